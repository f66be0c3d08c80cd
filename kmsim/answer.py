"""`Answer`: one worst case, with the question that it answers."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from decimal import ROUND_CEILING, Context
from enum import StrEnum
from functools import cached_property
from typing import Any, NamedTuple, NoReturn

import numpy as np

from ._bounds.declared import Declared
from ._curves.curve import Curve
from ._curves.spacing import spread
from ._proofs.document import FORMATS, Document
from ._support.base import Array, InputError, choice, frozen, switch
from ._support.console import legible, printed
from ._support.pickles import Recipe, Stored
from ._support.sheet import Sheet
from .construction.case import Case
from .construction.functions import FunctionCase
from .iterations.problem import Problem
from .iterations.rule import Scheme
from .iterations.runner import Run, run_on
from .iterations.traced.arguments import shaped
from .iterations.traced.yielded import Yielded

_BUILT_AT_ONCE = 150  # calls; up to so many, the maps of a function take a second at most
_MOST_YIELDED = {"linf": 200, "hilbert": 60}  # vectors; a longer curve has some thirty of them


class Kind(StrEnum):
    """How a value stands to the true worst case."""

    ATTAINED = "attained"
    UPPER_BOUND = "upper bound"
    LOWER_BOUND = "lower bound"

    def __reduce_ex__(self, protocol: object) -> tuple[type[str], tuple[str]]:
        return str, (self.value,)

    def within(self, wording: str) -> str:
        """A status, from a wording such as "{} on the expected residual"."""
        article = {Kind.ATTAINED: "", Kind.UPPER_BOUND: "an ", Kind.LOWER_BOUND: "a "}[self]
        return wording.format(article + self)


class Evidence(NamedTuple):
    """What stands behind a value. It is worked out only when it is asked for."""

    case: Case | None  # None if the answer is about all methods
    build: Callable[[], Any]  # the map, or the arguments of a function
    prove: Callable[[bool], Document]  # told whether to leave nothing out


def refusing(reason: str) -> Callable[..., NoReturn]:
    """Stands for a part of the evidence that does not exist."""

    def refuse(*_: object) -> NoReturn:
        raise InputError(reason)

    return refuse


@dataclass(frozen=True, eq=False, repr=False)
class Answer(Stored):
    """A worst case, from `Question.worst`, `Question.floor` or `analyze`.

    Attributes
    ----------
    value : float
        In the units of the question's lengths.
    question : Question
        What was asked. From `analyze` it is a record of the `geometry`, `maps` and `starts`.
    n : int
        The horizon. From `analyze` it is the number of distinct calls.
    accuracy : float
        The width of an interval that holds `value` and the true one; 0 where only rounding counts.
    kind : str
        "attained", "upper bound" or "lower bound", as members of an enumeration.
    lower, upper : float
        The worst case lies between them.
    scheme : Scheme or None
        The method, if it is a scheme.
    """

    value: float
    question: Any
    n: int
    accuracy: float
    kind: Kind
    lower: float
    upper: float
    scheme: Scheme | None
    _words: str  # what `value` is the worst case of
    _wording: str  # of the status, with {} for the kind
    _asked: tuple[Any, ...]  # the `Recipe` of the call that gave it
    _found: Any = None  # the witness, if a solver found it on the way
    _given: Evidence | None = None  # None after pickling

    def __post_init__(self) -> None:
        object.__setattr__(self, "kind", Kind(self.kind))

    def _recipe(self) -> Recipe:
        data = {each.name: getattr(self, each.name) for each in fields(self)}
        found = vars(self).get("_witness", self._found)
        plain = {"_asked": tuple(self._asked), "_given": None}
        return Recipe("Answer", (), data | plain | {"_found": found})

    @cached_property
    def _evidence(self) -> Evidence:
        return self._given or Recipe(*self._asked).follow()._evidence

    @cached_property
    def _witness(self) -> Any:
        return self._evidence.build() if self._found is None else self._found

    @property
    def _is_of_function(self) -> bool:
        return isinstance(self.question, Declared)

    @property
    def _function(self) -> FunctionCase:
        if not isinstance(self._evidence.case, FunctionCase):
            raise InputError("only an answer of analyze has arguments. This one has a `problem`")
        return self._evidence.case

    @property
    def status(self) -> str:
        """The `kind` in words, with whatever qualifies it.

        For a function it also says how near a run on `arguments` comes.
        """
        if self.kind is not Kind.ATTAINED or not self._is_of_function:
            return self.kind.within(self._wording)
        is_built = self._found is not None or "_witness" in vars(self)
        if self.n > _BUILT_AT_ONCE and not is_built:
            return self.kind.within("{}, by maps that `arguments` builds")
        if self._miss == 0:
            return self.kind.within("{}")
        rounded_up = Context(1, ROUND_CEILING).create_decimal(repr(self._miss))
        return self.kind.within(f"{{}}, to within {float(rounded_up):.0e}")

    @cached_property
    def _miss(self) -> float:
        reached = self._function.length_on(self._witness)
        return float(max(abs(reached - self.value), self.accuracy))

    @property
    def problem(self) -> Problem:
        """A map that attains `value`, with its start. It is built when first asked for."""
        if self._is_of_function:
            raise InputError("a function has no one problem: its maps and points are `arguments`")
        return self._witness

    @cached_property
    def run(self) -> Run:
        """The scheme's run on `problem`, with the errors and the anchor that it holds."""
        if self.scheme is None:
            raise InputError("this answer is not about one scheme, so it has no run of its own")
        return run_on(self.problem, self.scheme, self.n)

    @property
    def arguments(self) -> dict[str, Any]:
        """From `analyze`: the function's arguments, with maps and points that attain `value`."""
        return self._function.keywords(self._witness)

    @property
    def fixed_point(self) -> Array | None:
        """The point x* of `problem` or `arguments`, if there is one."""
        point = self._witness.fixed_point
        return shaped(point, self._function.axes) if self._is_of_function else point

    @cached_property
    def curve(self) -> Curve:
        """The worst case up to n: of the scheme, or of each vector that a generator yields."""
        name, (method, *others), keywords = Recipe(*self._asked)
        if isinstance(method, Yielded):
            every = method.index <= _MOST_YIELDED[self.question.geometry]
            n = np.arange(method.index + 1) if every else spread(method.index)
            asked = (
                Recipe(name, (replace(method, index=int(k)), *others), keywords) for k in n[:-1]
            )
            answers = [*(recipe.follow() for recipe in asked), self]
            return _through(answers, n, method.__name__)
        if self.scheme is None or not is_among_all_maps(self):
            raise InputError(
                "only the worst case of a scheme among all maps, or of a generator, has a curve. "
                "For a function, let it yield a vector at each step"
            )
        return self.question.rates(self.scheme, self.n)

    def explain(self, format: str = "text", *, whole: bool = False) -> str:
        """The proof, for a person to read. Every line of it is exactly true as it is printed.

        Parameters
        ----------
        format : "text" or "latex"
            The LaTeX is for the body of a document, and needs only amsmath.
        whole : bool
            Leave nothing out. Otherwise a long proof is cut to its start and its end.

        Returns
        -------
        str

        Examples
        --------
        >>> from kmsim import Question, krasnoselskii
        >>> proof = Question(diameter=1).worst(krasnoselskii(0.5), 2).explain()
        >>> print(proof[:24])
        Claim. ‖x² − Tx²‖ ≤ 5/8.
        """
        written_as = FORMATS[choice(format, FORMATS, "format")]
        return legible(written_as(self._evidence.prove(switch(whole, "whole"))))

    def _repr_html_(self) -> str:
        columns = {"value": [self.value], "status": [self.kind.within(self._wording)]}
        return Sheet(columns, self._words[0].upper() + self._words[1:], index=None).html()

    @printed
    def __repr__(self) -> str:
        value = f"{self.value:.{7 if self.accuracy else 10}g}"
        return f"{value}: {self._words} ({self.kind.within(self._wording)})"


