"""Linear and affine maps."""

import math
from functools import partial, reduce

import numpy as np
from numpy.typing import ArrayLike

from .._support.base import Array, InputError, frozen, whole
from .._support.labels import Coordinates, aligned
from .._support.memory import require_memory
from .._support.norms import check_norm, length
from ..iterations.problem import Problem
from ._inputs import DIRECT, Matrix, around, contraction, is_sparse, shaped, square, with_labels

_LARGEST_PRODUCT = 2e7  # entries of A* A; more would take over a quarter of a GiB
_POWER_STEPS = 50  # every step gives a true bound, and later ones gain little


def rotation(angle: float) -> Problem:
    """A rotation of the Euclidean plane about 0, from (½, 0).

    With the angle π/(n+1) it attains the Hilbert bound 1/(n+1) for Halpern's steps k/(k+1).

    Parameters
    ----------
    angle : float
        In radians.

    Returns
    -------
    Problem
        With radius ½.

    References
    ----------
    Lieder, *On the convergence rate of the Halpern-iteration* (2021), for the bound.

    Examples
    --------
    >>> import math
    >>> from kmsim.maps import rotation
    >>> p = rotation(math.pi / 3)
    >>> p.map(p.x0).round(3)
    array([0.25 , 0.433])
    """
    angle = float(shaped(angle, "the angle", ()))
    cos, sin = math.cos(angle), math.sin(angle)
    matrix = np.array([[cos, -sin], [sin, cos]])
    return around(matrix.dot, np.array([0.5, 0]), 2, np.zeros(2), 1, "rotation")


def shift(size: int, norm: float = 1) -> Problem:
    """The right shift in ℓᵖ, from (1, 0, 0, …).

    Parameters
    ----------
    size : int
        The number of coordinates. The last wraps round, so up to the horizon size − 2 this is the
        infinite shift.
    norm : float
        p, from 1 to inf.

    Returns
    -------
    Problem
        With the diameter of the simplex, in which the iterates of an averaging scheme stay.

    Examples
    --------
    >>> from kmsim.maps import shift
    >>> p = shift(3)
    >>> p.map(p.x0), p.diameter
    (array([0., 1., 0.]), 2.0)
    """
    size = whole(size, "the size", 2)
    p = check_norm(norm)
    if callable(p):
        raise InputError("the shift takes a number p as its norm")
    require_memory("the shift", size, lambda size: 16 * size)
    x0 = frozen(np.eye(1, size)[0])
    uniform = frozen(np.full(size, 1 / size))
    return Problem(partial(np.roll, shift=1), x0, p, 2 ** (1 / p), uniform, name="shift")


def _spectral_norm(a: Matrix) -> float:
    """For a large sparse matrix, an upper bound.

    ‖A‖₂² is at most the spectral radius of B = |A* A|, or of B = |A|ᵀ |A|. By Collatz and
    Wielandt that is at most maxᵢ (B v)ᵢ / vᵢ for any v > 0, and the power method improves v.
    """
    if not is_sparse(a):
        return float(np.linalg.norm(a, 2))
    # The product lets signs cancel, so that an orthogonal matrix gets 1.
    product_entries = (np.diff(a.indptr) ** 2.0).sum()
    factors = [abs(a.conj().T @ a)] if product_entries < _LARGEST_PRODUCT else [abs(a), abs(a).T]
    v = np.ones(a.shape[0])
    best = math.inf
    for _ in range(_POWER_STEPS):
        image = reduce(lambda x, factor: factor @ x, factors, v)
        best = min(best, (image / v).max())
        v = image / (image.max() or 1) + 1e-30  # v must stay positive
    return math.sqrt(best)


def _operator_norm(a: Matrix, p: float) -> float:
    """Exact for p = 1, 2 and ∞. Between them, Riesz and Thorin's ‖A‖ₚ ≤ ‖A‖_qᵗ ‖A‖₂¹⁻ᵗ.

    Here q is 1 or ∞, whichever is on p's side of 2, and t = |2/p − 1|.
    """
    t = abs(2 / p - 1)
    norm_q = abs(a).sum(axis=0 if p < 2 else 1).max()
    norm = float(norm_q if t == 1 else norm_q**t * _spectral_norm(a) ** (1 - t))
    return 1 if abs(norm - 1) < 1e-14 else norm  # rounding must not make an isometry expansive


def affine(
    matrix: object, offset: ArrayLike | None = None, *, x0: ArrayLike | None = None, norm: float = 2
) -> Problem:
    """x -> matrix @ x + offset, real or complex.

    Parameters
    ----------
    matrix : array or sparse matrix
        Square. A sparse one stays sparse. If it has labels, those of its rows set the order of
        the coordinates, and its columns, `offset` and `x0` are aligned with them.
    offset : array, optional
        0 by default.
    x0 : array, optional
        (1, 0, 0, …) by default.
    norm : float
        p, from 1 to inf.

    Returns
    -------
    Problem
        `lipschitz` is the operator norm for p = 1, 2 and ∞, and an upper bound on it otherwise.
        For a sparse matrix of over 2,000 rows it is an upper bound for p = 2 too, and a fixed
        point is looked for only if it is below 1.

    Examples
    --------
    >>> from kmsim.maps import affine
    >>> p = affine([[0, 0.5], [0.5, 0]], [1, 1], norm="inf")
    >>> p.lipschitz, p.fixed_point
    (0.5, array([2., 2.]))
    """
    coordinates = Coordinates()
    axis = coordinates.axis()
    a = square(aligned(matrix, [axis, axis], "the matrix"), "the matrix")
    offset = aligned(offset, [axis], "the offset")
    x0 = aligned(x0, [axis], "x0")
    p = check_norm(norm)
    if callable(p):
        raise InputError("an affine map takes a number p as its norm")
    size = a.shape[0]
    b = np.zeros(size) if offset is None else shaped(offset, "the offset", (size,), real=False)
    start = np.eye(1, size)[0] if x0 is None else shaped(x0, "x0", (size,), real=False)
    return with_labels(_affine_problem(a, b, start, p), coordinates)


def _affine_image(a: Matrix, b: Array, x: ArrayLike) -> Array:
    return a @ x + b


def _affine_problem(a: Matrix, b: Array, start: Array, p: float) -> Problem:
    size = a.shape[0]
    dense_if_small = a.toarray() if is_sparse(a) and size <= DIRECT else a
    lipschitz = _operator_norm(dense_if_small, p)
    T = partial(_affine_image, a, b)
    problem = Problem(T, frozen(start), p, lipschitz=lipschitz, name="affine map")
    if not is_sparse(dense_if_small):
        # The fixed point nearest to x⁰ in ℓ². If there is none, more than rounding is left over.
        fixed = start + np.linalg.lstsq(np.eye(size) - dense_if_small, T(start) - start)[0]
        if length(T(fixed) - fixed, p) <= 1e-12 * (length(start, p) + length(b, p)):
            return around(T, start, p, fixed, lipschitz, problem.name)
    elif not b.any():
        return around(T, start, p, 0 * start, lipschitz, problem.name)
    elif lipschitz < 1:
        return contraction(problem, dense_if_small.nnz)
    return problem
