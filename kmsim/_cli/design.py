"""`kmsim design`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from typer import Argument, Exit, Option

import kmsim

from .._curves.curve import from_zero
from .._design.optimize import in_brief
from .._files.decoding import VERSION
from .._support.notices import muted
from .._support.sheet import by_horizon, layout, sheet_of
from ..iterations.measures import MEASURES
from ..question import marked_curve
from .flags import Flags, asks
from .options import (
    Horizon,
    Json,
    Plot,
    Scale,
    Times,
    plot_style,
)
from .output import Output, marked_columns


@asks()
def design(
    family: Annotated[str, Argument(metavar="FAMILY", help="halpern, km or mann.")],
    n: Horizon,
    flags: Flags,
    mode: Annotated[
        str, Option(help="horizon: the best R(N). sequential: the best step at each turn.")
    ] = "horizon",
    seconds: Annotated[
        str | None, Option(metavar="S", help="Stop after this time, with the best so far.")
    ] = None,
    json: Json = False,
    csv: Annotated[
        Path | None, Option(metavar="FILE", help="Write the scheme, to use as FAMILY:@FILE.")
    ] = None,
    plot: Plot = None,
    scale: Scale = "loglog",
    times: Times = None,
) -> None:
    """The best steps or weights of a family. Ctrl-C gives the best so far.

    \b
    Examples:
      kmsim design halpern -n 100 --lipschitz 0.99
      kmsim design km -n 10 --geometry hilbert --errors 0.01 --seconds 20
      kmsim design mann -n 5 --csv best.csv && kmsim tight mann:@best.csv -n 5
    """
    output = Output(json, csv, plot)
    style = plot_style(scale, times, plot)
    question = flags.question
    measure = MEASURES[question.measure]
    best = in_brief(question.optimize(family, n, seconds=seconds, mode=mode))
    in_a_hurry = seconds is not None or best.interrupted
    if in_a_hurry and best.accuracy and not plot:  # each earlier value would take a solve
        curve = from_zero(np.array([*[None] * n, best.value]), question, best.scheme)
    else:
        with muted():  # its marks say where the bound of any norm stands in
            curve = marked_curve(question, best.scheme, n)

    rows: list[Any]
    if best.steps is None:
        kind = "weights"
        table = [best.scheme.weights(k) for k in range(n + 1)]
        rows = table
        shown = layout([row.round(5).tolist() for row in table])
    else:
        kind = "steps"
        table = list(best.steps)
        rows = list(sheet_of(best).rows())
        shown = by_horizon(
            {"step": [None, *table]} | marked_columns({measure.symbol: curve})
        ).text()
    data = {
        "family": family,
        "n": n,
        "mode": mode,
        **flags.data(),
        "value": best.value,
        "status": best.status,
        "claim": best.claim,
        "floor": best.floor,
        "ratio": best.ratio,
        kind: table,
        measure.key: curve.values,
    }
    if curve.of_any_norm is not None:
        data["of_any_norm"] = curve.of_any_norm
    stamp = [f"# kmsim {kind} format {VERSION}"]
    draw = partial(kmsim.plots.rates, {best.scheme.name: curve}, measure=measure.name, **style)
    output.deliver(f"{best}\n{shown}", data, [stamp, *rows], draw)
    if best.interrupted:
        raise Exit(130)
