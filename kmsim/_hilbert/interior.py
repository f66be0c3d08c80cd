"""A primal-dual interior-point method for constraints of rank 2.

    primal:  maximise gᵀ G g  subject to  pᵢᵀ G qᵢ + sᵢ = bᵢ,           G ⪰ 0,  s ≥ 0;
    dual:    minimise bᵀ y    subject to  Z = Σ yᵢ sym(pᵢ qᵢᵀ) − g gᵀ,  Z ⪰ 0,  y ≥ 0.

The duality gap is ⟨G, Z⟩ + sᵀ y. The method follows the central path G Z = μ I, s y = μ to μ = 0,
by Mehrotra's predictor and corrector, in Nesterov and Todd's scaling: the basis is changed at each
step so that G and Z are one diagonal matrix Λ. Newton's equations for y then have the matrix

    ½ (P Pᵀ ∘ Q Qᵀ + P Qᵀ ∘ Q Pᵀ) + diag(s / y),

the Schur complement, where P and Q have the rows pᵢ and qᵢ. A general solver would factor a matrix
with a row for each entry of G, which is why this one exists.

The goal may also be several rows g, whose squares are added up.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._support.base import Array
from .._support.jit import team
from .program import Constraints

FINEST = 2e-8  # the error at which a path ends; double precision seldom allows less
_STEPS = 150  # a path takes 20 to 80
_ENDGAME = 1e-4  # below this gap rounding matters
_PATIENCE = 3  # steps in a row that may then gain little, before rounding is taken to have won
_DIVERGED = 1e4  # a path whose gap has grown this many times is given up
_BLOCK = 64  # rows of the Schur complement formed at once, so that they stay in cache
_PRODUCTS_PER_TURN = 100  # what BLAS gets done in one turn of a kernel's loop, roughly
# Rounding can leave it indefinite. These shares of its diagonal are added in turn until it is not.
_RIDGES = (1e-14, 1e-12, 1e-10)
# Far from the optimum a rough direction serves as well, since later steps remove its residuals.
# There the Schur complement is factored in single precision, which takes half the time.
_ROUGH_GAP = 0.1  # nearer than this, single precision often finds it indefinite
_ROUGH_COUNT = 500  # with fewer constraints, there is little time to save
_ROUGH_RIDGE = 1e-6  # about ten roundings in single precision
# A corrector costs eigenvalue problems of the size of G, and reuses the factored Schur complement.
_TALL = 6  # with this many constraints for each basis vector, the factoring costs far more
_CORRECTORS = 3  # each gains less than the one before
_FURTHER = 0.3  # how much longer a step each one tries for; the linear model holds no further
_SPREAD = 3  # a product within this factor of the target blocks no step
_LONG_ENOUGH = 0.9  # steps keep about that far off the boundary anyway
_LEAST_GAIN = 0.02  # of the two lengths together; after less, another corrector is in vain


class Iterate(NamedTuple):
    """(G, s, Z, y), where G = C Λ Cᵀ and Cᵀ Z C = Λ, for C = `change` and Λ = diag(`diagonal`)."""

    change: Array
    diagonal: Array
    slack: Array
    multipliers: Array

    @property
    def basis(self) -> Array:
        """Vectors whose Gram matrix is G, as rows."""
        return self.change * np.sqrt(self.diagonal)

    @property
    def gap(self) -> float:
        """⟨G, Z⟩ + sᵀ y."""
        return float(self.diagonal @ self.diagonal + self.slack @ self.multipliers)

    @property
    def centre(self) -> float:
        """The μ of the point on the central path that has the same gap."""
        return self.gap / (len(self.diagonal) + len(self.slack))

    def objective(self, goal: Array) -> float:
        """gᵀ G g."""
        return float(np.sum((goal @ self.change) ** 2 @ self.diagonal))

    def only(self, kept: Array) -> "Iterate":
        """This iterate with fewer constraints."""
        return self._replace(slack=self.slack[kept], multipliers=self.multipliers[kept])

    def joined_by(self, new: Constraints, places: Array) -> "Iterate":
        """This iterate with more constraints, which are inserted before the numbers `places`.

        Each starts on the central path, s y = μ, and Newton's method removes its residuals.
        """
        p, q, limit = new.in_basis(self.change)
        violation = (p * q) @ self.diagonal - limit
        # With this much slack, a new constraint disturbs Z by no more than Z's own size.
        harmless = np.sqrt(self.centre * (p * p).sum(axis=1) * (q * q).sum(axis=1))
        # But more than the others have would take many steps to lose.
        slack = np.maximum(np.abs(violation), np.minimum(harmless, np.median(self.slack)))
        slack = slack.clip(1e-150)  # not to divide by 0
        return self._replace(
            slack=np.insert(self.slack, places, slack),
            multipliers=np.insert(self.multipliers, places, self.centre / slack),
        )


class Stage:
    """An iterate on the path. `gap` and `error` are relative to `objective`."""

    def __init__(self, goal: Array, constraints: Constraints, iterate: Iterate) -> None:
        self._goal = goal
        self._constraints = constraints
        self.iterate = iterate
        self.objective = iterate.objective(goal)
        self.gap = iterate.gap / self.objective

    @cached_property
    def conditions(self) -> "_Conditions":
        """Only when asked for, since they are of no use if the constraints change."""
        return _Conditions(self._goal, self._constraints, self.iterate)

    @property
    def error(self) -> float:
        return self.conditions.error()


class Revision(NamedTuple):
    """The constraints for the next step, the iterate under them, and a gap not to aim below."""

    constraints: Constraints
    iterate: Iterate
    least_gap: float = 0.0


class _Direction(NamedTuple):
    """ΔG, Δs, ΔZ and Δy, in the basis in which G = Z = Λ."""

    gram: Array
    slack: Array
    dual: Array
    multipliers: Array


class _Aim(NamedTuple):
    """What a direction is to meet: sym(Λ (ΔG + ΔZ)) = `matrix`, and y Δs + s Δy = `vector`."""

    matrix: Array
    vector: Array


class _Lengths(NamedTuple):
    """How far to go along (ΔG, Δs), and along (ΔZ, Δy)."""

    primal: float
    dual: float


def _symmetric(matrix: Array) -> Array:
    return (matrix + matrix.T) / 2


def _fill_schur(p: Array, q: Array, schur: Array, part: int, parts: int) -> None:
    """Write ½ (P Pᵀ ∘ Q Qᵀ + P Qᵀ ∘ Q Pᵀ) up to the diagonal, in one core's blocks of rows."""
    for first in range(part * _BLOCK, len(schur), parts * _BLOCK):
        rows = slice(first, first + _BLOCK)
        columns = slice(first + _BLOCK)
        stacked = np.vstack([p[rows], q[rows]])
        halves = 2, len(stacked) // 2, -1
        pp, qp = (stacked @ p[columns].T).reshape(halves)
        pq, qq = (stacked / 2 @ q[columns].T).reshape(halves)
        pp *= qq  # in place, since memory is the bottleneck
        pq *= qp
        np.add(pp, pq, out=schur[rows, columns])


