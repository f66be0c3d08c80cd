"""Halpern's worst case at any n: the formula where the steps pass their test, and only there."""

import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import kmsim
from kmsim import Question

RADIUS = Question(geometry="hilbert", radius=0.5)
DIAMETER = Question(geometry="hilbert", diameter=1)


@pytest.mark.parametrize(
    ("steps", "at_ten", "at_ten_thousand"),
    [
        ("n/(n+2)", 0.130434783, 0.000149977503),
        ("n/(n+10)", 0.354838710, 0.000549697666),
        ("1-1/sqrt(n+1)", 0.201743299, 0.005049994332),
    ],
)
def test_known_values(steps, at_ten, at_ten_thousand):
    curve = RADIUS.curve(f"halpern:{steps}", 10**4)
    assert curve[[10, 10**4]] == pytest.approx([at_ten, at_ten_thousand], rel=4e-9)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("a", [1, 1.5, 2, 10])
def test_a_million_steps_keep_their_digits(a):
    n = np.arange(10**6 + 1)
    np.testing.assert_allclose(
        RADIUS.curve(f"halpern:n/(n+{a})", 10**6), 1 / (2 * n / (a + 1) + 1), rtol=1e-14
    )
    np.testing.assert_allclose(
        DIAMETER.curve(f"halpern:1-{a}/(n+{a})", 10**6), 1 / (n / (a + 1) + 1), rtol=1e-14
    )


@pytest.mark.slow
@pytest.mark.parametrize("steps", ["n/(n+1)", "n/(n+2)", "1-1/sqrt(n+1)", "1-1/log(n+2)"])
def test_ten_million_steps(steps):
    assert RADIUS.worst(f"halpern:{steps}", 10**7).status == "attained"


def test_the_steps_needed():
    assert RADIUS.steps_needed("halpern:n/(n+2)", 1e-3) == 1499
    assert DIAMETER.steps_needed("halpern:n/(n+2)", 1e-5) == 299_997  # where 3/(n+3) ties


@pytest.mark.parametrize(("steps", "n", "factor"), [("1/2", 3, 1.11), ("(n+1)/(n+2)", 12, 1.98)])
def test_steps_that_fail_get_the_program(steps, n, factor):
    scheme = kmsim.halpern(steps)
    lag = kmsim.iterate(lambda x: x + 1, 0.0, scheme, n).last
    assert RADIUS.worst(scheme, n).value * (1 + 2 * lag) == pytest.approx(factor, abs=0.005)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from(["radius", "diameter"]))
def test_the_value_is_that_of_the_program_for_steps_near_the_edge(seed, setting):
    """Each σ is near ½ or near the one before, so that about half of these pass."""
    rng = np.random.default_rng(seed)
    s = np.append(0, np.cumsum(rng.uniform(0.2, 0.52) * np.cumprod(rng.uniform(0.8, 1.1, 5))))
    scheme = kmsim.halpern(np.minimum(1, s[1:] / (s[:-1] + 1)))
    question = RADIUS if setting == "radius" else DIAMETER
    expected = kmsim.hilbert_bound(scheme, 5, setting).value
    assert question.worst(scheme, 5).value == pytest.approx(expected, rel=2e-6)


def test_a_step_just_past_lieders_gets_no_formula():
    steps = np.arange(1, 1001) / np.arange(2, 1002)
    steps[700] += 1e-9
    with pytest.warns(UserWarning, match="from n = 701 to 1000"):
        RADIUS.curve(kmsim.halpern(steps), 1000)


@pytest.mark.parametrize("question", [RADIUS.replace(radius=3), DIAMETER.replace(diameter=3)])
def test_a_map_of_the_line_attains_it(question):
    answer = question.worst("halpern:1-1/sqrt(n+1)", 700)
    assert answer.problem.x0.size == 1
    assert answer.run.residuals[700] == pytest.approx(answer.value, rel=1e-11)
    assert question.check(answer).tight
    assert f"by {answer.value:.12g} towards 0" in str(answer.problem)


def test_a_long_log_is_held_to_it():
    worst = 3 / (2 * 10**5 + 3)
    assert RADIUS.check_residuals({10**5: worst}, "halpern:n/(n+2)").holds
    assert not RADIUS.check_residuals({10**5: 1.001 * worst}, "halpern:n/(n+2)").holds


@pytest.mark.parametrize(("question", "bound"), [(RADIUS, 3 / 20003), (DIAMETER, 3 / 10003)])
def test_the_proof_claims_the_value(question, bound):
    proof = question.worst("halpern:n/(n+2)", 10**4).explain()
    claimed = float(re.search(r"≤ ([\d.e-]+\d)", proof)[1])
    assert bound <= claimed <= bound * (1 + 1e-8)
    assert "is about 3333.333333" in " ".join(proof.split())


def test_the_identities_of_the_proof_hold_for_any_vectors():
    x0, x, g, g2 = np.random.default_rng(0).normal(size=(4, 3))
    beta, s = 0.7, 1.3
    s2 = beta * (s + 1)
    sigma = s2 - s
    c2 = (1 - 2 * sigma) / (2 * sigma * s2)
    x2 = (1 - beta) * x0 + beta * (x - g)
    e, e2, delta = x - x0 + s * g, x2 - x0 + s2 * g2, g2 - g
    q = delta @ delta / 2 + (1 - beta) * delta @ e + sigma * delta @ g
    assert 2 * q == pytest.approx(math.dist(x2 - g2, x - g) ** 2 - math.dist(x2, x) ** 2)
    right = beta * (g @ e + beta * c2 * e @ e) + s2 / sigma * q
    assert g2 @ e2 + c2 * e2 @ e2 == pytest.approx(right)


@pytest.mark.parametrize("alpha", [0.5, 0.3])
def test_a_rotation_comes_with_its_angle(alpha):
    """|1 − z| |1 − α + α z|ⁿ is largest where 4 α (1 − α) (n + 1) sin²(t/2) = 1."""
    answer = RADIUS.worst(kmsim.krasnoselskii(alpha), 10)
    angle = 2 * math.asin((4 * alpha * (1 - alpha) * 11) ** -0.5)
    assert answer.problem.map.angle == pytest.approx(angle, rel=1e-6)
    for text in str(answer.problem), " ".join(answer.explain().split()):
        assert float(re.search(r"the angle ([\d.]+\d)", text)[1]) == pytest.approx(angle, rel=1e-6)
