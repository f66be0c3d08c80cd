"""`analyze` on methods with two maps, against POT and PEPit."""

import warnings
from functools import partial

import numpy as np
import ot
from measuring import agree, race, speedup
from PEPit import PEP, Expression, null_point
from PEPit.operators import LipschitzOperator

from kmsim import Map, Start, analyze

RADIUS = 0.5


def douglas_rachford(A, B, x, calls):
    for _ in range(calls // 2):
        y = A(x)
        step = B(2 * y - x) - y
        x = x + step
    return step


def alternating(A, B, x, calls):
    for _ in range(calls // 2):
        before, x = x, B(A(x))
    return x - before


def viscosity(A, B, x, calls):
    for k in range(1, calls // 2):
        a = 2 / (k + 2)
        x = a * B(x) + (1 - a) * A(x)
    return x - A(x)


METHODS = {
    douglas_rachford: {"A": Map(averaged=0.5), "B": Map(averaged=0.5)},
    alternating: {"A": Map(averaged=0.5), "B": Map(averaged=0.5)},
    viscosity: {"A": Map(), "B": Map(0.5, offset=0.25)},
}


def _by_pot(method, maps: dict[str, Map], calls: int) -> float:
    """One ot.emd for each pair of calls of one map, and one for each call's distance to x*.

    A vector is its coefficients on the start, the offsets and the images. x* is the last node.
    """
    lengths = [RADIUS, *(given.offset for given in maps.values())]
    unit = np.eye(len(lengths) + calls)
    cost = np.zeros((calls + 1, calls + 1))
    called = []

    def bound(vector: np.ndarray) -> float:
        on_leaves, on_images = vector[: len(lengths)], vector[len(lengths) :]
        masses = np.append(on_images, -on_images.sum())
        sources, sinks = masses < 0, masses > 0
        total = np.abs(on_leaves) @ lengths
        if sources.any():
            supply, demand = -masses[sources], masses[sinks]
            block = cost[np.ix_(sources, sinks)]
            total += demand.sum() * ot.emd2(supply / supply.sum(), demand / demand.sum(), block)
        return total

    def call(name: str, shift: np.ndarray, x: np.ndarray) -> np.ndarray:
        T, k = maps[name], len(called)
        cost[k, -1] = cost[-1, k] = T.lipschitz * bound(x)
        for m, (other, y) in enumerate(called):
            tied = T.lipschitz * bound(x - y) if other == name else cost[k, -1] + cost[m, -1]
            cost[k, m] = cost[m, k] = tied
        called.append((name, x))
        return (1 - T.averaged) * x + T.averaged * unit[len(lengths) + k] + shift

    symbolic = {name: partial(call, name, unit[i]) for i, name in enumerate(maps, 1)}
    return bound(method(x=unit[0], calls=calls, **symbolic))


def _by_pepit(method, maps: dict[str, Map], calls: int) -> float:
    """With Clarabel, and x* at the origin."""
    problem = PEP()

    def within(radius: float):
        point = problem.set_initial_point()
        problem.set_initial_condition(point**2 <= radius**2)
        return point

    def declared(T: Map):
        N = problem.declare_function(LipschitzOperator, L=T.lipschitz)
        N.add_point((null_point, null_point, Expression()))
        shift = within(T.offset) if T.offset else null_point
        return lambda x: (1 - T.averaged) * x + T.averaged * N.gradient(x) + shift

    symbolic = {name: declared(given) for name, given in maps.items()}
    problem.set_performance_metric(method(x=within(RADIUS), calls=calls, **symbolic) ** 2)
    with warnings.catch_warnings(action="ignore"):
        return problem.solve(solver="CLARABEL", verbose=0) ** 0.5


def _by_kmsim(geometry: str, method, maps: dict[str, Map], calls: int) -> float:
    return analyze(method, geometry, x=Start(RADIUS), calls=calls, **maps).value


def two_maps_in_any_norm() -> None:
    for method, maps in METHODS.items():
        job = f"`analyze`, {method.__name__}, 100 calls"
        solvers = partial(_by_kmsim, "linf"), _by_pot
        times, (ours, theirs) = race(*(partial(by, method, maps, 100) for by in solvers), turns=5)
        speedup(job, times, agree(job, abs(ours - theirs), 1e-11), 10, "POT")


def two_maps_in_hilbert_space() -> None:
    for method, maps in METHODS.items():
        job = f"`analyze`, {method.__name__}, Hilbert, 40 calls"
        solvers = partial(_by_kmsim, "hilbert"), _by_pepit
        times, (ours, theirs) = race(*(partial(by, method, maps, 40) for by in solvers))
        note = agree(job, abs(ours / theirs - 1), 1e-4)  # PEPit is the less accurate
        speedup(job, times, note, 5, "PEPit")


SECTIONS = [two_maps_in_any_norm, two_maps_in_hilbert_space]
