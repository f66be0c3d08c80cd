"""The linear program that improves a run.

Fix for each pair of iterates the coordinate c and the sign s in which they differ most. Then

    ± (T xⁱ − T xʲ)[a] ≤ L s (xⁱ − xʲ)[c]      for each coordinate a

is linear in the nodes, holds for the present run, and implies the Lipschitz inequality. The
residual is linear too, once its own coordinate and sign are fixed. So the best run under these
inequalities is feasible, and at least as slow as the present one.

The unknowns are the nodes and also the iterates, tied by xᵏ = Σ πᵏᵢ · node i. That leaves four
terms in each inequality. Few of the inequalities bind, so the solver gets those that are nearly
tight in the present run, and then any that its solution breaks.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._support.base import Array, SolverError
from .runs import Runs

_TOLERANCE = 1e-9  # below HiGHS's default, since the residuals of contractions are small
_TERMS = 4

# The programs are small and solved by the thousand, each from the basis of the one before.
# Presolving, scaling and steepest-edge pricing then cost more than they save.
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "solver": "simplex",
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,  # Devex
    "primal_feasibility_tolerance": _TOLERANCE,
    "dual_feasibility_tolerance": _TOLERANCE,
    "simplex_iteration_limit": 20_000,  # against cycling; far above what a program needs
}


class _Inequalities(NamedTuple):
    """Σₜ coefficients[r, t] · (the unknown numbered unknowns[r, t]) ≤ 0, for each row r."""

    unknowns: Array
    coefficients: Array

    def excess(self, values: Array) -> Array:
        return np.einsum("rt,rt->r", self.coefficients, values.ravel()[self.unknowns])


def _largest(vectors: Array) -> tuple[Array, Array]:
    """The coordinate and the sign of each vector's largest entry."""
    coordinates = np.abs(vectors).argmax(axis=1)
    entries = vectors[np.arange(len(vectors)), coordinates]
    return coordinates, np.where(entries < 0, -1.0, 1.0)


