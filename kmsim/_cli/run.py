"""`kmsim run`: runs on a concrete map."""

import sys
from contextlib import redirect_stdout
from typing import Annotated

from typer import Option

from .._support.base import InputError
from ..comparison.problems import simulate_under
from ..comparison.verdict import require_all_pairs
from ..iterations.rule import rule_of
from .flags import Flags, asks
from .options import (
    NORM_HELP,
    Anchor,
    AnchorPoint,
    Csv,
    Horizon,
    Json,
    Plot,
    Reuse,
    Scale,
    SchemeWords,
    Times,
    Tolerance,
    plot_style,
)
from .output import Output
from .problems import MAPS, parse_map
from .words import parse_schemes


@asks(of_a_run=True)
def run(
    schemes: SchemeWords,
    n: Horizon,
    map_: Annotated[
        str,
        Option(
            "--map",
            metavar="NAME",
            help=f"One of {', '.join(MAPS)}; rotation:ANGLE; bellman:DISCOUNT; "
            "worst-mdp[:DISCOUNT], which is built for each scheme; "
            "or file.py:name for a Problem or a function of your own.",
        ),
    ],
    flags: Flags,
    x0: Annotated[str | None, Option(metavar="A,B,...", help="The starting point.")] = None,
    norm: Annotated[str | None, Option(metavar="P", help=NORM_HELP)] = None,
    anchor: Anchor = False,
    u: AnchorPoint = None,
    reuse: Reuse = False,
    tolerance: Tolerance = None,
    seed: Annotated[int, Option(min=0, help="For the random maps.")] = 0,
    residuals_only: Annotated[
        bool, Option("--residuals-only", help="For long runs: keep and check residuals alone.")
    ] = False,
    json: Json = False,
    csv: Csv = None,
    plot: Plot = None,
    scale: Scale = "loglog",
    times: Times = None,
) -> None:
    """Run schemes on a concrete map, and compare.

    The map's own length, L, averagedness and errors count, unless a flag overrides them.

    \b
    Examples:
      kmsim run km:1/2 'halpern:n/(n+1)' --map rotation:pi/10 -n 200 --plot run.png
      kmsim run picard --map bellman:0.9 -n 50
      kmsim run 'halpern:n/(n+2)' --map worst-mdp -n 100
      kmsim run km:1/2 --map mine.py:T --x0 1,0 --norm inf -n 100
      kmsim run 'halpern:n/(n+2)' --map rotation:pi/10 --u 0,0.5 -n 100
      kmsim run picard relaxed:1.5 --map douglas-rachford --averaged 1/2 -n 100
    """
    output = Output(json, csv, plot)
    style = plot_style(scale, times, plot)
    question = flags.question
    chosen = parse_schemes(schemes, anchor=anchor or u is not None, reuse=reuse)
    if not residuals_only:  # before a map is built for so long a run
        require_all_pairs(n, "--residuals-only checks the residuals alone")

    problem = None
    reports = []
    for scheme in chosen:
        if problem is None or map_.startswith("worst-mdp"):
            problem = parse_map(map_, scheme, n, seed, x0, norm, u)
        if rule_of(scheme).starts == 2 and problem.anchor is None:
            raise InputError(
                f"{scheme.name} needs its anchor: give --u, or define u beside your map"
            )
        with redirect_stdout(sys.stderr):  # a user's map may print
            report = simulate_under(
                problem, scheme, n, question, set(flags.typed), not residuals_only, tolerance
            )
        reports.append(report)
    output.deliver_reports(reports, False, f"Runs on {map_}", measure=question.measure, **style)
