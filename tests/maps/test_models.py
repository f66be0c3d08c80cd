"""Models as their owners hold them, against the owners' own packages."""

import subprocess
import sys

import gymnasium
import numpy as np
import pytest
from gymnasium import wrappers
from gymnasium.envs.toy_text import FrozenLakeEnv, TaxiEnv
from hiive.mdptoolbox import mdp as hiive
from mdptoolbox import example, mdp
from oracles import assert_close
from quantecon import MarkovChain
from quantecon.markov import DiscreteDP, random_discrete_dp
from scipy import sparse

import kmsim
from kmsim import maps

pytestmark = pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
strict = pytest.mark.filterwarnings("error::UserWarning")
P, R = maps.random_mdp(6, 3, seed=2)
R = R + np.random.default_rng(0).random(R.shape)
VALUE = DiscreteDP(R, P, 0.9).solve().v
BY_ACTION = P.transpose(1, 0, 2)


@strict
@pytest.mark.parametrize("form", [{}, {"sa_pair": True}, {"sparse": True}])
def test_quantecon(form):
    model = random_discrete_dp(12, 4, 0.95, k=3, random_state=1, **form)
    model.R.flat[[1, 6]] = -np.inf
    p, v = maps.bellman_of(model), np.arange(12.0)
    assert_close(p.fixed_point, model.solve().v, atol=1e-11)
    assert_close(p.map(v), model.bellman_operator(v), atol=1e-13)
    assert (p.lipschitz, maps.bellman_of(model, 0.5).lipschitz) == (0.95, 0.5)


@strict
@pytest.mark.parametrize("is_sparse", [False, True])
@pytest.mark.parametrize("states", [2, 7])
def test_pymdptoolbox(states, is_sparse):
    transitions, rewards = example.forest(states, is_sparse=is_sparse)
    solver = mdp.PolicyIteration(*example.forest(states), 0.9)
    solver.run()
    model = mdp.ValueIteration(transitions, rewards, 0.9) if not is_sparse else solver
    order = {"actions_first": True, "rewards_actions_first": False}
    for p in maps.bellman_of(model), maps.bellman(transitions, rewards, 0.9, **order):
        assert_close(p.fixed_point, solver.V, atol=1e-11)


def test_a_reward_for_each_transition():
    rewards = np.random.default_rng(1).normal(size=BY_ACTION.shape)
    solver = mdp.PolicyIteration(BY_ACTION, rewards, 0.9)
    solver.run()
    assert_close(maps.bellman_of(solver).fixed_point, solver.V, atol=1e-11)
    for given in rewards, [*map(sparse.csr_array, rewards)]:
        assert_close(maps.bellman(BY_ACTION, given, 0.9).fixed_point, solver.V, atol=1e-11)


@strict
def test_gymnasium():
    cliff = gymnasium.make("CliffWalking-v1")
    for model in cliff, cliff.unwrapped.P:
        assert maps.bellman_of(model, 0.9).fixed_point[36] == pytest.approx(-7.458134, abs=1e-6)
    frozen = maps.bellman_of(gymnasium.make("FrozenLake-v1"), 0.99)
    assert frozen.fixed_point[0] == pytest.approx(0.542026, abs=1e-6)
    assert kmsim.simulate(frozen, kmsim.halpern("n/(n+2)"), 30).holds
    with pytest.raises(kmsim.InputError, match="no discount"):
        maps.bellman_of(cliff)
    with pytest.raises(kmsim.InputError, match="expected a QuantEcon"):
        maps.bellman_of(gymnasium.make("CartPole-v1"), 0.9)


