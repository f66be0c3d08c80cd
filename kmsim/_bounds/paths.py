"""The solvers, fastest first. The first that serves a model is used.

A fast path opts in: it names the fields of the model that it has allowed for. A model that states
any other goes on to the next, and at last to the plain recursion of `definition.py`.
"""

from collections.abc import Callable, Iterator, Set
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from .._support.base import Array, InputError
from .._support.memory import require_memory
from .._support.notices import notify
from . import definition, grouped, halpern, line, recursion, running_sums, stencil, two_point
from .model import LARGEST, ONE_MAP, SEVERAL_MAPS, Model, Solved

_BLOWN_UP = 100  # times R(0), which no averaging scheme comes near


class Wanted(Enum):
    TABLE = auto()  # d, and with it R and r
    RESIDUALS = auto()
    TO_FIXED_POINT = auto()


class Path(NamedTuple):
    """One solver.

    Attributes
    ----------
    fields
        Those of a model that it allows for. None if it uses only the model's own methods.
    serves
        Whether it is right for such a model, up to a horizon.
    solve
        Takes a model, a horizon and whether to keep d. It returns None if it finds on the way
        that it does not apply.
    without_table
        What it can give without holding d.
    quick_up_to
        The horizon at which it takes some seconds, and a search stops unless told to go on.
    """

    fields: Set[str] | None
    serves: Callable[[Model, int], bool]
    solve: Callable[[Model, int, bool], Solved | None]
    without_table: tuple[Wanted, ...]
    quick_up_to: Callable[[Model, Solved], int]
    gives_table: bool = True


def _any_model(model: Model, n: int) -> bool:
    return True


def _linear_time(model: Model, solved: Solved) -> int:
    return 10**6


def _line_time(model: Model, solved: Solved) -> int:
    if model.noise is not None and model.rule.km_steps is None:  # then it needs every row πⁿ
        return 20_000
    return 5000 if model.rule.keeps_history else 10**6


def _stencil_time(model: Model, solved: Solved) -> int:
    if model.errors is None and model.noise is None:  # then R falls, and a search ends soon
        return 10**6
    return 10**5 if stencil.banded(model) else 20_000


def _grouped_time(model: Model, solved: Solved) -> int:
    return 20_000


def _table_time(model: Model, solved: Solved) -> int:
    return 2000 if solved.nested else 500


def _plain_time(model: Model, solved: Solved) -> int:
    return 200


def _with_table(solve: Callable[[Model, int], Solved]) -> Callable[[Model, int, bool], Solved]:
    """For a solver that has no choice about the table."""
    return lambda model, n, keep_table: solve(model, n)


_INEXACT = ONE_MAP | {"errors", "noise"}
_BOTH_CURVES = (Wanted.RESIDUALS, Wanted.TO_FIXED_POINT)
PATHS = (
    Path(_INEXACT, halpern.serves, halpern.solve, _BOTH_CURVES, _linear_time),
    Path(
        _INEXACT,
        line.serves,
        lambda model, n, _: line.solve(model, n),
        (Wanted.TO_FIXED_POINT,),
        _line_time,
        gives_table=False,
    ),
    Path(_INEXACT, stencil.serves, stencil.sweep_rows, (Wanted.RESIDUALS,), _stencil_time),
    Path(
        _INEXACT,
        grouped.serves,
        grouped.solve,
        (Wanted.RESIDUALS,),
        _grouped_time,
        gives_table=False,
    ),
    Path(ONE_MAP, running_sums.serves, _with_table(running_sums.solve), (), _table_time),
    Path(_INEXACT, two_point.serves, _with_table(two_point.solve), (), _table_time),
    Path(
        SEVERAL_MAPS | {"errors", "noise"},
        _any_model,
        _with_table(recursion.solve),
        (),
        _table_time,
    ),
    Path(None, _any_model, _with_table(definition.solve), (), _plain_time),
)


class Overflow(InputError):
    """The worst case leaves floating point at the iterate `n`."""

    n: int


def require_finite(curve: Array, largest: float = LARGEST) -> None:
    if curve.dtype != object and not curve.max(initial=0) < largest:
        n = int(np.argmin(curve < largest))
        error = Overflow(
            f"the worst case blows up: at n = {n} it passes {LARGEST:g}. "
            + ("Take a shorter horizon" if n else "Take other units for the lengths")
        )
        error.n = n
        raise error


