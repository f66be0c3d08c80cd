"""The iterates that another solver recorded."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from .._support.base import Array, InputError, switch
from .._support.numbers import rounding_of
from . import roles
from .arrays import require_room
from .cells import NOT_LOGGED, decimals
from .columns import Column
from .paths import FilePath, announce, shown
from .roles import Ambiguous, Columns, Names
from .sheets import PANDAS, Split, Worksheet, read_sheet
from .tables import Noted

_COPIES = 6  # of the data, that a check holds at its peak


class Record(NamedTuple):
    """A run as `check` takes it. `images` may be None. `rounding` is that of a text's digits."""

    points: Array
    images: Array | None
    rounding: float


@dataclass
class _Part:
    """What one file holds of a run. Two ways to read a text agree if they find the same cells."""

    cells: list[Sequence[str]]
    values: Columns = field(compare=False)
    images: Columns = field(compare=False)
    numbered: bool = field(compare=False)


def _require_finite(column: Column) -> None:
    if not column.shape or column.values.dtype.kind not in "biufc":
        raise InputError(f"{column} is not a list of numbers")
    column.require(np.isfinite(column.values), "is not finite")


def _stacked(columns: Columns) -> Array:
    """A row for each iterate. An array that holds them all keeps its shape."""
    if len(columns) == 1 and not columns[0].places:
        return columns[0].values
    if len({c.shape[0] for c in columns}) > 1:
        raise InputError(f"{columns[0]} and the other coordinates differ in length")
    return np.column_stack([c.values.reshape(c.shape[0], -1) for c in columns])


