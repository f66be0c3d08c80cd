import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import kmsim
from kmsim import Question

GEOMETRIES = ["linf", "hilbert"]
NAMED = [
    kmsim.picard(),
    kmsim.krasnoselskii(0.5),
    kmsim.relaxed(1.5),
    kmsim.halpern("n/(n+1)"),
    kmsim.halpern("n/(n+2)"),
    kmsim.halpern("n/(n+2)", anchor=True),
    kmsim.ishikawa(0.3, 0.6),
    kmsim.two_point(0.75),
    kmsim.inertial(0.5, 0.25),
    kmsim.fast_km(4),
    kmsim.dual_halpern(7),
    kmsim.restarted(kmsim.halpern("n/(n+1)"), 3),
]


def residual_on(problem, scheme, n):
    """By a loop of its own."""
    seen = [problem.x0]
    for k in range(n + 1):
        x = scheme.weights(k) @ np.array(seen)
        seen.append(problem.map(x))
    return np.linalg.norm(x - seen[-1], problem.norm)


def least_residual_on(problem, n):
    """Over all affine combinations of x⁰, T x⁰, …, Tⁿ x⁰, by a linear program or least squares."""
    orbit = [problem.x0]
    for _ in range(n + 1):
        orbit.append(problem.map(orbit[-1]))
    residuals = -np.diff(orbit, axis=0).T
    first, changes = residuals[:, 0], residuals[:, 1:] - residuals[:, :1]
    if problem.norm == 2:
        return np.linalg.norm(first - changes @ np.linalg.lstsq(changes, first)[0])
    eye = np.eye(len(first))
    cost = np.append(np.zeros(n), np.ones(len(first)))
    sides = np.block([[changes, -eye], [-changes, -eye]])
    return linprog(cost, sides, np.append(-first, first), bounds=(None, None)).fun


@pytest.mark.parametrize(
    ("lipschitz", "n", "hilbert", "any_norm"),
    [
        (1, 9, 0.1, 0.1),
        (1, 10**6 - 1, 1e-6, 1e-6),
        (0.95, 20, 0.026501625, 0.031918134),
        (0.8, 5, 0.079937549, 0.105178667),
        (0.8, 0, 0.9, 0.9),
        (0, 0, 0.5, 0.5),
        (0, 3, 0, 0),
        (0.5, 5000, 0, 0),
        (2, 5000, 0.75, 1.25),
    ],
)
def test_known_values(lipschitz, n, hilbert, any_norm):
    found = [Question(geometry=name, lipschitz=lipschitz).floor(n).value for name in GEOMETRIES]
    assert found == pytest.approx([any_norm, hilbert], rel=2e-8)


@pytest.mark.parametrize("n", [0, 1, 4, 9])
@pytest.mark.parametrize("averaged", [1, 0.6])
@pytest.mark.parametrize("geometry", GEOMETRIES)
@pytest.mark.parametrize("lipschitz", [0.5, 0.9, 1, 1.2, 3])
def test_the_floor_is_the_least_residual_on_its_map(geometry, lipschitz, averaged, n):
    floor = Question(geometry=geometry, lipschitz=lipschitz, averaged=averaged, radius=3).floor(n)
    problem = floor.problem
    assert np.linalg.norm(problem.x0 - floor.fixed_point, problem.norm) == pytest.approx(3)
    assert least_residual_on(problem, n) == pytest.approx(floor.value, rel=1e-7)


@pytest.mark.filterwarnings("ignore:the worst case blows up")
@pytest.mark.parametrize("geometry", GEOMETRIES)
@pytest.mark.parametrize("assumed", [{}, {"lipschitz": 0.9, "averaged": 0.5, "radius": 2}])
def test_the_map_meets_the_assumptions_and_resists_every_named_scheme(geometry, assumed):
    question = Question(geometry=geometry, **assumed)
    floor = pickle.loads(pickle.dumps(question.floor(7)))
    for scheme in NAMED:
        report = kmsim.simulate(floor.problem, scheme, 7)
        assert report.holds
        assert report.run.residuals[7] >= floor.value * (1 - 1e-12)


