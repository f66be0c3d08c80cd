"""McShane's extension: a Lipschitz map of ℓ∞ through given pairs."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._bounds.model import Model
from .._support.base import Array, point_like
from .._support.jit import index, kernel
from .._support.norms import sup_distance
from .placement import Extension

# Where the worst orbit is unstable, a point this close to an iterate counts as that iterate.
# Otherwise a run would amplify its own rounding and leave that orbit.
SNAP = 1e-14


def _nearest_within(x: Array, points: Array, radius: float) -> int | None:
    telling = slice(len(points))  # the first coordinates already tell the iterates apart
    nearest = None
    for k in np.flatnonzero(np.abs(points[:, telling] - x[telling]).max(axis=1) <= radius):
        if (x == points[k]).all():
            return int(k)
        if (distance := np.abs(x - points[k]).max()) <= radius:
            nearest, radius = int(k), distance
    return nearest


@kernel
def _lower_to_cones(x: Array, points: Array, images: Array, lipschitz: float, value: Array) -> None:
    for k in range(len(points)):
        image, rise = images[k], lipschitz * sup_distance(x, points[k])
        for c in range(index(len(x))):
            cone = image[c] + rise
            value[c] = cone if cone < value[c] else value[c]


@dataclass(frozen=True, eq=False, repr=False)
class McShane:
    """T(x) = min(cap, minₖ (images[k] + L ‖x − points[k]‖∞)), coordinate by coordinate."""

    points: Array
    images: Array
    lipschitz: float
    cap: float
    unstable: bool
    size: float = 1.0  # of the problem, which sets the scale of its rounding

    def __call__(self, x: Any) -> Array:
        x = point_like(x, self.points[0])
        snap = SNAP * max(self.size, float(np.abs(x).max())) if self.unstable else 0.0
        if (nearest := _nearest_within(x, self.points, snap)) is not None:
            return self.images[nearest].copy()
        value = np.full(len(x), self.cap)
        _lower_to_cones(x, self.points, self.images, self.lipschitz, value)
        return value


def mcshane(model: Model, signed: bool) -> Extension:
    """Rounding may grow along a run if the map expands, or if a weight is negative."""
    unstable = model.lipschitz > 1 or signed
    return Extension(math.inf, partial(McShane, cap=model.cap, unstable=unstable, size=model.size))
