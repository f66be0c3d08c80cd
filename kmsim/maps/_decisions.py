"""Markov decision processes."""

import math
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support.base import Array, InputError, frozen, switch, whole
from .._support.labels import Axis, Coordinates, aligned
from .._support.memory import require_memory
from .._support.numbers import positive
from ..iterations.problem import Problem
from ._inputs import DIRECT, Matrix, around, contraction, is_sparse, shaped, with_labels
from ._labelled import Indices
from ._models import Choices, from_arrays, from_model
from ._rewards import ActionsFirst

_NAME = "Bellman operator"


def _image(p: Matrix, r: Array, gamma: float, first_rows: Array, v: ArrayLike) -> Array:
    """(T v)(s) = maxₐ r(s,a) + γ Σₜ p(s,a,t) v(t). The rows of s begin at first_rows[s]."""
    return np.maximum.reduceat(r + gamma * (p @ v), first_rows)


def operator_on_values(choices: Choices, discount: object, x0: ArrayLike | None) -> Problem:
    states, p, r = choices.states, choices.transitions, choices.rewards
    size = p.shape[1]
    gamma = positive(discount, "the discount", or_zero=True)
    if gamma > 1:
        raise InputError(f"the discount must be at most 1, not {gamma:g}")
    action_counts = np.bincount(states, minlength=size)
    if not action_counts.all():
        raise InputError(f"state {action_counts.argmin()} has no action that is allowed")
    start = np.zeros(size) if x0 is None else shaped(x0, "x0", (size,))
    first_rows = action_counts.cumsum() - action_counts
    T = partial(_image, p, r, gamma, first_rows)

    def greedy(v: Array) -> list[int]:
        """The row of the best action in each state."""
        return np.lexsort((-r - gamma * (p @ v), states))[first_rows].tolist()

    def leap(change: Array) -> float:
        """MacQueen's bounds say how far a constant part of the change will go on."""
        return gamma / (1 - gamma) * (change.max() + change.min()) / 2

    if gamma == 1:
        return Problem(T, frozen(start), math.inf, name=_NAME)
    if is_sparse(p) and size > DIRECT:
        problem = Problem(T, frozen(start), math.inf, lipschitz=gamma, name=_NAME)
        call_cost = p.nnz + 4 * len(r)  # the product, and a few passes over the rows
        never_ends = p.sum(axis=1).min() > 1 - 1e-14  # up to the rounding of a row's sum
        if never_ends:  # only then does T carry constants to constants
            return contraction(problem, call_cost, leap)
        return contraction(problem, call_cost)

    # Policy iteration. Rounding could make tied policies take turns, so any repeat ends it.
    value = start
    tried = []
    while (policy := greedy(value)) not in tried:
        tried.append(policy)
        # The policy's value solves v = r + γ P v.
        value = np.linalg.solve(np.eye(size) - gamma * p[policy], r[policy])
    return around(T, start, math.inf, value, gamma, _NAME)


def _switch_or_none(value: object, name: str) -> bool | None:
    return None if value is None else switch(value, name)


def stated_order(actions_first: object, rewards_actions_first: object) -> ActionsFirst:
    return ActionsFirst(
        transitions=_switch_or_none(actions_first, "actions_first"),
        rewards=_switch_or_none(rewards_actions_first, "rewards_actions_first"),
    )


def read_model(
    model: object, discount: object, substochastic: bool, states: Axis
) -> tuple[Choices, Any]:
    """(the choices, the given discount or else the model's own)."""
    choices, own_discount = from_model(model, substochastic, states)
    if discount is None and own_discount is None:
        raise InputError("this model has no discount of its own: give one")
    return choices, own_discount if discount is None else discount


