"""The model's one operation: the bound K(μ) + Σ |μᵢ| εᵢ on a combination μ."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support.base import Array
from .._transport import exact as rational
from .._transport import floating
from .._transport.plans import Solution
from ..iterations.averaged import blend
from ..iterations.measures import Measure, Snapshot
from .model import Model


@dataclass(frozen=True, eq=False)
class Combination:
    """Σ on_leaves[i] · leaf i + Σ on_nodes[i] · node i."""

    on_leaves: Array
    on_nodes: Array

    __array_ufunc__ = None  # so that a NumPy number times a combination comes here

    def __add__(self, other: "Combination") -> "Combination":
        return Combination(self.on_leaves + other.on_leaves, self.on_nodes + other.on_nodes)

    def __sub__(self, other: "Combination") -> "Combination":
        return Combination(self.on_leaves - other.on_leaves, self.on_nodes - other.on_nodes)

    def __mul__(self, factor: Any) -> "Combination":
        return Combination(self.on_leaves * factor, self.on_nodes * factor)

    __rmul__ = __mul__

    def __truediv__(self, divisor: Any) -> "Combination":
        return Combination(self.on_leaves / divisor, self.on_nodes / divisor)

    def __neg__(self) -> "Combination":
        return self * -1


class Space:
    """A model up to the horizon n, in which points are combinations and lengths are bounds.

    `cost` grows with the recursion. Exact numbers are python-flint's.
    """

    def __init__(self, model: Model, n: int) -> None:
        self.weights = model.rule.matrix(n, model.exact)
        self.leaves = model.leaves(n)
        if model.exact:
            self.weights = rational.to_flint(self.weights)
            self.leaves = rational.to_flint(self.leaves)
            model = model.in_flint()
        self.model = model
        self.cost = model.first_costs(n)
        self._nothing = 0 * self.cost[0]
        self._with_length = np.flatnonzero(self.leaves)
        self._variances = None if model.noise is None else model.deviations(n) ** 2

    def _unit(self, i: int) -> Array:
        unit = self._nothing.copy()
        unit[i] += 1
        return unit

    def node(self, i: int) -> Combination:
        return Combination(self._nothing, self._unit(i))

    def iterate(self, k: int) -> Combination:
        """xᵏ = Σ πᵏᵢ · leaf i."""
        return Combination(np.append(self.weights[k], self._nothing[0]), self._nothing)

    def measured(self, measure: Measure, k: int) -> Combination:
        """The measure's vector at xᵏ. It speaks of T, not of N."""
        model = self.model
        point = self.iterate(k)
        at = Snapshot(
            start=Combination(self._unit(0), self._nothing),
            previous=self.iterate(max(0, k - 1)),
            point=point,
            image=blend(model.averaged, point, self.node(model.image(k))),
            fixed_point=None if model.fixed_point is None else self.node(model.fixed_point),
        )
        return measure.vector(at)

    def transport(self, mu: Combination, nested: bool = False) -> Solution:
        """An optimal plan for K(μ), with its potential. `nested` says that the nested plan is."""
        solver = rational if self.model.exact else floating
        return solver.solve(-mu.on_nodes, mu.on_leaves, self.cost, nested)

    def bound(self, mu: Combination, nested: bool = False) -> Any:
        """K(μ) + Σ |μᵢ| εᵢ, and what any noise adds."""
        if self.model.exact:  # where the potential would cost more than the plan
            origin, target, flow = rational.plan(-mu.on_nodes, mu.on_leaves, self.cost, nested)
        else:
            origin, target, flow, _ = self.transport(mu, nested)
        on_arcs = flow * self.cost[origin, target]
        on_leaves = np.abs(mu.on_leaves[self._with_length]) * self.leaves[self._with_length]
        return self._nothing[0] + on_arcs.sum() + on_leaves.sum() + self.noise_in(mu.on_leaves)

    def noise_in(self, on_leaves: Array) -> Any:
        """(Σ μᵢ² σᵢ²)^½, for the coefficients μ along the last axis."""
        if self._variances is None:
            return 0
        count = min(on_leaves.shape[-1], len(self._variances))  # no iterate uses the last image
        return np.sqrt(on_leaves[..., :count] ** 2 @ self._variances[:count])
