"""`tabulate`: curves side by side at chosen horizons, for the terminal, pandas or a paper."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from functools import reduce

import numpy as np

from .._support.base import Array, InputError, printable, whole
from .._support.console import printed
from .._support.pickles import Stored
from .._support.sheet import Sheet, Tabular, layout
from .._support.tex import in_tex
from .against import UNDERFLOW
from .curve import Curve, measured_by, restricted
from .naming import in_one_count, labelled, numbered, own_parts, shared_measure, shared_parts
from .spacing import horizons_in

_ALL_ROWS = 20  # a table has every horizon if there are so few
_MOST_DIGITS = 10  # that rounding leaves of an exact value
_OUTWARDS = 3  # digits of each end of an enclosure that has fewer than two certain ones


def _with_digits(x: float, digits: int) -> str:
    """Trailing zeros count, but a trailing point goes."""
    return re.sub(r"\.(?!\d)", "", f"{x:#.{digits}g}")


def _rounded(x: float, rounding: str, digits: int = _OUTWARDS) -> str:
    return _with_digits(float(Context(digits, rounding).create_decimal(repr(x))), digits)


def certain_digits(lower: float, upper: float, digits: int) -> str:
    """As many digits as both ends round to. Failing that, the ends themselves, rounded outwards."""
    if upper < UNDERFLOW:
        return f"≤ {UNDERFLOW:g}"
    for count in range(digits, min(digits, 2) - 1, -1):
        if (shown := _with_digits(lower, count)) == _with_digits(upper, count):
            return shown
    if upper == math.inf:
        return f"≥ {_rounded(lower, ROUND_FLOOR, digits)}"
    if lower == 0:
        return f"≤ {_rounded(upper, ROUND_CEILING, digits)}"
    return f"[{_rounded(lower, ROUND_FLOOR)}, {_rounded(upper, ROUND_CEILING)}]"


def _cell_in_tex(cell: str) -> str:
    formula = re.sub(r"e\+?(-?)0*(\d+)", r"\\times 10^{\1\2}", cell)
    return "--" if cell == "-" else f"${formula}$".replace("≤", r"\le").replace("≥", r"\ge")


def _label_in_tex(label: str) -> str:
    """With a line for each of its phrases, so that several columns fit on a page."""
    lines = [in_tex(line) for line in re.split("(?<=,) ", printable(label))]
    return lines[0] if len(lines) == 1 else r"\shortstack[l]{" + r"\\{}".join(lines) + "}"


def _question_in_tex(question: str) -> str:
    """With n, T and L as mathematics."""
    symbols = r"(?<=after )n\b|(?<=calls of )T\b|\bL = [\d./]*\d(?=[,;]|\.$)"
    return re.sub(symbols, r"$\g<0>$", in_tex(printable(question)))


@dataclass(frozen=True, eq=False, repr=False)
class CurveTable(Stored, Tabular):
    """Curves side by side. It prints as text, and `to_frame` has all the digits.

    Attributes
    ----------
    n : array of int
        The horizons of the rows.
    curves : dict
        For each column's label, its curve at those of these horizons that it has.
    per : str
        What n counts: "call" or "iteration".
    digits : int
        The most that a cell shows.
    """

    n: Array
    curves: dict[str, Curve]
    per: str
    digits: int

    def _column(self, curve: Curve, values: Array) -> Array:
        column = np.full(len(self.n), np.nan)
        column[np.searchsorted(self.n, curve.n)] = values
        return column

    def _cells(self) -> list[list[str]]:
        """Row by row, with "-" where a curve has no value."""
        columns = [[str(n) for n in self.n]]
        for curve in self.curves.values():
            ends = zip(curve.n, curve.lower.tolist(), curve.upper.tolist(), strict=True)
            cells = {n: certain_digits(lower, upper, self.digits) for n, lower, upper in ends}
            columns.append([cells.get(n, "-") for n in self.n])
        return [list(row) for row in zip(*columns, strict=True)]

    def _caption(self) -> list[str]:
        """In sentences: the question, and whatever a label leaves unsaid."""
        curves = self.curves.values()
        shared = shared_parts(curves)
        counting = "iterations" if self.per == "iteration" else "calls of T"
        sentences = [", ".join([f"The worst {shared_measure(curves)} after n {counting}", *shared])]
        for label, curve in self.curves.items():
            unsaid = [part for part in own_parts(curve, shared) if part not in label]
            if measured_by(curve) != shared_measure(curves):
                unsaid.insert(0, f"the {measured_by(curve)}")
            if self.per == "iteration" and (curve.calls != curve.n).any():
                unsaid.append(f"n = {curve.n[-1]} takes {curve.calls[-1]} calls")
            if self.per == "call" and curve.scheme is None:
                unsaid.append("n also counts the calls that only measure what is yielded")
            if unsaid:
                sentences.append(f"{label}: {', '.join(unsaid)}")
        if any((curve.lower < curve.upper).any() for curve in curves):
            sentences.append("Where a value is only enclosed, its certain digits are shown")
        return [f"{sentence}." for sentence in sentences]

    def to_latex(self) -> str:
        r"""The table for the body of a document, with its question as the caption.

        Returns
        -------
        str
            It needs no package.

        Examples
        --------
        >>> from kmsim import Question, tabulate
        >>> table = tabulate(Question(diameter=1).rates("km:1/2", [2]))
        >>> print(table.to_latex().splitlines()[-4])
        $2$ & $0.625000$ \\
        """
        header = " & ".join(["$n$", *map(_label_in_tex, self.curves)])
        rows = [" & ".join(map(_cell_in_tex, row)) for row in self._cells()]
        question, *others = self._caption()
        caption = " ".join([_question_in_tex(question), *(in_tex(printable(x)) for x in others)])
        lines = [
            r"\begin{table}[htbp]",
            r"\centering\small",
            rf"\caption{{{caption}}}",
            rf"\begin{{tabular}}{{r{'l' * len(self.curves)}}}",
            r"\hline",
            rf"{header} \\ \hline",
            *(rf"{row} \\" for row in rows),
            r"\hline",
            r"\end{tabular}",
            r"\end{table}",
        ]
        return "\n".join(lines) + "\n"

    def _sheet(self) -> Sheet:
        columns = {"n": self.n}
        for label, curve in self.curves.items():
            columns[label] = self._column(curve, curve.values)
        for label, curve in self.curves.items():
            if (curve.calls != curve.n).any():
                columns[f"{label} calls"] = self._column(curve, curve.calls)
            if (curve.lower < curve.upper).any():
                columns[f"{label} lower"] = self._column(curve, curve.lower)
                columns[f"{label} upper"] = self._column(curve, curve.upper)
        return Sheet(columns, " ".join(self._caption()))

    def _repr_html_(self) -> str:
        columns = dict(zip(["n", *self.curves], zip(*self._cells(), strict=True), strict=True))
        return Sheet(columns, " ".join(self._caption())).html()

    @printed
    def __repr__(self) -> str:
        return "\n".join([*self._caption(), layout([["n", *self.curves], *self._cells()])])


def _usual_horizons(curves: Iterable[Curve]) -> Array:
    """All of a few. Else each curve's last, and the powers of ten that some curve has."""
    horizons = [curve.n for curve in curves]
    every = reduce(np.union1d, horizons)
    if len(every) <= _ALL_ROWS:
        return every
    if chosen := [n for n in horizons if len(n) <= _ALL_ROWS]:
        return reduce(np.union1d, chosen)
    powers = 10 ** np.arange(len(str(every[-1])))
    return np.union1d(np.intersect1d(every, powers), [n[-1] for n in horizons])


