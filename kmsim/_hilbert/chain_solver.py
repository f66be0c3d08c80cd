"""An interior-point method for the multipliers of a chain. Nothing that it gives is trusted.

With the terms of `chain.py`, it seeks λₖ ≥ 0 and matrices Pₖ of least trace P₀, such that

    Sₖ = (Pₖ on the state) + Σⱼ λₖⱼ Qₖⱼ − Fₖᵀ Pₖ₊₁ Fₖ ⪰ 0,    where the last P is the goal.

The unknowns y are the entries of P₀, λ₀, P₁, λ₁, … in that order. Sₖ = Σᵢ yᵢ Aₖᵢ involves one run
of them, so Newton's equations are banded. The dual unknowns are the Gram matrices Zₖ of the stages
and the slacks of the inequalities. The method is Mehrotra's, with the direction known as HKM.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._support.base import Array
from .._support.jit import kernel

_ITERATIONS = 150  # about three times what the usual schemes take
_INSIDE = 0.9  # of the way to the boundary; longer steps cost more iterations than they save
_STUCK = 1e-6  # a step this short makes no headway


class _Point(NamedTuple):
    """An iterate, or a direction."""

    y: Array
    S: Array
    Z: Array
    slacks: Array


@kernel
def _add_newton_matrix(
    left: Array, right: Array, Z: Array, W: Array, stride: int, work: Array, band: Array
) -> None:
    """Add 4 trace(Aᵢ Z Aⱼ W) to band[i, j − i], for each stage. Aᵢ is lᵢ rᵢᵀ, made symmetric."""
    stages, terms, size = left.shape
    for k in range(stages):
        for i in range(terms):
            # work = Z l, Z r, W l, W r
            for a in range(size):
                zl = zr = wl = wr = 0.0
                for b in range(size):
                    zl += Z[k, a, b] * left[k, i, b]
                    zr += Z[k, a, b] * right[k, i, b]
                    wl += W[k, a, b] * left[k, i, b]
                    wr += W[k, a, b] * right[k, i, b]
                work[0, a], work[1, a], work[2, a], work[3, a] = zl, zr, wl, wr
            # product = 2 Z Aᵢ W + its transpose
            product = work[4:]
            for a in range(size):
                for b in range(a + 1):
                    entry = work[0, a] * work[3, b] + work[1, a] * work[2, b]
                    entry += work[0, b] * work[3, a] + work[1, b] * work[2, a]
                    product[a, b] = product[b, a] = entry
            for j in range(i, terms):
                total = 0.0
                for a in range(size):
                    if left[k, j, a] != 0:
                        for b in range(size):
                            total += left[k, j, a] * product[a, b] * right[k, j, b]
                band[k * stride + i, j - i] += total


@kernel
def _shortened(step: float, X: Array, change: Array, work: Array) -> float:
    """Shorten the step until elimination finds every Xₖ + step · changeₖ positive definite."""
    stages, size, _ = X.shape
    k = 0
    while k < stages and step > _STUCK:
        for a in range(size):
            for b in range(a + 1):
                work[a, b] = X[k, a, b] + step * change[k, a, b]
        definite = True
        for p in range(size):
            definite &= work[p, p] > 0
            for a in range(p + 1, size):
                for b in range(p + 1, a + 1):
                    work[a, b] -= work[a, p] * work[b, p] / work[p, p]
        if definite:
            k += 1
        else:
            step *= 0.95
    return step if k == stages else 0.0


def _step(X: Array, change: Array, numbers: Array, their_change: Array) -> float:
    """A step of at most 1 that keeps the matrices and the numbers well inside their cones."""
    longest = 1 / max(_INSIDE, float(np.max(-their_change / numbers)))
    return _INSIDE * _shortened(longest, X, change, np.empty(X.shape[1:]))


def _symmetric(X: Array) -> Array:
    return (X + X.mT) / 2


class _Program:
    """The matrices Aₖᵢ, each the symmetric part of left[k, i] right[k, i]ᵀ, and the cost."""

    def __init__(self, F: Array, left: Array, right: Array) -> None:
        self.stages, states, self.size = F.shape
        rows, columns = np.triu_indices(states)
        units = np.broadcast_to(np.eye(states, self.size), F.shape)
        self.left = np.concatenate([units[:, rows], left, -F[:, rows]], axis=1)
        self.right = np.concatenate([units[:, columns], right, F[:, columns]], axis=1)
        self.entries = len(rows)  # of one P
        self.stride = self.entries + left.shape[1]
        self.free = self.stages * self.stride  # the last P is no unknown
        self.cost = np.zeros(self.free + self.entries)
        self.cost[: self.entries] = rows == columns
        self.goal = (rows == 1) & (columns == 1)  # ‖g‖²

    def multipliers(self, y: Array) -> Array:
        """A view of the λ among the unknowns."""
        return y[: self.free].reshape(self.stages, -1)[:, self.entries :]

    def matrices(self, y: Array) -> Array:
        """Σᵢ yᵢ Aₖᵢ for each k."""
        runs = sliding_window_view(y, self.stride + self.entries)[:: self.stride]
        return _symmetric((self.left * runs[:, :, None]).mT @ self.right)

    def traces(self, Z: Array) -> Array:
        """Σₖ trace(Aₖᵢ Zₖ) for each i."""
        terms = np.einsum("kia,kia->ki", self.left @ Z, self.right)
        sums = np.zeros((self.stages + 1, self.stride))
        sums[:-1] = terms[:, : self.stride]
        sums[1:, : self.entries] += terms[:, self.stride :]
        return sums.ravel()[: len(self.cost)]

    def gap(self, at: _Point) -> float:
        return float(np.vdot(at.Z, at.S) + np.vdot(at.slacks, self.multipliers(at.y)))

    def moved(self, at: _Point, by: _Point) -> _Point:
        dual = _step(at.S, by.S, self.multipliers(at.y), self.multipliers(by.y))
        primal = _step(at.Z, by.Z, at.slacks, by.slacks)
        if not max(dual, primal) > 0:
            raise np.linalg.LinAlgError("no step stays inside the cones")
        steps = dual, dual, primal, primal
        return _Point(*(x + step * dx for x, step, dx in zip(at, steps, by, strict=True)))

    def factor(self, Z: Array, W: Array, diagonal: Array) -> Array:
        """Cholesky's factor of Newton's matrix, which has `diagonal` added at the multipliers."""
        from scipy.linalg import cholesky_banded

        band = np.zeros((len(self.cost), self.stride + self.entries))
        work = np.empty((4 + self.size, self.size))
        _add_newton_matrix(self.left, self.right, Z, W, self.stride, work, band)
        band /= 4
        self.multipliers(band[:, 0])[:] += diagonal
        # Near the end rounding makes the matrix indefinite, and the least shift that cures it wins.
        for shift in (1e-15, 1e-14, 1e-13, 1e-11):
            band[:, 0] *= 1 + shift
            try:
                return cholesky_banded(band[: self.free].T, lower=True, check_finite=False)
            except np.linalg.LinAlgError:
                continue
        raise np.linalg.LinAlgError("Newton's matrix is singular")

    def improved(self, at: _Point) -> _Point:
        """One step of predictor and corrector."""
        from scipy.linalg import cho_solve_banded

        y, S, Z, slacks = at
        multipliers = self.multipliers(y)
        W = _symmetric(np.linalg.inv(S))
        factor = self.factor(Z, W, slacks / multipliers)
        missing = self.matrices(y) - S

        def direction(aim: Array, slack_aim: Array) -> _Point:
            """Solves Z + dZ = aim − Z dS W, its like for the slacks, and the linear equations."""
            side = self.traces(_symmetric(aim - Z @ missing @ W)) - self.cost
            self.multipliers(side)[:] += slack_aim
            dy = np.zeros_like(y)
            dy[: self.free] = cho_solve_banded(
                (factor, True), side[: self.free], check_finite=False
            )
            dS = self.matrices(dy) + missing
            dZ = _symmetric(aim - Z @ dS @ W) - Z
            return _Point(dy, dS, dZ, slack_aim - slacks * (1 + self.multipliers(dy) / multipliers))

        guess = direction(0 * Z, 0 * slacks)
        gap = self.gap(at)
        centring = min(1, self.gap(self.moved(at, guess)) / gap) ** 2
        mu = centring * gap / (self.stages * self.size + slacks.size)
        aim = mu * W - guess.Z @ guess.S @ W
        slack_aim = (mu - guess.slacks * self.multipliers(guess.y)) / multipliers
        return self.moved(at, direction(aim, slack_aim))


def candidates(F: Array, left: Array, right: Array) -> Iterator[tuple[Array, float]]:
    """Yields ever better multipliers, each with its duality gap, until rounding stops it."""
    program = _Program(F, left, right)
    identities = np.tile(np.eye(program.size), (program.stages, 1, 1))
    # In the chain's units a vector has a length near 1, and each stage a like share of the goal.
    share = 100 / program.stages
    y = np.append(np.zeros(program.free), program.goal)
    program.multipliers(y)[:] = share
    at = _Point(y, share * identities, identities, np.ones(left.shape[:2]))
    for _ in range(_ITERATIONS):
        try:
            at = program.improved(at)
        except np.linalg.LinAlgError:
            return
        yield program.multipliers(at.y).copy(), program.gap(at)