def bellman(
    transitions: object,
    rewards: object,
    discount: float | Fraction | str = 1,
    *,
    x0: ArrayLike | None = None,
    actions_first: bool | None = None,
    rewards_actions_first: bool | None = None,
    substochastic: bool = False,
) -> Problem:
    """The Bellman operator v -> maxₐ (rewards + discount · transitions @ v) in ℓ∞.

    Parameters
    ----------
    transitions : array, sparse array or list of matrices
        `transitions[s, a, t]` is the probability of moving from s to t under the action a. A row
        of zeros ends the episode. Sparse input stays sparse. It may also be one matrix with a row
        for each pair (s, a). If it has labels, `rewards` and `x0` are aligned with them.
    rewards : array, sparse array or list of matrices
        `rewards[s, a]`; or one for each state; or one for each transition, in any form that
        `transitions` takes. −inf forbids an action.
    discount : number
        In [0, 1]. It becomes the problem's `lipschitz`.
    x0 : array, optional
        The first values; 0 by default.
    actions_first : bool, optional
        Whether the transitions are indexed [a, s, t]. By default the shapes decide, and if they
        cannot, a warning says which reading was taken.
    rewards_actions_first : bool, optional
        Whether the rewards are indexed [a, s], or [a, s, t]. By default the shapes decide. If
        they cannot, rewards in one list or for each transition follow the transitions, and a
        square table is read as [s, a], with a warning if the transitions are [a, s, t].
    substochastic : bool
        Allow rows that sum to less than 1. What is missing is the chance that the episode ends.

    Returns
    -------
    Problem
        Its fixed point is the optimal value. Undiscounted, none is looked for. Nor is one that
        would take a sparse model more than seconds; then `radius` still bounds its distance.

    References
    ----------
    Bellman, *Dynamic Programming* (1957).

    Howard, *Dynamic Programming and Markov Processes* (1960), for the policy iteration that finds
    the fixed point.

    Examples
    --------
    Stay in state 0 for a reward of 1, or move for good to state 1, which pays 2.

    >>> from kmsim.maps import bellman
    >>> transitions = [[[1, 0], [0, 1]], [[0, 1], [0, 1]]]
    >>> bellman(transitions, [[1, 0], [2, 2]], 0.9, actions_first=False).fixed_point
    array([18., 20.])
    """
    order = stated_order(actions_first, rewards_actions_first)
    substochastic = switch(substochastic, "substochastic")
    coordinates = Coordinates()
    states = coordinates.axis()
    choices = from_arrays(transitions, rewards, order, substochastic, Indices(states, Axis()))
    problem = operator_on_values(choices, discount, aligned(x0, [states], "x0"))
    return with_labels(problem, coordinates)


def bellman_of(
    model: object,
    discount: float | Fraction | str | None = None,
    *,
    x0: ArrayLike | None = None,
    substochastic: bool = False,
) -> Problem:
    """`bellman` for another package's model, with the states in the model's order.

    Parameters
    ----------
    model
        A QuantEcon `DiscreteDP`, a solver of pymdptoolbox or mdptoolbox-hiive, or a Gymnasium
        toy-text environment or its table `P`, where an episode ends at `done`. Of an environment
        only the table is read, and a warning names whatever may make it depart from that.
    discount : number, optional
        By default the model's own. Gymnasium has none.
    x0, substochastic
        As in `bellman`.

    Returns
    -------
    Problem
        As from `bellman`.

    Examples
    --------
    One state, whose only action pays 1 and ends the episode half of the time:

    >>> from kmsim.maps import bellman_of
    >>> table = {0: {0: [(0.5, 0, 1, False), (0.5, 0, 1, True)]}}
    >>> bellman_of(table, 0.4).fixed_point
    array([1.25])
    """
    coordinates = Coordinates()
    states = coordinates.axis()
    choices, gamma = read_model(model, discount, switch(substochastic, "substochastic"), states)
    problem = operator_on_values(choices, gamma, aligned(x0, [states], "x0"))
    return with_labels(problem, coordinates)


def random_mdp(states: int, actions: int, seed: int = 0) -> tuple[Array, Array]:
    """A decision process on which plain value iteration is slow.

    Each action mostly moves one state round a ring. The best long-run average reward is 0, so
    that even the undiscounted Bellman operator has a fixed point.

    Parameters
    ----------
    states, actions : int
        How many there are.
    seed : int
        The same seed gives the same process.

    Returns
    -------
    transitions, rewards : array
        Indexed [s, a, t] and [s, a], for `bellman`.

    Examples
    --------
    >>> from kmsim.maps import random_mdp
    >>> transitions, rewards = random_mdp(5, 2)
    >>> transitions.shape, rewards.shape
    ((5, 2, 5), (5, 2))
    """
    size = whole(states, "the number of states", 1)
    actions = whole(actions, "the actions", 1)
    require_memory("the MDP", size, lambda size: 24 * size**2 * actions)
    rng = np.random.default_rng(whole(seed, "the seed"))
    ring = np.roll(np.eye(size), 1, axis=1)[:, None]
    # The little mixing makes the chain aperiodic, and leaves it about a thousand steps of memory.
    transitions = 0.999 * ring + 0.001 * rng.dirichlet(np.ones(size), (size, actions))
    # Rewards built from a bias h, with no regret for one action, make h a fixed point.
    bias = rng.random(size)
    regret = rng.random((size, actions))
    regret -= regret.min(axis=1, keepdims=True)
    return transitions, bias[:, None] - transitions @ bias - regret
