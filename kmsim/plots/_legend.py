"""A legend that covers no data, in any style."""

from typing import TYPE_CHECKING, Any

from ._text import find_glyphs

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.legend import Legend

BESIDE: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}

# The legend's height, as a share of that of the axes.
_TALL = 0.4  # room above the curves for a taller one would flatten them
_TALLEST = 0.8  # the curves must keep some room
_GAP = 0.05  # between the legend and the frame, and again between it and the curves


def draw_legend(ax: "Axes", **options: Any) -> "Legend":
    """For labels that went through `markup`. Each entry shows its marker once."""
    options.setdefault("framealpha", 1)  # EPS has no transparency
    legend = ax.legend(
        fontsize="small", title_fontsize="small", numpoints=1, scatterpoints=1, **options
    )
    for text in legend.get_texts():
        find_glyphs(text)
    return legend


def _covers_data(ax: "Axes", legend: "Legend") -> bool:
    box = legend.get_window_extent()
    for line in ax.lines:
        path = line.get_transform().transform_path(line.get_path())
        if box.count_contains(path.vertices):
            return True
        if line.get_linestyle() != "None" and path.intersects_bbox(box, filled=False):
            return True
    return False


def add_legend(ax: "Axes", **options: Any) -> None:
    """Put it in a free place. If there is none, make room above the curves or beside the axes.

    A layout engine has yet to widen the axes, so a place that is free now will stay so.
    """
    if not ax.get_legend_handles_labels()[1]:
        return
    legend = draw_legend(ax, loc="best", **options)
    ax.get_ylim()  # the limits follow the data only once they are asked for
    ax.autoscale_view(scalex=False)  # any room that was made for an earlier legend goes
    if not _covers_data(ax, legend):
        return
    height = legend.get_window_extent().height / ax.bbox.height
    figure = ax.get_figure(root=True)
    if height > _TALL and figure and figure.get_layout_engine():  # else it would be cut off
        draw_legend(ax, **BESIDE, **options)
    elif ax.get_autoscaley_on():  # limits that the user has set stay
        share_of_curves = 1 - min(height + 2 * _GAP, _TALLEST)
        _, top = (ax.transAxes - ax.transData).transform((0, 1 / share_of_curves))
        ax.set_ylim(top=top, auto=None)
