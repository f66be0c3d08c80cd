"""Which line names the columns of a table, and which name belongs to which column."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

from .._support.base import excerpt
from .cells import Line, counts, entries, padded, trimmed, value
from .columns import is_known, key_of, meaning_of, source_of
from .decoding import Reading, cells_of, unbarred
from .shapes import PREFIX, STAMP

FRACTIONAL = re.compile(r"(?<![\d.,/])(\d*+[.,]\d++|\d++/\d++)(?![\w.,/])")
_TITLE = re.compile(
    r"^\W*(19|20)\d\d\b(?![-/]\d)|^\w+(: | = )[\d.]+$"
)  # 2024 results, or alpha: 0.5
_NEAR = 10  # lines above the rows that may be the header, and rows that test it
_FIRST = 200  # columns that are enough to test it

Span = tuple[int, int]  # of characters in a line


class Header(NamedTuple):
    names: Sequence[str] = ()
    evidence: float = 0  # how many of the names show that it is the header, in the right dialect
    misfit: str = ""  # why its names are not used, if they do not line up with the columns
    damage: str = ""  # the error, if a damaged row stands between it and the rows
    notice: str = ""


class _Candidate(NamedTuple):
    cells: list[str]
    below: list[Line]  # the lines between it and the rows
    by_place: bool  # whether it stands where a header does, whatever its names


def _spans(text: str, pattern: str = r"\S+") -> list[Span]:
    return [word.span() for word in re.finditer(pattern, unbarred(text).expandtabs())]


def _extents(rows: list[Line], width: int) -> list[Span]:
    """Where each column stands in the full rows. Nothing, unless they are printed in line."""
    full = [_spans(row.text) for row in rows[:_NEAR] + rows[-_NEAR:]]
    columns = zip(*(spans for spans in full if len(spans) == width), strict=True)
    extents = [(min(a for a, _ in spans), max(b for _, b in spans)) for spans in columns]
    return extents if all(a[1] <= b[0] for a, b in pairwise(extents)) else []


def _under(span: Span, extents: list[Span]) -> list[int]:
    return [c for c, (start, end) in enumerate(extents) if start < span[1] and span[0] < end]


def with_blanks(rows: list[Line], width: int) -> tuple[list[Line], str]:
    """Spaces show which cells of a short row are blank only if the rows are printed in line."""
    extents = _extents(rows, width) if width <= _FIRST else []
    placed, notice = [], ""
    for row in rows:
        if len(row.cells) < width:
            under = [_under(span, extents) for span in _spans(row.text)]
            columns = [found[0] for found in under if len(found) == 1]
            if "  " in row.text and len(set(columns)) == len(under) == len(row.cells):
                cells = dict(zip(columns, row.cells, strict=True))
                row = row._replace(cells=[cells.get(c, "") for c in range(width)])
            else:
                notice = notice or f"{row.place} is taken to lack its last values"
        placed.append(row)
    return placed, notice


def _in_line(text: str, extents: list[Span]) -> list[str]:
    """The words that stand above each column. Nothing, unless every word and column is matched."""
    text = text.expandtabs()
    names: list[list[str]] = [[] for _ in extents]
    for start, end in _spans(text, r"\S+( \S+)*"):  # words that one space joins
        reach = _under((start, end), extents)
        for a, b in _spans(text[start:end]):
            a, b = a + start, b + start
            if not reach or len(_under((a, b), extents)) > 1:
                return []
            nearest = min(reach, key=lambda c: max(extents[c][0] - b, a - extents[c][1]))
            names[nearest].append(text[a:b])
    return [*map(" ".join, names)] if all(names[1:]) else []  # an index needs no name


def _apart(text: str, width: int) -> list[str]:
    """The names between the wider gaps of a line, or between its bars, if there are that many."""
    for names in re.split(r"\s\s+|\t", unbarred(text).strip()), text.strip(" \t|").split("|"):
        if len(names) == width > 1 and all(names):
            return [name.strip(" \"':") for name in names]
    return []


def _printed_names(title: Line, rows: list[Line], width: int) -> list[str]:
    """Between spaces a name may have several words, so the gaps and the places of those decide."""
    if names := _apart(title.text, width):
        return names
    prefix = PREFIX.match(rows[0].text)
    if prefix and (PREFIX.match(title.text) or len(title.cells) < width):  # it needs no names
        unnamed = [""] * len(prefix[0].split())
        text = PREFIX.sub("", title.text)
        names = unnamed + (_apart(text, width - len(unnamed)) or text.split())
        if len(names) == width:
            return names
    phrases = re.split(r"\s\s+|\t", unbarred(title.text).strip())
    if len(phrases) == 1 or width > _FIRST:
        return title.cells
    # "step size" is one name, even if two would make the count come out.
    pairs = [x for x in phrases if x.count(" ") == 1]
    whole = any(is_known(x) and not all(map(is_known, x.split())) for x in pairs)
    return _in_line(title.text, _extents(rows, width)) or (phrases if whole else title.cells)


def _in_titles(
    titles: list[Line], rows: list[Line], way: Reading, width: int
) -> Iterator[_Candidate]:
    """The lines that may be the header, nearest first, each split as it may have been meant."""
    for k in reversed(range(len(titles))[-_NEAR:]):
        title, below = titles[k], titles[k + 1 :]
        if _TITLE.search(title.text):
            continue
        by_place = not below
        if way.delimiter == " ":
            yield _Candidate(_printed_names(title, rows, width), below, by_place)
            yield _Candidate([x.strip() for x in " ".join(title.cells).split(",")], below, False)
        else:
            yield _Candidate(title.cells, below, by_place)
            if way.delimiter == "\t":  # a printed header has more tabs where a name is short
                yield _Candidate([*filter(None, title.cells)], below, False)


def _in_comments(way: Reading, width: int, has_titles: bool) -> Iterator[_Candidate]:
    """numpy.savetxt writes the names as a comment, separated as the user typed them."""
    for k, comment in enumerate(reversed(way.comments[-_NEAR:])):
        text = re.sub(r'^\s*("?)(#+|%+|//) ?', r"\1", comment).strip()
        if text.count("|") == width + 1:  # a frame, which the rows have lost already
            text = "  ".join(text.split("|")).strip()
        names = [name.strip(' "') for name in re.split(r"[,;\t|]|\s\s+", text)]
        is_sentence = any(" " in name for name in names)
        yield _Candidate(names, [], k == 0 and not has_titles and not is_sentence)
        yield _Candidate(cells_of(text, way.delimiter), [], False)
        yield _Candidate(text.split(), [], False)


def _candidates(
    titles: list[Line], rows: list[Line], way: Reading, width: int
) -> Iterator[_Candidate]:
    """Those nearer to the rows come first, and so win where the names say as much for both."""
    plain = _in_titles(titles, rows, way, width)
    commented = _in_comments(way, width, bool(titles))
    return chain(commented, plain) if way.comment_is_last else chain(plain, commented)


def _fitted(cells: list[str], columns: list[list[str]], room: int) -> list[str]:
    """A name for each column, or nothing. With their trailing blanks, the rows have `room`."""
    names = trimmed(cells)
    width = len(columns)
    is_indexed = len(columns[0]) > 1 and counts(columns[0])
    if is_indexed and len(cells) == len(names) == width - 1 > 0 and " " not in "".join(names):
        return ["", *names]  # R gives its index no name
    unnamed_last = len(cells) >= width and sum(map(bool, names)) > 1
    fits = (len(names) >= width or unnamed_last) and len(names) <= room
    return padded(names, width) if fits else []


def _evidence(names: list[str], columns: list[list[str]], adjacent: bool, as_r: bool) -> int:
    """How many columns count, or hold numbers under a name that is known or pairs with another."""
    if any(value(name) is not None for name in names):
        return 0
    names, columns = names[:_FIRST], columns[:_FIRST]
    keys = [key_of(name) for name in names]
    sources = [source_of(name)[0] for name in names]
    paired = (set(keys) & set(sources)) - {""}
    named = {
        c
        for c, (name, cells) in enumerate(zip(names, columns, strict=False))
        if (is_known(name) or keys[c] in paired or sources[c] in paired)
        and any(value(entries(cell)[0]) is not None for cell in cells)
    }
    tenths = set(columns[0]) == {"0"}  # 0,1 above 0,2 and 0,3 has no counter
    counting = {c for c, x in enumerate(columns) if len(x) > 2 and counts(x) and not tenths}
    # One known name may be a chance word in a title. Right above a counter, one is enough.
    above_counter = adjacent and counting and " " not in "".join(names)
    needed = 1 if above_counter else min(2, len(columns))
    found = len(named | counting) - as_r  # a decimal comma can look like R's unnamed index
    return found if found >= needed else 0


def _lost_row(below_header: list[Line], width: int) -> str:
    """Units or a sentence may stand below the header. A damaged first row may not."""
    for line in below_header:
        cells = [cell for cell in line.cells if cell and not STAMP.search(cell)]
        has_number = any(value(cell) is not None or FRACTIONAL.search(cell) for cell in cells)
        if has_number and len(cells) <= width + 1:
            damaged = next((cell for cell in cells if value(cell) is None), line.cells[0])
            return f"{line.place}: {excerpt(damaged)} is not a number"
    return ""


def header_of(titles: list[Line], rows: list[Line], way: Reading, room: int) -> Header:
    """The line just above the rows, unless the names in another say more for that one."""
    width = max(len(row.cells) for row in rows)
    columns = [*map(list, zip(*(padded(row.cells, width) for row in rows[:_NEAR]), strict=True))]
    best = Header()
    misfit: list[str] = []  # surely a header, by its names, but not of this many columns
    for cells, below, by_place in _candidates(titles, rows, way, width):
        names = _fitted(cells, columns, room)
        if not names:
            if not misfit and sum(map(is_known, cells)) > max(1, len(cells) / 2):
                misfit = trimmed(cells)
            continue
        evidence = _evidence(names, columns, adjacent=not below, as_r=len(names) > len(cells))
        if evidence > best.evidence or (by_place and not best.names):
            best = Header(names, evidence, damage=_lost_row(below, width))
    if best.evidence or not misfit:
        return best
    counted = f"{rows[0].place}: it has {width} values, and the header {len(misfit)} names"
    if len(misfit) > width and way.delimiter != " " and all(misfit[1:]):
        # A delimiter ties each name to its column, and a row need not end in its blank cells.
        return Header(misfit, notice=f"{counted}; the last are taken to head blank columns")
    counter = misfit[:1] if meaning_of(misfit[0]) == "counter" else []  # the first does line up
    return Header(counter, misfit=counted)
