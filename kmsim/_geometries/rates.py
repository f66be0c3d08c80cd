"""`Question.rates`: which horizons a curve gets, and what they count."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from .._bounds.assumptions import Assumptions, listed
from .._curves.curve import Curve
from .._curves.spacing import FEW, horizons_in, spread
from .._support.base import Array, choice, frozen, whole
from .._support.notices import notify
from ..construction.case import SchemeCase
from ..iterations.rule import Scheme, rule_of
from . import geometry_of

PER = ("call", "iteration")
_ANY_ROUND = 12  # calls: a whole number of rounds of 2, 3, 4 or 6


def _few_horizons(last: int, period: int | None, per: str) -> Array:
    """Some thirty numbers of calls up to `last`.

    The worst case may zigzag within a round. So these are whole rounds, or one place in each.
    """
    if last <= FEW:
        return np.arange(0, last + 1, period if per == "iteration" else 1)
    if period is None:
        return np.union1d(_ANY_ROUND * spread(last // _ANY_ROUND), [last])
    if per == "iteration":
        return period * spread(last // period)
    whole_rounds = np.subtract.outer(spread(last, FEW // period), range(period))
    return np.unique(whole_rounds.clip(0))


def rates_under(scheme: Scheme, n: int | Iterable[int], per: str, question: Assumptions) -> Curve:
    period = rule_of(scheme).calls_per_iteration
    if choice(per, PER, "`per`") == "iteration" and period is None:
        period = 1
        notify(
            f"kmsim does not know where an iteration of {scheme.name} ends, so each call of T "
            "counts as one. For its own iterates, give `analyze` a generator of their residuals"
        )
    stride = period if period and per == "iteration" else 1

    if np.iterable(n) and not isinstance(n, str):
        chosen = stride * horizons_in(n)
        case = SchemeCase(scheme, int(chosen[-1]), question)
        curve = geometry_of(question).rates(case, chosen, lambda: chosen)
    else:
        case = SchemeCase(scheme, stride * whole(n), question)
        few = partial(_few_horizons, case.n, period, per)
        curve = geometry_of(question).rates(case, slice(None, None, stride), few)

    for note in curve.notes:
        notify(note)
    for array in curve.calls, curve.values, curve.lower, curve.upper:
        frozen(array)
    horizons = curve.calls if stride == 1 else frozen(curve.calls // stride)
    return replace(curve, n=horizons, per=per, question=listed(question, case.n))
