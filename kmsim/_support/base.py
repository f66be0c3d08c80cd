"""The errors, and the checks of arguments that every layer shares."""

from collections.abc import Iterable
from difflib import get_close_matches
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_DOUBLE = 2.0**-52  # the relative rounding of float64
_EXCERPT = 60  # characters, so that a message stays within a line or two
_ADVICE = 500  # characters of another library's message, which may quote all the data


class InputError(ValueError):
    """A bad argument, a bad file, a misbehaving map or a job that is too big."""


class SolverError(RuntimeError):
    """A solver failed, or its answer did not pass the check that follows it."""


def excerpt(value: object) -> str:
    """A value quoted for a message, cut short if it is long."""
    try:
        text = repr(value.item() if isinstance(value, np.generic) else value)
    except ValueError:  # Python prints no integer of more than 4,300 digits
        return "a very long number"
    return text if len(text) <= _EXCERPT else text[: _EXCERPT - 3] + "..."


def counted(count: int, noun: str) -> str:
    """Such as "1 call" or "2 calls"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def printable(text: str) -> str:
    """`text` with everything that could steer a terminal written as an escape. Newlines stay."""
    if text.replace("\n", "").isprintable():
        return text
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def whole(value: Any, what: str = "the horizon n", least: int = 0) -> int:
    """`value` as an int. A float such as 1e6 counts."""
    integral = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not integral or value < least:
        raise InputError(f"{what} must be a whole number, at least {least}, not {excerpt(value)}")
    return int(value)


def switch(value: object, name: str) -> bool:
    """`value` as a bool. Any other number was meant for another argument, so it is refused."""
    if value is None or (isinstance(value, Integral | np.bool_) and value in (0, 1)):
        return bool(value)
    raise InputError(
        f"`{name}` must be True or False, not {excerpt(value)}. "
        "If that value is for another argument, give it by name"
    )


def choice(value: object, options: Iterable[str], what: str) -> str:
    """`value` if it is one of `options`; otherwise an error that suggests the nearest."""
    names = list(options)
    if isinstance(value, str) and value in names:
        return value
    nearest = get_close_matches(str(value).lower(), names, n=1, cutoff=0.5)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    raise InputError(f"unknown {what} {excerpt(value)}.{hint} Choose from: {', '.join(names)}")


def is_missing(value: object) -> bool:
    """Whether it is None or pandas' NA, which is known by its name so that pandas is not needed."""
    return value is None or type(value).__name__ == "NAType"


def _nan_for_missing(array: Array) -> Array:
    if array.dtype != object or array.ndim == 0:
        return array
    missing = np.reshape([*map(is_missing, array.flat)], array.shape)
    return np.where(missing, np.nan, array) if missing.any() else array


def as_array(value: object, what: str, dtype: type | None = None) -> Array:
    """`np.asarray`, with NaN for an entry that is missing.

    A value that will not convert may know the cure, as a tensor does.
    """
    try:
        return np.asarray(_nan_for_missing(np.asarray(value)), dtype)
    except MemoryError:
        raise
    except Exception as error:
        raise InputError(
            f"{what} is not an array of numbers: {excerpt(value)}. "
            f"{type(error).__name__}: {printable(str(error)[:_ADVICE])}"
        ) from error


def finite_array(value: object, what: str) -> Array:
    """A fresh float64 or complex128 copy of `value`."""
    array = as_array(value, what)
    if value is None or array.dtype.kind not in "biufcO":
        raise InputError(f"{what} is not an array of numbers: {excerpt(value)}")
    array = as_array(array, what, complex if array.dtype.kind == "c" else float).copy()
    if array.size == 0:
        raise InputError(f"{what} is empty")
    if not np.isfinite(array).all():
        raise InputError(f"{what} contains {'NaN' if np.isnan(array).any() else 'infinity'}")
    return array


def point_like(x: Any, model: Array) -> Array:
    """`x` as a real array of the same shape as `model`."""
    x = finite_array(x, "the point")
    if x.shape != model.shape or np.iscomplexobj(x):
        raise InputError(
            f"this map takes real points of shape {model.shape}, not {x.dtype} of shape {x.shape}"
        )
    return x


def precision_of(value: Any) -> float:
    """The relative rounding error of the type that `value` is stored in, at best float64's."""
    if hasattr(value, "iloc") and value.ndim == 2:  # each column of a frame has a type of its own
        return max((precision_of(column) for _, column in value.items()), default=_DOUBLE)
    dtype = getattr(value, "dtype", None)  # a sparse matrix has one, and must not be converted
    dtype = getattr(dtype, "numpy_dtype", dtype)  # behind one of pandas' own, such as Float32
    if not isinstance(dtype, np.dtype):
        dtype = np.asarray(value).dtype
    of_type = np.finfo(dtype).eps if dtype.kind in "fc" else 0.0
    return max(float(of_type), _DOUBLE)


def frozen(array: Array) -> Array:
    """The same array, made read-only."""
    array.flags.writeable = False
    return array


def zeros(shape: int | tuple[int, ...], exact: bool) -> Array:
    return np.full(shape, Fraction(0), dtype=object) if exact else np.zeros(shape)
