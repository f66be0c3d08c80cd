"""What is drawn while the site is built: each plot's example, and one page of `plots.explore`."""

import contextlib
import doctest
import inspect
import io
import re
import tempfile
from collections.abc import Callable
from pathlib import Path

from matplotlib import pyplot

import kmsim

EXPLORER = "explorer.html"


def draw_example(plot: Callable, path: Path) -> None:
    """Run the example in the docstring of `plot`, and write the last figure that it draws."""
    code = "".join(
        part.source for part in doctest.DocTestParser().get_examples(inspect.getdoc(plot))
    )
    pyplot.switch_backend("agg")
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        contextlib.redirect_stdout(io.StringIO()),
    ):
        exec(code, dict(vars(inspect.getmodule(plot))))
    if not pyplot.get_fignums():
        raise SystemExit(f"the example of plots.{plot.__name__} draws nothing")
    path.parent.mkdir(parents=True, exist_ok=True)
    kmsim.plots.save(pyplot.gcf().axes, path)
    pyplot.close("all")


def with_explorer(text: str, site: Path) -> str:
    """Write the explorer into `site`, and show it in `text` in place of its screenshot."""
    frame = (
        f'<iframe src="{EXPLORER}" title="Three schemes, their bounds and their extremal maps">'
        f'</iframe>\n<p><a href="{EXPLORER}">Open this page alone</a>, in the whole window.</p>\n'
    )
    text, count = re.subn(r"\[?!\[[^]]*\]\(/?figures/explore\.png\).*", frame, text)
    if count != 1:
        raise SystemExit("docs/explore.md must show figures/explore.png once")
    site.mkdir(parents=True, exist_ok=True)
    kmsim.plots.explore(["km:1/4", "km:1/2", "halpern:n/(n+2)"], 12).save(site / EXPLORER)
    return text
