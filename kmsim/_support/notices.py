"""Notices: warnings that point at the user's own line.

Python's warning filters belong to the whole process, so two threads that each change them and put
them back can leave one behind. kmsim's own notices are therefore muted and recorded by context.
"""

import inspect
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_PACKAGE = __name__.partition(".")[0]

_is_muted = ContextVar("is_muted", default=False)
_record: ContextVar[list[str] | None] = ContextVar("record", default=None)
_filters = threading.RLock()  # held while they are changed, or relied on


def notify(message: str) -> None:
    """Warn from the nearest caller outside kmsim.

    Python shows a warning once for each line that it is blamed on. Blamed on a line of kmsim, it
    would be missing from the user's second call.
    """
    if _is_muted.get():
        return
    if (record := _record.get()) is not None and message not in record:
        record.append(message)
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == _PACKAGE:
        frame = frame.f_back
        level += 1
    with _filters:
        warnings.warn(message, stacklevel=level)


@contextmanager
def muted() -> Iterator[None]:
    """No notices in this block, as for schemes that are only tried."""
    token = _is_muted.set(True)
    try:
        yield
    finally:
        _is_muted.reset(token)


@contextmanager
def recording() -> Iterator[None]:
    """Keep this block's notices for `recorded`."""
    token = _record.set([])
    try:
        yield
    finally:
        _record.reset(token)


def recorded() -> list[str]:
    return list(_record.get() or ())


@contextmanager
def no_warnings() -> Iterator[None]:
    """For a user's code on made-up data, whose warnings mean nothing. One thread at a time."""
    with _filters, warnings.catch_warnings(action="ignore"):
        yield
