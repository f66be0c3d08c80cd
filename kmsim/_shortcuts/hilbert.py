"""Hilbert space, alone and beside ℓ∞."""

from collections.abc import Iterable

from .._bounds.assumptions import Number
from .._hilbert.bound import HilbertBound, hilbert_under
from .._hilbert.curves import WorstCases, worst_cases_under
from .._hilbert.enclosure import LIMIT
from .._questions.question import ask
from .._support.base import whole
from ..iterations.rule import Scheme
from ..iterations.steps import Step


def hilbert_bound(
    scheme: Scheme,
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
    Kirszbraun's theorem these are the runs of real maps. This is the performance estimation of
    Drori and Teboulle (2014), which Lieder (2021) applied to Halpern's iteration.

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
    return hilbert_under(scheme, whole(n), question)


def worst_cases(
    scheme: Scheme,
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

    Examples
    --------
    >>> import numpy as np
    >>> from kmsim import krasnoselskii, worst_cases
    >>> w = worst_cases(krasnoselskii(0.5), [10])
    >>> np.round([w.linf, w.linf_affine, w.hilbert, w.hilbert_affine], 4).ravel()
    array([0.3081, 0.2461, 0.1872, 0.1872])
    """
    question = ask(lipschitz, setting, errors, averaged=averaged, measure=measure)
    return worst_cases_under(scheme, horizons, question, whole(limit, "the limit"))
