"""`kmsim bounds` with --at, --per, --asymptote, --against or --latex: curves for a paper."""

from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import typer

import kmsim

from .._curves.curve import Curve, restricted
from .._files.writing import writing
from .._support.base import InputError, whole
from .._support.notices import muted
from .._support.numbers import parse_number
from .._support.sheet import listed, sheet_of
from ..iterations.measures import MEASURES
from .flags import Flags
from .output import Output, labels


def horizons_at(words: str) -> list[int]:
    """From "10,100,1e3"."""
    horizons = []
    for number in map(parse_number, words.split(",")):
        if number is None or number.denominator != 1:
            raise InputError(f"--at takes whole numbers with commas between them, not {words!r}")
        horizons.append(whole(int(number), "a horizon"))
    return horizons


def _described(curve: Curve, flags: Flags) -> dict[str, object]:
    upper = [None if x == float("inf") else x for x in curve.upper.tolist()]  # JSON has no infinity
    return {
        "scheme": curve.name,
        "n": int(curve.n[-1]),
        **flags.data(),
        "per": curve.per,
        "horizons": curve.n,
        "calls": curve.calls,
        MEASURES[flags.question.measure].key: curve.values,
        "lower": curve.lower,
        "upper": upper,
    }


def show_curves(
    output: Output,
    curves: list[Curve],
    at: list[int] | None,
    flags: Flags,
    asymptote: bool,
    against: str | None,
    latex: Path | None,
    style: dict[str, Any],
) -> None:
    """Exits with status 1 if the formula fails."""
    named = dict(zip(labels(curve.name for curve in curves), curves, strict=True))
    table = kmsim.tabulate(named, at)
    lines = [str(table)]
    data = []
    has_failed = False
    for name, curve in named.items():
        asked = slice(None) if at is None else np.isin(curve.n, at)
        item = _described(restricted(curve, asked), flags)
        data.append(item)
        if asymptote:
            law = curve.asymptote()
            lines.append(f"The asymptote of {name}: {law or 'none was found'}")
            item["asymptote"] = law and asdict(law)
        if against is not None:
            held = curve.against(against)
            lines.append(str(held))
            item["against"] = {
                "formula": against,
                "verdict": held.verdict,
                "first_failure": held.first_failure,
                "ratios": listed(np.where(np.isinf(held.ratios), np.nan, held.ratios)[asked]),
            }
            has_failed |= held.verdict == "fails"

    if latex:
        with writing(latex) as file:
            file.write(table.to_latex().encode())
    every = at or np.unique(np.concatenate([curve.n for curve in curves]))
    rows = sheet_of(kmsim.tabulate(named, every)).rows() if output.csv else ()
    draw = partial(kmsim.plots.rates, named, asymptote=asymptote, **style)
    with muted():  # the plot would repeat the notices on the asymptotes
        output.deliver("\n".join(lines), data, rows, draw)
    if has_failed:
        raise typer.Exit(1)
