"""The worst case in a given dimension: Halpern's square, and the search."""

from functools import partial

from measuring import on_release, on_this_tree, race, row

import kmsim

RELEASE = "ff63c16"  # which had no square

SQUARE = "assert worst_in_dimension(halpern('n/(n+2)'), {n}, 2).status == 'attains R(n)'"
TIGHTNESS = "s = halpern('n/(n+2)'); assert simulate(extremal(s, {n}), s, {n}).tight"


def square() -> None:
    ours = on_this_tree(SQUARE.format(n=10**4), warm_up=SQUARE.format(n=20), turns=3)
    theirs = on_release(RELEASE, TIGHTNESS.format(n=2000), warm_up=TIGHTNESS.format(n=20))
    row(
        "Halpern's square, built and run, n = 10⁴",
        f"{theirs / ours:.1f}× ({ours:.3g} s against {theirs:.3g} s)",
        f"1× the extremal map, run and comparison of {RELEASE} at n = 2,000",
        ours < theirs,
    )


def search() -> None:
    """Each search is timed once, since a second call would remember the first."""
    worst_in = partial(kmsim.worst_in_dimension, kmsim.krasnoselskii(0.5), setting="radius")
    worst_in(3, 1)

    (seconds,), (worst,) = race(partial(worst_in, 20, 5), turns=1)
    measured = f"{seconds:.3g} s; residual {worst.value:.6f}"
    row("search, km:0.5, n = 20, dimension 5", measured, "under 60 s", seconds < 60)

    (seconds,), (worst,) = race(partial(worst_in, 10, 10), turns=1)
    measured = f"{seconds:.3g} s; residual {worst.value:.6f}"
    row("search, km:0.5, n = 10, dimension 10", measured, "at least 0.2872", worst.value >= 0.2872)


def mann_weights() -> None:
    kmsim.optimize("mann", 2)
    (seconds,), (best,) = race(partial(kmsim.optimize, "mann", 6), turns=1)
    measured = f"{seconds:.2g} s; R = {best.value:.7f}"
    row("best mann, horizon, n = 6", measured, "R at most 0.34547", best.value <= 0.34547)


SECTIONS = [square, search, mann_weights]
