"""`Bounds`: the table as users see it."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from .._support.base import Array, InputError, excerpt, frozen, whole, zeros
from .._support.console import printed
from .._support.numbers import brief
from .._support.pickles import Stored
from .._support.sheet import Sheet, Tabular, by_horizon
from ..iterations.rule import Scheme, rule_of
from .assumptions import UNITS, Assumptions, ask, in_words, listed, phrases, setting_of, size_of
from .model import model_of
from .table import Table, table_for


@dataclass(frozen=True, eq=False, repr=False)
class Bounds(Stored, Tabular):
    """The worst case of a scheme up to the horizon `n`, in any norm.

    Attributes
    ----------
    distances : array (n+1, n+1)
        d(m,k), the largest possible ‖xᵐ − xᵏ‖.
    residuals : array (n+1,)
        R(k), the largest possible ‖xᵏ − T xᵏ‖.
    to_fixed_point : array (n+1,), or None in the diameter setting
        r(k), the largest possible ‖xᵏ − x*‖.
    method : str
        "inside-out" where the nested plan is optimal, as under (H); else "network simplex".
    errors : array (n,), or None
        ε₁..εₙ.
    question : Question
        What was asked.
    """

    scheme: Scheme
    n: int
    lipschitz: float | Fraction
    exact: bool
    method: str
    distances: Array
    residuals: Array
    setting: str = "diameter"
    errors: Array | None = None
    to_fixed_point: Array | None = None
    averaged: float | Fraction = 1
    question: Assumptions | None = None

    def plan(self, m: int, k: int) -> Array:
        """An optimal transport from πᵐ to πᵏ. Its cost is d(m,k).

        In the radius setting, mass that enters or leaves a start pays for the way through x*.
        With errors, mass that enters or leaves index i pays εᵢ too. For an averaged map the rows
        are those of the scheme on N. An anchor u has the index 1, and the images move up by one.

        Parameters
        ----------
        m, k : int
            Two iterates up to the horizon.

        Returns
        -------
        array (m+1, k+1)
            The mass from each index to each other; what stays is on the diagonal. A negative
            weight puts negative mass there, and if it lies beyond m the plan is square.

        Examples
        --------
        >>> from kmsim import bounds, krasnoselskii
        >>> bounds(krasnoselskii(0.5), 2).plan(1, 2)
        array([[0.25, 0.  , 0.25],
               [0.  , 0.25, 0.25]])
        """
        m, k = self._index(m), self._index(k)
        if m > k:
            return self.plan(k, m).T
        table = self._table
        height, width = table.model.image(m), table.model.image(k)
        if table.weights[k, height:].min(initial=0) < 0:
            height = width
        plan = zeros((height, width), self.exact)
        np.fill_diagonal(plan, table.weights[[m, k], :height].min(axis=0))
        origin, target, flow, _ = table.solve(m, k)
        plan[origin, target] = flow
        return plan

    def potential(self, m: int, k: int) -> Array:
        """An optimal solution u of the dual problem: Σ (πᵏᵢ − πᵐᵢ) uᵢ = d(m,k).

        Parameters
        ----------
        m, k : int
            Two iterates up to the horizon.

        Returns
        -------
        array (n+2,)
            On the indices of `plan` and one more, for T xⁿ. Its least entry is 0.

        Examples
        --------
        >>> from kmsim import bounds, krasnoselskii
        >>> bounds(krasnoselskii(0.5), 1).potential(0, 1)
        array([0., 1., 1.])
        """
        m, k = self._index(m), self._index(k)
        table = self._table
        u = table.solve(m, k).potential if m <= k else -table.solve(k, m).potential
        u[:-1] += np.sign(table.weights[k] - table.weights[m]) * table.leaves
        return u - u.min()

    @printed
    def __repr__(self) -> str:
        stated = phrases(self._asked)
        del stated["lipschitz"]
        if size_of(self._asked) == UNITS[self.setting]:
            stated[self.setting] = "radius setting" if self.setting == "radius" else ""
        notes = [*filter(None, stated.values()), self.method]
        if self.exact:
            notes.append("exact")
        return (
            f"Bounds for {self.scheme.name} up to n = {self.n}, L = {brief(self.lipschitz)} "
            f"({', '.join(notes)}): R({self.n}) = {brief(self.residuals[-1])}"
        )

    def _sheet(self) -> Sheet:
        title = f"The worst case of {self.scheme.name} {in_words(self._asked)}"
        notes = ["upper bounds on the expectations"] if self._asked.noise else []
        columns = {"residual": self.residuals, "distance": self.to_fixed_point}
        return by_horizon(columns, title, notes)

    def _index(self, k: int) -> int:
        k = whole(k, "an index")
        if k > self.n:
            raise InputError(f"index {k} is beyond the horizon n = {self.n}")
        return k

    @property
    def _asked(self) -> Assumptions:
        """A record that was built by hand has no question, and its fields tell it."""
        return self.question or ask(
            self.lipschitz, self.setting, self.errors, averaged=self.averaged
        )

    @cached_property
    def _table(self) -> Table:
        model = model_of(rule_of(self.scheme), self._asked, self.exact)
        nested = self.method == "inside-out"
        return Table(model, nested, self.distances, self.residuals, self.to_fixed_point)


def bounds_under(scheme: Scheme, n: int, question: Assumptions, exact: bool = False) -> Bounds:
    model = model_of(rule_of(scheme), question, exact)
    table = table_for(model, n)
    return Bounds(
        scheme=scheme,
        n=n,
        lipschitz=model.lipschitz,
        exact=exact,
        method=table.method,
        distances=table.distances,
        residuals=table.residuals,
        setting=setting_of(question),
        errors=frozen(model.errors.values(n, exact)) if model.errors else None,
        to_fixed_point=table.to_fixed_point,
        averaged=model.averaged,
        question=listed(question, n, exact),
    )


def table_of(bounds: Bounds) -> Table:
    """With the plans and the potentials behind the numbers."""
    return bounds._table


def checked_bounds(bounds: object) -> Bounds:
    if not isinstance(bounds, Bounds):
        raise InputError(f"expected the result of `bounds`, not {excerpt(bounds)}")
    return bounds
