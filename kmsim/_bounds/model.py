"""The model behind every bound: leaves and maps, the cost rule, and the bound on a vector.

In the paper, index 0 is x⁰ and index i is T xⁱ⁻¹, and moving mass from i to j costs
c(i,j) = d(i−1, j−1), with d(−1, ·) = 1. That is the first row below, with D = L = 1 and ε = 0.

In general there is a *node* for each start and then one for each true image. The point that the
method uses in its place is a *leaf*, within εᵢ of node i. So a start, an anchor, a map's offset and
an error are all leaves. The map is called N here: it is T, unless T = (1 − θ) I + θ N is averaged.
The cost c bounds the distances between nodes:

    setting     a start's node   its leaf ε   c(two starts)   c(start, N xⁿ)   c(N xᵐ, N xⁿ)
    diameter    the start        0            D               D                min(D, L d(m,n))
    radius      x*               the radius   0               L r(n)           L d(m,n)

A method may call several maps, which all fix x*. Nothing else ties them, so the cost between the
images of two different maps is that of the way through x*. A scheme is the case of one map.

A vector is a combination μ of leaves and nodes whose coefficients sum to 0. With K(μ) the
cheapest transport from its negative part to its positive part, its length is at most

    K(μ) + Σ |μᵢ| εᵢ,    the sum being over the leaves.

Zero-mean noise of the sizes σᵢ adds (Σ μᵢ² σᵢ²)^½, and the bound is then on the expected length.
d(m,n), R(n) and r(n) are that bound on xⁿ − xᵐ, xⁿ − N xⁿ and xⁿ − x*.

`model_of` rewrites a scheme on T as one on N, and the solvers know no other map.
"""

import math
from collections.abc import Set
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._support.base import Array, InputError, zeros
from .._support.numbers import as_fraction
from .._transport import exact as rational
from ..iterations.averaged import rewritten
from ..iterations.rule import Rule
from ..iterations.steps import Steps
from .assumptions import ENTRIES, Assumptions, departures, sequences_of
from .pricing import Pricing, anchor_price, price

LARGEST = 1e300  # of a bound; beyond it the sums of a transport could overflow
NOT_COMPUTED = np.empty(0)
OPTIMAL_UP_TO = 500  # with noise too; the general recursion takes a second or two to get there

# Fields of a model. Whatever relies on more than the model's own methods names the fields that it
# has allowed for, and is passed over if a model states any other.
ONE_MAP = frozenset({"lipschitz", "averaged", "diameter", "radius"})
SEVERAL_MAPS = ONE_MAP | {"calls", "radii"}


class Solved(NamedTuple):
    """What every solver returns. What was not asked for, or does not exist, is NOT_COMPUTED.

    From an overflow on, the residuals are not below LARGEST. With noise, and beyond
    OPTIMAL_UP_TO, a solver may bound R alone, by `plans` that may not be optimal from `since` on.
    """

    distances: Array  # d
    residuals: Array  # R
    to_fixed_point: Array  # r
    nested: bool  # whether the nested plan is optimal for every pair
    plans: str = ""
    since: int = 0
    quick: int = 0  # the horizon up to which this solver is quick; `paths.py` fills it in

    def remarks(self, n: int) -> tuple[str, ...]:
        """What a user must be told of the bounds up to n."""
        if not self.plans or n < self.since:
            return ()
        return (
            f"from n = {self.since} on the bounds use {self.plans}, since the optimal plans would "
            "take too long. They hold, and the optimal plans may give a little less",
        )


class Call(NamedTuple):
    """The map that makes one image: its number, and its constant L."""

    map: int
    lipschitz: Any


