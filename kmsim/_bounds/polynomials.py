"""d and R as polynomials in a constant step α ≥ ½ (Examples 6.2 and 6.3).

For such α the nested plan from πᵐ to πⁿ has one corner: source m fills every sink before n,
and all that is left goes to n. No comparison of masses remains, so α can be a symbol.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from .._support.base import Array, InputError, choice, frozen, whole
from .._support.console import printed
from .._support.numbers import brief, real
from .._support.pickles import Stored
from .._support.progress import progress

if TYPE_CHECKING:
    from flint import fmpz_poly

FAMILIES = ("km", "two-point")
LIMIT = 80  # the time grows like n⁶, and is minutes by then


@dataclass(frozen=True, repr=False)
class Polynomial(Stored):
    """A polynomial in α. Call it with a step to get its value.

    Attributes
    ----------
    coefficients : tuple of int
        The constant term first.
    """

    coefficients: tuple[int, ...]

    @property
    def degree(self) -> int:
        """The highest power of α."""
        return len(self.coefficients) - 1

    def __call__(self, alpha: float | Fraction | str) -> float | Fraction:
        """The value, a float for a float. It is summed exactly, since the terms cancel heavily."""
        given = real(alpha, "α")
        if not 0.5 <= given <= 1:
            raise InputError(
                f"these polynomials are the bounds for α in [1/2, 1], not {brief(given)}"
            )
        point = Fraction(given)
        value = Fraction(0)
        for coefficient in reversed(self.coefficients):
            value = value * point + coefficient
        return float(value) if isinstance(given, float) else value

    def latex(self) -> str:
        r"""The polynomial as a formula for a paper.

        Returns
        -------
        str
            Without the dollar signs.

        Examples
        --------
        >>> from kmsim import polynomials
        >>> print(polynomials("km", 1).residuals[1].latex())
        1 - \alpha + \alpha^{2}
        """
        return self._written(r"\alpha", r"\alpha^{{{}}}")

    @printed
    def __repr__(self) -> str:
        return self._written("α", "α^{}")

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"

    def _written(self, linear: str, power: str) -> str:
        terms: list[str] = []
        for k, coefficient in enumerate(self.coefficients):
            if coefficient == 0:
                continue
            symbol = {0: "", 1: linear}.get(k, power.format(k))
            size = "" if symbol and abs(coefficient) == 1 else abs(coefficient)
            if terms:
                sign = " - " if coefficient < 0 else " + "
            else:
                sign = "-" if coefficient < 0 else ""
            terms.append(f"{sign}{size}{symbol}")
        return "".join(terms) or "0"


@dataclass(frozen=True, eq=False, repr=False)
class Polynomials(Stored):
    """The bounds for every constant step α ≥ ½ at once.

    Attributes
    ----------
    distances : array (n+1, n+1) of Polynomial
        d(m,k).
    residuals : array (n+1,) of Polynomial
        R(k).
    """

    distances: Array
    residuals: Array

    @printed
    def __repr__(self) -> str:
        n = len(self.residuals) - 1
        return f"Polynomial bounds up to n = {n}; R({n}) has degree {self.residuals[n].degree}"


def _rows(family: str, n: int) -> "list[list[fmpz_poly]]":
    """π⁰..πⁿ. The mass 1 − α goes to xᵏ⁻¹ for Krasnoselskii, and to T xᵏ⁻² for two points."""
    from flint import fmpz_poly

    zero, one, alpha = fmpz_poly([]), fmpz_poly([1]), fmpz_poly([0, 1])
    rows = [[one]]
    for k in range(1, n + 1):
        base = rows[-1] if family == "km" else [zero] * (k - 1) + [one]
        rows.append([(1 - alpha) * weight for weight in base] + [alpha])
    return rows


def _nested_plan(
    origin: "list[fmpz_poly]", target: "list[fmpz_poly]"
) -> "dict[tuple[int, int], fmpz_poly]":
    """The mass on each arc (source, sink), from πᵐ to πⁿ."""
    m = len(origin) - 1
    n = len(target) - 1
    plan = {(i, n): origin[i] - target[i] for i in range(m + 1)}
    for j in range(m + 1, n):
        plan[m, j] = target[j]
        plan[m, n] = plan[m, n] - target[j]
    return plan


def _plain(polynomial: "fmpz_poly") -> Polynomial:
    return Polynomial(tuple(map(int, polynomial.coeffs())))


def polynomials(family: str, n: int) -> Polynomials:
    """d and R as polynomials in a constant step α ≥ ½, in the paper's case.

    Parameters
    ----------
    family : "km" or "two-point"
        The scheme `krasnoselskii(α)` or `two_point(α)`.
    n : int
        The horizon, at most 80.

    Returns
    -------
    Polynomials

    References
    ----------
    Bravo, Champion and Cominetti, *Universal bounds for fixed point iterations via optimal
    transport metrics* (2021), Examples 6.2 and 6.3.

    Examples
    --------
    >>> from kmsim import polynomials
    >>> polynomials("km", 2).residuals[2]
    1 - 2α + 4α^2 - 4α^3 + 2α^4
    """
    family = choice(family, FAMILIES, "family")
    n = whole(n)
    if n > LIMIT:
        raise InputError(f"polynomials are limited to n <= {LIMIT}, not {n}")
    rows = _rows(family, n)
    one = rows[0][0]

    distances = np.empty((n + 1, n + 1), object)
    residuals = np.empty(n + 1, object)
    d: dict[tuple[int, int], fmpz_poly] = {(-1, k): one for k in range(n + 1)}
    with progress("polynomials", n**6) as report:
        for k, row in enumerate(rows):
            # d(m,k) = Σ z(i,j) d(i−1, j−1)
            d[k, k] = 0 * one
            for m in range(k):
                plan = _nested_plan(rows[m], row)
                d[m, k] = sum(mass * d[i - 1, j - 1] for (i, j), mass in plan.items())
            for m in range(k + 1):
                distances[m, k] = distances[k, m] = _plain(d[m, k])
            # R(k) = Σ πᵏᵢ d(i−1, k)
            residuals[k] = _plain(sum(weight * d[i - 1, k] for i, weight in enumerate(row)))
            report(k**6)
    return Polynomials(frozen(distances), frozen(residuals))