class LinearProgram:
    """The programs for one scheme and dimension, with the solver that they share.

    The unknowns form a *table* with a column for each coordinate. Its rows are the nodes, then
    the iterates, and last two rows of zeros for x* and T x*.

    Attributes
    ----------
    solved : int
        How many programs have been solved so far.
    """

    def __init__(self, runs: Runs, dimension: int) -> None:
        import highspy
        from scipy import sparse

        self.solved = 0
        self._runs = runs
        self._solver = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in _OPTIONS.items():
            self._solver.setOptionValue(name, value)
        self._basis: Any = None  # of the last solution, for the ties and the binding rows
        self._binding = np.empty(0, int)

        origin = runs.size + runs.n + 1
        images = [*range(runs.starts, runs.size)]
        points = [*range(runs.size, origin)]
        if runs.has_fixed_point:
            points.append(origin)
            images.append(origin + 1)
        pairs = np.column_stack(np.triu_indices(len(points), 1))
        self._image_pairs = np.array(images)[pairs]
        self._point_pairs = np.array(points)[pairs]
        self._numbers = np.arange((origin + 2) * dimension).reshape(-1, dimension)

        # Bounded nodes keep a program bounded while it lacks some of its inequalities.
        extents = np.concatenate([runs.extents(), np.full(runs.n + 1, np.inf), [0, 0]])
        self._lower = np.repeat(runs.centre - extents, dimension)
        self._upper = np.repeat(runs.centre + extents, dimension)

        # Σ πᵏᵢ · node i − xᵏ = 0
        ties = np.zeros((runs.n + 1, origin + 2))
        ties[:, : runs.size - 1] = runs.weights
        ties[:, runs.size : origin] = -np.eye(runs.n + 1)
        self._ties = sparse.csr_array(np.kron(ties, np.eye(dimension)))

    def _inequalities(self, table: Array) -> _Inequalities:
        """± (T xⁱ − T xʲ)[a] − L s (xⁱ − xʲ)[c] ≤ 0, with c and s as in this table."""
        first, second = self._point_pairs.T
        coordinates, signs = _largest(table[first] - table[second])
        shape = (2, table.shape[1], len(signs), _TERMS)  # ±, a, the pair
        unknowns = np.empty(shape, np.int32)
        unknowns[..., :2] = self._numbers.T[:, self._image_pairs]
        unknowns[..., 2:] = self._numbers[self._point_pairs, coordinates[:, None]]
        coefficients = np.empty(shape)
        coefficients[0, ..., :2] = [1, -1]
        coefficients[1, ..., :2] = [-1, 1]
        coefficients[..., 2:] = self._runs.lipschitz * np.outer(signs, [-1, 1])
        return _Inequalities(unknowns.reshape(-1, _TERMS), coefficients.reshape(-1, _TERMS))

    def _residual(self, table: Array) -> Array:
        """The coefficients of s (xⁿ − T xⁿ)[c]."""
        image = self._runs.size - 1
        point = self._runs.size + self._runs.n
        [coordinate], [sign] = _largest(table[[point]] - table[[image]])
        coefficients = np.zeros(table.shape)
        coefficients[point, coordinate] = sign
        coefficients[image, coordinate] = -sign
        return coefficients.ravel()

    def _begin(self, objective: Array) -> None:
        """Give the solver a program that has no inequalities yet."""
        import highspy

        ties, columns = self._ties, len(objective)
        count = ties.shape[0]
        # This form of the call takes arrays as they are. Filling a HighsLp costs more than a solve.
        status = self._solver.passModel(
            columns,
            count,
            ties.nnz,
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMaximize),
            0.0,  # the objective's constant
            objective,
            self._lower,
            self._upper,
            np.zeros(count),
            np.zeros(count),
            ties.indptr.astype(np.int32),
            ties.indices.astype(np.int32),
            ties.data,
            np.zeros(columns, np.int32),  # no unknown is an integer
        )
        self._require_accepted(status)

    def _add(self, inequalities: _Inequalities, rows: Array) -> None:
        count = len(rows)
        status = self._solver.addRows(
            count,
            np.full(count, -np.inf),
            np.zeros(count),
            _TERMS * count,
            _TERMS * np.arange(count, dtype=np.int32),
            inequalities.unknowns[rows].ravel(),
            inequalities.coefficients[rows].ravel(),
        )
        self._require_accepted(status)

    @staticmethod
    def _require_accepted(status: Any) -> None:
        if status.name == "kError":
            raise SolverError("HiGHS refused a linear program; L or a weight may be too large")

    def _remember_basis(self, rows: Array) -> None:
        """An inequality that does not bind is basic, and can leave with its slack variable."""
        import highspy

        self._basis = self._solver.getBasis()
        statuses = self._basis.row_status
        count = self._ties.shape[0]
        basic = int(highspy.HighsBasisStatus.kBasic)
        binding = np.flatnonzero(np.array([*map(int, statuses[count:])]) != basic)
        self._basis.row_status = statuses[:count] + [statuses[count + r] for r in binding]
        self._binding = rows[binding]

    def best_like(self, nodes: Array) -> Array | None:
        """The best nodes with the coordinates and signs of these, or None if the solver fails."""
        self.solved += 1
        table = np.vstack([nodes, self._runs.points(nodes), np.zeros((2, nodes.shape[1]))])
        inequalities = self._inequalities(table)
        self._begin(self._residual(table))
        rows = self._binding
        self._add(inequalities, rows)
        if self._basis is not None:
            self._solver.setBasis(self._basis)

        # About one inequality binds for each entry of the nodes. Which ones is not known, so a few
        # times as many are taken: a spare row costs less than another solve.
        more = np.argsort(-inequalities.excess(table), kind="stable")[: 3 * nodes.size]
        more = more[~np.isin(more, rows)]
        while True:
            self._add(inequalities, more)
            rows = np.append(rows, more)
            self._solver.run()
            if self._solver.getModelStatus().name != "kOptimal":
                self._basis = None
                return None
            table = np.reshape(self._solver.getSolution().col_value, table.shape)
            excess = inequalities.excess(table)
            excess[rows] = 0
            broken = np.flatnonzero(excess > _TOLERANCE)
            if len(broken) == 0:
                self._remember_basis(rows)
                return table[: len(nodes)]
            more = broken[np.argsort(-excess[broken], kind="stable")[: nodes.size]]
