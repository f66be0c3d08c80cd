"""Files appear whole or not at all. Pipes and other streams are written as they are."""

import codecs
import csv
import json
import os
import secrets
import shutil
import signal
import stat
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO
from urllib.parse import quote

from .._support.base import InputError, printable
from .._support.numbers import text_of
from .decoding import VERSION
from .paths import FilePath, expanded, shown

_ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


def _descriptor(path: Path) -> int | None:
    """What a name such as /dev/stdout stands for. Reopening it would lose its place."""
    while os.path.realpath(path.parent) != os.path.realpath("/dev/fd"):
        if not path.is_symlink():
            return None
        path = path.parent / path.readlink()
    return int(path.name)


def destination(path: FilePath) -> Path | int:
    """The file or descriptor that `path` leads to, if writable. Call it before long work."""
    named = expanded(path)
    mode = stat.S_IFREG  # if there is no such file yet
    try:
        with suppress(FileNotFoundError):
            mode = named.stat().st_mode
            if not stat.S_ISDIR(mode) and (descriptor := _descriptor(named)) is not None:
                return descriptor
    except OSError as error:
        raise InputError(f"cannot write {shown(path)}: {error.strerror}") from None
    target = named.resolve()
    if not target.parent.is_dir():
        raise InputError(f"cannot write {shown(path)}: its folder does not exist")
    if stat.S_ISDIR(mode) or stat.S_ISBLK(mode):
        raise InputError(f"cannot write {shown(path)}: it is not an ordinary file")
    needed = [target] if target.exists() else []
    if stat.S_ISREG(mode):  # it is written beside its place, and then moved there
        needed.append(target.parent)
    if not all(os.access(each, os.W_OK) for each in needed):
        raise InputError(f"cannot write {shown(path)}: permission denied")
    return target


@contextmanager
def _scratch(beside: Path) -> Iterator[Path]:
    """A name that is gone afterwards, even if a signal ends the process."""
    scratch = beside.with_name(f".kmsim-{secrets.token_hex(8)}")

    def end(number: int, _: object) -> None:
        scratch.unlink(missing_ok=True)
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    with ExitStack() as cleanup:
        for number in _ENDINGS if threading.current_thread() is threading.main_thread() else ():
            if signal.getsignal(number) == signal.SIG_DFL:
                cleanup.callback(signal.signal, number, signal.signal(number, end))
        cleanup.callback(scratch.unlink, missing_ok=True)
        yield scratch


@contextmanager
def writing(path: FilePath) -> Iterator[BinaryIO]:
    """An ordinary file takes its new content only if the block succeeds."""
    target = destination(path)
    try:
        if isinstance(target, int) or (target.exists() and not target.is_file()):
            sys.stdout.flush()
            with open(target, "wb", closefd=not isinstance(target, int)) as stream:
                yield stream
            return
        with _scratch(target) as scratch:
            with scratch.open("wb") as file:
                yield file
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
    except BrokenPipeError:  # the reader has seen enough, which is no bad input
        raise
    except OSError as error:
        raise InputError(f"cannot write {shown(path)}: {error.strerror or error}") from error


def _cell(value: object) -> object:
    if isinstance(value, str):
        is_formula = value.startswith(("=", "+", "-", "@"))  # a spreadsheet would run it
        return printable("'" + value if is_formula else value)  # the file may be a terminal
    return text_of(value) if isinstance(value, float | Fraction) else value


def write_csv(path: FilePath, rows: Iterable[Sequence[object]]) -> None:
    with writing(path) as file:
        text = codecs.getwriter("utf-8")(file, "backslashreplace")
        csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)


def describe_csv(path: FilePath, questions: list[dict[str, object]]) -> None:
    """Say beside a table what it answers, where W3C's "CSV on the Web" looks for that.

    A further line or column in the table itself would break the programs that read it.
    """
    target = destination(path)
    if isinstance(target, Path) and target.is_file():
        description = {
            "@context": "http://www.w3.org/ns/csvw",
            "url": quote(target.name),
            "notes": [{"version": VERSION, **question} for question in questions],
        }
        with writing(target.with_name(f"{target.name}-metadata.json")) as file:
            file.write(json.dumps(description, default=text_of).encode())
