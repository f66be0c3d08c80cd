import json
import re
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction as F
from itertools import pairwise
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from oracles import (
    assert_close,
    rational_steps,
    reference,
    resealed,
    schemes,
    signed_schemes,
    slopes,
    verified,
)

import kmsim
from kmsim import _checker
from kmsim._support.formula import Formula
from kmsim.iterations.measures import MEASURES

STORED = Path(__file__).parents[1] / "stored" / "certificate-1.json"


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(schemes(rational_steps, longest=6), slopes)
def test_a_certificate_proves_the_true_bounds(case, lipschitz):
    kmsim.certify(*case, "proof.json", lipschitz)
    proved = kmsim.verify("proof.json")
    d, residuals = reference(*case, float(lipschitz))
    assert_close([[*map(float, row)] for row in proved.distances], d, atol=1e-12)
    assert_close([*map(float, proved.residuals)], residuals, atol=1e-12)


def test_a_stored_certificate_of_format_1():
    proved = kmsim.verify(STORED)
    assert (proved.label, proved.n, proved.lipschitz) == ("ishikawa:0.3,0.6", 4, F(9, 10))
    assert proved.residuals[1] == F(2, 5) + F(3, 5) * F(9, 10) * F(3, 5)


def test_a_stored_certificate_of_format_2():
    proved = kmsim.verify(STORED.with_stem("certificate-2"))
    assert (proved.label, proved.setting) == ("inertial:0.5,0.25", "radius")
    assert proved.errors == (F(1, 100), F(1, 200), F(1, 300), F(1, 400))
    errors = [*map(float, proved.errors)]
    _, residuals = reference(kmsim.inertial(0.5, 0.25), 4, 0.9, setting="radius", errors=errors)
    assert_close([*map(float, proved.residuals)], residuals, atol=1e-12)


def test_a_stored_certificate_of_format_3():
    proved = kmsim.verify(STORED.with_stem("certificate-3"))
    assert (proved.label, proved.label_checked) == ("halpern:n/(n+2), anchor u", True)
    assert (proved.setting, proved.anchor, proved.averaged) == ("radius", True, F(1, 2))
    assert (proved.lipschitz, proved.errors) == (F(9, 10), (F(1, 100),) * 4)
    # x¹ = ⅔ u + ⅓ (½ x⁰ + ½ N x⁰ + e), where u and x⁰ are within ½ of x*
    assert proved.to_fixed_point[1] == F(1, 3) + (F(1, 4) + F(9, 40) + F(1, 100)) / 3
    assert proved.residuals[0] == (F(1, 2) + F(9, 20)) / 2


@st.composite
def questions(draw, longest=4):
    """(scheme, n, assumptions): any mix of an anchor, signed weights, L, errors and θ."""
    scheme, n = draw(schemes(rational_steps, longest) | signed_schemes(longest))
    if draw(st.booleans()):
        rows = [scheme.weights(k, exact=True) for k in range(n + 1)]
        scheme = kmsim.mann(rows, signed=True, anchor=True)
    levels = st.lists(st.sampled_from([0, F(1, 100), F(1, 4)]), min_size=n, max_size=n)
    assumptions = {
        "lipschitz": draw(slopes),
        "setting": draw(st.sampled_from(["diameter", "radius"])),
        "errors": draw(st.just(0) | levels),
        "averaged": draw(st.sampled_from([1, F(1, 2), F(2, 3)])),
    }
    return scheme, n, assumptions


