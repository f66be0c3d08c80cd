"""The command line: parse, call, show. `\\b` in a docstring keeps a paragraph's line breaks."""

import gc
import io
import os
import re
import sys
import warnings
from contextlib import suppress
from typing import Annotated, NoReturn

import typer
from typer import Option

import kmsim

from .._support.base import InputError, SolverError, printable
from .._support.console import legible
from .._support.notices import recording
from . import analyze, bounds, check, design, exact, explore, hilbert, run, tight

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for command in (
    tight.tight, bounds.bounds, run.run, check.check, hilbert.hilbert, design.design,
    analyze.analyze, exact.polynomials, exact.verify, explore.explore,
):  # fmt: skip
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"kmsim {kmsim.__version__}")
        raise typer.Exit


@app.callback()
def overview(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """The worst case of fixed-point iterations in any normed space.

    \b
    Examples:
      kmsim tight km:1/2 -n 50
      kmsim bounds km:1/2 'halpern:n/(n+2)' -n 100000 --plot rates.pdf

    Exit status: 0 done, 1 a check failed, 2 bad input.
    """


def _notice(message: object, *_: object, **__: object) -> None:
    print(legible(printable(f"Note: {message}"), sys.stderr), file=sys.stderr)


def _fail(message: object, status: int) -> NoReturn:
    print(legible(printable(f"Error: {message}"), sys.stderr), file=sys.stderr)
    sys.exit(status)


def _unquoted(word: str) -> str:
    """cmd.exe leaves the single quotes of 'halpern:n/(n+2)' in the word."""
    quoted = re.fullmatch(r"(--[\w-]+=)?'([^']*)'", word)
    return word if quoted is None or os.path.exists(word) else "".join(quoted.groups(""))


def _abandon_stdout() -> None:
    """Python would try again to write what is left, as it exits."""
    with suppress(OSError, ValueError):  # it may be no real file
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def main(arguments: list[str] | None = None) -> None:
    """Exit status: 0 done, 1 a check or a solver failed, 2 bad input, 130 interrupted."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # not every console has α and ‖
    words = [*map(_unquoted, sys.argv[1:] if arguments is None else arguments)]
    thresholds = gc.get_threshold()
    gc.set_threshold(100_000)  # compiling makes many objects and little garbage
    shown = warnings.showwarning
    warnings.showwarning = _notice
    try:
        try:
            with recording():
                app(words, prog_name="kmsim")
        finally:
            sys.stdout.flush()  # now, while a failure can still be reported
    except InputError as error:
        _fail(error, 2)
    except BrokenPipeError:  # the reader has seen enough
        _abandon_stdout()
        sys.exit(1)
    except OSError as error:  # each file has a message of its own, so this is stdout
        _abandon_stdout()
        _fail(f"cannot write the output: {error.strerror or error}", 2)
    except MemoryError:
        _fail("out of memory; try a smaller horizon", 2)
    except SolverError as error:
        _fail(error, 1)
    finally:
        warnings.showwarning = shown
        gc.set_threshold(*thresholds)
