"""The cost rule: what a bound on two points implies for their images.

It is written once, for numbers and for arrays, for floats and for rationals, and so that compiled
code can call it too.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from .._support.jit import also_compiled


class Pricing(NamedTuple):
    """`cap` is the diameter, and infinite in the radius setting."""

    lipschitz: Any
    cap: Any


def _capped(cost: Any, cap: Any) -> Any:
    return cost if cap == math.inf else np.minimum(cost, cap)  # no rational compares with ∞


@overload(_capped)  # type: ignore[untyped-decorator]
def _capped_in_kernels(cost: Any, cap: Any) -> Any:
    """Unlike `np.minimum`, whose care for NaN is slow, this is one instruction."""

    def capped(cost: Any, cap: Any) -> Any:
        return cost if cost < cap else cap

    return capped


@also_compiled
def price(pricing: Pricing, distance: Any) -> Any:
    """The cost between the images of xᵐ and xⁿ, from d(m,n)."""
    stretched = pricing.lipschitz * distance
    return _capped(stretched, pricing.cap)


@also_compiled
def anchor_price(pricing: Pricing, to_fixed_point: Any) -> Any:
    """The cost between a start's node and the image of xⁿ, from r(n)."""
    return pricing.lipschitz * to_fixed_point if pricing.cap == math.inf else pricing.cap
