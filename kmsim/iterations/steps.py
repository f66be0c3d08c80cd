"""Step sizes, numbered from 1, in any of the forms a user may give them."""

import math
from collections.abc import Callable, Iterable, Mapping, Set
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Generic, TypeVar

import numpy as np

from .._support.base import Array, InputError, excerpt
from .._support.formula import Formula
from .._support.numbers import as_float, as_fraction, parse_number, real, text_of
from .._support.pickles import Stored

Step = float | Fraction | str | Iterable[object] | Callable[[int], object]
T = TypeVar("T")

OUTSIDE = (
    "For steps up to 2, as on a proximal or Douglas-Rachford map, use relaxed(step) with "
    "averaged=0.5. For other weights use mann(rows, signed=True), or trace"
)
UNBOUNDED = 10**200  # as a ceiling; it leaves room to multiply without overflow
_ROUNDING = 1e-15  # by which a formula may miss a true 0 or 1
_CHUNK = 2**14  # steps of a formula evaluated at once, so that they stay in cache


def ordered(items: Any, what: str) -> list[Any]:
    """The items of a finite sequence. A generator might never end, and a set has no order."""
    try:
        if isinstance(items, str | bytes | Mapping | Set):
            raise TypeError
        len(items)
        return list(items)
    except TypeError:
        raise InputError(f"{what} must be a list or an array, not {excerpt(items)}") from None


@dataclass(frozen=True)
class Remembered(Stored):
    """A function of n with the terms that it has given, so that a random one pickles faithfully."""

    function: Callable[[int], object]
    terms: dict[int, object]

    def __call__(self, k: int) -> object:
        return self.terms[k] if k in self.terms else self.function(k)


class Terms(Generic[T]):
    """The checked terms of a list, or of a function of n.

    A function is asked once for each n, so that even a random one defines a single scheme.
    """

    def __init__(self, source: Any, first: int, check: Callable[[Any, int], T], noun: str) -> None:
        self._function = source if callable(source) else None
        self._first = first
        self._check = check
        self._noun = noun
        given = [] if self._function else ordered(source, f"the {noun}s")
        self._known = {k: check(term, k) for k, term in enumerate(given, first)}
        self.last: float = math.inf if self._function else first + len(given) - 1

    def __getitem__(self, k: int) -> T:
        if k not in self._known:
            assert self._function is not None
            try:
                term = self._function(k)
            except Exception as error:
                raise InputError(
                    f"the function for {self._noun} {k} raised {type(error).__name__}: {error}"
                ) from error
            self._known.setdefault(k, self._check(term, k))
        return self._known[k]

    def as_given(self, plain: Callable[[T], object] = lambda term: term) -> object:
        """A list or a function with the same terms."""
        terms = {k: plain(term) for k, term in self._known.items()}
        return Remembered(self._function, terms) if self._function else list(terms.values())

    def through(self, last: int) -> list[T]:
        if last > self.last:
            raise InputError(
                f"too few {self._noun}s: {self._noun} {self.last + 1} is missing. This horizon "
                f"needs {last - self._first + 1} and there are {len(self._known)}"
            )
        return [self[k] for k in range(self._first, last + 1)]


class Steps:
    """A sequence in [0, ceiling].

    Attributes
    ----------
    count
        How many there are; may be infinite.
    label
        The sequence as it appears in a scheme's name.
    """

    def __init__(self, step: Step, noun: str = "step", ceiling: int = 1) -> None:
        self._noun = noun
        self._ceiling = ceiling
        self._source: float | Fraction | Formula | Terms[float | Fraction]
        self.count = math.inf
        if isinstance(step, str) and parse_number(step) is None:
            self._source = Formula(step)
            self.label = self._source.text
            self._evaluated(self._source, 1)  # most mistakes show at once
        elif callable(step) or (np.iterable(step) and not isinstance(step, str)):
            self._source = Terms(step, 1, self._checked, noun)
            self.count = self._source.last
            self.label = "f(n)" if callable(step) else f"[{self.count} steps]"
        else:
            self._source = self._checked(step, 1)
            self.label = step.strip() if isinstance(step, str) else text_of(self._source)

    @property
    def constant(self) -> float | Fraction | None:
        """The step, if it was given as one number."""
        return self._source if isinstance(self._source, float | Fraction) else None

    @property
    def largest(self) -> float:
        """A bound on all the steps, which is their maximum unless they go on for ever."""
        if self.constant is not None:
            return float(self.constant)
        if math.isfinite(self.count):
            return float(self.values(int(self.count)).max(initial=0))
        return self._ceiling

    def as_given(self) -> object:
        """A number, a formula, a list or a function that gives the same steps."""
        if isinstance(self._source, Terms):
            return self._source.as_given()
        return self._source.text if isinstance(self._source, Formula) else self._source

    def far_ahead(self) -> list[float]:
        """Steps 1, 10, 100, … of a formula, as far as it is defined; else nothing."""
        samples = []
        if isinstance(self._source, Formula):
            with suppress(InputError):
                for power in range(100):
                    samples.append(float(self._source.floats(np.array([10.0**power]))[0]))
        return samples

    def values(self, count: int, exact: bool = False) -> Array:
        """Steps 1 to `count`, as floats or Fractions."""
        source = self._source
        if isinstance(source, Formula):
            if not exact:
                return self._evaluated(source, count)
            terms = [self._checked(source.fraction(k), k) for k in range(1, count + 1)]
        elif isinstance(source, Terms):
            terms = source.through(count)
        elif exact:
            terms = [source] * count
        else:
            return np.full(count, float(source))
        if exact:
            terms = [as_fraction(x, f"{self._noun} {k}") for k, x in enumerate(terms, 1)]
        return np.array(terms, dtype=object if exact else float)

    def _evaluated(self, formula: Formula, count: int) -> Array:
        steps = np.empty(count)
        for done in range(0, count, _CHUNK):
            values = formula.floats(np.arange(done + 1.0, min(count, done + _CHUNK) + 1))
            outside = (values < -_ROUNDING) | (values > self._ceiling + _ROUNDING)
            if outside.any():
                first = int(outside.argmax())
                self._checked(values[first], done + first + 1)  # raises
            np.clip(values, 0.0, float(self._ceiling), out=steps[done : done + _CHUNK])
        return steps

    def _checked(self, value: object, k: int) -> float | Fraction:
        number = real(value, f"{self._noun} {k}")
        top, bottom = (number, 1) if isinstance(number, float) else number.as_integer_ratio()
        if 0 <= top <= self._ceiling * bottom:  # Fractions are slow to compare
            return number
        if self._ceiling == UNBOUNDED:
            rule = "it must be non-negative and finite"
        elif self._ceiling == 1:
            rule = f"a step must lie in [0, 1]. {OUTSIDE}"
        else:
            rule = f"a step must lie in [0, {self._ceiling}]"
        shown = "NaN" if number != number else repr(as_float(number))
        raise InputError(f"{self._noun} {k} is {shown}, but {rule}")


def as_given(argument: object) -> object:
    """An argument of a scheme, in a form that a user could have given."""
    return argument.as_given() if hasattr(argument, "as_given") else argument