class _Conditions:
    """The optimality conditions at one iterate, in the basis in which G = Z = Λ."""

    def __init__(self, goal: Array, constraints: Constraints, point: Iterate) -> None:
        self.point = point
        self.objective = point.objective(goal)
        self.constraints = constraints.in_basis(point.change)
        p, q, limit = self.constraints
        g = np.atleast_2d(goal @ point.change)
        # bᵢ − sᵢ − pᵢᵀ G qᵢ
        self.primal_residual = limit - point.slack - (p * q) @ point.diagonal
        # Σ yᵢ sym(pᵢ qᵢᵀ) − g gᵀ − Z
        combination = self.constraints.combined(point.multipliers)
        self.dual_residual = combination - g.T @ g - np.diag(point.diagonal)

    def error(self) -> float:
        """The worst of the gap, of what each residual may hide of it, and of the violations."""
        violations = np.abs(self.primal_residual)
        hidden_by_primal = violations @ self.point.multipliers
        hidden_by_dual = np.abs(self.dual_residual.diagonal()) @ self.point.diagonal
        doubt = max(self.point.gap, hidden_by_primal, hidden_by_dual)
        return float(max(doubt / self.objective, violations.max()))

    def is_costly_to_factor(self) -> bool:
        """Whether one more direction is cheap beside one more Schur complement."""
        count, size = self.constraints.left.shape
        return count > _TALL * size

    def may_be_rough(self) -> bool:
        """Whether single precision is worth a try for the next direction."""
        is_large = len(self.point.slack) >= _ROUGH_COUNT
        return is_large and self.point.gap > _ROUGH_GAP * self.objective

    def schur_complement(self, precision: type, ridge: float) -> Array:
        """Its lower triangle, which is all that Cholesky's method reads."""
        p: Array = self.constraints.left.astype(precision, copy=False)
        q: Array = self.constraints.right.astype(precision, copy=False)
        count, size = p.shape
        schur: Array = np.zeros((count, count), precision)
        work = count**2 * size / _PRODUCTS_PER_TURN
        with team() as share:
            share(work, _fill_schur, p, q, schur)
        barrier = self.point.slack / self.point.multipliers
        np.fill_diagonal(schur, schur.diagonal() * (1 + ridge) + barrier)
        return schur


