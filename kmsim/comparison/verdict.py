"""From a run and its assumptions to a Report."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._bounds.assumptions import Assumptions, amended, departures, listed
from .._bounds.model import ONE_MAP, model_of
from .._bounds.table import Table, table_for
from .._curves.curve import Curve
from .._geometries import geometry_of
from .._support.base import Array, InputError, frozen
from .._support.memory import require_memory
from .._support.notices import notify
from .._support.numbers import rounded_up
from ..answer import Answer
from ..construction.case import SchemeCase
from ..iterations.measures import DISTANCE, MEASURES, RESIDUAL, Measure
from ..iterations.rule import rule_of
from ..iterations.runner import Run
from . import hypotheses
from .report import Report
from .theorem import Inequality, on_distances, on_fixed_point, on_residuals
from .tolerances import Doubt, apparent_rounding, for_rounding, largest_length, tolerances

# A tolerance, as a share of the largest bound. The bounds of two usual schemes differ by tens of
# per cent, so the second could hide a wrong scheme.
_WIDE, _TOO_WIDE = 0.01, 0.05
# Of the first bound. In single precision, iterates up to 10⁴ times the radius stall below it.
_STALL = 1e-3
_CHECKED = ONE_MAP | {"errors", "geometry", "measure"}  # what `hypotheses.py` allows for
NO_OBSERVED_DIAMETER = (
    "a run without its points has no observed diameter: give one. On the command line, "
    "--residuals-only needs a --diameter or a --radius for such a map"
)
INEXACT_IMAGES = (
    "the images are taken as inexact, so each residual's bound is R plus that image's error"
)


class Claim(NamedTuple):
    """What a run is held to.

    Attributes
    ----------
    observed
        The length that comes from the run, if any. A diameter is still to be measured.
    fixed_point
        x*, if the distances to it are to be checked.
    answer
        The worst case at the run's horizon, if it is already known.
    """

    question: Assumptions
    observed: str | None
    doubt: Doubt
    fixed_point: Array | None = None
    answer: Answer | None = None


def require_single_run(question: Assumptions) -> None:
    """Raise unless the question's bounds are about one run, and about what a run records."""
    if question.noise:
        raise InputError(
            "with noise the bound is on the mean over many runs, and one run above it is no "
            "violation. kmsim.replicate judges that mean"
        )
    if unknown := set(departures(question)) - _CHECKED:
        raise InputError(f"a run cannot be checked against `{min(unknown)}`")
    if MEASURES[question.measure] not in (RESIDUAL, DISTANCE):
        raise InputError(f"a run records the residual and the distance, not the {question.measure}")


def require_all_pairs(n: int, remedy: str) -> None:
    """Comparing holds about eleven tables of n² numbers."""
    require_memory("comparing all pairs", n, lambda n: 88 * n**2, remedy)


def width_of(tolerance: float, largest_bound: float) -> tuple[list[str], bool]:
    """(notes, whether the verdict stands), for a run that passes only through its tolerance."""
    if tolerance <= _WIDE * largest_bound:
        return [], True
    stands = bool(tolerance < _TOO_WIDE * largest_bound)
    note = (
        f"the tolerance is {tolerance:.2g} and the largest bound {largest_bound:.2g}: too wide to "
        f"tell anything{' but a gross fault' if stands else ''}. Record more digits"
    )
    notify(note)
    return [note], stands


def stalled(report: Report) -> float | None:
    """A tolerance that lets the residuals pass, if those that fail are as small as rounding.

    Residuals alone do not show how large the iterates were, and so how coarse their rounding.
    """
    residuals, bounds = report.run.residuals, report.residual_bounds
    above = residuals > bounds
    if not above.any() or residuals[above].max() > _STALL * bounds[0]:
        return None
    return float((residuals - bounds)[above].max())


def stall_note(report: Report, tolerance: float) -> str:
    residuals = report.run.residuals
    largest = residuals[residuals > report.residual_bounds].max()
    return (
        f"the residuals that fail are at most {largest:.2g}, and rounding may be the cause: they "
        "stop falling at about 1e-7 of the iterates' size in single precision (float32), and at "
        f"1e-16 in double. To allow for that, give a tolerance of {rounded_up(tolerance)}"
    )


def _explained_by_rounding(report: Report, excess: float, doubt: Doubt) -> list[str]:
    """A note, if a failure is no larger than the digits of the data would explain."""
    run = report.run
    if run.points is None or run.images is None:
        stall = stalled(report)
        return [] if stall is None or excess > stall else [stall_note(report, stall)]
    images_were_logged = doubt.gain == 1
    logged = (run.points, run.images) if images_were_logged else (run.points,)
    rounding = apparent_rounding(*logged)
    enough = for_rounding(run, report.lipschitz, rounding)
    if not excess <= doubt.gain * enough < _TOO_WIDE * report.residual_bounds.max():
        return []
    return [
        f"the data look rounded, by up to {rounding:.1g}, and that explains the failure. "
        f"To allow for it, give a tolerance of {rounded_up(enough)}"
    ]


