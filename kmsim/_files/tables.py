"""Find the numbers and the header in a user's file, and settle on one reading of them.

A file is tried in every dialect and layout. It is accepted only if all the tries that make
sense agree, so that nothing ambiguous is settled by a guess.
"""

import gc
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Generic, NamedTuple, TypeVar

from .._support.base import InputError, excerpt
from . import shapes
from .cells import Line, counts, drop_thousands, padded, trimmed, value
from .columns import Column, is_known, meaning_of
from .decoding import LABELS, Reading, require_few
from .headers import FRACTIONAL, header_of, with_blanks
from .roles import Ambiguous

T = TypeVar("T")

_FIRST = 200  # lines or columns that are enough to tell the dialect


class Noted(NamedTuple, Generic[T]):
    content: T
    notices: list[str]


Layouts = Iterator[Callable[[], Noted[T]]]  # each reads a table, or raises InputError


@dataclass(frozen=True)
class TextTable:
    """Lines of numbers, without their trailing blanks, and what stands above them."""

    lines: list[Line]
    header: list[str] = field(default_factory=list)
    titles: list[Line] = field(default_factory=list)  # the lines above, the header among them
    typed: bool = False
    turned: bool = False  # the lines were the file's columns
    evidence: float = 0  # how many of the header's names show that the dialect is right
    damage: str = ""  # the error, if a damaged row stands above the others
    misfit: str = ""  # the error, if a header does not line up with the columns
    notices: tuple[str, ...] = ()
    phrases: dict[int, str] | None = None  # by column; see `Column.phrase`


def columns_of(table: TextTable, by_number: bool = False) -> list[Column]:
    """Those that hold anything. Only a user who names them `by_number` needs no header to fit."""
    if table.damage:
        raise InputError(table.damage)
    if table.misfit and not by_number:
        raise InputError(f"{table.misfit}. Mend the header, or name the columns by their numbers")
    places = [line.place for line in table.lines]
    columns = _columns([table.header, *(line.cells for line in table.lines)])
    found = [
        Column.written(column[0], position, column[1:], places)
        for position, column in enumerate(columns)
        if any(column)
    ]
    for column in found:
        column.phrase = (table.phrases or {}).get(column.position, "")
    return found


def _columns(rows: list[list[str]]) -> Iterator[tuple[str, ...]]:
    require_few(len(rows) * max(map(len, rows)))  # one long row can make very many blanks
    return zip_longest(*rows, fillvalue="")


def transposed(lines: list[Line]) -> list[Line]:
    columns = _columns([line.cells for line in lines])
    places = lines[0].place if len(lines) == 1 else f"{lines[0].place} to {lines[-1].place}"
    return [Line(f"{places}, cell {k}", list(c)) for k, c in enumerate(columns, 1)]


def turned(table: TextTable) -> TextTable:
    """The table whose rows are this one's columns. A first column of labels becomes its header."""
    if table.turned:
        return table
    top, *lines = transposed(table.lines)
    header = table.header[1:]
    names = []
    notices = list(table.notices)
    numbers = top.cells if top.cells[0] else top.cells[1:]
    numbered = bool(numbers) and counts(numbers)
    has_corner = not top.cells[0] or bool(table.header and not re.search(r"\d", table.header[0]))
    if all(value(cell) is None for cell in top.cells):
        names = top.cells
    elif numbered and has_corner:
        notices.append("the first column numbers the rows, and is left out")
    else:
        lines.insert(0, top)
        header = table.header
        if numbered and len(numbers) > 1:
            notices.append("the first column counts, but is read as numbers like the others")
    if not lines:
        raise InputError("it holds no numbers")
    # A header such as "n=0, n=10" numbers the iterations.
    numbers = [x for name in header for x in re.findall(r"\d+", name)]
    if len(numbers) == len(header) == len(lines) and not counts(numbers):
        names = [*padded(names, len(top.cells)), "n"]
        lines = [Line(x.place, [*x.cells, n]) for x, n in zip(lines, numbers, strict=True)]
    return TextTable(lines, names, table.titles, table.typed, True, notices=tuple(notices))


def _names_its_rows(table: TextTable) -> bool:
    """Whether its first column, which is text, holds names, as in "alpha, 0.5, 0.6"."""
    labels = [line.cells[0] for line in table.lines]
    if len(set(labels)) < len(labels):
        return False
    known = [x for x in labels if is_known(x) and meaning_of(x) != "letter"]
    return 2 * len(known) > len(labels) or not (table.evidence or re.search(r"\d", labels[-1]))


