"""The Hilbert worst case and its derivative in the weights, from one solve.

The squared worst case is the saddle value of the Lagrangian

    ‖goal‖² − Σ λᵢⱼ (‖zⁱ − zʲ‖² − L² ‖pointⁱ − pointʲ‖²) − terms without a point.

The weights enter it only through the iterates xᵏ = Σ πᵏᵢ (zⁱ + leafⁱ). So its derivative is taken
with the worst vectors and the multipliers λ held fixed. Where several maps are worst there is a
crease, and this gives an average over them. It only guides a search: no value here is reported.
"""

import math
from collections.abc import Callable

import numpy as np

from .._bounds.model import Model
from .._bounds.table import table_for
from .._support.base import Array
from .._support.jit import one_blas_thread
from ..iterations.averaged import blend
from ..iterations.measures import Measure, snapshot
from . import interior
from .dual import Dual
from .generation import WorkingSet
from .narrowing import SMALLEST
from .program import Program, build

NOISE = interior.FINEST  # relative, in a value
_USABLE = 1e-5  # the relative error of a solution that can still guide


def _solution(program: Program, meanwhile: Callable[[], None]) -> tuple[Array, Dual] | None:
    """The worst basis vectors, as rows, and their multipliers."""
    neighbours = program.near(1)
    working = WorkingSet(program, neighbours, permanent=neighbours)
    best = None
    least_error = _USABLE
    for stage in interior.follow(program.goal, working.constraints, revise=working.revise):
        meanwhile()
        if stage.gap > least_error:
            continue
        basis = stage.iterate.basis
        error = max(stage.error, program.excess(basis).max())
        if error < least_error:
            least_error = error
            best = basis, Dual(program, working.chosen, stage.iterate.multipliers)
    return best


def _share_of_iterates(model: Model, n: int, measure: Measure) -> Array:
    """The coefficients of x⁰..xⁿ in the goal."""
    units = np.eye(n + 1)
    nothing = np.zeros(n + 1)
    image = blend(model.averaged, units[n], nothing)
    return measure.vector(snapshot(n, nothing, units, image, nothing))


def value_and_derivative(
    model: Model, n: int, measure: Measure, meanwhile: Callable[[], None]
) -> tuple[float, Array] | None:
    """The derivative is along changes that keep each row's sum. None if the solver fails."""
    table = table_for(model, n)
    if not SMALLEST <= table.curve(measure)[n] <= 1 / SMALLEST:
        return None
    program = build(table, measure)
    with one_blas_thread():
        solution = _solution(program, meanwhile)
    if solution is None:
        return None
    basis, dual = solution
    goal = program.unit * program.goal @ basis
    points = program.points @ basis

    # Half the Lagrangian's gradient in xᵏ is  cₖ goal + L² Σⱼ λₖⱼ (xᵏ − pointʲ),  where cₖ is
    # the coefficient of xᵏ in the goal.
    multipliers = np.zeros((len(points), len(points)))
    for (i, j), multiplier in dual.proof().lipschitz.items():
        multipliers[i, j] = multipliers[j, i] = multiplier
    pulls = multipliers.sum(axis=1)[:, None] * points - multipliers @ points
    by_iterate = np.outer(_share_of_iterates(model, n, measure), goal)
    by_iterate += model.lipschitz**2 * pulls[model.starts :]

    # ∂xᵏ/∂πᵏᵢ = zⁱ + leafⁱ, and ∂value = ∂(value²) / (2 value).
    used = (program.nodes[:-1] + program.leaves) @ basis
    value = math.hypot(*goal)
    return value, np.tril(by_iterate @ used.T, model.starts - 1) / value
