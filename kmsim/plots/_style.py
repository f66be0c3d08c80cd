"""What every figure needs: axes, their scales, and a file format."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, Final

import numpy as np

from .._files.paths import FilePath
from .._support.base import InputError, choice, excerpt

if TYPE_CHECKING:
    from matplotlib.axes import Axes


SCALES = ("loglog", "semilog", "linear")
_FORMATS = ("png", "pdf", "svg", "eps", "pgf")

# Okabe and Ito's colours, which colour-blind readers can tell apart. Their black is the `ink`.
BLUE, VERMILION, GREEN = "#0072B2", "#D55E00", "#009E73"
_COLOURS = (BLUE, VERMILION, GREEN, "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = "os^Dv"
_DASHES: Final = ("-", "--", "-.", ":")


def ink(ax: "Axes", share: float) -> tuple[float, ...]:
    """The grey that lies this share of the way from the axes' background to their text."""
    from matplotlib.colors import to_rgb, to_rgba

    text = np.array(to_rgb(ax.xaxis.label.get_color()))
    *paper, opacity = to_rgba(ax.get_facecolor())
    behind = np.array(paper) if opacity else 1 - text  # clear axes are meant for a contrasting page
    return tuple(((1 - share) * behind + share * text).tolist())


def new_axes(columns: int = 1) -> Any:
    """The axes of a new figure. Unless the user's style says how, its curves differ in grey too."""
    from matplotlib import pyplot, rcParams, rcParamsDefault

    size = (5.6, 4) if columns == 1 else (4.6 * columns, 3.8)
    figure, axes = pyplot.subplots(1, columns, figsize=size, layout="compressed")
    if rcParams["axes.prop_cycle"] == rcParamsDefault["axes.prop_cycle"]:
        for ax in figure.axes:
            colours = [*_COLOURS, ink(ax, 1)]
            # The two counts are coprime, so every colour meets every dash before a pair repeats.
            ax.set_prop_cycle(color=colours * len(_DASHES), linestyle=_DASHES * len(colours))
    return axes


def axes_or_new(ax: Any) -> "Axes":
    from matplotlib.axes import Axes

    if ax is None:
        return new_axes()
    if not isinstance(ax, Axes):
        raise InputError(f"expected matplotlib axes, not {excerpt(ax)}")
    return ax


def format_of(path: FilePath) -> str:
    return choice(Path(path).suffix.lower().removeprefix("."), _FORMATS, "figure format")


def keep_dashes(ax: "Axes") -> None:
    """Matplotlib's own cycle has only colours. Give the latest curve a dash, so that it prints."""
    from matplotlib import rcParams, rcParamsDefault

    named = [line for line in ax.lines if not str(line.get_label()).startswith("_")]
    if not named:
        return
    *earlier, latest = named
    usual_colours = rcParamsDefault["axes.prop_cycle"].by_key()["color"]
    is_unstyled = rcParams["axes.prop_cycle"] == rcParamsDefault["axes.prop_cycle"]
    if is_unstyled and latest.get_linestyle() == "-" and latest.get_color() in usual_colours:
        latest.set_linestyle(_DASHES[len(earlier) % len(_DASHES)])
