"""From the dual solution that bounds the value to a proof that others can check.

The solver's dual solution is true of runs. But its basis divides each difference of two images
by its cost, and leaves out those of cost 0. So an error of 1e-10 there is 1e-10 / cost² for
independent vectors. A proof is therefore solved for again, and judged in the plain basis.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._support.base import Array, SolverError
from .._support.jit import one_blas_thread
from . import interior
from .dual import Dual, Proof
from .enclosure import ACCURACY, Enclosure
from .narrowing import SMALLEST, narrow
from .program import LIPSCHITZ, Constraints, Program, build

_FINE = 1e-10  # a solve on few constraints often gets this far
_OF_MARGIN = 1e-2  # an error of this share leaves the margin nearly whole
# `value` is within half the accuracy of the upper end. A proof may use most of the other half.
_ALLOWANCE = 0.45 * ACCURACY
# Shares of the value, tried in turn. A spacing of f costs about f of the bound, and keeps the
# multipliers below about 1/f.
_SPACINGS = (3e-7, 3e-8, 1e-9)
# At the optimum y or s is 0 for each constraint. Near it y/s is large where y is to stay, small
# where s is, and about 1 where both are to vanish. These are the cuts to try, the boldest first.
_CUTS = (1e5, 1e3, 1e1, 1e-1, 1e-3)


def _best_dual(known: Enclosure) -> Dual:
    """A dual solution that proves the upper end, also where the enclosure closed without one."""
    if known.ceiling < SMALLEST:
        raise SolverError(f"the bound {known.ceiling:.3g} is too small for its square to be proved")
    allowed = known.upper * (1 + ACCURACY)
    if known.proved > allowed:
        known = replace(known, ceiling=np.inf)
        narrow(known)
    if known.dual is None or known.proved > allowed:
        raise SolverError(
            f"the best multipliers found prove only {known.proved:.8g}, not {allowed:.8g}"
        )
    return known.dual


def _ties(program: Program, spacing: float) -> Array:
    """For each image within the spacing of an earlier node, the inequality that keeps it there."""
    cost = np.where(program.needed[LIPSCHITZ], program.table.cost, np.inf)
    close = np.flatnonzero(cost.min(axis=1) <= spacing)
    ties = np.zeros_like(program.needed)
    ties[LIPSCHITZ, close, cost[close].argmin(axis=1)] = True
    return ties


def eased(program: Program, chosen: Array, spacing: float) -> Constraints:
    """The constraints, each with floor² added to its right side.

    The dual then pays floor² for each unit of a multiplier, which keeps the multipliers finite.
    """
    constraints = program.constraints(chosen)
    return constraints._replace(limit=constraints.limit + spacing**2 * program.scales(chosen))


def _candidates(program: Program, chosen: Array, spacing: float, allowed: float) -> Iterator[Dual]:
    """Dual solutions on ever more of the chosen constraints, and at last on all of them.

    Merely deleting small multipliers would spoil the proof, so the rest are solved for again.
    In that solve the others are loosened, which sends their multipliers to 0. Removing them
    would let the vectors grow without bound, and cost accuracy.
    """
    constraints = eased(program, chosen, spacing)
    solution = interior.solve(program.goal, constraints, _FINE)
    whole = Dual(program, chosen, solution.multipliers)
    if whole.bound > allowed:
        return
    # A constraint between close nodes was scaled up, so its plain multiplier is that much larger.
    magnified = np.maximum(1, program.scales(chosen) * allowed**2)
    ratios = magnified**2 * solution.multipliers / solution.slack / solution.objective(program.goal)
    pairs = np.count_nonzero(chosen)
    ratios[pairs:] = np.inf  # the leaves stay
    for cut in _CUTS:
        stays = ratios > cut
        loosened = constraints._replace(limit=constraints.limit + np.where(stays, 0, 1))
        multipliers = interior.solve(program.goal, loosened, _FINE).multipliers
        kept = chosen.copy()
        kept[chosen] = stays[:pairs]
        yield Dual(program, kept, multipliers[stays])
    yield whole


def short_proof(known: Enclosure) -> Proof:
    """A proof of the upper end for independent vectors, without the inequalities it can spare."""
    if known.ceiling == 0:
        return Proof(0.0, {}, {}, {})
    mattered = _best_dual(known).chosen
    allowed = known.upper * (1 + _ALLOWANCE)
    with one_blas_thread():
        for share in _SPACINGS:
            spacing = share * known.upper
            program = build(known.table, known.measure, spacing)
            chosen = mattered | _ties(program, spacing)
            for dual in _candidates(program, chosen, spacing, allowed):
                if dual.bound <= allowed and dual.holds_for_all_vectors():
                    return dual.proof()
    raise SolverError(f"in double precision, no multipliers were found that prove {allowed:.8g}")


def edges(program: Program) -> Array:
    """The constraints between the two ends of each edge of the basis."""
    # A node is the sum of the edges on its path from the root of the tree.
    on_path = program.nodes != 0
    on_one_path_only = on_path[:, None] != on_path[None]
    edges_between = np.count_nonzero(on_one_path_only, axis=2)
    return program.needed & (edges_between == 1)


def dual_with_margin(
    program: Program, chosen: Array, constraints: Constraints, bound: float, margin: float
) -> Dual:
    """Multipliers with room for rounding: Z ⪰ ε I, where ε = margin · bound² / size.

    They are those of the goal gᵀ G g + ε trace(G), so the squared bound grows by about `margin`.
    The `constraints` are the `chosen` ones, perhaps eased. They must bound every basis vector.
    """
    size = len(program.goal)
    room = margin * (bound / program.unit) ** 2 / size
    goals = np.vstack([program.goal, np.sqrt(room) * np.eye(size)])
    solution = interior.solve(goals, constraints, _OF_MARGIN * margin)
    return Dual(program, chosen, solution.multipliers)


def proof_with_margin(known: Enclosure, margin: float) -> Proof:
    """For the checker, to which nodes at cost 0 from each other are one vector."""
    if known.ceiling == 0:
        return Proof(0.0, {}, {}, {})
    best = _best_dual(known)
    program = best.program
    # The trace needs every basis vector to be bounded. Where an iterate nearly returns to an
    # earlier one, only their own inequality bounds their edge, and the optimum may not need it.
    chosen = best.chosen | edges(program)
    with one_blas_thread():
        constraints = program.constraints(chosen)
        return dual_with_margin(program, chosen, constraints, best.bound, margin).proof()
