"""Logs of residuals alone."""

import numpy as np
import pandas as pd
import pytest
from oracles import assert_close, run_on

import kmsim

KM = kmsim.krasnoselskii(0.5)
R = np.array([1, 3 / 4, 5 / 8, 69 / 128])


def test_the_worst_log_holds_and_no_larger_one():
    report = kmsim.check_residuals(6 * R, KM, radius=3)
    assert report.holds
    assert not report.tight  # the distances were not seen
    assert report.ratio == pytest.approx(1)
    assert "cannot show that the run follows the scheme" in str(report)
    assert "norm 2" not in str(report)
    (violation,) = kmsim.check_residuals(6 * R * [1, 1, 1.0001, 1], KM, radius=3).violations
    assert (violation.kind, violation.where, violation.limit) == ("residual", (2,), 3.75)


@pytest.mark.parametrize("form", [dict, pd.Series])
def test_only_some_iterates_were_logged(form):
    """Read as consecutive, both logs would hold."""
    assert kmsim.check_residuals(form({3: 0.53, 0: 1.0}), KM, diameter=1).holds
    report = kmsim.check_residuals(form({0: 1.0, 3: 0.55}), KM, diameter=1)
    assert report.violations[0].where == (3,)
    assert "2 of the 4 iterates" in str(report)


def test_a_real_run_of_an_averaged_map():
    problem = kmsim.extremal(kmsim.relaxed(1.5), 10, setting="radius", averaged=0.5)
    log = run_on(problem, kmsim.relaxed(1.5), 10).residuals
    report = kmsim.check_residuals(log, kmsim.relaxed(1.5), radius=0.5, averaged=0.5)
    assert report.holds
    assert_close(report.residual_bounds, log, atol=1e-14)
    assert not kmsim.check_residuals(log, kmsim.picard(), radius=0.5, averaged=0.5).holds


def test_rounding_is_allowed_only_when_stated():
    rounded = [1, 0.75, 0.625, 0.5391]
    assert not kmsim.check_residuals(rounded, KM, diameter=1).holds
    assert kmsim.check_residuals(rounded, KM, diameter=1, rounding=5e-5).holds


def test_residuals_that_no_contraction_could_give():
    report = kmsim.check_residuals([0.5] * 4, kmsim.picard(), diameter=1, lipschitz=0.9)
    assert "multiplies it by at most 0.9" in str(report)


@pytest.mark.parametrize(
    ("log", "size", "cause"),
    [
        ([1, 0.5], {}, "give its radius"),
        ([1, -0.5], {"radius": 1}, "n = 1 is -0.5"),
        ([1, np.nan], {"radius": 1}, "NaN"),
        ([[1, 0], [0, 1]], {"radius": 1}, "use check"),
        ({0.5: 1}, {"radius": 1}, "an n of the log"),
        (pd.Series([1, 2], [3, 3]), {"radius": 1}, "two residuals"),
        ([], {"radius": 1}, "empty"),
    ],
)
def test_bad_logs(log, size, cause):
    with pytest.raises(kmsim.InputError, match=cause):
        kmsim.check_residuals(log, KM, **size)
