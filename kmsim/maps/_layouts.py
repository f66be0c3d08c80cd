"""Arrays over (state, action, next state), dense or sparse, with the state or the action first."""

from typing import Any, NamedTuple

import numpy as np

from .._support.base import InputError, finite_array, precision_of
from ._inputs import Reader, Sparse, is_sparse, sparse_copy


class Stack(NamedTuple):
    """An array of three indices, with the first two merged into the rows of a sparse matrix."""

    rows: Sparse
    outer: int | None  # the length of the first index; a lone matrix does not tell it
    sparse: bool  # whether it was given so
    precision: float  # of the type it was given in

    @property
    def shape(self) -> tuple[int, ...]:
        """As it was given."""
        pairs, states = self.rows.shape
        return (self.outer, pairs // self.outer, states) if self.outer else (pairs, states)

    def readings(self) -> list[bool]:
        """The values of `actions_first` that the shape allows."""
        pairs, states = self.rows.shape
        if pairs % states:
            return []
        outer_length = {False: states, True: pairs // states}
        return [first for first, length in outer_length.items() if self.outer in (None, length)]

    def by_state(self, actions_first: bool) -> Sparse:
        """The rows in the order (s, a) = (0, 0), (0, 1), …"""
        if not actions_first:
            return self.rows
        pairs, states = self.rows.shape
        return self.rows[np.arange(pairs).reshape(-1, states).T.ravel()]


def unpacked(given: object) -> Any:
    """The MDP toolboxes keep their matrices in an array of objects. That becomes a list."""
    if isinstance(given, np.ndarray) and given.dtype == object and given.ndim > 0:
        return list(given)
    return given


def lists_sparse_matrices(given: object) -> bool:
    return isinstance(given, list | tuple) and any(map(is_sparse, given))


def stack(given: Any, what: str, read: Reader = finite_array) -> Stack:
    """From an array of three indices, a list of matrices, or one sparse matrix of all the rows."""
    from scipy.sparse import vstack

    given = unpacked(given)
    if lists_sparse_matrices(given):
        parts = [sparse_copy(part, what, read) for part in given]
        if len({part.shape for part in parts}) > 1:
            raise InputError(f"the matrices in {what} differ in shape")
        precision = max(map(precision_of, given))
        return Stack(vstack(parts, format="csr"), len(parts), True, precision)

    sparse = is_sparse(given)
    array = given if sparse else read(given, what)
    if array.ndim != 3 and not (sparse and array.ndim == 2):
        raise InputError(f"{what} has shape {array.shape}; expected (states, actions, states)")
    rows = sparse_copy(array.reshape((-1, array.shape[-1])), what, read)
    outer = array.shape[0] if array.ndim == 3 else None
    return Stack(rows, outer, sparse, precision_of(given))
