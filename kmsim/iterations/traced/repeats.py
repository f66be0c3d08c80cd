"""Calls of T at a point where it was called before."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._support.base import Array

_SAME = 1e-13  # relative; two ways to compute one weight differ by some roundings


class Repeats(NamedTuple):
    """The points of a loop, with each image counted once.

    Attributes
    ----------
    first
        For each point, the first step at which the loop was there.
    rows
        The weights of the different points, on the starts and on their own images.
    columns
        For each start and image of the loop, its column in `rows`.
    """

    first: list[int]
    rows: Array
    columns: Array

    @property
    def kept(self) -> list[int]:
        """The steps at which the loop is at a new point."""
        return [step for step, first in enumerate(self.first) if first == step]

    def merged(self, row: Array) -> Array:
        """Any other row of the loop, in the columns of `rows`."""
        return _merged(row, self.columns)


def _are_same(row: Array, other: Array, noise: float) -> bool:
    if row.dtype == object:
        return bool((row == other).all())
    return bool((np.abs(row - other) <= _SAME * np.abs(row) + 2 * noise).all())


def _merged(row: Array, columns: Array) -> Array:
    """The row with weight i moved to `columns[i]`."""
    if columns[-1] == len(columns) - 1:  # nothing has been repeated
        return row
    merged = 0 * row
    np.add.at(merged, columns, row[: len(columns)])
    if row.dtype != object:
        sizes = np.bincount(columns, np.abs(row[: len(columns)]), len(row))
        merged[np.abs(merged) < _SAME * sizes] = 0  # what is left of T x − T x
    return merged


def find_repeats(rows: Array, starts: int, maps: Sequence[int], noise: float = 0) -> Repeats:
    """Equal points have equal images. So later points may be equal too, as T(T(x)) typed twice.

    `maps[k]` is the map that is called at row k. A further row is the point that is returned.
    """
    columns = np.arange(starts + len(rows))  # where each input's weight goes
    first: list[int] = []
    kept: list[Array] = []
    # Only calls of one map, at points with the same newest image, can be equal.
    alike: defaultdict[tuple[int, int], list[tuple[int, Array]]] = defaultdict(list)
    for step, given in enumerate(rows):
        row = _merged(given, columns[: starts + step])
        is_returned = step >= len(maps)
        which = maps[-1] if is_returned else maps[step]
        earlier = alike[which, int(row.nonzero()[0][-1])]
        # To return to an earlier point is a step, unless it is the very last one.
        rivals = [pair for pair in earlier if pair[1] is kept[-1]] if is_returned else earlier
        same = next((k for k, other in rivals if _are_same(row, other, noise)), step)
        first.append(same)
        if same == step:
            columns[starts + step] = starts + len(kept)
            earlier.append((step, row))
            kept.append(row)
        else:
            columns[starts + step] = columns[starts + same]
    matrix = np.array(kept, rows.dtype).reshape(len(kept), rows.shape[1])
    return Repeats(first, matrix, columns)
