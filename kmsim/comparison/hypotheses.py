"""What the bounds assume of a run: that T is Lipschitz, the length, and the size of the errors."""

from typing import NamedTuple

import numpy as np

from .._bounds.model import Model
from .._support.base import Array, InputError
from .._support.norms import length, lengths, pairwise
from ..iterations.averaged import blend
from ..iterations.rule import Scheme
from ..iterations.runner import Run
from .theorem import Inequality


def start_behind(first: Array, anchor: Array | None, scheme: Scheme) -> Array | None:
    """The start x⁰, from a run's first point, which a traced loop may have mixed with the anchor.

    None if that point is the anchor alone.
    """
    share = 0.0 if anchor is None else float(scheme.anchor_weight(0))
    if anchor is None or share == 0:
        return first
    return None if share == 1 else (first - share * anchor) / (1 - share)


def starts_of(run: Run) -> list[Array]:
    """x⁰ and any anchor, as far as the run knows them. Its points count first, as in all else."""
    shown = None if run.points is None else start_behind(run.points[0], run.anchor, run.scheme)
    x0 = run.x0 if shown is None else shown
    return [start for start in (x0, run.anchor) if start is not None]


def image_errors(run: Run, model: Model) -> Array:
    """How far each recorded image may be from the true one.

    If the errors were added afterwards, the recorded images are the true ones.
    """
    return model.error_bounds(run.n) if run.errors is None else np.zeros(run.n + 1)


def on_added_errors(run: Run, model: Model) -> list[Inequality]:
    """‖eₖ‖ ≤ εₖ₊₁ for k < n. No iterate uses the error on T xⁿ."""
    if run.errors is None or run.n == 0:
        return []
    return [Inequality("error", run.errors[: run.n], model.error_bounds(run.n)[: run.n])]


def on_anchor(run: Run, model: Model, fixed_point: Array | None) -> list[Inequality]:
    """A radius ρ holds for the anchor too: ‖u − x*‖ ≤ ρ, and so ‖u − x⁰‖ ≤ 2ρ."""
    if run.anchor is None or model.radius is None:
        return []
    if fixed_point is None:
        other, limit = starts_of(run)[0], 2 * model.radius
    else:
        other, limit = fixed_point, model.radius
    return [Inequality("anchor", np.array([length(run.anchor - other, run.norm)]), limit)]


class Nodes(NamedTuple):
    """The distances between the starts and the images under N, as far as a run shows them.

    `allowance[i, j]` is by how much inexact images may make `distances[i, j]` too long.
    """

    distances: Array
    allowance: Array
    starts: int

    @property
    def diameter(self) -> float:
        """The least that they allow."""
        return float((self.distances - self.allowance).max())

    def hypotheses(self, between_points: Array, model: Model) -> list[Inequality]:
        """‖N xᵐ − N xᵏ‖ ≤ L ‖xᵐ − xᵏ‖, and any diameter."""
        gain = 1 / model.averaged
        images = np.s_[self.starts :, self.starts :]
        limit = model.lipschitz * between_points + self.allowance[images]
        found = [Inequality("lipschitz", self.distances[images], limit, gain)]
        if model.diameter is not None:
            found.append(
                Inequality("diameter", self.distances, model.diameter + self.allowance, gain)
            )
        return found


def nodes_of(run: Run, model: Model) -> Nodes:
    """For a run that kept its points."""
    starts = starts_of(run)
    images = blend(1 / model.averaged, run.points, run.images)  # N x = x + (T x − x)/θ
    first = len(starts)
    distances = np.zeros((first + len(images),) * 2)
    distances[first:, first:] = pairwise(images, run.norm)
    for i, start in enumerate(starts):
        to_all = [*lengths(np.array(starts) - start, run.norm), *lengths(images - start, run.norm)]
        distances[i] = distances[:, i] = to_all
    if not np.isfinite(distances.max()):
        raise InputError("the distances in this run overflow floating point")
    off_by = np.append(np.zeros(first), image_errors(run, model) / model.averaged)
    return Nodes(distances, np.add.outer(off_by, off_by), first)
