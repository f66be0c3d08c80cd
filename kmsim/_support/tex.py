"""Users' text for LaTeX. It is all ASCII, so it survives any console and needs no package."""

import unicodedata

ESCAPES = {character: "\\" + character for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r'\texttt{"}',
    "-": "-{}",  # or two of them would merge into a dash
}

# TeX has no command for a Greek letter that looks like a Latin one.
_SMALL_GREEK = (
    r"\alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \iota \kappa \lambda \mu \nu \xi o "
    r"\pi \rho \varsigma \sigma \tau \upsilon \varphi \chi \psi \omega \phi \epsilon \vartheta \mu"
)
_CAPITAL_GREEK = (
    r"A B \Gamma \Delta E Z H \Theta I K \Lambda M N \Xi O \Pi P \Sigma T \Upsilon \Phi X \Psi "
    r"\Omega"
)
_SIGNS = r"\ell \infty \| \leq \geq - \frac{1}{2} \cdot \times \pm \surd \nabla \partial \dots {}'"
SYMBOLS = {
    character: f"${command}$"
    for characters, commands in (
        ("αβγδεζηθικλμνξοπρςστυφχψωϕϵϑµ", _SMALL_GREEK),
        ("ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩ", _CAPITAL_GREEK),
        ("ℓ∞‖≤≥−½·×±√∇∂…′", _SIGNS),
    )
    for character, command in zip(characters, commands.split(), strict=True)
}
_LETTERS = dict(zip("ßæÆøØœŒłŁ", ["ss", "ae", "AE", "o", "O", "oe", "OE", "l", "L"], strict=True))
_ACCENTS = {
    "\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0306": "u",
    "\u0307": ".", "\u0308": '"', "\u030a": "r", "\u030b": "H", "\u030c": "v", "\u0323": "d",
    "\u0327": "c",
}  # fmt: skip
_SCRIPTS = {"<super>": "^", "<sub>": "_"}


def _character(character: str) -> str:
    if character.isascii():
        return ESCAPES.get(character, character)
    if character in SYMBOLS:
        return SYMBOLS[character]
    if character in _LETTERS:
        return f"{{\\{_LETTERS[character]}}}"
    base, *marks = list(unicodedata.normalize("NFKD", character))
    script = _SCRIPTS.get(unicodedata.decomposition(character).partition(" ")[0])
    if base.isascii() and base.isalnum() and set(marks) <= _ACCENTS.keys():
        for mark in marks:
            base = f"\\{_ACCENTS[mark]}{{{base}}}"
        return f"${{}}{script}{{{base}}}$" if script else base
    return in_tex(ascii(character)[1:-1])


def in_tex(text: str) -> str:
    """A character that pdflatex cannot set, such as a Chinese one, is written as its code."""
    return "".join(map(_character, unicodedata.normalize("NFC", text)))
