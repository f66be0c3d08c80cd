"""A proof in Hilbert space, in rationals: Σ multiplier · inequality leaves a sum of squares.

The solver's multipliers are floats. They are first tried as the short fractions that they may stand
for. At the optimum the remainder is singular, so any other rounding would spoil it. Then they are
solved for again with a margin, which raises the bound a little and leaves room for rounding.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .._hilbert.dual import Proof
from .._hilbert.enclosure import Enclosure
from .._hilbert.program import DIAMETER, LIPSCHITZ, build
from .._hilbert.proofs import dual_with_margin, eased, edges
from .._support.base import Array, SolverError
from .._support.jit import one_blas_thread
from .numbers import DIGITS, Rational, is_short_fraction, nearest, rational, total
from .squares import Square, exact_squares, rounded_squares
from .statement import FIXED_POINT, Statement
from .vectors import Vector, unit

_RECOGNITION = (1e-4, 1e-5, 1e-6, 1e-7)  # how far a multiplier may be from its fraction
_SAME_BOUND = 1e-6  # the solver's accuracy: a fraction that proves more is the wrong one
_MARGINS = (1e-6, 1e-5, 1e-3)  # shares by which the squared bound is raised, tried in turn
_SPACING = 1e-7  # of the value; no two images are priced nearer, so all stay independent vectors

Difference = tuple[str, ...]  # a − b, or one vector alone


class Multiplied(NamedTuple):
    """‖left‖² ≤ constant · ‖right‖², or ‖left‖² ≤ constant if there is no right."""

    multiplier: Any
    left: Difference
    constant: Rational
    right: Difference = ()


class Certificate(NamedTuple):
    """Σ multiplier · (‖left‖² − constant · ‖right‖²) − ‖goal‖² is the sum of the `squares`.

    Unless it `is_exact`, it is a little more. The squares are combinations of the `basis`.
    """

    inequalities: list[Multiplied]
    basis: list[str]
    squares: list[Square]
    is_exact: bool


def squared_bound(inequalities: list[Multiplied]) -> Rational:
    return total(each.multiplier * each.constant for each in inequalities if not each.right)


def origin_of(statement: Statement) -> str:
    return statement.nodes[0]


def _basis(statement: Statement) -> list[str]:
    symbols = dict.fromkeys(symbol for leaf in statement.leaves for symbol in leaf)
    return [symbol for symbol in symbols if symbol != origin_of(statement)]


def _inequalities(proof: Proof, statement: Statement) -> list[Multiplied]:
    """The solver's inequalities by name. Its nodes include one that a function does not call."""
    nodes, first_image = statement.nodes, len(statement.starts)
    points = nodes[:first_image] + [each.point for each in statement.evaluations]
    found = []
    for (i, j), multiplier in sorted(proof.lipschitz.items()):
        if i < len(nodes):
            constant = statement.evaluations[i - first_image].operator.lipschitz ** 2
            found.append(
                Multiplied(multiplier, (nodes[i], nodes[j]), constant, (points[i], points[j]))
            )
    for (i, j), multiplier in sorted(proof.diameter.items()):
        assert statement.diameter is not None
        found.append(Multiplied(multiplier, (nodes[i], nodes[j]), statement.diameter**2))
    for i, multiplier in proof.leaves.items():
        symbol = statement.leaves[i][-1]
        if i < first_image:
            found.append(
                Multiplied(multiplier, (symbol, FIXED_POINT), statement.radii[symbol] ** 2)
            )
        else:
            found.append(Multiplied(multiplier, (symbol,), statement.errors[symbol] ** 2))
    return found


def _remainder(inequalities: list[Multiplied], statement: Statement) -> Array:
    """The matrix of Σ multiplier · (‖left‖² − constant · ‖right‖²) − ‖goal‖²."""
    from flint import fmpq_mat

    def vector(difference: Difference) -> Vector:
        first, *others = (statement.defined.get(name, unit(name)) for name in difference)
        return first - sum(others, Vector())

    squares = [(rational(-1), statement.defined[statement.goal])]
    for multiplier, left, constant, right in inequalities:
        squares.append((multiplier, vector(left)))
        if right:
            squares.append((-multiplier * constant, vector(right)))
    basis = _basis(statement)
    rows = fmpq_mat([[v.get(symbol, 0) for symbol in basis] for _, v in squares])
    weighted = fmpq_mat([[x * v.get(symbol, 0) for symbol in basis] for x, v in squares])
    return np.array((rows.transpose() * weighted).tolist(), object)


