"""A column of a table or an array of an archive, and what its name and its values suggest."""

import math
import re
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from .._support.base import Array, InputError, excerpt
from .cells import entries, floats, is_vector, number

# What a name means, once `key_of` has made it plain. The first match counts.
_MEANINGS = {
    "none": r"[\d_]*|unnamed\d+",
    "index": r"[ijt]|index|id|row",
    "counter": r"[nk]|iter(ation)?s?|round|epoch",
    "point": r"x[\d_]*",
    "image": r"(tx[snk]?|images?)[\d_]*",
    # As a coordinate is named. d, e, f and r are as often a distance, an error or a residual.
    "letter": r"[abcg-qsu-z][\d_]*|(state|solution|coord|theta|θ).{0,8}",
    "alpha": r"(alphas?|α)[nk]?",
    "beta": r"(betas?|β)[nk]?",
    "step": r"(time)?steps?(sizes?|no|nr|num|number|count|index|id)?[nk]?",
    "momentum": r"(momentum|momenta|mu|μ)[nk]?",
    "error": r"err(ors?)?(bounds?|levels?)?[nk]?",
    "epsilon": r"(eps(ilons?)?|ε)[nk]?",
    "residual": r"res(?!ult).*|.{0,12}(resid|delta|δ|diff|change|norm|\|).{0,12}",
    "diagnostic": r"(time|elapsed|err|step|alpha|beta|loss|obj).*|.{0,8}(time|error|evals|calls)"
    r"|cost|gap|sec(ond)?s|ms|nfev|dx\d*",
}
_MEANING = re.compile("|".join(f"(?P<{word}>{names})" for word, names in _MEANINGS.items()))
_APPLIED = re.compile(r"([^\W\d]++)(\d*+) ?\((\D.*)\)(.*)")  # such as g(x), g1(x) or g(x)[1]
_UNIT = re.compile(r"(?<=\w\w) [(\[][^\dx()\[\]]*[)\]]$|(?<=[xyz]) [(\[]\D*[)\]]$")  # not g (x)
_POINT = re.compile(r"^(points?|iterates?|xs?)[nk]?(?=\d|$)")
_PLAIN_IMAGE = re.compile(r"(?:t(?=.)|images?)(.*)")
_IMAGE_MARK = re.compile(r"^[fgh](?=x\d*$)|next|new")
_DIGIT = re.compile(r"\d")
_LONGEST = 100  # characters of a name that count; no name of ours is as long as a sentence


@lru_cache(1000)
def key_of(name: str) -> str:
    """A name without its case, unit and punctuation: 'Point [1]' and 'x_1 (m)' are both 'x1'."""
    name = name[:_LONGEST].casefold()
    if not name.isalnum():
        name = _UNIT.sub("", name.replace("‖", "|"))
        name = re.sub(r"(?:[^\w|*+=]|_)+", "_", name)
        name = re.sub(r"(?<!\d)_|_(?!\d)", "", name)  # it stays between digits, as in x[1,2]
    return _POINT.sub("x", name)


@lru_cache(1000)
def meaning_of(name: str) -> str:
    """A key of `_MEANINGS`, "function" for a name such as g(x), or "unknown"."""
    if found := _MEANING.fullmatch(key_of(name)):
        return str(found.lastgroup)
    return "function" if _APPLIED.fullmatch(name[:_LONGEST]) else "unknown"


def is_known(name: str) -> bool:
    return meaning_of(name) not in ("none", "unknown")


def source_of(name: str) -> tuple[str, bool]:
    """(the key of the column whose image this name suggests, whether it says so plainly)."""
    key = key_of(name)
    if plain := _PLAIN_IMAGE.fullmatch(key):
        rest = plain[1]
        return key_of(rest if rest[:1].isalpha() else "x" + rest), True  # image1 is that of x1
    applied = _APPLIED.fullmatch(name[:_LONGEST])
    if applied and meaning_of(applied[1]) in ("letter", "unknown"):
        return key_of(applied[3] + applied[2] + applied[4]), False
    source = _IMAGE_MARK.sub("", key)
    return key_of(source) if source != key else "", False


