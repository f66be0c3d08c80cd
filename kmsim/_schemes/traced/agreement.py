"""Whether a run makes the points that given weights predict, until it stops."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._support.base import Array
from .returned import points_in
from .running import Ending, Run
from .survey import REPORTS

_BLOCK = 64  # rows compared at once
_MOST_CHECKS = 2  # further calls at one point that a test of convergence may make


def _flat(points: Array) -> Array:
    return points.reshape(len(points), int(np.prod(points.shape[1:])))


def agree(rows: Array, known: Array, points: Array, noise: float = 0) -> Array:
    """For each row, whether it combines `known` into the point, to within rounding."""
    width = min(rows.shape[1], len(known))
    rows = rows[:, :width]
    known = _flat(known[:width])
    with np.errstate(all="ignore"):
        sizes = np.nan_to_num(np.abs(known).max(axis=1), nan=np.inf)
        usable = np.logical_and.accumulate(sizes < 1e250)  # later points tell nothing
        sizes = np.where(usable, sizes, 0)
        # A cancellation leaves a rounding error of the largest input so far.
        newest = width - 1 - (rows[:, ::-1] != 0).argmax(axis=1)
        largest = np.maximum.accumulate(sizes)[newest]
        allowed = 1e-10 * (np.abs(rows) @ sizes) + (1e-14 + noise * width) * largest + 1e-300
        misses = np.abs(rows[:, usable] @ known[usable] - _flat(points)).max(axis=1)
        return (misses <= allowed) | (allowed > 1e240) | ~usable[newest]


def _largest_so_far(rows: Array) -> Array:
    """For each row, the largest Σ |πᵢ| up to it. Its rounding errors are relative to that."""
    with np.errstate(all="ignore"):
        return np.maximum.accumulate(np.abs(rows).sum(axis=1))


def sums_to(rows: Array, totals: Array | float, noise: float = 0) -> Array:
    """For each row, whether it has this sum. Each step may add some roundings."""
    steps = np.arange(len(rows)) + 10
    with np.errstate(all="ignore"):
        return np.abs(rows.sum(axis=1) - totals) <= steps * (1e-14 * _largest_so_far(rows) + noise)


def first_overflow(rows: Array) -> int | None:
    """The first row that is not finite, if the weights grew towards it."""
    sizes = _largest_so_far(rows)
    finite = int(np.isfinite(sizes).sum())
    return finite if 0 < finite < len(rows) and sizes[finite - 1] > 1e100 else None


def _is_among(point: Array, others: Array) -> bool:
    with np.errstate(all="ignore"):
        misses = np.abs(_flat(others) - np.ravel(point)).max(axis=1)
    has_overflowed = not np.isfinite(point).all()
    return has_overflowed or bool((misses <= 1e-12 * np.abs(point).max()).any())


class Place(NamedTuple):
    """The last point is at `position`, among the `total` things of its shape in the result."""

    position: int
    total: int


@dataclass
class Script:
    """What a loop does while its stopping rule is not met.

    Attributes
    ----------
    rows
        The weights of the points at which it calls T, then those of a further one that it returns.
    calls
        The number of calls.
    ends
        Whether the loop ends there.
    place
        Where that further point is found in the result, if there is one.
    noise
        The absolute error of the weights.
    """

    rows: Array
    calls: int
    ends: bool
    place: Place | None
    noise: float


class Comparison:
    """A run held against a script.

    Attributes
    ----------
    step
        How many of the script's points the run makes.
    checks
        Whether it calls T again at one of them, where the script does not, and then goes on.
    """

    def __init__(self, run: Run, script: Script) -> None:
        self.run = run
        self._script = script
        self._points = run.points
        self._known = run.known
        self.step = 0
        self.checks = False
        skipped = 0
        while self.step < min(len(self._points), len(script.rows)):
            if matched := self._matches():
                self.step += matched
                self.checks |= skipped > 0
                skipped = 0
            elif self._repeats() and skipped < _MOST_CHECKS:
                self._points = np.delete(self._points, self.step, axis=0)
                self._known = np.delete(self._known, run.starts + self.step, axis=0)
                skipped += 1
            else:
                break

    def _matches(self) -> int:
        """How many of the next points are as predicted."""
        block = slice(self.step, min(self.step + _BLOCK, len(self._points), len(self._script.rows)))
        known = self._known[: self.run.starts + block.stop]
        right = agree(self._script.rows[block], known, self._points[block], self._script.noise)
        return len(right) if right.all() else int(right.argmin())

    def _repeats(self) -> bool:
        return self.step > 0 and np.array_equal(*self._points[self.step - 1 : self.step + 1])

    @property
    def is_shorter(self) -> bool:
        """Whether it certainly leaves before the last iteration, or from the middle of it."""
        return self.run.ending is not Ending.CUT and len(self._points) < self._script.calls

    def departure(self, may_stop: bool) -> int | None:
        """The step at which the run goes on in another way, if it does.

        A run that stops may make one point of its own, to return it and to report its residual.
        In a run of full length that is allowed only if `may_stop`, for it might as well be a last
        step that depends on the data.
        """
        script = self._script
        if not self._only_reports(self._points[self.step :]):
            return self.step
        if not script.ends or self.is_shorter or may_stop:
            return None
        if self.run.ending is Ending.CUT and self.step == len(self._points):
            return None  # its further tests of convergence have used up its calls
        if self.step < script.calls:
            return self.step
        return None if self._returns_as_predicted() else script.calls

    def _only_reports(self, rest: Array) -> bool:
        """Whether these last calls are all at one point, from which no further step is taken."""
        if len(rest) == 0:
            return True
        if len(rest) > REPORTS or not all(_is_among(point, rest[:1]) for point in rest):
            return False
        with np.errstate(all="ignore"):
            residual = np.abs(self._known[-1:] - rest[0])
        found = points_in(self.run.result, self.run.shape)
        returned = [value for value in found if not np.array_equal([np.abs(value)], residual)]
        return not returned or _is_among(rest[0], np.array(returned, float))

    def _returns_as_predicted(self) -> bool:
        script = self._script
        found = points_in(self.run.result, self.run.shape)
        if script.place is None or len(found) != script.place.total:
            return True  # it ends in another way, as by raising an error
        point = np.array([found[script.place.position]], float)
        return bool(agree(script.rows[-1:], self._known, point, script.noise)[0])
