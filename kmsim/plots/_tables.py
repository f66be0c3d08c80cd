"""The table d, and the transport behind one of its entries."""

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from .._bounds.bounds import Bounds, checked_bounds
from .._support.base import Array, InputError
from .._support.numbers import brief
from ..comparison.report import Report
from ._legend import BESIDE, draw_legend
from ._style import BLUE, VERMILION, axes_or_new, ink, new_axes
from ._text import find_glyphs, markup, question_in_words, set_title, state_question

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# An arc is a parabola whose height is this share of its width, so nested arcs never meet.
_ARC_HEIGHT = 0.4
_POTENTIAL_HEIGHT = 0.25  # of the width of the baseline
_LABEL_SIZE = (0.13, 0.045)  # the room that a mass takes, as shares of the baseline's width
_ALONG = (0.5, 0.35, 0.65, 0.22, 0.78)  # where on its arc a mass may stand, the best place first


def distances(report: Report, axes: "Sequence[Axes] | None" = None) -> "tuple[Axes, Axes]":
    """Heat maps of the bound on ‖xᵐ − xⁿ‖, and of the bound less the measured distance.

    The second is white where the bound is attained, blue where the run stays below it, and red
    where the run exceeds it.

    Parameters
    ----------
    report : Report
        That of a run which kept its points.
    axes : two matplotlib axes, optional
        Where to draw.

    Returns
    -------
    two matplotlib axes

    Examples
    --------
    >>> import kmsim
    >>> scheme = kmsim.krasnoselskii(0.5)
    >>> report = kmsim.simulate(kmsim.maps.shift(12), scheme, 10)
    >>> bound, gap = kmsim.plots.distances(report)
    >>> gap.images[0].get_array().shape
    (11, 11)
    """
    if not isinstance(report, Report):
        raise InputError("give a Report, such as the result of kmsim.simulate")
    if report.distances is None or report.distance_bounds is None:
        raise InputError("this run kept no points, so it has no distances to draw")
    if axes is not None and np.shape(np.asarray(axes)) != (2,):
        raise InputError("give two matplotlib axes, one for each heat map")
    left, right = new_axes(2) if axes is None else map(axes_or_new, axes)
    gap = report.distance_bounds - report.distances
    # A scale narrower than the tolerance would paint rounding errors in full colour.
    reach = max(np.abs(gap).max(), report.tolerance) or 1
    size = "diameter" if report.radius is None else r"$2\,\cdot$ radius"
    bound = "$d_{m,n}$" if report.diameter == 1 else size + r" $\cdot\, d_{m,n}$"
    panels: list[tuple[Axes, Array, str, dict[str, Any]]] = [
        (left, report.distance_bounds, bound, {"cmap": "viridis", "vmin": 0}),
        (right, gap, r"bound $-\ \|x^m - x^n\|$", {"cmap": "RdBu", "vmin": -reach, "vmax": reach}),
    ]
    for ax, values, title, colours in panels:
        image = ax.imshow(values, origin="lower", interpolation="nearest", **colours)
        ax.figure.colorbar(image, ax=ax, shrink=0.85)
        ax.set(xlabel="$n$", ylabel="$m$", title=title)
        ax.locator_params(integer=True)
        ax.set(xlim=image.get_extent()[:2], ylim=image.get_extent()[2:])  # a style may round them
        ax.grid(False)
    if axes is None and report.question is not None:
        set_title(left.figure, question_in_words(report.question))
    return left, right


