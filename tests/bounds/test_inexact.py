"""Negative weights and inexact evaluations, through every layer."""

import itertools
import json
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from oracles import (
    assert_close,
    by_linprog,
    error_lists,
    matrix,
    rational_steps,
    reference,
    run_on,
    schemes,
    signed_schemes,
    slopes,
)
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

import kmsim

pytestmark = pytest.mark.filterwarnings("ignore:the worst case blows up")
KM, HALPERN, INERTIAL = (
    kmsim.krasnoselskii(0.5),
    kmsim.halpern("n/(n+2)"),
    kmsim.inertial(0.5, 0.25),
)
SETTINGS = st.sampled_from(["diameter", "radius"])
ERRORS = st.one_of(st.just([0] * 13), error_lists)
CASES = st.one_of(signed_schemes(), schemes(longest=10))


def assumed(setting, errors):
    return {"setting": setting, "errors": errors if any(errors) else 0}


def test_known_values():
    def last(scheme, n, **options):
        return kmsim.residual_bounds(scheme, n, **options)[n]

    assert_close(last(KM, 10, errors=0.01), 0.3535285396, atol=5e-11)
    assert_close(last(KM, 100, errors=0.01), 0.23214516, atol=5e-9)
    assert_close(last(HALPERN, 20, errors=0.01), 0.28343964, atol=5e-9)
    assert_close(last(INERTIAL, 10), 0.3577024666, atol=5e-11)
    assert_close(last(INERTIAL, 10, setting="radius"), 0.3582193502, atol=5e-11)


@settings(max_examples=120)
@given(CASES, slopes, SETTINGS, ERRORS)
def test_against_pot(case, lipschitz, setting, errors):
    d, residuals = reference(*case, float(lipschitz), setting=setting, errors=errors[: case[1]])
    table = kmsim.bounds(*case, lipschitz=lipschitz, **assumed(setting, errors))
    assert_close(table.distances, d, 1e-10, 1e-10)
    assert_close(table.residuals, residuals, 1e-10, 1e-10)
    assert_close(
        kmsim.residual_bounds(*case, lipschitz, **assumed(setting, errors)), residuals, 1e-10, 1e-10
    )
    rows, plan = matrix(*case), table.plan(1, case[1])
    assert_close(plan.sum(axis=1), rows[1, : len(plan)], atol=1e-12)
    assert_close(plan.sum(axis=0), rows[-1], atol=1e-12)
    assert_close((rows[-1] - rows[1]) @ table.potential(1, case[1])[:-1], d[1, -1], 1e-10, 1e-10)


@pytest.mark.parametrize("setting", ["diameter", "radius"])
@pytest.mark.parametrize("lipschitz", [0.7, 1, 1.1])
@pytest.mark.parametrize(
    "scheme", [KM, kmsim.krasnoselskii("0.3+0.5/n"), HALPERN, INERTIAL], ids=repr
)
def test_longer_horizons_against_pot(scheme, lipschitz, setting):
    for errors in np.full(40, 0.01), np.random.default_rng(0).random(40) ** 6 / 5:
        expected = reference(scheme, 40, lipschitz, setting=setting, errors=errors)[1]
        found = kmsim.residual_bounds(scheme, 40, lipschitz, setting=setting, errors=errors)
        assert_close(found, expected, rtol=1e-9)


def test_the_band_holds_with_errors():
    for errors in 1e-3, "1/n^2":
        table = kmsim.bounds(KM, 900, errors=errors)
        assert_close(kmsim.residual_bounds(KM, 900, errors=errors), table.residuals, rtol=1e-12)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.one_of(signed_schemes(5), schemes(rational_steps, 5)), slopes, SETTINGS, ERRORS)
def test_exact_bounds_and_their_certificate(case, lipschitz, setting, errors):
    table = kmsim.bounds(*case, True, lipschitz, **assumed(setting, errors))
    assert all(type(x) is F for x in table.residuals)
    expected = reference(*case, float(lipschitz), by_linprog, setting, errors[: case[1]])[1]
    assert_close(table.residuals.astype(float), expected, 1e-8, 1e-8)
    kmsim.certify(*case, "proof.json", lipschitz, **assumed(setting, errors))
    assert kmsim.verify("proof.json").residuals == [*table.residuals]


