"""The weights of the points in one run of a loop.

A loop that is given unit vectors for x⁰ and the images makes its own weights. But it might stop
on them. So the unit vectors are made tiny and appended to the points of a run that is known to
go on. The stopping rule sees that run again, and the further coordinates carry the weights.

A loop that lets no further coordinates through is run once for each input, with that input moved.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._support.base import Array
from ..._support.progress import progress
from .returned import points_in
from .running import Method, Recording, follow, plain, replay
from .survey import NUMBER, VECTOR

_TINY = 2.0**-60  # beside the run's own coordinates, this is lost in any norm
# How far an input is moved. Further is more accurate, but may trip a test for divergence.
_MOVES = [2.0**power for power in (400, 60, 28, 16, 8, 2, -4, -10, -16)]


class Weights(NamedTuple):
    """Weights on the starts and the images, a row for each point.

    Attributes
    ----------
    called
        For the points at which T is called.
    returned
        For everything in the result that has the shape of a point.
    noise
        The absolute error, beyond the rounding of each weight.
    """

    called: Array
    returned: Array
    noise: float = 0.0


class _Number(np.ndarray):
    """A vector that passes for its first coordinate, in a loop that is written for numbers."""

    def __bool__(self) -> bool:
        return bool(self.item(0))

    def __float__(self) -> float:
        return float(self.item(0))

    def __format__(self, style: str) -> str:
        return format(float(self), style)

    def __round__(self, digits: int | None = None) -> float:
        return round(float(self), digits)

    # `x += y` makes a new number, and leaves the old one to those who hold it.
    __iadd__: Any = np.ndarray.__add__
    __isub__: Any = np.ndarray.__sub__
    __imul__: Any = np.ndarray.__mul__
    __itruediv__: Any = np.ndarray.__truediv__


def as_number(point: Array) -> Array:
    return point.copy().view(_Number)


def carried(method: Method, main: Recording, calls: int, leading: Array, unit: Any) -> Weights:
    """The weights, from a run on the rows of `leading`, each followed by a unit vector."""
    units = np.where(np.eye(len(leading), dtype=bool), unit, 0 * unit)
    known = np.hstack([leading, units])
    dress = as_number if main.shape == NUMBER else plain
    run = follow(method, replay(known, main.starts), calls, dress)
    returned = np.array(points_in(run.result, run.shape), known.dtype).reshape(-1, *run.shape)
    width = leading.shape[1]
    with np.errstate(over="ignore"):
        return Weights(run.points[:, width:] / unit, returned[:, width:] / unit)


def in_one_run(method: Method, main: Recording, calls: int) -> Weights | None:
    """The weights, if the loop lets further coordinates through."""
    known = main.known.reshape(len(main.known), -1)
    smallest = np.abs(known).max(axis=1).min() or 1
    scale = np.clip(smallest, 1e-150, 1)  # the lower limit leaves room for small weights
    _, exponent = math.frexp(scale)
    unit = _TINY * 2.0**exponent  # a power of 2 changes no rounding
    reading = carried(method, main, calls, known, unit)
    if len(reading.called) != len(main.points):
        return None
    if main.shape == NUMBER and np.triu(reading.called, main.starts).any():
        return None  # a number went through `float`, and then into every coordinate

    # What is left of a cancellation changes with the scale, and a true weight does not.
    again = carried(method, main, calls, known, 0.7 * unit)
    for rows, other in (reading.called, again.called), (reading.returned, again.returned):
        if rows.shape == other.shape:
            with np.errstate(invalid="ignore"):
                is_small = np.abs(rows) < 1e-14  # some roundings of 1
                has_changed = np.abs(rows - other) > 1e-3 * np.abs(rows)
            rows[is_small & has_changed] = 0
    return reading


def _first_coordinates(run: Recording) -> Array:
    points = [*run.points, *points_in(run.result, run.shape)]
    return np.array(points, float).reshape(-1, math.prod(run.shape))[:, 0]


def _by_differences(method: Method, main: Recording, calls: int) -> Weights | None:
    """A weight is the change of a point, divided by the move of one input."""
    base = _first_coordinates(main)
    size = float(np.abs(main.known).max())
    moves = list(_MOVES)
    columns: list[Array] = []
    with progress("tracing", len(main.known)) as report:
        while moves and len(columns) < len(main.known):
            report(len(columns))
            known = main.known.copy()
            known[len(columns)] += moves[0]
            run = follow(method, replay(known, main.starts), calls)
            if len(run.points) != len(main.points) or run.ending is not main.ending:
                del moves[0]
                continue
            moved = _first_coordinates(run)
            if len(moved) != len(base):  # the results cannot be matched
                moved = np.append(moved[: len(run.points)], base[len(run.points) :] * np.nan)
            with np.errstate(all="ignore"):
                columns.append((moved - base) / moves[0])
    if not moves:
        return None
    weights = np.transpose(columns)
    noise = 2.0**-48 * size / moves[0]  # some roundings of a point
    weights[np.abs(weights) < noise] = 0
    return Weights(weights[: len(main.points)], weights[len(main.points) :], noise)


def read(method: Method, main: Recording, calls: int) -> Weights | None:
    """The weights in a run of at most `calls` calls, or None if it cannot be repeated."""
    reading = in_one_run(method, main, calls) if main.shape in (VECTOR, NUMBER) else None
    if reading is None:
        return _by_differences(method, main, calls)
    if main.shape == NUMBER and len(reading.returned) < len(points_in(main.result, NUMBER)):
        slowly = _by_differences(method, main, calls)  # as for `return float(x)`
        return reading if slowly is None else slowly._replace(called=reading.called)
    return reading
