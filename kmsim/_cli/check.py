"""`kmsim check`: a run that another solver recorded."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import kmsim

from .._files.runs import read_point, recorded
from .._geometries import geometry_of
from .._support.base import Array, InputError, counted
from .._support.norms import check_norm
from .._support.notices import notify
from ..comparison.logged import NO_SIZE
from ..comparison.recorded import check_recording, require_checkable
from ..iterations.measures import MEASURES
from ..iterations.rule import rule_of
from .flags import Flags, asks
from .options import (
    NORM_HELP,
    Anchor,
    Csv,
    Json,
    Plot,
    Reuse,
    Scale,
    SchemeWord,
    Times,
    Tolerance,
    plot_style,
)
from .output import Output
from .problems import parse_point
from .words import parse_schemes

_ARRAY_NAMES = {"--u": ("u", "anchor"), "--fixed-point": ("fixed_point", "x_star", "xstar")}


def _point(flag: str, word: str | None, run: Path, like: Array) -> Array:
    """The point that a flag gives, or else the one in the run's own archive."""
    names = _ARRAY_NAMES[flag]
    if word is None:
        point = None
        if run.is_file():  # a pipe cannot be read again
            with suppress(InputError):
                point = read_point(run, names)
        if point is None or point.size != like.size:
            raise InputError(f"give {flag}, or save it with the run as an array named {names[0]}")
    elif word.startswith("@"):
        point = read_point(word[1:], names)
    else:
        point = parse_point(word, flag)
    if point.size != like.size:
        raise InputError(
            f"{flag} has {counted(point.size, 'coordinate')}, and the points have {like.size}"
        )
    return point.reshape(like.shape)


@asks(of_a_run=True)
def check(
    scheme: SchemeWord,
    file: Annotated[
        Path,
        Argument(
            metavar="RUN",
            help="A text table, or an .npz, .mat or JSON file with arrays 'points' and 'images'. "
            "A row per iterate.",
        ),
    ],
    flags: Flags,
    images: Annotated[
        Path | None, Option(metavar="FILE", help="The images, if they have a file of their own.")
    ] = None,
    points: Annotated[
        str | None,
        Option(
            metavar="NAMES", help="The points' columns: x,y or 2,3; with their images, x:u,y:v."
        ),
    ] = None,
    residuals: Annotated[
        str | None,
        Option(metavar="NAME", help="Check this column of residuals alone, by name or number."),
    ] = None,
    counter: Annotated[
        str | None,
        Option(metavar="NAME", help="The column that counts the iterations, by name or number."),
    ] = None,
    first: Annotated[
        int | None,
        Option(min=0, metavar="K", help="The number that a log of residuals gives to the start."),
    ] = None,
    columns: Annotated[bool, Option("--columns", help="Each column is an iterate.")] = False,
    norm: Annotated[str, Option(metavar="P", help=NORM_HELP)] = "2",
    anchor: Anchor = False,
    u: Annotated[
        str | None, Option("--u", metavar="A,B,...", help="The anchor, or @FILE; implies --anchor.")
    ] = None,
    reuse: Reuse = False,
    fixed_point: Annotated[
        str | None,
        Option(metavar="A,B,...", help="A fixed point, or @FILE: check the distances to it too."),
    ] = None,
    tolerance: Tolerance = None,
    json: Json = False,
    csv: Csv = None,
    plot: Plot = None,
    scale: Scale = "loglog",
    times: Times = None,
) -> None:
    """Check a run recorded by another solver.

    It must follow the scheme and respect the bounds. Images that were not logged are recovered
    from the iterates. A log of residuals alone needs --radius or --diameter. Otherwise, without
    a length, the diameter is measured from the run.

    \b
    Examples, the first after numpy.savez("run.npz", points=xs, images=Txs):
      kmsim check km:1/2 run.npz --norm inf
      kmsim check km:1/2 points.csv --images images.csv
      kmsim check picard run.csv --points old:new
      kmsim check picard log.csv --residuals delta --radius 3 --lipschitz 0.9
    """
    output = Output(json, csv, plot)
    style = plot_style(scale, times, plot)
    question = flags.question
    of_distance = MEASURES[question.measure].needs_fixed_point
    (chosen,) = parse_schemes([scheme], anchor=anchor or u is not None, reuse=reuse)
    if residuals is not None:
        if points or images or fixed_point or of_distance:
            raise InputError(
                "--residuals checks nothing else, so it does not go with --points, --images, "
                "--fixed-point or --measure distance"
            )
        geometry_of(question).require_norm(check_norm(norm))
        log, roundings = kmsim.read_residuals(
            file, residuals, columns=columns, counter=counter, first=first
        )
        if not flags.has_length:
            raise InputError(NO_SIZE)
        report = question.check_residuals(log, chosen, tolerance=tolerance, rounding=roundings)
    else:
        if first is not None:
            notify("--first is for a log of residuals. The first row of a run is always the start")
        x, y, rounding = recorded(file, images, columns, points, require_checkable, counter)
        given: dict[str, Any] = {"norm": norm, "tolerance": tolerance, "rounding": rounding}
        if rule_of(chosen).starts == 2:
            given["anchor"] = _point("--u", u, file, x[0])
        if fixed_point is not None or of_distance:
            given["fixed_point"] = _point("--fixed-point", fixed_point, file, x[0])
        report = check_recording(x, y, chosen, question, sized=flags.has_length, **given)
    output.deliver_reports([report], True, measure=question.measure, **style)
