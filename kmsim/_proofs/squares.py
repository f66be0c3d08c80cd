"""A quadratic form as a sum of squares, by completing one square after another."""

from typing import NamedTuple

import numpy as np

from .._support.base import Array
from .numbers import Rational, is_short_fraction, magnitude, power_of_ten, to_multiple, total


class Square(NamedTuple):
    """weight · ‖Σ coefficients[i] · vector i‖²."""

    weight: Rational
    coefficients: Array


def _subtract(square: Square, form: Array) -> None:
    (used,) = square.coefficients.nonzero()
    row = square.coefficients[used]
    form[np.ix_(used, used)] -= np.outer(row * square.weight, row)


def exact_squares(form: Array) -> list[Square] | None:
    """Squares whose sum is the form. None if it has none, or none in short fractions."""
    rest = form.copy()
    squares = []
    for i in reversed(range(len(form))):
        if not rest[i].any():
            continue
        if rest[i, i] <= 0:
            return None
        square = Square(rest[i, i], rest[i] / rest[i, i])
        if not all(map(is_short_fraction, [square.weight, *square.coefficients])):
            return None
        squares.append(square)
        _subtract(square, rest)
    return squares


def _is_diagonally_dominant(form: Array) -> bool:
    return all(2 * row[i] >= total(map(abs, row)) for i, row in enumerate(form))


def rounded_squares(form: Array, digits: int) -> list[Square] | None:
    """Squares in decimals whose sum is just below the form. None if these digits are too few.

    What they leave is diagonally dominant, so it is a sum of squares ‖a‖² and ‖a ± b‖² itself.
    """
    waiting = [i for i, row in enumerate(form) if row.any()]
    largest = max(form.diagonal())
    if largest <= 0:
        return None
    unit = power_of_ten(magnitude(largest) - digits)
    # Each entry of a row is left with two units at most, so the diagonal keeps back their sum.
    kept_back = 2 * len(waiting) * unit
    rest = form.copy()
    squares = []
    while waiting:
        # With the largest pivot no coefficient exceeds 1.
        i = max(waiting, key=lambda j: rest[j, j])
        waiting.remove(i)
        weight = to_multiple(rest[i, i] - kept_back, unit)
        if weight <= 0:
            break
        last_place = power_of_ten(magnitude(unit / weight))
        coefficients = 0 * rest[i]
        coefficients[i] += 1
        coefficients[waiting] = [to_multiple(x / weight, last_place) for x in rest[i, waiting]]
        squares.append(Square(weight, coefficients))
        _subtract(squares[-1], rest)
    return squares if _is_diagonally_dominant(rest) else None