@dataclass(eq=False)
class Column:
    """Its values are loaded when first needed, and are NaN where a cell holds no number.

    Attributes
    ----------
    position
        Its place in the file, from 0.
    cells, places
        The entries as written, if that was in text, and where each stands.
    entry_bytes
        What an entry takes in double precision, or as stored if that is more.
    phrase
        In a line such as "change in x = 0.5", all the words of which `name` is the last.
    """

    name: str
    position: int
    shape: tuple[int, ...]
    load: Callable[[], Array]
    cells: Sequence[str] = ()
    places: Sequence[str] = ()
    is_text: bool = False
    entry_bytes: int = 8
    declared_counter: bool = False  # by the user
    phrase: str = ""

    @classmethod
    def written(
        cls, name: str, position: int, cells: Sequence[str], places: Sequence[str]
    ) -> "Column":
        if "[" in "".join(cells) and any(map(is_vector, cells)):
            return cls._of_vectors(name, position, cells, places)
        column = cls(name, position, (len(cells),), lambda: floats(cells), cells, places)
        # Without a name, text that has digits is more likely a number that was split wrongly.
        if name:
            column.is_text = math.isnan(column.values[0]) and bool(np.isnan(column.values).all())
        else:
            column.is_text = not any(map(_DIGIT.search, cells))
        return column

    @classmethod
    def _of_vectors(
        cls, name: str, position: int, cells: Sequence[str], places: Sequence[str]
    ) -> "Column":
        vectors = [entries(cell) for cell in cells]
        length = statistics.mode(map(len, vectors))
        if not cells[-1]:  # the last image may be blank
            vectors[-1] *= length
        shape = (len(cells), length) if length > 1 else (len(cells),)
        flat = [x for vector in vectors for x in vector]

        def load() -> Array:
            for place, vector in zip(places, vectors, strict=True):
                if len(vector) != length:
                    raise InputError(f"{place}: expected a vector of {length} numbers")
            return floats(flat).reshape(shape)

        at = [place for place, vector in zip(places, vectors, strict=True) for _ in vector]
        return cls(name, position, shape, load, flat, at)

    @cached_property
    def values(self) -> Array:
        return self.load()

    @cached_property
    def key(self) -> str:
        return key_of(self.name)

    @cached_property
    def meaning(self) -> str:
        if self.declared_counter:
            return "counter"
        if self.key in ("n", "k") and self.cells and (self.values != self.values.round()).all():
            return "letter"  # such as a stock of capital
        if self.name.casefold() == "iterate" and self.counts:  # as in "Iterate 3: [1. -2.]"
            return "counter"
        return meaning_of(self.name)

    @property
    def size(self) -> int:
        return abs(math.prod(self.shape))

    @cached_property
    def whole(self) -> bool:
        """Whether it is one list of whole numbers ≥ 0, but for cells that hold no number."""
        if len(self.shape) != 1 or self.is_text or self.values.dtype.kind == "c":
            return False
        if self.size and 0 < abs(float(self.values[0])) % 1 < 1:  # most columns show it at once
            return False
        numbers = self.values[np.isfinite(self.values)]
        return bool(numbers.size and (numbers == np.floor(np.abs(numbers))).all())

    @cached_property
    def strides(self) -> Array:
        with np.errstate(invalid="ignore"):  # between two infinities
            return np.diff(self.values.real.astype(float))

    @cached_property
    def counts(self) -> bool:
        """Whether the values could number the iterations, even with gaps, slips or reversed."""
        if not self.whole:
            return False
        if self.size < 3:  # too few to show a pattern, so only the plainest will do
            return bool(self.values[0] <= 1 and (self.strides == 1).all())
        by_ones = max((self.strides == 1).mean(), (self.strides == -1).mean()) > 0.5
        return bool((self.strides > 0).all() or (by_ones and np.nanmax(self.values) > 1))

    @property
    def counts_evenly(self) -> bool:
        """In equal strides, over enough rows for that to be no accident."""
        return self.size > 2 and self.counts and bool(np.ptp(self.strides) == 0)

    def place(self, k: int) -> str:
        return self.places[k] if self.places else f"entry {k + 1} of {self}"

    def require(self, good: Array, fault: str) -> None:
        """Raise for the first entry that is not `good`, with its place."""
        if not good.all():
            k = int(np.argmin(good))
            cell = self.cells[k] if self.cells else str(self.values.flat[k])
            number(cell, self.place(k))
            raise InputError(f"{self.place(k)}: {excerpt(cell)} {fault}")

    def require_consecutive(self, remedy: str = "") -> None:
        """Raise unless it is 0, 1, 2, … or 1, 2, 3, …"""
        expected = np.arange(self.size) + (0 if self.values[0] == 0 else 1)
        for k in np.flatnonzero(self.values != expected)[:1]:
            found = excerpt(self.cells[k] if self.cells else self.values[k])
            raise InputError(
                f"{self.place(k)}: the index is {found}; expected {expected[k]}{remedy}"
            )

    def __str__(self) -> str:
        return excerpt(self.phrase or self.name) if self.name else f"column {self.position + 1}"
