"""The multipliers of a Hilbert bound, checked by expanding the inequality that they claim."""

import pickle
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import assert_close

import kmsim
from kmsim._hilbert import interior, proofs
from kmsim._hilbert.narrowing import enclose
from kmsim._hilbert.proofs import proof_with_margin
from kmsim.construction.case import SchemeCase

KM = kmsim.krasnoselskii
LIEDER = kmsim.halpern("n/(n+1)")


def formal_run(scheme, n, with_errors, theta):
    """Every point by its name or index, as coefficients of independent vectors."""
    letter = "T" if theta == 1 else "N"
    fresh = iter(np.eye(2 * n + 5))
    points = {"*": 0 * next(fresh), "x0": next(fresh), "u": next(fresh)}
    used = [points["x0"]]
    for k in range(n + 1):
        x = scheme.weights(k) @ used + scheme.anchor_weight(k) * (points["u"] - points["x0"])
        image = next(fresh)
        inexact = image + next(fresh) if with_errors else image
        points |= {k: x, f"{letter}x{k}": image, f"{letter}x{k}+e": inexact}
        used.append((1 - theta) * x + theta * inexact)
    return points, letter


def assert_proves(bound, lipschitz=1, errors=0, theta=1):
    """To the tolerance that the manual states."""
    points, letter = formal_run(bound.scheme, bound.n, errors, theta)
    errors /= theta

    def square(a, b):
        return np.outer(points[a] - points[b], points[a] - points[b])

    form = -(theta**2) * square(bound.n, f"{letter}x{bound.n}")
    if bound.measure == "distance":
        form = -square(bound.n, "*")
    for (i, j), weight in bound.multipliers.items():
        assert weight > 0
        assert i == "*" or i < j
        images = square(i if i == "*" else f"{letter}x{i}", f"{letter}x{j}")
        form += weight * (images - lipschitz**2 * square(i, j))
    total = 0
    for (a, b), weight in bound.size_multipliers.items():
        assert weight > 0
        form += weight * square(a, b)
        total += weight * (0.5 if b == "*" else errors if b.endswith("+e") else 1) ** 2
    largest = max([*bound.multipliers.values(), *bound.size_multipliers.values()])
    assert np.linalg.eigvalsh(form)[0] >= -1e-7 * bound.value**2 - 1e-14 * largest
    assert_close(total**0.5, bound.value, rtol=1e-6)


def assert_proves_under(bound, options):
    lipschitz, theta = options.get("lipschitz", 1), options.get("averaged", 1)
    assert_proves(bound, lipschitz, options.get("errors", 0), theta)


@pytest.mark.parametrize("n", [1, 4, 10, 60])
def test_halperns_multipliers_are_lieders(n):
    bound = kmsim.hilbert_bound(LIEDER, n)
    expected = {(k - 1, k): 2 * k * (k + 1) / (n + 1) ** 2 for k in range(1, n + 1)}
    assert bound.multipliers == pytest.approx(expected | {("*", n): 2 / (n + 1)}, rel=1e-4)
    assert bound.size_multipliers == pytest.approx({("x0", "*"): (2 / (n + 1)) ** 2}, rel=1e-6)
    assert bound.method == "interior point and translation"


@pytest.mark.parametrize("setting", ["radius", "diameter"])
@pytest.mark.parametrize(
    ("scheme", "lipschitz", "errors"),
    [
        (KM(0.5), 1, 0),
        (KM(0.5), 1.1, 0.01),
        (kmsim.halpern("n/(n+2)"), 0.9, 0),
        (kmsim.ishikawa(0.3, 0.6), 1, 0),
        (kmsim.inertial(0.5, 0.25), 0.9, 0.02),
    ],
)
def test_the_multipliers_prove_the_value(scheme, lipschitz, errors, setting):
    bound = kmsim.hilbert_bound(scheme, 12, setting, lipschitz, errors=errors)
    assert_proves(bound, lipschitz, errors)


@pytest.mark.parametrize(
    ("setting", "measure"),
    [("radius", "residual"), ("diameter", "residual"), ("radius", "distance")],
)
def test_a_proof_with_an_anchor_and_an_averaged_map(setting, measure):
    scheme = kmsim.halpern("n/(n+2)", anchor=True)
    bound = kmsim.hilbert_bound(scheme, 6, setting, 0.9, errors=0.01, averaged=0.6, measure=measure)
    assert_proves(bound, 0.9, 0.01, 0.6)


