"""The numbers of a proof. Each is printed exactly, so one that is too long is rounded first."""

import math
from collections.abc import Iterable
from contextlib import suppress
from decimal import MAX_PREC, Context, Decimal
from fractions import Fraction
from functools import cache
from typing import Any

from .._support.base import InputError
from .._support.numbers import as_float, as_fraction, text_of

Rational = Any  # python-flint's, since a long proof has millions of them

DIGITS = 10  # of a rounded number, as in a printed answer
_SHORT = 10**8  # a fraction of smaller integers takes no more room than such a number in LaTeX
_FAMILIAR = 10**4  # below this denominator, a fraction reads better than its decimal


@cache
def _fmpq() -> Any:
    from flint import fmpq  # late, so that importing kmsim stays quick

    return fmpq


def rational(value: float | Fraction) -> Rational:
    return _fmpq()(*value.as_integer_ratio())


def approximately(x: Rational) -> float:
    """Older releases of python-flint have no conversion of their own."""
    return as_float(Fraction(int(x.p), int(x.q)))


def total(numbers: Iterable[Rational]) -> Rational:
    return sum(numbers, rational(0))


@cache
def power_of_ten(exponent: int) -> Rational:
    return rational(10) ** exponent


def magnitude(x: Rational) -> int:
    """The power of ten of the first digit. Next to a power of ten it may be off by one."""
    return math.floor(math.log10(abs(int(x.p))) - math.log10(int(x.q)))


def is_short_fraction(x: Rational) -> bool:
    return bool(x.q < _SHORT and abs(x.p) < _SHORT)


def _last_place(x: Rational, digits: int) -> Rational:
    return power_of_ten(magnitude(x) - digits + 1)


def outwards(x: Rational) -> Rational:
    """x itself if it is short, and else a short decimal just above it."""
    if is_short_fraction(x):
        return x
    unit = _last_place(x, DIGITS)
    return (x / unit).ceil() * unit


def is_short(x: Rational) -> bool:
    return bool(outwards(x) == x)


def to_multiple(x: Rational, unit: Rational) -> Rational:
    """The nearest multiple of the unit."""
    return ((2 * x / unit + 1) / 2).floor() * unit


def nearest(value: float, digits: int = DIGITS) -> Rational:
    """A decimal with so many digits."""
    x = rational(value)
    return to_multiple(x, _last_place(x, digits)) if x else x


def meant(value: float | Fraction) -> Rational | None:
    """The rational that a user's number stands for, if there is one."""
    with suppress(InputError):
        return rational(as_fraction(value if isinstance(value, Fraction) else float(value), "it"))
    return None


def root_outwards(square: Rational) -> Rational:
    """The square root if that is short, and else a short decimal just above it."""
    top, bottom = math.isqrt(int(square.p)), math.isqrt(int(square.q))
    if top**2 == square.p and bottom**2 == square.q:
        return outwards(rational(top) / bottom)
    unit = power_of_ten(magnitude(square) // 2 - DIGITS + 1)
    return (math.isqrt(int((square / unit**2).floor())) + 1) * unit


def written(x: Rational) -> str:
    """Exactly x, as a fraction or as a decimal."""
    top, bottom = int(x.p), int(x.q)
    fraction = text_of(Fraction(top, bottom))
    places = bottom.bit_length()  # enough, if the decimal ends at all
    if (bottom < _FAMILIAR and abs(top) < _SHORT) or 10**places % bottom:
        return fraction
    unrounded = Context(MAX_PREC)
    decimal = Decimal(top * 10**places // bottom).scaleb(-places, unrounded).normalize(unrounded)
    return min(f"{decimal:g}".replace("e+", "e"), fraction, key=len)


def ending(exact: Rational, printed: Rational) -> str:
    """How a sum ends: "= 3/8", or "≤ 0.1234567891" if it was rounded."""
    return f"{'=' if printed == exact else '≤'}~{written(printed)}"
