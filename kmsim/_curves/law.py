"""The law that a curve follows as n grows, and how it is written."""

from dataclasses import dataclass
from fractions import Fraction
from math import ceil, floor, log10

import numpy as np
from numpy.typing import ArrayLike

from .._support.base import Array
from .._support.console import printed
from .._support.pickles import Stored

DENOMINATOR = 12  # of a simple fraction: enough for halves, thirds, quarters and tenths
_DIGITS = 12  # a curve's own rounding leaves no more


@dataclass(frozen=True, repr=False)
class Law(Stored):
    """How a curve behaves as n grows: limit + constant · (ln n)^log_power · ratio^n / n^exponent.

    Attributes
    ----------
    limit : float
        What the curve tends to. It is 0 for a curve that grows without bound.
    constant : float
        Negative if the curve rises to its limit, and 0 if it stays there.
    exponent : float
        Negative for growth. Beside a ratio it is 0, unless the curve shows a power of n too.
    log_power : float
        The power of ln n.
    ratio : float or None
        The linear rate. None for a power law.
    error : float
        An estimate of the constant's absolute error, which is not a proved bound.
    proved : bool
        Whether the law is a theorem.
    limit_error : float
        An estimate of the limit's absolute error. It is 0 where the limit is taken to be 0.
    """

    limit: float
    constant: float
    exponent: float
    log_power: float
    ratio: float | None
    error: float
    proved: bool = False
    limit_error: float = 0.0

    def __call__(self, n: ArrayLike) -> Array:
        """The law's values.

        Parameters
        ----------
        n : int or array
            The horizons. A power law has no finite value at 0.

        Returns
        -------
        array
            Of the shape of `n`.

        Examples
        --------
        >>> Law(0.0, 4.0, 1.0, 0.0, None, 0.0, proved=True)([10, 100])
        array([0.4 , 0.04])
        """
        at = np.asarray(n, dtype=float)
        with np.errstate(all="ignore"):
            shape = np.log(at) ** self.log_power / at**self.exponent
            if self.ratio is not None:
                shape = shape * self.ratio**at
            return self.limit + self.constant * shape

    def latex(self) -> str:
        r"""The formula, for LaTeX and for matplotlib.

        Returns
        -------
        str
            Without dollar signs.

        Examples
        --------
        >>> print(Law(0.0, 0.92131773, 0.5, 0.0, None, 2e-5).latex())
        0.9213/\sqrt{n}
        """
        return self._formula(tex=True)

    @printed
    def __repr__(self) -> str:
        formula = self._formula(tex=False)
        if self.proved:
            return f"{formula} (proved)"
        subject = "constant" if self.constant else "limit"
        # The printed error holds of the printed number, so it counts the digits that are left off.
        value = self.constant or self.limit
        error = self.error + abs(float(_number(value, self.error, tex=False)) - value)
        return f"{formula} (estimated; the {subject} is within {_rounded_up(error):.1g})"

    def _formula(self, tex: bool) -> str:
        limit = _number(self.limit, self.limit_error, tex)
        if not self.constant:
            return limit
        # The fit counts its doubt about the exponent and the ratio in the constant's error.
        relative = self.error / abs(self.constant)
        factors = [_number(abs(self.constant), self.error, tex)]
        if self.log_power:
            logarithm = r"(\ln n)" if tex else "(ln n)"
            factors.append(_power(logarithm, self.log_power, relative, tex))
        if self.ratio is not None:
            # An error in the ratio is multiplied by n, and n is at least 1/|1 − ratio|.
            ratio = _number(self.ratio, relative * min(self.ratio, abs(1 - self.ratio)), tex, True)
            factors.append(f"({ratio})^n" if "e" in ratio else f"{ratio}^n")
        power = _power("n", abs(self.exponent), relative, tex)
        if self.exponent < 0:
            factors.append(power)
        if factors[0] == "1" and len(factors) > 1:
            del factors[0]
        term = (r" \cdot " if tex else "·").join(factors)
        if self.exponent > 0:
            term += f"/{power}"
        if self.limit:
            return f"{limit} {'+' if self.constant > 0 else '-'} {term}"
        return term if self.constant > 0 else f"-{term}"


def _rounded_up(error: float) -> float:
    """To one digit, so that a printed error is never too small."""
    if not error:
        return 0.0
    unit = 10.0 ** floor(log10(error))
    return ceil(round(error / unit, 9)) * unit


def _number(value: float, error: float, tex: bool, trim: bool = False) -> str:
    """`value` down to the last place whose unit is at least `error`."""
    if value and error:
        digits = floor(log10(abs(value))) - ceil(log10(error)) + 1
        digits = min(max(digits, 2), _DIGITS)  # with one digit, 4.5 would read as 4
        # A trailing zero of an estimate is a digit: 4.000 says more than 4.
        text = f"{value:.{digits}g}" if trim else f"{value:#.{digits}g}"
    else:
        text = f"{value:.{_DIGITS}g}"
    mantissa, _, scale = text.partition("e")
    mantissa = mantissa.rstrip(".")
    if not scale:
        return mantissa
    return rf"{mantissa} \times 10^{{{int(scale)}}}" if tex else f"{mantissa}e{scale}"


def _power(base: str, exponent: float, error: float, tex: bool) -> str:
    if exponent == 1:
        return base
    if exponent == 0.5:
        return rf"\sqrt{{{base}}}" if tex else f"√{base}"
    fraction = Fraction(exponent).limit_denominator(DENOMINATOR)
    text = str(fraction) if float(fraction) == exponent else _number(exponent, error, tex)
    if tex:
        return f"{base}^{{{text}}}"
    return f"{base}^({text})" if "/" in text else f"{base}^{text}"
