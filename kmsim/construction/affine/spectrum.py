"""The worst linear map of a Hilbert space: L times a rotation, or two if there is an anchor.

Let p and q be the polynomials of x⁰ and u, which have length 1. A contraction is the compression
of a unitary map, so let A be unitary. The largest ‖p(A) x⁰ + q(A) u‖ is the largest

    ‖p(A)* v‖ + ‖q(A)* v‖ = √(∫ |p|² dm) + √(∫ |q|² dm)

over unit vectors v, whose spectral measure m is any distribution on the circle. This is concave
in m. So m is best if it lies on the peaks of (1 − t) |p|² + t |q|², where t is the share of the
first root in the sum. Two peaks are enough, and with one start a single peak of |p|.
"""

from typing import NamedTuple

import numpy as np

from ..._support.base import Array
from .polynomials import peak

_SHARE_ERROR = 1e-9  # relative, in t and in the masses; the value errs by about its square
_NO_GAIN = 1e-14  # a second plane must add more than rounding


class Spectrum(NamedTuple):
    """A distribution m on some angles. `values[s, j]` is the polynomial of start s at angle j."""

    angles: Array
    masses: Array
    values: Array

    @property
    def _parts(self) -> Array:
        """√(∫ |p|² dm), for each start."""
        return np.hypot.reduce(np.abs(self.values) * np.sqrt(self.masses), axis=1)

    @property
    def worst(self) -> float:
        return float(self._parts.sum())

    def starts(self) -> Array:
        """The unit vectors along p(A)* v and q(A)* v, as rows with a complex entry for each plane.

        The phases of v make x⁰ real. A start that has no effect is put along v.
        """
        phases = np.exp(1j * (np.angle(self.values[0]) - np.angle(self.values)))
        parts = self._parts[:, None]
        moduli = np.divide(np.abs(self.values), parts, out=np.ones(phases.shape), where=parts > 0)
        return np.sqrt(self.masses) * moduli * phases


def _on_one_angle(angle: float, values: Array) -> Spectrum:
    return Spectrum(np.array([angle]), np.ones(1), values[:, None])


def _best_mixture(first: Spectrum, second: Spectrum) -> Spectrum:
    from scipy.optimize import minimize_scalar

    angles = np.append(first.angles, second.angles)
    values = np.hstack([first.values, second.values])

    def mixed(mass: float) -> Spectrum:
        return Spectrum(angles, np.array([mass, 1 - mass]), values)

    single = max(first, second, key=lambda spectrum: spectrum.worst)
    unit = single.worst or 1.0
    options = {"xatol": _SHARE_ERROR}
    best = minimize_scalar(lambda mass: -mixed(mass).worst / unit, bounds=(0, 1), options=options)
    return mixed(best.x) if -best.fun > 1 + _NO_GAIN else single


def worst_spectrum(q: Array) -> Spectrum:
    """For the coefficients q, with a row for each start."""
    if len(q) == 1:
        return _on_one_angle(*peak(q))
    from scipy.optimize import brentq

    beside_root: dict[bool, Spectrum] = {}  # the latest peak for too small a t, and for too large

    def imbalance(t: float) -> float:
        angle, _ = peak(np.sqrt([[1 - t], [t]]) * q)
        values = q @ np.exp(1j * angle * np.arange(q.shape[1]))
        excess = float((1 - t) * abs(values[0]) - t * abs(values[1]))
        beside_root[t == 0 or excess > 0] = _on_one_angle(angle, values)
        return excess

    # Where two peaks are equally high, the imbalance jumps across 0.
    brentq(imbalance, 0, 1, xtol=1e-16, rtol=_SHARE_ERROR, maxiter=200, disp=False)
    return _best_mixture(beside_root[True], beside_root[False])
