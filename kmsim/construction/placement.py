"""From nodes to maps: the one way in which every witness is built, in any geometry.

A solver *places* the nodes and the leaves in some space, so that no pair breaks its Lipschitz
inequality. Running the method on those images gives the points at which it calls its maps. An
*extension* then makes each map's pairs (point, image) a Lipschitz map of the whole space.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._bounds.model import Model
from .._support.base import Array, frozen
from .._support.norms import length
from ..iterations.averaged import blend
from ..iterations.problem import Problem, for_averaged
from ..iterations.rule import Rule, Starts

SelfMap = Callable[[Any], Array]


class Placement(NamedTuple):
    """Where the starts, the images under N and the errors on N lie, each as the rows of an array.

    With `has_fixed_point`, the last row of `images` is x*, which is its own image. It stands
    there, and not apart, because these arrays may take gigabytes.
    """

    starts: Array
    images: Array
    errors: Array | None
    has_fixed_point: bool

    @property
    def calls(self) -> int:
        return len(self.images) - 1 if self.has_fixed_point else len(self.images)

    @property
    def fixed_point(self) -> Array | None:
        return frozen(self.images[-1].copy()) if self.has_fixed_point else None


class Extension(NamedTuple):
    """`through(points, images, L)` is an L-Lipschitz map in this `norm`, through those pairs."""

    norm: float
    through: Callable[[Array, Array, float], SelfMap]


def problem_of(
    model: Model,
    N: SelfMap,
    norm: float,
    starts: Array,
    errors: Array | None,
    fixed_point: Array | None,
    signed: bool,
) -> Problem:
    """The problem of T, for an N that meets the model's assumptions.

    `signed` says that a weight is negative, which may take a run out of the starts' ball.
    """
    x0, anchor = Starts(*frozen(starts))
    diameter, radius = model.diameter, model.radius
    if diameter is None and model.lipschitz <= 1 and errors is None and not signed:
        diameter = 2 * radius  # that of the ball around x*
    if radius is None and fixed_point is not None:
        radius = length(x0 - fixed_point, norm)
    problem_of_n = Problem(
        N,
        x0,
        norm,
        diameter=diameter,
        fixed_point=fixed_point,
        lipschitz=model.lipschitz,
        radius=radius,
        errors=errors,
        anchor=anchor,
    )
    return for_averaged(problem_of_n, model.averaged)


def iterates(rule: Rule, y: Placement, theta: float) -> Array:
    """xᵏ = Σᵢ πᵏᵢ yⁱ for the scheme `rule` on a θ-averaged map, and then any x*.

    They are computed just as a run will, so that it meets them to the last digit even if their
    orbit is unstable.
    """

    def image_under_t(k: int, x: Array) -> Array:
        image = blend(theta, x, y.images[k])
        return image if y.errors is None else image + theta * y.errors[k]

    points = np.empty_like(y.images)
    points[-1] = y.images[-1]  # x*, unless the last iterate takes its place
    for k, (x, _) in enumerate(rule.orbit(Starts(*y.starts), image_under_t, y.calls - 1)):
        points[k] = x
    return points


def problem_through(
    y: Placement, extension: Extension, rule: Rule, model: Model, signed: bool
) -> Problem:
    """A problem on which `rule`, the scheme on T, has the run that was placed."""
    N = extension.through(iterates(rule, y, model.averaged), y.images, model.lipschitz)
    return problem_of(model, N, extension.norm, y.starts, y.errors, y.fixed_point, signed)
