"""From a figure to a file."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._figures.style import format_of
from .._files.paths import FilePath
from .._files.writing import writing
from .._support.base import InputError, excerpt

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def save(ax: "Axes | Sequence[Axes]", path: FilePath) -> None:
    """Write the figure that holds `ax`, with fonts that journals accept.

    Parameters
    ----------
    ax : matplotlib axes
        Any of the figure's axes, or several of them, as `distances` returns.
    path : str or Path
        Its ending chooses PNG, PDF or SVG. The file is written whole or not at all.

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
    # Journals reject the Type 3 fonts that matplotlib embeds by default.
    with writing(path) as file, matplotlib.rc_context({"pdf.fonttype": 42}):
        figure.savefig(file, format=kind, dpi=200)
