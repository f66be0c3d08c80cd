"""Labels are data: where labelled arrays meet, they are aligned or refused.

The first array along an axis sets its order. The labels of a later one decide how it is read:

    the same labels, in any order       it is put in that order
    some of the same labels             it is refused
    no labels, or none of the same      by position, with a notice if both have names

If the first array has no labels, nothing says which of two later orders is right, so they must
agree. pandas and xarray are known by their attributes, and are never imported.
"""

import operator
from collections.abc import Hashable, Iterable, Sequence
from copy import copy
from typing import Any, NamedTuple

import numpy as np

from .base import Array, InputError, as_array, excerpt, finite_array
from .notices import notify
from .numbers import as_float, is_decimal, parse_number

Labels = tuple[Hashable, ...]  # along one axis


def _spelling(label: object, by_value: bool) -> Hashable:
    """A table that was read from a file has the row 1.0 and the column "1.0", which are one."""
    if isinstance(label, tuple):  # of a MultiIndex
        return tuple(_spelling(part, by_value) for part in label)
    text = str(label)
    if type(label) is int:  # the usual case, of which there may be millions
        return text
    number = parse_number(text) if is_decimal(text) else None
    if number is None or (isinstance(label, str) and not by_value):
        return text
    return str(number) if number.denominator == 1 else repr(as_float(number))


def spelled(labels: Iterable[object]) -> Labels:
    """Text goes by its value, unless that would make one label of two, such as "1.1" and "1.10"."""
    given = list(labels)
    by_value = tuple(_spelling(label, by_value=True) for label in given)
    if len(set(by_value)) == len(by_value):
        return by_value
    return tuple(_spelling(label, by_value=False) for label in given)


def numbering(count: int) -> Labels:
    """0, 1, 2, …, which pandas puts where there are no labels."""
    return spelled(range(count))


def _lists_arrays(value: object) -> bool:
    return isinstance(value, list | tuple) and len(value) > 0 and not np.isscalar(value[0])


def labels_of(value: Any) -> list[Labels | None]:
    """Those of each axis; empty for a plain array. A list of arrays shows those of its first."""
    if hasattr(value, "iloc") and hasattr(value, "axes"):  # pandas
        return [spelled(axis) for axis in value.axes]
    if hasattr(value, "dims") and hasattr(value, "indexes"):  # xarray
        return [spelled(value.indexes[dim]) if dim in value.indexes else None for dim in value.dims]
    inner = labels_of(value[0]) if _lists_arrays(value) else []
    return [None, *inner] if inner else []


def same_set(labels: Labels, others: Labels) -> bool:
    """Whether one is a reordering of the other, and no label is there twice."""
    return len(labels) == len(others) == len(set(labels)) and set(labels) == set(others)


class _Order(NamedTuple):
    """What one array calls the positions along an axis."""

    labels: Labels
    owner: str


class Axis:
    """An index that several arrays share, such as the states. It remembers their labels.

    Parameters
    ----------
    strict : bool
        False reads all that cannot be aligned by position, in silence.
    """

    def __init__(self, strict: bool = True) -> None:
        self._strict = strict
        self._first: str | None = None  # the array that sets the order
        self._orders: tuple[_Order, ...] = ()

    @property
    def labels(self) -> Labels | None:
        """The first that were met."""
        return self._orders[0].labels if self._orders else None

    def has(self, labels: Labels) -> bool:
        return any(same_set(labels, order.labels) for order in self._orders)

    def meet(self, labels: Labels | None, what: str) -> list[int] | None:
        """The positions from which to take the entries of `what`, or None if they can stay."""
        self._first = self._first or what
        if labels is None or any(labels == order.labels for order in self._orders):
            return None
        for order in self._orders:
            if same_set(labels, order.labels):
                return self._positions(labels, what, order)
        for order in self._orders if self._strict else ():
            _allow_by_position(labels, what, order)
        self._orders += (_Order(labels, what),)
        return None

    def in_order(self, labels: Labels, what: str) -> Labels:
        positions = self.meet(labels, what)
        return labels if positions is None else tuple(labels[i] for i in positions)

    def _positions(self, labels: Labels, what: str, order: _Order) -> list[int]:
        if order.owner != self._first:
            raise InputError(
                f"{what} and {order.owner} have their labels in different orders, "
                f"{excerpt(labels)} and {excerpt(order.labels)}, and {self._first} does not say "
                "which is right. Put them in one order"
            )
        position = {label: i for i, label in enumerate(labels)}
        return [position[label] for label in order.labels]


