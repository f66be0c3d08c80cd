"""Whether the points that a loop yields or returns are the iterates of its scheme.

The iterates are the points at which T is called. A loop may hand out others, such as their running
mean, and a bound on its scheme then says nothing of those.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..._support.base import Array, InputError
from .reading import as_number
from .returned import points_in
from .running import Method, Recorder, Recording, Trial, follow, plain
from .survey import NUMBER, VECTOR

# The last coordinate of every input. So a point has it too, and a residual has 0 there.
_MARK = 0.7
_SHORT, _LONG = 40, 1010  # calls. The longer run reaches the end of `for k in range(1000)`
_SAMPLED = 97  # of the later yields one in so many is examined; a prime suits any period
_MEMORY = 3  # a step is made from the starts and from so many points and images
_ROUND = 8  # calls; no iteration of a loop is expected to make more
_ROUNDING = 1e-9  # relative

_WHAT_TO_DO = (
    "For the worst case of such a point, give kmsim.analyze a function that makes it and returns "
    "or yields its residual"
)
YIELDS_OTHERS = (
    "the method yields points at which it does not call T, as a running mean is. The answers are "
    f"about the points at which it calls T, and not about those. {_WHAT_TO_DO}"
)
RETURNS_ANOTHER = (
    "the method returns a point that is no further step, as a mean or a bare image is. Before the "
    f"loop's very end the answers are about the points at which it calls T. {_WHAT_TO_DO}"
)


class _Output(NamedTuple):
    """The points in one result, and how many calls came before it."""

    calls: int
    points: list[Array]
    is_yielded: bool


def _trial(shape: tuple[int, ...], starts: int, moving: int) -> Trial:
    """T moves each point at random, for so many calls. Then it is still, which may end the loop."""
    random = np.random.default_rng(0)

    def direction() -> Array:
        vector = random.normal(size=shape)
        vector.flat[-1] = 0
        return vector

    given = np.array([_MARK + direction() for _ in range(starts)])
    return Trial(given, lambda k, x: x + direction() if k < moving else x)


def _outputs(
    method: Method, main: Recording, moving: int, calls: int
) -> tuple[Recording, list[_Output]]:
    shape = VECTOR if main.shape == NUMBER else main.shape
    outputs = []

    def keep(result: object, T: Recorder, is_yielded: bool) -> None:
        found = (np.array(each, float).ravel() for each in points_in(result, shape))
        points = [each for each in found if abs(each[-1] - _MARK) < _ROUNDING]
        outputs.append(_Output(len(T.points), points, is_yielded))

    def copying(T: Recorder, *starts: Array) -> Iterator[None]:
        result = method(T, *starts)
        if not isinstance(result, Iterator):
            return keep(result, T, is_yielded=False)
        for count, each in enumerate(result):
            if count < _SHORT or count % _SAMPLED == 0:
                keep(each, T, is_yielded=True)
            if count > _ROUND * calls:  # it may yield for ever without a call
                return
            yield

    dress = as_number if main.shape == NUMBER else plain
    return follow(copying, _trial(shape, main.starts, moving), calls, dress), outputs


def _is_among(point: Array, others: Array) -> bool:
    misses = np.abs(others - point).max(axis=1)
    return bool((misses <= _ROUNDING * np.abs(point).max()).any())


def _is_a_step(point: Array, calls: int, starts: Array, called: Array, images: Array) -> bool:
    """Whether it is a combination of the starts, and of the last few of so many calls."""
    recent = slice(max(0, calls - _MEMORY), calls)
    known = np.vstack([starts, called[recent], images[recent]]).T
    weights = np.linalg.lstsq(known, point)[0]
    return _is_among(point, (known @ weights)[None])


def _notice(run: Recording, outputs: list[_Output]) -> str:
    known = run.known.reshape(len(run.known), -1)
    if not len(run.points) or not np.isfinite(known).all():
        return ""
    starts, images = np.split(known, [run.starts])
    called = run.points.reshape(len(run.points), -1)
    iterates = np.vstack([starts, called])
    # A loop with a longer memory has steps that cannot be told from other points.
    latest = range(len(called))[-_ROUND:]
    has_short_memory = all(_is_a_step(called[k], k, starts, called, images) for k in latest)
    steps_to_images = len(called) == 1 or any(_is_among(called[k], images) for k in latest)

    def may_be_next(point: Array) -> bool:
        if _is_among(point, images):
            return steps_to_images
        return not has_short_memory or _is_a_step(point, len(called), starts, called, images)

    for calls, points, is_yielded in outputs:
        others = [point for point in points if not _is_among(point, iterates)]
        if len(points) > 1:  # an image beside an iterate only shows its residual
            others = [point for point in others if not _is_among(point, images)]
        if calls == len(called):  # the next iterate has not been called yet
            others = [point for point in others if not may_be_next(point)]
        if others:
            return YIELDS_OTHERS if is_yielded else RETURNS_ANOTHER
    return ""


def on_outputs(method: Method, main: Recording) -> str:
    """A notice, if the loop hands out a point that is no iterate."""
    for moving, calls in (_SHORT // 2, _SHORT), (_LONG, _LONG):
        with suppress(InputError), np.errstate(all="ignore"):  # beyond the steps that are traced
            run, outputs = _outputs(method, main, moving, calls)
            if notice := _notice(run, outputs):
                return notice
    return ""
