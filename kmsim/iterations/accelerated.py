"""Schemes with momentum or restarts. The iterates are always the points at which T is called."""

from fractions import Fraction
from functools import partial

import numpy as np

from .._support.base import Array, InputError, whole, zeros
from .._support.numbers import as_float, non_negative, real, text_of
from .families import Lagged
from .rule import Image, Orbit, Recurrence, Rule, Scheme, Starts, made_by, rule_of
from .steps import Step, Steps


class _Inertial(Rule):
    def __init__(self, alpha: Steps, momentum: Steps) -> None:
        self._alpha = alpha
        self._momentum = momentum
        self.horizon = min(alpha.count, momentum.count)

    def orbit(self, starts: Starts, image: Image, n: int, exact: bool = False) -> Orbit:
        steps = zip(self._alpha.values(n, exact), self._momentum.values(n, exact), strict=True)
        x = z = starts.x0
        y = image(0, x)
        yield x, y
        for k, (alpha, momentum) in enumerate(steps, 1):
            z_before = z
            z = (1 - alpha) * x + alpha * y
            x = z + momentum * (z - z_before)
            y = image(k, x)
            yield x, y

    def row(self, n: int, exact: bool) -> Array:
        """Start from xⁿ = 1 · xⁿ + 0 · zⁿ, and put in the two rules from k = n down to 1."""
        alpha = self._alpha.values(n, exact)
        momentum = self._momentum.values(n, exact)
        row = zeros(n + 1, exact)
        on_x = row[0] + 1
        on_z = row[0]
        for k in range(n, 0, -1):
            # xᵏ = (1 + μ) zᵏ − μ zᵏ⁻¹
            on_latest_z = on_z + (1 + momentum[k - 1]) * on_x
            on_z = -momentum[k - 1] * on_x
            # zᵏ = (1 − α) xᵏ⁻¹ + α T xᵏ⁻¹
            on_x = (1 - alpha[k - 1]) * on_latest_z
            row[k] = alpha[k - 1] * on_latest_z
        row[0] = on_x + on_z
        return row

    def recurrence(self, n: int) -> Recurrence:
        """wᵏ = zᵏ⁻¹ − zᵏ, so that zᵏ = xᵏ + μₖ wᵏ."""
        alpha = self._alpha.values(n)
        momentum = self._momentum.values(n)
        before = np.append(0.0, momentum)[:n]
        return Recurrence((1 + momentum) * alpha, -momentum * before, before, alpha)


def inertial(alpha: Step, momentum: Step) -> Scheme:
    """Krasnoselskii's step with momentum.

    zⁿ = (1 − αₙ) xⁿ⁻¹ + αₙ T xⁿ⁻¹, then xⁿ = zⁿ + μₙ (zⁿ − zⁿ⁻¹), with z⁰ = x⁰. We know no
    formula for its worst case, which grows without bound if the momentum is large.

    Parameters
    ----------
    alpha, momentum : any form that `krasnoselskii` takes
        The steps αₙ and the momenta μₙ, each in [0, 1].

    Returns
    -------
    Scheme

    References
    ----------
    Maingé, *Convergence theorems for inertial KM-type algorithms*, J. Comput. Appl. Math. 219
    (2008).

    Examples
    --------
    >>> from kmsim import inertial
    >>> inertial(0.5, 0.25).weights(1)
    array([0.375, 0.625])
    """
    steps = Steps(alpha)
    momenta = Steps(momentum, "momentum")
    name = f"inertial:{steps.label},{momenta.label}"
    return Scheme(_Inertial(steps, momenta), name, made_by(inertial, steps, momenta))


def _numbers(n: int, exact: bool) -> Array:
    return np.array([*map(Fraction, range(n))], object) if exact else np.arange(float(n))


def _fast_km(alpha: float | Fraction, n: int, exact: bool) -> tuple[Array, Array, Array]:
    """The coefficients of `Lagged`, collected so that nothing cancels and no weight is negative."""
    k = _numbers(n, exact)
    a = non_negative(alpha, "α", exact)
    newest = (k + a / 2) / (k + a)
    lagged = a / 2 / (k + a) * (a / 2 - 1) / (k + a - 1)
    lagged[:1] = newest[:1]
    return newest, lagged, newest