def _allow_by_position(labels: Labels, what: str, order: _Order) -> None:
    """Raise, unless these labels and those of `order` have nothing to do with each other."""
    if len(labels) != len(order.labels):  # the check of the shapes has the better message
        return
    if numbering(len(labels)) in (labels, order.labels):
        return
    both = f"the labels {excerpt(labels)} of {what} and {excerpt(order.labels)} of {order.owner}"
    if set(labels).isdisjoint(order.labels):
        notify(f"{both} have none in common, so the entries are matched by position")
        return
    unmatched = sorted(set(labels) ^ set(order.labels), key=str)
    cause = f"only one has {excerpt(unmatched[0])}" if unmatched else "a label is repeated"
    raise InputError(
        f"{both} cannot be aligned: {cause}. To match the entries by position, give plain arrays"
    )


def aligned(value: Any, axes: Sequence[Axis], what: str) -> Any:
    """`value`, with each index in the order of its axis. It is returned as it is if that holds.

    A wrong shape is left for the caller to refuse.
    """
    if axes and _lists_arrays(value):
        axes[0].meet(None, what)
        items = [aligned(item, axes[1:], f"{what}[{i}]") for i, item in enumerate(value)]
        return value if all(map(operator.is_, items, value)) else items
    labels = labels_of(value)
    if len(labels) != len(axes):
        labels = [None] * len(axes)
    for index, (axis, along_it) in enumerate(zip(axes, labels, strict=True)):
        positions = axis.meet(along_it, what)
        if positions is not None:
            value = as_array(value, what).take(positions, index)
    return value


class Coordinates:
    """The axes that the points of one problem share. Read each of its arrays through this.

    Parameters
    ----------
    known : Coordinates, optional
        What is known already, as of a run or a map. That object is not changed.
    """

    def __init__(self, known: "Coordinates | None" = None) -> None:
        self._axes: list[Axis] = [copy(axis) for axis in known._axes] if known else []
        self._dims: Labels = known._dims if known else ()  # xarray's names of the axes
        # Two logs may well count the same iterates from 0 and from 1.
        self._iterates = Axis(strict=False)

    @property
    def labelled(self) -> bool:
        return bool(self._dims) or any(axis.labels for axis in self._axes)

    def axis(self, index: int = 0) -> Axis:
        while len(self._axes) <= index:
            self._axes.append(Axis())
        return self._axes[index]

    def _in_order(self, value: Any, what: str, before: list[Axis]) -> Any:
        """`before` are the axes that come before those of a point."""
        if type(value) is np.ndarray and self._axes:  # a long run asks at each step
            return value
        dims = tuple(getattr(value, "dims", ()))
        own = dims[len(before) :]
        self._dims = self._dims or own
        if own != self._dims and same_set(own, self._dims):
            value = value.transpose(*dims[: len(before)], *self._dims)
        count = as_array(value, what).ndim - len(before)
        return aligned(value, [*before, *map(self.axis, range(count))], what)

    def point(self, value: object, what: str) -> Array:
        """`finite_array` for one point."""
        return finite_array(self._in_order(value, what, []), what)

    def points(self, value: object, what: str) -> Array:
        """`finite_array` for a point at each iterate, such as a frame with a row for each."""
        return finite_array(self._in_order(value, what, [self._iterates]), what)

    def require_same_order(self, returned: object, function: str) -> None:
        """Check what a user's function returned for a point, which it got as a plain array.

        A result in another order cannot be aligned, for the point may have been read in it too.
        """
        if not labels_of(returned):
            return
        what = f"what {function} returned"
        ordered = self._in_order(returned, what, [])
        if ordered is not returned:
            raise InputError(
                f"{what} has its labels in another order than the point, which it is given as a "
                "plain array. Give the start in the same order, or return that of the start"
            )


def coordinates_of(holder: object) -> Coordinates:
    """A copy of what a run or a map of `kmsim.maps` knows of labels. Others know nothing."""
    known = getattr(holder, "coordinates", None)
    return Coordinates(known if isinstance(known, Coordinates) else None)
