"""Limits of sequences, each with an estimate of its error.

A sequence runs backwards from the last horizon, along the last axis of an array. Row 0 of the array
holds the data, and each other row the data with one entry moved by its uncertainty. So whatever is
computed from the rows shows how much that uncertainty matters.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from .._support.base import Array

# We allow for corrections that fade as slowly as n^−0.1. What is left of such a one is 10 times its
# drift per unit of ln n.
_PATIENCE = 10
_ORDERS = 6  # rounding swamps the fits that have more terms
WINDOWS = 3  # two drifts, to see whether the drift shrinks


class Estimate(NamedTuple):
    value: float
    error: float


class Fits(NamedTuple):
    """One quantity, from fits of rising order."""

    orders: list[Array]  # each is (rows, WINDOWS): from windows that end ever earlier
    step: float  # between the ends of the windows, in ln n


def varied(values: Array, noise: Array) -> Array:
    """The rows of a sequence."""
    return np.vstack([values, values + np.diag(noise)])


def settled(fits: Iterable[Fits], relative: bool = False) -> Estimate:
    """The estimate that moves least with the window, with the order and with the data."""
    best, least = Estimate(np.nan, np.inf), np.inf
    for orders, step in fits:
        for order, table in enumerate(orders):
            value = table[0, 0]
            noise = np.abs(table[1:] - table[0]).sum(axis=0)
            late, early = np.abs(np.diff(table[0]))
            if late > early + noise.sum():  # it moves ever faster, so something is yet to come
                continue
            # A drift that shrinks faster than 1/n may only be passing through 0.
            drift = np.maximum(late, early * np.exp(-step))
            # Windows that agree to ten digits do so by no chance: this order is exact.
            exact = max(late, early) < 1e-10 * abs(value)
            change = 0 if exact or not order else abs(value - orders[order - 1][0, 0])
            error = _PATIENCE * drift / step + change + 2 * noise[0]
            score = error / abs(value) if relative else error
            if score < least:
                best, least = Estimate(float(value), float(error)), score
    return best


def thinned(rows: Array, step: float) -> Iterator[tuple[Array, float]]:
    """The sequence at several spacings: close ones keep to large n, and wide ones bear noise."""
    for stride in (1, 2, 3, 4, 6, 9):
        yield rows[:, ::stride], step * stride


def shanks(rows: Array, step: float) -> Fits:
    """The limit of s = limit + Σ cⱼ zⱼᵏ, by Wynn's epsilon algorithm."""
    orders = []
    before, column = np.zeros_like(rows), rows
    for j in range(2 * _ORDERS):
        if column.shape[1] < WINDOWS:
            break
        if j % 2 == 0:
            orders.append(column[:, :WINDOWS])
        # εⱼ₊₁(k) = εⱼ₋₁(k + 1) + 1 / (εⱼ(k + 1) − εⱼ(k))
        before, column = column, before[:, 1 : column.shape[1]] + 1 / np.diff(column)
    return Fits(orders, step)


def prony(rows: Array, step: float) -> list[Array]:
    """The exponents of s = Σ cⱼ n^−pⱼ, the slowest first, for sums of 1, 2, … terms.

    Such a sum of m terms obeys s(k) = Σ aᵢ s(k + i), with i from 1 to m. The roots of that
    recurrence are zⱼ = exp(−pⱼ · step). Each result is (rows, WINDOWS, m).
    """
    orders = []
    for m in range(1, _ORDERS + 1):
        if rows.shape[1] < 2 * m + WINDOWS - 1:
            break
        window, equation, term = np.ogrid[:WINDOWS, :m, : m + 1]
        hankel = rows[:, window + equation + term]
        companion = np.zeros((len(rows), WINDOWS, m, m)) + np.eye(m, k=-1)
        try:
            companion[..., 0, :] = np.linalg.solve(hankel[..., 1:], hankel[..., :1])[..., 0]
            roots = np.linalg.eigvals(companion).astype(complex)
        except np.linalg.LinAlgError:  # fewer terms fit exactly
            break
        orders.append(np.sort(-np.log(roots) / step))
    return orders
