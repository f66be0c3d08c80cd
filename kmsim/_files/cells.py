"""The number in a cell of text, however it is spelt."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._support.base import Array, InputError, excerpt
from .._support.numbers import as_float, is_decimal, parse_number

NOT_LOGGED = ("", "na", "n/a", "#n/a", "<na>", "-", "none", "null")  # in lower case

# For each mark: a number whose thousands it could separate.
_GROUPED = {
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?"),
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d+)?"),
}
_TWO_READINGS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # 1,234 and 1.234
_MARKED = re.compile(r"[+-]?[\d.,]*([.,])\d*([eE][+-]?\d+)?%?")  # its last mark
_HUNDREDS = re.compile(r"[+-]?\d{3}")
_OTHER = {",": ".", ".": ","}

_FIRST_ENTRY = r"(?:[-+]?(?:\.?\d|(?i:nan|inf)\b))"
_VECTOR = re.compile(rf"\[␣*+{_FIRST_ENTRY}[^:\s]*\]$")
# [1. -2.] or [[1, 2], [3, 4]], but not the index of x[1, 2], nor a time in brackets.
_BRACKETS = re.compile(rf"(?<![\w\]])\[(?=[\s\[]*+{_FIRST_ENTRY})([^\[\]:=]++|\[[^\[\]:=]*+\])*+\]")
_TUPLE = re.compile(r"(?<!\w)\(([-+.\de]++,\s++)++[-+.\de]++\)")
_CONSTRUCTOR = re.compile(  # array([1., 2.], dtype=float32) and np.float64(0.5)
    r"\b(?:np\.\w+|[aA]rray|tensor)\((\[[^()]*\]|[^(),]+)[^()]*+\)"
)


class Line(NamedTuple):
    place: str  # such as "line 3"
    cells: list[str]
    text: str = ""  # as it was written


@lru_cache(1000)
def value(cell: str) -> Fraction | None:
    text = cell.replace(",", ".")  # a comma that did not separate cells is a decimal comma
    found = parse_number(text.removesuffix("%"))
    return found / 100 if text.endswith("%") and found else found


def number(cell: str, place: str) -> Fraction:
    found = value(cell)
    if found is None:
        cause = f"{excerpt(cell)} is not a number" if cell else "a value is missing"
        raise InputError(f"{place}: {cause}")
    return found


def padded(cells: list[str], width: int) -> list[str]:
    return cells if len(cells) >= width else cells + [""] * (width - len(cells))


def trimmed(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def is_vector(cell: str) -> bool:
    return bool(_VECTOR.match(cell))


def entries(cell: str) -> list[str]:
    """Those of a vector, in which `glued` has left a ␣ for each separator. Or the cell alone."""
    return cell.strip("[]␣").replace("␣", " ").split() if is_vector(cell) else [cell]


def unwrapped(text: str) -> str:
    return _CONSTRUCTOR.sub(r"\1", text) if "(" in text else text


def glued(text: str) -> str:
    """With each printed vector made one word of the same width, so that no dialect splits it.

    NumPy wraps a long one over several lines. Those breaks become \\r, which the text has no more.
    """

    def glue(vector: re.Match[str]) -> str:
        inside = re.sub(r"[\s,;\[\]]", "␣", vector[0][1:-1])
        return f"[{inside}]" + "\r" * vector[0].count("\n")

    if "(" in text:
        text = _TUPLE.sub(glue, unwrapped(text))
    return _BRACKETS.sub(glue, text) if "[" in text else text


def floats(cells: Sequence[str]) -> Array:
    """With NaN where a cell holds no number."""
    with suppress(ValueError):
        if "_" not in "".join(cells):  # to Python, 1_0 is ten
            return np.array([cell.replace(",", ".") or "nan" for cell in cells], float)
    return np.array([np.nan if x is None else as_float(x) for x in map(value, cells)])


def decimals(cells: Iterable[str]) -> Iterable[Decimal]:
    """Each number with the digits that it shows. A fraction has as many as a float."""
    for cell in cells:
        text = cell.replace(",", ".")
        yield Decimal(text if is_decimal(text) else repr(as_float(number(cell, ""))))


def counts(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, 2, … or 1, 2, 3, …"""
    first = 1 if value(cells[0]) == 1 else 0
    return all(cell == str(k) or value(cell) == k for k, cell in enumerate(cells, first))


def _decimal_mark(cell: str) -> str | None:
    """The decimal mark that a cell shows beyond doubt."""
    found = _MARKED.fullmatch(cell)
    if not found or _TWO_READINGS.fullmatch(cell):
        return None
    if cell.count(found[1]) == 1:
        return found[1]
    return _OTHER[found[1]] if _GROUPED[found[1]].fullmatch(cell) else None  # as in 1,234,567


def drop_thousands(lines: list[Line], delimiter: str) -> str:
    """Take the separators of thousands out of the cells. Returns a notice of any guess.

    1,234 has two readings. The table's other cells decide, if they show one decimal mark.
    """
    cells = [cell for line in lines for cell in line.cells]
    if delimiter != ";" and not any("," in cell for cell in cells):
        return ""  # semicolons come with decimal commas, so there a point is in doubt too
    doubtful = next(filter(_TWO_READINGS.fullmatch, cells), None)
    marks = {mark for mark in map(_decimal_mark, cells) if mark}
    notice = ""
    if doubtful and len(marks) != 1:
        line = next(line for line in lines if doubtful in line.cells)
        c = line.cells.index(doubtful)
        # 1,250 above 625 is what a spreadsheet shows when it groups thousands.
        if marks or any(_HUNDREDS.fullmatch(x) for row in lines for x in row.cells[c : c + 1]):
            raise InputError(
                f"{line.place}: {doubtful!r} may have decimals or thousands. Write thousands with "
                "no separator, or decimals in every number"
            )
        notice = f"the mark in {doubtful!r} is taken as a decimal one"
    for line in lines:
        for c, cell in enumerate(line.cells):
            mark = _decimal_mark(cell) or (next(iter(marks)) if len(marks) == 1 else None)
            if mark and _GROUPED[_OTHER[mark]].fullmatch(cell):
                line.cells[c] = cell.replace(_OTHER[mark], "")
                if _TWO_READINGS.fullmatch(cell):
                    notice = notice or f"{cell!r} is taken as {line.cells[c]}"
    return notice
