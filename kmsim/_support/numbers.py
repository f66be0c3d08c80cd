"""One number as a user gives it: read as a float, or as the fraction that was meant."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any

import numpy as np

from .base import InputError, as_array, excerpt

# The exponent is limited because 1e999999999 would be expanded digit by digit.
_NUMBER = re.compile(r"[+-]?(\d++\.?\d*+|\.\d++)([eE][+-]?\d{1,3})?")
_TYPED_DIGITS = 14  # a float that arithmetic has rounded nearly always shows 15 digits or more
_TYPED_DENOMINATOR = 10**5  # fewer than one float in a million is such a fraction by chance
_FAR_SHORTER = 3  # digits; only one rounded number in a thousand ends in so many zeros


def is_decimal(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def parse_number(text: str) -> Fraction | None:
    """The value of a decimal or a quotient such as '0.3', '1e-6' or '1/3'; else None."""
    text = text.strip()
    if is_decimal(text):
        return Fraction(*Decimal(text).as_integer_ratio())
    if text.count("/") != 1:
        return None
    top, bottom = map(parse_number, text.split("/"))
    if top is None or bottom is None or bottom == 0:
        return None
    return top / bottom


def real(value: Any, what: str) -> float | Fraction:
    """`value` as a Fraction if it was given exactly, as a float otherwise."""
    if type(value) is float or (type(value) is Fraction and type(value.numerator) is int):
        return value  # the usual cases, without the slower tests below
    if not isinstance(value, np.generic) and hasattr(value, "__array__"):
        array = as_array(value, what)
        value = array[()] if array.ndim == 0 and not np.ma.is_masked(value) else value
    if isinstance(value, str | Decimal):
        if (number := parse_number(str(value))) is not None:
            return number
    elif isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    elif isinstance(value, np.float32 | np.float16):
        return float(str(value))  # 0.3, not 0.30000001192092896
    elif isinstance(value, Real):
        return float(value)
    elif hasattr(value, "__float__") and not isinstance(value, np.ndarray | np.generic):
        with suppress(TypeError, ValueError):  # a symbolic number, such as SymPy's 1/sqrt(2)
            return float(value)
    raise InputError(f"{what} is not a real number: {excerpt(value)}")


def as_float(value: float | Fraction) -> float:
    """A fraction too large for a float becomes infinite."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def as_fraction(value: float | Fraction, what: str) -> Fraction:
    """The short decimal or small fraction that a float stands for: 0.3 is 3/10, 1/3 is 1/3."""
    if isinstance(value, Fraction):
        return value
    typed = Decimal(repr(value))
    if len(typed.as_tuple().digits) <= _TYPED_DIGITS:
        return Fraction(typed)
    small = Fraction(value).limit_denominator(_TYPED_DENOMINATOR)
    if float(small) == value:
        return small
    raise InputError(
        f"{what} is {value!r}, which looks irrational or rounded. Exact arithmetic needs a "
        "rational: give a Fraction, or the number as text"
    )


def positive(value: object, what: str, *, or_zero: bool = False) -> float:
    number = as_float(real(value, what))
    if not (0 < number < math.inf or (or_zero and number == 0)):
        sign = "non-negative" if or_zero else "positive"
        raise InputError(f"{what} must be {sign} and finite, not {number:g}")
    return number


def non_negative(value: object, what: str, exact: bool = False) -> Any:
    """A finite float, or a Fraction when `exact`."""
    number = positive(value, what, or_zero=True)
    return as_fraction(real(value, what), what) if exact else number


def brief(value: float | Fraction, digits: int = 10) -> str:
    """Rounded. A float would turn a tiny fraction into 0."""
    if isinstance(value, Fraction) and value and not 1e-300 < abs(value) < 1e300:
        return f"{Context(digits).divide(Decimal(value.numerator), Decimal(value.denominator)):g}"
    return f"{float(value):.{digits}g}"


def rounded_up(value: float) -> str:
    """To two digits, for advice that must suffice when it is typed in."""
    above = Context(2, ROUND_CEILING).create_decimal(repr(float(value)))
    return f"{float(above):.2g}"


def text_of(value: float | Fraction) -> str:
    """A number in full. Decimal lifts Python's limit on the digits of a printed integer."""
    if not isinstance(value, Fraction):
        return repr(float(value))
    top, bottom = Decimal(value.numerator), Decimal(value.denominator)
    return f"{top}" if bottom == 1 else f"{top}/{bottom}"


def rounding_of(numbers: Iterable[Decimal]) -> float:
    """How far any of these may be from its true value, going by the digits that are shown.

    The format may fix the decimals or the significant digits, and may drop trailing zeros. A
    number far shorter than the others is taken to be exact.
    """
    # Each number's count of digits, and the power of ten of its first digit.
    shapes = {(len(x.as_tuple().digits), x.adjusted()) for x in numbers if x}
    if not shapes:
        return 0.0
    digits = max(count for count, _ in shapes)
    # The power of ten of the coarsest last place, under each kind of format.
    if_decimals_fixed = min(first - count + 1 for count, first in shapes)
    if_digits_fixed = max(
        first - digits + 1 for count, first in shapes if count > digits - _FAR_SHORTER
    )
    last_place = max(if_decimals_fixed, if_digits_fixed)
    return float(f"5e{last_place - 1}")  # half a unit there
