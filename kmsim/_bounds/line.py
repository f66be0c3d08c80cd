"""r(n) alone, for weights that are not negative.

All mass then goes straight to x*, so r(n) = Σ πⁿᵢ (c(x*, i) + εᵢ), where c(x*, N xᵏ) = L r(k).
That is a run of the scheme on the real line: on N x = L x, with every error pointing away from 0.
Noise adds (Σ (πⁿᵢ σᵢ)²)^½ to each point of that run before it is mapped.
"""

import math
from collections.abc import Iterator
from itertools import repeat

import numpy as np

from .._support.base import Array
from .._support.progress import progress
from ..iterations.rule import Starts
from .model import NOT_COMPUTED, Model, Solved


def serves(model: Model, n: int) -> bool:
    needs_all_rows_at_once = model.noise is not None and model.rule.keeps_history
    return not model.rule.signed and not needs_all_rows_at_once


def _noise(model: Model, n: int) -> Iterator[float]:
    """Its size in x⁰..xⁿ."""
    if model.noise is None:
        yield from repeat(0.0, n + 1)
        return
    sigma = model.deviations(n)
    if model.rule.km_steps is None:
        yield from (float(np.linalg.norm(row * sigma)) for row in model.rule.rows(n))
        return
    size = 0.0
    yield size
    for alpha, new in zip(model.rule.km_steps.values(n).tolist(), sigma[1:].tolist(), strict=True):
        size = math.hypot((1 - alpha) * size, alpha * new)
        yield size


def solve(model: Model, n: int) -> Solved:
    leaves = model.leaves(n)
    errors = np.append(leaves[model.starts :], 0.0)  # no iterate uses the last image
    starts = Starts(*leaves[: model.starts])
    noise = _noise(model, n)
    r = np.empty(n + 1)

    def image(k: int, x: Array) -> Array:
        r[k] = distance = x + next(noise)
        return model.lipschitz * distance + errors[k]

    with progress("bounds", n) as report:
        for k, _ in enumerate(model.rule.orbit(starts, image, n)):
            report(k)
    return Solved(NOT_COMPUTED, NOT_COMPUTED, r, nested=False)
