"""From a user's file to lines of cells, in each way that the file could be meant."""

import codecs
import csv
import json
import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import zip_longest
from typing import IO, NamedTuple

import numpy as np

from .._support.base import InputError, excerpt
from .._support.memory import available
from . import arrays
from .cells import Line, glued, is_vector, unwrapped
from .labelled import is_labelled, tabulated
from .paths import FilePath
from .shapes import STAMP, typical

MAX_BYTES = 64 * 2**20  # of text; arrays are limited by the memory alone
MAX_CELLS = 6 * 10**6
_CELL_BYTES = 500  # measured, for a cell that is split in several dialects
_MAX_WORK = 10**11  # the squares of the numbers' lengths, which is what they cost to read
VERSION = 1  # of the files that `kmsim design` writes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # begins like UTF-16's, so it comes first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TYPOGRAPHY = str.maketrans(
    {"−": "-", "–": "-", "⁄": "/", "\xa0": " ", "\u202f": " ", "“": '"', "”": '"', "\0": "\ufffd"}
    | dict.fromkeys("│┃║", "|")
    | dict.fromkeys("\ufeff\u200b\x1a", "")
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}  # full-width forms
)
_COMMENT = re.compile(
    r"""
    ^ [^\S\n]*+ "?                      # A whole line. A spreadsheet may have put it in quotes.
    (                                   # Its mark is captured:
        \# (?! [A-Z/0]++[!?] | N/A )    #   a hash, but not that of a cell such as #DIV/0! or #N/A,
      | % | // | ```                    #   MATLAB's, C's, or a fence of Markdown.
    ) .*
    | [^\S\n] \# [^\S\n] .*             # Or the rest of a line, from a hash between two spaces.
    """,
    re.MULTILINE | re.VERBOSE,
)
_VERSION_MARK = re.compile(r"# kmsim (?:steps|weights) format (\d+)")
_SPACED_THOUSANDS = re.compile(r"(?<![\d.,])[1-9]\d{0,2}(?:[\xa0\u202f]\d{3})++(?!\d)")
_QUOTED = re.compile(r'(?<![^,;\t\n])"(?:[^"]|"")*+"(?![^,;\t\n])')
_JSON_REMARK = re.compile(r"(?m)^[^\S\n]*+(//|```).*")
_DELIMITERS = {";": "semicolons", "\t": "tabs", "|": "bars", ",": "commas", " ": "spaces"}
# A bar that stands alone or touches a number, and so is no part of a name.
_BAR = re.compile(r"(?<!\S)\|(?![^\s\d-])|(?<=\d)\|")
_JSON_OPENING = re.compile(
    r"""
    ( \s*+ (//|```) .*+ )*+ \s*+    # After any remarks and fences of Markdown comes
    (
        \{ (?! \s* ' )              # an object, but not a dict of Python's with its single quotes,
      | \[ \s*+ [-\d"\[\]{N]        # or a list of JSON values or NaN, unlike a tag such as [INFO].
    )
    """,
    re.VERBOSE,
)
# In JSON a list is followed by a comma or a bracket, and not by a word or another list.
_PRINTED = re.compile(r'([^"{\]]++|\](?=\s*+[,\]]))*+\]\s*+\S')
# Where NumPy's arrays differ from JSON's: a constructor, a missing comma or a final point.
_NUMPY = re.compile(r"\s*+(array\(|\[(?s:.)*?(\(|[\d\]]\s++[-\d\[]|\d\.\D))")
_PRINTERS = (  # (a sign of it, what a program prints, what that means)
    ("\x1b", r"\x1b\[[\d;]*m", ""),  # colours
    ("D", r"(?<=\d)D(?=[-+]\d\d)", "E"),  # Fortran's exponents
    (":", r"(?m)^([A-Z]{4,7}:[\w.]+:)(?=[-\d])", r"\1 "),  # INFO:root:12 has a number
)
LABELS = "="  # in place of a delimiter, where each line names its values


class Reading(NamedTuple):
    """One way to take a file apart. A typed format has one, with no titles and no delimiter."""

    lines: list[Line]
    delimiter: str = ""
    comments: tuple[str, ...] = ()  # those above the first number, where a header may be
    keys: tuple[str, ...] = ()  # the names of the columns, if the format itself gives them
    typical: str = ""  # the place of a line that shows what a row is like
    notice: str = ""
    comment_is_last: bool = False  # whether a comment stands between any titles and the rows
    phrases: dict[int, str] | None = None  # by column; see `Column.phrase`

    @property
    def dialect(self) -> str:
        return f"{_DELIMITERS.get(self.delimiter, 'labels')} between numbers"


