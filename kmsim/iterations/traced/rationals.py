"""Fractions that stay exact in a user's loop, although its coefficients are floats."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any

from ..._support.numbers import as_fraction


@lru_cache(1000)
def _meant(value: float) -> Fraction:
    """As `as_fraction`, but a computed coefficient such as 1 − 1/3 may be a few roundings off."""
    small = Fraction(value).limit_denominator(10**5)
    close = small and abs(small - Fraction(value)) < 1e-15 * max(1, abs(value))
    return small if close else as_fraction(value, "a coefficient")


def _absorbing(name: str) -> Callable[[Fraction, object], Any]:
    def operation(self: Fraction, other: object) -> Any:
        result = getattr(Fraction, name)(
            self, _meant(float(other)) if isinstance(other, float) else other
        )
        return Rational(result) if isinstance(result, Fraction) else result

    return operation


class Rational(Fraction):
    """A Fraction that reads a float beside it as the fraction that was meant."""

    __add__, __radd__ = _absorbing("__add__"), _absorbing("__radd__")
    __sub__, __rsub__ = _absorbing("__sub__"), _absorbing("__rsub__")
    __mul__, __rmul__ = _absorbing("__mul__"), _absorbing("__rmul__")
    __truediv__ = _absorbing("__truediv__")

    def __neg__(self) -> "Rational":
        return Rational(-self.numerator, self.denominator)
