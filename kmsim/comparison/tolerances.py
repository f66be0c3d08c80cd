"""How much of a failure the rounding in a run's data could explain."""

import math
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._bounds.assumptions import Number
from .._support.base import Array
from .._support.norms import Norm, length
from .._support.numbers import non_negative, rounding_of
from ..iterations.runner import Run

RELATIVE = 1e-9  # of the run's own spread
_DOUBLE = 2.0**-52
_SAMPLE = 2000  # entries whose digits are counted


class Doubt(NamedTuple):
    """What the user knows of the data. `gain` is how far recovering the images amplifies it."""

    tolerance: float | None = None
    rounding: float = 0.0
    gain: float = 1.0


def doubt_of(tolerance: Number | None, rounding: ArrayLike | Number = 0) -> Doubt:
    given = None if tolerance is None else non_negative(tolerance, "the tolerance")
    return Doubt(given, non_negative(rounding, "the rounding"))


def largest_length(sizes: Array, norm: Norm) -> float:
    """About the largest norm of a vector with entries of these sizes.

    A seminorm may be blind to the data, as the span is to constants, but not to their rounding.
    """
    if not callable(norm):
        return length(sizes, norm)
    alternating = np.resize([1, -1], sizes.shape)
    random = np.random.default_rng(0).choice([1, -1], (6, *sizes.shape))
    return max(length(np.array(signs * sizes), norm) for signs in (1, alternating, *random))


def _data(run: Run) -> list[Array]:
    if run.points is None or run.images is None:
        return [run.last[None]]
    return [run.points, run.images]


def _magnitude(run: Run, spread: float) -> float:
    """Data far from the origin carry rounding that the spread does not show."""
    plain = length(np.array(_data(run)[0][0]), run.norm) + spread
    if not callable(run.norm):
        return plain
    sizes = np.max([np.abs(part).max(axis=0) for part in _data(run)], axis=0)
    return max(plain, largest_length(np.asarray(sizes, run.last.dtype), run.norm))


def for_rounding(run: Run, lipschitz: float, rounding: float) -> float:
    """The tolerance if each entry is off by `rounding`. An inequality involves four points."""
    entries = np.full_like(run.last, rounding * (1 + 1j if np.iscomplexobj(run.last) else 1))
    return 2 * (1 + max(1.0, lipschitz)) * largest_length(entries, run.norm) if rounding else 0.0


def tolerances(run: Run, spread: float, lipschitz: float, doubt: Doubt) -> tuple[float, float]:
    """(what double precision alone explains, what is allowed)."""
    # Rounding builds up like a random walk, by a few operations in each step.
    unit = 8 * math.sqrt(run.n + 1) * max(1.0, lipschitz) * _magnitude(run, spread)
    if doubt.tolerance is None:
        allowed = RELATIVE * spread + unit * run.precision
        allowed += for_rounding(run, lipschitz, doubt.rounding)
    else:
        allowed = doubt.tolerance + unit * _DOUBLE
    return min(allowed, RELATIVE * spread + unit * _DOUBLE), doubt.gain * allowed


def apparent_rounding(*arrays: Array) -> float:
    """That of the digits, or of single precision, if the values show either."""
    values = np.concatenate(
        [np.ravel(part) for array in arrays for part in (array.real, array.imag)]
    )
    with np.errstate(over="ignore"):
        in_single_precision = (values.astype("f4") == values).all()
    single = np.abs(values).max() * 2.0**-22 if in_single_precision else 0.0
    values = values[values != 0]
    sample = values[:: 1 + len(values) // _SAMPLE].tolist()
    return max(float(single), rounding_of(Decimal(repr(x)).normalize() for x in sample))