def _reservations(
    report: Report, excess: float, strict: float, doubt: Doubt
) -> tuple[list[str], bool]:
    """(notes on the tolerance, whether the verdict stands), given the largest excess."""
    run = report.run
    if largest_length(np.ones_like(run.last), run.norm) == 0:
        return ["the norm is 0 on vectors of this shape, so nothing was checked"], False
    if report.violations:
        return _explained_by_rounding(report, excess, doubt), True
    if excess <= strict:
        return [], True
    return width_of(report.tolerance, report.residual_bounds.max())


def bounds_on(
    run: Run,
    question: Assumptions,
    measure: Measure,
    any_norm: Array | None = None,
    answer: Answer | None = None,
) -> Curve:
    """The bounds of the question's geometry on this measure, at each iterate of the run."""
    case = SchemeCase(run.scheme, run.n, amended(question, measure=measure.name))
    logged = np.flatnonzero(~np.isnan(run.residuals))
    known = answer if answer and answer.question == case.question else None
    return geometry_of(question).curve(case, logged, any_norm, known)


def report_under(question: Assumptions, run: Run, residuals: Curve) -> Report:
    """A report with its question and its bounds filled in, and nothing judged yet."""
    model = model_of(rule_of(run.scheme), question)
    return Report(
        run=run,
        diameter=model.size,
        lipschitz=model.lipschitz,
        tolerance=0.0,
        violations=(),
        distances=None,
        distance_bounds=None,
        residual_bounds=frozen(residuals.values + hypotheses.image_errors(run, model)),
        radius=model.radius,
        notes=residuals.notes,
        averaged=model.averaged,
        question=listed(question, run.n + 1),
        of_any_norm=residuals.of_any_norm,
    )


class _Findings(NamedTuple):
    """What the points of a run show, if it kept them.

    Attributes
    ----------
    question
        With the diameter that was observed, if it was to be.
    table
        The bounds in any norm. They include those on the distances, which no geometry sharpens.
    spread
        The largest length in the run, which sets the scale of its rounding.
    """

    question: Assumptions
    distances: Array | None
    table: Table | None
    inequalities: list[Inequality]
    spread: float


def _findings(run: Run, claim: Claim) -> _Findings:
    question = claim.question
    if run.points is None or run.images is None:
        if claim.observed == "diameter":
            raise InputError(NO_OBSERVED_DIAMETER)
        return _Findings(question, None, None, [], float(run.residuals.max()))

    require_all_pairs(run.n, "A run with keep_points=False is compared on its residuals alone")
    rule = rule_of(run.scheme)
    nodes = hypotheses.nodes_of(run, model_of(rule, question))
    if claim.observed == "diameter":
        question = amended(question, diameter=nodes.diameter)
    table = table_for(model_of(rule, question), run.n)
    between_iterates = on_distances(run, table.distances)
    distances = between_iterates.measured
    found = [*nodes.hypotheses(distances, table.model), between_iterates]
    spread = max(nodes.distances.max(), distances.max(), run.residuals.max())
    return _Findings(question, distances, table, found, float(spread))


def judge(run: Run, claim: Claim, first: Sequence[Inequality] = ()) -> Report:
    """The verdict on the inequalities `first`, on the hypotheses and on the bounds."""
    require_single_run(claim.question)
    geometry_of(claim.question).require_norm(run.norm)
    question, distances, table, on_points, spread = _findings(run, claim)
    model = model_of(rule_of(run.scheme), question)

    residuals = bounds_on(run, question, RESIDUAL, table.residuals if table else None, claim.answer)
    report = replace(
        report_under(question, run, residuals),
        distances=distances,
        distance_bounds=table.distances if table else None,
        observed=claim.observed,
    )
    # Causes come before their consequences.
    checks = [
        *first,
        *hypotheses.on_added_errors(run, model),
        *hypotheses.on_anchor(run, model, claim.fixed_point),
        *on_points,
        on_residuals(run, report.residual_bounds + (residuals.upper - residuals.values)),
    ]
    if claim.fixed_point is not None:
        r = bounds_on(
            run, question, DISTANCE, table.to_fixed_point if table else None, claim.answer
        )
        away = on_fixed_point(run, claim.fixed_point, r.upper)
        checks.append(away)
        notes = tuple(dict.fromkeys(report.notes + r.notes))
        report = replace(
            report, to_fixed_point=away.measured, fixed_point_bounds=frozen(r.values), notes=notes
        )

    strict, tolerance = tolerances(run, spread, model.lipschitz, claim.doubt)
    violations = tuple(filter(None, (check.violation(tolerance) for check in checks)))
    report = replace(report, tolerance=tolerance, violations=violations)
    excess = max(check.excess().max() for check in checks)
    reservations, conclusive = _reservations(report, excess, strict, claim.doubt)
    if hypotheses.image_errors(run, model).any():
        reservations.insert(0, INEXACT_IMAGES)
    return replace(report, notes=(*report.notes, *reservations), conclusive=conclusive)
