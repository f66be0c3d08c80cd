"""A log of residuals alone, which is what most solvers write."""

from functools import partial
from typing import NamedTuple

import numpy as np

from .._support.base import Array, InputError, precision_of, switch, whole
from . import roles
from .cells import NOT_LOGGED, decimals
from .columns import Column
from .paths import FilePath, announce
from .roles import Ambiguous
from .sheets import PANDAS, Worksheet, read_sheet
from .tables import Noted

_FROM_ZERO = "so they are taken as n = 0, 1, 2, …"


class Log(NamedTuple):
    """Residuals as `check_residuals` takes them: by n, and the rounding of each."""

    residuals: dict[int, float]
    rounding: Array


def _roundings(cells: list[str]) -> Array:
    """Half a unit in the last place of each, whether the format fixes decimals or digits."""
    shapes = (x.as_tuple() for x in decimals(cells))
    last, digits = np.array([(shape.exponent, len(shape.digits)) for shape in shapes]).T
    # A short number has dropped trailing zeros, unless that takes it past everyone's last place.
    places = np.maximum(last - (digits.max() - digits), last.min())
    return 0.5 * 10.0 ** np.minimum(places, 300)  # 0e999 is a number too


def _logged(column: Column) -> Array:
    """Which rows hold a residual. The others must be blank, or say that none was logged."""
    if len(column.shape) != 1 or column.values.dtype.kind not in "iuf":
        raise InputError(f"{column} is not one list of real numbers")
    logged = ~np.isnan(column.values)
    good = np.isfinite(column.values) & (column.values >= 0)
    last = np.flatnonzero(logged).max(initial=0)
    for k in np.flatnonzero(~logged).tolist():
        cell = column.cells[k].lower() if column.cells else "nan"
        # A log that ends in NaN is more likely of a run that diverged.
        good[k] = cell in NOT_LOGGED or (cell == "nan" and k < last)
    column.require(good, "cannot be a residual, which is a finite length")
    if not logged.any():
        raise InputError(f"{column} holds no numbers")
    return logged


def _iterations(counter: Column, first: int | None) -> tuple[Array, str]:
    """(the n of each row, a notice if they could be meant otherwise)."""
    n = counter.values
    _, first_seen = np.unique(n, return_index=True)
    counter.require((n == np.floor(np.abs(n))) & (n < 2**53), "is no number of an iteration")
    counter.require(np.isin(np.arange(len(n)), first_seen), "is there twice")
    if first is not None:
        counter.require(n >= first, f"comes before the start, which is said to be number {first}")
        return n - first, ""
    if n.min() != 1:
        return n, ""
    if counter.meaning == "none" and (counter.strides == 1).all():  # as R writes it
        return n - 1, f"{counter} only numbers the rows, {_FROM_ZERO}"
    return n, (
        f"{counter} = 1 is taken as x¹, a step after the start. If it is the start itself, "
        "give --first 1 (in Python, first=1)"
    )


def _log(
    sheet: Worksheet, name: str | None, counter_name: str | None, first: int | None
) -> Noted[tuple[list[int], list[float], list[float]]]:
    """(the n that were logged, their residuals, the rounding of each)."""
    if sheet.numbered:
        raise Ambiguous(PANDAS)
    roles.declare_counter(sheet.columns, counter_name)
    (column,), _, counter, notice = roles.of_residuals(sheet.columns, name)
    logged = _logged(column)
    notices = [notice]
    if not logged.all():
        notices.append(f"{column.place(int(logged.argmin()))} is the first without a residual")
    n = np.arange(column.size)
    if counter:
        n, doubt = _iterations(counter, first)
        notices.append(doubt)
    elif len(sheet.columns) > 1 or first:
        notices.append(f"no column counts the rows, {_FROM_ZERO}")

    rows = np.flatnonzero(logged)[np.argsort(n[logged])]
    values = column.values[rows]
    if column.cells:
        rounding = _roundings([column.cells[k] for k in rows])
    else:
        rounding = precision_of(values) * values.astype(float)
    return Noted((n[rows].astype(int).tolist(), values.tolist(), rounding.tolist()), notices)


def read_residuals(
    path: FilePath,
    residuals: str | int | None = None,
    *,
    columns: bool = False,
    counter: str | int | None = None,
    first: int | None = None,
) -> Log:
    """A log of the residuals ‖xⁿ − T xⁿ‖, from any file that `read_run` opens.

    Parameters
    ----------
    path : str or path
        If it has a counter, that says at which n each residual was logged. Otherwise the rows are
        n = 0, 1, 2, … A blank cell is a residual that was not logged.
    residuals : str or int, optional
        The column or array, by name or by number from 1. It is needed if several could be meant.
    columns : bool
        The log runs along a row.
    counter : str or int, optional
        The column or array that holds n, by name or by number from 1.
    first : int, optional
        The number that the counter gives to the start x⁰. By default that is 0.

    Returns
    -------
    residuals : dict
        From n to its residual, as `check_residuals` takes it.
    rounding : array
        The most that each is off, going by its digits or its precision.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from kmsim import read_residuals
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "log.csv")
    ...     _ = file.write_text("iteration,seconds,delta\\n0,0.1,2.0e+0\\n10,0.4,3.1e-1\\n")
    ...     read_residuals(file, "delta")
    Log(residuals={0: 2.0, 10: 0.31}, rounding=array([0.05 , 0.005]))
    """
    name, counter_name = roles.name_in(residuals, "residuals"), roles.name_in(counter, "counter")
    first = None if first is None else whole(first, "`first`, the number of the start,")
    read = partial(_log, name=name, counter_name=counter_name, first=first)
    (n, values, rounding), notices = read_sheet(
        path,
        read,
        by_column=switch(columns, "columns"),
        split="always",
        names=None if name is None else [name],
    )
    announce(path, notices)
    return Log(dict(zip(n, values, strict=True)), np.array(rounding))