class _Newton:
    """Newton's equations, factored once for the predictor and the corrector."""

    def __init__(self, conditions: _Conditions) -> None:
        from scipy.linalg import cho_factor

        self._conditions = conditions
        attempts: list[tuple[type, float]] = [(np.float64, ridge) for ridge in _RIDGES]
        if conditions.may_be_rough():
            attempts.insert(0, (np.float32, _ROUGH_RIDGE))
        for precision, ridge in attempts:
            # The transpose is in Fortran's order, so it is not copied.
            upper = conditions.schur_complement(precision, ridge).T
            with suppress(np.linalg.LinAlgError):
                self._factor, _ = cho_factor(upper, overwrite_a=True, check_finite=False)
                return
        raise np.linalg.LinAlgError("the Schur complement is not positive definite")

    def _solved(self, right_side: Array) -> Array:
        """x with Uᵀ U x = right_side. For one vector, `cho_solve` takes three times as long."""
        from scipy.linalg import get_blas_funcs

        solve_triangular = get_blas_funcs("trsv", [self._factor])
        halfway = solve_triangular(self._factor, right_side, trans=1)
        return solve_triangular(self._factor, halfway)

    def direction(self, aim: _Aim, passes: int) -> _Direction:
        """The direction that removes both residuals, and changes G Z and s y as asked.

        A second pass mends the rounding of the first.
        """
        conditions = self._conditions
        p, q, _ = conditions.constraints
        _, diagonal, s, y = conditions.point
        total = 2 * aim.matrix / np.add.outer(diagonal, diagonal)  # ΔG + ΔZ

        def completed(dy: Array, dual: Array) -> _Direction:
            return _Direction(total - dual, (aim.vector - s * dy) / y, dual, dy)

        found = completed(np.zeros(len(y)), conditions.dual_residual)
        for _ in range(passes):
            # What remains to be met is pᵢᵀ ΔG qᵢ + Δsᵢ = the primal residual.
            miss = ((p @ found.gram) * q).sum(axis=1) + found.slack - conditions.primal_residual
            dy = found.multipliers + self._solved(miss)
            found = completed(dy, conditions.dual_residual + conditions.constraints.combined(dy))
        return found


def _to_boundary(diagonal: Array, matrix_step: Array, vector: Array, vector_step: Array) -> float:
    """The largest t with Λ + t · matrix_step ⪰ 0 and vector + t · vector_step ≥ 0."""
    root = diagonal**-0.5
    steepest = np.linalg.eigvalsh(matrix_step * np.outer(root, root))[0]
    steepest = min(steepest, (vector_step / vector).min())
    return float(-1 / min(steepest, -1e-9))  # any t beyond 1 will do where nothing falls


def _lengths(point: Iterate, direction: _Direction, fraction: float) -> _Lengths:
    """That fraction of the way to each cone's boundary, and at most a full step."""
    primal = _to_boundary(point.diagonal, direction.gram, point.slack, direction.slack)
    dual = _to_boundary(point.diagonal, direction.dual, point.multipliers, direction.multipliers)
    return _Lengths(min(1.0, fraction * primal), min(1.0, fraction * dual))


def _moved(point: Iterate, direction: _Direction, lengths: _Lengths) -> _Direction:
    """G, s, Z and y after the step, still in the old basis."""
    both = np.diag(point.diagonal)
    return _Direction(
        gram=both + lengths.primal * direction.gram,
        slack=point.slack + lengths.primal * direction.slack,
        dual=both + lengths.dual * direction.dual,
        multipliers=point.multipliers + lengths.dual * direction.multipliers,
    )


def _rescaled(change: Array, moved: _Direction) -> Iterate:
    """Nesterov and Todd's scaling: if G = R Rᵀ and Rᵀ Z R = V Λ² Vᵀ, change by R V Λ^(−½)."""
    root = np.linalg.cholesky(moved.gram)
    squares, vectors = np.linalg.eigh(root.T @ moved.dual @ root)
    if not squares[0] > 0:
        raise np.linalg.LinAlgError("Z is no longer positive definite")
    diagonal = np.sqrt(squares)
    change = change @ (root @ vectors / np.sqrt(diagonal))
    return Iterate(change, diagonal, moved.slack, moved.multipliers)


def _into_range(products: Array, target: float) -> Array:
    """The change that brings each product within a factor `_SPREAD` of the target."""
    change = products.clip(target / _SPREAD, target * _SPREAD) - products
    return change.clip(-target * _SPREAD)  # a very large one blocks no step, and may stay large


