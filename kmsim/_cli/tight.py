"""`kmsim tight`: a run on the extremal map, or on the worst map of a given dimension."""

import math
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

import kmsim

from .._bounds.assumptions import as_data, in_words
from .._bounds.model import model_of
from .._curves.curve import from_zero
from .._support.base import InputError
from .._support.sheet import by_horizon
from .._views import dimension_view
from ..construction.placing import require_room
from ..iterations.problem import form_of
from ..iterations.rule import rule_of
from ..maps._ordinary import ordinary_maps
from ..plots._style import new_axes
from ..plots._text import find_glyphs, set_title
from .flags import Flags, asks
from .options import (
    Anchor,
    Csv,
    Explain,
    Horizon,
    Json,
    Latex,
    Plot,
    Reuse,
    Scale,
    SchemeWord,
    Times,
    Whole,
    plot_style,
)
from .output import Output, under_bounds
from .words import parse_schemes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DRAWN = 2  # the most coordinates that `plots.orbit` draws
_PRINTED = 3  # the most that fit beside the residuals, on a terminal's line


def _in_dimension(
    output: Output,
    scheme: kmsim.Scheme,
    n: int,
    dimension: int,
    question: kmsim.Question,
    style: dict[str, Any],
) -> None:
    """Show the slowest run found. That it may fall short of R(n) is a result, and no failure."""
    answer = question.worst(scheme, n, dimension=dimension)
    worst = dimension_view(answer)
    run = answer.run
    assert run.points is not None
    assert run.images is not None
    limits = question.curve(scheme, n)

    residuals = {"residual": run.residuals, "R(n)": limits}
    coordinates = {f"x{c}": column for c, column in enumerate(run.points.T, 1)}
    coordinates |= {f"Tx{c}": column for c, column in enumerate(run.images.T, 1)}
    shown = residuals
    if dimension <= _PRINTED:
        shown = residuals | {name: column.round(5) + 0 for name, column in coordinates.items()}
    lines = [str(worst), by_horizon(shown).text()]
    if run.anchor is not None and dimension <= _PRINTED:
        lines.append(f"anchor u = {run.anchor.round(5).tolist()}")

    lines.append(f"R(n) is the worst case {in_words(question)}")

    data = {
        "scheme": scheme.name,
        "n": n,
        "dimension": dimension,
        **as_data(question),
        "value": worst.value,
        "bound": worst.bound,
        "status": worst.status,
        "residuals": run.residuals,
        "residual_bounds": limits,
        "x0": run.x0,
        "anchor": run.anchor,
        "points": run.points,
        "images": run.images,
    }

    def draw() -> "Axes":
        if dimension <= _DRAWN:
            return kmsim.plots.orbit(answer)
        curve = from_zero(limits, question, scheme)
        return kmsim.plots.rates({scheme.name: curve}, {scheme.name: run.residuals}, **style)

    table = by_horizon(residuals | coordinates).rows()
    output.deliver("\n".join(lines), data, table, draw)


def _ordinary_runs(report: kmsim.Report, question: kmsim.Question) -> dict[str, kmsim.Report]:
    """On familiar maps, if the question is the paper's own. Each must fit its geometry."""
    scheme, n = report.run.scheme, report.run.n
    model = model_of(rule_of(scheme), question)
    is_plain = model.classical and model.averaged == 1 and model.starts == 1
    if not is_plain or model.rule.signed or question.measure != "residual":
        return {}
    return {
        name: kmsim.simulate(problem, scheme, n)
        for name, problem in ordinary_maps(n, lipschitz=1).items()
        if question.geometry == "linf" or problem.norm == 2
    }


def _draw(report: kmsim.Report, question: kmsim.Question, style: dict[str, Any]) -> "Axes":
    """The distances against their bounds, and beside them the residuals under theirs."""
    extremal = {"extremal map": report}
    ordinary = _ordinary_runs(report, question)
    left, right = new_axes(2)
    kmsim.plots.tightness(extremal | ordinary, left)

    limits, measured = under_bounds(extremal, question.measure)
    for name, other in ordinary.items():  # scaled to the question's length
        measured[name] = other.run.residuals * (report.diameter / other.diameter)
    kmsim.plots.rates(limits, measured, right, **style)
    for ax in left, right:  # one legend serves both
        ax.legend().remove()
    key = "lines: bounds; markers: runs"
    entries = right.get_legend_handles_labels()
    below = "outside lower center"
    for text in left.figure.legend(*entries, title=key, loc=below, ncols=2).get_texts():
        find_glyphs(text)
    set_title(left.figure, report.run.scheme.name)
    return right


@asks()
def tight(
    scheme: SchemeWord,
    n: Horizon,
    flags: Flags,
    anchor: Anchor = False,
    reuse: Reuse = False,
    dimension: Annotated[
        int | None, Option(min=1, metavar="D", help="Seek the worst map with D coordinates.")
    ] = None,
    full: Annotated[bool, Option("--full", help="Keep a coordinate for every pair.")] = False,
    certificate: Annotated[
        Path | None, Option(metavar="FILE", help="Write an exact proof, for kmsim verify.")
    ] = None,
    explain: Explain = False,
    latex: Latex = False,
    whole: Whole = False,
    json: Json = False,
    csv: Csv = None,
    plot: Plot = None,
    scale: Scale = "loglog",
    times: Times = None,
) -> None:
    """Build the extremal map, run the scheme on it, and compare.

    --plot draws each distance against its bound, beside runs on a rotation, a shift and a Bellman
    operator. With --dimension, the map is the worst that can be found in that dimension, and
    --plot draws its orbit on the line or in the plane.

    \b
    Examples:
      kmsim tight ishikawa:0.3,0.6 -n 60 --plot tight.png
      kmsim tight km:1/2 -n 2 --explain
      kmsim tight km:1/2 -n 10 --certificate proof.json
      kmsim tight 'halpern:n/(n+2)' -n 20 --dimension 2 --plot square.png
    """
    output = Output(json, csv, plot, certificate)
    style = plot_style(scale, times, plot)
    (chosen,) = parse_schemes([scheme], anchor=anchor, reuse=reuse)
    question = flags.question
    explain = explain or latex or whole

    if dimension is not None:
        if full:
            raise InputError("--full sets the dimension itself, so give it or --dimension")
        if dimension <= _DRAWN and (scale != "loglog" or times is not None):
            raise InputError("--scale and --times are for curves, and this plot is of the orbit")
        if certificate:
            raise InputError(
                "a certificate proves R(n), which holds in every dimension. "
                "Write it without --dimension"
            )
        if explain:
            raise InputError(
                "the proof is of R(n), which holds in every dimension. "
                "Ask for it without --dimension"
            )
        _in_dimension(output, chosen, n, dimension, question, style)
        return

    if question.geometry == "linf":  # before the bound, which alone would fit
        require_room(model_of(rule_of(chosen), question), n, full)
    answer = question.worst(chosen, n, full=full)
    if explain:
        output = output.explaining([answer], latex, whole)
    if certificate:
        question.certify(chosen, n, certificate)
    report = question.check(answer)
    problem = answer.problem
    space = "ℓ∞" if problem.norm == math.inf else "Euclidean space"
    title = f"Extremal map in {space}, of dimension {problem.x0.size}"
    if form := form_of(problem):
        title += f"\nIt is {form}"
    output.deliver_reports([report], True, title, partial(_draw, report, question, style))
    if not report.tight:
        raise typer.Exit(1)
