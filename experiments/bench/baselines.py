"""What the benchmark measures kmsim against. Both take the rows π⁰..πⁿ and return d."""

import numba
import numpy as np
import ot


@numba.njit
def _inside_out(weights, cost):
    for n in range(1, len(weights)):
        for m in range(n):
            total, j = 0.0, m + 1
            demand = weights[n, j]
            for i in range(m, -1, -1):
                supply = weights[m, i] - weights[n, i]
                while supply > demand and j < n:
                    total += demand * cost[i, j]
                    supply -= demand
                    j += 1
                    demand = weights[n, j]
                total += supply * cost[i, j]
                demand -= supply
            cost[m + 1, n + 1] = cost[n + 1, m + 1] = total


def plain(weights: np.ndarray) -> np.ndarray:
    """The paper's Algorithm 1, compiled, on one thread."""
    cost = 1 - np.eye(len(weights) + 1)
    _inside_out(weights, cost)
    return cost[1:, 1:]


def pot(weights: np.ndarray) -> np.ndarray:
    """One call of ot.emd for each pair, on the masses that do not cancel."""
    cost = 1 - np.eye(len(weights) + 1)
    for n in range(1, len(weights)):
        for m in range(n):
            change = weights[n] - weights[m]
            sources, sinks = np.flatnonzero(change < 0), np.flatnonzero(change > 0)
            supply, demand = -change[sources], change[sinks]
            block = cost[np.ix_(sources, sinks)]
            _, log = ot.emd(supply / supply.sum(), demand / demand.sum(), block, log=True)
            if log["result_code"] != 1:
                raise RuntimeError(log["warning"])
            cost[m + 1, n + 1] = cost[n + 1, m + 1] = log["cost"] * demand.sum()
    return cost[1:, 1:]
