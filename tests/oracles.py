"""The recursion written out again on other solvers, and the schemes that the tests share."""

import hashlib
import json
import warnings
from fractions import Fraction
from pathlib import Path

import numpy as np
import ot
from hypothesis import strategies as st
from scipy.optimize import linprog

import kmsim


def by_pot(origin, target, cost):
    change = target - origin
    sources, sinks = change < 0, change > 0
    if not (sources.any() and sinks.any()):
        return 0.0
    supply, demand = -change[sources], change[sinks]
    block = cost[np.ix_(sources, sinks)]
    unit = block.max() or 1
    _, log = ot.emd(supply / supply.sum(), demand / demand.sum(), block / unit, log=True)
    assert log["result_code"] == 1
    return log["cost"] * demand.sum() * unit


def by_linprog(origin, target, cost):
    """The full problem, with no mass cancelled. Reliable for small cases only."""
    one, eye = np.ones((1, len(origin))), np.eye(len(origin))
    margins = np.vstack([np.kron(eye, one), np.kron(one, eye)])
    solved = linprog(cost.ravel(), A_eq=margins, b_eq=np.concatenate([origin, target]))
    assert solved.success
    return solved.fun


def matrix(scheme, n, exact=False):
    rows = [scheme.weights(k, exact) for k in range(n + 1)]
    return np.array([[*row, *[0 * row[0]] * (n + 1 - len(row))] for row in rows])


def reference(scheme, n, lipschitz=1, solver=by_pot, setting="diameter", errors=0):
    """(d, R). Here x* is a node of its own, the last, and x⁰ has no leaf."""
    weights, d = np.pad(matrix(scheme, n), ((0, 0), (0, 2))), np.zeros((n + 1, n + 1))
    node, cost, residuals = np.eye(n + 3), 1 - np.eye(n + 3), np.zeros(n + 1)
    leaves = np.pad(np.broadcast_to(np.array(errors, float), n), (1, 2))
    cost[0, -1] = cost[-1, 0] = 0.5

    def transport(origin, target):
        # Common mass is not cancelled, but negative mass changes sides.
        (used,), lift = (
            (np.abs(origin) + np.abs(target)).nonzero(),
            -np.minimum(origin, target).clip(max=0),
        )
        masses = (origin + lift)[used], (target + lift)[used]
        return solver(*masses, cost[np.ix_(used, used)]) if len(used) > 1 else 0.0

    for k, row in enumerate(weights):
        for m in range(k):
            d[m, k] = d[k, m] = transport(weights[m], row) + np.abs(row - weights[m]) @ leaves
        cost[k + 1, 1 : k + 1] = np.minimum(
            lipschitz * d[k, :k], 1 if setting == "diameter" else np.inf
        )
        if setting == "radius":
            cost[k + 1, -1] = lipschitz * (transport(node[-1], row) + np.abs(row) @ leaves)
            cost[k + 1, 0] = 0.5 + cost[k + 1, -1]
        cost[:, k + 1] = cost[k + 1]
        residuals[k] = transport(row, node[k + 1]) + np.abs(row) @ leaves
    return d, residuals


def costs(table):
    """c on the indices 0..n+1."""
    cost = np.ones((table.n + 2,) * 2, dtype=table.distances.dtype)
    cost[0, 0] = 0
    cost[1:, 1:] = np.minimum(1, table.lipschitz * table.distances)
    return cost


def assert_close(actual, expected, atol=0.0, rtol=0.0):
    np.testing.assert_allclose(actual, expected, rtol, atol, equal_nan=False)


def run_on(problem, scheme, n, **options):
    return kmsim.iterate(problem.map, problem.x0, scheme, n, problem.norm, **options)


def question_in(setting="diameter", **assumed):
    """What the shortcuts ask in this setting: the diameter 1, or the radius ½."""
    return kmsim.Question(**{setting: {"diameter": 1, "radius": 0.5}[setting]}, **assumed)


