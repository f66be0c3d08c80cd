"""The program's value, enclosed between a proof and a run. No solver's word is taken for it."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._bounds.model import Model
from .._bounds.table import Table
from .._runs.measures import Measure
from .._runs.problem import Problem
from .._schemes.rule import Scheme
from .._support.base import Array, InputError, SolverError
from .._support.jit import one_blas_thread
from .._support.progress import Report, progress
from . import interior, plain
from .dual import Dual
from .generation import BEGIN, WorkingSet
from .interior import Iterate, Stage
from .program import Constraints, Program, build
from .witness import extension_of, flattened, reached_on, rotation_for, shortfall, translation_for

ACCURACY = 1e-6  # relative
_AIM = 0.9 * ACCURACY
_SMALL = 32  # with no more basis vectors, a few further steps cost nothing
_FINE_AIM = 5e-8  # and mostly reach this
_CLOSED = 1e-13  # an enclosure this narrow cannot be improved
_NO_GAIN = 1e-12  # two runs that differ by less may differ by rounding alone
_LOSSES = (5e-7, 3e-8, 0)  # of the value, for the sake of fewer dimensions; tried in turn
_WIDER = 3  # the band for a scheme that remembers more than one step
_PATHS = 3  # the first is nearly always enough
_DIGITS = 7  # of the gap, in a finished solve; the progress bar counts them
_HOPELESS = 1.1  # an objective this far above the bound of normed spaces, 1, lacks constraints
_NEARLY_OPTIMAL = 1e-3  # at a larger gap, neither a proof nor a run is worth trying
_NEARLY_FEASIBLE = 1e-5  # a larger violation spoils a run
_FAR_FROM_FEASIBLE = 1e-2  # with a larger one, the scheme remembers more than one step
SMALLEST = 1e-140  # below it a square could underflow
_LARGEST = 1e100  # beyond it a square could overflow
_INTERIOR = "interior point"
_EXTENSION = "Kirszbraun extension"


@dataclass
class Enclosure:
    """The best run and the best dual solution so far, and what found each.

    `ceiling` is an upper bound that is known without a dual solution. `rounding` is how much too
    large `lower` may be.
    """

    scheme: Scheme
    table: Table
    measure: Measure
    ceiling: float
    lower: float = 0.0
    rounding: float = 0.0
    problem: Problem | None = None
    witness: str = ""
    dual: Dual | None = None
    solver: str = ""

    @property
    def proved(self) -> float:
        return math.inf if self.dual is None else self.dual.bound

    @property
    def upper(self) -> float:
        return min(self.ceiling, self.proved)

    @property
    def method(self) -> str:
        """What gave the upper end, and what gave the lower."""
        above = self.solver if self.proved < self.ceiling else "normed-space bound"
        return f"{above} and {self.witness}"

    def within(self, share: float) -> bool:
        return self.problem is not None and self.upper - self.lower <= share * self.lower

    def _is_better(self, problem: Problem, value: float) -> bool:
        """Fewer coordinates are better if the accuracy allows. Else the value must be larger."""
        if self.problem is None:
            return True
        if problem.x0.size < self.problem.x0.size and self.upper - value <= _AIM * value:
            return True
        return value > self.lower * (1 + _NO_GAIN)

    def try_map(self, problem: Problem, witness: str) -> None:
        reached = reached_on(problem, self.scheme, self.table, self.measure)
        # A strong contraction's last iterates can be closer than an extension is accurate. The
        # run then proves nothing. The first map is given by a formula, and is always kept.
        if self.problem is not None and not reached.is_sound:
            return
        if self._is_better(problem, reached.value):
            self.lower = reached.value
            self.rounding = reached.rounding
            self.problem = problem
            self.witness = witness

    def try_solution(self, program: Program, basis: Array) -> None:
        """Try maps through a solver's points, in ever more dimensions until one is good enough."""
        tried = 0
        for loss in _LOSSES:
            flat = flattened(program, basis, loss) if loss else basis
            if flat.shape[1] > tried:
                tried = flat.shape[1]
                self.try_map(extension_of(program, flat), _EXTENSION)
            if self.within(_AIM):
                return

    def try_dual(self, dual: Dual, solver: str) -> None:
        if dual.bound < self.proved:
            self.dual = dual
            self.solver = solver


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
    if not known.within(_AIM) and program.excess(solution.basis).max() < _NEARLY_FEASIBLE:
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
    if known.within(_AIM):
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
    if not known.within(_AIM):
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
    aim = _AIM if len(program.goal) > _SMALL else _FINE_AIM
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
    if start is None and not known.within(_AIM):
        chosen = program.near(_WIDER)
        start = _try_wider(program, known, report)
    for _ in range(_PATHS):
        if known.within(_AIM):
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
    if max(table.residuals.max(), table.cost.max()) > _LARGEST:
        raise InputError(f"the worst case blows up: its square could overflow before n = {table.n}")
    ceiling = float(table.curve(measure)[-1])  # true in every norm
    known = Enclosure(scheme, table, measure, ceiling)
    if table.model.lipschitz >= 1:
        known.try_map(translation_for(table), "translation")
    known.try_map(rotation_for(table, measure), "rotation")
    if not known.within(_CLOSED) and known.upper >= SMALLEST:
        narrow(known)
    return known
