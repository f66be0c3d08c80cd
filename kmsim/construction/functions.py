"""The case of a user's function: several maps, and its arguments for a witness."""

import math
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import partial
from io import StringIO
from itertools import islice, product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._bounds.declared import Declared
from .._bounds.model import Model
from .._bounds.several import model_of_function, offset_nodes
from .._support.base import Array, counted, excerpt, frozen, point_like
from .._support.norms import length
from .._support.pickles import Recipe, Stored
from ..iterations.averaged import blend
from ..iterations.measures import DISTANCE
from ..iterations.traced.arguments import fresh, keywords, shaped, split_off_points
from ..iterations.traced.yielded import Yielded
from .case import Case, Replay
from .placement import Extension, Placement, SelfMap
from .placing import placed
from .rounding import snap_for
from .theorem import McShane

_MOST_SIGNS = 16  # choices of ± that are tried on the line: all, for up to four maps
_ROUNDING = 1e-13  # relative; of a bound, and of a run


@dataclass(frozen=True)
class _Multiple(Stored):
    """A linear map of the line."""

    slope: float

    def __call__(self, x: ArrayLike) -> Array:
        return self.slope * point_like(x, np.zeros(1))


@dataclass(frozen=True, eq=False, repr=False)
class WorstMap(Stored):
    """T x = (1 − θ) x + θ N x + shift, on the whole space."""

    N: SelfMap
    theta: float
    shift: Array

    def __call__(self, *given: Any, **named: Any) -> Array:
        points, _ = split_off_points([*given, *named.values()], self.shift.size)
        x = np.asarray(points[0])
        point = x.ravel() if x.size == self.shift.size else x  # a column is a point too
        image = self.N(point)  # first, since it checks the point
        return (blend(self.theta, point, image) + self.shift).reshape(x.shape)

    def __repr__(self) -> str:
        return f"<a worst map in dimension {self.shift.size}>"


@dataclass(frozen=True, eq=False, repr=False)
class Arguments(Stored):
    """Real maps and points for a function, by the names of its arguments. x* is the origin."""

    maps: dict[str, WorstMap]
    starts: dict[str, Array]
    fixed_point: Array
    norm: float
    name: str = ""

    @property
    def x0(self) -> Array:
        return next(iter(self.starts.values()))