def _announce_growth(residuals: Array, model: Model) -> None:
    """Negative weights may amplify: the worst case then dwarfs what an averaging scheme allows."""
    n = len(residuals) - 1
    errors = (model.leaves(n) + model.deviations(n))[model.starts :]
    beyond = residuals > _BLOWN_UP * (residuals[0] + errors.sum())
    if beyond[-1]:
        first = beyond.argmax()
        notify(f"the worst case blows up: at n = {first} it is over {_BLOWN_UP} times R(0)")


def _require_table(model: Model, n: int) -> None:
    rule = model.rule

    def size(n: int) -> int:
        if not model.exact:
            return (32 if rule.halpern_steps or rule.km_steps else 48) * n**2
        # Each fraction has about n digits for Halpern, and n²/10 for the others.
        return n**2 * (400 + (4 * n if rule.halpern_steps else n**2 // 8))

    if model.exact:
        remedy = "Time is the nearer limit: fractions take minutes from n = 200 or so"
    else:
        remedy = (
            "That is memory alone. For most schemes the time grows like n² or n³, from seconds at "
            "n = 1,000 to hours at n = 20,000. R alone needs no table for Halpern, or for km steps "
            "of at least 0.05, or for any km steps with noise"
        )
    require_memory("the table d", n, size, remedy)


def _serving(model: Model, n: int, wanted: Wanted) -> Iterator[Path]:
    """Those that are right for the model, and can give what is wanted."""
    for path in PATHS:
        allows_for_it = path.fields is None or model.within(path.fields)
        gives_it = path.gives_table or wanted in path.without_table
        if allows_for_it and gives_it and path.serves(model, n):
            yield path


def _first_to_solve(model: Model, n: int, wanted: Wanted) -> Solved:
    if wanted is Wanted.TABLE or model.exact:
        _require_table(model, n)
    elif model.rule.halpern_steps or model.rule.km_steps or wanted is Wanted.TO_FIXED_POINT:
        bytes_per_step = 64 if model.rule.halpern_steps else 128
        require_memory("the sequence R", n, lambda n: bytes_per_step * n)
    for path in _serving(model, n, wanted):
        keep_table = wanted not in path.without_table
        if keep_table:
            _require_table(model, n)
        with np.errstate(over="ignore", invalid="ignore"):
            solved = path.solve(model, n, keep_table)
        if solved is not None:
            return solved._replace(quick=path.quick_up_to(model, solved))
    raise AssertionError("the last path serves every model")


def _radius_is_half_a_diameter(model: Model) -> bool:
    """In the paper's case the two settings have the same d and R, and r stays the radius.

    The Krasnoselskii solvers gain by the diameter.
    """
    in_floats = not model.exact and model.rule.km_steps is not None
    return in_floats and model.radius is not None and model.classical and not model.rule.signed


def solve(model: Model, n: int, wanted: Wanted) -> Solved:
    """The bounds for T up to n."""
    if wanted is not Wanted.TO_FIXED_POINT and _radius_is_half_a_diameter(model):
        with_diameter = replace(model, diameter=2 * model.radius, radius=None)
        solved = _first_to_solve(with_diameter, n, wanted)
        solved = solved._replace(to_fixed_point=np.full(n + 1, model.radius))
    else:
        solved = _first_to_solve(model, n, wanted)

    if wanted is Wanted.TO_FIXED_POINT:
        require_finite(solved.to_fixed_point)
    else:
        require_finite(solved.residuals)
    if model.rule.signed and not model.calls:  # with several maps R is not what was asked
        _announce_growth(solved.residuals, model)
    if model.averaged != 1:  # x − T x = θ (x − N x)
        solved = solved._replace(residuals=model.averaged * solved.residuals)
    return solved


def needs_no_table(model: Model, n: int, wanted: Wanted) -> bool:
    """Whether the curve up to n is expected to come from a recurrence with a short memory."""
    sample = min(n, 10**6)  # of the steps, so that asking is cheap
    return wanted in next(_serving(model, sample, wanted)).without_table
