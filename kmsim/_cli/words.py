"""A scheme named by one word, which may point into a user's Python file."""

import os
import runpy
import sys
from contextlib import redirect_stdout
from typing import Any

from .._files.paths import expanded
from .._files.schemes import fetch
from .._support.base import InputError, choice
from .._support.notices import notify
from ..iterations.rule import WITH_ANCHOR, Scheme, rule_of
from ..iterations.traced import trace
from ..iterations.words import from_word


def users_object(word: str, kind: type, noun: str) -> tuple[Any, dict[str, Any]] | None:
    """For a word file.py:name, (that function or object, all the file's names). It is executed."""
    path, _, name = word.rpartition(":")
    if word.endswith(".py") and ":@" not in word:
        raise InputError(f"name the {noun} as well: {word}:NAME")
    if not path.endswith(".py"):
        return None
    if not os.path.isfile(file := expanded(path)):
        raise InputError(f"there is no file {path}")
    sys.path.insert(0, str(file.resolve().parent))  # as `python file.py` would
    try:
        with redirect_stdout(sys.stderr):  # keep --json clean
            names = runpy.run_path(str(file))
    except (Exception, SystemExit) as error:
        raise InputError(f"loading {path} raised {type(error).__name__}: {error}") from error
    public = [key for key, value in names.items() if isinstance(value, kind) or callable(value)]
    return names[choice(name, public, f"{noun} in {path}")], names


def _parse_scheme(word: str, anchor: bool, reuse: bool) -> Scheme:
    """`reuse` concerns only loops, so that one of them can stand beside named schemes."""
    if (loaded := users_object(word, Scheme, "method")) is None:
        return from_word(word, fetch, anchor=anchor)
    found, _ = loaded
    scheme = found if isinstance(found, Scheme) else trace(found, anchor=anchor, reuse=reuse)
    has_anchor = rule_of(scheme).starts == 2
    if anchor and not has_anchor:
        raise InputError(f"{word} is a finished scheme with no anchor. Make it with anchor=True")
    return scheme.named(word + WITH_ANCHOR if has_anchor else word)


def parse_schemes(words: list[str], *, anchor: bool, reuse: bool) -> list[Scheme]:
    if reuse and not any(".py:" in word for word in words):
        notify("--reuse does nothing, since no scheme is a loop of your own")
    return [_parse_scheme(word, anchor, reuse) for word in words]
