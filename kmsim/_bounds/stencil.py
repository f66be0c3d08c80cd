"""Krasnoselskii with steps away from 0: each row of d is a short stencil over the rows before.

Let Pₙ(a) = (1 − αₙ) ⋯ (1 − αₙ₋ₐ₊₁), the mass of πⁿ on the indices up to n − a, and let k = n − m.
Up to the index m, πⁿ is Pₙ(k) πᵐ. So the transport from πᵐ to πⁿ *moves* the mass 1 − Pₙ(k): the
source m − a supplies that share of its weight in πᵐ, and the sink n − b takes its weight in πⁿ.
Index 0 is spread over imaginary sources below it, as if the first step had always been taken.

Let the *depth* A be the least number with P(A) ≤ α throughout. The nested plan has three parts:

    tail     the sources with a ≥ A all go to the sink n    a running sum down each column
    head     the sinks with b ≥ A are all filled by m       a running sum along the row
    corner   the sources a < A and the sinks b < A          fewer than 2A arcs

So row m of d needs only the rows m − A..m of the cost c, and each entry takes time of order A.

The kernels cannot allocate. Their loops run over slices from place 0, which lets them vectorise.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._support.base import Array
from .._support.jit import index, inner_kernel, kernel, signed
from .._support.progress import progress
from .model import LARGEST, NOT_COMPUTED, ONE_MAP, OPTIMAL_UP_TO, Model, Solved
from .nesting import ROUNDING, crosses
from .pricing import Pricing, anchor_price, price

SMALLEST_STEP = 0.05  # its depth is 59; below it the stencil is too long to pay
BAND_ERROR = 1e-14  # of the diameter: about the rounding that a long recursion gathers anyway
_UNDERFLOW = 1e-300  # just above the subnormal numbers, whose arithmetic is very slow
_NOTHING_LEFT = 1e-17  # 1 minus this rounds to 1
_SHORTEST_CHUNK = 16  # columns; fewer would not fill the vector registers
_STRIP = 8  # columns of d that fill one cache line
_BATCH = 10**8  # operations between two chances for Ctrl-C


def serves(model: Model, n: int) -> bool:
    steps = model.krasnoselskii_steps(n)
    return steps is not None and n > 0 and bool(steps.min() >= SMALLEST_STEP)


def banded(model: Model) -> bool:
    """Whether R alone needs only the pairs within a band."""
    return model.diameter is not None and model.lipschitz >= 1


def band(steps: Array) -> Array:
    """Widths such that d(i,j) ≥ (1 − BAND_ERROR) D for i ≤ m and j ≥ i + widths[m], when L ≥ 1.

    The right shift in ℓ¹ shows that d(i,j) is at least the total variation between the numbers of
    successes in i and in j trials with the chances αₖ. By Bernstein's inequality each passes its
    mean by more than

        spread = λ/3 + √(λ²/9 + 2 λ variance)

    with a chance of at most exp(−λ), which is made BAND_ERROR / 2.
    """
    level = math.log(2 / BAND_ERROR)  # λ
    chances = np.concatenate([[0.0], steps])
    mean = np.cumsum(chances)
    variance = np.cumsum(chances * (1 - chances))
    spread = level / 3 + np.sqrt(level**2 / 9 + 2 * level * variance)
    first_apart = np.searchsorted(np.maximum.accumulate(mean - spread), mean + spread)
    return np.maximum.accumulate(first_apart - np.arange(len(mean)))


# The weights.


class _Window(NamedTuple):
    """The weights of the iterates from `first` on. Place t is for the iterate n = first + t."""

    first: int
    depth: int
    older: Array  # older[a, t] = Pₙ(a), for a = 0..depth
    least_older: Array  # for each a, over the window
    most_older: Array
    edge: Array  # the weight in πⁿ of the index n − depth, which has just left the corner
    constant: bool  # the steps are all equal, which saves reading them


def _window(steps: Array, depth: int, first: int, last: int) -> _Window:
    """For the iterates first..last. Beyond either end, the nearest step is repeated."""
    alpha = steps.take(np.arange(first - depth - 1, last), mode="clip")  # αₙ is steps[n − 1]
    older = np.ones((depth + 1, len(alpha) - depth))
    for a in range(depth):
        # Pₙ(a + 1) = Pₙ(a) (1 − αₙ₋ₐ)
        older[a + 1] = older[a] * (1 - alpha[depth - a : len(alpha) - a])
    return _Window(
        first=first,
        depth=depth,
        older=older,
        least_older=older.min(axis=1),
        most_older=older.max(axis=1),
        edge=older[depth] * alpha[:-depth],
        constant=bool(alpha.min() == alpha.max()),
    )


def _older_mass(steps: Array, n: int, a: int) -> float:
    """Pₙ(a)."""
    return (1 - steps.take(np.arange(n - 1, n - 1 - a, -1), mode="clip")).prod()


def _depth(steps: Array) -> int:
    """The least A such that Pₙ(A) is at most the smallest step, for every n."""
    smallest = steps.min()
    factors = 1 - (steps[:1] if smallest == steps.max() else steps)
    depth = 1
    older = factors
    while older.max() > smallest:
        # Pₙ(a + 1) = (1 − αₙ) Pₙ₋₁(a)
        older = factors * np.concatenate([factors[:1] ** depth, older[:-1]])
        depth += 1
    return depth


# One row of transports.


class _Stencil(NamedTuple):
    """What the work on row m reads and overwrites. Place k is for the column n = m + k."""

    costs: Array  # costs[_slot(i), j] = c(i, i + j), for i = m − depth..m
    tail: Array  # tail[n] = Σ πᵐᵢ c(i,n), over i ≤ m − depth
    moved: Array  # moved[k] = 1 − Pₙ(k)
    row: Array  # row[k] = K(πⁿ − πᵐ), and later d(m,n)


@inner_kernel
def _smaller(x: float, y: float) -> float:
    """Unlike `min`, whose care for NaN is slow, this is one instruction."""
    return x if x < y else y


@inner_kernel
def _larger(x: float, y: float) -> float:
    return x if x > y else y


@inner_kernel
def _slot(i: int, window: _Window) -> int:
    """Where the stencil keeps row i of the costs."""
    return i % (window.depth + 1)


@inner_kernel
def _set_moved(m: int, end: int, window: _Window, moved: Array) -> int:
    """Overwrite moved[1:end], and return the place from which it is 1."""
    factors = window.older[1, m - window.first :]
    staying = 1.0
    k = 1
    while k < end and (staying > _NOTHING_LEFT or moved[k] < 1):  # the last row's must go too
        staying *= factors[k]
        moved[k] = 1 - staying
        k += 1
    return k


@inner_kernel
def _set_tail(m: int, start: int, stop: int, window: _Window, stencil: _Stencil) -> None:
    """Bring the tail from row m − 1 to row m, and overwrite row[start:stop] with its cost.

    tail(n) ← (1 − αₘ) tail(n) + πᵐ(m − A) c(m − A, n),    row(k) = moved(k) tail(n).
    """
    t = m - window.first
    factor = window.older[1, t]
    edge = window.edge[t]
    row = stencil.row[start:stop]
    tail = stencil.tail[m + start :]
    moved = stencil.moved[start:]
    costs = stencil.costs[_slot(m - window.depth, window)][window.depth + start :]
    all_moves = moved[0] == 1  # `moved` grows, so it need not be read
    for place in range(index(len(row))):
        tail[place] = factor * tail[place] + edge * costs[place]
        row[place] = tail[place] if all_moves else moved[place] * tail[place]


@inner_kernel
def _add_corner(m: int, start: int, stop: int, window: _Window, stencil: _Stencil) -> None:
    """Add the corner's arcs to row[start:stop].

    Lay the sources along a line from the oldest on, and the sinks from the newest on:

        the source m − a   fills   moved · [Pₘ(a + 1), Pₘ(a)],
        the sink n − b     fills   [1 − Pₙ(b), 1 − Pₙ(b + 1)].

    In the nested plan, the flow between two of them is the overlap of their intervals.
    """
    t = m - window.first
    older, moved = window.older, stencil.moved
    same_flows = window.constant and moved[start] == 1  # in all these columns
    for a in range(window.depth):
        source_low, source_high = older[a + 1, t], older[a, t]
        from_source = stencil.costs[_slot(m - a, window)]
        for b in range(min(window.depth, stop - 1)):
            # Skip the sinks that meet this source in none of the columns.
            sink_low = 1 - window.most_older[b]
            sink_high = 1 - window.least_older[b + 1]
            if sink_low >= source_high * moved[stop - 1]:
                break
            if sink_high <= source_low * moved[start]:
                continue

            k = max(start, b + 1)  # n − b is a sink only if it comes after m
            row = stencil.row[k:stop]
            costs = from_source[k + a - b :]  # c(m − a, n − b)
            if same_flows:
                flow = min(source_high, sink_high) - max(source_low, sink_low)
                for place in range(index(len(row))):
                    row[place] += flow * costs[place]
                continue
            scale = moved[k:]
            with_sink = older[b, t + k :]
            without_sink = older[b + 1, t + k :]
            for place in range(index(len(row))):
                high = _smaller(source_high * scale[place], 1 - without_sink[place])
                low = _larger(source_low * scale[place], 1 - with_sink[place])
                row[place] += _larger(high - low, 0.0) * costs[place]


@inner_kernel
def _add_head(
    m: int, start: int, stop: int, window: _Window, stencil: _Stencil, head: float
) -> float:
    """Add the head to row[start:stop]. It takes head(start − 1), and returns head(stop − 1).

        head(k) = (1 − αₙ) head(k − 1) + πⁿ(n − A) c(m, n − A),    for k > A.

    Each value waits for the one before, so two steps are taken at once, to halve the waiting.
    """
    k = max(start, window.depth + 1)
    if k >= stop:
        return head
    t = m - window.first
    factors = window.older[1, t + k :]
    edges = window.edge[t + k :]
    costs = stencil.costs[_slot(m, window)][k - window.depth :]
    row = stencil.row[k:stop]

    even_factor = odd_factor = factors[0]
    even_edge = odd_edge = edges[0]
    for half in range(index(len(row) // 2)):
        even = index(2) * half
        odd = even + index(1)
        if not window.constant:
            even_factor, odd_factor = factors[even], factors[odd]
            even_edge, odd_edge = edges[even], edges[odd]
        even_term = even_edge * costs[even]
        row[even] += even_factor * head + even_term
        head = even_factor * odd_factor * head + (odd_factor * even_term + odd_edge * costs[odd])
        row[odd] += head
    if len(row) % 2:
        last = len(row) - 1
        head = factors[last] * head + edges[last] * costs[last]
        row[last] += head
    return head


@inner_kernel
def _transport_row(m: int, end: int, window: _Window, stencil: _Stencil) -> None:
    """Overwrite row[k] with K(πᵐ⁺ᵏ − πᵐ) for 1 ≤ k < end, and `moved` and the tail on the way."""
    all_moved_from = _set_moved(m, end, window, stencil.moved)
    head = 0.0
    start = signed(1)
    while start < end:
        # While `moved` changes, the chunks are short, so that few arcs are possible in each.
        stop = end
        if start < all_moved_from:
            stop = min(end, start + max(start, _SHORTEST_CHUNK))
        _set_tail(m, start, stop, window, stencil)
        _add_corner(m, start, stop, window, stencil)
        head = _add_head(m, start, stop, window, stencil, head)
        start = stop


# The recursion, row by row.


class FromStart(NamedTuple):
    """What needs no transport, since all mass goes to node 0."""

    to_fixed_point: Array  # r(n)
    costs: Array  # c(0,n), up to n + 1
    mean_leaf: Array  # Σ πⁿᵢ εᵢ
    variance: Array  # Σ (πⁿᵢ σᵢ)²


class _Given(NamedTuple):
    """What is known before the first row."""

    pricing: Pricing
    from_start: Array  # c(0,n)
    mean_leaf: Array  # Σ πⁿᵢ εᵢ; empty if all the leaves are 0
    variance: Array  # Σ (πⁿᵢ σᵢ)²; empty if there is no noise
    smallest_residual: float  # from one below it on, R is left at 0


class _Batch(NamedTuple):
    """The rows first ≤ m < last, each with the columns m < n ≤ m + width."""

    first: int
    last: int
    width: int


@kernel
def _follow(
    steps: Array, leaves: Array, deviations: Array, pricing: Pricing, start: FromStart
) -> None:
    """Overwrite `start`. The model gives c(0,n + 1) from

    r(n) = Σ πⁿᵢ (c(0,i) + εᵢ) + (Σ (πⁿᵢ σᵢ)²)^½.
    """
    paid = mean_leaf = leaves[0]
    variance = 0.0
    for n in range(len(leaves)):
        if n:
            alpha = steps[n - 1]
            paid = (1 - alpha) * paid + alpha * (start.costs[n] + leaves[n])
            mean_leaf = (1 - alpha) * mean_leaf + alpha * leaves[n]
            variance = (1 - alpha) ** 2 * variance + (alpha * deviations[n]) ** 2
            if variance < _UNDERFLOW:
                variance = 0.0
        start.mean_leaf[n] = mean_leaf
        start.variance[n] = variance
        start.to_fixed_point[n] = paid + math.sqrt(variance)
        start.costs[n + 1] = anchor_price(pricing, start.to_fixed_point[n])


def follow_start(model: Model, steps: Array) -> FromStart:
    n = len(steps)
    start = FromStart(np.empty(n + 1), np.zeros(n + 2), np.empty(n + 1), np.empty(n + 1))
    _follow(steps, model.leaves(n), model.deviations(n), model.pricing, start)
    return start


@inner_kernel
def _add_leaves(row: Array, moved: Array, mean_leaf: Array) -> None:
    """Add Σ |πⁿᵢ − πᵐᵢ| εᵢ to row[k]. With E(n) = Σ πⁿᵢ εᵢ, which is mean_leaf[k], that is

    moved · E(m) over the sources, and E(n) − (1 − moved) E(m) over the sinks.
    """
    for k in range(index(1), index(min(len(row), len(mean_leaf)))):
        row[k] += mean_leaf[k] + (2 * moved[k] - 1) * mean_leaf[0]


@inner_kernel
def _add_noise(row: Array, moved: Array, variance: Array) -> None:
    """Add (Σ (πⁿᵢ − πᵐᵢ)² σᵢ²)^½ to row[k]. With V(n) = Σ (πⁿᵢ σᵢ)², the sum is

    moved² V(m) over the sources, and V(n) − (1 − moved)² V(m) over the sinks.
    """
    at_m = variance[0]
    for k in range(index(1), index(min(len(row), len(variance)))):
        row[k] += math.sqrt(_larger(variance[k] + (2 * moved[k] - 1) * at_m, 0.0))


@inner_kernel
def _any_crossing(from_older: Array, from_newer: Array, end: int) -> bool:
    """Whether c(m, n + 1) + c(m + 1, n) > c(m, n) + c(m + 1, n + 1) for a sink n ≥ m + 2.

    The arguments are the rows m and m + 1 of the costs, and `end` is the first place not to use.
    """
    outer, inner = from_older[3:], from_newer[1:]
    left, right = from_older[2:], from_newer[2:]
    crossings = 0
    for place in range(index(max(0, end - 3))):
        crossings += crosses(outer[place], inner[place], left[place], right[place], 1 + ROUNDING)
    return crossings > 0


@kernel
def _solve_batch(
    batch: _Batch,
    window: _Window,
    given: _Given,
    stencil: _Stencil,
    R: Array,
    d: Array,
    check_nesting: bool,
) -> tuple[int, bool]:
    """Write the batch's entries of R, and of d above the diagonal if d is kept.

    It overwrites the stencil, and leaves it ready for the next batch. It returns the first row in
    which crossing arcs would be cheaper, or 0; and whether R has overflowed or is 0 from here on.
    """
    size = len(R)
    cap = given.pricing.cap
    has_leaves = len(given.mean_leaf) > 0
    has_noise = len(given.variance) > 0
    crossing = 0
    for m in range(batch.first, batch.last):
        end = min(batch.width, size - m) + 1
        if m > batch.first and m + batch.width <= size:
            # A column enters the band. Up to here all its costs were those of node 0.
            tail_mass = window.older[window.depth, m - 1 - window.first]
            stencil.tail[m + batch.width] = tail_mass * given.from_start[m + batch.width]
        _transport_row(m, end, window, stencil)
        row = stencil.row[:end]

        # R(m) = K(δₘ₊₁ − πᵐ) + Σ πᵐᵢ εᵢ, and πᵐ⁺¹ − πᵐ = αₘ₊₁ (δₘ₊₁ − πᵐ).
        R[m] = min(row[1] / stencil.moved[1], cap)
        if has_leaves:
            R[m] += given.mean_leaf[m]
        if has_noise:
            R[m] += math.sqrt(given.variance[m])
        if not given.smallest_residual <= R[m] < LARGEST:
            return crossing, True

        # d(m,n) = K(πⁿ − πᵐ) + Σ |πⁿᵢ − πᵐᵢ| εᵢ. Rounding could take K past the diameter.
        if len(d) or has_leaves:
            for k in range(index(1), index(end)):
                row[k] = _smaller(row[k], cap)
        if has_leaves:
            _add_leaves(row, stencil.moved, given.mean_leaf[m:])
        if has_noise:
            _add_noise(row, stencil.moved, given.variance[m:])
        if len(d):
            from_diagonal = d[m][m:]
            for k in range(index(1), index(size - m)):
                from_diagonal[k] = row[k]

        # c(m + 1, n + 1) comes from d(m,n). It takes the place of the oldest row of costs.
        new_costs = stencil.costs[_slot(m + 1, window)]
        for k in range(index(1), index(end)):
            new_costs[k] = price(given.pricing, row[k])
        old_costs = stencil.costs[_slot(m, window)]
        if check_nesting and _any_crossing(old_costs, new_costs, min(end, size - m)):
            crossing = m + 1
            check_nesting = False
    return crossing, False


@kernel
def _mirror(d: Array) -> None:
    """Overwrite d(n,m) with d(m,n) for m < n, a strip of columns at a time."""
    for first in range(0, len(d), _STRIP):
        last = min(len(d), first + _STRIP)
        for m in range(index(last)):
            for n in range(index(max(first, m + 1)), index(last)):
                d[n, m] = d[m, n]


def _batches(widths: Array, depth: int) -> Iterator[_Batch]:
    """Each takes the width of its last row, so it is kept short enough for that to waste little."""
    operations_per_entry = 2 * depth + 2
    first = 0
    while first < len(widths):
        prompt = _BATCH // (int(widths[first]) * operations_per_entry)
        thrifty = 1000 + first // 16  # the band grows like √m, so by about 3% in these rows
        last = min(len(widths), first + 1 + min(prompt, thrifty))
        yield _Batch(first, last, int(widths[last - 1]))
        first = last


def _first_stencil(from_start: Array, depth: int, width: int) -> _Stencil:
    """For row 0. The sources i ≤ 0 all stand for node 0, so c(i, i + j) = c(0, i + j)."""
    sources = np.arange(-depth, 1)
    sinks = sources[:, None] + np.arange(width + depth + 2)
    costs = np.empty(sinks.shape)
    costs[sources % (depth + 1)] = from_start.take(np.maximum(sinks, 1), mode="clip")
    return _Stencil(costs, np.empty(len(from_start)), np.ones(width + 1), np.ones(width + 1))


def sweep_rows(model: Model, n: int, keep_table: bool) -> Solved | None:
    """The bounds, or None if the nested plan proves not to be optimal.

    With noise, R alone at a long horizon keeps the nested plan even then, and says so.
    Without the table, and where `banded`, c is taken as the diameter outside the band.
    """
    steps = model.krasnoselskii_steps(n)
    assert steps is not None
    size = n + 1
    depth = _depth(steps)
    in_band = banded(model) and not keep_table
    widths = band(steps).clip(1) if in_band else np.full(size, size)

    r, from_start, mean_leaf, variance = follow_start(model, steps)
    may_stop_early = not keep_table and model.within(ONE_MAP)  # a late error would raise R again
    any_plan_serves = not keep_table and model.noise is not None and n > OPTIMAL_UP_TO
    given = _Given(
        pricing=model.pricing,
        from_start=from_start,
        mean_leaf=mean_leaf if mean_leaf.any() else NOT_COMPUTED,
        variance=NOT_COMPUTED if model.noise is None else variance,
        smallest_residual=_UNDERFLOW * min(1.0, model.size) if may_stop_early else 0.0,
    )

    stencil = _first_stencil(from_start, depth, widths[-1])
    R = np.zeros(size)
    d = np.zeros((size, size) if keep_table else (0, 0))
    columns_begun = 0
    crossed_at = 0
    work_exponent = 1.5 if in_band else 1
    with progress("bounds", size**work_exponent) as report:
        for batch in _batches(widths, depth):
            # The columns that enter the band with the batch's first row.
            entering = slice(columns_begun, batch.first + batch.width + 1)
            tail_mass = _older_mass(steps, batch.first - 1, depth)
            stencil.tail[entering] = tail_mass * from_start[entering]
            columns_begun = batch.last + batch.width

            window = _window(steps, depth, batch.first, min(size, columns_begun) + 1)
            # The paper proves the nested plan optimal for its own case.
            check_nesting = not model.classical and not crossed_at
            crossing, out_of_range = _solve_batch(
                batch, window, given, stencil, R, d, check_nesting
            )
            if crossing and not any_plan_serves:
                return None
            if crossing:
                crossed_at = crossing
            if out_of_range:
                break
            report(batch.last**work_exponent)
    if crossed_at:
        return Solved(NOT_COMPUTED, R, NOT_COMPUTED, False, "the nested plans", since=crossed_at)
    _mirror(d)
    to_fixed_point = NOT_COMPUTED if model.fixed_point is None else r
    return Solved(d if keep_table else NOT_COMPUTED, R, to_fixed_point, nested=True)
