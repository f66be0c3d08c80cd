"""`worst_in_dimension`: choose between the square, the extremal map and the search."""

from dataclasses import dataclass, replace

from ..._bounds.assumptions import UNITS, Assumptions, departures, setting_of, size_of
from ..._bounds.model import ONE_MAP, Model, model_of
from ..._bounds.residuals import residuals_under
from ..._support.base import Array, InputError, SolverError
from ..._support.console import printed
from ..._support.memory import require_memory
from ...iterations.problem import Problem
from ...iterations.rule import Scheme, rule_of
from ...iterations.runner import run_on
from ..case import SchemeCase
from .extension import padded, problem_with
from .runs import Runs
from .search import slowest_run
from .square import cube, square

ATTAINED = "attains R(n)"
BEST_FOUND = "best found"

# At these limits of the search, it takes some minutes.
_LAST_HORIZON = 40
_LARGEST_SIZE = 200  # n times the dimension

_SMALLEST_BOUND = 1e-11  # in the unit cube, a smaller residual would keep under five digits
_RELATIVE = 1e-9  # a residual this near to R(n) attains it, as in `compare`
_ROUNDING = 1e-15  # of a point of the unit cube


@dataclass(frozen=True, eq=False, repr=False)
class WorstInDimension:
    """The outcome of `worst_in_dimension`.

    Attributes
    ----------
    value : float
        The residual ‖xⁿ − T xⁿ‖∞ in a run on `problem`. The worst case is at least this.
    bound : float
        R(n). The worst case is at most this, in any dimension.
    status : str
        "attains R(n)" if the two agree. Else "best found": a slower map may exist.
    problem : Problem
        The map T, which is defined on the whole space, its start, and any anchor.
    question : Question
        What is assumed of the map.

    Examples
    --------
    >>> from kmsim import halpern, worst_in_dimension
    >>> worst = worst_in_dimension(halpern("n/(n+1)"), 1, 2)
    >>> worst.value, worst.bound, worst.status
    (0.75, 0.75, 'attains R(n)')
    >>> worst.problem.map(worst.problem.x0)
    array([0.5, 0. ])
    """

    value: float
    bound: float
    status: str
    problem: Problem
    question: Assumptions | None = None

    @printed
    def __repr__(self) -> str:
        return (
            f"{self.problem.name}: residual {self.value:.10g} ({self.status}); "
            f"R(n) = {self.bound:.10g}"
        )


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


def _slowest_problem(scheme: Scheme, n: int, dimension: int, assumed: Assumptions) -> Problem:
    """From the first of the three ways that serves, in at most `dimension` coordinates."""
    rule = rule_of(scheme)
    model = model_of(rule, assumed)

    nodes = _square_or_cube(model, n, dimension)
    if nodes is not None:
        return problem_with(nodes, rule, model)

    if n > _LAST_HORIZON and dimension < (room := _room_for_extremal(model, n)):
        raise InputError(
            f"the search in a given dimension is limited to n <= {_LAST_HORIZON}, not {n}, and "
            f"Halpern's square does not apply. From dimension {room} on, the extremal map "
            "attains R(n)"
        )
    tight = SchemeCase(scheme, n, assumed).extremal()
    if tight.x0.size <= dimension:
        return tight

    if n * dimension > _LARGEST_SIZE:
        raise InputError(
            f"at n = {n} the search is limited to dimension {_LARGEST_SIZE // n}, not {dimension}. "
            f"From dimension {tight.x0.size} on, the extremal map attains R(n)"
        )
    bound = residuals_under(scheme, n, assumed)[n]
    if 0 < bound < _SMALLEST_BOUND and model.fixed_point is None:
        raise InputError(
            f"R({n}) = {bound:.3g} is lost in the rounding of a run with diameter 1. "
            "Take a smaller n, or the radius setting"
        )
    runs = Runs(model.rule.matrix(n), model.lipschitz, model.fixed_point is not None)
    # The search sees N, whose residual is T's over θ. It stops well within `_RELATIVE` of R(n).
    enough = bound / model.averaged * (1 - _RELATIVE / 10)
    return problem_with(slowest_run(runs, dimension, enough), rule, model)


def _status(value: float, bound: float, n: int) -> str:
    tolerance = _RELATIVE * bound
    if bound >= _SMALLEST_BOUND:  # else the rounding would pass any value for R(n)
        tolerance += _ROUNDING
    if value > bound + tolerance:
        raise SolverError(f"rounding took the residual {value:.10g} above R({n}) = {bound:.10g}")
    return ATTAINED if value >= bound - tolerance else BEST_FOUND


def slowest_in_dimension(
    scheme: Scheme, n: int, dimension: int, question: Assumptions
) -> WorstInDimension:
    """Of a question it takes L, the averagedness and the kind of length."""
    for name in departures(question):
        if name not in ONE_MAP:
            raise InputError(
                f"--dimension takes no --{name}: the search is for the residual of exact runs in ℓ∞"
            )
    if size_of(question) != UNITS[setting_of(question)]:
        raise InputError("the search in a given dimension is for the diameter 1 or the radius 1/2")
    # A few points at a time, and some 300 bytes for each iterate in the square.
    require_memory(f"a map in dimension {dimension}", n, lambda n: 80 * dimension + 300 * n)

    problem = _slowest_problem(scheme, n, dimension, question)
    value = float(run_on(problem, scheme, n, keep_points=False).residuals[n])
    bound = float(residuals_under(scheme, n, question)[n])
    name = f"{scheme.name} up to n = {n}, in dimension {dimension}"
    problem = replace(padded(problem, dimension), name=name)
    return WorstInDimension(value, bound, _status(value, bound, n), problem, question)
