import math
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from oracles import assert_close, matrix, rational_steps, schemes

import kmsim
from kmsim.iterations.rule import Starts, rule_of
from kmsim.iterations.words import FAMILIES, from_word


@pytest.mark.parametrize(
    ("scheme", "row"),
    [
        (kmsim.krasnoselskii("1/(n+1)"), "1/4 1/4 1/4 1/4"),
        (kmsim.krasnoselskii(0.3), "49/100 21/100 3/10"),
        (kmsim.halpern("n/(n+2)"), "2/5 0 0 3/5"),
        (kmsim.ishikawa(0.3, 0.6), "2/5 3/5"),
        (kmsim.ishikawa(0.3, 0.6), "7/10 0 3/10"),
        (kmsim.ishikawa(0.3, 0.6), "7/25 0 3/25 3/5"),
        (kmsim.ishikawa("1/(n+1)", "1/(n+3)"), "2/5 0 2/5 1/5"),
        (kmsim.picard(), "0 0 1"),
        (kmsim.two_point(0.75), "0 0 1/4 3/4"),
        (kmsim.mann([[1, 0], [0.3, 0.7]]), "3/10 7/10"),
        (kmsim.mann(lambda n: [F(1, n + 1)] * (n + 1)), "1/3 1/3 1/3"),
    ],
)
def test_weights_worked_out_on_paper(scheme, row):
    expected = [F(weight) for weight in row.split()]
    n = len(expected) - 1
    assert list(scheme.weights(n, exact=True)) == expected
    assert_close(scheme.weights(n), np.array(expected, float), atol=1e-15)
    assert list(scheme.weights(0)) == [1]


@given(schemes(rational_steps))
def test_the_iteration_follows_the_weights(case):
    scheme, n = case
    weights = matrix(scheme, n, exact=True)
    assert (weights.sum(axis=1) == 1).all()
    units = iter(np.eye(n + 2)[1:])
    run = kmsim.iterate(lambda x: next(units), np.eye(n + 2)[0], scheme, n)
    assert_close(run.points[:, :-1], weights.astype(float), atol=1e-15)


@pytest.mark.parametrize(
    "step",
    [
        0.3, F(3, 10), np.float32(0.3), np.array(0.3), "0.3", "3/10", "0.3 + 0*n", [0.3] * 3,
        ("3/10",) * 3, np.full(3, 0.3, np.float32), lambda n: 0.3, "min(1, 0.3, n)",
    ],
)  # fmt: skip
def test_every_form_of_a_step_means_the_same(step):
    scheme = kmsim.halpern(step)
    assert scheme.weights(3)[3] == 0.3
    assert scheme.weights(3, exact=True)[3] == F(3, 10)


@pytest.mark.parametrize(
    ("formula", "third"),
    [
        ("1/sqrt(n+1)", 0.5),
        ("1/log(n+2)", 1 / math.log(5)),
        ("1 - 2^-n", 7 / 8),
        ("n^2/(n^2+1)", 0.9),
        ("2^-2^2 * n", 3 / 16),
        ("-n^2/10 + 1", 0.1),
        ("max(1/2, 1 - 1/n)", 2 / 3),
        ("exp(-n) * e / pi", math.exp(-2) / math.pi),
    ],
)
def test_formulas(formula, third):
    assert kmsim.krasnoselskii(formula).weights(3)[3] == pytest.approx(third, rel=1e-15)


@pytest.mark.parametrize(
    "formula",
    ["open('made', 'w')", "n.real", "[n][0]", "lambda: 1", "x", "2n", "0,5", "1 # n", "", "True"],
)
def test_a_formula_is_arithmetic_only(formula):
    with pytest.raises(kmsim.InputError, match="the formula"):
        kmsim.krasnoselskii(formula)
    assert not Path("made").exists()


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (1.5, r"step 1 is 1.5.*\[0, 1\]"),
        (-1e-9, "step 1 is -1e-09"),
        (math.nan, "step 1 is NaN"),
        (None, "step 1 is not a real number"),
        (0.5j, "step 1 is not a real number"),
        ([0.5, 0.5, math.nan], "step 3 is NaN"),
        ([0.5, 0.5], "too few steps: step 3 is missing"),
        ({0.1, 0.2}, "must be a list"),
        ("n/3", "step 4 is 1.33"),
        ("1/(n-3)^2", "divides by zero at step 3"),
        ("min(1, 1/(3-n))", "divides by zero at step 3"),
        ("1/9^9^9^9", "too large"),
        ("(" * 200 + "1" + ")" * 200, "longer than"),
        (lambda n: 1 / (3 - n), "step 3 raised ZeroDivisionError"),
    ],
)
def test_a_bad_step_is_named(step, cause, exact):
    with pytest.raises(ValueError, match=cause):
        kmsim.bounds(kmsim.krasnoselskii(step), 5, exact)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([], "no rows"),
        ([[0.5, 0.5]], "row 0 puts weight on index 1"),
        ([[1], [1]], "row 1 needs 2 weights"),
        ([[1], [0.5, 0.6]], "row 1 is not a distribution.*sum to 1.1"),
        ([[1], [1.5, -0.5]], "row 1 is not a distribution: weight 1 is -0.5"),
        ([[1], [math.nan, 1]], "row 1 is not a distribution"),
        ([[1], [0.5, 0.5]], "too few rows: row 2 is missing"),
    ],
)
def test_bad_weights_are_named(rows, cause):
    with pytest.raises(ValueError, match=cause):
        kmsim.bounds(kmsim.mann(rows), 2)


def test_a_scheme_does_not_share_memory_with_its_caller():
    steps, rows = np.full(2, 0.5), np.array([[1, 0], [0.5, 0.5]])
    for scheme, given_array in (kmsim.krasnoselskii(steps), steps), (kmsim.mann(rows), rows):
        given_array[:] = 0
        scheme.weights(1)[:] = 7
        assert list(scheme.weights(1)) == [0.5, 0.5]


def test_a_random_step_function_defines_one_scheme():
    rng = np.random.default_rng(0)
    scheme = kmsim.krasnoselskii(lambda n: rng.random())
    assert list(scheme.weights(5)) == list(scheme.weights(5))


@pytest.mark.parametrize("step", ["n/50000", "min(1, 1/(50001-n))"])
def test_a_late_bad_step_is_named(step):
    with pytest.raises(ValueError, match="step 50001"):
        kmsim.residual_bounds(kmsim.halpern(step), 10**5)


@pytest.mark.parametrize(
    "word", [family.example.strip("'") for family in FAMILIES.values() if "@" not in family.example]
)
def test_a_named_scheme_keeps_the_contract_of_a_rule(word):
    """Every bound relies on these, and a new word is held to them too."""
    rule = rule_of(from_word(word))
    units = np.eye(rule.starts + 7, dtype=int) * F(1)
    calls = []

    def image(k, x):
        calls.append((k, list(x)))
        return units[rule.starts + k].copy()

    orbit = rule.orbit(Starts(*units[: rule.starts].copy()), image, 6, exact=True)
    rows = [list(x) for x, _ in orbit]
    assert len(rows) == 7, "yield each of the iterates 0..n"
    assert calls == list(enumerate(rows)), "call image(k, xᵏ) once for each k, from 0 on"
    for k, row in enumerate(rows):
        assert all(isinstance(weight, F) for weight in row), "with `exact`, use no floats"
        assert sum(row) == 1, "the weights must sum to 1"
        assert rule.signed or min(row) >= 0, "a weight is negative, so `signed` must be True"
        assert list(rule.row(k, exact=True)) == row[: rule.starts + k]
