import json
import subprocess
import sys
from fractions import Fraction as F
from pathlib import Path

import pytest
from flint import fmpz_mat
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from oracles import resealed, verified
from test_certificates import assert_one_guard_rejects, questions

import kmsim
from kmsim import _checker
from kmsim._hilbert import rational

STORED = Path(__file__).parents[1] / "stored" / "hilbert-certificate-1.json"


def no_step(lipschitz_pairs=([1, 0, "2"],), diameter=(), leaves=("401/100",), **changes):
    """A proof by hand that ‖x⁰ − T x⁰‖ ≤ 1.002 if ‖x⁰ − x*‖ ≤ ½, with changes.

    With x* = 0 it rests on 2 (‖T x‖² − ‖x‖²) + 4 ‖x‖² − ‖x − T x‖² = ‖x + T x‖².
    """
    return {
        "format": "kmsim Hilbert certificate",
        "version": 1,
        "label": "mine",
        "n": 0,
        "weights": [["1"]],
        "anchor": False,
        "lipschitz": "1",
        "setting": "radius",
        "errors": [],
        "averaged": "1",
        "measure": "residual",
        "bound": "501/500",
        "multipliers": {"lipschitz": lipschitz_pairs, "diameter": diameter, "leaves": leaves},
        "decimals": 6,
    } | changes


def test_a_proof_written_by_hand():
    proved = verified(resealed(no_step()))
    assert (proved.geometry, proved.measure, proved.bound) == ("hilbert", "residual", F(501, 500))
    assert repr(proved).endswith("The residual at n = 0 is at most 1.002")


def test_the_printed_bound_is_rounded_up():
    assert repr(verified(resealed(no_step(bound="4/3")))).endswith("1.33333333334")


def test_lieders_proof():
    """λ = 2k(k+1)/(n+1)² for neighbours, and 2/(n+1) for x* and xⁿ, give 1/(n+1).

    Their form is singular, so a little of every inequality with x* is added.
    """
    n = 5
    little = F(1, 10**9)
    pairs = [[k + 1, k, str(F(2 * k * (k + 1), (n + 1) ** 2))] for k in range(1, n + 1)]
    pairs += [[n + 1, 0, str(F(2, n + 1))]]
    pairs += [[k + 1, 0, str(little * (n + 1 - k))] for k in range(n + 1)]
    content = no_step(pairs, leaves=[str(F(2, n + 1) ** 2 + 100 * little)] + ["0"] * n)
    rows = [[*map(str, kmsim.halpern("n/(n+1)").weights(k, True))] for k in range(n + 1)]
    content |= {"n": n, "weights": rows, "errors": ["0"] * n, "decimals": 15}
    assert verified(resealed(content | {"bound": "166667/1000000"})).n == n
    with pytest.raises(kmsim.CertificateError, match="less than its multipliers"):
        verified(resealed(content | {"bound": "1/6"}))


