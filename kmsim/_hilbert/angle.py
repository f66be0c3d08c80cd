"""The worst rotation of the plane, in a time proportional to n.

N multiplies the complex plane by L e^{iφ}. A rule acts on each entry of an array by itself, so one
orbit tries many angles. Any angle gives a lower bound on the worst case, whatever the search finds.
"""

import numpy as np

from .._bounds.model import Model
from .._support.base import Array
from .._support.progress import progress
from ..iterations.rule import Starts

_PER_DECADE = 40  # angles; the peaks near 0 and π are about as wide as they are far from there
_EVEN = 256  # angles spread evenly, for the peaks in between
_PEAKS = 6  # that are refined, since the grid may put peaks of like height in the wrong order
_POINTS = 33  # on each peak, so that a round narrows it 16 times
_ROUNDS = 4  # the angle is then right to 10⁻⁶ of itself, and the height to about the square of that


def _residuals(model: Model, n: int, angles: Array) -> Array:
    """|xⁿ − N xⁿ| from x⁰ = 1, for each angle. An orbit that overflows counts as 0."""
    factors = float(model.lipschitz) * np.exp(1j * angles.ravel())
    orbit = model.rule.orbit(Starts(np.ones_like(factors)), lambda _, x: factors * x, n)
    with np.errstate(all="ignore"), progress("rotations", n) as report:
        for k, (x, _) in enumerate(orbit):  # noqa: B007
            report(k)
        residuals = np.abs(1 - factors) * np.abs(x)
    return np.where(np.isfinite(residuals), residuals, 0).reshape(angles.shape)


def _grid(n: int) -> Array:
    """Angles from 0 to π. An orbit of n steps hardly tells apart two that are 0.1/n apart."""
    finest = 0.1 / (n + 1)
    count = int(_PER_DECADE * np.log10(1 / finest))
    near_zero = np.geomspace(finest, 1, count)
    return np.unique(np.concatenate([near_zero, np.linspace(0, np.pi, _EVEN), np.pi - near_zero]))


def worst_angle(model: Model, n: int) -> tuple[float, float]:
    """The worst φ in [0, π] that was found, and ‖xⁿ − T xⁿ‖ for it. The rule has one start.

    x⁰ lies at the radius from the centre, or at half the diameter.
    """
    grid = _grid(n)
    heights = _residuals(model, n, grid)
    padded = np.pad(heights, 1)
    peaks = np.flatnonzero((heights >= padded[:-2]) & (heights >= padded[2:]))
    peaks = peaks[np.argsort(-heights[peaks])[:_PEAKS]]

    centres = grid[peaks]
    gaps = np.pad(np.diff(grid), 1)
    reach = np.maximum(gaps[peaks], gaps[peaks + 1])
    for _ in range(_ROUNDS):
        angles = centres[:, None] + reach[:, None] * np.linspace(-1, 1, _POINTS)
        angles = angles.clip(0, np.pi)
        heights = _residuals(model, n, angles)
        centres = angles[np.arange(len(peaks)), heights.argmax(axis=1)]
        reach = reach * 2 / (_POINTS - 1)

    # x − T x = θ (x − N x)
    unit = float(model.averaged * model.size / 2)
    return float(angles.flat[heights.argmax()]), unit * float(heights.max())
