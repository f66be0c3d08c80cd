"""A problem must be able to come back from a worker."""

import pickle

import numpy as np
import pytest
from scipy.sparse import eye_array

import kmsim
from kmsim import maps

HALPERN = kmsim.halpern("n/(n+2)")
MDP = maps.random_mdp(3, 2)
CALLS = [
    ("affine", [[0, 0.5], [0.25, 0]], [1, 2]),
    ("affine", eye_array(2001) / 2, np.ones(2001)),
    ("alternating_projections", np.abs, np.tanh, [1, -2]),
    ("bellman", *MDP),
    ("bellman", *MDP, 0.9),
    ("bellman_of", {0: {0: [(1, 0, 1, False)]}}, 0.5),
    ("douglas_rachford", np.abs, np.tanh, [1, -2]),
    ("gradient_step", np.tanh, 0.5, [1, -2]),
    ("markov", MDP[0][:, 0]),
    ("markov", eye_array(3)),
    ("q_learning", *MDP, 0.9),
    ("rotation", 1),
    ("shift", 3),
    ("worst_rotation", HALPERN, 3),
    ("worst_shift", HALPERN, 3, 0.9),
]


def test_every_map_is_listed():
    assert {name for name, *_ in CALLS} == {*maps.__all__} - {"random_mdp"}


@pytest.mark.parametrize("call", CALLS, ids=lambda call: call[0])
def test_a_problem_pickles(call):
    name, *arguments = call
    p = getattr(maps, name)(*arguments)
    back = pickle.loads(pickle.dumps(p))
    assert repr(back) == repr(p)
    assert np.array_equal(back.map(back.x0), p.map(p.x0))


def test_the_worst_mdp_pickles():
    mdp = pickle.loads(pickle.dumps(kmsim.worst_mdp(HALPERN, 5, 0.9)))
    assert mdp.transitions.shape == (7, 2, 7)
    assert kmsim.simulate(mdp.problem, HALPERN, 5).residual_gap < 1e-15
