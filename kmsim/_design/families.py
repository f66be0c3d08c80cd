"""The families, as the search sees them.

The search is unconstrained. So a family maps free variables to the rows π⁰..πⁿ, and carries a
derivative in those rows back to the variables. The variables are listed row by row.
"""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .._support.base import Array, InputError
from .._support.memory import require_memory
from ..iterations.families import Halpern, halpern, krasnoselskii
from ..iterations.general import mann
from ..iterations.rule import Scheme, made_by, rule_of
from ..iterations.steps import Step, Steps
from ..iterations.words import scheme_of

DECIMALS = 14  # kept in a result, so that it can be written down and used in exact arithmetic
_SAME = 1e-12  # weights that differ by less differ by rounding


class Rows(NamedTuple):
    """The weights, and the chain rule from ∂/∂weights to ∂/∂variables. It may change its input."""

    weights: Array
    chain_rule: Callable[[Array], Array]


def halpern_scheme(steps: Step) -> Scheme:
    """`halpern`, without its notice on steps that tend to 0. Large errors make those the best."""
    checked = Steps(steps.tolist() if isinstance(steps, np.ndarray) else steps)  # floats are quick
    return Scheme(Halpern(checked), "halpern", made_by(halpern, checked))


def _halpern_rows(angles: Array, n: int) -> Rows:
    """βₖ = sin² φₖ."""
    weights = np.diag(np.append(1, np.sin(angles) ** 2))
    weights[1:, 0] = np.cos(angles) ** 2

    def chain_rule(slopes: Array) -> Array:
        by_step = (slopes.diagonal() - slopes[:, 0])[1:]
        return by_step * np.sin(2 * angles)

    return Rows(weights, chain_rule)


def _km_rows(angles: Array, n: int) -> Rows:
    """αₖ = sin² φₖ, and πᵏ = (1 − αₖ) πᵏ⁻¹ + αₖ δₖ."""
    steps = np.sin(angles) ** 2
    weights = np.eye(n + 1)
    for k, step in enumerate(steps, 1):
        weights[k, :k] = (1 - step) * weights[k - 1, :k]
        weights[k, k] = step

    def chain_rule(slopes: Array) -> Array:
        by_step = np.empty(n)
        for k in range(n, 0, -1):
            by_step[k - 1] = slopes[k, k] - slopes[k, :k] @ weights[k - 1, :k]
            slopes[k - 1, :k] += (1 - steps[k - 1]) * slopes[k, :k]
        return by_step * np.sin(2 * angles)

    return Rows(weights, chain_rule)


def _mann_rows(roots: Array, n: int) -> Rows:
    """πᵏᵢ = zₖᵢ² / Σⱼ zₖⱼ²."""
    triangle = np.tri(n + 1, dtype=bool)
    z = np.zeros((n + 1, n + 1))
    z[triangle] = np.append(1, roots)
    totals = (z**2).sum(axis=1, keepdims=True)
    weights = z**2 / totals

    def chain_rule(slopes: Array) -> Array:
        centred = slopes - (slopes * weights).sum(axis=1, keepdims=True)
        return (2 * z / totals * centred)[triangle][1:]

    return Rows(weights, chain_rule)


def _angles(weights: Array) -> list[Array]:
    """In both families with steps, the step is the weight of the newest image."""
    return [np.array([math.asin(math.sqrt(step))]) for step in weights.diagonal()[1:]]


def _roots(weights: Array) -> list[Array]:
    return [np.sqrt(weights[k, : k + 1]) for k in range(1, len(weights))]


def _halpern_scheme(weights: Array) -> Scheme:
    return halpern_scheme(weights.diagonal()[1:].round(DECIMALS))


def _km_scheme(weights: Array) -> Scheme:
    return krasnoselskii(weights.diagonal()[1:].round(DECIMALS))


def _mann_scheme(weights: Array) -> Scheme:
    """The rows, rounded so that each sums to exactly 1."""
    unit = 10**DECIMALS
    rows = []
    for k, row in enumerate(weights):
        counts = np.round(row[: k + 1] * unit).astype(np.int64)
        counts[counts.argmax()] += unit - counts.sum()
        rows.append([Fraction(int(count), unit) for count in counts])
    return mann(rows)


class Family(NamedTuple):
    """What the search needs to know of a family.

    Attributes
    ----------
    words
        For what is free.
    rows
        From the variables of the rows 1..n, and n, to the weights.
    variables
        From weights to a list of each row's variables.
    scheme
        From weights to the scheme, in short decimals.
    last_horizon
        Beyond it a search would take too long.
    iterations
        The most that a descent may take.
    """

    words: str
    rows: Callable[[Array, int], Rows]
    variables: Callable[[Array], list[Array]]
    scheme: Callable[[Array], Scheme]
    last_horizon: int
    iterations: int


FAMILIES = {
    "halpern": Family(
        "Halpern's steps",
        _halpern_rows,
        _angles,
        _halpern_scheme,
        last_horizon=300,
        iterations=1500,
    ),
    "km": Family(
        "Krasnoselskii's steps", _km_rows, _angles, _km_scheme, last_horizon=300, iterations=1500
    ),
    "mann": Family(
        "Mann weights", _mann_rows, _roots, _mann_scheme, last_horizon=40, iterations=25_000
    ),
}


def _as_scheme(name: str, start: Any) -> Scheme:
    """From a scheme, a table of weights, or steps in any form."""
    is_word = isinstance(start, str) and (":" in start or start == "picard")  # and not a formula
    if is_word or isinstance(start, Scheme):
        return scheme_of(start)
    if np.iterable(start) and not isinstance(start, str | Mapping):
        entries = list(start)
        if any(np.iterable(entry) and not isinstance(entry, str) for entry in entries):
            return mann(entries)
    if name != "mann":
        return halpern_scheme(start) if name == "halpern" else krasnoselskii(start)
    if callable(start):
        return mann(start)
    raise InputError("for mann, `start` is a Scheme or rows of weights, such as [[1], [0.5, 0.5]]")


def member_of(name: str, start: object, n: int) -> Scheme:
    """A user's `start` as a scheme, which must be one of the family."""
    scheme = _as_scheme(name, start)
    rule = rule_of(scheme)
    family = FAMILIES[name]
    outside = f"`start` must be a scheme with {family.words}, and {scheme.name}"
    if rule.starts != 1:
        raise InputError(f"{outside} has an anchor of its own")
    if name == "halpern" and rule.halpern_steps:  # at horizons too long for a table
        return scheme
    require_memory("the weights of `start`", n, lambda n: 40 * n**2)
    weights = rule.matrix(n)
    if weights.min() < 0:
        raise InputError(f"{outside} has a negative weight")
    variables = np.concatenate([[], *family.variables(weights.clip(max=1))])
    if np.abs(family.rows(variables, n).weights - weights).max() > _SAME:
        raise InputError(f'{outside} is not one. The family "mann" holds it')
    return scheme


def steps_of(scheme: Scheme, n: int) -> Array:
    """Those of a scheme in one of the two families with steps."""
    rule = rule_of(scheme)
    steps = rule.halpern_steps or rule.km_steps
    return steps.values(n) if steps else rule.matrix(n).diagonal()[1:].copy()
