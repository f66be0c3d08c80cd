"""The proof for Halpern's steps in Hilbert space. It is as short for n = 10⁷ as for n = 1."""

import re

from .._bounds.assumptions import spelled
from .._hilbert.halpern import lags
from ..construction.case import Case
from .document import Display, Document, Item, Paragraph, quoted, raised
from .numbers import outwards, rational, written
from .opening import claim

_ROUNDING = 1e-9  # relative; sₙ gathers less in 10⁷ steps


def _paragraph(words: str, heading: str = "") -> Paragraph:
    """No line breaks inside one of its formulas."""
    return Paragraph(
        re.sub(r"\$.*?\$", lambda formula: formula[0].replace(" ", "~"), words), heading
    )


def _lines(*formulas: str) -> Display:
    return Display([Item([f"${formula}$"]) for formula in formulas])


def _ending(case: Case) -> Document:
    if case.model.radius is None:
        return [
            _paragraph(
                "That is $(s + 1) ‖g‖² ≤ ⟨g, x⁰ − Tx⟩$. The start and the image are within the "
                f"diameter $D$, which is {quoted(spelled(case.question.diameter))}. So by "
                "Cauchy and Schwarz $‖g‖ ≤ D/(s + 1)$."
            )
        ]
    return [
        _paragraph(
            "Between $x$ and $x*$, nonexpansiveness says that $‖g‖²/2 ≤ ⟨g, x − x*⟩$. The sum "
            "of the two is $(s + 1/2) ‖g‖² ≤ ⟨g, x⁰ − x*⟩$. The radius $r$ is "
            f"{quoted(spelled(case.question.radius))}, and by Cauchy and Schwarz "
            "$‖g‖ ≤ r/(s + 1/2)$."
        )
    ]


def by_the_invariant(case: Case, value: float) -> Document:
    """For steps that pass the test of `_hilbert/halpern.py`."""
    n = case.n
    bound = written(outwards(rational(value * (1 + _ROUNDING))))
    return [
        claim(case, f"‖x{raised(n)}~−~Tx{raised(n)}‖~≤~{bound}"),
        _paragraph(
            "$T$ is nonexpansive. A prime marks the next step, so that the scheme is "
            "$x′ = (1 − β) x⁰ + β Tx$. Start from $s = 0$ and $c = ∞$, and put",
            "Setting",
        ),
        _lines("s′ = β (s + 1)", "σ = s′ − s", "c′ = (1 − 2σ)/(2σ s′)"),
        _paragraph(
            f"Each of the {n} steps has $σ > 0$, $c′ ≥ 0$ and $β c′ ≤ c$. This was checked in "
            f"floating point, up to its rounding. At the end $s$ is about "
            f"{lags(case.model, n)[n]:.10g}."
        ),
        _paragraph(
            "Let $g = x − Tx$, $Δ = g′ − g$ and $e = x − x⁰ + s g$. The scheme gives", "Proof"
        ),
        _lines("e′ = β e + s′ Δ", "x′ − x = −(1 − β) e − σ g"),
        _paragraph("So the inequality $‖Tx′ − Tx‖² ≤ ‖x′ − x‖²$ between two neighbours reads"),
        _lines("q = ‖Δ‖²/2 + (1 − β) ⟨Δ, e⟩ + σ ⟨Δ, g⟩ ≤ 0"),
        _paragraph("Expand both sides, and use $(1 − β) s′ = β (1 − σ)$, to see that"),
        _lines("⟨g′, e′⟩ + c′ ‖e′‖² = β (⟨g, e⟩ + β c′ ‖e‖²) + (s′/σ) q"),
        _paragraph(
            "At the start $e = 0$. Since $β c′ ≤ c$, induction gives $⟨g, e⟩ + c ‖e‖² ≤ 0$ at "
            "every later step. As $c ≥ 0$, the last iterate $x$ has "
            "$⟨g, x − x⁰⟩ + s ‖g‖² ≤ 0$."
        ),
        *_ending(case),
    ]
