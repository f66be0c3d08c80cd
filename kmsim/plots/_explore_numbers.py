"""Every number on the page of `explore`, as data for JSON. The page's script only shows them."""

from typing import Any

import numpy as np

from .._bounds.assumptions import size_of
from .._bounds.bounds import Bounds
from .._curves.table import certain_digits
from .._support.base import Array, SolverError
from .._support.norms import length, pairwise
from ..iterations.problem import Problem
from ..iterations.rule import Scheme
from ..iterations.runner import Run, iterate
from ..maps._ordinary import ordinary_maps
from ..question import Question

Data = dict[str, Any]

_DIGITS = 6  # significant digits, as the page shows them
_DUST = 1e-15  # a plan's masses sum to 1, so a smaller one is rounding
_ROUNDING = 1e-9  # of the largest bound; a run that misses a bound by more is not the extremal one
_FAINT = 1e-8  # of R(0); below it, a run's rounding errors may reach the digits that are shown


def _short(values: Array) -> list[float]:
    """Only the digits that are shown. The long lists make up most of the file."""
    return [float(f"{value:.{_DIGITS}g}") for value in values]


def _below_diagonal(table: Array) -> list[list[float]]:
    return [row[:n].tolist() for n, row in enumerate(table)]


def _distances(run: Run) -> list[list[float]]:
    """‖xᵐ − xⁿ‖ as measured on the run, at [n][m] for m < n."""
    assert run.points is not None
    return _below_diagonal(pairwise(run.points, run.norm))


def _pair(bounds: Bounds, run: Run, column: int, m: int, n: int) -> Data:
    """The plan from πᵐ to πⁿ, and the extremal run's coordinate u^{mn}, which is in `column`."""
    assert run.points is not None
    assert run.images is not None
    plan = bounds.plan(m, n)
    origins, targets = np.nonzero(plan > _DUST)
    masses = _short(plan[origins, targets])
    x = run.points[:, column]
    return {
        "plan": list(zip(origins.tolist(), targets.tolist(), masses, strict=True)),
        "potential": _short(np.append(x[0], run.images[:, column])),  # y⁰ = x⁰ and yᵏ⁺¹ = T xᵏ
        "coordinate": _short(x),
        "rise": float(x[n] - x[m]),
    }


def _hilbert(scheme: Scheme, n: int, question: Question) -> Data:
    curve = question.replace(geometry="hilbert").rates(scheme, list(range(n + 1)))
    ends = zip(curve.lower.tolist(), curve.upper.tolist(), strict=True)
    texts = [certain_digits(lower, upper, _DIGITS) for lower, upper in ends]
    return {"residuals": curve.values.tolist(), "texts": texts}


def _ordinary_run(name: str, problem: Problem, scheme: Scheme, n: int, question: Question) -> Data:
    """The run on x ↦ s T(x/s), where s takes the map's own diameter or radius to the question's.

    That map has the Lipschitz constant of T, and every length of its run is s times as large.
    """
    assert problem.fixed_point is not None
    assert problem.diameter is not None
    radius = length(problem.x0 - problem.fixed_point, problem.norm)
    s = size_of(question) / (problem.diameter if question.radius is None else radius)
    run = iterate(lambda x: s * problem.map(x / s), s * problem.x0, scheme, n, problem.norm)
    return {"name": name, "residuals": run.residuals.tolist(), "distances": _distances(run)}


def numbers_of(name: str, scheme: Scheme, n: int, question: Question) -> Data:
    """All that the page shows of one scheme. What belongs to a pair m < k stands at [k][m]."""
    bounds = question.bounds(scheme, n)
    d = _below_diagonal(bounds.distances)

    answer = question.worst(scheme, n, full=True)
    run = answer.run
    measured = _distances(run)
    misses = [np.concatenate(measured) - np.concatenate(d), run.residuals - bounds.residuals]
    miss = np.abs(np.concatenate(misses)).max()
    if not miss <= _ROUNDING * bounds.residuals.max():
        raise SolverError(f"the extremal run of {name} misses its bounds by {miss:.3g}")

    labels = answer.problem.coordinate_names
    assert labels is not None
    column = {label: c for c, label in enumerate(labels)}
    ordinary = ordinary_maps(n, float(question.lipschitz))
    return {
        "name": name,
        "weights": [_short(scheme.weights(k)) for k in range(n + 1)],
        "d": d,
        "R": bounds.residuals.tolist(),
        "faint": _FAINT * float(bounds.residuals[0]),
        "extremal": {"residuals": run.residuals.tolist(), "distances": measured},
        "pairs": [
            [_pair(bounds, run, column[f"u^({m},{k})"], m, k) for m in range(k)]
            for k in range(n + 1)
        ],
        "hilbert": _hilbert(scheme, n, question),
        "ordinary": [_ordinary_run(*each, scheme, n, question) for each in ordinary.items()],
    }
