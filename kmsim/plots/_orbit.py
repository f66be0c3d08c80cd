"""A run in the plane or on the line, with the map around it."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._support.base import Array, InputError, excerpt, whole
from .._support.notices import no_warnings
from ..answer import Answer
from ..comparison.report import Report
from ..construction.coordinates import is_formula
from ..iterations.runner import Run
from ._legend import BESIDE, draw_legend
from ._style import BLUE, VERMILION, axes_or_new, ink
from ._text import state_question

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.typing import ColorType

_ARROWS_PER_SIDE = 13
_GRAPH_SAMPLES = 201
_MARGIN = 0.12  # of the run's extent, on each side
_MOST_NAMED = 4  # the first iterates show the direction, and more names would hide the points
_NAME_REACH = 0.06  # from an iterate to its name, as a share of the window
_MOST_JOINED = 200  # more segments from an iterate to its image would fill the picture
_FAINT = 0.28  # of the full ink
# The outline of an arrow, for the legend.
_ARROW = [(-1, 0), (0.3, 0), (0.3, 0.25), (1, 0), (0.3, -0.25), (0.3, 0)]


class _Window(NamedTuple):
    """The square, or the interval, that is shown."""

    low: Array
    side: float

    @classmethod
    def around(cls, points: Array) -> "_Window":
        centre = (points.min(axis=0) + points.max(axis=0)) / 2
        extent = np.ptp(points, axis=0).max()
        size = np.abs(centre).max()
        if extent <= 1e-13 * size:  # the run stands still, but for rounding
            extent = size or 1
        side = (1 + 2 * _MARGIN) * extent
        return cls(centre - side / 2, side)

    def limits(self, axis: int) -> tuple[float, float]:
        return self.low[axis], self.low[axis] + self.side


def _coordinates(points: Array) -> Array:
    """One row of real numbers for each point. A complex number is a point of the plane."""
    rows = points.reshape(len(points), -1)
    return np.hstack([rows.real, rows.imag]) if np.iscomplexobj(rows) else rows.astype(float)


def _sample(function: Callable[[Any], Any], model: Array, places: Array) -> Array:
    """The map's images of `places`, each given the shape of `model`. NaN where it has none."""
    images = np.full(places.shape, np.nan)
    for image, place in zip(images, places, strict=True):
        point = complex(*place) if np.iscomplexobj(model) else place
        # The window may reach beyond the map's domain, where it is free to fail or to complain.
        with no_warnings(), np.errstate(all="ignore"):
            try:
                given = np.asarray(function(np.array(point).reshape(model.shape)))
                if np.iscomplexobj(model):
                    given = given.astype(complex)
                image[:] = _coordinates(given[None])[0]
            except Exception:
                continue
    return np.where(np.isfinite(images), images, np.nan)


def _draw_field(ax: "Axes", move: Callable[[Array], Array], window: _Window) -> None:
    """An arrow along T x − x at each point of a grid. The longest just fits in a cell."""
    cell = window.side / _ARROWS_PER_SIDE
    ticks = cell * (np.arange(_ARROWS_PER_SIDE) + 0.5)
    places = window.low + np.array([(x, y) for y in ticks for x in ticks])
    moves = move(places) - places
    defined = np.isfinite(moves).all(axis=1)
    longest = np.hypot(*moves[defined].T).max(initial=0)
    if longest == 0:
        return
    shrinking = max(1, longest / (0.9 * cell))
    in_data: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": shrinking}
    ax.quiver(*places[defined].T, *moves[defined].T, color=ink(ax, _FAINT), width=0.004, **in_data)
    # A legend cannot show a quiver, so an empty line stands for it.
    label = "$Tx - x$" if shrinking == 1 else "$Tx - x$, shortened"
    ax.plot([], [], color=ink(ax, _FAINT), linestyle="none", marker=_ARROW, ms=9, label=label)


def _draw_graph(ax: "Axes", move: Callable[[Array], Array], window: _Window, run: Array) -> None:
    """The graph of T. It passes through the run's points, where a worst map has its corners."""
    places = np.union1d(np.linspace(*window.limits(0), _GRAPH_SAMPLES), run[:_GRAPH_SAMPLES])
    graph = move(places[:, None])[:, 0]
    ax.plot(
        places, graph, color=ink(ax, 0.55), linestyle="-", marker="", label="graph of $T$", zorder=1
    )


