"""A Markov decision process on which anchored value iteration is exactly as slow as R.

State 0 is absorbing. In a state j ≥ 1 one may *stop*, which leads to state 0, or *go* to j − 1
and pay γ (1 − βⱼ₋₁); going from state 1 is free. The value is 0. docs/mathematics.md has the proof.

With an anchor u of the scheme's own, u is x⁰ but for u(1) = u(0), and going from state 2 is free
too. State 1 then has the value of state 0 from the first step on. So the one change is that
state 2 gains γ β₁ (1 − β₁) at the first step, which the step k hands on to state k + 1, times γ βₖ.
That is what the anchor adds to R(k).
"""

from dataclasses import replace

import numpy as np

from .._bounds.assumptions import Number
from .._support.base import Array, InputError, frozen
from .._support.memory import require_memory
from .._support.numbers import non_negative
from ..iterations.problem import Problem
from ..iterations.rule import Scheme, rule_of
from . import bellman

_ROUNDING = 1e-15  # by which equal steps may seem to decrease
_BYTES_PER_STATE = 600  # mostly the copies that `bellman` makes while it checks the rows


def targets(size: int) -> Array:
    """The state to which the action a leads from s, at [s, a]."""
    return np.column_stack([np.zeros(size, int), np.arange(-1, size - 1).clip(0)])


def _halpern_steps(scheme: Scheme, n: int) -> Array:
    """β₁..βₙ, if they are Halpern's and do not decrease."""
    sequence = rule_of(scheme).halpern_steps
    if sequence is None:
        fault = "is not Halpern's"
    else:
        steps = sequence.values(n)
        if (np.diff(steps) >= -_ROUNDING).all():
            return steps
        fault = "has a step that decreases"
    raise InputError(
        f"a worst MDP is known only for Halpern with non-decreasing steps, and {scheme.name} "
        f"{fault}. `extremal` gives a worst map for any scheme"
    )


def slowest_mdp(scheme: Scheme, n: int, discount: Number) -> tuple[Array, Problem]:
    """Its rewards, and its Bellman operator."""
    from scipy.sparse import csr_array

    has_anchor = rule_of(scheme).starts == 2
    require_memory("the MDP", n, lambda n: _BYTES_PER_STATE * n)
    steps = _halpern_steps(scheme, n)

    size = n + 2
    rewards = np.zeros((size, 2))
    rewards[2:, 1] = non_negative(discount, "the discount") * (steps - 1)
    x0 = frozen(np.append(-0.5, np.full(n + 1, 0.5)))
    anchor = None
    if has_anchor:
        rewards[2:3, 1] = 0
        anchor = frozen(np.append([-0.5, -0.5], np.full(n, 0.5)))

    pairs = np.arange(2 * size)  # of a state and an action
    moves = csr_array((np.ones(2 * size), (pairs, targets(size).ravel())), (2 * size, size))
    problem = replace(
        bellman(moves, rewards, discount, actions_first=False),
        x0=x0,
        anchor=anchor,
        diameter=None,
        fixed_point=frozen(np.zeros(size)),
        radius=0.5,
        name=f"worst MDP for {scheme.name}",
    )
    return frozen(rewards), problem
