"""The central figure: each measured distance against its bound."""

from collections.abc import Iterable, Mapping
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from .._curves.naming import numbered
from .._support.base import Array, InputError, excerpt
from ..answer import Answer
from ..comparison.report import Report
from ._legend import add_legend
from ._style import MARKERS, axes_or_new, ink
from ._text import as_title, markup, state, state_question

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Checked = Report | Answer

_RED = "#CC0000"
_CROWDED = 300  # pairs of one run; more get smaller markers
_RASTER = 5000  # more would make a PDF large and slow


def _report_of(given: object) -> Report:
    if isinstance(given, Answer) and given.scheme is not None:
        return given.question.check(given)
    if not isinstance(given, Report):
        raise InputError(f"give Reports, such as those of kmsim.simulate, not {excerpt(given)}")
    if given.distances is None:
        raise InputError("a run that kept no points has no distances to draw")
    return given


def _labelled(given: Any) -> dict[object, Report]:
    if isinstance(given, Mapping):
        return {label: _report_of(each) for label, each in given.items()}
    reports = [*map(_report_of, given if isinstance(given, list | tuple) else [given])]
    return dict(zip(numbered(each.run.scheme.name for each in reports), reports, strict=True))


def _pairs(report: Report) -> tuple[Array, Array, Array]:
    """For each m < n: d(m,n) and ‖xᵐ − xⁿ‖ in units of the diameter, and whether that fails."""
    assert report.distances is not None
    assert report.distance_bounds is not None
    m, n = np.triu_indices(report.run.n + 1, 1)
    bound, measured = report.distance_bounds[m, n], report.distances[m, n]
    unit = report.diameter or 1.0
    return bound / unit, measured / unit, measured > bound + report.tolerance


def _draw_the_bound(ax: "Axes", reach: float) -> None:
    ax.fill_between([0, reach], [0, reach], reach, color=ink(ax, 0.06), linewidth=0, zorder=0)
    line: dict[str, Any] = {"color": ink(ax, 1), "linewidth": 0.8, "linestyle": "-", "marker": ""}
    ax.plot([0, reach], [0, reach], label="bound attained", zorder=1.8, **line)
    ax.set(xlim=(0, reach), ylim=(0, reach))


def tightness(
    reports: Checked | Iterable[Checked] | Mapping[str, Checked], ax: "Axes | None" = None
) -> "Axes":
    """‖xᵐ − xⁿ‖ against its bound d(m,n), with a marker for each pair of iterates of each run.

    A run on the extremal map lies on the diagonal, and any other run below it. A pair above it
    breaks the bound, and is crossed in red. Each run is drawn in units of its own diameter, or of
    twice its radius. The bounds d are those of any norm, also for a run in Hilbert space.

    Parameters
    ----------
    reports : Report or Answer, or a list of them, or a dict from labels to them
        The runs must have kept their points. An answer stands for the run on its map.
    ax : matplotlib axes, optional
        Where to draw.

    Returns
    -------
    matplotlib axes

    References
    ----------
    Bravo, Champion and Cominetti, *Universal bounds for fixed point iterations via optimal
    transport metrics*, Theorems 1.1 and 3.1.

    Examples
    --------
    >>> import kmsim
    >>> extremal = kmsim.Question(diameter=1).worst("km:1/2", 12)
    >>> rotation = kmsim.simulate(kmsim.maps.rotation(0.5), "km:1/2", 12)
    >>> ax = kmsim.plots.tightness({"extremal map": extremal, "rotation": rotation})
    >>> ax.lines[0].get_xydata()[0].tolist()  # d(0,1) and ‖x⁰ − x¹‖
    [0.5, 0.5]
    """
    runs = _labelled(reports)
    if not runs:
        raise InputError("there is no run to draw")
    pairs = [*map(_pairs, runs.values())]
    ax = axes_or_new(ax)

    for label, (bound, measured, _), marker in zip(runs, pairs, cycle(MARKERS)):
        (line,) = ax.plot(bound, measured, label=markup(label), linestyle="none", marker=marker)
        line.set(markerfacecolor="none", markeredgecolor=line.get_color(), markeredgewidth=0.7)
        line.set(markersize=4 if len(bound) <= _CROWDED else 2.5, rasterized=len(bound) > _RASTER)
    bound, measured, fails = map(np.concatenate, zip(*pairs, strict=True))
    _draw_the_bound(ax, 1.04 * (np.append(bound, measured).max(initial=0) or 1))
    if fails.any():
        cross: dict[str, Any] = {"linestyle": "none", "marker": "x", "markersize": 8, "color": _RED}
        ax.plot(bound[fails], measured[fails], label="breaks the bound", **cross)

    units = {"diameter" if each.radius is None else "2 · radius" for each in runs.values()}
    unit = units.pop() if len(units) == 1 else "length"
    unit = unit if unit.isalpha() else f"({unit})".replace("·", r"$\cdot$")
    ax.set(xlabel=f"bound $d(m,n)$ / {unit}", ylabel=rf"run $\|x^m - x^n\|$ / {unit}")
    first, *others = (each.question for each in runs.values())
    if first is not None and first.geometry == "linf" and all(x == first for x in others):
        state_question(ax, first)
    state(
        ax, as_title("the bounds of any norm; each run in units of its own diameter or 2 · radius")
    )
    ax.grid(True, color=ink(ax, 0.1))
    add_legend(ax)
    return ax
