"""A proof as a list of blocks, and its two formats.

The blocks' strings are in one notation. A formula stands between dollars, in the symbols of the
text format, such as $‖x¹ − x⁰‖ ≤ 1/2$. As in TeX, ~ is a space at which no line breaks. Users'
text is put in by `quoted`, so that none of it is ever read as notation.
"""

import re
import textwrap
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from .._support.base import printable
from .._support.tex import in_tex

Entry = TypeVar("Entry")

WIDTH = 100  # columns of text
FOR_ALL_OF_IT = "For all of it, ask for `explain(whole=True)`, or give `--whole`."


class Paragraph(NamedTuple):
    words: str
    heading: str = ""


class Item(NamedTuple):
    """Lines that belong together, with the number by which others cite them."""

    lines: Sequence[str]
    tag: str = ""


class Display(NamedTuple):
    items: Sequence[Item]


class Grid(NamedTuple):
    """A table. Its first row and its first column name the others."""

    rows: Sequence[Sequence[str]]


Block = Paragraph | Display | Grid
Document = list[Block]


# The notation.

_DIGITS = "0123456789"
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWERED = "₀₁₂₃₄₅₆₇₈₉"
_QUOTED = re.compile("⟦([a-p]*)⟧")
# Quoted text is held as its bytes in hexadecimal, in letters, which no rule below touches.
_HEXADECIMAL, _LETTERS = "0123456789abcdef", "abcdefghijklmnop"


def raised(k: int) -> str:
    return str(k).translate(str.maketrans(_DIGITS, _RAISED))


def lowered(k: int) -> str:
    return str(k).translate(str.maketrans(_DIGITS, _LOWERED))


def quoted(text: str) -> str:
    one_line = printable(text).replace("\n", "\\n")
    return f"⟦{one_line.encode().hex().translate(str.maketrans(_HEXADECIMAL, _LETTERS))}⟧"


def _unquoted(text: str, setting: Callable[[str], str]) -> str:
    def original(found: re.Match[str]) -> str:
        hexadecimal = found[1].translate(str.maketrans(_LETTERS, _HEXADECIMAL))
        return setting(bytes.fromhex(hexadecimal).decode())

    return _QUOTED.sub(original, text)


def excerpted(
    entries: Sequence[Entry], show: Callable[[Entry], Item], noun: str, cut: bool
) -> Display:
    """All the entries, or with `cut` the first and the last few."""
    first, last = 4, 3
    left_out = len(entries) - first - last
    if not cut or left_out < 2:
        return Display([*map(show, entries)])
    gap = Item([f"… {left_out} more {noun} …"])
    return Display([*map(show, entries[:first]), gap, *map(show, entries[-last:])])


# As text.

_INDENT, _GAP = 5 * " ", 2 * " "  # before a table, and between its columns
_TIE = "\N{NO-BREAK SPACE}"


def _plain(words: str) -> str:
    return _unquoted(words.replace("$", "").replace("~", _TIE), str)


