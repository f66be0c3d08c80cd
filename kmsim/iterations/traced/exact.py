"""The weights of a loop as Fractions."""

from fractions import Fraction

import numpy as np

from ..._support.base import Array, InputError
from .rationals import Rational
from .reading import carried
from .recurrences import next_exact_row
from .running import Method, Recording
from .survey import NUMBER, VECTOR


def _on_rationals(method: Method, main: Recording, rows: Array) -> list[Array]:
    """As many of the rows as the loop itself makes exactly from Fractions."""
    count = len(rows)
    if main.shape not in (VECTOR, NUMBER):
        return []
    known = main.known[: main.starts + count]
    leading = np.empty((len(known), 0), object)
    if main.shape == NUMBER:  # what its comparisons look at
        leading = np.array([[Rational(value)] for value in known])
    reading = carried(method, main, count + 1, leading, Rational(1))

    exact: list[Array] = []
    for k, floats in enumerate(rows):
        candidates = reading.called[k : k + 1] if k < len(main.points) else reading.returned
        row = next((row for row in candidates if _is_exact_form(row, floats)), None)
        if row is None:
            break
        exact.append(np.array([Fraction(weight) for weight in row[: len(floats)]], object))
    return exact


def _is_exact_form(row: Array, floats: Array) -> bool:
    row = row[: len(floats)]
    if not all(isinstance(weight, Fraction | int) for weight in row):
        return False
    return row.sum() == round(floats.sum()) and np.allclose(
        row.astype(float), floats, rtol=1e-9, atol=1e-10
    )


def exact_rows(method: Method, main: Recording, floats: Array, noise: float = 0) -> Array:
    """The first rows of the run `main`, exactly. Each sums to 1, or to 0 if it is a difference."""
    rows = _on_rationals(method, main, floats)
    while len(rows) < len(floats):
        row = next_exact_row(floats, rows, noise)
        if row is None:
            raise InputError(
                f"at step {len(rows)} a coefficient of the method looks irrational or rounded. "
                "Exact arithmetic needs short decimals or small fractions, or else a loop that "
                "has Fractions for coefficients and does not convert its points to floats"
            )
        rows.append(row)
    return np.array(rows)