def _check_version(version: object) -> None:
    if str(version).removesuffix(".0") != str(VERSION):
        raise InputError(
            f"it has format version {version!s:.20}; this kmsim reads version {VERSION}"
        )


def content(stream: IO[bytes], head: bytes = b"") -> bytes:
    data = head + stream.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise InputError(f"it is larger than the limit of {MAX_BYTES >> 20} MiB")
    return data


def require_few(cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"it has more than the limit of {MAX_CELLS:,} values")
    if cells > 10**5 and _CELL_BYTES * cells > available():
        raise InputError(f"its {cells:,} values would not fit in memory")


def as_text(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:4]:  # UTF-16 with no mark
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Code pages agree on digits, so a wrong guess can only garble a title.
        text = data.decode("cp1252", errors="replace")
    # Fixed-width exports leave a NUL here and there; binary files are full of them.
    if 20 * text.count("\0") > len(text) or data.startswith((arrays.ZIP, b"\x80", b"\xd0\xcf\x11")):
        raise InputError("it is not text, JSON or .npy. If it is a spreadsheet, save it as CSV")
    if not text.isascii():
        text = _SPACED_THOUSANDS.sub(lambda number: "".join(number[0].split()), text)
    text = text.translate(_TYPOGRAPHY).replace("\r\n", "\n").replace("\r", "\n")
    _require_cheap(text)
    return text


def _require_cheap(text: str) -> None:
    codes = np.frombuffer(text.encode(errors="replace"), np.uint8)
    is_gap = np.zeros(256, bool)
    is_gap[list(b" \t\n,;|[]")] = True
    gaps = is_gap[codes]
    word_ends = gaps[1:] > gaps[:-1]
    require_few(max(int(np.count_nonzero(word_ends)), *map(text.count, "\n\t,;|[")))
    lengths = np.diff(np.flatnonzero(word_ends), prepend=0, append=len(codes))
    if lengths.max() >= 1000:  # the search below is slow, and shorter numbers cost little
        long_numbers = re.findall(r"(?<!\d)\d{1000,}", text)
        if sum(len(digits) ** 2 for digits in long_numbers) > _MAX_WORK:
            raise InputError("its numbers have too many digits to be read in seconds")


def typed(items: Iterable[object], keys: Iterable[str] = ()) -> Reading:
    """The entries of a list or an array, or its rows."""

    def cell(item: object) -> str:
        return "NaN" if item is None else str(item).strip()

    rows = (item if isinstance(item, list | tuple | np.ndarray) else [item] for item in items)
    lines = [Line(f"entry {k}", [*map(cell, row)]) for k, row in enumerate(rows, 1)]
    return Reading(lines, keys=tuple(keys))


def _unique(pairs: list[tuple[str, object]]) -> dict[str, object]:
    found = dict(pairs)
    if len(found) < len(pairs):
        raise InputError("a JSON object has the same key twice")
    return found


def parse_json(text: str) -> object:
    """With Decimals for numbers. A list of records, or one on each line, becomes their columns."""
    text = _JSON_REMARK.sub("", text) if "//" in text or "```" in text else text
    if re.match(r"\s*+\{.*\}[^\S\n]*+\n\s*+\{", text):
        text = "[" + re.sub(r"\}(?=[^\S\n]*+\n\s*+\{)", "},", text) + "]"
    try:
        found = json.loads(text, parse_float=Decimal, parse_int=Decimal, object_pairs_hook=_unique)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON ({error.msg})") from None
    except (RecursionError, ArithmeticError):
        raise InputError("the JSON is nested too deeply, or holds a number out of range") from None
    if isinstance(found, list) and found and all(isinstance(item, dict) for item in found):
        keys = dict.fromkeys(key for record in found for key in record)
        require_few(len(keys) * len(found))
        return {key: [record.get(key) for record in found] for key in keys}
    return found


def _json(text: str, key: str) -> Reading:
    found = parse_json(text)
    if isinstance(found, list):
        return typed(found)
    lists = {}
    if isinstance(found, dict):
        _check_version(found.get("version", VERSION))
        lists = {name: item for name, item in found.items() if isinstance(item, list)}
    if not lists:
        raise InputError(f'expected a JSON list, or an object with the list under "{key}"')
    if all(isinstance(entry, list) for entry in lists.get(key, [0])):
        return typed(lists[key])
    if len(lists) == 1 and any(isinstance(entry, list) for entry in next(iter(lists.values()))):
        return typed(*lists.values())
    require_few(len(lists) * max(map(len, lists.values())))
    return typed(zip_longest(*lists.values(), fillvalue=""), lists)