def test_none_of_those_packages_is_imported():
    code = (
        "import sys, kmsim; kmsim.maps.bellman_of([[[(1, 0, 1, False)]]], 0.5); "
        "assert not {'quantecon', 'gymnasium', 'mdptoolbox'} & {*sys.modules}"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@strict
@pytest.mark.parametrize(
    ("transitions", "rewards", "first"),
    [
        (BY_ACTION, R, None),
        (BY_ACTION, R.T, None),
        ([*map(sparse.csr_matrix, BY_ACTION)], R, None),
        ([*map(sparse.coo_array, P)], R, None),
        (sparse.csc_array(P.reshape(18, 6)), R.ravel(), False),
        (sparse.lil_matrix(BY_ACTION.reshape(18, 6)), R.T.ravel(), True),
    ],
)
def test_every_layout_gives_the_same_value(transitions, rewards, first):
    p = maps.bellman(transitions, rewards, 0.9, actions_first=first)
    assert_close(p.fixed_point, VALUE, atol=1e-12)


def test_shapes_that_do_not_decide_get_a_warning():
    model = [[[0.9, 0.1], [0.4, 0.6]], [[0.2, 0.8], [0, 1]]], [[1, 0], [0, 2]], 0.9
    assert_close(maps.bellman(*model, actions_first=True).fixed_point, [17.560976, 20], atol=1e-6)
    with pytest.warns(UserWarning, match="actions_first"):
        maps.bellman(*model)
    with pytest.raises(kmsim.InputError, match="actions, states, states"):
        maps.bellman(P, R, actions_first=True)


@strict
def test_forbidden_actions_and_endings():
    transitions, rewards = [[[0.7, 0.3], [0, 1]], [[1, 0], [0.5, 0.5]]], [[1, 3], [-2, -np.inf]]
    p = maps.bellman(transitions, rewards, 0.9, actions_first=False)
    assert_close(p.fixed_point, [6.315789, 3.684211], atol=1e-6)
    ending = maps.bellman([[[0.2, 0.8]], [[0, 0]]], [[-1], [0]], 0.9)
    assert_close(ending.fixed_point, [-1.219512, 0], atol=1e-6)
    assert_close(
        maps.bellman([[[0.5]]], [[1]], 0.9, substochastic=True).fixed_point, 1 / 0.55, 1e-15
    )


@pytest.mark.parametrize("row", [[0.333333] * 3, [0.333] * 3, [0.8, 0.2, 1 - 0.8 - 0.2]])
def test_rounded_rows_are_renormalised_with_a_notice(row):
    given = np.array([row] * 3)
    with pytest.warns(UserWarning, match="renormalised"):
        assert_close(maps.markov(given).fixed_point, np.array(row) / sum(row), atol=1e-15)
    with pytest.warns(UserWarning, match="renormalised"):
        assert_close(maps.bellman(given[:, None], [1, 1, 1], 0.5).fixed_point, 2, atol=1e-14)
    assert given[0].tolist() == row


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: maps.markov([[0.9, 0.3], [0.1, 0.7]]), r"sums to 1\.2\. Its transpose would pass"),
        (lambda: maps.markov([[0.5, 0.49], [0, 1]]), r"sums to 0\.99$"),
        (lambda: maps.markov([[1.1, -0.1], [0, 1]]), r"has the entry -0\.1"),
        (lambda: maps.markov(sparse.eye_array(2, 3)), "square"),
        (lambda: maps.affine(sparse.eye_array(2) * np.nan), "NaN"),
        (lambda: maps.bellman([[[0.5]]], [[1]]), r"sums to 0\.5.*substochastic=True"),
        (lambda: maps.bellman([[[0.9, 0.3], [0.1, 0.7]]], [1, 1]), r"\[0, 0\].*transpose"),
        (lambda: maps.bellman(P, np.where(np.arange(6) == 4, -np.inf, 0)), "state 4 has no action"),
        (lambda: maps.bellman(P, R + np.inf), "infinity"),
        (lambda: maps.bellman(P, R[:5]), "rewards has shape"),
        (lambda: maps.bellman_of({0: {0: [(0.5, 0, 1, True)]}}, 1), r"P\[0\]\[0\] .* 0\.5"),
    ],
)
def test_a_refusal_names_its_cause(build, cause):
    with pytest.raises(kmsim.InputError, match=cause):
        build()


@pytest.mark.parametrize("kind", [np.array, sparse.csr_array])
@pytest.mark.parametrize("e", [0.1, 1e-15, 1e-200])
def test_a_chain_that_rarely_changes_state(e, kind):
    chain = maps.markov(kind([[1 - e, e], [3 * e, 1 - 3 * e]]))
    assert_close(chain.fixed_point, [0.75, 0.25], atol=1e-15)


def test_stationary_laws_against_quantecon():
    dense = np.random.default_rng(3).dirichlet(np.full(30, 0.1), 30)
    assert_close(
        maps.markov(dense).fixed_point, MarkovChain(dense).stationary_distributions[0], rtol=1e-12
    )
    reducible = [[0, 0.5, 0, 0.5], [0, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 1]]
    assert_close(maps.markov(reducible).fixed_point, [0, 1 / 3, 1 / 3, 1 / 3], atol=1e-15)


def large_chain(seed, size=100_000):
    targets = np.random.default_rng(seed).integers(size, size=(size, 4))
    return sparse.coo_array(
        (np.full(4 * size, 0.25), (np.arange(size).repeat(4), targets.ravel())), (size, size)
    )


