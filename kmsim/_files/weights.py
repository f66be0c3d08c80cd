"""Mann weights from a user's file: a ragged or padded triangle."""

import re
from dataclasses import replace
from fractions import Fraction
from functools import partial

from .._support.base import InputError, switch
from .._support.numbers import as_float
from .arrays import NPY, real_array
from .cells import Line, counts, number
from .columns import Column, meaning_of
from .decoding import content, readings, typed
from .paths import FilePath, announce, reading
from .roles import of_weights
from .tables import Layouts, Noted, TextTable, agreed, columns_of

Rows = list[list[Fraction]]

_COPIES = 40  # of an array, that its entries take as text and as Fractions
_PADDING = ("", "nan", "na", "null")
_MOST_ROUNDING = Fraction(1, 20)  # a row that misses 1 by more is a mistake, however long
_FLOAT32 = Fraction(1, 10**6)  # it is often printed with more digits than it has


def _digits(cell: str) -> int:
    """Significant digits. A weight below 1 has at least as many decimals."""
    return len(re.sub(r"\D", "", re.split("[eE]", cell)[0]).lstrip("0"))


def _triangle(lines: list[Line], indexed: bool, signed: bool) -> Noted[Rows]:
    """The rows as written. Each may miss a sum of 1 by what rounding its cells explains."""
    if indexed:
        index = [line.cells[0] for line in lines]
        Column.written("", 0, index, [line.place for line in lines]).require_consecutive()
        lines = [Line(line.place, line.cells[1:]) for line in lines]
    digits = max([2, *(_digits(x) for line in lines for x in line.cells if "/" not in x)])
    rows = []
    for n, (place, cells, _) in enumerate(lines):
        row = [number(cell, place) for cell in cells[: n + 1]]
        if len(row) <= n:
            raise InputError(f"{place}: row {n} needs {n + 1} weights and has {len(row)}")
        if any(x.lower() not in _PADDING and number(x, place) for x in cells[n + 1 :]):
            raise InputError(
                f"{place}: row {n} takes {n + 1} weight(s) and has more; rows start at π⁰ = 1"
            )
        if min(row) < 0 and not signed:
            raise InputError(
                f"{place}: the weight {as_float(min(row)):g} is negative. To allow that, give "
                "signed=True (on the command line, signed:@FILE)"
            )
        total = sum(row, Fraction(0))
        rounded = len([x for x in cells[: n + 1] if "/" not in x])
        # Signed weights may exceed 1, and then fewer of their digits are decimals.
        scale = 10 ** len(str(int(max(map(abs, row))))) if min(row) < 0 else 1
        allowed = min(scale * max(Fraction(rounded, 2 * 10**digits), _FLOAT32), _MOST_ROUNDING)
        if abs(total - 1) > (allowed if rounded else 0):
            raise InputError(f"{place}: the weights sum to {as_float(total):.10g}, not 1")
        rows.append(row)
    return Noted(rows, [])


def _under_header(table: TextTable, signed: bool) -> Noted[Rows]:
    weights, _, counter, notice = of_weights(columns_of(table))
    if counter:
        counter.require_consecutive()
    lines = [Line(x.place, [c.cells[k] for c in weights]) for k, x in enumerate(table.lines)]
    return Noted(_triangle(lines, False, signed).content, [notice])


def _layouts(table: TextTable, signed: bool) -> Layouts[Rows]:
    """The likeliest comes first, since it supplies the error message."""
    lines = table.lines
    if "counter" in map(meaning_of, table.header):
        yield lambda: _under_header(table, signed)
        return
    if not table.typed and len(lines[0].cells) > 1:
        if lines[1:] and counts(lines[0].cells):  # the columns are numbered
            yield from _layouts(replace(table, lines=lines[1:]), signed)
        if counts([line.cells[0] for line in lines[:2]]):
            yield lambda: _triangle(lines, True, signed)
    yield lambda: _triangle(lines, False, signed)


def read_weights(path: FilePath, *, signed: bool = False) -> Rows:
    """The rows π⁰, π¹, … of Mann weights in a CSV, TSV, text, JSON or .npy file.

    Parameters
    ----------
    path : str or path
        Its rows may be ragged, or padded with zeros, blanks or NaN.
    signed : bool
        Allow negative weights.

    Returns
    -------
    list of list of Fraction
        Rows for `mann`. One that misses a sum of 1 by its rounding is renormalised, with a warning.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from kmsim import read_weights
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "weights.csv")
    ...     _ = file.write_text("1\\n0.25,0.75\\n")
    ...     read_weights(file)
    [[Fraction(1, 1)], [Fraction(1, 4), Fraction(3, 4)]]
    """
    layouts = partial(_layouts, signed=switch(signed, "signed"))
    with reading(path) as stream:
        head = stream.read(len(NPY))
        if head == NPY:
            rows, notices = agreed([typed(real_array(head, stream, _COPIES))], layouts)
        else:
            rows, notices = agreed(readings(content(stream, head), path, "weights"), layouts)
    totals = [sum(row, Fraction(0)) for row in rows]
    worst = max(abs(float(total) - 1) for total in totals)
    if worst > 1e-12:  # less is the rounding of double precision
        notices.append(f"rounded weights were renormalised; a row missed 1 by {worst:.1g}")
    announce(path, notices)
    return [[weight / total for weight in row] for row, total in zip(rows, totals, strict=True)]
