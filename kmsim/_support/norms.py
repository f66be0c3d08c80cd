"""Norms: any p in [1, ∞] over all the entries of an array, the span, or a user's function."""

import math
from collections.abc import Callable

import numpy as np

from .base import Array, InputError, as_array, choice, excerpt
from .jit import index, inner_kernel, kernel, team
from .numbers import as_float, parse_number, real
from .progress import progress

Norm = float | Callable[[Array], float]
_NAMED: dict[str, Norm] = {"inf": math.inf, "span": np.ptp}
_TINY = 10**5  # differences; so few are taken all at once
_SMALL = 10**6  # differences; fewer are not worth compiling for
_BLOCK = 512  # columns compared at once, so that they stay in cache
_ROWS = 32  # of the table between two reports of progress
_SMALLEST_SQUARE = 1e-280  # below it the squares of the entries may have underflowed


def check_norm(norm: object) -> Norm:
    """A user's norm, as a number p ≥ 1 or as a function."""
    if callable(norm):
        return norm
    if isinstance(norm, str) and parse_number(norm) is None:
        return _NAMED[choice(norm, _NAMED, "norm (besides a number p >= 1)")]
    p = as_float(real(norm, "the norm"))
    if not p >= 1:
        raise InputError(f"the norm must be a number p >= 1, inf, 'span' or a function, not {p:g}")
    return p


def norm_name(norm: Norm) -> str:
    if norm is np.ptp:
        return "span"
    return "custom" if callable(norm) else f"{norm:g}"


def lengths(vectors: Array, norm: Norm) -> Array:
    """The norm of each vectors[i]."""
    if norm_name(norm) == "span" and not np.iscomplexobj(vectors):
        return np.asarray(np.ptp(vectors, axis=tuple(range(1, vectors.ndim))))
    if callable(norm):
        return np.array([length(vector.copy(), norm) for vector in vectors], dtype=float)
    sizes = np.abs(vectors).reshape(len(vectors), math.prod(vectors.shape[1:]))
    largest = sizes.max(axis=1)
    if norm == math.inf:
        return largest
    # ‖x‖ₚ = ‖x‖∞ (Σ (|xᵢ| / ‖x‖∞)ᵖ)^(1/p), in which no power can overflow.
    sizes /= np.where(largest > 0, largest, 1)[:, None]
    return largest * (sizes**norm).sum(axis=1) ** (1 / norm)


def length(vector: Array, norm: Norm) -> float:
    """The norm of one vector. A long run asks at each step, so the usual norms go straight."""
    if callable(norm):
        return _users_length(vector, norm)
    if norm == 1:
        return float(np.abs(vector).sum())
    if norm == math.inf:
        return float(np.abs(vector).max())
    if norm == 2:
        square = np.vdot(vector, vector).real
        if _SMALLEST_SQUARE < square < math.inf:
            return math.sqrt(square)
    return float(lengths(np.asarray(vector)[None], norm)[0])


def _users_length(vector: Array, norm: Callable[[Array], float]) -> float:
    try:
        given = norm(vector)
    except Exception as error:
        raise InputError(f"the norm raised {type(error).__name__}: {error}") from error
    what = "what the norm returned"
    value = as_float(real(as_array(given, what).squeeze(), what))
    if not 0 <= value < math.inf:
        raise InputError(f"the norm returned {excerpt(value)}")
    return value


@inner_kernel
def sup_distance(x: Array, y: Array) -> float:
    """‖x − y‖∞. Non-negative floats sort as their bits do, and an integer maximum vectorises."""
    largest = np.int64(0)
    for c in range(index(len(x))):
        largest = max(largest, np.float64(abs(x[c] - y[c])).view(np.int64))
    return np.int64(largest).view(np.float64)


@kernel
def _sup_rows(points: Array, first: int, last: int, table: Array, part: int, parts: int) -> None:
    """Write table[n, m] = ‖points[m] − points[n]‖∞ for m < n, over the zeros that stand there.

    It serves one core's part of the rows first ≤ n < last.
    """
    for column in range(0, points.shape[1], _BLOCK):
        stop = column + _BLOCK
        for m in range(last):
            x = points[m, column:stop]
            for n in range(first + part, last, parts):
                if m < n:
                    table[n, m] = max(table[n, m], sup_distance(x, points[n, column:stop]))


def pairwise(points: Array, norm: Norm) -> Array:
    """The table of ‖points[m] − points[n]‖."""
    size = len(points)
    lower = np.zeros((size, size))
    if size * points.size <= _TINY:
        later, earlier = np.nonzero(np.tri(size, k=-1, dtype=bool))
        lower[later, earlier] = lengths(points[earlier] - points[later], norm)
        return lower + lower.T
    worth_compiling = size * points.size > _SMALL
    with team() as share, progress("distances", size**2) as report:
        if norm == math.inf and worth_compiling and not np.iscomplexobj(points):
            flat = points.reshape(size, -1)
            for first in range(0, size, _ROWS):
                last = min(size, first + _ROWS)
                work = _ROWS * last * flat.shape[1] // 8  # an instruction takes about 8 entries
                share(work, _sup_rows, flat, first, last, lower)
                report(last**2)
        else:
            for n in range(size):
                lower[n, :n] = lengths(points[:n] - points[n], norm)
                report((n + 1) ** 2)
    return lower + lower.T