def _filled(words: str, first: str = "", then: str = "") -> str:
    lines = textwrap.wrap(
        _plain(words),
        WIDTH,
        initial_indent=first,
        subsequent_indent=then,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return "\n".join(lines).replace(_TIE, " ")


def _panels(grid: Grid, room: int) -> list[list[list[str]]]:
    """The table in parts that are about so many characters wide. Each has the rows' names."""
    widths = [max(len(_plain(x) + _GAP) for x in column) for column in zip(*grid.rows, strict=True)]
    parts = [[0, 1]]
    for column in range(2, len(widths)):
        if sum(widths[c] for c in parts[-1]) + widths[column] > room:
            parts.append([0])
        parts[-1].append(column)
    return [[[row[c] for c in part] for row in grid.rows] for part in parts]


def _block_as_text(block: Block) -> str:
    if isinstance(block, Paragraph):
        return (
            "\n" + _filled(f"{block.heading}. {block.words}")
            if block.heading
            else _filled(block.words)
        )
    if isinstance(block, Display):
        margin = max(3, *(len(item.tag) for item in block.items)) + 2
        return "\n".join(
            _filled(line, f"{'' if row else item.tag} ".rjust(margin), " " * (margin + 4))
            for item in block.items
            for row, line in enumerate(item.lines)
        )
    lines = []
    for rows in _panels(block, WIDTH - len(_INDENT)):
        cells = [[_plain(cell).replace(_TIE, " ") for cell in row] for row in rows]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines += [_INDENT + _GAP.join(map(str.ljust, row, widths)).rstrip() for row in cells]
    return "\n".join(lines)


def as_text(document: Document) -> str:
    return "\n".join(map(_block_as_text, document)).lstrip("\n")


# As LaTeX.

_SYMBOLS = str.maketrans(
    {
        "‖": r"\|",
        "−": "-",
        "≤": r"\le ",
        "≥": r"\ge ",
        "·": r"\cdot ",
        "*": "^*",
        "′": "'",
        "Σ": r"\sum ",
        "σ": r"\sigma ",
        "β": r"\beta ",
        "Δ": r"\Delta ",
        "⟨": r"\langle ",
        "⟩": r"\rangle ",
        "π": r"\pi ",
        "λ": r"\lambda ",
        "∞": r"\infty ",
        "ℓ": r"\ell^",
        "…": r"\dots ",
        "ᵏ": "^k",
        "ᵐ": "^m",
        "ₖ": "_k",
        "~": " ",
        " ": r"\allowbreak ",
    }
)
_ON_A_PAGE = 72  # characters of a table as text, which in LaTeX fill an article's line
_LOWER = str.maketrans(_RAISED + _LOWERED, 2 * _DIGITS)
# TeX itself breaks the lines, so they fit any page. It may do so only where the notation allows.
_BEGIN = (
    r"\begingroup\raggedright\binoppenalty=10000 \relpenalty=10000 \lineskip=3pt \lineskiplimit=3pt"
)


def _formula(formula: str) -> str:
    formula = formula.translate(_SYMBOLS)
    formula = re.sub(r"√\(([^()]*)\)", r"\\sqrt{\1}", formula)
    formula = re.sub(r"\^(\([^()]*\))", r"^{\1}", formula)
    formula = re.sub(r"(\d+)/(\d+)", r"\\tfrac{\1}{\2}", formula)
    formula = re.sub(r"(?<=\d)e(-?\d+)", r"{\\times}10^{\1}", formula)
    formula = re.sub(r"\bmin(?![a-z])", r"\\min", formula)
    formula = re.sub(f"[{_RAISED}]+", lambda run: f"^{{{run[0].translate(_LOWER)}}}", formula)
    formula = re.sub(f"[{_LOWERED}]+", lambda run: f"_{{{run[0].translate(_LOWER)}}}", formula)
    return _unquoted(formula, lambda name: rf"{{\text{{{in_tex(name)}}}}}")


def _prose(words: str) -> str:
    words = words.replace("…", r"\dots{}").replace("_", r"\_").replace("--", "-{}-")
    return _unquoted(re.sub("`([^`]*)`", r"\\texttt{\1}", words), in_tex)


def _set(words: str) -> str:
    parts = words.split("$")  # prose and formulas take turns
    return "$".join(_formula(part) if k % 2 else _prose(part) for k, part in enumerate(parts))


def _tabular(rows: list[list[str]]) -> str:
    head, *body = (" & ".join(map(_set, row)) + r" \\[3pt]" for row in rows)
    columns = "l|" + "c" * (len(rows[0]) - 1)
    begin = rf"\begin{{center}}\tabcolsep=4pt \begin{{tabular}}{{{columns}}}"
    return "\n".join([begin, head + r" \hline", *body, r"\end{tabular}\end{center}"])


def _block_as_latex(block: Block) -> str:
    if isinstance(block, Paragraph):
        heading = (
            rf"\medskip\noindent\textbf{{{block.heading}.}} " if block.heading else r"\noindent "
        )
        return heading + _set(block.words)
    if isinstance(block, Display):
        items = (
            rf"\item[{item.tag}] " + " \\\\\n".join(map(_set, item.lines)) for item in block.items
        )
        return "\n".join([r"\begin{itemize}\itemsep=0pt", *items, r"\end{itemize}"])
    return "\n\n".join(map(_tabular, _panels(block, _ON_A_PAGE)))


def as_latex(document: Document) -> str:
    """For the body of a document."""
    blocks = "\n\n".join(map(_block_as_latex, document))
    # TeX reads no source line beyond its buffer, and a long sum would fill that.
    blocks = re.sub(r"(.{80,}?)(?=\\allowbreak)", "\\1\n  ", blocks)
    return f"% Needs \\usepackage{{amsmath}}.\n{_BEGIN}\n{blocks}\n\\par\\endgroup"


FORMATS = {"text": as_text, "latex": as_latex}
