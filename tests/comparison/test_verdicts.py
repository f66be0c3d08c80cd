"""Right runs pass, and what a report says beside its numbers is true."""

from dataclasses import replace

import numpy as np
import pytest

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
