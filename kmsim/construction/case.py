"""A method under a question, up to a horizon: what a geometry is asked to answer."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from .._bounds.assumptions import Assumptions, in_words
from .._bounds.model import SEVERAL_MAPS, Call, Model, Solved, model_of
from .._bounds.residuals import in_any_norm
from .._bounds.table import Table, table_for
from .._support.base import Array, InputError
from .._support.norms import length
from .._support.pickles import Recipe
from ..iterations.averaged import blend
from ..iterations.measures import MEASURES, Measure, snapshot
from ..iterations.problem import Problem
from ..iterations.rule import Scheme, rule_of
from ..iterations.runner import run_on
from ..iterations.words import scheme_of
from .coordinates import Potentials, coordinates_for
from .placement import Extension, Placement, problem_through
from .placing import require_room
from .theorem import extremal_problem

ATTAINABLE = SEVERAL_MAPS | {"errors"}  # the fields of a model for which Theorem 3.1 is proved


class Replay(NamedTuple):
    """A real run on a witness: the maps called, where, their images under N, and the result.

    The result has the rounding errors of a vector of the length `magnitude`.
    """

    calls: Sequence[Call]
    points: Array
    images: Array
    measured: Array
    magnitude: float


def node_names(model: Model, n: int) -> list[str]:
    """A scheme's starts and then its images up to n, in plain letters."""
    letter = "T" if model.averaged == 1 else "N"
    return ["x0", "u"][: model.starts] + [f"{letter}x{k}" for k in range(n + 1)]


class Case(ABC):
    """The worst length of the `measure`'s vector at the iterate n of the `model`.

    The solvers work on the model alone. The case knows the method as the user gave it, and so how
    to hand that method real maps, and how to run it on them.

    Attributes
    ----------
    name
        The method's.
    question, scheme
        What results carry.
    """

    name: str
    question: Any
    scheme: Scheme | None = None
    model: Model
    n: int
    measure: Measure

    @cached_property
    def table(self) -> Table:
        return table_for(self.model, self.n)

    @property
    def bound(self) -> float:
        """The worst case in any norm."""
        return float(self.table.curve(self.measure)[self.n])

    @property
    def plans(self) -> str:
        """The plans behind `bound`, if they may not be optimal."""
        return ""

    @property
    @abstractmethod
    def recipe(self) -> Recipe:
        """The public call that asks for this worst case."""

    @property
    @abstractmethod
    def words(self) -> str:
        """What is asked, in full."""

    @property
    def node_names(self) -> list[str]:
        """For the starts and then the images, in plain letters."""
        return node_names(self.model, self.n)

    @abstractmethod
    def model_in(self, exact: bool) -> Model:
        """The model in floats, or in Fractions. It raises InputError if there are none."""

    @abstractmethod
    def witness(self, placement: Placement, extension: Extension) -> Any:
        """Maps and points on which the method has the run that was placed. It has an `x0`."""

    @abstractmethod
    def replay(self, witness: Any) -> Replay: ...

    @abstractmethod
    def extremal(self, full: bool = False) -> Any:
        """The witness of Theorem 3.1. With `full` every pair has a coordinate, as in the paper."""

    def coordinates(self, full: bool = False) -> Potentials:
        """Those of that witness, if there is one and it fits in memory."""
        if not self.model.within(ATTAINABLE):
            raise InputError(
                f"with {self.model.beyond(ATTAINABLE)} the value is an upper bound: no worst map "
                "is known. `curve` and the command `bounds` give that value"
            )
        require_room(self.model, self.n, full)
        return coordinates_for(self.table, full)

    def named(self, witness: Any, kind: str) -> Any:
        """The witness under a name, such as "extremal map for km:0.5"."""
        return replace(witness, name=f"{kind} for {self.name}")


class SchemeCase(Case):
    """One map, and a `Problem` for a witness."""

    question: Assumptions
    scheme: Scheme

    def __init__(self, scheme: Scheme | str, n: int, question: Assumptions) -> None:
        self.scheme = scheme_of(scheme)
        self.question = question
        self.n = n
        self.measure = MEASURES[question.measure]
        self.model = self.model_in(exact=False)
        self.name = self.scheme.name

    def model_in(self, exact: bool) -> Model:
        return model_of(rule_of(self.scheme), self.question, exact)

    @cached_property
    def computed(self) -> tuple[Array, Solved]:
        """The worst case in any norm at 0..n, and how it was solved. It may need no table."""
        return in_any_norm(self.model, self.n, self.measure)

    def curve(self) -> Array:
        values, _ = self.computed
        return values

    def up_to(self, n: int) -> "SchemeCase":
        return self if n == self.n else SchemeCase(self.scheme, n, self.question)

    @property
    def plans(self) -> str:
        _, solved = self.computed
        return solved.plans

    @property
    def recipe(self) -> Recipe:
        return Recipe("Question.worst", (self.question, self.scheme, self.n), {})

    @property
    def bound(self) -> float:
        return float(self.curve()[self.n])

    @property
    def words(self) -> str:
        measured = f"expected {self.measure.name}" if self.question.noise else self.measure.name
        return f"the {measured} of {self.name} at n = {self.n}, {in_words(self.question)}"

    def witness(self, placement: Placement, extension: Extension) -> Problem:
        rule = rule_of(self.scheme)
        return problem_through(placement, extension, rule, self.model, self.table.signed)

    def extremal(self, full: bool = False) -> Problem:
        coordinates = self.coordinates(full)
        problem = extremal_problem(rule_of(self.scheme), self.table, coordinates)
        names = coordinates.names(self.node_names, problem.fixed_point is not None)
        return self.named(replace(problem, coordinate_names=names), "extremal map")

    def replay(self, witness: Problem) -> Replay:
        run = run_on(witness, self.scheme, self.n)
        assert run.points is not None
        assert run.images is not None
        at = snapshot(self.n, witness.x0, run.points, run.images[self.n], witness.fixed_point)
        # T = (1 − θ) I + θ N, so N = (1 − 1/θ) I + T/θ.
        images = blend(1 / self.model.averaged, run.points, run.images)
        calls = [self.model.call(k) for k in range(self.n + 1)]
        return Replay(calls, run.points, images, self.measure.vector(at), length(at.point, 2))
