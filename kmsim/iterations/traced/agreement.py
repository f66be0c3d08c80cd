"""Whether a run makes the points that given weights predict, until it stops."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._support.base import Array
from .returned import points_in
from .running import Ending, Recording
from .survey import REPORTS

_HUGE = 1e250  # near enough to overflow that a loop's own arithmetic may have failed
_UNDERFLOW = 1e-300  # smaller numbers have lost their digits
_BLOCK = 64  # rows compared at once
_MOST_CHECKS = 2  # calls in a row that a test of convergence may make


def _flat(points: Array) -> Array:
    return points.reshape(len(points), int(np.prod(points.shape[1:])))


def agree(rows: Array, known: Array, points: Array, noise: float = 0) -> Array:
    """For each row π, whether its point is Σ πᵢ yᵢ to within rounding. The yᵢ are `known`."""
    width = min(rows.shape[1], len(known))
    rows = rows[:, :width]
    known = _flat(known[:width])
    newest = width - 1 - (rows[:, ::-1] != 0).argmax(axis=1)  # the last i with πᵢ ≠ 0
    with np.errstate(all="ignore"):
        sizes = np.abs(known).max(axis=1)
        usable = np.logical_and.accumulate(sizes < _HUGE)  # what follows an overflow tells nothing
        sizes = np.where(usable, sizes, 0)
        misses = np.abs(rows[:, usable] @ known[usable] - _flat(points)).max(axis=1)

        # Each term πᵢ yᵢ has been rounded once in every step.
        from_terms = 1e-10 * (np.abs(rows) @ sizes)
        # A weight that has cancelled, or was read with noise, leaves a trace of the largest input.
        largest_input = np.maximum.accumulate(sizes)[newest]
        from_cancelling = (1e-14 + noise * width) * largest_input
        allowed = from_terms + from_cancelling + _UNDERFLOW

        has_overflowed = (from_terms > 1e-10 * _HUGE) | ~usable[newest]
        return (misses <= allowed) | has_overflowed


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

    The run may differ from the script in two ways. It may make *checks*: calls that no later point
    uses, as a test of convergence does. And it may stop, and then call T at one more point to
    *report* its residual. Anything else is a departure.

    Attributes
    ----------
    step
        How many of the script's points the run makes.
    checks
        Whether it makes a check, and then goes on.
    """

    def __init__(self, run: Recording, script: Script) -> None:
        self.run = run
        self._script = script
        self._points = run.points  # these two are kept without the checks
        self._known = run.known
        self.step = 0
        self.checks = False
        while True:
            if matches := self._matches(self._points, self._known):
                self.step += matches
            elif count := self._count_checks():
                self._points, self._known = self._without(count)
                self.checks = True
            else:
                break
        for _ in range(_MOST_CHECKS):
            if self._is_final_check():
                self._points, self._known = self._without(1)

    def _without(self, count: int) -> tuple[Array, Array]:
        """The points and what is known, if the next `count` calls had not been made."""
        calls = np.arange(self.step, self.step + count)
        images = self.run.starts + calls
        return np.delete(self._points, calls, axis=0), np.delete(self._known, images, axis=0)

    def _matches(self, points: Array, known: Array) -> int:
        """How many of the next points are as predicted."""
        end = min(self.step + _BLOCK, len(points), len(self._script.rows))
        if end <= self.step:
            return 0
        rows = self._script.rows[self.step : end]
        known = known[: self.run.starts + end]
        right = agree(rows, known, points[self.step : end], self._script.noise)
        return len(right) if right.all() else int(right.argmin())

    def _count_checks(self) -> int:
        """How many calls must be left out for the run to go on as predicted; 0 if it does not."""
        calls_left = len(self._points) - self.step
        counts = range(1, min(_MOST_CHECKS, calls_left) + 1)
        return next((count for count in counts if self._matches(*self._without(count))), 0)

    def _is_final_check(self) -> bool:
        """Whether the next call is a check, although no later call of the script's follows it."""
        if not 0 < self.step < len(self._points):
            return False
        repeats_a_call = np.array_equal(self._points[self.step], self._points[self.step - 1])
        return repeats_a_call or self._returns_as_predicted() is True

    @property
    def is_shorter(self) -> bool:
        """Whether it certainly leaves before the last iteration, or from the middle of it."""
        return self.run.ending is not Ending.CUT and len(self._points) < self._script.calls

    def departure(self, may_stop: bool) -> int | None:
        """The step at which the run goes on in another way, if it does.

        A run of full length that ends at a point of its own has either met the stopping rule in
        its last iteration, or taken a last step that depends on the data. `may_stop` says which.
        """
        script = self._script
        if not self._only_reports():
            return self.step
        has_stopped = self.is_shorter or may_stop
        both_end = script.ends and self.run.ending is not Ending.CUT
        if has_stopped or not both_end:
            return None

        # It has run to the end, so it must end as the script does.
        if self.step < script.calls:
            return self.step
        return script.calls if self._returns_as_predicted() is False else None

    def _only_reports(self) -> bool:
        """Whether the calls that are left are all at one point, from which no step is taken."""
        rest = self._points[self.step :]
        if len(rest) == 0:
            return True
        if len(rest) > REPORTS or not all(_is_among(point, rest[:1]) for point in rest):
            return False

        # A step would show in the result: it would hold points, but not the one reported on.
        reported = rest[0]
        with np.errstate(all="ignore"):
            residual = np.abs(self._known[-1] - reported)
        found = points_in(self.run.result, self.run.shape)
        returned = [value for value in found if not np.array_equal(np.abs(value), residual)]
        return not returned or _is_among(reported, np.array(returned, float))

    def _returns_as_predicted(self) -> bool | None:
        """None if there is no last point to compare, as when the run raises an error."""
        script = self._script
        found = points_in(self.run.result, self.run.shape)
        if script.place is None or len(found) != script.place.total or self.step < script.calls:
            return None
        point = np.array([found[script.place.position]], float)
        return bool(agree(script.rows[-1:], self._known, point, script.noise)[0])