def test_large_models_stay_sparse():
    chain, value = large_chain(0), np.random.default_rng(0).random(100_000)
    rewards = np.column_stack(
        [value - 0.99 * (p @ value) - a for a, p in enumerate([chain, large_chain(1)])]
    )
    control = maps.bellman([chain, large_chain(1)], rewards, 0.99)
    evaluation = maps.affine(0.5 * chain, value - 0.5 * (chain @ value), norm=np.inf)
    for p in control, evaluation:
        assert_close(p.fixed_point, value, atol=1e-10)
    for p in control, evaluation, maps.markov(chain):
        assert kmsim.simulate(p, kmsim.krasnoselskii(0.5), 5).holds
    assert maps.markov(chain).fixed_point is None


def test_a_fixed_point_too_dear_is_unknown_but_within_the_radius(monkeypatch):
    monkeypatch.setattr("kmsim.maps._inputs._WORK", 10**6)
    p = maps.affine(0.999 * sparse.eye_array(3000), np.ones(3000), x0=np.zeros(3000), norm=np.inf)
    assert (p.fixed_point, p.radius) == (None, pytest.approx(1000))


def test_the_lipschitz_constant_of_a_large_sparse_matrix():
    for block in [[0.6, -0.8], [0.8, 0.6]], [[1, 2], [0, 1]]:
        p = maps.affine(sparse.kron(sparse.eye_array(1500), block))
        assert p.lipschitz == pytest.approx(np.linalg.norm(block, 2), rel=1e-12)


SQUARE_P, SQUARE_R = P[:3, :, :3] / P[:3, :, :3].sum(axis=2, keepdims=True), R[:3]
SQUARE_BY_ACTION = SQUARE_P.transpose(1, 0, 2)
SQUARE_VALUE = DiscreteDP(SQUARE_R, SQUARE_P, 0.9).solve().v


@pytest.mark.parametrize("kind", [np.array, sparse.csr_array, np.ndarray.tolist])
def test_square_rewards_beside_actions_first_get_a_warning(kind):
    with pytest.warns(UserWarning, match=r"read as \[s, a\].*rewards_actions_first") as caught:
        p = maps.bellman(SQUARE_BY_ACTION, kind(SQUARE_R), 0.9, actions_first=True)
    assert_close(p.fixed_point, SQUARE_VALUE, atol=1e-12)
    assert [warning.filename for warning in caught] == [__file__]


@strict
@pytest.mark.parametrize("first", [False, True])
@pytest.mark.parametrize("rewards_first", [False, True])
@pytest.mark.parametrize("form", ["table", "list", "each"])
@pytest.mark.parametrize("model", [(SQUARE_P, SQUARE_R, SQUARE_VALUE), (P, R, VALUE)])
def test_the_order_of_the_rewards_can_be_stated(model, form, rewards_first, first):
    transitions, rewards, value = model
    if form == "each":
        rewards = np.broadcast_to(rewards[..., None], transitions.shape)
    rewards = rewards.swapaxes(0, 1) if rewards_first else rewards
    p = maps.bellman(
        transitions.swapaxes(0, 1) if first else transitions,
        rewards.ravel() if form == "list" else rewards,
        0.9,
        actions_first=first,
        rewards_actions_first=rewards_first,
    )
    assert_close(p.fixed_point, value, atol=1e-12)


@strict
def test_no_warning_where_the_order_of_the_rewards_cannot_matter():
    for rewards in SQUARE_R + SQUARE_R.T, SQUARE_R[:, 0]:
        table = np.broadcast_to(rewards.T, (3, 3)).T
        p = maps.bellman(SQUARE_BY_ACTION, rewards, 0.9, actions_first=True)
        assert_close(p.fixed_point, DiscreteDP(table, SQUARE_P, 0.9).solve().v, atol=1e-12)


@strict
@pytest.mark.parametrize("package", [mdp, hiive])
@pytest.mark.parametrize("name", ["ValueIteration", "PolicyIteration", "QLearning"])
def test_toolbox_solvers_with_as_many_states_as_actions(package, name):
    each = np.broadcast_to(SQUARE_R.T[..., None], (3, 3, 3))
    for rewards in SQUARE_R, each, list(each):
        p = maps.bellman_of(getattr(package, name)(SQUARE_BY_ACTION, rewards, 0.9))
        assert_close(p.fixed_point, SQUARE_VALUE, atol=1e-12)
        assert p.lipschitz == 0.9


def test_hiive_solvers_against_their_own_values():
    solver = hiive.PolicyIteration(*example.forest(7), 0.95)
    solver.run()
    assert_close(maps.bellman_of(solver).fixed_point, solver.V, atol=1e-11)
    assert maps.bellman_of(hiive.RelativeValueIteration(*example.forest(7))).lipschitz == 1


