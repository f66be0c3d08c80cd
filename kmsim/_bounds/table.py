"""The whole table, with what the witnesses and the certificates need of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._support.base import Array, frozen
from .._transport import exact as rational
from .._transport.plans import Solution
from ..iterations.measures import DISTANCE, RESIDUAL, Measure
from . import paths
from .model import Model
from .space import Combination, Space


@dataclass(frozen=True, eq=False)
class Table:
    """d, R and r of a method on T. The weights, leaves and costs are those on N.

    `nested` says that the nested plan is optimal for every pair. `to_fixed_point` is None in the
    diameter setting.
    """

    model: Model
    nested: bool
    distances: Array
    residuals: Array
    to_fixed_point: Array | None

    @property
    def n(self) -> int:
        return len(self.residuals) - 1

    @property
    def method(self) -> str:
        return "inside-out" if self.nested else "network simplex"

    @cached_property
    def space(self) -> Space:
        """With every cost entered."""
        space = Space(self.model, self.n)
        d = self.distances
        r = 0 * self.residuals if self.to_fixed_point is None else self.to_fixed_point
        if self.model.exact:
            d, r = rational.to_flint(d), rational.to_flint(r)
        for k in range(self.n + 1):
            space.model.enter_costs(space.cost, d[k, :k], r[k])
        return space

    def _plain(self, numbers: Array) -> Array:
        """Numbers of `space`, as floats or Fractions."""
        return rational.to_fractions(numbers) if self.model.exact else numbers

    @cached_property
    def weights(self) -> Array:
        """π⁰..πⁿ as rows."""
        return self._plain(self.space.weights)

    @cached_property
    def leaves(self) -> Array:
        return self.model.leaves(self.n)

    @cached_property
    def cost(self) -> Array:
        """c, on the starts and on N x⁰..N xⁿ."""
        return self._plain(self.space.cost)

    @cached_property
    def signed(self) -> bool:
        """Whether a weight is in fact negative."""
        return bool(self.weights.min() < 0)

    def curve(self, measure: Measure) -> Array:
        """The worst case of a measure at x⁰..xⁿ."""
        if measure is RESIDUAL:
            return self.residuals
        if measure is DISTANCE and self.to_fixed_point is not None:
            return self.to_fixed_point
        vectors = (self.space.measured(measure, k) for k in range(self.n + 1))
        return self._plain(np.array([self.space.bound(mu) for mu in vectors]))

    def transport(self, mu: Combination, nested: bool = False) -> Solution:
        origin, target, flow, potential = self.space.transport(mu, nested)
        return Solution(origin, target, self._plain(flow), self._plain(potential))

    def solve(self, m: int, k: int) -> Solution:
        """The transport from πᵐ to πᵏ, for m ≤ k."""
        return self.transport(self.space.iterate(k) - self.space.iterate(m), self.nested)

    @cached_property
    def spans(self) -> list[tuple[int, int]]:
        """The (k, node) whose R(k) or r(k) needs a transport, because πᵏ has a negative weight."""
        signed_rows = np.flatnonzero((self.weights < 0).any(axis=1)).tolist()
        ends = [(k, (self.model.image(k), self.model.fixed_point)) for k in signed_rows]
        return [(k, node) for k, nodes in ends for node in nodes if node is not None]

    def span(self, k: int, node: int) -> Solution:
        """The transport from πᵏ to a node."""
        return self.transport(self.space.node(node) - self.space.iterate(k))


def table_for(model: Model, n: int) -> Table:
    solved = paths.solve(model, n, paths.Wanted.TABLE)
    d, R = frozen(solved.distances), frozen(solved.residuals)
    r = None if model.fixed_point is None else frozen(solved.to_fixed_point)
    return Table(model, solved.nested, d, R, r)
