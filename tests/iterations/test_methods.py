"""Named schemes, traced loops and the worst MDP."""

import itertools
import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import any_steps, assert_close, matrix, reference
from quantecon.markov import DiscreteDP

import kmsim

pytestmark = pytest.mark.filterwarnings("ignore:infinite horizon solution")
HALPERN = kmsim.halpern("n/(n+2)")


def in_place(T, x):
    while True:
        x += 0.3 * (T(x) - x)


def with_momentum(T, x):
    history = [x]
    while True:
        history.append((x + T(x)) / 2)
        x = history[-1] + 0.25 * (history[-1] - history[-2])


def fast(T, x, alpha=4):
    before = 0 * x
    for k in itertools.count():
        y = T(x)
        x, before = ((k + alpha / 2) * (x + y) - k * before) / (k + alpha), y
        yield x


def dual(T, x, n=12):
    before = x
    for k in range(n):
        y = T(x)
        x, before = x + (n - k) / (n - k + 1) * (y - before), y
    return x


def in_rounds(T, x):
    while True:
        anchor = x
        for k in range(1, 6):
            x = (1 - k / (k + 2)) * anchor + k / (k + 2) * T(x)


def until_converged(T, x):
    for _ in range(1000):
        try:
            y = T(x)
        except Exception:
            continue
        if abs(x - y).max() < 1e-8:
            break
        x = (x + y) / 2
    return x


PAIRS = [
    (in_place, kmsim.krasnoselskii(0.3)),
    (with_momentum, kmsim.inertial(0.5, 0.25)),
    (fast, kmsim.fast_km(4)),
    (dual, kmsim.dual_halpern(12)),
    (in_rounds, kmsim.restarted(HALPERN, 5)),
    (until_converged, kmsim.krasnoselskii(0.5)),
]


@pytest.mark.parametrize(("loop", "scheme"), PAIRS)
def test_a_loop_has_the_weights_of_its_named_scheme(loop, scheme):
    traced, n = kmsim.trace(loop), 12 if loop is dual else 70
    assert_close(matrix(traced, n), matrix(scheme, n), atol=1e-14)
    assert (matrix(traced, 12, exact=True) == matrix(scheme, 12, exact=True)).all()
    assert_close(kmsim.residual_bounds(traced, n), kmsim.residual_bounds(scheme, n), rtol=1e-11)
    assert kmsim.simulate(kmsim.extremal(traced, 12), traced, 12).tight
    assert_close(
        kmsim.iterate(np.cos, [0, 2], scheme, 12).points,
        kmsim.iterate(np.cos, [0, 2], traced, 12).points,
        atol=1e-14,
    )


def test_the_loop_itself_is_that_slow_on_the_extremal_map():
    p, residuals = kmsim.extremal(kmsim.trace(with_momentum), 10), []

    def T(x):
        residuals.append(np.abs(x - p.map(x)).max())
        return p.map(x) if len(residuals) <= 10 else 1 / 0

    with pytest.raises(ZeroDivisionError):
        with_momentum(T, p.x0)
    assert_close(residuals[10], 0.3577024666, atol=5e-11)


def anderson(T, x):
    older, x = x, (old := T(x))
    while True:
        y = T(x)
        f, g = y - x, old - older
        share = f @ (f - g) / max((f - g) @ (f - g), 1e-300)
        older, old, x = x, y, (1 - share) * y + share * old


def restart_when(test):
    def method(T, x):
        anchor, k, first = x, 0, None
        while True:
            residual = np.linalg.norm(x - (y := T(x)))
            if first is None or test(residual, first):
                anchor, k, first = x, 0, residual
            k += 1
            x = anchor + k / (k + 1) * (y - anchor)

    return method


def after(change, start=1):
    def method(T, x):
        for k in itertools.count(1):
            x = (x + T(x)) / 2
            x = change(x) if k >= start else x

    return method


@pytest.mark.parametrize(
    ("method", "cause"),
    [
        (anderson, "at step 2 .* Anderson"),
        (restart_when(lambda now, first: now < first / 10), "adaptive restarts"),
        (restart_when(lambda now, first: now > first), "adaptive restarts"),
        (after(lambda x: np.maximum(x, 0)), "at step 1 .* project"),
        (after(lambda x: x.clip(-1e6, 1e6), 7), "at step 7 .* project"),
        (after(lambda x: x + 1e-3), "at step 1 .* a vector of its own"),
        (after(np.flip), "at step 1"),
        (after(lambda x: x * (1 - 1e-9), 3), "at step 3 the weights sum to 0.999999999.* pull"),
        (after(lambda x: x[:2]), "TypeError at step 1"),
        (lambda T, x: x, "never calls T"),
        (lambda x: x, r"as method\(T, x0\)"),
        (0.5, "expected a function"),
    ],
)
def test_a_loop_that_is_no_scheme_is_refused(method, cause):
    with pytest.raises(kmsim.InputError, match=cause):
        kmsim.trace(method)


def test_a_late_fault_is_found_when_it_is_reached():
    scheme = kmsim.trace(after(np.abs, 80))
    assert_close(
        kmsim.residual_bounds(scheme, 79), kmsim.residual_bounds(PAIRS[-1][1], 79), rtol=1e-12
    )
    with pytest.raises(kmsim.InputError, match="at step 80"):
        kmsim.bounds(scheme, 80)


def test_a_finite_loop_ends():
    scheme = kmsim.trace(lambda T, x: dual(T, x, 60))
    with pytest.raises(kmsim.InputError, match="n = 60, its last step"):
        kmsim.steps_needed(scheme, 1e-3)
    for ending in scheme, kmsim.dual_halpern(60):
        with pytest.raises(kmsim.InputError, match="ends"):
            kmsim.bounds(ending, 61)


