"""The affine maps that attain the worst cases."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._bounds.assumptions import Assumptions, Number
from ..._bounds.model import Model, model_of
from ..._support.base import Array, frozen, whole
from ...iterations.measures import Measure, measure_named
from ...iterations.problem import Problem, for_averaged
from ...iterations.rule import Scheme, Starts, rule_of
from ...iterations.words import scheme_of
from .polynomials import at_horizons
from .spectrum import worst_spectrum


class Rotation(NamedTuple):
    """An orthogonal matrix, and a unit vector for each start as the rows of `starts`."""

    matrix: Array
    starts: Array


def rotation_under(model: Model, n: int, measure: Measure) -> Rotation:
    """L times its matrix is the worst linear N of a Hilbert space."""
    from scipy.linalg import block_diag

    spectrum = at_horizons(model, [n], measure, worst_spectrum)[n]
    planes = [[[math.cos(t), -math.sin(t)], [math.sin(t), math.cos(t)]] for t in spectrum.angles]
    starts = spectrum.starts()
    in_planes = np.stack([starts.real, starts.imag], axis=-1).reshape(len(starts), -1)
    return Rotation(block_diag(*planes), in_planes)


def _scaled(slope: float, isometry: Callable[[Array], Array], x: Array) -> Array:
    return slope * isometry(x)


def _linear(
    model: Model, isometry: Callable[[Array], Array], directions: Array, norm: float, name: str
) -> Problem:
    """N is L times the isometry. If it is nonexpansive, it keeps the ball that holds the starts."""
    slope = model.lipschitz
    starts = Starts(*frozen(model.radius * directions))
    problem_of_n = Problem(
        partial(_scaled, slope, isometry),
        x0=starts.x0,
        norm=norm,
        diameter=2 * model.radius if slope <= 1 else None,
        fixed_point=frozen(np.zeros_like(starts.x0)),
        lipschitz=slope,
        name=name,
        radius=model.radius,
        anchor=starts.anchor,
    )
    return for_averaged(problem_of_n, model.averaged)


def rotation_problem(model: Model, n: int, measure: Measure) -> Problem:
    matrix, starts = rotation_under(model, n, measure)
    return _linear(model, matrix.dot, starts, 2, "worst rotation")


def shift_problem(model: Model, n: int, measure: Measure) -> Problem:
    signs = at_horizons(model, [n], measure, lambda q: np.where(q < 0, -1.0, 1.0))
    return _linear(model, partial(np.roll, shift=-1), signs[n], math.inf, "worst shift")


def worst_rotation(
    scheme: Scheme | str,
    n: int,
    lipschitz: Number = 1,
    *,
    averaged: Number = 1,
    measure: str = "residual",
) -> Problem:
    """The affine map of a Hilbert space with the largest residual at n, for ‖x⁰ − x*‖ = ½.

    On a linear map A the residual is q(A) x⁰, for a polynomial q. By von Neumann's inequality
    (1951) the worst A is L times the plane rotation at whose angle t |q(L exp(i t))| is largest.
    A scheme with an anchor may need two planes. The time grows like n², to seconds at n = 20,000.

    Parameters
    ----------
    scheme, n, lipschitz, averaged
        As in `bounds`.
    measure : "residual" or "distance"
        What is to be largest.

    Returns
    -------
    Problem

    Examples
    --------
    >>> from kmsim import halpern, iterate
    >>> from kmsim.maps import worst_rotation
    >>> scheme = halpern("n/(n+1)")
    >>> p = worst_rotation(scheme, 4)
    >>> print(iterate(p.map, p.x0, scheme, 4).residuals[4].round(12))
    0.2
    """
    model = model_of(
        rule_of(scheme_of(scheme)), Assumptions(lipschitz=lipschitz, averaged=averaged)
    )
    return rotation_problem(model, whole(n), measure_named(measure))


def worst_shift(
    scheme: Scheme | str,
    n: int,
    lipschitz: Number = 1,
    *,
    averaged: Number = 1,
    measure: str = "residual",
) -> Problem:
    """The affine map of any normed space with the largest residual at n, for ‖x⁰ − x*‖ = ½.

    On a linear map A the residual is q(A) x⁰, of length at most ½ Σ |qₖ| Lᵏ. L times the left
    shift in ℓ∞ attains that, from a start whose signs let no term cancel. The time grows like n².

    Parameters
    ----------
    scheme, n, lipschitz, averaged, measure
        As in `worst_rotation`.

    Returns
    -------
    Problem

    Examples
    --------
    >>> from kmsim import iterate, krasnoselskii
    >>> from kmsim.maps import worst_shift
    >>> scheme = krasnoselskii(0.5)
    >>> p = worst_shift(scheme, 2)
    >>> print(iterate(p.map, p.x0, scheme, 2, p.norm).residuals[2])
    0.5
    """
    model = model_of(
        rule_of(scheme_of(scheme)), Assumptions(lipschitz=lipschitz, averaged=averaged)
    )
    return shift_problem(model, whole(n), measure_named(measure))
