"""The command line: parse, call, show."""

import io
import sys
import warnings
from typing import Any, NoReturn

from .._base import InputError, SolverError
from .commands import app


def _notice(message: Any, *_: Any, **__: Any) -> None:
    print(f"Note: {message}", file=sys.stderr)


def _fail(message: object, status: int) -> NoReturn:
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(status)


def main(arguments: list[str] | None = None) -> None:
    """Exit status: 0 done, 1 a check or a solver failed, 2 bad input, 130 interrupted."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # not every console has α and ‖
    with warnings.catch_warnings():
        warnings.showwarning = _notice
        try:
            app(arguments, prog_name="kmsim")
        except InputError as error:
            _fail(error, 2)
        except MemoryError:
            _fail("out of memory; try a smaller horizon", 2)
        except SolverError as error:
            _fail(error, 1)
