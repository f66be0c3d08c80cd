"""All normed spaces at once. ℓ∞ is the worst of them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._bounds.assumptions import Assumptions
from .._bounds.model import Model
from .._bounds.residuals import curve_of, not_reached, search
from .._curves.curve import Curve, from_zero, restricted
from .._proofs.any_norm import proof_in_any_norm
from .._proofs.attained import by_the_answers_map, by_the_extremal_map, without_map
from .._support.base import Array
from .._support.norms import Norm
from ..answer import Answer, Kind, answer_to, refusing
from ..construction.affine import floors
from ..construction.affine.worst import shift_problem
from ..construction.case import ATTAINABLE, Case, SchemeCase
from ..iterations.measures import Measure
from ..iterations.problem import Problem
from ..iterations.rule import Scheme
from .floor import Floor


class AnyNorm:
    """A narrower geometry derives from this one, since these bounds hold in it too.

    Attributes
    ----------
    attains_all
        Whether one map attains every bound up to n at once, and not only the last.
    radius_is_half_a_diameter
        Whether the two lengths give the same bounds in the paper's case.
    usual_setting
        The length that its literature assumes, and so a command that is given none.
    floor
        What no method can beat.
    """

    attains_all = True
    radius_is_half_a_diameter = True
    usual_setting = "diameter"
    floor = Floor(
        floors.in_l1,
        floors.shift_of_l1,
        Kind.LOWER_BOUND,
        "{}, which the best method may not reach",
    )

    def require_norm(self, norm: Norm) -> None:
        """Raise if a run in this norm is not one of this geometry."""

    def curve(
        self,
        case: SchemeCase,
        first: Array | None = None,
        any_norm: Array | None = None,
        known: Answer | None = None,
    ) -> Curve:
        """The worst case at 0..n.

        The horizons `first` matter most, if not all can be had. A caller who has them already
        gives `any_norm`, the curve of all normed spaces, or `known`, the answer at n.
        """
        if any_norm is not None:
            return from_zero(any_norm, case.question, case.scheme)
        values, solved = case.computed
        lower = values if case.model.within(ATTAINABLE) else np.zeros(len(values))
        curve = from_zero(values, case.question, case.scheme)
        return replace(curve, lower=lower, notes=solved.remarks(case.n))

    def rates(self, case: SchemeCase, wanted: Array | slice, few: Callable[[], Array]) -> Curve:
        """Values of this geometry alone: at the `wanted` calls, or at a `few` if each is dear."""
        curve = restricted(self.curve(case), wanted)
        if case.model.within(ATTAINABLE):
            return curve
        note = "these are upper bounds, and no map is known to attain them"
        return replace(curve, notes=(*curve.notes, note))

    def until(self, scheme: Scheme, goal: float, question: Assumptions, limit: int | None) -> Array:
        """Bounds from n = 0 to the first n at which the worst case meets the goal."""
        curve, why = search(scheme, goal, question, limit)
        if why:
            raise not_reached(scheme, goal, question, curve, why)
        return curve

    def worst(self, case: Case, full: bool = False) -> Answer:
        """With `full`, its map has a coordinate for every pair."""
        if not case.model.within(ATTAINABLE):
            return upper_bound(case, case.extremal)
        prove = partial(proof_in_any_norm, case, case.bound, partial(by_the_extremal_map, case))
        options: dict[str, Any] = {"full": True} if full else {}
        return answer_to(case, case.bound, partial(case.extremal, full), prove, **options)

    def affine_gain(self, q: Array) -> float:
        """The largest ‖q(A) x‖ for ‖A‖ ≤ 1 and ‖x‖ ≤ 1, from the coefficients of q."""
        return float(np.abs(q).sum())

    def worst_affine(self, model: Model, n: int, measure: Measure) -> Problem:
        return shift_problem(model, n, measure)

    def sharpens(self, model: Model) -> bool:
        """Whether it has values of its own for such models, or only the bounds of any norm."""
        return False

    def remark(self, model: Model) -> str:
        """What a user must be told if it has none."""
        return ""

    def value_and_derivative(
        self, model: Model, n: int, measure: Measure, meanwhile: Callable[[], None]
    ) -> tuple[float, Array | None]:
        """To guide a search: the worst case, and its derivative in the weights on N if known.

        A long solve calls `meanwhile` now and then, which may raise to abandon it.
        """
        return float(curve_of(model, n, measure)[n]), None

    def noise_of(self, model: Model) -> float:
        """The relative error of that value. Here it is that of some hundred roundings."""
        return 1e-13


def attained_on(problem: Problem, case: SchemeCase) -> Answer:
    """The worst case in any norm, with a map that is known to attain it."""
    closing = partial(by_the_answers_map, Kind.ATTAINED, "")
    prove = partial(proof_in_any_norm, case, case.bound, closing)
    return answer_to(case, case.bound, lambda: problem, prove, found=problem)


def upper_bound(
    case: Case, build: Callable[[], Any] | None = None, reason: str = "", lower: float | None = None
) -> Answer:
    """The bound of any norm, which no known map attains. `build` refuses, or attains `lower`."""
    wording = "{}" if case.model.noise is None else f"{{}} on the expected {case.measure.name}"
    if case.plans:
        wording += f", by {case.plans}, which are feasible but may not be optimal"
    if reason:
        wording += f": that of any norm, since {reason}"
    status = Kind.UPPER_BOUND.within(wording)
    build = build or refusing(f"no worst map is known: the value is {status}")
    prove = partial(proof_in_any_norm, case, case.bound, partial(without_map, status))
    between = None if lower is None else (min(lower, case.bound), case.bound)
    return answer_to(case, case.bound, build, prove, Kind.UPPER_BOUND, wording, between=between)
