"""The law of a curve, from its values; or the reason why they show none."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .._support.base import Array, InputError
from .extrapolation import WINDOWS, Estimate, Fits, prony, settled, shanks, thinned, varied
from .law import DENOMINATOR, Law
from .sampling import Values, interpolated, nearest, resampled

_ROUNDING = 1e-13  # relative, in any value
_TOLERANCE = 1e-7  # relative: a solver may leave this much
_TINY = 1e-290  # below this a value is about to underflow, and loses digits
_SHORTEST = 30  # before this horizon a change of regime cannot be told from a correction
_FEWEST = 8  # horizons: a fit of two terms, in three windows, with two to spare
_STRETCH = 16  # values in a row: enough to show any period of a scheme
_VAGUE = 0.2  # a constant with a larger relative error has no digit worth quoting
_FLAT = 0.05  # n to a smaller power changes by less than half over six decades
_SHARP = 1e-4  # a slow correction or a logarithm can pass for an exponent that is known less well


class NoLaw(InputError):
    """The values show no law."""


def fitted(n: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> Law:
    """The law of a curve that lies between `lower` and `upper` at the increasing horizons n."""
    n, lower, upper = np.asarray(n), np.asarray(lower, float), np.asarray(upper, float)
    with np.errstate(all="ignore"):  # a fit that breaks down gives nan, and is passed over
        middle = lower / 2 + upper / 2
        noise = np.abs(upper - lower) / 2 + _ROUNDING * np.abs(middle) + _TINY
        start = int(np.searchsorted(n, 1))
        values = Values(n, middle, noise).at(slice(start, None))
        if not np.isfinite(values.noise).all():
            raise NoLaw("some of the values are not finite")
        try:
            if not _zigzags(values):
                return _smooth(values)
        except NoLaw as refusal:
            # Scattered horizons hide a zigzag, until the even and the odd are taken apart.
            return _of_branches(values, refusal)
        return _of_branches(
            values, NoLaw("the values zigzag, and their branches settle on no one law")
        )


def _zigzags(values: Values) -> bool:
    """Whether the last values, at evenly spaced horizons, wobble by more than their noise."""
    n, middle, noise = values.at(slice(-_STRETCH, None))
    if len(n) < _STRETCH or np.ptp(np.diff(n)):
        return False
    # The fourth difference of a smooth curve keeps its sign. It multiplies noise by up to 2⁴.
    wobble = np.diff(middle, 4) / 2**4
    least = noise.max() + _TOLERANCE * np.abs(middle).max()
    return bool(wobble.min() < -least and wobble.max() > least)


def _of_branches(values: Values, refusal: NoLaw) -> Law:
    """The law that the even and the odd horizons share."""
    branches = [values.at(values.n % 2 == parity) for parity in (0, 1)]
    if any(map(_zigzags, branches)):
        raise refusal
    try:
        even, odd = map(_smooth, branches)
    except NoLaw:
        raise refusal from None
    gap = abs(even.constant - odd.constant)
    limits = abs(even.limit - odd.limit)
    shapes = [(law.exponent, law.log_power, law.ratio or 0) for law in (even, odd)]
    if (
        gap > even.error + odd.error
        or limits > even.limit_error + odd.limit_error
        or np.ptp(shapes, axis=0).max() > _SHARP
    ):
        raise NoLaw(f"the values zigzag between two laws: {even} at even n, and {odd} at odd n")
    if not _fades(branches, even):  # then the constants differ, though by less than their errors
        raise refusal
    error = max(even.error, odd.error + gap)
    return replace(even, error=error, limit_error=max(even.limit_error, odd.limit_error + limits))


def _fades(branches: list[Values], law: Law) -> bool:
    """Whether the gap between two branches shrinks beside the law's term, from N/4 to N."""
    last = min(branch.n[-1] for branch in branches)

    def gap(horizon: float, margin: int) -> float:
        even, odd = (interpolated(branch, horizon) for branch in branches)
        size = abs(even.value - odd.value) + margin * (even.error + odd.error)
        return float(size / np.abs(replace(law, limit=0.0)(horizon)))

    return not gap(last, -1) > 0.9 * gap(last / 4, 1)  # n^−0.1 shrinks by 0.87


def _is_wide(values: Values) -> bool:
    """Whether the last enclosure is wider than a solver's tolerance, and so may hide a change."""
    return bool(values.noise[-1] > 10 * _TOLERANCE * abs(values.middle[-1]) + _TINY)