def _filled(way: Reading) -> list[Line]:
    """The lines without the empty ones, and without an empty margin on the left."""
    gaps = [line.place for line in way.lines if line.cells == [""]]
    if gaps and all(len(line.cells) == 1 for line in way.lines):  # how pandas writes a NaN
        raise Ambiguous(f"{gaps[0]}: a value is missing")
    lines = [line for line in way.lines if any(line.cells)]
    if not lines:
        raise InputError("it holds no numbers")
    boxed = [line for line in lines if len(line.cells) > 1] if way.delimiter == "|" else []
    if boxed and not any(line.cells[0] for line in boxed):  # a title has no frame on its left
        return [x._replace(cells=x.cells[1:] or x.cells) for x in lines]
    margin = 0
    # In a lone row, an empty first cell may as well be a lost number.
    while len(lines) > 1 and all(not line.cells[margin] for line in lines):
        margin += 1
    return [line._replace(cells=line.cells[margin:]) for line in lines] if margin else lines


def _title_notice(titles: Sequence[Line]) -> str:
    """A title with a fraction in it could be a mistyped first row."""
    for line in reversed(titles):
        text = " ".join(line.cells)
        if FRACTIONAL.search(shapes.STAMP.sub("", text)):
            return f"{line.place} is taken as a title: {excerpt(text)}"
    return ""


def _delimited(way: Reading, remarks: bool) -> TextTable:
    lines = _filled(way)
    pattern = shapes.Pattern(next((x for x in lines if x.place == way.typical), lines[-1]).cells)
    titles, body, others = shapes.split(lines, pattern, way.delimiter, remarks)
    top = body[0].cells
    if len(body) > 1 and body[1].cells[0] and not top[0] and counts([cell for cell in top if cell]):
        titles.append(body.pop(0))  # pandas numbers its columns: ",0,1,2"
    rows = [x if x.cells[-1] else x._replace(cells=trimmed(x.cells)) for x in body]
    notices = [drop_thousands(rows, way.delimiter)]
    header = header_of(titles, rows, way, room=max(len(line.cells) for line in body))
    if header.names and way.delimiter == " ":
        rows, notice = with_blanks(rows, len(header.names))
        notices.append(notice)
    passed = shapes.passed_over([*others, *titles[:-1]], rows[0]) if others else ""
    notices += [header.notice, passed or _title_notice(titles)]
    table = TextTable(rows, list(header.names), titles, notices=tuple(notices))
    table = replace(table, evidence=header.evidence, damage=header.damage, misfit=header.misfit)
    return turned(table) if pattern.text_first and _names_its_rows(table) else table


def _table(way: Reading, remarks: bool) -> TextTable:
    if way.delimiter == LABELS:
        # The half puts labels before a dialect whose header says as much, or that has none.
        evidence = sum(map(is_known, way.keys)) + 0.5
        notices = (drop_thousands(way.lines, LABELS), way.notice)
        keys = list(way.keys)
        return TextTable(way.lines, keys, evidence=evidence, notices=notices, phrases=way.phrases)
    if way.delimiter:
        return _delimited(way, remarks)
    if not way.lines:
        raise InputError("it holds no numbers")
    return TextTable(way.lines, list(way.keys), typed=True)


def _plausibility(way: Reading) -> float:
    """The share of early cells that are numbers. The likeliest dialect supplies the error."""
    cells = [cell for line in way.lines[:_FIRST] for cell in line.cells[:_FIRST] if cell]
    values = [None if cell.endswith(",") else value(cell) for cell in cells]
    # A large number is often the decimals of a small one, cut off at the comma.
    return sum(0 if x is None else 1 if x <= 1 else 0.5 for x in values) / max(1, len(values))


@contextmanager
def _uncollected() -> Iterator[None]:
    """The search for cycles among millions of new cells would take most of the time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@_uncollected()
def agreed(
    ways: Iterable[Reading], layouts: Callable[[TextTable], Layouts[T]], remarks: bool = False
) -> Noted[T]:
    """What every reading that makes sense finds. A header that fits a dialect rules out others.

    With `remarks`, as a solver prints them, lines of other shapes may stand among the rows.
    """
    tables = []
    failures = []  # as text, since a traceback would keep the lines

    @contextmanager
    def attempt(way: Reading) -> Iterator[None]:
        try:
            yield
        except Ambiguous:
            raise
        except InputError as error:
            failures.append((_plausibility(way), str(error)))

    for way in ways:
        with attempt(way):
            tables.append((way, _table(way, remarks)))
    most = max((table.evidence for _, table in tables), default=0)
    if most:
        failures.clear()
    results = []
    for way, table in tables:
        if table.evidence == most:
            with attempt(way):
                for layout in layouts(table):
                    with attempt(way):
                        results.append((way.dialect, table, layout()))
    if not results:
        raise InputError(max(failures, key=lambda failure: failure[0])[1])
    dialect, table, found = results[0]
    for other, _, rival in results[1:]:
        if rival.content != found.content:
            how = f"with {dialect} or with {other}" if other != dialect else "in two layouts"
            raise InputError(
                f"{table.lines[0].place}: this can be read {how}. "
                "Write decimals with a point, and add a header"
            )
    return Noted(found.content, list(dict.fromkeys([*table.notices, *found.notices])))