@settings(max_examples=120)
@given(CASES, slopes, SETTINGS, ERRORS)
def test_the_extremal_problem_attains_every_bound(case, lipschitz, setting, errors):
    p = kmsim.extremal(*case, lipschitz, **assumed(setting, errors))
    run = run_on(p, *case, errors=p.errors)
    d, residuals = reference(*case, float(lipschitz), setting=setting, errors=errors[: case[1]])
    assert_close(cdist(run.points, run.points, "chebyshev"), d, 1e-9, 1e-12)
    assert_close(run.residuals, residuals, 1e-9, 1e-12)
    assert p.errors is None or (np.abs(p.errors).max(axis=1) <= errors[: case[1] + 1]).all()
    assert kmsim.simulate(p, *case).tight

    rng, known = np.random.default_rng(0), [] if p.fixed_point is None else [p.fixed_point]
    x = np.vstack(
        [*known, *(run.points + r * rng.uniform(-1, 1, run.points.shape) for r in (0, 0.1, 9))]
    )
    y = np.array([p.map(point) for point in x])
    assert (
        cdist(y, y, "chebyshev")
        <= float(lipschitz) * cdist(x, x, "chebyshev") + 1e-12 * (1 + d.max())
    ).all()
    assert_close(y[: len(known)], x[: len(known)])
    assert p.radius == 0.5 if setting == "radius" else np.ptp([p.x0, *y], axis=0).max() <= 1


def inexact(p):
    """The extremal map with its errors inside, as a user's inner solver would have them."""
    errors = iter(p.errors)
    return lambda x: p.map(x) + next(errors)


@pytest.mark.parametrize("size", [{"diameter": 1}, {"radius": 0.5}])
@pytest.mark.parametrize("scheme", [KM, HALPERN, INERTIAL], ids=repr)
def test_errors_explain_exactly_their_share(scheme, size):
    p = kmsim.extremal(scheme, 15, setting=next(iter(size)), errors=0.01)
    added, inside = (
        run_on(p, scheme, 15, errors=p.errors),
        kmsim.iterate(inexact(p), p.x0, scheme, 15, np.inf),
    )
    for run in added, inside:
        for verdict in (
            lambda errors, run=run: kmsim.compare(run, errors=errors, **size),
            lambda errors, run=run: kmsim.check(
                run.points, run.images, scheme, np.inf, errors=errors, **size
            ),
        ):
            assert verdict(0.01).tight
            assert verdict(0.0101).holds
            assert not verdict(0.0101).tight
            assert not verdict(0.0099).holds
            assert not verdict(0).holds
    assert kmsim.compare(inside, errors=0.01).holds
    assert not kmsim.compare(inside, errors=0.0099).holds


def test_one_large_error_among_small_ones_is_found():
    p, errors = kmsim.maps.rotation(1), np.zeros((20, 2))
    errors[7] = 0.012, 0
    run = run_on(p, KM, 20, errors=errors)
    for report in (
        kmsim.compare(run, errors=0.01),
        kmsim.check(run.points, run.images, KM, errors=0.01),
    ):
        assert [(x.kind, x.where) for x in report.violations] == [("error", (7,))]
    assert_close(run_on(p, KM, 19, errors=lambda k: errors[k]).points, run.points[:-1])


def test_random_errors_in_a_map_stay_under_the_bounds():
    rng, p = np.random.default_rng(0), kmsim.maps.bellman(*kmsim.maps.random_mdp(9, 2), 0.95)
    noisy = kmsim.Problem(
        lambda v: p.map(v) + rng.uniform(-1e-3, 1e-3, 9), p.x0, np.inf, lipschitz=0.95
    )
    assert kmsim.simulate(noisy, KM, 200, errors=1e-3).holds
    assert not kmsim.simulate(noisy, KM, 200).holds


def test_simulate_does_not_trust_a_diameter_that_the_scheme_leaves():
    p = kmsim.maps.rotation(2.5)
    report = kmsim.simulate(p, kmsim.inertial(0.9, 0.5), 12)
    assert (report.holds, report.radius) == (True, 0.5)
    assert not kmsim.compare(report.run, p.diameter).holds


def test_a_tolerance_below_the_floor_gives_the_best_place_to_stop():
    with pytest.raises(kmsim.InputError, match=r"0\.28343964, at n = 20\. .*stop there") as caught:
        kmsim.steps_needed(HALPERN, 0.1, errors=0.01)
    assert (caught.value.n, caught.value.best) == (20, pytest.approx(0.28343964))
    assert kmsim.steps_needed(KM, 3 * 0.35353, diameter=3, errors=0.03) == 10
    with pytest.raises(kmsim.InputError, match="n = 3, its last error"):
        kmsim.steps_needed(KM, 0.1, errors=[0.1] * 3)


@pytest.mark.parametrize("setting", ["diameter", "radius"])
@pytest.mark.parametrize("errors", [[0.02] * 3, [0, 0.2, 0.01], [0, 0, 0.15]])
@pytest.mark.parametrize("family", ["halpern", "km"])
def test_best_steps_against_a_search_without_derivatives(family, errors, setting):
    build, options = (
        kmsim.halpern if family == "halpern" else kmsim.krasnoselskii,
        assumed(setting, errors),
    )
    found = minimize(
        lambda angles: kmsim.residual_bounds(build(np.sin(angles) ** 2), 3, 0.9, **options)[3],
        np.full(3, 0.7),
        method="Nelder-Mead",
        options={"fatol": 1e-12, "xatol": 1e-8},
    )
    best = kmsim.optimize(family, 3, lipschitz=0.9, **options)
    assert best.value <= found.fun + 1e-6
    assert best.value == pytest.approx(
        reference(best.scheme, 3, 0.9, setting=setting, errors=errors)[1][3]
    )
    assert (best.status == "proved optimal") == (family == "halpern" and len(set(errors)) == 1)


