"""`Answer`: one worst case, with the question that it answers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from .._runs.problem import Problem
from .._runs.runner import Run, run_on
from .._schemes.rule import Scheme
from .._support.base import Array, InputError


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
        What was asked.
    scheme : Scheme or None
        The method, if it is a scheme.
    n : int
        The horizon.
    accuracy : float
        The width of an interval that holds `value` and the true one; 0 where only rounding counts.
    """

    value: float
    question: Any
    scheme: Scheme | None
    n: int
    accuracy: float
    _words: str  # what `value` is the worst case of
    _status: str
    _build: Callable[[], Any]  # the witness

    @property
    def status(self) -> str:
        """In words: whether `value` is attained, an upper bound or a lower bound."""
        return self._status

    @cached_property
    def _witness(self) -> Any:
        return self._build()

    @property
    def problem(self) -> Problem:
        """A map that attains `value`, with its start. It is built when first asked for."""
        return self._witness

    @property
    def fixed_point(self) -> Array | None:
        """The point x* of that map, if it has one."""
        return self._witness.fixed_point

    @cached_property
    def run(self) -> Run:
        """The scheme's run on `problem`, with the errors and the anchor that it holds."""
        if self.scheme is None:
            raise InputError("this answer is not about one scheme, so it has no run of its own")
        return run_on(self.problem, self.scheme, self.n)

    def __repr__(self) -> str:
        return f"{self.value:.{7 if self.accuracy else 10}g}: {self._words} ({self._status})"
