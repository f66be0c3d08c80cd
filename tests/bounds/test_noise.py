"""Zero-mean noise: printed values, POT, simulation, and the plans of long horizons."""

import math
import pickle
import tracemalloc
import warnings
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import assert_close, by_pot, error_lists, run_on, schemes, signed_schemes

import kmsim
from kmsim import InputError, Question, halpern
from kmsim import krasnoselskii as KM
from kmsim._bounds import grouped, recursion
from kmsim._bounds.model import model_of
from kmsim.iterations.rule import rule_of

SLOWLY = "(n+1)**(-2/3)"
OPTIMAL_UP_TO = 500  # with noise, the last horizon at which every plan is optimal
LONG = OPTIMAL_UP_TO + 20


def by_definition(scheme, n, question):
    """(d, R, r). A point is a row over x*, x⁰, u, N x⁰..N xⁿ, and then what is added to each T xᵏ.

    Unlike in kmsim, the starts are nodes of their own, and the scheme is never rewritten.
    """
    theta, lipschitz = float(question.averaged), float(question.lipschitz)
    epsilon, sigma = (np.resize(given, n + 1) for given in (question.errors, question.noise))
    nodes = n + 4
    unit = np.eye(nodes + n + 1)
    (star, x0, u), images, added = unit[:3], unit[3:nodes], unit[nodes:]
    cost = (1 - np.eye(nodes)) * float(question.diameter or 2 * question.radius)
    cost[0] /= 2
    cost[:, 0] /= 2

    def bound(vector):
        on_nodes, on_added = vector[:nodes], vector[nodes:]
        transport = by_pot(0 * on_nodes, np.where(abs(on_nodes) > 1e-15, on_nodes, 0), cost)
        return transport + abs(on_added) @ epsilon + math.hypot(*(on_added * sigma))

    x, given_to_it = [], []
    d, R, r = np.zeros((n + 1, n + 1)), np.zeros(n + 1), np.zeros(n + 1)
    for k in range(n + 1):
        on_starts, *weights = scheme.weights(k)
        on_u = scheme.anchor_weight(k)
        x.append((on_starts - on_u) * x0 + on_u * u + sum(map(np.multiply, weights, given_to_it)))
        given_to_it.append((1 - theta) * x[k] + theta * images[k] + added[k])
        d[k, :k] = d[:k, k] = [bound(x[k] - x[m]) for m in range(k)]
        row = cost[3 + k]
        row[3 : 3 + k] = np.minimum(lipschitz * d[k, :k], float(question.diameter or math.inf))
        if question.radius:
            r[k] = bound(x[k] - star)
            row[:3] = lipschitz * r[k] + cost[0, :3]
        cost[:, 3 + k] = row
        R[k] = theta * bound(x[k] - images[k])
    return d, R, r


def assert_as_defined(scheme, n, question):
    d, R, r = by_definition(scheme, n, question)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the worst case blows up")
        table = question.bounds(scheme, n)
        assert_close(table.distances, d, 1e-11, 1e-9)
        assert_close(table.residuals, R, 1e-11, 1e-9)
        assert_close(question.curve(scheme, n), R, 1e-11, 1e-9)
        if question.radius:
            assert_close(table.to_fixed_point, r, 1e-11, 1e-9)
            assert_close(question.replace(measure="distance").curve(scheme, n), r, 1e-11, 1e-9)


@pytest.mark.parametrize(
    ("scheme", "lipschitz", "sigma", "at_10", "at_40"),
    [
        (KM(0.1), 1, 0.1, 0.580097, 0.344466),
        (KM(0.1), 0.9, 0.1, 0.510722, 0.240777),
        (KM(SLOWLY), 1, 0.1, 0.499757, 0.353535),
        (KM(SLOWLY), 0.9, 0.1, 0.364925, 0.203063),
        (halpern("n/(n+2)"), 1, 0.1, 0.787099, 2.027774),
        (halpern("n/(n+2)"), 1, "0.1/n**2", 0.285142, 0.091322),
    ],
)
def test_the_values_of_the_prototype(scheme, lipschitz, sigma, at_10, at_40):
    question = Question(lipschitz=lipschitz, noise=sigma)
    assert_close(question.curve(scheme, 40)[[10, 40]], [at_10, at_40], 5e-7)
    assert question.worst(scheme, 40).status == "an upper bound on the expected residual"


