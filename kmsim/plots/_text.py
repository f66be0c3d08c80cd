"""Users' text in a figure. It stays text in any font, and when LaTeX sets the figure."""

import re
import unicodedata
from textwrap import wrap
from typing import TYPE_CHECKING, Any

from .._bounds.assumptions import Assumptions, in_words
from .._support.base import InputError, excerpt, printable
from .._support.tex import ESCAPES, SYMBOLS, in_tex

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.text import Text

_TITLE_WIDTH = 50  # characters that fit in a journal's column
_FORMULA = re.compile(r"((?<!\\)\$.+?(?<!\\)\$)")
_LAST_FONT = "DejaVu Sans"  # it comes with matplotlib, and has the symbols that serif fonts lack
_ZERO_WIDTH_SPACE = "\u200b"
_TYPOGRAPHY = ("Zs", "Cf")  # Unicode's spaces and joiners, which have their place in a label

_TEX = str.maketrans(ESCAPES | SYMBOLS)


def _visible(character: str) -> str:
    """The character, or its escape if it is a control or a stray byte of a file name."""
    return character if unicodedata.category(character) in _TYPOGRAPHY else printable(character)


def _check_formula(formula: str) -> None:
    """Otherwise a mistake would come to light only when the figure is saved."""
    from matplotlib.mathtext import MathTextParser

    try:
        MathTextParser("path").parse(formula)
    except ValueError:
        raise InputError(f"matplotlib cannot typeset the formula {excerpt(formula)}") from None


def markup(label: object, math: bool = False) -> str:
    """The string that matplotlib draws as `label`. With `math`, what is in $…$ is a formula."""
    from matplotlib import rcParams

    text = "".join(map(_visible, str(label)))
    # Words and formulas take turns, with the words at the even places.
    parts = _FORMULA.split(text) if math else [text]
    words = [part.replace(r"\$", "$") if math else part for part in parts[::2]]
    if rcParams["text.usetex"]:
        parts[::2] = [part.translate(_TEX) for part in words]
        if "".join(parts).isascii():
            return "".join(parts)
    for formula in parts[1::2]:
        _check_formula(formula)
    parts[::2] = [part.replace("$", r"\$") for part in words]
    text = "".join(parts)
    # A legend leaves out the labels that begin with an underscore.
    return _ZERO_WIDTH_SPACE + text if text.startswith("_") else text


def find_glyphs(text: "Text") -> None:
    """LaTeX stops at a character that it does not know, so matplotlib sets such a label itself."""
    if not text.get_text().isascii():
        text.set_usetex(False)
        text.set_fontfamily([*text.get_fontfamily(), _LAST_FONT])


def for_pgf(text: str) -> str:
    """What `markup` gave, for a file whose text LaTeX will set."""
    parts = _FORMULA.split(text.removeprefix(_ZERO_WIDTH_SPACE))
    parts[::2] = ["\n".join(map(in_tex, x.replace(r"\$", "$").split("\n"))) for x in parts[::2]]
    return "".join(parts)


def set_title(holder: Any, label: object, math: bool = False) -> None:
    """Put users' text above axes, or above a whole figure."""
    write = holder.set_title if hasattr(holder, "set_title") else holder.suptitle
    find_glyphs(write(markup(label, math)))


def as_title(words: str) -> str:
    """In lines that fit above the axes."""
    return "\n".join(wrap(words[:1].upper() + words[1:], _TITLE_WIDTH))


def question_in_words(question: Assumptions) -> str:
    """Such as "In any norm, for radius 0.5, L = 1"."""
    return as_title(in_words(question))


def state(ax: "Axes", words: str) -> None:
    """Put words above the axes, unless they have a title."""
    if words and not ax.get_title():
        set_title(ax, words)
        ax.title.set_fontsize("medium")


def state_question(ax: "Axes", question: Assumptions | None) -> None:
    """Name the geometry and the length."""
    state(ax, "" if question is None else question_in_words(question))
