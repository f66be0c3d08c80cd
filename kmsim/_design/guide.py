"""The worst case as a search sees it: with its derivative, on a clock, and keeping the best."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from .._bounds.assumptions import Assumptions
from .._bounds.model import Model, model_of
from .._bounds.several import FromRows
from .._geometries import geometry_of
from .._support.base import Array
from .._support.progress import OnProgress, progress
from ..iterations.families import picard
from ..iterations.measures import MEASURES
from ..iterations.rule import rule_of
from . import derivative
from .descent import Patience

TINY = 1e-300  # keeps the logarithm finite where the worst case is 0
_STEP = 1e-7  # of a difference: about the root of the rounding, for variables of size 1

Slope = tuple[float, Array | None]  # a value, and its derivative in the weights on N if known


_ANY_RULE = rule_of(picard())  # every scheme's model has the same assumptions


class TimeIsUp(Exception):
    """Ends a search from within its objective."""


def differences(f: Callable[[Array], float], x: Array, here: float, wanted: Array) -> Array:
    """The slopes of f in the `wanted` coordinates: forwards, or backwards where f is infinite."""
    slopes = np.zeros(len(x))
    for j in np.flatnonzero(wanted):
        for step in (_STEP, -_STEP):
            moved = x.copy()
            moved[j] += step
            if math.isfinite(there := f(moved)):
                slopes[j] = (there - here) / step
                break
    return slopes


class Guide:
    """One search's view of a question. Its values are divided by θ, as N's residual is.

    Attributes
    ----------
    model
        The question's, with a scheme that only stands in: the named families have its starts.
    is_compiled
        Whether the fast path of `derivative.py` serves the named families.
    takes_differences
        Whether no derivative is known, from that path or from the geometry.
    best, least
        What the search gave to `record` with the least value so far, and that value.
    """

    def __init__(self, question: Assumptions, seconds: float | None) -> None:
        self._begun = time.monotonic()
        self._seconds = seconds
        self._durations = (0.0, 0.0)  # of the last two evaluations
        self._report: OnProgress = lambda spent: None
        self._refresh: Callable[[], None] = lambda: None
        self.question = question
        self.geometry = geometry_of(question)
        self.measure = MEASURES[question.measure]
        self.model = model_of(_ANY_RULE, question)
        of_any_norm = not self.geometry.sharpens(self.model)
        self.is_compiled = of_any_norm and derivative.serves(self.model, self.measure)
        self.takes_differences = of_any_norm and not self.is_compiled
        self.best: Any = None
        self.least = math.inf

    @property
    def patience(self) -> Patience:
        """For a descent whose evaluations are dear."""
        return Patience(window=30, stalled=1e-6, noise=self.geometry.noise_of(self.model))

    # The clock.

    def check_clock(self, needed: float = 0.0) -> None:
        """Raise unless so many seconds are left. Only the result's own evaluation may run over."""
        self._refresh()
        if self._seconds is not None:
            spent = time.monotonic() - self._begun
            self._report(spent)
            if spent + needed >= self._seconds:
                raise TimeIsUp

    def _timed(self, evaluate: Callable[..., Slope], *arguments: object) -> Slope:
        if self._seconds is None:
            return evaluate(*arguments)
        # One evaluation may have waited for the compiler, so the shorter of two counts.
        self.check_clock(needed=min(self._durations))
        before = time.monotonic()
        found = evaluate(*arguments)
        self._durations = self._durations[1], time.monotonic() - before
        return found

    @contextmanager
    def stage(self, label: str, total: float) -> Iterator[OnProgress]:
        """`progress`, with the best value so far."""
        # Other descents end long before their last iteration, so their pace foretells nothing.
        long = None if self.is_compiled else False
        with progress(label, total, long, self._best_in_words) as report:
            done = 0.0

            def advance(now: float) -> None:
                nonlocal done
                report(done := now)

            self._refresh = lambda: report(done)
            try:
                yield advance
            finally:
                self._refresh = lambda: None

    def _best_in_words(self) -> str:
        value = self.model.averaged * self.least
        return f"best so far {value:.7g}" if value < math.inf else ""

    @contextmanager
    def showing_time(self) -> Iterator[None]:
        """If time is limited, the bar shows the time and not the stages."""
        if self._seconds is None:
            yield
            return
        with self.stage("design", self._seconds) as self._report:
            yield

    # The values.

    def of_model(self, model: Model, n: int) -> Slope:
        evaluate = self.geometry.value_and_derivative
        self._refresh()  # such an evaluation may be slow, and an iteration takes many
        value, by_weight = self._timed(evaluate, model, n, self.measure, self.check_clock)
        return value / model.averaged, None if by_weight is None else by_weight / model.averaged

    def of_rows(self, weights: Array) -> Slope:
        """At the last of these rows on N, which has no negative weight."""
        if self.is_compiled:
            return self._timed(derivative.last_residual, weights, self.model)
        rule = FromRows(weights.copy(), signed=False)
        return self.of_model(replace(self.model, rule=rule), len(weights) - 1)

    def record(self, value: float, candidate: object) -> None:
        if value < self.least:
            self.best, self.least = candidate, value

    def begin_from(self, candidate: object) -> None:
        """Take this one for the best, until any value is recorded."""
        self.best, self.least = candidate, math.inf
