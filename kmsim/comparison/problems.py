"""A run on a Problem, held to what the problem says of itself."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._bounds.assumptions import UNITS, Assumptions, Number, amended
from .._bounds.model import ONE_MAP, model_of
from .._bounds.paths import Overflow
from .._bounds.residuals import residuals_under
from .._geometries import geometry_of
from .._support.base import InputError, excerpt, switch, whole
from .._support.norms import check_norm, length
from .._support.notices import notify
from ..construction.case import SchemeCase
from ..iterations.measures import DISTANCE, MEASURES
from ..iterations.problem import Problem
from ..iterations.rule import Scheme, rule_of
from ..iterations.runner import Run, run_on
from .claims import compare_under, fixed_point_of, radius_about
from .report import Report
from .verdict import NO_OBSERVED_DIAMETER, require_all_pairs, require_single_run

_CLEARLY = 1e-9  # relative; where the two lengths tie, the diameter is kept
_NEARLY_FIXED = 1e-3  # of the radius: a point that T moves by less is a rounded fixed point


def _may_stray(scheme: Scheme, question: Assumptions) -> bool:
    """Whether a run may leave the set whose diameter is known.

    Negative weights and errors may take it out, and an anchor may lie outside.
    """
    model = model_of(rule_of(scheme), question)
    return model.rule.signed or not model.within(ONE_MAP) or model.starts == 2


def _as_claimed(problem: Problem, question: Assumptions, overriding: set[str]) -> Problem:
    """The problem with the user's claims on its map, and without what they make void."""
    claims: dict[str, Any] = {
        name: float(getattr(question, name))
        for name in overriding & {"lipschitz", "averaged", "diameter"}
    }
    if claims.get("averaged", problem.averaged) != problem.averaged:
        claims = {"diameter": None, "lipschitz": 1} | claims  # they were about another map N
    return replace(problem, **claims) if claims else problem


def _states_a_length(problem: Problem) -> bool:
    return any(x is not None for x in (problem.diameter, problem.radius, problem.fixed_point))


def known_radius(problem: Problem, run: Run) -> float | None:
    """A bound on the distance from each start to one fixed point."""
    if problem.fixed_point is not None:
        return radius_about(problem.fixed_point, run)
    if problem.radius is None or run.anchor is None:
        return problem.radius
    return problem.radius + length(run.anchor - run.x0, run.norm)


def _radius_is_sharper(run: Run, by_radius: Assumptions, by_diameter: Assumptions) -> bool:
    """Whether it gives the smaller bound on the last residual."""
    geometry = geometry_of(by_radius)
    model = model_of(rule_of(run.scheme), by_radius)
    if geometry.radius_is_half_a_diameter and model.classical and not model.rule.signed:
        return bool(2 * by_radius.radius < (1 - _CLEARLY) * by_diameter.diameter)

    def last_bound(question: Assumptions) -> float:
        try:
            return geometry.worst(SchemeCase(run.scheme, run.n, question)).value
        except Overflow:
            return np.inf

    return last_bound(by_radius) < (1 - _CLEARLY) * last_bound(by_diameter)


def _allowing_for_rounded_fixed_point(
    report: Report, problem: Problem, question: Assumptions
) -> Report:
    """Withdraw a failure of r that is due to a fixed point z which is not quite one.

    If T moves z by δ, then ‖T x − z‖ ≤ ‖T x − T z‖ + δ, so δ acts as an error on each image.
    """
    others = tuple(found for found in report.violations if found.kind != "fixed_point")
    if others == report.violations or report.to_fixed_point is None:
        return report
    run = report.run
    assert problem.fixed_point is not None
    z = fixed_point_of(run, problem.fixed_point)
    defect = length(problem.map(z.copy()) - z, run.norm)
    if not defect <= _NEARLY_FIXED * question.radius:
        note = f"the problem's fixed point is none: T moves it by {defect:.3g}"
        return replace(report, notes=(*report.notes, note))
    errors = model_of(rule_of(run.scheme), question).error_bounds(run.n) + defect
    with_defect = amended(question, errors=errors, measure=DISTANCE.name)
    allowed = residuals_under(run.scheme, run.n, with_defect)
    if np.nanmax(report.to_fixed_point - allowed) > report.tolerance:
        return report
    note = (
        f"T moves the problem's fixed point by {defect:.3g}, and the distances to it allow for that"
    )
    notes = (*report.notes, note)
    return replace(report, violations=others, fixed_point_bounds=allowed, notes=notes)


def _under_its_diameter(
    run: Run, by_diameter: Assumptions, by_radius: Assumptions | None, tolerance: Number | None
) -> Report | None:
    """None if the radius serves better, or if the diameter says nothing of this run."""
    may_stray = _may_stray(run.scheme, by_diameter)
    if by_radius is not None:
        if may_stray and run.points is None:  # nothing would show that it left the set
            return None
        if _radius_is_sharper(run, by_radius, by_diameter):
            return None
    report = compare_under(run, by_diameter, tolerance)
    left_the_set = any(found.kind == "diameter" for found in report.violations)
    return None if may_stray and left_the_set else report  # straying is no fault of the map


def _under_its_own_length(
    problem: Problem, run: Run, question: Assumptions, tolerance: Number | None
) -> Report:
    """Under the problem's diameter, else its radius, else the diameter that the run shows."""
    radius = known_radius(problem, run)
    by_radius = None if radius is None else amended(question, radius=radius)
    if problem.diameter is not None and not MEASURES[question.measure].needs_fixed_point:
        by_diameter = amended(question, diameter=problem.diameter)
        report = _under_its_diameter(run, by_diameter, by_radius, tolerance)
        if report is not None:
            return report
    if by_radius is None:
        return compare_under(run, question, tolerance, sized=False)
    report = compare_under(run, by_radius, tolerance, problem.fixed_point)
    return _allowing_for_rounded_fixed_point(report, problem, by_radius)


def simulate_under(
    problem: Problem,
    scheme: Scheme,
    n: int,
    question: Assumptions,
    overriding: set[str],
    keep_points: bool = True,
    tolerance: Number | None = None,
) -> Report:
    """Run and compare. The problem's own assumptions count, but for the fields `overriding`."""
    if not isinstance(problem, Problem):
        raise InputError(
            f"expected a Problem (for a function, use iterate), not {excerpt(problem)}"
        )
    problem = _as_claimed(problem, question, overriding)
    sized = not overriding.isdisjoint(UNITS)
    needs_fixed_point = MEASURES[question.measure].needs_fixed_point

    # What can be refused is refused before the run.
    require_single_run(question)
    geometry_of(question).require_norm(check_norm(problem.norm))
    if needs_fixed_point and problem.fixed_point is None:
        raise InputError(
            f"--measure {question.measure} needs a map that comes with its fixed point"
        )
    if switch(keep_points, "keep_points"):
        require_all_pairs(whole(n), "keep_points=False checks the residuals alone")
    elif not sized and not _states_a_length(problem):
        raise InputError(NO_OBSERVED_DIAMETER)

    run = run_on(problem, scheme, n, keep_points)
    own = {"lipschitz": problem.lipschitz, "averaged": problem.averaged, "errors": run.errors}
    question = amended(question, **{name: own[name] for name in own.keys() - overriding})
    if problem.sample is not None:
        notify("this run is on the exact map, without its noise. `replicate` runs on the samples")
    if not sized:
        return _under_its_own_length(problem, run, question, tolerance)
    return compare_under(
        run, question, tolerance, problem.fixed_point if needs_fixed_point else None
    )
