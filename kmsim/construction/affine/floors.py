"""What no method can beat. docs/design.md has the proofs.

On a linear map N with x* = 0, every method has xⁿ = p(N) x⁰, where p has degree n and p(1) = 1.
Its residual is (I − N) p(N) x⁰. On a shift the least length of that vector has a formula.

The floors here are those of N at 0..n, for the radius 1.
"""

from dataclasses import dataclass

import numpy as np

from ..._support.base import Array, frozen, point_like
from ..._support.pickles import Stored
from ...iterations.problem import Problem


@dataclass(frozen=True, eq=False, repr=False)
class _Shift(Stored):
    """L times the signed cyclic shift e₀ → e₁ → … → e_last → −e₀, which is an isometry."""

    lipschitz: float
    origin: Array

    def __call__(self, x: Array) -> Array:
        shifted = np.roll(point_like(x, self.origin), 1)
        shifted[0] *= -1
        return self.lipschitz * shifted


def _shift_from(x0: Array, L: float, radius: float, norm: float) -> Problem:
    """A scheme with an anchor of its own is given x⁰ for it."""
    origin = frozen(np.zeros_like(x0))
    x0 = frozen(radius * x0)
    return Problem(
        _Shift(L, origin),
        x0,
        norm,
        fixed_point=origin,
        lipschitz=L,
        name="shift that resists every method",
        radius=radius,
        anchor=x0,
    )


def in_l1(n: int, L: float) -> Array:
    """The least Σ Lᵏ |pₖ − pₖ₋₁|. The best p is constant on m powers in a row, and else 0.

    They are the last m if L ≤ 1, and the first m if L > 1:

        (Lⁿ⁺¹⁻ᵐ + Lⁿ⁺¹) / m,    or    (1 + Lᵐ) / m.

    Both are proportional to (1 + exp(m |log L|)) / m, which falls and then rises.
    """
    available = np.arange(1, n + 2)  # powers, at each horizon
    rate = abs(np.log(L)) if L else np.inf
    best = available[np.argmin(np.logaddexp(0, available * rate) - np.log(available))]
    m = np.minimum(available, best)
    if L > 1:
        return (1 + L**m) / m
    return (L ** (available - m) + L**available) / m


def shift_of_l1(n: int, L: float, radius: float) -> Problem:
    """From e₀, with a coordinate for each of the n + 2 coefficients of (1 − z) p(z)."""
    x0 = np.zeros(n + 2)
    x0[0] = 1
    return _shift_from(x0, L, radius, norm=1)


def in_l2(n: int, L: float) -> Array:
    """(1 + L) / Σₖ₌₀ⁿ L⁻ᵏ."""
    if L > 1:
        return (1 + L) / np.cumsum(L ** -np.arange(n + 1.0))
    powers = L ** np.arange(n + 1.0)  # the sum is scaled by Lⁿ, so that it cannot overflow
    return (1 + L) * powers / np.cumsum(powers)


def shift_of_l2(n: int, L: float, radius: float) -> Problem:
    """From a multiple of (1, L, …, Lⁿ), whose own residual is a multiple of e₀."""
    largest_at = n if L > 1 else 0
    powers = L ** (np.arange(n + 1.0) - largest_at)
    return _shift_from(powers / np.linalg.norm(powers), L, radius, norm=2)
