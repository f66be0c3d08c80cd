"""A legend that covers no data, in any style."""

from math import ceil, isclose
from shutil import which
from typing import TYPE_CHECKING, Any

from ._text import find_glyphs

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.legend import Legend

BESIDE: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}

_CLEARANCE = 2  # in points, between the legend and the data or the figure's edge
_TALLEST = 0.4  # the share of the axes' height that a legend below them should take at most
_SMALLEST = 6  # in points: smaller type cannot be read in print


def draw_legend(ax: "Axes", **options: Any) -> "Legend":
    """For labels that went through `markup`. Each entry shows its marker once."""
    options.setdefault("framealpha", 1)  # EPS has no transparency
    size = options.setdefault("fontsize", "small")
    legend = ax.legend(title_fontsize=size, numpoints=1, scatterpoints=1, **options)
    for text in legend.get_texts():
        find_glyphs(text)
    return legend


def _pixels(ax: "Axes", points: float) -> float:
    return points * ax.figure.dpi / 72


def _has_room(ax: "Axes", legend: "Legend") -> bool:
    """Whether it lies within the axes, and clear of their curves, bands and words."""
    box = legend.get_window_extent()
    if ax.bbox.padded(1).count_contains(box.corners()) < 4:
        return False
    box = box.padded(_pixels(ax, _CLEARANCE))
    for line in ax.lines:
        path = line.get_transform().transform_path(line.get_path())
        if box.count_contains(path.vertices):
            return False
        if line.get_linestyle() != "None" and path.intersects_bbox(box, filled=False):
            return False
    bands = (
        each.get_transform().transform_path(path)
        for each in ax.collections
        for path in each.get_paths()
    )
    if any(band.intersects_bbox(box) for band in bands):
        return False
    return not any(box.overlaps(text.get_window_extent()) for text in ax.texts)


def _make_room(ax: "Axes", legend: "Legend") -> None:
    """Raise the bottom of the axes until the legend clears the figure's edge and any axes below."""
    figure: Any = ax.figure
    box = legend.get_window_extent()
    below = (other.get_tightbbox() for other in figure.axes if other.bbox.y1 <= ax.bbox.y0)
    tops = [each.y1 for each in below if each is not None and each.overlaps(box)]
    lack = max([figure.bbox.y0, *tops]) + _pixels(ax, _CLEARANCE) - box.y0
    if lack <= 0:
        return
    place = ax.get_position(original=True)
    rise = min(lack / figure.bbox.height, 0.8 * place.height)  # some of the axes must remain
    cell, engine = ax.get_subplotspec(), figure.get_layout_engine()
    bottoms = [other.get_position(original=True).y0 for other in figure.axes]
    is_only_row = cell is not None and all(isclose(y, figure.subplotpars.bottom) for y in bottoms)
    if is_only_row and (engine is None or engine.adjust_compatible):
        figure.subplots_adjust(bottom=place.y0 + rise)  # a later `tight_layout` understands this
    else:
        ax.set_position((place.x0, place.y0 + rise, place.width, place.height - rise))
        ax.set_in_layout(True)


def _lay_out(ax: "Axes") -> bool:
    """Give the axes the size that they will be drawn in. False if there is no layout engine."""
    from matplotlib.layout_engine import PlaceHolderLayoutEngine

    figure: Any = ax.get_figure(root=True)
    engine = figure.get_layout_engine()
    if engine is None or isinstance(engine, PlaceHolderLayoutEngine):
        return False
    engine.execute(figure)
    return ax.get_subplotspec() is not None


def _draw_within(ax: "Axes", width: float, **options: Any) -> "Legend":
    """In as many columns as fit this width, and in smaller type if it is too wide or too tall."""
    legend = draw_legend(ax, **options)
    count, size = len(legend.get_texts()), float(legend.get_texts()[0].get_fontsize())
    while True:
        columns = 1
        while columns < count:
            wider = draw_legend(ax, fontsize=size, ncols=columns + 1, **options)
            if wider.get_window_extent().width > width:
                break
            columns += 1
        legend = draw_legend(ax, fontsize=size, ncols=columns, **options)
        box = legend.get_window_extent()
        is_low_enough = box.height <= _TALLEST * ax.bbox.height or size <= _SMALLEST
        if (box.width <= width and is_low_enough) or size <= _SMALLEST - 2:
            return legend
        size = ceil(size) - 1


def _draw_below(ax: "Axes", has_engine: bool, **options: Any) -> None:
    """Under the label of the horizontal axis. It may reach as far left as the other label."""
    from matplotlib.transforms import Bbox, ScaledTranslation

    labels = (axis.get_tightbbox() for axis in (ax.xaxis, ax.yaxis))
    outline = Bbox.union([ax.bbox, *(box for box in labels if box is not None)])
    edge = _pixels(ax, _CLEARANCE)
    # In inches, so that it keeps its distance when the axes are resized.
    depth = (ax.bbox.y0 - outline.y0 + edge / 2) / ax.figure.dpi
    under_label = ax.transAxes + ScaledTranslation(0, -depth, ax.figure.dpi_scale_trans)
    place = {"loc": "upper right", "bbox_to_anchor": (1, 0), "bbox_transform": under_label}
    tight = {"frameon": False, "borderaxespad": 0, "columnspacing": 1, "labelspacing": 0.3}
    legend = _draw_within(ax, ax.bbox.x1 - max(outline.x0, edge), **place, **tight, **options)
    box = legend.get_window_extent()
    spare = max(1 - box.width / ax.bbox.width, 0)
    legend.set_bbox_to_anchor((1 - spare / 2, 0), under_label)
    if not has_engine:
        _make_room(ax, legend)


def add_legend(ax: "Axes", **options: Any) -> None:
    """Put it in a free place within the axes, or else below them. Their limits never change."""
    from matplotlib import rcParams

    if not ax.get_legend_handles_labels()[1]:
        return
    if earlier := ax.get_legend():
        earlier.remove()
    if rcParams["text.usetex"] and not which("latex"):
        draw_legend(ax, loc="best", **options)  # without LaTeX its size cannot be measured
        return
    ax.get_ylim()  # the limits follow the data only once they are asked for
    has_engine = _lay_out(ax)
    if not _has_room(ax, draw_legend(ax, loc="best", **options)):
        _draw_below(ax, has_engine, **options)
