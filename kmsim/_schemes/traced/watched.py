"""Runs in which a comparison of the data comes out the other way.

No list of trials crosses every threshold. So the loop is also run on values that record each
place where they are compared. It is then run again with the answer at one such place reversed.
A stopping rule ends that run. A rule that changes the step shows in the points that follow.

A value that has passed through `float` or `math` is no longer watched. Only trials test it.
"""

from collections import Counter, deque
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any, NamedTuple

import numpy as np

from ..._support.base import Array
from .running import Method, Run, Trial, follow
from .watchdog import users_frames

Place = tuple[tuple[str, int, int], ...]  # file, line and instruction, for each call on the stack

_ORDERINGS = (np.less, np.less_equal, np.greater, np.greater_equal)
_CLOSENESS = (np.allclose, np.isclose)
_MOST_RUNS = 60  # enough for 15 places, and a loop has two or three


class _Reversal(NamedTuple):
    """At this place, the comparisons with these numbers are reversed."""

    place: Place
    visits: range


class _Referee:
    """Answers the comparisons of one run."""

    def __init__(self, reversals: tuple[_Reversal, ...]) -> None:
        self._reversals = reversals
        self._reversed: set[frozenset[bytes]] = set()
        self.visits: Counter[Place] = Counter()

    def answer(self, truth: Any, left: Any, right: Any) -> Any:
        place = _place()
        visit = self.visits[place]
        self.visits[place] += 1
        pair = frozenset(np.asarray(side, float).tobytes() for side in (left, right))
        if any(place == where and visit in visits for where, visits in self._reversals):
            self._reversed.add(pair)
        # The same two values must stand in the same order wherever they meet.
        return np.logical_not(truth) if pair in self._reversed else truth


_referee: ContextVar[_Referee | None] = ContextVar("referee", default=None)


def _place() -> Place:
    return tuple((call.f_code.co_filename, call.f_lineno, call.f_lasti) for call in users_frames())


def _answer(truth: Any, left: Any, right: Any) -> Any:
    """Against 0 or ∞ the other answer may be impossible, as for a norm. It is left alone."""
    referee = _referee.get()
    sides = np.asarray(left), np.asarray(right)
    if referee is None or not all(
        side.dtype.kind in "iuf" and side.any() and np.isfinite(side).all() for side in sides
    ):
        return truth
    return referee.answer(truth, left, right)


def _bare(value: Any) -> Any:
    if type(value) in (list, tuple):
        return type(value)(map(_bare, value))
    if type(value) is dict:
        return {key: _bare(item) for key, item in value.items()}
    return value.view(np.ndarray) if isinstance(value, _Watched) else value


def _watched(value: Any) -> Any:
    is_real = isinstance(value, np.ndarray | np.floating) and value.dtype.kind == "f"
    return np.asarray(value).view(_Watched) if is_real else value


class _Watched(np.ndarray[Any, Any]):
    """An array, or with no axes a number, whose comparisons go to the referee."""

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if "out" in options and np.ndim(options["out"][0]) == 0:  # `x += y` makes a new number
            del options["out"]
        inputs = _bare(inputs)
        result = getattr(ufunc, method)(*inputs, **_bare(options))
        if ufunc in _ORDERINGS and method == "__call__":
            return _answer(result, *inputs)
        return _watched(result)

    def __array_function__(self, function: Any, types: Any, inputs: Any, options: Any) -> Any:
        inputs = _bare(inputs)
        result = super().__array_function__(function, (np.ndarray,), inputs, _bare(options))
        if function in _CLOSENESS and len(inputs) >= 2:
            return _answer(result, *inputs[:2])
        return _watched(result)

    def __getitem__(self, index: Any) -> Any:
        return _watched(super().__getitem__(index))

    def __round__(self, digits: int | None = None) -> Any:
        return round(float(self), digits)


def _dressed(point: Array) -> Any:
    return _watched(point.copy())


def reversed_runs(method: Method, trial: Trial, calls: int) -> Iterator[Run]:
    """Runs of the trial with comparisons reversed: early or late, once or from then on.

    A place that is reached only after a reversal, as in `a < b and c < d`, gets its turn too.
    """
    waiting: deque[tuple[_Reversal, ...]] = deque([()])
    seen: set[Place] = set()
    for _ in range(_MOST_RUNS):
        if not waiting:
            return
        reversals = waiting.popleft()
        referee = _Referee(reversals)
        token = _referee.set(referee)
        try:
            run = follow(method, trial, calls, _dressed)
        finally:
            _referee.reset(token)
        if reversals:
            yield run
        for place, count in referee.visits.items():
            if place not in seen:
                seen.add(place)
                spans = {(0, 1), (0, count), (count // 2, count), (count * 3 // 4, count)}
                waiting += [(*reversals, _Reversal(place, range(*span))) for span in sorted(spans)]
