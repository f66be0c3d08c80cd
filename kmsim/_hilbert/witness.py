"""Maps on which the Hilbert bound is attained. A run on one is a lower bound, whatever made it."""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .._bounds.model import Model
from .._bounds.table import Table
from .._support.base import Array, frozen, point_like
from .._support.pickles import Stored
from ..construction.affine.worst import rotation_under
from ..construction.case import Case, Replay, SchemeCase
from ..construction.placement import Extension, Placement, SelfMap, problem_of
from ..iterations.averaged import krasnoselskii_steps
from ..iterations.measures import DISTANCE, Measure
from ..iterations.problem import Problem
from ..iterations.rule import Starts
from . import halpern
from .kirszbraun import Kirszbraun
from .program import Program

_LOSS_PER_VIOLATION = 3  # typical, as observed; only a run tells
_HALF_TURN = 1e-6  # a smaller sine is that of 0 or π, since a peak's angle has half the digits
_EXTENSION_ERROR = 1e-7  # relative; the extension keeps half the digits where points cluster
_PAIR_ERROR = 1e-11  # of two iterates' distance; n such errors stay far below the accuracy
_STEP_ERROR = 1e-15  # a few roundings, relative to the length of the iterate


class Reached(NamedTuple):
    """The result of a run, and how much of it may be due to rounding.

    It `is_sound` if the run's own points show no more rounding than that. A result that may be
    nothing but rounding counts as 0.
    """

    value: float
    rounding: float
    is_sound: bool


def _overstretch(run: Replay, fixed_point: Array | None) -> float:
    """The most by which ‖N x − N y‖ exceeds L ‖x − y‖ on the points of a run, for any map."""
    from scipy.spatial.distance import pdist

    most = 0.0
    for call in set(run.calls):
        own = [other == call for other in run.calls]
        points, images = run.points[own], run.images[own]
        if fixed_point is not None:
            points = np.vstack([points, fixed_point])
            images = np.vstack([images, fixed_point])
        allowed = (call.lipschitz + _PAIR_ERROR) * pdist(points)
        most = (pdist(images) - allowed).max(initial=most)
    return float(most)


def reached_on(witness: Any, case: Case) -> Reached:
    run = case.replay(witness)
    value = float(np.hypot.reduce(np.abs(run.measured)))  # a square could underflow
    drift = _STEP_ERROR * (case.n + 1) * run.magnitude
    rounding = float(_EXTENSION_ERROR * value + drift)
    is_sound = _overstretch(run, witness.fixed_point) <= rounding
    return Reached(value if value > drift else 0.0, rounding, is_sound)


@dataclass(frozen=True, eq=False, repr=False)
class _WithinBall(Stored):
    """A linear map after the projection on a ball, which bounds its range."""

    matrix: Array
    radius: float

    def __call__(self, x: Array) -> Array:
        x = point_like(x, self.matrix[0])
        length = math.hypot(*x)
        return self.matrix @ x / (length / self.radius if length > self.radius > 0 else 1.0)

    def __repr__(self) -> str:
        return self.form or f"a linear map of dimension {len(self.matrix)}"

    @property
    def angle(self) -> float:
        """In radians: that of its first plane."""
        sine = self.matrix[1, 0] if len(self.matrix) > 1 else 0.0
        return math.atan2(sine, self.matrix[0, 0])

    @property
    def form(self) -> str:
        if len(self.matrix) > 2:
            return ""
        if len(self.matrix) == 1:
            return f"the map of the line that multiplies by {self.matrix[0, 0]:.12g}"
        if self.matrix[0, 0] != self.matrix[1, 1]:  # two planes, of which only lines are left
            return ""
        factor = math.hypot(*self.matrix[0])
        times = "" if math.isclose(factor, 1) else f"{factor:.12g} times "
        return f"{times}the rotation of the plane by the angle {self.angle:.12g}"


