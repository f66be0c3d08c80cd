"""Synchronous Q-learning: the Bellman operator on Q-tables, its samples, and their noise level.

An outcome of the pair (s,a) pays r and leads to t. With V(t) = maxₐ Q(t,a), and V = 0 once the
episode has ended, its *target* is r + γ V(t). (T Q)(s,a) is the expected target, and a sample is
the mean of `batch` draws. docs/noise.md proves the σ that is stated here.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._support.base import Array, InputError, excerpt, frozen, switch, whole
from .._support.labels import Coordinates, aligned
from .._support.norms import length
from ..iterations.problem import LocalSampler, Problem
from ._decisions import operator_on_values, read_model, stated_order
from ._inputs import shaped, with_labels
from ._labelled import Indices
from ._models import Choices, from_arrays
from ._outcomes import Outcomes

_DRAWS_AT_ONCE = 10**6  # some tens of megabytes


class _Range(NamedTuple):
    low: float
    high: float


class _Operator:
    """T. The entries of forbidden actions are 0 in an image, and are ignored in a point."""

    def __init__(self, choices: Choices, gamma: float) -> None:
        self.shape = (choices.transitions.shape[1], choices.action_count)
        self.gamma = gamma
        self.pairs = choices.states, choices.actions
        self._transitions = choices.transitions
        self._rewards = choices.rewards
        self._first_rows = np.searchsorted(choices.states, np.arange(self.shape[0]))

    def values(self, q: ArrayLike) -> Array:
        """V."""
        table = np.asarray(q)
        if table.shape != self.shape:
            raise InputError(f"the Q-table has shape {table.shape}; expected shape {self.shape}")
        return np.maximum.reduceat(table[self.pairs], self._first_rows)

    def table(self, entries: Array) -> Array:
        """From an entry for each allowed pair."""
        q = np.zeros(self.shape)
        q[self.pairs] = entries
        return q

    def from_values(self, v: Array) -> Array:
        return self.table(self._rewards + self.gamma * (self._transitions @ v))

    def __call__(self, q: ArrayLike) -> Array:
        return self.from_values(self.values(q))


class _Sampler(LocalSampler):
    """The outcomes lie end to end along a line, each as long as its chance."""

    def __init__(
        self, T: _Operator, outcomes: Outcomes, batch: int, starts: _Range, labels: Coordinates
    ) -> None:
        self._T = T
        self._outcomes = outcomes
        self._batch = batch
        self._starts = starts
        self._labels = labels
        self._ends = np.cumsum(outcomes.chances)
        self._last = np.cumsum(np.bincount(outcomes.rows)) - 1  # the last outcome of each row
        self._row_starts = np.append(0.0, self._ends[self._last[:-1]])
        self._row_lengths = self._ends[self._last] - self._row_starts

    def __call__(self, x: ArrayLike, rng: np.random.Generator) -> Array:
        if not hasattr(rng, "random"):
            raise InputError(f"rng must be a generator such as default_rng(0), not {excerpt(rng)}")
        if type(x) is not np.ndarray:
            x = Coordinates(self._labels).point(x, "the point")
        later = np.append(self._T.gamma * self._T.values(x), 0.0)
        rows = len(self._last)
        at_once = max(1, _DRAWS_AT_ONCE // rows)
        total = np.zeros(rows)
        for done in range(0, self._batch, at_once):
            uniform = rng.random((min(at_once, self._batch - done), rows))
            places = self._row_starts + self._row_lengths * uniform
            # Rounding could take a place just past the end of its row.
            drawn = np.minimum(self._ends.searchsorted(places, "right"), self._last)
            targets = self._outcomes.rewards[drawn] + later[self._outcomes.next_states[drawn]]
            total += targets.sum(axis=0)
        return self._T.table(total / self._batch)

    def covers(self, start: Array) -> bool:
        entries = start[self._T.pairs]
        return bool(self._starts.low <= entries.min() and entries.max() <= self._starts.high)


def _ceiling(start: Array, rewards: Array, goes_on: Array, gamma: float) -> tuple[float, float]:
    """(h, g), such that no entry of a Q-table exceeds h + k g after k steps.

    No target exceeds h if h ≥ r where the episode ends, and h ≥ r + γ h where it goes on.
    """
    high = float(rewards[~goes_on].max(initial=start.max()))
    most = float(rewards[goes_on].max(initial=-math.inf))
    if gamma < 1:
        return max(high, most / (1 - gamma)), 0.0
    return high, max(most, 0.0)


def _spread(outcomes: Outcomes, goes_on: Array, gamma: float, values: _Range) -> tuple[float, int]:
    """(the widest range of one pair's targets, how many pairs have more than one outcome)."""
    counts = np.bincount(outcomes.rows)
    first = np.cumsum(counts) - counts

    def widths(low: Array, high: Array) -> Array:
        return np.maximum.reduceat(high, first) - np.minimum.reduceat(low, first)

    rewards, next_states = outcomes.rewards, outcomes.next_states
    is_random = (widths(rewards, rewards) > 0) | (widths(next_states, next_states) > 0)
    lowest, highest = (rewards + gamma * goes_on * value for value in values)
    return float(widths(lowest, highest)[is_random].max(initial=0)), int(is_random.sum())


def _noise_level(spread: float, random_pairs: int, growth: float, batch: int) -> float | str:
    """Hoeffding's: σ = (w / 2) (2 ln(2N) / batch)^½, where the spread w may grow at each step."""
    if random_pairs == 0:
        return 0.0
    factor = math.sqrt(2 * math.log(2 * random_pairs) / batch) / 2
    if growth == 0:
        return factor * spread
    return f"{factor * spread!r}+{factor * growth!r}*(n-1)"


def _on_tables(
    choices: Choices, discount: object, batch: int, x0: ArrayLike | None, labels: Coordinates
) -> Problem:
    on_values = operator_on_values(choices, discount, None)
    gamma = on_values.lipschitz
    T = _Operator(choices, gamma)
    given = np.zeros(T.shape) if x0 is None else shaped(x0, "x0", T.shape)
    entries = given[T.pairs]
    start = T.table(entries)

    outcomes = choices.outcomes()
    goes_on = outcomes.next_states < T.shape[0]
    high, rise = _ceiling(entries, outcomes.rewards, goes_on, gamma)
    depth, fall = _ceiling(-entries, -outcomes.rewards, goes_on, gamma)
    box = _Range(-depth, high)
    growth = rise + fall

    fixed_point = radius = None
    if on_values.fixed_point is not None:
        fixed_point = frozen(T.from_values(on_values.fixed_point))
        radius = length(start - fixed_point, math.inf)
    elif growth == 0:  # T keeps the box, so by Brouwer's theorem that holds a fixed point
        radius = float(max(box.high - entries.min(), entries.max() - box.low))
    problem = Problem(
        T,
        frozen(start),
        math.inf,
        fixed_point=fixed_point,
        lipschitz=gamma,
        name="Q-learning",
        radius=radius,
        sample=_Sampler(T, outcomes, batch, box, labels),
        noise=_noise_level(*_spread(outcomes, goes_on, gamma, box), growth, batch),
    )
    return with_labels(problem, labels)


def q_learning(
    transitions: object,
    rewards: object = None,
    discount: float | Fraction | str | None = None,
    batch: int = 1,
    *,
    x0: ArrayLike | None = None,
    actions_first: bool | None = None,
    rewards_actions_first: bool | None = None,
    substochastic: bool = False,
) -> Problem:
    """The Bellman operator on Q-tables in ℓ∞, with the samples that synchronous Q-learning takes.

    `sample(Q, rng)` draws `batch` outcomes for each state and action, and gives their mean of
    reward + discount · maxₐ Q(next, a). A reward that depends on the outcome is drawn with it.
    `noise` is a σ that is proved for every scheme without negative weights that starts at `x0`.

    Parameters
    ----------
    transitions, rewards
        As in `bellman`. Or a model as in `bellman_of`, such as a Gymnasium environment, and then
        no rewards.
    discount : number
        In [0, 1]. It may be left out if the model has its own.
    batch : int
        The draws for each pair at each step.
    x0 : array (states, actions), optional
        The first table; 0 by default. A forbidden action's entry is 0 in every table, and no
        maximum is taken over it.
    actions_first, rewards_actions_first, substochastic
        As in `bellman`. A Q-table is always indexed [s, a].

    Returns
    -------
    Problem
        For `replicate`. Its `map` is the exact operator, whose fixed point is the optimal table.
        Undiscounted, none is looked for. If rewards can then pile up, `noise` is a formula that
        grows with n, and no radius is known.

    References
    ----------
    Watkins and Dayan, *Q-learning* (1992).

    Hoeffding, *Probability inequalities for sums of bounded random variables* (1963), for σ.

    Examples
    --------
    One state, whose only action pays 1 and ends the episode half of the time:

    >>> from kmsim import krasnoselskii, maps, replicate
    >>> p = maps.q_learning([[[0.5]]], [[1]], 0.4, batch=4, substochastic=True)
    >>> p.fixed_point, round(p.noise, 4)
    (array([[1.25]]), 0.1962)
    >>> replicate(p, krasnoselskii(0.1), 50, runs=20).holds
    True
    """
    batch = whole(batch, "the batch", 1)
    order = stated_order(actions_first, rewards_actions_first)
    substochastic = switch(substochastic, "substochastic")
    labels = Coordinates()
    indices = Indices(labels.axis(0), labels.axis(1))
    is_array = hasattr(transitions, "shape") and not hasattr(transitions, "step")
    if is_array and rewards is None:
        raise InputError("an array of transitions needs its rewards")
    if np.isscalar(rewards) and not is_array:
        raise InputError("the second argument is the rewards. Name a model's discount: discount=…")
    if rewards is None:
        if order != (None, None):
            raise InputError("actions_first is for arrays of transitions, which need their rewards")
        choices, discount = read_model(transitions, discount, substochastic, indices.states)
    elif discount is None:
        raise InputError("give a discount in [0, 1]")
    else:
        choices = from_arrays(transitions, rewards, order, substochastic, indices)
    return _on_tables(choices, discount, batch, aligned(x0, indices, "x0"), labels)
