"""A scheme named by one word, such as km:1/2. Reading a word runs no code."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from .._support.base import InputError, choice
from .accelerated import dual_halpern, fast_km, inertial
from .families import halpern, ishikawa, krasnoselskii, picard, relaxed, two_point
from .general import mann
from .rule import WITH_ANCHOR, Scheme, rule_of


class _Family(NamedTuple):
    build: Callable[..., Scheme]
    example: str
    arguments: tuple[str, ...]  # the kind of each, which says what to take from a file


def _dual_halpern(horizon: Any) -> Scheme:
    return dual_halpern(int(horizon) if re.fullmatch(r"\d{1,15}", str(horizon)) else horizon)


FAMILIES = {
    "km": _Family(krasnoselskii, "km:1/2", ("alpha",)),
    "krasnoselskii": _Family(krasnoselskii, "km:1/2", ("alpha",)),
    "relaxed": _Family(relaxed, "relaxed:1.5", ("relaxation",)),
    "halpern": _Family(halpern, "'halpern:n/(n+2)'", ("beta",)),
    "ishikawa": _Family(ishikawa, "ishikawa:0.3,0.6", ("alpha", "beta")),
    "picard": _Family(picard, "picard", ()),
    "two-point": _Family(two_point, "two-point:3/4", ("alpha",)),
    "inertial": _Family(inertial, "inertial:0.5,0.25", ("alpha", "momentum")),
    "fast-km": _Family(fast_km, "fast-km:4", ("number",)),
    "dual-halpern": _Family(_dual_halpern, "dual-halpern:20", ("number",)),
    "mann": _Family(mann, "mann:@weights.csv", ("weights",)),
    "signed": _Family(partial(mann, signed=True), "signed:@weights.csv", ("signed weights",)),
}
_MAY_HAVE_ANCHOR = ("halpern", "mann", "signed")


def split(text: str) -> list[str]:
    """Split at the commas that are outside brackets."""
    parts = [""]
    depth = 0
    for character in text:
        depth += {"(": 1, ")": -1}.get(character, 0)
        if character == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts]


def from_word(
    word: str, fetch: Callable[[str, str], object] | None = None, *, anchor: bool = False
) -> Scheme:
    """`fetch(kind, name)` supplies an argument that is written @name.

    The scheme has an anchor of its own if `anchor` or the end of the word says so.
    """
    anchor = anchor or word.endswith(WITH_ANCHOR)
    word = word.removesuffix(WITH_ANCHOR)
    name, _, rest = word.partition(":")
    family = choice(name.strip().lower(), FAMILIES, "scheme")
    build, example, kinds = FAMILIES[family]
    parts = [rest.strip()] if rest else []
    if len(kinds) > 1:  # with one argument, a comma belongs to a file's name
        parts = split(rest)
    if len(parts) != len(kinds) or ("@" in example and not parts[0].startswith("@")):
        raise InputError(f"cannot read the scheme {word!r}; write it like {example}")
    if anchor and family not in _MAY_HAVE_ANCHOR:
        raise InputError(
            f"{family} pulls towards no anchor. Only {', '.join(_MAY_HAVE_ANCHOR)} and a loop of "
            "your own can have one"
        )
    given = [
        fetch(kind, part[1:]) if fetch and part.startswith("@") and kind != "number" else part
        for kind, part in zip(kinds, parts, strict=True)
    ]
    if anchor:
        return build(*given, anchor=True).named(word + WITH_ANCHOR)
    return build(*given).named(word)


def scheme_of(given: Scheme | str) -> Scheme:
    """A user's scheme, or the one that a word names. An argument @FILE is read from that file."""
    if not isinstance(given, str):
        rule_of(given)  # refuses anything else
        return given
    from .._files.schemes import fetch

    return from_word(given, fetch)