def test_the_adversary_does_more_harm():
    assert_close(Question(errors=0.1).curve(KM(0.1), 40)[40], 0.6191, 5e-5)


questions = st.builds(
    lambda size, **others: Question(**size, **others),
    size=st.sampled_from([{"radius": 0.5}, {"radius": 3}, {"diameter": 1}, {"diameter": 0.2}]),
    lipschitz=st.sampled_from([1, 1, 0, 0.5, 0.9, 1.3]),
    averaged=st.sampled_from([1, 1, 0.5, 0.3]),
    errors=st.one_of(st.just(0), error_lists),
    noise=st.one_of(st.sampled_from([0.1, 2]), error_lists),
)


@settings(max_examples=60)
@given(st.one_of(schemes(st.fractions(0, 1, max_denominator=12), 8), signed_schemes(6)), questions)
def test_random_schemes_agree_with_pot(drawn, question):
    assert_as_defined(*drawn, question)


@pytest.mark.parametrize(
    "scheme",
    [
        KM(0.5),
        KM("0.1 + 0.8/n"),
        KM([0.9, 0.1, 0.6] * 4),
        kmsim.picard(),
        kmsim.relaxed(1.5),
        kmsim.two_point(0.7),
        kmsim.two_point([0.2, 0.9, 0.5] * 4),
        kmsim.ishikawa(0.3, 0.6),
        kmsim.inertial(0.5, 0.25),
        kmsim.restarted(halpern("n/(n+1)"), 3),
        halpern([0.9, 0.1, 0.6] * 4),
        halpern("n/(n+2)", anchor=True),
    ],
    ids=lambda scheme: scheme.name,
)
def test_each_solver_agrees_with_pot(scheme):
    sigma = np.random.default_rng(0).uniform(0, 0.3, 10)
    for question in (
        Question(noise=0.1, diameter=1),
        Question(noise=sigma, errors=sigma[::-1] / 5, lipschitz=0.8, radius=2),
        Question(noise=sigma, errors=0.01, averaged=0.6, diameter=1, lipschitz=1.1),
    ):
        assert_as_defined(scheme, 10, question)


def test_without_a_map_the_distance_is_that_of_a_weighted_mean():
    # With L = 0 and the steps 1/n, xⁿ is the mean of n noise terms.
    curve = Question(lipschitz=0, noise=0.3, measure="distance").curve(KM("1/n"), 10_000)
    assert_close(curve[1:], 0.3 / np.sqrt(np.arange(1, 10_001)), rtol=1e-11)


@pytest.mark.parametrize(
    "scheme", [KM(0.3), kmsim.inertial(0.5, 0.25), halpern("n/(n+2)", anchor=True)]
)
@pytest.mark.parametrize("size", [{"radius": 0.5}, {"diameter": 1}])
@pytest.mark.parametrize("theta", [1, 0.5])
def test_the_expectation_on_the_worst_map_is_bounded(scheme, size, theta):
    """A coin adds ±σ to every coordinate, which meets the assumption. All its tosses are run."""
    n = 4
    exact = Question(averaged=theta, **size)
    p = exact.worst(scheme, n).problem
    direction = np.random.default_rng(0).choice([-1, 1], p.x0.shape)

    def expected_residuals(sigma):
        tosses = (np.outer(signs, direction) for signs in product([-sigma, sigma], repeat=n))
        runs = (run_on(p, scheme, n, errors=noise, anchor=p.anchor) for noise in tosses)
        return np.mean([run.residuals for run in runs], axis=0)

    for sigma in 0.01, 3:
        mean = expected_residuals(sigma)
        assert (mean <= exact.replace(noise=sigma).curve(scheme, n) + 1e-12).all()
    assert mean[n] > exact.curve(scheme, n)[n]  # so the term for the noise was needed


