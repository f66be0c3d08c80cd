"""The laws that are theorems. They need the steps for all n, so these must be a plain formula."""

import math
import re

from .._bounds.assumptions import Assumptions
from .._bounds.model import ONE_MAP, Model, model_of
from .._support.numbers import parse_number
from ..iterations.averaged import krasnoselskii_steps
from ..iterations.rule import Scheme, rule_of
from .law import Law


def _law(
    constant: float, exponent: float = 0, log_power: float = 0, ratio: float | None = None
) -> Law:
    return Law(0.0, constant, exponent, log_power, ratio, error=0.0, proved=True)


def _halperns_a(model: Model) -> float | None:
    """The a of Halpern's steps n/(n+a)."""
    steps = model.rule.halpern_steps
    if steps is None:
        return None
    written = re.fullmatch(r"n/\(n\+([\d.]+|\d+/\d+)\)", steps.label.replace(" ", ""))
    a = parse_number(written[1]) if written else None
    return None if a is None else float(a)


def _constant_step(model: Model) -> float | None:
    """The α of Krasnoselskii's scheme on N. Picard's is 1."""
    steps = krasnoselskii_steps(model.rule)
    return None if steps is None or steps.constant is None else float(steps.constant)


def _in_any_norm(model: Model) -> Law | None:
    """Section 4 of the paper gives R(n) by the harmonic numbers Hₙ ~ ln n."""
    a = _halperns_a(model)
    if a == 1:  # Hₙ₊₁/(n+1)
        return _law(model.size, exponent=1, log_power=1)
    if a == 2:  # 4/(n+1) · (1 − Hₙ₊₂/(n+2))
        return _law(4 * model.size, exponent=1)
    return None


def _in_hilbert_space(model: Model) -> Law | None:
    a, alpha = _halperns_a(model), _constant_step(model)
    if a is not None and a >= 1:  # sₙ = n/(a+1), in `_hilbert/halpern.py`
        length = model.diameter if model.radius is None else model.radius
        return _law((a + 1) * length, exponent=1)
    if alpha is not None and 0.5 <= alpha < 1 and model.radius is not None:  # Lieder's
        constant = model.radius / math.sqrt(math.e * alpha * (1 - alpha))
        return _law(model.averaged * constant, exponent=0.5)
    return None


def proved_law(question: Assumptions, scheme: Scheme) -> Law | None:
    model = model_of(rule_of(scheme), question)
    if question.measure != "residual" or not model.within(ONE_MAP) or model.starts != 1:
        return None
    L = model.lipschitz
    if _constant_step(model) == 1 and model.radius is not None and 0 < L < 1:  # on N = −L I
        return _law(model.averaged * (1 + L) * model.radius, ratio=L)
    if L != 1:
        return None
    return _in_any_norm(model) if question.geometry == "linf" else _in_hilbert_space(model)