def tabulate(
    curves: Curve | Iterable[Curve] | Mapping[str, Curve],
    at: Iterable[int] | None = None,
    *,
    digits: int = 6,
) -> CurveTable:
    """Schemes or geometries side by side, as text, as a frame or as LaTeX.

    Parameters
    ----------
    curves : list of Curve, or dict from labels to them
        A label is plain text. Without one, a curve is named by its scheme and by whatever sets its
        question apart.
    at : list of int, optional
        The horizons. By default all of a few, and else the powers of ten and the last.
    digits : int
        How many to show, up to 10. An enclosure shows only those that are certain.

    Returns
    -------
    table
        It prints with its question, and has `to_latex()` and `to_frame()`.

    Examples
    --------
    >>> from kmsim import Question, tabulate
    >>> questions = Question(radius=0.5), Question(radius=0.5, geometry="hilbert")
    >>> tabulate([q.rates("km:1/2", [10, 100]) for q in questions], digits=4)
    The worst residual after n calls of T, radius 0.5, L = 1.
    n    km:1/2, in any norm  km:1/2, in Hilbert space
    10   0.3081               0.1872
    100  0.09320              0.06050
    """
    digits = whole(digits, "the number of digits", least=1)
    if digits > _MOST_DIGITS:
        raise InputError(f"at most {_MOST_DIGITS} digits are certain, not {digits}")
    given, per = in_one_count(labelled(curves))
    n = _usual_horizons(given.values()) if at is None else horizons_in(at)
    cut = [restricted(curve, np.isin(curve.n, n)) for curve in given.values()]
    if missing := set(n.tolist()).difference(*(curve.n.tolist() for curve in cut)):
        raise InputError(f"no curve has the horizon {min(missing)}: ask `rates` for it, in a list")
    _, *labels = numbered(["n", *map(str, given)])
    return CurveTable(n, dict(zip(labels, cut, strict=True)), per, digits)
