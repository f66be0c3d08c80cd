"""The case of a user's function: several maps, and its arguments for a witness."""

import copy
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import partial
from io import StringIO
from typing import Any

import numpy as np

from .._bounds.declared import Declared
from .._bounds.model import Call, Model
from .._bounds.several import model_of_calls, offset_nodes
from .._runs.measures import DISTANCE
from .._schemes.averaged import blend
from .._schemes.traced.calls import fresh, record
from .._support.base import Array, excerpt, frozen
from .case import Case, Replay
from .placement import Extension, Map, Placement


@dataclass(frozen=True, eq=False, repr=False)
class WorstMap:
    """T x = (1 − θ) x + θ N x + shift, on the whole space."""

    N: Map
    theta: float
    shift: Array

    def __call__(self, x: Any) -> Array:
        image = self.N(x)  # first, since it checks the point
        return self.through(np.asarray(x), image)

    def through(self, x: Array, image: Array) -> Array:
        """T x, from x and N x."""
        return blend(self.theta, x, image) + self.shift

    def __repr__(self) -> str:
        return f"<a worst map in dimension {self.shift.size}>"


@dataclass(frozen=True, eq=False, repr=False)
class Arguments:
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
    """`others` are the function's arguments that are neither maps nor starts."""

    question: Declared

    def __init__(
        self, function: Callable[..., Any], declared: Declared, others: dict[str, Any]
    ) -> None:
        self.function = function
        self.question = declared
        self.others = {name: fresh(name, value) for name, value in others.items()}
        self.name = getattr(function, "__name__", "the function")
        self.measure = DISTANCE
        self.model = self.model_in(exact=False)
        self.n = len(self.model.calls) - 1

    def model_in(self, exact: bool) -> Model:
        declared = self.question
        recorded = record(self.function, [*declared.maps], [*declared.starts], self.others, exact)
        return model_of_calls(recorded, declared, exact)

    @property
    def words(self) -> str:
        given = ", ".join(f"{name}={excerpt(value)}" for name, value in self.others.items())
        name = "the function" if self.name == "<lambda>" else self.name
        called = f"{name}({given})" if given else name
        return f"the length of what {called} returns after {self.n} calls, {self.question}"

    def keywords(self, witness: Arguments) -> dict[str, Any]:
        """All the function's arguments. They are copies, since it may work in place."""
        others = {name: fresh(name, value) for name, value in self.others.items()}
        return {**witness.maps, **copy.deepcopy(witness.starts), **others}

    def witness(self, placement: Placement, extension: Extension) -> Arguments:
        starts, images, _, _ = placement
        origin = images[-1]
        points = self.table.weights @ np.vstack([starts, images[: self.n]])
        points = np.vstack([points, origin])
        offsets = offset_nodes(self.question)
        maps = {}
        for index, (name, given) in enumerate(self.question.maps.items()):
            own = [k for k, call in enumerate(self.model.calls) if call.map == index]
            pairs = points[[*own, -1]], images[[*own, -1]]  # the last is (x*, x*)
            N = extension.through(*pairs, float(given.lipschitz))
            shift = starts[offsets[name]] if name in offsets else origin
            maps[name] = WorstMap(N, float(given.averaged), frozen(shift.copy()))
        by_name = {name: starts[node] for node, name in enumerate(self.question.starts, 1)}
        return Arguments(maps, by_name, frozen(origin.copy()), extension.norm)

    def replay(self, witness: Arguments) -> Replay:
        origin = witness.fixed_point
        seen: list[tuple[Call, Array, Array]] = [(self.model.calls[-1], origin, origin)]

        def watched(call: Call, T: WorstMap, x: Any) -> Array:
            image = T.N(x)
            seen.append((call, np.array(x), image))
            return T.through(np.asarray(x), image)

        keywords = self.keywords(witness)
        for index, (name, given) in enumerate(self.question.maps.items()):
            keywords[name] = partial(watched, Call(index, float(given.lipschitz)), keywords[name])
        with redirect_stdout(StringIO()):  # the function may print
            result = self.function(**keywords)
        calls, points, images = zip(*seen, strict=True)
        return Replay(calls, np.array(points), np.array(images), np.ravel(result))