def _draw_run(
    ax: "Axes", points: Array, images: Array, anchor: Array | None, color: "ColorType"
) -> None:
    """The iterates, joined in order, and a segment from each to its image."""
    from matplotlib.collections import LineCollection

    segments = list(np.stack([points, images], axis=1)[:_MOST_JOINED])
    ax.add_collection(
        LineCollection(segments, colors=[ink(ax, 0.6)], linewidths=0.5, linestyles=":")
    )
    size = 4 if len(points) <= 50 else 2
    path: dict[str, Any] = {"linestyle": "-", "linewidth": 0.8, "marker": "o", "zorder": 3}
    ax.plot(*points.T, color=color, markersize=size, label="iterates $x^n$", **path)
    hollow: dict[str, Any] = {"linestyle": "none", "marker": "s", "markerfacecolor": ink(ax, 0)}
    hollow |= {"markeredgecolor": ink(ax, 1), "markeredgewidth": 1}
    ax.plot(*images.T, color=ink(ax, 1), markersize=1.2 * size, label="images $Tx^n$", **hollow)
    if anchor is not None:
        ax.plot(*anchor, "*", color=VERMILION, markersize=9, label="anchor $u$", zorder=4)


def _name_iterates(ax: "Axes", points: Array, images: Array, window: _Window) -> None:
    """Name the first few iterates and the last, each on the side where it has the most room."""
    from matplotlib.patheffects import withStroke

    last = len(points) - 1
    # What a name should not cover: the images, and the path of the iterates.
    along = np.linspace(points[:-1][:_MOST_JOINED], points[1:][:_MOST_JOINED], 9).reshape(-1, 2)
    taken = np.vstack([points, images, along])
    angles = np.arange(12) * np.pi / 6
    if (points[:, 0] == points[:, 1]).all():  # across the diagonal, and first away from the images
        angles = np.pi / 4 * np.array([-1, 3] if images[0, 1] > images[0, 0] else [3, -1])
    sides = np.column_stack([np.cos(angles), np.sin(angles)])
    reach = _NAME_REACH * window.side
    halo = [withStroke(linewidth=2, foreground=ink(ax, 0))]  # it parts a name from the arrows

    named: list[int] = []
    for k in 0, last, *range(1, min(last, _MOST_NAMED)):
        if any(np.hypot(*(points[k] - points[other])) < 1.5 * reach for other in named):
            continue
        places = points[k] + reach * sides
        room = [np.hypot(*(taken - place).T).min() / reach for place in places]
        best = np.round(room, 2).argmax()  # the first of equally good sides
        ax.annotate(
            f"$x^{{{k}}}$",
            tuple(points[k]),
            tuple(9 * sides[best]),
            textcoords="offset points",
            ha="center",
            va="center",
            path_effects=halo,
        )
        named.append(k)
        taken = np.vstack([taken, places[best]])


def _chosen(coordinates: Any, names: Sequence[str] | None, dimension: int) -> list[int]:
    """The places of two coordinates, each of which is given by its place or its name."""
    if not isinstance(coordinates, tuple | list) or len(coordinates) != 2:
        raise InputError(f"`coordinates` takes two names or numbers, not {excerpt(coordinates)}")
    places = []
    for given in coordinates:
        if not isinstance(given, str):
            places.append(whole(given, "a coordinate"))
        elif names is None:
            raise InputError("only the answer of an extremal map has names for its coordinates")
        elif given in names:
            places.append(names.index(given))
        else:
            raise InputError(f"no coordinate is called {excerpt(given)}. They are {names}")
    if max(places) >= dimension:
        raise InputError(f"this run has the coordinates 0 to {dimension - 1}, and no {max(places)}")
    return places


def _axis_label(place: int, names: Sequence[str] | None) -> str:
    if names is None:
        return f"$x_{{{place + 1}}}$"
    name = names[place]
    if name.startswith("u^"):
        return f"potential $u^{{{name[3:-1]}}}$"
    return f"coordinate for ${name}$" if is_formula(name) else f"coordinate: {name}"


