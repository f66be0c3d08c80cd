"""The points in whatever a loop returns."""

import dataclasses
from collections import deque
from collections.abc import Iterator, Mapping
from fractions import Fraction
from types import ModuleType

import numpy as np

from ..._support.base import Array

_DEPTH = 4  # as in (x, {"history": [(k, x), …]})


def parts_of(value: object) -> list[object]:
    if isinstance(value, Mapping):
        return list(value.values())
    if isinstance(value, list | tuple | deque):
        return list(value)
    if callable(value) or isinstance(value, ModuleType):
        return []
    if dataclasses.is_dataclass(value):
        return [getattr(value, field.name, None) for field in dataclasses.fields(value)]
    slots = [getattr(value, name, None) for name in getattr(value, "__slots__", ())]
    return [*getattr(value, "__dict__", {}).values(), *slots]


def _is_number(value: object) -> bool:
    """In any arithmetic, such as SymPy's. A whole number is a count, and no coordinate."""
    if isinstance(value, np.generic):
        return isinstance(value, np.floating)
    is_scalar = hasattr(value, "__float__") and not hasattr(value, "__len__")
    return is_scalar and not isinstance(value, int) and getattr(value, "is_number", True)


def _in_array(array: Array, shape: tuple[int, ...]) -> Iterator[Array]:
    """The array itself, or the points of a history that runs along its first or last axis."""
    if shape == ():
        yield from array.ravel()
    elif array.squeeze().shape == shape:
        yield array.reshape(shape)
    else:
        if array.shape[1:] == shape:
            yield from array
        if array.shape[:-1] == shape:
            yield from np.moveaxis(array, -1, 0)


def points_in(value: object, shape: tuple[int, ...], depth: int = _DEPTH) -> list[Array]:
    """Everything of this shape in a tuple, list, dictionary, object or array, in a fixed order."""
    is_list = isinstance(value, list | tuple) and all(map(_is_number, value))
    if is_list or _is_number(value) or hasattr(type(value), "__array__"):
        array = np.asarray(value)
        if array.dtype.kind == "f" or all(map(_is_number, array.flat)):
            if not all(isinstance(x, Fraction) for x in array.flat):  # those serve exact weights
                array = array.astype(float, copy=False)
            return list(_in_array(array, shape))
        value = list(array.flat) if array.dtype == object else None
    if depth == 0:
        return []
    return [point for part in parts_of(value) for point in points_in(part, shape, depth - 1)]
