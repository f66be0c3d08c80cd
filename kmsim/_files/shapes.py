"""Which lines of a text are its data: those of the one shape that it repeats most.

A line's shape is what is left when the values of its numbers are forgotten. Banners, rules,
repeated headers and footers have other shapes. They are passed over, with a notice.
"""

import re
from collections import Counter
from difflib import SequenceMatcher

from .._support.base import InputError, excerpt
from .cells import Line, value

# A date or a time of day, which is text although it has digits.
STAMP = re.compile(
    r"(?<![\d.])(\d{4}[-/.]\d\d?[-/.]\d\d?(?!\d)T?|\d\d?[-/.]\d\d?[-/.]\d{4}"
    r"|([A-Z][a-z]{2} +\d\d? +)?\d{1,4}:\d\d:\d\d(\.\d+|,\d{3}(?![\d.]))?(Z|[-+]\d\d:?\d\d)?)"
)
# What a logger writes before a message: all up to its level, or else its time.
PREFIX = re.compile(
    r"^[^=]{0,80}?\b(DEBUG|INFO|WARNING)\b(:[\w.]+:|\]|:| +[-|](?= ))?"
    rf"|^\[?({STAMP.pattern} ?)+\]?"
)
_DIGITS = re.compile(r"[-+]?\.?\d[\w.]*+((?<=[eE])[-+]\d\w*)?")
_NUMBER = re.compile(r"(?<!\w)\d")  # not the 1 of x1
_NUMBERS = re.compile(r"[-+\s.,;|]*+\d[-+\s.,;|\deE]*+")
_RULE = re.compile(r"(?=.*[-=_*~─━═]{3})[\W_]*")
_MISSING = re.compile(r"(?i)[+-]?(nan|inf(inity)?|na|n/a|null|none|true|false|#.*|-+|\?+)")
_MEANT_AS_NUMBER = re.compile(r"\W?[^\w\s]{0,2}(\d|[OoIl][.,]\d|[¼-¾⅐-⅞])")
_VECTOR = re.compile(r"\[(.*␣|[-+.\de]*$)")  # of several entries, or cut short
_YEAR = re.compile(r"(19|20)\d\d\b")
_LINES, _LENGTH = 1000, 300  # lines, and characters or cells of each, that show a text's shape


def shape(text: str) -> str:
    """'iter 12: x = [1.5 -2.]' and 'iter 3: x = [0. 7.]' have the same."""
    return re.sub(r"[\s␣]", "", _DIGITS.sub("0", text[:_LENGTH]))


def sample(lines: list[Line]) -> list[Line]:
    """The beginnings of the middle lines, which are the farthest from a banner and a footer."""
    start = max(0, len(lines) - _LINES) // 2
    return [line._replace(text=line.text[:_LENGTH]) for line in lines[start : start + _LINES]]


def typical(lines: list[Line]) -> str:
    """The place of a line with the commonest shape, among those that hold a number."""
    texts = {line.place: STAMP.sub("stamp", line.text) for line in sample(lines)}
    texts = {place: text for place, text in texts.items() if _NUMBER.search(text)} or texts
    shapes = {place: shape(text) for place, text in texts.items()}
    repeats = Counter(shapes.values())

    def rank(place: str) -> tuple[int, bool, bool, int]:
        """In a short or ragged table no shape repeats. Then numbers count for more than words."""
        found = shapes[place]
        wordless = not any(map(str.isalpha, found))
        return repeats[found], wordless, found.startswith("0"), len(_NUMBER.findall(texts[place]))

    return max(reversed(texts), key=rank)


def _kind(cell: str) -> str:
    """Whether it is a "word", a "vector", or a "number" however badly typed. A blank is ""."""
    if not cell:
        return ""
    if STAMP.match(cell.lstrip("[(")):
        return "word"
    if _VECTOR.match(cell):
        return "vector"
    return "number" if _MEANT_AS_NUMBER.match(cell) or _MISSING.fullmatch(cell) else "word"


