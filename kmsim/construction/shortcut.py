"""`extremal`: Theorem 3.1's map, from a scheme and a few keywords."""

from .._bounds.assumptions import Number, ask
from .._support.base import switch, whole
from ..iterations.problem import Problem
from ..iterations.rule import Scheme
from ..iterations.steps import Step
from .case import SchemeCase


def extremal(
    scheme: Scheme | str,
    n: int,
    lipschitz: Number = 1,
    *,
    full: bool = False,
    setting: str = "diameter",
    errors: Step = 0,
    averaged: Number = 1,
) -> Problem:
    """A map of ℓ∞ on which `scheme` attains every bound up to the horizon n.

    In the diameter setting it keeps the unit cube. In the radius setting its fixed point is 0.

    This is a shortcut for `Question.worst`, which takes every assumption.

    Parameters
    ----------
    scheme, n, lipschitz, setting, averaged
        As in `bounds`.
    full : bool
        Keep one coordinate for every pair, as the paper does, needless ones included.
    errors
        As in `bounds`. The problem then carries the errors that attain the bounds.

    Returns
    -------
    Problem
        Its `map` is T. It has an `anchor` if the scheme needs one.

    References
    ----------
    Bravo, Champion and Cominetti, *Universal bounds for fixed point iterations via optimal
    transport metrics*, Theorem 3.1.

    Examples
    --------
    >>> from kmsim import extremal, halpern, simulate
    >>> scheme = halpern("n/(n+2)")
    >>> simulate(extremal(scheme, 10, errors=0.01), scheme, 10).tight
    True
    """
    question = ask(lipschitz, setting, errors, averaged=averaged)
    return SchemeCase(scheme, whole(n), question).extremal(switch(full, "full"))
