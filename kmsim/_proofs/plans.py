"""The recursion of `_bounds/definition.py`, for only those bounds that one result needs.

Floating point chooses each plan. Its masses are then worked out exactly, and any plan gives a true
bound. So nothing here relies on the solver, and a bound that is rounded up stays true.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._bounds.table import table_for
from .._support.base import Array
from .._transport import floating
from ..construction.case import Case
from .numbers import Rational, approximately, outwards, rational, root_outwards, total
from .statement import FIXED_POINT, Operator, Statement
from .vectors import Vector, minus, unit

Pair = tuple[int, int]  # two nodes, the later first


class Term(NamedTuple):
    """mass · (head − tail), or mass · head for an error.

    Its length is `assumed` to be at most so much, or is bounded by the step for a `pair`, or both.
    """

    mass: Rational
    head: str
    tail: str | None
    assumed: Rational | None
    pair: Pair | None = None


@dataclass
class ProofStep:
    """A vector as the sum of its `terms` and its `noise`, and the bound that follows.

        ‖vector‖ ≤ Σ |mass| · cost + √variance ≤ bound,    so    ‖images‖ ≤ L · bound ≤ cost.

    The last step is that of the goal, and has no images. `cited` are the steps that give its costs.
    """

    vector: str
    terms: list[Term]
    noise: Vector
    images: str = ""
    lipschitz: Rational = None
    masses: list[Rational] = field(default_factory=list)  # their sizes, rounded outwards
    costs: list[Rational] = field(default_factory=list)
    cited: list[Pair] = field(default_factory=list)
    variance: Rational = None
    unrounded: Rational = None  # the sum, or None if its root is not short
    bound: Rational = None
    cost: Rational = None
    is_rounded: bool = False


def _masses_on(arcs: list[tuple[int, int]], excess: dict[int, Rational]) -> dict[Pair, Rational]:
    """{(i, j): z} with Σ z (δᵢ − δⱼ) = excess. On a tree there is only one such z.

    Rounding may have lost an arc of tiny mass. What it joined is then joined to the root.
    """
    neighbours = defaultdict(list)
    for i, j in arcs:
        neighbours[i].append(j)
        neighbours[j].append(i)
    root = max(excess, key=lambda i: abs(excess[i]))
    parents: dict[int, int] = {}
    for first in root, *excess:
        waiting = [(first, root)]
        while waiting:
            i, parent = waiting.pop()
            if i not in parents:
                parents[i] = parent
                waiting += [(j, i) for j in neighbours[i]]
    below = dict(excess)
    masses = {}
    for i, parent in reversed(parents.items()):  # children before their parents
        if i != root:
            masses[i, parent] = below[i]
            below[parent] += below[i]
    return masses


class _Planner:
    def __init__(self, statement: Statement, case: Case, n: int) -> None:
        self.statement = statement
        self.case = case
        self.n = n
        self.names = statement.nodes
        self.node_of = {name: i for i, name in reversed(list(enumerate(self.names)))}
        self.first_image = len(statement.starts)

    @cached_property
    def _cost(self) -> Array:
        """In floating point."""
        case = self.case
        return (case.table if self.n == case.n else table_for(case.model, self.n)).cost

    def _operator(self, node: int) -> Operator | None:
        k = node - self.first_image
        return self.statement.evaluations[k].operator if k >= 0 else None

    def _arcs(self, excess: dict[int, Rational]) -> list[tuple[int, int]]:
        """Those of a cheapest plan."""
        sources = [i for i, mass in excess.items() if mass < 0]
        sinks = [i for i, mass in excess.items() if mass > 0]
        if len(sources) == 1 or len(sinks) == 1:  # the only plan, so no table is needed
            return [(i, j) for i in sources for j in sinks]
        cost = self._cost
        target = np.zeros(len(cost))
        target[list(excess)] = [approximately(mass) for mass in excess.values()]
        plan = floating.solve(np.zeros(len(cost)), target, cost, False)
        return list(zip(plan.origin.tolist(), plan.target.tolist(), strict=True))

    def _moves(self, excess: dict[int, Rational]) -> dict[Pair, Rational]:
        """The plan, as the coefficient of node i − node j for each pair i > j."""
        moves: dict[Pair, Rational] = defaultdict(int)
        for (i, j), mass in _masses_on(self._arcs(excess), excess).items():
            operators = self._operator(i), self._operator(j)
            # Only x* ties the images of two different maps.
            is_tied = None in operators or operators[0] is operators[1]
            for head, tail in [(i, j)] if is_tied else [(i, 0), (0, j)]:
                moves[max(head, tail), min(head, tail)] += mass if head > tail else -mass
        return moves

    def _term(self, pair: Pair, mass: Rational) -> Term:
        later, earlier = pair
        head, tail = (later, earlier) if mass > 0 else (earlier, later)
        names = self.names[head], self.names[tail]
        diameter, operator = self.statement.diameter, self._operator(later)
        if operator is None or (diameter is not None and earlier < self.first_image):
            return Term(abs(mass), *names, diameter)
        if not operator.lipschitz:
            return Term(abs(mass), *names, rational(0))
        return Term(abs(mass), *names, diameter, pair)

    def step(self, name: str, vector: Vector) -> ProofStep:
        """The leaves' own terms, and then a plan between the nodes."""
        statement = self.statement
        terms = []
        noise = Vector()
        on_nodes = Vector()
        for symbol, x in vector.items():
            if symbol in statement.radii:
                ends = (symbol, FIXED_POINT) if x > 0 else (FIXED_POINT, symbol)
                terms.append(Term(abs(x), *ends, statement.radii[symbol]))
            elif symbol in statement.errors:
                terms.append(Term(x, symbol, None, statement.errors[symbol]))
            elif symbol in statement.noise:
                noise[symbol] = x
            else:
                on_nodes[symbol] = x
        on_starts = total(vector.get(start, 0) for start in statement.radii)
        on_nodes += unit(FIXED_POINT) * on_starts
        if on_nodes:
            moves = self._moves({self.node_of[symbol]: x for symbol, x in on_nodes.items()})
            terms += [self._term(pair, moves[pair]) for pair in sorted(moves) if moves[pair]]
        return ProofStep(name, terms, noise)

    def step_for(self, pair: Pair) -> ProofStep:
        """The step that gives the cost between two nodes. The earlier one may be x*."""
        statement = self.statement
        later, earlier = (node - self.first_image for node in pair)
        operator, point, _ = statement.evaluations[later]
        other = FIXED_POINT if earlier < 0 else statement.evaluations[earlier].point
        vector = statement.defined[point] - statement.defined.get(other, unit(other))
        step = self.step(minus(point, other), vector)
        step.images = minus(*(self.names[node] for node in pair))
        step.lipschitz = operator.lipschitz
        return step