@settings(max_examples=100, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(questions())
def test_the_checker_and_the_package_agree_on_every_question(question):
    """The checker has its own recursion, and its own rewriting of an averaged map."""
    scheme, n, assumptions = question
    kmsim.certify(scheme, n, "proof.json", **assumptions)
    proved = kmsim.verify("proof.json")
    table = kmsim.bounds(scheme, n, **assumptions)
    assert_close([*map(float, proved.residuals)], table.residuals, 1e-12, 1e-12)
    if proved.setting == "radius":
        assert_close([*map(float, proved.to_fixed_point)], table.to_fixed_point, 1e-12, 1e-12)
    else:
        assert proved.to_fixed_point is None


def test_an_anchor_raises_the_first_residual_to_that_of_a_reflection():
    """T x = 1 − x on [0, 1], with x⁰ = 0 and u = 1, has the residual 1 at x¹ = 1."""
    for anchor, residual in (False, F(7, 9)), (True, 1):
        kmsim.certify(kmsim.halpern("1/3", anchor=anchor), 1, "proof.json")
        assert kmsim.verify("proof.json").residuals[1] == residual


def test_a_relaxed_step_on_an_averaged_map_is_a_plain_step():
    kmsim.certify(kmsim.relaxed("3/2"), 5, "relaxed.json", averaged="1/2")
    kmsim.certify(kmsim.krasnoselskii("3/4"), 5, "plain.json")
    relaxed = kmsim.verify("relaxed.json")
    assert [2 * x for x in relaxed.residuals] == kmsim.verify("plain.json").residuals
    assert "T is the averaged map 0.5 I + 0.5 N" in repr(relaxed)


def test_the_distance_to_the_fixed_point(cli):
    scheme = kmsim.krasnoselskii("1/2")
    with pytest.raises(kmsim.InputError, match="take the radius setting"):
        kmsim.certify(scheme, 10, "proof.json", measure="distance")
    kmsim.certify(scheme, 10, "proof.json", "0.9", setting="radius", measure="distance")
    distance = F(19, 20) ** 10 / 2  # T x = L x attains it
    assert json.loads(cli("verify proof.json --json").out)["to_fixed_point"][10] == str(distance)
    assert "r(10) = 0.299368469619" in cli("verify proof.json").out


@pytest.mark.parametrize(
    ("scheme", "options", "version"),
    [
        (kmsim.halpern("1/2"), {"lipschitz": 2, "errors": [0, 0], "averaged": 1.0}, 1),
        (kmsim.halpern("1/2"), {"setting": "radius", "measure": "distance"}, 2),
        (kmsim.halpern("1/2"), {"errors": [0, 1]}, 2),
        (kmsim.relaxed("3/2"), {}, 2),
        (kmsim.halpern("1/2", anchor=True), {}, 3),
        (kmsim.halpern("1/2"), {"averaged": 0.5}, 3),
    ],
)
def test_the_earliest_version_that_suffices_is_written(scheme, options, version):
    kmsim.certify(scheme, 2, "proof.json", **options)
    assert json.loads(Path("proof.json").read_text())["version"] == version
    assert kmsim.verify("proof.json").label_checked


def test_the_checker_runs_on_the_standard_library_alone():
    done = subprocess.run([sys.executable, "-IS", _checker.__file__, STORED], capture_output=True)
    assert (done.returncode, done.stdout[:6]) == (0, b"Proved")


@pytest.mark.parametrize("name", ["certificate-1", "certificate-3", "certificate-4"])
def test_every_changed_number_breaks_the_proof(name):
    text = STORED.with_stem(name).read_text()
    numbers = list(re.finditer(r'(?<=")\d+(/\d+)?(?=")', text))
    assert len(numbers) > 100
    for number in numbers:
        changed = F(number[0]) + F(1, 10**30)
        forged = resealed(json.loads(f"{text[: number.start()]}{changed}{text[number.end() :]}"))
        with pytest.raises(kmsim.CertificateError):
            verified(forged)


def test_a_feasible_plan_that_is_not_optimal_is_rejected():
    """Its arcs cross. The bounds that follow from it hold, but are not attained."""
    kmsim.certify(kmsim.krasnoselskii(0.5), 3, "proof.json")
    content = json.loads(Path("proof.json").read_text())
    crossed = [[0, 2, "1/4"], [0, 3, "1/8"], [1, 3, "3/8"]]
    content["pairs"][4] |= {"distance": "21/32", "plan": crossed}
    content["residuals"][3] = "71/128"  # 69/128, plus a quarter of the rise from 19/32
    with pytest.raises(kmsim.CertificateError, match=r"pair \(1, 3\): .* does not attain d"):
        verified(resealed(content))


def test_a_plan_that_moves_too_much_is_rejected():
    kmsim.certify(kmsim.krasnoselskii(0.5), 1, "proof.json")
    content = json.loads(Path("proof.json").read_text())
    content["pairs"][0] |= {"distance": "1", "plan": [[0, 1, "1"]]}
    content["residuals"][1] = "1"
    with pytest.raises(kmsim.CertificateError, match=r"pair \(0, 1\)"):
        verified(resealed(content))


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (lambda content: content["pairs"].pop(4), r"pair \(1, 3\) is missing"),
        (lambda content: content["pairs"].append(content["pairs"][0]), "repeated"),
        (lambda content: content.pop("residuals"), "'residuals' is missing"),
        (lambda content: content.update(version=4), "missing from version 4"),
        (lambda content: content.update(version=5), "version 5 is not known"),
        (lambda content: content.update(version=1.0), "version 1.0 .* the integer 3"),
        (lambda content: content.update(n="4"), "is no integer: '4'"),
        (lambda content: content.pop("format"), "names no format"),
        (lambda content: content.update(format="kmsim\tcertificate"), r"is 'kmsim\\tcertificate'"),
        (lambda content: content.update(label="picard"), "checksum"),
        (lambda content: content.update(lipschitz=0.9), "not a fraction"),
    ],
)
def test_an_edit_is_rejected_with_the_reason(edit, reason):
    content = json.loads(STORED.read_text())
    edit(content)
    with pytest.raises(kmsim.CertificateError, match=reason):
        verified(json.dumps(content).encode())


