"""Any weights, given row by row."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import partial

import numpy as np

from .._support.base import Array, InputError, precision_of, switch
from .._support.numbers import as_float, as_fraction, real
from .rule import WITH_ANCHOR, Image, Orbit, Rule, Scheme, Starts, made_by
from .steps import Terms, ordered

_SUM_ERROR = 1e-9  # of a row, unless its type is coarser


def _checked(given: object, n: int, signed: bool) -> tuple[Array, list[float | Fraction]]:
    """Check row n. Returns it in floats and as it was given, for exact arithmetic."""
    row = [real(x, f"weight {i} of row {n}") for i, x in enumerate(ordered(given, f"row {n}"))]
    if len(row) <= n:
        raise InputError(
            f"row {n} needs {n + 1} weights and has {len(row)}; rows start at π⁰ = [1]"
        )
    for i, weight in enumerate(row):
        if not math.isfinite(shown := as_float(weight)) or (weight < 0 and not signed):
            advice = ". To allow negative weights, give signed=True" if math.isfinite(shown) else ""
            raise InputError(f"row {n} is not a distribution: weight {i} is {shown}{advice}")
        if weight and i > n:
            raise InputError(
                f"row {n} puts weight on index {i}, which comes after it; rows start at π⁰ = [1]"
            )
    floats = np.array([as_float(weight) for weight in row[: n + 1]])
    total, size = floats.sum(), np.abs(floats).sum()
    if not abs(total - 1) <= max(_SUM_ERROR, 4 * precision_of(given) * size):
        raise InputError(f"row {n} is not a distribution: its weights sum to {total:.12g}, not 1")
    # Dividing a row that is right to rounding would spoil its ties with other rows.
    return (floats if abs(total - 1) < 1e-15 * size else floats / total), row[: n + 1]


class Tabled(Rule):
    """A rule that knows its weights, and so needs `row` in place of `orbit`."""

    keeps_history = True

    def orbit(self, starts: Starts, image: Image, n: int, exact: bool = False) -> Orbit:
        rows = [self.row(k, exact) for k in range(n, -1, -1)]  # the last first: it may be missing
        given = starts.stacked()
        past = np.empty((self.starts + n + 1, *starts.x0.shape), given.dtype)
        past[: self.starts] = given
        for k in range(n + 1):
            x = np.tensordot(rows.pop(), past[: self.starts + k], 1)
            y = image(k, x)
            past = past.astype(np.result_type(past, y), copy=False)  # T may turn complex
            past[self.starts + k] = y
            yield x, y


class _Mann(Tabled):
    def __init__(self, rows: object, signed: bool, anchor: bool) -> None:
        self._terms = Terms(rows, 0, partial(_checked, signed=signed), "row")
        self.signed = signed
        self.starts = 2 if anchor else 1
        self.horizon = self._terms.last
        if self.horizon < 0:
            raise InputError("there are no rows of weights; the first is π⁰ = [1]")

    def as_given(self) -> object:
        """The rows. One that was given in single precision is kept as it was corrected."""

        def plain(row: tuple[Array, list[float | Fraction]]) -> object:
            floats, given = row
            return given if abs(math.fsum(given) - 1) <= _SUM_ERROR / 2 else floats

        return self._terms.as_given(plain)

    def row(self, n: int, exact: bool) -> Array:
        row = self._listed(n, exact)
        if self.starts == 1:
            return row
        # π⁰ is x⁰ itself, and from then on the first weight is the anchor's.
        unused_start = 1 if n == 0 else 0
        return np.insert(row, unused_start, 0 * row[0])

    def _listed(self, n: int, exact: bool) -> Array:
        if n > self.horizon:
            self._terms.through(n)  # raises
        floats, given = self._terms[n]
        if not exact:
            return floats.copy()
        row = [as_fraction(x, f"weight {i} of row {n}") for i, x in enumerate(given)]
        if sum(row) != 1:
            raise InputError(f"row {n} misses a sum of exactly 1 by {float(sum(row) - 1):.1e}")
        return np.array(row, dtype=object)


def mann(
    rows: Iterable[object] | Callable[[int], object], *, signed: bool = False, anchor: bool = False
) -> Scheme:
    """Any weights: xⁿ = πⁿ₀ x⁰ + Σ πⁿᵢ T xⁱ⁻¹. This is the paper's general iteration.

    With weights ≥ 0 none has a worst case below 1/(n+1). `optimize` searches for the best.

    Parameters
    ----------
    rows : sequence of rows, or function of n
        π⁰, π¹, …, ragged or padded with zeros. Each sums to 1.
    signed : bool
        Allow negative weights.
    anchor : bool
        From n = 1 on, πⁿ₀ weights a point u of its own, and not x⁰.

    Returns
    -------
    Scheme

    References
    ----------
    Mann, *Mean value methods in iteration*, Proc. Amer. Math. Soc. 4 (1953).

    Contreras and Cominetti, *Optimal error bounds for non-expansive fixed-point iterations in
    normed spaces*, Math. Program. 199 (2023).

    Examples
    --------
    >>> from kmsim import mann
    >>> mann([[1], ["1/3", "2/3"]]).weights(1, exact=True)
    array([Fraction(1, 3), Fraction(2, 3)], dtype=object)
    """
    rule = _Mann(rows, switch(signed, "signed"), switch(anchor, "anchor"))
    label = "f(n)" if math.isinf(rule.horizon) else f"[{rule.horizon + 1} rows]"
    name = f"mann:{label}{WITH_ANCHOR}" if anchor else f"mann:{label}"
    return Scheme(rule, name, made_by(mann, rule, signed=signed, anchor=anchor))
