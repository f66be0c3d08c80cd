"""The slowest map in a given dimension: the square, the extremal map, or else a search."""

from dataclasses import replace

from ..._bounds.assumptions import departures
from ..._bounds.model import ONE_MAP, Model
from ..._support.base import Array, InputError, SolverError
from ..._support.memory import require_memory
from ...iterations.problem import Problem
from ...iterations.rule import rule_of
from ..case import SchemeCase
from .extension import padded, problem_with
from .runs import Runs
from .search import slowest_run
from .square import cube, square

# At these limits of the search, it takes some minutes.
_LAST_HORIZON = 40
_LARGEST_SIZE = 200  # n times the dimension

_SMALLEST_BOUND = 1e-11  # in the unit cube, a smaller residual would keep under five digits
_RELATIVE = 1e-9  # a residual this near to R(n) attains it, as in `compare`
_ROUNDING = 1e-15  # of a point of the unit cube


def _square_or_cube(model: Model, n: int, dimension: int) -> Array | None:
    """The nodes of Halpern's square or cube, if one applies and fits."""
    if model.rule.halpern_steps is None or model.starts > 1:
        return None
    construction, needed = (square, 2) if model.fixed_point is None else (cube, 3)
    if dimension < needed:
        return None
    return construction(model.rule.halpern_steps.values(n), model.lipschitz)


def _room_for_extremal(model: Model, n: int) -> int:
    """A dimension in which the extremal map is sure to fit, known without building it."""
    if model.rule.halpern_steps is not None:
        return n + 4  # a coordinate for each node, and one for x*
    return (n + 3) * (n + 4) // 2  # and for each pair of iterates, and two for each iterate


def _slowest_problem(case: SchemeCase, dimension: int) -> Problem:
    """From the first of the three ways that serves, in at most `dimension` coordinates."""
    rule, model, n = rule_of(case.scheme), case.model, case.n
    scale = model.size  # the square and the search are for the diameter 1, or the radius ½

    nodes = _square_or_cube(model, n, dimension)
    if nodes is not None:
        return problem_with(scale * nodes, rule, model)

    if n > _LAST_HORIZON and dimension < (room := _room_for_extremal(model, n)):
        raise InputError(
            f"the search in a given dimension is limited to n <= {_LAST_HORIZON}, not {n}, and "
            f"Halpern's square does not apply. From dimension {room} on, the extremal map "
            "attains R(n)"
        )
    tight = case.extremal()
    if tight.x0.size <= dimension:
        return tight

    if n * dimension > _LARGEST_SIZE:
        raise InputError(
            f"at n = {n} the search is limited to dimension {_LARGEST_SIZE // n}, not {dimension}. "
            f"From dimension {tight.x0.size} on, the extremal map attains R(n)"
        )
    bound = case.bound / (scale or 1)
    if 0 < bound < _SMALLEST_BOUND and model.fixed_point is None:
        raise InputError(
            f"R({n}) = {bound:.3g} is lost in the rounding of a run with diameter 1. "
            "Take a smaller n, or the radius setting"
        )
    runs = Runs(model.rule.matrix(n), model.lipschitz, model.fixed_point is not None)
    # The search sees N, whose residual is T's over θ. It stops well within `_RELATIVE` of R(n).
    enough = bound / model.averaged * (1 - _RELATIVE / 10)
    return problem_with(scale * slowest_run(runs, dimension, enough), rule, model)


def attains(value: float, case: SchemeCase) -> bool:
    """Whether a run's residual is R(n), up to rounding."""
    bound, scale = case.bound, case.model.size
    tolerance = _RELATIVE * bound
    if bound >= _SMALLEST_BOUND * scale:  # else the rounding would pass any value for R(n)
        tolerance += _ROUNDING * scale
    if value > bound + tolerance:
        raise SolverError(
            f"rounding took the residual {value:.10g} above R({case.n}) = {bound:.10g}"
        )
    return value >= bound - tolerance


def slowest_in_dimension(case: SchemeCase, dimension: int) -> Problem:
    for name in departures(case.question):
        if name not in ONE_MAP:
            raise InputError(
                f"a given dimension does not go with `{name}`: the search is for the residual of "
                f"exact runs in ℓ∞. On the command line, --dimension takes no --{name}"
            )
    # A few points at a time, and some 300 bytes for each iterate in the square.
    require_memory(f"a map in dimension {dimension}", case.n, lambda n: 80 * dimension + 300 * n)
    problem = padded(_slowest_problem(case, dimension), dimension)
    return replace(problem, name=f"{case.name} up to n = {case.n}, in dimension {dimension}")
