"""The dual solution, read as a proof: a sum of assumed inequalities that implies the bound."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._support.base import Array
from .program import DIAMETER, LIPSCHITZ, Constraints, Program

# The two parts of a proof's tolerance. See `Proof`.
_OF_SQUARED_BOUND = 1e-8
_OF_LARGEST_MULTIPLIER = 1e-14  # some fifty roundings


class Proof(NamedTuple):
    """Multipliers ≥ 0 such that

        ‖goal‖² ≤ Σ lipschitz[i, j] (‖zⁱ − zʲ‖² − L² ‖pointⁱ − pointʲ‖²)
                + Σ diameter[i, j] ‖zⁱ − zʲ‖²  +  Σ leaves[i] ‖leafⁱ‖².

    The indices are nodes, with i > j. If T is averaged, the goal is that of T, and the right side
    is about N. In floating point, the inequality holds in two senses.

    On runs: vectors that meet the assumptions have ‖goal‖ ≤ `value`. That is the root of the
    last two sums at their bounds, plus a payment for what the inequality may lack there.

    For all vectors, if it comes from `short_proof`: take each leaf that has a length, and each
    zⁱ − z⁰, as an independent vector v. The left side exceeds the right by at most ρ Σ ‖v‖², where

        ρ = 1e-8 (value / the largest cost or leaf)² + 1e-14 · the largest multiplier.

    The exception is a `value` of 0, which has no multipliers: its goal is a combination of
    differences of nodes that the assumptions make equal.
    """

    value: float
    lipschitz: dict[tuple[int, int], float]
    diameter: dict[tuple[int, int], float]
    leaves: dict[int, float]


@dataclass(frozen=True, eq=False)
class Dual:
    """Multipliers y ≥ 0 for `program.constraints(chosen)`."""

    program: Program
    chosen: Array
    multipliers: Array

    def _matrix(self, constraints: Constraints) -> Array:
        """Z = Σ yᵢ sym(pᵢ qᵢᵀ) − g gᵀ: the right side of the proof minus its left side."""
        goal = self.program.goal
        return constraints.combined(self.multipliers) - np.outer(goal, goal)

    @property
    def _unscaled(self) -> Array:
        """The multipliers of the inequalities as they are stated."""
        return self.multipliers * self.program.scales(self.chosen) * self.program.unit**2

    @cached_property
    def bound(self) -> float:
        """The upper bound that they give, after paying for their infeasibility.

        Every feasible G has gᵀ G g ≤ bᵀ y − ⟨Z, G⟩. The trace of G is at most its size, since no
        basis vector is longer than 1.
        """
        constraints = self.program.constraints(self.chosen)
        infeasibility = max(0.0, -np.linalg.eigvalsh(self._matrix(constraints))[0])
        square = self.multipliers @ constraints.limit + len(self.program.goal) * infeasibility
        return float(self.program.unit * square**0.5)

    def holds_for_all_vectors(self) -> bool:
        """Whether Z ⪰ 0 in the plain basis, to the tolerance that `Proof` states.

        The program must have a spacing, so that no image is merged with another node.
        """
        program = self.program
        plain = np.vstack([program.nodes - program.nodes[0], program.leaves])
        change = np.linalg.inv(plain[plain.any(axis=1)])
        form = program.unit**2 * change.T @ self._matrix(program.constraints(self.chosen)) @ change
        longest = max(program.cost.max(), program.table.leaves.max())
        tolerance = _OF_SQUARED_BOUND * (self.bound / longest) ** 2
        tolerance += _OF_LARGEST_MULTIPLIER * self._unscaled.max()
        return bool(np.linalg.eigvalsh(form)[0] >= -tolerance)

    def proof(self) -> Proof:
        program = self.program
        plain = self._unscaled.tolist()
        kinds, rows, columns = np.nonzero(self.chosen)
        of_pairs: list[dict[tuple[int, int], float]] = [{}, {}]
        for kind, i, j, multiplier in zip(kinds, rows, columns, plain, strict=False):
            of_pairs[kind][int(i), int(j)] = multiplier
        leaves = dict(zip(program.with_leaves.tolist(), plain[len(kinds) :], strict=True))
        return Proof(self.bound, of_pairs[LIPSCHITZ], of_pairs[DIAMETER], leaves)
