"""The dual solution in rational numbers, with enough room in it to survive an exact check.

At the optimum the dual matrix is singular, so rounding would make it indefinite. A slightly larger
bound buys a matrix that is positive definite, and stays so when the multipliers are rounded.
"""

import math
from collections.abc import Iterator
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction
from typing import NamedTuple

from .._bounds.model import Model
from .._bounds.table import Table
from .enclosure import Enclosure
from .proofs import proof_with_margin

CLOSENESS = 1e-5  # a certified bound should exceed the worst case by this share at most

# The shares by which the squared bound is raised. The first is enough unless the program itself
# suffers from rounding. The second raises the bound by 7e-6, which with the solver's 1e-6 is still
# within CLOSENESS. The last gives a weaker bound where there would be none.
_MARGINS = (1e-6, 1.4e-5, 1e-3)
_BOUND_DIGITS = 9  # rounding up to them costs 2e-8 at most, far less than the first margin

Pairs = dict[tuple[int, int], Fraction]


class RationalProof(NamedTuple):
    """The multipliers of a `Proof`, the bound that they give, and the decimals to check them in."""

    lipschitz: Pairs
    diameter: Pairs
    leaves: list[Fraction]
    bound: Fraction
    decimals: int


def _decimal(multiplier: float) -> Fraction:
    return Fraction(repr(multiplier))


def _root_above(square: Fraction) -> Fraction:
    """A short decimal, a little above the square root."""
    if square == 0:
        return square
    context = Context(_BOUND_DIGITS, ROUND_CEILING)
    above = context.divide(Decimal(square.numerator), Decimal(square.denominator))
    # `sqrt` rounds to the nearest, whatever the context says.
    return Fraction(context.next_plus(context.sqrt(above)))


def _decimals(table: Table, value: float, margin: float) -> int:
    """Enough that the checker's rounding stays below the least eigenvalue of the form.

    In the program's basis, of m vectors, that eigenvalue is at least margin · value² / m. The
    checker's basis is the nodes and leaves. Each sums up to m of the program's vectors, with
    factors up to the largest cost, so the eigenvalue may be smaller by (m · that cost)². The
    checker rounds m times, and loses up to 2m units each time.
    """
    if value == 0:
        return 0
    size = len(table.cost) + len(table.leaves)
    longest = max(table.cost.max(), table.leaves.max())
    digits = math.log10(2 * size**5 / margin) + 2 * math.log10(longest / value)
    return max(0, math.ceil(digits))


def rational_proofs(known: Enclosure, exact: Model) -> Iterator[RationalProof]:
    """Proofs to try on the checker, the sharpest first. `exact` is the model in Fractions."""
    lengths = exact.leaves(known.table.n)
    for margin in _MARGINS:
        proof = proof_with_margin(known, margin)
        lipschitz = {pair: _decimal(multiplier) for pair, multiplier in proof.lipschitz.items()}
        diameter = {pair: _decimal(multiplier) for pair, multiplier in proof.diameter.items()}
        leaves = [_decimal(proof.leaves.get(i, 0.0)) for i in range(len(lengths))]
        # bound² ≥ Σ μᵢⱼ D² + Σ ηᵢ εᵢ²
        square = sum((factor * exact.diameter**2 for factor in diameter.values()), Fraction(0))
        square += sum(factor * length**2 for factor, length in zip(leaves, lengths, strict=True))
        decimals = _decimals(known.table, proof.value, margin)
        yield RationalProof(lipschitz, diameter, leaves, _root_above(square), decimals)
