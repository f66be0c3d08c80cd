import numpy as np
import pytest
from oracles import run_on

import kmsim

KM = kmsim.krasnoselskii(0.5)
SCHEMES = [KM, kmsim.halpern("n/(n+2)"), kmsim.ishikawa(0.3, 0.6)]
SCALES = [1e-12, 1e-6, 1, 1e9]


def kinds(report):
    return [violation.kind for violation in report.violations]


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("scheme", SCHEMES, ids=repr)
def test_a_diameter_understated_by_a_thousandth_fails(scheme, scale):
    p = kmsim.extremal(scheme, 20)
    run = kmsim.iterate(lambda x: scale * p.map(x / scale), scale * p.x0, scheme, 20, np.inf)
    assert kmsim.compare(run).tight
    assert kmsim.compare(run, scale).tight
    over, under = kmsim.compare(run, 1.001 * scale), kmsim.compare(run, 0.999 * scale)
    assert (over.holds, over.tight, under.holds, under.tight) == (True, False, False, False)
    assert kinds(under) == ["diameter", "distance", "residual"]
    assert under.ratio == pytest.approx(1 / 0.999)
    assert under.residual_gap == pytest.approx(0.001 * scale, rel=1e-6, abs=0)


@pytest.mark.parametrize("scale", SCALES)
def test_an_expansive_map_fails_even_under_every_bound(scale):
    turn = kmsim.maps.rotation(2).map
    run = kmsim.iterate(lambda x: 1.001 * turn(x), [scale, 0], KM, 20)
    report = kmsim.compare(run)
    assert kinds(report) == ["lipschitz"]
    m, k = report.violations[0].where
    stretched = np.linalg.norm(run.images[m] - run.images[k])
    assert report.violations[0].measured == pytest.approx(stretched, rel=1e-12, abs=0)
    assert f"‖Tx^{m} − Tx^{k}‖" in str(report)
    assert "FAILS" in str(report)
    assert not report
    assert kmsim.compare(run, lipschitz=1.001).holds


def test_rounding_is_not_taken_for_a_violation():
    turn = kmsim.maps.rotation(0.3).map
    coarse = kmsim.iterate(lambda x: turn(x).astype(np.float32), [1, 0], KM, 100)
    distant = kmsim.iterate(lambda x: 1e9 + turn(x - 1e9), [1e9 + 1, 1e9], KM, 100)
    for run in coarse, distant:
        assert kmsim.compare(run).holds
        assert not kmsim.compare(run, lipschitz=0.99).holds


def test_a_start_at_a_fixed_point():
    report = kmsim.compare(kmsim.iterate(lambda x: x, [0, 0], KM, 5))
    assert (report.holds, report.diameter, report.ratio) == (True, 0, 0)


def test_a_run_without_points_is_checked_on_its_residuals():
    run = run_on(kmsim.extremal(KM, 20), KM, 20, keep_points=False)
    report = kmsim.compare(run, 1)
    assert (report.holds, report.tight, report.distance_gap) == (True, False, None)
    assert kinds(kmsim.compare(run, 0.999)) == ["residual"]
    with pytest.raises(kmsim.InputError, match="diameter"):
        kmsim.compare(run)


def recorded(dtype=float, alpha=0.5, n=60):
    """Another solver's run."""
    turn = np.array([[0.8, -0.6], [0.6, 0.8]], dtype)
    points = [np.array([1, 2], dtype)]
    for _ in range(n):
        points.append(points[-1] + dtype(alpha) * (turn @ points[-1] - points[-1]))
    return np.array(points), np.array(points) @ turn.T


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_recorded_run_is_confirmed(dtype):
    assert kmsim.check(*recorded(dtype), KM).holds


def test_a_recorded_run_that_strays_is_caught_at_the_first_step():
    assert kmsim.check(*recorded(alpha=0.5001), KM).violations[0].where == (1,)
    points, images = recorded()
    points[17] += 1e-6
    stray = kmsim.check(points, images, KM).violations[0]
    assert (stray.kind, stray.where) == ("scheme", (17,))


def test_a_recorded_run_with_no_last_image():
    points, images = recorded()
    with pytest.warns(UserWarning, match="last point has no image"):
        assert kmsim.check(points, images[:-1], KM).run.n == 59
    with pytest.raises(kmsim.InputError, match="one row per iterate"):
        kmsim.check(points, images[:-2], KM)