def test_no_map_and_no_certificate_is_offered(tmp_path):
    question = Question(noise=0.1, measure="distance")
    answer = question.worst(KM(0.5), 4)
    assert answer.status == "an upper bound on the expected distance"
    for part in "problem", "run":
        with pytest.raises(InputError, match="no worst map"):
            getattr(answer, part)
    for geometry in "linf", "hilbert":
        with pytest.raises(InputError, match="noise"):
            question.replace(geometry=geometry).certify(KM(0.5), 4, tmp_path / "proof.json")
    assert not (tmp_path / "proof.json").exists()
    with pytest.raises(InputError, match="replicate"):
        Question(noise=0.1).check_residuals([1, 0.5], KM(0.5))


@pytest.mark.parametrize("measure", ["residual", "distance"])
def test_hilbert_space_gets_the_bound_of_any_norm_and_says_so(measure):
    any_norm = Question(noise=0.1, lipschitz=0.9, measure=measure)
    hilbert = any_norm.replace(geometry="hilbert")
    curve = any_norm.curve(KM(0.1), 40)
    with pytest.warns(UserWarning, match="any norm"):
        answer = hilbert.worst(KM(0.1), 40)
    assert answer.value == curve[40]
    assert f"an upper bound on the expected {measure}: that of any norm" in answer.status
    with pytest.raises(InputError, match="no worst map"):
        _ = answer.problem
    with pytest.warns(UserWarning, match="any norm"):
        assert_close(hilbert.curve(KM(0.1), 40), curve)
    with pytest.warns(UserWarning, match="any norm"):
        assert hilbert.steps_needed(KM(0.1), curve[40]) == 40


def test_much_noise_is_not_taken_for_a_scheme_that_blows_up():
    with warnings.catch_warnings(action="error"):
        Question(radius=1e-6, noise=1).curve(kmsim.inertial(0.5, 0.1), 5)


def test_the_command_line(cli):
    printed = cli(["bounds", "km:0.1", "-n", "40", "--radius", "0.5", "--noise", "0.1"]).out
    assert "an upper bound on the mean" in printed
    assert "0.34446" in printed


# Long horizons.


def posed(steps, **assumed):
    return model_of(rule_of(KM(steps)), Question(**assumed))


@pytest.mark.parametrize(
    ("steps", "assumed"),
    [
        (SLOWLY, {}),
        ("1/n", {"lipschitz": 0.9, "errors": "0.1/n"}),
        (0.04, {"diameter": 1}),
        (0.04, {"averaged": 0.5, "lipschitz": 1.05}),
    ],
)
def test_grouped_plans_are_a_little_above_the_optimal_ones(steps, assumed):
    model = posed(steps, noise=0.1, **assumed)
    ratio = grouped.by_groups(model, 150) / recursion.solve(model, 150).residuals
    assert ratio.min() >= 1 - 1e-13
    assert 1.0001 < ratio.max() < 1.02


@settings(max_examples=40)
@given(
    st.lists(st.sampled_from([0, 1, 1e-9, 0.01, 0.03, 0.1, 0.5, 0.999]), min_size=13, max_size=13),
    questions,
)
def test_grouped_plans_are_never_below_the_optimal_ones(steps, question):
    model = model_of(rule_of(KM(steps)), question)
    optimal = recursion.solve(model, 13).residuals
    assert (grouped.by_groups(model, 13) >= optimal * (1 - 1e-12) - 1e-15).all()


