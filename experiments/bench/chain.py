"""Hilbert space at long horizons: the chain against the full program, and against Clarabel."""

from functools import partial

import clarabel
import numpy as np
from measuring import agree, peak, race, row, speedup
from scipy import sparse

import kmsim
from kmsim._bounds.model import Model
from kmsim._hilbert import chain
from kmsim._hilbert.angle import worst_angle
from kmsim._hilbert.chain_solver import _Program
from kmsim.iterations.rule import rule_of

MODEL = Model(rule_of(kmsim.krasnoselskii(0.3)), radius=1.0)


def enclosure(n: int) -> tuple[float, float]:
    return worst_angle(MODEL, n)[1], chain.upper_bound(MODEL, n)


def by_clarabel(n: int) -> float:
    """The value of the same chain in the same units, with no proof."""
    _, unit = worst_angle(MODEL, n)
    forms, _ = chain.chain_of(MODEL.rule.recurrence(n), 1, unit)
    program = _Program(*forms)
    a, b = np.tril_indices(program.size)
    left, right = program.left, program.right
    entries = (left[..., a] * right[..., b] + left[..., b] * right[..., a]) / 2
    entries *= np.where(a == b, 1, np.sqrt(2))
    stage, term, entry = np.indices(entries.shape).reshape(3, -1)
    places = stage * len(a) + entry, stage * program.stride + term
    matrices = sparse.csc_array((entries.ravel(), places))
    matrices.eliminate_zeros()
    free = program.free
    signs = sparse.eye_array(free, format="csr")[program.multipliers(np.arange(free)).ravel()]
    cones = [clarabel.PSDTriangleConeT(program.size)] * program.stages
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    solver = clarabel.DefaultSolver(
        sparse.csc_array((free, free)),
        program.cost[:free],
        -sparse.vstack([matrices[:, :free], signs], format="csc"),
        np.append(matrices[:, free:] @ program.goal, np.zeros(signs.shape[0])),
        [*cones, clarabel.NonnegativeConeT(signs.shape[0])],
        settings,
    )
    return unit * np.sqrt(solver.solve().obj_val)


def long_horizons() -> None:
    full = partial(kmsim.hilbert_bound, "km:0.3")
    enclosure(10), full(5)
    jobs = partial(enclosure, 10**4), partial(enclosure, 10**5), partial(full, 500)
    (ours, longer, theirs), ((lower, upper), _, _) = race(*jobs, turns=1)
    job = "Hilbert enclosure, km:0.3, n = 10⁴"
    measured = f"{ours / theirs:.2f}× the full program at n = 500 ({ours:.3g} s, {theirs:.3g} s)"
    row(job, measured, "at most 1×", ours <= theirs)
    width = upper / lower - 1
    row("its relative width", f"{width:.0e}", "at most 1e-3", 0 <= width <= 1e-3)
    measured = f"{longer / ours:.1f}× as long ({longer:.3g} s)"
    row("the same at n = 10⁵", measured, "at most 15×", longer <= 15 * ours)


def chain_memory() -> None:
    imports = "from kmsim._hilbert import chain; from kmsim.iterations.rule import rule_of"
    model = "chain.Model(rule_of(kmsim.krasnoselskii(0.3)), radius=1.0)"
    size, _ = peak(f"{imports}; chain.upper_bound({model}, 10**4)")
    row("Hilbert enclosure, km:0.3, n = 10⁴", f"{size:.2f} GiB", "under 1 GiB", size < 1)


def chain_against_clarabel() -> None:
    job = "Hilbert upper bound, km:0.3, n = 10⁴"
    jobs = partial(chain.upper_bound, MODEL, 10**4), partial(by_clarabel, 10**4)
    times, (ours, theirs) = race(*jobs)
    speedup(job, times, agree(job, abs(ours / theirs - 1), 1e-3), 1, "Clarabel on the same chain")


SECTIONS = [long_horizons, chain_memory, chain_against_clarabel]
