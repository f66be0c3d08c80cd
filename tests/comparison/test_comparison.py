from dataclasses import replace

import numpy as np
import pytest
from oracles import assert_close, run_on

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


def test_a_record_with_one_iterate_never_passes():
    x = (-3.0) ** np.arange(12)[None]
    for options in {"lipschitz": 0.1}, {"diameter": 1e9}:
        with pytest.raises(kmsim.InputError, match=r"too few iterates.*in columns"):
            kmsim.check(x, -3 * x, KM, **options)
    with pytest.raises(kmsim.InputError, match="too few iterates"):
        kmsim.check([1, 0.5], None, KM)
    assert "lipschitz" in kinds(kmsim.check(x.T, -3 * x.T, kmsim.picard(), lipschitz=0.1))


@pytest.mark.parametrize("n", [1, 60])
def test_a_run_in_columns_is_told_so(n):
    points, images = recorded(n=n)
    with pytest.raises(kmsim.InputError, match="As this run is stored in columns"):
        kmsim.check(points.T, images.T, KM)
    assert kmsim.check(points, images, KM).holds


def test_a_run_in_columns_of_another_scheme_gets_a_note():
    points, images = recorded(alpha=0.9)
    assert "stored in columns" in str(kmsim.check(points.T, images.T, KM))


@pytest.mark.parametrize("norm", ["span", np.ptp, lambda v: v.max() - v.min()])
def test_a_seminorm_allows_for_rounding_that_it_cannot_see(norm):
    r = np.array([0.1, 0.7, 0.3, 0.9], "f4")
    run = kmsim.iterate(lambda v: r + np.roll(v.astype("f4"), -1), np.zeros(4), KM, 300, norm)
    assert run.residuals[0] == pytest.approx(0.8)
    assert kmsim.compare(run).holds
    assert kinds(kmsim.compare(run, lipschitz=0.97))[0] == "lipschitz"


def test_a_seminorm_that_sees_nothing_passes_nothing():
    report = kmsim.compare(kmsim.iterate(lambda x: -3 * x, [1], kmsim.picard(), 5, "span"))
    assert (report.holds, report.violations) == (False, ())
    assert "INCONCLUSIVE" in str(report)


def test_a_log_with_six_decimals():
    c = kmsim.iterate(np.cos, 1.0, kmsim.picard(), 40).points.round(6)
    log = c[:-1], c[1:], kmsim.picard()
    assert not kmsim.check(*log).holds
    assert "give a tolerance of 2e-06" in str(kmsim.check(*log))
    assert kmsim.check(*log, tolerance=1e-6).holds
    assert kmsim.check(*log, rounding=5e-7).tolerance == pytest.approx(2e-6, rel=1e-3)
    wrong = kmsim.check(*log, lipschitz=0.6)
    assert (kinds(wrong)[0], wrong.notes) == ("lipschitz", ())


def test_single_precision_that_was_stored_as_double_is_recognised():
    points, images = (array.astype(float) for array in recorded(np.float32))
    assert "look rounded" in str(kmsim.check(points, images, KM))


def test_a_tolerance_too_wide_to_tell_anything():
    with pytest.warns(UserWarning, match="too wide"):
        report = kmsim.check(*recorded(np.float16), KM)
    assert (report.holds, report.conclusive, report.violations) == (False, False, ())
    assert "too wide to tell anything" in str(report)
    with pytest.warns(UserWarning, match="gross fault"):
        assert kmsim.check(*recorded(np.float16), KM, tolerance=0.05).holds
    exact = np.float16([1, 0.5, 0.25])
    assert kmsim.check(exact, -exact, kmsim.krasnoselskii(0.25), tolerance=1).holds


@pytest.mark.parametrize("scheme", [*SCHEMES, kmsim.two_point(0.7)], ids=repr)
def test_images_are_recovered_from_the_iterates(scheme):
    run = run_on(kmsim.extremal(scheme, 15), scheme, 15)
    report = kmsim.check(run.points, None, scheme, np.inf, diameter=1)
    assert_close(report.run.images, run.images[:-1], atol=1e-13)
    assert report.tight
    assert "not checked that the run follows the scheme" in str(report)
    assert not kmsim.check(run.points, None, scheme, np.inf, lipschitz=0.99).holds


@pytest.mark.parametrize(
    ("scheme", "cause"),
    [(kmsim.krasnoselskii("1 - min(n,2)/2"), r"x\^2 does not"), (kmsim.two_point(0.1), "weakly")],
)
def test_images_that_the_scheme_does_not_determine(scheme, cause):
    with pytest.raises(kmsim.InputError, match=cause):
        kmsim.check(recorded()[0], None, scheme)


@pytest.mark.parametrize("setting", ["diameter", "radius"])
@pytest.mark.parametrize("lipschitz", [0.5, 0.9, 1, 1.2])
@pytest.mark.parametrize("scheme", SCHEMES, ids=repr)
def test_simulate_finds_the_assumption_that_is_tight(scheme, lipschitz, setting):
    assert kmsim.simulate(kmsim.extremal(scheme, 12, lipschitz, setting=setting), scheme, 12).tight


def test_simulate_uses_what_the_problem_knows():
    plain = kmsim.Problem(lambda x: -0.9 * x, np.array([3.0, -4.0]), 1, lipschitz=0.9)
    assert kmsim.simulate(plain, KM, 5).diameter == pytest.approx(1.9 * 7)
    report = kmsim.simulate(replace(plain, fixed_point=np.zeros(2), diameter=14), KM, 10)
    assert report.radius == 7
    assert report.residual_bounds[10] == pytest.approx(14 * 0.1768022347)


def test_a_run_stops_at_a_tolerance():
    run = kmsim.iterate(lambda x: -x, [1.0], kmsim.krasnoselskii(0.25), 100, tolerance=0.25)
    assert (run.n, [*run.residuals], len(run.points), run.last) == (3, [2, 1, 0.5, 0.25], 4, 0.125)
    assert kmsim.compare(run).holds
    with pytest.warns(UserWarning, match="still 0.5 at n = 2"):
        kmsim.iterate(lambda x: -x, [1.0], kmsim.krasnoselskii(0.25), 2, tolerance=0.25)


def test_no_steps_are_needed_without_a_diameter_and_a_search_names_its_limit():
    assert kmsim.steps_needed(KM, 1e-9, diameter=0) == 0
    with pytest.raises(kmsim.InputError, match="`limit`"):
        kmsim.steps_needed(KM, 1e-9, limit=50)
