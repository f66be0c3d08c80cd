"""The Hilbert bound against PEPit, and at long horizons."""

from functools import partial

import numpy as np
from baselines import pepit
from measuring import agree, peak, race, row, speedup, weights

import kmsim

KM = kmsim.krasnoselskii


def _hilbert_rows(scheme: kmsim.Scheme, target: int, allowance: int) -> None:
    """`allowance` is the time for n = 200, in units of PEPit's time for n = 50."""
    job, solve = f"Hilbert bound, {scheme.name}", partial(kmsim.hilbert_bound, scheme)
    solve(3), pepit(weights(scheme, 3))
    (seconds,), (ours,) = race(partial(solve, 50), turns=3)
    (theirs,), (value,) = race(partial(pepit, weights(scheme, 50)), turns=1)
    note = agree(job, abs(ours.value / value - 1), 1e-4)  # PEPit is the less accurate
    speedup(f"{job}, n = 50", [seconds, theirs], note, target, "PEPit")
    (seconds,), (ours,) = race(partial(solve, 200), turns=1)
    measured = f"{seconds / theirs:.2f}× PEPit's n = 50 ({seconds:.3g} s); {ours.status}"
    row("the same, n = 200", measured, f"at most {allowance}×", seconds <= allowance * theirs)


def against_pepit() -> None:
    quick = ["halpern('n/(n+1)')", "halpern('n/(n+2)')", "krasnoselskii(0.3)", "krasnoselskii(0.5)"]
    for code in *quick, "ishikawa(0.3, 0.6)":
        _hilbert_rows(eval(code, vars(kmsim)), *((20, 1) if code in quick else (10, 2)))
        size, seconds = peak(f"assert kmsim.hilbert_bound(kmsim.{code}, 500).status == 'optimal'")
        target = "under 5 minutes and 2 GiB" * (code in quick)
        row(
            "the same, n = 500",
            f"{seconds:.3g} s, {size:.2f} GiB",
            target,
            seconds < 300 and size < 2,
        )


def harder_programs() -> None:
    rng = np.random.default_rng(0)
    dense = kmsim.mann([rng.dirichlet(np.ones(k + 1)) for k in range(101)]).named("random weights")
    cases = [(KM("1/(n+1)"), "radius", (50, 200, 500)), (dense, "radius", (50, 100))]
    for scheme in kmsim.halpern("n/(n+2)"), KM(0.5), kmsim.ishikawa(0.3, 0.6):
        cases.append((scheme, "diameter", (50, 100)))
    for scheme, setting, sizes in cases:
        jobs = (partial(kmsim.hilbert_bound, scheme, n, setting) for n in sizes)
        times, found = race(*jobs, turns=1)
        worst = max(bound.accuracy / bound.value for bound in found)
        measured = ", ".join(f"{seconds:.3g} s" for seconds in times) + f"; within {worst:.0e}"
        row(f"Hilbert bound, {scheme.name}, {setting}, n = {str(sizes)[1:-1]}", measured)


def _beside(scheme: kmsim.Scheme, other: kmsim.Scheme, setting: str, allowance: int) -> None:
    jobs = (partial(kmsim.hilbert_bound, each, 100, setting) for each in (scheme, other))
    (seconds, baseline), (bound, _) = race(*jobs, turns=3)
    ratio = seconds / baseline
    measured = f"{ratio:.1f}× ({seconds:.3g} s against {baseline:.3g} s); {bound.status}"
    target = f"at most {allowance}× the time of {other.name}"
    row(f"Hilbert bound, {scheme.name}, {setting}, n = 100", measured, target, ratio <= allowance)


def similar_jobs() -> None:
    """A small change of the scheme must not make a job far slower."""
    _beside(kmsim.halpern("n/(n+2)", anchor=True), kmsim.halpern("n/(n+2)"), "radius", 10)
    _beside(KM(0.75), KM(0.5), "diameter", 2)


SECTIONS = [against_pepit, harder_programs, similar_jobs]
