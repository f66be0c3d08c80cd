"""The inputs on which a loop is tried.

T need not be a map: it is free to return x + r for any residual r. So a trial can show the loop
any history, such as a residual of 1e-7 that stalls, or one that falls and then jumps.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ..._support.base import Array
from .running import Trial, replay

_LARGEST = 1e140  # the square of a norm must neither overflow nor vanish


class Trials:
    """Trials of `calls` calls, on points of one shape. They are the same each time."""

    def __init__(self, shape: tuple[int, ...], starts: int, calls: int) -> None:
        self._shape = shape
        self._starts = starts
        self._steps = np.arange(calls)
        self._falling = 5 / (5 + self._steps)  # by a factor 10 in 45 steps, and ever more slowly
        self._seed = 0

    def _random(self) -> np.random.Generator:
        """A fresh stream for each use, so that a longer trial begins as a shorter one does."""
        self._seed += 1
        return np.random.default_rng(self._seed)

    def _normal(self, count: int) -> Array:
        return self._random().normal(size=(count, *self._shape))

    def _noise(self, decades: float) -> Array:
        return 10 ** self._random().uniform(-decades / 2, decades / 2, len(self._steps))

    def _with_residuals(
        self, sizes: Array, scale: float = 1, centre: float = 0, turn: int | None = None
    ) -> Trial:
        """T xᵏ − xᵏ has entries ±`scale` · `sizes[k]`.

        The signs are random, or else each is `turn` times the one before.
        """
        signs = np.sign(self._normal(len(sizes)))
        if turn is not None:
            signs = np.multiply.outer(turn**self._steps, signs[0])
        residuals = (scale * sizes * signs.T).T

        return Trial(centre + scale * self._normal(self._starts), lambda k, x: x + residuals[k])

    def _affine(self, matrix: Array) -> Trial:
        fixed = self._normal(1).ravel()

        def image(_: int, x: Array) -> Array:
            return (fixed + matrix @ (x.ravel() - fixed)).reshape(x.shape)

        return Trial(self._normal(self._starts), image)

    def ordinary(self) -> Iterator[Trial]:
        """Residuals of about 1, which meet no usual stopping rule. The first meets the fewest."""
        yield self._with_residuals(4 * self._falling)
        for _ in range(8):
            yield self._with_residuals(2 * self._noise(1))

    def unusual(self) -> Iterator[Trial]:
        yield from self._at_every_scale()
        yield from self._at_every_rate()
        yield from self._with_surprises()
        yield from self._of_maps()

    def at_the_tolerance(self, length: Callable[[Trial], int]) -> Iterator[Trial]:
        """Residuals that just fail to stop the loop, by an absolute and by a relative test.

        A step that is switched when close is in force there, however close that must be.
        `length` counts the calls that the loop makes.
        """
        for centre in 0, 1:

            def steady(exponent: float, centre: float = centre) -> Trial:
                size = 10.0**exponent
                starts = np.full((self._starts, *self._shape), centre + size)
                return Trial(starts, lambda k, x: x + (-1) ** k * size)

            stopping, going = -30.0, 0.0
            full = length(steady(going))
            if length(steady(stopping)) == full:
                continue
            while going - stopping > 1e-6:
                middle = (stopping + going) / 2
                if length(steady(middle)) == full:
                    going = middle
                else:
                    stopping = middle
            yield steady(going)

    def _at_every_scale(self) -> Iterator[Trial]:
        """A threshold on the residual is crossed, wherever it lies."""
        for exponent in [*range(-16, 13), -20, -30, -60, -130, 16, 30, 130]:
            yield self._with_residuals(self._falling, 10.0**exponent)
        for exponent in range(-14, 10, 3):
            yield self._with_residuals(self._noise(2), 10.0**exponent)

    def _at_every_rate(self) -> Iterator[Trial]:
        """Progress, stagnation and divergence, straight on or to and fro."""
        for rate in 0.05, 0.4, 0.7, 0.93, 0.995, 1, 1.02, 3:
            with np.errstate(over="ignore"):
                sizes = np.clip(float(rate) ** self._steps, 1 / _LARGEST, _LARGEST)
            yield self._with_residuals(sizes, turn=1)
            yield self._with_residuals(sizes, 1000, turn=-1)
        yield self._with_residuals(np.maximum(0.1**self._steps, 1 / _LARGEST), 1e100)

    def _with_surprises(self) -> Iterator[Trial]:
        """Wild jumps, an exact fixed point, and residuals that are small beside the point."""
        yield self._with_residuals(self._noise(6))
        yield self._with_residuals(self._noise(24))
        yield self._with_residuals(0 * self._falling)
        yield self._with_residuals(np.where(self._steps < 3, 1.0, 0.0))
        for centre in -1e3, 1e5, 1e8:
            yield self._with_residuals(self._falling, centre=centre)

    def _of_maps(self) -> Iterator[Trial]:
        """Unrelated images, then a rotation and contractions."""
        count = self._starts + len(self._steps)
        yield replay(self._normal(count), self._starts)
        yield replay(100 + self._normal(count), self._starts)
        yield replay(self._random().uniform(0.1, 0.9, (count, *self._shape)), self._starts)
        size = int(np.prod(self._shape))
        rotation = np.linalg.qr(self._random().normal(size=(size, size)))[0]
        for matrix in rotation, rotation / 2, np.diag(np.linspace(0.999, 0, size)):
            yield self._affine(matrix)
        for factor in 0.5, -0.5:  # towards 0, where rounding hides no residual
            yield Trial(self._normal(self._starts), lambda _, x, factor=factor: factor * x)  # type: ignore[misc]


def as_function(trial: Trial) -> Trial:
    """The trial, but two calls in a row at one point get one image, as they would from a map."""
    last: dict[bytes, Array] = {}

    def image(k: int, x: Array) -> Array:
        key = x.tobytes()
        if k == 0 or key not in last:
            last.clear()
            last[key] = trial.image(k, x)
        return last[key]

    return Trial(trial.starts, image)
