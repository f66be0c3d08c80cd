"""A log of residuals alone, which is what most solvers write."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._bounds.assumptions import Assumptions, Number, setting_of
from .._bounds.model import ONE_MAP, Model, model_of
from .._support.base import (
    Array,
    InputError,
    as_array,
    finite_array,
    frozen,
    is_missing,
    precision_of,
    whole,
)
from .._support.memory import require_memory
from .._support.numbers import non_negative
from ..iterations.averaged import krasnoselskii_steps
from ..iterations.measures import MEASURES, RESIDUAL
from ..iterations.rule import Scheme, rule_of
from ..iterations.runner import Run
from .report import Report
from .theorem import on_residuals
from .tolerances import RELATIVE
from .verdict import (
    INEXACT_IMAGES,
    bounds_on,
    report_under,
    require_single_run,
    stall_note,
    stalled,
    width_of,
)

NO_SIZE = (
    "residuals alone do not show the size of the problem: give its radius ‖x⁰ − x*‖ or its "
    "diameter (--radius or --diameter on the command line)"
)


def _entries(residuals: Any) -> tuple[list[int], Array, float]:
    """(the n that were logged, in order; their residuals; the precision of those)."""
    # A pandas Series is no Mapping, but its index says which n it holds.
    if isinstance(residuals, Mapping) or (hasattr(residuals, "items") and np.ndim(residuals) == 1):
        pairs = [(whole(n, "an n of the log"), value) for n, value in residuals.items()]
        pairs.sort(key=lambda pair: pair[0])
        iterates = np.array([n for n, _ in pairs])
        given = [value for _, value in pairs]
        if len(set(iterates)) < len(iterates):
            raise InputError("the log has two residuals for one n")
    else:
        iterates, given = None, residuals

    values = as_array(given, "the list of residuals")
    if values.ndim != 1 or np.iscomplexobj(values):
        raise InputError(
            "residuals are real numbers, as a sequence from n = 0 or as a dict from n to values; "
            f"these are {values.dtype} of shape {values.shape}. For vectors, use check"
        )
    # As in a file, NaN was not logged. But at the end it may tell of a run that diverged.
    logged = values == values
    if len(values) and not is_missing(list(given)[-1]):
        logged[-1] = True
    iterates = np.flatnonzero(logged) if iterates is None else iterates[logged]
    values = finite_array(values[logged], "the list of residuals")
    if values.min() < 0:
        n = iterates[values.argmin()]
        raise InputError(f"a residual is a length, but that of n = {n} is {values.min():g}")
    precision = precision_of(residuals if hasattr(residuals, "dtype") else given)
    return iterates.tolist(), values, precision


def _roundings(rounding: Any, count: int) -> Array:
    if np.ndim(rounding) == 0:
        return np.full(count, non_negative(rounding, "the rounding"))
    each = finite_array(rounding, "the rounding")
    if each.shape != (count,) or each.min() < 0:
        raise InputError(
            f"the rounding is one number ≥ 0, or one for each of the {count} residuals"
        )
    return each


def _unexpected_growth(run: Run, allowed: Array, model: Model) -> list[str]:
    """A note if no run of the scheme could have these residuals, even within the bounds.

    A Krasnoselskii step α multiplies the residual by at most |1 − α| + α L.
    """
    steps = krasnoselskii_steps(model.rule)
    if steps is None or not model.within(ONE_MAP):
        return []
    alpha = steps.values(run.n)
    factors = np.abs(1 - alpha) + alpha * model.lipschitz
    too_large = (run.residuals - allowed)[1:] > factors * (run.residuals + allowed)[:-1]
    if not too_large.any():
        return []
    k = int(too_large.argmax())
    return [
        f"from n = {k} to {k + 1} the residual goes from {run.residuals[k]:.6g} to "
        f"{run.residuals[k + 1]:.6g}, but this step multiplies it by at most {factors[k]:.6g}. So "
        "the scheme or L is not as stated, or the log is of something else"
    ]


def _allowances(
    values: Array, precision: float, rounding: ArrayLike | Number, tolerance: Number | None
) -> Array:
    """By how much each logged residual may pass its bound, for the sake of its own digits."""
    if tolerance is None:
        return _roundings(rounding, len(values)) + precision * values
    return np.full(len(values), non_negative(tolerance, "the tolerance"))


def _unchecked(question: Assumptions) -> str:
    note = (
        "only the residuals were checked. They cannot show that the run follows the scheme, that "
        f"the map is Lipschitz, that the {setting_of(question)} is right, or in which norm they "
        "were taken. "
    )
    if question.geometry == "linf":
        return note + "The bounds are those of any norm; the Euclidean ones may be smaller"
    return note + "They were taken to be Euclidean"


def check_log(
    residuals: Any,
    scheme: Scheme,
    question: Assumptions,
    tolerance: Number | None = None,
    rounding: ArrayLike | Number = 0,
) -> Report:
    require_single_run(question)
    if MEASURES[question.measure] is not RESIDUAL:
        raise InputError(f"a log of residuals does not show the {question.measure}")
    model = model_of(rule_of(scheme), question)
    iterates, values, precision = _entries(residuals)
    off_by = _allowances(values, precision, rounding, tolerance)

    n = iterates[-1]
    require_memory("the log", n, lambda n: 64 * n)
    logged = np.full(n + 1, np.nan)
    logged[iterates] = values
    run = Run(scheme, n, 2, None, None, frozen(logged), np.empty(0), precision)
    bounds = bounds_on(run, question, RESIDUAL)
    report = report_under(question, run, bounds)
    limits = report.residual_bounds

    # Our own rounding is always allowed for, and on top of it that of each logged residual.
    ours = RELATIVE * bounds.values[0] if tolerance is None else 0.0
    allowed = np.full(n + 1, ours)
    allowed[iterates] += off_by
    excess = logged - (limits + (bounds.upper - bounds.values))
    failing = excess > allowed
    saved_by_allowance = (excess > ours) & ~failing

    notes = [_unchecked(question), *report.notes]
    if len(iterates) <= n:
        notes.append(f"{len(iterates)} of the {n + 1} iterates up to n = {n} were logged")
    if model.errors:
        notes.append(INEXACT_IMAGES)
    stall = stalled(report) if failing.any() else None
    if stall is not None:
        notes.append(stall_note(report, stall))
    notes += _unexpected_growth(run, allowed + (stall or 0), model)
    only_the_failing = replace(run, residuals=np.where(failing, logged, np.nan))
    violation = on_residuals(only_the_failing, limits).violation(0.0)
    conclusive = True
    if violation is None and saved_by_allowance.any():
        doubts, conclusive = width_of(allowed[saved_by_allowance].max(), limits.max())
        notes += doubts
    return replace(
        report,
        tolerance=float(allowed[iterates].min()),
        violations=() if violation is None else (violation,),
        notes=tuple(notes),
        conclusive=conclusive,
    )
