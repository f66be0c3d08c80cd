"""Runs in which a comparison of the data comes out the other way.

No list of trials crosses every threshold. So the loop is also run on values that record each
place where they are compared. It is then run again with the answer at one such place reversed.
A stopping rule ends that run. A rule that changes the step shows in the points that follow.

A value that has passed through `float` or `math` is no longer watched. Only trials test it.

The same values show whether a function looks at its data at all.
"""

import dis
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._support.base import Array
from .running import Method, Recording, Trial, follow
from .watchdog import NOWHERE, Enough, Line, users_frames

Place = tuple[tuple[str, int, int], ...]  # file, line and instruction, for each call on the stack

_ORDERINGS = (np.less, np.less_equal, np.greater, np.greater_equal)
_CLOSENESS = (np.allclose, np.isclose)
_MOST_RUNS = 60  # enough for 15 places, and a loop has two or three


class _Reversal(NamedTuple):
    """At this place, the comparisons with these numbers are reversed."""

    place: Place
    visits: range


class _Observer:
    """Is told what one run does with its data."""

    def look(self) -> None:
        """A value becomes a truth value, or a list of plain numbers."""

    def convert(self) -> None:
        """A value becomes one plain number, as for a log."""

    def answer(self, truth: ArrayLike, left: ArrayLike, right: ArrayLike) -> ArrayLike:
        """The outcome of a comparison."""
        return truth


class _Guard(_Observer):
    """Ends the run at its first look."""

    line: Line | None = None
    conversion: Line | None = None  # the first

    def look(self) -> None:
        self.line = self.line or _users_line()
        raise Enough

    def convert(self) -> None:
        self.conversion = self.conversion or _users_line()


class _Referee(_Observer):
    """Counts the comparisons at each place, and reverses some."""

    def __init__(self, reversals: tuple[_Reversal, ...]) -> None:
        self._reversals = reversals
        self._reversed: set[frozenset[bytes]] = set()
        self.visits: Counter[Place] = Counter()

    def answer(self, truth: ArrayLike, left: ArrayLike, right: ArrayLike) -> ArrayLike:
        """The true outcome of comparing `left` with `right`, or its opposite."""
        if not (_could_be_crossed(left) and _could_be_crossed(right)):
            return truth
        place = _place()
        visit = self.visits[place]  # how often the loop has compared here before
        self.visits[place] += 1

        # A reversal is remembered by the two values, in either order. If `a < b` is reversed
        # here, so must `b > a` be elsewhere, or the loop would see what no data could show it.
        values = frozenset(np.asarray(side, float).tobytes() for side in (left, right))
        if self._is_to_reverse(place, visit):
            self._reversed.add(values)
        return np.logical_not(truth) if values in self._reversed else truth

    def _is_to_reverse(self, place: Place, visit: int) -> bool:
        return any(place == each.place and visit in each.visits for each in self._reversals)


def _could_be_crossed(side: ArrayLike) -> bool:
    """Whether other data could reverse a comparison with this. No norm is below 0, or above ∞."""
    values = np.asarray(side)
    is_real = values.dtype.kind in "iuf"
    return bool(is_real and values.any() and np.isfinite(values).all())


_NOBODY = _Observer()
_observer: ContextVar[_Observer] = ContextVar("observer", default=_NOBODY)


def _users_line() -> Line:
    frames = users_frames()
    return (frames[0].f_code.co_filename, frames[0].f_lineno) if frames else NOWHERE


def _place() -> Place:
    return tuple((call.f_code.co_filename, call.f_lineno, call.f_lasti) for call in users_frames())


def _is_formatting() -> bool:
    """Whether a float is being asked for by the % in `"%g" % residual`."""
    frames = users_frames()
    return bool(frames) and dis.opname[frames[0].f_code.co_code[frames[0].f_lasti]] == "BINARY_OP"


def _bare(value: Any) -> Any:
    if type(value) in (list, tuple):
        return type(value)(map(_bare, value))
    if type(value) is dict:
        return {key: _bare(item) for key, item in value.items()}
    return value.view(np.ndarray) if isinstance(value, _Watched) else value


def _watched(value: object) -> Any:
    is_real = isinstance(value, np.ndarray | np.floating) and value.dtype.kind == "f"
    return np.asarray(value).view(_Watched) if is_real else value


def _outcome(operation: object, inputs: Sequence[ArrayLike], result: Any) -> object:
    """What an operation on watched values gives back."""
    is_truth = isinstance(result, np.ndarray | np.generic) and result.dtype.kind == "b"
    if is_truth or operation in _CLOSENESS or operation is np.array_equal:
        _observer.get().look()
    if operation in _ORDERINGS + _CLOSENESS and len(inputs) >= 2:
        return _observer.get().answer(result, *inputs[:2])
    return _watched(result)


def _telling(event: str, conversion: Callable[..., object]) -> Any:
    def convert(self: Array, *arguments: object) -> object:
        if not _is_formatting():
            getattr(_observer.get(), event)()
        return conversion(self, *arguments)

    return convert


class _Watched(np.ndarray):
    """An array, or with no axes a number, that tells the observer what is done with it."""

    __bool__ = _telling("look", np.ndarray.__bool__)
    __float__ = _telling("convert", np.ndarray.__float__)
    __int__ = _telling("look", np.ndarray.__int__)
    item = _telling("convert", np.ndarray.item)
    tolist = _telling("look", np.ndarray.tolist)

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *inputs: ArrayLike, **options: Any
    ) -> object:
        if "out" in options and np.ndim(options["out"][0]) == 0:  # `x += y` makes a new number
            del options["out"]
        inputs = _bare(inputs)
        result = getattr(ufunc, method)(*inputs, **_bare(options))
        return _outcome(ufunc if method == "__call__" else None, inputs, result)

    def __array_function__(
        self,
        function: Callable[..., object],
        types: Iterable[type],
        inputs: Any,
        options: Mapping[str, object],
    ) -> object:
        inputs = _bare(inputs)
        result = super().__array_function__(function, (np.ndarray,), inputs, _bare(options))
        return _outcome(function, inputs, result)

    def __getitem__(self, index: Any) -> Any:
        return _watched(super().__getitem__(index))

    def __round__(self, digits: int | None = None) -> int | Array:
        return round(float(self)) if digits is None else _watched(np.round(_bare(self), digits))

    def dot(self, *arguments: Any, **options: Any) -> Any:
        return np.dot(self, *arguments, **options)  # the method itself would drop the watch

    def __repr__(self) -> str:
        return repr(_bare(self))

    def __str__(self) -> str:
        return str(_bare(self))


def _observed(method: Method, trial: Trial, calls: int, observer: _Observer) -> Recording:
    token = _observer.set(observer)
    try:
        return follow(method, trial, calls, lambda point: _watched(point.copy()))
    finally:
        _observer.reset(token)


def run_without_looking(
    method: Method, trial: Trial, calls: int
) -> tuple[Recording, Line | None, Line | None]:
    """(a run that ends where it first looks at its data, that line, that of a conversion)."""
    guard = _Guard()
    return _observed(method, trial, calls, guard), guard.line, guard.conversion


def reversed_runs(method: Method, trial: Trial, calls: int) -> Iterator[Recording]:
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
        run = _observed(method, trial, calls, referee)
        if reversals:
            yield run
        for place, count in referee.visits.items():
            if place not in seen:
                seen.add(place)
                spans = {(0, 1), (0, count), (count // 2, count), (count * 3 // 4, count)}
                waiting += [(*reversals, _Reversal(place, range(*span))) for span in sorted(spans)]