def orbit(
    report: Report | Run | Answer,
    ax: "Axes | None" = None,
    *,
    color: "ColorType" = BLUE,
    coordinates: tuple[int | str, int | str] | None = None,
) -> "Axes":
    """A run in the plane or on the line: the iterates, their images, and the map around them.

    In the plane, arrows show how the map moves each point of a grid. On the line, the iterates
    lie on the diagonal and their images on the map's graph. For this the map is called at up
    to 400 further points, and those where it fails are left out. A run that was recorded
    elsewhere has no map, and is drawn alone.

    Parameters
    ----------
    report : Report, Run or Answer
        A run that kept its points, or the answer whose run it is. They have one or two real
        coordinates, or a complex one, unless two are chosen.
    ax : matplotlib axes, optional
        Where to draw.
    color : matplotlib colour
        That of the iterates.
    coordinates : two numbers or names, optional
        Draw only these, without the map. Numbers count from 0. For an answer they may be its
        problem's `coordinate_names`, such as ("u^(1,3)", "R(3)"), and those label the axes.

    Returns
    -------
    matplotlib axes

    Examples
    --------
    >>> import kmsim
    >>> run = kmsim.iterate(lambda z: 1j * z, 1 + 0j, kmsim.krasnoselskii(0.5), 2)
    >>> ax = kmsim.plots.orbit(run)
    >>> (iterates,) = (line for line in ax.lines if "iterates" in line.get_label())
    >>> iterates.get_xydata().tolist()
    [[1.0, 0.0], [0.5, 0.5], [0.0, 0.5]]
    """
    from matplotlib.colors import is_color_like

    run = report.run if isinstance(report, Report | Answer) else report
    names = report.problem.coordinate_names if isinstance(report, Answer) else None
    if not isinstance(run, Run):
        raise InputError("give a Report or a Run, such as the result of kmsim.simulate")
    if run.points is None or run.images is None:
        raise InputError("this run kept no points, so it has no orbit to draw")
    if not is_color_like(color):
        raise InputError(f"matplotlib knows no colour {excerpt(color)}")

    # Taken together, all are complex if one of them is.
    anchors = [] if run.anchor is None else [run.anchor]
    everything = np.concatenate([run.points, run.images, *(u[None] for u in anchors)])
    places = _coordinates(everything)
    labels = ["$x_1$", "$x_2$"]
    if coordinates is not None:
        chosen = _chosen(coordinates, names, places.shape[1])
        places = places[:, chosen]
        labels = [_axis_label(place, names) for place in chosen]
    dimension = places.shape[1]
    if dimension > 2:
        raise InputError(
            f"an orbit is drawn in the plane or on the line, and this run has {dimension} "
            "coordinates. kmsim.worst_in_dimension finds a slow map of the plane, and "
            "`coordinates` chooses two of these"
        )
    window = _Window.around(places[np.isfinite(places).all(axis=1)])
    ax = axes_or_new(ax)

    count = len(run.points)
    points = places[:count]
    images = places[count : 2 * count]
    anchor = places[-1] if anchors else None
    move = None
    if run.map is not None and coordinates is None:
        move = partial(_sample, run.map, everything[0])
    if dimension == 2:
        if move:
            _draw_field(ax, move, window)
        ax.set(xlabel=labels[0], ylabel=labels[1])
    else:
        if move:
            _draw_graph(ax, move, window, points)
        ax.plot(*[window.limits(0)] * 2, color=ink(ax, _FAINT), linestyle="--", marker="", zorder=0)
        ax.set(xlabel="$x$", ylabel="$Tx$")
        # The point x is drawn at (x, x), and its image at (x, T x).
        images = np.hstack([points, images])
        points = np.hstack([points, points])
        anchor = None if anchor is None else anchor.repeat(2)

    _draw_run(ax, points, images, anchor, color)
    _name_iterates(ax, points, images, window)
    ax.set(xlim=window.limits(0), ylim=window.limits(-1), aspect="equal")
    ax.grid(False)
    draw_legend(ax, **BESIDE)
    state_question(ax, getattr(report, "question", None))
    return ax
