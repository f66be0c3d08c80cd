"""Hilbert space at long horizons: the chain's upper bound, and the worst rotation."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import kmsim
from kmsim import halpern, inertial, ishikawa, krasnoselskii, relaxed
from kmsim._bounds.model import Model
from kmsim._hilbert import chain
from kmsim._hilbert.angle import worst_angle
from kmsim._hilbert.chain_solver import candidates
from kmsim.iterations.averaged import rewritten
from kmsim.iterations.measures import DISTANCE, RESIDUAL
from kmsim.iterations.rule import Starts, rule_of
from kmsim.iterations.steps import Steps

slow = pytest.mark.slow


def model(scheme, averaged=1.0, radius=0.5, **fields):
    return Model(rewritten(rule_of(scheme), averaged), averaged=averaged, radius=radius, **fields)


def random_scheme(seed, n):
    """Each family in turn. A step in five is exactly 0 or 1."""
    rng = np.random.default_rng(seed)
    first, second = rng.uniform(-0.125, 1.125, (2, n)).clip(0, 1)
    families = krasnoselskii(first), relaxed(2 * first), ishikawa(first, second)
    return (*families, inertial(first, second))[seed % 4]


@pytest.mark.parametrize(
    ("scheme", "n", "rotation", "width"),
    [
        (krasnoselskii(0.3), 200, 0.046736496, 1e-4),
        (krasnoselskii(0.3), 2000, 0.014795984, 1e-4),
        (krasnoselskii(0.3), 10_000, 0.006617627, 1e-4),
        (krasnoselskii("(n+1)**-0.5"), 200, 0.066008259, 1e-4),
        (krasnoselskii("(n+1)**-0.5"), 2000, 0.033934442, 1e-4),
        (krasnoselskii("1/(n+1)"), 200, 0.146572762, 1e-2),
        (ishikawa(0.5, 0.5), 2000, 0.011564724, 1e-4),
        pytest.param(krasnoselskii("(n+1)**-0.5"), 10_000, 0.022071953, 1e-4, marks=slow),
        pytest.param(krasnoselskii("1/(n+1)"), 2000, 0.118410965, 1e-3, marks=slow),
        pytest.param(krasnoselskii("1/(n+1)"), 10_000, 0.106145362, 1e-4, marks=slow),
        pytest.param(ishikawa(0.3, 0.6), 2000, 0.012281894, 1e-2, marks=slow),
    ],
    ids=str,
)
def test_reference_values(scheme, n, rotation, width):
    _, lower = worst_angle(model(scheme), n)
    assert lower == pytest.approx(rotation, abs=1e-9)
    assert lower <= chain.upper_bound(model(scheme), n) <= lower * (1 + width)


@pytest.mark.parametrize(
    ("scheme", "n"),
    [
        (inertial(0.5, 0.25), 2000),
        (relaxed(1.5), 50),
        (krasnoselskii([0.1, 0.9] * 100), 200),
        (krasnoselskii([0, 1, 0.5, 0.2] * 50), 200),
        (krasnoselskii(0), 100),
        (krasnoselskii(1), 100),
        (krasnoselskii(1e-200), 100),
        (krasnoselskii(0.3), 0),
        pytest.param(krasnoselskii(0.01), 10_000, marks=slow),
        pytest.param(krasnoselskii(0.49), 10_000, marks=slow),
        pytest.param(krasnoselskii(0.3), chain.LIMIT, marks=slow),
    ],
    ids=str,
)
def test_the_enclosure_is_narrow(scheme, n):
    _, lower = worst_angle(model(scheme), n)
    assert lower <= chain.upper_bound(model(scheme), n) <= lower * (1 + 1e-4)


@pytest.mark.parametrize(
    "seed", [*range(16), *(pytest.param(k, marks=slow) for k in range(16, 200))]
)
def test_the_enclosure_contains_the_full_program(seed):
    n = (1, 2, 5, 10, 14)[seed % 5]
    theta = (1.0, 0.5, 0.8)[seed % 3]
    scheme = random_scheme(seed, n)
    exact = kmsim.hilbert_bound(scheme, n, averaged=theta)
    _, lower = worst_angle(model(scheme, theta), n)
    upper = chain.upper_bound(model(scheme, theta), n)
    assert lower <= (exact.value + exact.accuracy) * (1 + 1e-12)
    assert exact.value - exact.accuracy <= upper
    if n <= 5:  # the widest window then holds every pair
        assert upper <= exact.value * 1.001


@pytest.mark.parametrize("alpha", [0.5, 0.75, 0.999])
@pytest.mark.parametrize("n", [1, 2, 10, 100, 1000])
def test_lieders_formula(alpha, n):
    if alpha > (1 + math.sqrt(n / (n + 1))) / 2:
        truth = (2 * alpha - 1) ** n
    else:
        truth = math.sqrt((n / (n + 1)) ** n / (4 * alpha * (1 - alpha) * (n + 1)))
    assert worst_angle(model(krasnoselskii(alpha)), n)[1] == pytest.approx(truth, rel=1e-9)
    assert truth <= chain.upper_bound(model(krasnoselskii(alpha)), n) <= truth * (1 + 1e-6)


def test_units():
    """Steps of 1.2 on a map that is ½-averaged are steps of 0.6 on N, with half the residual."""
    plain, scaled = model(krasnoselskii(0.6)), model(relaxed(1.2), averaged=0.5, radius=3.0)
    assert chain.upper_bound(scaled, 30) == pytest.approx(3 * chain.upper_bound(plain, 30))
    assert worst_angle(scaled, 30)[1] == pytest.approx(3 * worst_angle(plain, 30)[1])


def test_what_is_served():
    plain = model(krasnoselskii(0.3))
    assert chain.serves(plain, RESIDUAL)
    assert not chain.serves(plain, DISTANCE)
    assert not chain.serves(model(halpern("n/(n+2)")), RESIDUAL)
    others = {"lipschitz": 0.9}, {"errors": Steps(0.1)}, {"radius": None, "diameter": 1.0}
    assert not any(chain.serves(replace(plain, **fields), RESIDUAL) for fields in others)
    with pytest.raises(ValueError, match="does not serve"):
        chain.upper_bound(plain, chain.LIMIT + 1)


def test_an_orbit_that_overflows_has_no_bound():
    assert chain.upper_bound(model(relaxed(2)), 1000) == math.inf
    assert math.isfinite(worst_angle(model(relaxed(2)), 1000)[1])


@pytest.mark.parametrize("window", [2, 3, 5])
@pytest.mark.parametrize("seed", range(4))
def test_the_chain_follows_the_orbit(seed, window):
    """On the line, with any images at all, the forms are the inequalities between true iterates."""
    n = 9
    rule = model(random_scheme(seed, n), averaged=0.7).rule
    images = np.random.default_rng(seed).normal(size=(n + 1, 1))
    orbit = rule.orbit(Starts(np.ones(1)), lambda k, _: images[k], n)
    x = np.array([point[0] for point, _ in orbit])
    g = x - images[:, 0]
    F, left, right = chain._forms(rule.recurrence(n), window, -1)
    state = np.eye(F.shape[1])[0]
    for k, difference in enumerate(np.diff(g, prepend=0)):
        z = np.append(state, difference)
        state = F[k] @ z
        assert state[:2] == pytest.approx([x[k], g[k]])
        others = [(x[k - i], g[k - i]) if 0 < i <= k else (0, 0) for i in range(window + 1)]
        excess = [(x[k] - g[k] - y + h) ** 2 - (x[k] - y) ** 2 for y, h in others]
        assert 2 * (left[k] @ z) * (right[k] @ z) == pytest.approx(excess)


def solved(scheme, n, window):
    """The chain in the unit of the worst rotation, where no true bound is below 1."""
    asked = model(scheme, radius=1.0)
    forms, sizes = chain.chain_of(asked.rule.recurrence(n), window, worst_angle(asked, n)[1])
    multipliers = next(found for found, gap in candidates(*forms) if gap < 1e-7)
    return forms, sizes, multipliers


def test_the_sweep_rejects_false_multipliers():
    forms, sizes, good = solved(krasnoselskii(0.5), 50, 1)
    assert 1 <= chain.sweep(forms, sizes, good) < 1 + 1e-6
    for bad in (0 * good, -good, 0.9 * good, np.nan * good, np.inf * good, good[1:], good * [1, 0]):
        assert chain.sweep(forms, sizes, bad) == math.inf
    rng = np.random.default_rng(0)
    for spread in np.geomspace(1e-12, 1, 300):
        assert chain.sweep(forms, sizes, good * rng.lognormal(0, spread, good.shape)) >= 1


@pytest.mark.parametrize(("scheme", "window"), [(krasnoselskii(0.3), 1), (inertial(0.5, 0.25), 2)])
def test_the_margin_covers_the_sweep_in_fractions(scheme, window):
    forms, sizes, multipliers = solved(scheme, 8, window)
    F, left, right, weights = map(np.vectorize(Fraction, [object]), (*forms, multipliers))
    P = np.zeros((F.shape[1],) * 2, object)
    P[1, 1] = 1
    for k in reversed(range(len(F))):
        Q = left[k].T * weights[k] @ right[k]
        M = F[k].T @ P @ F[k] - (Q + Q.T) / 2
        assert M[-1, -1] < 0
        P = M[:-1, :-1] - np.outer(M[-1, :-1], M[-1, :-1]) / M[-1, -1]
    assert P[0, 0] < Fraction(chain.sweep(forms, sizes, multipliers)) ** 2 < P[0, 0] * (1 + 1e-7)


SCHEMES = [
    krasnoselskii(0.3),
    halpern("n/(n+2)"),
    halpern("(n+1)/(n+2)"),
    halpern(0.99),
    ishikawa(0.3, 0.6),
    inertial(0.5, 0.4),
    kmsim.two_point(0.7),
    kmsim.fast_km(3),
    kmsim.picard(),
    kmsim.restarted(halpern("n/(n+1)"), 7),
]


@pytest.mark.parametrize("scheme", SCHEMES, ids=str)
@pytest.mark.parametrize("n", [1, 40, pytest.param(500, marks=slow)])
@pytest.mark.parametrize("lipschitz", [0.9, 1.0, 1.01])
def test_the_search_finds_the_highest_peak(scheme, n, lipschitz):
    """Against the iterates that the weights give, on a fine grid."""

    def residual(angle):
        factor = lipschitz * np.exp(1j * angle)
        x = [1 + 0 * factor]
        for row in rows[1:]:
            x.append(row[0] + factor * sum(row[i] * x[i - 1] for i in np.flatnonzero(row[1:]) + 1))
        return abs((1 - factor) * x[-1]) / 2

    rows = rule_of(scheme).matrix(n)
    angle, value = worst_angle(model(scheme, lipschitz=lipschitz), n)
    assert 0 <= angle <= math.pi
    assert value == pytest.approx(residual(angle), rel=1e-8, abs=1e-14)
    assert value >= residual(np.linspace(0, math.pi, 4001)).max() * (1 - 1e-8) - 1e-14


@pytest.mark.parametrize("scheme", SCHEMES, ids=str)
@pytest.mark.parametrize("n", [30, pytest.param(2000, marks=slow)])
def test_the_search_agrees_with_worst_rotation(scheme, n):
    problem = kmsim.maps.worst_rotation(scheme, n, averaged=0.9)
    expected = kmsim.iterate(problem.map, problem.x0, scheme, n).residuals[n]
    assert worst_angle(model(scheme, averaged=0.9), n)[1] == pytest.approx(expected, rel=1e-7)