class FunctionCase(Case):
    """`others` are the function's arguments that are neither maps nor starts, though they may
    have slots for some. The function wants points with so many `axes`.
    """

    question: Declared
    axes = 1

    def __init__(
        self,
        function: Callable[..., Any],
        declared: Declared,
        others: dict[str, object],
        axes: int,
    ) -> None:
        self.function = function
        self.question = declared
        self.axes = axes
        self.others = {name: fresh(name, value) for name, value in others.items()}
        self.name = getattr(function, "__name__", "the function")
        self.measure = DISTANCE
        self.model = self.model_in(exact=False)
        self.n = len(self.model.calls) - 1

    def model_in(self, exact: bool) -> Model:
        return model_of_function(self.function, self.question, self.others, exact, self.axes)

    @property
    def words(self) -> str:
        given = ", ".join(f"{name}={excerpt(value)}" for name, value in self.others.items())
        name = "the function" if self.name == "<lambda>" else self.name
        called = f"{name}({given})" if given else name
        gives = "yields" if isinstance(self.function, Yielded) else "returns"
        return (
            f"the length of what {called} {gives} after {counted(self.n, 'call')}, {self.question}"
        )

    @property
    def recipe(self) -> Recipe:
        given = keywords({**self.question.maps, **self.question.starts}, self.others)
        return Recipe("analyze", (self.function, self.question.geometry), given)

    @property
    def node_names(self) -> list[str]:
        shifts = [f"s_{name}" for name in offset_nodes(self.question)]
        return [
            "x*",
            *self.question.starts,
            *shifts,
            *(f"the image of p{k}" for k in range(self.n + 1)),
        ]

    def keywords(self, witness: Arguments) -> dict[str, object]:
        """All the function's arguments. They are copies, since it may work in place."""
        starts = {name: shaped(start.copy(), self.axes) for name, start in witness.starts.items()}
        return keywords({**witness.maps, **starts}, self.others)

    def witness(self, placement: Placement, extension: Extension) -> Arguments:
        starts, images, _, _ = placement
        origin = images[-1]
        points = self.table.weights @ np.vstack([starts, images[: self.n]])
        points = np.vstack([points, origin])
        maps = []
        for index, given in enumerate(self.question.maps.values()):
            # (x*, x*) comes first, so that it wins against a point that rounding has made x*.
            own = [-1, *(k for k, call in enumerate(self.model.calls) if call.map == index)]
            maps.append(extension.through(points[own], images[own], float(given.lipschitz)))
        return self._arguments(maps, starts, extension.norm)

    def _arguments(self, Ns: list[SelfMap], starts: Array, norm: float) -> Arguments:
        """From each map's N and the model's starts, of which the first is x*."""
        offsets = offset_nodes(self.question)
        maps = {
            name: WorstMap(N, float(given.averaged), frozen(starts[offsets.get(name, 0)].copy()))
            for N, (name, given) in zip(Ns, self.question.maps.items(), strict=True)
        }
        by_name = {name: starts[node] for node, name in enumerate(self.question.starts, 1)}
        return Arguments(maps, by_name, frozen(starts[0].copy()), norm)

    def _factors(self, slopes: Array) -> Array:
        """If each N multiplies by its slope, the factor of each start in the result."""
        model = self.model
        on_starts, on_images = np.hsplit(self.table.weights, [model.starts])
        of_calls = slopes[model.map_of_call[:-1]]
        factors = on_starts.copy()
        for k in range(1, self.n + 1):
            factors[k] += (on_images[k, :k] * of_calls[:k]) @ factors[:k]
        return factors[-1]

    def on_the_line(self, norm: float) -> Arguments:
        """The worst of the maps N x = ± L x, each start pointing as the result weighs it."""
        constants = np.array([float(given.lipschitz) for given in self.question.maps.values()])
        radii = np.array(self.model.radii)
        signs = islice(product((1, -1), repeat=len(constants)), _MOST_SIGNS)
        slopes = max(
            (constants * each for each in signs), key=lambda s: np.abs(self._factors(s)) @ radii
        )
        starts = np.where(self._factors(slopes) < 0, -radii, radii)[:, None]
        return self._arguments([*map(_Multiple, slopes)], starts, norm)

    def extremal(self, full: bool = False) -> Arguments:
        """Maps of the line if they attain the bound, since a contraction keeps its digits there."""
        simple = self.on_the_line(math.inf)
        reached = abs(self.replay(simple).measured[0])
        if math.isclose(reached, self.bound, rel_tol=_ROUNDING):
            return simple
        coordinates = self.coordinates(full)
        y = placed(coordinates.solve(), coordinates)
        through = partial(McShane, snap=snap_for(self.model, self.table.signed))
        return self.named(self.witness(y, Extension(math.inf, through)), "extremal map")

    def replay(self, witness: Arguments) -> Replay:
        """By the weights, in which terms that cancel leave no rounding. See also `length_on`."""
        model = self.model
        maps = list(witness.maps.values())
        shifts = [witness.maps[name].shift for name in offset_nodes(self.question)]
        starts = [witness.fixed_point, *witness.starts.values(), *shifts]
        leaves = np.vstack([starts, np.zeros((self.n + 1, len(witness.x0)))])
        points = np.empty_like(leaves[model.starts :])
        for k, weights in enumerate(self.table.weights):
            points[k] = weights @ leaves[:-1]
            if k < self.n:  # the last map is the constant x*
                leaves[model.image(k)] = maps[model.calls[k].map].N(points[k])

        # An image passes on the rounding of its point, as much as the result weighs it.
        on_images = np.abs(self.table.weights[-1, model.starts :])
        constants = [call.lipschitz for call in model.calls[:-1]]
        magnitude = (on_images * constants) @ np.linalg.norm(points[:-1], axis=1)
        return Replay(model.calls, points, leaves[model.starts :], points[-1], magnitude)

    def length_on(self, witness: Arguments) -> float:
        """That of what the function itself returns."""
        with redirect_stdout(StringIO()):  # it may print
            result = self.function(**self.keywords(witness))
        return length(np.ravel(result).astype(float), witness.norm)
