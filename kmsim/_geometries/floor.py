"""The floor of a question, from the formula and the shift that its geometry supplies."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._bounds.assumptions import Assumptions, departures, in_words, phrases
from .._bounds.paths import require_finite
from .._support.base import Array, InputError
from .._support.memory import require_memory
from .._support.pickles import Recipe
from ..answer import Answer, Evidence, Kind, refusing
from ..iterations.measures import RESIDUAL
from ..iterations.problem import Problem, for_averaged

_ALLOWED_FOR = {"geometry", "radius", "lipschitz", "averaged"}
_NO_PROOF = (
    "a floor is about all methods, so it has no proof of one method's bound to write out. "
    "docs/design.md says why it holds"
)


class Floor(NamedTuple):
    """What no method can beat in one geometry.

    Attributes
    ----------
    formula
        From n and L to the floors of N at 0..n, for the radius 1.
    shift
        From n, L and the radius to a map N on which no method does better.
    kind, wording
        Those of an answer.
    halpern_steps
        From n and L to steps on N that attain it, if any do.
    """

    formula: Callable[[int, float], Array]
    shift: Callable[[int, float, float], Problem]
    kind: Kind
    wording: str
    halpern_steps: Callable[[int, float], Array] | None = None

    def _causes(self, question: Assumptions) -> list[str]:
        """The assumptions that the proofs do not allow for."""
        words = phrases(question) | {"measure": f"the {question.measure}"}
        others = [name for name in departures(question) if name not in _ALLOWED_FOR]
        return [f"`{name}` ({words.get(name, name)})" for name in others]

    def is_known(self, question: Assumptions) -> bool:
        return not self._causes(question)

    def curve(self, question: Assumptions, n: int) -> Array:
        """The floors at 0..n. A method on T is one on N, and x − T x = θ (x − N x)."""
        if causes := self._causes(question):
            raise InputError(
                f"in kmsim no floor is known for {' or '.join(causes)}, though one may exist. "
                f"It has only that of the {RESIDUAL.name} of an exact map, with a radius"
            )
        require_memory("the floor", n, lambda n: 64 * n)
        scale = float(question.averaged) * float(question.radius)
        with np.errstate(over="ignore"):
            floors = scale * self.formula(n, float(question.lipschitz))
        require_finite(floors, math.inf)
        return floors

    def answer(self, question: Assumptions, n: int) -> Answer:
        value = float(self.curve(question, n)[n])
        words = f"the floor of the {RESIDUAL.name} of all methods at n = {n}, {in_words(question)}"
        L, radius, theta = map(float, (question.lipschitz, question.radius, question.averaged))
        evidence = Evidence(
            None, lambda: for_averaged(self.shift(n, L, radius), theta), refusing(_NO_PROOF)
        )
        return Answer(
            value=value,
            question=question,
            n=n,
            accuracy=0.0,
            kind=self.kind,
            lower=value,
            upper=value if self.kind is Kind.ATTAINED else math.inf,
            scheme=None,
            _words=words,
            _wording=self.wording,
            _asked=Recipe("Question.floor", (question, n), {}),
            _given=evidence,
        )
