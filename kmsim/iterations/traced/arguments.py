"""The arguments of a user's function, and those that it gives to its maps."""

import copy
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._support.base import Array, InputError
from .returned import parts_of


@dataclass(frozen=True)
class Slot:
    """Stands for the map or the start of this name, within a list, a tuple or a dict."""

    name: str

    def __repr__(self) -> str:
        return self.name


def replaced(name: str, value: object, change: Callable[[str, Any], object]) -> Any:
    """With `change(its name, item)` for each item in nested lists, tuples and dicts.

    A container in which nothing changes is returned as it is.
    """
    if not isinstance(value, Mapping | list | tuple):
        return change(name, value)
    old = value if isinstance(value, Mapping) else dict(enumerate(value))
    new = {key: replaced(f"{name}[{key!r}]", item, change) for key, item in old.items()}
    if all(new[key] is item for key, item in old.items()):
        return value
    if isinstance(value, Mapping):
        return new
    return getattr(value, "_make", type(value))(new.values())  # a named tuple has `_make`


def fresh(name: str, value: Any) -> object:
    """A copy, so that no run sees what another did to an argument."""
    if inspect.isgenerator(value):
        raise InputError(f"{name} is a generator, which one run would use up. Give a list")
    try:
        return copy.deepcopy(value)
    except Exception:  # it is a module or an open file, or holds one
        if type(value) is dict:
            return {key: fresh(name, item) for key, item in value.items()}
        if type(value) in (list, tuple):
            return type(value)(fresh(name, item) for item in value)
        return value


def keywords(
    maps_and_starts: Mapping[str, object], others: Mapping[str, object]
) -> dict[str, object]:
    """Copies of `others` with their slots filled, and a keyword for each other map or start."""
    left = dict(maps_and_starts)

    def filled(_: str, item: object) -> object:
        return left.pop(item.name) if isinstance(item, Slot) else item

    copies = {name: replaced(name, fresh(name, value), filled) for name, value in others.items()}
    return left | copies


def split_off_points(arguments: list[object], size: int) -> tuple[list[Any], list[Any]]:
    """(the points among a map's arguments, its settings), as x and step in prox(x, step)."""
    is_point = [isinstance(x, np.ndarray) and x.ndim > 0 and x.size == size for x in arguments]
    if not any(is_point):
        return arguments[:1], arguments[1:]
    pairs = list(zip(arguments, is_point, strict=True))
    return [x for x, point in pairs if point], [x for x, point in pairs if not point]


def contents(value: object, depth: int = 5) -> object:
    """What it holds now, in a form that compares by value and that no later change reaches."""
    if isinstance(value, np.ndarray):
        return value.shape, value.tobytes()
    if isinstance(value, set):
        return frozenset(value)
    if np.isscalar(value):
        return value
    return [contents(part, depth - 1) for part in parts_of(value)] if depth else []


def shaped(vector: Array, axes: int) -> Array:
    """For a function that wants points with so many axes, as an image has two or three."""
    return vector if axes == 1 else np.reshape(vector, (-1, *[1] * (axes - 1)))
