"""The first n at which the Hilbert worst case meets a goal.

The curve need not fall steadily, so no n may be skipped on trust. But the worst affine map gives a
lower bound at once, and where that misses the goal no program is needed.
"""

from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from .._affine.polynomials import at_horizons
from .._affine.spectrum import worst_spectrum
from .._bounds.assumptions import Assumptions, amended
from .._bounds.model import Model
from .._bounds.residuals import TIE, in_any_norm, not_reached, search
from .._runs.measures import Measure
from .._schemes.rule import Scheme
from .._support.base import Array
from .._support.notices import notify
from .._witnesses.case import SchemeCase
from .closed_forms import closed_forms
from .curves import solve_at
from .narrowing import reach

_BUDGET = 100**4 / 4  # for Σ n³ over the programs that are solved in turn: that of n = 0..100
_LAST_BY_FORMULA = 10**7  # it takes a second or so


def _known_at_once(model: Model, n: int, measure: Measure) -> tuple[Array, int]:
    """A `Solver`: the formula where one is proved, and else the bound of any norm."""
    proved = closed_forms(model, n, measure)
    if not np.isnan(proved).any():
        return proved, _LAST_BY_FORMULA
    bounds, quick = in_any_norm(model, n, measure)
    return np.where(np.isnan(proved), bounds, proved), quick


def _may_meet(case: SchemeCase, goal: float, horizons: list[int]) -> Iterator[int]:
    """Those horizons at which no affine map is known to miss the goal."""
    model = case.model
    if model.diameter is not None:
        if model.rule.signed:  # the run may leave the ball, which a diameter forbids
            yield from horizons
            return
        within_ball = amended(case.question, lipschitz=min(model.lipschitz, 1))
        model = SchemeCase(case.scheme, case.n, within_ball).model
    polynomials = at_horizons(model, set(horizons) or {0}, case.measure, lambda q: q)
    for n in horizons:
        if model.size / 2 * worst_spectrum(polynomials[n]).worst <= goal * (1 + TIE):
            yield n


def first_horizon(scheme: Scheme, goal: float, question: Assumptions, limit: int | None) -> Array:
    """Bounds from n = 0 to that horizon. Where no program was solved they are those of any norm."""
    curve, why = search(scheme, goal, question, limit, _known_at_once)
    curve = curve.copy()
    case = SchemeCase(scheme, len(curve) - 1, question)
    unproved = np.isnan(closed_forms(case.model, case.n, case.measure))
    last = reach(case.model)
    horizons = [n for n in range(case.measure.first, min(case.n, last) + 1) if unproved[n]]

    def meets(n: int) -> bool:
        """A goal that the solver cannot tell from the worst case counts as met."""
        found = solve_at(case, [n])[n]
        curve[n] = found.value
        return found.value - found.accuracy <= goal * (1 + TIE)

    candidates = _may_meet(case, goal, horizons)
    spent = 0
    for n in candidates:
        if meets(n):
            return curve[: n + 1]
        spent += n**3
        if spent > _BUDGET:
            break
    if rest := list(candidates):
        notify(
            f"from n = {rest[0]} on, the Hilbert worst case was solved at some horizons only. "
            "If it does not fall steadily there, an earlier n may do"
        )
        place = bisect_left(rest, True, key=meets)
        if place < len(rest):
            return curve[: rest[place] + 1]

    if unproved[last + 1 :].any():
        notify(
            f"no n up to {last} meets {goal:g} in Hilbert space, and a search with its solver "
            "reaches no further. So this is the answer for any norm, and fewer steps may do"
        )
    if why:
        if unproved.any():
            why += " (where no program had to be solved, the bounds are those of any norm)"
        raise not_reached(scheme, goal, question, curve, why)
    return curve
