"""What three shortcuts return: views of an `Answer`, with members of their own."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ._bounds.assumptions import Assumptions, setting_of, unusual_phrases
from ._geometries.methods import answer_from
from ._hilbert.enclosure import Enclosure
from ._hilbert.naming import Index, NamedProof, named
from ._hilbert.proofs import short_proof
from ._hilbert.solving import solved
from ._support.base import Array, InputError
from ._support.console import printed
from ._support.memory import require_memory
from ._support.pickles import Stored
from .answer import Answer, Kind
from .construction.case import SchemeCase
from .iterations.problem import Problem
from .iterations.rule import Scheme
from .maps._worst_mdp import targets


@dataclass(frozen=True, eq=False, repr=False)
class HilbertBound(Stored):
    """The worst ‖xⁿ − T xⁿ‖, or ‖xⁿ − x*‖, in a Hilbert space, not squared, with a map and a proof.

    Attributes
    ----------
    value : float
        The worst case.
    accuracy : float
        The width of an interval that holds both `value` and the true worst case. Its upper end
        comes from the dual solution, its lower end from running the scheme on `problem`.
    status : str
        "optimal" if `accuracy` is at most 1e-6 of the value, and else "optimal_inaccurate".
    problem : Problem
        A map of Euclidean space that attains `value`, with its `errors` and `anchor` if any.
        Its dimension is the least that was found to keep the accuracy.
    measure : str
        "residual" or "distance".
    method : str
        What gave the upper end ("interior point", "Clarabel" or "normed-space bound") and what
        gave the lower ("translation", "rotation" or "Kirszbraun extension"), joined by "and".
    multipliers, size_multipliers : dict
        The proof of the upper end. It is worked out when first asked for.
    question : Question
        What was asked.
    answer : Answer
        The same worst case, as `Question.worst` gives it. An older pickle has None.
    """

    scheme: Scheme
    n: int
    setting: str
    value: float
    accuracy: float
    status: str
    problem: Problem
    method: str = ""
    measure: str = "residual"
    _known: Enclosure | None = None
    question: Assumptions | None = None
    answer: Answer | None = None

    def __setstate__(self, old: dict[str, object]) -> None:
        """Only an older pickle has a state. Its program is solved again if it is needed."""
        vars(self).update(old, _known=None)

    @cached_property
    def _proof(self) -> NamedProof:
        if self.question is None:
            raise InputError("only a result of hilbert_bound has a proof")
        known = self._known or solved(SchemeCase(self.scheme, self.n, self.question))  # if pickled
        return named(short_proof(known), known.table)

    @property
    def multipliers(self) -> dict[tuple[Index, Index], float]:
        """{(i, j): λ} for the inequalities ‖T xⁱ − T xʲ‖² ≤ L² ‖xⁱ − xʲ‖² that the proof uses.

        Here i < j, or i is "*" for x*. With the μ of `size_multipliers`, all vectors satisfy

            ‖xⁿ − T xⁿ‖² ≤ Σ μ ‖a − b‖² + Σ λ (‖T xⁱ − T xʲ‖² − L² ‖xⁱ − xʲ‖²).

        In the radius setting without errors the first sum is (2 · value)² ‖x⁰ − x*‖². For
        the distance, the left side is ‖xⁿ − x*‖². If T is averaged, the right side has N for T.
        The root of Σ μ · bound² is within 1e-6 of the value. "Reading a proof" in the manual
        gives the inequality's tolerance. A value of 0 has no multipliers.
        """
        return dict(self._proof.lipschitz)

    @property
    def size_multipliers(self) -> dict[tuple[str, str], float]:
        """{(a, b): μ} for the assumed bounds on a length ‖a − b‖ that the proof uses.

        ("x0", "*") is the radius, ("x0", "Tx3") or ("Tx1", "Tx3") the diameter, and
        ("Tx3", "Tx3+e") the error in T x³. An anchor is "u". If T is averaged the images are
        "Nx3", with errors up to ε/θ. Σ μ · bound² is the square of the value.
        """
        return dict(self._proof.sizes)

    @printed
    def __repr__(self) -> str:
        what = "case" if self.measure == "residual" else self.measure
        return (
            f"Hilbert worst {what} of {self.scheme.name} at n = {self.n}, {self.setting} setting"
            f"{unusual_phrases(self.question)}: "
            f"{self.value:.8g} ± {self.accuracy:.0e} ({self.status})"
        )


def hilbert_view(case: SchemeCase) -> HilbertBound:
    """It solves the program even where a theorem gives the value, for the sake of its members."""
    known = solved(case)
    answer = answer_from(known)
    return HilbertBound(
        scheme=case.scheme,
        n=case.n,
        setting=setting_of(case.question),
        value=answer.value,
        accuracy=answer.accuracy,
        status="optimal" if known.is_accurate else "optimal_inaccurate",
        problem=known.problem,
        method=known.method,
        measure=case.question.measure,
        _known=known,
        question=case.question,
        answer=answer,
    )


@dataclass(frozen=True, eq=False, repr=False)
class WorstInDimension(Stored):
    """The outcome of `worst_in_dimension`.

    Attributes
    ----------
    value : float
        The residual ‖xⁿ − T xⁿ‖∞ in a run on `problem`. The worst case is at least this.
    bound : float
        R(n). The worst case is at most this, in any dimension.
    status : str
        "attains R(n)" if the two agree. Else "best found": a slower map may exist.
    problem : Problem
        The map T, which is defined on the whole space, its start, and any anchor.
    question : Question
        What is assumed of the map.
    answer : Answer
        The same worst case, as `Question.worst` gives it. An older pickle has None.

    Examples
    --------
    >>> from kmsim import halpern, worst_in_dimension
    >>> worst = worst_in_dimension(halpern("n/(n+1)"), 1, 2)
    >>> worst.value, worst.bound, worst.status
    (0.75, 0.75, 'attains R(n)')
    >>> worst.problem.map(worst.problem.x0)
    array([0.5, 0. ])
    """

    value: float
    bound: float
    status: str
    problem: Problem
    question: Assumptions | None = None
    answer: Answer | None = None

    @printed
    def __repr__(self) -> str:
        return (
            f"{self.problem.name}: residual {self.value:.10g} ({self.status}); "
            f"R(n) = {self.bound:.10g}"
        )


def dimension_view(answer: Answer) -> WorstInDimension:
    status = "attains R(n)" if answer.kind is Kind.ATTAINED else "best found"
    bound = answer.question.worst(answer.scheme, answer.n).value
    return WorstInDimension(answer.value, bound, status, answer.problem, answer.question, answer)


@dataclass(frozen=True, eq=False, repr=False)
class WorstMDP(Stored):
    """The decision process of `worst_mdp`. Action 0 stops and action 1 goes on.

    Attributes
    ----------
    rewards : array [s, a]
        As `maps.bellman` takes them. So are `transitions[s, a, t]`.
    x0 : array
        The values to start from.
    problem : Problem
        Its Bellman operator, started from `x0`. It holds the anchor u, if the scheme has one.
    answer : Answer
        The same worst case, as `Question.worst` gives it. An older pickle has None.
    """

    rewards: Array
    x0: Array
    problem: Problem
    answer: Answer | None = None

    @cached_property
    def transitions(self) -> Array:
        """The chances [s, a, t], as a dense array."""
        size = len(self.x0)
        require_memory("the dense transitions", size - 2, lambda n: 18 * (n + 2) ** 2)
        return (targets(size)[:, :, None] == np.arange(size)).astype(float)

    @printed
    def __repr__(self) -> str:
        return (
            f"The {self.problem.name}: {len(self.x0)} states, discount {self.problem.lipschitz:g}"
        )
