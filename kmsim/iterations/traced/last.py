"""Which of the things that a loop returns is its last point."""

from typing import NamedTuple

import numpy as np

from ..._support.base import Array
from .agreement import Place, agree
from .reading import Weights
from .returned import points_in
from .running import Recording


class Returned(NamedTuple):
    """A point in the result: its weights, and where it stands."""

    row: Array
    place: Place


def _newest(row: Array) -> int:
    """The last input that has a weight, or −1."""
    return int(np.flatnonzero(row).max(initial=-1))


def _is_input(row: Array) -> bool:
    return np.count_nonzero(row) == 1


def _is_in(row: Array, rows: list[Array] | Array, noise: float) -> bool:
    alike = np.isclose(np.reshape(rows, (-1, len(row))), row, rtol=1e-12, atol=2 * noise)
    return bool(alike.all(axis=1).any())


def returned_points(reading: Weights, main: Recording) -> list[Returned]:
    """The different points in the result, but of a long history only the newest few."""
    found = np.array(points_in(main.result, main.shape), float)
    if not len(found) or not len(reading.returned):
        return []
    if isinstance(main.result, np.ndarray) and main.shape and len(reading.returned) == 1:
        return [Returned(reading.returned[0], Place(0, 1))]  # meant as a point, whatever it is

    # A residual or a time may have the shape of a point, but its weights do not sum to 1.
    with np.errstate(all="ignore"):
        affine = np.abs(reading.returned.sum(axis=1) - 1) < 1e-6
    points: list[Returned] = []
    for row in sorted(reading.returned[affine], key=_newest, reverse=True):
        if points and _newest(row) < _newest(points[0].row) - 1:
            break
        matches = agree(np.tile(row, (len(found), 1)), main.known, found, reading.noise)
        if matches.any() and not _is_in(row, [point.row for point in points], reading.noise):
            points.append(Returned(row, Place(int(matches.argmax()), len(found))))
    return points


def last_points(points: list[Returned], reading: Weights) -> list[Returned]:
    """The point that comes after the last call of T. There are several if the result is unclear."""
    last_called = reading.called[-1]
    if len(points) == 1:
        is_called = _is_in(points[0].row, [last_called], reading.noise)
        return [] if is_called else points

    new = [point for point in points if not _is_in(point.row, reading.called, reading.noise)]
    if _is_in(last_called, [point.row for point in points], reading.noise):
        new = [point for point in new if _newest(point.row) > _newest(last_called)]
        # In `return x, T(x)` the image shows the residual. Only in Picard's method is it a step.
        if not _is_input(last_called):
            new = [point for point in new if not _is_input(point.row)]
    mixed = [point for point in new if not _is_input(point.row)]
    candidates = mixed or new  # in `return x, y`, with y an image from which x was made, take x
    newest = max((_newest(point.row) for point in candidates), default=0)
    return [point for point in candidates if _newest(point.row) == newest]
