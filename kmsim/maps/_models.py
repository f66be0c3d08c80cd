"""A decision process, from each of the forms in which its owners hold it."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._support.base import Array, InputError, excerpt, finite_array, precision_of
from .._support.labels import Axis, spelled
from .._support.notices import notify
from ._chains import distributions, sums_to_one
from ._environments import table_of
from ._inputs import Matrix, Sparse, is_sparse, sparse_copy
from ._labelled import Indices, actions_first_by_labels
from ._layouts import Stack, stack, unpacked
from ._outcomes import Outcomes, completed, outcomes_of
from ._rewards import ActionsFirst, read_rewards, rewards_for


class Choices(NamedTuple):
    """Each allowed pair of a state and an action, by state. A row may sum to less than 1."""

    states: Array
    transitions: Matrix
    rewards: Array  # expected
    actions: Array
    action_count: int
    outcomes: Callable[[], Outcomes]  # made only for those who sample


def _advise_on_a_short_row(total: float) -> str:
    return ". If the rest ends the episode, give substochastic=True" if 0 < total < 1 else ""


def _checked_rows(
    rows: Sparse,
    name: Callable[[int], str],
    precision: float,
    substochastic: bool,
    advice: Callable[[float], str] = _advise_on_a_short_row,
) -> Sparse:
    """Rows of probabilities. One of zeros ends the episode, so it may always fall short of 1."""
    empty = np.diff(rows.indptr) == 0
    return distributions(rows, name, advice, precision, may_fall_short=empty | substochastic)


def _actions_come_first(transitions: Stack, stated: bool | None, by_labels: bool | None) -> bool:
    readings = [first for first in transitions.readings() if stated in (None, first)]
    if not readings:
        wanted = "(actions, states, states)" if stated else "(states, actions, states)"
        raise InputError(f"transitions has shape {transitions.shape}; expected {wanted}")
    if len(readings) == 1:
        return readings[0]
    if by_labels is not None:
        return by_labels
    if (transitions.by_state(False) != transitions.by_state(True)).nnz:
        notify(
            "the shapes do not say whether transitions is indexed [s, a, t] or [a, s, t]. It is "
            "read as [s, a, t]; give actions_first=True or False"
        )
    return False


def from_arrays(
    transitions: object,
    rewards: object,
    stated: ActionsFirst,
    substochastic: bool,
    indices: Indices,
) -> Choices:
    transitions = unpacked(transitions)
    given = stack(transitions, "transitions")
    by_labels = actions_first_by_labels(transitions)
    actions_first = _actions_come_first(given, stated.transitions, by_labels)
    ordered = indices.transitions(transitions, actions_first)
    if ordered is not transitions:
        given = stack(ordered, "transitions")
    p = given.by_state(actions_first)
    actions = p.shape[0] // p.shape[1]
    r, each = rewards_for(rewards, p, ActionsFirst(actions_first, stated.rewards), indices)
    allowed = np.flatnonzero(r > -np.inf)
    if not len(allowed):
        raise InputError("no state has an action that is allowed")

    def name(row: int) -> str:
        s, a = divmod(allowed[row], actions)
        return f"transitions[{a}, {s}]" if actions_first else f"transitions[{s}, {a}]"

    def advice(total: float) -> str:
        if all(sums_to_one(p[a::actions].sum(axis=0)).all() for a in range(actions)):
            return ". The transpose of each action's matrix would pass"
        return _advise_on_a_short_row(total)

    rows = _checked_rows(p[allowed], name, given.precision, substochastic, advice)
    if each is not None:  # the rows may have been renormalised
        r[allowed] = rows.multiply(each[allowed]).sum(axis=1)
    return Choices(
        states=allowed // actions,
        transitions=rows if given.sparse else rows.toarray(),
        rewards=r[allowed],
        actions=allowed % actions,
        action_count=actions,
        outcomes=lambda: outcomes_of(rows, r[allowed], None if each is None else each[allowed]),
    )


def _from_quantecon(model: Any, substochastic: bool, axis: Axis) -> Choices:
    """A DiscreteDP holds Q[s, a, t] and R[s, a], or else a row of each for every pair."""
    if model.s_indices is None:
        order = ActionsFirst(False, False)
        return from_arrays(model.Q, model.R, order, substochastic, Indices(axis, Axis()))
    axis.meet(None, "the model")
    rewards = read_rewards(model.R, "rewards")
    states = np.asarray(model.s_indices)
    allowed = np.flatnonzero(rewards > -np.inf)
    allowed = allowed[np.argsort(states[allowed], kind="stable")]
    p = sparse_copy(model.Q, "Q")[allowed]
    p = _checked_rows(p, lambda row: f"Q[{allowed[row]}]", precision_of(model.Q), substochastic)
    actions = np.asarray(model.a_indices)
    return Choices(
        states=states[allowed],
        transitions=p if is_sparse(model.Q) else p.toarray(),
        rewards=rewards[allowed],
        actions=actions[allowed],
        action_count=int(actions.max()) + 1,
        outcomes=lambda: outcomes_of(p, rewards[allowed]),
    )


def _from_toolbox(solver: Any, substochastic: bool, states: Axis) -> Choices:
    """A solver holds P[a][s, t] and R[a][s]. QLearning keeps R as given, which may be [s, a]."""
    rewards = solver.R
    if isinstance(rewards, list):
        by_state = np.ndim(rewards[0]) == 1
    else:
        by_state = getattr(rewards, "ndim", None) == 2
    order = ActionsFirst(True, not by_state)
    return from_arrays(solver.P, rewards, order, substochastic, Indices(states, Axis()))


def _items(container: Any) -> list[tuple[Hashable, Any]]:
    return list(container.items() if isinstance(container, Mapping) else enumerate(container))


def _numbered(names: list[Any]) -> dict[Hashable, int]:
    """0, 1, 2, … stand for themselves. Any other names are numbered in the order of their use."""
    distinct = list(dict.fromkeys(names))
    if set(distinct) == set(range(len(distinct))):
        distinct.sort()
    return {name: k for k, name in enumerate(distinct)}


def _from_table(table: object, substochastic: bool, states: Axis) -> Choices:
    """Gymnasium's P[state][action] = [(probability, next state, reward, done), …]."""
    from scipy.sparse import coo_array

    try:
        listed = _items(table)
        number = _numbered([state for state, _ in listed])
        listed.sort(key=lambda item: number[item[0]])
        action_number = _numbered([a for _, row in listed for a, _ in _items(row)])
        end = len(number)  # one more column, for the end of the episode
        pairs = [
            (s, a, outcomes) for s, row in listed for a, outcomes in _items(row) if len(outcomes)
        ]
        entries = [
            (row, end if done else number[after], chance, reward)
            for row, (_, _, outcomes) in enumerate(pairs)
            for chance, after, reward, done in outcomes
        ]
        rows, columns, chances, rewards = zip(*entries, strict=True)
    except (TypeError, ValueError, KeyError):
        raise InputError(
            "expected a QuantEcon DiscreteDP, a solver of pymdptoolbox or mdptoolbox-hiive, or a "
            "Gymnasium environment with a table P[state][action] of (probability, next, reward, "
            f"done); not {excerpt(table)}"
        ) from None
    states.meet(spelled(number), "the table")

    def name(row: int) -> str:
        s, a, _ = pairs[row]
        return f"P[{s}][{a}]"

    weights = finite_array(chances, "the probabilities")
    p = sparse_copy(coo_array((weights, (rows, columns)), (len(pairs), end + 1)), "the table")
    given_totals = p.sum(axis=1)
    p = distributions(p, name, _advise_on_a_short_row, precision_of(chances), substochastic)
    paid = finite_array(rewards, "the rewards")
    # The outcomes are renormalised as their row was.
    weights = weights * (p.sum(axis=1) / np.where(given_totals > 0, given_totals, 1))[list(rows)]
    return Choices(
        states=np.array([number[s] for s, _, _ in pairs]),
        transitions=p[:, :end],
        rewards=np.bincount(rows, weights * paid),
        actions=np.array([action_number[a] for _, a, _ in pairs]),
        action_count=len(action_number),
        outcomes=lambda: completed(
            Outcomes(np.array(rows), weights, np.array(columns), paid), np.zeros(len(pairs)), end
        ),
    )


def _has(model: object, *names: str) -> bool:
    return all(hasattr(model, name) for name in names)


def from_model(model: Any, substochastic: bool, states: Axis) -> tuple[Choices, object]:
    """(the choices, the model's own discount or None).

    Attributes tell the packages apart, so that none of them need be imported.
    """
    if _has(model, "R", "Q", "beta", "s_indices"):
        return _from_quantecon(model, substochastic, states), model.beta
    if _has(model, "P", "R") and not _has(model, "step"):
        for discount in "gamma", "discount":  # mdptoolbox-hiive, pymdptoolbox
            if _has(model, discount):
                return _from_toolbox(model, substochastic, states), getattr(model, discount)
    return _from_table(table_of(model), substochastic, states), None
