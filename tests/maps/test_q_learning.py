"""Q-learning: its operator, its samples, and whether its noise level is a true one."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from oracles import assert_close
from scipy import sparse

import kmsim
from kmsim import InputError, krasnoselskii, replicate
from kmsim.maps import bellman, bellman_of, q_learning

KM = krasnoselskii(0.3)
GAMBLE = {0: {0: [(0.5, 0, 3, False), (0.25, 0, -1, False), (0.25, 0, 8, True)]}}


def model(seed=0, states=4, actions=3):
    """With a reward for each transition."""
    rng = np.random.default_rng(seed)
    shape = states, actions, states
    return rng.dirichlet(np.ones(states), shape[:2]), rng.normal(size=shape)


def draws(problem, q, count):
    rng = np.random.default_rng(0)
    return np.array([problem.sample(q, rng) for _ in range(count)])


def test_the_map_is_the_operator_on_tables():
    p, r = model()
    problem = q_learning(p, r, 0.9)
    q = np.random.default_rng(1).normal(size=(4, 3))
    assert_close(problem.map(q), (p * (r + 0.9 * q.max(axis=1))).sum(axis=2), 1e-14)
    assert_close(problem.map(problem.fixed_point), problem.fixed_point, 1e-13)
    assert_close(problem.fixed_point.max(axis=1), bellman(p, r, 0.9).fixed_point, 1e-13)
    assert (problem.lipschitz, problem.norm) == (0.9, math.inf)
    assert kmsim.simulate(problem, KM, 10).holds


def test_every_form_of_a_model_gives_the_same_samples():
    p, r = model()
    by_action = [[sparse.csr_array(array[:, a]) for a in range(3)] for array in (p, r)]
    table = {
        s: {a: [(p[s, a, t], t, r[s, a, t], False) for t in range(4)] for a in (2, 0, 1)}
        for s in range(4)
    }
    first, *others = (
        q_learning(p, r, 0.9),
        q_learning(p.swapaxes(0, 1), r.swapaxes(0, 1), "0.9", actions_first=True),
        q_learning(*by_action, 0.9),
        q_learning(sparse.csr_array(p.reshape(12, 4)), r.reshape(12, 4), 0.9, actions_first=False),
        pickle.loads(pickle.dumps(q_learning(p, r, 0.9))),
    )
    q = first.fixed_point
    for other in others:
        assert_close(draws(other, q, 5), draws(first, q, 5), 1e-14)
    for other in *others, q_learning(table, discount=0.9):
        assert_close(other.fixed_point, q, 1e-13)
        assert_close(other.noise, first.noise, 1e-13)


def test_the_models_of_other_packages():
    import gymnasium
    from quantecon.markov import DiscreteDP

    lake = gymnasium.make("FrozenLake-v1")
    problem = pickle.loads(pickle.dumps(q_learning(lake, discount=0.9)))
    assert_close(problem.fixed_point.max(axis=1), bellman_of(lake, 0.9).fixed_point, 1e-13)
    # Every target lies in [0, 1], and the 11 states that are no hole or goal have random outcomes.
    assert_close(problem.noise, math.sqrt(2 * math.log(2 * 44)) / 2, 1e-15)

    pairs = DiscreteDP([5, 10, -1], [[0.5, 0.5], [0, 1], [0, 1]], 0.95, [0, 0, 1], [0, 1, 1])
    assert_close(q_learning(pairs).fixed_point, [[-60 / 7, -9], [0, -20]], 1e-12)


def test_a_sample_draws_the_reward_with_the_next_state():
    targets, counts = np.unique(
        draws(q_learning(GAMBLE, discount=0.5), [[2.0]], 2000), return_counts=True
    )
    assert targets.tolist() == [0, 4, 8]
    assert_close(counts / 2000, [0.25, 0.5, 0.25], 0.03)
    batched = draws(q_learning(GAMBLE, discount=0.5, batch=8), [[2.0]], 2000)
    assert_close([batched.mean(), batched.var()], [4, 8 / 8], 0.1)


@pytest.mark.parametrize("per_transition", [False, True])
def test_samples_have_no_bias_with_ends_and_forbidden_actions(per_transition):
    p, r = model()
    p[0, 0] = 0
    p[1] *= 0.6
    r = r - 5 if per_transition else r[:, :, 0] - 5
    r[2, 1] = -np.inf
    problem = q_learning(p, r, 0.9, 400_000, substochastic=True, x0=np.ones((4, 3)))
    q = problem.fixed_point
    assert q[2, 1] == problem.x0[2, 1] == 0
    values = np.where(np.arange(12).reshape(4, 3) == 7, -np.inf, q).max(axis=1)
    assert_close(values, bellman(p, r, 0.9, substochastic=True).fixed_point, 1e-12)
    assert_close(draws(problem, q, 1)[0], q, 0.05)


def test_a_row_that_falls_a_little_short_pays_as_much_less():
    table = {0: {0: [(0.998, 0, 1000, False)]}}
    for given in ([[[0.998]]], [[[1000]]]), (table, None):
        assert_close(q_learning(*given, 0, substochastic=True).fixed_point, [[998]], 1e-12)


def test_sigma_is_hoeffdings_for_the_span_that_a_run_can_reach():
    p, r = model()
    r = r[:, :, 0]

    def hoeffding(span, batch=1):
        return 0.9 * span / 2 * math.sqrt(2 * math.log(2 * 12) / batch)

    assert_close(q_learning(p, r, 0.9, 5).noise, hoeffding(np.ptp(r) / 0.1, 5), 1e-12)
    far = np.full((4, 3), 100.0)
    assert_close(q_learning(p, r, 0.9, x0=far).noise, hoeffding(100 - r.min() / 0.1), 1e-12)
    assert q_learning(np.eye(4)[p.argmax(axis=2)], r, 0.9).noise == 0


@pytest.mark.parametrize("discount", [0, 0.5, 0.95, 1])
@pytest.mark.parametrize("seed", range(4))
def test_no_target_along_a_run_spreads_wider_than_sigma_allows(discount, seed):
    p, r = model(seed, 3, 2)
    p[seed % 3] *= 0.7
    r += 2 * seed - 3
    rng = np.random.default_rng(seed)
    problem = q_learning(p, r, discount, x0=seed * rng.normal(size=(3, 2)), substochastic=True)
    # On a constant map, Picard's xⁿ is x* plus the noise of step n.
    constant = kmsim.Question(lipschitz=0, noise=problem.noise, measure="distance")
    levels = constant.curve(kmsim.picard(), 40)[1:]
    q = problem.x0
    for level in levels:
        targets = r + discount * q.max(axis=1)
        widest = max(np.ptp(targets, axis=2).max(), np.abs(targets[seed % 3]).max())  # an end has 0
        assert widest / 2 * math.sqrt(2 * math.log(12)) <= level * (1 + 1e-12)
        q = problem.sample(q, rng)


def test_without_a_discount_sigma_grows_only_if_rewards_pile_up():
    piling = q_learning(GAMBLE, discount=1)
    assert piling.radius is None
    with pytest.raises(InputError, match="states no length"):
        replicate(piling, KM, 5)
    assert replicate(replace(piling, fixed_point=np.array([[13.0]])), KM, 30, 20).holds

    at_the_end = {0: {0: [(0.5, 0, 0, False), (0.25, 0, 2, True), (0.25, 0, -1, True)]}}
    problem = q_learning(at_the_end, discount=1)
    assert problem.radius == 2
    assert_close(problem.noise, 1.5 * math.sqrt(2 * math.log(2)), 1e-15)


def test_its_own_sigma_holds_and_an_understated_one_is_caught():
    problem = q_learning(*model(), 0.5)
    honest = replicate(problem, KM, 60, 30)
    assert honest.holds
    assert (honest.mean < honest.bound).all()
    assert not replicate(replace(problem, noise=problem.noise / 10), KM, 60, 30).holds
    for measure in "residual", "distance":
        found = replicate(replace(problem, noise=problem.noise / 100), KM, 60, 30, measure=measure)
        assert found.violations[0].kind == "mean"
        assert found.mean[60] - 5 * found.standard_error[60] > found.bound[60]


def test_sigma_is_called_an_assumption_where_the_proof_does_not_reach():
    problem = q_learning(GAMBLE, discount=0.5)
    anchored = kmsim.halpern(0.5, anchor=True)
    assert replicate(replace(problem, anchor=[[8.0]]), anchored, 3, 2).notes == ()
    for changed, scheme in (
        (problem, kmsim.inertial(0.5, 0.25)),
        (replace(problem, x0=np.array([[-3.0]])), KM),
        (replace(problem, anchor=[[9.0]]), anchored),
        (replace(problem, errors=np.ones((3, 1, 1))), KM),
    ):
        with pytest.warns(UserWarning, match="here σ is an assumption"):
            assert "assumption" in repr(replicate(changed, scheme, 3, 2))


def test_labelled_tables_are_aligned():
    p, r = model(states=3, actions=2)
    states, actions = list("abc"), ["stay", "go"]
    by_action = [pd.DataFrame(p[:, a], states, states) for a in range(2)]
    rewards = pd.DataFrame(r[:, :, 0], states, actions)
    start = pd.DataFrame(r[:, :, 1], states, actions)
    problem = q_learning(by_action, rewards[::-1], 0.9, x0=start[::-1])
    plain = q_learning(p, r[:, :, 0], 0.9)
    assert_close(problem.x0, r[:, :, 1])
    assert_close(problem.map(start[::-1]), plain.map(r[:, :, 1]), 1e-14)
    assert_close(draws(problem, start[::-1], 2), draws(plain, r[:, :, 1], 2), 1e-14)
    assert replicate(problem, KM, 3, 2).holds


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: q_learning(*model()), "give a discount"),
        (lambda: q_learning(*model(), 1.5), "at most 1"),
        (lambda: q_learning(*model(), 0.9, 0), "the batch"),
        (lambda: q_learning(*model(), 0.9, x0=np.zeros(4)), "x0 has shape"),
        (lambda: q_learning(model()[0], discount=0.9), "needs its rewards"),
        (lambda: q_learning(GAMBLE), "no discount of its own"),
        (lambda: q_learning(GAMBLE, 0.9), "discount=…"),
        (lambda: q_learning(GAMBLE, 0.9, 4), "discount=…"),
        (lambda: q_learning(GAMBLE, discount=0.9, actions_first=True), "is for arrays"),
        (lambda: q_learning(*model(), 0.9).map(np.zeros((3, 4))), "Q-table has shape"),
        (lambda: q_learning(GAMBLE, discount=0.9).sample([[0]], 0), "generator"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
