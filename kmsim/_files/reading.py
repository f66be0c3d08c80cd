"""Steps and weights from users' files.

A file is tried in every dialect and layout. It is accepted only if all the tries that make
sense agree, so that nothing ambiguous is settled by a guess.
"""

import re
import warnings
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

from .._base import InputError, excerpt
from .._numbers import as_float, parse_number
from .decoding import Line, Reading, readings
from .writing import FilePath

T = TypeVar("T")

_MISSING = re.compile(r"(?i)[+-]?(nan|inf(inity)?|na|n/a|null|none|true|false|#.*|-+|\?+)")
# A cell that was meant as a number, however badly typed. Its line is never skipped as a title.
_NUMERIC = re.compile(r"(?!(19|20)\d\d\b)[\W_]{0,3}(\d|[OoIl][.,]\d|[¼-¾⅐-⅞])")
_COUNTER = re.compile(r"(?i)[nkt]|iter(ation)?|round")
_INDEX = re.compile(rf"(?i)|i|index|id|row|unnamed: 0|{_COUNTER.pattern[4:]}")
_STEP = re.compile(r"(?i)(steps?([ _]?sizes?)?|alphas?|betas?|α|β)(_?[nk])?")
_PADDING = ("", "nan", "na", "null")


class _Table(NamedTuple):
    header: list[str]  # the last line of text above the numbers, if any
    lines: list[Line]
    typed: bool


class _Ambiguous(InputError):
    """Unlike other failures of one try, this one is final."""


def _number(cell: str, place: str) -> Fraction:
    text = cell.replace(",", ".")  # a comma that did not separate cells is a decimal comma
    value = parse_number(text.removesuffix("%"))
    if value is None:
        cause = f"{excerpt(cell)} is not a number" if cell else "a value is missing"
        raise InputError(f"{place}: {cause}")
    return value / 100 if text.endswith("%") else value


def _is_data(cells: list[str]) -> bool:
    first = next(cell for cell in cells if cell)
    return bool(_NUMERIC.match(first) or _MISSING.fullmatch(first))


def _transposed(lines: list[Line]) -> list[Line]:
    if len({len(line.cells) for line in lines}) > 1:
        raise InputError(f"{lines[-1].place}: the rows differ in length")
    columns = zip(*(line.cells for line in lines), strict=True)
    return [Line(f"{lines[-1].place}, value {k}", list(c)) for k, c in enumerate(columns, 1)]


def _table(reading: Reading) -> _Table:
    """Set aside titles and the header, and drop empty rows and empty margins."""
    lines = reading.lines
    if not reading.typed:
        gaps = [line.place for line in lines if line.cells == [""]]
        if gaps and all(len(line.cells) == 1 for line in lines):  # how pandas writes a NaN
            raise _Ambiguous(f"{gaps[0]}: a value is missing")
        lines = [line for line in lines if any(line.cells)]
    if not lines:
        raise InputError("it holds no numbers")
    if reading.typed:
        return _Table([], lines, True)
    for line in lines:
        while not line.cells[-1]:
            line.cells.pop()
    start = next((k for k, line in enumerate(lines) if _is_data(line.cells)), None)
    if start is None:  # perhaps rows with a label in front: "alpha, 0.5, 0.6"
        rows = [line for line in lines if line.cells[1:] and _is_data(line.cells[1:])]
        if not rows or not (len(rows[-1].cells) > 2 or _STEP.fullmatch(rows[-1].cells[0])):
            raise InputError(f"{lines[-1].place}: {excerpt(lines[-1].cells[0])} is not a number")
        labels, *columns = _transposed(rows)
        return _Table(labels.cells, columns, False)
    header, body = lines[start - 1].cells if start else [], lines[start:]
    margin = min(next(k for k, cell in enumerate(line.cells) if cell) for line in body)
    body = [Line(line.place, line.cells[margin:]) for line in body]
    top = body[0].cells
    if body[1:] and not top[0] and _counts([cell for cell in top if cell], from_one=False):
        return _Table(top, body[1:], False)  # pandas numbers its columns: ",0,1,2"
    return _Table(header[margin:], body, False)


