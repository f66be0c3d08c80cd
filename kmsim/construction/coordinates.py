"""The coordinates of the extremal map (Theorem 3.1).

In the paper's case a *node* and its *leaf* are both the point yⁱ, the cost c(i,j) is d(i−1, j−1),
and K(μ) is the cheapest transport for a vector μ such as xⁿ − xᵐ. `_bounds/model.py` has the rest.

A coordinate gives each node a height, 1-Lipschitz for the cost c, and each leaf a direction, up or
down. No coordinate then exceeds any bound. It attains the bound on a combination μ if the heights
are a potential of K(μ), and each leaf points as its coefficient does. In order, they are

1. a *cone* c(·,j) for each node j, with leaf j down and the others up. It attains every μ whose
   only source, or only sink, is j. That covers R(n) if no weight is negative;
2. a potential for each pair of iterates that no cone attains;
3. a potential for each measure at each iterate that no cone attains;
4. one for the fixed point. In the radius setting it is c(·,x*) with all leaves up, for r(n).

Each is named by one thing that it attains:

    u^(m,n)       d(m,n). Its heights are the paper's potential of that name
    R(n), r(n)    that measure
    fixed point   the distance from x* to each image
    cone of p     the distance from the point p to each image. Only a cone with no other name
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._bounds.space import Combination
from .._bounds.table import Table
from .._support.base import Array
from .._support.jit import team
from .._support.pickles import Stored
from .._support.progress import progress
from .._transport import floating
from ..iterations.measures import MEASURES, RESIDUAL

_BATCH = 10**8  # operations between two reports of progress


def _pairs_without_cone(weights: Array, full: bool) -> Array:
    """The pairs m < n with several sources and several sinks, or all of them when `full`."""
    pairs = []
    for n, row in enumerate(weights):
        sources = (weights[:n] > row).sum(axis=1)
        sinks = (weights[:n] < row).sum(axis=1)
        needed = (sources > 1) & (sinks > 1)
        pairs += [(m, n) for m in np.flatnonzero(needed | full)]
    return np.array(pairs, dtype=np.int64).reshape(-1, 2)


def _has_cone(mu: Combination, fixed_point: int | None) -> bool:
    """Whether μ is negative at one index only, and a cone points that leaf the right way."""
    negative = np.flatnonzero((mu.on_leaves < 0) | (mu.on_nodes < 0))
    if len(negative) != 1:
        return len(negative) == 0
    return bool(mu.on_leaves[negative[0]] <= 0 or negative[0] == fixed_point)


def _pair_name(m: int, n: int) -> str:
    return f"u^({m},{n})"


def is_formula(name: str) -> bool:
    """Whether a coordinate's name is one, and not words."""
    return bool(re.fullmatch(r"[a-zA-Z]\^?\([\d,]+\)", name))


def _measures_without_cone(table: Table) -> dict[str, Combination]:
    """By their names."""
    fixed_point = table.model.fixed_point
    vectors = (
        (measure.symbol_at(k), table.space.measured(measure, k))
        for measure in MEASURES.values()
        if fixed_point is not None or not measure.needs_fixed_point
        for k in range(table.n + 1)
    )
    return {name: mu for name, mu in vectors if not _has_cone(mu, fixed_point)}


@dataclass(frozen=True, eq=False, repr=False)
class CoordinateNames(Stored, Sequence[str]):
    """A name for each coordinate. There may be n²/2 `pairs`, so theirs are made when asked for."""

    before: tuple[str, ...]
    pairs: Array
    after: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.before) + len(self.pairs) + len(self.after)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[i] for i in range(len(self))[index]]
        place = range(len(self))[index]
        among_pairs = place - len(self.before)
        among_the_last = among_pairs - len(self.pairs)
        if among_pairs < 0:
            return self.before[place]
        if among_the_last < 0:
            return _pair_name(*self.pairs[among_pairs])
        return self.after[among_the_last]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __repr__(self) -> str:
        few = 12
        rest = f" and {len(self) - few} more" if len(self) > few else ""
        return f"{self[:few]}{rest}"


