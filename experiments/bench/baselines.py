"""What the benchmark measures kmsim against. Each takes the rows π⁰..πⁿ."""

import warnings

import numba
import numpy as np
import ot
from PEPit import PEP
from PEPit.operators import LipschitzOperator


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
    """d by the paper's Algorithm 1, compiled, on one thread."""
    cost = 1 - np.eye(len(weights) + 1)
    _inside_out(weights, cost)
    return cost[1:, 1:]


def _period(weights: np.ndarray) -> int:
    """1 or 2: the shift by which the last row looks more like an earlier one."""
    return min((1, 2), key=lambda p: np.abs(weights[-1, p:] - weights[-1 - p, :-p]).sum().round(9))


def pot(weights: np.ndarray, warm: bool = True) -> np.ndarray:
    """d by one call of ot.emd for each pair, on the masses that do not cancel.

    If `warm`, the pair (m, n) starts from the potentials of (m − p, n − p), for the period p.
    """
    period = _period(weights)
    cost = 1 - np.eye(len(weights) + 1)
    earlier = {}  # (m, n) -> its sources' potentials, at the indices that they have p steps later
    for n in range(1, len(weights)):
        for m in range(n):
            change = weights[n] - weights[m]
            sources, sinks = np.flatnonzero(change < 0), np.flatnonzero(change > 0)
            supply, demand = -change[sources], change[sinks]
            block = cost[np.ix_(sources, sinks)]
            start = {}
            if (m - period, n - period) in earlier:
                u = earlier.pop((m - period, n - period))[sources]
                start["potentials_init"] = u, (block - u[:, None]).min(axis=0)
            _, log = ot.emd(supply / supply.sum(), demand / demand.sum(), block, log=True, **start)
            if log["result_code"] != 1:
                raise RuntimeError(log["warning"])
            if warm:
                earlier[m, n] = np.full(len(cost) + period, log["u"][0])
                earlier[m, n][sources + period] = log["u"]
            cost[m + 1, n + 1] = cost[n + 1, m + 1] = log["cost"] * demand.sum()
    return cost[1:, 1:]


def pepit(weights: np.ndarray, errors: float = 0) -> float:
    """The Hilbert bound for radius ½, by PEPit with Clarabel."""
    problem = PEP()
    T, y = problem.declare_function(LipschitzOperator, L=1), [problem.set_initial_point()]
    for first, *others in weights.tolist():
        x = sum((w * point for w, point in zip(others, y[1:], strict=False) if w), first * y[0])
        image = T.gradient(x)
        if errors and len(y) < len(weights):  # no iterate uses the last image
            y.append(image + (error := problem.set_initial_point()))
            problem.add_constraint(error**2 <= errors**2)
        else:
            y.append(image)
    problem.set_initial_condition((y[0] - T.fixed_point()[0]) ** 2 <= 1 / 4)
    problem.set_performance_metric((x - y[-1]) ** 2)
    with warnings.catch_warnings(action="ignore"):
        return problem.solve(solver="CLARABEL", verbose=0) ** 0.5
