"""`kmsim polynomials` and `verify`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import kmsim

from .options import Horizon, Json
from .output import Output


def polynomials(
    family: Annotated[str, Argument(metavar="FAMILY", help="km or two-point.")],
    n: Horizon,
    row: Annotated[int | None, Option(min=0, metavar="M", help="Show d(M,n), not R(n).")] = None,
    latex: Annotated[bool, Option("--latex", help="Print LaTeX.")] = False,
) -> None:
    """The bounds as polynomials in a constant step α ≥ 1/2, in any norm and for diameter 1.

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


def verify(
    file: Annotated[Path, Argument(metavar="FILE", help="From tight or hilbert --certificate.")],
    trusted: Annotated[bool, Option("--trusted", help="Allow any size and digits.")] = False,
    json: Json = False,
) -> None:
    """Check a certificate, in exact arithmetic and with no solver.

    The file states the scheme, the assumptions and the measure. The exit status is 1 if its
    proof fails.

    \b
    Example:
      kmsim tight km:1/2 -n 10 --certificate proof.json && kmsim verify proof.json
    """
    try:
        proved = kmsim.verify(file, trusted=trusted)
    except kmsim.CertificateError as error:
        Output(json).deliver(f"Rejected: {error}", {"valid": False, "reason": str(error)})
        raise typer.Exit(1) from None
    kind = {"valid": True, "geometry": proved.geometry}
    label = {"label_checked": proved.label_checked}
    Output(json).deliver(str(proved), kind | proved._asdict() | vars(proved) | label)
