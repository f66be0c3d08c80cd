"""A proved bound on the residual in Hilbert space, in a time proportional to n.

Put x* = 0 and gᵏ = xᵏ − N xᵏ. N is nonexpansive between xᵏ and xʲ if and only if

    ⟨gᵏ − gʲ, ½ (gᵏ − gʲ) − (xᵏ − xʲ)⟩ ≤ 0.

We keep this for x* and for the last few j, the *window*. Stage k = 0..n then needs a few vectors
only. Its *state* holds xᵏ⁻¹, gᵏ⁻¹, the earlier differences of g within the window, and the rule's
memory at the window's far end. With the free vector gᵏ − gᵏ⁻¹ they make up zₖ. The next state is
Fₖ zₖ, and the inequalities are Qₖⱼ(zₖ) ≤ 0. The first state is (x⁰, 0, …, 0).

Any multipliers λ ≥ 0 that pass `sweep` prove a bound. `chain_solver.py` proposes them.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._bounds.model import ONE_MAP, Model
from .._support.base import Array, InputError
from .._support.jit import kernel, one_blas_thread
from .._support.memory import require_memory
from .._support.progress import progress
from ..iterations.measures import RESIDUAL, Measure
from ..iterations.rule import Recurrence
from .angle import worst_angle
from .chain_solver import candidates

LIMIT = 100_000  # the last horizon

# A term of the sweep is rounded fewer than 200 times on its way from the steps, by 2⁻⁵³ each time.
_ROUNDING = 256 * 2.0**-53
_UNDERFLOW = 1e-100  # added to each magnitude, it covers whatever was lost below 10⁻³⁰⁸
_SHORTEST = 1e-6  # of a step, as far as the units go; they only have to be positive
_BLOWN_UP = 1e50  # radii; the units stay far from overflow and underflow
_GAP = 1e-7  # relative; it leaves more digits than a table shows
_NARROW = 1e-4  # a relative width for which no wider window is tried
_BYTES = 110  # of memory for a stage, times (its vectors)³, as measured
_WINDOWS = (1, 2, 3, 5)  # tried in turn
_WINDOWS_WITH_MEMORY = (2, 3, 5)
_WORK = 3e7  # stages · (vectors in a stage)⁴, up to which a window is widened; some ten seconds


class Chain(NamedTuple):
    """Fₖ, and Qₖⱼ(z) = ⟨left[k, j] · z, right[k, j] · z⟩. Each vector is in a unit of its own."""

    F: Array
    left: Array
    right: Array


def serves(model: Model, measure: Measure) -> bool:
    """Whether it is the residual with a radius and L = 1, for a rule with a short recurrence."""
    plain = model.radius is not None and model.lipschitz == 1 and model.within(ONE_MAP)
    return plain and measure is RESIDUAL and model.rule.recurrence(0) is not None


def _vectors(window: int, remembers: bool) -> int:
    """In one zₖ: the last x and g, the differences of g within the window, and any memory."""
    return 2 + window + (1 if remembers else 0)


def _forms(rule: Recurrence, window: int, minus: int) -> Chain:
    """The chain, with minus = −1. With +1, each entry is the sum of the magnitudes of its terms."""
    stages = len(rule.step) + 1
    remembers = bool(rule.recall.any())
    size = _vectors(window, remembers)
    basis = np.broadcast_to(np.eye(size)[:, None], (size, stages, size))
    x, g, *differences = basis[: window + 1]
    memory = basis[-2] if remembers else 0 * x
    differences = [basis[-1], *differences]  # gᵏ⁻ⁱ − gᵏ⁻ⁱ⁻¹, for i = 0, 1, …

    # Run the rule from the far end of the window. Up to x⁰ nothing moves, and the memory is idle.
    moves: list[Array] = []  # xᵏ⁻ⁱ − xᵏ⁻ⁱ⁻¹, for i = 0, 1, …
    memories = []
    for i in reversed(range(window)):
        step, recall, keep, store = (
            np.append(np.full(i + 1, idle), values)[:stages, None]
            for values, idle in zip(rule, (0.0, 0.0, 0.0, 1.0), strict=True)
        )
        if minus > 0:
            step, recall, keep, store = abs(step), abs(recall), abs(keep), abs(store)
        old_g = g + minus * sum(differences[1 : i + 1])
        moves.insert(0, minus * step * old_g + recall * memory)
        memory = keep * memory + store * old_g
        memories.append(memory)

    new_x = x + moves[0]
    new_g = g + differences[0]
    state = [new_x, new_g, *differences[:-1]]
    if remembers:
        state.append(memories[0])
    # gᵏ − gʲ and xᵏ − xʲ, for x* and then for j = k − 1, k − 2, …
    g_apart = np.stack([new_g, *np.cumsum(differences, axis=0)], axis=1)
    x_apart = np.stack([new_x, *np.cumsum(moves, axis=0)], axis=1)
    for back in range(1, window + 1):  # x* stands in for the iterates before x⁰
        g_apart[:back, back] = new_g[:back]
        x_apart[:back, back] = new_x[:back]
    return Chain(np.stack(state, axis=1), g_apart, g_apart / 2 + minus * x_apart)


def chain_of(rule: Recurrence, window: int, unit: float) -> tuple[Chain, Chain]:
    """The chain and its magnitudes, in units that suit a residual of about `unit`.

    On a rotation by a small angle, g is that angle times as long as x, and a change of g is that
    angle times as long as the change of x. The unit of x⁰ is 1, and that of gⁿ is `unit`.
    """
    signed = _forms(rule, window, -1)
    stages, _, size = signed.F.shape
    angle = min(unit, 1)
    moves = angle * np.maximum(rule.step + abs(rule.recall), _SHORTEST)
    changes = angle * np.append(np.ones(window + 1), moves)  # up to x⁰, g goes from 0 to g⁰
    units = np.full((stages + 1, size), angle, float)  # the last row is for the last state
    units[:, 0] = 1
    units[:-1, -1] = changes[window:]
    for i in range(1, window):
        units[:, i + 1] = changes[window - i :][: stages + 1]
    units *= np.geomspace(1, unit / angle, stages + 1)[:, None]  # for an orbit that grows

    columns = units[:-1, None]
    lengths = np.linalg.norm(signed.left * columns, axis=2, keepdims=True)
    rows = units[1:, :-1, None], lengths, lengths

    def scaled(chain: Chain) -> Chain:
        return Chain(*(part * columns / row for part, row in zip(chain, rows, strict=True)))

    return scaled(signed), Chain(*(part + _UNDERFLOW for part in scaled(_forms(rule, window, 1))))


@kernel
def _sweep(chain: Chain, sizes: Chain, multipliers: Array, P: Array, M: Array) -> float:
    """See `sweep`. P comes in as the goal."""
    stages, states, size = chain.F.shape
    free = states
    for k in range(stages - 1, -1, -1):
        # M = Fᵀ P F − Σ λ Q. Rounding changes an entry by at most e = _ROUNDING · magnitude, and
        # so changes the form by at most e ‖zₐ‖ ‖z_b‖ ≤ e (‖zₐ‖² + ‖z_b‖²)/2.
        M[:] = 0
        for a in range(size):
            for b in range(size):
                entry = magnitude = 0.0
                for i in range(states):
                    for j in range(states):
                        entry += chain.F[k, i, a] * P[i, j] * chain.F[k, j, b]
                        magnitude += sizes.F[k, i, a] * abs(P[i, j]) * sizes.F[k, j, b]
                for j in range(multipliers.shape[1]):
                    entry -= multipliers[k, j] * chain.left[k, j, a] * chain.right[k, j, b]
                    magnitude += multipliers[k, j] * sizes.left[k, j, a] * sizes.right[k, j, b]
                margin = _ROUNDING * magnitude + _UNDERFLOW
                M[a, b] += entry / 2
                M[b, a] += entry / 2
                M[a, a] += margin / 2
                M[b, b] += margin / 2

        pivot = M[free, free]
        if not -math.inf < pivot < 0:
            return math.inf
        # The maximum over the free vector is Schur's complement, with a margin of the same kind.
        for a in range(states):
            margin = _UNDERFLOW
            for b in range(states):
                gain = M[a, free] * M[b, free] / -pivot
                P[a, b] = M[a, b] + gain
                margin += _ROUNDING * (abs(M[a, b]) + abs(gain))
            P[a, a] += margin
    return P[0, 0]


def sweep(chain: Chain, sizes: Chain, multipliers: Array) -> float:
    """The bound on ‖gⁿ‖/‖x⁰‖ that the multipliers prove, in the unit of g, or else inf.

    Say that ‖gⁿ‖² ≤ P(the state after stage k). Then ‖gⁿ‖² ≤ P(Fₖ zₖ) − Σⱼ λₖⱼ Qₖⱼ(zₖ). If the
    *pivot*, the coefficient of the free vector's square, is negative, then the right side has a
    maximum over that vector. This is the P of the state before. At the start it is P₀₀ ‖x⁰‖².
    """
    if multipliers.shape != chain.left.shape[:2] or not (multipliers >= 0).all():
        return math.inf
    _, states, size = chain.F.shape
    goal = np.zeros((states, states))
    goal[1, 1] = 1
    square = _sweep(chain, sizes, multipliers, goal, np.empty((size, size)))
    return math.sqrt(square) if square >= 0 else math.inf


def _proved(rule: Recurrence, window: int, unit: float) -> float:
    """The least bound on ‖gⁿ‖/‖x⁰‖ that any of the solver's multipliers prove."""
    chain, sizes = chain_of(rule, window, unit)
    best = math.inf
    with progress("Hilbert bound", -math.log(_GAP), long=False) as report:
        for multipliers, gap in candidates(*chain):
            best = min(best, sweep(chain, sizes, multipliers))
            if not gap > _GAP:
                break
            report(max(0, -math.log(gap)))
    return unit * best


