"""Functions that build a `Question` from their own keywords and defaults, and ask it one thing.

They gain no new assumption. Most name a setting, and then take the diameter 1 or the radius ½.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from concurrent.futures import Executor
from fractions import Fraction

from ._bounds.assumptions import GEOMETRIES, Number, ask, listed, stated
from ._bounds.bounds import Bounds
from ._design.families import FAMILIES
from ._design.optimize import Design, best_scheme, in_brief
from ._design.sweep import Sweep, sweep_under
from ._files.paths import FilePath
from ._geometries import geometry_named
from ._geometries.any_norm import attained_on
from ._geometries.side_by_side import WorstCases
from ._hilbert.enclosure import LIMIT
from ._support.base import Array, InputError, choice, whole
from ._views import HilbertBound, WorstInDimension, WorstMDP, dimension_view, hilbert_view
from .construction.case import SchemeCase
from .iterations.averaged import averagedness
from .iterations.rule import Scheme
from .iterations.steps import Step
from .iterations.words import scheme_of
from .maps._worst_mdp import slowest_mdp


def bounds(
    scheme: Scheme | str,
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

    References
    ----------
    Bravo, Champion and Cominetti, *Universal bounds for fixed point iterations via optimal
    transport metrics*, Theorem 1.1.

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
    scheme: Scheme | str,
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

    References
    ----------
    Bravo, Champion and Cominetti, *Universal bounds for fixed point iterations via optimal
    transport metrics*, Theorem 1.1.

    Examples
    --------
    >>> from kmsim import halpern, residual_bounds
    >>> residual_bounds(halpern("n/(n+1)"), 2)
    array([1.        , 0.75      , 0.61111111])
    """
    return ask(lipschitz, setting, errors, averaged=averaged, measure=measure).curve(scheme, n)


