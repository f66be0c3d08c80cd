"""`Curve`: the worst case at several horizons, with the question that it answers."""

from dataclasses import dataclass

import numpy as np

from .._bounds.assumptions import Assumptions
from .._support.base import Array
from .._support.pickles import Stored
from ..iterations.rule import Scheme


@dataclass(frozen=True, eq=False, repr=False)
class Curve(Stored):
    """The worst case of one method at several horizons.

    Attributes
    ----------
    n : array of int
        The horizons.
    values : array
        The worst case at each, in the units of the question's lengths.
    lower, upper : array
        The worst case lies between them. Where it is known exactly, they meet.
    question : Question
        What was asked.
    scheme : Scheme
        The method.
    notes : tuple of str
        What must be read with the values.
    of_any_norm : array of bool, or None
        In Hilbert space, where a value is only the bound of any norm, if anywhere.
    """

    n: Array
    values: Array
    lower: Array
    upper: Array
    question: Assumptions | None
    scheme: Scheme
    notes: tuple[str, ...] = ()
    of_any_norm: Array | None = None


def from_zero(
    values: Array, question: Assumptions | None, scheme: Scheme, of_any_norm: Array | None = None
) -> Curve:
    """The curve with these values at n = 0, 1, …."""
    n = np.arange(len(values))
    return Curve(n, values, values, values, question, scheme, of_any_norm=of_any_norm)
