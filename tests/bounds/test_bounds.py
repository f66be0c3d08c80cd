import math
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given
from oracles import (
    GENERAL,
    NESTED,
    assert_close,
    by_linprog,
    costs,
    matrix,
    random_mann,
    rational_steps,
    reference,
    run_on,
    schemes,
    slopes,
)

import kmsim
from kmsim._support import memory
from kmsim._transport import fallback, floating


@pytest.mark.parametrize("n", [60, pytest.param(100, marks=pytest.mark.slow)])
@pytest.mark.parametrize("scheme", NESTED + GENERAL, ids=repr)
def test_against_pot(scheme, n):
    """By n = 60 the powers of the step 1e-6 have underflowed."""
    table, (d, residuals) = kmsim.bounds(scheme, n), reference(scheme, n)
    assert table.method == ("inside-out" if scheme in NESTED else "network simplex")
    assert_close(table.distances, d, atol=1e-10)
    assert_close(table.residuals, residuals, atol=1e-10)
    assert_close(kmsim.residual_bounds(scheme, n), residuals, atol=1e-10)


@pytest.mark.parametrize("lipschitz", [0.5, 1, 2])
@pytest.mark.parametrize(
    "scheme", [kmsim.krasnoselskii(0.3), kmsim.ishikawa(0.3, 0.6), random_mann(8, 0)], ids=repr
)
def test_against_the_linear_program_in_full(scheme, lipschitz):
    d, residuals = reference(scheme, 8, lipschitz, by_linprog)
    table = kmsim.bounds(scheme, 8, lipschitz=lipschitz)
    assert_close(table.distances, d, atol=1e-10)
    assert_close(table.residuals, residuals, atol=1e-10)


@given(schemes(), slopes)
def test_random_schemes_against_pot(case, lipschitz):
    table = kmsim.bounds(*case, lipschitz=lipschitz)
    d, residuals = reference(*case, float(lipschitz))
    assert_close(table.distances, d, atol=1e-10)
    assert_close(table.residuals, residuals, atol=1e-10)
    assert_close(kmsim.residual_bounds(*case, lipschitz), residuals, atol=1e-10)


def duality_errors(table):
    """By how much any plan or potential is infeasible, or misses d."""
    weights, cost = matrix(table.scheme, table.n, table.exact), costs(table)
    for m, k in np.ndindex(table.distances.shape):
        plan, u, d = table.plan(m, k), table.potential(m, k), table.distances[m, k]
        yield from (-plan.min(), -u.min(), u.max() - 1, (u[:, None] - u - cost).max())
        yield abs(plan.sum(axis=1) - weights[m, : m + 1]).max()
        yield abs(plan.sum(axis=0) - weights[k, : k + 1]).max()
        yield abs((plan * cost[: m + 1, : k + 1]).sum() - d)
        yield abs((weights[k] - weights[m]) @ u[:-1] - d)


@given(schemes(longest=9), slopes)
def test_no_duality_gap(case, lipschitz):
    assert max(duality_errors(kmsim.bounds(*case, lipschitz=lipschitz))) <= 1e-12


@given(schemes(rational_steps, longest=6), slopes)
def test_exact_bounds_have_no_duality_gap_at_all(case, lipschitz):
    table = kmsim.bounds(*case, exact=True, lipschitz=lipschitz)
    n = table.n
    returned = table.distances, table.residuals, table.plan(n - 1, n), table.potential(n - 1, n)
    assert all(type(x) is F for array in returned for x in array.flat)
    assert max(duality_errors(table)) == 0
    floats = kmsim.bounds(*case, lipschitz=lipschitz)
    assert_close(floats.residuals, table.residuals.astype(float), atol=1e-13)


@pytest.mark.parametrize("step", ["1/sqrt(n+1)", "1/log(n+2)", "1/pi", 1 / math.sqrt(2)])
def test_exact_arithmetic_refuses_irrational_steps(step):
    with pytest.raises(kmsim.InputError, match=r"step 1.*irrational"):
        kmsim.bounds(kmsim.krasnoselskii(step), 3, exact=True)


