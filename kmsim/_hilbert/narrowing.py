"""Which programs to solve, from the cheapest on, until the enclosure is narrow."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .._bounds.model import Model
from .._bounds.table import Table
from .._runs.measures import Measure
from .._schemes.rule import Scheme
from .._support.base import Array, SolverError
from .._support.jit import one_blas_thread
from .._support.progress import Report, progress
from . import interior, plain
from .dual import Dual
from .enclosure import ACCURACY, AIM, Enclosure, by_formulas
from .generation import BEGIN, WorkingSet
from .interior import Iterate, Stage
from .program import Constraints, Program, build
from .witness import shortfall

_CLOSED = 1e-13  # an enclosure this narrow cannot be improved
_SMALL = 32  # with no more basis vectors, a few further steps cost nothing
_FINE_AIM = 5e-8  # and mostly reach this
_WIDER = 3  # the band for a scheme that remembers more than one step
_PATHS = 3  # the first is nearly always enough
_DIGITS = 7  # of the gap, in a finished solve; the progress bar counts them
_HOPELESS = 1.1  # an objective this far above the bound of normed spaces, 1, lacks constraints
_NEARLY_OPTIMAL = 1e-3  # at a larger gap, neither a proof nor a run is worth trying
_NEARLY_FEASIBLE = 1e-5  # a larger violation spoils a run
_FAR_FROM_FEASIBLE = 1e-2  # with a larger one, the scheme remembers more than one step
_INTERIOR = "interior point"
SMALLEST = 1e-140  # below it a square could underflow


class _Visited(NamedTuple):
    """What is kept of a `Stage`, which holds large matrices."""

    iterate: Iterate
    gap: float
    error: float


def _reported(path: Iterator[Stage], report: Report) -> Iterator[Stage]:
    for stage in path:
        report(-math.log10(np.clip(stage.gap, 10.0**-_DIGITS, 1)))
        yield stage


def _first_start(program: Program, constraints: Constraints) -> Iterate:
    """The bold start was seen to diverge only on expansive maps."""
    return interior.cold_start(constraints, bold=program.table.model.lipschitz <= 1)


def _confirm(
    program: Program, known: Enclosure, excess: Array, start: Iterate, report: Report
) -> None:
    """Solve once more, with what the neighbours' solution violates most.

    Often only those few are missing. The exchange would add many, since it keeps every iterate
    nearly feasible.
    """
    working = WorkingSet(program, program.near(1), program.near(1))
    start = working.add(working.most_violated(excess), start)
    path = _reported(interior.follow(program.goal, working.constraints, start=start), report)
    solution = min(path, key=lambda stage: stage.error).iterate
    known.try_dual(Dual(program, working.chosen, solution.multipliers), _INTERIOR)
    if not known.within(AIM) and program.excess(solution.basis).max() < _NEARLY_FEASIBLE:
        known.try_solution(program, solution.basis)


def _try_neighbours(program: Program, known: Enclosure, report: Report) -> Iterate | None:
    """Solve under the constraints between neighbours, which for many schemes is enough.

    If it nearly is, the result is an iterate to go on from.
    """
    chosen = program.near(1)
    constraints = program.constraints(chosen)
    start = _first_start(program, constraints)
    path = []
    for stage in _reported(interior.follow(program.goal, constraints, start=start), report):
        path.append(_Visited(stage.iterate, stage.gap, stage.error))
        if stage.error < 1 and stage.objective > _HOPELESS:
            return None
    solution = min(path, key=lambda stage: stage.error).iterate
    known.try_dual(Dual(program, chosen, solution.multipliers), _INTERIOR)
    if known.within(AIM):
        return None
    excess = program.excess(solution.basis)
    violation = excess.max()
    if violation < _NEARLY_FEASIBLE:
        known.try_solution(program, solution.basis)
    if violation > _FAR_FROM_FEASIBLE:
        return None
    # The last iterate that is too far from the optimum for the violation to matter.
    early = [stage for stage in path if stage.gap > 1e3 * violation]
    start = (early[-1] if early else path[0]).iterate
    if not known.within(AIM):
        _confirm(program, known, excess, start, report)
    return start


def _try_wider(program: Program, known: Enclosure, report: Report) -> Iterate:
    """Solve under a wider band, for as long as that alone may prove the best map to be the worst.

    The result is an early iterate, from which constraints can be exchanged.
    """
    chosen = program.near(_WIDER)
    constraints = program.constraints(chosen)
    start = _first_start(program, constraints)
    reached = (known.lower / program.unit) ** 2
    for stage in _reported(interior.follow(program.goal, constraints, start=start), report):
        if stage.gap > BEGIN:
            start = stage.iterate
        elif stage.objective > reached * (1 + ACCURACY):
            break
        elif stage.gap < _NEARLY_OPTIMAL:
            known.try_dual(Dual(program, chosen, stage.iterate.multipliers), _INTERIOR)
            if known.within(_FINE_AIM):
                break
    return start


def _follow(
    program: Program, known: Enclosure, working: WorkingSet, start: Iterate | None, report: Report
) -> None:
    """Follow one path while constraints are exchanged, until the enclosure is narrow."""
    aim = AIM if len(program.goal) > _SMALL else _FINE_AIM
    worth_a_run = aim
    best = None
    least_doubt = math.inf
    path = interior.follow(program.goal, working.constraints, start=start, revise=working.revise)
    for stage in _reported(path, report):
        if stage.gap > _NEARLY_OPTIMAL:
            continue
        known.try_dual(Dual(program, working.chosen, stage.iterate.multipliers), _INTERIOR)
        # A run costs as much as several steps. This is about how far short of the proof it falls.
        basis = stage.iterate.basis
        value = program.unit * math.sqrt(stage.objective)
        doubt = abs(1 - value / known.upper) + shortfall(program, basis)
        if doubt < least_doubt:
            least_doubt = doubt
            best = basis
        if doubt < worth_a_run and not known.within(aim):
            known.try_solution(program, basis)
            worth_a_run = doubt / 2
        if known.within(aim):
            return
    if best is not None:
        known.try_solution(program, best)


def _generate(program: Program, known: Enclosure, report: Report) -> None:
    """Narrow the enclosure by the interior-point method, on the constraints that matter."""
    start = _try_neighbours(program, known, report)
    permanent = program.near(1)
    chosen = permanent
    if start is None and not known.within(AIM):
        chosen = program.near(_WIDER)
        start = _try_wider(program, known, report)
    for _ in range(_PATHS):
        if known.within(AIM):
            return
        working = WorkingSet(program, chosen, permanent)
        _follow(program, known, working, start, report)
        # A new path is smoother. It starts with caution, and with what this one had to find.
        chosen = permanent = working.chosen
        start = None


def _solve_whole(program: Program, known: Enclosure) -> None:
    """Narrow the enclosure by a general solver, on all the constraints."""
    with suppress(SolverError):  # the enclosure stays as it is, and the caller judges it
        basis, multipliers = plain.solve(program.goal, program.constraints(program.needed))
        known.try_dual(Dual(program, program.needed, multipliers.clip(0)), "Clarabel")
        known.try_solution(program, basis)


def is_long(model: Model, n: int) -> bool:
    """Whether a solve may take minutes. A diameter, errors or dense rows need many constraints."""
    return (
        (model.diameter is not None and n > 120)
        or (model.rule.keeps_history and n > 200)
        or (model.errors is not None and n > 300)
    )


def narrow(known: Enclosure) -> None:
    table = known.table
    long = is_long(table.model, table.n)
    with one_blas_thread(), progress("Hilbert", _DIGITS, long) as report:
        program = build(table, known.measure)
        _generate(program, known, report)
        if not known.within(ACCURACY) and table.n <= plain.LIMIT:
            _solve_whole(program, known)


def enclose(scheme: Scheme, table: Table, measure: Measure) -> Enclosure:
    known = by_formulas(scheme, table, measure)
    if not known.within(_CLOSED) and known.upper >= SMALLEST:
        narrow(known)
    return known
