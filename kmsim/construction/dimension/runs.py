"""The runs of a scheme in ℓ∞ of a small dimension, without the maps behind them.

A run is given by its *nodes*, an array with a row for each start and then for T x⁰, …, T xⁿ. The
iterates are combinations of these. By McShane's formula, an L-Lipschitz map with that run exists
as soon as ‖T xⁱ − T xʲ‖ ≤ L ‖xⁱ − xʲ‖ for each pair of iterates. Such a run is *feasible* if it
also fits the setting:

    diameter:   every node lies in the cube [0, 1]ᵈ;
    radius:     the starts lie in [−½, ½]ᵈ, and x* = 0 joins the pairs, with T x* = 0.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._support.base import Array

# Relative. The late points of a contraction are smaller than the rounding of the early ones, so
# without this allowance a cube around an early image could miss x* and the whole end of the run.
_ROUNDING = 1e-15


class FeasibleRun(NamedTuple):
    """A feasible run, and its last residual ‖xⁿ − T xⁿ‖."""

    value: float
    nodes: Array


@dataclass(frozen=True, eq=False)
class Runs:
    """What makes a run feasible. `weights` has the rows π⁰..πⁿ."""

    weights: Array
    lipschitz: float
    has_fixed_point: bool

    @property
    def n(self) -> int:
        return len(self.weights) - 1

    @property
    def starts(self) -> int:
        return self.weights.shape[1] - self.n

    @property
    def size(self) -> int:
        """The number of nodes."""
        return self.starts + self.n + 1

    @property
    def centre(self) -> float:
        """Each coordinate of a start lies within ½ of this."""
        return 0.0 if self.has_fixed_point else 0.5

    def extents(self) -> Array:
        """For each node, a distance from the centre that no feasible run exceeds."""
        extents = np.full(self.size, 0.5)
        if self.has_fixed_point:
            for k, row in enumerate(self.weights):
                extents[self.starts + k] = self.lipschitz * (np.abs(row) @ extents[:-1])
        return extents

    def points(self, nodes: Array) -> Array:
        """x⁰..xⁿ. None of them uses the last node."""
        return self.weights @ nodes[:-1]

    def residual(self, nodes: Array) -> float:
        """‖xⁿ − T xⁿ‖."""
        return float(np.abs(self.weights[-1] @ nodes[:-1] - nodes[-1]).max())

    def made_feasible(self, wanted: Array) -> FeasibleRun:
        """The run whose nodes, one after the other, come as near to `wanted` as they may.

        Given the earlier pairs, T xᵏ must lie in each cube of radius L ‖xᵏ − xʲ‖ around T xʲ.
        These cubes meet two by two, so they have a box in common. The last image goes to the
        corner of its box that is farthest from xⁿ.
        """
        slope = self.lipschitz * (1 + _ROUNDING)
        nodes = wanted.copy()
        starts, images = np.split(nodes, [self.starts])
        starts.clip(self.centre - 0.5, self.centre + 0.5, out=starts)
        points = np.empty_like(images)
        for k, row in enumerate(self.weights):
            known = self.starts + k
            x = points[k] = row[:known] @ nodes[:known]
            reach = self.lipschitz * np.abs(x).max() if self.has_fixed_point else 0.5
            radii = slope * np.abs(points[:k] - x).max(axis=1, keepdims=True)
            low = (images[:k] - radii).max(axis=0, initial=self.centre - reach)
            high = (images[:k] + radii).min(axis=0, initial=self.centre + reach)
            images[k] = np.minimum(np.maximum(images[k], low), high)
        images[-1] = np.where(x - low >= high - x, low, high)
        return FeasibleRun(self.residual(nodes), nodes)
