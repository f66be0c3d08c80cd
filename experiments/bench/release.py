"""The jobs of the other sections, side by side with the source of an earlier release."""

from measuring import on_release, on_this_tree, row

RELEASE = "670c481"  # no job may take much longer than it does there

TIGHTNESS = "simulate(extremal(krasnoselskii(0.5), {n}), krasnoselskii(0.5), {n})"
LONG_RUN = "iterate(np.negative, np.ones(1000), krasnoselskii(0.5), {n}, 1, keep_points=False)"
RANDOM_STEPS = "krasnoselskii(np.random.default_rng(0).uniform(0.25, 0.95, {n}))"

# (the job, its horizon, the turns in one process)
JOBS = [
    ("bounds(krasnoselskii(0.25), {n})", 2000, 9),
    ("bounds(krasnoselskii(0.5), {n})", 2000, 20),
    ("bounds(krasnoselskii(0.95), {n})", 2000, 20),
    ("bounds(krasnoselskii('1/(n+1)'), {n})", 2000, 2),
    ("bounds(halpern('n/(n+2)'), {n})", 2000, 20),
    ("bounds(ishikawa(0.3, 0.6), {n})", 200, 9),
    ("bounds(krasnoselskii(0.5), {n}, True)", 40, 3),
    ("residual_bounds(krasnoselskii(0.25), {n})", 10**5, 2),
    ("residual_bounds(krasnoselskii(0.5), {n})", 10**5, 2),
    ("residual_bounds(krasnoselskii('0.5+0.2/n'), {n})", 10**5, 2),
    (f"residual_bounds({RANDOM_STEPS}, {{n}})", 10**5, 1),
    ("residual_bounds(krasnoselskii(0.5), {n}, errors=0.01)", 10**4, 9),
    ("residual_bounds(halpern('n/(n+2)'), {n})", 10**7, 3),
    ("residual_bounds(ishikawa(0.3, 0.6), {n})", 1000, 1),
    ("residual_bounds(ishikawa(0.1, 0.9), {n})", 700, 1),
    ("residual_bounds(inertial(0.5, 0.25), {n})", 1000, 2),
    ("residual_bounds(two_point(0.7), {n})", 2000, 3),
    (TIGHTNESS, 200, 3),
    (LONG_RUN, 30_000, 2),
    ("polynomials('km', {n})", 40, 1),
    ("hilbert_bound(halpern('n/(n+2)'), {n})", 200, 2),
    ("hilbert_bound(krasnoselskii(0.5), {n})", 50, 5),
    ("hilbert_bound(krasnoselskii(0.5), {n})", 200, 2),
    ("hilbert_bound(ishikawa(0.3, 0.6), {n})", 50, 2),
    ("hilbert_bound(halpern('n/(n+2)'), {n}, 'diameter')", 100, 3),
    ("hilbert_bound(ishikawa(0.3, 0.6), {n}, 'diameter')", 50, 1),
    ("hilbert_bound(dual_halpern({n}), {n})", 100, 1),
    ("optimize('mann', {n})", 20, 1),
    ("optimize('km', {n})", 40, 1),
]


# Here the cost of reading a question shows, and this older release has less of it.
SMALL_RELEASE = "9d6fa39"
SMALL_JOBS = [("optimize('halpern', {n})", 10, 2000), ("compare(run)", 10, 1000)]
RUN = "run = iterate(np.negative, np.ones(5), krasnoselskii(0.5), 10)"


def _beside(release: str, jobs: list[tuple[str, int, int]], setup: str = "pass") -> None:
    for job, n, turns in jobs:
        code = job.format(n=n)
        warm_up = f"{setup}; " + job.format(n=3 if job.startswith("optimize") else 20)
        rounds = [
            (on_this_tree(code, warm_up, turns), on_release(release, code, warm_up, turns))
            for _ in range(2)
        ]
        now, then = map(min, zip(*rounds, strict=True))
        measured = f"{then / now:.2f}× the speed ({now:.3g} s against {then:.3g} s)"
        row(f"`{code}`", measured, f"0.9× {release}", then >= 0.9 * now)


def against_release() -> None:
    _beside(RELEASE, JOBS)


def small_jobs() -> None:
    _beside(SMALL_RELEASE, SMALL_JOBS, RUN)


SECTIONS = [against_release, small_jobs]
