"""What the maps share: checks of users' arrays, and a Problem with a known fixed point."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from .._support.base import Array, InputError, finite_array, frozen
from .._support.labels import Coordinates
from .._support.norms import length
from ..iterations.problem import PointMap, Problem

if TYPE_CHECKING:  # SciPy is imported late, so that importing kmsim stays quick
    from scipy.sparse import csr_array

Sparse: TypeAlias = "csr_array"
Matrix: TypeAlias = "Array | csr_array"

DIRECT = 2000  # up to this size a sparse problem is solved as a dense one, in about a second
_WORK = 10**9  # multiplications allowed in the search for a larger one's fixed point: some seconds

Reader = Callable[[object, str], Array]  # (a user's numbers, their name) -> a checked copy


def is_sparse(value: object) -> TypeGuard[Sparse]:
    from scipy.sparse import issparse

    return issparse(value)


def sparse_copy(value: Any, what: str, read: Reader = finite_array) -> Sparse:
    """A fresh matrix of rows in double precision, from a sparse or a dense one."""
    from scipy.sparse import csr_array

    given = value if is_sparse(value) else read(value, what)
    if given.ndim != 2 or 0 in given.shape:
        raise InputError(f"{what} has shape {given.shape}; expected a matrix")
    rows = csr_array(given, dtype=complex if given.dtype.kind == "c" else float, copy=True)
    rows.sum_duplicates()
    if rows.nnz:
        read(rows.data, what)
    rows.eliminate_zeros()
    return rows


def square(value: object, what: str) -> Matrix:
    """A copy of a square matrix, which stays sparse if it is."""
    matrix = sparse_copy(value, what) if is_sparse(value) else finite_array(value, what)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{what} has shape {matrix.shape}; expected a square matrix")
    return matrix


def shaped(value: object, what: str, shape: tuple[int, ...], real: bool = True) -> Array:
    """A copy of `value`, which must have this shape."""
    array = finite_array(value, what)
    if array.shape != shape:
        raise InputError(f"{what} has shape {array.shape}; expected shape {shape}")
    if real and np.iscomplexobj(array):
        raise InputError(f"{what} must be real")
    return array


@dataclass(frozen=True, eq=False, repr=False)
class _Labelled:
    """A map that was built from labelled arrays. It aligns a labelled point with them."""

    plain: PointMap
    coordinates: Coordinates

    def __call__(self, x: ArrayLike) -> Array:
        if type(x) is not np.ndarray:
            x = Coordinates(self.coordinates).point(x, "the point")
        return self.plain(x)


def with_labels(problem: Problem, coordinates: Coordinates) -> Problem:
    """The problem, with a map that remembers any labels, for the starts that may be given later."""
    if not coordinates.labelled:
        return problem
    return replace(problem, map=_Labelled(problem.map, coordinates))


def around(
    T: PointMap, x0: Array, norm: float, fixed: Array, lipschitz: float, name: str
) -> Problem:
    """A nonexpansive map keeps the ball about a fixed point that passes through x⁰."""
    radius = length(x0 - fixed, norm)
    diameter = 2 * radius if lipschitz <= 1 else None
    return Problem(T, frozen(x0), norm, diameter, frozen(fixed), lipschitz, name, radius)


def contraction(
    problem: Problem, call_cost: int, leap: Callable[[Array], float] = lambda change: 0
) -> Problem:
    """A large contraction with its radius, and its fixed point if iteration soon finds that.

    One call of the map takes `call_cost` multiplications. `leap(T x − x)` is added to each image
    to speed the search. It stops by Banach's estimate ‖x − x*‖ ≤ ‖T x − x‖ / (1 − L).
    """
    T, x0, norm = problem.map, problem.x0, problem.norm
    margin = 1 - problem.lipschitz
    # Rounding leaves a relative residual near 4e-15, which the estimate magnifies. A point that
    # is off by more than 1e-9 would fail the comparisons that use it.
    tolerance = np.clip(4e-15 / margin, 1e-13, 1e-9)
    turn_cost = call_cost + 8 * x0.size  # the loop itself passes over the vectors
    x = x0
    for _ in range(_WORK // turn_cost):
        image = T(x)
        change = image - x
        if length(change, norm) / margin <= tolerance * length(image, norm):
            radius = length(x0 - image, norm)
            return replace(problem, fixed_point=frozen(image), radius=radius, diameter=2 * radius)
        x = image + leap(change)
    radius = length(x - x0, norm) + length(T(x) - x, norm) / margin
    return replace(problem, radius=radius, diameter=2 * radius)
