"""Which index of a decision process is which, for arrays whose labels must be aligned."""

from itertools import product
from typing import NamedTuple

from .._support.labels import Axis, Labels, aligned, labels_of, numbering, same_set
from .._support.notices import notify


def _actions_first(first_is_state: bool, second_is_state: bool) -> bool | None:
    return None if first_is_state == second_is_state else second_is_state


def _are_names(labels: Labels | None) -> bool:
    """Numbers from 0 could stand for the states and for the actions alike."""
    return labels is not None and not same_set(labels, numbering(len(labels)))


def actions_first_by_labels(transitions: object) -> bool | None:
    """The state is the index that has the labels of the next state. None if that does not tell."""
    labels = labels_of(transitions)
    if len(labels) != 3 or not _are_names(labels[2]):
        return None
    first, second, states = (along_one or () for along_one in labels)
    return _actions_first(same_set(first, states), same_set(second, states))


class Indices(NamedTuple):
    """The states and the actions, in the order that the transitions give them."""

    states: Axis
    actions: Axis

    def pair(self, actions_first: bool) -> list[Axis]:
        return [self.actions, self.states] if actions_first else [self.states, self.actions]

    def transitions(self, given: object, actions_first: bool, what: str = "transitions") -> object:
        """An array of three indices, aligned."""
        return aligned(given, [*self.pair(actions_first), self.states], what)

    def _name_states(self, labels: Labels | None) -> bool:
        return labels is not None and _are_names(labels) and self.states.has(labels)

    def actions_first_in(self, rewards: object) -> bool | None:
        """Whether the labels show the action to be the first index. None if they do not tell."""
        labels = labels_of(rewards)
        if len(labels) < 2:
            return None
        return _actions_first(self._name_states(labels[0]), self._name_states(labels[1]))

    def _action_level(self, levels: list[Labels], states: int) -> int | None:
        """Which level of a MultiIndex is the action, by its labels or else by its length."""
        first = _actions_first(*map(self._name_states, levels))
        if first is None:
            first = _actions_first(*(len(level) == states for level in levels))
        return None if first is None else 0 if first else 1

    def merged(self, rewards: object, states: int, actions_first: bool) -> Axis:
        """The axis of all the pairs, for rewards with a row for each. A MultiIndex labels those."""
        axis = Axis()
        pairs = next(iter(labels_of(rewards)), None)
        if not pairs or not all(isinstance(pair, tuple) and len(pair) == 2 for pair in pairs):
            return axis
        levels = [tuple(dict.fromkeys(level)) for level in zip(*pairs, strict=True)]
        action = self._action_level(levels, states)
        if action is None or not same_set(pairs, tuple(product(*levels))):
            notify(
                "the labels of rewards do not say which state and action each row is for, so the "
                "rows are taken in the order of the transitions"
            )
            return axis

        state_labels = self.states.in_order(levels[1 - action], "rewards")
        action_labels = self.actions.in_order(levels[action], "rewards")
        if actions_first:
            wanted = [(s, a) for a in action_labels for s in state_labels]
        else:
            wanted = [(s, a) for s in state_labels for a in action_labels]
        axis.meet(tuple((a, s) if action == 0 else (s, a) for s, a in wanted), "transitions")
        return axis
