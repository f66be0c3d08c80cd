"""`kmsim bounds`: R and d as numbers."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
from typer import Option

import kmsim

from .._bounds.assumptions import GEOMETRIES
from .._bounds.bounds import table_of
from .._bounds.residuals import NotReached
from .._curves.curve import Curve, from_zero
from .._support.base import InputError
from .._support.formula import Formula
from .._support.sheet import by_horizon, layout, listed
from ..iterations.measures import MEASURES
from ..iterations.rule import Scheme
from ..question import Question, curve_until, marked_curve
from .flags import Flags, asks
from .options import (
    Anchor,
    Csv,
    Json,
    Plot,
    Reuse,
    Scale,
    SchemeWords,
    Times,
    plot_style,
)
from .output import Output, labels, marked_columns
from .rates import horizons_at, show_curves
from .words import parse_schemes

_PRINTED_TABLE = 8  # the largest n at which d is printed unasked


@asks()
def bounds(
    schemes: SchemeWords,
    flags: Flags,
    n: Annotated[
        int | None,
        Option("-n", min=0, metavar="N", help="The last iterate; with --until, a limit."),
    ] = None,
    exact: Annotated[bool, Option("--exact", help="Compute with fractions.")] = False,
    distances: Annotated[
        bool, Option("--distances", help=f"Give d beyond n = {_PRINTED_TABLE} too, and as the CSV.")
    ] = False,
    until: Annotated[
        str | None, Option(metavar="TOL", help="Find the first n whose bound is at most TOL.")
    ] = None,
    at: Annotated[
        str | None, Option(metavar="N,N,...", help="The horizons of the table, in place of -n.")
    ] = None,
    per: Annotated[
        str | None, Option(metavar="WHAT", help="What n counts: call (of T), or iteration.")
    ] = None,
    asymptote: Annotated[bool, Option("--asymptote", help="Give each curve's law.")] = False,
    against: Annotated[
        str | None, Option(metavar="FORMULA", help="Test a published bound, such as '4/(n+1)'.")
    ] = None,
    latex: Annotated[Path | None, Option(metavar="FILE", help="Write the table as LaTeX.")] = None,
    anchor: Anchor = False,
    reuse: Reuse = False,
    json: Json = False,
    csv: Csv = None,
    plot: Plot = None,
    scale: Scale = "loglog",
    times: Times = None,
) -> None:
    """The bounds R(n), r(n) and d(m,n), for several schemes side by side.

    Without a length the diameter is 1, and in Hilbert space the radius is 1/2.

    \b
    Examples:
      kmsim bounds 'km:1/(n+1)' -n 6 --exact
      kmsim bounds km:1/2 'halpern:n/(n+2)' -n 10000 --plot rates.pdf --times 'sqrt(n)'
      kmsim bounds km:1/2 'halpern:n/(n+2)' --until 0.05 --diameter 2
      kmsim bounds km:1/2 'halpern:n/(n+2)' --at 10,100,1000 --radius 1 --latex table.tex
      kmsim bounds 'halpern:n/(n+2)' -n 10000 --asymptote --against '4/(n+1)'
      kmsim bounds inertial:0.5,0.25 -n 100 --errors 0.001
      kmsim bounds picard relaxed:1.5 -n 100 --averaged 1/2
      kmsim bounds km:1/2 -n 50 --radius 1 --lipschitz 0.9 --measure distance
      kmsim bounds picard --averaged 1/2 --radius 1 --until 0.01 --geometry hilbert
    """
    output = Output(json, csv, plot, latex)
    style = plot_style(scale, times, plot)
    chosen = parse_schemes(schemes, anchor=anchor, reuse=reuse)
    question = flags.question
    measure = MEASURES[question.measure]
    if asymptote or any(flag is not None for flag in (at, per, against, latex)):
        if exact or distances or until is not None:
            raise InputError(
                "--at, --per, --asymptote, --against and --latex are for curves, and do not go "
                "with --exact, --distances or --until"
            )
        if against is not None:
            Formula(against)  # a mistake in it is reported before the work
        chosen_n = None if at is None else horizons_at(at)
        if asymptote and chosen_n and n is None:
            n = max(chosen_n)  # a law is fitted to the whole curve
        curves = [_curve(question, scheme, n, chosen_n, per or "call") for scheme in chosen]
        return show_curves(output, curves, chosen_n, flags, asymptote, against, latex, style)
    if until is not None:
        if exact or distances or plot:
            raise InputError("--until does not go with --exact, --distances or --plot")
        return _until(output, chosen, until, flags, n)
    if n is None:
        raise InputError("give a horizon with -n, or a tolerance with --until")

    with_table = distances or (n <= _PRINTED_TABLE and question.geometry == "linf")
    asked = {"n": n} | flags.data(exact)
    data: list[dict[str, Any]] = [
        {"scheme": scheme.name} | asked | _answer(question, scheme, n, exact, with_table)
        for scheme in chosen
    ]
    names = labels(scheme.name for scheme in chosen)
    marked = {
        name: from_zero(item[measure.key], question, scheme, item.get("of_any_norm"))
        for name, scheme, item in zip(names, chosen, data, strict=True)
    }
    sheet = by_horizon(marked_columns(marked))
    paragraphs = [f"{_heading(flags)}\n{sheet.text()}"]
    if with_table and not json:
        paragraphs += map(_printed_table, data)
    rows = _pair_rows(data) if distances else sheet.rows()
    draw = partial(kmsim.plots.rates, marked, measure=measure.name, **style)
    output.deliver("\n\n".join(paragraphs), data, rows, draw)


def _curve(
    question: Question, scheme: Scheme, n: int | None, at: list[int] | None, per: str
) -> Curve:
    """With both -n and --at, the curve goes up to n and also has the horizons of the table."""
    if n is None:
        if at is None:
            raise InputError("give a horizon with -n, or several with --at")
        return question.rates(scheme, at, per)
    if at and max(at) > n:
        raise InputError(f"--at goes up to {max(at)}, which is beyond -n {n}")
    curve = question.rates(scheme, n, per)
    if at is None or np.isin(at, curve.n).all():
        return curve
    return question.rates(scheme, np.union1d(curve.n, at), per)


def _heading(flags: Flags) -> str:
    question = flags.question
    length, lipschitz, *others = flags.phrases().values()
    heading = f"{MEASURES[question.measure].symbol}, for {length} and {lipschitz}"
    heading = ", ".join([heading, *others, f"in {GEOMETRIES[question.geometry]}"])
    return f"{heading}: an upper bound on the mean" if question.noise else heading


def _answer(
    question: Question, scheme: Scheme, n: int, exact: bool, with_table: bool
) -> dict[str, Any]:
    measure = MEASURES[question.measure]
    if not (with_table or exact):
        marked = marked_curve(question, scheme, n)
        marks = {} if marked.of_any_norm is None else {"of_any_norm": marked.of_any_norm}
        return {measure.key: marked.values} | marks
    table = question.bounds(scheme, n, exact=exact)
    curve = {measure.key: table_of(table).curve(measure)}
    return curve | {"method": table.method, "distances": table.distances} if with_table else curve


def _printed_table(item: dict[str, Any]) -> str:
    header = ["m\\n", *range(item["n"] + 1)]
    rows = [[m, *row] for m, row in enumerate(item["distances"])]
    return f"d(m,n) for {item['scheme']}, by {item['method']}\n{layout([header, *rows], 6)}"


def _pair_rows(data: list[dict[str, Any]]) -> Iterator[list[object]]:
    yield ["scheme", "m", "n", "distance"]
    for item in data:
        for k, row in enumerate(item["distances"]):
            yield from ([item["scheme"], m, k, row[m]] for m in range(k))


def _until(
    output: Output,
    schemes: list[Scheme],
    goal: str,
    flags: Flags,
    limit: int | None,
) -> None:
    measure = MEASURES[flags.question.measure]
    data = []
    lines = [_heading(flags)]
    for scheme in schemes:
        item: dict[str, Any] = {"scheme": scheme.name, "steps": None, measure.key: None}
        item |= flags.data()
        try:
            curve = curve_until(flags.question, scheme, goal, limit)
        except NotReached as error:
            line = str(error)
            item |= {"message": line, "best": error.best, "best_n": error.n}
        else:
            item |= {"steps": len(curve) - 1, measure.key: listed(curve)}
            line = f"{scheme.name} needs n = {item['steps']}, where the bound is {curve[-1]:.10g}"
        data.append(item)
        lines.append(line)
    rows = [["scheme", "steps"], *([item["scheme"], item["steps"]] for item in data)]
    output.deliver("\n".join(lines), data, rows)
    if any(item["steps"] is None for item in data):
        raise typer.Exit(1)
