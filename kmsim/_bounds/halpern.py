"""Halpern with any steps: each πⁿ has two points, so each transport has only one simple plan.

Index 0 stands for the anchor here, and index n for N xⁿ⁻¹. The plan moves |βₙ − βₘ| between the
anchor and the index with the larger step, and the rest of index m's mass to n. With β₀ = 0, and
ĉ(i,j) = c(i,j) + εᵢ + εⱼ for the cost from leaf to leaf,

    d(m,n) = |βₙ − βₘ| ĉ(0, m or n) + min(βₘ, βₙ) ĉ(m,n),
    r(n)   = (1 − βₙ) ε₀ + βₙ (c(0,n) + εₙ),
    R(n)   = (1 − βₙ) (c(0,n+1) + ε₀) + βₙ (c(n,n+1) + εₙ).

x⁰ has the same costs as the anchor. If it is another point, d(0,n) gains (1 − βₙ) ĉ(x⁰, u).
The noise in xⁿ has the size βₙ σₙ. It is added to r(n) and R(n), and in quadrature to d(m,n).
"""

import math

import numpy as np

from .._support.base import Array
from .._support.jit import inner_kernel, kernel, signed
from .model import NOT_COMPUTED, Model, Solved
from .pricing import Pricing, anchor_price, price


def serves(model: Model, n: int) -> bool:
    return model.rule.halpern_steps is not None


@inner_kernel
def _noise_between(noise: Array, m: int, n: int) -> float:
    """That in xⁿ − xᵐ, from the sizes βₖ σₖ. They are empty if there is no noise."""
    return math.hypot(noise[m], noise[n]) if len(noise) else 0.0


@kernel
def _recur(
    steps: Array,
    leaves: Array,
    noise: Array,
    pricing: Pricing,
    x0_to_anchor: float,
    R: Array,
    r: Array,
) -> None:
    """Writes R, and r unless it is empty. They need only d(n−1,n): Section 4's recurrence."""
    start = leaves[0]
    step_before = far_before = 0.0
    to_anchor = to_previous = anchor_price(pricing, start)  # c(0,n+1) and c(n,n+1)
    R[0] = to_anchor + start
    for k, step in enumerate(steps):
        leaf = leaves[k + 1]
        own_noise = noise[k + 1] if len(noise) else 0.0
        far = to_anchor + leaf  # from the anchor's node to the leaf of the newest image
        distance = _noise_between(noise, k, k + 1)
        distance += abs(step - step_before) * (start + (far if step > step_before else far_before))
        distance += min(step, step_before) * (to_previous + (leaves[k] + leaf))
        if k == 0:
            distance += (1 - step) * x0_to_anchor
        to_fixed_point = (1 - step) * start + own_noise + step * far
        to_previous = price(pricing, distance)
        to_anchor = anchor_price(pricing, to_fixed_point)
        R[k + 1] = (1 - step) * (to_anchor + start) + step * (to_previous + leaf) + own_noise
        if len(r):
            r[k + 1] = to_fixed_point
        step_before = step
        far_before = far


@kernel
def _fill(
    beta: Array,
    leaves: Array,
    noise: Array,
    pricing: Pricing,
    x0_to_anchor: float,
    d: Array,
    far: Array,
) -> None:
    """Writes d. `far` is scratch space: far[n] = c(0,n) + εₙ."""
    start = leaves[0]
    for n in range(1, len(beta)):
        to_fixed_point = (1 - beta[n - 1]) * start + beta[n - 1] * far[n - 1]
        to_fixed_point += _noise_between(noise, signed(0), n - 1)
        far[n] = anchor_price(pricing, to_fixed_point) + leaves[n]
        from_x0 = beta[n] * (start + far[n]) + (1 - beta[n]) * x0_to_anchor
        d[n, 0] = d[0, n] = from_x0 + _noise_between(noise, signed(0), n)
        for m in range(1, n):
            rise = beta[n] - beta[m]
            with_anchor = rise * (start + far[n]) if rise > 0 else -rise * (start + far[m])
            between = price(pricing, d[n - 1, m - 1]) + (leaves[m] + leaves[n])
            transport = with_anchor + min(beta[m], beta[n]) * between
            d[n, m] = d[m, n] = transport + _noise_between(noise, m, n)


def solve(model: Model, n: int, keep_table: bool) -> Solved:
    assert model.rule.halpern_steps is not None
    steps = model.rule.halpern_steps.values(n)
    leaves = model.leaves(n)[model.starts - 1 :]
    x0_to_anchor = model.between_starts + 2 * leaves[0] if model.starts == 2 else 0.0
    noise = NOT_COMPUTED
    if model.noise is not None:
        noise = np.append(0.0, steps * model.deviations(n)[model.starts :])

    R = np.empty(n + 1)
    r = NOT_COMPUTED if model.fixed_point is None else np.full(n + 1, leaves[0])
    _recur(steps, leaves, noise, model.pricing, x0_to_anchor, R, r)
    if not keep_table:
        return Solved(NOT_COMPUTED, R, r, nested=False)
    d = np.zeros((n + 1, n + 1))
    _fill(np.append(0.0, steps), leaves, noise, model.pricing, x0_to_anchor, d, np.zeros(n + 1))
    under_hypothesis_h = model.starts == 1 and bool((np.diff(steps) >= 0).all())
    return Solved(d, R, r, under_hypothesis_h)
