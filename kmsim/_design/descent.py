"""BFGS with a weak Wolfe line search, which keeps working on a function with creases.

The best schemes sit on creases of R. SciPy's BFGS methods insist on the strong Wolfe
condition and stop at the first crease they meet.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._support.base import Array

# x -> (f(x), its gradient on demand). A line search rejects most points by their value alone.
Objective = Callable[[Array], tuple[float, Callable[[], Array]]]

# Wolfe's two constants. Almost any decrease will do, and the slope need only flatten a little.
_DECREASE = 1e-6
_CURVATURE = 0.7
_TRIALS = 40  # of a line search; bisection has then narrowed the step to twelve digits

_FIRST_STEP = 0.1  # times the gradient; the variables are angles or roots, of size 1
_FLAT = 1e-17  # a slope below the rounding of f


class Patience(NamedTuple):
    """On a crease the gradient never vanishes, so a descent ends when it gains too little for long.

    That is less than `stalled` in `window` iterations. A gain below the `noise` of f is not sought.
    """

    window: int
    stalled: float
    noise: float


THOROUGH = Patience(window=200, stalled=1e-7, noise=0.0)


class _Point(NamedTuple):
    x: Array
    value: float
    gradient: Array


class Descent(NamedTuple):
    """Where a descent ended, and whether it had `settled` there or ran out of iterations."""

    x: Array
    value: float
    settled: bool


def _line_search(f: Objective, start: _Point, direction: Array, noise: float) -> _Point | None:
    """A point x + t p that meets the weak Wolfe conditions, or at least the first of them:

    f(x + t p) < f(x) + c₁ t ∇f(x) · p,        ∇f(x + t p) · p ≥ c₂ ∇f(x) · p.
    """
    slope = float(start.gradient @ direction)
    if not slope < -_FLAT:
        return None
    too_short, too_long = 0.0, np.inf
    step = 1.0
    lower = None
    for _ in range(_TRIALS):
        if too_long < np.inf and -slope * (too_long - too_short) < noise:
            break
        x = start.x + step * direction
        value, gradient = f(x)
        if value < start.value + _DECREASE * step * slope:
            lower = _Point(x, value, gradient())
            if not lower.gradient @ direction < _CURVATURE * slope:
                break
            too_short = step
        else:
            too_long = step
        step = 2 * step if too_long == np.inf else (too_short + too_long) / 2
    return lower


def _update(inverse_hessian: Array, s: Array, y: Array) -> None:
    """The BFGS update in place, for a step s that changed the gradient by y:

    H ← H + (1 + yᵀHy / sᵀy) ssᵀ / sᵀy − (s yᵀH + Hy sᵀ) / sᵀy.
    """
    curvature = s @ y
    if curvature > 0:  # else H would not stay positive definite
        scaled = inverse_hessian @ y / curvature
        inverse_hessian += np.outer(s, (1 + y @ scaled) / curvature * s - scaled)
        inverse_hessian -= np.outer(scaled, s)


def descend(
    f: Objective,
    x: Array,
    iterations: int,
    patience: Patience,
    report: Callable[[float], None] = lambda _: None,
) -> Descent:
    """Minimise f from x. `report` is told the share of the iterations that is spent."""
    value, gradient = f(x)
    point = _Point(x, value, gradient())
    inverse_hessian = _FIRST_STEP * np.eye(len(x))
    history = [point.value]
    for turn in range(iterations):
        lower = _line_search(f, point, -inverse_hessian @ point.gradient, patience.noise)
        if lower is None:
            return Descent(point.x, point.value, settled=True)
        _update(inverse_hessian, lower.x - point.x, lower.gradient - point.gradient)
        point = lower
        history.append(point.value)
        if turn >= patience.window and history[-patience.window] - point.value < patience.stalled:
            return Descent(point.x, point.value, settled=True)
        report(turn / iterations)
    return Descent(point.x, point.value, settled=False)
