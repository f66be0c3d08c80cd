"""`hilbert_bound`: the worst case in Hilbert space, as users see it."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property

from .._bounds.assumptions import Assumptions, Number, assume
from .._bounds.model import model_of
from .._bounds.table import tabulate
from .._runs.measures import Measure, measure_named
from .._runs.problem import Problem
from .._schemes.rule import Scheme, rule_of
from .._schemes.steps import Step
from .._support.base import InputError, SolverError, whole
from .._support.memory import require_memory
from .enclosure import ACCURACY, Enclosure
from .naming import Index, NamedProof, named
from .narrowing import enclose
from .proofs import short_proof

LIMIT = 500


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

    def __repr__(self) -> str:
        what = "case" if self.measure == "residual" else self.measure
        return (
            f"Hilbert worst {what} of {self.scheme.name} at n = {self.n}, {self.setting} setting: "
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
    if width > ACCURACY * max(1.0, lower):
        raise SolverError(f"no accurate Hilbert bound: {doubt}")
    warnings.warn(f"in double precision, the Hilbert bound of {doubt}", stacklevel=4)
    return "optimal_inaccurate"


def hilbert_under(scheme: Scheme, n: int, assumed: Assumptions, measure: Measure) -> HilbertBound:
    model_of(rule_of(scheme), assumed).require(measure)
    if n > LIMIT:
        raise InputError(f"the Hilbert bound is limited to n <= {LIMIT}, not {n}")
    require_memory("the Hilbert bound", n, lambda n: 4000 * n**2)
    table = tabulate(rule_of(scheme), n, assumed)
    known = enclose(scheme, table, measure)
    status = _status(known, f"{scheme.name} at n = {n}")
    assert known.problem is not None
    name = f"Hilbert worst case for {scheme.name}"
    return HilbertBound(
        scheme=scheme,
        n=n,
        setting=assumed.setting,
        value=(known.lower + known.upper) / 2,
        accuracy=abs(known.upper - known.lower),
        status=status,
        problem=replace(known.problem, name=name),
        method=known.method,
        measure=measure.name,
        _known=known,
    )


def hilbert_bound(
    scheme: Scheme,
    n: int,
    setting: str = "radius",
    lipschitz: Number = 1,
    *,
    errors: Step = 0,
    averaged: Number = 1,
    measure: str = "residual",
) -> HilbertBound:
    """The worst ‖xⁿ − T xⁿ‖ over the L-Lipschitz maps of a Hilbert space, for n ≤ 500.

    It is the value of a semidefinite program: maximise the squared residual over the Gram matrices
    of the starts and the images, subject to ‖T xⁱ − T xʲ‖² ≤ L² ‖xⁱ − xʲ‖² for all pairs. By
    Kirszbraun's theorem these are the runs of real maps. This is the performance estimation of
    Drori and Teboulle (2014), which Lieder (2021) applied to Halpern's iteration.

    Parameters
    ----------
    scheme, n, lipschitz, errors, averaged
        As in `bounds`.
    setting : "radius" or "diameter"
        The starts lie within ½ of x*, or they and all images lie within 1 of each other.
    measure : "residual" or "distance"
        With "distance", which needs the radius setting, the result is the worst ‖xⁿ − x*‖.

    Returns
    -------
    HilbertBound
        If its measured accuracy is worse than 1e-6 of the value, a warning gives the interval.

    Raises
    ------
    SolverError
        If the accuracy is worse than 1e-6 both relatively and absolutely.

    Examples
    --------
    >>> from kmsim import halpern, hilbert_bound, picard
    >>> round(hilbert_bound(halpern("n/(n+1)"), 4).value, 6)
    0.2
    >>> round(hilbert_bound(picard(), 10, averaged=0.5).value, 6)  # the proximal point method
    0.093607
    """
    assumed = assume(lipschitz, setting, errors, averaged=averaged)
    return hilbert_under(scheme, whole(n), assumed, measure_named(measure))