def test_a_typed_decimal_is_exact():
    table = kmsim.bounds(kmsim.krasnoselskii(0.3), 1, exact=True, lipschitz=0.9)
    assert table.residuals[1] == F(7, 10) + F(3, 10) * F(9, 10) * F(3, 10)


@pytest.mark.parametrize("lipschitz", ["1/100", "1/2"])
@pytest.mark.parametrize(
    "scheme",
    [
        kmsim.picard(),
        kmsim.krasnoselskii(0.9),
        kmsim.krasnoselskii("n/(n+1)"),
        kmsim.halpern("1 - 2^-n"),
        kmsim.two_point(0.75),
        kmsim.two_point(0.25),
        kmsim.ishikawa(0.9, 0.95),
        kmsim.ishikawa(0.875, 1),
    ],
    ids=repr,
)
def test_contractions_keep_their_relative_accuracy(scheme, lipschitz):
    exact, floats = (kmsim.bounds(scheme, 30, exact, lipschitz) for exact in (True, False))
    assert exact.residuals[30] < 1e-3
    assert_close(floats.distances, exact.distances.astype(float), rtol=1e-11)
    for residuals in floats.residuals, kmsim.residual_bounds(scheme, 30, lipschitz):
        assert_close(residuals, exact.residuals.astype(float), rtol=1e-11)


def test_picard_on_a_contraction_gives_banachs_rate():
    assert_close(kmsim.residual_bounds(kmsim.picard(), 290, 0.1), 0.1 ** np.arange(291), rtol=1e-12)


@pytest.mark.parametrize("scheme", NESTED + GENERAL, ids=repr)
def test_horizon_zero(scheme):
    for exact in False, True:
        table = kmsim.bounds(scheme, 0, exact)
        assert (table.distances.tolist(), table.residuals.tolist()) == ([[0]], [1])
    assert kmsim.residual_bounds(scheme, 0).tolist() == [1]


def test_exact_arithmetic_takes_over_when_the_pivots_give_up(monkeypatch):
    scheme, calls, solve = random_mann(12, seed=3), [], fallback.solve
    monkeypatch.setattr(floating, "PATIENCE", 0)
    monkeypatch.setattr(fallback, "solve", lambda *pair: calls.append(pair) or solve(*pair))
    table = kmsim.bounds(scheme, 12)
    assert calls
    assert_close(table.distances, reference(scheme, 12)[0], atol=1e-13)
    assert max(duality_errors(table)) <= 1e-12
    assert kmsim.compare(run_on(kmsim.extremal(scheme, 12), scheme, 12), 1).tight


@pytest.mark.parametrize("lipschitz", [0.01, 1])
@pytest.mark.parametrize("steps", [(0.3, 0.6), (0.9, 0.99), (1e-6, 0.999), (0.7, 1)])
def test_the_fallback_keeps_relative_accuracy(steps, lipschitz, monkeypatch):
    scheme = kmsim.ishikawa(*steps)
    expected = kmsim.bounds(scheme, 20, lipschitz=lipschitz)
    monkeypatch.setattr(floating, "PATIENCE", 0)
    table = kmsim.bounds(scheme, 20, lipschitz=lipschitz)
    assert_close(table.residuals, expected.residuals, rtol=1e-11)
    assert max(duality_errors(table)) <= 1e-12


@pytest.mark.parametrize(
    "job",
    [kmsim.bounds, kmsim.extremal, lambda scheme, n: kmsim.iterate(abs, np.ones(9), scheme, n)],
)
def test_a_job_too_big_is_refused_with_a_horizon_that_fits(job, monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 2**20)
    with pytest.raises(kmsim.InputError, match=r"needs about .* GiB.* n = \d+ would fit") as error:
        job(kmsim.krasnoselskii(0.5), 10**7)
    fits = int(str(error.value).split("n = ")[2].split()[0])
    assert job(kmsim.krasnoselskii(0.5), fits) is not None


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"n": -1}, "horizon"),
        ({"n": 2.5}, "horizon"),
        ({"scheme": 0.5}, "expected a scheme"),
        ({"lipschitz": -1}, "Lipschitz constant"),
        ({"lipschitz": math.nan}, "Lipschitz constant"),
        ({"n": 10**9}, "memory"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        kmsim.bounds(**{"scheme": kmsim.picard(), "n": 3} | arguments)
