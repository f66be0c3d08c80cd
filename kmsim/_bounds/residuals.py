"""One curve without its table, for long horizons, and the first n at which it meets a tolerance."""

import math
from collections.abc import Callable

import numpy as np

from .._support.base import Array, InputError
from .._support.notices import notify
from ..iterations.measures import DISTANCE, MEASURES, RESIDUAL, Measure
from ..iterations.rule import Scheme, rule_of
from . import paths
from .assumptions import ENTRIES, Assumptions, sequences_of
from .model import NOT_COMPUTED, Model, Solved, model_of
from .paths import Overflow, Wanted
from .table import table_for

TIE = 1e-14  # relative; so that 0.1³ meets a tolerance of 0.001
LIMITED = "the `limit` of the search (-n on the command line)"
_FIRST_HORIZON = 16  # of a search, which then doubles it
_TABLE_HORIZON = 500  # where a search stops for a measure that only the table gives
_SAME_BOUND = 1e-9  # relative; of bounds this close to the best, the earliest is recommended
_WITHOUT_TABLE = {RESIDUAL: Wanted.RESIDUALS, DISTANCE: Wanted.TO_FIXED_POINT}


# The worst case of a measure at 0..n, and how it was solved.
Solver = Callable[[Model, int, Measure], tuple[Array, Solved]]


def needs_no_table(model: Model, n: int, measure: Measure) -> bool:
    """Whether the curve up to n comes from a recurrence with a short memory."""
    return paths.needs_no_table(model, n, _WITHOUT_TABLE.get(measure, Wanted.TABLE))


def in_any_norm(model: Model, n: int, measure: Measure) -> tuple[Array, Solved]:
    """The `Solver` of normed spaces."""
    if measure not in _WITHOUT_TABLE:
        return table_for(model, n).curve(measure), quick_up_to(_TABLE_HORIZON)
    solved = paths.solve(model, n, _WITHOUT_TABLE[measure])
    return solved.residuals if measure is RESIDUAL else solved.to_fixed_point, solved


def quick_up_to(n: int) -> Solved:
    """For values that come from none of the paths."""
    return Solved(NOT_COMPUTED, NOT_COMPUTED, NOT_COMPUTED, nested=False, quick=n)


def _announced(values: Array, solved: Solved, n: int) -> Array:
    """The bounds up to n, with a notice for each remark on them."""
    for remark in solved.remarks(n):
        notify(remark)
    return values[: n + 1]


def curve_of(model: Model, n: int, measure: Measure) -> Array:
    """The measure's worst case at x⁰..xⁿ, in any norm."""
    return _announced(*in_any_norm(model, n, measure), n)


def residuals_under(scheme: Scheme, n: int, assumed: Assumptions) -> Array:
    """The same, for a scheme and a question. The question's geometry plays no part."""
    return curve_of(model_of(rule_of(scheme), assumed), n, MEASURES[assumed.measure])


def meeting(goal: float, curve: Array, measure: Measure) -> Array:
    """The n at which a curve meets the goal."""
    met = np.flatnonzero(curve <= goal * (1 + TIE))
    return met[met >= measure.first]


def search(
    scheme: Scheme,
    goal: float,
    assumed: Assumptions,
    limit: int | None,
    solver: Solver = in_any_norm,
) -> tuple[Array, str]:
    """(the curve up to the first n that meets the goal, ""), or (the whole curve, why it ends)."""
    rule = rule_of(scheme)
    model = model_of(rule, assumed)
    measure = MEASURES[assumed.measure]
    # The last horizon that has a bound at all, as far as is known, and what ends it.
    sequences = sequences_of(assumed)
    ends = [(levels.count, f"its last {ENTRIES[name].noun}") for name, levels in sequences.items()]
    end, why = min(ends, default=(math.inf, ""))
    n = _FIRST_HORIZON if limit is None else min(_FIRST_HORIZON, limit)
    while True:
        defined = rule.last(n)
        if defined < n and defined <= end:
            end, why = defined, "its last step"
        n = int(min(n, end))
        try:
            values, solved = solver(model, n, measure)
        except Overflow as error:
            if error.n == 0:
                raise
            end, why = error.n - 1, "after which its worst case overflows"
            continue
        if len(met := meeting(goal, values, measure)):
            return _announced(values, solved, met[0]), ""
        last = int(min(end, solved.quick if limit is None else limit))
        if n >= last:
            curve = _announced(values, solved, n)
            return curve, why if n == end else LIMITED
        n = last if 3 * n > last else 2 * n  # a last turn of little gain would double the time


class NotReached(InputError):
    """The search for a horizon ended. The smallest bound was `best`, at `n`."""

    best: float
    n: int


def not_reached(
    scheme: Scheme, goal: float, assumed: Assumptions, curve: Array, why: str
) -> NotReached:
    best = curve.min()
    n = int(np.argmax(curve <= best * (1 + _SAME_BOUND)))
    message = (
        f"{scheme.name} does not reach {goal:g} by n = {len(curve) - 1}, {why}; "
        f"the smallest bound up to there is {best:.8g}, at n = {n}"
    )
    # Errors or noise that fade may let a bound that has risen fall again.
    levels = sequences_of(assumed).values()
    if n < len(curve) - 1 and levels and all(each.constant is not None for each in levels):
        message += ". So among these horizons, stop there"
    if LIMITED in why:
        message += ". Later ones were not searched"
    error = NotReached(message)
    error.best = float(best)
    error.n = n
    return error
