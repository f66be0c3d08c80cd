"""`kmsim design`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import kmsim

from .._design.optimize import best_scheme
from .._files.decoding import VERSION
from .flags import Flags, asks
from .options import (
    Horizon,
    Json,
    Plot,
    Scale,
    Times,
    plot_style,
)
from .output import Output, layout, sampled


@asks()
def design(
    family: Annotated[str, Argument(metavar="FAMILY", help="halpern, km or mann.")],
    n: Horizon,
    flags: Flags,
    mode: Annotated[
        str, Option(help="horizon: the best R(N). sequential: the best step at each turn.")
    ] = "horizon",
    json: Json = False,
    csv: Annotated[
        Path | None, Option(metavar="FILE", help="Write the scheme, to use as FAMILY:@FILE.")
    ] = None,
    plot: Plot = None,
    scale: Scale = "loglog",
    times: Times = None,
) -> None:
    """The best steps or weights of a family.

    \b
    Examples:
      kmsim design halpern -n 100 --lipschitz 0.99
      kmsim design mann -n 5 --csv best.csv && kmsim tight mann:@best.csv -n 5
    """
    output = Output(json, csv, plot)
    style = plot_style(scale, times)
    best = best_scheme(family, n, mode, flags.question)
    residuals = flags.question.curve(best.scheme, n)

    rows: list[Any]
    if best.steps is None:
        kind = "weights"
        table = [best.scheme.weights(k) for k in range(n + 1)]
        rows = table
        shown = layout([row.round(5).tolist() for row in table])
    else:
        kind = "steps"
        table = list(best.steps)
        rows = [["n", "step"], *enumerate(table, 1)]
        shown = sampled({"step": [None, *table], "R(n)": residuals}, n)
    data = {
        "family": family,
        "n": n,
        "mode": mode,
        **flags.data(),
        "value": best.value,
        "status": best.status,
        kind: table,
        "residuals": residuals,
    }
    stamp = [f"# kmsim {kind} format {VERSION}"]
    draw = partial(kmsim.plots.rates, {best.scheme.name: residuals}, **style)
    output.deliver(f"{best}\n{shown}", data, [stamp, *rows], draw)
