"""What the experiments share: one figure style, a check that stops at a mismatch, and out/."""

import csv
import string
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib import pyplot

import kmsim

OUT = Path("out")
OUT.mkdir(exist_ok=True)

COLUMN, PAGE = 3.4, 7.0  # the widths of a journal's column and page, in inches
_LINE = 0.17  # the height of a line of text

STYLE = {
    "font.family": "STIXGeneral",  # it comes with matplotlib, and matches Times
    "mathtext.fontset": "stix",
    "font.size": 9,
    "axes.titlesize": 9,
    "legend.fontsize": 8.5,
    "legend.title_fontsize": 8.5,
    "legend.frameon": False,
    "legend.handlelength": 3,
    "figure.constrained_layout.wspace": 0.05,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.min_exponent": 3,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "0.9",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "lines.markeredgewidth": 0.8,
}

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, BLACK, GREY = "#CC79A7", "#56B4E9", "#000000", "#777777"
# Darker ones, since there are more schemes than those colours.
WINE, BROWN, OLIVE, INDIGO = "#882255", "#663300", "#999933", "#332288"

SOLID, DASHED, DOTTED, DASH_DOT = "-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2))
LONG_DASHED, DASH_DOT_DOT = (0, (8, 2)), (0, (4, 1.2, 1, 1.2, 1, 1.2))

# For a formula or a level that the curves are held against: ax.plot(n, y, **REFERENCE).
REFERENCE = {"color": BLACK, "linewidth": 0.7, "linestyle": DASHED}


# Where a panel holds one scheme in both geometries, the marker is the unit ball of the norm.
LINF = {"marker": "s", "markerfacecolor": "white", "linestyle": SOLID}
HILBERT = {"marker": "o", "markerfacecolor": "white", "linestyle": DASHED}

# The usual length, as a heading names it.
RADIUS = r"radius $\|x^0 - x^*\| \leq 1/2$"


class Look(NamedTuple):
    """How a scheme is drawn in every figure. Dashes and markers tell the schemes apart in grey."""

    label: str
    color: str
    linestyle: str | tuple
    marker: str


# The keys are the schemes' names. Give another scheme one of them with `scheme.named`.
LOOKS = {
    "km:0.5": Look(r"Krasnoselskii, $\alpha = 1/2$", BLUE, SOLID, "o"),
    "best km": Look("best Krasnoselskii steps", BLUE, SOLID, "o"),
    "halpern:n/(n+2)": Look(r"Halpern, $\beta_n = n/(n+2)$", VERMILION, DASHED, "s"),
    "halpern:n/(n+1)": Look(r"Halpern, $\beta_n = n/(n+1)$", ORANGE, DASH_DOT, "D"),
    "best halpern": Look("best Halpern steps", PURPLE, LONG_DASHED, "v"),
    "ishikawa:0.3,0.6": Look(r"Ishikawa, $(\alpha, \beta) = (0.3, 0.6)$", GREEN, DASH_DOT, "^"),
    "picard": Look("Picard", GREY, DOTTED, "x"),
    "inertial:0.5,0.25": Look(r"inertial, $(\alpha, \mu) = (1/2, 1/4)$", SKY, DOTTED, "P"),
    "fast-km:4": Look(r"fast KM, $\alpha = 4$", BLACK, DASH_DOT_DOT, "*"),
    "dual halpern": Look("dual Halpern, horizon $n$", OLIVE, DOTTED, "d"),
    "restarted n/(n+1)": Look(r"Halpern, $n/(n+1)$, restarted every 10", WINE, SOLID, "p"),
    "restarted n/(n+2)": Look(r"Halpern, $n/(n+2)$, restarted every 10", BROWN, SOLID, "p"),
    "best mann": Look("best Mann weights", INDIGO, DOTTED, "h"),
}


def look(name: str, **changes) -> dict:
    """The keywords that draw a scheme: `ax.plot(n, y, **look(scheme.name, marker=""))`."""
    return LOOKS[name]._asdict() | {"markerfacecolor": "none"} | changes


def shades(count: int) -> list[dict]:
    """The keywords for up to six values of a parameter, from dark to light."""
    colours = pyplot.get_cmap("viridis")(np.linspace(0, 0.8, count))
    dashes = (SOLID, DASHED, DASH_DOT, DOTTED, LONG_DASHED, DASH_DOT_DOT)
    return [{"color": colours[k], "linestyle": dashes[k]} for k in range(count)]