def _counts(cells: list[str], from_one: bool = True) -> bool:
    """Whether the cells are 0, 1, 2, … or 1, 2, 3, …"""
    first = parse_number(cells[0].replace(",", "."))
    if first is None or first not in (0, int(from_one)):
        return False
    return all(parse_number(c.replace(",", ".")) == first + k for k, c in enumerate(cells))


def _step_column(header: list[str], lines: list[Line]) -> list[Line]:
    """Reduce a table to its steps: a column named as such, or the only one that is no index."""
    width = max(len(line.cells) for line in lines)
    names = header if len(header) >= width else [""] * (width - len(header)) + header
    lines = [Line(line.place, line.cells + [""] * (width - len(line.cells))) for line in lines]
    columns = list(map(list, zip(*(line.cells for line in lines), strict=True)))
    indexes = [c for c in range(width - 1) if _counts(columns[c])]
    others = [c for c in range(width) if c not in indexes]
    named = [c for c in others if _STEP.fullmatch(names[c])]
    if len(named or others) > 1:
        _explain_broken_index(lines, width)
        raise InputError(
            f"{lines[0].place}: expected one row or column of steps, or a column headed 'step'"
        )
    (chosen,) = named or others
    for c in range(chosen):
        if c not in indexes and _COUNTER.fullmatch(names[c]):
            _explain_broken_index([Line(x.place, x.cells[c:]) for x in lines], 2)
        if _COUNTER.fullmatch(names[c]) and _number(columns[c][0], lines[0].place) == 0:
            first = _number(columns[chosen][0], lines[0].place)
            if first in (0, 1):
                raise _Ambiguous(
                    f"{lines[0].place}: {names[c]} = 0 may be a placeholder or the first step. "
                    "Steps are numbered from 1: delete the line or renumber"
                )
    return [Line(line.place, [line.cells[chosen]]) for line in lines]


def _explain_broken_index(lines: list[Line], width: int) -> None:
    if width == 2 and all(line.cells[0].isdecimal() for line in lines):
        first = 0 if lines[0].cells[0] == "0" else 1
        for k, line in enumerate(lines, first):
            if line.cells[0] != str(k):
                raise InputError(f"{line.place}: the index is {line.cells[0]}; expected {k}")


def _steps(table: _Table) -> Iterator[Callable[[], list[Fraction]]]:
    """The layouts that a table of steps may have."""
    header, lines, typed = table

    def values(column: list[Line]) -> list[Fraction]:
        steps = [_number(cells[0], place) for place, cells in column]
        for (place, cells), step in zip(column, steps, strict=True):
            if not 0 <= step <= 1:
                raise InputError(f"{place}: the step {cells[0]} is outside [0, 1]")
        return steps

    if all(len(line.cells) == 1 for line in lines):
        if not (typed or header) and lines[0].cells == ["0"] and len(lines) > 1:
            steps = values(lines)
            if any(step.denominator > 1 for step in steps):
                raise _Ambiguous(
                    f"{lines[0].place}: 0 may be a step or pandas' column name. "
                    "Write it as 0.0, or delete the line"
                )
        yield lambda: values(lines)
    elif len(lines) == 1 and not (len(header) > 1 and _INDEX.fullmatch(header[0])):
        yield lambda: values(_transposed(lines))
    elif typed:
        raise InputError(f"{lines[0].place}: expected one list of steps, not a table")
    else:
        if len(lines) == 1 and len(header) > 2 and _counts(header[1:]):  # pandas, in a row
            yield lambda: values(_transposed(lines)[1:])
        if len(lines) == 2 and len(lines[0].cells) > 1 and _counts(lines[0].cells):
            yield lambda: values(_step_column([], _transposed(lines)))
        yield lambda: values(_step_column(header, lines))


class _Weights(NamedTuple):
    rows: list[list[Fraction]]
    worst: Fraction  # the largest miss of a row's sum


def _digits(cell: str) -> int:
    """Significant digits; so a weight is rounded by at most half of 10^−digits."""
    return len(re.sub(r"\D", "", re.split("[eE]", cell)[0]).lstrip("0"))


