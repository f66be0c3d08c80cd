"""The Hilbert worst case where a formula is proved.

A translation attains that of `halpern.py`, and a rotation those here. Each of these gives the
residual at 0..n as a share of the first one's bound, (1 + L) times the radius. It is NaN from the
first step on that does not fit.
"""

import numpy as np

from .._bounds.model import ONE_MAP, Model
from .._support.base import Array
from .._support.memory import require_memory
from ..iterations.measures import DISTANCE, RESIDUAL, Measure
from . import halpern

_ROUNDING = 1e-15  # by which two ways to write n/(n+1) may differ
_BLOWN_UP = 1e100  # beyond this share, the solvers say that the worst case blows up
_ABOVE_ROUNDING = 1e-6  # a smaller share of a contraction would feel that rounding of its steps


def same_in_every_space(model: Model, measure: Measure) -> bool:
    """Whether the real line attains the bound of normed spaces; see `_bounds/line.py`."""
    return measure is DISTANCE and not model.rule.signed and model.within(ONE_MAP | {"errors"})


def _while(fits: Array, shares: Array) -> Array:
    """The shares at 1..n for as long as every step so far fits, after the share 1 at n = 0."""
    return np.append(1.0, np.where(np.logical_and.accumulate(fits), shares, np.nan))


def _picard(steps: Array, L: float) -> Array:
    """Lⁿ, on T = −L I."""
    with np.errstate(over="ignore"):
        shares = L ** np.arange(1.0, len(steps) + 1)
    return _while((steps == 1) & (shares < _BLOWN_UP), shares)


def best_halpern_steps(n: int, L: float) -> Array:
    """βₖ = 1 − 1 / Σᵢ₌₀ᵏ L⁻²ⁱ, for k = 1..n. They are Lieder's for L = 1, and Park and Ryu's."""
    if L > 1:
        return 1 - 1 / np.cumsum(L ** (-2.0 * np.arange(n + 1)))[1:]
    squares = (L ** np.arange(n + 1.0)) ** 2  # the sum is scaled by these, so it cannot overflow
    return (1 - squares / np.cumsum(squares))[1:]


def _halpern(steps: Array, L: float) -> Array:
    """1 / Σᵢ₌₀ᵏ L⁻ⁱ, for the best steps and L < 1."""
    if L > 1 or (steps[:1] == 1).all():
        return _picard(steps, L)
    powers = L ** np.arange(len(steps) + 1.0)
    shares = (powers / np.cumsum(powers))[1:]
    fits = np.abs(steps - best_halpern_steps(len(steps), L)) < _ROUNDING
    return _while(fits & (shares > _ABOVE_ROUNDING), shares)


def _krasnoselskii(steps: Array, L: float) -> Array:
    """Lieder's, for L = 1 and a constant step α ≥ ½."""
    if (steps[:1] == 1).all():
        return _picard(steps, L)
    alpha = float(steps[0])
    n = np.arange(1.0, len(steps) + 1)
    if L != 1 or not 0.5 <= alpha < 1:
        return np.append(1.0, np.nan * n)
    on_reflection = (2 * alpha - 1) ** n
    # √((n/(n+1))ⁿ / (4 α (1 − α) (n + 1)))
    on_rotation = np.sqrt(np.exp(-n * np.log1p(1 / n)) / (4 * alpha * (1 - alpha) * (n + 1)))
    shares = np.where(alpha > (1 + np.sqrt(n / (n + 1))) / 2, on_reflection, on_rotation)
    return _while(steps == alpha, shares)


def by_translation(model: Model, measure: Measure) -> bool:
    """Whether Halpern's test decides. Picard's steps fail it, and have a formula of their own."""
    steps = model.rule.halpern_steps
    is_picard = steps is not None and steps.count > 0 and steps.values(1)[0] == 1
    return measure is RESIDUAL and halpern.serves(model) and not is_picard


def closed_forms(model: Model, n: int, measure: Measure) -> Array:
    """The worst case at 0..n, and NaN where no formula is proved."""
    require_memory("the steps", n, lambda n: 96 * n)
    if by_translation(model, measure):
        return np.asarray(halpern.stride(model, halpern.lags(model, n)))
    rule = model.rule
    sequence = rule.halpern_steps or rule.km_steps
    plain = model.radius is not None and model.within(ONE_MAP) and model.starts == 1
    if measure is not RESIDUAL or not plain or sequence is None:
        return np.full(n + 1, np.nan)
    formula = _halpern if rule.halpern_steps else _krasnoselskii
    shares = formula(sequence.values(n), model.lipschitz)
    with np.errstate(over="ignore"):
        values = shares * (1 + model.lipschitz) * model.radius * model.averaged
    values[np.isinf(values)] = np.nan  # the other solvers then say that it blows up
    return values
