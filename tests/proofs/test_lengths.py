"""Certificates in the user's own units."""

import json
from fractions import Fraction as F
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from oracles import assert_close, reference, resealed, verified
from test_certificates import questions

import kmsim
from kmsim import Question

STORED = Path(__file__).parents[1] / "stored"
USUAL = {"diameter": F(1), "radius": F(1, 2)}
KM = kmsim.krasnoselskii("1/2")


def proved_under(scheme, n, **assumed):
    Question(**assumed).certify(scheme, n, "proof.json")
    return kmsim.verify("proof.json")


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(questions(), st.sampled_from([F(1, 10**12), F(1, 3), F(2), F(7, 2), F(10**15)]))
def test_bounds_scale_with_the_length_and_the_errors(question, factor):
    scheme, n, assumed = question
    kmsim.certify(scheme, n, "usual.json", **assumed)
    usual = kmsim.verify("usual.json")
    scaled = {name: assumed[name] for name in ("lipschitz", "averaged")}
    scaled[usual.setting] = factor * USUAL[usual.setting]
    scaled["errors"] = [factor * error for error in usual.errors]

    proved = proved_under(scheme, n, **scaled)
    assert (usual.length, proved.length) == (USUAL[usual.setting], scaled[usual.setting])
    assert proved.residuals == [factor * bound for bound in usual.residuals]
    assert proved.distances == [[factor * bound for bound in row] for row in usual.distances]

    worst = kmsim.hilbert_bound(scheme, n, **assumed)
    bound = proved_under(scheme, n, geometry="hilbert", **scaled).bound / factor
    assert_close(float(bound), worst.value, rtol=1e-5)


@pytest.mark.parametrize("geometry", ["linf", "hilbert"])
@pytest.mark.parametrize(("setting", "residual"), [("diameter", F(1, 20)), ("radius", F(1, 10))])
def test_with_a_length_of_zero_only_the_errors_are_left(geometry, setting, residual):
    """x¹ = x⁰ + e/2. With a diameter T x¹ = x⁰, and with a radius T may reflect."""
    proved = proved_under(KM, 1, geometry=geometry, errors="0.1", **{setting: 0})
    bound = proved.residuals[1] if geometry == "linf" else proved.bound
    assert residual <= bound <= residual * (1 + F(1, 10**5))


@pytest.mark.parametrize(
    ("assumed", "versions", "said"),
    [
        ({"diameter": 1}, (1, 1), "Starts and images lie within 1 of each other"),
        ({"radius": 0.5}, (2, 1), "Each start lies within 1/2 of"),
        ({"diameter": 0.5}, (4, 2), "Starts and images lie within 1/2 of each other"),
        ({"radius": 1}, (4, 2), "Each start lies within 1 of"),
        ({"radius": "10/3"}, (4, 2), "Each start lies within 10/3 of"),
    ],
)
def test_the_length_is_said_and_is_written_only_if_needed(assumed, versions, said):
    for geometry, version in zip(("linf", "hilbert"), versions, strict=True):
        assert said in repr(proved_under(KM, 2, geometry=geometry, **assumed))
        assert json.loads(Path("proof.json").read_text())["version"] == version


def test_a_stored_certificate_of_format_4(cli):
    path = STORED / "certificate-4.json"
    proved = kmsim.verify(path)
    assert (proved.label, proved.setting, proved.length) == ("inertial:0.5,0.25", "radius", 3)
    assert proved.errors == (F(3, 50),) * 4
    _, residuals = reference(kmsim.inertial(0.5, 0.25), 4, 0.9, setting="radius", errors=0.01)
    assert_close([*map(float, proved.residuals)], 6 * residuals, atol=1e-12)
    assert json.loads(cli(["verify", str(path), "--json"]).out)["length"] == "3"


def test_a_stored_hilbert_certificate_of_format_2():
    """It is that of format 1, with the diameter and the errors 2.5 times as large."""
    proved = kmsim.verify(STORED / "hilbert-certificate-2.json")
    assert (proved.setting, proved.length, proved.errors) == ("diameter", F(5, 2), (F(1, 40),) * 4)
    usual = kmsim.verify(STORED / "hilbert-certificate-1.json")
    assert_close(float(proved.bound), 2.5 * float(usual.bound), rtol=1e-5)


@pytest.mark.parametrize("setting", USUAL)
@pytest.mark.parametrize("geometry", ["linf", "hilbert"])
def test_an_altered_length_is_rejected(geometry, setting):
    proved_under(KM, 3, geometry=geometry, **{setting: 3})
    content = json.loads(Path("proof.json").read_text())
    with pytest.raises(kmsim.CertificateError, match=r"R\(0\) is wrong|less than its multipliers"):
        verified(resealed(content | {"length": "3001/1000"}))
    # An upper bound stays true for a smaller length, so there only the checksum objects.
    reason = "checksum" if geometry == "hilbert" else r"R\(0\) is wrong"
    with pytest.raises(kmsim.CertificateError, match=reason):
        verified(json.dumps(content | {"length": "2999/1000"}).encode())


@pytest.mark.parametrize("command", ["tight", "hilbert"])
def test_the_commands_certify_in_their_own_units(command, cli):
    assert cli(f"{command} km:1/2 -n 3 --radius 20 --certificate proof.json").status == 0
    assert "Each start lies within 20 of" in cli("verify proof.json").out
