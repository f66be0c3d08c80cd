"""What a `Curve` adds to a plain line: its standing, its enclosure, its zigzag and its law."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._bounds.assumptions import Assumptions, in_words
from .._curves.curve import Curve
from .._curves.law import Law
from .._curves.naming import labelled, own_parts, shared_parts
from .._support.base import Array
from ..answer import Answer
from ..iterations.rule import rule_of
from ._frame import Frame
from ._series import Series
from ._style import ink
from ._text import as_title

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.text import Text
    from matplotlib.transforms import Transform
    from matplotlib.typing import ColorType

_LAW_POINTS = 200
_DIGITS = 4
_LOOSE = 1.1  # times a value that a map attains: with no better upper end, it is a lower bound


def curves_in(given: object) -> object:
    """A dict from labels to curves, if it is a curve or an answer, or holds some."""

    def curve_of(each: object) -> object:
        return each.curve if isinstance(each, Answer) else each

    if isinstance(given, Mapping):
        return {label: curve_of(each) for label, each in given.items()}
    several = given if isinstance(given, list | tuple) else [given]
    if several and all(isinstance(each, Curve | Answer) for each in several):
        return labelled([*map(curve_of, several)])
    return given


def title_of(curves: list[Curve]) -> str:
    """What they are, and what they share of their questions."""
    shared = shared_parts(curves)
    question = curves[0].question
    is_noisy = any(isinstance(c.question, Assumptions) and c.question.noise for c in curves)
    what = "bound" if is_noisy else "worst case"
    if isinstance(question, Assumptions) and not any(own_parts(c, shared) for c in curves):
        return as_title(f"{what} {in_words(question)}")
    return as_title(", ".join([what, *shared]))


def _places_in_round(curve: Curve) -> Array:
    """For each horizon, how many calls it lies past the end of an iteration.

    A line through every horizon shows any zigzag as it is, and so needs no such care.
    """
    period = curve.scheme and rule_of(curve.scheme).calls_per_iteration
    is_sampled = (np.diff(curve.calls) > 1).any()
    places = curve.calls % period if period and is_sampled else np.zeros(len(curve.n), int)
    return places - places.min()


def lines_of(label: object, curve: Curve) -> dict[object, Series]:
    """Values that are only a bound on the worst case make a line of their own."""
    standings = {
        "only the bound of any norm": curve.of_any_norm,
        "only a lower bound": (curve.values == curve.lower) & (curve.upper > _LOOSE * curve.lower),
        "only an upper bound": (curve.lower == 0) & (curve.upper > 0),
    }
    ends_a_round = _places_in_round(curve) == 0
    n, values = curve.n.astype(float), curve.values.astype(float)
    others = {}
    for standing, where in standings.items():
        if where is not None and (where & ~np.isnan(values)).any():
            others[f"{label}: {standing}"] = Series(n, np.where(where, values, np.nan))
            values = np.where(where, np.nan, values)
    own = {} if others and np.isnan(values).all() else {label: Series(n, values)}
    return {name: line.at(ends_a_round) for name, line in (own | others).items()}


def draw_around(ax: "Axes", frame: Frame, curve: Curve, color: "ColorType") -> None:
    """The other side of a zigzag, and the band of an enclosure."""
    from matplotlib.colors import to_rgb

    def points(values: Array, where: Array) -> tuple[Array, Array]:
        return frame.points(frame.visible(Series(curve.n.astype(float), values).at(where)))

    pale = 0.3 * np.array(to_rgb(color)) + 0.7 * np.array(ink(ax, 0))  # EPS has no transparency
    places = _places_in_round(curve)
    for place in np.unique(places):
        here = places == place
        if place:
            ax.plot(
                *points(curve.values, here), color=color, linestyle="-", linewidth=0.7, marker=""
            )
        is_enclosed = (curve.lower > 0) & (curve.lower < curve.upper) & np.isfinite(curve.upper)
        if is_enclosed.any():
            (n, lower), (_, upper) = points(curve.lower, here), points(curve.upper, here)
            ax.fill_between(n, lower, upper, color=tuple(pale), linewidth=0, zorder=1)


def _briefly(law: Law) -> str:
    """Its formula, with no more digits than a figure has room for."""
    if law.error < 10**-_DIGITS * abs(law.constant):
        law = replace(law, constant=float(f"{law.constant:.{_DIGITS}g}"), error=0.0)
    if law.limit_error < 10**-_DIGITS * abs(law.limit):
        law = replace(law, limit=float(f"{law.limit:.{_DIGITS}g}"), limit_error=0.0)
    return law.latex()


def _beside(ax: "Axes", value: float, above: "Text | None", renderer: Any) -> "Transform":
    """Where a formula stands: at the end of its line, or lower if the one `above` is in the way."""
    from matplotlib.transforms import Affine2D

    height = ax.get_yaxis_transform().transform((1, value))[1]
    if above is not None:
        taken = above.get_window_extent(renderer)
        height = min(height, taken.y0 - 0.6 * taken.height)
    return Affine2D().translate(ax.bbox.x1, height)


def draw_asymptotes(ax: "Axes", frame: Frame, curves: Iterable[Curve]) -> None:
    """A thin line for each law, with its formula at its end."""
    label = r"asymptotes ($\approx$: estimated)"
    ends = []
    for curve in curves:
        if (law := curve.asymptote()) is None:
            continue
        last = max(2, curve.n[-1])
        n = np.geomspace(max(2, last**0.2), last, _LAW_POINTS)  # from where it begins to serve
        x, y = frame.points(frame.visible(Series(n, law(n))))
        ax.plot(x, y, "-", color=ink(ax, 0.6), linewidth=0.6, marker="", zorder=1.9, label=label)
        label = "_" + label  # the legend has it once
        sign = "" if law.proved else r"\approx "
        formula = _briefly(law)
        if frame.factor:  # the label says what is drawn
            formula = rf"{frame.factor.as_factor()} \cdot ({formula})"
        if np.isfinite(y[-1]):
            ends.append((y[-1], f"${sign}{formula}$"))

    above = None
    for value, text in sorted(ends, reverse=True):
        above = ax.annotate(
            text,
            (0, 0),
            xycoords=partial(_beside, ax, value, above),  # asked anew whenever it is drawn
            xytext=(3, 0),
            textcoords="offset points",
            va="center",
            fontsize="small",
            annotation_clip=False,
        )
