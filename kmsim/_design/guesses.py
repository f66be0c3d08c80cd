"""The weights from which a search descends.

Each keeps R below the diameter, where R has a slope. None has a step of 0 or 1, or a Mann weight
of 0, since the derivative in the family's variables vanishes there.
"""

import numpy as np
from numpy.random import Generator

from .._bounds.model import Model
from .._support.base import Array
from ..iterations.families import krasnoselskii
from ..iterations.rule import rule_of
from .anchoring import greedy_steps
from .families import DECIMALS, halpern_scheme

_MARGIN = 0.01  # between a step and the ends of [0, 1]
_SPREAD = 0.02  # the share of a Mann guess that goes to all the earlier points
_LAST_MOVE = 13  # the horizon; beyond it the further descents are slow, and gain next to nothing


def _km_weights(n: int, model: Model) -> Array:
    """The constant step 1/(2L) on N, which is best for n = 1, but at most about 0.9 on T."""
    step = 0.5 / max(model.lipschitz * model.averaged, 0.55)
    return rule_of(krasnoselskii(step)).matrix(n)


def _halpern_weights(steps: Array) -> Array:
    return rule_of(halpern_scheme(steps)).matrix(len(steps))


def _mixed(weights: Array, other: Array, share: float = _SPREAD) -> Array:
    return (1 - share) * weights + share * other


def _uniform_weights(n: int) -> Array:
    return np.tri(n + 1) / np.arange(1, n + 2)[:, None]


def picard_weights(n: int) -> Array:
    return np.eye(n + 1)


def greedy_weights(n: int, model: Model) -> Array:
    return _halpern_weights(greedy_steps(n, model).round(DECIMALS))


def off_the_boundary(weights: Array, family: str) -> Array:
    """A guess near these weights of the family."""
    n = len(weights) - 1
    if family == "mann":
        return _mixed(weights, _uniform_weights(n))
    steps = np.clip(weights.diagonal()[1:], _MARGIN, 1 - _MARGIN)
    return (
        _halpern_weights(steps) if family == "halpern" else rule_of(krasnoselskii(steps)).matrix(n)
    )


def first_guess(family: str, n: int, model: Model) -> Array:
    """The rows π⁰..πⁿ. They do not depend on n, so a sequential search keeps its earlier steps."""
    if family == "km":
        return _km_weights(n, model)
    steps = greedy_steps(n, model)
    if family == "halpern":
        return _halpern_weights(np.clip(steps, _MARGIN, 1 - _MARGIN))
    return _mixed(_halpern_weights(steps), _km_weights(n, model))


def moved_anchors(n: int, model: Model) -> list[Array]:
    """Mann weights that take Halpern's steps up to xᵐ, and then begin anew from the anchor T xᵐ⁻¹.

    Their local optima are out of reach from Halpern's own. Each m in 2..n−1 is tried with the best
    steps and with k/(k+1), since nearby guesses may end in different optima.
    """
    if n > _LAST_MOVE:
        return []
    k = np.arange(1, n + 1)
    uniform = _uniform_weights(n)
    guesses = []
    for steps in (greedy_steps(n, model), k / (k + 1)):
        anchored = _halpern_weights(steps)
        for m in range(2, n):
            weights = anchored.copy()
            weights[m + 1 :] = 0
            weights[m + 1 :, m:] = anchored[1 : n - m + 1, : n - m + 1]
            guesses.append(_mixed(weights, uniform))
    return guesses


def shaken(weights: Array, share: float, rng: Generator) -> Array:
    """Mann weights with a share of each row dealt out at random, mostly to a few points."""
    noise = np.tril(rng.random(weights.shape) ** 3)
    return _mixed(weights, noise / noise.sum(axis=1, keepdims=True), share)
