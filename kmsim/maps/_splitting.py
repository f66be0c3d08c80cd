"""Maps from convex optimisation."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._runs.problem import Problem
from .._support.base import Array, InputError, as_array, finite_array, frozen
from .._support.numbers import positive

_Map = Callable[[Any], Any]


def gradient_step(gradient: _Map, step: float, x0: Any) -> Problem:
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

    Examples
    --------
    >>> from kmsim.maps import gradient_step
    >>> gradient_step(lambda x: 2 * x, 0.25, [1, 2]).map([1, 2])
    array([0.5, 1. ])
    """
    _require_functions(gradient=gradient)
    size = positive(step, "the step")
    start = frozen(finite_array(x0, "x0"))
    return Problem(lambda x: x - size * _on_copy(gradient, x), start, name="gradient step")


def alternating_projections(project_a: _Map, project_b: _Map, x0: Any) -> Problem:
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

    Examples
    --------
    A is the positive quadrant, and B the line x₁ = x₂.

    >>> import numpy as np
    >>> from kmsim.maps import alternating_projections
    >>> p = alternating_projections(lambda x: x.clip(0), lambda x: np.full(2, x.mean()), [3, -1])
    >>> p.map(p.x0)
    array([1.5, 1.5])
    """
    _require_functions(project_a=project_a, project_b=project_b)

    def T(x: Any) -> Array:
        return _on_copy(project_b, _on_copy(project_a, x))

    return Problem(T, frozen(finite_array(x0, "x0")), name="alternating projections")


def douglas_rachford(project_a: _Map, project_b: _Map, x0: Any) -> Problem:
    """x -> x + P_B(2 P_A(x) − x) − P_A(x) in ℓ². Proximal maps may stand for the projections.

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

    Examples
    --------
    A is the positive quadrant, and B the line x₁ = x₂.

    >>> import numpy as np
    >>> from kmsim.maps import douglas_rachford
    >>> p = douglas_rachford(lambda x: x.clip(0), lambda x: np.full(2, x.mean()), [3, -1])
    >>> p.map(p.x0)
    array([2., 1.])
    """
    _require_functions(project_a=project_a, project_b=project_b)

    def T(x: Any) -> Array:
        shadow = _on_copy(project_a, x)
        return x + _on_copy(project_b, 2 * shadow - x) - shadow

    return Problem(T, frozen(finite_array(x0, "x0")), name="Douglas-Rachford")


def _require_functions(**given: Any) -> None:
    for name, function in given.items():
        if not callable(function):
            raise InputError(f"{name} must be a function of x")


def _on_copy(function: _Map, x: Any) -> Array:
    """A user's function may work in place, and a wrong shape would be broadcast unseen."""
    y = as_array(function(finite_array(x, "the point")), "what a function returned").copy()
    if y.shape != np.shape(x):
        raise InputError(f"a function given shape {np.shape(x)} returned shape {y.shape}")
    return y
