"""The local search in a named family. It descends on the logarithm, for values of any size."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .._bounds.paths import Overflow
from .._support.base import Array
from .._support.progress import OnProgress
from .averaged import rows_on_n
from .descent import THOROUGH, Descent, Objective, descend
from .families import FAMILIES, Family, Rows
from .guesses import (
    first_guess,
    greedy_weights,
    moved_anchors,
    off_the_boundary,
    picard_weights,
    shaken,
)
from .guide import TINY, Guide, differences

# A short descent brings R within about 1e-4 of its local optimum, which ranks the guesses roughly.
_SHORT = 300  # iterations
_FINALISTS = 3

# A small shake frees the weights that have stuck near 0. A large one may reach another optimum.
_SHAKES = (0.2, 0.02, 0.2, 0.02, 0.2, 0.02)
_NUDGE = 0.05  # of the variables, to leave a stationary point that is no minimum
_ROUNDS = 3  # of probing; each may cost a whole descent
_TIE = 1e-12  # relative; rounding a result to its decimals may cost as much


class Descended(NamedTuple):
    """The rows π⁰..πⁿ, the log of their value, and whether the descents that led there settled."""

    weights: Array
    height: float
    settled: bool


def _height(found: Descended) -> float:
    return found.height


def _log_value(family: Family, n: int, guide: Guide, fixed: Array, is_last: bool) -> Objective:
    """As a function of the variables that follow the `fixed` ones.

    The value is recorded if n `is_last`, and so the horizon that was asked for.
    """

    def evaluate(free: Array) -> tuple[float, Array | None, Callable[[Array], Array]]:
        on_t = family.rows(np.concatenate([fixed, free]), n)
        on_n = rows_on_n(on_t, guide.model.averaged)
        value, by_weight = guide.of_rows(on_n.weights)
        if is_last:
            guide.record(value, on_t.weights)
        return value + TINY, by_weight, on_n.chain_rule

    def objective(free: Array) -> tuple[float, Callable[[], Array]]:
        value, by_weight, chain_rule = evaluate(free)

        def gradient() -> Array:
            if by_weight is None:
                return (
                    differences(lambda x: evaluate(x)[0], free, value, np.ones(len(free))) / value
                )
            return chain_rule(by_weight)[len(fixed) :] / value

        return math.log(value), gradient

    return objective


def _descent(f: Objective, x: Array, guide: Guide, iterations: int, report: OnProgress) -> Descent:
    if guide.is_compiled:
        return descend(f, x, iterations, THOROUGH, report)
    # A guess may be stationary by symmetry, as Krasnoselskii's constant ½ is in Hilbert space.
    nudge = _NUDGE * np.random.default_rng(0).standard_normal(len(x))
    first = descend(f, x, iterations, guide.patience, report)
    if first.value < f(x)[0] - guide.patience.stalled:
        return first
    second = descend(f, x + nudge, iterations, guide.patience, report)
    return second if second.value < first.value - guide.patience.stalled else first


def _row_by_row(family: Family, guess: Array, guide: Guide) -> Descended:
    """Minimise the value at 1, then at 2 with the first row kept, and so on."""
    n = len(guess) - 1
    guessed = family.variables(guess)
    fixed = np.empty(0)
    settled = True
    with guide.stage("design", n) as report:
        for k, free in enumerate(guessed, 1):
            # If the search ends early, the later rows stay as they were guessed.
            guide.begin_from(family.rows(np.concatenate([fixed, *guessed[k - 1 :]]), n).weights)
            objective = _log_value(family, k, guide, fixed, is_last=k == n)
            descent = _descent(objective, free, guide, family.iterations, lambda _: None)
            fixed = np.concatenate([fixed, descent.x])
            settled = settled and descent.settled
            report(k)
    return _as_it_is(family.rows(fixed, n).weights, guide)._replace(settled=settled)


def _as_it_is(weights: Array, guide: Guide) -> Descended:
    on_n = rows_on_n(Rows(weights, lambda slopes: slopes), guide.model.averaged)
    value, _ = guide.of_rows(on_n.weights)
    guide.record(value, weights)
    height = math.log(value + TINY) if value < math.inf else math.inf  # an overflow may be NaN
    return Descended(weights, height, settled=True)


def _descend_from(
    guess: Array, family: Family, guide: Guide, iterations: int, report: OnProgress = lambda _: None
) -> Descended:
    n = len(guess) - 1
    objective = _log_value(family, n, guide, fixed=np.empty(0), is_last=True)
    x = np.concatenate(family.variables(guess))
    descent = _descent(objective, x, guide, iterations, report)
    return Descended(family.rows(descent.x, n).weights, descent.value, descent.settled)


def _from_guess(family: Family, guess: Array, guide: Guide, mode: str) -> Descended:
    if mode == "sequential" or len(guess) == 1:
        return _row_by_row(family, guess, guide)
    with guide.stage("design", 1) as report:
        return _descend_from(guess, family, guide, family.iterations, report)


def _with_moved_anchors(best: Descended, guide: Guide) -> Descended:
    """The best of these Mann weights and of those reached from `moved_anchors`, then shaken."""
    mann = FAMILIES["mann"]
    guesses = moved_anchors(len(best.weights) - 1, guide.model)
    if not guesses:
        return best
    rng = np.random.default_rng(0)
    with guide.stage("design, further guesses", _FINALISTS + len(_SHAKES)) as report:
        ranked = sorted((_descend_from(g, mann, guide, _SHORT) for g in guesses), key=_height)
        for done, finalist in enumerate(ranked[:_FINALISTS]):
            report(done)
            found = _descend_from(finalist.weights, mann, guide, mann.iterations)
            best = min(best, found, key=_height)
        for done, share in enumerate(_SHAKES, _FINALISTS):
            report(done)
            found = _descend_from(shaken(best.weights, share, rng), mann, guide, mann.iterations)
            best = min(best, found, key=_height)
    return best


def _on_the_boundary(name: str, n: int, guide: Guide, mode: str) -> Descended:
    """The best known member on the family's boundary, which a descent can only approach."""
    members = [picard_weights(n)]
    if name != "km":
        members.insert(0, greedy_weights(n, guide.model))
    rivals = []
    for weights in members:
        with suppress(Overflow):  # as Picard's may, on an expansive map
            rivals.append(_as_it_is(weights, guide))
    if name == "mann" and not guide.is_compiled:
        rivals += [search(narrower, n, guide, mode) for narrower in ("halpern", "km")]
    elif name == "mann" and guide.model.averaged != 1:
        rivals.append(search("halpern", n, guide, mode))
    return min(rivals, key=_height, default=Descended(members[0], math.inf, settled=True))


