"""Runs against their bounds. A length that is not given is taken from the run or the problem."""

from typing import Any

from numpy.typing import ArrayLike

from .._bounds.assumptions import Number, ask, stated
from .._support.base import InputError, whole
from .._support.norms import Norm
from ..iterations.problem import Problem
from ..iterations.rule import Scheme
from ..iterations.runner import Run
from ..iterations.steps import Step
from ..iterations.words import scheme_of
from .claims import compare_under
from .logged import NO_SIZE, check_log
from .problems import simulate_under
from .recorded import check_recording
from .replicates import Replicates, replicate_under
from .report import Report


def simulate(
    problem: Problem,
    scheme: Scheme | str,
    n: int,
    *,
    keep_points: bool = True,
    tolerance: Number | None = None,
    errors: Step | None = None,
) -> Report:
    """`iterate` on a problem, then `compare`, with the problem's own norm and constants.

    Of the diameter and the radius, the one with the smaller bound at n is assumed. If neither is
    known, the observed diameter is. Under the radius, the distances to the problem's fixed point
    are checked too.

    Parameters
    ----------
    problem : Problem
        From `extremal` or `kmsim.maps`, or your own.
    scheme, n, keep_points
        As in `iterate`.
    tolerance, errors
        As in `compare`. By default the errors are the problem's own.

    Returns
    -------
    Report
        The run is its `run`.

    Examples
    --------
    >>> from kmsim import extremal, halpern, simulate
    >>> scheme = halpern("n/(n+2)")
    >>> simulate(extremal(scheme, 10), scheme, 10).tight
    True
    """
    overriding = set() if errors is None else {"errors"}
    question = ask(setting="radius", errors=errors)
    return simulate_under(
        problem, scheme_of(scheme), n, question, overriding, keep_points, tolerance
    )


def compare(
    run: Run,
    diameter: Number | None = None,
    lipschitz: Number = 1,
    *,
    radius: Number | None = None,
    tolerance: Number | None = None,
    errors: Step = 0,
    averaged: Number = 1,
    fixed_point: ArrayLike | None = None,
) -> Report:
    """Check every ‖xᵐ − xᵏ‖ and every residual of a run against the bounds.

    The hypotheses are checked too, on the points seen: that T is L-Lipschitz, and that x⁰ and
    the images lie within `diameter` of each other. A run that kept no points is checked on its
    residuals alone.

    This is a shortcut for `Question.check`, which takes every assumption.

    Parameters
    ----------
    run : Run
        From `iterate`.
    diameter : number
        By default the one that the run shows.
    lipschitz, averaged
        As in `bounds`.
    radius : number
        Assume instead that a fixed point lies within this of x⁰, and of any anchor.
    tolerance : number
        By how much each inequality may fail; by default what the size and the type of the data
        explain.
    errors : any form that a step takes
        Bounds on the errors, in the run's units. If `iterate` added them, their lengths are
        checked. Otherwise the map itself is taken as inexact, and each inequality allows for the
        errors of the images in it.
    fixed_point : array_like
        Check each ‖xᵏ − x*‖ too. The radius is then by default that of this point.

    Returns
    -------
    Report

    References
    ----------
    Bravo, Champion and Cominetti, *Universal bounds for fixed point iterations via optimal
    transport metrics*, Theorem 1.1.

    Examples
    --------
    >>> from kmsim import compare, iterate, krasnoselskii
    >>> run = iterate(lambda x: -1.5 * x, [1.0], krasnoselskii(0.5), 1)
    >>> print(compare(run).violations[0])
    lipschitz: ‖Tx^0 − Tx^1‖ = 1.875 exceeds L‖x^0 − x^1‖ = 1.25
    """
    setting, size = stated(diameter, radius)
    question = ask(lipschitz, setting, errors, averaged=averaged, size=size)
    return compare_under(run, question, tolerance, fixed_point, sized=size is not None)