def upper_bound(model: Model, n: int) -> float:
    """A proved bound on ‖xⁿ − T xⁿ‖, or inf. The window is widened while that is worth its time."""
    rule = model.rule.recurrence(min(n, LIMIT))
    if n > LIMIT or rule is None or not serves(model, RESIDUAL):
        raise InputError(f"the chain does not serve this question at n = {n:,}")
    remembers = bool(rule.recall.any())
    first, *wider = _WINDOWS_WITH_MEMORY if remembers else _WINDOWS
    per_step = _BYTES * _vectors(first, remembers) ** 3
    require_memory("the Hilbert bound", n, lambda n: per_step * n)
    if not remembers:  # a step of 0 repeats the iterate, and would only use up the window
        rule = Recurrence(*(values[rule.step > 0] for values in rule))

    _, lower = worst_angle(replace(model, radius=1.0, averaged=1.0), n)
    if not 0 < lower < _BLOWN_UP:
        return math.inf
    best = math.inf
    affordable = [window for window in wider if n * _vectors(window, remembers) ** 4 <= _WORK]
    with np.errstate(all="ignore"), one_blas_thread():
        for window in (first, *affordable):
            best = min(best, _proved(rule, window, lower))
            if best <= (1 + _NARROW) * lower or window > n:
                break
    if best == math.inf:
        return best
    # x − T x = θ (x − N x)
    return best * (1 + _ROUNDING) * float(model.averaged) * float(model.radius)
