"""The radius setting, through every layer."""

import json
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from oracles import (
    any_steps,
    assert_close,
    matrix,
    rational_steps,
    reference,
    run_on,
    schemes,
    slopes,
)
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

import kmsim

KM, RADIUS = kmsim.krasnoselskii(0.5), {"setting": "radius"}
THREE = [KM, kmsim.halpern("n/(n+2)"), kmsim.ishikawa(0.3, 0.6)]


def test_known_values():
    assert_close(kmsim.residual_bounds(KM, 10, 0.9, **RADIUS)[10], 0.1768022347, atol=5e-11)
    for lipschitz in 0.1, 3.0:
        banach = (1 + lipschitz) / 2 * lipschitz ** np.arange(201)
        for picard in kmsim.picard(), kmsim.krasnoselskii(1):
            assert_close(
                kmsim.residual_bounds(picard, 200, lipschitz, **RADIUS), banach, rtol=1e-12
            )


@given(schemes(), slopes)
def test_against_pot(case, lipschitz):
    d, residuals = reference(*case, float(lipschitz), **RADIUS)
    table = kmsim.bounds(*case, lipschitz=lipschitz, **RADIUS)
    assert_close(table.distances, d, 1e-10, 1e-10)
    assert_close(table.residuals, residuals, 1e-10, 1e-10)
    assert_close(kmsim.residual_bounds(*case, lipschitz, **RADIUS), residuals, 1e-10, 1e-10)
    first, last = matrix(*case)[[0, -1]]
    assert_close((last - first) @ table.potential(0, case[1])[:-1], d[0, -1], 1e-10, 1e-10)
    assert_close((first - last) @ table.potential(case[1], 0)[:-1], d[0, -1], 1e-10, 1e-10)


@given(schemes())
def test_for_nonexpansive_maps_the_settings_agree(case):
    assert_close(kmsim.bounds(*case, **RADIUS).distances, reference(*case)[0], atol=1e-10)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(schemes(rational_steps, longest=6), slopes)
def test_exact_bounds_and_their_certificate(case, lipschitz):
    table = kmsim.bounds(*case, True, lipschitz, **RADIUS)
    assert all(type(x) is F for x in (*table.residuals, *table.potential(0, 1)))
    assert_close(
        table.residuals.astype(float), reference(*case, float(lipschitz), **RADIUS)[1], 1e-11
    )
    kmsim.certify(*case, "proof.json", lipschitz, **RADIUS)
    proved = kmsim.verify("proof.json")
    assert (proved.setting, proved.residuals) == ("radius", [*table.residuals])


@given(schemes(), slopes)
def test_the_extremal_map_is_tight_and_fixes_its_point(case, lipschitz):
    p = kmsim.extremal(*case, lipschitz, **RADIUS)
    run, (d, residuals) = run_on(p, *case), reference(*case, float(lipschitz), **RADIUS)
    assert_close(cdist(run.points, run.points, "chebyshev"), d, 1e-9, 1e-12)
    assert_close(run.residuals, residuals, 1e-9, 1e-12)
    assert np.abs(p.x0 - p.fixed_point).max() == p.radius == 0.5
    assert (p.map(p.fixed_point) == p.fixed_point).all()
    assert kmsim.compare(run, lipschitz=lipschitz, radius=0.5).tight


@pytest.mark.parametrize("lipschitz", [0.5, 1, 1.2])
@pytest.mark.parametrize("scheme", THREE, ids=repr)
def test_the_extremal_map_is_lipschitz_everywhere(scheme, lipschitz):
    p, rng = kmsim.extremal(scheme, 12, lipschitz, **RADIUS), np.random.default_rng(0)
    centres = np.vstack([run_on(p, scheme, 12).points, p.fixed_point])
    x = np.vstack([centres + r * rng.uniform(-1, 1, centres.shape) for r in (0, 1e-6, 0.1, 10)])
    y = np.array([p.map(point) for point in x])
    assert (cdist(y, y, "chebyshev") - lipschitz * cdist(x, x, "chebyshev")).max() <= 1e-13


