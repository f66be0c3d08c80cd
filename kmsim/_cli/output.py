"""Where a command's results go: a table or JSON on stdout, a CSV file, a figure."""

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from .. import plots
from .._bounds.assumptions import ENTRIES, as_data
from .._curves.curve import Curve, from_zero
from .._curves.naming import numbered
from .._files.decoding import VERSION
from .._files.paths import shown
from .._files.writing import describe_csv, destination, write_csv
from .._support.base import Array, InputError, printable
from .._support.console import legible
from .._support.notices import recorded
from .._support.numbers import text_of
from .._support.sheet import by_horizon, sheet_of
from ..answer import Answer
from ..comparison.report import Report
from ..plots._style import format_of, new_axes
from ..plots._text import set_title

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Output:
    as_json: bool
    csv: Path | None = None
    plot: Path | None = None
    own_file: Path | None = None  # a certificate or a LaTeX table, which the command writes
    proofs: tuple[str, ...] = ()  # one for each result, if they were asked for
    only_proofs: bool = False

    def __post_init__(self) -> None:
        """A bad destination is reported before the work, not after it."""
        targets = [destination(path) for path in (self.csv, self.plot) if path]
        if len(set(targets)) < len(targets):
            raise InputError("--csv and --plot name the same file")
        if self.own_file and destination(self.own_file) in targets:
            raise InputError("--latex or --certificate names the same file as another option")
        if self.plot:
            format_of(self.plot)

    def explaining(self, answers: Iterable[Answer], latex: bool, whole: bool) -> "Output":
        """With their proofs. LaTeX takes the place of the text, so that it can go into a file."""
        proofs = (answer.explain("latex" if latex else "text", whole=whole) for answer in answers)
        return replace(self, proofs=tuple(proofs), only_proofs=latex)

    def deliver(
        self,
        text: str,
        data: dict[str, object] | list[dict[str, object]],
        rows: Iterable[Sequence[object]] = (),
        draw: Callable[[], "Axes"] | None = None,
    ) -> None:
        results = [data] if isinstance(data, dict) else data
        if self.csv:
            write_csv(self.csv, rows)
            describe_csv(self.csv, [*map(_question_in, results)])
        if self.plot and draw:
            import matplotlib

            matplotlib.use("agg")
            plots.save(draw(), self.plot)
        if self.proofs:
            text = "\n\n".join(self.proofs if self.only_proofs else [text, *self.proofs])
            pairs = zip(results, self.proofs, strict=True)
            results = [result | {"proof": proof} for result, proof in pairs]
        if self.as_json:
            results = [_stamp() | result for result in results]
            text = json.dumps(results[0] if isinstance(data, dict) else results, default=_plain)
        print(legible(printable(text)))

    def deliver_reports(
        self,
        reports: list[Report],
        single: bool,
        title: str = "",
        draw: Callable[[], "Axes"] | None = None,
        **style: Any,
    ) -> None:
        """Exits with status 1 unless every report holds. `style` is for the usual plot."""
        named = dict(zip(labels(r.run.scheme.name for r in reports), reports, strict=True))
        columns = {
            f"{name} {heading.replace('_', ' ')}": column
            for name, report in named.items()
            for heading, column in sheet_of(report).columns.items()
            if heading != "n"
        }

        text = "\n".join(filter(None, [title, *map(str, reports)]))
        data = [_describe(report) for report in reports] if self.as_json or self.csv else [{}]
        draw = draw or partial(_draw, named, single, title, style)
        self.deliver(text, data[0] if single else data, by_horizon(columns).rows(), draw)
        if not all(reports):
            raise typer.Exit(1)


def under_bounds(
    named: dict[str, Report], measure: str | None
) -> tuple[dict[str, Curve], dict[str, Array | None]]:
    """The bounds and the runs, for `plots.rates`."""
    of_distance = measure == "distance"
    limits = {}
    measured = {}
    for name, report in named.items():
        bounds = report.fixed_point_bounds if of_distance else report.residual_bounds
        assert bounds is not None
        limits[name] = from_zero(bounds, report.question, report.run.scheme, report.of_any_norm)
        measured[name] = report.to_fixed_point if of_distance else report.run.residuals
    return limits, measured


def _draw(named: dict[str, Report], single: bool, title: str, style: dict[str, Any]) -> "Axes":
    """The runs under their bounds. A single one that has its points gets their distances too."""
    limits, measured = under_bounds(named, style.get("measure"))
    report, *_ = named.values()
    if single and report.distances is not None:
        first, *others = new_axes(3)
        plots.distances(report, others)
        return plots.rates(limits, measured, first, **style)
    ax = plots.rates(limits, measured, **style)
    if title:
        set_title(ax.figure, shown(title))
    return ax


def _question_in(result: dict[str, object]) -> dict[str, object]:
    return {name: result[name] for name in ("scheme", "setting", *ENTRIES) if name in result}


def _stamp() -> dict[str, object]:
    """What opens each result in JSON. Its reader may not see the notices on stderr."""
    notices = recorded()
    return {"version": VERSION, "notices": notices} if notices else {"version": VERSION}


def _plain(value: Fraction | Array) -> object:
    return text_of(value) if isinstance(value, Fraction) else value.tolist()


def _describe(report: Report) -> dict[str, object]:
    fields = "holds tight conclusive notes diameter radius lipschitz tolerance distance_gap "
    fields += "residual_gap ratio"
    columns = sheet_of(report).lists()
    described = {
        "scheme": report.run.scheme.name,
        "n": report.run.n,
        **{field: getattr(report, field) for field in fields.split()},
        "violations": [asdict(violation) for violation in report.violations],
        "residuals": columns["residual"],
        "residual_bounds": columns["bound"],
    }
    if report.question is not None:
        described = as_data(report.question) | described
    if report.of_any_norm is not None:
        described["of_any_norm"] = report.of_any_norm
    if report.observed:
        described["observed"] = report.observed
    if report.to_fixed_point is not None:
        described["to_fixed_point"] = columns["distance"]
        described["fixed_point_bounds"] = columns["distance_bound"]
    return described


def labels(names: Iterable[str]) -> list[str]:
    """The names, with repeats numbered so that they can head columns."""
    return numbered(map(shown, names))


def marked_columns(curves: dict[str, Curve]) -> dict[str, Array | None]:
    """Their values. After them, a column for each curve that has bounds of any norm in it."""
    marks = {f"{name} is of any norm": curve.of_any_norm for name, curve in curves.items()}
    return {name: curve.values for name, curve in curves.items()} | marks