@settings(max_examples=settings().max_examples // 4)
@given(st.lists(st.floats(0.05, 1), min_size=1, max_size=7), st.sampled_from([0.7, 1]))
def test_any_steps_have_a_proof(steps, lipschitz):
    assert_proves(kmsim.hilbert_bound(KM(steps), len(steps), "diameter", lipschitz), lipschitz)


@pytest.mark.parametrize(("n", "lipschitz"), [(0, 1), (5, 1), (5, 0.5)])
def test_a_bound_that_needed_no_solver_has_a_proof_too(n, lipschitz):
    bound = kmsim.hilbert_bound(kmsim.picard(), n, lipschitz=lipschitz)
    assert bound.method.startswith("normed-space bound and")
    assert_proves(bound, lipschitz)


@pytest.mark.parametrize(
    ("scheme", "n", "options", "route"),
    [
        (kmsim.halpern(0.5), 25, {}, "translation"),
        (kmsim.halpern(0.1), 10, {}, "rotation"),
        (kmsim.halpern(0.1), 25, {"lipschitz": 0.9, "measure": "distance"}, "normed-space bound"),
        (kmsim.halpern(0.3, anchor=True), 25, {"errors": 0.01}, "Kirszbraun"),
        (kmsim.halpern(0.5), 4, {"lipschitz": 0}, "normed-space bound"),
        (KM(0.5), 4, {"lipschitz": 0, "setting": "diameter"}, "normed-space bound"),
        (KM(0.5), 10, {}, "rotation"),
        (KM(0), 10, {"setting": "diameter", "averaged": 0.5}, "normed-space bound"),
        (KM(1e-4), 10, {"lipschitz": 1.2}, "Kirszbraun"),
        (KM([0.5, 0, 1, 0, 0.3] * 2), 10, {"setting": "diameter"}, "Kirszbraun"),
        (kmsim.ishikawa(0, 1), 10, {"lipschitz": 1.2}, "normed-space bound"),
    ],
)
def test_images_that_coincide_or_nearly_are_still_independent_vectors(scheme, n, options, route):
    bound = kmsim.hilbert_bound(scheme, n, **options)
    assert route in bound.method
    assert_proves_under(bound, options)


def test_a_bound_from_clarabel_has_a_proof(monkeypatch):
    with monkeypatch.context() as patched:
        patched.setattr(interior, "_STEPS", 3)
        bound = kmsim.hilbert_bound(kmsim.ishikawa(0.3, 0.6), 8)
    assert bound.method.startswith("Clarabel")
    assert_proves(bound)


SCHEMES = [
    *map(kmsim.halpern, [0.1, 0.5, 0.9, "n/(n+2)"]),
    kmsim.halpern(0.3, anchor=True),
    *map(KM, [0, 1e-4, 0.5, 0.999, 1, [0.5, 0, 1, 0, 0.3] * 5]),
    kmsim.ishikawa(0.3, 0.6),
    kmsim.inertial(0.5, 0.25),
    kmsim.two_point(0.25),
]
OPTIONS = [
    *({"lipschitz": L} for L in (0, 0.1, 0.9, 1, 1.2)),
    {"errors": 0.01},
    {"averaged": 0.5},
    {"lipschitz": 0.9, "errors": 1e-6, "averaged": 0.7},
]
QUESTIONS = [{}, {"setting": "diameter"}, {"measure": "distance"}]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:in double precision")
@pytest.mark.parametrize("scheme", SCHEMES, ids=repr)
def test_a_grid_of_proofs(scheme):
    for n, options, question in product([3, 20], OPTIONS, QUESTIONS):
        bound = kmsim.hilbert_bound(scheme, n, **options, **question)
        if bound.value > 0 and bound.status == "optimal":
            assert_proves_under(bound, options)


def test_multipliers_that_fall_short_pay_for_it():
    """Half of an optimal dual solution has half its objective, and must not prove less."""
    dual = enclose(SchemeCase(LIEDER, 5, kmsim.Question())).dual
    assert_close(dual.bound, 1 / 6, rtol=1e-6)
    for share in 0, 0.5, 0.99:
        assert replace(dual, multipliers=share * dual.multipliers).bound >= 1 / 6


def test_a_proof_that_is_true_of_runs_only_is_rejected(monkeypatch):
    """The last images nearly coincide, so on a run their inequalities hardly count."""
    candidates = proofs._candidates

    def without_the_largest(*arguments):
        for dual in candidates(*arguments):
            stays = dual.multipliers * dual.program.scales(dual.chosen) < 1e4
            yield replace(dual, multipliers=dual.multipliers * stays)
            yield dual

    monkeypatch.setattr(proofs, "_candidates", without_the_largest)
    monkeypatch.setattr(proofs, "_ALLOWANCE", 1e-2)  # so that the bound rejects nothing
    assert_proves(kmsim.hilbert_bound(kmsim.halpern(0.5), 25))


@pytest.mark.parametrize(
    ("scheme", "options"),
    [
        (LIEDER, {}),
        (kmsim.picard(), {"lipschitz": 0.5, "measure": "distance"}),
        (KM(0.5), {"setting": "diameter", "errors": 0.01, "averaged": 0.5}),
    ],
)
def test_a_pickled_bound_keeps_its_map_and_its_proof(scheme, options):
    bound = kmsim.hilbert_bound(scheme, 6, **options)
    copy = pickle.loads(pickle.dumps(bound))
    assert copy.value == bound.value
    assert_close(copy.problem.map(copy.problem.x0), bound.problem.map(bound.problem.x0))
    assert_proves_under(copy, options)
    assert pickle.loads(pickle.dumps(copy)).multipliers == bound.multipliers


def test_no_proof_is_better_than_a_false_one(monkeypatch):
    monkeypatch.setattr(proofs, "_SPACINGS", (1e-2,))
    with pytest.raises(kmsim.SolverError, match="no multipliers were found"):
        _ = kmsim.hilbert_bound(kmsim.halpern(0.5), 25).multipliers


def test_a_value_of_zero_needs_no_inequality_and_a_tiny_one_says_so():
    assert kmsim.hilbert_bound(kmsim.picard(), 3, lipschitz=0).multipliers == {}
    with pytest.raises(kmsim.SolverError, match="too small"):
        _ = kmsim.hilbert_bound(kmsim.picard(), 20, lipschitz=1e-8).multipliers


def test_a_margin_raises_the_square_by_about_that_much():
    case = SchemeCase(LIEDER, 10, kmsim.Question())
    excess = (11 * proof_with_margin(enclose(case), 1e-4).value) ** 2 - 1
    assert 1e-5 < excess < 1e-4
