"""Rows of probabilities, and Markov chains."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .._support.base import Array, InputError, frozen, precision_of
from .._support.labels import Coordinates, aligned
from .._support.norms import length
from .._support.notices import notify
from ..iterations.problem import Problem
from ._inputs import DIRECT, Sparse, is_sparse, shaped, sparse_copy, square, with_labels

# By how much a row's sum may miss 1.
_UNNOTICED = 1e-9  # arithmetic explains this much, and no notice is given
_ALWAYS_ROUNDING = 5e-6  # a few entries printed with %g, which shows six digits
_NEVER_ROUNDING = 5e-3  # a sum such as 0.99 is more likely a slip than rounding

_CLASS_OVERHEAD = 10**6  # picking one class out of a sparse matrix, counted in multiplications


def _rounding(rows: Sparse) -> Array:
    """By how much each row's sum may be off. Fewer than three decimals are taken as meant."""
    counts = np.diff(rows.indptr)
    row_of_entry = np.repeat(np.arange(len(counts)), counts)
    allowed = np.full(len(counts), _ALWAYS_ROUNDING)
    for decimals in range(8, 2, -1):
        scaled = rows.data * 10**decimals
        has_more_decimals = np.abs(scaled - scaled.round()) > 1e-4  # beyond the error of scaling
        rounded_here = np.bincount(row_of_entry, has_more_decimals, len(counts)) == 0
        half_units = counts * 0.5 / 10**decimals
        allowed = np.where(rounded_here, np.maximum(allowed, half_units), allowed)
    return np.minimum(allowed, _NEVER_ROUNDING)


def sums_to_one(totals: Array) -> Array:
    return np.abs(totals - 1) <= _NEVER_ROUNDING


def distributions(
    rows: Sparse,
    name: Callable[[int], str],
    advice: Callable[[float], str],
    precision: float,
    may_fall_short: Array | bool = False,
) -> Sparse:
    """These sparse rows, each made to sum to 1, or left below 1 where it `may_fall_short`.

    `name` names a row in a message, and `advice` ends a refusal, given the row's sum.
    `precision` is that of the type in which the rows were given.
    """
    if rows.dtype.kind == "c":
        raise InputError("probabilities must be real")
    totals = rows.sum(axis=1)
    least = rows.min(axis=1).toarray().ravel()
    miss = np.where(may_fall_short & (totals < 1), 0, np.abs(totals - 1))
    unnoticed = max(_UNNOTICED, 4 * precision)  # a few roundings in the type that was given

    if miss.max() > unnoticed or least.min() < 0:
        negative = least < -unnoticed
        refused = negative | (miss > np.maximum(unnoticed, _rounding(rows)))
        if refused.any():
            row = int(refused.argmax())
            cause = f"sums to {totals[row]:.10g}"
            if negative[row]:
                cause = f"has the entry {least[row]:.6g}"
            raise InputError(f"{name(row)} is not a distribution: it {cause}{advice(totals[row])}")
        errors = np.maximum(miss, -least)
        worst = int(errors.argmax())
        notify(f"rounded rows were renormalised; {name(worst)} was off by {errors[worst]:.1g}")
        rows = rows.maximum(0)
        rows.eliminate_zeros()  # a stored zero would count as a way between two states
        totals = rows.sum(axis=1)

    divisors = np.where(may_fall_short & (totals < 1), 1, totals)
    rows.data /= np.repeat(divisors, np.diff(rows.indptr))
    return rows


