"""`worst_cases`: what the geometry costs, and what nonlinearity costs."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._affine.polynomials import at_horizons
from .._affine.spectrum import worst_spectrum
from .._bounds.assumptions import Assumptions, Number, assume
from .._bounds.model import Model, model_of
from .._bounds.residuals import needs_no_table, residuals_under
from .._runs.measures import Measure, measure_named
from .._schemes.rule import Scheme, rule_of
from .._schemes.steps import Step, ordered
from .._support.base import Array, InputError, frozen, whole
from .._support.progress import progress
from .bound import LIMIT, hilbert_under
from .closed_forms import closed_form, same_in_every_space
from .narrowing import is_long

# Each takes a minute or so.
_TABLE_LIMIT = 3000
_AFFINE_LIMIT = 20_000


@dataclass(frozen=True, eq=False, repr=False)
class WorstCases:
    """The worst residual, or distance, at each horizon in `n`. A curve is NaN beyond its limit.

    Attributes
    ----------
    linf, hilbert : array
        Over all L-Lipschitz maps: of any normed space, and of a Hilbert space.
    linf_affine, hilbert_affine : array, or None
        The same over affine maps. They are known in the radius setting without errors.
    accuracy : array
        That of `hilbert`, as in `HilbertBound`.
    source : tuple
        Where each value of `hilbert` comes from: "formula", "SDP" or None.
    measure : str
        "residual" or "distance".
    """

    scheme: Scheme
    setting: str
    lipschitz: float
    n: Array
    linf: Array
    hilbert: Array
    linf_affine: Array | None
    hilbert_affine: Array | None
    accuracy: Array
    source: tuple[str | None, ...]
    averaged: float = 1
    measure: str = "residual"

    @property
    def ratio(self) -> Array:
        """`linf` over `hilbert`."""
        clear = self.hilbert > self.linf * 1e-300
        return np.divide(self.linf, self.hilbert, out=np.full(len(self.n), np.nan), where=clear)

    def __repr__(self) -> str:
        what = "cases" if self.measure == "residual" else f"{self.measure}s"
        return (
            f"Worst {what} of {self.scheme.name} at {len(self.n)} horizons, "
            f"{self.setting} setting; "
            f"at n = {self.n[-1]}: ℓ∞ {self.linf[-1]:.6g}, Hilbert {self.hilbert[-1]:.6g}"
        )


def _horizons(given: int | Iterable[int]) -> list[int]:
    if np.iterable(given):
        if not (listed := [whole(n) for n in ordered(given, "the horizons")]):
            raise InputError("there are no horizons")
        return listed
    # All even, since a scheme with rounds of two iterates zigzags.
    leads = (10, 12, 16, 20, 24, 30, 40, 50, 60, 80)
    last = whole(given)
    rounds = [lead * 10**power for power in range(len(str(last))) for lead in leads]
    return sorted({k for k in (*range(20), *rounds, last) if k <= last})


class _Question(NamedTuple):
    """What all four curves are about."""

    scheme: Scheme
    horizons: list[int]
    assumed: Assumptions
    measure: Measure

    @property
    def model(self) -> Model:
        return model_of(rule_of(self.scheme), self.assumed)


class _Value(NamedTuple):
    """One point of the Hilbert curve."""

    value: float = math.nan
    accuracy: float = math.nan
    source: str | None = None


def _within(limit: float, horizons: list[int], curve: str, scheme: Scheme) -> set[int]:
    """The horizons that a curve reaches."""
    reached = {n for n in horizons if n <= limit}
    if reached != set(horizons):
        warnings.warn(f"the {curve} of {scheme.name} stops at n = {limit}", stacklevel=4)
    return reached


def _linf(question: _Question) -> Array:
    scheme, horizons, assumed, measure = question
    is_quick = needs_no_table(rule_of(scheme), max(horizons), assumed, measure)
    reached = _within(math.inf if is_quick else _TABLE_LIMIT, horizons, "ℓ∞ curve", scheme)
    curve = residuals_under(scheme, max(reached, default=0), assumed, measure)
    return frozen(np.array([curve[n] if n in reached else np.nan for n in horizons]))


def _affine(question: _Question) -> tuple[Array | None, Array | None]:
    """In ℓ∞ and in Hilbert space."""
    scheme, horizons, _, measure = question
    model = question.model
    if model.radius is None or model.errors is not None:
        return None, None
    limit = _TABLE_LIMIT if model.rule.keeps_history else _AFFINE_LIMIT
    reached = _within(limit, horizons, "affine worst case", scheme)
    found = at_horizons(
        model, reached or {0}, measure, lambda q: (np.abs(q).sum(), worst_spectrum(q).worst)
    )
    pairs = np.array([found.get(n, (np.nan, np.nan)) for n in horizons])
    linf, hilbert = frozen(model.radius * pairs.T)
    return linf, hilbert


def _hilbert(question: _Question, linf: Array, limit: int) -> list[_Value]:
    scheme, horizons, assumed, measure = question
    model = question.model
    if same_in_every_space(model, measure):
        return [_Value() if np.isnan(value) else _Value(value, 0.0, "formula") for value in linf]
    found = {
        n: _Value(value, 0.0, "formula")
        for n in horizons
        if (value := closed_form(model, n, measure)) is not None
    }
    to_solve = _within(limit, [n for n in horizons if n not in found], "Hilbert curve", scheme)
    long = is_long(model, max(to_solve, default=0))
    done = 0
    with progress("Hilbert", sum(n**3 for n in to_solve), long) as report:
        for n in sorted(to_solve):
            report(done)
            solved = hilbert_under(scheme, n, assumed, measure)
            found[n] = _Value(solved.value, solved.accuracy, "SDP")
            done += n**3
    return [found.get(n, _Value()) for n in horizons]


def worst_cases(
    scheme: Scheme,
    horizons: int | Iterable[int],
    setting: str = "radius",
    lipschitz: Number = 1,
    *,
    limit: int = LIMIT,
    errors: Step = 0,
    averaged: Number = 1,
    measure: str = "residual",
) -> WorstCases:
    """Four worst cases of ‖xⁿ − T xⁿ‖: over all maps or affine ones, in ℓ∞ or in Hilbert space.

    They are the values of `residual_bounds` and `hilbert_bound`, and those reached on
    `maps.worst_shift` and `maps.worst_rotation`. Lieder's formulas for Halpern's steps n/(n+1)
    and for a constant Krasnoselskii step of at least ½ take the place of a solver.

    Parameters
    ----------
    scheme, setting, lipschitz, errors, averaged, measure
        As in `hilbert_bound`.
    horizons : list, or the last n
        A last n means every n up to 20, and then ten in each decade.
    limit : int
        The last horizon at which a semidefinite program is solved; at most 500.

    Returns
    -------
    WorstCases

    Examples
    --------
    >>> import numpy as np
    >>> from kmsim import krasnoselskii, worst_cases
    >>> w = worst_cases(krasnoselskii(0.5), [10])
    >>> np.round([w.linf, w.linf_affine, w.hilbert, w.hilbert_affine], 4).ravel()
    array([0.3081, 0.2461, 0.1872, 0.1872])
    """
    listed = _horizons(horizons)
    assumed = assume(lipschitz, setting, errors, averaged=averaged)
    limit = min(whole(limit, "the limit"), LIMIT)
    question = _Question(scheme, listed, assumed, measure_named(measure))
    question.model.require(question.measure)
    if (rule := rule_of(scheme)).horizon < max(listed):
        rule.row(int(rule.horizon) + 1, False)  # raises, and names the step that is missing

    linf = _linf(question)
    linf_affine, hilbert_affine = _affine(question)
    hilbert, accuracy, source = zip(*_hilbert(question, linf, limit), strict=True)
    return WorstCases(
        scheme=scheme,
        setting=setting,
        lipschitz=assumed.lipschitz,
        n=frozen(np.array(listed)),
        linf=linf,
        hilbert=frozen(np.array(hilbert)),
        linf_affine=linf_affine,
        hilbert_affine=hilbert_affine,
        accuracy=frozen(np.array(accuracy)),
        source=source,
        averaged=assumed.averaged,
        measure=question.measure.name,
    )
