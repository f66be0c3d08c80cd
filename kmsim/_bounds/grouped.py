"""Krasnoselskii with any steps and a long horizon: an upper bound on R, by plans that are cheap.

Any plan gives a true bound. Here neighbouring sources are put in *groups* of little mass. The plan
is nested between the groups, and the members of a group share its sinks in proportion to their
weights. So a group acts as one source, whose costs are the mean of its members' costs.

Let the oldest group fill every sink. Then, from one group to the next, let the newer take over
the older sinks, all but the share u that the groups before it must fill. With Cg for the costs of
the group g, and k = 1 − (1 − αₘ₊₁) ⋯ (1 − αₙ) for the mass that moves,

    K(πⁿ − πᵐ) ≤ Σⱼ πⁿⱼ C₀(j) − Σg Σ πⁿⱼ (Cg₋₁(j) − Cg(j)),

where the inner sum is over the oldest sinks j > m, up to the mass k (1 − u). Both are running sums
in n. So a row of d takes time of order n, and only the groups' costs are kept.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._support.base import Array
from .._support.jit import index, kernel
from .._support.progress import progress
from . import recursion
from .model import LARGEST, NOT_COMPUTED, OPTIMAL_UP_TO, Model, Solved
from .pricing import price
from .stencil import follow_start

GROUP_MASS = 0.25  # the time grows like its inverse, and the excess over R like its square


class _Group(NamedTuple):
    mass: float  # in πᵐ
    costs: Array  # to the sinks m + 1, m + 2, …


class _Sinks(NamedTuple):
    """Those of row m. Place t is for the sink m + 1 + t, and for the column n of that number."""

    steps: Array
    growth: Array  # 1 / (1 − α)
    errors: Array
    deviations: Array
    moved: Array  # k


def serves(model: Model, n: int) -> bool:
    """Without noise the worst case is promised exactly, however long it takes."""
    is_long = model.noise is not None and n > OPTIMAL_UP_TO
    return is_long and model.krasnoselskii_steps(n) is not None


@kernel
def _fill_from(costs: Array, sinks: _Sinks, mean_leaf: float, variance: float, row: Array) -> None:
    """Overwrite `moved`, and the row with d(m,n) as if the group with these costs filled all sinks.

    The sources give the share k of Σ πᵐᵢ εᵢ, and k² of the variance Σ (πᵐᵢ σᵢ)².
    """
    moved = paid = sinks_variance = 0.0
    for t in range(index(len(row))):
        alpha = sinks.steps[t]
        moved = (1 - alpha) * moved + alpha
        paid = (1 - alpha) * paid + alpha * (costs[t] + sinks.errors[t])
        sinks_variance = (1 - alpha) ** 2 * sinks_variance + (alpha * sinks.deviations[t]) ** 2
        sinks.moved[t] = moved
        row[t] = paid + moved * mean_leaf + np.sqrt(moved**2 * variance + sinks_variance)


@kernel
def _hand_over(older: Array, newer: Array, older_mass: float, sinks: _Sinks, row: Array) -> None:
    """Take from the row what the newer of two groups saves on the sinks that it takes over.

    Those end within the sink `last`, where the running mass of πⁿ reaches 1 − k u.
    """
    last = index(0)
    mass = 0.0  # of πⁿ, up to and with that sink
    saved = 0.0  # on all of that mass
    for t in range(index(len(row))):
        alpha = sinks.steps[t]
        mass *= 1 - alpha
        saved *= 1 - alpha
        if t == 0 or alpha == 1:  # no earlier sink has any weight
            last, mass, saved = t, 1.0, alpha * (older[t] - newer[t])
        end = 1 - sinks.moved[t] * older_mass
        while mass < end and last < t:
            last += index(1)
            mass *= sinks.growth[last]
            saved += mass * sinks.steps[last] * (older[last] - newer[last])
        row[t] -= saved - (mass - end) * (older[last] - newer[last])


def _regrouped(groups: list[_Group], alpha: float, costs: Array) -> list[_Group]:
    """The groups of the next row, whose new source has the weight α and these costs."""
    aged = [_Group((1 - alpha) * group.mass, group.costs[1:]) for group in groups]
    kept: list[_Group] = []
    for group in [*aged, _Group(alpha, costs)]:
        if kept and 0 < (mass := kept[-1].mass + group.mass) <= GROUP_MASS:
            older = kept.pop()
            mean = (older.mass / mass) * older.costs + (group.mass / mass) * group.costs
            kept.append(_Group(mass, mean))
        elif group.mass > 0:
            kept.append(group)
    return kept


def by_groups(model: Model, n: int) -> Array:
    """The bounds on R(0)..R(n)."""
    steps = model.krasnoselskii_steps(n)
    assert steps is not None
    start = follow_start(model, steps)
    growth = 1 / np.where(steps < 1, 1 - steps, 1)  # a step of 1 is never passed
    columns = _Sinks(steps, growth, model.leaves(n)[1:], model.deviations(n)[1:], np.empty(n))

    R = np.full(n + 1, np.inf)  # stays so from an overflow on
    groups = [_Group(1.0, start.costs[1:])]
    with progress("bounds", n**2) as report:
        for m in range(n + 1):
            # R(m) = Σ πᵐᵢ c(i, m + 1) + Σ πᵐᵢ εᵢ + (Σ (πᵐᵢ σᵢ)²)^½
            transport = sum(group.mass * group.costs[0] for group in groups)
            R[m] = transport + start.mean_leaf[m] + np.sqrt(start.variance[m])
            if m == n or not R[m] < LARGEST:
                break

            sinks = _Sinks(*(column[m:] for column in columns))
            row = np.empty(n - m)  # d(m, m + 1)..d(m, n)
            _fill_from(groups[0].costs, sinks, start.mean_leaf[m], start.variance[m], row)
            older_mass = 0.0
            for older, newer in pairwise(groups):
                older_mass += older.mass
                _hand_over(older.costs, newer.costs, older_mass, sinks, row)

            # c(m + 1, n + 1) comes from d(m,n).
            groups = _regrouped(groups, float(steps[m]), price(model.pricing, row))
            report(m * (2 * n - m))
    return R


def solve(model: Model, n: int, keep_table: bool) -> Solved:
    """The first horizons get their optimal plans, so that a longer curve begins as a short one."""
    R = by_groups(model, n)
    R[: OPTIMAL_UP_TO + 1] = recursion.solve(model, OPTIMAL_UP_TO).residuals
    plans = "nested plans between groups of images"
    return Solved(NOT_COMPUTED, R, NOT_COMPUTED, False, plans, since=OPTIMAL_UP_TO + 1)