def fast_km(alpha: float | Fraction | str) -> Scheme:
    """The fast Krasnoselskii-Mann method, xᵏ⁺¹ = ((k + α/2)(xᵏ + T xᵏ) − k T xᵏ⁻¹) / (k + α).

    In Hilbert space its residual is o(1/k) for α > 2. With α = 2 it is Halpern's n/(n+1).

    Parameters
    ----------
    alpha : number
        At least 2.

    Returns
    -------
    Scheme

    References
    ----------
    Boţ and Nguyen, *Fast Krasnosel'skii-Mann algorithm with a convergence rate of the fixed point
    iteration of o(1/k)*, SIAM J. Numer. Anal. 61 (2023).

    Examples
    --------
    >>> from kmsim import fast_km
    >>> fast_km(2).weights(3)
    array([0.25, 0.  , 0.  , 0.75])
    """
    value = real(alpha, "α")
    if not 2 <= as_float(value) < np.inf:
        raise InputError(f"fast_km needs a finite α of at least 2, not {as_float(value):g}")
    label = alpha.strip() if isinstance(alpha, str) else text_of(value)
    return Scheme(Lagged(partial(_fast_km, value)), f"fast-km:{label}", made_by(fast_km, value))


def _dual_halpern(last: int, n: int, exact: bool) -> tuple[Array, Array, Array]:
    """The coefficients of `Lagged`."""
    if n > last:
        raise InputError(f"dual-halpern:{last} is made for the horizon {last}, and ends there")
    left = last - _numbers(n, exact)
    lagged = 1 / (left + 1) / (left + 2)
    lagged[:1] = 1 / (left[:1] + 1)
    return 0 * left + 1, lagged, left / (left + 1)


def dual_halpern(n: int) -> Scheme:
    """The dual of Halpern's method, xᵏ⁺¹ = xᵏ + (n − k)/(n − k + 1) · (T xᵏ − T xᵏ⁻¹).

    x⁰ stands for T x⁻¹. In Hilbert space its last residual is at most 2 ‖x⁰ − x*‖/(n+1), as for
    Halpern's steps k/(k+1).

    Parameters
    ----------
    n : int
        The horizon for which it is made, and at which it ends.

    Returns
    -------
    Scheme

    References
    ----------
    Yoon, Kim, Suh and Ryu, *Optimal acceleration for minimax and fixed-point problems is not
    unique*, ICML 2024.

    Examples
    --------
    >>> from kmsim import dual_halpern
    >>> dual_halpern(3).weights(1)
    array([0.25, 0.75])
    """
    n = whole(n)
    return Scheme(
        Lagged(partial(_dual_halpern, n), n), f"dual-halpern:{n}", made_by(dual_halpern, n)
    )


class _Restarted(Rule):
    def __init__(self, inner: Rule, every: int) -> None:
        self._inner = inner
        self._every = every
        self.signed = inner.signed
        self.revisits = inner.revisits
        self.starts = inner.starts

    @property
    def calls_per_iteration(self) -> int | None:
        period = self._inner.calls_per_iteration
        return period if period and self._every % period == 0 else None

    def orbit(self, starts: Starts, image: Image, n: int, exact: bool = False) -> Orbit:
        known: list[Array] = []  # the image of the point at which a round starts

        def image_in_round(done: int, k: int, x: Array) -> Array:
            return known.pop() if k == 0 and done else image(done + k, x)

        for done in range(0, max(1, n), self._every):
            length = min(self._every, n - done)
            one_round = self._inner.orbit(starts, partial(image_in_round, done), length, exact)
            if done:
                next(one_round)  # the round before ended at this point
            for x, y in one_round:
                yield x, y
            starts = starts._replace(x0=x)
            known.append(y)


def restarted(scheme: Scheme | str, every: int) -> Scheme:
    """A scheme that is begun afresh from the current iterate at regular intervals.

    Restarts give Halpern's scheme a faster rate on maps that are better than nonexpansive.

    Parameters
    ----------
    scheme : Scheme
        If it has an anchor u of its own, that stays where it is.
    every : int
        The number of steps in a round.

    Returns
    -------
    Scheme

    References
    ----------
    Park and Ryu, *Exact optimal accelerated complexity for fixed-point iterations*, ICML 2022.

    Examples
    --------
    >>> from kmsim import halpern, restarted
    >>> restarted(halpern(0.5), 2).weights(3)
    array([0.25, 0.  , 0.25, 0.5 ])
    """
    from .words import scheme_of  # which lists the families above

    scheme = scheme_of(scheme)
    inner = rule_of(scheme)
    every = whole(every, "the length of a round", 1)
    if inner.last(every) < every:
        raise InputError(
            f"{scheme.name} ends at n = {inner.last(every)}, before a round of {every}"
        )
    if scheme.anchor_weight(0):
        raise InputError(
            f"{scheme.name} does not first call T at x⁰, so a new round would not begin at the "
            "last iterate. Write the restarts into the loop, and trace that"
        )
    name = f"{scheme.name}, restarted every {every}"
    return Scheme(_Restarted(inner, every), name, made_by(restarted, scheme, every))