def check(
    points: ArrayLike,
    images: ArrayLike | None,
    scheme: Scheme | str,
    norm: Norm | str = 2,
    *,
    diameter: Number | None = None,
    lipschitz: Number = 1,
    radius: Number | None = None,
    tolerance: Number | None = None,
    rounding: Number = 0,
    errors: Step = 0,
    averaged: Number = 1,
    anchor: ArrayLike | None = None,
    fixed_point: ArrayLike | None = None,
) -> Report:
    """Confirm that a run recorded elsewhere follows `scheme`, then `compare` it.

    The first point that strays from the scheme is reported as a violation of kind "scheme".

    This is a shortcut for `Question.check`, which takes every assumption.

    Parameters
    ----------
    points, images : array_like
        `points[k]` is xᵏ and `images[k]` is T xᵏ. With `images=None`, they are recovered from the
        points, which then cannot be checked against the scheme.
    scheme, norm, anchor
        As in `iterate`.
    diameter, lipschitz, radius, tolerance, averaged, fixed_point
        As in `compare`.
    rounding : number
        The most that any one entry is off, such as 5e-7 for six decimals. The default tolerance
        grows by what that explains.
    errors
        As in `compare`. The images may be those that the solver used, or the true ones.

    Returns
    -------
    Report

    Examples
    --------
    >>> from kmsim import check, krasnoselskii
    >>> check([1, 0.5, 0.25], [-1, -0.5, -0.25], krasnoselskii(0.25)).holds
    True
    """
    setting, size = stated(diameter, radius)
    question = ask(lipschitz, setting, errors, averaged=averaged, size=size)
    return check_recording(
        points,
        images,
        scheme_of(scheme),
        question,
        norm=norm,
        anchor=anchor,
        fixed_point=fixed_point,
        tolerance=tolerance,
        rounding=rounding,
        sized=size is not None,
    )


def check_residuals(
    residuals: Any,
    scheme: Scheme | str,
    *,
    diameter: Number | None = None,
    radius: Number | None = None,
    lipschitz: Number = 1,
    averaged: Number = 1,
    errors: Step = 0,
    tolerance: Number | None = None,
    rounding: ArrayLike | Number = 0,
) -> Report:
    """Check a log of residuals ‖xⁿ − T xⁿ‖ against their bounds.

    The log shows nothing else of the run, and the report's notes say what that leaves unchecked.

    This is a shortcut for `Question.check_residuals`, which takes every assumption.

    Parameters
    ----------
    residuals : sequence, dict or pandas Series
        A sequence starts at n = 0. If only some n were logged, give a dict from n to values.
    scheme : Scheme
        The iteration that made the log.
    diameter, radius : number
        One of them is needed, in the units of the residuals.
    lipschitz, averaged, errors, tolerance
        As in `compare`.
    rounding : number or sequence
        The most that a residual is off, such as 5e-7 for six decimals; or that for each residual,
        in the order of n.

    Returns
    -------
    Report
        Its `run.residuals` are NaN where none was logged.

    Examples
    --------
    >>> from kmsim import check_residuals, krasnoselskii
    >>> check_residuals({0: 5.0, 10: 1.5, 100: 0.5}, krasnoselskii(0.5), radius=3).holds
    True
    >>> print(check_residuals([1, 0.7, 0.7], krasnoselskii(0.5), diameter=1).violations[0])
    residual: ‖x^2 − Tx^2‖ = 0.7 exceeds its bound 0.625
    """
    setting, size = stated(diameter, radius)
    if size is None:
        raise InputError(NO_SIZE)
    question = ask(lipschitz, setting, errors, averaged=averaged, size=size)
    return check_log(residuals, scheme_of(scheme), question, tolerance, rounding)


def replicate(
    problem: Problem,
    scheme: Scheme | str,
    n: int,
    runs: int = 100,
    seed: int = 0,
    *,
    measure: str = "residual",
) -> Replicates:
    """Run a scheme many times on a noisy problem, and hold the mean against its bound.

    The scheme is given `problem.sample(x, rng)` in place of T x, and is measured with the true T.
    Each call draws a sample of its own, so a method that uses one sample at two points is out of
    scope. The noise is also held against the σ that the problem states. Only an excess that chance
    gives at most once in a thousand calls, whatever the noise's law, is a violation. A smaller one
    is called inconclusive. No run is kept.

    Parameters
    ----------
    problem : Problem
        With `sample` and `noise`, and with a `fixed_point`, a `radius` or else a `diameter`.
    scheme : Scheme
        The iteration.
    n : int
        The horizon: the last iterate is xⁿ.
    runs : int
        How many. More runs find a smaller excess.
    seed : int
        Run k draws from `numpy.random.default_rng([seed, k])`.
    measure : "residual" or "distance"
        The distance needs the problem's `fixed_point`.

    Returns
    -------
    Replicates

    Examples
    --------
    >>> from dataclasses import replace
    >>> from kmsim import krasnoselskii, maps, replicate
    >>> p = maps.rotation(1)
    >>> p = replace(p, sample=lambda x, rng: p.map(x) + rng.normal(0, 0.1, 2), noise=0.15)
    >>> replicate(p, krasnoselskii(0.1), 40).holds
    True
    >>> replicate(replace(p, noise=0.05), krasnoselskii(0.1), 40).holds
    False
    """
    counts = whole(n), whole(runs, "the number of runs", 1), whole(seed, "the seed")
    return replicate_under(
        problem, scheme_of(scheme), *counts, ask(setting="radius", measure=measure)
    )
