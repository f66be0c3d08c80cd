"""Any file that a solver may have written, as columns whose first axis is the iteration."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import IO, Literal, NamedTuple, TypeVar

import numpy as np

from .._support.base import Array, InputError
from .._support.numbers import is_decimal
from . import arrays
from .cells import counts, number
from .columns import Column
from .decoding import as_text, content, dialects, from_numpy, is_json, parse_json
from .paths import FilePath, reading
from .tables import Layouts, Noted, TextTable, agreed, columns_of, turned

T = TypeVar("T")
Split = Literal["always", "never", "if a column may count"]

PANDAS = (
    "its first row may be numbers or pandas' names for the columns. "
    "Write the 0 as 0.0, or delete the line"
)


class Worksheet(NamedTuple):
    columns: list[Column]
    is_table: bool = True  # or else an archive, in which one array may hold every coordinate
    numbered: bool = False  # its first row is 0, 1, 2, …, as pandas heads its columns


def _stored(head: bytes, stream: IO[bytes], path: FilePath) -> list[Column] | None:
    """The arrays of a binary file."""
    old_matlab = str(path).endswith(".mat") and b"\0" in head  # format 4 has no mark
    for found, kind, listed in (
        (head.startswith(arrays.ZIP), "an .npz archive", arrays.npz),
        (head.startswith(arrays.NPY), "a .npy file", arrays.npy),
        (head.startswith(arrays.MAT) or old_matlab, "a MATLAB file", arrays.mat),
    ):
        if found:
            with arrays.decoding(kind):
                return listed(arrays.seekable(head, stream))
    return None


def _part(array: Column, cut: Callable[[Array], Array]) -> Column:
    """The same cut through an array's shape, its values and its cells."""
    cells = cut(np.array(array.cells, object).reshape(array.shape)).ravel() if array.cells else ()
    shape = cut(np.broadcast_to(0, array.shape)).shape
    return replace(array, shape=shape, load=lambda: cut(array.values), cells=list(cells))


def _may_count(matrix: Array) -> bool:
    """Whether one of its columns begins like a counter."""
    top = matrix[:4].real.astype(float)
    rising = (top[1:] > top[:-1]).all(axis=0)
    return len(top) > 2 and bool((rising & (top == np.floor(np.abs(top))).all(axis=0)).any())


def _of_arrays(stored: list[Column], by_column: bool, split: Split, scalars: bool) -> Worksheet:
    """Lists of one length are a table. So is a bare matrix that is to be split."""
    if by_column:
        last_first = partial(np.moveaxis, source=-1, destination=0)
        stored = [c if c.is_text or not c.shape else _part(c, last_first) for c in stored]
    stored = [c for c in stored if c.size]
    if not scalars:
        stored = [c for c in stored if c.size > 1] or stored
    if not stored:
        raise InputError("it holds no numbers")
    first = stored[0]
    bare_matrix = len(stored) == 1 and not first.name and len(first.shape) == 2
    may_split = bare_matrix and not first.is_text and split != "never"
    if may_split and (split == "always" or _may_count(first.values)):
        cells = np.array(first.cells, object).reshape(-1, first.shape[1])
        columns = zip(first.values.T, cells.T, strict=True)
        return Worksheet(
            [Column("", k, x.shape, x.copy, list(c)) for k, (x, c) in enumerate(columns)]
        )
    lists = len(first.shape) == 1 and all(c.shape == first.shape for c in stored)
    return Worksheet(
        stored, lists and (len(stored) == 1 or any(c.meaning == "point" for c in stored))
    )


def _rough_length(text: str, by_column: bool) -> int:
    """About how many iterates a table has, without taking it apart."""
    if not by_column:
        text = re.sub(r"\[[^\[\]]*+\]", "", text) if "[" in text else text  # a vector may wrap
        return len(re.findall(r"\n[^\w#%/\n]*+\d", text))
    last = text.rstrip().rpartition("\n")[2]
    return next((last.count(mark) for mark in ";\t," if mark in last), len(last.split()) - 1)


def _of_table(table: TextTable, by_number: bool) -> Worksheet:
    first, *later = table.header or [""]
    if later and all(map(is_decimal, later)) and not counts(later) and table.titles:
        number(first, table.titles[-1].place)  # a damaged first row must not pass as a header
    top = table.lines[0].cells
    bare = not (table.titles or table.header or table.turned)
    numbered = bare and top == [str(k) for k in range(len(top))]
    if numbered and len(table.lines) > 1:
        table = replace(table, lines=table.lines[1:])
    return Worksheet(columns_of(table, by_number), numbered=numbered)


def read_sheet(
    path: FilePath,
    read: Callable[[Worksheet], Noted[T]],
    *,
    by_column: bool = False,
    split: Split = "never",
    names: Sequence[str] | None = None,
    labels: bool = True,
    scalars: bool = False,
    admit: Callable[[int], None] = lambda _: None,
) -> Noted[T]:
    """What `read` finds in the file. A text must give the same in every dialect that it has.

    Parameters
    ----------
    split
        Whether to take a bare matrix apart into columns.
    names
        The columns that the user has chosen, if any.
    labels
        Whether each line may name its values, as in "iter=3 residual=0.5".
    scalars
        Whether an archive's single numbers count, beside its longer arrays.
    admit
        May refuse a text by its number of iterates, before it is taken apart.
    """
    by_number = names is not None and all(re.fullmatch(r"[\d:]+", name) for name in names)

    def layouts(table: TextTable) -> Layouts[T]:
        table = turned(table) if by_column else table
        found = read(_of_table(table, by_number))
        yield lambda: Noted(found.content, [*table.notices, *found.notices])

    with reading(path) as stream:
        head = stream.read(8)
        stored = _stored(head, stream, path)
        if stored is None:
            text = from_numpy(as_text(content(stream, head)))
            if text.startswith("# type: ") or "\n# type: " in text:
                raise InputError("it is in Octave's text format; save it with -v7")
            if not is_json(text, path):
                admit(_rough_length(text, by_column))
                return agreed(dialects(text, labels and not by_column), layouts, remarks=True)
            found = parse_json(text)
            items = found.items() if isinstance(found, dict) else [("", found)]
            stored = [arrays.from_json(name, k, item) for k, (name, item) in enumerate(items)]
        return read(_of_arrays(stored, by_column, split, scalars))