def _problem(model: Model, N: SelfMap, starts: Array, signed: bool) -> Problem:
    """For a map that is given by a formula. Any x* is the origin."""
    origin = None if model.fixed_point is None else frozen(np.zeros(starts.shape[1]))
    return problem_of(model, N, 2, starts, None, origin, signed)


@dataclass(frozen=True, eq=False, repr=False)
class _Translation(Stored):
    """On the line, a move by `stride` towards 0. From within half a stride, x goes to −x."""

    stride: float
    least: float
    largest: float

    def __call__(self, x: Array) -> Array:
        x = point_like(x, np.zeros(1))
        moved = x - np.clip(2 * x, -self.stride, self.stride)
        return np.clip(moved, self.least, self.largest)

    def __repr__(self) -> str:
        return self.form

    @property
    def form(self) -> str:
        move = f"the map of the line that moves each point by {self.stride:.12g} towards 0"
        if math.isfinite(self.least):
            return f"{move}, but not below {self.least:.12g}"
        return f"{move}, and reflects those that are nearer than half of that"


def _translation(model: Model, lag: float, signed: bool) -> Problem:
    """A nonexpansive map of the line with one residual at each iterate, if they move by `lag`."""
    stride = float(halpern.stride(model, lag))
    if model.fixed_point is None:  # from x⁰ = D + stride/2 down to N xⁿ = stride/2
        start = model.diameter + stride / 2
        N = _Translation(stride, stride / 2, start)
    else:  # from the radius down to xⁿ = stride/2
        start = model.radius
        N = _Translation(stride, -math.inf, math.inf)
    return _problem(model, N, np.full((model.starts, 1), start), signed)


def translation_for(table: Table) -> Problem:
    """While N x = x − g, the iterates are xᵏ = x⁰ − sₖ g, where s is the run on x ↦ x + 1."""
    model = table.model
    orbit = model.rule.orbit(Starts(*np.zeros(model.starts)), lambda _, x: x + 1, table.n)
    return _translation(model, max(0.0, *(float(x) for x, _ in orbit)), table.signed)


def halperns_witness(case: SchemeCase) -> Problem:
    """For steps that pass the test of `halpern.py`."""
    lag = halpern.lags(case.model, case.n)[case.n]
    return case.named(_translation(case.model, lag, signed=False), "Hilbert worst case")


def rotation_for(table: Table, measure: Measure) -> Problem:
    """The worst affine map, which often is the worst of all. It goes without errors."""
    model = table.model
    if model.fixed_point is None:  # then it must keep a ball of that diameter
        model = replace(model, lipschitz=min(model.lipschitz, 1))
    radius = model.size / 2
    turn, directions = rotation_under(model, table.n, measure)
    # A plane that is not turned, or by π, needs only its first coordinate.
    kept = np.ones(len(turn), bool)
    kept[1::2] = np.abs(turn.diagonal(-1)[::2]) > _HALF_TURN
    matrix = model.lipschitz * turn[np.ix_(kept, kept)]
    starts = radius * directions[:, kept]

    reach = radius  # negative weights may take the iterates further, which a diameter forbids
    if model.fixed_point is not None:
        orbit = model.rule.orbit(Starts(*starts), lambda _, x: matrix @ x, table.n)
        reach = max(radius, *(math.hypot(*x) for x, _ in orbit))
    problem = _problem(table.model, _WithinBall(matrix, reach), starts, table.signed)
    return replace(problem, fixed_point=frozen(np.zeros(len(matrix))), radius=radius)


def _linear(case: SchemeCase, matrix: Array, directions: Array, errors: Array | None) -> Problem:
    """N is L times the matrix, and each start lies at the radius in its direction."""
    model = case.model
    N = _WithinBall(model.lipschitz * matrix, math.inf)
    origin = frozen(np.zeros(len(matrix)))
    problem = problem_of(model, N, 2, model.radius * directions, errors, origin, model.rule.signed)
    return case.named(problem, "Hilbert worst case")


