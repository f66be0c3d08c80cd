"""`kmsim explore`: a page to play with."""

from pathlib import Path
from typing import Annotated

from typer import Option

import kmsim

from .._files.paths import shown
from .._files.writing import destination
from .._support.base import printable
from ..plots._explore import EXPLAINED, LIMIT
from .flags import Flags, asks
from .options import Reuse, SchemeWords
from .words import parse_schemes


@asks(listed=EXPLAINED)
def explore(
    schemes: SchemeWords,
    n: Annotated[int, Option("-n", metavar="N", help=f"The last iterate, from 1 to {LIMIT}.")],
    output: Annotated[Path, Option("-o", "--output", metavar="FILE", help="The page to write.")],
    flags: Flags,
    reuse: Reuse = False,
) -> None:
    """Write a page on which to see each bound attained.

    It is one HTML file, which opens offline.

    \b
    Examples:
      kmsim explore km:1/4 km:1/2 'halpern:n/(n+2)' -n 12 -o tight.html
      kmsim explore picard km:1/2 -n 10 --radius 1 --lipschitz 0.9 -o contraction.html
    """
    target = destination(output)
    chosen = parse_schemes(schemes, anchor=False, reuse=reuse)
    kmsim.plots.explore(chosen, n, flags.question).save(output)
    if isinstance(target, Path) and target.is_file():  # a stream gets the page alone
        print(printable(f"Wrote {shown(output)}. Open it in a browser."))