def _smooth(values: Values) -> Law:
    n = values.n
    if len(n) < _FEWEST or n[-1] < _SHORTEST:
        raise NoLaw(
            f"the horizon is too short: a law takes {_FEWEST} values or more, "
            f"up to n = {_SHORTEST} at least"
        )
    law = _geometric(values) or _power_law(values) or _constant(values)
    if law:
        return law
    wide = "the enclosures are too wide, " if _is_wide(values) else ""
    raise NoLaw(
        f"up to n = {n[-1]:,} the values settle on no power of n and no linear rate: "
        f"{wide}the horizon is too short, or there is no such law"
    )


def _constant(values: Values) -> Law | None:
    """A curve that stands still from its start, or that jumps to its limit and stays there."""
    n, middle, noise = values
    if _is_wide(values):
        return None
    (moving,) = np.nonzero(np.abs(middle - middle[-1]) > noise + noise[-1])
    if len(moving):
        last = moving[-1]
        fades = abs(middle[last] - middle[-1]) < 1e4 * noise[-1]  # it only sank into the noise
        unseen = n[last + 1] > n[last] + 2  # between scattered horizons it may have done so
        recent = n[last + 1] > n[-1] / 2
        if fades or unseen or recent:
            return None
    error = float(noise[-1] - _TINY)
    return Law(float(middle[-1]), 0.0, 0.0, 0.0, None, error, limit_error=error)


def _snapped(exponent: Estimate) -> Estimate | None:
    """A simple fraction if the estimate singles one out, or else the estimate if it is sharp."""
    value, error = exponent
    if not error < 0.03:  # a third of the gap between tenths
        return None
    for denominator in range(1, DENOMINATOR + 1):
        fraction = round(value * denominator) / denominator
        # Fractions up to this denominator are 1/denominator² apart, so few are this near by chance.
        if abs(fraction - value) <= error <= 0.1 / denominator**2:
            return Estimate(fraction, error + abs(fraction - value))
    return exponent if error < _SHARP else None


# Power laws


def _power_law(values: Values) -> Law | None:
    """limit + C (ln n)^q / n^p. The limit is 0 unless the values rule that out."""
    nodes, step = resampled(values)
    if len(nodes.n) < _FEWEST:
        return None
    rows = varied(nodes.middle, nodes.noise)
    limit = settled(shanks(*each) for each in thinned(rows, step))
    # Where the limit is plain to see, the values cannot fall to 0, though they may still grow.
    has_limit = abs(limit.value) > 2 * limit.error
    law = _leading_term(nodes.n, rows, step, differenced=False)
    if has_limit and not (law and law.exponent < 0):
        law = _leading_term(nodes.n, rows, step, differenced=True)
        if law:
            law = replace(law, limit=limit.value, limit_error=limit.error)
    if law is None or not _follows(values, nodes, law):
        return None
    # Slow corrections merge in the fit. So if the last value is still off by a share m of the
    # term, the constant gets a doubt of m³. That covers Halpern's steps 1 − n^−p, with p near 1.
    off = abs(nodes.middle[0] - law(nodes.n[0])) / abs(law(nodes.n[0]) - law.limit)
    error = law.error + float(abs(law.constant) * off**3)
    return replace(law, error=error) if error < _VAGUE * abs(law.constant) else None


def _leading_term(n: Array, rows: Array, step: float, differenced: bool) -> Law | None:
    """C (ln n)^q / n^p, from the values, or from their differences, in which a limit cancels."""
    spacings = [
        (np.diff(sequence) if differenced else sequence, h) for sequence, h in thinned(rows, step)
    ]
    exponents = [(prony(sequence, h), h) for sequence, h in spacings]
    laws = []
    for q in (0, 1, 2):
        found = _exponent(exponents, q)
        # An exponent near 0 is a limit or a logarithm; and only a falling term leaves a limit.
        if not found or (found.value if differenced else abs(found.value)) < _FLAT:
            continue
        p, doubt = found
        fits = []
        for sequence, h in spacings:
            # s · n^p = C (ln n)^q + lower powers of ln n + corrections that fade
            scaled = sequence * (n[0] * np.exp(-h * np.arange(sequence.shape[1]))) ** p
            if differenced:
                scaled = scaled / np.expm1(p * h)
            for degree in range(q, 0, -1):
                scaled = -np.diff(scaled) / (degree * h)
            fits.append(shanks(scaled, h))
        constant, error = settled(fits, relative=True)
        # Another exponent, p + doubt, would take the constant C · n^doubt.
        error += abs(constant) * float(np.expm1(doubt * np.log(n[0])))
        if error < _VAGUE * abs(constant):
            laws.append(Law(0.0, constant, p, float(q), None, error))
    return laws[0] if len(laws) == 1 else None


