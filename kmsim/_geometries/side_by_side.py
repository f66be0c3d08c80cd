"""`WorstCases`: what the geometry costs, and what nonlinearity costs."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .._bounds.assumptions import Assumptions, listed, phrases, setting_of, unusual_phrases
from .._bounds.model import ONE_MAP
from .._bounds.residuals import curve_of, needs_no_table
from .._curves.curve import Curve
from .._hilbert.enclosure import LIMIT, SOLVABLE
from .._support.base import Array, InputError, counted, frozen, whole
from .._support.console import printed
from .._support.notices import notify
from .._support.pickles import Stored
from .._support.sheet import Sheet, Tabular
from ..construction.affine.polynomials import at_horizons
from ..construction.case import SchemeCase
from ..iterations.rule import Scheme, rule_of
from ..iterations.steps import ordered
from . import geometry_named
from .methods import by_theorem, curve_from

COLUMNS = ("n", "hilbert", "linf", "ratio", "source", "accuracy", "hilbert_affine", "linf_affine")

# Each takes a minute or so.
_TABLE_LIMIT = 3000
_AFFINE_LIMIT = 20_000


@dataclass(frozen=True, eq=False, repr=False)
class WorstCases(Stored, Tabular):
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
    question : Question
        What was asked. Both geometries answer it.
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
    question: Assumptions | None = None

    @property
    def ratio(self) -> Array:
        """`linf` over `hilbert`."""
        clear = self.hilbert > self.linf * 1e-300
        return np.divide(self.linf, self.hilbert, out=np.full(len(self.n), np.nan), where=clear)

    def _sheet(self) -> Sheet:
        columns = {name: getattr(self, name) for name in COLUMNS}
        title = f"The worst {self.measure} of {self.scheme.name}"
        if self.question is not None:
            title += f", for {', '.join(phrases(self.question).values())}"
        return Sheet({name: x for name, x in columns.items() if x is not None}, title)

    @printed
    def __repr__(self) -> str:
        what = "cases" if self.measure == "residual" else f"{self.measure}s"
        return (
            f"Worst {what} of {self.scheme.name} at {counted(len(self.n), 'horizon')}, "
            f"{self.setting} setting{unusual_phrases(self.question)}; "
            f"at n = {self.n[-1]}: ℓ∞ {self.linf[-1]:.6g}, Hilbert {self.hilbert[-1]:.6g}"
        )


def _horizons(given: int | Iterable[int]) -> list[int]:
    if np.iterable(given):
        if not (asked := [whole(n) for n in ordered(given, "the horizons")]):
            raise InputError("there are no horizons")
        return asked
    # All even, since a scheme with rounds of two iterates zigzags.
    leads = (10, 12, 16, 20, 24, 30, 40, 50, 60, 80)
    last = whole(given)
    rounds = [lead * 10**power for power in range(len(str(last))) for lead in leads]
    return sorted({k for k in (*range(20), *rounds, last) if k <= last})


def _within(limit: float, horizons: list[int], curve: str, scheme: Scheme) -> set[int]:
    """The horizons that a curve reaches."""
    reached = {n for n in horizons if n <= limit}
    if reached != set(horizons):
        notify(f"the {curve} of {scheme.name} stops at n = {limit}")
    return reached


def _linf(case: SchemeCase, horizons: list[int]) -> Array:
    is_quick = needs_no_table(case.model, case.n, case.measure)
    reached = _within(math.inf if is_quick else _TABLE_LIMIT, horizons, "ℓ∞ curve", case.scheme)
    curve = curve_of(case.model, max(reached, default=0), case.measure)
    return frozen(np.array([curve[n] if n in reached else np.nan for n in horizons]))


def _affine(case: SchemeCase, horizons: list[int]) -> tuple[Array | None, Array | None]:
    """In ℓ∞ and in Hilbert space."""
    model = case.model
    if model.radius is None or not model.within(ONE_MAP):
        return None, None
    limit = _TABLE_LIMIT if model.rule.keeps_history else _AFFINE_LIMIT
    reached = _within(limit, horizons, "affine worst case", case.scheme)
    gains = [geometry_named(name).affine_gain for name in ("linf", "hilbert")]
    found = at_horizons(model, reached or {0}, case.measure, lambda q: [f(q) for f in gains])
    pairs = np.array([found.get(n, (np.nan, np.nan)) for n in horizons])
    linf, hilbert = frozen(model.radius * pairs.T)
    return linf, hilbert


def _hilbert(case: SchemeCase, horizons: list[int], limit: int) -> tuple[Curve, list[str | None]]:
    """The curve at 0..n, and where its value at each of the horizons comes from."""
    proved = by_theorem(case)
    others = [n for n in horizons if np.isnan(proved[n])]
    solvable = _within(limit, others, "Hilbert curve", case.scheme)
    sources = {n: "SDP" if n in solvable else None for n in others}
    return curve_from(case, proved, solvable), [sources.get(n, "formula") for n in horizons]


def worst_cases_under(
    scheme: Scheme, horizons: int | Iterable[int], question: Assumptions, limit: int
) -> WorstCases:
    """No program is solved beyond the horizon `limit`."""
    wanted = _horizons(horizons)
    if (rule := rule_of(scheme)).horizon < max(wanted):
        rule.row(int(rule.horizon) + 1, False)  # raises, and names the step that is missing
    case = SchemeCase(scheme, max(wanted), question)
    if not case.model.within(SOLVABLE):
        raise InputError(
            f"with {case.model.beyond(SOLVABLE)} only the bound of any norm is known, so there are "
            "no two geometries to compare. `bounds` gives that bound"
        )

    linf = _linf(case, wanted)
    linf_affine, hilbert_affine = _affine(case, wanted)
    hilbert, source = _hilbert(case, wanted, min(limit, LIMIT))
    return WorstCases(
        scheme=scheme,
        setting=setting_of(question),
        lipschitz=case.model.lipschitz,
        n=frozen(np.array(wanted)),
        linf=linf,
        hilbert=frozen(hilbert.values[wanted]),
        linf_affine=linf_affine,
        hilbert_affine=hilbert_affine,
        accuracy=frozen(hilbert.upper[wanted] - hilbert.lower[wanted]),
        source=tuple(source),
        averaged=case.model.averaged,
        measure=question.measure,
        question=listed(question, max(wanted)),
    )