def test_groups_of_one_give_the_nested_plan(monkeypatch):
    monkeypatch.setattr(grouped, "GROUP_MASS", 0)
    model = posed(SLOWLY, noise=0.1, errors=0.01, lipschitz=0.9)
    assert_close(grouped.by_groups(model, 40), recursion.solve(model, 40).residuals, 1e-13)


def test_a_long_curve_begins_optimally_and_names_its_later_plans():
    question, scheme = Question(noise=0.1, lipschitz=0.9), KM(SLOWLY)
    answer = question.worst(scheme, LONG)
    assert "nested plans between groups" in answer.status
    assert pickle.loads(pickle.dumps(answer)).status == answer.status
    with pytest.warns(UserWarning, match=f"from n = {OPTIMAL_UP_TO + 1} on .* between groups"):
        curve = question.curve(scheme, LONG)
    assert_close(curve[[10, 40]], [0.364925, 0.203063], 5e-7)
    assert curve[LONG] == answer.value


@pytest.mark.slow
def test_a_search_names_the_plans_only_if_its_answer_rests_on_them():
    question, scheme = Question(noise=0.1, lipschitz=0.9), KM(SLOWLY)
    optimal = question.bounds(scheme, 600).residuals
    with warnings.catch_warnings(action="error"):
        assert question.steps_needed(scheme, optimal[400]) == 400
    with pytest.warns(UserWarning, match="between groups"):
        assert 600 < question.steps_needed(scheme, optimal[600]) < 620


def test_nested_plans_that_are_not_optimal_are_kept_only_at_a_long_horizon():
    question, scheme = Question(noise=[0.3, 0, 0.1] * 200, lipschitz=0.9), KM([0.9, 0.2] * 300)
    with warnings.catch_warnings(action="error"):
        optimal = question.curve(scheme, 40)
    assert_close(optimal[:11], by_definition(scheme, 10, question)[1], 1e-12)
    with pytest.warns(UserWarning, match="use the nested plans"):
        ratio = question.curve(scheme, LONG)[:41] / optimal
    assert ratio.min() >= 1 - 1e-13
    assert ratio.max() > 1 + 1e-6
    assert "by the nested plans, which are feasible" in question.worst(scheme, LONG).status


@pytest.mark.parametrize("assumed", [{"diameter": 1}, {"lipschitz": 0.9}, {"noise": "0.1/n"}])
def test_the_stencil_stays_optimal_and_silent_at_a_long_horizon(assumed):
    question = Question(**{"noise": 0.1} | assumed)
    with warnings.catch_warnings(action="error"):
        curve = question.curve(KM(0.7), LONG)
    model = model_of(rule_of(KM(0.7)), question)
    assert_close(curve, recursion.solve(model, LONG).residuals, rtol=1e-11)


def test_noise_that_comes_late_is_not_missed():
    curve = Question(lipschitz=0.01, noise=[0] * 399 + [0.1]).curve(KM(0.99), 400)
    assert curve[399] < 1e-300
    assert_close(curve[400], 0.099 * 1.01, 1e-12)


def test_halpern_needs_no_table():
    # With L = 0 the residual is (1 − β) r + β σ.
    curve = Question(lipschitz=0, noise=0.1).curve(halpern(0.8), 10**6)
    assert_close(curve[1:], 0.2 * 0.5 + 0.8 * 0.1, 1e-15)


@pytest.mark.slow
@pytest.mark.parametrize("steps", [SLOWLY, "1/(n+1)", 0.01])
def test_the_steps_of_q_learning_reach_ten_thousand_in_little_memory(steps):
    question = Question(noise=0.1, lipschitz=0.9)
    question.worst(KM(steps), LONG)
    tracemalloc.start()
    value = question.worst(KM(steps), 10_000).value
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 2**26  # the table d alone would take twelve times as much
    # A contraction has (1 − L) r ≤ R ≤ (1 + L) r on each run.
    distance = question.replace(measure="distance").worst(KM(steps), 10_000).value
    assert 0.1 * distance < value < 1.9 * distance
