import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import any_steps, assert_close, matrix, question_in, random_mann, reference, slopes
from scipy.optimize import minimize

import kmsim
from kmsim._bounds.model import model_of
from kmsim._design.derivative import last_residual
from kmsim.iterations.rule import rule_of


def model(lipschitz, setting, errors=0):
    question = question_in(setting, lipschitz=lipschitz, errors=errors)
    return model_of(rule_of(kmsim.picard()), question)


@pytest.mark.parametrize("mode", ["horizon", "sequential"])
def test_halperns_best_values(mode):
    found = [kmsim.optimize("halpern", n, mode) for n in range(4)]
    assert_close([best.value for best in found], [1, 3 / 4, 39 / 64, 8463 / 16384], atol=1e-14)
    assert {best.status for best in found} == {"proved optimal"}


def test_halperns_best_steps():
    best = kmsim.optimize("halpern", 1000)
    assert_close(best.steps[1:], (1 + best.steps[:-1] ** 2) / 2, atol=1e-13)
    assert (kmsim.residual_bounds(best.scheme, 1000) <= 4 / (np.arange(1001) + 4)).all()


@given(st.lists(any_steps, min_size=1, max_size=6), slopes)
def test_no_halpern_steps_beat_the_closed_form(steps, lipschitz):
    n = len(steps)
    best = kmsim.optimize("halpern", n, lipschitz=lipschitz)
    assert best.value <= kmsim.residual_bounds(kmsim.halpern(steps), n, lipschitz)[n] + 1e-13


@pytest.mark.parametrize("lipschitz", [0.4, 0.9, 1, 1.5])
@pytest.mark.parametrize("family", ["halpern", "km"])
def test_against_a_search_without_derivatives(family, lipschitz):
    build = kmsim.halpern if family == "halpern" else kmsim.krasnoselskii
    found = minimize(
        lambda angles: kmsim.residual_bounds(build(np.sin(angles) ** 2), 3, lipschitz)[3],
        np.full(3, 0.6),
        method="Nelder-Mead",
        options={"fatol": 1e-12, "xatol": 1e-8},
    )
    assert kmsim.optimize(family, 3, lipschitz=lipschitz).value == pytest.approx(
        found.fun, abs=1e-7
    )


def test_manns_best_values():
    sequential, horizon = (kmsim.optimize("mann", 2, mode) for mode in ("sequential", "horizon"))
    assert sequential.value == pytest.approx(17 / 28, abs=1e-8)
    assert horizon.value == pytest.approx(30 - 12 * 6**0.5, abs=1e-8)  # 0.60612, below 17/28
    assert sequential.status == horizon.status == "local optimum"


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("n", "known"),
    [
        slow(5, 0.388155),
        (6, 0.345464),
        slow(7, 0.314069),
        slow(8, 0.287704),
        slow(9, 0.265031),
        slow(10, 0.245890),
    ],
)
def test_mann_weights_that_move_the_anchor(n, known):
    best = kmsim.optimize("mann", n)
    assert reference(best.scheme, n)[1][n] == pytest.approx(best.value, abs=1e-10)
    assert best.value <= known


@pytest.mark.parametrize("lipschitz", [0, 0.3, 0.9, 1, 2])
@pytest.mark.parametrize("mode", ["horizon", "sequential"])
def test_values_are_true_and_mann_is_never_worse(mode, lipschitz):
    best = {name: kmsim.optimize(name, 4, mode, lipschitz) for name in ("halpern", "km", "mann")}
    for found in best.values():
        assert found.value == pytest.approx(reference(found.scheme, 4, lipschitz)[1][4], abs=1e-12)
    assert best["mann"].value <= best["halpern"].value + 1e-15


@pytest.mark.parametrize("family", ["km", "mann"])
def test_a_search_is_repeatable_and_a_sequential_one_keeps_its_steps(family):
    first, again = (matrix(kmsim.optimize(family, 4).scheme, 4) for _ in range(2))
    assert np.array_equal(first, again)
    short, long = (matrix(kmsim.optimize(family, n, "sequential").scheme, 3) for n in (3, 5))
    assert np.array_equal(short, long)
    assert kmsim.optimize(family, 0).value == 1


@pytest.mark.parametrize("setting", ["diameter", "radius"])
def test_the_search_descends_on_the_true_residual(setting):
    scheme, errors = random_mann(6, 2), [0.02, 0, 0.05, 0.01, 0, 0.03]
    value, _ = last_residual(matrix(scheme, 6), model(0.8, setting, errors))
    assert_close(value, reference(scheme, 6, 0.8, setting=setting, errors=errors)[1][6], rtol=1e-12)


@pytest.mark.parametrize("setting", ["diameter", "radius"])
@pytest.mark.parametrize("lipschitz", [0.7, 1.0, 1.4])
def test_the_derivative_against_finite_differences(lipschitz, setting):
    weights, other = (matrix(random_mann(6, seed), 6) / 2 for seed in (0, 1))
    weights += matrix(kmsim.krasnoselskii("1/(n+1)"), 6) / 2
    direction, costs = 2 * other - weights, model(lipschitz, setting)
    above, below = (last_residual(weights + h * direction, costs)[0] for h in (1e-7, -1e-7))
    derivative = (last_residual(weights, costs)[1] * direction).sum()
    assert derivative == pytest.approx((above - below) / 2e-7, abs=1e-7)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(("man", 3), "Did you mean 'mann'"), (("km", 3, "greedy"), "mode"), (("mann", 41), "n <= 40")],
)
def test_bad_input_is_named(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        kmsim.optimize(*arguments)


@pytest.mark.parametrize(
    "assumed",
    [{"averaged": 0.5}, {"averaged": 0.8, "lipschitz": 1.3, "setting": "radius", "errors": 0.01}],
    ids=["firmly nonexpansive", "with all the rest"],
)
def test_an_averaged_map_against_a_search_without_derivatives(assumed):
    best = {name: kmsim.optimize(name, 3, **assumed) for name in ("halpern", "km", "mann")}
    for family, build in (("halpern", kmsim.halpern), ("km", kmsim.krasnoselskii)):
        found = minimize(
            lambda angles, build: kmsim.residual_bounds(build(np.sin(angles) ** 2), 3, **assumed)[
                3
            ],
            np.full(3, 1.0),
            args=(build,),
            method="Nelder-Mead",
            options={"fatol": 1e-12, "xatol": 1e-8},
        )
        assert best[family].value == pytest.approx(found.fun, abs=1e-7)
        assert best[family].status == "local optimum"
        assert best["mann"].value <= best[family].value + 1e-7


def test_the_command_takes_an_averaged_map(cli):
    done = cli("design km -n 1 --averaged 3/4 --json --plot best.png --scale semilog")
    found = json.loads(done.out)
    # The best step on N is 1/2, with R(1) = 3/4.
    assert_close(
        [*found["steps"], found["value"], found["residuals"][1]], [2 / 3, 9 / 16, 9 / 16], atol=1e-7
    )
    assert "n <= 100" in cli("design halpern -n 101 --averaged 1/2").err
