"""The model of a function that calls several maps. `model_of` does the same for a scheme.

Each map is written as T x = (1 − θ) x + θ N x + (s − x*), where N is L-Lipschitz and fixes x*, and
the point s lies within the map's offset of x*. So s is one more start. The model's starts are

    x* itself,    the function's own starts,    an s for each map that has an offset.

The function returns a vector v, whose weights sum to 0. Its length is the distance from x* + v to
x*. So x* + v is made the last iterate, and r(n) is the answer. The model calls a map at every
iterate, and there it calls the constant x*, which adds nothing.
"""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from .._support.base import Array, zeros
from .._support.numbers import non_negative
from ..iterations.general import Tabled
from ..iterations.traced.calls import record
from .declared import Declared
from .model import Call, Model


class FromRows(Tabled):
    """A rule that is just its rows, as they stand. Unless it is `signed`, no weight is negative."""

    def __init__(self, weights: Array, signed: bool = True) -> None:
        self._weights = weights
        self.signed = signed
        self.horizon = len(weights) - 1
        self.starts = weights.shape[1] - len(weights) + 1

    def row(self, n: int, exact: bool) -> Array:
        return self._weights[n, : self.starts + n]

    def matrix(self, n: int, exact: bool = False) -> Array:
        return self._weights[: n + 1, : self.starts + n]


def offset_nodes(declared: Declared) -> dict[str, int]:
    """For each map that has an offset, the node of its s."""
    names = [name for name, given in declared.maps.items() if given.offset]
    return {name: node for node, name in enumerate(names, 1 + len(declared.starts))}


def start_radii(declared: Declared) -> list[float | Fraction]:
    """How far each of the model's starts may be from x*."""
    own = [start.radius for start in declared.starts.values()]
    offsets = [declared.maps[name].offset for name in offset_nodes(declared)]
    return [0, *own, *offsets]


def model_of_function(
    function: Callable[..., object],
    declared: Declared,
    others: Mapping[str, object],
    exact: bool = False,
    axes: int = 1,
) -> Model:
    """Its last iterate is the number of calls. `others` are the function's plain arguments."""

    def in_arithmetic(value: object) -> Any:
        return non_negative(value, "a constant of the maps and starts", exact)

    names = list(declared.maps)
    thetas = [in_arithmetic(given.averaged) for given in declared.maps.values()]
    recorded = record(function, names, [*declared.starts], others, exact, thetas, axes)
    n = len(recorded.maps)

    offsets = offset_nodes(declared)
    radii = start_radii(declared)
    rows = np.vstack([recorded.points, recorded.result])
    on_starts, on_images = np.hsplit(rows, [len(declared.starts)])
    weights = zeros((n + 1, len(radii) + n), exact)
    weights[:, 1 : 1 + len(declared.starts)] = on_starts
    weights[:, len(radii) :] = on_images
    # What was recorded as an image is N x + (s − x*)/θ.
    for name, node in offsets.items():
        index = names.index(name)
        on_its_images = on_images[:, np.equal(recorded.maps, index)].sum(axis=1)
        weights[:, node] += on_its_images / thetas[index]
        weights[:, 0] -= weights[:, node]
    # x* + v. The weight of x* makes up the sum, so that no rounding is left in it.
    weights[n, 0] = 1 - weights[n, 1:].sum()

    constants = [in_arithmetic(given.lipschitz) for given in declared.maps.values()]
    calls = [Call(index, constants[index]) for index in recorded.maps]
    calls.append(Call(len(names), in_arithmetic(0)))
    lengths = tuple(map(in_arithmetic, radii))
    return Model(
        FromRows(weights),
        exact,
        lipschitz=max(call.lipschitz for call in calls),
        averaged=in_arithmetic(1),  # each θ is in the weights already
        radius=max(lengths),
        calls=tuple(calls),
        radii=lengths,
    )
