"""A scheme as users hold it, and the rule inside it, which is what the other layers work with."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .._support.base import Array, InputError, excerpt, switch, whole, zeros
from .._support.console import printed
from .._support.memory import require_memory
from .._support.pickles import Recipe, Stored
from .._support.progress import progress
from .steps import Steps, as_given

Image = Callable[[int, Array], Array]  # (k, xᵏ) -> T xᵏ
Orbit = Iterator[tuple[Array, Array]]

WITH_ANCHOR = ", anchor u"  # ends the name of a scheme that has an anchor of its own


class Starts(NamedTuple):
    """The points that a scheme is given: x⁰, and an anchor u if it has one of its own."""

    x0: Array
    anchor: Array | None = None

    def stacked(self) -> Array:
        return np.array([point for point in self if point is not None])


class Recurrence(NamedTuple):
    """A rule with one vector w of memory, from w⁰ = 0. With gᵏ = xᵏ − T xᵏ, for k = 0..n − 1:

    xᵏ⁺¹ = xᵏ − stepₖ gᵏ + recallₖ wᵏ,    wᵏ⁺¹ = keepₖ wᵏ + storeₖ gᵏ.
    """

    step: Array
    recall: Array
    keep: Array
    store: Array


class Rule(ABC):
    """How each iterate is made from the starts and the images. A new rule needs only `orbit`.

    A *row* πⁿ holds the weights that xⁿ puts on x⁰, then on u if there is one, then on T x⁰,
    T x¹, …, T xⁿ⁻¹.

    Attributes
    ----------
    starts
        1 for x⁰ alone, or 2 with an anchor u.
    horizon
        The last n that is defined; may be infinite.
    halpern_steps, km_steps, two_point_steps
        The steps, if the rule is of that family. The fast paths need them.
    keeps_history
        Whether `orbit` holds every image, not just a few arrays.
    signed
        Whether a weight may be negative. True is always safe, and False opens shortcuts.
    calls_per_iteration
        The calls of T in one round of the method, or None if that is not known.
    revisits
        Whether it is a loop that calls T again at an earlier point.
    """

    starts = 1
    horizon: float = math.inf
    halpern_steps: Steps | None = None
    km_steps: Steps | None = None
    two_point_steps: Steps | None = None
    keeps_history = False
    signed = True
    revisits = False

    @property
    def calls_per_iteration(self) -> int | None:
        return 1

    @abstractmethod
    def orbit(self, starts: Starts, image: Image, n: int, exact: bool = False) -> Orbit:
        """Yields (xᵏ, T xᵏ) for k = 0..n, where T xᵏ is `image(k, xᵏ)`.

        With `exact` the coefficients must be Fractions. Steps are checked before `image` is
        first called.
        """

    def rows(self, n: int, exact: bool = False) -> Iterator[Array]:
        """π⁰..πⁿ, padded to one length. They are the iterates when the yⁱ are unit vectors."""

        def unit(i: int) -> Array:
            vector = zeros(self.starts + n, exact)
            vector[i : i + 1] += 1  # T xⁿ lies beyond the end, and no row uses it
            return vector

        starts = Starts(*map(unit, range(self.starts)))
        orbit = self.orbit(starts, lambda k, _: unit(self.starts + k), n, exact)
        return (row for row, _ in orbit)

    def matrix(self, n: int, exact: bool = False) -> Array:
        matrix = zeros((n + 1, self.starts + n), exact)
        for k, row in enumerate(self.rows(n, exact)):
            matrix[k] = row
        return matrix

    def row(self, n: int, exact: bool) -> Array:
        """πⁿ alone. This takes time n², so a rule that knows a formula should use it."""
        with progress("weights", n) as report:
            for k, row in enumerate(self.rows(n, exact)):  # noqa: B007
                report(k)
        return row

    def recurrence(self, n: int) -> Recurrence | None:
        """The first n steps as a short recurrence, if the rule knows one."""
        return None

    def last(self, n: int) -> int:
        """The last iterate up to n that is defined."""
        return int(min(n, self.horizon))


class Scheme(Stored):
    """A fixed-point iteration. Build one with `krasnoselskii`, `halpern`, `mann` and so on.

    Attributes
    ----------
    name : str
        The label used in tables and figures.
    """

    _made_by: Recipe | None = None

    def __init__(self, rule: Rule, name: str, made_by: Recipe | None = None) -> None:
        self._rule = rule
        self.name = name
        self._made_by = made_by

    def _recipe(self) -> Recipe:
        """A traced loop goes with its rule: traced again, it might have changed."""
        if self._made_by is None:
            return Recipe("Scheme", (self._rule, self.name), {})
        maker, arguments, keywords = self._made_by
        return Recipe("Scheme._made", (self.name, maker, *map(as_given, arguments)), keywords)

    @staticmethod
    def _made(name: str, maker: str, *arguments: object, **keywords: object) -> "Scheme":
        return Recipe(maker, arguments, keywords).follow().named(name)

    def weights(self, n: int, exact: bool = False) -> Array:
        """The row πⁿ in xⁿ = πⁿ₀ x⁰ + Σ πⁿᵢ T xⁱ⁻¹.

        With an anchor u, πⁿ₀ is the weight of x⁰ and u together; see `anchor_weight`.

        Parameters
        ----------
        n : int
            The iterate.
        exact : bool
            Give Fractions in place of floats.

        Returns
        -------
        array of length n + 1

        Examples
        --------
        >>> from kmsim import krasnoselskii
        >>> krasnoselskii(0.5).weights(2)
        array([0.25, 0.25, 0.5 ])
        """
        on_starts, on_images = self._row(n, exact)
        return np.append(on_starts.sum(), on_images)

    def anchor_weight(self, n: int, exact: bool = False) -> float | Fraction:
        """The part of πⁿ₀ that lies on the anchor u, and not on x⁰.

        Parameters
        ----------
        n : int
            The iterate.
        exact : bool
            Give a Fraction in place of a float.

        Returns
        -------
        number
            0 for a scheme that was made without `anchor=True`.

        Examples
        --------
        >>> from kmsim import halpern
        >>> print(halpern("n/(n+2)", anchor=True).anchor_weight(1, exact=True))
        2/3
        """
        on_starts, _ = self._row(n, exact)
        weight = on_starts[1:].sum()
        return Fraction(weight) if exact else float(weight)

    def _row(self, n: int, exact: bool) -> list[Array]:
        """(the weights on the starts, those on the images)."""
        n = whole(n)
        require_memory("a row of weights", n, lambda n: 64 * n)
        return np.split(self._rule.row(n, switch(exact, "exact")), [self._rule.starts])

    def named(self, name: str) -> "Scheme":
        """The same scheme under another label.

        Parameters
        ----------
        name : str
            The label for tables and figures.

        Returns
        -------
        Scheme

        Examples
        --------
        >>> from kmsim import krasnoselskii
        >>> krasnoselskii(0.5).named("midpoint")
        <Scheme midpoint>
        """
        return Scheme(self._rule, str(name), self._made_by)

    @printed
    def __repr__(self) -> str:
        return f"<Scheme {self.name}>"


def made_by(maker: Callable[..., Scheme], *arguments: object, **keywords: object) -> Recipe:
    """The call that makes a scheme again, when it is unpickled."""
    return Recipe(maker.__name__, arguments, keywords)


def rule_of(scheme: object) -> Rule:
    if not isinstance(scheme, Scheme):
        raise InputError(f"expected a scheme such as krasnoselskii(0.5), not {excerpt(scheme)}")
    return scheme._rule
