"""Hilbert space: the methods of `methods.py`, and where none serves the bound of any norm."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from .._bounds.assumptions import Assumptions
from .._bounds.model import Model
from .._curves.curve import Curve, from_zero, restricted
from .._hilbert import derivative
from .._hilbert.closed_forms import best_halpern_steps, same_in_every_space
from .._hilbert.enclosure import LIMIT, SOLVABLE
from .._support.base import Array, InputError
from .._support.norms import Norm, norm_name
from .._support.notices import notify
from ..answer import Answer, Kind
from ..construction.affine import floors
from ..construction.affine.spectrum import worst_spectrum
from ..construction.affine.worst import rotation_problem
from ..construction.case import Case, SchemeCase
from ..iterations.measures import Measure
from ..iterations.problem import Problem
from ..iterations.rule import Scheme
from .any_norm import AnyNorm, upper_bound
from .floor import Floor
from .horizon import first_horizon
from .methods import answer_at, budget, by_theorem, curve_from, sampled


def _unsolvable(model: Model) -> str:
    return f"Hilbert space has no solver for {model.beyond(SOLVABLE)}"


def _affordable(model: Model, horizons: Sequence[int]) -> list[int]:
    """The first of these horizons, and as many of the next as cost no more than a whole curve."""
    left = budget(model)
    taken = list(horizons[:1])
    for n in horizons[1:]:
        if n**3 <= left:
            left -= n**3
            taken.append(n)
    return taken


def _as_in_any_norm(case: Case, cause: str) -> Answer:
    notify(f"{cause}, so this is the bound of any norm")
    return upper_bound(case, reason=cause)


class Hilbert(AnyNorm):
    attains_all = False
    radius_is_half_a_diameter = False
    usual_setting = "radius"
    floor = Floor(
        floors.in_l2,
        floors.shift_of_l2,
        Kind.ATTAINED,
        "exact: {} by the best method",
        halpern_steps=best_halpern_steps,
    )

    def require_norm(self, norm: Norm) -> None:
        if norm != 2:
            raise InputError(
                f"the bounds of Hilbert space need a run in the Euclidean norm (norm 2), and this "
                f'one is in the norm {norm_name(norm)}. The geometry "linf" serves any norm'
            )

    def curve(
        self,
        case: SchemeCase,
        first: Array | None = None,
        any_norm: Array | None = None,
        known: Answer | None = None,
    ) -> Curve:
        model, n = case.model, case.n
        if not model.within(SOLVABLE):
            remark = f"{_unsolvable(model)}, so these are the bounds of any norm"
            bounds = super().curve(case, first, any_norm)
            return replace(bounds, notes=(remark, *bounds.notes), of_any_norm=np.ones(n + 1, bool))

        proved = by_theorem(case)
        # Programs are spent on the last horizon, then on those named `first`, then from 0 up.
        last = [n] if n <= LIMIT or known else []
        urgent = [] if first is None else first[first <= LIMIT].tolist()
        in_order = dict.fromkeys([*last, *urgent, *range(min(n, LIMIT))])
        solvable = [k for k in in_order if np.isnan(proved[k])]
        curve = curve_from(case, proved, _affordable(model, solvable), known)

        of_any_norm = np.isnan(curve.values)
        (left,) = of_any_norm.nonzero()
        if len(left) == 0:
            return curve
        curve.values[left] = curve.upper[left] = super().curve(case, first, any_norm).values[left]
        curve.lower[left] = 0
        which = f"{len(left)} horizons from n = {left[0]} to {left[-1]} are"
        if len(left) == 1:
            which = f"n = {left[0]} is"
        remark = (
            f"{which} beyond the Hilbert solver's reach for a whole curve, so the bound of any "
            "norm stands there. `Question.rates` gives only values of Hilbert space, and `worst` "
            "any one of them"
        )
        return replace(curve, notes=(remark,), of_any_norm=of_any_norm)

    def rates(self, case: SchemeCase, wanted: Array | slice, few: Callable[[], Array]) -> Curve:
        if not case.model.within(SOLVABLE):
            raise InputError(
                f"{_unsolvable(case.model)}. The bounds of any norm hold there too: take the "
                'geometry "linf"'
            )
        proved = by_theorem(case)
        if np.isnan(proved[wanted]).any():
            return sampled(case, proved, few())
        return restricted(from_zero(proved, case.question, case.scheme), wanted)

    def until(self, scheme: Scheme, goal: float, question: Assumptions, limit: int | None) -> Array:
        case = SchemeCase(scheme, 0, question)
        if same_in_every_space(case.model, case.measure):
            return super().until(scheme, goal, question, limit)
        if not case.model.within(SOLVABLE):
            notify(f"{_unsolvable(case.model)}, so this is the answer for any norm")
            return super().until(scheme, goal, question, limit)
        return first_horizon(scheme, goal, question, limit)

    def worst(self, case: Case, full: bool = False) -> Answer:
        if full:
            raise InputError("only the extremal map of ℓ∞ has a coordinate for every pair (--full)")
        if not case.model.within(SOLVABLE):
            return _as_in_any_norm(case, _unsolvable(case.model))
        beyond_reach = f"the Hilbert solver reaches only n = {LIMIT}"
        return answer_at(case) or _as_in_any_norm(case, beyond_reach)

    def affine_gain(self, q: Array) -> float:
        return worst_spectrum(q).worst

    def worst_affine(self, model: Model, n: int, measure: Measure) -> Problem:
        return rotation_problem(model, n, measure)

    def sharpens(self, model: Model) -> bool:
        return model.within(SOLVABLE)

    def remark(self, model: Model) -> str:
        if self.sharpens(model):
            return ""
        return f"{_unsolvable(model)}, so the bound of any norm stands for the worst case"

    def value_and_derivative(
        self, model: Model, n: int, measure: Measure, meanwhile: Callable[[], None]
    ) -> tuple[float, Array | None]:
        found = None
        if self.sharpens(model) and not same_in_every_space(model, measure):
            if n > LIMIT:
                raise InputError(f"a search in Hilbert space is limited to n <= {LIMIT}, not {n}")
            found = derivative.value_and_derivative(model, n, measure, meanwhile)
        return found or super().value_and_derivative(model, n, measure, meanwhile)

    def noise_of(self, model: Model) -> float:
        return derivative.NOISE if self.sharpens(model) else super().noise_of(model)
