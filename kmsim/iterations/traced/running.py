"""One recorded run of a user's loop, on inputs of our choice. It ends, whatever the loop does."""

import dis
import gc
import io
import logging
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from ..._support.base import Array, InputError, excerpt
from ..._support.notices import no_warnings
from ..rule import Image
from .watchdog import MOST_LINES, Enough, Line, Watchdog, Witness, in_words

Method = Callable[..., object]  # method(T, x0), or method(T, x0, u)

_MOST_YIELDS = 2_000  # between two calls of T
# One refusal of T may be caught to clean up, and another to report a residual.
_MOST_CAUGHT = 2


class Trial(NamedTuple):
    """Inputs for a loop: x⁰ and perhaps u, stacked, and what T returns at each call."""

    starts: Array
    image: Image


def replay(known: Array, starts: int) -> Trial:
    """These starts and images. Calls beyond them get the last image again."""
    return Trial(known[:starts], lambda k, _: known[min(starts + k, len(known) - 1)])


class Ending(Enum):
    CUT = auto()  # it would have gone on
    RETURNED = auto()
    RAISED = auto()  # by a `raise` or an `assert` of its own
    FAILED = auto()  # with any other exception
    EXITED = auto()  # by sys.exit
    IDLE = auto()  # a generator that goes on without calling T


@dataclass
class Recording:
    """What a loop did.

    Attributes
    ----------
    points
        Where it called T.
    known
        What it was given: the starts, then the image of each point.
    maps
        Which map it called each time, if it has several.
    path
        The pairs of lines of the user's code that it executed one after the other.
    line
        Where it ended.
    result
        What it returned or, for a generator, yielded last.
    """

    points: Array
    known: Array
    maps: list[int]
    ending: Ending
    path: set[tuple[Line, Line]]
    line: Line
    result: Any = None
    error: BaseException | None = None

    def __getstate__(self) -> dict[str, object]:
        """The loop's own objects may not pickle, and a scheme has no more use for them."""
        return {**vars(self), "result": None, "error": None}

    @property
    def starts(self) -> int:
        return len(self.known) - len(self.points)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.known.shape[1:]


class WrongCall(TypeError):
    """T was called with something other than one point."""


class _Discard(io.TextIOBase):
    def write(self, text: str) -> int:
        return len(text)


@contextmanager
def _silenced() -> Iterator[None]:
    """A loop is run some hundred times on made-up data, so what it reports means nothing."""
    # The streams belong to all threads, and `no_warnings` lets in only one.
    with no_warnings(), redirect_stdout(_Discard()), redirect_stderr(_Discard()):
        level = logging.root.manager.disable
        logging.disable()
        keyboard = sys.stdin
        sys.stdin = io.StringIO()  # `input` fails, rather than wait behind a hidden prompt
        try:
            with np.errstate(all="ignore"):
                yield
        finally:
            sys.stdin = keyboard
            logging.disable(level)


@contextmanager
def _undisturbed() -> Iterator[None]:
    """The garbage collector runs other code at any moment, which would pass for the loop's."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def plain(point: Array) -> Array:
    """A fresh array, or a number."""
    return point.copy()[()]


class Recorder:
    """The T that a loop is given. It keeps its calls, and refuses any beyond `calls`."""

    def __init__(
        self, trial: Trial, calls: int, dress: Callable[[Array], Array], witness: Witness | None
    ) -> None:
        self._trial = trial
        self._x0 = trial.starts[0, ...]
        self._calls = calls
        self._dress = dress
        self.watchdog = Watchdog(self, witness)
        self.points: list[Array] = []
        self.images: list[Array] = []
        self.maps: list[int] = []
        self.refusals = 0
        self.cut = False

    @property
    def is_ignored(self) -> bool:
        """Whether the loop catches each refusal of a call, and calls again."""
        return self.refusals > _MOST_CAUGHT

    def __call__(self, *given: object, **named: object) -> Array:
        return self.call(0, "T", [*given, *named.values()])

    @property
    def size(self) -> int:
        """Of a point."""
        return self._x0.size

    def call(self, which: int, name: str, arguments: Sequence[object]) -> Array:
        """Answer a call of the map with the index `which`, or refuse it by raising."""
        is_first_call = not self.points
        if is_first_call:  # whoever calls T is part of the loop, even in an installed package
            self.watchdog.follow_the_callers()
        try:
            point = self._accepted(name, arguments)
        except (Enough, WrongCall):
            self._count_refusal()
            raise
        # A call shows that the loop does not hang. But after a refusal it is meant to end, and
        # gets no more time.
        if not self.refusals:
            self.watchdog.lines_left = MOST_LINES
        image = self._record(which, point)
        return self._dress(image.reshape(point.shape))  # in the shape that the loop used

    def _record(self, which: int, point: Array) -> Array:
        """Keep a copy of the point, in the type and shape of x⁰. Returns the trial's image."""
        step = len(self.images)
        kept = point.astype(self._x0.dtype).reshape(self._x0.shape)
        self.maps.append(which)
        self.points.append(kept)
        image = np.asarray(self._trial.image(step, kept))
        self.images.append(image)
        return image

    def _count_refusal(self) -> None:
        """If the loop keeps catching the refusals, have the watchdog interrupt it instead."""
        self.refusals += 1
        if self.is_ignored:
            # An interruption inside the loop's `try` is caught as well. So each comes one line
            # later than the one before, until one falls outside.
            self.watchdog.interrupt_after(self.refusals)

    def _accepted(self, name: str, arguments: Sequence[object]) -> Array:
        if len(self.points) == self._calls:
            self.cut = True
            raise Enough
        if len(arguments) != 1:
            raise WrongCall(f"{name} takes one point, and was given {len(arguments)} arguments")
        point = np.asarray(arguments[0])
        if point.size != self._x0.size or point.dtype.kind not in "biufO":
            raise WrongCall(f"{name} takes one real point of the size of x0, not {excerpt(point)}")
        return point


