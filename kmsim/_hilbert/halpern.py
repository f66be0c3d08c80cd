"""Halpern's scheme in Hilbert space, at any n, for L = 1.

On a translation x ↦ x − g the iterates are xᵏ = x⁰ − sₖ g, where s₀ = 0 and sₖ = βₖ (sₖ₋₁ + 1).
If the steps pass a test, that is the worst case, and the residual is

    r / (sₙ + ½)  with a radius r,        D / (sₙ + 1)  with a diameter D.

With σₖ = sₖ − sₖ₋₁ and cₖ = (1/(2σₖ) − 1) / sₖ, the test is that for each k ≤ n

    0 < σₖ ≤ ½    and    βₖ cₖ ≤ cₖ₋₁,    where c₀ = ∞.

`_proofs/halpern.py` has the proof. Where the test fails, the formula may be far too small.
"""

import math

import numpy as np

from .._bounds.model import ONE_MAP, Model
from .._support.base import Array
from .._support.jit import kernel

_ROUNDING = 1e-15  # relative: a few roundings of one step
_CLEAR = 1e5  # times its own rounding; a smaller σ is too uncertain to be tested


def serves(model: Model) -> bool:
    is_plain = model.within(ONE_MAP) and model.starts == 1 and model.lipschitz == 1
    return is_plain and model.rule.halpern_steps is not None


@kernel
def _fill_lags(steps: Array, s: Array) -> int:
    """Write s₁, s₂, … for as long as the test passes, and return how many that is."""
    c = math.inf
    is_steady = True
    for k in range(1, len(s)):
        beta = steps[k - 1]
        # The steps k/(k + a) have sₖ = k β₁, which gathers no rounding.
        steady = k * steps[0]
        is_steady = is_steady and abs(beta * (s[k - 1] + 1) - steady) <= _ROUNDING * steady
        s[k] = steady if is_steady else beta * (s[k - 1] + 1)

        sigma = s[k] - s[k - 1]
        doubt_of_sigma = _ROUNDING * (s[k] + 1)
        if not sigma > _CLEAR * doubt_of_sigma:
            return k - 1
        wanted = (0.5 - sigma) / (sigma * s[k])  # cₖ
        doubt = 0.5 * doubt_of_sigma / (sigma * sigma * s[k])
        # Lieder's steps pass with equality, so rounding must be allowed for. The least c so far
        # is carried on, so that these allowances cannot add up.
        c = min(c / beta, wanted + doubt)
        if c < max(0.0, wanted - doubt):
            return k - 1
    return len(s) - 1


def lags(model: Model, n: int) -> Array:
    """s₀..sₙ, and NaN from the first step on that fails the test."""
    assert model.rule.halpern_steps is not None
    s = np.zeros(n + 1)
    passed = _fill_lags(model.rule.halpern_steps.values(n), s)
    s[passed + 1 :] = np.nan
    return s


def stride(model: Model, lag: Array | float) -> Array | float:
    """The longest g for which a run that moves by lag · g has room for one more whole move."""
    return model.diameter / (lag + 1) if model.radius is None else model.radius / (lag + 0.5)
