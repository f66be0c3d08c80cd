"""Opening what a user named: a file, a pipe or a descriptor such as /dev/stdout."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from .._support.base import InputError, excerpt, printable
from .._support.notices import notify

FilePath = str | os.PathLike[str]


def expanded(path: FilePath) -> Path:
    """With ~ for a home folder. A name such as ~steps.csv is left as it is."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"{excerpt(path)} is not a file name")
    return Path(os.path.expanduser(path))


def shown(name: object) -> str:
    """A file's name or a label, on one line and with nothing in it that could steer a terminal."""
    return printable(str(name)).replace("\n", "\\n")


def announce(path: FilePath, notices: Iterable[str]) -> None:
    for notice in filter(None, notices):
        notify(f"{shown(path)}: {notice}")


@contextmanager
def reading(path: FilePath) -> Iterator[BinaryIO]:
    """Any error in the block gets the file's name."""
    file = expanded(path)
    try:
        with file.open("rb") as stream:
            yield stream
    except OSError as error:
        raise InputError(f"{shown(path)}: cannot read it: {error.strerror or error}") from None
    except InputError as error:
        raise InputError(f"{shown(path)}: {error}") from None
