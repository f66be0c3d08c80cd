"""The Hilbert programs that need the most constraints: a diameter, and a whole curve."""

from functools import partial

from baselines import pepit
from measuring import on_release, on_this_tree, race, row, weights

import kmsim

RELEASE = "ff63c16"  # whose solver is the baseline


def with_a_diameter() -> None:
    scheme = kmsim.krasnoselskii(0.5)
    solve = partial(kmsim.hilbert_bound, scheme, setting="diameter")
    solve(3), pepit(weights(scheme, 3))
    jobs = partial(solve, 100), partial(pepit, weights(scheme, 40))
    (ours, theirs), (bound, _) = race(*jobs, turns=1)
    measured = f"{ours / theirs:.2f}× PEPit's n = 40 with a radius ({ours:.3g} s); {bound.status}"
    job = f"Hilbert bound, {scheme.name}, diameter, n = 100"
    row(job, measured, "at most 0.5×", ours <= theirs / 2)


def hilbert_curve() -> None:
    code = "worst_cases(ishikawa(0.3, 0.6), {})"
    ours = on_this_tree(code.format(200), warm_up=code.format(5))
    before = on_release(RELEASE, code.format(200), warm_up=code.format(5))
    measured = f"{ours / before:.2f}× the time of {RELEASE} ({ours:.3g} s against {before:.3g} s)"
    row(f"`{code.format(200)}`", measured, "at most a third", ours <= before / 3)


def halpern_at_a_million() -> None:
    any_norm = kmsim.Question(radius=0.5)
    for word in "halpern:n/(n+2)", "halpern:1-1/sqrt(n+1)":
        questions = any_norm.replace(geometry="hilbert"), any_norm
        (ours, baseline), _ = race(*(partial(q.rates, word, 10**6) for q in questions), turns=9)
        measured = f"{ours / baseline:.2f}× the time in any norm ({ours:.3g} s)"
        row(f"Hilbert curve, {word}, n = 10⁶", measured, "at most 3×", ours <= 3 * baseline)


SECTIONS = [with_a_diameter, hilbert_curve, halpern_at_a_million]
