"""What can be measured at an iterate. A measure is the length of one vector.

That vector is linear in the points around the iterate. So one definition serves a real run, the
formal combinations that the bounds work on, the Gram basis in Hilbert space and the polynomials
of an affine map.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from .._support.base import Array, choice


class Snapshot(NamedTuple):
    """The points that a measure may combine at the iterate n."""

    start: Any  # x⁰
    previous: Any  # xⁿ⁻¹, and xⁿ itself at n = 0
    point: Any  # xⁿ
    image: Any  # T xⁿ, without any error
    fixed_point: Any  # x*, or None if the setting has none


def snapshot(
    n: int, start: Any, points: Sequence[Any] | Array, image: Any, fixed_point: Any
) -> Snapshot:
    """At the iterate n of an orbit `points`, where `image` is T xⁿ."""
    return Snapshot(start, points[max(0, n - 1)], points[n], image, fixed_point)


@dataclass(frozen=True)
class Measure:
    """The length of `vector`, whose coefficients must sum to 0.

    `symbol` names its worst case in a table and `key` in JSON, and `latex` labels an axis.
    """

    name: str
    symbol: str
    key: str
    latex: str
    vector: Callable[[Snapshot], Any]

    def __post_init__(self) -> None:
        # Otherwise the vector would change if the whole problem were moved.
        if abs(self.vector(Snapshot(1, 1, 1, 1, 1))) > 1e-12:
            raise ValueError(f"the coefficients of the measure {self.name!r} do not sum to 0")

    def __reduce__(self) -> tuple[Callable[[str], "Measure"], tuple[str]]:
        # By name, since `vector` does not pickle, and measures are compared with `is`.
        return measure_named, (self.name,)

    def symbol_at(self, n: int) -> str:
        """Such as "R(3)"."""
        return self.symbol.replace("(n)", f"({n})")

    def _uses(self, point: str) -> bool:
        return bool(self.vector(Snapshot(0, 0, 0, 0, 0)._replace(**{point: 1})))

    @property
    def needs_fixed_point(self) -> bool:
        return self._uses("fixed_point")

    @property
    def first(self) -> int:
        """The first n at which it means something."""
        return 1 if self._uses("previous") else 0


RESIDUAL = Measure(
    name="residual",
    symbol="R(n)",
    key="residuals",
    latex=r"\|x^n - Tx^n\|",
    vector=lambda at: at.point - at.image,
)
DISTANCE = Measure(
    name="distance",
    symbol="r(n)",
    key="to_fixed_point",
    latex=r"\|x^n - x^*\|",
    vector=lambda at: at.point - at.fixed_point,
)
MEASURES = {measure.name: measure for measure in (RESIDUAL, DISTANCE)}


def measure_named(name: object) -> Measure:
    return MEASURES[choice(name, MEASURES, "measure")]