@given(st.sampled_from(GEOMETRIES), st.floats(0.3, 1), st.integers(0, 8), st.integers(0, 10**6))
def test_the_map_resists_signed_weights(geometry, lipschitz, n, seed):
    rng = np.random.default_rng(seed)
    rows = [rng.normal(size=k + 1) / 3 for k in range(n + 1)]
    scheme = kmsim.mann([row + (1 - row.sum()) / len(row) for row in rows], signed=True)
    floor = Question(geometry=geometry, lipschitz=lipschitz).floor(n)
    assert residual_on(floor.problem, scheme, n) >= floor.value * (1 - 1e-12)


@pytest.mark.parametrize("lipschitz", [0.7, 1, 1.05, 1.5, 4])
def test_the_semidefinite_program_finds_the_hilbert_floor_attained(lipschitz):
    steps = [1 - 1 / sum(lipschitz ** (-2 * i) for i in range(k + 1)) for k in range(1, 7)]
    solved = kmsim.hilbert_bound(kmsim.halpern(steps), 6, lipschitz=lipschitz)
    floor = Question(geometry="hilbert", lipschitz=lipschitz).floor(6)
    assert floor.value == pytest.approx(solved.value, rel=1e-6)


def test_the_status_says_whether_it_is_exact():
    assert "lower bound" in repr(Question().floor(3))
    assert "exact: attained" in Question(geometry="hilbert").floor(3).status


@pytest.mark.parametrize(
    ("assumed", "cause"),
    [
        ({"errors": 0.1}, "errors"),
        ({"noise": 0.1}, "noise"),
        ({"diameter": 1}, "diameter"),
        ({"measure": "distance"}, "distance"),
    ],
)
def test_an_unknown_floor_is_refused_with_its_cause(assumed, cause):
    with pytest.raises(kmsim.InputError, match=f"no floor is known for .*{cause}"):
        Question(**assumed).floor(3)


def test_the_identity_in_the_manuals_proof():
    """It holds for any vectors in place of the images."""
    L, n = 0.8, 4
    x0, *images = np.random.default_rng(0).normal(size=(n + 2, 3))
    phi = np.cumsum(L ** (-2.0 * np.arange(n + 1)))
    x = [x0, *(x0 / phi[k] + (1 - 1 / phi[k]) * images[k - 1] for k in range(1, n + 1))]

    def square(v):
        return v @ v

    def V(k):
        sides = L**2 * square(x[k] - x0) - square(images[k] - x0)
        return L ** (2 * k) * phi[k] * (phi[k] * square(x[k] - images[k]) + sides)

    for k in range(1, n + 1):
        slack = square(images[k] - images[k - 1]) - L**2 * square(x[k] - x[k - 1])
        assert V(k) - V(k - 1) == pytest.approx(L ** (2 * k - 2) * phi[k] * phi[k - 1] * slack)


def test_rates_draws_the_floor_as_far_as_the_curves_go():
    question = Question(lipschitz=0.8, radius=2)
    curves = {"km": question.curve(kmsim.krasnoselskii(0.5), 12), "short": [1, 1]}
    line = kmsim.plots.rates(curves, floor=question, times="n").lines[-1]
    expected = [(n, n * question.floor(n).value) for n in range(1, 13)]
    assert line.get_xydata() == pytest.approx(np.array(expected))
    assert line.get_label() == "floor in any norm"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"floor": True}, "is the Question"),
        ({"floor": Question(errors=0.1)}, "errors"),
        ({"floor": Question(), "measure": "distance"}, "curves are of the distance"),
    ],
)
def test_rates_draws_no_floor_of_something_else(options, cause):
    with pytest.raises(kmsim.InputError, match=cause):
        kmsim.plots.rates({"a": [1, 0.5]}, **options)
