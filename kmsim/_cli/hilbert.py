"""`kmsim hilbert`: the worst case in two geometries."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from typer import Option

import kmsim

from .._bounds.assumptions import setting_of
from .._geometries.side_by_side import COLUMNS
from .._hilbert.enclosure import LIMIT
from .._support.base import InputError
from .._support.sheet import Sheet, sheet_of
from ..plots._style import new_axes
from ..plots._text import set_title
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
    SchemeWords,
    Times,
    Whole,
    plot_style,
)
from .output import Output
from .words import parse_schemes

_MEANINGS = {"diameter": "x⁰ and all images within {} of each other", "radius": "‖x⁰ − x*‖ ≤ {}"}


@asks(geometry="hilbert")
def hilbert(
    schemes: SchemeWords,
    n: Horizon,
    flags: Flags,
    anchor: Anchor = False,
    reuse: Reuse = False,
    limit: Annotated[
        int, Option(min=0, max=LIMIT, metavar="N", help="Solve no program beyond this horizon.")
    ] = LIMIT,
    certificate: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write an exact proof of the Hilbert bound at N, for verify."),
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
    """The worst case in Hilbert space and in ℓ∞, for any map and for affine ones.

    It is computed at every n up to 20, then at ten in each decade, and at N. The Hilbert curve
    stops at --limit, unless a closed form is proved.

    \b
    Examples:
      kmsim hilbert 'halpern:n/(n+2)' km:1/2 -n 100 --plot hilbert.pdf
      kmsim hilbert ishikawa:0.3,0.6 -n 20 --setting diameter
      kmsim hilbert picard relaxed:1.5 -n 100 --averaged 1/2
      kmsim hilbert 'halpern:n/(n+1)' -n 4 --explain
      kmsim hilbert 'halpern:n/(n+1)' -n 10 --certificate proof.json
    """
    output = Output(json, csv, plot, certificate)
    style = plot_style(scale, times, plot)
    chosen = parse_schemes(schemes, anchor=anchor, reuse=reuse)
    question = flags.question
    if explain or latex or whole:
        output = output.explaining((question.worst(scheme, n) for scheme in chosen), latex, whole)
    if certificate:
        if len(chosen) > 1:
            raise InputError("a certificate is about one scheme, so give only one")
        question.certify(chosen[0], n, certificate)
    cases = [question.worst_cases(scheme, n, limit=limit) for scheme in chosen]

    setting = setting_of(question)
    length = flags.spelled(setting)
    meaning = _MEANINGS[setting].format("½" if length == "1/2" else length)
    _, *others = flags.phrases().values()
    title = ", ".join([f"{setting} setting ({meaning})", *others])
    heading = title if question.measure == "residual" else f"The {question.measure}, in the {title}"
    text = "\n\n".join([heading, *map(_printed, cases)])
    asked = {name: value for name, value in flags.data().items() if name != "geometry"}  # has both
    data = [{"scheme": case.scheme.name} | asked | _columns(case) for case in cases]
    output.deliver(text, data, _rows(cases), lambda: _draw(cases, title, style))


def _columns(case: kmsim.WorstCases) -> dict[str, list[Any]]:
    """All of them, so that JSON and CSV have one form whether or not the affine cases are known."""
    known = sheet_of(case).lists()
    return {name: known.get(name, [None] * len(case.n)) for name in COLUMNS}


def _printed(case: kmsim.WorstCases) -> str:
    columns = sheet_of(case).lists()
    columns["accuracy"] = [None if x is None else f"{x:.1g}" for x in columns["accuracy"]]
    return f"{case.scheme.name}\n{Sheet(columns).text(6, whole=True)}"


def _rows(cases: list[kmsim.WorstCases]) -> Iterator[list[object]]:
    yield ["scheme", "setting", *COLUMNS]
    for case in cases:
        for line in zip(*_columns(case).values(), strict=True):
            yield [case.scheme.name, case.setting, *line]


def _draw(cases: list[kmsim.WorstCases], title: str, style: dict[str, Any]) -> Any:
    axes = np.atleast_1d(new_axes(len(cases)))
    for case, ax in zip(cases, axes, strict=True):
        ax.sharey(axes[0])
        kmsim.plots.worst_cases(case, ax, **style)
    set_title(ax.figure, title)
    return ax
