"""Halpern's best steps.

For any steps, R(n) is at least a quadratic in β = βₙ, with equality if βₙ ≥ βₙ₋₁. With R = R(n−1)
and ε = εₙ, it is

    diameter D:   D + (L (R − D) + ε − D) β + L (D + ε) β²,  or D if that is less;
    radius ρ:     (1 + L) ρ + (L R + (1 + L) ε − (1 + 3L) ρ) β + 2 L ρ β².

Both grow with R, so minimising them at each turn bounds every R(n) from below. If those steps never
decrease, they attain the bound. docs/design.md has the proof and its sources.
"""

import math

import numpy as np

from .._bounds.model import ONE_MAP, Model
from .._bounds.pricing import Pricing
from .._support.base import Array
from .._support.jit import inner_kernel, kernel
from ..iterations.measures import RESIDUAL, Measure


def holds_for(model: Model, measure: Measure) -> bool:
    """Whether the proof allows for this. Elsewhere the steps are only a guess."""
    return model.within(ONE_MAP | {"errors"}) and measure is RESIDUAL


@inner_kernel
def _least_on_unit_interval(linear: float, square: float) -> float:
    """The β in [0, 1] that minimises linear · β + square · β², where square ≥ 0."""
    if linear >= 0:
        return 0.0
    if -linear >= 2 * square:
        return 1.0
    return -linear / (2 * square)


@kernel
def _write_steps(radius: float, errors: Array, pricing: Pricing, steps: Array) -> None:
    L, diameter = pricing
    has_diameter = diameter < math.inf
    constant = diameter if has_diameter else (1 + L) * radius
    residual = constant  # R(0)
    for k, error in enumerate(errors):
        if has_diameter:
            linear = L * (residual - diameter) + error - diameter
            square = L * (diameter + error)
        else:
            linear = L * residual + (1 + L) * error - (1 + 3 * L) * radius
            square = 2 * L * radius
        step = _least_on_unit_interval(linear, square)
        steps[k] = step
        residual = constant + step * (linear + step * square)


def greedy_steps(n: int, model: Model) -> Array:
    """β₁..βₙ for Halpern's scheme on N, each the least point of its quadratic."""
    leaves = model.leaves(n)
    steps = np.empty(n)
    _write_steps(leaves[0], leaves[1:], model.pricing, steps)
    return steps
