"""`Answer`: one worst case, with the question that it answers."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from functools import cached_property
from typing import Any

from ._proofs.document import FORMATS, Document
from ._support.base import Array, InputError, choice, switch
from ._support.console import legible, printed
from ._support.sheet import Sheet
from .construction.case import Case, SchemeCase
from .construction.functions import FunctionCase
from .iterations.problem import Problem
from .iterations.rule import Scheme
from .iterations.runner import Run, run_on
from .iterations.traced.arguments import shaped

ATTAINED = "attained"
_BUILT_AT_ONCE = 150  # calls; up to so many, the maps of a function take a second at most


def refuse(reason: str) -> None:
    """Stands for a part of an answer that does not exist."""
    raise InputError(reason)


@dataclass(frozen=True, eq=False, repr=False)
class Answer:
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
    """

    value: float
    question: Any
    n: int
    accuracy: float
    _case: Case | None  # None if the answer is about all methods
    _words: str  # what `value` is the worst case of
    _status: str
    _build: Callable[[], Any]  # the witness
    _prove: Callable[[bool], Document] | None = None  # told whether to leave nothing out

    @cached_property
    def _witness(self) -> Any:
        return self._build()

    @property
    def status(self) -> str:
        """In words: whether `value` is attained, an upper bound or a lower bound.

        For a function it also says how near a run on `arguments` comes.
        """
        if not (self._status.startswith(ATTAINED) and isinstance(self._case, FunctionCase)):
            return self._status
        if self._status == ATTAINED and self.n > _BUILT_AT_ONCE and "_witness" not in vars(self):
            return f"{ATTAINED}, by maps that `arguments` builds"
        if self._miss == 0:
            return ATTAINED
        rounded_up = Context(1, ROUND_CEILING).create_decimal(repr(self._miss))
        return f"{ATTAINED}, to within {float(rounded_up):.0e}"

    @cached_property
    def _miss(self) -> float:
        assert isinstance(self._case, FunctionCase)
        return float(max(abs(self._case.length_on(self._witness) - self.value), self.accuracy))

    @property
    def scheme(self) -> Scheme | None:
        """The method, if it is a scheme."""
        return self._case.scheme if isinstance(self._case, SchemeCase) else None

    @property
    def problem(self) -> Problem:
        """A map that attains `value`, with its start. It is built when first asked for."""
        if isinstance(self._case, FunctionCase):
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
        if not isinstance(self._case, FunctionCase):
            raise InputError("only an answer of analyze has arguments. This one has a `problem`")
        return self._case.keywords(self._witness)

    @property
    def fixed_point(self) -> Array | None:
        """The point x* of `problem` or `arguments`, if there is one."""
        point = self._witness.fixed_point
        return shaped(point, self._case.axes) if isinstance(self._case, FunctionCase) else point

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
        if self._prove is None:
            raise InputError(
                "a floor is about all methods, so it has no proof of one method's bound to write "
                "out. docs/design.md says why it holds"
            )
        return legible(written_as(self._prove(switch(whole, "whole"))))

    def _repr_html_(self) -> str:
        columns = {"value": [self.value], "status": [self._status]}
        return Sheet(columns, self._words[0].upper() + self._words[1:], index=None).html()

    @printed
    def __repr__(self) -> str:
        return f"{self.value:.{7 if self.accuracy else 10}g}: {self._words} ({self._status})"
