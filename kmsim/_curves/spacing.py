"""The horizons of a curve."""

import math

import numpy as np

from .._support.base import Array, InputError, whole
from ..iterations.steps import ordered

FEW = 30  # horizons, where each costs a program


def horizons_in(given: object) -> Array:
    """A user's list, in order and without repeats."""
    horizons = {whole(n, "a horizon") for n in ordered(given, "the horizons")}
    if not horizons:
        raise InputError("there are no horizons")
    if max(horizons) > np.iinfo(int).max:
        raise InputError("a horizon is too long for any memory")
    return np.array(sorted(horizons))


def spread(last: int, count: int = FEW) -> Array:
    """About so many of 0..last, evenly spread on a logarithmic axis, with the powers of ten."""
    if last <= count:
        return np.arange(last + 1)
    per_decade = math.ceil(count / math.log10(last))
    exponents = np.arange(per_decade * math.log10(last)) / per_decade
    return np.union1d(np.round(10**exponents).astype(int), [0, last])