def _evaluate(step: ProofStep, steps: dict[Pair, ProofStep], statement: Statement) -> None:
    """Fill in the numbers, from those of the earlier steps."""
    for term in step.terms:
        cost = term.assumed
        if term.pair is not None and (cost is None or steps[term.pair].cost < cost):
            cost = steps[term.pair].cost
            step.cited.append(term.pair)
        step.costs.append(cost)
        step.masses.append(outwards(abs(term.mass)))
    variance = total((x * statement.noise[w]) ** 2 for w, x in step.noise.items())
    step.variance = outwards(variance)
    deviation = root_outwards(step.variance)
    exact = deviation + total(z * c for z, c in zip(step.masses, step.costs, strict=True))
    step.unrounded = exact if deviation**2 == step.variance else None
    step.bound = outwards(exact)
    step.is_rounded = step.bound != step.unrounded or step.variance != variance
    step.is_rounded |= step.masses != [abs(term.mass) for term in step.terms]
    if step.images:
        step.cost = outwards(step.lipschitz * step.bound)
        step.is_rounded |= step.cost != step.lipschitz * step.bound


def steps_to_goal(
    statement: Statement, case: Case, n: int
) -> tuple[dict[Pair, ProofStep], ProofStep]:
    """(the steps that the goal needs, each after those that it cites; the goal's own).

    If the statement ends before the case does, the goal is the distance of its last two points.
    """
    planner = _Planner(statement, case, n)
    if n == case.n:
        last = planner.step(statement.goal, statement.defined[statement.goal])
    else:
        before, point = (each.point for each in statement.evaluations[-2:])
        vector = statement.defined[point] - statement.defined[before]
        last = planner.step(minus(point, before), vector)

    # Backwards from the goal, each plan names the costs that it may use.
    steps: dict[Pair, ProofStep] = {}
    waiting = [last]
    while waiting:
        for term in waiting.pop().terms:
            if term.pair is not None and term.pair not in steps:
                steps[term.pair] = planner.step_for(term.pair)
                waiting.append(steps[term.pair])

    for pair in sorted(steps):
        _evaluate(steps[pair], steps, statement)
    _evaluate(last, steps, statement)

    # Where the diameter was the better bound, a step turns out to be needless.
    needed = set(last.cited)
    for pair in sorted(steps, reverse=True):
        if pair in needed:
            needed.update(steps[pair].cited)
    return {pair: steps[pair] for pair in sorted(needed)}, last
