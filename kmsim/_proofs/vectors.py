"""Linear combinations of named points, and how they are written."""

from collections.abc import Iterable

from .numbers import Rational, rational, written


class Vector(dict[str, Rational]):
    """The coefficient of each name. None of them is 0, so equal vectors are equal dicts."""

    def __add__(self, other: "Vector") -> "Vector":
        return combined([(1, self), (1, other)])

    def __mul__(self, factor: Rational) -> "Vector":
        return combined([(factor, self)])

    __rmul__ = __mul__

    def __neg__(self) -> "Vector":
        return self * -1

    def __sub__(self, other: "Vector") -> "Vector":
        return combined([(1, self), (-1, other)])

    def __str__(self) -> str:
        return sum_of((coefficient, name) for name, coefficient in self.items())


def unit(name: str) -> Vector:
    return Vector({name: rational(1)})


def combined(terms: Iterable[tuple[Rational, Vector]]) -> Vector:
    """Σ factor · vector, without a copy for each term."""
    sums: dict[str, Rational] = {}
    for factor, vector in terms:
        for name, x in vector.items():
            sums[name] = factor * x + sums.get(name, 0)
    return Vector({name: x for name, x in sums.items() if x})


def times(factor: Rational, what: str) -> str:
    return what if factor == 1 else f"{written(factor)}~{what}"


def sum_of(terms: Iterable[tuple[Rational, str]]) -> str:
    """Such as "1/2 a − b". A line may break before each sign."""
    signed = " ".join(f"{'−' if x < 0 else '+'}~{times(abs(x), what)}" for x, what in terms)
    if not signed:
        return "0"
    return signed[2:] if signed[0] == "+" else f"−{signed[2:]}"


def minus(a: str, b: str) -> str:
    return f"{a}~−~{b}"
