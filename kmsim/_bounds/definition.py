"""The recursion as the paper states it: one optimal transport for each bound.

This is the definition of d, R and r. It serves exact arithmetic, and the tests hold every faster
solver to it. `Space.bound` is the transport: given xⁿ − xᵐ, it returns the least Σ z(i,j) c(i,j)
over the plans z from πᵐ to πⁿ. The map is called N, which is T unless T is averaged.
"""

import numpy as np

from .._support.progress import progress
from .._transport.exact import to_fractions
from .model import NOT_COMPUTED, Model, Solved
from .nesting import stays_nested, under_hypothesis_h
from .space import Space


def solve(model: Model, n: int) -> Solved:
    space = Space(model, n)
    x = [space.iterate(k) for k in range(n + 1)]
    d = np.full((n + 1, n + 1), space.cost[0, 0])
    R = d[0].copy()
    r = d[0].copy()
    # While the plan of the paper's Algorithm 1 is known to be optimal, no search is needed.
    nested = under_hypothesis_h(space)

    with progress("bounds", n**3) as report:
        for k in range(n + 1):
            nested = nested and stays_nested(space, k)
            # xᵏ is made of the starts and of N x⁰..N xᵏ⁻¹, whose costs are known.
            for m in range(k):
                d[m, k] = d[k, m] = space.bound(x[k] - x[m], nested)
            if model.fixed_point is not None:
                r[k] = space.bound(x[k] - space.node(model.fixed_point))
            # N is Lipschitz, so these distances bound those of N xᵏ.
            space.model.enter_costs(space.cost, d[k, :k], r[k])
            R[k] = space.bound(x[k] - space.node(model.image(k)))
            report(k**3)

    if model.exact:
        d, R, r = map(to_fractions, (d, R, r))
    return Solved(d, R, NOT_COMPUTED if model.fixed_point is None else r, nested)
