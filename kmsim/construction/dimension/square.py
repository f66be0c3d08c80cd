"""Halpern's worst case in the unit square, for every n at once.

With β₀ = 0 and δₖ = L (βₖ − βₖ₋₁ + βₖ₋₁ δₖ₋₁), put

    x⁰ = (1, 1),     T xᵏ⁻¹ = (δₖ, 0) for odd k,  (0, δₖ) for even k.

If the βₖ do not decrease and the δₖ do not increase, this run is feasible with a diameter
of 1, and each residual is R(k). docs/dimension.md has the proof.
"""

import numpy as np

from ..._support.base import Array

_ROUNDING = 1e-15  # of steps and distances, which are at most 1


def _gaps(steps: Array, lipschitz: float) -> Array:
    """δ₁..δₙ₊₁. No iterate uses βₙ₊₁, so it is taken as βₙ, which makes δₙ₊₁ least."""
    beta = [0.0, *steps.tolist()]
    beta.append(beta[-1])
    delta = [0.0]
    for k in range(1, len(beta)):
        delta.append(lipschitz * (beta[k] - beta[k - 1] + beta[k - 1] * delta[k - 1]))
    return np.array(delta[1:])


def _never_increase(values: Array) -> bool:
    return bool((values <= np.minimum.accumulate(values) + _ROUNDING).all())


def square(steps: Array, lipschitz: float) -> Array | None:
    """The nodes x⁰, T x⁰, …, T xⁿ for the diameter setting, or None if the conditions fail."""
    delta = _gaps(steps, lipschitz)
    if not (_never_increase(-steps) and _never_increase(delta)):
        return None
    nodes = np.zeros((len(delta) + 1, 2))
    nodes[0] = 1
    nodes[1::2, 0] = delta[0::2]
    nodes[2::2, 1] = delta[1::2]
    return nodes


def cube(steps: Array, lipschitz: float) -> Array | None:
    """The same for the radius setting and L = 1: the square as a face of a cube around x* = 0."""
    face = square(steps, lipschitz) if lipschitz == 1 else None
    if face is None:
        return None
    return np.column_stack([face, np.ones(len(face))]) - 0.5