def _irreducible(p: Array) -> Array:
    """The stationary law by Grassmann, Taksar and Heyman's elimination, which overwrites p.

    It never subtracts, so it is accurate however rarely the chain changes state.
    """
    size = len(p)
    # Watch the chain only on the states from k on: p(i,j) += p(i,l) p(l,j) for each l < k, where
    # the row l has been divided by the chance of leaving l.
    for k in range(size - 1):
        p[k, k + 1 :] += p[k, :k] @ p[:k, k + 1 :]
        p[k + 1 :, k] += p[k + 1 :, :k] @ p[:k, k]
        p[k, k] = p[k, k + 1 :].sum()  # the chance to go on to a later state
        p[k, k + 1 :] /= p[k, k]
    # As much flows into k from the later states as out to them.
    law = np.ones(size)
    for k in range(size - 2, -1, -1):
        law[k] = law[k + 1 :] @ p[k + 1 :, k] / p[k, k]
        law[k:] /= law[k:].sum()
    return law


def _stationary(p: Sparse, largest: float) -> Array | None:
    """The stationary law of least Euclidean norm.

    None if it is dearer than that of one class of `largest` states. The stationary laws are the
    mixtures of those of the closed classes, and the least gives the law μ a share of 1/‖μ‖².
    """
    from scipy.sparse.csgraph import connected_components

    count, class_of = connected_components(p, connection="strong")
    origins, targets = (class_of[states] for states in p.nonzero())
    exits = np.bincount(origins, origins != targets, count)
    closed = exits == 0
    sizes = np.bincount(class_of)
    to_solve = np.flatnonzero(closed & (sizes > 1))
    if (sizes[to_solve] ** 3.0 + _CLASS_OVERHEAD).sum() > largest**3 + _CLASS_OVERHEAD:
        return None

    law = np.where(closed[class_of], 1.0, 0.0)  # already right for the absorbing states
    for label in to_solve:
        members = np.flatnonzero(class_of == label)
        with np.errstate(all="ignore"):  # a chance may underflow
            part = _irreducible(p[members][:, members].toarray())
        law[members] = part / (part @ part)
    return frozen(law / law.sum()) if np.isfinite(law).all() else None


def markov(transitions: object, *, x0: ArrayLike | None = None) -> Problem:
    """The Markov operator μ -> μ P on distributions, in ℓ¹.

    Parameters
    ----------
    transitions : array or sparse matrix
        P, whose rows sum to 1. Rounded rows are renormalised with a notice. A sparse P stays
        sparse. If it has labels, its columns and `x0` are put in the order of its rows.
    x0 : array, optional
        The first distribution. By default all the mass is in state 0.

    Returns
    -------
    Problem
        Its fixed point is the stationary law of least Euclidean norm. For a sparse chain that
        recurs on over 2,000 states it is left as None.

    References
    ----------
    Grassmann, Taksar and Heyman, *Regenerative analysis and steady state distributions for Markov
    chains* (1985), for the stationary law.

    Examples
    --------
    >>> from kmsim.maps import markov
    >>> markov([[0.9, 0.1], [0.3, 0.7]]).fixed_point
    array([0.75, 0.25])
    """
    coordinates = Coordinates()
    states = coordinates.axis()
    given = square(aligned(transitions, [states, states], "transitions"), "transitions")
    x0 = aligned(x0, [states], "x0")
    size = given.shape[0]

    def advice(total: float) -> str:
        return ". Its transpose would pass" if sums_to_one(given.sum(axis=0)).all() else ""

    rows = sparse_copy(given, "transitions")
    p = distributions(rows, "transitions[{}]".format, advice, precision_of(transitions))
    start = np.eye(1, size)[0]
    if x0 is not None:
        row = sparse_copy(shaped(x0, "x0", (size,))[None], "x0")
        start = distributions(row, lambda _: "x0", lambda _: "", precision_of(x0)).toarray()[0]

    law = _stationary(p, DIRECT if is_sparse(given) else np.inf)
    transposed = p.T.tocsr() if is_sparse(given) else p.toarray().T
    problem = Problem(
        transposed.dot,
        frozen(start),
        norm=1,
        diameter=2.0,
        fixed_point=law,
        name="Markov operator",
        radius=None if law is None else length(start - law, 1),
    )
    return with_labels(problem, coordinates)
