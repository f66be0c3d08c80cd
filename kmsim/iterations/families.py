"""The paper's families."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from .._support.base import Array, switch, zeros
from .rule import WITH_ANCHOR, Image, Orbit, Recurrence, Rule, Scheme, Starts, made_by
from .spelling import HalpernSteps
from .steps import Step, Steps


class Stepped(Rule):
    """xᵏ = (1 − sₖ) base + sₖ T xᵏ⁻¹, where the base is an earlier iterate.

    The iterates take from each sequence of steps in turn, and the last of a round becomes the
    base. One sequence gives Krasnoselskii's scheme, and two give Ishikawa's.
    """

    signed = False

    def __init__(self, *steps: Steps) -> None:
        self._sequences = steps
        self.horizon = min(len(steps) * step.count + turn for turn, step in enumerate(steps))
        if len(steps) == 1:
            self.km_steps = steps[0]

    @property
    def calls_per_iteration(self) -> int:
        return len(self._sequences)

    def _steps(self, n: int, exact: bool) -> Array:
        """s₁..sₙ."""
        steps = zeros(n, exact)
        for turn, sequence in enumerate(self._sequences):
            share = steps[turn :: len(self._sequences)]
            share[:] = sequence.values(len(share), exact)
        return steps

    def _is_base(self, k: int) -> bool:
        return k % len(self._sequences) == 0

    def orbit(self, starts: Starts, image: Image, n: int, exact: bool = False) -> Orbit:
        steps = self._steps(n, exact)
        base = starts.x0
        y = image(0, base)
        yield base, y
        for k, step in enumerate(steps, 1):
            x = (1 - step) * base + step * y
            y = image(k, x)
            yield x, y
            if self._is_base(k):
                base = x

    def row(self, n: int, exact: bool) -> Array:
        steps = self._steps(n, exact)
        row = zeros(n + 1, exact)
        left = row[0] + 1  # the mass that the later indices have not taken
        for k in range(n, 0, -1):
            if k == n or self._is_base(k):
                row[k] = left * steps[k - 1]
                left *= 1 - steps[k - 1]
        row[0] = left
        return row

    def recurrence(self, n: int) -> Recurrence | None:
        """wᵏ = gᵏ⁻¹. If xᵏ is no base, the base is xᵏ + sₖ wᵏ."""
        if len(self._sequences) > 2:
            return None
        steps = self._steps(n, False)
        recall = np.zeros(n)
        if len(self._sequences) == 2:
            recall[1::2] = (1 - steps[1::2]) * steps[:-1:2]
        return Recurrence(steps, recall, np.zeros(n), np.ones(n))


class Halpern(Rule):
    """xᵏ = (1 − βₖ) u + βₖ T xᵏ⁻¹. The anchor u is the last of the starts, so it may be x⁰."""

    halpern_steps: Steps
    signed = False

    def __init__(self, steps: Steps, starts: int = 1) -> None:
        self.halpern_steps = steps
        self.horizon = steps.count
        self.starts = starts

    def orbit(self, starts: Starts, image: Image, n: int, exact: bool = False) -> Orbit:
        steps = self.halpern_steps.values(n, exact)
        anchor = starts[self.starts - 1]
        y = image(0, starts.x0)
        yield starts.x0, y
        for k, step in enumerate(steps, 1):
            x = (1 - step) * anchor + step * y
            y = image(k, x)
            yield x, y

    def row(self, n: int, exact: bool) -> Array:
        row = zeros(self.starts + n, exact)
        if n == 0:
            row[0] += 1
        else:
            row[-1] = self.halpern_steps.values(n, exact)[-1]
            row[self.starts - 1] = 1 - row[-1]
        return row


class Lagged(Rule):
    """xᵏ = vᵏ + rₖ T xᵏ⁻¹, where vᵏ = pₖ vᵏ⁻¹ + qₖ T xᵏ⁻², with v⁰ = 0 and x⁰ for T x⁻¹.

    `coefficients(n, exact)` gives (p, q, r) for k = 1..n. None is negative.
    """

    signed = False

    def __init__(
        self,
        coefficients: Callable[[int, bool], tuple[Array, Array, Array]],
        horizon: float = math.inf,
    ) -> None:
        self._coefficients = coefficients
        self.horizon = horizon

    def orbit(self, starts: Starts, image: Image, n: int, exact: bool = False) -> Orbit:
        coefficients = self._coefficients(n, exact)
        older = starts.x0
        v = 0 * older
        y = image(0, starts.x0)
        yield starts.x0, y
        for k, (p, q, r) in enumerate(zip(*coefficients, strict=True), 1):
            v = p * v + q * older if p else q * older
            x = v + r * y
            older = y
            y = image(k, x)
            yield x, y

    def row(self, n: int, exact: bool) -> Array:
        """πⁿᵢ = qᵢ₊₁ pᵢ₊₂ ⋯ pₙ for i < n, and πⁿₙ = rₙ."""
        p, q, r = self._coefficients(n, exact)
        row = zeros(n + 1, exact) + 1
        row[: max(0, n - 1)] = np.cumprod(p[:0:-1])[::-1]
        row[:n] *= q
        row[n] = r[-1] if n else row[n]
        return row


def _two_point(alpha: Steps, n: int, exact: bool) -> tuple[Array, Array, Array]:
    steps = alpha.values(n, exact)
    return 0 * steps, 1 - steps, steps


def krasnoselskii(alpha: Step) -> Scheme:
    """The Krasnoselskii-Mann iteration, xⁿ = (1 − αₙ) xⁿ⁻¹ + αₙ T xⁿ⁻¹.

    Its residual is at most 1/√(π Σ αₖ (1 − αₖ)) times the diameter, by Cominetti, Soto and
    Vaisman (2014).

    Parameters
    ----------
    alpha : number, Fraction, sequence, function of n, or formula in n
        The steps α₁, α₂, …, each in [0, 1]. For steps up to 2 see `relaxed`.

    Returns
    -------
    Scheme

    References
    ----------
    Krasnosel'skii, *Two remarks on the method of successive approximations* (1955).

    Mann, *Mean value methods in iteration*, Proc. Amer. Math. Soc. 4 (1953).

    Cominetti, Soto and Vaisman, *On the rate of convergence of Krasnosel'skii-Mann iterations and
    their connection with sums of Bernoullis*, Israel J. Math. 199 (2014).

    Examples
    --------
    >>> from kmsim import krasnoselskii
    >>> krasnoselskii("1/(n+1)").weights(3)
    array([0.25, 0.25, 0.25, 0.25])
    """
    steps = Steps(alpha)
    return Scheme(Stepped(steps), f"km:{steps.label}", made_by(krasnoselskii, steps))


def relaxed(alpha: Step) -> Scheme:
    """Krasnoselskii's iteration xⁿ = xⁿ⁻¹ + αₙ (T xⁿ⁻¹ − xⁿ⁻¹), with steps up to 2.

    This is how proximal, Douglas-Rachford and ADMM steps are run. Such a map is θ-averaged with
    θ = ½, so ask for its bounds with `averaged=0.5`. The scheme is then `krasnoselskii` with the
    steps θ αₙ on a nonexpansive map, and its residual is at most θ/√(π Σ θαₖ (1 − θαₖ)) times the
    diameter, by Cominetti, Soto and Vaisman (2014). A step above 1/θ makes weights negative.

    Parameters
    ----------
    alpha : any form that `krasnoselskii` takes
        The steps α₁, α₂, …, each in [0, 2].

    Returns
    -------
    Scheme

    References
    ----------
    Eckstein and Bertsekas, *On the Douglas-Rachford splitting method and the proximal point
    algorithm for maximal monotone operators*, Math. Program. 55 (1992).

    Examples
    --------
    >>> from kmsim import relaxed
    >>> relaxed(1.5).weights(1)
    array([-0.5,  1.5])
    """
    steps = Steps(alpha, ceiling=2)
    rule = Stepped(steps)
    rule.signed = steps.largest > 1
    return Scheme(rule, f"relaxed:{steps.label}", made_by(relaxed, steps))


def halpern(beta: Step, *, anchor: bool = False) -> Scheme:
    """Halpern's iteration, xⁿ = (1 − βₙ) x⁰ + βₙ T xⁿ⁻¹. The step weights the image.

    Most papers put the step on the anchor instead: their 1/(n+1) is n/(n+1) here. With Sabach and
    Shtern's steps n/(n+2), the residual is at most 4/(n+1) times the diameter. Section 4 of the
    paper has its exact value.

    Parameters
    ----------
    beta : any form that `krasnoselskii` takes
        The steps β₁, β₂, …, each in [0, 1]. If they tend to 0, a notice says so.
    anchor : bool
        Pull towards a point u of its own, and not x⁰: xⁿ = (1 − βₙ) u + βₙ T xⁿ⁻¹.

    Returns
    -------
    Scheme

    References
    ----------
    Halpern, *Fixed points of nonexpanding maps*, Bull. Amer. Math. Soc. 73 (1967).

    Sabach and Shtern, *A first order method for solving convex bi-level optimization problems*
    (2017), arXiv:1702.03999.

    Examples
    --------
    >>> from kmsim import halpern
    >>> halpern("n/(n+2)").weights(2)
    array([0.5, 0. , 0.5])
    """
    steps = HalpernSteps(beta)
    recipe = made_by(halpern, steps, anchor=anchor)
    if switch(anchor, "anchor"):
        return Scheme(Halpern(steps, starts=2), f"halpern:{steps.label}{WITH_ANCHOR}", recipe)
    return Scheme(Halpern(steps), f"halpern:{steps.label}", recipe)


def ishikawa(alpha: Step, beta: Step) -> Scheme:
    """Ishikawa's iteration (1974), with two calls of T in each round k.

    x²ᵏ⁻¹ = (1 − βₖ) x²ᵏ⁻² + βₖ T x²ᵏ⁻², then x²ᵏ = (1 − αₖ) x²ᵏ⁻² + αₖ T x²ᵏ⁻¹.
    We know no formula for its worst case. With constant steps in (0, 1) it is observed to fall
    like 1/√n.

    Parameters
    ----------
    alpha, beta : any form that `krasnoselskii` takes
        The outer and the inner steps, in [0, 1]. They are numbered by the round k.

    Returns
    -------
    Scheme
        A round counts as two iterates.

    References
    ----------
    Ishikawa, *Fixed points by a new iteration method*, Proc. Amer. Math. Soc. 44 (1974).

    Examples
    --------
    >>> from kmsim import ishikawa
    >>> ishikawa(0.25, 0.5).weights(2)
    array([0.75, 0.  , 0.25])
    """
    inner = Steps(beta, "beta step")
    outer = Steps(alpha, "alpha step")
    name = f"ishikawa:{outer.label},{inner.label}"
    return Scheme(Stepped(inner, outer), name, made_by(ishikawa, outer, inner))


def picard() -> Scheme:
    """Picard's iteration, xⁿ = T xⁿ⁻¹.

    For a contraction the residual is at most Lⁿ times the diameter, as in Banach's theorem
    (1922). For L = 1 it need not fall at all, unless T is averaged.

    Returns
    -------
    Scheme

    References
    ----------
    Banach, *Sur les opérations dans les ensembles abstraits et leur application aux équations
    intégrales*, Fund. Math. 3 (1922).

    Examples
    --------
    >>> from kmsim import picard
    >>> picard().weights(2)
    array([0., 0., 1.])
    """
    return halpern(1).named("picard")


def two_point(alpha: Step) -> Scheme:
    """The mean of the last two images, xⁿ = (1 − αₙ) T xⁿ⁻² + αₙ T xⁿ⁻¹, with x⁰ for T x⁻¹.

    It is Example 6.2 of the paper. For a constant α ≥ ½, `polynomials` gives its worst case. We
    know no formula for the rate, which is observed to be of the order 1/√n.

    Parameters
    ----------
    alpha : any form that `krasnoselskii` takes
        The steps α₁, α₂, …, each in [0, 1].

    Returns
    -------
    Scheme

    References
    ----------
    Bravo, Champion and Cominetti, *Universal bounds for fixed point iterations via optimal
    transport metrics*, Example 6.2.

    Examples
    --------
    >>> from kmsim import two_point
    >>> two_point(0.75).weights(3)
    array([0.  , 0.  , 0.25, 0.75])
    """
    steps = Steps(alpha)
    rule = Lagged(partial(_two_point, steps), steps.count)
    rule.two_point_steps = steps
    return Scheme(rule, f"two-point:{steps.label}", made_by(two_point, steps))
