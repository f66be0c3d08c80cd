"""The commands. `\\b` in a docstring stops the next paragraph from being rewrapped."""

import sys
from collections.abc import Iterator
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import kmsim

from .._base import InputError, choice
from .._bounds.residuals import NotReached
from .._comparison import require_all_pairs
from .._files.decoding import VERSION
from .._files.runs import read_run
from .._files.writing import destination
from .._hilbert.bound import SETTINGS
from .._numbers import lipschitz_constant, positive, real
from .geometry import FIELDS, draw_side_by_side, side_by_side
from .options import Csv, Diameter, Horizon, Json, Lipschitz, Plot, SchemeWord, SchemeWords
from .output import Output, labels, layout, rows_of, sampled
from .words import MAPS, parse_map, parse_scheme

app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None,
                  pretty_exceptions_enable=False)  # fmt: skip

_PRINTED_TABLE = 8  # the largest n at which `bounds` prints d unasked


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"kmsim {kmsim.__version__}")
        raise typer.Exit


@app.callback()
def overview(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """The worst case of fixed-point iterations in any normed space.

    \b
    Examples:
      kmsim tight km:1/2 -n 50
      kmsim bounds km:1/2 'halpern:n/(n+2)' -n 100000 --plot rates.pdf

    Exit status: 0 done, 1 a check failed, 2 bad input.
    """


@app.command()
def tight(
    scheme: SchemeWord,
    n: Horizon,
    lipschitz: Lipschitz = "1",
    full: Annotated[bool, Option("--full", help="Keep a coordinate for every pair.")] = False,
    certificate: Annotated[
        Path | None, Option(metavar="FILE", help="Write an exact proof, for kmsim verify.")
    ] = None,
    json: Json = False,
    csv: Csv = None,
    plot: Plot = None,
) -> None:
    """Build the extremal map, run the scheme on it, and compare.

    \b
    Examples:
      kmsim tight ishikawa:0.3,0.6 -n 60 --plot tight.png
      kmsim tight km:1/2 -n 10 --certificate proof.json
    """
    output, chosen = Output(json, csv, plot), parse_scheme(scheme)
    if certificate:
        if destination(certificate) in [destination(path) for path in (csv, plot) if path]:
            raise InputError("--certificate names the same file as another option")
        kmsim.certify(chosen, n, certificate, lipschitz)
    p = kmsim.extremal(chosen, n, lipschitz, full=full)
    report = kmsim.compare(kmsim.iterate(p.map, p.x0, chosen, n, p.norm), p.diameter, lipschitz)
    output.deliver_reports([report], True, f"Extremal map in ℓ∞, of dimension {p.x0.size}")
    if not report.tight:
        raise typer.Exit(1)


@app.command()
def bounds(
    schemes: SchemeWords,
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
    diameter: Annotated[str, Option(metavar="D", help="Scale the bounds by this.")] = "1",
    lipschitz: Lipschitz = "1",
    json: Json = False,
    csv: Csv = None,
    plot: Plot = None,
) -> None:
    """The bounds R(n) and d(m,n), for several schemes side by side.

    \b
    Examples:
      kmsim bounds 'km:1/(n+1)' -n 6 --exact
      kmsim bounds km:1/2 'halpern:n/(n+2)' -n 10000 --plot rates.pdf
      kmsim bounds km:1/2 'halpern:n/(n+2)' --until 0.05 --diameter 2
    """
    output, chosen, names = Output(json, csv, plot), [*map(parse_scheme, schemes)], labels(schemes)
    size = positive(diameter, "the diameter")
    if until is not None:
        if exact or distances or plot:
            raise InputError("--until does not go with --exact, --distances or --plot")
        return _until(output, chosen, until, size, lipschitz, n)
    if n is None:
        raise InputError("give a horizon with -n, or a tolerance with --until")
    scale: Any = real(diameter, "the diameter") if exact else size
    with_table = distances or n <= _PRINTED_TABLE
    data: list[dict[str, Any]] = []
    for scheme in chosen:
        item: dict[str, Any] = {"scheme": scheme.name, "n": n, "diameter": scale}
        item["lipschitz"] = lipschitz_constant(lipschitz, exact)
        if exact or with_table:
            table = kmsim.bounds(scheme, n, exact, lipschitz)
            item["residuals"] = scale * table.residuals
            if with_table:
                item |= {"method": table.method, "distances": scale * table.distances}
        else:
            item["residuals"] = scale * kmsim.residual_bounds(scheme, n, lipschitz)
        data.append(item)
    curves = {name: item["residuals"] for name, item in zip(names, data, strict=True)}
    text = f"R(n), for diameter {diameter} and L = {lipschitz}\n{sampled(curves, n)}"
    for item in data if with_table and not json else ():
        rows = [["m\\n", *range(n + 1)], *([m, *row] for m, row in enumerate(item["distances"]))]
        text += f"\n\nd(m,n) for {item['scheme']}, by {item['method']}\n{layout(rows, 6)}"
    sheet = _pair_rows(data) if distances else rows_of({"n": range(n + 1)} | curves)
    output.deliver(text, data, sheet, lambda: kmsim.plots.rates(curves))


def _pair_rows(data: list[dict[str, Any]]) -> Iterator[list[Any]]:
    yield ["scheme", "m", "n", "distance"]
    for item in data:
        for k, row in enumerate(item["distances"]):
            yield from ([item["scheme"], m, k, row[m]] for m in range(k))


def _until(
    output: Output, schemes: list[kmsim.Scheme], goal: str, size: float, slope: str, n: int | None
) -> None:
    tolerance, data, lines = positive(goal, "the tolerance"), [], []
    for scheme in schemes:
        item: dict[str, Any] = {"scheme": scheme.name, "steps": None, "residuals": None}
        try:
            k = kmsim.steps_needed(scheme, tolerance, diameter=size, lipschitz=slope, limit=n)
        except NotReached as error:
            item["message"] = line = str(error)
        else:
            item |= {"steps": k, "residuals": size * kmsim.residual_bounds(scheme, k, slope)}
            line = f"{scheme.name} needs n = {k}, where the bound is {item['residuals'][k]:.10g}"
        data.append(item)
        lines.append(line)
    rows = [["scheme", "steps"], *([item["scheme"], item["steps"]] for item in data)]
    output.deliver("\n".join(lines), data, rows)
    if any(item["steps"] is None for item in data):
        raise typer.Exit(1)


@app.command()
def run(
    schemes: SchemeWords,
    n: Horizon,
    map_: Annotated[
        str,
        Option(
            "--map",
            metavar="NAME",
            help=f"One of {', '.join(MAPS)}; rotation:ANGLE; bellman:DISCOUNT; or file.py:name "
            "for a Problem or a function of your own.",
        ),
    ],
    x0: Annotated[str | None, Option(metavar="A,B,...", help="The starting point.")] = None,
    norm: Annotated[str | None, Option(metavar="P", help="A number p >= 1, or inf.")] = None,
    diameter: Diameter = None,
    lipschitz: Annotated[str | None, Option(metavar="L", help="By default the map's own.")] = None,
    seed: Annotated[int, Option(min=0, help="For the random maps.")] = 0,
    residuals_only: Annotated[
        bool, Option("--residuals-only", help="For long runs: keep and check residuals alone.")
    ] = False,
    json: Json = False,
    csv: Csv = None,
    plot: Plot = None,
) -> None:
    """Run schemes on a concrete map, and compare.

    \b
    Examples:
      kmsim run km:1/2 'halpern:n/(n+1)' --map rotation:pi/10 -n 200 --plot run.png
      kmsim run picard --map bellman:0.9 -n 50
      kmsim run km:1/2 --map mine.py:T --x0 1,0 --norm inf -n 100
    """
    output, chosen = Output(json, csv, plot), [*map(parse_scheme, schemes)]
    p = parse_map(map_, n, seed, x0, norm)
    size = p.diameter if diameter is None else positive(diameter, "the diameter", or_zero=True)
    slope = lipschitz_constant(p.lipschitz if lipschitz is None else lipschitz)
    if not residuals_only:
        require_all_pairs(n, "--residuals-only checks the residuals alone")
    elif size is None:
        raise InputError("--residuals-only needs a --diameter, as this map comes with none")
    with redirect_stdout(sys.stderr):  # a user's map may print
        runs = (
            kmsim.iterate(p.map, p.x0, scheme, n, p.norm, keep_points=not residuals_only)
            for scheme in chosen
        )
        reports = [kmsim.compare(each, size, slope) for each in runs]
    output.deliver_reports(reports, False, f"Runs on {map_}")


@app.command()
def check(
    scheme: SchemeWord,
    file: Annotated[
        Path, Argument(metavar="RUN.npz", help="Arrays 'points' and 'images', a row per iterate.")
    ],
    norm: Annotated[str, Option(metavar="P", help="A number p >= 1, or inf.")] = "2",
    diameter: Diameter = None,
    lipschitz: Lipschitz = "1",
    json: Json = False,
    csv: Csv = None,
    plot: Plot = None,
) -> None:
    """Check a run recorded by another solver.

    It must follow the scheme and respect the bounds.

    \b
    Example, after numpy.savez("run.npz", points=xs, images=Txs):
      kmsim check km:1/2 run.npz --norm inf
    """
    output, chosen = Output(json, csv, plot), parse_scheme(scheme)
    size = None if diameter is None else positive(diameter, "the diameter", or_zero=True)
    points, images = read_run(file)
    report = kmsim.check(points, images, chosen, norm, diameter=size, lipschitz=lipschitz)
    output.deliver_reports([report], True)


@app.command()
def hilbert(
    schemes: SchemeWords,
    n: Horizon,
    setting: Annotated[
        str, Option(help="radius: the start is within 1/2 of a fixed point. diameter: diameter 1.")
    ] = "radius",
    lipschitz: Lipschitz = "1",
    json: Json = False,
    csv: Csv = None,
    plot: Plot = None,
) -> None:
    """The worst case in Hilbert space, beside that in ℓ∞.

    It is computed at every n up to 20, then at 50, 100, 200, ... and N. N is at most 50, except
    where a closed form is proved: Halpern n/(n+1) and constant km steps of at least 1/2, in
    the radius setting.

    \b
    Examples:
      kmsim hilbert 'halpern:n/(n+1)' km:1/2 -n 1000 --plot hilbert.pdf
      kmsim hilbert ishikawa:0.3,0.6 -n 20 --setting diameter
    """
    output, chosen = Output(json, csv, plot), [*map(parse_scheme, schemes)]
    setting, slope = choice(setting, SETTINGS, "setting"), lipschitz_constant(lipschitz)
    data = side_by_side(chosen, n, setting, slope)
    text, rows = [f"{setting} setting ({SETTINGS[setting]}), L = {lipschitz}"], []
    if data[0]["linf"][0] is None:
        text.append("For L other than 1 the ℓ∞ worst case is known in --setting diameter only.")
    for item in data:
        lines = list(zip(*(item[field] for field in FIELDS), strict=True))
        shown = [[*line[:-1], f"{line[-1]:.1g}"] for line in lines]
        text.append(f"\n{item['scheme']}\n{layout([FIELDS, *shown], 6)}")
        rows += [[item["scheme"], setting, *line] for line in lines]
    rows.insert(0, ["scheme", "setting", *FIELDS])
    output.deliver("\n".join(text), data, rows, lambda: draw_side_by_side(data))


@app.command()
def design(
    family: Annotated[str, Argument(metavar="FAMILY", help="halpern, km or mann.")],
    n: Horizon,
    mode: Annotated[
        str, Option(help="horizon: the best R(N). sequential: the best step at each turn.")
    ] = "horizon",
    lipschitz: Lipschitz = "1",
    json: Json = False,
    csv: Annotated[
        Path | None, Option(metavar="FILE", help="Write the scheme, to use as FAMILY:@FILE.")
    ] = None,
    plot: Plot = None,
) -> None:
    """The best steps or weights of a family.

    \b
    Examples:
      kmsim design halpern -n 100 --lipschitz 0.99
      kmsim design mann -n 5 --csv best.csv && kmsim tight mann:@best.csv -n 5
    """
    output = Output(json, csv, plot)
    best = kmsim.optimize(family, n, mode, lipschitz)
    residuals = kmsim.residual_bounds(best.scheme, n, lipschitz)
    rows: list[Any]
    if best.steps is None:
        kind, table = "weights", [best.scheme.weights(k) for k in range(n + 1)]
        rows, shown = table, layout([row.round(5).tolist() for row in table])
    else:
        kind, table = "steps", list(best.steps)
        rows = [["n", "step"], *enumerate(table, 1)]
        shown = sampled({"step": [None, *table], "R(n)": residuals}, n)
    data = {"family": family, "n": n, "mode": mode, "lipschitz": lipschitz_constant(lipschitz)}
    data |= {"value": best.value, "status": best.status, kind: table, "residuals": residuals}
    stamp = [f"# kmsim {kind} format {VERSION}"]
    curve = {best.scheme.name: residuals}
    output.deliver(f"{best}\n{shown}", data, [stamp, *rows], lambda: kmsim.plots.rates(curve))


@app.command()
def polynomials(
    family: Annotated[str, Argument(metavar="FAMILY", help="km or two-point.")],
    n: Horizon,
    row: Annotated[int | None, Option(min=0, metavar="M", help="Show d(M,n), not R(n).")] = None,
    latex: Annotated[bool, Option("--latex", help="Print LaTeX.")] = False,
) -> None:
    """The bounds as polynomials in a constant step α ≥ 1/2.

    \b
    Examples:
      kmsim polynomials km -n 7 --latex
      kmsim polynomials two-point -n 18 --row 7
    """
    table = kmsim.polynomials(family, max(n, row or 0))
    for k in range(n + 1):
        value = table.residuals[k] if row is None else table.distances[row, k]
        letter, indices = ("R", k) if row is None else ("d", f"{row},{k}")
        print(
            f"{letter}_{{{indices}}} = {value.latex()}"
            if latex
            else f"{letter}({indices}) = {value}"
        )


@app.command()
def verify(
    file: Annotated[Path, Argument(metavar="FILE", help="Written by kmsim tight --certificate.")],
    json: Json = False,
) -> None:
    """Check a certificate, in exact arithmetic and with no solver.

    \b
    Example:
      kmsim tight km:1/2 -n 10 --certificate proof.json && kmsim verify proof.json
    """
    try:
        proved = kmsim.verify(file)
    except kmsim.CertificateError as error:
        Output(json).deliver(f"Rejected: {error}", {"valid": False, "reason": str(error)})
        raise typer.Exit(1) from None
    Output(json).deliver(str(proved), {"valid": True} | proved._asdict())
