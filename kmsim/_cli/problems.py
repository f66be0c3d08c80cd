"""Maps, each named by one word."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .. import maps
from .._shortcuts import worst_mdp
from .._support.base import Array, InputError, choice, finite_array
from .._support.formula import Formula
from .._support.norms import check_norm
from ..iterations.problem import Problem
from ..iterations.rule import Scheme
from ..iterations.words import split
from .words import users_object


def _rotation(angle: float | None, n: int, seed: int) -> Problem:
    return maps.rotation(math.pi / (n + 1) if angle is None else angle)


def _markov(_: None, n: int, seed: int) -> Problem:
    return maps.markov(maps.random_mdp(50, 1, seed)[0][:, 0])


def _bellman(discount: float | None, n: int, seed: int) -> Problem:
    return maps.bellman(*maps.random_mdp(50, 3, seed), 1 if discount is None else discount)


def _gradient(_: None, n: int, seed: int) -> Problem:
    """Least squares, with the longest step that is still nonexpansive."""
    rng = np.random.default_rng(seed)
    a, b = rng.normal(size=(30, 20)), rng.normal(size=30)
    step = 2 / float(np.linalg.norm(a, 2)) ** 2
    return maps.gradient_step(lambda x: a.T @ (a @ x - b), step, np.zeros(20))


def _touching_sets(seed: int) -> tuple[Any, Any, Any]:
    """The unit ball, a plane that just touches it, and a start."""
    normal, start = np.random.default_rng(seed).normal(size=(2, 10))
    normal /= np.linalg.norm(normal)
    return (
        lambda x: x / max(1, np.linalg.norm(x)),
        lambda x: x + (1 - normal @ x) * normal,
        start,
    )


MAPS: dict[str, Callable[[Any, int, int], Problem]] = {
    "rotation": _rotation,
    "shift-l1": lambda _, n, seed: maps.shift(n + 2, 1),
    "shift-l2": lambda _, n, seed: maps.shift(n + 2, 2),
    "markov": _markov,
    "bellman": _bellman,
    "gradient": _gradient,
    "projections": lambda _, n, seed: maps.alternating_projections(*_touching_sets(seed)),
    "douglas-rachford": lambda _, n, seed: maps.douglas_rachford(*_touching_sets(seed)),
}


def _constant(text: str) -> float:
    if re.search(r"\bn\b", text):
        raise InputError(f"{text!r} must be a constant, with no n in it")
    return float(Formula(text).floats(np.ones(1))[0])


def parse_point(text: str, flag: str) -> Array:
    return finite_array([_constant(coordinate) for coordinate in split(text)], flag)


def _users_map(word: str, has_start: bool) -> Problem | None:
    if (loaded := users_object(word, Problem, "map")) is None:
        return None
    (found, names), (path, _, name) = loaded, word.rpartition(":")
    if isinstance(found, Problem):
        return found
    if not has_start and "x0" not in names:
        raise InputError(f"{name} needs a start: define x0 in {path}, or give --x0")
    return Problem(found, names.get("x0", ()), name=name, anchor=names.get("u"))


def _named_map(word: str, scheme: Scheme, n: int, seed: int) -> Problem:
    name, _, text = word.partition(":")
    build = MAPS.get(choice(name, [*MAPS, "worst-mdp"], "map"))
    if text and build not in (_rotation, _bellman, None):
        raise InputError(f"the map {name} takes no parameter")
    if build is None:
        return worst_mdp(scheme, n, _constant(text or "1")).problem
    return build(_constant(text) if text else None, n, seed)


def parse_map(
    word: str, scheme: Scheme, n: int, seed: int, x0: str | None, norm: str | None, u: str | None
) -> Problem:
    """A new start, anchor or norm voids the diameter that the problem came with."""
    problem = _users_map(word, x0 is not None) or _named_map(word, scheme, n, seed)
    if x0 is not None:
        problem = replace(problem, x0=parse_point(x0, "--x0"), diameter=None, radius=None)
    if norm is not None and check_norm(norm) != problem.norm:
        problem = replace(problem, norm=check_norm(norm), diameter=None, radius=None)
    if u is not None:
        problem = replace(problem, anchor=parse_point(u, "--u"), diameter=None)
    return problem