def _centring(point: Iterate, direction: _Direction, lengths: _Lengths, target: float) -> _Aim:
    """Gondzio's corrector: what would make the point of a somewhat longer step well centred."""
    longer = _Lengths(*(min(1.0, length + _FURTHER) for length in lengths))
    trial = _moved(point, direction, longer)
    values, vectors = np.linalg.eigh(_symmetric(trial.gram @ trial.dual))
    return _Aim(
        matrix=(vectors * _into_range(values, target)) @ vectors.T,
        vector=_into_range(trial.slack * trial.multipliers, target),
    )


def _step(conditions: _Conditions, least_gap: float) -> Iterate:
    """One step of Mehrotra's method, with Gondzio's correctors where they pay."""
    point = conditions.point
    newton = _Newton(conditions)
    matrix_product = np.diag(point.diagonal**2)  # G Z
    vector_product = point.slack * point.multipliers

    # The predictor aims at G Z = 0 and s y = 0.
    predictor = newton.direction(_Aim(-matrix_product, -vector_product), passes=1)
    lengths = _lengths(point, predictor, 1.0)
    predicted = _moved(point, predictor, lengths)
    predicted_gap = (predicted.gram * predicted.dual).sum()
    predicted_gap += predicted.slack @ predicted.multipliers

    # The shorter its step was, the more the corrector centres and keeps off the boundary.
    shorter = min(lengths)
    centring = (max(predicted_gap, 0) / point.gap) ** max(1, 3 * shorter**2)
    centring = max(centring, min(1, least_gap * conditions.objective / point.gap))
    step_fraction = 0.9 + 0.09 * shorter

    # The corrector aims at G Z = σ μ I and s y = σ μ, allowing for the predictor's second order.
    target = centring * point.centre
    second_order = _symmetric(predictor.gram @ predictor.dual)
    aim = _Aim(
        matrix=target * np.eye(len(second_order)) - matrix_product - second_order,
        vector=target - vector_product - predictor.slack * predictor.multipliers,
    )
    passes = 2 if point.gap < _ENDGAME * conditions.objective else 1
    direction = newton.direction(aim, passes)
    lengths = _lengths(point, direction, step_fraction)

    # A few products far from the target can block the step. New constraints often cause that.
    for _ in range(_CORRECTORS if conditions.is_costly_to_factor() else 0):
        if min(lengths) > _LONG_ENOUGH:
            break
        extra = _centring(point, direction, lengths, target)
        aim = _Aim(aim.matrix + extra.matrix, aim.vector + extra.vector)
        corrected = newton.direction(aim, passes)
        longer = _lengths(point, corrected, step_fraction)
        if sum(longer) < sum(lengths) + _LEAST_GAIN:
            break
        direction, lengths = corrected, longer
    return _rescaled(point.change, _moved(point, direction, lengths))


def cold_start(constraints: Constraints, *, bold: bool = False) -> Iterate:
    """G = I, Z = μ I and s y = μ, which is central, though not feasible.

    The `bold` start has small slacks, as the optimum does. It mostly saves a third of the steps,
    but the path may diverge from it.
    """
    count, size = constraints.left.shape
    centre, slack = (0.1, 1e-3) if bold else (1.0, 1.0)
    return Iterate(
        change=np.eye(size) * centre**-0.25,
        diagonal=np.full(size, centre**0.5),
        slack=np.full(count, slack),
        multipliers=np.full(count, centre / slack),
    )


def follow(
    goal: Array,
    constraints: Constraints,
    *,
    start: Iterate | None = None,
    revise: Callable[[Stage], Revision] | None = None,
    tolerance: float = FINEST,
) -> Iterator[Stage]:
    """The path, up to an error of `tolerance`. Rounding may end it sooner.

    `revise` may change the constraints before each step.
    """
    iterate = start or cold_start(constraints)
    first_gap = iterate.gap
    least_error = np.inf
    idle_steps = 0
    for _ in range(_STEPS):
        stage = Stage(goal, constraints, iterate)
        yield stage
        if iterate.gap > _DIVERGED * max(1, first_gap):
            return

        revision = Revision(constraints, iterate) if revise is None else revise(stage)
        if revision.constraints is constraints:
            error = stage.error
            gained = error < 0.9 * least_error or stage.gap > _ENDGAME
            idle_steps = 0 if gained else idle_steps + 1
            least_error = min(least_error, error)
            if error < tolerance or idle_steps > _PATIENCE:
                return
        else:
            constraints = revision.constraints
            stage = Stage(goal, constraints, revision.iterate)
            least_error = np.inf  # the change brings residuals of its own
        try:
            iterate = _step(stage.conditions, revision.least_gap)
        except np.linalg.LinAlgError:
            return


def solve(goal: Array, constraints: Constraints, tolerance: float) -> Iterate:
    """The iterate of least error. The caller must measure whether it is good enough."""
    path = follow(goal, constraints, tolerance=tolerance)
    return min(path, key=lambda stage: stage.error).iterate
