"""The first n at which the Hilbert worst case meets a goal.

The curve need not fall steadily, so no n may be skipped on trust. But the worst affine map gives a
lower bound at once, and where that misses the goal no program is needed.
"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from .._bounds.assumptions import Assumptions
from .._bounds.model import Model, Solved
from .._bounds.residuals import TIE, in_any_norm, not_reached, quick_up_to, search
from .._hilbert.closed_forms import closed_forms
from .._hilbert.narrowing import reach
from .._support.base import Array
from .._support.notices import notify
from ..construction.affine.polynomials import at_horizons
from ..construction.affine.spectrum import worst_spectrum
from ..construction.case import SchemeCase
from ..iterations.averaged import blend
from ..iterations.measures import Measure, Snapshot
from ..iterations.rule import Scheme, Starts
from .methods import budget, by_program, by_theorem

# The worst angle at n is near 1/n or 1/√n, so these fall geometrically from π to about 1e-3.
_ANGLES = np.append(np.pi / 2 ** np.arange(0, 12, 0.25), 0)
_LAST_BY_FORMULA = 10**7  # it takes a second or so


def _known_at_once(model: Model, n: int, measure: Measure) -> tuple[Array, Solved]:
    """A `Solver`: the formula where one is proved, and else the bound of any norm."""
    proved = closed_forms(model, n, measure)
    if not np.isnan(proved).any():
        return proved, quick_up_to(_LAST_BY_FORMULA)
    any_norm, solved = in_any_norm(model, n, measure)
    return np.where(np.isnan(proved), any_norm, proved), solved


def _with_errors(model: Model, n: int, measure: Measure) -> Array:
    """Lower bounds at 0..n, for a radius: runs on N x = L exp(i t) x, for some angles t.

    The measured vector is Σ cᵢ · leaf i with complex cᵢ. Each leaf may be turned so that the terms
    line up, and the length is then Σ |cᵢ| εᵢ.
    """
    leaves = np.append(model.leaves(n), 0)  # no iterate uses the last error
    factors = model.lipschitz * np.exp(1j * _ANGLES)[:, None]
    units = np.broadcast_to(np.eye(len(leaves))[:, None], (len(leaves), len(_ANGLES), len(leaves)))
    starts = Starts(*units[: model.starts].astype(complex))
    orbit = model.rule.orbit(starts, lambda k, x: factors * x + units[model.image(k)], n)
    bounds = np.empty(n + 1)
    previous = None
    for k, (x, _) in enumerate(orbit):
        image = blend(model.averaged, x, factors * x)
        at = Snapshot(starts.x0, x if previous is None else previous, x, image, 0.0)
        bounds[k] = (np.abs(measure.vector(at)) @ leaves).max()
        previous = x
    return bounds


def _lower_bounds(case: SchemeCase, last: int) -> Callable[[int], float]:
    """n -> what an affine map reaches at n ≤ last."""
    model = case.model
    if model.diameter is not None:
        if model.rule.signed:  # the run may leave the ball, which a diameter forbids
            return lambda n: 0.0
        model = replace(model, lipschitz=min(model.lipschitz, 1))  # so that N keeps that ball
    elif model.errors is not None:
        return _with_errors(model, last, case.measure).item
    polynomials = at_horizons(model, range(last + 1), case.measure, lambda q: q)
    return cache(lambda n: model.size / 2 * worst_spectrum(polynomials[n]).worst)


class _Search:
    """`curve` starts as what is known at once, and each program that is solved lowers one value."""

    def __init__(self, case: SchemeCase, curve: Array) -> None:
        self._case = case
        self._accuracies: dict[int, float] = {}  # of each value that was solved for
        self.curve = curve.copy()
        self.unproved = np.isnan(by_theorem(case))
        last = min(case.n, reach(case.model))
        self._horizons = [n for n in range(case.measure.first, last + 1) if self.unproved[n]]
        self._lower = _lower_bounds(case, max(self._horizons, default=0))

    def _solve(self, n: int) -> None:
        if n not in self._accuracies:
            answer = by_program(self._case.up_to(n))
            self.curve[n] = answer.value
            self._accuracies[n] = answer.accuracy

    @property
    def _is_spent(self) -> bool:
        return sum(n**3 for n in self._accuracies) > budget(self._case.model)

    def first_to_meet(self, goal: float) -> int | None:
        def meets(n: int) -> bool:
            """A goal that the solver cannot tell from the worst case counts as met."""
            self._solve(n)
            return bool(self.curve[n] - self._accuracies[n] <= goal * (1 + TIE))

        candidates = (n for n in self._horizons if self._lower(n) <= goal * (1 + TIE))
        for n in candidates:
            if meets(n):
                return n
            if self._is_spent:
                break
        if not (rest := list(candidates)):
            return None
        notify(
            f"from n = {rest[0]} on, the Hilbert worst case was solved at some horizons only. "
            "If it does not fall steadily there, an earlier n may do"
        )
        place = bisect_left(rest, True, key=meets)
        return rest[place] if place < len(rest) else None

    def found_up_to(self, n: int) -> Array:
        """The curve, without the bounds of any norm that stand before n."""
        unknown = self.unproved[: n + 1].copy()
        unknown[[k for k in (*self._accuracies, n) if k <= n]] = False
        return np.where(unknown, np.nan, self.curve[: n + 1])

    def find_the_least(self) -> bool:
        """Solve wherever the curve may be least. Returns whether that could be afforded."""
        for n in sorted(self._horizons, key=self._lower):
            if self._lower(n) >= self.curve.min():
                break
            if self._is_spent:
                return False
            self._solve(n)
        return True


def first_horizon(scheme: Scheme, goal: float, question: Assumptions, limit: int | None) -> Array:
    """The worst case from n = 0 to that horizon, and NaN where it did not have to be found."""
    at_once, why = search(scheme, goal, question, limit, _known_at_once)
    case = SchemeCase(scheme, len(at_once) - 1, question)
    programs = _Search(case, at_once)
    if (n := programs.first_to_meet(goal)) is not None:
        return programs.found_up_to(n)

    last = reach(case.model)
    beyond_reach = programs.unproved[last + 1 :].any()
    if not why:
        if beyond_reach:
            notify(
                f"no n up to {last} meets {goal:g} in Hilbert space, which is as far as its solver "
                "searches. So this is the answer for any norm, and fewer steps may do"
            )
        return programs.found_up_to(case.n)

    if not programs.find_the_least():
        why += " (some of the bounds are those of any norm)"
    elif beyond_reach:
        why += f" (beyond n = {last}, the bounds are those of any norm)"
    raise not_reached(scheme, goal, question, programs.curve, why)