def _exponent(exponents: list[tuple[list[Array], float]], q: int) -> Estimate | None:
    """The p of a leading term (ln n)^q / n^p, which shows as q + 1 equal exponents."""

    def of_slowest(count: int, statistic: Callable[[Array], Array]) -> Estimate:
        return settled(
            Fits([statistic(order[..., :count]).real for order in orders[count - 1 :]], h)
            for orders, h in exponents
        )

    def variance(p: Array) -> Array:
        return ((p - p.mean(axis=-1, keepdims=True)) ** 2).mean(axis=-1)

    if q:
        # Noise splits equal exponents by its square root, but their variance only in proportion.
        spread = of_slowest(q + 1, variance)
        if not abs(spread.value) <= spread.error < _SHARP:
            return None
    # A term does not lead if the next one keeps up with it, as a wave in ln n does.
    lead = of_slowest(q + 2, lambda p: p[..., -1] - p[..., -2])
    if lead.value < _FLAT and lead.error < 1:  # an error beyond 1 says that no next term is seen
        return None
    return _snapped(of_slowest(q + 1, lambda p: p.mean(axis=-1)))


def _follows(values: Values, nodes: Values, law: Law) -> bool:
    """Whether the law is near the last nodes, and no further from the values between them."""

    def misfit(part: Values, margin: int) -> float:
        expected = law(part.n)
        gaps = np.abs(part.middle - expected) + margin * part.noise
        return float(np.max(gaps / np.abs(expected - law.limit)))

    last = nodes.at(slice(WINDOWS + 1))
    first = int(np.searchsorted(values.n, int(np.ceil(last.n[-1]))))
    # Some thousand values are enough. An odd stride meets both branches of a zigzag.
    stride = 2 * ((len(values.n) - first) // 2000) + 1
    between = values.at(slice(first, None, stride))
    allowed = 1.1 * misfit(last, 1) + law.error / abs(law.constant)
    # A law that misses by more than its own size describes nothing that was computed.
    return misfit(last, -1) < 1 and misfit(between, -1) <= allowed


# Linear rates


def _geometric(values: Values) -> Law | None:
    """limit + C ρⁿ / n^p."""
    if law := _geometric_about(values, Estimate(0.0, 0.0)):
        return law
    limit = _geometric_limit(values)
    # A limit that may be 0 would only be one more free term, in a fit that has just failed.
    return _geometric_about(values, limit) if abs(limit.value) > 2 * limit.error else None


def _geometric_limit(values: Values) -> Estimate:
    """The limit of a curve that nears it at a linear rate."""
    from scipy.optimize import brentq

    def through(index: list[int]) -> float:
        """The limit of limit + C ρⁿ through three values."""
        (a, b, c), (u, v, w), _ = values.at(np.array(index))

        def mismatch(rate: float) -> float:  # (v − w)/(u − v), with ρ = exp(−rate)
            return -np.expm1(-rate * (c - b)) / np.expm1(rate * (b - a)) - (v - w) / (u - v)

        slowest, fastest = 1e-3 / c, 700 / (b - a)  # no fall to speak of; overflow
        if not mismatch(slowest) > 0 > mismatch(fastest):
            return np.nan
        rate = brentq(mismatch, slowest, fastest, xtol=1e-300, disp=False)
        return float(w - (v - w) / np.expm1(rate * (c - b)))

    n, middle, noise = values
    stride = max(1, len(n) - 1 - nearest(n, 0.9 * n[-1]))
    stride = min(stride, (len(n) - 1) // 3)
    a, b, c, d = (-1 - stride * k for k in (3, 2, 1, 0))
    if abs(middle[c] - middle[d]) <= 10 * (noise[c] + noise[d]):  # it has arrived
        return Estimate(float(middle[d]), float(noise[d] + abs(middle[c] - middle[d])))
    late, early = through([b, c, d]), through([a, b, c])
    # The limit is no further from the estimate than the last value is, give or take a factor 2.
    error = min(10 * abs(late - early), 2 * abs(late - middle[d]))
    # If differences shrink by θ, extrapolation multiplies noise by ((1 + θ)/(1 − θ))².
    reach = abs((late - middle[d]) / (middle[c] - middle[d]))  # θ/(1 − θ)
    return Estimate(late, float(error + (1 + 2 * reach) ** 2 * noise[[b, c, d]].max()))


def _geometric_about(values: Values, limit: Estimate) -> Law | None:
    """From ln |value − limit| = ln |C| + n ln ρ − p ln n + c₁/n + c₂/n² + …"""
    # A gap needs two sure digits; one will do if the limit is 0, as an enclosure may be 1% wide.
    margin = 100 if limit.error else 10

    def sunk(k: int) -> bool:
        return not abs(values.middle[k] - limit.value) > margin * (values.noise[k] + limit.error)

    end = bisect_left(range(len(values.n)), True, key=sunk)
    if end < _FEWEST:
        return None
    # Nodes a tenth apart, over two decades of n.
    index = np.unique([nearest(values.n, values.n[end - 1] / 1.1**k) for k in range(48)])[::-1]
    n, middle, noise = values.at(index)
    n, gaps = n.astype(float), middle - limit.value
    if len(n) < _FEWEST or np.ptp(np.sign(gaps)):
        return None
    rows = np.log(varied(np.abs(gaps), noise + limit.error))
    # A power of n would make ln |C| drift, so without one the error of ln |C| covers that doubt.
    power = Estimate(0.0, 0.0)
    found = _snapped(_coefficient(n, rows, "ln n", free_power=True))
    if found and abs(found.value) > found.error:
        power = found
    rows = rows + power.value * np.log(n)
    rate = _coefficient(n, rows, "n", free_power=False)
    level = _coefficient(n, rows, "1", free_power=False)
    # A linear rate shows only once ρⁿ has changed by a good factor, e³.
    if not abs(rate.value) * n[0] > 3 or rate.error > 0.01 * abs(rate.value):
        return None
    # Twice its error, since a second, nearby ratio is a correction that powers of n fit badly.
    relative = float(np.expm1(2 * level.error + power.error * np.log(n[0])))
    if not relative < _VAGUE:
        return None
    constant, ratio = float(np.sign(gaps[0]) * np.exp(level.value)), float(np.exp(rate.value))
    error = relative * abs(constant)
    law = Law(limit.value, constant, power.value, 0.0, ratio, error, limit_error=limit.error)
    return law if _sinks_by(law, values, end) else None


def _sinks_by(law: Law, values: Values, end: int) -> bool:
    """Whether the values keep to a linear rate about the index `end`, where noise takes over."""
    n, middle, noise = values.at(slice(max(end - _STRETCH, 0), end))
    term = replace(law, limit=0.0)
    if _zigzags(Values(n, (middle - law.limit) / term(n), noise / np.abs(term(n)))):
        return False
    # A curve that merely stops falls short of the law by all of its term, not by half.
    n, middle, noise = values.at(slice(end, end + 2))
    allowed = np.abs(term(n)) / 2 + 2 * (noise + law.limit_error)
    return bool((np.abs(middle - law(n)) <= allowed).all())


def _coefficient(n: Array, rows: Array, wanted: str, free_power: bool) -> Estimate:
    """One coefficient of that expansion, from as many nodes as it has terms."""
    terms = {"1": np.ones_like(n), "n": n, "ln n": -np.log(n)}
    if not free_power:
        del terms["ln n"]
    column = list(terms).index(wanted)
    basis = np.column_stack([*terms.values(), *(n**-k for k in range(1, 6))])
    fits = []
    for stride in (1, 2, 4, 8):
        # Next to the limit the last nodes are the noisiest, so we also try without them.
        for first in (0, 2, 5):
            nodes = np.arange(first, len(n), stride)
            orders = []
            for size in range(len(terms), min(basis.shape[1], len(nodes) - WINDOWS + 1) + 1):
                windows = nodes[np.arange(WINDOWS)[:, None] + np.arange(size)]
                weights = np.linalg.inv(basis[windows, :size])[:, column]
                orders.append((rows[:, windows] * weights).sum(axis=-1))
            if orders:
                fits.append(Fits(orders, float(np.log(n[nodes[0]] / n[nodes[1]]))))
    return settled(fits)