@dataclass(frozen=True, eq=False)
class Potentials:
    """`pairs` and `measured` are the combinations of the second and of the third kind."""

    table: Table
    pairs: Array
    measured: dict[str, Combination]

    @property
    def dimension(self) -> int:
        return len(self.table.cost) + len(self.pairs) + len(self.measured) + 1

    def names(self, nodes: Sequence[str], has_fixed_point: bool) -> CoordinateNames:
        """`nodes` are the names of the starts and the images."""
        cones = (self._served_by_cone(j) or f"cone of {node}" for j, node in enumerate(nodes))
        last = "fixed point" if has_fixed_point else f"cone of {nodes[0]}"
        return CoordinateNames(tuple(cones), self.pairs, (*self.measured, last))

    def _served_by_cone(self, j: int) -> str | None:
        """The residual, or else a pair with the last iterate, whose only source is node j."""
        weights, n = self.table.weights, self.table.n
        if j >= self.table.model.starts:
            residual = RESIDUAL.symbol_at(j - self.table.model.starts)
            if residual not in self.measured:
                return residual
        if j < weights.shape[1]:
            for m in np.flatnonzero(weights[:, j] > weights[n, j]).tolist():
                if np.count_nonzero(weights[m] > weights[n]) == 1:
                    return _pair_name(m, n)
        return None

    def solve(self) -> Array:
        """A column for each coordinate and a row for each node. One more row is left for x*."""
        cost = self.table.cost
        u = np.empty((len(cost) + 1, self.dimension))
        cones, of_pairs, of_measures, last = np.split(
            u[:-1], np.cumsum([len(cost), len(self.pairs), len(self.measured)]), axis=1
        )
        cones[:] = cost
        self._write_potentials(of_pairs)
        for column, mu in enumerate(self.measured.values()):
            of_measures[:, column] = self.table.transport(mu).potential
        last[:, 0] = cost[0]
        return u

    def _write_potentials(self, out: Array) -> None:
        table = self.table
        batch = max(8, _BATCH // len(out) ** 2)
        with team() as share, progress("potentials", len(self.pairs)) as report:
            transports = floating.Transports(table.weights, table.cost, share)
            for k, row in enumerate(table.weights):
                transports.keep(k, np.flatnonzero(row))
            for first in range(0, len(self.pairs), batch):
                some = self.pairs[first : first + batch]
                potentials = np.empty((len(some), len(out)))
                transports.values(some, np.empty(0), table.nested, potentials)
                out[:, first : first + len(some)] = potentials.T
                report(first)

    def direction(self, i: int) -> Array:
        """From node i to its leaf: 1 for up, −1 for down, and 0 where it does not matter."""
        table = self.table
        in_cones = np.ones(len(table.cost))
        in_cones[i] = -1
        # No iterate uses the last image.
        weight = table.weights[:, i] if i < table.weights.shape[1] else np.zeros(table.n + 1)
        earlier, later = self.pairs.T
        in_pairs = np.sign(weight[later] - weight[earlier])
        # A run that sees only inexact images measures from the leaf in place of its node.
        in_measures = np.sign([mu.on_leaves[i] or mu.on_nodes[i] for mu in self.measured.values()])
        in_last = 0.0 if table.model.fixed_point is None else 1.0
        return np.concatenate([in_cones, in_pairs, in_measures, [in_last]])


def coordinates_for(table: Table, full: bool) -> Potentials:
    """With `full` every pair gets a coordinate, as in the paper."""
    if table.model.rule.halpern_steps and not full:  # each pair has one source or one sink
        pairs = np.empty((0, 2), np.int64)
    else:
        pairs = _pairs_without_cone(table.weights, full)
    if table.model.calls:  # no inequality ties the points of two different maps
        maps = table.model.map_of_call
        pairs = pairs[maps[pairs[:, 0]] == maps[pairs[:, 1]]]
    return Potentials(table, pairs, _measures_without_cone(table))