def resealed(content):
    """A certificate's bytes with a fresh checksum, so that only the proof can reject it."""
    content = {key: value for key, value in content.items() if key != "sha256"}
    checksum = hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
    return json.dumps(content | {"sha256": checksum}).encode()


def verified(data, trusted=False):
    """What a file of these bytes proves."""
    Path("given.json").write_bytes(data)
    return kmsim.verify("given.json", trusted=trusted)


def random_mann(n, seed):
    rng = np.random.default_rng(seed)
    return kmsim.mann([rng.dirichlet(np.full(k + 1, 0.3)) for k in range(n + 1)])


def falling_halpern():
    with warnings.catch_warnings(action="ignore"):  # these steps are meant
        return kmsim.halpern("1/(n+1)")


EDGES = [0, 1, 1e-6, 0.999, 0.5, 0, 0.3, 1e-6, 0.999, 0.999]

# Each is defined up to n = 100. The first list satisfies (H) and the second does not.
NESTED = [
    *map(kmsim.krasnoselskii, (0, 1e-6, 0.3, 0.5, 0.999, 1, "1/(n+1)", EDGES * 10)),
    kmsim.halpern("n/(n+2)"),
    kmsim.picard(),
    kmsim.two_point(0.75),
    kmsim.ishikawa(0.6, 0.3),
]
GENERAL = [
    kmsim.ishikawa(0.3, 0.6),
    kmsim.ishikawa(1e-6, 0.999),
    kmsim.ishikawa(0, 1),
    kmsim.ishikawa(EDGES * 5, EDGES[::-1] * 5),
    falling_halpern(),
    kmsim.halpern(EDGES * 10),
    kmsim.two_point(0.2),
    random_mann(100, seed=1),
]

# Small denominators make the ties and zeros that trouble a simplex method.
rational_steps = st.fractions(0, 1, max_denominator=12)
any_steps = st.one_of(rational_steps, st.sampled_from([1e-6, 0.999]), st.floats(0, 1))
slopes = st.sampled_from([1, 1, 1, 0, Fraction(1, 10), Fraction(9, 10), Fraction(11, 10), 2])


@st.composite
def schemes(draw, steps=any_steps, longest=12, nested=False):
    """(scheme, n). With `nested`, hypothesis (H) holds."""
    n = draw(st.integers(1, longest))
    sequences = st.lists(steps, min_size=n, max_size=n)
    family = draw(st.sampled_from(["km", "halpern", "mann"] + ["ishikawa", "two"] * (not nested)))
    if family == "km":
        return kmsim.krasnoselskii(draw(sequences)), n
    if family == "halpern":
        return kmsim.halpern((sorted if nested else list)(draw(sequences))), n
    if family == "ishikawa":
        return kmsim.ishikawa(draw(sequences), draw(sequences)), n
    if family == "two":
        return kmsim.two_point(draw(sequences)), n
    rows = [[Fraction(1)]]
    for k in range(1, n + 1):
        parts = draw(st.lists(st.integers(0, 4), min_size=k + 1, max_size=k + 1).filter(any))
        if nested:
            kept = [weight * part / 4 for weight, part in zip(rows[-1], parts, strict=False)]
            rows.append([*kept, 1 - sum(kept)])
        else:
            rows.append([Fraction(part, sum(parts)) for part in parts])
    return kmsim.mann(rows), n


@st.composite
def signed_schemes(draw, longest=7):
    """(scheme, n), with weights that may be negative."""
    n, rows = draw(st.integers(1, longest)), [[Fraction(1)]]
    for k in range(1, n + 1):
        parts = draw(st.lists(st.integers(-2, 4), min_size=k, max_size=k))
        rows.append([Fraction(part, 4) for part in (4 - sum(parts), *parts)])
    return kmsim.mann(rows, signed=True), n


error_lists = st.lists(
    st.sampled_from([0, 0, 0.001, 0.01, 0.05, 0.25, 2]), min_size=13, max_size=13
)
