"""Maps from convex optimisation."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .._support.base import Array, InputError, as_array, finite_array, frozen
from .._support.labels import Coordinates
from .._support.numbers import positive
from ..iterations.problem import PointMap, Problem
from ._inputs import with_labels


class _Own(float):
    """A θ that the problem came with, and that the user has not stated."""


@dataclass(frozen=True, eq=False, repr=False)
class _KnownToBeAveraged(Problem):
    """A problem that withdraws its own θ rather than change the meaning of a user's claim.

    Beside a θ, `lipschitz` and `diameter` describe N. But a user who adds one and states no θ
    speaks of T. And θ is known only in ℓ².
    """

    def __post_init__(self) -> None:
        as_built = self.lipschitz == 1 and self.diameter is None and self.norm == 2
        if isinstance(self.averaged, _Own) and not as_built:
            object.__setattr__(self, "averaged", 1)


def gradient_step(gradient: PointMap, step: float, x0: ArrayLike) -> Problem:
    """x -> x − step · gradient(x) in ℓ².

    It is nonexpansive for a convex function whose gradient is (2 / step)-Lipschitz.

    Parameters
    ----------
    gradient : function
        Takes a point and returns an array of the same shape. It may work in place.
    step : float
        The step size, above 0.
    x0 : array
        The start.

    Returns
    -------
    Problem
        With no fixed point, radius or diameter, since none is known.

    References
    ----------
    Baillon and Haddad, *Quelques propriétés des opérateurs angle-bornés et n-cycliquement
    monotones* (1977), from which it follows that the map is nonexpansive.

    Examples
    --------
    >>> from kmsim.maps import gradient_step
    >>> gradient_step(lambda x: 2 * x, 0.25, [1, 2]).map([1, 2])
    array([0.5, 1. ])
    """
    size = positive(step, "the step")
    return _problem(partial(_descend, size), x0, "gradient step", gradient=gradient)


def alternating_projections(project_a: PointMap, project_b: PointMap, x0: ArrayLike) -> Problem:
    """x -> P_B(P_A(x)) in ℓ², for the projections onto two closed convex sets.

    Parameters
    ----------
    project_a, project_b : function
        P_A and P_B. Each takes a point and returns one of the same shape. They may work in place.
    x0 : array
        The start.

    Returns
    -------
    Problem
        With no fixed point, radius or diameter, since none is known.

    References
    ----------
    Cheney and Goldstein, *Proximity maps for convex sets* (1959).

    Examples
    --------
    A is the positive quadrant, and B the line x₁ = x₂.

    >>> import numpy as np
    >>> from kmsim.maps import alternating_projections
    >>> p = alternating_projections(lambda x: x.clip(0), lambda x: np.full(2, x.mean()), [3, -1])
    >>> p.map(p.x0)
    array([1.5, 1.5])
    """
    name = "alternating projections"
    return _problem(_project_in_turn, x0, name, project_a=project_a, project_b=project_b)


def douglas_rachford(project_a: PointMap, project_b: PointMap, x0: ArrayLike) -> Problem:
    """x -> x + P_B(2 P_A(x) − x) − P_A(x) in ℓ². Proximal maps may stand for the projections.

    It is ½-averaged: T = (I + N)/2 with N = (2 P_B − I)(2 P_A − I), and for convex sets each of
    these two reflections is nonexpansive.

    Parameters
    ----------
    project_a, project_b : function
        P_A and P_B. Each takes a point and returns one of the same shape. They may work in place.
    x0 : array
        The start.

    Returns
    -------
    Problem
        With `averaged` ½, and no fixed point, radius or diameter, since none is known. If you
        `replace` its `lipschitz`, `diameter` or `norm`, those describe T and `averaged` becomes 1,
        unless you state that too.

    References
    ----------
    Lions and Mercier, *Splitting algorithms for the sum of two nonlinear operators* (1979).

    Eckstein and Bertsekas, *On the Douglas-Rachford splitting method and the proximal point
    algorithm for maximal monotone operators* (1992).

    Examples
    --------
    A is the positive quadrant, and B the line x₁ = x₂.

    >>> import numpy as np
    >>> from kmsim.maps import douglas_rachford
    >>> p = douglas_rachford(lambda x: x.clip(0), lambda x: np.full(2, x.mean()), [3, -1])
    >>> p.map(p.x0)
    array([2., 1.])
    """
    name = "Douglas-Rachford"
    problem = _problem(_douglas_rachford_step, x0, name, project_a=project_a, project_b=project_b)
    return _KnownToBeAveraged(problem.map, problem.x0, name=name, averaged=_Own(0.5))


def _descend(step: float, gradient: PointMap, x: ArrayLike) -> Array:
    return x - step * gradient(x)


def _project_in_turn(project_a: PointMap, project_b: PointMap, x: ArrayLike) -> Array:
    return project_b(project_a(x))


def _douglas_rachford_step(project_a: PointMap, project_b: PointMap, x: ArrayLike) -> Array:
    shadow = project_a(x)
    return x + project_b(2 * shadow - x) - shadow


def _problem(
    step: Callable[..., Array], x0: ArrayLike, name: str, **functions: PointMap
) -> Problem:
    """That of x -> step(*functions, x), for a user's functions."""
    coordinates = Coordinates()
    guarded = []
    for argument, function in functions.items():
        if not callable(function):
            raise InputError(f"{argument} must be a function of x")
        guarded.append(partial(_on_copy, function, argument, coordinates))
    start = frozen(coordinates.point(x0, "x0"))
    return with_labels(Problem(partial(step, *guarded), start, name=name), coordinates)


def _on_copy(function: PointMap, name: str, coordinates: Coordinates, x: ArrayLike) -> Array:
    """A user's function may work in place, and a wrong shape would be broadcast unseen."""
    given = function(finite_array(x, "the point"))
    y = as_array(given, f"what {name} returned").copy()
    if y.shape != np.shape(x):
        raise InputError(f"a function given shape {np.shape(x)} returned shape {y.shape}")
    coordinates.require_same_order(given, name)
    return y
