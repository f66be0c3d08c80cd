"""Word of a slow job on stderr: a bar for terminals, and a notice if it will take minutes."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager

OnProgress = Callable[[float], None]

# In seconds.
_PATIENCE = 0.7  # before a bar appears, so that none flickers for a short job
_REFRESH = 0.1  # between two updates of a bar
_SAMPLE = 4.0  # enough to judge a job's pace by
_LONG = 180.0  # a user who expected an answer should hear of so long a wait

_speaker = threading.Lock()  # the outermost job speaks
_worker = threading.local()


def stop_when(event: threading.Event) -> None:
    """Let `event` end this thread's jobs at their next report. Ctrl-C reaches no worker thread."""

    def report(done: float) -> None:
        if event.is_set():
            raise CancelledError

    _worker.report = report


def _watched() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def tell(message: str) -> None:
    """A word to whoever is waiting at a terminal."""
    if _watched():
        print(f"kmsim: {message}", file=sys.stderr)


class _Forecast:
    """Takes a job's reports, and says once that the job is long.

    The pace is measured from the second report on, since the first may wait for the compiler.
    """

    def __init__(self, label: str, total: float) -> None:
        self._label = label
        self._total = total
        self._reports = 0
        self._since = 0.0
        self._done_by_then = 0.0
        self._has_spoken = False

    def __call__(self, done: float) -> None:
        self._reports += 1
        if self._reports <= 2:
            self._since = time.monotonic()
            self._done_by_then = done
            return
        spent = time.monotonic() - self._since
        gained = done - self._done_by_then
        if self._has_spoken or spent < _SAMPLE or gained <= 0:
            return
        left = spent * (self._total - done) / gained
        if left > _LONG:
            self._has_spoken = True
            _forewarn(self._label, f"about {left / 60:,.0f} minutes at this pace")


def _forewarn(label: str, how_long: str) -> None:
    if sys.stderr is not None:
        print(f"kmsim: this job ({label}) may take {how_long}; Ctrl-C stops it", file=sys.stderr)


def _bar(label: str, total: float, cleanup: ExitStack, note: Callable[[], str]) -> OnProgress:
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = bar.add_task(label, total=total)
    due = time.monotonic() + _PATIENCE

    def report(done: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _REFRESH
            bar.update(task, completed=done, description=f"{label} {note()}".strip())
            if not bar.live.is_started:
                cleanup.enter_context(bar)

    return report


@contextmanager
def progress(
    label: str, total: float, long: bool | None = None, note: Callable[[], str] = str
) -> Iterator[OnProgress]:
    """Yields a function to call with the amount done so far.

    A job with no steady pace says beforehand whether it is `long`. The bar shows its `note`.
    """
    if hasattr(_worker, "report"):
        yield _worker.report
        return
    if not _speaker.acquire(blocking=False):
        yield lambda done: None
        return
    with ExitStack() as cleanup:
        cleanup.callback(_speaker.release)
        listeners: list[OnProgress] = []
        if long is None:
            listeners.append(_Forecast(label, total))
        elif long:
            _forewarn(label, "many minutes")
        if _watched():
            listeners.append(_bar(label, total, cleanup, note))

        def report(done: float) -> None:
            for listener in listeners:
                listener(done)

        yield report