def unbarred(text: str) -> str:
    """With a space for each bar between cells. Those of a name such as |F(x)| stay."""
    return _BAR.sub(" ", text) if "|" in text else text


def cells_of(text: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        text = " ".join(unbarred(text).split()).replace(" / ", "/").replace(": ", " ")
    if '"' not in text:  # many times quicker than the csv module
        return [cell.strip().strip("'") for cell in text.split(delimiter)]
    try:
        rows = csv.reader([text], delimiter=delimiter, skipinitialspace=True)
        return [cell.strip().strip("'") for row in rows for cell in row]
    except csv.Error as error:
        raise InputError(f"cannot split {excerpt(text)}: {error}") from None


def _numbered_lines(text: str) -> Iterator[Line]:
    """Those that are not blank. A quoted cell or a vector may run over several lines."""
    text = glued(text)
    if '"' in text:
        text = _QUOTED.sub(lambda cell: cell[0].replace("\n", "\r"), text)
    number = 1
    for line in text.split("\n"):
        if line.strip():
            yield Line(f"line {number}", [], line.replace("]\r", "]").replace("\r", " "))
        number += 1 + line.count("\r")


def _delimiters(lines: list[Line], row: str) -> list[str]:
    """Those that the text could have, if this is a typical row."""
    with_digits = "\n".join(filter(re.compile(r"\d").search, (line.text for line in lines)))
    found = [delimiter for delimiter in ";\t|," if delimiter in with_digits]
    # Spaces come last, and only where they cannot be the padding of another delimiter.
    listed = re.search(r"\d, ", STAMP.sub("", row))
    boxed = "|" in row and not re.search(r"\d\s+[-+]?\d", row)
    tabs = "\t" in with_digits and re.search(r"\S\t\S", with_digits)
    commas = "," in row and "." in row
    if not (listed or boxed) and (" " in with_digits or not (tabs or commas)):
        found.append(" ")
    return found


def dialects(text: str, labels: bool = False) -> Iterator[Reading]:
    """The text, split at each delimiter that it could have. With `labels`, at those too."""
    if mark := _VERSION_MARK.match(text):
        _check_version(mark[1])
    for sign, pattern, plain in _PRINTERS:
        text = re.sub(pattern, plain, text) if sign in text else text
    comments: tuple[str, ...] = ()
    is_last = False
    if any(mark in text for mark in ("#", "%", "`", "//")):
        top = re.split(r"(?m)^[^\w#%\n]*+\d", text, maxsplit=1)[0]
        comments = tuple(x[0] for x in _COMMENT.finditer(top) if x[1])
        is_last = bool(comments) and top.rstrip().endswith(comments[-1].rstrip())
        text = _COMMENT.sub("", text)
    lines = list(_numbered_lines(text))
    if not lines:
        raise InputError("it holds no numbers")
    if labels and is_labelled(lines):
        names, phrases, rows, notice = tabulated(lines)
        yield Reading(rows, LABELS, keys=tuple(names), notice=notice, phrases=phrases)
    place = typical(lines)
    for delimiter in _delimiters(lines, next(x.text for x in lines if x.place == place)):
        split = [Line(x.place, cells_of(x.text, delimiter), x.text) for x in lines]
        yield Reading(split, delimiter, comments, typical=place, comment_is_last=is_last)


def is_json(text: str, path: FilePath) -> bool:
    """Whether to read the text as JSON, and not as a table or a log."""
    if str(path).lower().endswith(".json"):
        return True
    if not _JSON_OPENING.match(text):
        return False
    # A log opens with a list too, if its lines are like "[1] 0.25" or are printed vectors.
    without_remarks = _JSON_REMARK.sub("", text)
    return not _PRINTED.match(without_remarks)


def from_numpy(text: str) -> str:
    """JSON, if the whole text is one array as NumPy prints it. Any other text stays as it is."""
    if '"' in text or not _NUMPY.match(text[:1000]) or not is_vector(glued(text).strip()):
        return text
    bare = unwrapped(text)
    return re.sub(r'(?<=["\]])[\s,]+(?=["\[])', ",", re.sub(r"[^\s,\[\]]+", r'"\g<0>"', bare))


def readings(data: bytes, path: FilePath, key: str) -> Iterator[Reading]:
    """The ways to read a text, likeliest first. `key` names the list in a JSON object."""
    text = as_text(data)
    if is_json(text, path):
        yield _json(text, key)
    else:
        yield from dialects(text)