def plan(bounds: Bounds, m: int, k: int, ax: "Axes | None" = None) -> "Axes":
    """The optimal transport from πᵐ to πᵏ as arcs over a baseline, with its potential below.

    An arc's width shows the mass that it moves, and the heaviest have it written on them. Two
    arcs cross only if the plan is not nested.

    Parameters
    ----------
    bounds : Bounds
        The result of `kmsim.bounds`.
    m, k : int
        The two iterates.
    ax : matplotlib axes, optional
        Where to draw.

    Returns
    -------
    matplotlib axes

    Examples
    --------
    >>> import kmsim
    >>> ax = kmsim.plots.plan(kmsim.bounds(kmsim.krasnoselskii(0.25), 8), 4, 8)
    >>> ax.lines[0].get_ydata()[[0, 4, 8]].round(2).tolist()  # the potential
    [0.0, 0.59, 1.0]
    """
    masses = checked_bounds(bounds).plan(m, k)
    flows = masses.astype(float)
    np.fill_diagonal(flows, 0)  # that mass stays where it is
    index = np.arange(max(flows.shape))
    potential = bounds.potential(m, k).astype(float)[index]
    ax = axes_or_new(ax)

    top = potential.max() or 1
    baseline = 1.3 * top
    width = max(index[-1], 1)
    aspect = _POTENTIAL_HEIGHT * width / top  # one unit of the potential, in units of the index
    ax.plot(index, potential, color=ink(ax, 0.7), linestyle="-", marker=".")
    ax.vlines(index, potential, baseline, color=ink(ax, 0.2), linewidth=0.6, zorder=1)
    ax.hlines(baseline, 0, width, color=ink(ax, 1), linewidth=0.8)
    _draw_arcs(ax, flows, baseline)

    longest = np.abs(np.subtract(*flows.nonzero())).max(initial=1)
    highest = baseline + _ARC_HEIGHT * longest / aspect
    ax.set(xlim=(-0.06 * width, 1.06 * width), ylim=(-0.1 * top, highest + 0.15 * top))
    ax.set_aspect(aspect)
    _write_masses(ax, masses, flows, baseline, aspect)
    ax.set_xlabel("index $i$: 0 is $x^0$, and any other is $Tx^{i-1}$")
    ax.set_ylabel(f"potential $u^{{{m},{k}}}_i$", loc="bottom")
    ax.set_yticks([0, top], ["0", f"{top:.3g}"])
    ax.locator_params(axis="x", integer=True)
    ax.grid(False)
    cost = brief(bounds.distances[m, k], 4)
    title = f"{markup(bounds.scheme.name)}\narcs: weight moved\ncost: $d({m},{k}) = {cost}$"
    find_glyphs(draw_legend(ax, title=title, **BESIDE).get_title())
    state_question(ax, bounds.question)
    return ax


def _write_masses(ax: "Axes", masses: Array, flows: Array, baseline: float, aspect: float) -> None:
    """On the arcs, from the heaviest on, wherever there is still room."""
    from matplotlib.offsetbox import AnnotationBbox, TextArea

    blank = {"facecolor": ink(ax, 0), "edgecolor": "none"}  # it interrupts the arc
    room = np.multiply(_LABEL_SIZE, max(flows.shape) - 1)  # in units of the index
    taken = np.empty((0, 2))
    # Fractions, if all are exact and take no more room than three digits.
    are_short = all(isinstance(x, Fraction) and x.denominator < 1000 for x in masses[flows > 0])
    for source, sink in sorted(zip(*flows.nonzero(), strict=True), key=lambda arc: -flows[arc]):
        left, span = min(source, sink), abs(sink - source)
        for t in _ALONG:
            place = np.array([left + t * span, 4 * t * (1 - t) * _ARC_HEIGHT * span])
            place[1] = max(place[1], room[1])  # clear of the baseline's markers
            if (np.abs(taken - place) >= room).any(axis=1).all():
                taken = np.vstack([taken, place])
                mass = masses[source, sink]
                words = TextArea(
                    str(mass) if are_short else brief(mass, 3), textprops={"fontsize": "x-small"}
                )
                at = place[0], baseline + place[1] / aspect
                ax.add_artist(AnnotationBbox(words, at, pad=0.08, bboxprops=blank))
                break


def _draw_arcs(ax: "Axes", flows: Array, baseline: float) -> None:
    for source, sink in zip(*flows.nonzero(), strict=True):
        arc = {
            "arrowstyle": "-",
            # A quadratic Bézier curve rises half as high as its control point.
            "connectionstyle": f"arc3,rad={-2 * _ARC_HEIGHT}",
            "linewidth": 0.4 + 3 * flows[source, sink] / flows.max(),
            "color": ink(ax, 0.65),
            "shrinkA": 0,
            "shrinkB": 0,
        }
        left, right = sorted((source, sink))
        ax.annotate("", (right, baseline), (left, baseline), arrowprops=arc, zorder=2)
    for label, mass, marker, colour in (
        ("sources", flows.sum(axis=1), "o", BLUE),
        ("sinks", flows.sum(axis=0), "s", VERMILION),
    ):
        (where,) = mass.nonzero()
        area = 15 + 120 * mass[where] / flows.sum()
        level = np.full(len(where), baseline)
        ax.scatter(where, level, area, colour, marker=marker, label=label, zorder=3)
