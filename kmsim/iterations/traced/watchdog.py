"""Follows the user's code line by line, to name a line and to interrupt a loop that hangs.

The user's code is every file outside the installed packages, and each installed package that is
handed T or calls it. Other packages are not followed, since a compiler or a plot may rightly run
for millions of lines.
"""

import inspect
import linecache
import os
import sys
import sysconfig
import traceback
from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path
from types import FrameType
from typing import Any, TypeVar

import numpy as np

Line = tuple[str, int]  # a file, and a line number
Witness = Callable[[Line, list[object]], None]  # told of each line that ran, and its variables
Result = TypeVar("Result")

MOST_LINES = 3_000_000  # between two calls of T. They take a second or so
NOWHERE = ("", 0)

_OWN = "the user's own files"
_TOOLS = "Python, numpy and kmsim"
_TRACER = os.path.dirname(__file__)


class Enough(BaseException):
    """Ends a run. It passes through `except Exception`."""


def in_words(line: Line) -> str:
    """As in `mine.py, line 3 (x = abs(x))`. Code that was typed at a prompt may have no text."""
    if line == NOWHERE:
        return "a line of compiled code"
    file, number = line
    text = linecache.getline(file, number).strip()
    return f"{file}, line {number}" + (f" (`{text}`)" if text else "")


@cache
def _owner(filename: str) -> str:
    """The installed package that a file belongs to, or else `_TOOLS` or `_OWN`."""
    file = Path(filename)
    numpy_and_kmsim = Path(np.__file__).parent, Path(__file__).parents[2]
    if filename.startswith("<frozen") or any(map(file.is_relative_to, numpy_and_kmsim)):
        return _TOOLS
    for folder, package in pairwise(file.parts):
        if folder in ("site-packages", "dist-packages"):  # the system's, the user's, or a venv's
            return package
    return _TOOLS if file.is_relative_to(sysconfig.get_path("stdlib")) else _OWN


def _frames_of_the_run() -> Iterator[FrameType]:
    """From the caller outwards, as far as the frame that started the watchdog."""
    frame = inspect.currentframe()
    while frame and frame.f_code is not Watchdog.run.__code__:
        yield frame
        frame = frame.f_back


def users_frames() -> list[FrameType]:
    """The calls of the user's functions that are under way, the innermost first."""
    return [frame for frame in _frames_of_the_run() if frame.f_trace is not None]


class Watchdog:
    """Notes the lines that the user's code executes, and interrupts it after too many.

    Attributes
    ----------
    line
        The line that is running, or that ran last.
    path
        The pairs of lines that ran one after the other.
    """

    def __init__(self, T: object, witness: Witness | None) -> None:
        self._T = T
        self._witness = witness
        self._followed = {_OWN}
        self.lines_left = MOST_LINES
        self.interrupted = False
        self.line = NOWHERE
        self.path: set[tuple[Line, Line]] = set()

    def run(self, job: Callable[[], Result]) -> Result:
        debugger = sys.gettrace()
        sys.settrace(self._on_call)
        try:
            return job()
        finally:
            sys.settrace(debugger)

    def line_of(self, raised: BaseException) -> Line:
        """The innermost line of the user's that this passed through."""
        line = self.line
        for frame, number in traceback.walk_tb(raised.__traceback__):
            if _owner(frame.f_code.co_filename) in self._followed:
                line = frame.f_code.co_filename, number
        return line

    def follow_the_callers(self) -> None:
        """A package may call T without having been handed it, as through `lambda x: x - T(x)`."""
        for frame in _frames_of_the_run():
            if (owner := _owner(frame.f_code.co_filename)) != _TOOLS:
                self._followed.add(owner)
                frame.f_trace = self._on_line

    def interrupt_after(self, lines: int) -> None:
        """Python drops a trace function that raises, so it is put back."""
        self.lines_left = lines
        sys.settrace(self._on_call)
        self.follow_the_callers()

    def _on_call(self, frame: FrameType, event: str, _: object) -> Any:
        owner = _owner(frame.f_code.co_filename)
        if owner == _TOOLS:
            return None
        if owner not in self._followed and self._is_the_method(frame):
            self._followed.add(owner)
        return self._on_line if owner in self._followed else None

    def _is_the_method(self, frame: FrameType) -> bool:
        """Whether this function is the one that the tracer called, or is handed T."""
        caller = frame.f_back.f_code.co_filename if frame.f_back else ""
        is_handed_t = any(value is self._T for value in frame.f_locals.values())
        return is_handed_t or os.path.dirname(caller) == _TRACER

    def _on_line(self, frame: FrameType, event: str, returned: object) -> Any:
        if self._witness is not None:
            self._witness(self.line, [*frame.f_locals.values(), returned])
        if event == "return" and frame.f_back and frame.f_back.f_trace:
            frame = frame.f_back  # the caller's line goes on
        line = frame.f_code.co_filename, frame.f_lineno
        self.path.add((self.line, NOWHERE if event == "return" else line))
        self.line = line
        # An exception counts for many lines. So in a loop that fails and retries for ever, the
        # count runs out on entering the handler, where the interruption is not caught.
        self.lines_left -= 100 if event == "exception" else 1
        if self.lines_left < 0 and event == "line":
            self.interrupted = True
            raise Enough
        return self._on_line
