import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import assert_close, run_on, schemes
from scipy.stats import binom

import kmsim
from kmsim import maps
from kmsim._support import progress

KM = kmsim.krasnoselskii(0.5)


def test_the_four_curves_of_krasnoselskii():
    w = kmsim.worst_cases(KM, [10, 3])
    assert_close(w.linf, kmsim.residual_bounds(KM, 10)[[10, 3]])
    assert_close([w.linf_affine[0], w.hilbert_affine[0]], [0.24609375, 0.18721482], atol=1e-8)
    assert w.source == ("formula", "formula")


def test_affine_curves_reach_ten_thousand():
    n = 10**4
    w = kmsim.worst_cases(KM, [n])
    assert_close(w.linf_affine, binom.pmf(n // 2, n, 0.5), rtol=1e-10)
    assert_close(w.hilbert_affine, w.hilbert, rtol=1e-10)
    w = kmsim.worst_cases(kmsim.halpern("n/(n+1)"), [n])
    assert_close([*w.linf_affine, *w.hilbert_affine], 1 / (n + 1), atol=n * 1e-16)  # n terms cancel


@given(schemes(longest=6), st.sampled_from([0.5, 1, 1.2]))
def test_the_curves_are_ordered_and_the_affine_ones_attained(case, lipschitz):
    scheme, n = case
    w = kmsim.worst_cases(scheme, [n], lipschitz=lipschitz)
    for witness, value in (
        (maps.worst_shift, w.linf_affine),
        (maps.worst_rotation, w.hilbert_affine),
    ):
        p = witness(scheme, n, lipschitz)
        assert_close(run_on(p, scheme, n).residuals[n], value, atol=1e-13)
        assert np.linalg.norm(p.x0 - p.fixed_point, p.norm) == pytest.approx(0.5)
    turns = lipschitz * np.exp(1j * np.linspace(0, np.pi, 500))
    others = kmsim.iterate(lambda x: turns * x, np.full(500, 0.5), scheme, n, "inf").residuals[n]
    assert others <= w.hilbert_affine + 1e-13
    for middle in w.linf_affine, w.hilbert:
        assert w.hilbert_affine - 1e-6 <= middle <= w.linf + 1e-12


def test_a_curve_stops_at_its_limit_and_the_others_go_on():
    with pytest.warns(UserWarning, match="Hilbert curve of halpern.* stops at n = 5"):
        w = kmsim.worst_cases(kmsim.halpern("n/(n+1/2)"), 1000, limit=5)
    assert (np.isnan(w.hilbert) == (w.n > 5)).all()
    assert np.isfinite([w.linf, w.linf_affine, w.hilbert_affine]).all()
    assert w.n[-1] == 1000
    assert (w.n[2:] / w.n[1:-1])[10:].max() < 1.4


def test_the_diameter_setting_has_no_affine_curves():
    w = kmsim.worst_cases(KM, [10], "diameter")
    assert (w.linf_affine, w.hilbert_affine) == (None, None)
    assert_close(w.hilbert, 0.2240881, atol=2e-7)
    assert len(kmsim.plots.worst_cases(w).lines) == 2


@pytest.mark.parametrize(
    ("scheme", "horizons", "cause"),
    [
        (KM, [], "no horizons"),
        (KM, [1.5], "whole"),
        (kmsim.halpern([0.5]), 9000, "step 2 is missing"),
    ],
)
def test_bad_horizons_are_named(scheme, horizons, cause):
    with pytest.raises(kmsim.InputError, match=cause):
        kmsim.worst_cases(scheme, horizons)


def test_the_command_fills_every_column_for_a_contraction(cli):
    done = cli("hilbert km:1/2 -n 10 --lipschitz 0.9 --limit 3 --json --plot h.png")
    (item,) = json.loads(done.out)
    assert item["linf"][10] == pytest.approx(0.1768022347, abs=1e-10)
    assert item["hilbert"][4] is None
    assert "stops at n = 3" in done.err


@pytest.mark.parametrize("measure", ["residual", "distance"])
@pytest.mark.parametrize(("lipschitz", "averaged"), [(1, 1), (0.9, 0.6)])
@pytest.mark.parametrize(
    "scheme",
    [
        kmsim.halpern("n/(n+2)", anchor=True),
        kmsim.halpern([0.9, 1, 0.95, 0.7, 1], anchor=True),
        kmsim.halpern([0.5, 0, 0.5, 0.5, 0.5], anchor=True),  # it forgets x⁰
        kmsim.halpern(1, anchor=True),  # it never uses u
        kmsim.inertial(0.5, 0.25),
    ],
    ids=repr,
)
def test_the_affine_worst_cases_of_the_other_questions(scheme, lipschitz, averaged, measure):
    options = {"averaged": averaged, "measure": measure}
    w = kmsim.worst_cases(scheme, [5], lipschitz=lipschitz, **options)
    for witness, value in (
        (maps.worst_shift, w.linf_affine),
        (maps.worst_rotation, w.hilbert_affine),
    ):
        p = witness(scheme, 5, lipschitz, **options)
        run = run_on(p, scheme, 5, anchor=p.anchor)
        distance = np.linalg.norm(run.last, p.norm)
        assert_close(run.residuals[5] if measure == "residual" else distance, value, rtol=1e-12)
        assert p.anchor is None or np.linalg.norm(p.anchor, p.norm) == pytest.approx(0.5)
    for middle in w.linf_affine, w.hilbert:
        assert w.hilbert_affine - 1e-6 <= middle <= w.linf + 1e-12


def test_an_anchor_may_need_two_planes():
    """Against every mixture of two angles of a grid."""
    scheme = kmsim.halpern("n/(n+2)", anchor=True)
    turns = np.exp(1j * np.linspace(0, np.pi, 200))

    def squares(x0, u):
        run = kmsim.iterate(lambda x: turns * x, x0 + 0 * turns, scheme, 10, anchor=u + 0 * turns)
        return np.abs(run.last - run.images[10]) ** 2

    mass = np.linspace(0, 1, 41)[:, None, None]
    parts = squares(0.5, 0), squares(0, 0.5)
    mixed = sum(np.sqrt(mass * part + (1 - mass) * part[:, None]) for part in parts)
    (value,) = kmsim.worst_cases(scheme, [10]).hilbert_affine
    assert mixed[0].max() + 1e-4 < mixed.max() <= value < mixed.max() + 1e-4
    p = maps.worst_rotation(scheme, 10)
    assert p.x0.size == 4
    assert_close(run_on(p, scheme, 10, anchor=p.anchor).residuals[10], value, rtol=1e-12)


def test_formulas_serve_averaged_maps_and_the_distance():
    proximal = kmsim.worst_cases(kmsim.picard(), [10], averaged=0.5)
    assert_close(proximal.hilbert, kmsim.worst_cases(KM, [10]).hilbert / 2, rtol=1e-15)
    distance = kmsim.worst_cases(KM, [7], lipschitz=0.9, errors=0.01, measure="distance")
    solved = kmsim.hilbert_bound(KM, 7, lipschitz=0.9, errors=0.01, measure="distance")
    assert_close(distance.hilbert, solved.value, rtol=1e-6)
    assert proximal.source == distance.source == ("formula",)
    for scheme in kmsim.halpern("n/(n+1)", anchor=True), kmsim.relaxed(1.5):
        assert kmsim.worst_cases(scheme, [3]).source == ("SDP",)


@pytest.mark.parametrize("witness", [maps.worst_rotation, maps.worst_shift])
def test_a_long_search_for_an_affine_map_says_so(witness, monkeypatch, capsys):
    monkeypatch.setattr(progress, "_SAMPLE", 0)
    monkeypatch.setattr(progress, "_LONG", -1)
    witness(kmsim.halpern("n/(n+2)"), 5)
    assert "(affine worst case) may take" in capsys.readouterr().err


def test_the_command_takes_the_other_questions(cli):
    done = cli("hilbert halpern:n/(n+2) -n 3 --anchor --averaged 1/2 --measure distance --json")
    (item,) = json.loads(done.out)
    assert (item["averaged"], item["measure"]) == (0.5, "distance")
    assert "anchor" in item["scheme"]
    assert_close(item["hilbert"], 0.5, rtol=1e-12)
    done = cli("hilbert picard -n 10 --averaged 1/2 --plot h.png --scale semilog --times n")
    assert "0.0936074" in done.out


def test_the_command_writes_a_certificate(cli):
    cli("hilbert picard -n 10 --averaged 1/2 --certificate proof.json")
    assert "0.093607" in cli("verify proof.json").out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("picard km:1/2 -n 3", "one scheme"),
        ("picard -n 3 --csv proof.json", "same file"),
        ("picard -n 100 --lipschitz 100", "could overflow"),
    ],
)
def test_a_certificate_that_cannot_be_written(cli, words, cause):
    assert cause in cli(f"hilbert {words} --certificate proof.json").err
    assert not Path("proof.json").exists()


@pytest.mark.parametrize("n", [1, 2, 5])
@pytest.mark.parametrize("offset", [-0.005, 0.005])
def test_lieders_two_formulas_meet_where_the_reflection_becomes_the_worst_rotation(n, offset):
    """On a rotation by φ the residual is |1 − z| |1 − α + α z|ⁿ / 2, with z = exp(iφ)."""
    alpha = (1 + np.sqrt(n / (n + 1))) / 2 + offset
    z = np.exp(1j * np.linspace(0, np.pi, 20001))
    on_rotations = np.abs(1 - z) * np.abs(1 - alpha + alpha * z) ** n / 2
    found = kmsim.worst_cases(kmsim.krasnoselskii(alpha), [n])
    assert found.source == ("formula",)
    assert_close(found.hilbert, on_rotations.max(), rtol=1e-7)
