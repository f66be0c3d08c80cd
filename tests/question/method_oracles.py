"""Functions of several maps, analysed again on POT and on PEPit, and random such functions."""

import warnings
from dataclasses import dataclass
from functools import partial

import numpy as np
from oracles import by_pot

from kmsim import Map, Start

NORMS = {"linf": np.inf, "hilbert": 2}


def of_kind(kind, arguments):
    return {name: value for name, value in arguments.items() if isinstance(value, kind)}


def on_pot(function, most_calls=60, **arguments):
    """The bound in any norm. A vector is its coefficients on the leaves and the images under N.

    Every call is a new node, and x* is the last one.
    """
    maps, starts = of_kind(Map, arguments), of_kind(Start, arguments)
    lengths = [start.radius for start in starts.values()] + [T.offset for T in maps.values()]
    unit = np.eye(len(lengths) + most_calls)
    cost = np.zeros((most_calls + 1,) * 2)
    called = []

    def bound(vector):
        on_leaves, on_images = np.split(vector, [len(lengths)])
        masses = np.append(on_images, -on_images.sum())
        return by_pot(0 * masses, masses, cost) + np.abs(on_leaves) @ lengths

    def call(name, shift, x):
        T, k = maps[name], len(called)
        cost[k, -1] = cost[-1, k] = T.lipschitz * bound(x)
        for m, (other, y) in enumerate(called):
            tied = T.lipschitz * bound(x - y) if other == name else cost[k, -1] + cost[m, -1]
            cost[k, m] = cost[m, k] = tied
        called.append((name, x.copy()))
        return (1 - T.averaged) * x + T.averaged * unit[len(lengths) + k] + shift

    given = {name: unit[i].copy() for i, name in enumerate(starts)}
    given |= {name: partial(call, name, unit[i]) for i, name in enumerate(maps, len(starts))}
    return bound(function(**arguments | given))


def on_pepit(function, **arguments):
    """The bound in Hilbert space, with x* at the origin."""
    from PEPit import PEP, Expression, null_point
    from PEPit.operators import LipschitzOperator

    problem = PEP()

    def within(radius):
        if radius == 0:
            return null_point
        point = problem.set_initial_point()
        problem.set_initial_condition(point**2 <= radius**2)
        return point

    def declared(T):
        shift = within(T.offset)
        if T.lipschitz == 0:
            return lambda x: (1 - T.averaged) * x + shift
        N = problem.declare_function(LipschitzOperator, L=T.lipschitz)
        N.add_point((null_point, null_point, Expression()))
        return lambda x: (1 - T.averaged) * x + T.averaged * N.gradient(x) + shift

    given = {name: within(start.radius) for name, start in of_kind(Start, arguments).items()}
    given |= {name: declared(T) for name, T in of_kind(Map, arguments).items()}
    problem.set_performance_metric(function(**arguments | given) ** 2)
    with warnings.catch_warnings(action="ignore"):
        return max(0.0, problem.solve(solver="CLARABEL", verbose=0)) ** 0.5


@dataclass
class RandomMethod:
    """Each step calls a map at a combination of the points so far, and keeps the image."""

    starts: list
    steps: list
    result: list
    in_place: bool

    def combination(self, terms, points):
        (index, weight), *others = terms
        total = weight * points[index]
        for index, weight in others:
            if self.in_place:
                total += weight * points[index]
            else:
                total = total + weight * points[index]
        return total

    def __call__(self, **given):
        points = [given[name] for name in self.starts]
        for name, terms in self.steps:
            points.append(given[name](self.combination(terms, points)))
        return self.combination(self.result, points)


def random_method(seed, extreme=False, longest=9):
    """(function, arguments). `extreme` allows strong contractions, and lengths far from 1."""
    rng = np.random.default_rng(seed)

    def one_of(*values):
        return values[rng.integers(len(values))]

    def length():
        return one_of(0.5, 1, 0.1, 2) * scale * (one_of(1, 1, 1, 1e-4, 1e-9) if extreme else 1)

    def terms(count):
        """Weights that sum to 1, mostly on the latest points."""
        size = min(count, one_of(1, 2, 2, 3, 4))
        indices = rng.choice(count, size, False, (p := 2.0 ** np.arange(count)) / p.sum())
        weights = rng.dirichlet(np.ones(size))
        if signed and size > 1 and rng.random() < 0.5:
            weights = 2 * weights - np.eye(size)[0]
        return list(zip(indices.tolist(), weights.tolist(), strict=True))

    scale = one_of(1, 1e-9, 1e9, 1e-60, 1e60) if extreme else 1
    signed = rng.random() < 0.5
    slopes = (1, 1, 1, 0, 0.5, 0.9, 1.2, 2) + (1e-2, 1e-3, 1e-6, 30) * extreme
    maps = {
        name: Map(one_of(*slopes), one_of(1, 1, 0.5, 0.3), one_of(0, 0, length()))
        for name in "ABC"[: one_of(1, 2, 2, 3)]
    }
    starts = {"x": Start(length())}
    starts |= {name: Start(one_of(0, length())) for name in "yz"[: one_of(0, 0, 1, 2)]}

    steps = []
    for k in range(rng.integers(longest + 1)):
        is_repeat = steps and rng.random() < 0.15
        steps.append(one_of(*steps) if is_repeat else (one_of(*maps), terms(len(starts) + k)))
    count = len(starts) + len(steps)
    plus = terms(count)
    minus = plus if rng.random() < 0.04 else one_of(terms(count), [(rng.integers(count), 1.0)])
    result = plus + [(index, -weight) for index, weight in minus]
    return RandomMethod([*starts], steps, result, rng.random() < 0.5), maps | starts
