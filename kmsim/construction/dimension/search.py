"""The search for the slowest run, one dimension after the other.

To *climb* is to solve the linear program of a run, then that of its solution, and so on while the
residual grows. In each dimension the search climbs from fresh guesses, and then from changes to
the best runs so far. The best run of the dimension below takes part, and the random numbers depend
on the dimension alone. So the result is repeatable, and a larger dimension never gives less.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.random import Generator

from ..._support.base import Array
from ..._support.progress import progress
from . import guesses
from .program import LinearProgram
from .runs import FeasibleRun, Runs

_GAIN = 1e-7  # relative; a smaller gain is the solver's noise
_TIE = 1e-9  # relative; noise of this size picks among coordinates that are tied
_ROUNDING = 1e-12  # relative; a smaller gain might not show in a run on the map
_FRESH = 0.4  # the share of the programs that goes to fresh guesses
_SETBACK = 0.01  # relative; the walk may pass through peaks this far below its best
_KEPT = 6  # runs that are changed in turn; a single one would often stay on a lesser peak


def _allowance(runs: Runs, dimension: int) -> int:
    """How many programs to solve in one dimension. A count, unlike a time, is repeatable."""
    pairs = runs.size**2
    useful = 7 * pairs * min(dimension, 3)  # the peaks multiply with the pairs and their choices
    affordable = 1_800_000 // (pairs * dimension)  # keeps n = 20 in dimension 5 under a minute
    return min(useful, max(affordable, 500))  # 500 allow some thirty climbs from fresh guesses


def _climb(runs: Runs, program: LinearProgram, guess: Array, rng: Generator) -> FeasibleRun:
    nodes = guess
    reached = 0.0
    while True:
        solution = program.best_like(nodes * (1 + _TIE * rng.standard_normal(nodes.shape)))
        if solution is None:
            break
        nodes = solution
        residual = runs.residual(nodes)
        if residual <= reached * (1 + _GAIN):
            break
        reached = residual
    # The solver keeps only to its tolerance. Where the residual is below that, the guess may win.
    return max(runs.made_feasible(nodes), runs.made_feasible(guess), key=lambda run: run.value)


def _fresh(runs: Runs, dimension: int, below: Array, rng: Generator) -> Iterator[Array]:
    while True:
        yield guesses.shift(runs, dimension, rng)
        yield guesses.rotation(runs, dimension, rng)
        yield guesses.widened(runs, below, rng)
        yield guesses.rotation(runs, dimension, rng)
        yield guesses.scatter(runs, dimension, rng)


def _leaders(found: list[FeasibleRun], kept: int) -> list[FeasibleRun]:
    """The best runs, with one for each value."""
    leaders: list[FeasibleRun] = []
    for run in sorted(found, key=lambda run: -run.value):
        if not leaders or run.value < leaders[-1].value * (1 - _GAIN):
            leaders.append(run)
    return leaders[:kept]


def _climbs(runs: Runs, dimension: int, below: Array) -> Iterator[tuple[FeasibleRun, int]]:
    """Yields the end of each climb in one dimension, and the number of programs solved.

    `below` is the best run in fewer coordinates. Its last one is repeated to make d − 1.
    """
    below = np.pad(below, ((0, 0), (0, dimension - 1 - below.shape[1])), mode="edge")
    rng = np.random.default_rng(dimension)
    program = LinearProgram(runs, dimension)
    allowance = _allowance(runs, dimension)
    found = []
    for guess in _fresh(runs, dimension, below, rng):
        found.append(_climb(runs, program, guess, rng))
        yield found[-1], program.solved
        if program.solved >= _FRESH * allowance:
            break
    for kept in (_KEPT, _KEPT // 2, 1):
        found = _leaders(found, kept)
        share = (1 - _FRESH) * allowance / 3 / len(found)
        for place, run in enumerate(found):
            end = program.solved + share
            while program.solved < end:
                change = guesses.shaken if rng.random() < 0.5 else guesses.pushed
                climbed = _climb(runs, program, change(runs, run.nodes, rng), rng)
                yield climbed, program.solved
                if climbed.value > found[place].value:
                    found[place] = climbed
                if climbed.value >= found[place].value * (1 - _SETBACK):
                    run = climbed


@lru_cache(maxsize=16)
def _finished(
    weights: bytes, n: int, lipschitz: float, has_fixed_point: bool
) -> dict[int, FeasibleRun]:
    """The best run in each dimension so far, so that a curve over dimensions searches each once."""
    return {}


def slowest_run(runs: Runs, dimension: int, enough: float) -> Array:
    """The nodes of the best run found in at most `dimension` coordinates.

    The search ends early at a residual of `enough`.
    """
    finished = _finished(runs.weights.tobytes(), runs.n, runs.lipschitz, runs.has_fixed_point)
    best = FeasibleRun(-np.inf, np.empty((runs.size, 0)))
    dimensions = range(1, dimension + 1)
    # A program in dimension d takes time about d^1.5.
    work = np.cumsum([0] + [_allowance(runs, d) * d**1.5 * (d not in finished) for d in dimensions])
    with progress("search", work[-1]) as report:
        for d in dimensions:
            if d not in finished:
                for found, solved in _climbs(runs, d, best.nodes):
                    if found.value > best.value * (1 + _ROUNDING):
                        best = found
                    if best.value >= enough:
                        break
                    report(min(work[d], work[d - 1] + solved * d**1.5))
                finished[d] = best
            best = finished[d]
            if best.value >= enough:
                break
    return best.nodes.copy()
