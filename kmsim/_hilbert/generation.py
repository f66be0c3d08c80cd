"""Constraint generation. Of the program's n²/2 constraints, only a small share matters.

So the interior-point method starts with a few. Before each step, those that its iterate violates
most join them, and those that are idle leave. The iterate thus stays nearly feasible for the whole
program, and one path does the work of many solves.
"""

import numpy as np

from .._support.base import Array
from .interior import Iterate, Revision, Stage
from .program import Program

BEGIN = 10  # at a larger gap, what an iterate violates says little about the optimum
_NEGLIGIBLE = 1e-8  # a violation too small to spoil a run on the solution
_SHARE = 0.1  # one below this share of the chosen constraints' own may well vanish with theirs
# One stray node is often the worst partner of all the others. Their constraints are nearly the
# same, and the next step only pushes the next node astray, until most pairs are chosen. A few
# constraints bring one node back, and leave the other nodes to choose other partners.
_AS_PARTNER = 3
_IDLE_SLACK = 5  # times the recent violations: the iterates will hardly come back that far
_IDLE_MULTIPLIER = 0.3  # times the median: the dual solution will hardly miss it
# At a tiny gap, rounding keeps Newton's method from removing a new violation. So the gap is held
# this many times above the violation, though no higher than the accuracy in view allows.
_GAP_OVER_VIOLATION = 100
_HELD_GAP = 1e-6
_SETTLED = 1e-4  # below this gap none leaves: few steps remain, and a return would cost several


def _worst_pairs(excess: Array, least: float, as_partner: float) -> Array:
    """For each node, its pair of largest excess above `least`, as a lower triangle.

    The nodes choose in turn, the worst first, and each can be chosen `as_partner` times.
    """
    excess = np.maximum(excess, excess.T)
    largest = excess.max(axis=1)
    pairs = np.zeros(excess.shape, bool)
    times_chosen = np.zeros(len(excess), int)
    for node in np.argsort(-largest)[: np.count_nonzero(largest > least)]:
        partner = excess[node].argmax()
        if excess[node, partner] > least:
            pairs[max(node, partner), min(node, partner)] = True
            times_chosen[partner] += 1
            if times_chosen[partner] == as_partner:
                excess[:, partner] = 0
    return pairs


class WorkingSet:
    """The constraints that are `chosen` for the next step. Those of `permanent` never leave."""

    def __init__(self, program: Program, chosen: Array, permanent: Array) -> None:
        self._program = program
        self._permanent = permanent
        self._begun = False
        self._recent_violation = 0.0
        self.chosen = chosen
        self.constraints = program.constraints(chosen)

    def most_violated(self, excess: Array, as_partner: float = np.inf) -> Array:
        """Of the constraints not chosen, the worst of each kind for each node."""
        least = max(_NEGLIGIBLE, _SHARE * excess[self.chosen].max(initial=0))
        of_others = np.where(self.chosen, 0, excess)
        return np.stack([_worst_pairs(of_a_kind, least, as_partner) for of_a_kind in of_others])

    def _idle(self, excess: Array, multipliers: Array) -> Array:
        """The chosen constraints that have much slack and a small multiplier."""
        unimportant = multipliers < _IDLE_MULTIPLIER * np.median(multipliers)
        idle = np.zeros_like(self.chosen)
        idle[self.chosen] = unimportant[: np.count_nonzero(self.chosen)]  # the leaves come last
        return idle & ~self._permanent & (excess < -_IDLE_SLACK * self._recent_violation)

    def add(self, new: Array, iterate: Iterate) -> Iterate:
        """Choose these constraints too. Returns the iterate under them."""
        places = np.searchsorted(np.flatnonzero(self.chosen), np.flatnonzero(new))
        added = self._program.constraints(new).only(slice(len(places)))  # without the leaves
        self.chosen = self.chosen | new
        self.constraints = self.constraints.joined_by(added, places)
        return iterate.joined_by(added, places)

    def revise(self, stage: Stage) -> Revision:
        """Exchange constraints, in the light of this iterate."""
        iterate = stage.iterate
        self._begun |= stage.gap <= BEGIN
        if not self._begun:
            return Revision(self.constraints, iterate)
        excess = self._program.excess(iterate.basis)
        violation = float(excess.max())
        self._recent_violation = max(violation, self._recent_violation / 2, _NEGLIGIBLE)
        # A negligible violation is never removed, so it must not hold the gap for ever.
        to_remove = violation if violation > _NEGLIGIBLE else 0
        least_gap = min(_HELD_GAP, _GAP_OVER_VIOLATION * to_remove)

        new = self.most_violated(excess, _AS_PARTNER)
        idle = self._idle(excess, iterate.multipliers)
        if idle.any() and stage.gap > _SETTLED:
            stays = np.ones(len(iterate.slack), bool)
            stays[np.flatnonzero(idle[self.chosen])] = False
            self.chosen = self.chosen & ~idle
            self._permanent = self._permanent | idle  # each leaves once at most, against cycles
            self.constraints = self.constraints.only(stays)
            iterate = iterate.only(stays)
        if new.any():
            iterate = self.add(new, iterate)
        return Revision(self.constraints, iterate, least_gap)