DIAMETER = {"setting": "diameter", "lipschitz_pairs": []}
FORGERIES = [
    ("positive definite", no_step(leaves=["399/100"], bound="999/1000")),
    ("positive definite", no_step(lipschitz="2")),
    ("positive definite", no_step([], leaves=["0"], bound="0")),
    ("less than its multipliers", no_step(bound="999/1000")),
    ("the bound: a number is negative", no_step(bound="-2")),
    (
        "a Lipschitz multiplier: a number is negative",
        no_step([[1, 0, "2"], [0, 0, "-1"]]),
    ),
    (
        "a diameter multiplier: a number is negative",
        no_step(diameter=[[1, 0, "2"], [0, 0, "-2"]], bound="0", **DIAMETER),
    ),
    (
        "the leaves' multipliers: a number is negative",
        no_step(diameter=[[1, 0, "2"]], leaves=["-1"], bound="2", **DIAMETER),
    ),
    (
        "does not limit the diameter",  # with L = 3 the residual reaches 2
        no_step([], [[1, 0, "3/2"]], ["31/10"], lipschitz="3", bound="8/5"),
    ),
    ("node out of range", no_step(diameter=[[-1, 0, "2"]], bound="2", **DIAMETER)),
    ("needs the radius setting", no_step(measure="distance", bound="0", **DIAMETER)),
    ("measure is not known", no_step(measure="Residual", bound="501/500")),
    ("does not sum to 1", no_step([], leaves=["0"], weights=[["0"]], bound="0")),
    ("setting is not known", no_step([], [[1, 0, "2"]], setting="Radius", bound="2")),
    ("not in (0, 1]", no_step(averaged="0")),
    ("neither true nor false", no_step(anchor=None)),
    ("not a whole number", no_step([[1, 0, "1000"]], leaves=["10000"], bound="50", decimals=-1)),
    ("n does not match", no_step(n=1, errors=["0"], leaves=["401/100", "0"])),
    ("version 3", no_step(version=3, length="1/2")),
    ("'length' is missing", no_step(version=2)),
    ("later version", no_step(length="1/4")),
    ("length: a number is negative", no_step(version=2, length="-1/2")),
    ("less than its multipliers", no_step(version=2, length="51/100")),
    (
        "less than its multipliers",
        no_step(diameter=[[1, 0, "2"]], bound="2", version=2, length="3", **DIAMETER),
    ),
    ("field that is not known", no_step(radius="100")),
    ("digits", no_step(decimals=100_001)),
]


@pytest.mark.parametrize(("reason", "content"), FORGERIES, ids=[reason for reason, _ in FORGERIES])
def test_each_guard_alone_stops_a_false_certificate(reason, content, monkeypatch):
    assert_one_guard_rejects(reason, resealed(content), monkeypatch)


def test_the_start_is_no_fixed_point_in_the_diameter_setting():
    """If T x⁰ were compared with x⁰ as with an image, the residual would be proved to be 0."""
    forged = no_step(setting="diameter", bound="0")
    with pytest.raises(kmsim.CertificateError, match="a node that is no image"):
        verified(resealed(forged))


def test_a_long_horizon_needs_trust():
    with pytest.raises(kmsim.CertificateError, match="n is over 500"):
        verified(resealed(no_step(n=501, weights=[[]] * 502)))
    for n, trusted in (500, False), (501, True):  # past the limit, to the proof itself
        with pytest.raises(kmsim.CertificateError, match=f"expected {n} numbers"):
            verified(resealed(no_step(n=n, weights=[[]] * (n + 1))), trusted)


def test_long_numbers_need_trust_sooner_at_long_horizons(monkeypatch):
    monkeypatch.setattr(_checker, "MAX_HILBERT_WORK", 4**3 * 10**2)
    assert verified(resealed(no_step(decimals=11))).n == 0
    with pytest.raises(kmsim.CertificateError, match="over 10 digits"):
        kmsim.verify(STORED)
    assert kmsim.verify(STORED, trusted=True).n == 4


@settings(max_examples=300)
@given(st.data())
def test_rounding_never_makes_a_form_definite(data):
    """Nearly singular matrices with few decimals, against the signs of their exact minors."""
    size = data.draw(st.integers(2, 5))
    rows = st.lists(st.integers(-30, 30), min_size=size, max_size=size)
    factor = fmpz_mat(data.draw(st.lists(rows, min_size=size - 1, max_size=size - 1)))
    matrix = [[*map(int, row)] for row in (factor.transpose() * factor).tolist()]
    for i in range(size):
        matrix[i][i] += data.draw(st.integers(-1, 1))
    minors = [fmpz_mat([row[:k] for row in matrix[:k]]).det() for k in range(1, size + 1)]
    triangle = [row[: i + 1] for i, row in enumerate(matrix)]
    definite = min(minors) > 0
    assert definite or not _checker._is_positive_definite(triangle, 1, 0)
    assert _checker._is_positive_definite(triangle, 7, 30) == definite


