"""One table of results, for the terminal, CSV, JSON, HTML and pandas."""

import html
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from .base import printable
from .numbers import brief, text_of

if TYPE_CHECKING:
    from pandas import DataFrame

_SHORT = 13  # rows; so few are all shown
_WIDEST = 40  # characters to which a column is padded
_HTML_COLUMNS = 12
_HTML_CELL = 200  # characters


def _plain(value: object) -> object:
    """A Python value, and None for what is not known. That is null in JSON and blank in CSV."""
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and value != value else value


def cell(value: object, digits: int) -> str:
    if isinstance(value, float | np.floating):
        return f"{value:.{digits}g}"
    if isinstance(value, Fraction):
        return text_of(value)
    return "-" if value is None else str(value)


def layout(rows: Iterable[Sequence[object]], digits: int = 10) -> str:
    """Aligned columns. Nothing is wrapped or cut short, since a cut number is a wrong number."""
    cells = [[cell(value, digits) for value in row] for row in rows]
    widths = [
        min(_WIDEST, max(len(row[c]) for row in cells if c < len(row)))
        for c in range(max(map(len, cells)))
    ]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def milestones(count: int) -> list[int]:
    """The rows worth showing: all of a few, else 0, 1, 2, 5, 10, 20, 50, … and the last."""
    last = count - 1
    if count <= _SHORT:
        return list(range(count))
    rounds = [lead * 10**power for power in range(len(str(last))) for lead in (1, 2, 5)]
    return [0, *(k for k in rounds if k < last), last]


def _escaped(text: str) -> str:
    return html.escape(printable(text))


def _html_cell(value: object) -> str:
    text = cell(value, 7)
    if len(text) > _HTML_CELL:
        text = f"≈ {brief(value, 7)}" if isinstance(value, Fraction) else f"{text[:_HTML_CELL]}…"
    return _escaped(text)


@dataclass(frozen=True)
class Sheet:
    """Named columns of one length. NaN and None stand for what is not known.

    Attributes
    ----------
    title
        The question that the numbers answer.
    notes
        What must be read with them.
    index
        The column that names the rows, if one does.
    """

    columns: Mapping[str, Any]
    title: str = ""
    notes: tuple[str, ...] = ()
    index: str | None = "n"

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def rows(self, chosen: Iterable[int] | None = None) -> Iterator[Sequence[object]]:
        """The header, and then the chosen rows or all."""
        yield list(self.columns)
        if chosen is None:
            yield from zip(*self.lists().values(), strict=True)
        else:
            yield from ([_plain(column[k]) for column in self.columns.values()] for k in chosen)

    def lists(self) -> dict[str, list[object]]:
        """The columns, as JSON can hold them."""
        return {name: listed(column) for name, column in self.columns.items()}

    def text(self, digits: int = 10, whole: bool = False) -> str:
        return layout(self.rows(None if whole else milestones(len(self))), digits)

    def html(self) -> str:
        """It has no colours, so it suits any theme. Its class keeps MathJax off users' text."""
        shown = milestones(len(self))
        header, *rows = (row[:_HTML_COLUMNS] for row in self.rows(shown))
        notes = list(self.notes)
        if len(shown) < len(self) or len(header) < len(self.columns):
            notes.append(f"to_frame() gives all {len(self)} rows and {len(self.columns)} columns")
        head = "".join(f"<th>{_escaped(str(name))}</th>" for name in header)
        body = ("".join(f"<td>{_html_cell(value)}</td>" for value in row) for row in rows)
        parts = [
            '<div class="kmsim tex2jax_ignore mathjax_ignore">',
            f"<p>{_escaped(self.title)}</p>",
            f'<table style="margin-left: 0"><thead><tr>{head}</tr></thead><tbody>',
            *(f"<tr>{row}</tr>" for row in body),
            "</tbody></table>",
            *(f"<p><small>{_escaped(note)}</small></p>" for note in notes),
            "</div>",
        ]
        return "\n".join(parts)

    def frame(self) -> "DataFrame":
        try:
            import pandas
        except ImportError:
            raise ImportError(
                "to_frame() needs pandas, which kmsim does not install: pip install pandas"
            ) from None
        frame = pandas.DataFrame(dict(self.columns), copy=True)
        frame.attrs["question"] = self.title
        return frame if self.index is None else frame.set_index(self.index)


def listed(column: Iterable[object]) -> list[object]:
    """As JSON can hold it."""
    if isinstance(column, np.ndarray) and column.dtype.kind in "iuf" and not np.isnan(column).any():
        return column.tolist()  # far quicker for a million rows
    return [_plain(value) for value in column]


def by_horizon(columns: Mapping[str, Any], title: str = "", notes: Iterable[str] = ()) -> Sheet:
    """For columns that run over n = 0, 1, …. Those that are None are left out."""
    given = {name: column for name, column in columns.items() if column is not None}
    count = len(next(iter(given.values())))
    return Sheet({"n": range(count)} | given, title, tuple(notes))


class Tabular(ABC):
    """A result that is a table."""

    @abstractmethod
    def _sheet(self) -> Sheet:
        """It must be quick: a notebook asks whenever the result is shown."""

    def to_frame(self) -> "DataFrame":
        """The table, with named columns and the index `n` if it runs over n. It needs pandas.

        Returns
        -------
        pandas.DataFrame
            A copy. `attrs["question"]` says in words what it answers.
        """
        return self._sheet().frame()

    def _repr_html_(self) -> str:
        return self._sheet().html()


def sheet_of(result: Tabular) -> Sheet:
    return result._sheet()
