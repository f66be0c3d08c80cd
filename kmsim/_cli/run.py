"""`kmsim run`: runs on a concrete map."""

import sys
from contextlib import redirect_stdout
from dataclasses import replace
from typing import Annotated, Any

from typer import Option

import kmsim

from .._comparison.report import Report
from .._comparison.simulate import may_stray
from .._comparison.verdict import require_all_pairs
from .._runs.measures import DISTANCE, RESIDUAL, Measure, measure_named
from .._runs.problem import Problem
from .._runs.runner import run_on
from .._schemes.averaged import averagedness
from .._schemes.rule import Scheme, rule_of
from .._support.base import InputError
from .._support.numbers import lipschitz_constant
from .options import (
    NORM_HELP,
    Anchor,
    AnchorPoint,
    Csv,
    Diameter,
    Errors,
    Horizon,
    Json,
    MeasureName,
    Plot,
    Radius,
    Reuse,
    Scale,
    SchemeWords,
    Times,
    Tolerance,
    plot_style,
)
from .output import Output
from .problems import MAPS, parse_map, parse_point
from .sources import parse_errors
from .words import parse_scheme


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
    x0: Annotated[str | None, Option(metavar="A,B,...", help="The starting point.")] = None,
    norm: Annotated[str | None, Option(metavar="P", help=NORM_HELP)] = None,
    diameter: Diameter = None,
    radius: Radius = None,
    lipschitz: Annotated[str | None, Option(metavar="L", help="By default the map's own.")] = None,
    errors: Errors = "0",
    averaged: Annotated[
        str | None,
        Option(metavar="THETA", help="Claim that T = (1 - THETA) I + THETA N, with N L-Lipschitz."),
    ] = None,
    measure_name: MeasureName = "residual",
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
    style = plot_style(scale, times)
    measure = measure_named(measure_name)
    anchor = anchor or u is not None
    chosen = [parse_scheme(word, anchor=anchor, reuse=reuse) for word in schemes]
    options: dict[str, Any] = {
        "keep_points": not residuals_only,
        "tolerance": tolerance,
        "errors": parse_errors(errors),
    }
    if not residuals_only:
        require_all_pairs(n, "--residuals-only checks the residuals alone")

    problem = None
    reports = []
    for scheme in chosen:
        if problem is None or map_.startswith("worst-mdp"):
            problem = parse_map(map_, scheme, n, seed, x0, norm)
            problem = _as_claimed(problem, lipschitz, averaged, u)
        _require_points(problem, scheme, measure)
        with redirect_stdout(sys.stderr):  # a user's map may print
            reports.append(_judged(problem, scheme, n, measure, diameter, radius, **options))
    output.deliver_reports(reports, False, f"Runs on {map_}", measure=measure.name, **style)


def _as_claimed(
    problem: Problem, lipschitz: str | None, averaged: str | None, u: str | None
) -> Problem:
    """The problem with the user's claims, and without what they make void."""
    if averaged is not None and averagedness(averaged) != problem.averaged:
        # Its diameter and its L were about another map N.
        problem = replace(problem, averaged=averagedness(averaged), diameter=None, lipschitz=1)
    elif averaged is not None:  # now it is the user's claim, which --lipschitz does not withdraw
        problem = replace(problem, averaged=averagedness(averaged))
    if lipschitz is not None:
        problem = replace(problem, lipschitz=lipschitz_constant(lipschitz))
    if u is not None:  # it may lie outside the set whose diameter is known
        problem = replace(problem, anchor=parse_point(u, "--u"), diameter=None)
    return problem


def _require_points(problem: Problem, scheme: Scheme, measure: Measure) -> None:
    if rule_of(scheme).starts == 2 and problem.anchor is None:
        raise InputError(f"{scheme.name} needs its anchor: give --u, or define u beside your map")
    if measure not in (RESIDUAL, DISTANCE):
        raise InputError(f"a run records the residual and the distance, not the {measure.name}")
    if measure.needs_fixed_point and problem.fixed_point is None:
        raise InputError(f"--measure {measure.name} needs a map that comes with its fixed point")


def _judged(
    problem: Problem,
    scheme: Scheme,
    n: int,
    measure: Measure,
    diameter: str | None,
    radius: str | None,
    *,
    keep_points: bool,
    **options: Any,
) -> Report:
    """Under the user's size; else the map's diameter, its radius, or the observed diameter."""
    size: dict[str, Any] = {"diameter": diameter, "radius": radius}
    if diameter is None and radius is None:
        strays = may_stray(scheme, options["errors"], problem.averaged)
        diameter_serves = problem.diameter is not None and not strays
        if measure.needs_fixed_point or (problem.radius is not None and not diameter_serves):
            by_radius = replace(problem, diameter=None)
            return kmsim.simulate(by_radius, scheme, n, keep_points=keep_points, **options)
        if diameter_serves:
            size["diameter"] = problem.diameter
        elif not keep_points:
            raise InputError("--residuals-only needs a --diameter, as this map comes with none")
    return kmsim.compare(
        run_on(problem, scheme, n, keep_points),
        lipschitz=problem.lipschitz,
        averaged=problem.averaged,
        fixed_point=problem.fixed_point if measure.needs_fixed_point else None,
        **size,
        **options,
    )