def test_a_second_call_at_one_point_gets_a_notice():
    with pytest.warns(UserWarning, match="step 1 calls T at the same point"):
        kmsim.trace(lambda T, x: (T(x) + T(x)) / 2)


def test_an_irrational_loop_is_not_called_exact():
    def method(T, x):
        return x + 0.5**0.5 * (T(x) - x)

    with pytest.raises(kmsim.InputError, match="irrational"):
        kmsim.bounds(kmsim.trace(method), 1, exact=True)


def test_known_values():
    assert (matrix(kmsim.fast_km(2), 9, True) == matrix(kmsim.halpern("n/(n+1)"), 9, True)).all()
    assert_close(kmsim.residual_bounds(kmsim.fast_km(4), 20)[20], 0.1532308, atol=5e-8)
    for n in 0, 1, 12:
        harmonic = sum(1 / k for k in range(1, n + 2))
        assert_close(kmsim.residual_bounds(kmsim.dual_halpern(n), n)[n], harmonic / (n + 1), 1e-13)
        assert_close(kmsim.hilbert_bound(kmsim.dual_halpern(n), n).value, 1 / (n + 1), rtol=1e-6)


@pytest.mark.parametrize(
    "scheme",
    [
        kmsim.inertial(0.5, 0.25),
        kmsim.fast_km(3),
        kmsim.dual_halpern(300),
        kmsim.restarted(HALPERN, 7),
    ],
    ids=repr,
)
def test_the_runner_keeps_a_few_arrays_and_calls_once_a_step(scheme):
    x0, calls = np.arange(20_000.0), itertools.count()
    tracemalloc.start()
    kmsim.iterate(lambda x: x * (next(calls) > 0), x0, scheme, 300, keep_points=False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (next(calls), peak < 20 * x0.nbytes) == (301, True)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: kmsim.fast_km(1.9), "at least 2"),
        (lambda: kmsim.inertial(0.5, -0.1), "momentum 1 is -0.1"),
        (lambda: kmsim.restarted(HALPERN, 0), "at least 1"),
        (lambda: kmsim.restarted(kmsim.dual_halpern(3), 4), "ends at n = 3"),
        (lambda: kmsim.worst_mdp(kmsim.krasnoselskii(0.5), 3), "is not Halpern's"),
        (lambda: kmsim.worst_mdp(kmsim.halpern("0.5+0.5/n"), 3), "decreases"),
        (lambda: kmsim.worst_mdp(HALPERN, 3, 1.1), "at most 1"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(kmsim.InputError, match=cause):
        call()


@given(st.lists(any_steps, max_size=10).map(sorted), st.sampled_from([0, 0.3, 0.9, 1]))
def test_quantecons_bellman_operator_is_that_slow_on_the_worst_mdp(steps, discount):
    scheme, n = kmsim.halpern(steps), len(steps)
    m = kmsim.worst_mdp(scheme, n, discount)
    T = DiscreteDP(m.rewards.copy(), m.transitions, discount).bellman_operator
    expected = reference(scheme, n, discount, setting="radius")[1]
    assert m.transitions.shape == (n + 2, 2, n + 2)
    assert (np.abs(m.x0).max(), np.abs(T(0 * m.x0)).max()) == (0.5, 0)
    assert_close(kmsim.iterate(T, m.x0, scheme, n, np.inf).residuals, expected, atol=1e-12)
    assert kmsim.simulate(m.problem, scheme, n).residual_gap < 1e-14


def test_the_commands(cli):
    Path("mine.py").write_text(
        "import kmsim\nrounds = kmsim.restarted(kmsim.halpern(0.5), 3)\n"
        "def loop(T, x):\n    while True:\n        print('step')\n"
        "        yield (x := (x + T(x)) / 2)\n"
    )
    ours, named = json.loads(cli("bounds mine.py:loop km:1/2 -n 60 --json").out)
    assert_close(ours["residuals"], named["residuals"], rtol=1e-12)
    for word in (
        "mine.py:loop",
        "mine.py:rounds",
        "inertial:0.5,0.25",
        "fast-km:4",
        "dual-halpern:5",
    ):
        assert cli(f"tight {word} -n 5 --certificate p.json").status == 0
        assert kmsim.verify("p.json").label_checked == ("mine" not in word)
    np.savez("run.npz", x=[1, 0.5, 0.25], Tx=[0, 0, 0])
    for line in "hilbert {} -n 2", "run {} -n 9 --map markov", "check {} run.npz":
        assert cli(line.format("mine.py:loop")).status == 0
    assert "name the method" in cli("bounds mine.py -n 1").err
    for report in json.loads(
        cli("run halpern:n/(n+2) picard --map worst-mdp:0.9 -n 30 --json").out
    ):
        assert (report["radius"], report["lipschitz"], report["residual_gap"] < 1e-14) == (
            0.5,
            0.9,
            True,
        )
    assert "only for Halpern" in cli("run km:1/2 --map worst-mdp -n 3").err


def test_inertial_weights_follow_the_orbit_and_reach_far():
    scheme = kmsim.inertial("1/(n+1)", "n/(2*n+3)")
    units = iter(np.eye(9))
    on_unit_vectors = kmsim.iterate(lambda x: next(units), next(units), scheme, 7)
    assert_close(scheme.weights(7), on_unit_vectors.last[:8], atol=1e-15)
    assert sum(scheme.weights(7, exact=True)) == 1
    far = kmsim.inertial(0.5, 0.25).weights(10**5)
    assert far[-3:].tolist() == [45 / 512, 17 / 64, 5 / 8]
