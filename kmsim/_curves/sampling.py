"""A curve at horizons in geometric progression, from its values at any horizons."""

from typing import NamedTuple

import numpy as np

from .._support.base import Array
from .extrapolation import Estimate


class Values(NamedTuple):
    """The truth at n is within `noise` of `middle`."""

    n: Array
    middle: Array
    noise: Array

    def at(self, index: Array | slice) -> "Values":
        return Values(self.n[index], self.middle[index], self.noise[index])


def resampled(values: Values) -> tuple[Values, float]:
    """The curve at N, N/r, N/r², …, and ln r."""
    n = values.n
    last = float(n[-1])
    step = float(np.log(2) / 4)  # closer nodes would only amplify rounding
    if np.log(last / n[-2]) > step / 2:
        # If the horizons are themselves such a sequence, but for rounding, we keep to them.
        back = max(1, len(n) - 1 - nearest(n, last**0.6))
        step = float(np.log(last / n[-1 - back]) / back)
    # The first few values say nothing of the law, and cannot be interpolated.
    count = int(np.log(last / max(n[0], 3)) / step + 1.01)
    nodes = last * np.exp(-step * np.arange(min(max(count, 1), 48)))
    middle, noise = np.transpose([interpolated(values, node) for node in nodes])
    return Values(nodes, middle, noise), step


def nearest(n: Array, horizon: float) -> int:
    """The index of the n that is nearest to `horizon` on a logarithmic axis."""
    above = min(max(int(np.searchsorted(n, int(np.ceil(horizon)))), 1), len(n) - 1)
    below = above - 1
    return below if horizon / n[below] < n[above] / horizon else above


def interpolated(values: Values, horizon: float) -> Estimate:
    """By a polynomial in ln n through the nearest values, of the degree that errs least."""
    centre = nearest(values.n, horizon)
    near = values.at(slice(max(centre - 9, 0), centre + 10))
    x = np.log1p((near.n - horizon) / horizon)
    order = np.argsort(np.abs(x))[:10]
    x, (_, y, noise) = x[order], near.at(order)
    # A power of n is a straight line on logarithmic axes.
    logarithmic = y.min() > 0
    rises = np.log(y / y[0]) if logarithmic else y - y[0]
    # Lagrange's weight of point i among the first m is the product of xⱼ / (xⱼ − xᵢ), j ≠ i.
    factors = x / (x - x[:, None])
    np.fill_diagonal(factors, 1)
    weights = np.triu(np.cumprod(factors, axis=1))
    estimates = y[0] * np.exp(rises @ weights) if logarithmic else y[0] + rises @ weights
    changes = np.abs(np.diff(estimates))
    # One change from degree to degree may be small by chance, so we take the next two.
    errors = (noise @ np.abs(weights))[:-2] + changes[:-1] + changes[1:]
    best = np.argmin(errors)
    return Estimate(estimates[best], errors[best])
