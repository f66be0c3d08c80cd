"""On an affine map N x = x* + A (x − x*), what is measured is q(A) (x⁰ − x*) for a polynomial q.

For ‖A‖ ≤ L, its largest norm is Σ |qₖ| Lᵏ over all spaces. In Hilbert space it is the maximum
of |q| on the circle |z| = L, by von Neumann's inequality. An anchor u adds a second term with a
polynomial of its own, so an array of coefficients has a row for each start.
"""

import math
from collections.abc import Callable, Collection
from typing import TypeVar

import numpy as np

from ..._bounds.model import LARGEST, Model
from ..._support.base import Array, InputError
from ..._support.memory import require_memory
from ..._support.progress import progress
from ...iterations.averaged import blend
from ...iterations.measures import Measure, Snapshot
from ...iterations.rule import Starts

# On a grid this much finer than the degree, so many terms of a Taylor series span one step.
_OVERSAMPLING = 8
_TERMS = 14
_ZOOMS = 17  # each narrows a peak threefold; its height is then right to rounding

Result = TypeVar("Result")


def at_horizons(
    model: Model, horizons: Collection[int], measure: Measure, evaluate: Callable[[Array], Result]
) -> dict[int, Result]:
    """`evaluate` of the coefficients qₖ Lᵏ at each horizon. They are a run on L times a shift."""
    n = max(horizons)
    history = 24 * model.rule.keeps_history
    require_memory("the affine bound", n, lambda n: model.starts * (1000 * n + history * n * n))
    starts = np.zeros((model.starts, model.starts, n + 2))
    starts[:, :, 0] = np.eye(model.starts)  # each is the polynomial 1, in its own row

    def shifted(k: int, x: Array) -> Array:
        """L z times the polynomials of xᵏ, whose degree is at most k."""
        image = np.zeros(x.shape)
        image[:, 1 : k + 2] = model.lipschitz * x[:, : k + 1]
        return image

    orbit = model.rule.orbit(Starts(*starts), shifted, n)

    found = {}
    x: Array | None = None
    with progress("affine worst case", n) as report:
        for k in range(n + 1):
            previous = x
            with np.errstate(over="ignore", invalid="ignore"):
                x, image = next(orbit)
                under_t = blend(model.averaged, x, image)
                at = Snapshot(starts[0], x if previous is None else previous, x, under_t, 0.0)
                q = measure.vector(at)[:, : k + 2]
            if not np.abs(q).max() < LARGEST:
                raise InputError(f"the worst affine map blows up: it overflows at n = {k}")
            if k in horizons:
                found[k] = evaluate(q)
            report(k)
    return found


def _length(values: Array) -> Array:
    """The Euclidean length over the first axis, without a square that could overflow."""
    return np.hypot.reduce(np.abs(values))


def peak(q: Array) -> tuple[float, Array]:
    """The angle t in [0, π] at which the vector Σ qₖ exp(i k t) is longest, and that vector.

    The vector has an entry for each row of q, and is given up to a common phase.
    """
    count = q.shape[1]
    size = 2 ** math.ceil(math.log2(_OVERSAMPLING * count))
    step = 2 * math.pi / size
    heights = _length(np.fft.rfft(q, size))
    around = np.pad(heights, 1, mode="reflect")
    is_top = heights >= np.maximum(around[:-2], around[2:])
    # By Bernstein's inequality the grid misses no peak by more than 2%.
    tops = np.flatnonzero(is_top & (heights >= 0.97 * heights.max()))

    # Taylor's series at each top, in steps of the grid: Σⱼ offsetʲ Σₖ qₖ (−i k step)ʲ e⁻ⁱᵏᵗ / j!
    turn = (np.arange(count) - count / 2) * step
    series = np.array(
        [
            (-1j) ** j / math.factorial(j) * np.fft.rfft(q * turn**j, size)[:, None, tops]
            for j in range(_TERMS)
        ]
    )
    offsets = np.zeros(len(tops))
    for width in 3.0 ** -np.arange(_ZOOMS):  # zoom in on every peak at once
        tries = offsets + width * np.linspace(-1, 1, 7)[:, None]
        values = np.polynomial.polynomial.polyval(tries, series, tensor=False)
        heights = _length(values)
        offsets = np.take_along_axis(tries, heights.argmax(axis=0)[None], 0)[0]
    attempt, top = np.unravel_index(heights.argmax(), heights.shape)
    angle = math.remainder((tops[top] + offsets[top]) * step, 2 * math.pi)
    vector = values[:, attempt, top]  # at the angle −t, by the sign in Fourier's transform
    return abs(angle), vector if angle < 0 else vector.conj()
