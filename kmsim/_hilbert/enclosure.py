"""The program's value, enclosed between a proof and a run. No solver's word is taken for it."""

import math
from dataclasses import dataclass
from typing import Any

from .._bounds.model import SEVERAL_MAPS
from .._bounds.table import Table
from .._support.base import Array, InputError
from ..construction.case import Case
from ..construction.functions import FunctionCase
from ..iterations.measures import Measure
from .dual import Dual
from .program import Program
from .witness import (
    extension_of,
    flattened,
    reached_on,
    rotation_for,
    translation_for,
)

LIMIT = 500  # the last horizon
SOLVABLE = SEVERAL_MAPS | {"errors"}  # the fields of a model that the program allows for
ACCURACY = 1e-6  # relative
AIM = 0.9 * ACCURACY
_NO_GAIN = 1e-12  # two runs that differ by less may differ by rounding alone
_LOSSES = (5e-7, 3e-8, 0)  # of the value, for the sake of fewer dimensions; tried in turn
_LARGEST = 1e100  # beyond it a square could overflow
_EXTENSION = "Kirszbraun extension"


@dataclass
class Enclosure:
    """The best run and the best dual solution so far, and what found each.

    `ceiling` is an upper bound that is known without a dual solution. `rounding` is how much too
    large `lower` may be.
    """

    case: Case
    ceiling: float
    lower: float = 0.0
    rounding: float = 0.0
    problem: Any = None  # the case's witness
    witness: str = ""
    dual: Dual | None = None
    solver: str = ""

    @property
    def table(self) -> Table:
        return self.case.table

    @property
    def measure(self) -> Measure:
        return self.case.measure

    @property
    def proved(self) -> float:
        return math.inf if self.dual is None else self.dual.bound

    @property
    def upper(self) -> float:
        return min(self.ceiling, self.proved)

    @property
    def ends(self) -> tuple[float, float]:
        """In order, since rounding may put the run a little above the proof."""
        return min(self.lower, self.upper), max(self.lower, self.upper)

    @property
    def is_accurate(self) -> bool:
        return abs(self.upper - self.lower) <= ACCURACY * self.lower

    @property
    def method(self) -> str:
        """What gave the upper end, and what gave the lower."""
        above = self.solver if self.proved < self.ceiling else "normed-space bound"
        return f"{above} and {self.witness}"

    def within(self, share: float) -> bool:
        return self.problem is not None and self.upper - self.lower <= share * self.lower

    def _is_better(self, problem: Any, value: float) -> bool:
        """Fewer coordinates are better if the accuracy allows. Else the value must be larger."""
        if self.problem is None:
            return True
        if problem.x0.size < self.problem.x0.size and self.upper - value <= AIM * value:
            return True
        return value > self.lower * (1 + _NO_GAIN)

    def try_map(self, problem: Any, witness: str) -> None:
        reached = reached_on(problem, self.case)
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
                self.try_map(extension_of(self.case, program, flat), _EXTENSION)
            if self.within(AIM):
                return

    def try_dual(self, dual: Dual, solver: str) -> None:
        if dual.bound < self.proved:
            self.dual = dual
            self.solver = solver


def by_formulas(case: Case) -> Enclosure:
    """What is known without a solver: the bound of normed spaces, and runs on simple maps."""
    table, measure = case.table, case.measure
    longest = max(table.model.size, table.leaves.max())
    if longest and not 1 / _LARGEST <= longest <= _LARGEST:
        raise InputError(
            f"the Hilbert solver squares lengths, and needs them between {1 / _LARGEST:g} and "
            f"{_LARGEST:g}. Take other units: the worst case scales with them"
        )
    if max(table.residuals.max(), table.cost.max()) > _LARGEST:
        raise InputError(f"the worst case blows up: its square could overflow before n = {table.n}")
    ceiling = float(table.curve(measure)[-1])  # true in every norm
    known = Enclosure(case, ceiling)
    if isinstance(case, FunctionCase):  # the other formulas are for one map
        known.try_map(case.on_the_line(norm=2), "linear maps")
        return known
    if table.model.lipschitz >= 1:
        known.try_map(translation_for(table), "translation")
    known.try_map(rotation_for(table, measure), "rotation")
    return known
