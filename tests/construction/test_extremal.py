import numpy as np
import pytest
from hypothesis import given
from oracles import (
    GENERAL,
    NESTED,
    assert_close,
    matrix,
    question_in,
    reference,
    run_on,
    schemes,
    slopes,
)
from scipy.spatial.distance import cdist

import kmsim

THREE = [kmsim.krasnoselskii(0.5), kmsim.halpern("n/(n+2)"), kmsim.ishikawa(0.3, 0.6)]


def assert_attains(run, d, residuals):
    assert_close(cdist(run.points, run.points, "chebyshev"), d, atol=1e-9)
    assert_close(np.abs(run.points - run.images).max(axis=1), residuals, atol=1e-9)


@pytest.mark.parametrize("scheme", NESTED + GENERAL, ids=repr)
def test_tight_at_one_hundred(scheme):
    p, table = kmsim.extremal(scheme, 100), kmsim.bounds(scheme, 100)
    run = run_on(p, scheme, 100)
    assert_attains(run, table.distances, table.residuals)
    assert kmsim.compare(run, p.diameter).tight


@pytest.mark.parametrize("lipschitz", [0, 0.01, 0.9, 1.1, 5])
@pytest.mark.parametrize("scheme", THREE, ids=repr)
def test_tight_for_any_lipschitz_constant(scheme, lipschitz):
    run = run_on(kmsim.extremal(scheme, 40, lipschitz), scheme, 40)
    assert_attains(run, *reference(scheme, 40, lipschitz))
    assert kmsim.compare(run, 1, lipschitz).tight


@given(schemes(), slopes)
def test_tight_on_random_schemes(case, lipschitz):
    p = kmsim.extremal(*case, lipschitz)
    run = run_on(p, *case)
    assert_attains(run, *reference(*case, float(lipschitz)))
    assert kmsim.compare(run, 1, lipschitz).tight
    assert_close(p.map(p.fixed_point), p.fixed_point, atol=1e-13)


@pytest.mark.parametrize("lipschitz", [1, 2])
def test_tight_in_a_loop_that_rounds_differently(lipschitz):
    scheme = kmsim.krasnoselskii(0.3)
    p = kmsim.extremal(scheme, 100, lipschitz)
    points, images = [p.x0], [p.map(p.x0)]
    for _ in range(100):
        points.append(points[-1] + 0.3 * (images[-1] - points[-1]))
        images.append(p.map(points[-1]))
    assert kmsim.check(points, images, scheme, np.inf, diameter=1, lipschitz=lipschitz).tight


@pytest.mark.parametrize("lipschitz", [0.5, 1, 2])
@pytest.mark.parametrize("scheme", THREE, ids=repr)
def test_lipschitz_near_the_iterates_and_far_from_them(scheme, lipschitz):
    p, rng = kmsim.extremal(scheme, 12, lipschitz), np.random.default_rng(0)
    centres = np.vstack([run_on(p, scheme, 12).points, p.fixed_point])
    radii = [0, 5e-15, 2e-14, 1e-9, 1e-3, 0.05, 0.3, 1, 10]
    x = np.vstack([centres + radius * rng.uniform(-1, 1, centres.shape) for radius in radii])
    y = np.array([p.map(point) for point in x])
    excess = cdist(y, y, "chebyshev") - lipschitz * cdist(x, x, "chebyshev")
    assert excess.max() <= (2e-15 if lipschitz <= 1 else 2e-14 * lipschitz)
    assert 0 <= y.min() <= y.max() <= 1


@pytest.mark.parametrize("scheme", THREE, ids=repr)
def test_the_fixed_point_is_at_distance_one_half(scheme):
    p = kmsim.extremal(scheme, 10)
    assert np.abs(p.x0 - p.fixed_point).max() == 0.5
    assert (p.map(p.fixed_point) == p.fixed_point).all()
    assert_close(p.map(p.fixed_point + 1e-9), p.fixed_point, atol=1.001e-9)


def test_needless_coordinates_are_dropped_unless_asked_for():
    scheme = kmsim.halpern("n/(n+2)")
    small, full = kmsim.extremal(scheme, 40), kmsim.extremal(scheme, 40, full=True)
    assert small.x0.size == 40 + 3
    assert full.x0.size >= 820
    assert kmsim.compare(run_on(full, scheme, 40), 1).tight


def test_another_scheme_on_the_map_holds_but_is_not_tight():
    report = kmsim.compare(run_on(kmsim.extremal(THREE[0], 10), THREE[1], 30), 1)
    assert report.holds
    assert not report.tight


def test_horizon_zero():
    assert kmsim.compare(run_on(kmsim.extremal(THREE[2], 0), THREE[2], 0), 1).tight


@pytest.mark.parametrize("point", [[0.5], np.full(6, np.nan), np.full(6, 1j)])
def test_a_point_outside_the_space_is_refused(point):
    with pytest.raises(kmsim.InputError, match="point"):
        kmsim.extremal(THREE[1], 3).map(point)


def test_negative_weights_do_not_amplify_the_rounding_of_another_loop():
    """This loop sums by the weights, so it misses the map's own points in the last digit."""
    scheme, n = kmsim.relaxed(1.9), 45
    problem = kmsim.Question(diameter=1).worst(scheme, n).problem
    known = [problem.x0]
    for k, weights in enumerate(matrix(scheme, n)):
        x = weights[: k + 1] @ known
        known.append(problem.map(x))
    assert_close(np.abs(x - known[-1]).max(), reference(scheme, n)[1][n], rtol=1e-9)


@pytest.mark.parametrize("setting", ["diameter", "radius"])
def test_an_averaged_map_with_errors_attains_the_bound(setting):
    """Steps of 0.8 on (I + N)/2 are steps of 0.4 on N, with twice the errors."""
    scheme, n = kmsim.krasnoselskii(0.8), 6
    problem = question_in(setting, averaged=0.5, errors=0.02).worst(scheme, n).problem
    run = run_on(problem, scheme, n, errors=problem.errors)
    on_n = reference(kmsim.krasnoselskii(0.4), n, setting=setting, errors=0.04)[1]
    assert_close(run.residuals[n], on_n[n] / 2, atol=1e-12)