def steps_needed(
    scheme: Scheme | str,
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


def worst_in_dimension(
    scheme: Scheme | str,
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
    question = ask(lipschitz, setting, averaged=averaged)
    dimension = whole(dimension, "the dimension", least=1)
    return dimension_view(question.worst(scheme, n, dimension=dimension))


def worst_mdp(
    scheme: Scheme | str,
    n: int,
    discount: Number = 1,
    *,
    averaged: Number = 1,
) -> WorstMDP:
    """An MDP with n + 2 states whose Bellman residuals under `scheme` are R(0)..R(n).

    With the discount γ and Halpern's steps βₖ, its Bellman operator is

        (T v)(0) = γ v(0),    (T v)(j) = γ max(v(0), v(j − 1) − (1 − βⱼ₋₁)),

    except that state 1 pays nothing. Its value is 0, and it starts from (−½, ½, …, ½).

    Parameters
    ----------
    scheme : Scheme
        Halpern's, with steps that do not decrease. With an anchor of its own, state 2 pays nothing
        either, and the anchor is (−½, −½, ½, …, ½).
    n : int
        The horizon.
    discount : number
        At most 1. R is that of the radius setting, with the discount as L.
    averaged : number
        Only 1 is accepted: on an averaged map, Halpern's scheme is another scheme, for which we
        know no worst MDP.

    Returns
    -------
    WorstMDP

    Examples
    --------
    >>> from kmsim import halpern, simulate, worst_mdp
    >>> scheme = halpern("n/(n+2)")
    >>> simulate(worst_mdp(scheme, 20).problem, scheme, 20).residual_gap < 1e-15
    True
    """
    n = whole(n)
    if averagedness(averaged) != 1:
        raise InputError(
            "no worst MDP is known for an averaged map: Halpern's steps on T = (1 − θ) I + θ N are "
            "not Halpern's on N. `extremal` gives a worst map with `averaged`"
        )
    scheme = scheme_of(scheme)
    rewards, problem = slowest_mdp(scheme, n, discount)
    case = SchemeCase(scheme, n, ask(discount, "radius"))
    return WorstMDP(rewards, problem.x0, problem, attained_on(problem, case))


def hilbert_bound(
    scheme: Scheme | str,
    n: int,
    setting: str = "radius",
    lipschitz: Number = 1,
    *,
    errors: Step = 0,
    averaged: Number = 1,
    measure: str = "residual",
) -> HilbertBound:
    """The worst ‖xⁿ − T xⁿ‖ over the L-Lipschitz maps of a Hilbert space, for n ≤ 500.

    It is the value of a semidefinite program: maximise the squared residual over the Gram matrices
    of the starts and the images, subject to ‖T xⁱ − T xʲ‖² ≤ L² ‖xⁱ − xʲ‖² for all pairs. By
    Kirszbraun's theorem these are the runs of real maps.

    This is a shortcut for `Question.worst`, which takes every assumption.

    Parameters
    ----------
    scheme, n, lipschitz, errors, averaged
        As in `bounds`.
    setting : "radius" or "diameter"
        The starts lie within ½ of x*, or they and all images lie within 1 of each other.
    measure : "residual" or "distance"
        With "distance", which needs the radius setting, the result is the worst ‖xⁿ − x*‖.

    Returns
    -------
    HilbertBound
        If its measured accuracy is worse than 1e-6 of the value, a warning gives the interval.

    Raises
    ------
    SolverError
        If the accuracy is worse than 1e-6 both relatively and absolutely.

    References
    ----------
    Drori and Teboulle, *Performance of first-order methods for smooth convex minimization: a novel
    approach*, Math. Program. 145 (2014).

    Lieder, *On the convergence rate of the Halpern-iteration*, Optim. Lett. 15 (2021).

    Examples
    --------
    >>> from kmsim import halpern, hilbert_bound, picard
    >>> round(hilbert_bound(halpern("n/(n+1)"), 4).value, 6)
    0.2
    >>> round(hilbert_bound(picard(), 10, averaged=0.5).value, 6)  # the proximal point method
    0.093607
    """
    question = ask(
        lipschitz, setting, errors, averaged=averaged, measure=measure, geometry="hilbert"
    )
    return hilbert_view(SchemeCase(scheme, whole(n), listed(question, whole(n))))


def worst_cases(
    scheme: Scheme | str,
    horizons: int | Iterable[int],
    setting: str = "radius",
    lipschitz: Number = 1,
    *,
    limit: int = LIMIT,
    errors: Step = 0,
    averaged: Number = 1,
    measure: str = "residual",
) -> WorstCases:
    """Four worst cases of ‖xⁿ − T xⁿ‖: over all maps or affine ones, in ℓ∞ or in Hilbert space.

    They are the values of `residual_bounds` and `hilbert_bound`, and those reached on
    `maps.worst_shift` and `maps.worst_rotation`. Lieder's formulas for Halpern's steps n/(n+1)
    and for a constant Krasnoselskii step of at least ½ take the place of a solver.

    Parameters
    ----------
    scheme, setting, lipschitz, errors, averaged, measure
        As in `hilbert_bound`.
    horizons : list, or the last n
        A last n means every n up to 20, and then ten in each decade.
    limit : int
        The last horizon at which a semidefinite program is solved; at most 500.

    Returns
    -------
    WorstCases

    References
    ----------
    Lieder, *On the convergence rate of the Halpern-iteration*, Optim. Lett. 15 (2021).

    Examples
    --------
    >>> import numpy as np
    >>> from kmsim import krasnoselskii, worst_cases
    >>> w = worst_cases(krasnoselskii(0.5), [10])
    >>> np.round([w.linf, w.linf_affine, w.hilbert, w.hilbert_affine], 4).ravel()
    array([0.3081, 0.2461, 0.1872, 0.1872])
    """
    question = ask(lipschitz, setting, errors, averaged=averaged, measure=measure)
    return question.worst_cases(scheme, horizons, limit=limit)


def optimize(
    family: str,
    n: int,
    mode: str = "horizon",
    lipschitz: Number = 1,
    *,
    setting: str = "diameter",
    errors: Step = 0,
    averaged: Number = 1,
) -> Design:
    """The scheme of a family with the smallest worst case R(n). The result is repeatable.

    This is for any norm. `Question.optimize` also takes Hilbert space, a start and a time.

    Parameters
    ----------
    family : "halpern", "km" or "mann"
        Halpern's steps have a closed form, unless uneven `errors` make them decrease. The others
        come from a local search.
    n : int
        The horizon. A search takes n ≤ 300 for steps, and n ≤ 40 for Mann weights.
    mode : "horizon" or "sequential"
        Minimise R(n) alone, or R(1), then R(2) and so on with the earlier steps kept.
    lipschitz, setting, errors
        As in `bounds`.
    averaged : number
        As in `bounds`. The family is then one of schemes on T, with no step above 1 and no
        negative weight. Halpern's steps come from a search too, for n ≤ 100.

    Returns
    -------
    Design

    Notes
    -----
    For L = 1 the best Halpern steps are β₁ = ½ and βₖ₊₁ = (1 + βₖ²)/2.

    References
    ----------
    Contreras and Cominetti, *Optimal error bounds for non-expansive fixed-point iterations in
    normed spaces*, Math. Program. 199 (2023).

    Examples
    --------
    >>> from kmsim import optimize
    >>> best = optimize("halpern", 2)
    >>> best.value, best.claim
    (0.609375, "proved optimal among Halpern's steps, in any norm")
    """
    question = ask(lipschitz, setting, errors, averaged=averaged)
    best = best_scheme(choice(family, FAMILIES, "family"), n, mode, question)
    if best.interrupted:  # its callers expect Ctrl-C to stop their program
        raise KeyboardInterrupt
    return in_brief(best)


def sweep(
    family: Callable[..., Scheme],
    grid: Mapping[str, Collection[object]],
    n: int,
    *,
    lipschitz: float | Fraction | str = 1,
    executor: Executor | None = None,
    setting: str = "diameter",
    errors: Step = 0,
    averaged: float | Fraction | str = 1,
) -> Sweep:
    """R(n) of `family(**parameters)` for every combination of the values in `grid`.

    This is a shortcut for `Question.sweep`, which takes every assumption.

    Parameters
    ----------
    family : function
        Makes a scheme from named parameters, as `krasnoselskii` does from `alpha`. For an anchor
        of its own, use `functools.partial(halpern, anchor=True)`, or put `anchor` in the grid.
    grid : dict
        For each parameter's name, a list of its values.
    n : int
        The horizon.
    lipschitz, setting, errors, averaged
        What is assumed of the map, as in `bounds`.
    executor : concurrent.futures.Executor, optional
        It is left open. For Dask, pass `client.get_executor()`. By default the work is shared
        among threads, one for each core.

    Returns
    -------
    Sweep
        A scheme that fails is recorded there, and the rest go on.

    Examples
    --------
    >>> from kmsim import krasnoselskii, relaxed, sweep
    >>> sweep(krasnoselskii, {"alpha": [0.5, 1, 2]}, 2).values
    array([0.625, 1.   ,   nan])

    On a ½-averaged map the steps may go up to 2:

    >>> sweep(relaxed, {"alpha": [1, 2]}, 2, averaged=0.5).values
    array([0.3125, 0.5   ])
    """
    return sweep_under(
        family, grid, n, ask(lipschitz, setting, errors, averaged=averaged), executor
    )


def certify(
    scheme: Scheme | str,
    n: int,
    path: FilePath,
    lipschitz: Number = 1,
    *,
    setting: str | None = None,
    errors: Step = 0,
    averaged: Number = 1,
    measure: str = "residual",
    geometry: str = "linf",
) -> None:
    """Write a proof of a worst-case bound in rational arithmetic, for `verify`.

    Over all normed spaces the proof is a transport plan and a potential for each d(m,k). It shows
    that every d, R and r up to n holds and is attained. In Hilbert space it is a list of
    multipliers λ, μ ≥ 0 such that, for all vectors,

        ‖xⁿ − T xⁿ‖² ≤ Σ μ ‖a − b‖² + Σ λᵢⱼ (‖T xⁱ − T xʲ‖² − L² ‖xⁱ − xʲ‖²),

    where the setting and the errors bound each ‖a − b‖. That shows an upper bound at n.

    This is a shortcut for `Question.certify`, which takes every assumption.

    Parameters
    ----------
    scheme : Scheme
        Its weights must be rational. It may have an anchor, and negative weights.
    n : int
        The horizon, at most 100.
    path : str or Path
        The JSON file to write. It appears whole or not at all.
    lipschitz, errors, averaged
        As in `bounds`.
    setting : {"diameter", "radius"}, optional
        By default "diameter" for "linf", as in `bounds`, and "radius" for "hilbert", as in
        `hilbert_bound`.
    measure : {"residual", "distance"}
        What is bounded. The distance to x* needs the radius setting, in which a "linf"
        certificate always proves both.
    geometry : {"linf", "hilbert"}
        All normed spaces, of which ℓ∞ is the worst, or Hilbert spaces.

    Warns
    -----
    UserWarning
        If a Hilbert bound is not known to lie within 1e-5 of the worst case, relatively.

    Raises
    ------
    SolverError
        If double precision gives no Hilbert proof. Nothing is written then.

    References
    ----------
    Bravo, Champion and Cominetti, *Universal bounds for fixed point iterations via optimal
    transport metrics*, Theorems 1.1 and 3.1.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from kmsim import certify, halpern, verify
    >>> with TemporaryDirectory() as folder:
    ...     certify(halpern("n/(n+1)"), 4, f"{folder}/proof.json", geometry="hilbert")
    ...     proved = verify(f"{folder}/proof.json")
    >>> round(float(proved.bound), 5)
    0.2
    """
    if setting is None:
        setting = geometry_named(choice(geometry, GEOMETRIES, "geometry")).usual_setting
    question = ask(
        lipschitz, setting, errors, averaged=averaged, measure=measure, geometry=geometry
    )
    question.certify(scheme, n, path)