def _through(answers: list[Answer], n: Array, name: str) -> Curve:
    calls, values, lower, upper = (
        frozen(np.array([getattr(answer, member) for answer in answers]))
        for member in ("n", "value", "lower", "upper")
    )
    return Curve(
        n=frozen(n),
        calls=calls,
        values=values,
        lower=lower,
        upper=upper,
        question=answers[0].question,
        scheme=None,
        name=name,
        per="iteration",
    )


def answer_to(
    case: Case,
    value: float,
    build: Callable[[], Any],
    prove: Callable[[bool], Document],
    kind: Kind = Kind.ATTAINED,
    wording: str = "{}",
    *,
    between: tuple[float, float] | None = None,
    found: Any = None,
    among: str = "",
    **options: object,
) -> Answer:
    """The worst case lies `between` two numbers, if more is known than `kind` says.

    It may be that `among` some maps only, which the `options` of `Question.worst` asked for.
    """
    lower, upper = between or (value if kind is Kind.ATTAINED else 0.0, value)
    name, arguments, keywords = case.recipe
    return Answer(
        value=value,
        question=case.question,
        n=case.n,
        accuracy=upper - lower if between else 0.0,
        kind=kind,
        lower=lower,
        upper=upper,
        scheme=case.scheme,
        _words=f"{case.words}, among {among}" if among else case.words,
        _wording=wording,
        _asked=Recipe(name, arguments, keywords | options),
        _found=found,
        _given=Evidence(case, build, prove),
    )


def is_among_all_maps(answer: Answer) -> bool:
    """Whether no option of `Question.worst` narrowed it."""
    return Recipe(*answer._asked).keywords.keys().isdisjoint({"affine", "dimension"})
