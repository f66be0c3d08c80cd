"""What one step of a decision process may bring. The Bellman operator needs only its mean."""

from typing import NamedTuple

import numpy as np

from .._support.base import Array
from ._inputs import Sparse

_ROUNDING = 1e-13  # a row that falls short of 1 by less never ends the episode


class Outcomes(NamedTuple):
    """An entry for each outcome. The end of the episode is one more state, the last."""

    rows: Array  # the pair of a state and an action that it follows
    chances: Array
    next_states: Array
    rewards: Array


def completed(listed: Outcomes, at_end: Array, end: int) -> Outcomes:
    """Those that can happen, by row. A row's missing mass leads to `end`, and pays `at_end`."""
    missing = 1 - np.bincount(listed.rows, listed.chances, len(at_end))
    short = np.flatnonzero(missing > _ROUNDING)
    endings = Outcomes(short, missing[short], np.full(len(short), end), at_end[short])
    every = Outcomes(*map(np.concatenate, zip(listed, endings, strict=True)))
    possible = np.flatnonzero(every.chances > 0)
    order = possible[np.argsort(every.rows[possible], kind="stable")]
    return Outcomes(*(column[order] for column in every))


def outcomes_of(
    transitions: Sparse, rewards: Array, per_transition: "Sparse | None" = None
) -> Outcomes:
    """From sparse rows and their rewards. If those are given `per_transition`, an end pays 0."""
    p = transitions.tocoo()
    if per_transition is None or p.nnz == 0:
        paid, at_end = rewards[p.row], rewards
    else:
        paid, at_end = per_transition[p.row, p.col], np.zeros(len(rewards))
    return completed(Outcomes(p.row, p.data, p.col, paid), at_end, end=p.shape[1])