@strict
@pytest.mark.parametrize(
    "form",
    [
        sparse.coo_array,
        lambda each: sparse.csr_matrix(each.reshape(18, 6)),
        lambda each: [*map(sparse.csr_array, each)],
        lambda each: [*map(sparse.csr_array, each.swapaxes(0, 1))],
        np.array,
    ],
)
def test_rewards_for_each_transition_in_every_form(form):
    each = np.random.default_rng(1).normal(size=P.shape).clip(0)
    each[2, 1, 3] = -np.inf
    expected = DiscreteDP((P * each).sum(axis=2), P, 0.9).solve().v
    assert_close(maps.bellman(P, form(each), 0.9).fixed_point, expected, atol=1e-12)


@pytest.mark.parametrize("form", ["list", "matrix", "three indices"])
def test_sparse_rewards_stay_sparse(form):
    """Dense, they would take 160 GB. The second action pays 2 whatever happens."""
    chains = [large_chain(0).tocsr(), large_chain(1).tocsr()]
    rewards = [1.0 * (chains[0] > 0), 2.0 * (chains[1] > 0)]
    if form != "list":
        rewards = sparse.vstack(rewards, format="coo")
    if form == "three indices":
        rewards = rewards.reshape((2, 100_000, 100_000))
    assert_close(maps.bellman(chains, rewards, 0.5).fixed_point, 4, atol=1e-12)
    with pytest.raises(kmsim.InputError, match="rewards has shape"):
        maps.bellman(chains, chains[0], 0.5)


@pytest.mark.parametrize(
    "model",
    [
        DiscreteDP([[1.0]], [[[0.5]]], 0.9),
        DiscreteDP([1.0], [[0.5]], 0.9, [0], [0]),
        hiive.PolicyIteration(np.array([[[0.5]]]), np.ones((1, 1)), 0.9, skip_check=True),
        {0: {0: [(0.5, 0, 2, False)]}},
    ],
    ids=["product", "pairs", "toolbox", "table"],
)
def test_the_advice_on_short_rows_can_be_followed(model):
    with pytest.raises(kmsim.InputError, match="give substochastic=True"):
        maps.bellman_of(model, 0.9)
    assert_close(maps.bellman_of(model, 0.9, substochastic=True).fixed_point, 1 / 0.55, 1e-15)


@pytest.mark.parametrize("name", ["actions_first", "rewards_actions_first", "substochastic"])
def test_a_switch_takes_no_number(name):
    with pytest.raises(kmsim.InputError, match=f"`{name}` must be True or False"):
        maps.bellman(P, R, **{name: 0.9})


class Windy(FrozenLakeEnv):
    def step(self, action):
        return super().step(0)


class Renamed(FrozenLakeEnv):
    pass


def lake():
    return gymnasium.make("FrozenLake-v1")


def patched(**attributes):
    environment = lake()
    vars(environment).update(attributes)
    return environment


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: wrappers.TransformReward(lake(), lambda r: 10 * r), "TransformReward"),
        (lambda: wrappers.TimeLimit(wrappers.ClipReward(lake(), 0, 0.5), 9), "ClipReward"),
        (lambda: wrappers.TransformAction(lake(), lambda a: 0, None), "TransformAction"),
        (lambda: wrappers.StickyAction(lake(), 0.5), "StickyAction"),
        (lambda: wrappers.FlattenObservation(lake()), "FlattenObservation"),
        (lambda: patched(step=print), "TimeLimit"),
        (lambda: patched(P={}), "other table"),
        (Windy, "Windy"),
        (lambda: TaxiEnv(fickle_passenger=True), "fickle passenger"),
    ],
)
def test_an_environment_that_may_depart_from_its_table_gets_a_warning(build, cause):
    environment = build()
    with pytest.warns(UserWarning, match=f"may depart from its table.*{cause}"):
        p = maps.bellman_of(environment, 0.9)
    assert_close(p.fixed_point, maps.bellman_of(environment.unwrapped.P, 0.9).fixed_point, 0)


@strict
def test_an_environment_that_follows_its_table_gets_none():
    for environment in wrappers.RecordEpisodeStatistics(lake()), Renamed():
        assert maps.bellman_of(environment, 0.99).fixed_point[0] == pytest.approx(
            0.542026, abs=1e-6
        )
    assert maps.bellman_of(TaxiEnv(is_rainy=True), 0.9).fixed_point.max() == pytest.approx(20)
