"""What McShane's formula needs in floating point."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._bounds.assumptions import Number
from .._bounds.model import Model
from .._support.base import Array, InputError, counted, finite_array, frozen, precision_of
from .._support.norms import pairwise
from .._support.numbers import non_negative

SNAP = 1e-14  # relative: some fifty roundings
_SLACK = 1e-12  # relative; potentials of a few hundred steps are this accurate


def snap_for(model: Model, signed: bool) -> float:
    """How near to an iterate a point must be, to count as that iterate.

    If the map expands, or a weight is negative, the worst orbit is unstable. A run would then
    amplify its own rounding, and leave that orbit.
    """
    unstable = model.lipschitz > 1 or signed
    return SNAP * model.size if unstable else 0.0


def index_among(points: Array, x: Array, snap: float) -> int | None:
    """The nearest of the points to x, if one is within `snap`, or as near for the size of x."""
    radius = max(snap, SNAP * float(np.abs(x).max())) if snap else 0.0
    telling = slice(len(points))  # the first coordinates already tell the iterates apart
    nearest = None
    for k in np.flatnonzero(np.abs(points[:, telling] - x[telling]).max(axis=1) <= radius):
        if (x == points[k]).all():
            return int(k)
        if (distance := np.abs(x - points[k]).max()) <= radius:
            nearest, radius = int(k), distance
    return nearest


def _real_rows(given: ArrayLike, what: str) -> Array:
    rows = finite_array(given, what)
    if rows.ndim == 0 or np.iscomplexobj(rows):
        raise InputError(f"{what} must be real, with a row for each pair")
    return frozen(rows)


def lipschitz_pairs(
    points: ArrayLike, images: ArrayLike, lipschitz: Number
) -> tuple[Array, Array, float]:
    """A user's pairs and L, if ‖yⁱ − yʲ‖∞ ≤ L ‖xⁱ − xʲ‖∞ holds up to the rounding of the data."""
    L = non_negative(lipschitz, "the Lipschitz constant")
    x = _real_rows(points, "the list of points")
    y = _real_rows(images, "the list of images")
    if len(x) != len(y):
        given = f"{counted(len(x), 'point')} and {counted(len(y), 'image')}"
        raise InputError(f"each point needs one image, but {given} were given")

    apart = pairwise(y, math.inf)
    allowed = L * pairwise(x, math.inf)
    slack = max(_SLACK, 4 * precision_of(points), 4 * precision_of(images))
    rounding = slack * max(L * np.abs(x).max(), np.abs(y).max())
    i, j = np.unravel_index((apart - allowed).argmax(), apart.shape)
    if apart[i, j] > allowed[i, j] + rounding:
        raise InputError(
            f"the pairs {i} and {j} are not Lipschitz with L = {L:g}: in ℓ∞ their images are "
            f"{apart[i, j]:.10g} apart, and their points allow {allowed[i, j]:.10g}"
        )
    return x, y, L
