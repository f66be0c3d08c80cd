"""Polynomial bounds, and the search for the best steps."""

from functools import partial

import numpy as np
from baselines import pepit
from measuring import agree, race, row, speedup, weights
from scipy.optimize import minimize

import kmsim


def designs() -> None:
    (seconds,), _ = race(partial(kmsim.polynomials, "km", 40))
    row("polynomials up to R₄₀", f"{seconds:.2g} s")
    for family, n in (("mann", 20), ("km", 100)):
        kmsim.optimize(family, 2)
        for mode in ("horizon", "sequential"):
            (seconds,), (best,) = race(partial(kmsim.optimize, family, n, mode), turns=1)
            measured = f"{seconds:.2g} s; R = {best.value:.7f}, {best.status}"
            row(f"best {family}, {mode}, n = {n}", measured)


def hilbert_designs() -> None:
    """SciPy's search takes thousands of programs at n = 20, so it runs to its end only at n = 5."""
    errors = 0.02
    question = kmsim.Question(geometry="hilbert", errors=errors)

    def by_pepit(steps: np.ndarray) -> float:
        return pepit(weights(kmsim.halpern(steps), len(steps)), errors)

    k = np.arange(1, 6)
    question.optimize("halpern", len(k)), by_pepit(k[:2] / 3)
    theirs = partial(minimize, by_pepit, k / (k + 1), bounds=[(0, 1)] * len(k))
    times, (best, found) = race(partial(question.optimize, "halpern", len(k)), theirs, turns=1)
    job = f"best Halpern steps, Hilbert space, errors {errors}"
    reached = question.worst(kmsim.halpern(found.x), len(k)).value
    row(f"{job}, n = 5", f"{times[1] / times[0]:.1f}× SciPy on PEPit, with {found.nfev} programs")
    values = f"{best.value:.7f} against {reached:.7f}"
    row("the same, its value", values, "no worse", best.value <= reached + best.accuracy)

    # Each of SciPy's gradients takes n + 1 programs. Grant that it needs no more than at n = 5.
    (seconds,), (best,) = race(partial(question.optimize, "halpern", 20), turns=1)
    (one,), (value,) = race(partial(by_pepit, best.steps), turns=1)
    note = agree(job, abs(best.value / value - 1), 1e-4)  # PEPit is the less accurate
    note = f"estimated from one program and {found.njev} gradients; R = {best.value:.7f}, {note}"
    speedup("the same, n = 20", [seconds, one * 21 * found.njev], note, 20, "SciPy on PEPit")


SECTIONS = [designs, hilbert_designs]
