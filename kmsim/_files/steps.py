"""Steps from a user's file: one row, one column, or a column of a table."""

import io
import re
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from .._support.base import Array, InputError, choice
from ..iterations.steps import OUTSIDE
from . import roles
from .arrays import NPY, real_array
from .cells import Line, counts, number
from .columns import Column, meaning_of
from .decoding import content, readings, require_few, typed
from .paths import FilePath, announce, reading
from .tables import Layouts, Noted, TextTable, agreed, columns_of, transposed

Steps = Noted[list[Fraction]]

_PLAIN = re.compile(rb"(?:(\d{1,9}),)?(\d(?:\.\d{0,40})?(?:[eE][+-]?\d{1,3})?)\r?\n?")
_HEAD = 1000  # lines that settle the layout
_COPIES = 25  # of an array, that its Fractions and the search for its distinct values take
_CEILINGS = {"relaxation": 2, "error": None}  # every other kind of step is at most 1


class _Wanted(NamedTuple):
    kind: str
    ceiling: int | None

    def admits(self, step: Fraction) -> bool:
        top, bottom = step.as_integer_ratio()  # Fractions are slow to compare
        return top >= 0 and (self.ceiling is None or top <= self.ceiling * bottom)


def _step(cell: str, place: str, wanted: _Wanted) -> Fraction:
    step = number(cell, place)
    if wanted.admits(step):
        return step
    if wanted.kind == "error":
        raise InputError(f"{place}: the error {cell:.40} is negative")
    advice = f". {OUTSIDE}" if wanted.ceiling == 1 else ""
    raise InputError(f"{place}: the step {cell:.40} is outside [0, {wanted.ceiling}]{advice}")


def _in_row(row: Line, wanted: _Wanted, first: int = 0) -> Steps:
    return Noted([_step(cell, at, wanted) for at, (cell,), _ in transposed([row])[first:]], [])


def _step_cells(column: Column, counts_from_zero: bool) -> list[tuple[str, str]]:
    """Each cell with its place, but for the blanks at either end that stand for no step."""
    first = 0
    last = len(column.cells) - 1
    # The row 0 is that of x⁰, to which no step leads.
    if counts_from_zero and first < last and not column.cells[first]:
        first += 1
    # Under a header, the table may go on because another column is longer.
    while column.name and first < last and not column.cells[last]:
        last -= 1
    return list(zip(column.cells, column.places, strict=True))[first : last + 1]


def _check_counter(counter: Column, column: Column, top: str) -> None:
    """Refuse a counter that cannot be numbering the steps in `column`."""
    # The lines 0,1 and 0,2 have decimal commas. They are not the step 0 beside a counter.
    may_be_decimals = not counter.name and counter.position > column.position and column.whole
    if may_be_decimals:
        raise InputError(f"{top}: expected one column")
    counter.require_consecutive()


def _in_column(table: TextTable, wanted: _Wanted) -> Steps:
    """The steps in one column of a table. A first row that may be no step is refused."""
    columns = columns_of(table)
    try:
        chosen = roles.of_steps(columns, wanted.kind)
    except InputError as error:  # not final: a wrong dialect makes columns of the decimals
        widest = max(table.lines, key=_width)
        raise InputError(f"{widest.place}: {error}") from None
    (column,) = chosen.values
    counter = chosen.counter
    top = table.lines[0].place
    if counter:
        _check_counter(counter, column, top)

    counts_from_zero = counter is not None and counter.values[0] == 0
    steps = [_step(cell, place, wanted) for cell, place in _step_cells(column, counts_from_zero)]

    # Beside n = 0, a program may write 0 or 1 only to fill the cell.
    row_zero_is_filled = counts_from_zero and bool(column.cells[0])
    may_be_placeholder = row_zero_is_filled and steps[0] in (0, 1)
    if counter and counter.meaning in ("counter", "step") and may_be_placeholder:
        raise roles.Ambiguous(
            f"{top}: {counter} = 0 may be a placeholder or the first step. "
            "Steps are numbered from 1: delete the line or renumber"
        )

    # pandas heads an unnamed column with 0, and would write the step 0 as 0.0 among decimals.
    is_bare_column = len(columns) == 1 and not (table.typed or table.titles or table.header)
    if is_bare_column and column.cells[0] == "0" and any(step.denominator > 1 for step in steps):
        raise roles.Ambiguous(
            f"{top}: 0 may be a step or pandas' name for the column. "
            "Write it as 0.0, or delete the line"
        )
    return Noted(steps, [chosen.notice])


def _width(line: Line) -> int:
    return len(line.cells)


