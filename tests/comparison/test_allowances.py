"""Where a verdict turns: each run is just inside a limit, or just outside it."""

import numpy as np
import pytest
from oracles import assert_close, reference

import kmsim
from kmsim import Question


def kinds_of(report):
    return [found.kind for found in report.violations]


@pytest.mark.parametrize(("anchor", "kinds"), [(0.99, []), (1.01, ["anchor"])])
def test_an_anchor_may_lie_one_radius_from_a_known_fixed_point(anchor, kinds):
    scheme = kmsim.halpern("n/(n+2)", anchor=True)
    run = kmsim.iterate(np.zeros_like, [1.0], scheme, 3, anchor=[anchor])
    report = Question(radius=1).check(run, fixed_point=[0.0])
    assert kinds_of(report)[:1] == kinds


def test_a_list_of_n_errors_lends_its_last_to_the_last_image():
    scheme, errors = kmsim.krasnoselskii(0.5), [0.1, 0.2]
    run = kmsim.iterate(np.zeros_like, [1.0], scheme, 2)
    report = Question(diameter=1, errors=errors).check(run)
    of_true_residuals = reference(scheme, 2, errors=errors)[1]
    assert_close(report.residual_bounds - of_true_residuals, [0.1, 0.2, 0.2], atol=1e-14)


@pytest.mark.parametrize(("error", "kinds"), [(0.099, []), (0.101, ["lipschitz"])])
def test_inexact_images_of_an_averaged_map(error, kinds):
    """With L = 0, T x = x/2 + a constant. No constant fits two opposite errors above ε."""
    x0 = 1.0
    x1 = x0 / 2 + error
    images = [x1, x1 / 2 - error]
    question = Question(radius=2, lipschitz=0, averaged=0.5, errors=0.1)
    report = question.check(([x0, x1], images), kmsim.picard(), tolerance=0)
    assert kinds_of(report) == kinds


@pytest.mark.parametrize(("diameter", "by_radius"), [(2.1, False), (20, True)])
def test_simulate_compares_the_two_bounds_if_a_weight_is_negative(diameter, by_radius):
    """Both diameters exceed twice the radius, which would decide it for an averaging scheme."""
    scheme = kmsim.relaxed(1.5)
    problem = kmsim.Problem(np.zeros_like, np.ones(1), diameter=diameter, radius=1)
    report = kmsim.simulate(problem, scheme, 4)
    under_radius = 2 * reference(scheme, 4, setting="radius")[1][-1]
    under_diameter = diameter * reference(scheme, 4)[1][-1]
    assert (under_radius < under_diameter) == by_radius
    assert_close(report.residual_bounds[-1], min(under_radius, under_diameter), rtol=1e-12)


def test_a_worst_map_with_errors_is_simulated_under_the_radius_that_was_asked():
    scheme = kmsim.krasnoselskii(0.5)
    problem = Question(geometry="hilbert", errors=0.05).worst(scheme, 4).problem
    report = kmsim.simulate(problem, scheme, 4)
    errors = report.run.errors[:4]
    expected = reference(scheme, 4, setting="radius", errors=errors)[1]
    assert report.radius == pytest.approx(0.5)
    assert_close(report.residual_bounds, expected, rtol=1e-6)


@pytest.mark.parametrize(("share", "kinds"), [(0.99, []), (1.01, ["lipschitz"])])
def test_an_expansive_map_amplifies_the_rounding_of_its_points(share, kinds):
    """T x = 3 x. Entries that are off by e make ‖Δy‖ − 3 ‖Δx‖ as large as 2 e + 6 e."""
    rounding = 1e-3
    e = share * rounding
    points, images = [1 + e, 2 - e], [3 - e, 6 + e]
    question = Question(radius=2, lipschitz=3)
    report = question.check((points, images, rounding), kmsim.krasnoselskii(0.5))
    assert kinds_of(report) == kinds


@pytest.mark.parametrize(("x0", "kinds"), [(0.99, []), (1.01, ["diameter"])])
def test_the_start_is_recovered_from_a_first_point_that_holds_the_anchor(x0, kinds):
    """The first point is (x⁰ + u)/2. With u = 0 and T = 0, the diameter must be ‖x⁰‖ or more."""

    def loop(T, x, u):
        y = (x + u) / 2
        while True:
            y = (x + T(y)) / 2

    scheme = kmsim.trace(loop, anchor=True)
    report = Question(diameter=1).check(([x0 / 2] * 3, [0.0] * 3), scheme, anchor=0.0)
    assert kinds_of(report)[:1] == kinds


@pytest.mark.parametrize(("tolerance", "breaks"), [(0.009, True), (0.011, False)])
def test_the_tolerance_of_an_averaged_map_is_on_the_scale_of_its_own_images(tolerance, breaks):
    # T x = 1.01 x makes N x = 1.02 x. On points 1 apart, N is off by 0.02 and T by 0.01.
    run = kmsim.iterate(lambda x: 1.01 * x, 100.0, kmsim.picard(), 1)
    report = kmsim.Question(averaged=0.5, radius=1000).check(run, tolerance=tolerance)
    assert ("lipschitz" in [each.kind for each in report.violations]) == breaks
