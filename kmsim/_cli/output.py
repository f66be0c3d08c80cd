"""Where a command's results go: a table or JSON on stdout, a CSV file, a figure."""

import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import typer

from .. import plots
from .._comparison.report import Report
from .._figures.style import format_of, new_axes
from .._figures.text import set_title
from .._files.decoding import VERSION
from .._files.paths import shown
from .._files.writing import destination, write_csv
from .._support.base import Array, InputError, printable
from .._support.console import legible
from .._support.numbers import text_of


@dataclass(frozen=True)
class Output:
    as_json: bool
    csv: Path | None = None
    plot: Path | None = None
    certificate: Path | None = None  # the command writes it

    def __post_init__(self) -> None:
        """A bad destination is reported before the work, not after it."""
        targets = [destination(path) for path in (self.csv, self.plot) if path]
        if len(set(targets)) < len(targets):
            raise InputError("--csv and --plot name the same file")
        if self.certificate and destination(self.certificate) in targets:
            raise InputError("--certificate names the same file as another option")
        if self.plot:
            format_of(self.plot)

    def deliver(
        self,
        text: str,
        data: dict[str, Any] | list[dict[str, Any]],
        rows: Iterable[Sequence[Any]] = (),
        draw: Callable[[], Any] | None = None,
    ) -> None:
        if self.csv:
            write_csv(self.csv, rows)
        if self.plot and draw:
            import matplotlib

            matplotlib.use("agg")
            plots.save(draw(), self.plot)
        if self.as_json:
            stamp = {"version": VERSION}
            data = stamp | data if isinstance(data, dict) else [stamp | item for item in data]
            text = json.dumps(data, default=_plain)
        print(legible(printable(text)))

    def deliver_reports(
        self, reports: list[Report], single: bool, title: str = "", **style: Any
    ) -> None:
        """Exits with status 1 unless every report holds. `style` is for `plots.rates`."""
        named = dict(zip(labels(r.run.scheme.name for r in reports), reports, strict=True))
        columns: dict[str, Any] = {"n": range(reports[0].run.n + 1)}
        for name, report in named.items():
            columns[f"{name} residual"] = _with_gaps(report.run.residuals)
            columns[f"{name} bound"] = report.residual_bounds
            if report.to_fixed_point is not None:
                columns[f"{name} distance"] = _with_gaps(report.to_fixed_point)
                columns[f"{name} distance bound"] = report.fixed_point_bounds

        text = "\n".join(filter(None, [title, *map(str, reports)]))
        data = [_describe(report) for report in reports]
        draw = partial(_draw, named, single, title, style)
        self.deliver(text, data[0] if single else data, rows_of(columns), draw)
        if not all(reports):
            raise typer.Exit(1)


def _draw(named: dict[str, Report], single: bool, title: str, style: dict[str, Any]) -> Any:
    """The runs under their bounds. A single one that has its points gets their distances too."""
    of_distance = style.get("measure") == "distance"
    limits = {}
    measured = {}
    for name, report in named.items():
        limits[name] = report.fixed_point_bounds if of_distance else report.residual_bounds
        measured[name] = report.to_fixed_point if of_distance else report.run.residuals
    if single and report.distances is not None:
        first, *others = new_axes(3)
        plots.distances(report, others)
        return plots.rates(limits, measured, first, **style)
    ax = plots.rates(limits, measured, **style)
    set_title(ax, shown(title))
    return ax


def _plain(value: Any) -> Any:
    return text_of(value) if isinstance(value, Fraction) else value.tolist()


def _with_gaps(measured: Array) -> list[float | None]:
    """None where nothing was measured, which is null in JSON and blank in CSV."""
    return [None if math.isnan(x) else x for x in measured.tolist()]


def _describe(report: Report) -> dict[str, Any]:
    fields = "holds tight conclusive notes diameter radius lipschitz tolerance distance_gap "
    fields += "residual_gap ratio"
    described = {
        "scheme": report.run.scheme.name,
        "n": report.run.n,
        **{field: getattr(report, field) for field in fields.split()},
        "violations": [asdict(violation) for violation in report.violations],
        "residuals": _with_gaps(report.run.residuals),
        "residual_bounds": report.residual_bounds,
    }
    if report.question is not None:
        described["geometry"] = report.question.geometry
    if report.observed:
        described["observed"] = report.observed
    if report.averaged != 1:
        described["averaged"] = report.averaged
    if report.to_fixed_point is not None:
        described["to_fixed_point"] = _with_gaps(report.to_fixed_point)
        described["fixed_point_bounds"] = report.fixed_point_bounds
    return described


def labels(names: Iterable[str]) -> list[str]:
    """The names, with repeats numbered so that they can head columns."""
    given = [*map(shown, names)]
    return [f"{x} ({k + 1})" if x in given[:k] else x for k, x in enumerate(given)]


def rows_of(columns: Mapping[str, Sequence[Any] | Any]) -> Iterable[Sequence[Any]]:
    yield list(columns)
    yield from zip(*columns.values(), strict=True)


def milestones(n: int) -> list[int]:
    """The horizons worth showing: all of a short range, else 1, 2, 5, 10, 20, 50, … and n."""
    if n <= 12:
        return list(range(n + 1))
    rounds = [lead * 10**power for power in range(len(str(n))) for lead in (1, 2, 5)]
    return [0, *(k for k in rounds if k < n), n]


def layout(rows: Iterable[Sequence[Any]], digits: int = 10) -> str:
    """Aligned columns. Nothing is wrapped or cut short, since a cut number is a wrong number."""

    def cell(value: Any) -> str:
        if isinstance(value, float | np.floating):
            return f"{value:.{digits}g}"
        return (
            text_of(value) if isinstance(value, Fraction) else "-" if value is None else str(value)
        )

    cells = [[cell(value) for value in row] for row in rows]
    widths = [
        min(40, max(len(row[c]) for row in cells if c < len(row)))
        for c in range(max(map(len, cells)))
    ]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def sampled(columns: Mapping[str, Any], n: int) -> str:
    """A table of the columns, which are indexed by 0..n, at the milestones."""
    rows = [[k, *(column[k] for column in columns.values())] for k in milestones(n)]
    return layout([["n", *columns], *rows])
