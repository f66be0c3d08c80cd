"""Theorem 1.1, on a run: for every nonexpansive map T of every normed space,

    ‖xᵐ − xⁿ‖ ≤ d(m,n)    and    ‖xⁿ − T xⁿ‖ ≤ R(n).

The left sides are measured on the run, in its own norm. The right sides come from the scheme's
weights alone, by the recursion of `_bounds/definition.py`, and know nothing of T. On the map of
`kmsim.construction` the two sides are equal.
"""

from typing import NamedTuple

import numpy as np

from .._support.base import Array, frozen
from .._support.norms import length, lengths, pairwise
from ..iterations.runner import Run
from .report import Violation


def on_distances(run: Run, d: Array) -> "Inequality":
    """‖xᵐ − xⁿ‖ ≤ d(m,n), for all m and n."""
    assert run.points is not None
    apart = pairwise(run.points, run.norm)
    return Inequality("distance", frozen(apart), d)


def on_residuals(run: Run, R: Array) -> "Inequality":
    """‖xⁿ − T xⁿ‖ ≤ R(n), for all n."""
    return Inequality("residual", run.residuals, R)


def on_fixed_point(run: Run, fixed_point: Array, r: Array) -> "Inequality":
    """‖xⁿ − x*‖ ≤ r(n), for the iterates that the run kept."""
    if run.points is None:
        away = np.full(run.n + 1, np.nan)
        away[-1:] = lengths((run.last - fixed_point)[None], run.norm)
    else:
        away = np.array([length(x - fixed_point, run.norm) for x in run.points])
    return Inequality("fixed_point", frozen(away), r)


class Inequality(NamedTuple):
    """measured ≤ limit, entry by entry. An entry that was not measured is NaN.

    `gain` is 1 for the theorem. It is more if forming `measured` amplified the data's rounding.
    """

    kind: str
    measured: Array
    limit: Array | float
    gain: float = 1.0

    def excess(self) -> Array:
        """By how much each entry fails, on the scale of the data."""
        excess = (self.measured - self.limit) / self.gain
        excess[np.isnan(self.measured)] = -np.inf
        return excess

    def violation(self, tolerance: float) -> Violation | None:
        """The worst entry. For a run that leaves its scheme, it is the first step that does."""
        excess = self.excess()
        worst = (excess > tolerance if self.kind == "scheme" else excess).argmax()
        where = tuple(map(int, np.unravel_index(worst, excess.shape)))
        if excess[where] <= tolerance:
            return None
        limit = float(np.broadcast_to(self.limit, excess.shape)[where])
        if self.kind == "scheme":  # its limit is often 0, so say what was allowed
            limit += tolerance
        return Violation(self.kind, where, float(self.measured[where]), limit)
