"""Optimal plans and potentials in rational arithmetic, on arrays of python-flint's fmpq."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from .._support.base import Array, SolverError
from .inside_out import cancel, staircase
from .plans import Solution, Tree, arcs, workspace


def to_flint(values: Any) -> Any:
    """Fractions as python-flint's rationals, which are many times faster on long numbers."""
    from flint import fmpq

    return np.frompyfunc(lambda x: fmpq(x.numerator, x.denominator), 1, 1)(values)


def to_fractions(values: Array) -> Array:
    return np.frompyfunc(lambda x: Fraction(int(x.p), int(x.q)), 1, 1)(values)


def _integers(values: Array) -> tuple[Array, int]:
    """The values times their common denominator, and that denominator."""
    scale = math.lcm(*(int(x.q) for x in values.flat))
    return np.frompyfunc(lambda x: int((x * scale).p), 1, 1)(values), scale


def _by_networkx(tree: Tree, cost: Array) -> tuple[Array, Array, Array]:
    """(from, to, flow) for the tree's nodes. networkx's simplex method is exact on integers."""
    import networkx
    from flint import fmpq

    nodes, sources = tree.nodes, tree.sources
    masses, denominator = _integers(tree.mass)
    costs, _ = _integers(cost[np.ix_(nodes[:sources], nodes[sources:])])
    graph = networkx.DiGraph()
    for v, mass in enumerate(masses):
        graph.add_node(v, demand=-mass if v < sources else mass)
    # networkx measures with float infinities, which huge integers overflow; hence the capacity.
    total = masses[:sources].sum()
    for (i, j), weight in np.ndenumerate(costs):
        graph.add_edge(i, sources + j, weight=weight, capacity=total)

    _, flows = networkx.network_simplex(graph)
    used = [(i, j) for i in range(sources) for j, amount in flows[i].items() if amount]
    start, end = nodes[np.transpose(used)]
    return start, end, np.array([fmpq(flows[i][j], denominator) for i, j in used], dtype=object)


def plan(origin: Array, target: Array, cost: Array, nested: bool) -> tuple[Array, Array, Array]:
    """(from, to, flow) of an optimal transport. `nested` says that the nested plan is one."""
    (differing,) = (origin != target).nonzero()
    tree = cancel(origin, target, differing.tolist(), workspace(len(differing), object))
    sinks = len(tree.nodes) - tree.sources
    only_one_plan = tree.sources <= 1 or sinks <= 1
    if not (nested or only_one_plan):
        return _by_networkx(tree, cost)
    staircase(tree)
    return arcs(tree)


def solve(origin: Array, target: Array, cost: Array, nested: bool) -> Solution:
    """The plan with a potential u, which has uⱼ − uᵢ ≤ c(i,j), with equality where mass moves.

    Bellman and Ford's method lowers u until both hold. If that never ends, a cycle of negative
    cost shows that the plan is not optimal.
    """
    start, end, flow = plan(origin, target, cost, nested)
    sources = np.unique(start)
    u: Array = 0 * cost[0]
    if not len(sources):
        return Solution(start, end, flow, u)
    for _ in range(len(sources) + 1):  # a shortest path meets each source at most once
        u = (u[sources, None] + cost[sources]).min(axis=0)
        settled = True
        for i, j, amount in zip(start, end, flow, strict=True):
            if amount and u[j] - cost[i, j] < u[i]:
                u[i] = u[j] - cost[i, j]
                settled = False
        if settled:
            return Solution(start, end, flow, u - u.min())
    raise SolverError("a transport plan is not optimal: it has no potential")
