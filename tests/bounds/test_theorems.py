"""The paper's statements, in exact arithmetic wherever possible."""

from fractions import Fraction as F
from itertools import accumulate, combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import any_steps, assert_close, costs, matrix, rational_steps, schemes

import kmsim


@given(schemes(rational_steps, longest=8))
def test_d_is_a_metric(case):
    table, weights = kmsim.bounds(*case, exact=True), matrix(*case, exact=True)
    d = costs(table)
    assert (d == d.T).all()
    assert (d[:, None, :] <= d[:, :, None] + d[None]).all()
    assert ((table.distances >= 0) & (table.distances <= 1)).all()
    if weights.diagonal().all():  # the paper's standing assumption; steps of 0 merge iterates
        assert ((d == 0) == np.eye(len(d))).all()


@given(schemes(rational_steps, longest=8, nested=True))
def test_monotonicity_and_the_quadrangle_inequality_under_h(case):
    table = kmsim.bounds(*case, exact=True)
    d = costs(table)
    assert table.method == "inside-out"
    for i, j, k, last in combinations_with_replacement(range(len(d)), 4):
        assert d[j, k] <= d[i, last]
        assert d[i, last] + d[j, k] <= d[i, k] + d[j, last]


@given(st.lists(rational_steps, min_size=1, max_size=12).map(sorted))
def test_halperns_recurrence(steps):
    expected = accumulate(steps, lambda last, step: (1 - step) ** 2 + step * last, initial=1)
    assert [*kmsim.bounds(kmsim.halpern(steps), len(steps), exact=True).residuals] == [*expected]


def test_halperns_closed_forms():
    harmonic = [0, *accumulate(F(1, k) for k in range(1, 33))]
    slow, fast = (kmsim.bounds(kmsim.halpern(f"n/(n+{c})"), 30, True).residuals for c in (1, 2))
    for n in range(31):
        assert slow[n] == harmonic[n + 1] / (n + 1)
        assert fast[n] == F(4, n + 1) * (1 - harmonic[n + 2] / (n + 2))


@given(st.lists(any_steps.map(float), min_size=2, max_size=30))
def test_krasnoselskii_residuals(steps):
    table, alpha = kmsim.bounds(kmsim.krasnoselskii(steps), len(steps)), np.array(steps)
    assert_close(table.distances.diagonal(1), alpha * table.residuals[:-1], atol=1e-13)
    assert (table.residuals[1:] * np.sqrt(np.pi * np.cumsum(alpha * (1 - alpha))) <= 1).all()


@pytest.mark.parametrize("alpha", [F(1, 2), F(7, 11), F(1)])
@pytest.mark.parametrize(
    ("family", "build"), [("km", kmsim.krasnoselskii), ("two-point", kmsim.two_point)]
)
def test_polynomials_take_the_exact_values(family, build, alpha):
    symbolic, table = kmsim.polynomials(family, 12), kmsim.bounds(build(alpha), 12, exact=True)
    assert [p(alpha) for p in symbolic.distances.flat] == list(table.distances.flat)
    assert [p(alpha) for p in symbolic.residuals] == list(table.residuals)


def test_polynomials_in_print_and_in_floats():
    residuals = kmsim.polynomials("km", 25).residuals
    assert str(residuals[1]) == "1 - α + α^2"
    assert residuals[4].latex().endswith(r"- 20\alpha^{9} + 2\alpha^{10}")
    assert str(kmsim.polynomials("two-point", 7).distances[7, 4]).startswith("-3 + 30α - 90α^2")
    expected = kmsim.residual_bounds(kmsim.krasnoselskii(0.9), 25)[25]
    assert residuals[25](0.9) == pytest.approx(expected, rel=1e-13)
    with pytest.raises(kmsim.InputError, match=r"α in \[1/2, 1\]"):
        residuals[3](0.4)
