"""The multipliers of a Hilbert bound, checked by expanding the inequality that they claim."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import assert_close

import kmsim
from kmsim._bounds.assumptions import assume
from kmsim._bounds.table import tabulate
from kmsim._hilbert.enclosure import enclose, proof_of
from kmsim._runs.measures import RESIDUAL
from kmsim._schemes.rule import rule_of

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
        inexact = next(fresh) if with_errors else image
        points |= {k: x, f"{letter}x{k}": image, f"{letter}x{k}+e": inexact}
        used.append((1 - theta) * x + theta * inexact)
    return points, letter


def assert_proves(bound, lipschitz=1, errors=0, theta=1):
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
    assert np.linalg.eigvalsh(form)[0] > -1e-7 * np.abs(form).max() - 1e-9
    assert_close(total**0.5, bound.value, rtol=1e-6)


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


def test_a_value_of_zero_needs_no_inequality_and_a_tiny_one_says_so():
    assert kmsim.hilbert_bound(kmsim.picard(), 3, lipschitz=0).multipliers == {}
    with pytest.raises(kmsim.SolverError, match="too small"):
        _ = kmsim.hilbert_bound(kmsim.picard(), 20, lipschitz=1e-8).multipliers


def test_a_margin_raises_the_square_by_about_that_much():
    table = tabulate(rule_of(LIEDER), 10, assume(1, "radius"))
    excess = (11 * proof_of(enclose(LIEDER, table, RESIDUAL), margin=1e-4).value) ** 2 - 1
    assert 1e-5 < excess < 1e-4