def panels(*titles: str, height: float = 2.8, rows: int = 1, **options) -> np.ndarray:
    """One panel for each title: a column wide if there is one, else lettered and a page wide."""
    pyplot.style.use(STYLE)
    width = COLUMN if len(titles) == 1 else PAGE
    figure = pyplot.figure(figsize=(width, height), layout="constrained")
    axes = figure.subplots(rows, len(titles) // rows, squeeze=False, **options).ravel()
    for ax, letter, title in zip(axes, string.ascii_lowercase, titles, strict=False):
        ax.set_title(title if len(titles) == 1 else rf"$\mathbf{{({letter})}}$ {title}", loc="left")
    return axes


def heading(ax: pyplot.Axes, *lines: str) -> None:
    """Say above the figure what is a bound and what is a run, and name the geometry and length.

    The figure grows by these lines. They replace the question that `kmsim.plots` puts over a panel.
    """
    figure = ax.figure
    for panel in figure.axes:
        panel.set_title("", loc="center")
    figure.set_figheight(figure.get_figheight() + _LINE * len(lines))
    figure.suptitle("\n".join(lines), x=0.01, ha="left", fontsize="medium", linespacing=1.3)


def bars(ax: pyplot.Axes, values: Mapping[str, float], colours: list, text: str | Callable) -> None:
    """A bar for each label, from the top down. `text` formats the value at its end."""
    drawn = ax.barh(list(values), list(values.values()), height=0.65, color=colours)
    ax.bar_label(drawn, fmt=text, padding=3, bbox={"color": "white", "pad": 0.5})
    ax.yaxis.set_inverted(True)
    ax.tick_params(axis="y", length=0)
    ax.margins(x=0.25)
    ax.grid(False)


def rates(ax: pyplot.Axes, bounds: Mapping, runs: Mapping | None = None, **options) -> None:
    """`kmsim.plots.rates` for curves under their schemes' names, each in its scheme's look."""
    looks = [LOOKS[name] for name in bounds]
    ax.set_prop_cycle(
        color=[each.color for each in looks],
        linestyle=[each.linestyle for each in looks],
        marker=[each.marker for each in looks],
    )
    lines = {LOOKS[name].label: curve for name, curve in bounds.items()}
    marks = {LOOKS[name].label: curve for name, curve in (runs or {}).items()}
    kmsim.plots.rates(lines, marks, ax, math=True, **options)
    ax.set_prop_cycle(None)


def name_at(ax: pyplot.Axes, text: str, point: tuple, shift: tuple = (4, 0), **options) -> None:
    """Name a curve beside one of its points. `shift` is in printer's points."""
    align = {
        "ha": "left" if shift[0] > 0 else "right" if shift[0] < 0 else "center",
        "va": "center",
    }
    ax.annotate(text, point, shift, textcoords="offset points", **align | options)


def constant_step(alpha: float) -> dict:
    """The keywords for one of several Krasnoselskii steps. Only ½ has a colour of its own."""
    return {"color": BLUE} if alpha == 0.5 else {"color": "0.3", "linewidth": 0.9}


def legend(ax: pyplot.Axes, columns: int = 3, black: bool = False, **options) -> None:
    """One legend for all the panels of the figure. It goes below them, where it hides no data.

    Draw it `black` if it explains the dashes and markers, and each panel has its own colour.
    """
    entries = {}
    for panel in ax.figure.axes:
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
        if panel.get_legend():
            panel.get_legend().remove()
    place = "outside lower center"
    key = ax.figure.legend(entries.values(), entries.keys(), loc=place, ncols=columns, **options)
    if black:
        for line in key.get_lines():
            line.set(color=BLACK, markeredgecolor=BLACK)


def confirm(holds: bool, claim: str) -> None:
    if not holds:
        raise AssertionError(f"MISMATCH: {claim}")
    print(f"ok: {claim}")


def save(name: str, columns: Mapping[str, Iterable], ax: pyplot.Axes | None = None) -> None:
    """Write the data to out/<name>.csv, and the figure that holds `ax` to .png and .pdf."""
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    OUT.mkdir(exist_ok=True)
    with open(OUT / f"{name}.csv", "w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)
    print(f"wrote {OUT / name}.csv")
    if ax is not None:
        kmsim.plots.save(ax, OUT / f"{name}.png")
        kmsim.plots.save(ax, OUT / f"{name}.pdf")
        print(f"wrote {OUT / name}.png and .pdf")
