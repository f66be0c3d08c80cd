"""`Curve`: the worst case at several horizons, with the question that it answers."""

from dataclasses import dataclass, replace

import numpy as np

from .._bounds.assumptions import Assumptions, in_words
from .._bounds.declared import Declared
from .._support.base import Array, counted
from .._support.console import printed
from .._support.notices import notify
from .._support.pickles import Stored
from .._support.sheet import Sheet, Tabular
from ..iterations.rule import Scheme
from .against import Against, Claimed, held_against
from .fitting import NoLaw, fitted
from .law import Law
from .theorems import proved_law


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Curve(Stored, Tabular):
    """The worst case of one method at several horizons, from `Question.rates` or `analyze`.

    Attributes
    ----------
    n : array of int
        The horizons. They count what `per` says.
    calls : array of int
        The calls of T that each horizon costs. This is the n of `Question.worst`. For a generator
        it counts all its distinct calls so far, also those that only measure a residual.
    values : array
        The worst case, in the units of the question's lengths.
    lower, upper : array
        The worst case lies between them. Where it is known exactly, they meet.
    question : Question
        What was asked. From `analyze` it is a record of the `geometry`, `maps` and `starts`.
    scheme : Scheme or None
        The method, if it is a scheme.
    name : str
        The method's name.
    per : str
        "call" or "iteration".
    notes : tuple of str
        What must be read with the values.
    of_any_norm : None
        Only a curve that kmsim makes for a check may hold bounds of any norm, and marks them here.
    """

    n: Array
    calls: Array
    values: Array
    lower: Array
    upper: Array
    question: Assumptions | Declared | None
    scheme: Scheme | None
    name: str
    per: str = "call"
    notes: tuple[str, ...] = ()
    of_any_norm: Array | None = None

    def asymptote(self) -> Law | None:
        """The law that the values follow for large n.

        Unless it is a theorem, it is an estimate from the values at hand, and the later ones may
        belie it. With noise it is the law of the upper bound.

        Returns
        -------
        Law or None
            `limit + constant · (ln n)^log_power / n^exponent`, or `limit + constant · ratio^n`.
            Its `error` is that of the constant, and `proved` says whether it is a theorem. Call it
            for its values. If the curve shows no such law, a notice says why.

        Examples
        --------
        >>> from kmsim import Question
        >>> law = Question(diameter=1).rates("km:1/2", 10_000).asymptote()
        >>> round(law.constant, 6), law.exponent, law.proved
        (0.921318, 0.5, False)
        """
        lower, has_diameter = self.lower, False
        if isinstance(self.question, Assumptions) and self.scheme is not None:
            if law := proved_law(self.question, self.scheme):
                return law
            if self.question.noise:
                lower = self.upper
            has_diameter = self.question.diameter is not None
        try:
            law = fitted(self.n, lower, self.upper)
            if has_diameter and (law.exponent < 0 if law.ratio is None else law.ratio > 1):
                raise NoLaw("the values still grow, and the diameter may stop that at a later n")
        except NoLaw as reason:
            notify(f"no asymptote is given for {self.name}: {reason}")
            return None
        return law

    def against(self, formula: Claimed) -> Against:
        """Whether a formula bounds the worst case at these horizons, and by how much it is loose.

        Parameters
        ----------
        formula : str or function of n
            Such as "4/(n+1)", in the units of the question's lengths. Before n = 3 it may be
            undefined, as "1/log(n)" is. It then claims nothing there.

        Returns
        -------
        Against
            Its `ratios` are the worst case over the formula. `holds` is True, False, or None if the
            formula lies inside an enclosure, and `verdict` says that in a word. `first_failure` is
            the first n at which the formula is too small, or None.

        Examples
        --------
        >>> from kmsim import Question
        >>> curve = Question(diameter=1).rates("halpern:n/(n+2)", 1000)
        >>> curve.against("4/(n+1)").holds, curve.against("3/(n+1)").first_failure
        (True, 11)
        """
        about = f"{subject_of(self)}, at {_horizons_of(self)}"
        return held_against(formula, self.n, self.values, self.lower, self.upper, about)

    def _sheet(self) -> Sheet:
        columns = {"n": self.n, "calls": self.calls, "value": self.values}
        ends = {"lower": self.lower, "upper": self.upper}
        return Sheet(columns | ends, f"The worst case of {subject_of(self)}", self.notes)

    @printed
    def __repr__(self) -> str:
        last = f"{self.values[-1]:.10g} at n = {self.n[-1]}"
        if self.lower[-1] < self.upper[-1]:
            last = f"between {self.lower[-1]:.9g} and {self.upper[-1]:.9g} at n = {self.n[-1]}"
        heading = f"The worst case of {subject_of(self)}, at {_horizons_of(self)}: {last}"
        return "\n  note: ".join([heading, *self.notes])


def measured_by(curve: Curve) -> str:
    """Such as "residual"."""
    if not isinstance(curve.question, Assumptions):
        return "length of what is yielded"
    return f"expected {curve.question.measure}" if curve.question.noise else curve.question.measure


def question_of(curve: Curve) -> str:
    """Such as "in any norm, for radius 0.5, L = 1"."""
    question = curve.question
    return in_words(question) if isinstance(question, Assumptions) else str(question or "")


def subject_of(curve: Curve) -> str:
    by = "of" if isinstance(curve.question, Assumptions) else "by"
    return f"the {measured_by(curve)} {by} {curve.name}, {question_of(curve)}"


def _horizons_of(curve: Curve) -> str:
    return f"{counted(len(curve.n), 'horizon')} up to {counted(curve.n[-1], curve.per)}"


def from_zero(
    values: Array, question: Assumptions | None, scheme: Scheme, of_any_norm: Array | None = None
) -> Curve:
    """The curve with these values at n = 0, 1, …."""
    n = np.arange(len(values))
    return Curve(
        n=n,
        calls=n,
        values=values,
        lower=values,
        upper=values,
        question=question,
        scheme=scheme,
        name=scheme.name,
        of_any_norm=of_any_norm,
    )


def restricted(curve: Curve, places: Array | slice) -> Curve:
    """At some of its horizons only."""
    arrays = "n", "calls", "values", "lower", "upper"
    return replace(curve, **{name: getattr(curve, name)[places] for name in arrays})
