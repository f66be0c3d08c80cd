"""From a feasible run to a map of the whole space."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._bounds.model import Model
from ..._support.base import Array, frozen, point_like
from ..._support.pickles import Recipe, Stored
from ...iterations.problem import PointMap, Problem
from ...iterations.rule import Rule
from ..placement import Placement, iterates, problem_of
from ..rounding import snap_for
from ..theorem import McShane


class _Indexed(Stored):
    """McShane's extension, with its own points in a dictionary. A run then takes linear time."""

    def __init__(self, extension: McShane) -> None:
        self._extension = extension
        self._places = {point.tobytes(): k for k, point in enumerate(extension.points)}

    def _recipe(self) -> Recipe:
        return Recipe("_Indexed", (self._extension,), {})

    def __call__(self, x: ArrayLike) -> Array:
        x = point_like(x, self._extension.points[0])
        place = self._places.get(x.tobytes())
        return self._extension(x) if place is None else self._extension.images[place].copy()


def problem_with(nodes: Array, rule: Rule, model: Model) -> Problem:
    """A problem on which `rule`, the scheme on T, has the run with these nodes under N."""
    starts, images = np.split(nodes, [model.starts])
    has_fixed_point = model.fixed_point is not None
    if has_fixed_point:
        images = np.vstack([images, np.zeros(nodes.shape[1])])
    y = Placement(starts.copy(), images, None, has_fixed_point)
    signed = model.rule.signed
    x = iterates(rule, y, model.averaged)
    N = _Indexed(McShane(x, images, model.lipschitz, model.cap, snap_for(model, signed)))
    problem = problem_of(model, N, math.inf, y.starts, None, y.fixed_point, signed)
    return replace(problem, diameter=model.diameter)


@dataclass(frozen=True, eq=False, repr=False)
class _Padded(Stored):
    """(x, z) ↦ (T x, (1 − θ) z), where x is the first `used` coordinates. So N sends z to 0."""

    inner: PointMap
    used: int
    zero: Array
    theta: float

    def __call__(self, x: ArrayLike) -> Array:
        x = point_like(x, self.zero)
        image = (1 - self.theta) * x
        image[: self.used] = self.inner(x[: self.used])
        return image


def padded(problem: Problem, dimension: int) -> Problem:
    """The same problem, with further coordinates that stay at 0."""
    used = problem.x0.size
    if used == dimension:
        return problem

    def longer(point: Any) -> Any:
        return None if point is None else frozen(np.pad(point, (0, dimension - used)))

    return replace(
        problem,
        map=_Padded(problem.map, used, np.zeros(dimension), problem.averaged),
        x0=longer(problem.x0),
        fixed_point=longer(problem.fixed_point),
        anchor=longer(problem.anchor),
    )
