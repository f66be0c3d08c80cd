"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from .._support.base import choice
from .._support.notices import notify
from ..plots._frame import factor_of
from ..plots._style import SCALES

_WORDS = (
    "km:1/2, 'halpern:n/(n+2)', ishikawa:0.3,0.6, picard, relaxed:1.5, two-point:3/4, "
    "inertial:0.5,0.25, fast-km:4, dual-halpern:20, km:@steps.csv, mann:@weights.csv, "
    "signed:@weights.csv, or file.py:method for a loop of your own."
)
NORM_HELP = "A number p >= 1, inf or span."

SchemeWord = Annotated[str, Argument(metavar="SCHEME", help=f"Such as {_WORDS}")]
SchemeWords = Annotated[list[str], Argument(metavar="SCHEME", help=f"Each like {_WORDS}")]
Horizon = Annotated[int, Option("-n", min=0, metavar="N", help="The last iterate.")]
Json = Annotated[bool, Option("--json", help="Print JSON in place of text.")]
Csv = Annotated[
    Path | None,
    Option(metavar="FILE", help="Write the full table, and its question to FILE-metadata.json."),
]
Plot = Annotated[
    Path | None, Option(metavar="FILE", help="Write a figure: .png, .pdf, .svg, .eps or .pgf.")
]
Tolerance = Annotated[
    str | None,
    Option(metavar="TOL", help="By how much an inequality may fail; by default, the rounding."),
]
Anchor = Annotated[
    bool, Option("--anchor", help="The scheme pulls towards a point u of its own, not the start.")
]
Reuse = Annotated[
    bool, Option("--reuse", help="In a loop of your own, a second call of T at a point is no step.")
]
AnchorPoint = Annotated[
    str | None, Option("--u", metavar="A,B,...", help="The anchor itself; implies --anchor.")
]
Explain = Annotated[bool, Option("--explain", help="Write out the proof of the bound at N.")]
Latex = Annotated[bool, Option("--latex", help="Print only that proof, as LaTeX.")]
Whole = Annotated[bool, Option("--whole", help="Write that proof with nothing left out.")]
Scale = Annotated[
    str, Option(metavar="NAME", help="Of the plot: loglog, linear, or semilog for a contraction.")
]
Times = Annotated[
    str | None, Option(metavar="FORMULA", help="Multiply the plotted curves, as by n or 'sqrt(n)'.")
]


def plot_style(scale: str, times: str | None, plot: Path | None) -> dict[str, Any]:
    """Keywords for `plots.rates`, checked before the work and not after it."""
    choice(scale, SCALES, "scale")
    factor_of(times)
    for flag, is_given in ("--scale", scale != "loglog"), ("--times", times is not None):
        if is_given and plot is None:
            notify(f"{flag} does nothing without --plot")
    return {"scale": scale, "times": times}