class Pattern:
    """What the rows of a table have in common with its typical line."""

    def __init__(self, cells: list[str]) -> None:
        self.width = len(cells)
        self.first = cells[0]
        self.kinds = [_kind(cell) for cell in cells[:_LENGTH]]
        self.text_first = self.kinds[0] == "word"

    def _fits(self, cells: list[str]) -> list[bool]:
        """For each cell that stands where a row has a value: whether it is such a value."""
        found = zip(map(_kind, cells), self.kinds, strict=False)
        return [has == (wanted or "number") for has, wanted in found if has and wanted != "word"]

    def _is_sentence(self, cells: list[str]) -> bool:
        """Such as "Run 3", "2024 results" or "15 iterations", whose number may stand as a row's."""
        if self.text_first:
            another_opening = shape(cells[0]) != shape(self.first)
            return another_opening and (len(cells) < self.width or bool(PREFIX.match(self.first)))
        if self.width == 1 and cells[0].isdigit() and not self.first.isdigit():
            return len(cells) > 1
        goes_on = any(self._fits(cells)[1:])
        return bool(_YEAR.match(cells[0])) and (value(cells[0]) is None or not goes_on)

    def is_row(self, line: Line) -> bool:
        """Its first value stands where a row's does, and it is as wide or mostly goes on so."""
        cells = line.cells
        if not self.text_first and "vector" not in self.kinds and _NUMBERS.fullmatch(line.text):
            return True
        fits = self._fits(cells)
        no_units = len(fits) > 1 and set(cells) <= {"-", ""}
        if not fits or not fits[0] or no_units or self._is_sentence(cells):
            return False
        return len(cells) == self.width or 2 * sum(fits) > len(fits)

    def resembles(self, line: Line, delimiter: str, headings: set[str]) -> bool:
        """Whether a line that stands between rows is more likely a damaged one than a remark."""
        cells = line.cells
        # A remark is seldom as wide as a row, except between spaces. Even there a header must not
        # pass for one if it is the first, or has the names in another order.
        may_be_header = not headings or headings.issuperset(cells)
        if len(cells) == self.width and (delimiter != " " or self.width == 1 or may_be_header):
            return True
        values = len(self.kinds) - self.kinds.count("word")
        return len(cells) <= self.width and 2 * sum(self._fits(cells)) >= values


def split(
    lines: list[Line], pattern: Pattern, delimiter: str, remarks: bool
) -> tuple[list[Line], list[Line], list[Line]]:
    """(the titles above the rows, the rows, the lines between and below them that are no rows).

    A damaged row stays among the rows, where its fault will be found. Without `remarks`, so does
    every line from the first row on.
    """
    lines = [line for line in lines if not _RULE.fullmatch(line.text)] or lines[:1]
    start = next((k for k, line in enumerate(lines) if pattern.is_row(line)), None)
    if start is None or (pattern.text_first and start == len(lines) - 1 and pattern.width < 3):
        last = lines[-1]
        raise InputError(
            f"{last.place}: {excerpt(last.cells[0])} is not a number, nor is any above"
        )
    titles, below = lines[:start], lines[start:]
    if not remarks:
        return titles, below, []
    end = next(k for k in reversed(range(len(below))) if pattern.is_row(below[k]))
    repeated = {shape(line.text) for line in titles}
    headings = {cell for line in titles for cell in line.cells}

    def is_damaged(line: Line) -> bool:
        return shape(line.text) not in repeated and pattern.resembles(line, delimiter, headings)

    rows: list[Line] = []
    others: list[Line] = []
    for k, line in enumerate(below):
        kept = pattern.is_row(line) or (k < end and is_damaged(line))
        (rows if kept else others).append(line)
    return titles, rows, others


def passed_over(others: list[Line], row: Line) -> str:
    """The notice. It quotes the line that is most like a row, since that may be a damaged one."""
    if not others:
        return ""
    wanted = shape(row.text)
    examples = {shape(line.text): line for line in reversed(others[:_LINES])}
    likest = examples[max(examples, key=lambda x: SequenceMatcher(None, x, wanted).ratio())]
    quoted = f"{likest.place}, {excerpt(' '.join(likest.text.replace('␣', ' ').split()))}"
    if len(others) == 1:
        return f"passed over {quoted}, which is not shaped like {row.place}"
    return f"passed over {len(others)} lines that are not shaped like {row.place}, such as {quoted}"
