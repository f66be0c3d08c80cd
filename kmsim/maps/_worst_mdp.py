"""A Markov decision process on which anchored value iteration is exactly as slow as R.

State 0 is absorbing. In a state j ≥ 1 one may *stop*, which leads to state 0, or *go* to j − 1
and pay γ (1 − βⱼ₋₁); going from state 1 is free. The value is 0. docs/mathematics.md has the proof.

With an anchor u of the scheme's own, u is x⁰ but for u(1) = u(0), and going from state 2 is free
too. State 1 then has the value of state 0 from the first step on. So the one change is that
state 2 gains γ β₁ (1 − β₁) at the first step, which the step k hands on to state k + 1, times γ βₖ.
That is what the anchor adds to R(k).
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from .._support.base import Array, InputError, frozen, whole
from .._support.console import printed
from .._support.memory import require_memory
from .._support.numbers import non_negative
from ..iterations.averaged import averagedness
from ..iterations.problem import Problem
from ..iterations.rule import Scheme, rule_of
from . import bellman

_ROUNDING = 1e-15  # by which equal steps may seem to decrease
_BYTES_PER_STATE = 600  # mostly the copies that `bellman` makes while it checks the rows


def _targets(size: int) -> Array:
    """The state to which the action a leads from s, at [s, a]."""
    return np.column_stack([np.zeros(size, int), np.arange(-1, size - 1).clip(0)])


@dataclass(frozen=True, eq=False, repr=False)
class WorstMDP:
    """The decision process of `worst_mdp`. Action 0 stops and action 1 goes on.

    Attributes
    ----------
    rewards : array [s, a]
        As `maps.bellman` takes them. So are `transitions[s, a, t]`.
    x0 : array
        The values to start from.
    problem : Problem
        Its Bellman operator, started from `x0`. It holds the anchor u, if the scheme has one.
    """

    rewards: Array
    x0: Array
    problem: Problem

    @cached_property
    def transitions(self) -> Array:
        """The chances [s, a, t], as a dense array."""
        size = len(self.x0)
        require_memory("the dense transitions", size - 2, lambda n: 18 * (n + 2) ** 2)
        return (_targets(size)[:, :, None] == np.arange(size)).astype(float)

    @printed
    def __repr__(self) -> str:
        return (
            f"The {self.problem.name}: {len(self.x0)} states, discount {self.problem.lipschitz:g}"
        )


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


def worst_mdp(
    scheme: Scheme,
    n: int,
    discount: float | Fraction | str = 1,
    *,
    averaged: float | Fraction | str = 1,
) -> WorstMDP:
    """An MDP with n + 2 states whose Bellman residuals under `scheme` are R(0)..R(n).

    With the discount γ and Halpern's steps βₖ, its Bellman operator is

        (T v)(0) = γ v(0),    (T v)(j) = γ max(v(0), v(j − 1) − (1 − βⱼ₋₁)),

    except that state 1 pays nothing. Its value is 0, and it starts from (−½, ½, …, ½).

    Parameters
    ----------
    scheme : Scheme
        Halpern's, with steps that do not decrease. With an anchor of its own, state 2 pays nothing
        either, and the anchor is (−½, −½, ½, …, ½).
    n : int
        The horizon.
    discount : number
        At most 1. R is that of the radius setting, with the discount as L.
    averaged : number
        Only 1 is accepted: on an averaged map, Halpern's scheme is another scheme, for which we
        know no worst MDP.

    Returns
    -------
    WorstMDP

    Examples
    --------
    >>> from kmsim import halpern, simulate, worst_mdp
    >>> scheme = halpern("n/(n+2)")
    >>> simulate(worst_mdp(scheme, 20).problem, scheme, 20).residual_gap < 1e-15
    True
    """
    from scipy.sparse import csr_array

    has_anchor = rule_of(scheme).starts == 2
    n = whole(n)
    if averagedness(averaged) != 1:
        raise InputError(
            "no worst MDP is known for an averaged map: Halpern's steps on T = (1 − θ) I + θ N are "
            "not Halpern's on N. `extremal` gives a worst map with `averaged`"
        )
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
    moves = csr_array((np.ones(2 * size), (pairs, _targets(size).ravel())), (2 * size, size))
    problem = replace(
        bellman(moves, rewards, discount, actions_first=False),
        x0=x0,
        anchor=anchor,
        diameter=None,
        fixed_point=frozen(np.zeros(size)),
        radius=0.5,
        name=f"worst MDP for {scheme.name}",
    )
    return WorstMDP(frozen(rewards), x0, problem)