def certified(scheme, n, **options):
    kmsim.certify(scheme, n, "proof.json", geometry="hilbert", **options)
    return kmsim.verify("proof.json")


ANCHORED = kmsim.halpern("n/(n+2)", anchor=True)


@pytest.mark.parametrize(
    ("scheme", "options", "by_pepit"),
    [
        (ANCHORED, {}, 0.131751),
        (ANCHORED, {"lipschitz": 0.9}, 0.119063),
        (kmsim.relaxed(1.5), {"averaged": 0.5}, 0.108089),
        (kmsim.picard(), {"averaged": 0.5}, 0.093607),
        (kmsim.inertial(0.5, 0.25), {"lipschitz": 0.9, "measure": "distance"}, 0.251393),
    ],
)
def test_the_bound_is_pepits_value(scheme, options, by_pepit):
    assert certified(scheme, 10, **options).bound == pytest.approx(by_pepit, abs=1e-6)


@pytest.mark.parametrize("n", [0, 1, 20, pytest.param(100, marks=pytest.mark.slow)])
def test_halperns_bound_is_lieders_within_the_promise(n):
    assert 1 <= (n + 1) * certified(kmsim.halpern("n/(n+1)"), n).bound <= 1 + F(1, 10**5)


@pytest.mark.filterwarnings("ignore:the worst case blows up")
@pytest.mark.parametrize("lipschitz", [0, F(1, 10), 3])
def test_tiny_and_huge_bounds_are_as_close(lipschitz):
    """T x = −L x is the worst case of Picard's scheme."""
    worst = (1 + lipschitz) * lipschitz**30 / F(2)
    bound = certified(kmsim.picard(), 30, lipschitz=lipschitz).bound
    assert worst <= bound <= worst * (1 + F(1, 10**5))


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(questions(), st.booleans())
def test_every_question_has_a_proof_that_a_run_nearly_attains(question, of_the_distance):
    scheme, n, options = question
    if of_the_distance and options["setting"] == "radius":
        options = options | {"measure": "distance"}
    worst = kmsim.hilbert_bound(scheme, n, **options)
    reached = worst.value - worst.accuracy / 2
    assert reached * (1 - 1e-12) <= certified(scheme, n, **options).bound <= reached * (1 + 1e-5)


def test_a_stored_certificate_of_format_1(cli):
    proved = kmsim.verify(STORED)
    assert (proved.label, proved.label_checked) == ("halpern:n/(n+2), anchor u", True)
    assert (proved.setting, proved.anchor, proved.averaged) == ("diameter", True, F(1, 2))
    assert (proved.lipschitz, proved.errors) == (F(9, 10), (F(1, 100),) * 4)
    worst = kmsim.hilbert_bound(ANCHORED, 4, "diameter", 0.9, errors=0.01, averaged=0.5)
    assert proved.bound == pytest.approx(worst.value, rel=1e-5)
    assert cli(["verify", str(STORED)]).out.endswith(f"is at most {float(proved.bound)}\n")
    printed = json.loads(cli(["verify", str(STORED), "--json"]).out)
    assert (printed["geometry"], F(printed["bound"])) == ("hilbert", proved.bound)


def test_the_checker_runs_on_the_standard_library_alone():
    done = subprocess.run([sys.executable, "-IS", _checker.__file__, STORED], capture_output=True)
    assert done.returncode == 0
    assert b"The residual at n = 4 is at most 0." in done.stdout


@pytest.mark.parametrize(
    "change",
    [
        {"lipschitz": "901/1000"},
        {"errors": ["1/100", "1/100", "1/100", "11/1000"]},
        {"averaged": "501/1000"},
        {"weights": [["1", "0"], *(["0", "1", *"0" * k] for k in range(1, 5))]},
    ],
    ids=lambda change: next(iter(change)),
)
def test_the_proof_does_not_serve_a_case_that_is_worse(change):
    content = json.loads(STORED.read_text()) | change
    with pytest.raises(kmsim.CertificateError, match=r"less than its|positive definite"):
        verified(resealed(content))