def _exhaust(generator: Iterator[object], T: Recorder) -> tuple[Ending, object]:
    """Run a generator to its end. Its result is the last thing that it yields, or returns."""
    last = None
    idle = 0
    while idle < _MOST_YIELDS:
        calls = len(T.points)
        try:
            last = next(generator)
        except StopIteration as stop:
            return Ending.RETURNED, last if stop.value is None else (last, stop.value)
        idle = idle + 1 if len(T.points) == calls else 0
    return Ending.IDLE, None


def _is_deliberate(error: Exception) -> bool:
    """Whether the loop itself raised this, and not an operation that it tried."""
    if isinstance(error, AssertionError):
        return True
    origin = error.__traceback__
    assert origin is not None
    while origin.tb_next is not None:
        origin = origin.tb_next
    frame = origin.tb_frame
    # An operation that fails, such as a division by zero, stops at another instruction.
    by_statement = dis.opname[frame.f_code.co_code[origin.tb_lasti]] == "RAISE_VARARGS"
    package = str(frame.f_globals.get("__name__")).partition(".")[0]
    return by_statement and package != "numpy" and not isinstance(error, WrongCall)


def follow(
    method: Method,
    trial: Trial,
    calls: int,
    dress: Callable[[Array], Array] = plain,
    witness: Witness | None = None,
) -> Recording:
    """Run the loop for at most `calls` calls of T. It sees each point as `dress(point)`."""
    T = Recorder(trial, calls, dress, witness)
    starts = [dress(trial.starts[i, ...]) for i in range(len(trial.starts))]

    def to_its_end() -> tuple[Ending, object]:
        result = method(T, *starts)
        return _exhaust(result, T) if isinstance(result, Iterator) else (Ending.RETURNED, result)

    result = None
    error: BaseException | None = None
    with _silenced(), _undisturbed():
        try:
            ending, result = T.watchdog.run(to_its_end)
            line = T.watchdog.line
        except Enough as raised:
            ending = Ending.CUT
            line = T.watchdog.line_of(raised)
        except SystemExit as raised:
            ending = Ending.EXITED
            line = T.watchdog.line_of(raised)
        except Exception as raised:
            ending = Ending.RAISED if _is_deliberate(raised) else Ending.FAILED
            line = T.watchdog.line_of(raised)
            error = raised
            traceback.clear_frames(raised.__traceback__)  # they may hold a long history

    if T.cut and T.is_ignored:
        raise InputError(
            "the method catches every exception from T and carries on, so it cannot be stopped. "
            f"Write `except Exception:` in place of a bare `except:`, near {in_words(line)}"
        )
    if T.cut:
        ending, result, error = Ending.CUT, None, None
    elif T.is_ignored:
        ending, error = Ending.FAILED, WrongCall("T takes one real point of the size of x0")
    elif T.watchdog.interrupted:
        raise InputError(
            f"the method hangs at step {len(T.points)}: on one of the inputs tried, it ran "
            f"{MOST_LINES:,} lines of code without calling T. Limit the loop at {in_words(line)}"
        )
    known = np.array([*trial.starts, *T.images], trial.starts.dtype)
    points = np.array(T.points, known.dtype).reshape(-1, *known.shape[1:])
    return Recording(points, known, T.maps, ending, T.watchdog.path, line, result, error)