def rotation_by(angle: float, case: SchemeCase) -> Problem:
    cosine, sine = math.cos(angle), math.sin(angle)
    return _linear(case, np.array([[cosine, -sine], [sine, cosine]]), np.eye(1, 2), None)


def linear_witness(case: SchemeCase) -> Problem:
    """The map that attains a closed form. Unlike `rotation_for`, it needs no table.

    For the residual that is a rotation. For the distance it is N x = L x on the line, with every
    error pointing away from x*.
    """
    model, n = case.model, case.n
    if case.measure is DISTANCE:
        errors = frozen(model.error_bounds(n)[:, None] / model.averaged) if model.errors else None
        return _linear(case, np.eye(1), np.ones((model.starts, 1)), errors)
    if (steps := krasnoselskii_steps(model.rule)) is None:
        return _linear(case, *rotation_under(model, n, case.measure), None)
    # |1 − z| |1 − α + α z|ⁿ is largest where 4 α (1 − α) (n + 1) sin²(t/2) = 1, or else at z = −1.
    alpha = steps.values(1)[0] if n else 1.0
    sine = max(1, 4 * alpha * (1 - alpha) * (n + 1)) ** -0.5
    return rotation_by(2 * math.asin(sine), case)


def _within_the_assumptions(program: Program, basis: Array) -> Array:
    """The basis, scaled so that the most stretched leaf or distance has just its bound."""
    from scipy.spatial.distance import pdist

    widest = pdist(program.nodes @ basis).max()
    spread = widest / program.table.model.cap if widest else 0.0  # the diameter may be 0
    of_leaves = basis[program.leaves.any(axis=0)]
    return basis / (np.linalg.norm(of_leaves, axis=1).max(initial=spread) or 1)


def shortfall(program: Program, basis: Array) -> float:
    """About what share of a solution's value a run on its extension will lose."""
    return _LOSS_PER_VIOLATION * float(program.excess(basis).max())


def flattened(program: Program, basis: Array, loss: float) -> Array:
    """The solution projected on its principal axes: the fewest that lose only this share more."""
    axes, lengths, _ = np.linalg.svd(basis, full_matrices=False)
    principal = axes * lengths
    value = np.linalg.norm(program.goal @ basis)
    allowed = shortfall(program, basis) + loss

    def is_enough(count: int) -> bool:
        flat = principal[:, :count]
        shrinkage = 1 - np.linalg.norm(program.goal @ flat) / value
        return bool(shrinkage + shortfall(program, flat) <= allowed)

    return principal[:, : bisect_left(range(len(lengths)), True, lo=1, key=is_enough)]


def _fixing_origin(points: Array, images: Array, lipschitz: float) -> Kirszbraun:
    return Kirszbraun(points, images, lipschitz).fixing(np.zeros(points.shape[1]))


def _witness(case: Case, nodes: Array, leaves: Array) -> Any:
    """Kirszbraun's extension through these nodes. Any x* is the origin."""
    model = case.model
    origin = np.zeros(nodes.shape[1])
    starts = nodes[: model.starts] + leaves[: model.starts]
    images = nodes[model.starts :]
    errors = None
    if model.errors is not None:
        errors = frozen(np.vstack([leaves[model.starts :], origin]))  # no iterate uses the last
    if model.fixed_point is None:
        return case.witness(Placement(starts, images, errors, False), Extension(2, Kirszbraun))
    placement = Placement(starts, np.vstack([images, origin]), errors, True)
    return case.witness(placement, Extension(2, _fixing_origin))


def extension_of(case: Case, program: Program, basis: Array) -> Any:
    """Maps through a solver's points. They meet the assumptions whatever the solver's error."""
    basis = _within_the_assumptions(program, basis)
    return _witness(case, program.nodes @ basis, program.leaves @ basis)