def test_lengths_are_in_the_users_units():
    p = kmsim.extremal(KM, 20, 0.9, **RADIUS)
    run = kmsim.iterate(lambda x: 6.4 * p.map(x / 6.4), 6.4 * p.x0, KM, 20, np.inf)
    assert kmsim.compare(run, lipschitz=0.9, radius=3.2).tight
    assert not kmsim.check(run.points, run.images, KM, np.inf, lipschitz=0.9, radius=3.19).holds
    assert kmsim.steps_needed(KM, run.residuals[13] + 1e-9, lipschitz=0.9, radius=3.2) == 13
    with pytest.raises(kmsim.InputError, match="not both"):
        kmsim.compare(run, 6.4, radius=3.2)
    with pytest.raises(kmsim.InputError, match="takes a radius, not a diameter"):
        kmsim.steps_needed(KM, 0.1, diameter=2, **RADIUS)


def test_long_horizons_need_no_table():
    """A table of either size would not fit in memory."""
    n = 10**6
    # As T xⁿ tends to x*, Halpern's residual tends to (1 − βₙ) ‖x⁰ − x*‖.
    last = kmsim.residual_bounds(kmsim.halpern("n/(n+2)"), n, 0.5, **RADIUS)[-1]
    assert last == pytest.approx(2 / (n + 2) * 0.5, rel=1e-5)
    # x -> L x gives (1 − L) r(n), and the triangle inequality (1 + L) r(n).
    n, lipschitz = 60_000, 1 - 1e-4
    r = 0.5 * ((1 + lipschitz) / 2) ** n
    last = kmsim.residual_bounds(KM, n, lipschitz, **RADIUS)[-1]
    assert (1 - lipschitz) * r < last < r * 2 / np.sqrt(np.pi * n / 4) * (1 + 1e-3)


@pytest.mark.parametrize("scheme", [kmsim.picard(), KM, kmsim.two_point(0.7)], ids=repr)
def test_an_overflow_is_named(scheme):
    with pytest.raises(kmsim.InputError, match=r"blows up: at n = \d+"):
        kmsim.residual_bounds(scheme, 200, 1000, **RADIUS)
    with pytest.raises(kmsim.InputError, match=r"does not reach .* overflows"):
        kmsim.steps_needed(scheme, 0.1, lipschitz=1000, radius=1)


def test_the_best_halpern_steps_follow_the_published_recurrence():
    best, lipschitz, r = kmsim.optimize("halpern", 10, lipschitz=0.9, **RADIUS), 0.9, 1.9
    for step in best.steps:
        assert step == pytest.approx(min(1, (1 / lipschitz + 3 - r) / 4), abs=1e-13)
        r = 1 + lipschitz - (1 + 3 * lipschitz) * step + lipschitz * step * (2 * step + r)
    assert_close([best.value, r / 2], 0.1476877062, atol=5e-11)


@given(st.lists(any_steps, min_size=1, max_size=6), slopes)
def test_no_halpern_steps_do_better(steps, lipschitz):
    best = kmsim.optimize("halpern", len(steps), lipschitz=lipschitz, **RADIUS).value
    assert (
        best
        <= reference(kmsim.halpern(steps), len(steps), float(lipschitz), **RADIUS)[1][-1] + 1e-12
    )


def test_the_best_krasnoselskii_steps_and_a_sweep():
    def value(angles):
        return reference(kmsim.krasnoselskii(np.sin(angles) ** 2), 2, 0.9, **RADIUS)[1][2]

    found = minimize(value, [0.6, 0.6], method="Nelder-Mead", options={"fatol": 1e-12})
    assert_close(kmsim.optimize("km", 2, lipschitz=0.9, **RADIUS).value, found.fun, atol=1e-7)
    table = kmsim.sweep(kmsim.krasnoselskii, {"alpha": [0.5]}, 10, lipschitz=0.9, **RADIUS)
    assert_close(table.values, 0.1768022347, atol=5e-11)


def test_the_commands(cli):
    options = "-n 10 --lipschitz 0.9 --json"
    tight = json.loads(cli(f"tight km:1/2 {options} --setting radius --certificate p.json").out)
    (doubled,) = json.loads(cli(f"bounds km:1/2 {options} --radius 1").out)
    assert_close([tight["residuals"][10], doubled["residuals"][10] / 2], 0.1768022347, 5e-11)
    assert (tight["tight"], tight["radius"], doubled["radius"]) == (True, 0.5, 1)
    assert "the radius setting" in cli("verify p.json").out
    design = json.loads(cli(f"design halpern {options} --setting radius").out)
    assert_close([design["value"], design["residuals"][10]], 0.1476877062, atol=5e-11)
    assert cli("run km:1/2 --map rotation:pi/2 -n 5 --radius 0.5").status == 0
    assert cli("run km:1/2 --map rotation:pi/2 -n 5 --radius 0.2").status == 1