def test_a_proof_for_one_start_does_not_serve_an_anchor():
    certified(kmsim.halpern("n/(n+2)"), 3)
    content = json.loads(Path("proof.json").read_text())
    multipliers = content["multipliers"]
    multipliers["lipschitz"] = [[i + 1, j + 1, x] for i, j, x in multipliers["lipschitz"]]
    multipliers["leaves"].insert(1, "0")
    content["anchor"] = True

    unused = [[on_start, "0", *rest] for on_start, *rest in content["weights"]]
    assert verified(resealed(content | {"weights": unused})).anchor
    used = [unused[0], *(["0", *row] for row in content["weights"][1:])]
    with pytest.raises(kmsim.CertificateError, match="positive definite"):
        verified(resealed(content | {"weights": used}))


def test_a_margin_that_fails_is_raised_and_a_weak_bound_is_announced(monkeypatch):
    monkeypatch.setattr(rational, "_MARGINS", (1e-30, 1e-3))
    monkeypatch.setattr(rational, "_decimals", lambda *_: 8)
    with pytest.warns(UserWarning, match="only known to reach 0.2"):
        assert 1e-5 < 5 * certified(kmsim.halpern("n/(n+1)"), 4).bound - 1 < 1e-3


def test_a_proof_that_fails_is_not_written(monkeypatch):
    monkeypatch.setattr(rational, "_decimals", lambda *_: 0)
    with pytest.raises(kmsim.SolverError, match="fail the exact check"):
        certified(kmsim.halpern("n/(n+1)"), 4)
    assert not [*Path().iterdir()]


@pytest.mark.parametrize(
    ("n", "options", "reason"),
    [
        (101, {}, "n <= 100"),
        (60, {"lipschitz": 1000}, "could overflow"),
        (3, {"geometry": "euclid"}, "hilbert"),
        (3, {"setting": "diameter", "measure": "distance"}, "take the radius setting"),
        (3, {"errors": "1/sqrt(n)"}, "irrational"),
    ],
)
def test_what_cannot_be_certified_is_refused_by_name(n, options, reason):
    with pytest.raises(kmsim.InputError, match=reason):
        kmsim.certify(kmsim.picard(), n, "proof.json", **{"geometry": "hilbert"} | options)


def test_the_command_line_certifies_the_question_that_it_answers(cli):
    options = "--anchor --averaged 1/2 --measure distance --lipschitz 0.9 --errors 0.01"
    answer = cli(f"hilbert halpern:n/(n+2) -n 4 {options} --certificate proof.json")
    assert answer.status == 0
    proved = kmsim.verify("proof.json")
    assert (proved.anchor, proved.averaged, proved.measure) == (True, F(1, 2), "distance")
    assert (proved.lipschitz, proved.errors[0]) == (F(9, 10), F(1, 100))
    assert "The distance to x* at n = 4 is at most" in cli("verify proof.json").out


@pytest.mark.parametrize("tiny", ["1e-8", "1e-12"])
def test_an_iterate_that_nearly_returns_to_an_earlier_one(tiny):
    scheme = kmsim.halpern(["0.5", "0.6", "0.7", "0.6", tiny, "0.6"])
    worst = kmsim.hilbert_bound(scheme, 6)
    assert certified(scheme, 6).bound == pytest.approx(worst.value, rel=1e-5)


def test_a_proof_is_sharp_where_the_value_needed_no_solve():
    """Every other iterate nearly returns, and the line attains the bound of normed spaces."""
    scheme = kmsim.ishikawa(0.001, 0.54)
    question = {"lipschitz": 3, "setting": "radius", "averaged": 0.1, "measure": "distance"}
    on_the_line = kmsim.residual_bounds(scheme, 15, **question)[-1]
    assert on_the_line <= certified(scheme, 15, **question).bound <= on_the_line * (1 + 1e-5)
