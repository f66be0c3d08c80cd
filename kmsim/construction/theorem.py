"""Theorem 3.1: a nonexpansive map T of ℓ∞ with ‖xᵐ − xⁿ‖ = d(m,n) for all m and n.

The dual of the transport from πᵐ to πⁿ has an optimal solution u^{mn}, its *potential*:

    |u^{mn}ᵢ − u^{mn}ⱼ| ≤ d(i−1, j−1)    and    Σᵢ (πⁿᵢ − πᵐᵢ) u^{mn}ᵢ = d(m,n).

`extremal_problem` makes each potential one coordinate of the space, in the proof's four steps.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._bounds.assumptions import Number
from .._bounds.bounds import Bounds, checked_bounds
from .._bounds.table import Table
from .._support.base import Array, point_like
from .._support.jit import index, kernel
from .._support.norms import sup_distance
from .._support.pickles import Stored
from ..iterations.problem import Problem
from ..iterations.rule import Rule
from .coordinates import Potentials
from .placement import iterates, problem_of
from .placing import placed
from .rounding import index_among, lipschitz_pairs, snap_for


def extremal_problem(rule: Rule, table: Table, needed: Potentials) -> Problem:
    """The map on which the scheme `rule` attains every d and R of its `table`.

    The paper has L = 1, diameter 1, and no `averaged` map, `errors` or `signed` weights.
    """
    model = table.model

    # 1. Solve the duals. Each column of u is a potential u^{mn}, as `potentials` below returns
    # them. Pairs that another column already serves are left out, and R(n) gets one too.
    u = needed.solve()

    # 2. Read the same array by rows: yᵏ = (u^{mn}ₖ), with one coordinate for each pair (m,n).
    # By the inequality above, ‖yⁱ − yʲ‖ ≤ d(i−1, j−1). y⁰ is the start, and y¹, y², … the images.
    y = placed(u, needed)

    # 3. xᵏ = Σᵢ πᵏᵢ yⁱ. By the equation above, coordinate (m,n) of xⁿ − xᵐ is d(m,n).
    x = iterates(rule, y, model.averaged)

    # 4. Put T xᵏ = yᵏ⁺¹. This is nonexpansive, since ‖yᵐ⁺¹ − yⁿ⁺¹‖ ≤ d(m,n) = ‖xᵐ − xⁿ‖.
    # McShane's formula extends it from the iterates to the whole space.
    T = McShane(x, y.images, model.lipschitz, model.cap, snap_for(model, table.signed))
    norm = math.inf  # that of ℓ∞
    return problem_of(model, T, norm, y.starts, y.errors, y.fixed_point, table.signed)


@kernel
def _lower_to_cones(x: Array, points: Array, images: Array, L: float, value: Array) -> None:
    """value = min(value, minₖ (images[k] + L ‖x − points[k]‖∞))."""
    for k in range(len(points)):
        image = images[k]
        rise = L * sup_distance(x, points[k])
        for c in range(index(len(value))):  # `index` only makes the loop faster
            cone = image[c] + rise
            value[c] = cone if cone < value[c] else value[c]


@dataclass(frozen=True, eq=False, repr=False)
class McShane(Stored):
    """T(x) = minₖ (yᵏ⁺¹ + L ‖x − xᵏ‖∞), coordinate by coordinate.

    Each term is L-Lipschitz in x, and so is their minimum. At x = xᵏ the least term is yᵏ⁺¹. The
    `cap` keeps the images in the cube. A point within `snap` of xᵏ is taken as xᵏ, rounded.
    """

    points: Array
    images: Array
    lipschitz: float
    cap: float = math.inf
    snap: float = 0.0

    def __call__(self, x: ArrayLike) -> Array:
        x = point_like(x, self.points[0]).ravel()
        points = self.points.reshape(len(self.points), -1)
        if (k := index_among(points, x, self.snap)) is not None:
            return self.images[k].copy()
        images = self.images.reshape(len(points), -1)
        value = np.full(images.shape[1], self.cap)
        _lower_to_cones(x, points, images, self.lipschitz, value)
        return value.reshape(self.images.shape[1:])


def potentials(bounds: Bounds) -> dict[tuple[int, int], Array]:
    """The paper's potentials u^{mn}, for all m < n up to the horizon N.

    Parameters
    ----------
    bounds : Bounds
        From `Question.bounds`. If it is exact, so are the potentials.

    Returns
    -------
    dict
        {(m, n): u}, where u[i] is u^{mn}ᵢ for i = 0..N+1. See also `Bounds.potential`.

    References
    ----------
    Bravo, Champion and Cominetti, *Universal bounds for fixed point iterations via optimal
    transport metrics*, Section 2.

    Examples
    --------
    >>> from kmsim import bounds, construction, krasnoselskii
    >>> construction.potentials(bounds(krasnoselskii(0.5), 1))
    {(0, 1): array([0., 1., 1.])}
    """
    N = checked_bounds(bounds).n
    return {(m, n): bounds.potential(m, n) for n in range(N + 1) for m in range(n)}


def mcshane(points: ArrayLike, images: ArrayLike, lipschitz: Number = 1) -> McShane:
    """The map T(x) = minₖ (images[k] + L ‖x − points[k]‖∞) of ℓ∞, which goes through the pairs.

    Parameters
    ----------
    points, images : array_like
        T points[k] = images[k]. Two pairs that no L-Lipschitz map joins are refused, and named.
    lipschitz : number
        The constant L.

    Returns
    -------
    function

    References
    ----------
    McShane, *Extension of range of functions*, Bull. Amer. Math. Soc. 40 (1934).

    Examples
    --------
    >>> from kmsim import construction
    >>> T = construction.mcshane([[0, 0], [1, 0]], [[1, 1], [0, 1]])
    >>> T([1, 0]), T([0.5, 0])
    (array([0., 1.]), array([0.5, 1.5]))
    """
    return McShane(*lipschitz_pairs(points, images, lipschitz))
