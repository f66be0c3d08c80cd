import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import any_steps, assert_close

import kmsim


@given(st.lists(any_steps, max_size=10).map(sorted), st.sampled_from([0, 0.3, 0.9, 1]))
def test_value_iteration_with_an_anchor_is_as_slow_as_its_bound(steps, discount):
    scheme, n = kmsim.halpern([*steps, 1], anchor=True), len(steps)
    mdp = kmsim.worst_mdp(scheme, n, discount)
    anchor = mdp.problem.anchor

    def bellman(v):
        return (mdp.rewards + discount * mdp.transitions @ v).max(axis=1)

    v, residuals = mdp.x0, []
    for beta in map(float, [*steps, 1]):
        residuals.append(np.abs(v - bellman(v)).max())
        v = (1 - beta) * anchor + beta * bellman(v)
    expected = kmsim.residual_bounds(scheme, n, discount, setting="radius")
    assert_close(residuals, expected, atol=1e-14)
    assert (np.abs(anchor).max(), np.abs(bellman(0 * v)).max()) == (0.5, 0)
    assert kmsim.simulate(mdp.problem, scheme, n).residual_gap < 1e-14


def test_an_averaged_map_is_refused_with_the_reason():
    with pytest.raises(kmsim.InputError, match="not Halpern's on N"):
        kmsim.worst_mdp(kmsim.halpern("n/(n+2)"), 3, averaged=0.5)
