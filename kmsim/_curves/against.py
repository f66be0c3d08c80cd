"""A curve against a published bound."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._support.base import Array, InputError, counted, excerpt, frozen
from .._support.console import printed
from .._support.formula import Formula, where_defined
from .._support.numbers import as_float, real
from .._support.pickles import Stored
from .._support.sheet import Sheet, Tabular

Claimed = str | Callable[[int], object]

UNDERFLOW = 1e-300  # smaller values lose their digits, and may come out as 0
_ROUNDING = 1e-10  # relative; the worst case is at least this accurate, and a tie is no failure


def _value_of(function: Callable[[int], object], n: int) -> float:
    try:
        given = function(n)
    except Exception as error:
        raise InputError(
            f"the formula raised {type(error).__name__} at n = {n}: {error}"
        ) from error
    value = as_float(real(given, f"the formula at n = {n}"))
    if math.isnan(value):
        raise InputError(f"the formula is NaN at n = {n}")
    return value


def _on_arrays(claimed: Claimed) -> Callable[[Array], Array]:
    if isinstance(claimed, str):
        formula = Formula(claimed)
        return lambda n: formula.floats(n.astype(float))
    if callable(claimed):
        return lambda n: np.array([_value_of(claimed, k) for k in n.tolist()])
    raise InputError(
        f'give a formula such as "4/(n+1)", or a function of n, not {excerpt(claimed)}'
    )


@dataclass(frozen=True, eq=False, repr=False)
class Against(Stored, Tabular):
    """A formula held against the worst case, at the horizons of a curve.

    Attributes
    ----------
    n : array of int
        The horizons.
    ratios : array
        The worst case over the formula. Above 1 the formula is too small.
    fails, undecided : array of bool
        Where a map exceeds the formula; and where the formula lies inside an enclosure.
    formula, about : str
        The formula and the curve, in words.
    """

    n: Array
    ratios: Array
    fails: Array
    undecided: Array
    formula: str
    about: str

    @property
    def verdict(self) -> str:
        """One of "holds", "fails" and "undecided"."""
        if self.fails.any():
            return "fails"
        return "undecided" if self.undecided.any() else "holds"

    @property
    def holds(self) -> bool | None:
        """Whether it is true at every one of these horizons. None if that is undecided."""
        return {"holds": True, "fails": False, "undecided": None}[self.verdict]

    @property
    def first_failure(self) -> int | None:
        """The first of these horizons at which the formula is too small."""
        return int(self.n[self.fails.argmax()]) if self.fails.any() else None

    def __bool__(self) -> bool:
        return self.verdict == "holds"

    def _finding(self) -> str:
        if self.verdict == "fails":
            worst = np.where(self.fails, self.ratios, -np.inf).argmax()
            earlier = self.n[: self.fails.argmax()]
            untested = earlier[-1] + 1 if len(earlier) else 0
            first = f"first at n = {self.first_failure}"
            if untested != self.first_failure:
                first += f" (from {untested} up to there it was not tested)"
            return (
                f"fails, {first}. At n = {self.n[worst]} the curve "
                f"is {self.ratios[worst]:.7g} times the formula"
            )
        if self.verdict == "undecided":
            return (
                f"is undecided: at {counted(self.undecided.sum(), 'horizon')} from n = "
                f"{self.n[self.undecided][0]} on it lies inside the enclosure of the worst case"
            )
        if not self.ratios.any():
            return "holds"
        nearest = int(self.ratios.argmax())
        with np.errstate(divide="ignore"):
            last, least = 1 / self.ratios[[-1, nearest]]
        return (
            f"holds. It is {last:.7g} times the curve at n = {self.n[-1]}, and nearest to it "
            f"at n = {self.n[nearest]}, with {least:.7g} times"
        )

    def _sheet(self) -> Sheet:
        columns = {"n": self.n, "ratio": self.ratios, "fails": self.fails}
        return Sheet(columns | {"undecided": self.undecided}, repr(self))

    @printed
    def __repr__(self) -> str:
        return f"As a bound on {self.about}, {self.formula} {self._finding()}."


def held_against(
    claimed: Claimed, n: Array, values: Array, lower: Array, upper: Array, about: str
) -> Against:
    formula = _on_arrays(claimed)
    bound = where_defined(formula, n)
    is_undefined = np.isnan(bound)
    if is_undefined.all():
        formula(n)  # raises, and names the cause
    if is_undefined[n > 0].any():  # at n = 0 most rates are undefined, and that needs no word
        left_out = ", ".join(map(str, n[is_undefined]))
        about += f", but for n = {left_out} where the formula is undefined"
    bound[is_undefined] = math.inf  # there it claims nothing

    allowed = bound + _ROUNDING * np.abs(bound) + UNDERFLOW
    fails = lower > allowed
    undecided = ~fails & (upper > allowed)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.where(np.maximum(values, np.abs(bound)) < UNDERFLOW, 1.0, values / bound)
    words = claimed.strip() if isinstance(claimed, str) else "the formula"
    return Against(n, frozen(ratios), frozen(fails), frozen(undecided), words, about)
