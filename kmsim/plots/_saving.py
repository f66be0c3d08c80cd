"""From a figure to a file."""

from typing import TYPE_CHECKING

from .._figures.style import format_of
from .._files.paths import FilePath
from .._files.writing import writing
from .._support.base import InputError, excerpt

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def save(ax: "Axes", path: FilePath) -> None:
    """Write the figure that holds `ax`, with fonts that journals accept.

    Parameters
    ----------
    ax : matplotlib axes
        Any of the figure's axes.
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
    figure = ax.get_figure(root=True) if hasattr(ax, "get_figure") else None
    if figure is None:
        raise InputError(f"expected matplotlib axes, not {excerpt(ax)}")
    # Journals reject the Type 3 fonts that matplotlib embeds by default.
    with writing(path) as file, matplotlib.rc_context({"pdf.fonttype": 42}):
        figure.savefig(file, format=kind, dpi=200)
