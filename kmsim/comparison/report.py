"""The verdict on a run."""

from dataclasses import dataclass

import numpy as np

from .._bounds.assumptions import GEOMETRIES, Assumptions, phrases
from .._geometries import geometry_of
from .._support.base import Array
from .._support.console import printed
from .._support.norms import norm_name
from .._support.pickles import Stored
from .._support.sheet import Sheet, Tabular, by_horizon
from ..iterations.runner import Run

_NEVER_TIGHT = 1e-4  # a gap above this share of the largest bound is never put down to rounding
_SOLVED_TO = 2e-6  # relative; a solver's value and its worst map are each within half of it

_WORDING = {
    "scheme": "x^{0} is {measured} away from where the scheme puts it; {limit} is allowed",
    "error": "the error on Tx^{0} has length {measured}, which exceeds its bound {limit}",
    "lipschitz": "‖{T}x^{0} − {T}x^{1}‖ = {measured} exceeds L‖x^{0} − x^{1}‖ = {limit}",
    "diameter": "‖y^{0} − y^{1}‖ = {measured} exceeds the diameter {limit}, "
    "for y = {starts}, {T}x^0, …",
    "anchor": "the anchor is {measured} away from x^0 or x*, and the radius allows {limit}",
    "distance": "‖x^{0} − x^{1}‖ = {measured} exceeds its bound {limit}",
    "residual": "‖x^{0} − Tx^{0}‖ = {measured} exceeds its bound {limit}",
    "fixed_point": "‖x^{0} − x*‖ = {measured} exceeds its bound {limit}",
    "mean": "at n = {0} the mean {measured} exceeds its bound {limit}",
    "noise": "the noise on Tx^{0} has the mean length {measured}, which exceeds σ = {limit}",
    "bias": "the noise up to Tx^{0} sums to the mean length {measured}, and σ allows {limit}",
}


@dataclass(frozen=True)
class Violation(Stored):
    """An inequality `measured ≤ limit` that fails at the indices `where`.

    Attributes
    ----------
    kind : str
        A hypothesis: "scheme", "error", "lipschitz", "diameter" or "anchor". Or a bound:
        "distance" for d, "residual" for R and "fixed_point" for r. `Replicates` has its own.
    where : tuple of int
        The iterates concerned.
    measured, limit : float
        The two sides.
    """

    kind: str
    where: tuple[int, ...]
    measured: float
    limit: float

    @printed
    def __str__(self) -> str:
        return _in_words(self)


def _in_words(violation: Violation, map_name: str = "T", starts: str = "x^0") -> str:
    sentence = _WORDING[violation.kind].format(
        *violation.where,
        measured=f"{violation.measured:.10g}",
        limit=f"{violation.limit:.10g}",
        T=map_name,
        starts=starts,
    )
    return f"{violation.kind}: {sentence}"


def _gap(measured: Array | None, bounds: Array | None) -> float | None:
    """The largest difference, where something was measured."""
    if measured is None or bounds is None:
        return None
    return float(np.nanmax(np.abs(measured - bounds)))


