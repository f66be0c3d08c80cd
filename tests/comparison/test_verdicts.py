"""Right runs pass, and what a report says beside its numbers is true."""

import numpy as np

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
