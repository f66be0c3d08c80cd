"""The expected reward of each pair of a state and an action. A reward of −inf forbids the pair."""

from typing import NamedTuple

import numpy as np

from .._support.base import Array, InputError, as_array, finite_array
from .._support.labels import Axis, aligned
from .._support.notices import notify
from ._inputs import Sparse, is_sparse, sparse_copy
from ._labelled import Indices
from ._layouts import lists_sparse_matrices, stack, unpacked


class ActionsFirst(NamedTuple):
    """Whether the action is the first index of each array. None leaves it to the shapes."""

    transitions: bool | None
    rewards: bool | None


class Rewards(NamedTuple):
    """The mean for each row of the transitions; and sparse rows like theirs, if so given."""

    expected: Array
    per_transition: "Sparse | None" = None


def read_rewards(given: object, what: str) -> Array:
    """A fresh array of real numbers, among which −inf may stand."""
    try:
        array = as_array(given, what)
    except InputError as error:
        if "inhomogeneous" in str(error):  # NumPy's word for it
            raise InputError(f"the rows of {what} differ in length") from None
        raise
    forbidden = np.asarray(array == -np.inf)
    values = finite_array(np.where(forbidden, 0, array) if forbidden.any() else array, what)
    if np.iscomplexobj(values):
        raise InputError(f"{what} must be real")
    values[forbidden] = -np.inf
    return values


def _mean_over_next_states(
    given: object, p: Sparse, order: ActionsFirst, indices: Indices
) -> Rewards:
    """r(s,a) = Σₜ p(s,a,t) r(s,a,t)."""
    each = stack(given, "rewards", read_rewards)
    readings = each.readings() if each.rows.shape == p.shape else []
    if order.rewards is not None:
        readings = [first for first in readings if first == order.rewards]
    if not readings:
        raise _wrong_shape(each.shape, p, order)
    actions_first = readings[0] if len(readings) == 1 else bool(order.transitions)
    ordered = indices.transitions(given, actions_first, "rewards")
    if ordered is not given:
        each = stack(ordered, "rewards", read_rewards)
    rewards = each.by_state(actions_first)

    forbidden = p.multiply(rewards == -np.inf).sum(axis=1) != 0
    rewards.data[np.isinf(rewards.data)] = 0
    means = p.multiply(rewards).sum(axis=1)
    return Rewards(np.where(forbidden, -np.inf, means), rewards)


def _pair_shapes(states: int, actions: int, order: ActionsFirst) -> dict[tuple[int, ...], bool]:
    """The shapes that give a reward to each pair, and whether each has the action first."""
    actions_first = bool(order.transitions if order.rewards is None else order.rewards)
    shapes: dict[tuple[int, ...], bool] = {(states * actions,): actions_first}
    if actions_first:
        shapes[actions, states] = True
    if not order.rewards:  # for a square table this reading replaces the one above
        shapes[states, actions] = False
    return shapes


def _wrong_shape(shape: tuple[int, ...], p: Sparse, order: ActionsFirst) -> InputError:
    states = p.shape[1]
    actions = p.shape[0] // states
    table = f"(states, actions) = {(states, actions)}"
    if order.rewards:
        table = f"(actions, states) = {(actions, states)}"
    return InputError(
        f"rewards has shape {shape}, for {states} states and {actions} actions; expected rewards "
        f"of shape {table}, or one for each state, or one for each transition"
    )


def _warn_of_a_square_table(table: Array, order: ActionsFirst) -> None:
    """Beside transitions[a, s, t], the toolboxes keep rewards[s, a] and others rewards[a, s]."""
    in_doubt = order.transitions and order.rewards is None and table.shape == table.T.shape
    if in_doubt and not np.array_equal(table, table.T):
        notify(
            "there are as many states as actions, so the shape does not say whether rewards is "
            "indexed [s, a] or [a, s]. It is read as [s, a], whatever actions_first says; give "
            "rewards_actions_first=True or False"
        )


def rewards_for(rewards: object, p: Sparse, order: ActionsFirst, indices: Indices) -> Rewards:
    """The reward of each row of p, whose rows are the pairs (s, a) in order of state."""
    states = p.shape[1]
    actions = p.shape[0] // states
    given = unpacked(rewards)
    if lists_sparse_matrices(given):
        return _mean_over_next_states(given, p, order, indices)
    shape = given.shape if is_sparse(given) else read_rewards(given, "rewards").shape
    if order.rewards is None and shape != p.shape:  # there the second index is the next state
        order = order._replace(rewards=indices.actions_first_in(given))

    def dense(axes: list[Axis]) -> Array:
        ordered = aligned(given, axes, "rewards")
        return read_rewards(ordered.toarray() if is_sparse(ordered) else ordered, "rewards")

    pair_shapes = _pair_shapes(states, actions, order)
    merged_actions_first = pair_shapes[states * actions,]
    if shape == (states,):
        return Rewards(dense([indices.states]).repeat(actions))
    if shape in pair_shapes:
        actions_first = pair_shapes[shape]
        is_flat = len(shape) == 1
        table = dense(
            [indices.merged(given, states, actions_first)]
            if is_flat
            else indices.pair(actions_first)
        )
        _warn_of_a_square_table(table, order)
        return Rewards((table.reshape(actions, states).T if actions_first else table).ravel())

    if shape == p.shape:
        axes = [indices.merged(given, states, merged_actions_first), indices.states]
        given = sparse_copy(aligned(given, axes, "rewards"), "rewards", read_rewards)
    elif len(shape) != 3:
        raise _wrong_shape(shape, p, order)
    return _mean_over_next_states(given, p, order, indices)