def _layouts(table: TextTable, wanted: _Wanted) -> Layouts[list[Fraction]]:
    lines = table.lines
    meanings = [meaning_of(name) for name in table.header]
    kinds = [x for x in meanings if x in ("counter", *roles.STEP_NAMES)]
    numbers_the_steps = bool(table.header) and counts(table.header)  # as "# 1, 2, 3" does
    has_index = meanings[:1] in (["none"], ["index"]) and not numbers_the_steps
    indexed = has_index or "counter" in meanings
    # One such name may be a word of a title, as in "Step sizes". But a title has no bars.
    framed = any("|" in title.text for title in table.titles[-1:])
    named_columns = len(kinds) > 1 or (bool(kinds) and framed)  # such as "alpha, beta"
    headed = len(meanings) > 1 and (indexed or named_columns)
    if max(map(_width, lines)) == 1 or table.turned or (table.typed and table.header):
        yield lambda: _in_column(table, wanted)
    elif len(lines) == 1 and not headed:
        named = len(set(meanings)) > 1  # unlike "a1, a2, a3"
        notices = [f"all of {lines[0].place} is read as steps"] if named else []
        yield lambda: _in_row(lines[0], wanted)._replace(notices=notices)
    elif table.typed:
        raise InputError(f"{lines[0].place}: expected one list of steps, not a table")
    elif len(lines) == 1 and counts(table.header[1:]):  # pandas, with the steps in a row
        yield lambda: _in_row(lines[0], wanted, first=1)
    else:
        if len(lines) == 2 and not headed and _width(lines[0]) > 1 and counts(lines[0].cells):
            yield lambda: _in_column(TextTable(transposed(lines)), wanted)
        yield lambda: _in_column(table, wanted)


def _from_text(data: bytes, path: FilePath, wanted: _Wanted) -> Steps:
    """Steps above 1 are tried only if need be. So 0,5 is a half, and not the errors 0 and 5."""
    attempts = list(dict.fromkeys([wanted._replace(ceiling=1), wanted]))
    while True:
        layouts = partial(_layouts, wanted=attempts.pop(0))
        try:
            return agreed(readings(data, path, "steps"), layouts)
        except InputError as error:
            if not attempts or isinstance(error, roles.Ambiguous):
                raise


def _long_column(data: bytes, path: FilePath, wanted: _Wanted) -> Steps | None:
    """A quick way through a file that goes on as it began: one step a line, numbered or not."""
    *head, tail = data.split(b"\n", _HEAD)
    last = _PLAIN.fullmatch(head[-1]) if len(head) == _HEAD else None
    if not last:
        return None
    try:
        steps, notices = _from_text(b"\n".join(head), path, wanted)
    except InputError:
        return None
    if steps[-1] != Decimal(last[2].decode()):
        return None
    require_few(data.count(b"\n"))
    known: dict[bytes, Fraction] = {}  # most long files repeat a few steps
    for k, line in enumerate(io.BytesIO(tail.rstrip()), int(last[1] or 0) + 1):
        cells = _PLAIN.fullmatch(line)
        if not cells or cells[1] != (b"%d" % k if last[1] else None):
            return None
        step = known.get(cells[2])
        if step is None:
            step = Fraction(*Decimal(cells[2].decode()).as_integer_ratio())
            if not wanted.admits(step):
                return None
            if len(known) < _HEAD:
                known[cells[2]] = step
        steps.append(step)
    return Noted(steps, notices)


def _from_array(array: Array, wanted: _Wanted) -> Steps:
    """Each entry stands for the shortest decimal that rounds to it in the array's precision."""
    if array.size == 0 or array.size != max(array.shape):
        return agreed([typed(array[:2])], partial(_layouts, wanted=wanted))  # says what is wrong
    distinct, first, which = np.unique(array.ravel(), return_index=True, return_inverse=True)
    steps = np.empty(len(distinct), object)
    for k in np.argsort(first):  # so that an error names the earliest entry
        steps[k] = _step(str(distinct[k]), f"entry {first[k] + 1}", wanted)
    return Noted(steps[which].tolist(), [])


def read_steps(path: FilePath, *, kind: str = "step") -> list[Fraction]:
    """The steps in a CSV, TSV, text, JSON or .npy file, exactly as written.

    Parameters
    ----------
    path : str or path
        The steps are its one row, its one column, or a column of a table. A warning says which
        column was taken, if that was a guess.
    kind : {"step", "alpha", "beta", "momentum", "relaxation", "error"}
        Which column to take from a table. A "step" is headed step, alpha or beta. A "relaxation"
        is an alpha of up to 2, an "error" may have any size, and the others lie in [0, 1].

    Returns
    -------
    list of Fraction
        The values for n = 1, 2, …

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from kmsim import read_steps
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "steps.csv")
    ...     _ = file.write_text("n,alpha,error\\n1,0.5,2\\n2,1/3,0.01\\n")
    ...     print(*read_steps(file), "and", *read_steps(file, kind="error"))
    1/2 1/3 and 2 1/100
    """
    wanted = _Wanted(choice(kind, roles.STEP_NAMES, "kind of step"), _CEILINGS.get(kind, 1))
    with reading(path) as stream:
        head = stream.read(len(NPY))
        if head == NPY:
            found = _from_array(real_array(head, stream, _COPIES), wanted)
        else:
            data = content(stream, head)
            found = _long_column(data, path, wanted) or _from_text(data, path, wanted)
    announce(path, found.notices)
    return found.content
