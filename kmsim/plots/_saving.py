"""From a figure to a file."""

import shutil
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np

from .._files.paths import FilePath
from .._files.writing import writing
from .._support.base import InputError, excerpt
from ._style import format_of
from ._text import for_pgf

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _pgf_files(figure: "Figure", name: str) -> dict[str, bytes]:
    """By their names: the figure, and the pictures that it includes."""
    import matplotlib
    from matplotlib.backends.backend_pgf import LatexError
    from matplotlib.text import Text

    engines = [matplotlib.rcParams["pgf.texsystem"], "pdflatex", "lualatex", "xelatex"]
    engine = next(filter(shutil.which, engines), None)
    if engine is None:
        raise InputError("a .pgf file needs LaTeX to measure its text, and none is installed")
    texts = {text: text.get_text() for text in figure.findobj(Text) if not text.get_usetex()}
    try:
        for text, words in texts.items():
            text.set_text(for_pgf(words))
        with TemporaryDirectory() as folder, matplotlib.rc_context({"pgf.texsystem": engine}):
            figure.savefig(Path(folder, name), format="pgf", dpi=200)
            return {file.name: file.read_bytes() for file in Path(folder).iterdir()}
    except (LatexError, ValueError) as error:
        raise InputError(f"{engine} cannot set this figure: {excerpt(str(error))}") from error
    finally:
        for text, words in texts.items():
            text.set_text(words)


def save(ax: "Axes | Sequence[Axes]", path: FilePath) -> None:
    """Write the figure that holds `ax`, with fonts that journals accept.

    Parameters
    ----------
    ax : matplotlib axes
        Any of the figure's axes, or several of them, as `distances` returns.
    path : str or Path
        Its ending chooses PNG, PDF, SVG, EPS or PGF. The file is written whole or not at all. PGF
        needs LaTeX, and puts any heat map in a PNG file beside it.

    Returns
    -------
    None

    Examples
    --------
    >>> import kmsim, pathlib, tempfile
    >>> ax = kmsim.plots.rates(kmsim.bounds(kmsim.krasnoselskii(0.5), 10))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "rates.pdf")
    ...     kmsim.plots.save(ax, path)
    ...     path.read_bytes()[:4]
    b'%PDF'
    """
    import matplotlib

    kind = format_of(path)
    several = np.asarray(ax, object).ravel()
    figures = {one.get_figure(root=True) if hasattr(one, "get_figure") else None for one in several}
    if not figures or None in figures:
        raise InputError(f"expected matplotlib axes, not {excerpt(ax)}")
    if len(figures) > 1:
        raise InputError("these axes are in different figures: save each to a file of its own")
    figure: Any = figures.pop()
    if kind == "pgf":
        for name, content in _pgf_files(figure, Path(path).name).items():
            with writing(Path(path).with_name(name)) as file:
                file.write(content)
        return
    # Journals reject the Type 3 fonts that matplotlib embeds by default.
    with writing(path) as file, matplotlib.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
        figure.savefig(file, format=kind, dpi=200)
