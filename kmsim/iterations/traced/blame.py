"""The line at which a function stops being a fixed linear combination of its inputs.

A fixed combination commutes with every matrix M: Σ aᵢ (M yᵢ) = M (Σ aᵢ yᵢ). Nothing else does. So
the function is run on some inputs and on M times them, and its variables are compared line by line.
"""

from typing import NamedTuple

import numpy as np

from ..._support.base import Array
from .running import Method, Recording, Trial, follow, replay
from .watchdog import Line

_ROUNDING = 1e-12  # relative; finer than in the test that has found the fault
_MOST_LINES = 50_000  # that are compared. Their variables are kept in memory


class _State(NamedTuple):
    """The vectors that a function holds after one of its lines, by their place among its names."""

    line: Line
    vectors: dict[int, Array]


def _witnessed(method: Method, trial: Trial, calls: int) -> tuple[Recording, list[_State]]:
    states: list[_State] = []

    def witness(line: Line, variables: list[object]) -> None:
        if len(states) == _MOST_LINES:
            return
        vectors = {}
        for place, value in enumerate(variables):
            newest = value[-1] if type(value) is list and value else value  # of a history
            if not isinstance(newest, np.ndarray):
                continue
            if newest.dtype.kind == "f" and newest.shape == trial.starts.shape[1:]:
                vectors[place] = newest.copy()
        states.append(_State(line, vectors))

    return follow(method, trial, calls, witness=witness), states


def _commutes(state: _State, mapped: _State, matrix: Array, rounding: float) -> bool:
    """Whether each vector has been mapped along with the inputs, or is a constant."""
    for place in state.vectors.keys() & mapped.vectors.keys():
        vector = state.vectors[place]
        other = mapped.vectors[place]
        miss = np.abs(vector @ matrix - other).max()
        is_mapped = miss <= rounding + _ROUNDING * np.abs(other).max()
        if not is_mapped and not np.array_equal(vector, other, equal_nan=True):
            return False
    return True


def faulty_line(method: Method, trial: Trial, usual: Trial, step: int) -> Line:
    """Where the run of `trial` goes wrong, given that this shows at the call `step`.

    That is the first line that makes a vector in another way, or after which the run takes another
    branch than that of the `usual` trial. If none is found, it is the line of that call.
    """
    run, states = _witnessed(method, trial, step)
    _, usual_states = _witnessed(method, usual, step)
    matrix = 1e-6 * np.random.default_rng(0).normal(size=2 * run.shape)  # small, to show `round`
    mapped_run, mapped_states = _witnessed(method, replay(run.known @ matrix, run.starts), step)
    rounding = _ROUNDING * np.abs(mapped_run.known).max()

    line = run.line
    for state, mapped, ordinary in zip(states, mapped_states, usual_states, strict=False):
        if not state.line == mapped.line == ordinary.line:
            return line  # the one before, which chose between them
        line = state.line
        with np.errstate(all="ignore"):
            if not _commutes(state, mapped, matrix, rounding):
                return line
    return run.line