def _exactly(
    inequalities: list[Multiplied], statement: Statement, value: float
) -> Certificate | None:
    if not all(is_short_fraction(each.multiplier) for each in inequalities):
        return None
    if squared_bound(inequalities) > rational(value * (1 + _SAME_BOUND)) ** 2:
        return None
    squares = exact_squares(_remainder(inequalities, statement))
    return None if squares is None else Certificate(inequalities, _basis(statement), squares, True)


def by_lieder(statement: Statement, value: float) -> Certificate | None:
    """The multipliers for Halpern's steps n/(n+1), if they serve. They need no solver.

    λ(k−1, k) = 2k(k+1)/(n+1)²,    λ(x*, n) = 2/(n+1),    μ = 4/(n+1)²,    each times θ².
    """
    if statement.is_function or len(statement.radii) != 1 or statement.starts == [FIXED_POINT]:
        return None
    n = len(statement.evaluations) - 1
    scale = (statement.operators[0].theta / (n + 1)) ** 2
    lipschitz = {(k + 1, k): 2 * k * (k + 1) * scale for k in range(1, n + 1)}
    lipschitz[n + 1, 0] = 2 * (n + 1) * scale
    proof = Proof(value, lipschitz, {}, {0: 4 * scale})
    return _exactly(_inequalities(proof, statement), statement, value)


def _simplest(value: float, share: float) -> Rational:
    """A fraction of small denominator, within this share of the value."""
    largest = 1
    while abs((near := Fraction(value).limit_denominator(largest)) - value) > share * value:
        largest *= 2
    return rational(near)


def _definite_proofs(known: Enclosure, short: Proof, margin: float) -> Iterator[Proof]:
    """Proofs whose remainder is positive definite, with ever more inequalities.

    The margin needs a bound on every basis vector, which those of the `short` proof may not give.
    """
    spacing = _SPACING * known.upper
    program = build(known.table, known.measure, spacing)
    used = np.zeros_like(program.needed)
    for kind, pairs in (LIPSCHITZ, short.lipschitz), (DIAMETER, short.diameter):
        for pair in pairs:
            used[kind][pair] = True
    used &= program.needed
    with_edges = used | edges(program)
    for chosen in used, with_edges, with_edges | program.near(1):
        with one_blas_thread(), np.errstate(all="ignore"):
            constraints = eased(program, chosen, spacing)
            dual = dual_with_margin(program, chosen, constraints, known.upper, margin)
            is_close = dual.bound <= known.upper * (1 + 2 * margin + _SAME_BOUND)
        if is_close:
            yield dual.proof()


def _digits_to_try(known: Enclosure) -> Iterator[int]:
    """For the squares. The margin has the value's scale, and a vector may be far longer."""
    longest = max(known.table.cost.max(), known.table.leaves.max())
    most = 3 * DIGITS + 4 * abs(math.log10(longest / known.upper))
    digits = DIGITS - 2
    while digits < most:
        yield digits
        digits += max(2, digits // 4)


def recognised(statement: Statement, short: Proof, value: float) -> Certificate | None:
    """The solver's multipliers as short fractions, if those make an exact identity."""
    floats = _inequalities(short, statement)
    for share in _RECOGNITION:
        guessed = [each._replace(multiplier=_simplest(each.multiplier, share)) for each in floats]
        if certificate := _exactly(guessed, statement, value):
            return certificate
    return None


def rounded(statement: Statement, short: Proof, known: Enclosure) -> Certificate:
    """Multipliers in decimals, for a bound just above the worst case."""
    for margin in _MARGINS:
        for proof in _definite_proofs(known, short, margin):
            floats = _inequalities(proof, statement)
            decimals = [each._replace(multiplier=nearest(each.multiplier)) for each in floats]
            form = _remainder(decimals, statement)
            for digits in _digits_to_try(known):
                if (squares := rounded_squares(form, digits)) is not None:
                    return Certificate(decimals, _basis(statement), squares, False)
    raise SolverError("the multipliers that double precision gives make no exact proof")
