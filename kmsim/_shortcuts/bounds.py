"""Bounds in any normed space, and the maps that attain them."""

from .._bounds.assumptions import Number, stated
from .._bounds.bounds import Bounds
from .._questions.question import ask
from .._support.base import Array, switch, whole
from ..construction.case import SchemeCase
from ..construction.dimension.worst import WorstInDimension, slowest_in_dimension
from ..construction.placing import extremal_for
from ..iterations.problem import Problem
from ..iterations.rule import Scheme
from ..iterations.steps import Step


def bounds(
    scheme: Scheme,
    n: int,
    exact: bool = False,
    lipschitz: Number = 1,
    *,
    setting: str = "diameter",
    errors: Step = 0,
    averaged: Number = 1,
) -> Bounds:
    """d(m,k) and R(k) for all m, k ≤ n: the worst case over all normed spaces.

    This is a shortcut for `Question.bounds`, which takes every assumption.

    Parameters
    ----------
    scheme : Scheme
        The iteration.
    n : int
        The horizon: the last iterate is xⁿ.
    exact : bool
        Compute with Fractions. A typed 0.3 means 3/10, and an irrational step is refused.
    lipschitz : number
        The Lipschitz constant L of the maps considered.
    setting : "diameter" or "radius"
        Assume that x⁰ and all images lie within 1 of each other, or that ‖x⁰ − x*‖ ≤ ½. The same
        is assumed of an anchor u.
    errors : any form that a step takes
        ε₁, ε₂, …: the scheme is given a point within εₖ₊₁ of T xᵏ. R is the true residual.
    averaged : number in (0, 1]
        The θ in T = (1 − θ) I + θ N. Then `lipschitz` and `setting` describe N, while the
        errors and the results are T's.

    Returns
    -------
    Bounds

    Examples
    --------
    >>> from kmsim import bounds, krasnoselskii
    >>> print(*bounds(krasnoselskii(0.5), 3, exact=True).residuals)
    1 3/4 5/8 69/128
    >>> print(*bounds(krasnoselskii(0.5), 2, True, 0.5, setting="radius").to_fixed_point)
    1/2 3/8 9/32
    """
    return ask(lipschitz, setting, errors, averaged=averaged).bounds(scheme, n, exact=exact)


def residual_bounds(
    scheme: Scheme,
    n: int,
    lipschitz: Number = 1,
    *,
    setting: str = "diameter",
    errors: Step = 0,
    averaged: Number = 1,
    measure: str = "residual",
) -> Array:
    """R(0)..R(n): the largest possible ‖xᵏ − T xᵏ‖ in any normed space.

    Halpern, and Krasnoselskii with steps of at least 0.05, reach n = 10⁶ and beyond.
    Other schemes cost as much as `bounds`: some thousands of steps, if old weights fade.

    This is a shortcut for `Question.curve`, which takes every assumption.

    Parameters
    ----------
    scheme, n, lipschitz, setting, errors, averaged
        As in `bounds`.
    measure : "residual" or "distance"
        With "distance", which needs the radius setting, the curve is r(k), the largest possible
        ‖xᵏ − x*‖. That is quick for any scheme without negative weights.

    Returns
    -------
    array (n+1,)

    Examples
    --------
    >>> from kmsim import halpern, residual_bounds
    >>> residual_bounds(halpern("n/(n+1)"), 2)
    array([1.        , 0.75      , 0.61111111])
    """
    return ask(lipschitz, setting, errors, averaged=averaged, measure=measure).curve(scheme, n)


def steps_needed(
    scheme: Scheme,
    tolerance: Number,
    *,
    diameter: Number | None = None,
    lipschitz: Number = 1,
    limit: int | None = None,
    radius: Number | None = None,
    setting: str | None = None,
    errors: Step = 0,
    averaged: Number = 1,
    measure: str = "residual",
) -> int:
    """The first n whose residual is at most `tolerance`, whatever the map.

    This is a shortcut for `Question.steps_needed`, which takes every assumption.

    Parameters
    ----------
    scheme : Scheme
        The iteration.
    tolerance : number
        The residual to reach, in the units of the lengths below.
    diameter, radius : number
        The diameter, 1 by default, or instead the radius ‖x⁰ − x*‖.
    limit : int
        Where the search ends. By default it goes as far as is quick.
    lipschitz, setting, errors, averaged
        As in `bounds`.
    measure : "residual" or "distance"
        With "distance", which needs a radius, the tolerance is on ‖xⁿ − x*‖.

    Returns
    -------
    int

    Raises
    ------
    InputError
        If the search ends first. It gives the smallest bound up to there and its horizon, also as
        its attributes `best` and `n`.

    Examples
    --------
    >>> from kmsim import halpern, picard, steps_needed
    >>> steps_needed(halpern("n/(n+2)"), 0.01)
    393
    >>> steps_needed(picard(), 0.001, radius=1, lipschitz=0.5, measure="distance")
    10
    """
    setting, size = stated(diameter, radius, setting)
    question = ask(lipschitz, setting, errors, averaged=averaged, measure=measure, size=size)
    return question.steps_needed(scheme, tolerance, limit=limit)


def extremal(
    scheme: Scheme,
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

    Examples
    --------
    >>> from kmsim import extremal, halpern, simulate
    >>> scheme = halpern("n/(n+2)")
    >>> simulate(extremal(scheme, 10, errors=0.01), scheme, 10).tight
    True
    """
    question = ask(lipschitz, setting, errors, averaged=averaged)
    return extremal_for(SchemeCase(scheme, whole(n), question), switch(full, "full"))


def worst_in_dimension(
    scheme: Scheme,
    n: int,
    dimension: int,
    *,
    lipschitz: Number = 1,
    setting: str = "diameter",
    averaged: Number = 1,
) -> WorstInDimension:
    """A map of ℓ∞ in the given dimension on which the residual of xⁿ is as large as can be found.

    The aim is the largest ‖xⁿ − T xⁿ‖∞ over the L-Lipschitz maps T of ℝᵈ that fit the setting.
    Halpern's usual steps attain R(n) in the unit square, or with a radius and L = 1 in a cube of
    dimension 3, at any n. Otherwise a search by linear programs gives a lower bound on the worst
    case. The result is repeatable, and a larger dimension never gives less.

    Parameters
    ----------
    scheme : Scheme
        The iteration. If it has an anchor of its own, the worst anchor is sought too.
    n : int
        The horizon. The search takes n ≤ 40.
    dimension : int
        The number of coordinates. The search takes n · dimension ≤ 200. No search is needed if
        the map of `extremal` fits.
    lipschitz, setting, averaged
        As in `bounds`.

    Returns
    -------
    WorstInDimension

    Notes
    -----
    The manual's page on the worst case in a given dimension proves the square and describes the
    search. McShane's formula extends either run to the whole space.

    Examples
    --------
    >>> from kmsim import halpern, krasnoselskii, worst_in_dimension
    >>> worst_in_dimension(halpern("n/(n+2)"), 1000, 2).status
    'attains R(n)'
    >>> worst = worst_in_dimension(krasnoselskii(0.5), 3, 1, setting="radius")
    >>> round(worst.value, 9), worst.bound, worst.status
    (0.25, 0.5390625, 'best found')
    """
    dimension = whole(dimension, "the dimension", least=1)
    return slowest_in_dimension(
        scheme, whole(n), dimension, ask(lipschitz, setting, averaged=averaged)
    )