@pytest.mark.parametrize("name", ["certificate-3", "hilbert-certificate-1"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_that_an_editor_saved_again_still_verifies(name, encoding):
    original = STORED.with_stem(name)
    text = json.dumps(json.loads(original.read_text()), indent=2, sort_keys=True)
    Path("proof.json").write_text(text, encoding, newline="\r\n")
    assert repr(kmsim.verify("proof.json")) == repr(kmsim.verify(original))


def test_a_cut_off_file_is_rejected():
    data = STORED.read_bytes().strip()
    for length in range(0, len(data), 37):
        with pytest.raises(kmsim.CertificateError, match="cut off"):
            verified(data[:length])


def test_numbers_too_long_for_pythons_int_parser():
    kmsim.certify(kmsim.halpern(F(1, 3**4000)), 3, "proof.json")
    assert kmsim.verify("proof.json").residuals[3].denominator > 10**4300


def one_step(pair=(), **changes):
    """The certificate of km:1/2 for n = 1, written out, with changes."""
    proof = {"pair": [0, 1], "distance": "1/2", "plan": [[0, 1, "1/2"]], "potential": [*"011"]}
    content = {"format": "kmsim certificate", "version": 1, "label": "mine", "n": 1}
    content |= {"lipschitz": "1", "weights": [["1"], ["1/2", "1/2"]], "residuals": ["1", "3/4"]}
    return content | {"pairs": [proof | dict(pair)]} | changes


LATER = {"version": 2, "setting": "diameter", "errors": ["0"], "spans": []}
LATEST = LATER | {"version": 3, "anchor": False, "averaged": "1"}
AMPLIFIED = {"averaged": "2", "weights": [["1"], ["3/4", "1/4"]], "residuals": ["2", "3/2"]}
STILL = {"distance": "0", "potential": [*"000"]}
DETOUR = {"distance": "3/2", "plan": [[0, 1, "1"], [1, 0, "1/2"]]}
UNREAD = [{"pair": [0, 2]}, {"pair": [1, 2]}]
FORGERIES = [
    ("expected 2 numbers", one_step(residuals=["1", "3/4", "0"])),
    ("is negative", one_step(lipschitz="-1", residuals=["1", "1/4"])),
    (
        "is negative",
        one_step({"distance": "0"}, **LATER | {"errors": ["-1"]}, residuals=["1", "0"]),
    ),
    (
        "index out of range",
        one_step(STILL | {"plan": [[0, 0, "0"], [-2, 1, "1/2"]]}, residuals=["1", "1/2"]),
    ),
    ("wrong masses", one_step(STILL | {"plan": []}, residuals=["1", "1/2"])),
    ("does not attain", one_step(DETOUR, residuals=["1", "1"])),
    ("own envelope", one_step(DETOUR | {"potential": [*"031"]}, residuals=["1", "1"])),
    ("repeated", one_step(pairs=one_step(STILL)["pairs"] + one_step()["pairs"])),
    ("not a kmsim certificate", one_step(format="another proof")),
    ("version 5", one_step(**LATEST | {"version": 5, "length": "1"})),
    ("'length' is missing", one_step(**LATEST | {"version": 4})),
    ("later version", one_step(**LATEST, length="1")),
    ("later version", one_step(**LATER, averaged="1/2")),
    ("later version", one_step(**LATER, anchor=True)),
    ("neither true nor false", one_step(**LATEST | {"anchor": []})),
    ("not in (0, 1]", one_step(**LATEST | AMPLIFIED)),
    (
        "n does not match",
        one_step(
            n=2,
            pairs=one_step({"potential": [*"0110"]})["pairs"] + UNREAD,
            residuals=["1", "3/4", "0"],
        ),
    ),
    ("later version", one_step(setting="radius")),
    ("setting is not known", one_step(**LATER | {"setting": "Radius"})),
    ("does not sum to 1", one_step(n=0, weights=[["1/2"]], pairs=[], residuals=["1/2"])),
    ("not the plan's cost", one_step({"distance": "1/4"})),
    ("R(1) is wrong", one_step(residuals=["1", "1/2"])),
]
FORGERIES = [(reason, resealed(content)) for reason, content in FORGERIES] + [
    ("checksum", resealed(one_step()).replace(b"mine", b"yours")),
    ("appears twice", b'{"residuals": ["1", "0"], ' + resealed(one_step())[1:]),
]


def assert_one_guard_rejects(reason, data, monkeypatch):
    """The guard that gives this reason rejects the file, and without it the file would pass."""
    with pytest.raises(kmsim.CertificateError, match=re.escape(reason)):
        verified(data)
    require = _checker._require
    monkeypatch.setattr(_checker, "_require", lambda ok, why: reason in why or require(ok, why))
    assert "Proved" in repr(verified(data))


@pytest.mark.parametrize(("reason", "data"), FORGERIES, ids=[reason for reason, _ in FORGERIES])
def test_each_guard_alone_stops_a_false_certificate(reason, data, monkeypatch):
    assert_one_guard_rejects(reason, data, monkeypatch)


def test_a_negative_weight_needs_its_span():
    """Without the transport, R would be the signed sum of the costs, which is too small."""
    pair = {"distance": "2", "plan": [[0, 1, "2"]]}
    forged = one_step(pair, **LATER, weights=[["1"], ["-1", "2"]], residuals=["1", "1"])
    with pytest.raises(kmsim.CertificateError, match=r"span \(1, 2\) is missing"):
        verified(resealed(forged))


@pytest.mark.parametrize("text", [0.75, "0.75", "3/4 ", "3/0", "٣/4", "75e-2"])
def test_a_number_has_one_spelling(text):
    with pytest.raises(kmsim.CertificateError, match="not a fraction"):
        verified(resealed(one_step(residuals=["1", text])))


def split_plan(count):
    """Each mass is short, and so is their total, but not the sums on the way."""
    cuts = [F(1, 2), *(F(1, 2**60 + k) for k in range(count)), 0]
    masses = [a - b for a, b in pairwise(cuts)]
    return [[0, 1, str(mass)] for mass in masses[::2] + masses[1::2]]


@pytest.mark.parametrize(
    "content",
    [one_step(residuals=["1", f"3{'0' * 50}/4{'0' * 50}"]), one_step({"plan": split_plan(20)})],
)
def test_long_numbers_need_trust(content, monkeypatch):
    monkeypatch.setattr(_checker, "MAX_DIGITS", 50)
    with pytest.raises(kmsim.CertificateError, match="over 50 digits"):
        verified(resealed(content))
    assert verified(resealed(content), trusted=True).residuals[1] == F(3, 4)


def test_a_large_file_needs_trust(monkeypatch):
    monkeypatch.setattr(_checker, "MAX_BYTES", 1000)
    with pytest.raises(kmsim.CertificateError, match="as trusted"):
        kmsim.verify(STORED)
    assert kmsim.verify(STORED, trusted=True).n == 4


def test_a_tiny_bound_is_not_shown_as_zero(cli):
    kmsim.certify(kmsim.picard(), 33, "proof.json", "1e-10")
    assert "R(33) = 1e-330" in " ".join(cli("verify proof.json").out.split())


def relabelled(label):
    Path("proof.json").write_bytes(resealed(one_step(label=label)))
    return kmsim.verify("proof.json")


def test_a_stored_certificate_whose_label_names_other_weights(cli):
    """The first release wrote it, for krasnoselskii(1/3).named("km:0.33")."""
    path = STORED.with_stem("certificate-1-mislabelled")
    proved = kmsim.verify(path)
    assert (proved.label, proved.label_checked) == ("km:0.33", False)
    assert proved.residuals[1] == F(7, 9)
    status, out, _ = cli(["verify", str(path)])
    assert status == 0
    assert "'km:0.33' names other weights, so nothing is claimed for that scheme" in out
    assert json.loads(cli(["verify", str(path), "--json"]).out)["label_fit"] == "other weights"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("label", "fit"),
    [
        ("km:2^(-n)", "exact"),
        ("halpern:1/(n+1)", "exact"),
        ("picard", "other weights"),
        ("km:0.5001", "other weights"),
        ("km:1/sqrt(2)", "other weights"),
        ("halpern:n/(n+2)", "other weights"),
        ("halpern:1/2, anchor u", "other weights"),
        ("dual-halpern:0", "other weights"),
        ("km:0.5000000000000001", "rounded"),
        ("km:sqrt(2)^2/4", "unchecked"),
        ("km:7", "unchecked"),
        (["km:1/2"], "unchecked"),
    ],
)
def test_any_label_verifies_and_only_the_right_one_is_claimed(label, fit):
    proved = relabelled(label)
    assert proved.label_fit == fit
    assert proved.label_checked == (fit == "exact")
    assert ("the weights in the file" in repr(proved)) == (fit != "exact")


@pytest.mark.parametrize(
    "step",
    [
        "1/2+0*0.9^9999",
        "1/2+0*((0.9^20)^20)^20",
        "1/2+0*1^(0.9^9999)",
        "1/2+1e-999*1e-999*0",
        "1/2" + "+n-n" * 40,
    ],
)
def test_a_costly_label_is_not_computed(step, monkeypatch):
    monkeypatch.setattr(Formula, "fraction", lambda *_: pytest.fail("it was computed exactly"))
    assert relabelled(f"km:{step}").label_fit == "unchecked"


@pytest.mark.parametrize("label", ["km:1/2\r", "km:\x1c1/2", "\x1b[2Jmine", "\ud800", "m" * 600])
def test_a_label_cannot_steer_or_flood_the_terminal(label):
    verdict = repr(relabelled(label))
    assert verdict.isprintable()
    assert len(verdict) < 500


def test_a_misleading_name_is_not_written_as_a_label():
    with pytest.warns(UserWarning, match="names another scheme"):
        kmsim.certify(kmsim.krasnoselskii("1/3").named("km:0.33"), 2, "proof.json")
    assert kmsim.verify("proof.json").label == "called km:0.33"


@pytest.mark.parametrize(
    ("label", "checked"),
    [("km:1/2", True), ("halpern:n/(n+1)", True), ("mine", False), ("mann:@proof.json", False)],
)
def test_the_verdict_says_whether_the_label_was_checked(label, checked):
    proved = relabelled(label)
    assert (proved.label_checked, "not checked" not in repr(proved)) == (checked, checked)


@pytest.mark.parametrize("geometry", ["linf", "hilbert"])
def test_a_measure_that_the_checker_lacks_is_refused(geometry, monkeypatch):
    step = replace(MEASURES["residual"], name="step", vector=lambda at: at.point - at.previous)
    monkeypatch.setitem(MEASURES, "step", step)
    with pytest.raises(kmsim.InputError, match="no proof for the measure 'step'"):
        kmsim.certify(kmsim.picard(), 2, "proof.json", measure="step", geometry=geometry)


@pytest.mark.parametrize("geometry", ["linf", "hilbert"])
@pytest.mark.parametrize(
    ("assumed", "said"),
    [
        ({"errors": "0.1"}, "setting, errors up to 0.1 and L = 1."),
        (
            {"errors": "0.1/n^2"},
            "uneven errors up to 0.004 in T x^4 (before that, from T x^0 on: 0.1, 0.025, 1/90, "
            "...; the file lists all 5) and L = 1.",
        ),
        ({"lipschitz": "2/3", "averaged": "1/3"}, "L = 2/3. T is the averaged map 2/3 I + 1/3 N"),
        ({"lipschitz": 1 - F(1, 10**30)}, "L = about 1.0"),
        ({"setting": "radius"}, "the anchor lie within 1/2 of the same fixed point"),
        (
            {"setting": "diameter", "averaged": "1/2", "errors": "0.1"},
            "error-free images under N lie within 1 of each other",
        ),
    ],
)
def test_a_verdict_states_just_what_was_assumed(geometry, assumed, said):
    kmsim.certify(kmsim.halpern("1/2", anchor=True), 5, "proof.json", geometry=geometry, **assumed)
    assert said in repr(kmsim.verify("proof.json"))
    assert said in repr(_checker.check(Path("proof.json").read_bytes()))


@pytest.mark.parametrize(("step", "ending"), [("1/2", "0.75"), ("1/3", "778, to 12 digits")])
def test_a_rounded_value_is_called_so(step, ending):
    kmsim.certify(kmsim.krasnoselskii(step), 1, "proof.json")  # R(1) = 1 − α + α²
    assert repr(kmsim.verify("proof.json")).endswith(ending)


def test_a_long_proof_needs_trust():
    with pytest.raises(kmsim.CertificateError, match="n is over 120; check the file as trusted"):
        verified(resealed(one_step(n=121, weights=[[]] * 122)))
    for n, trusted in (120, False), (121, True):  # past the limit, to the proof itself
        with pytest.raises(kmsim.CertificateError, match="pair"):
            verified(resealed(one_step(n=n, weights=[[]] * (n + 1))), trusted)


def test_a_file_of_many_values_needs_trust():
    data = resealed(one_step(padding="," * 6_000_000))
    with pytest.raises(kmsim.CertificateError, match="000 values; check the file as trusted"):
        verified(data)
    assert verified(data, trusted=True).residuals[1] == F(3, 4)


def test_what_certify_writes_needs_no_trust():
    """There are about n²/2 plans, each with up to n arcs, so the values grow no faster than n³."""
    with pytest.raises(kmsim.InputError, match="n <= 100"):
        kmsim.certify(kmsim.picard(), 101, "proof.json")
    kmsim.certify(kmsim.inertial(0.5, 0.25), 20, "proof.json", setting="radius")
    values = len(re.findall(r"[,\[{]", Path("proof.json").read_text()))
    assert values * (100 / 20) ** 3 <= _checker.MAX_VALUES
    assert _checker.MAX_N >= 100


@pytest.mark.skipif(sys.platform != "linux", reason="it limits the address space")
@pytest.mark.parametrize(("flags", "reason"), [([], "values"), (["--trusted"], "free memory")])
def test_a_file_that_swells_in_memory_is_refused(flags, reason):
    import resource

    Path("big.json").write_bytes(b"[" + b"[]," * 4 * 10**6 + b"[]]")
    done = subprocess.run(
        [sys.executable, "-I", _checker.__file__, "big.json", *flags],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**27, 2**27)),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr[:9], reason in done.stderr) == (1, "Rejected:", True)
