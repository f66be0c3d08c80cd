"""An explicit Kirszbraun extension: a Lipschitz map of Euclidean space through given pairs.

For pairs (xₖ, yₖ), let T x = Σ λₖ yₖ, where the distribution λ minimises

    ‖Σ λₖ xₖ‖² + ‖Σ λₖ yₖ‖² − 4⟨x, Σ λₖ xₖ⟩ + Σ λₖ (‖xₖ‖² − ‖yₖ‖²).

Adding the optimality conditions at two points gives ‖Δx̄‖² + ‖ΔT‖² ≤ 2⟨Δx̄, Δx⟩ for the mean
x̄ = Σ λₖ xₖ, so T is nonexpansive whatever the pairs are. Up to a constant the objective is
2‖x − x̄‖² + Var(xₖ) − Var(yₖ). If the pairs are nonexpansive that is never negative, and at
x = xₖ it vanishes on the k-th vertex, so T xₖ = yₖ.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .._support.base import Array, point_like
from .._support.pickles import Stored


def _minimise_on_simplex(vectors: Array, linear: Array) -> Array:
    """The distribution λ that minimises ‖Σ λₖ vectors[k]‖² + Σ λₖ linear[k].

    For a given multiplier of Σ λ = 1 this is non-negative least squares. An interior-point
    solver would return only half the digits, since the problem is degenerate at every xₖ.
    """
    from scipy.optimize import brentq, nnls

    scale = max((vectors**2).sum(axis=1).max(), np.ptp(linear)) or 1.0
    slope = (linear - linear.min()) / (2 * scale)
    matrix = np.vstack([vectors.T / np.sqrt(scale), np.ones((2, len(slope)))])
    target = np.eye(len(matrix))[-1]

    def weights(multiplier: float) -> Array:
        matrix[-1] = multiplier - slope
        solution, _ = nnls(matrix, target, maxiter=100 * len(slope))
        return solution / (1 - matrix[-1] @ solution)

    best = weights(brentq(lambda t: weights(t).sum() - 1, 0, 3, xtol=1e-15))
    return best / best.sum()


def _best_mixture(vectors: Array, linear: Array, first: int) -> Array:
    """As `_minimise_on_simplex`, on a support that grows from the vertex `first`.

    Most supports are small. And pairs that nearly coincide are told apart only while the
    distant ones are out of the way.
    """
    mixture = np.zeros(len(linear))
    mixture[first] = 1
    value = math.inf
    while True:
        mean = mixture @ vectors
        before = value
        value = float(mean @ mean + mixture @ linear)
        slopes = 2 * vectors @ mean + linear
        gains = np.where(mixture > 0, 0, mixture @ slopes - slopes)
        if gains.max() <= 0 or value >= before:
            return mixture
        support = np.flatnonzero((mixture > 0) | (gains >= gains.max() / 2))
        mixture[support] = _minimise_on_simplex(vectors[support], linear[support])


@dataclass(frozen=True, eq=False, repr=False)
class Kirszbraun(Stored):
    """An L-Lipschitz map of the whole space into the convex hull of `images`, plus `shift`."""

    points: Array
    images: Array
    lipschitz: float
    shift: Array | float = 0.0

    def __call__(self, x: ArrayLike) -> Array:
        x = point_like(x, self.points[0])
        # The formula ignores translations; centring on the nearest pair keeps it accurate.
        k = np.linalg.norm(self.points - x, axis=1).argmin()
        points = self.lipschitz * (self.points - self.points[k])
        images = self.images - self.images[k]
        offset = self.lipschitz * (x - self.points[k])
        linear = (points**2).sum(axis=1) - (images**2).sum(axis=1) - 4 * points @ offset
        mixture = _best_mixture(np.hstack([points, images]), linear, int(k))
        return self.images[k] + mixture @ images + self.shift

    def fixing(self, point: Array) -> "Kirszbraun":
        """This map, shifted so that `point` is fixed."""
        return replace(self, shift=self.shift + point - self(point))
