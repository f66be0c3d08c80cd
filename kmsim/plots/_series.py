"""A curve in the forms that users hold it, read as values at their n."""

from collections.abc import Mapping, Set
from typing import Any, NamedTuple

import numpy as np

from .._support.base import Array, InputError, as_array, excerpt


class Series(NamedTuple):
    """Values at the horizons `n`, which do not decrease."""

    n: Array
    values: Array

    def at(self, places: Array) -> "Series":
        return Series(self.n[places], self.values[places])


def _floats(given: Any) -> Array:
    """With NaN for what is masked or missing."""
    array = as_array(given, "it")
    if array.dtype.kind not in "iufO":  # a cast would take dates, text and complex numbers too
        raise TypeError
    return np.where(np.ma.getmask(np.ma.asarray(given)), np.nan, array.astype(float))


def _could_be_horizons(n: Array) -> bool:
    return bool((n == np.floor(np.abs(n))).all()) and len(set(n)) == len(n)


def _holds_points(table: Array, given: Any) -> bool:
    """Whether the rows of a 2 × 2 table are points (n, value), and not the n and the values."""
    is_list_of_tuples = isinstance(given, list) and isinstance(given[0], tuple)
    as_points, as_pair = _could_be_horizons(table[:, 0]), _could_be_horizons(table[0])
    if as_points != as_pair:
        return as_points
    if is_list_of_tuples or hasattr(given, "columns") or table[0, 1] == table[1, 0]:
        return True
    raise InputError(
        f"{table.tolist()} may be two points, or the n and the values. Give a dict from n to values"
    )


def _columns(given: Any) -> tuple[Array, Array]:
    """n and the values. Raises TypeError or ValueError if `given` is no curve."""
    if isinstance(given, Mapping):
        return _floats(list(given)), _floats(list(given.values()))
    if hasattr(given, "to_numpy") and hasattr(given, "index") and given.ndim == 1:  # a Series
        return _floats(list(given.index)), _floats(given.to_numpy(object, na_value=np.nan))
    if isinstance(given, str | bytes):
        raise TypeError
    is_unordered = isinstance(given, Set)
    given = given if hasattr(given, "__array__") or isinstance(given, tuple) else list(given)
    table = _floats(given)
    if table.shape[1:] == (2,) and (len(table) != 2 or _holds_points(table, given)):
        return table[:, 0], table[:, 1]
    if is_unordered:  # nothing gives the n
        raise TypeError
    is_pair = table.shape == (2, 2) or (isinstance(given, tuple) and table.shape[:-1] == (2,))
    if is_pair and _could_be_horizons(table[0]):
        return table[0], table[1]
    return np.arange(len(table), dtype=float), table


def read_curve(given: Any, label: object) -> Series:
    try:
        n, values = _columns(given)
        if n.ndim != 1 or values.ndim != 1 or not np.isfinite(n).all():
            raise ValueError
    except (TypeError, ValueError, OverflowError) as error:
        advice = f"; {error}" if isinstance(error, InputError) else ""
        raise InputError(
            f"cannot draw {excerpt(label)}: a curve is a sequence of numbers from n = 0, a pair of "
            "n and values, a list of (n, value) pairs, a dict from n to values, or a pandas Series "
            "indexed by n" + advice
        ) from None
    return Series(n, values).at(np.argsort(n, kind="stable"))
