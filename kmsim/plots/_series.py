"""A curve in the forms that users hold it, read as values at their n."""

from collections.abc import Mapping, Set
from typing import Any, NamedTuple

import numpy as np

from .._support.base import Array, InputError, as_array, excerpt


class Curve(NamedTuple):
    """Values at the horizons `n`, which do not decrease."""

    n: Array
    values: Array

    def at(self, places: Array) -> "Curve":
        return Curve(self.n[places], self.values[places])


def _floats(given: Any) -> Array:
    """With NaN for what is masked or None."""
    as_array(given, "it")  # for the advice of an array that will not convert
    array = np.ma.asarray(given)
    if array.dtype.kind not in "iufO":  # a cast would take dates, text and complex numbers too
        raise TypeError
    return np.ma.filled(array.astype(float), np.nan)


def _columns(given: Any) -> tuple[Array, Array]:
    """n and the values. Raises TypeError or ValueError if `given` is no curve."""
    if isinstance(given, Mapping):
        return _floats(list(given)), _floats(list(given.values()))
    if hasattr(given, "to_numpy") and hasattr(given, "index") and given.ndim == 1:  # a Series
        return _floats(list(given.index)), _floats(given.to_numpy(object, na_value=np.nan))
    if isinstance(given, str | bytes):
        raise TypeError
    table = _floats(given if hasattr(given, "__array__") else list(given))
    if table.ndim == 2 and table.shape[1] == 2:
        return table[:, 0], table[:, 1]
    if isinstance(given, Set):  # it has no order to give the n
        raise TypeError
    return np.arange(len(table), dtype=float), table


def read_curve(given: Any, label: object) -> Curve:
    try:
        n, values = _columns(given)
        if n.ndim != 1 or values.ndim != 1 or not np.isfinite(n).all():
            raise ValueError
    except (TypeError, ValueError, OverflowError) as error:
        advice = f"; {error}" if isinstance(error, InputError) else ""
        raise InputError(
            f"cannot draw {excerpt(label)}: a curve is a sequence of numbers from n = 0, a list of "
            "(n, value) pairs, a dict from n to values, or a pandas Series indexed by n" + advice
        ) from None
    return Curve(n, values).at(np.argsort(n, kind="stable"))