def _triangle(lines: list[Line], skip: int) -> _Weights:
    cells = [cell for line in lines for cell in line.cells[skip:]]
    digits = max([2, *(_digits(cell) for cell in cells if "/" not in cell)])
    rows, worst = [], Fraction(0)
    for n, (place, given) in enumerate(lines):
        own, padding = given[skip : skip + n + 1], given[skip + n + 1 :]
        if len(own) <= n:
            raise InputError(f"{place}: row {n} needs {n + 1} weights and has {len(own)}")
        if any(cell.lower() not in _PADDING and _number(cell, place) for cell in padding):
            raise InputError(
                f"{place}: row {n} has too many weights; it takes {n + 1}, as row 0 is just 1"
            )
        row = [_number(cell, place) for cell in own]
        if min(row) < 0:
            raise InputError(f"{place}: the weight {as_float(min(row)):g} is negative")
        total, rounded = sum(row, Fraction(0)), sum("/" not in cell for cell in own)
        allowed = min(Fraction(rounded, 2 * 10**digits), Fraction(1, 20))
        if abs(total - 1) > max(allowed, 1e-6 * bool(rounded)):  # float32 prints too many digits
            raise InputError(f"{place}: the weights sum to {as_float(total):.10g}, not 1")
        rows.append([weight / total for weight in row])
        worst = max(worst, abs(total - 1))
    return _Weights(rows, worst)


def _weights(table: _Table) -> Iterator[Callable[[], _Weights]]:
    """The layouts that a table of weights may have, the likeliest first."""
    _, lines, typed = table
    if not typed:
        if len(lines) > 1 and len(lines[0].cells) > 1 and _counts(lines[0].cells):
            yield from _weights(_Table([], lines[1:], False))  # the columns are numbered
        if _counts([line.cells[0] for line in lines[:3]]) and len(lines[0].cells) > 1:
            if _counts([line.cells[0] for line in lines]):
                yield lambda: _triangle(lines, 1)
            else:
                yield lambda: _bad_index(lines)
    yield lambda: _triangle(lines, 0)


def _bad_index(lines: list[Line]) -> Any:
    _explain_broken_index(lines, 2)
    raise InputError(f"{lines[0].place}: the first column is neither an index nor weights")


def _read(path: FilePath, key: str, layouts: Callable[[_Table], Iterator[Callable[[], T]]]) -> T:
    found: list[tuple[str, T]] = []
    failures: list[tuple[float, InputError]] = []

    def attempt(action: Callable[[], Any], fit: float) -> Any:
        try:
            return action()
        except _Ambiguous:
            raise
        except InputError as error:
            failures.append((fit, error))

    try:
        for reading in readings(path, key):
            fit = _fit(reading)
            for layout in attempt(lambda: list(layouts(_table(reading))), fit) or ():  # noqa: B023
                if (result := attempt(layout, fit)) is not None:
                    found.append((reading.dialect, result))
                    place = reading.lines[-1].place
        if not found:
            raise max(failures, key=lambda failure: failure[0])[1]
        for dialect, result in found:
            if result != found[0][1]:
                raise InputError(
                    f"{place}: it can be read in two ways ({found[0][0]}; {dialect}). "
                    "Write decimals with a point, and add a header"
                )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return found[0][1]


def _fit(reading: Reading) -> float:
    """The share of early cells that are plausible. The best fit supplies the error message."""
    cells = [cell for line in reading.lines[:200] for cell in line.cells[:200] if cell]
    values = [parse_number(cell.replace(",", ".")) for cell in cells]
    return sum(0 if x is None else 1 if x <= 1 else 0.5 for x in values) / max(1, len(cells))


def read_steps(path: FilePath) -> list[Fraction]:
    """The steps in a CSV, TSV, text, JSON or .npy file of up to 64 MiB, exactly as written."""
    return _read(path, "steps", _steps)


def read_weights(path: FilePath) -> list[list[Fraction]]:
    """The rows π⁰, π¹, … in a file, for `mann`. Rounded rows are renormalised, with a warning."""
    rows, worst = _read(path, "weights", _weights)
    if worst > 1e-12:
        notice = f"{path}: rounded weights were renormalised; a row missed 1 by {float(worst):.1g}"
        warnings.warn(notice, stacklevel=2)
    return rows
