"""`HilbertBound`: the worst case in Hilbert space, as users see it."""

from dataclasses import dataclass
from functools import cached_property

from .._bounds.assumptions import Assumptions, listed, setting_of, unusual_phrases
from .._support.base import InputError, SolverError
from .._support.console import printed
from .._support.memory import require_memory
from .._support.notices import notify
from ..construction.case import Case, SchemeCase
from ..iterations.problem import Problem
from ..iterations.rule import Scheme
from .enclosure import ACCURACY, LIMIT, Enclosure
from .naming import Index, NamedProof, named
from .narrowing import enclose
from .proofs import short_proof


@dataclass(frozen=True, eq=False, repr=False)
class HilbertBound:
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

    @cached_property
    def _proof(self) -> NamedProof:
        if self._known is None:
            raise InputError("only a result of hilbert_bound has a proof")
        return named(short_proof(self._known), self._known.table)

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


def _status(known: Enclosure, job: str) -> str:
    """Raises if the enclosure is no result, and warns if it is a rough one."""
    lower = known.lower
    upper = known.upper
    if lower - known.rounding > upper:
        raise SolverError(
            f"no Hilbert bound for {job}: a run reaches {lower:.12g}, "
            f"above the proved {upper:.12g}, so one of the two is wrong"
        )
    width = abs(upper - lower)
    if width <= ACCURACY * lower:
        return "optimal"
    doubt = (
        f"{job} is only known to lie between {min(lower, upper):.8g} and {max(lower, upper):.8g}"
    )
    if width > ACCURACY * max(known.case.model.size, lower):
        raise SolverError(f"no accurate Hilbert bound: {doubt}")
    notify(f"in double precision, the Hilbert bound of {doubt}")
    return "optimal_inaccurate"


def solved(case: Case) -> tuple[Enclosure, str]:
    """The program's value, enclosed, and its status."""
    if case.n > LIMIT:
        raise InputError(f"the Hilbert bound is limited to n <= {LIMIT}, not {case.n}")
    require_memory("the Hilbert bound", case.n, lambda n: 4000 * n**2)
    known = enclose(case)
    known.problem = case.named(known.problem, "Hilbert worst case")
    return known, _status(known, f"{case.name} at n = {case.n}")


def hilbert_under(scheme: Scheme, n: int, question: Assumptions) -> HilbertBound:
    question = listed(question, n)
    known, status = solved(SchemeCase(scheme, n, question))
    return HilbertBound(
        scheme=scheme,
        n=n,
        setting=setting_of(question),
        value=(known.lower + known.upper) / 2,
        accuracy=abs(known.upper - known.lower),
        status=status,
        problem=known.problem,
        method=known.method,
        measure=question.measure,
        _known=known,
        question=question,
    )