def _until_no_probe_gains(best: Descended, family: Family, guide: Guide) -> Descended:
    """Move each variable a little, both ways, and descend again from any point that is better.

    Differences see no slope on a crease, nor on the family's boundary.
    """
    n = len(best.weights) - 1
    for _ in range(_ROUNDS):
        x = np.concatenate(family.variables(best.weights))
        moves = _NUDGE * np.vstack([np.eye(len(x)), -np.eye(len(x))])
        probe = min((_as_it_is(family.rows(x + m, n).weights, guide) for m in moves), key=_height)
        if probe.height >= best.height - guide.patience.stalled:
            return best
        best = _from_guess(family, probe.weights, guide, "horizon")
    return best._replace(settled=False)


def search(name: str, n: int, guide: Guide, mode: str, start: Array | None = None) -> Descended:
    """Descend from the weights `start`, if any, and then from the family's own guesses."""
    family = FAMILIES[name]
    guess = first_guess(name, n, guide.model)
    ends = []
    if start is not None:
        ends.append(_from_guess(family, off_the_boundary(start, name), guide, mode))

    rival = _on_the_boundary(name, n, guide, mode)
    if name == "mann" and not guide.is_compiled:
        guess = off_the_boundary(rival.weights, name)
    found = _from_guess(family, guess, guide, mode)
    if name == "mann" and mode == "horizon" and guide.is_compiled:
        found = _with_moved_anchors(found, guide)

    best = min([found, *ends], key=_height)
    if rival.height <= best.height + _TIE:
        best = rival._replace(settled=best.settled)
    if mode == "horizon" and n > 0 and guide.takes_differences:
        return _until_no_probe_gains(best, family, guide)
    return best