def _without_last(column: Column) -> Column:
    shape = (column.shape[0] - 1, *column.shape[1:])
    cells = column.cells[: column.size - column.size // column.shape[0]]
    return replace(column, shape=shape, cells=cells, load=lambda: column.values[:-1])


def _part(sheet: Worksheet, chosen: roles.Roles, admit: Callable[[int], None]) -> Noted[_Part]:
    """The chosen columns, once it is seen that they hold numbers for every iterate."""
    values, images, counter, notice = chosen
    require_room([*values, *images], _COPIES)
    admit(max(values[0].shape[:1], default=0))
    if images and all(len(c.cells) > 1 and c.cells[-1].lower() in NOT_LOGGED for c in images):
        images = [*map(_without_last, images)]  # T was not called at the last point
    for column in (*values, *images):
        _require_finite(column)
    if counter:
        counter.require_consecutive(
            f". A run needs every iterate, and a log of some needs {roles.RESIDUALS}. "
            f"If {counter} is a coordinate, name it with {roles.POINTS}"
        )
    cells = [c.cells for c in (*values, *images)]
    return Noted(_Part(cells, values, images, sheet.numbered), [notice])


def _read_points(
    path: FilePath,
    choice: Sequence[str] | None,
    counter: str | None,
    *,
    by_column: bool,
    alone: bool,
    admit: Callable[[int], None],
) -> Noted[_Part]:
    """The points, with any images beside them. `alone` is False if the images have a file."""

    def read(sheet: Worksheet) -> Noted[_Part]:
        if sheet.numbered and alone:
            raise Ambiguous(PANDAS)
        roles.declare_counter(sheet.columns, counter)
        if sheet.is_table:
            return _part(sheet, roles.of_run(sheet.columns, choice, alone), admit)
        return _part(sheet, roles.of_archive(sheet.columns, choice), admit)

    split: Split
    if choice or counter:
        split = "always"  # the user names columns of the matrix
    elif alone:
        split = "if a column may count"
    else:
        split = "never"  # beside a matrix of images, a column that counts is a coordinate
    return read_sheet(path, read, by_column=by_column, split=split, names=choice, admit=admit)


def _read_images(
    path: FilePath, points: Columns, counter: str | None, by_column: bool
) -> Noted[_Part]:
    def read(sheet: Worksheet) -> Noted[_Part]:
        if counter in [c.name for c in sheet.columns]:
            roles.declare_counter(sheet.columns, counter)
        return _part(sheet, roles.of_images(sheet.columns, points), lambda _: None)

    in_columns = all(len(c.shape) == 1 for c in points)  # then the images must be so too
    return read_sheet(path, read, by_column=by_column, split="always" if in_columns else "never")


def recorded(
    path: FilePath,
    images: FilePath | None,
    columns: bool,
    points: Names | None,
    admit: Callable[[int], None] = lambda _: None,
    counter: str | int | None = None,
) -> Record:
    """As `read_run`. `admit` may refuse a number of iterates before they are read."""
    choice = None if points is None else roles.names_in(points, "points")
    counter = roles.name_in(counter, "counter")
    run, notices = _read_points(
        path, choice, counter, by_column=columns, alone=images is None, admit=admit
    )
    announce(path, notices)
    if images is not None:
        theirs, notices = _read_images(images, run.values, counter, columns)
        if run.numbered != theirs.numbered:
            raise InputError(f"{shown(path if run.numbered else images)}: {PANDAS}")
        if run.numbered:
            notices.append("the first row of both files is taken as pandas' names for the columns")
        announce(images, notices)
        run.images = theirs.values
    x = _stacked(run.values)
    y = _stacked(run.images) if run.images else None
    if y is not None and {x.shape[1:], y.shape[1:]} == {(), (1,)}:  # a text beside an array
        y = y.reshape(-1, *x.shape[1:])
    cells = {cell for column in (*run.values, *run.images) for cell in column.cells}
    return Record(x, y, rounding_of(decimals(cells)))


def read_run(
    path: FilePath,
    images: FilePath | None = None,
    *,
    columns: bool = False,
    points: Names | None = None,
    counter: str | int | None = None,
) -> Record:
    """The iterates in a text table, or in an .npz, .npy, .mat or JSON file.

    A warning says which columns were read as what, whenever that was a guess. A column that has
    two readings is refused until `points` settles it.

    Parameters
    ----------
    path : str or path
        It has a row for each iterate, and may hold the images too.
    images : str or path, optional
        A file that holds the images.
    columns : bool
        The iterates are the columns, as is usual in MATLAB.
    points : str or sequence, optional
        The columns or arrays that hold the points, by name or by number from 1, such as "u,v".
        "u:w" says that w is the image of u, and "u:" that u has none.
    counter : str or int, optional
        The column or array that numbers the iterates.

    Returns
    -------
    points, images : arrays
        As `check` takes them. `images` is None if there are none.
    rounding : float
        The most that an entry is off, going by the digits in a text.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from kmsim import read_run
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "run.csv")
    ...     _ = file.write_text("n,old,new\\n0,1.00,0.50\\n1,0.50,0.25\\n")
    ...     x, y, rounding = read_run(file, points="old:new")
    >>> x.tolist(), y.tolist(), rounding
    ([[1.0], [0.5]], [[0.5], [0.25]], 0.005)
    """
    return recorded(path, images, switch(columns, "columns"), points, counter=counter)


def _as_list(column: Column) -> Column:
    """A point of the line may be stored as a single number."""
    if column.shape:
        return column
    return replace(column, shape=(1,), load=lambda: column.values.reshape(1))


def read_point(path: FilePath, names: Sequence[str]) -> Array:
    """One point: an archive's array with one of these names, or a file's only row or column."""

    def read(sheet: Worksheet) -> Noted[list[Any]]:
        if sheet.numbered:
            raise Ambiguous(PANDAS)
        found = list(map(_as_list, roles.of_point(sheet.columns, names, sheet.is_table)))
        for column in found:
            _require_finite(column)
        return Noted(_stacked(found).tolist(), [])

    point, notices = read_sheet(path, read, labels=False, scalars=True)
    announce(path, notices)
    return np.array(point)
