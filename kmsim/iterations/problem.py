"""A map, packed with what a run on it needs."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support.base import Array, frozen
from .._support.console import printed
from .._support.norms import Norm, norm_name
from .._support.numbers import brief
from .._support.pickles import Stored
from .averaged import blend
from .steps import Step

# A map is handed arrays. One of ours takes any array-like, and a user's may return one.
PointMap = Callable[[Any], Any]


def _shown(number: float | Fraction | str) -> str:
    """A problem holds what its maker gave, which may be text."""
    return number if isinstance(number, str) else brief(number, 6)


@dataclass(frozen=True, eq=False, repr=False)
class Problem(Stored):
    """A map with a starting point, and the norm in which it is `lipschitz`-Lipschitz.

    To state more of a ready-made problem, use `dataclasses.replace(problem, averaged=0.5)`.

    Attributes
    ----------
    map : function
        T.
    x0 : array
        The starting point.
    diameter : float or None
        That of a convex set which holds `x0` and any anchor, and which the map sends into itself,
        if known.
    fixed_point : array or None
        One fixed point, if known.
    radius : float or None
        The distance from `x0` to a fixed point, or a bound on it, if known.
    errors : array or None
        `errors[k]` is to be added to T xᵏ, as `iterate` and `simulate` do.
    anchor : array or None
        The point u, for a scheme that has an anchor of its own.
    averaged : float
        The θ in T = (1 − θ) I + θ N. Then `lipschitz` and `diameter` describe N.
    sample : function or None
        `sample(x, rng)` is T x plus zero-mean noise, drawn from the NumPy generator `rng`.
        `replicate` runs on it, and all else on `map`.
    noise : any form that a step takes
        The size σ of that noise in this norm, as in `Question`.
    coordinate_names : sequence of str, or None
        For an extremal map, what each coordinate attains, such as "u^(1,3)" or "R(2)".
    """

    map: PointMap
    x0: Array
    norm: Norm = 2
    diameter: float | None = None
    fixed_point: Array | None = None
    lipschitz: float = 1
    name: str = "map"
    radius: float | None = None
    errors: Array | None = None
    anchor: Array | None = None
    averaged: float = 1
    sample: Callable[[Any, np.random.Generator], Any] | None = None
    noise: Step = 0
    coordinate_names: Sequence[str] | None = field(default=None, kw_only=True)

    @printed
    def __repr__(self) -> str:
        facts = [
            f"shape {getattr(self.x0, 'shape', '?')}",
            f"norm {norm_name(self.norm) if callable(self.norm) else _shown(self.norm)}",
            f"L = {self.lipschitz}",
            "diameter unknown" if self.diameter is None else f"diameter {_shown(self.diameter)}",
        ]
        if self.radius is not None:
            facts.append(f"radius {_shown(self.radius)}")
        if self.averaged != 1:
            facts.append(f"{self.averaged}-averaged")
        if self.anchor is not None:
            facts.append("with an anchor")
        if self.errors is not None:
            facts.append("with errors")
        if self.sample is not None:
            is_number = isinstance(self.noise, int | float)
            facts.append(f"with noise {self.noise:.6g}" if is_number else "with noise")
        return "; ".join(filter(None, [f"Problem: {self.name}", form_of(self), ", ".join(facts)]))


class LocalSampler(ABC):
    """A `sample` whose σ holds for the means of its samples and of the starts that it covers."""

    @abstractmethod
    def __call__(self, x: ArrayLike, rng: np.random.Generator) -> Array: ...

    @abstractmethod
    def covers(self, start: Array) -> bool: ...


@dataclass(frozen=True, eq=False, repr=False)
class _Averaged(Stored):
    """T = (1 − θ) I + θ N."""

    N: PointMap
    theta: float

    def __call__(self, x: ArrayLike) -> Array:
        image = self.N(x)  # first, since it checks the point
        return blend(self.theta, np.asarray(x), image)


def form_of(witness: object) -> str:
    """A problem's map in words, if it is so simple that it has a `form` for a paper."""
    T = getattr(witness, "map", None)
    N = T.N if isinstance(T, _Averaged) else T
    form = getattr(N, "form", "") if isinstance(N, Stored) else ""
    return f"(1 − θ) I + θ N, where N is {form}" if form and N is not T else form


def for_averaged(problem: Problem, theta: float) -> Problem:
    """The problem of T = (1 − θ) I + θ N, from that of N. An error e on N is θ e on T."""
    if theta == 1:
        return problem
    errors = None if problem.errors is None else frozen(theta * problem.errors)
    return replace(problem, map=_Averaged(problem.map, theta), errors=errors, averaged=theta)
