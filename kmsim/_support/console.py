"""Text for a console that lacks the signs of mathematics, as Windows' code pages do."""

import re
import sys
import unicodedata
from collections.abc import Callable
from functools import wraps
from typing import TextIO, TypeVar

Result = TypeVar("Result")

_SPELLED = {
    "‖": "||", "−": "-", "∞": "inf", "≤": "<=", "≥": ">=", "±": "+/-", "·": "*", "…": "...",
    "½": "1/2", "⟨": "<", "⟩": ">", "Σ": "sum", "α": "alpha", "β": "beta", "ε": "epsilon",
    "θ": "theta", "λ": "lambda", "μ": "mu", "π": "pi", "σ": "sigma", "√": "sqrt", "′": "'",
}  # fmt: skip


def _encodes(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return False
    return True


def _in_ascii(character: str) -> str:
    """Such as "l" for ℓ, "^0" for ⁰ and "_n" for ₙ. What has no such form is escaped."""
    plain = "".join(_SPELLED.get(c, c) for c in unicodedata.normalize("NFKC", character))
    mark = {"<super>": "^", "<sub>": "_"}.get(
        unicodedata.decomposition(character[0]).split(" ")[0], ""
    )
    spelled = _SPELLED.get(character, mark + plain)
    return spelled if spelled.isascii() else ascii(character)[1:-1]


def legible(text: str, stream: TextIO | None = None) -> str:
    """`text`, with what the stream cannot encode spelled in ASCII. By default that is stdout."""
    encoding = getattr(stream or sys.stdout, "encoding", None) or "utf-8"
    if _encodes(text, encoding):
        return text
    signs = re.findall("[⁰¹²³⁴-⁹]+|[₀-₉]+|.", text, re.DOTALL)  # x¹² is x^12, and not x^1^2
    return "".join(c if _encodes(c, encoding) else _in_ascii(c) for c in signs)


def printed(describe: Callable[[Result], str]) -> Callable[[Result], str]:
    """For a `__repr__` or a `__str__`, so that printing a result never raises."""

    @wraps(describe)
    def described(result: Result) -> str:
        return legible(describe(result))

    return described