@given(slopes, SETTINGS, error_lists)
def test_no_halpern_steps_beat_those_that_are_proved_optimal(lipschitz, setting, errors):
    options = assumed(setting, sorted(errors[:2], reverse=True))
    best = kmsim.optimize("halpern", 2, lipschitz=lipschitz, **options)
    assert best.status == "proved optimal"
    for steps in itertools.product(np.linspace(0, 1, 9), repeat=2):
        assert (
            best.value
            <= kmsim.residual_bounds(kmsim.halpern(steps), 2, lipschitz, **options)[2] + 1e-13
        )


def test_a_sweep_with_errors():
    table = kmsim.sweep(kmsim.krasnoselskii, {"alpha": [0.5]}, 10, errors=lambda n: 0.01)
    assert_close(table.values, 0.3535285396, atol=5e-11)


def test_a_blow_up_is_announced_and_never_overflows_silently():
    wild = kmsim.mann(lambda n: [0] * (n - 1) + [-1e3, 1001] if n else [1], signed=True)
    with pytest.warns(UserWarning, match="blows up: at n = 1"):
        kmsim.bounds(wild, 5)
    for compute in kmsim.residual_bounds, kmsim.extremal, kmsim.hilbert_bound:
        with pytest.raises(kmsim.InputError, match="blows up"):
            compute(wild, 120, setting="radius")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: kmsim.mann([[1], [-0.5, 1.5]]), "signed=True"),
        (lambda: kmsim.mann([[1], [np.inf, -np.inf]], signed=True), "weight 0 is inf"),
        (lambda: kmsim.krasnoselskii(1.5), r"relaxed\(step\) with averaged"),
        (lambda: kmsim.bounds(KM, 3, errors=-1), "error 1 is -1.0, but it must be non-negative"),
        (lambda: kmsim.bounds(KM, 3, errors="2-n"), "error 3 is -1.0"),
        (lambda: kmsim.bounds(KM, 3, errors=np.inf), "finite"),
        (lambda: kmsim.bounds(KM, 3, errors=[0.1]), "error 2 is missing"),
        (lambda: kmsim.iterate(np.cos, [1, 2], KM, 3, errors=0.1), "go to `compare`"),
        (lambda: kmsim.iterate(np.cos, [1, 2], KM, 3, errors=lambda k: 1), "errors returned shape"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(kmsim.InputError, match=cause):
        call()


def test_the_commands(cli):
    Path("w.csv").write_text("1\n-0.25,1.25\n0.5,-0.5,1\n"), Path("e.csv").write_text("0.01\n0.1\n")
    assert "signed:@FILE" in cli("bounds mann:@w.csv -n 2").err
    assert cli("tight signed:@w.csv -n 2 --errors @e.csv --certificate p.json")[::2] == (0, "")
    assert "errors up to 0.1" in cli("verify p.json").out
    (item,) = json.loads(cli("bounds km:1/2 -n 10 --errors 0.01 --json").out)
    assert item["residuals"][10] == pytest.approx(0.3535285396)
    stop = cli("bounds halpern:n/(n+2) --until 0.1 --errors 1/100 --json")
    assert (stop.status, json.loads(stop.out)[0]["best_n"]) == (1, 20)
    (item,) = json.loads(cli("hilbert km:1/2 -n 10 --errors 0.01 --json").out)
    assert (item["hilbert"][-1], item["linf_affine"][-1]) == (
        pytest.approx(0.212016, abs=1e-6),
        None,
    )
    assert json.loads(cli("design halpern -n 1 --errors 0.1 --json").out)["value"] == pytest.approx(
        1 - 0.81 / 4.4
    )
    assert cli("run inertial:0.9,0.5 --map rotation:2.5 -n 12").status == 0
    p = kmsim.extremal(KM, 9, errors=0.01)
    run = kmsim.iterate(inexact(p), p.x0, KM, 9)
    np.savez("run.npz", points=run.points, images=run.images)
    assert [
        cli(f"check km:1/2 run.npz --norm inf --errors {e}").status for e in (0.01, 0.0099)
    ] == [0, 1]


def test_an_exact_plan_may_move_more_than_unit_mass_along_an_arc():
    rng = np.random.default_rng(0)
    rows = [[1 - sum(tail), *tail] for k in range(6) for tail in [rng.integers(-3, 4, k).tolist()]]
    scheme = kmsim.mann(rows, signed=True)
    exact = kmsim.bounds(scheme, 5, True, setting="radius").residuals
    assert_close(exact.astype(float), reference(scheme, 5, 1, setting="radius")[1], rtol=1e-12)
