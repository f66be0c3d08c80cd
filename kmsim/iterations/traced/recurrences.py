"""Exact weights for a loop that computes in floats.

The weights of a late point have too many digits to be recognised. But a loop makes that point
from a few earlier ones and a few images, with coefficients that someone typed:

    πᵏ = Σ aⱼ πʲ + b.

If short fractions aⱼ and bᵢ explain the row to rounding, they give the exact row from exact πʲ.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations

import numpy as np

from ..._support.base import Array, zeros

_DENOMINATOR = 10**5  # as for any float in exact arithmetic
_DECIMALS = 9
_ROUNDING = 4e-15  # of one step. About one number in 40,000 is this near to a short fraction
_RECENT = 6  # how far back a step with momentum, or with several stages, may look


def _short(value: float, tolerance: float) -> Fraction | None:
    """A small fraction or a short decimal, other than 0, that is this near."""
    exact = Fraction(value)
    for guess in exact.limit_denominator(_DENOMINATOR), round(exact, _DECIMALS):
        if guess and abs(guess - exact) <= tolerance:
            return guess
    return None


def _earlier_points(k: int) -> Iterator[tuple[int, ...]]:
    """The sets of points that point k may be made from, the likeliest first."""
    recent = range(k - 1, max(k - 1 - _RECENT, -1), -1)
    yield from combinations(recent, 1)
    yield ()
    yield from combinations(recent, 2)
    for anchor in range(k - 1 - _RECENT, -1, -1):  # where the loop last restarted
        yield (anchor,)
        yield (k - 1, anchor)
    yield from combinations(recent, 3)


def _coefficients(row: Array, earlier: Array) -> Iterator[tuple[Fraction, ...]]:
    """Guesses of the aⱼ. Each comes from a few columns, supposing that b is 0 in them."""
    count = len(earlier)
    if count == 0:
        yield ()
        return
    used = np.flatnonzero(earlier.any(axis=0))
    offsets = range(len(used) - count, -1, -1)
    for offset in dict.fromkeys([*offsets[: 2 * _RECENT], *offsets[-2:]]):
        columns = used[offset : offset + count]
        try:
            solution = np.linalg.solve(earlier[:, columns].T, row[columns])
        except np.linalg.LinAlgError:
            continue
        if np.abs(solution).max() < _DENOMINATOR:
            # The solve loses digits. The guess is checked afterwards, to full accuracy.
            guesses = [_short(value, 1e-11) for value in solution]
            if all(guesses):
                yield tuple(guess for guess in guesses if guess)


def _remainder(difference: Array, sizes: Array, noise: float) -> Array | None:
    """b, if all its entries are short."""
    remainder = zeros(len(difference), exact=True)
    for i in np.flatnonzero(np.abs(difference) > _ROUNDING * sizes + noise):
        remainder[i] = _short(difference[i], _ROUNDING * max(1, sizes[i]) / 2 + noise)
        if remainder[i] is None:
            return None
    return remainder


def next_exact_row(rows: Array, exact: list[Array], noise: float) -> Array | None:
    """The exact form of the first of `rows` that `exact` lacks, if a short recurrence gives it."""
    k = len(exact)
    row = rows[k]
    for points in _earlier_points(k):
        earlier = rows[list(points)]
        for coefficients in _coefficients(row, earlier):
            factors = np.array(coefficients, float)
            sizes = np.abs(row) + np.maximum(np.abs(factors), 1) @ np.abs(earlier)
            remainder = _remainder(row - factors @ earlier, sizes, noise)
            if remainder is not None and sum(coefficients) + remainder.sum() == round(row.sum()):
                terms = (a * exact[j] for a, j in zip(coefficients, points, strict=True))
                return sum(terms, remainder)
    return None