@dataclass(frozen=True)
class Model:
    """A method on maps N, in one setting. The numbers are floats, or rationals when `exact`.

    Attributes
    ----------
    lipschitz, averaged, diameter, radius, errors, noise
        The question's. One of the lengths is None. The errors and the noise are those on T.
    calls
        Which map makes each image, if there are several. `lipschitz` is then their largest L.
    radii
        The length of each start's leaf, if they differ. `radius` is then the largest.
    """

    rule: Rule
    exact: bool = False
    lipschitz: Any = 1.0
    averaged: Any = 1.0
    diameter: Any = None
    radius: Any = None
    errors: Steps | None = None
    noise: Steps | None = None
    calls: tuple[Call, ...] = ()
    radii: tuple[Any, ...] = ()

    # The points.

    @property
    def starts(self) -> int:
        """How many there are. In a scheme node 0 is that of x⁰, and node 1 that of an anchor u."""
        return self.rule.starts

    def image(self, k: int) -> int:
        """The node of N xᵏ."""
        return self.starts + k

    @property
    def fixed_point(self) -> int | None:
        """The node of x*, if the setting has one."""
        return None if self.radius is None else 0

    @property
    def size(self) -> Any:
        """How far apart two starts may be. Rounding is judged on this scale."""
        return self.diameter if self.radius is None else 2 * self.radius

    # The leaves.

    def _on_images(self, levels: Steps | None, n: int) -> Array:
        """For each leaf, with 0 for the starts. A vector e added to T x is e/θ added to N x."""
        lengths = zeros(self.starts + n, self.exact)
        if levels is not None:
            lengths[self.starts :] = levels.values(n, self.exact) / self.averaged
        return lengths

    def leaves(self, n: int) -> Array:
        """The length ε of each leaf that x⁰..xⁿ may use: the starts', then the errors."""
        leaves = self._on_images(self.errors, n)
        if self.radius is not None:
            leaves[: self.starts] = self.radii or self.radius
        return leaves

    def deviations(self, n: int) -> Array:
        """The size σ of the noise in each of those leaves."""
        return self._on_images(self.noise, n)

    def error_bounds(self, n: int) -> Array:
        """ε₁..εₙ₊₁ on T, for T x⁰..T xⁿ. No iterate uses the last, so a list may leave it out."""
        if self.errors is None:
            return np.zeros(n + 1)
        if self.errors.count > n:
            return self.errors.values(n + 1)
        listed = self.errors.values(n)
        return np.append(listed, listed[-1] if n else 0.0)

    # The maps, and the costs that they imply.

    def call(self, k: int) -> Call:
        """The map that is called at xᵏ."""
        return self.calls[k] if self.calls else Call(0, self.lipschitz)

    @cached_property
    def map_of_call(self) -> Array:
        """The number of the map that is called at each xᵏ, if there are several."""
        return np.array([call.map for call in self.calls])

    @property
    def _zero(self) -> Any:
        """0, in the model's own kind of number."""
        return 0 * self.lipschitz

    @property
    def cap(self) -> Any:
        """No cost exceeds it."""
        return math.inf if self.diameter is None else self.diameter

    @property
    def pricing(self) -> Pricing:
        """The two numbers of the cost rule, if there is one map."""
        return Pricing(self.lipschitz, self.cap)

    @property
    def between_starts(self) -> Any:
        """The cost between the nodes of two starts. With a radius both are x*."""
        return self._zero if self.diameter is None else self.diameter

    def first_costs(self, n: int) -> Array:
        """The table c for the horizon n, with only the starts entered."""
        size = self.image(n) + 1
        cost = np.full((size, size), self._zero) if self.exact else np.zeros((size, size))
        cost[: self.starts, : self.starts] = self.between_starts
        np.fill_diagonal(cost, self._zero)
        return cost

    def enter_costs(self, cost: Array, distances: Array, to_fixed_point: Any) -> None:
        """Enter the costs of N xᵏ, from d(0,k)..d(k−1,k) and from r(k), if there is one."""
        k = len(distances)
        new = self.image(k)
        call = self.call(k)
        pricing = Pricing(call.lipschitz, self.cap)
        to_starts = anchor_price(pricing, to_fixed_point)
        to_images = price(pricing, distances)
        if self.calls:
            through_fixed_point = cost[0, self.starts : new] + to_starts
            to_images = np.where(self.map_of_call[:k] == call.map, to_images, through_fixed_point)
        cost[new, : self.starts] = to_starts
        cost[new, self.starts : new] = to_images
        cost[:new, new] = cost[new, :new]

    # What the solvers ask.

    @cached_property
    def stated(self) -> frozenset[str]:
        """The fields that are not at their defaults."""
        _, *optional = fields(self)
        return frozenset(each.name for each in optional if getattr(self, each.name) != each.default)

    def within(self, names: Set[str]) -> bool:
        """Whether it states nothing but these fields."""
        return self.stated <= names

    def beyond(self, names: Set[str]) -> str:
        """The other fields that it states, for a message."""
        return " and ".join(f"`{name}`" for name in sorted(self.stated - names))

    @cached_property
    def classical(self) -> bool:
        """Whether this is the paper's own case, given weights that are not negative."""
        return self.lipschitz == 1 and self.within(ONE_MAP | {"exact"})

    def krasnoselskii_steps(self, n: int) -> Array | None:
        """α₁..αₙ, if the scheme on N is Krasnoselskii's with steps up to 1."""
        if self.rule.km_steps is None:
            return None
        steps = self.rule.km_steps.values(n)
        return steps if steps.max(initial=0) <= 1 else None

    def in_flint(self) -> "Model":
        """An exact model with python-flint's rationals, which are much faster than Fractions."""

        def converted(value: Any) -> Any:
            return rational.to_flint([value])[0] if isinstance(value, Fraction) else value

        constants = {each.name: converted(getattr(self, each.name)) for each in fields(self)}
        constants["calls"] = tuple(Call(call.map, converted(call.lipschitz)) for call in self.calls)
        return replace(self, **constants)


def model_of(rule: Rule, assumed: Assumptions, exact: bool = False) -> Model:
    """The model of a scheme on T. Each assumption becomes the model's field of the same name."""
    if exact and assumed.noise:
        raise InputError("noise adds square roots to the bounds, so they are not exact fractions")

    def in_arithmetic(name: str) -> Any:
        value = getattr(assumed, name)
        return as_fraction(value, ENTRIES[name].noun) if exact else float(value)

    sequences = sequences_of(assumed)
    # The geometry and the measure say what to do with a model, and are no part of it.
    names = {"lipschitz", "averaged", *departures(assumed)} - {"geometry", "measure"}
    given: dict[str, Any] = {name: sequences.get(name) or in_arithmetic(name) for name in names}
    return Model(rewritten(rule, given["averaged"]), exact, **given)
