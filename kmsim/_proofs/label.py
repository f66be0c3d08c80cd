"""Whether a certificate's label names its weights.

Anyone may have written the label, so the work spent on it is limited beforehand. A label that
would cost more stays unchecked, and then nothing is claimed for the scheme that it names.
"""

import re
from fractions import Fraction
from typing import TypeGuard

import numpy as np

from .._checker import LabelFit
from .._support.base import InputError
from .._support.formula import Formula
from .._support.notices import muted
from .._support.numbers import as_float, parse_number
from ..iterations.rule import WITH_ANCHOR, Rule, rule_of
from ..iterations.words import from_word, split

_MAX_LENGTH = 1000  # characters
_MAX_OPERATIONS = 24  # each is done once for every step; n^2/(n^2+50) has four
_MAX_BITS = 4096  # an operation on such numbers takes microseconds; 0.999^n needs 1000 at n = 100
_ROUNDING = 1e-12  # a label may show a float's sixteen digits, and a weight is a product of steps

Weights = list[list[Fraction]]


def _is_short(label: object) -> TypeGuard[str]:
    if not isinstance(label, str) or len(label) >= _MAX_LENGTH:
        return False
    return len(re.findall(r"\*\*|[-−+*/^,]|sqrt|log|exp", label)) <= _MAX_OPERATIONS


def _has_small_numbers(label: str, n: int) -> bool:
    """A few powers, as in (0.9^999)^9, make exact arithmetic slow."""
    arguments = split(label.removesuffix(WITH_ANCHOR).partition(":")[2])
    formulas = [Formula(text) for text in arguments if text and parse_number(text) is None]
    return all(formula.exact_bits(n) <= _MAX_BITS for formula in formulas)


def _equal(rule: Rule, weights: Weights) -> bool | None:
    """None if the rule has no rational weights. It stops at the first row that differs."""
    try:
        pairs = zip(rule.rows(len(weights) - 1, exact=True), weights, strict=True)
        return all(list(row[: len(given)]) == given for row, given in pairs)
    except InputError:
        return None


def _close(rule: Rule, weights: Weights) -> bool:
    try:
        pairs = zip(rule.rows(len(weights) - 1), weights, strict=True)
        return all(
            np.allclose(row[: len(given)], [*map(as_float, given)], _ROUNDING, _ROUNDING)
            for row, given in pairs
        )
    except InputError:  # the scheme ends earlier, or a step leaves its range
        return False


def label_fit(label: object, weights: Weights) -> LabelFit:
    """How the rows π⁰..πⁿ of the scheme that `label` names compare with `weights`."""
    if not _is_short(label):
        return "unchecked"
    try:
        # Advice on the steps is for someone who chose them, and not for the reader of a file.
        with muted():
            rule = rule_of(from_word(label))
        affordable = _has_small_numbers(label, len(weights) - 1)
    except InputError:
        return "unchecked"
    if rule.starts != len(weights[0]):
        return "other weights"
    equal = _equal(rule, weights) if affordable else None
    if equal:
        return "exact"
    if not _close(rule, weights):
        return "other weights"
    return "unchecked" if equal is None else "rounded"
