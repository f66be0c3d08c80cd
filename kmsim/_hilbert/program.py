"""The worst case as a semidefinite program in the Gram matrix of the nodes and the leaves.

Points that nearly coincide make the plain Gram matrix ill-conditioned, and equal ones leave it
with no interior. So the basis is the edges of a minimum spanning tree for the cost c, and the
leaves, each divided by its bound in normed spaces. Basis vectors then have length at most 1, and
a bound of zero removes the vector. The root is x*, or else the last image, so that the small
vectors of a contraction keep their relative accuracy.

A vector is held as its row of coefficients in that basis. The nodes, the leaves and the map N
are those of `_bounds/model.py`.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._bounds.table import Table
from .._support.base import Array
from ..iterations.averaged import blend
from ..iterations.measures import Measure, snapshot

LIPSCHITZ, DIAMETER = 0, 1
_SHORTEST = 1e-9  # a shorter side of a constraint is rounding, and is not scaled up to length 1


class Constraints(NamedTuple):
    """⟨left[i], right[i]⟩ ≤ limit[i]."""

    left: Array
    right: Array
    limit: Array

    def combined(self, multipliers: Array) -> Array:
        """The symmetric matrix of Σ multipliers[i] ⟨left[i], right[i]⟩."""
        half = self.left.T @ (multipliers[:, None] / 2 * self.right)
        return half + half.T

    def in_basis(self, change: Array) -> "Constraints":
        """The same constraints, where row k of `change` is the old basis vector k."""
        return Constraints(self.left @ change, self.right @ change, self.limit)

    def only(self, kept: Array | slice) -> "Constraints":
        return Constraints(self.left[kept], self.right[kept], self.limit[kept])

    def joined_by(self, new: "Constraints", places: Array) -> "Constraints":
        """With more constraints, which are inserted before the numbers `places`."""
        parts = zip(self, new, strict=True)
        return Constraints(*(np.insert(old, places, added, axis=0) for old, added in parts))

    def lengths(self) -> tuple[Array, Array]:
        """Those of the two rows of coefficients."""
        left = np.linalg.norm(self.left, axis=1).clip(_SHORTEST)
        right = np.linalg.norm(self.right, axis=1).clip(_SHORTEST)
        return left, right

    def balanced(self) -> "Constraints":
        """The same constraints, with rows of length 1."""
        left, right = self.lengths()
        return Constraints(
            self.left / left[:, None], self.right / right[:, None], self.limit / left / right
        )


def _tree(cost: Array, root: int) -> Array:
    """Row i sums the edges from the root to node i (Prim's algorithm). Edge i ends at node i."""
    paths = np.zeros_like(cost)
    outside = np.arange(len(cost)) != root
    parent = np.full(len(cost), root)  # the nearest node of the tree so far
    edge = cost[root].copy()  # and its distance
    while outside.any():
        i = np.flatnonzero(outside)[edge[outside].argmin()]
        outside[i] = False
        paths[i] = paths[parent[i]]
        paths[i, i] = edge[i]
        parent = np.where(cost[i] < edge, i, parent)
        edge = np.minimum(cost[i], edge)
    return paths


def _squared_distances(vectors: Array) -> Array:
    from scipy.spatial.distance import pdist, squareform

    return squareform(pdist(vectors, "sqeuclidean"))


@dataclass(frozen=True, eq=False)
class Program:
    """Maximise the length of `goal`, which is the measured vector divided by `unit`.

    `unit` is its bound in normed spaces. N takes `points[i]` to `nodes[i]`. So the points are the
    starts' nodes, which matter only if they are x*, and then x⁰..xⁿ.

    Each leaf has its bound, and the other constraints are named (kind, i, j), for i > j:

        LIPSCHITZ   ‖nodes[i] − nodes[j]‖ ≤ L ‖points[i] − points[j]‖, with the L of node i
        DIAMETER    ‖nodes[i] − nodes[j]‖ ≤ the diameter

    A set of constraints is a boolean array with those three indices. `needed` holds them all.
    """

    table: Table
    cost: Array  # the table's, or more: see `build`
    nodes: Array
    points: Array
    leaves: Array
    needed: Array
    goal: Array
    unit: float

    @property
    def with_leaves(self) -> Array:
        """The nodes whose leaves have a length."""
        return np.flatnonzero(self.table.leaves)

    @cached_property
    def _constants(self) -> Array:
        """For each node, as a column, the L of the map that makes it. A start has 0."""
        model = self.table.model
        of_images = [model.call(k).lipschitz for k in range(self.table.n + 1)]
        return np.array([0.0] * model.starts + of_images)[:, None]

    def near(self, width: int) -> Array:
        """The constraints between neighbours and those with a start. They bound every vector.

        Beyond a width of 1, those with the last node are included too.
        """
        # Neighbours are images of one map, so each image is counted among its own map's.
        same = _same_map(self.table)
        rank = np.tril(same).sum(axis=1)
        is_last = rank == same.sum(axis=1)
        i, j = np.indices(same.shape)
        wanted = (j < self.table.model.starts) | (rank[i] - rank[j] <= width)
        if width > 1:
            wanted |= is_last[i]
        return self.needed & wanted

    def constraints(self, chosen: Array) -> Constraints:
        """The chosen constraints, in the order of `np.nonzero`, and then those of the leaves."""
        return self._over_costs(chosen).balanced()

    def scales(self, chosen: Array) -> Array:
        """What each inequality between squared lengths is multiplied by in `constraints`."""
        _, i, j = np.nonzero(chosen)
        costs = np.concatenate([self.cost[i, j], self.table.leaves[self.with_leaves]])
        left, right = self._over_costs(chosen).lengths()
        return 1 / (costs**2 * left * right)

    def _over_costs(self, chosen: Array) -> Constraints:
        """Each constraint as ‖a‖² − ‖b‖² ≤ limit, where a is divided by its bound in normed spaces.

        kind        a                  b                          limit
        LIPSCHITZ   (zⁱ − zʲ)/c(i,j)   L (pointⁱ − pointʲ)/c(i,j)   0
        DIAMETER    (zⁱ − zʲ)/c(i,j)   0                          1, since c(i,j) is the diameter
        a leaf      its basis vector   0                          1
        """
        kind, i, j = np.nonzero(chosen)
        cost = self.cost[i, j][:, None]
        a = (self.nodes[i] - self.nodes[j]) / cost
        b = self._constants[i] * (self.points[i] - self.points[j]) / cost
        b[kind == DIAMETER] = 0
        limit = np.where(kind == DIAMETER, 1.0, 0.0)
        leaves = np.sign(self.leaves[self.with_leaves])
        # ‖a‖² − ‖b‖² = ⟨a − b, a + b⟩
        return Constraints(
            left=np.vstack([a - b, leaves]),
            right=np.vstack([a + b, leaves]),
            limit=np.concatenate([limit, np.ones(len(leaves))]),
        )

    def excess(self, basis: Array) -> Array:
        """By how much each constraint fails in this basis, relative to its squared cost."""
        diameter = self.table.model.cap
        between_nodes = _squared_distances(self.nodes @ basis)
        between_points = _squared_distances(self.points @ basis)
        excess = np.stack(
            [between_nodes - self._constants**2 * between_points, between_nodes - diameter**2]
        )
        return np.where(self.needed, excess, 0) / np.where(self.needed, self.cost**2, 1)


def _same_map(table: Table) -> Array:
    """Whether two nodes are images under one map."""
    model = table.model
    maps = np.array([-1] * model.starts + [model.call(k).map for k in range(table.n + 1)])
    return (maps[:, None] == maps) & (maps >= 0)


def _needed(table: Table, cost: Array) -> Array:
    model = table.model
    needed = np.tril(np.stack([cost > 0] * 2), -1)
    # The Lipschitz inequalities keep the other pairs within the diameter anyway.
    needed[DIAMETER] &= cost >= model.cap
    # A map ties its own images to each other, and to x*. It need not fix any other start.
    tied = _same_map(table)
    if model.fixed_point is not None:
        tied[:, model.fixed_point] = True
    needed[LIPSCHITZ] &= tied
    return needed


def build(table: Table, measure: Measure, spacing: float = 0) -> Program:
    """No image is priced nearer than `spacing` to another node, so that none is merged."""
    model = table.model
    count = len(table.cost)
    with_an_image = np.maximum(*np.indices((count, count))) >= model.starts
    cost = np.maximum(table.cost, spacing * (with_an_image & ~np.eye(count, dtype=bool)))
    root = count - 1 if model.fixed_point is None else model.fixed_point

    # The basis: an edge for each node, and then the leaves. Those of length 0 are left out.
    nodes = np.hstack([_tree(cost, root), np.zeros((count, count - 1))])
    leaves = np.hstack([np.zeros((count - 1, count)), np.diag(table.leaves)])
    used = nodes.any(axis=0) | leaves.any(axis=0)
    nodes = nodes[:, used]
    leaves = leaves[:, used]

    # xᵏ = Σ πᵏᵢ (zⁱ + leafⁱ)
    iterates = table.weights @ (nodes[:-1] + leaves)
    points = np.vstack([nodes[: model.starts], iterates])

    last_image = blend(model.averaged, iterates[-1], nodes[-1])
    fixed_point = None if model.fixed_point is None else nodes[model.fixed_point]
    measured = measure.vector(
        snapshot(table.n, nodes[0] + leaves[0], iterates, last_image, fixed_point)
    )
    unit = float(table.curve(measure)[-1])
    return Program(table, cost, nodes, points, leaves, _needed(table, cost), measured / unit, unit)
