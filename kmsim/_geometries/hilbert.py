"""Hilbert space: a formula where one is proved, else a program, else the bound of any norm."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._bounds.assumptions import Assumptions
from .._bounds.model import Model
from .._hilbert import derivative
from .._hilbert.bound import solved
from .._hilbert.closed_forms import best_halpern, closed_forms, same_in_every_space
from .._hilbert.curves import budget, solve_at
from .._hilbert.enclosure import LIMIT, SOLVABLE, Enclosure
from .._hilbert.horizon import first_horizon
from .._hilbert.witness import linear_witness
from .._proofs.any_norm import proof_in_any_norm
from .._proofs.attained import by_the_answers_map, without_map
from .._proofs.hilbert import proof_in_hilbert_space
from .._support.base import Array, InputError, frozen
from .._support.norms import Norm, norm_name
from .._support.notices import notify
from ..answer import ATTAINED, Answer, refuse
from ..construction.affine import floors
from ..construction.case import Case, SchemeCase
from ..iterations.measures import Measure
from ..iterations.rule import Scheme
from .any_norm import AnyNorm, Curve, answer_to
from .floor import Floor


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


def _witness_of(known: Enclosure) -> Any:
    """A map that needs no errors states errors of 0, so that a check takes its images as true."""
    witness = known.problem
    if known.case.model.errors is None or witness.errors is not None:
        return witness
    return replace(witness, errors=frozen(np.zeros((known.case.n + 1, witness.x0.size))))


def _steps_on_the_floor(n: int, L: float) -> Array:
    """βₖ = 1 − 1 / Σᵢ₌₀ᵏ L⁻²ⁱ."""
    if L <= 1:
        return best_halpern(n, L)[0]
    return 1 - 1 / np.cumsum(L ** (-2.0 * np.arange(n + 1)))[1:]


class Hilbert(AnyNorm):
    attains_all = False
    radius_is_half_a_diameter = False
    usual_setting = "radius"
    floor = Floor(
        floors.in_l2,
        floors.shift_of_l2,
        f"exact: {ATTAINED} by the best method",
        halpern_steps=_steps_on_the_floor,
    )

    def require_norm(self, norm: Norm) -> None:
        if norm != 2:
            raise InputError(
                f"the bounds of Hilbert space need a run in the Euclidean norm (norm 2), and this "
                f'one is in the norm {norm_name(norm)}. The geometry "linf" serves any norm'
            )

    def curve(
        self, case: SchemeCase, first: Array | None = None, any_norm: Array | None = None
    ) -> Curve:
        model, n = case.model, case.n
        if same_in_every_space(model, case.measure):
            return super().curve(case, first, any_norm)
        if not model.within(SOLVABLE):
            remark = f"{_unsolvable(model)}, so these are the bounds of any norm"
            curve = super().curve(case, first, any_norm)
            return curve._replace(
                remarks=(remark, *curve.remarks), of_any_norm=np.ones(n + 1, bool)
            )

        values = closed_forms(model, n, case.measure)
        doubts = np.zeros(n + 1)
        urgent = [] if first is None else first[first <= LIMIT].tolist()
        by_urgency = dict.fromkeys([n, *urgent, *range(min(n, LIMIT))])
        solvable = [k for k in by_urgency if k <= LIMIT and np.isnan(values[k])]
        for k, found in solve_at(case, _affordable(model, solvable)).items():
            values[k], doubts[k] = found.value, found.accuracy

        of_any_norm = np.isnan(values)
        (left,) = of_any_norm.nonzero()
        if len(left) == 0:
            return Curve(values, doubts)
        values[left] = super().curve(case, first, any_norm).values[left]
        remark = (
            f"{len(left)} horizons from n = {left[0]} to {left[-1]} are beyond the Hilbert "
            "solver's reach for a whole curve, and have the bound of any norm. "
            f"`Question.worst` solves any one n up to {LIMIT}"
        )
        return Curve(values, doubts, (remark,), of_any_norm)

    def until(self, scheme: Scheme, goal: float, question: Assumptions, limit: int | None) -> Array:
        case = SchemeCase(scheme, 0, question)
        if same_in_every_space(case.model, case.measure):
            return super().until(scheme, goal, question, limit)
        if not case.model.within(SOLVABLE):
            notify(f"{_unsolvable(case.model)}, so this is the answer for any norm")
            return super().until(scheme, goal, question, limit)
        return first_horizon(scheme, goal, question, limit)

    def worst(self, case: Case) -> Answer:
        model = case.model
        if not model.within(SOLVABLE):
            return self._as_in_any_norm(case, _unsolvable(model))
        if isinstance(case, SchemeCase):
            closing = partial(by_the_answers_map, ATTAINED)
            if same_in_every_space(model, case.measure):
                value = case.bound
                prove = partial(proof_in_any_norm, case, value, closing)
            else:
                value = float(closed_forms(model, case.n, case.measure)[-1])
                prove = partial(proof_in_hilbert_space, case, value, None, closing)
            if not math.isnan(value):
                return answer_to(case, value, ATTAINED, partial(linear_witness, case), prove)
        if case.n > LIMIT:
            return self._as_in_any_norm(case, f"the Hilbert solver reaches only n = {LIMIT}")

        known, _ = solved(case)
        accuracy = abs(known.upper - known.lower)
        status = f"{ATTAINED}, to within {accuracy:.0e}" if accuracy else ATTAINED
        value = (known.lower + known.upper) / 2
        closing = partial(by_the_answers_map, status)
        prove = partial(proof_in_hilbert_space, case, value, known, closing)
        return answer_to(case, value, status, partial(_witness_of, known), prove, accuracy)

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

    def witness(self, case: Case, full: bool = False) -> Any:
        if full:
            raise InputError("only the extremal map of ℓ∞ has a coordinate for every pair (--full)")
        return self.worst(case).problem

    def _as_in_any_norm(self, case: Case, cause: str) -> Answer:
        notify(f"{cause}, so this is the bound of any norm")
        standing = self.standing(case).replace(ATTAINED, "an upper bound")
        status = f"{standing}: that of any norm, since {cause}"
        no_map = partial(refuse, f"no worst map is known: the value is {status}")
        value = case.bound
        prove = partial(proof_in_any_norm, case, value, partial(without_map, status))
        return answer_to(case, value, status, no_map, prove)
