"""Right runs pass, and what a report says beside its numbers is true."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from oracles import assert_close

import kmsim
from kmsim import maps

KM = kmsim.krasnoselskii(0.5)
HALPERN = kmsim.halpern("n/(n+2)")


def test_a_length_that_was_measured_from_the_run_is_not_called_an_assumption():
    drifting = maps.bellman([[[1.0]]], [[1.0]])  # T x = x + 1 has no fixed point
    report = kmsim.simulate(drifting, HALPERN, 100)
    assert report.observed == "diameter"
    assert "diameter 34.33333333 (observed in the run, and not assumed)" in str(report)
    assert kmsim.compare(report.run, diameter=40).observed is None
    run = kmsim.iterate(np.negative, [3.0], KM, 3)
    assert "radius 3 (observed" in str(kmsim.compare(run, fixed_point=[0]))


def test_a_report_names_its_errors_and_its_geometry():
    question = kmsim.Question(geometry="hilbert", errors="0.1/n^2")
    text = str(question.check(question.worst(KM, 3).run))
    assert "with errors 0.1/n^2" in text
    assert "Hilbert space" in text


@pytest.mark.parametrize("scheme", [kmsim.two_point(0.25), KM, HALPERN])
def test_errors_alone_give_a_run_its_scale(scheme):
    """With L = 0 the start and all the images may be one point."""
    problem = kmsim.hilbert_bound(scheme, 7, "diameter", 0, errors="1/n").problem
    assert kmsim.simulate(problem, scheme, 7).holds
    errors = np.random.default_rng(0).normal(size=(7, 3))
    constant = kmsim.Problem(np.zeros_like, np.zeros(3), diameter=0, lipschitz=0, errors=errors)
    report = kmsim.simulate(constant, scheme, 7)
    assert report.holds
    assert report.tolerance > 1e-10


def test_a_run_with_new_points_is_compared_from_its_new_start():
    run = kmsim.simulate(kmsim.extremal(KM, 6), KM, 6).run
    doubled = replace(
        run, points=2 * run.points, images=2 * run.images, residuals=2 * run.residuals
    )
    assert kmsim.compare(doubled, diameter=2).tight
    moved = replace(run, points=run.points + 5, images=run.images + 5)
    assert kmsim.compare(moved).diameter == pytest.approx(1)


def single_precision_log(n=200):
    """Picard's iteration on 0.9 times a rotation, whose fixed point is far from the origin."""
    rng = np.random.default_rng(0)
    matrix = np.float32(0.9 * np.linalg.qr(rng.normal(size=(20, 20)))[0])
    offset = np.float32(10 * rng.normal(size=20))
    x = np.zeros(20, np.float32)
    log = []
    for _ in range(n + 1):
        image = matrix @ x + offset
        log.append(np.linalg.norm(x - image))
        x = image
    return np.array(log), np.linalg.norm(x) * 1.001


@pytest.mark.parametrize(
    "held", [np.array, np.ndarray.tolist, lambda log: log.astype(float).round(9)]
)
def test_a_log_that_stalls_is_told_of_rounding_and_of_a_tolerance_that_suffices(held):
    log, radius = single_precision_log()
    question = kmsim.Question(lipschitz=0.9, radius=radius)
    report = question.check_residuals(held(log), kmsim.picard())
    assert not report.holds
    assert "float32" in str(report)
    assert "not as stated" not in str(report)
    advised = float(re.search(r"give a tolerance of (\S+)", str(report))[1])
    assert question.check_residuals(held(log), kmsim.picard(), tolerance=advised).holds
    assert not question.check_residuals(held(log), kmsim.picard(), tolerance=advised / 2).holds


def test_a_gross_failure_is_not_put_down_to_rounding():
    log, radius = single_precision_log()
    report = kmsim.check_residuals(log, kmsim.picard(), lipschitz=0.5, radius=radius)
    assert not report.holds
    assert "rounding" not in str(report)


def test_a_recorded_run_is_aligned_by_its_labels():
    scheme = kmsim.halpern("n/(n+2)", anchor=True)
    run = kmsim.iterate(lambda x: [1, 4] + x[::-1] / 2, [0, 0], scheme, 5, anchor=[1, -1])
    points = pd.DataFrame(run.points, columns=["a", "b"])
    images = pd.DataFrame(run.images, columns=["a", "b"])[["b", "a"]]
    anchor, fixed_point = pd.Series({"b": -1, "a": 1}), pd.Series({"b": 6, "a": 4})
    report = kmsim.check(points, images, scheme, anchor=anchor, fixed_point=fixed_point)
    assert report.holds
    assert_close(report.to_fixed_point, np.linalg.norm(run.points - [4, 6], axis=1), atol=1e-14)


ANCHORED = kmsim.halpern("n/(n+2)", anchor=True)


@pytest.mark.parametrize(("anchor", "kinds"), [(-0.99, []), (-1.01, ["anchor"])])
def test_an_anchor_may_lie_two_radii_from_the_start(anchor, kinds):
    run = kmsim.iterate(np.zeros_like, [1.0], ANCHORED, 3, anchor=[anchor])
    assert [found.kind for found in kmsim.compare(run, radius=1).violations] == kinds


@pytest.mark.parametrize("known", [{"fixed_point": np.zeros(1)}, {"radius": 1}])
def test_simulate_widens_a_radius_to_hold_the_anchor(known):
    problem = kmsim.Problem(np.negative, np.ones(1), anchor=np.array([5.0]), **known)
    report = kmsim.simulate(problem, ANCHORED, 5)
    assert report.holds
    assert report.radius == 5
    assert_close(report.run.points[1], 2 / 3 * 5 - 1 / 3, rtol=1e-15)


def test_simulate_gives_up_a_diameter_that_the_anchor_lies_outside():
    problem = kmsim.Problem(np.negative, np.ones(1), diameter=2, anchor=np.array([5.0]))
    report = kmsim.simulate(problem, ANCHORED, 5)
    assert report.holds
    assert report.observed == "diameter"


def test_a_run_that_leaves_out_a_problems_noise_says_so():
    with pytest.warns(UserWarning, match="without its noise"):
        assert kmsim.simulate(maps.q_learning(*maps.random_mdp(3, 2), 0.5), KM, 3).holds
