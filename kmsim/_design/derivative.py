"""R(n) and its exact derivative in the weights.

A transport's derivative is its plan with respect to the cost, and its potential with respect
to the masses. One backward pass over the pairs chains them. R is only piecewise smooth; on a
crease this gives the derivative of one of the pieces.

Node 0 is that of the start, and node k + 1 that of N xᵏ, as in `_bounds/model.py`. Then

    r(k)   = Σᵢ πᵏᵢ (c(0,i) + εᵢ),                   c(0,k+1)   = the price of r(k),
    d(m,k) = K(πᵏ − πᵐ) + Σᵢ |πᵏᵢ − πᵐᵢ| εᵢ,         c(m+1,k+1) = the price of d(m,k),
    R(n)   = Σᵢ πⁿᵢ (c(i,n+1) + εᵢ).

A search asks for thousands of small tables, so this has a compiled recursion of its own, for
weights that are not negative. It only guides the search: no value from here is reported.
"""

import math
from typing import NamedTuple

import numpy as np

from .._bounds.model import ONE_MAP, Model
from .._bounds.pricing import Pricing, anchor_price, price
from .._support.base import Array
from .._support.jit import inner_kernel, kernel
from .._transport import floating
from .._transport.inside_out import cancel, drifts, staircase
from .._transport.plans import Tree, Workspace, workspace
from .._transport.simplex import improve, plan_cost
from ..iterations.measures import RESIDUAL, Measure

FIELDS = ONE_MAP | {"errors"}  # those of a model that this fast path allows for


def serves(model: Model, measure: Measure) -> bool:
    """Whether it is right for the model, given one start and no negative weight."""
    return model.within(FIELDS) and measure is RESIDUAL


class _Recursion(NamedTuple):
    """What the recursion is given, and the two tables that it fills."""

    weights: Array  # π
    leaves: Array  # ε
    pricing: Pricing
    patience: int  # of the pivots; negative if the nested plan is optimal
    indices: Array  # of all the nodes
    cost: Array  # c
    distances: Array  # d


@inner_kernel
def _transport(recursion: _Recursion, m: int, k: int, room: Workspace) -> Tree:
    """An optimal plan from πᵐ to πᵏ. It lives in `room` until the next one."""
    weights = recursion.weights
    tree = cancel(weights[m], weights[k], recursion.indices[: k + 1], room)
    staircase(tree)
    if recursion.patience >= 0:
        improve(recursion.cost, tree, recursion.patience, room)
    return tree


@kernel
def _forward(recursion: _Recursion, room: Workspace) -> None:
    """Fills the recursion's `cost` and `distances`."""
    weights, leaves, cost = recursion.weights, recursion.leaves, recursion.cost
    for k in range(len(weights)):
        to_fixed_point = 0.0
        for i in range(k + 1):
            to_fixed_point += weights[k, i] * (cost[0, i] + leaves[i])
        cost[0, k + 1] = cost[k + 1, 0] = anchor_price(recursion.pricing, to_fixed_point)

        for m in range(k):
            tree = _transport(recursion, m, k, room)
            distance = plan_cost(cost, tree)
            for v in range(len(tree.nodes)):
                distance += tree.mass[v] * leaves[tree.nodes[v]]
            recursion.distances[m, k] = distance
            cost[m + 1, k + 1] = cost[k + 1, m + 1] = price(recursion.pricing, distance)


@kernel
def _backward(
    recursion: _Recursion, room: Workspace, by_weight: Array, by_cost: Array, potential: Array
) -> None:
    """Fills by_weight[k, i] = ∂R/∂πᵏᵢ and by_cost[i, j] = ∂R/∂c(i,j) for i < j, both from zero.

    `potential` is scratch space.
    """
    weights, leaves, cost = recursion.weights, recursion.leaves, recursion.cost
    lipschitz, cap = recursion.pricing
    n = len(weights) - 1
    for i in range(n + 1):
        by_weight[n, i] = cost[i, n + 1] + leaves[i]
        by_cost[i, n + 1] = weights[n, i]

    for k in range(n, 0, -1):
        if cap == math.inf:  # the radius setting, where c(0,k+1) = L r(k)
            by_r = lipschitz * by_cost[0, k + 1]
            for i in range(k + 1):
                by_weight[k, i] += by_r * (cost[0, i] + leaves[i])
                by_cost[0, i] += by_r * weights[k, i]

        for m in range(k):
            by_d = lipschitz * by_cost[m + 1, k + 1]
            if by_d <= 0 or lipschitz * recursion.distances[m, k] > cap:
                continue  # R does not depend on d(m,k)
            tree = _transport(recursion, m, k, room)
            floating.write_potential(cost, tree, potential)
            # ∂d(m,k)/∂c(i,j) is the flow between i and j.
            for v in range(len(tree.nodes)):
                if tree.parent[v] >= 0:
                    i, j = tree.nodes[v], tree.nodes[tree.parent[v]]
                    by_cost[min(i, j), max(i, j)] += by_d * tree.flow[v]
            # ∂d(m,k)/∂πᵏᵢ = −∂d(m,k)/∂πᵐᵢ = uᵢ ± εᵢ, with u the potential.
            for i in range(k + 1):
                slope = potential[i] + np.sign(weights[k, i] - weights[m, i]) * leaves[i]
                by_weight[k, i] += by_d * slope
                by_weight[m, i] -= by_d * slope


def last_residual(weights: Array, model: Model) -> tuple[float, Array]:
    """R(n), and its derivative along changes that keep each row's sum.

    The rows π⁰..πⁿ of `weights` take the place of the model's own scheme.
    """
    n = len(weights) - 1
    size = n + 2  # the number of nodes
    recursion = _Recursion(
        weights=weights,
        leaves=model.leaves(n),
        pricing=model.pricing,
        patience=floating.patience_for(nested=model.errors is None and drifts(weights)),
        indices=np.arange(size),
        cost=np.zeros((size, size)),
        distances=np.zeros((size, size)),
    )
    room = workspace(size)
    _forward(recursion, room)
    residual = float(weights[n] @ (recursion.cost[n + 1, :-1] + recursion.leaves))

    by_weight = np.zeros_like(weights)
    _backward(recursion, room, by_weight, np.zeros((size, size)), np.empty(size))
    return residual, np.tril(by_weight)
