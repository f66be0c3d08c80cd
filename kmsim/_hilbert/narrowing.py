"""Which programs to solve, from the cheapest on, until the enclosure is narrow."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._bounds.model import Model
from .._support.base import Array, SolverError
from .._support.jit import one_blas_thread
from .._support.progress import OnProgress, progress
from ..construction.case import Case
from . import interior, plain
from .dual import Dual
from .enclosure import ACCURACY, AIM, LIMIT, Enclosure, by_formulas
from .generation import BEGIN, WorkingSet
from .interior import Iterate, Revision, Stage
from .program import Constraints, Program, build
from .witness import shortfall

# The worst case is enclosed between a run that was found and a bound that was proved. These are
# widths of that enclosure, relative to its value.
_CLOSED = 1e-13  # this is rounding, so no solver could narrow it
_FINE_AIM = 5e-8  # sought in place of `AIM` where a few more steps cost little
_FEW_VECTORS = 32  # in the basis; up to so many, a step of the solver costs next to nothing

SMALLEST = 1e-140  # the program holds the square of the value, which could underflow below this

# The program has a constraint for each pair of iterates, but few of them are active at the optimum.
# So it is first solved with those between neighbours, and then with those in a wider band.
_WIDE_BAND = 3  # iterates so far apart are paired, for a scheme that remembers more than one step
_MOST_PATHS = 3  # on which constraints are exchanged; the first is nearly always enough
# The objective is scaled so that the bound in any normed space is 1. No run in Hilbert space
# exceeds that, so an objective well above it shows that constraints are missing.
_HOPELESS_OBJECTIVE = 1.1

# The solver follows a path of iterates. Each has a duality gap, which falls towards 0.
_NEARLY_OPTIMAL = 1e-3  # at a larger gap, neither a proof nor a run is worth trying
_DIGITS = 7  # the gap of a finished solve is about 1e-7, and the progress bar counts these digits

# An iterate may also violate the constraints that were left out.
_NEARLY_FEASIBLE = 1e-5  # with a larger violation, its points are too far from any true run
_FAR_FROM_FEASIBLE = 1e-2  # a larger one shows that neighbours are not enough for this scheme
_ROOM_TO_MEND = 1e3  # they can be added smoothly while the gap is so many times their violation


class _Visited(NamedTuple):
    """What is kept of a `Stage`, which holds large matrices."""

    iterate: Iterate
    gap: float
    error: float


def _first_start(program: Program, constraints: Constraints) -> Iterate:
    """A bold start saves steps, but on an expansive map the path may diverge from it."""
    return interior.cold_start(constraints, bold=program.table.model.lipschitz <= 1)


def _before_it_matters(path: list[_Visited], violation: float) -> Iterate:
    """The last iterate from which constraints violated by this much can still be added smoothly."""
    early = [stage for stage in path if stage.gap > _ROOM_TO_MEND * violation]
    return (early[-1] if early else path[0]).iterate


@dataclass(frozen=True)
class _Search:
    """The solves of one program. Each hands what it finds to the enclosure `known`."""

    program: Program
    known: Enclosure
    report: OnProgress

    @property
    def _is_done(self) -> bool:
        return self.known.within(AIM)

    def by_interior_point(self) -> None:
        """Solve on the constraints that matter, beginning with those between neighbours."""
        neighbours = self.program.near(1)
        path = self._path_under(neighbours)
        if path:
            solution = min(path, key=lambda stage: stage.error).iterate
            self._try(neighbours, solution)
            if self._is_done:
                return
            excess = self.program.excess(solution.basis)
            if excess.max() <= _FAR_FROM_FEASIBLE:
                start = _before_it_matters(path, excess.max())
                self._mend(neighbours, excess, start)
                self._exchange(neighbours, start)
                return
        band = self.program.near(_WIDE_BAND)
        path = self._try_to_confirm(band)
        if not self._is_done:
            self._exchange(band, self._last_on_course(path))

    def by_clarabel(self) -> None:
        """Solve with a general solver, on all the constraints."""
        program = self.program
        with suppress(SolverError):  # the enclosure stays as it is, and the caller judges it
            basis, multipliers = plain.solve(program.goal, program.constraints(program.needed))
            self.known.try_dual(Dual(program, program.needed, multipliers.clip(0)), "Clarabel")
            self.known.try_solution(program, basis)

    def _follow(
        self,
        constraints: Constraints,
        start: Iterate | None,
        revise: Callable[[Stage], Revision] | None = None,
    ) -> Iterator[Stage]:
        """The interior-point path, with its progress shown."""
        for stage in interior.follow(self.program.goal, constraints, start=start, revise=revise):
            self.report(-math.log10(np.clip(stage.gap, 10.0**-_DIGITS, 1)))
            yield stage

    def _violation(self, iterate: Iterate) -> float:
        """The worst excess over all the program's constraints, chosen or not."""
        return float(self.program.excess(iterate.basis).max())

    def _try_dual(self, chosen: Array, iterate: Iterate) -> None:
        self.known.try_dual(Dual(self.program, chosen, iterate.multipliers), "interior point")

    def _try(self, chosen: Array, solution: Iterate) -> None:
        """A solution under some constraints is always a proof, and a run if it meets the rest."""
        self._try_dual(chosen, solution)
        if not self._is_done and self._violation(solution) < _NEARLY_FEASIBLE:
            self.known.try_solution(self.program, solution.basis)

    def _path_under(self, chosen: Array) -> list[_Visited]:
        """The whole path under these constraints, or none of it if they are plainly too few."""
        constraints = self.program.constraints(chosen)
        path = []
        for stage in self._follow(constraints, _first_start(self.program, constraints)):
            has_a_digit = stage.error < 1
            if has_a_digit and stage.objective > _HOPELESS_OBJECTIVE:
                return []
            path.append(_Visited(stage.iterate, stage.gap, stage.error))
        return path

    def _mend(self, chosen: Array, excess: Array, start: Iterate) -> None:
        """Solve once more, with what a solution of this `excess` violates most.

        Often only those few are missing. The exchange would add many, since it keeps every iterate
        nearly feasible.
        """
        working = WorkingSet(self.program, chosen, permanent=chosen)
        start = working.add(working.most_violated(excess), start)
        path = self._follow(working.constraints, start)
        self._try(working.chosen, min(path, key=lambda stage: stage.error).iterate)

    def _try_to_confirm(self, chosen: Array) -> list[_Visited]:
        """The path for as long as these constraints may prove the best map to be the worst."""
        constraints = self.program.constraints(chosen)
        reached = (self.known.lower / self.program.unit) ** 2
        path = []
        for stage in self._follow(constraints, _first_start(self.program, constraints)):
            path.append(_Visited(stage.iterate, stage.gap, stage.error))
            if stage.gap <= BEGIN and stage.objective > reached * (1 + ACCURACY):
                break
            if stage.gap < _NEARLY_OPTIMAL:
                self._try_dual(chosen, stage.iterate)
                if self.known.within(_FINE_AIM):
                    break
        return path

    def _last_on_course(self, path: list[_Visited]) -> Iterate:
        """The last iterate that an exchange of constraints would hardly have changed."""
        for iterate, gap, _ in reversed(path):
            if gap > BEGIN:
                return iterate
            has_room = gap > _NEARLY_OPTIMAL  # to take in new constraints
            if has_room and self._violation(iterate) < min(gap, _FAR_FROM_FEASIBLE):
                return iterate
        return path[0].iterate

    def _exchange(self, chosen: Array, start: Iterate | None) -> None:
        """Follow paths on which constraints come and go, until the enclosure is narrow."""
        permanent = self.program.near(1)
        for _ in range(_MOST_PATHS):
            if self._is_done:
                return
            working = WorkingSet(self.program, chosen, permanent)
            self._exchange_on_one_path(working, start)
            # A new path is smoother. It starts with caution, and with what this one had to find.
            chosen = permanent = working.chosen
            start = None

    def _exchange_on_one_path(self, working: WorkingSet, start: Iterate | None) -> None:
        program, known = self.program, self.known
        aim = AIM if len(program.goal) > _FEW_VECTORS else _FINE_AIM
        worth_a_run = aim  # a run costs as much as several steps, so not every iterate gets one
        best = None
        least_doubt = math.inf
        for stage in self._follow(working.constraints, start, working.revise):
            if stage.gap > _NEARLY_OPTIMAL:
                continue
            self._try_dual(working.chosen, stage.iterate)
            basis = stage.iterate.basis
            doubt = self._doubt(stage)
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

    def _doubt(self, stage: Stage) -> float:
        """About what share of the upper end a run through this iterate's points will lack."""
        value = self.program.unit * math.sqrt(stage.objective)
        return abs(1 - value / self.known.upper) + shortfall(self.program, stage.iterate.basis)


def reach(model: Model) -> int:
    """Beyond this n a solve may take minutes. A diameter, dense rows and errors add constraints."""
    if model.diameter is not None:
        return 120
    if model.rule.keeps_history:
        return 200
    return LIMIT if model.errors is None else 300


def is_long(model: Model, n: int) -> bool:
    return n > reach(model)


def narrow(known: Enclosure) -> None:
    table = known.table
    long = is_long(table.model, table.n)
    with one_blas_thread(), progress("Hilbert", _DIGITS, long) as report:
        search = _Search(build(table, known.measure), known, report)
        search.by_interior_point()
        if not known.within(ACCURACY) and table.n <= plain.LIMIT:
            search.by_clarabel()


def enclose(case: Case) -> Enclosure:
    known = by_formulas(case)
    if not known.within(_CLOSED) and known.upper >= SMALLEST:
        narrow(known)
    return known
