"""Hold a run against the bounds."""

from dataclasses import replace

from numpy.typing import ArrayLike

from .._bounds.assumptions import Assumptions, Number, amended
from .._support.base import Array, InputError, excerpt
from .._support.labels import coordinates_of
from .._support.norms import length
from ..answer import Answer, is_among_all_maps
from ..iterations.measures import MEASURES
from ..iterations.runner import Run
from .hypotheses import starts_of
from .report import Report
from .tolerances import Doubt, doubt_of
from .verdict import Claim, judge


def fixed_point_of(run: Run, given: ArrayLike) -> Array:
    """A user's x*, in the order of the run's coordinates."""
    point = coordinates_of(run).point(given, "the fixed point")
    if point.shape != run.last.shape:
        raise InputError(f"the fixed point has shape {point.shape}, not {run.last.shape}")
    return point


def radius_about(fixed_point: ArrayLike, run: Run) -> float:
    """The distance to the start that is farthest from a fixed point."""
    point = fixed_point_of(run, fixed_point)
    return max(length(start - point, run.norm) for start in starts_of(run))


def claim_about(
    run: Run, question: Assumptions, sized: bool, doubt: Doubt, fixed_point: ArrayLike | None
) -> Claim:
    """Unless it is `sized`, the question takes its length from the run.

    That is the radius if x* is known, and else the diameter.
    """
    if fixed_point is None:
        if MEASURES[question.measure].needs_fixed_point:
            raise InputError(f"to check the {question.measure}, give x* as `fixed_point`")
        return Claim(question, None if sized else "diameter", doubt)
    point = fixed_point_of(run, fixed_point)
    if not sized:
        return Claim(amended(question, radius=radius_about(point, run)), "radius", doubt, point)
    if question.radius is None:
        raise InputError("the distance to a fixed point is bounded by a radius, not by a diameter")
    return Claim(question, None, doubt, point)


def check_answer(
    answer: Answer, question: Assumptions, tolerance: Number | None, fixed_point: ArrayLike | None
) -> Report:
    """Hold the run on an answer's map to the question. The answer's program is not solved again."""
    run = answer.run
    if fixed_point is None and MEASURES[question.measure].needs_fixed_point:
        fixed_point = answer.fixed_point
    claim = claim_about(run, question, True, doubt_of(tolerance), fixed_point)
    if is_among_all_maps(answer):
        return judge(run, claim._replace(answer=answer))
    report = judge(run, claim)
    note = "this map is the worst among some maps only, and the bounds are those of all maps"
    return replace(report, notes=(*report.notes, note))


def compare_under(
    run: Run,
    question: Assumptions,
    tolerance: Number | None = None,
    fixed_point: ArrayLike | None = None,
    *,
    sized: bool = True,
) -> Report:
    if not isinstance(run, Run):
        raise InputError(f"expected the result of iterate, not {excerpt(run)}")
    return judge(run, claim_about(run, question, sized, doubt_of(tolerance), fixed_point))
