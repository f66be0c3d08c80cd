import math
from dataclasses import replace

import numpy as np
import pytest
from oracles import assert_close, run_on
from scipy.stats import binom

import kmsim
from kmsim import maps

RNG = np.random.default_rng(0)
MATRIX, MDP = RNG.normal(size=(4, 4)), maps.random_mdp(8, 3, seed=1)


def onto_ball(x):
    return x / max(1, np.linalg.norm(x))


def onto_line(x):
    x[1] = 0.5  # in place, as a user's may be
    return x


PROBLEMS = [
    maps.rotation(1),
    maps.shift(30, 1),
    maps.shift(30, 2),
    *(maps.affine(MATRIX / 5, [1, 2, 3, 4], norm=p) for p in (1, 1.5, 2, 3, math.inf)),
    maps.affine(MATRIX),
    maps.affine([[1j]]),
    maps.markov(RNG.dirichlet(np.ones(5), 5)),
    maps.bellman(*MDP),
    maps.bellman(*MDP, discount=0.9),
    maps.gradient_step(np.tanh, 2, [3, -1]),
    maps.alternating_projections(onto_line, onto_ball, [3, 4]),
    maps.douglas_rachford(onto_line, onto_ball, [3, 4]),
]


@pytest.mark.parametrize("p", PROBLEMS, ids=repr)
def test_each_problem_is_what_it_says(p):
    def size(x):
        return np.linalg.norm(x, p.norm)

    for x, y in np.random.default_rng(1).normal(size=(50, 2, p.x0.size)):
        assert size(p.map(x) - p.map(y)) <= p.lipschitz * size(x - y) * (1 + 1e-12)
    if p.fixed_point is not None:
        assert_close(p.map(p.fixed_point), p.fixed_point, atol=1e-12)
    for scheme in kmsim.picard(), kmsim.halpern("n/(n+2)"), kmsim.ishikawa(0.3, 0.6):
        assert kmsim.compare(run_on(p, scheme, 25), p.diameter, p.lipschitz).holds


def test_the_shift_spreads_binomially():
    run = run_on(maps.shift(22), kmsim.krasnoselskii(0.3), 20)
    assert_close(run.last, binom.pmf(np.arange(22), 20, 0.3), atol=1e-15)
    assert run.residuals[20] == pytest.approx(2 * run.last.max())


@pytest.mark.parametrize("n", [1, 7, 100])
def test_a_rotation_attains_lieders_bound(n):
    run = run_on(maps.rotation(math.pi / (n + 1)), kmsim.halpern("n/(n+1)"), n)
    assert run.residuals[n] == pytest.approx(1 / (n + 1), rel=1e-12)


def test_a_bellman_operator_solved_on_paper():
    """Stay in state 0 for a reward of 1, or move for good to state 1, which pays 2."""
    p = maps.bellman(
        [[[1, 0], [0, 1]], [[0, 1], [0, 1]]], [[1, 0], [2, 2]], 0.9, actions_first=False
    )
    assert_close(p.fixed_point, [18, 20], atol=1e-12)
    assert (p.lipschitz, p.norm) == (0.9, math.inf)
    assert not kmsim.compare(run_on(p, kmsim.picard(), 10), p.diameter, 0.8).holds


@pytest.mark.parametrize(
    ("build", "first", "meeting"),
    [
        # (3, 4) -> (3, ½) -> the circle. Reflected instead, it is (3, −3), and then (1, −1)/√2.
        (maps.alternating_projections, np.array([6, 1]) / 37**0.5, [0.75**0.5, 0.5]),
        (maps.douglas_rachford, np.array([0, 3.5]) + np.array([1, -1]) / 2**0.5, None),
    ],
)
def test_projection_methods_find_the_intersection(build, first, meeting):
    run = run_on(build(onto_line, onto_ball, [3, 4]), kmsim.picard(), 200)
    assert_close(run.points[1], first, atol=1e-15)
    assert run.last[1] == pytest.approx(0.5)
    assert np.linalg.norm(run.last) <= 1 + 1e-9
    assert meeting is None or run.last == pytest.approx(meeting)


def test_a_translation_has_no_fixed_point():
    p = maps.affine(np.eye(2), [1, 0])
    assert (p.fixed_point, p.diameter) == (None, None)


def test_random_maps_follow_their_seed():
    assert np.array_equal(maps.random_mdp(8, 3, seed=1)[1], MDP[1])
    assert not np.array_equal(maps.random_mdp(8, 3, seed=2)[1], MDP[1])


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: maps.affine([[1, 2]]), "square"),
        (lambda: maps.affine(np.eye(2), [1]), "offset has shape"),
        (lambda: maps.markov([[1, 0], [0.5, 0.6]]), r"transitions\[1\] is not a distribution"),
        (lambda: maps.bellman(*MDP, discount=1.1), "discount"),
        (lambda: maps.bellman(MDP[0].transpose(0, 2, 1), MDP[1]), "transitions has shape"),
        (lambda: maps.rotation(math.nan), "angle"),
        (lambda: maps.gradient_step(np.sum, 1, [1, 2]).map([1, 2]), "returned shape"),
    ],
)
def test_bad_input_is_named(build, cause):
    with pytest.raises(ValueError, match=cause):
        build()


def test_douglas_rachford_is_half_averaged_and_no_more():
    """For two lines at the angle t, N = 2 T − I is the rotation by 2t."""
    u = np.array([math.cos(0.3), math.sin(0.3)])
    p = maps.douglas_rachford(lambda x: x * [1, 0], lambda x: (u @ x) * u, [1, 0])
    assert_close(2 * p.map(p.x0) - p.x0, [math.cos(0.6), math.sin(0.6)], atol=1e-15)
    p = replace(p, radius=1)
    report = kmsim.simulate(p, kmsim.picard(), 10)
    assert report.holds
    # Picard on T is Krasnoselskii ½ on N. Its residual is half as long, and the radius is 2 · ½.
    assert_close(report.residual_bounds, kmsim.residual_bounds(kmsim.krasnoselskii(0.5), 10))
    assert not kmsim.simulate(replace(p, averaged=0.25), kmsim.picard(), 10).holds


@pytest.mark.parametrize("claim", [{"lipschitz": 0.4, "radius": 1}, {"diameter": 1.2}])
def test_a_claim_on_douglas_rachford_is_about_t_unless_theta_is_stated(claim):
    """T is cos 1.2 = 0.36 times a rotation, while N is a rotation."""
    u = np.array([math.cos(1.2), math.sin(1.2)])
    p = maps.douglas_rachford(lambda x: x * [1, 0], lambda x: (u @ x) * u, [1, 0])
    assert kmsim.simulate(replace(p, **claim), kmsim.picard(), 20).holds
    assert not kmsim.simulate(replace(p, averaged=0.5, **claim), kmsim.picard(), 20).holds
    assert (p.averaged, replace(p, norm=1).averaged) == (0.5, 1)
