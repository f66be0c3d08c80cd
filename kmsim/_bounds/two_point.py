"""The two-point scheme with any steps: each transport has two sources and two sinks.

πⁿ puts 1 − αₙ on the index n − 1 and αₙ on n, with α₀ = 1. The plans from πᵐ to πⁿ form a segment,
so one of its two ends is optimal. With a = αₘ and b = αₙ they move

    from, to    m−1, n−1          m−1, n          m, n−1          m, n
    nested      (1 − b − a)₊      min(1 − a, b)   min(a, 1 − b)   (a + b − 1)₊
    crossing    1 − max(a, b)     (b − a)₊        (a − b)₊        min(a, b)

For m = n − 1 one source is a sink too, at the cost 0. So column n of d needs only the columns
n − 1 and n of the cost c, and takes a few operations on whole arrays.
"""

from typing import NamedTuple

import numpy as np

from .._support.base import Array
from .._support.progress import progress
from .model import LARGEST, NOT_COMPUTED, ONE_MAP, Model, Solved
from .nesting import ROUNDING, crosses
from .pricing import anchor_price, price


class _Arcs(NamedTuple):
    """A number for each of the four arcs. Entry m of each array is for the pair (m, n)."""

    older: Array  # m − 1 to n − 1
    outer: Array  # m − 1 to n
    inner: Array  # m to n − 1
    newer: Array  # m to n


def serves(model: Model, n: int) -> bool:
    return model.rule.two_point_steps is not None


def _cost(plan: _Arcs, costs: _Arcs) -> Array:
    total = plan.older * costs.older
    total += plan.outer * costs.outer
    total += plan.inner * costs.inner
    total += plan.newer * costs.newer
    return total


def _transports(a: Array, b: float, costs: _Arcs, nested: bool) -> Array:
    """K(πⁿ − πᵐ) for each m. `nested` says that the nested plans are optimal."""
    surplus = np.minimum(a, b) - (1 - np.maximum(a, b))  # a + b − 1, without losing a tiny step
    nested_plan = _Arcs(
        older=np.maximum(-surplus, 0),
        outer=np.minimum(1 - a, b),
        inner=np.minimum(a, 1 - b),
        newer=np.maximum(surplus, 0),
    )
    if nested:
        return _cost(nested_plan, costs)
    crossing_plan = _Arcs(
        older=1 - np.maximum(a, b),
        outer=np.maximum(b - a, 0),
        inner=np.maximum(a - b, 0),
        newer=np.minimum(a, b),
    )
    return np.minimum(_cost(nested_plan, costs), _cost(crossing_plan, costs))


class _Leaves:
    """Sums of |weight · length|ᵖ. They give the errors' term with p = 1, and the noise's with 2."""

    def __init__(self, alpha: Array, lengths: Array, power: int) -> None:
        self._older = ((1 - alpha) * np.append(0.0, lengths[:-1])) ** power
        self._newer = (alpha * lengths) ** power
        # The index n − 1 is in both πⁿ⁻¹ and πⁿ.
        self._shared = np.abs((alpha[:-1] - (1 - alpha[1:])) * lengths[:-1]) ** power
        self.in_iterate = self._older + self._newer

    def between(self, n: int) -> Array:
        """For πⁿ − πᵐ, and each m < n."""
        sums = self.in_iterate[:n] + self.in_iterate[n]
        sums[-1] = self._older[n - 1] + self._shared[n - 1] + self._newer[n]
        return sums


def _stays_nested(costs: _Arcs) -> bool:
    """The quadrangle inequality, for the pairs that have four different indices."""
    older, outer, inner, newer = (cost[1:-1] for cost in costs)
    return not crosses(outer, inner, older, newer, 1 + ROUNDING).any()


def solve(model: Model, n: int) -> Solved:
    assert model.rule.two_point_steps is not None
    alpha = np.append(1.0, model.rule.two_point_steps.values(n))
    leaves = _Leaves(alpha, model.leaves(n), power=1)
    variances = _Leaves(alpha, model.deviations(n), power=2)
    has_leaves = leaves.in_iterate.any()
    mean_leaf = leaves.in_iterate + np.sqrt(variances.in_iterate)  # Σ πᵏᵢ εᵢ, and the noise in xᵏ
    # Exact iterates lie in the set whose diameter is given. Rounding could pass it.
    ceiling = model.cap if model.within(ONE_MAP) else np.inf
    nested = bool((1 - alpha[1:] <= alpha[:-1]).all())  # hypothesis (H)

    d = np.zeros((n + 1, n + 1))
    R = np.full(n + 1, np.inf)  # stays so from an overflow on
    r = np.full(n + 1, np.inf)
    # c(i, k − 1) and c(i, k), at place i + 1. Place 0 is for the index −1, which has no weight.
    into_previous = np.zeros(n + 3)
    into_last = np.zeros(n + 3)
    with progress("bounds", (n + 1) ** 2) as report:
        for k in range(n + 1):
            column = np.empty(0)  # d(0,k)..d(k−1,k)
            if k > 0:
                costs = _Arcs(
                    older=into_previous[:k],
                    outer=into_last[:k],
                    inner=into_previous[1 : k + 1],
                    newer=into_last[1 : k + 1],
                )
                nested = nested and (model.classical or _stays_nested(costs))
                column = _transports(alpha[:k], alpha[k], costs, nested)
                if has_leaves:
                    column += leaves.between(k)
                if model.noise is not None:
                    column += np.sqrt(variances.between(k))
                np.minimum(column, ceiling, out=column)
            d[k, :k] = d[:k, k] = column

            # r(k) = (1 − αₖ) c(0, k − 1) + αₖ c(0, k) + Σ πᵏᵢ εᵢ
            r[k] = (1 - alpha[k]) * into_previous[1] + alpha[k] * into_last[1] + mean_leaf[k]

            # The costs of N xᵏ, whose index is k + 1, take the place of the older column.
            into_previous, into_last = into_last, into_previous
            into_last[1] = anchor_price(model.pricing, r[k])
            into_last[2 : k + 2] = price(model.pricing, column)
            if not max(into_last[: k + 2].max(), column.max(initial=0)) < LARGEST:
                break

            # R(k) = (1 − αₖ) c(k − 1, k + 1) + αₖ c(k, k + 1) + Σ πᵏᵢ εᵢ
            R[k] = (1 - alpha[k]) * into_last[k] + alpha[k] * into_last[k + 1] + mean_leaf[k]
            R[k] = min(R[k], ceiling)
            report(k**2)
    return Solved(d, R, NOT_COMPUTED if model.fixed_point is None else r, nested)
