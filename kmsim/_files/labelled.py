"""Lines that name their own values, such as `iter=3 residual=0.5` or `x3 = [1. -2.]`."""

import re
import statistics
from collections import Counter
from functools import lru_cache
from typing import NamedTuple

from .cells import Line, entries
from .columns import is_known, meaning_of
from .shapes import PREFIX, STAMP, passed_over, sample

_REST = r"""(?:[^\s,;|:=()\[\]{}'"]|,(?=\d))*+"""  # of a value, which may have a decimal comma
_VALUE = re.compile(
    r"(?<!\w)\[␣*+[-+]?(?:\.?\d|nan|inf)[^\s:\]]*+\]"  # a vector
    rf"|(?<![\w.^])(?<![\w^][-+\[({{])(?:[-+]?\.?\d|(?i:nan\b)){_REST}"  # not the 3 of x3 or x[3]
    rf"|(?:(?<==)|(?<== ))[-+]?\w{_REST}"  # anything that follows =
    r"|(?<=: )(?i:[-+]?inf|none)\b|\b(?i:inf)(?=\s*(?:$|[,;|]))"  # not the inf of "inf norm"
)
_RARE = 100  # a label in fewer than one of so many iterations would make a column of blanks
_FRACTION = re.compile(r"[-+]?\d*[.,][-+.,\deE]*")
_BEFORE_LABEL = re.compile(r"^.*(?:[,;:]|\s\s|\s\|\s|\s\[)")
_INDEX = re.compile(r"[_^]?[\[({]?(\d+)[\])}]?")  # the 3 of x3, x_3, x[3] or x^(3)


class _Field(NamedTuple):
    label: str
    value: str
    word: int  # where it stands in its line, from 0
    marked: bool  # by = or :
    phrase: str = ""  # the words before the value, if `label` is only the last of them


Key = tuple[str, str, int]  # (the words that open the line, the label, how many alike precede it)
Record = dict[Key, _Field]


@lru_cache(1000)
def _label(before: str, first: bool) -> tuple[str, str]:
    """(the name in the text that precedes a value, as 'pri res' in ' | pri res = '; any phrase)."""
    label = _BEFORE_LABEL.sub("", before.rstrip(" \t=:#'\"[("))
    label = label.lstrip(" \t-'\"{[()]>=").removeprefix("| ")
    if not any(map(str.isalpha, label)) or (label.endswith("|") and label.count("|") == 1):
        return "", ""
    # Words of a sentence may come first, as in "Starting iteration 3" or "train loss=0.5".
    last = label.split()[-1]
    is_key = first and before.endswith(f"{last}=")
    alone = is_key or meaning_of(last) in ("counter", "point", "image")
    return (last, label) if alone and "|" not in label and last != label else (label, "")


def _tidied(value: str, label: str) -> str:
    if "/" in value and meaning_of(label) in ("counter", "step", "none"):  # Epoch 3/10
        return entries(value)[0].partition("/")[0]
    return value.removesuffix(".") if value.count(".") > 1 else value  # a sentence's full stop


def _fields(text: str) -> Record:
    """The values in one line, each with the label that precedes it."""
    for noise in PREFIX, STAMP:  # each word stays one, but holds no label or value
        text = noise.sub(lambda found: re.sub(r"\S", ";", found[0]), text)
    text = text.strip()
    fields: Record = {}
    alike: Counter[str] = Counter()
    end = word = 0
    for found in _VALUE.finditer(text):
        before = text[end : found.start()]
        end = found.end()
        word += len(re.findall(r"\s+", before))
        if not fields:
            opening = "".join(filter(str.isalpha, before))
        label, phrase = _label(before, first=not fields)
        stem = _INDEX.sub("#", label)  # x3 in this line is x4 in the next
        marked = before.rstrip().endswith(("=", ":"))
        value = _tidied(found[0], label)
        fields[opening, stem, alike[stem]] = _Field(label, value, word, marked, phrase)
        alike[stem] += 1
    return fields


def _counts(field: _Field) -> bool:
    return meaning_of(field.label) == "counter"


def _continues(record: Record, fields: Record) -> bool:
    """Whether a line belongs to the iteration above: it has no new n, and repeats no label."""
    known = [field.value for field in record.values() if _counts(field)]
    return all(
        field.value in known if _counts(field) else key not in record
        for key, field in fields.items()
    )


def _records(lines: list[Line]) -> tuple[list[tuple[Line, Record]], list[Line]]:
    """(each iteration's first line and values, the other lines).

    The data are the lines with the commonest opening. An iteration may print several lines, so
    those whose opening is more than half as common belong to the data too.
    """
    parsed = [(line, _fields(line.text)) for line in lines]
    openings = Counter(next(iter(fields)) for _, fields in parsed if fields)
    enough = max([min(2, len(lines)), *openings.values()]) / 2
    records: list[tuple[Line, Record]] = []
    others = []
    for line, fields in parsed:
        if not fields or openings[next(iter(fields))] <= enough:
            others.append(line)
        elif records and _continues(records[-1][1], fields):
            records[-1][1].update(fields)
        else:
            records.append((line, fields))
    return records, others


def is_labelled(lines: list[Line]) -> bool:
    """Whether the lines name their counter or most values. A table's column of text does not."""
    records, _ = _records(sample(lines))
    if len(records) < min(2, len(lines)):
        return False
    usual = statistics.mode(tuple(record) for _, record in records)
    fields = next(record for _, record in records if tuple(record) == usual).values()
    labelled = [field for field in fields if field.label]
    bare = [x for x in fields if not x.label and _FRACTION.fullmatch(x.value)]
    if len(labelled) == 1 and not (labelled[0].marked or is_known(labelled[0].label)):
        return False
    return any(map(_counts, labelled)) or len(labelled) > len(bare)


def tabulated(lines: list[Line]) -> tuple[list[str], dict[int, str], list[Line], str]:
    """(the labels, their phrases by column, a row for each iteration, a notice of other lines).

    A value keeps the number of its word in the line, by which the user may name it.
    """
    records, others = _records(lines)
    header: list[str] = []
    phrases = {}
    rows = [Line(line.place, [], line.text) for line, _ in records]

    def add(name: str, cells: list[str]) -> None:
        header.append(name)
        for row, cell in zip(rows, cells, strict=True):
            row.cells.append(cell)

    indices = []
    uses = Counter(key for _, record in records for key in record)
    for key in (key for key, count in uses.items() if _RARE * count >= len(records)):
        fields = [record.get(key, _Field("", "", 0, False)) for _, record in records]
        first = next(field for field in fields if field.value)
        while len(header) < first.word:
            add("", [""] * len(rows))
        name = first.label
        if any(field.value and field.label != name for field in fields):  # x0, x1, … are x and n
            name = _INDEX.sub("", name)
            indices.append(["".join(_INDEX.findall(field.label)[:1]) for field in fields])
        elif first.phrase:
            phrases[len(header)] = first.phrase
        add(name, [field.value for field in fields])
    if indices and "counter" not in map(meaning_of, header):
        add("n", indices[0])
    return header, phrases, rows, passed_over(others, rows[0])