@dataclass(frozen=True, eq=False, repr=False)
class Report(Stored, Tabular):
    """A run beside its bounds. All lengths are in the run's own units, and NaN if not known.

    Attributes
    ----------
    run : Run
        What was judged.
    violations : tuple of Violation
        The worst failure of each kind, causes before consequences.
    distances, distance_bounds : arrays (n+1, n+1), or None for a run without points
        ‖xᵐ − xᵏ‖ and its bound.
    residual_bounds : array (n+1,)
        The bounds on ‖xᵏ − T xᵏ‖.
    to_fixed_point, fixed_point_bounds : arrays (n+1,), or None unless x* was given
        ‖xᵏ − x*‖ and its bound.
    radius : float or None
        The radius, if that is what was assumed. `diameter` is then twice it.
    averaged : float
        The θ in T = (1 − θ) I + θ N. Violations of "lipschitz" and "diameter" are then about N.
    tolerance : float
        By how much an inequality was allowed to fail.
    conclusive : bool
        Whether that tolerance was narrow enough to tell.
    notes : tuple of str
        What could not be checked, and what the tolerance means for the verdict.
    question : Question
        What the run was held to.
    observed : str or None
        "diameter" or "radius", if that length was measured from the run and not assumed.
    of_any_norm : array (n+1,) of bool, or None
        In Hilbert space, where the run is held only to the bound of any norm, if anywhere.
    """

    run: Run
    diameter: float
    lipschitz: float
    tolerance: float
    violations: tuple[Violation, ...]
    distances: Array | None
    distance_bounds: Array | None
    residual_bounds: Array
    radius: float | None = None
    notes: tuple[str, ...] = ()
    conclusive: bool = True
    to_fixed_point: Array | None = None
    fixed_point_bounds: Array | None = None
    averaged: float = 1
    question: Assumptions | None = None
    observed: str | None = None
    of_any_norm: Array | None = None

    @property
    def holds(self) -> bool:
        """Nothing is broken by more than `tolerance`, and the check was `conclusive`."""
        return self.conclusive and not self.violations

    @property
    def tight(self) -> bool:
        """It holds, and every d and R is attained. In Hilbert space, the bound at n is."""
        if not self._attains_all:
            return self.holds and self._attains_the_last_bound()
        if not self.holds or self.distance_gap is None:
            return False
        allowed = min(self.tolerance, _NEVER_TIGHT * self.residual_bounds.max())
        gaps = [self.distance_gap, self.residual_gap]
        if self._is_of_distance:
            gaps.append(self.fixed_point_gap or 0.0)
        return bool(max(gaps) <= allowed)

    @property
    def _is_of_distance(self) -> bool:
        return self.question is not None and self.question.measure == "distance"

    @property
    def _measured(self) -> tuple[Array, Array]:
        """The question's measure at each iterate, and its bounds."""
        if not self._is_of_distance:
            return self.run.residuals, self.residual_bounds
        assert self.to_fixed_point is not None
        assert self.fixed_point_bounds is not None
        return self.to_fixed_point, self.fixed_point_bounds

    @property
    def _attains_all(self) -> bool:
        return self.question is None or geometry_of(self.question).attains_all

    def _attains_the_last_bound(self) -> bool:
        measured, bounds = self._measured
        allowed = min(self.tolerance, _NEVER_TIGHT * bounds[-1]) + _SOLVED_TO * bounds[-1]
        return bool(abs(measured[-1] - bounds[-1]) <= allowed)

    @property
    def distance_gap(self) -> float | None:
        """The largest difference between a distance and its bound."""
        return _gap(self.distances, self.distance_bounds)

    @property
    def residual_gap(self) -> float:
        """The largest difference between a residual and its bound."""
        return _gap(self.run.residuals, self.residual_bounds) or 0.0

    @property
    def fixed_point_gap(self) -> float | None:
        """The largest difference between a distance to x* and its bound."""
        return _gap(self.to_fixed_point, self.fixed_point_bounds)

    @property
    def ratio(self) -> float:
        """The largest residual or ‖xᵐ − xᵏ‖ over its bound, among bounds above the tolerance.

        If the question measures the distance to x*, it is the largest of those over its bound.
        """
        largest = 0.0
        pairs = [] if self._is_of_distance else [(self.distances, self.distance_bounds)]
        for measured, limit in self._measured, *pairs:
            if measured is not None and limit is not None:
                clear = (limit > self.tolerance) & ~np.isnan(measured)
                largest = (measured[clear] / limit[clear]).max(initial=largest)
        return float(largest)

    def __bool__(self) -> bool:
        return self.holds

    def _verdict(self) -> str:
        if self.violations:
            return "FAILS"
        if not self.conclusive:
            return "INCONCLUSIVE"
        if not self.tight:
            return "holds"
        if self._attains_all:
            return "tight"
        measured, bounds = self._measured
        is_met_before = np.allclose(measured, bounds, rtol=_SOLVED_TO, atol=0)
        where = "at every n" if is_met_before else f"at n = {self.run.n} alone"
        return f"tight {where}, in the distance to x*" if self._is_of_distance else f"tight {where}"

    def _assumed(self) -> str:
        setting = "diameter" if self.radius is None else "radius"
        assumed = f"{setting} {getattr(self, setting):.10g}"
        if self.observed:
            assumed += " (observed in the run, and not assumed)"
        assumed += f", L = {self.lipschitz:g}"
        if self.averaged != 1:
            assumed += f" for N, where T = (1 − θ) I + θ N and θ = {self.averaged:g}"
        if self.question is not None:
            others = phrases(self.question)
            for name in setting, "lipschitz", "averaged":
                others.pop(name, None)
            assumed += "".join(f", {words}" for words in others.values())
        if self._is_of_distance:
            assumed += ", measuring the distance to x*"
        if self.run.last.size:  # a log of residuals does not show its norm
            assumed += f", norm {norm_name(self.run.norm)}"
        return assumed

    def _heading(self) -> list[str]:
        space = GEOMETRIES["linf" if self.question is None else self.question.geometry]
        return [
            f"{self.run.scheme.name} up to n = {self.run.n}: {self._verdict()}",
            f"{self._assumed()}, tolerance {self.tolerance:.2g}; the bounds of {space}",
        ]

    def _findings(self) -> list[str]:
        map_name = "T" if self.averaged == 1 else "N"
        starts = "x^0" if self.run.anchor is None else "x^0, u"
        lines = [_in_words(violation, map_name, starts) for violation in self.violations]
        return lines + [f"note: {note}" for note in self.notes]

    def _sheet(self) -> Sheet:
        columns = {
            "residual": self.run.residuals,
            "bound": self.residual_bounds,
            "distance": self.to_fixed_point,
            "distance_bound": self.fixed_point_bounds,
            "bound_is_of_any_norm": self.of_any_norm,
        }
        return by_horizon(columns, ", for ".join(self._heading()), self._findings())

    @printed
    def __repr__(self) -> str:
        gap = "not checked (no points)" if self.distances is None else f"{self.distance_gap:.3g}"
        if self.distances is not None and not self._attains_all:
            gap += " (d is that of any norm)"
        is_of_any_norm = self.of_any_norm is not None and self.of_any_norm[-1]
        of_any_norm = " (that of any norm)" if is_of_any_norm else ""
        lines = [
            *self._heading(),
            f"last residual              {self.run.residuals[-1]:.10g}",
            f"its bound                  {self.residual_bounds[-1]:.10g}{of_any_norm}",
            f"largest gap to d(m,n)      {gap}",
            f"largest gap to R(n)        {self.residual_gap:.3g}",
            f"largest measured / bound   {self.ratio:.10g}",
        ]
        if self.to_fixed_point is not None and self.fixed_point_bounds is not None:
            lines.append(f"last distance to x*        {self.to_fixed_point[-1]:.10g}")
            lines.append(f"its bound                  {self.fixed_point_bounds[-1]:.10g}")
        return "\n  ".join(lines + self._findings())
