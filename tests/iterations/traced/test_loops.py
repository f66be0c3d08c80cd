"""Tracing: stopping rules, results, refusals, repeated calls and anchors."""

import itertools
import json
import logging
import math
import sys
import sysconfig
import warnings
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.linalg import norm
from oracles import assert_close, matrix

import kmsim

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
KM = kmsim.krasnoselskii(0.5)


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def assert_is_km(scheme, n):
    assert_close(matrix(scheme, n), matrix(KM, n), atol=1e-15)
    assert (matrix(scheme, n, exact=True) == matrix(KM, n, exact=True)).all()


def assert_ends_at(scheme, n):
    scheme.weights(n)
    with pytest.raises(kmsim.InputError, match=f"ends at n = {n},"):
        scheme.weights(n + 1)


# Stopping rules, logging and error handling


def stopping_on(is_close):
    def method(g, x):
        while True:
            old, x = x, (x + g(x)) / 2
            if is_close(x, old):
                return x

    return method


def through_float(g, start):
    x = float(start)
    for _ in range(30):
        old, x = x, (x + float(g(x))) / 2
        if math.fabs(x - old) < 1e-9:
            break
    return x


def guarded(T, x):
    for _ in range(50):
        residual = norm((y := T(x)) - x)
        if residual > 1e10:
            raise OverflowError("diverged")
        if residual < 1e-9:
            return x
        x = (x + y) / 2
    raise RuntimeError("50 iterations are used up")


def reporting(T, x):
    for _ in range(20):
        y = T(x)
        if np.allclose(x, y):
            x = y
            break
        x = (x + y) / 2
    return x, np.max(abs(T(x) - x))


def with_history(T, x0, n=20):
    history = np.empty((n + 1, len(x0)), dtype=float)
    history[0] = x0
    for k in range(n):
        history[k + 1] = 0.5 * (history[k] + T(history[k]))
        if norm(history[k + 1] - history[k]) < 1e-8:
            return history[: k + 2]
    return history


def stalling(T, x):
    best, failures = math.inf, 0
    while failures < 5:
        residual = norm((y := T(x)) - x)
        best, failures = (residual, 0) if residual < best else (best, failures + 1)
        x = (x + y) / 2
    return x


def on_matrices(T, X):
    for _ in range(20):
        old, X = X, (X + T(X)) / 2
        if norm(X - old, "fro") < 1e-8:
            break
    return X


def asserting(T, x):
    for _ in range(12):
        x = (x + T(x)) / 2
    np.testing.assert_allclose(T(x), x)


@pytest.mark.parametrize(
    "method",
    [
        stopping_on(lambda x, old: abs(x - old) < 1e-8),
        slow(stopping_on(lambda x, old: abs((x - old) / x) * 100 < 0.01)),
        slow(stopping_on(math.isclose)),
        slow(stopping_on(lambda x, old: x == old)),
        slow(stopping_on(lambda x, old: round(x, 6) == round(old, 6))),
        slow(stopping_on(lambda x, old: f"{x:.4f}" == f"{old:.4f}")),
        slow(stopping_on(lambda x, old: np.ptp(x - old) < 1e-4)),
        through_float,
        guarded,
        reporting,
        with_history,
        slow(stalling),
        slow(on_matrices),
        slow(asserting),
    ],
)
def test_the_stopping_rule_is_no_part_of_the_scheme(method):
    scheme = kmsim.trace(method)
    assert_is_km(scheme, 12)
    assert kmsim.bounds(scheme, 3, exact=True).residuals[3] == Fraction(69, 128)


def test_a_loop_is_heard_from_only_outside_tracing(capsys, caplog):
    def method(T, x):
        print("out")
        print("err", file=sys.stderr)
        logging.warning("log")
        warnings.warn("warning", stacklevel=1)
        return T(x)

    streams = sys.stdin, sys.stdout, sys.gettrace()
    kmsim.trace(method)
    logging.warning("afterwards")
    assert tuple(capsys.readouterr()) == ("", "")
    assert caplog.messages == ["afterwards"]
    assert (sys.stdin, sys.stdout, sys.gettrace()) == streams


@pytest.mark.parametrize("seed", [0, 1, *map(slow, range(2, 12))])
def test_random_weights_are_found_exactly_in_a_loop_of_floats(seed):
    """The oracle is the same recurrence, on unit vectors of Fractions."""
    rng = np.random.default_rng(seed)
    steps = [[Fraction(int(k), 20) for k in row] for row in rng.integers(1, 20, (10, 3))]

    def loop(T, x0, number):
        older = x = x0
        for step, momentum, pull in (map(number, row) for row in steps):
            y = T(x)
            if number is float and norm(np.asarray(y - x, dtype=float)) < 1e-7:
                break
            older, x = x, x + step * (y - x) + momentum * (x - older) + pull * (x0 - x)
        return x, older

    units = iter(np.eye(11, dtype=int).astype(object))
    expected, _ = loop(lambda _: next(units), next(units), Fraction)
    scheme = kmsim.trace(lambda T, x0: loop(T, x0, float))
    assert_close(scheme.weights(10), expected.astype(float), atol=1e-14)
    assert (scheme.weights(10, exact=True) == expected).all()


# The last point


def three_steps(result):
    def method(T, x):
        points = [x]
        for _ in range(3):
            points.append((points[-1] + (image := T(points[-1]))) / 2)
        return result(points, image)

    return method


@pytest.mark.parametrize(
    "result",
    [
        lambda points, _: (points[-1], 3),
        lambda points, _: (3, norm(points[-1] - points[-2]), points[-1].tolist()),
        lambda points, _: points,
        lambda points, _: np.column_stack(points),
        lambda points, _: {"change": points[-1] - points[-2], "x": points[-1], "x0": points[0]},
        lambda points, image: SimpleNamespace(image=image, x=points[-1]),
        lambda points, _: (math.fabs(points[-1] - points[-2]), float(points[-1])),
    ],
)
def test_the_last_point_is_found_in_the_result(result):
    scheme = kmsim.trace(three_steps(result))
    assert_is_km(scheme, 3)
    assert_ends_at(scheme, 3)


@pytest.mark.parametrize(
    ("result", "notice"),
    [
        (lambda points, _: (points[-1], sum(points) / 4), "2 different points"),
        (lambda points, _: (np.maximum(points[-1], 0), 3), "no affine combination"),
    ],
)
def test_an_unclear_result_is_not_guessed(result, notice):
    with pytest.warns(UserWarning, match=f"{notice}.* n = 2"):
        assert_ends_at(kmsim.trace(three_steps(result)), 2)


def test_an_image_that_is_returned_for_the_residual_is_no_step():
    def method(T, x):
        x = (x + T(x)) / 2
        return x, T(x)

    assert_ends_at(kmsim.trace(method), 1)
    assert_ends_at(kmsim.trace(lambda T, x: (y := T(x), T(y))), 2)


# Weights that depend on the data


def switching(when, size=abs, tolerance=1e-8, steps=200):
    def method(g, x):
        for k in range(steps):
            y = g(x)
            if size(y - x) < tolerance:
                return x
            x = y if when(k, size(y - x)) else (x + y) / 2
        return x

    return method


def secant(g, x):
    old, x = x, g(x)
    f_old = x - old
    while abs(f := g(x) - x) > 1e-10 and f != f_old:
        old, f_old, x = x, f, x - f * (x - old) / (f - f_old)
    return x


def polishing(T, x):
    while norm((y := T(x)) - x) > 1e-6:
        x = (x + y) / 2
    return T(y)


def clipping_at_last(T, x):
    for _ in range(3):
        if norm((y := T(x)) - x) < 1e-9:
            break
        x = (x + y) / 2
    return x.clip(-1e6, 1e6)


def by_chance(T, x):
    while True:
        x = x + np.random.default_rng().uniform(0.4, 0.6) * (T(x) - x)


@pytest.mark.parametrize(
    "method",
    [
        switching(lambda _, size: size < 1e-3),
        # Only a reversed comparison finds this band.
        switching(lambda _, size: 0.012345 < size < 0.012346),
        # Only the trial at the tolerance finds this one, since `math.fabs` is not watched.
        switching(lambda _, size: size < 1.001e-8, math.fabs, steps=3),
        # These two look like a stop in the last iteration, but do not leave as a stop does.
        switching(lambda k, size: k == 2 and size < 1e-3, steps=3),
        clipping_at_last,
        polishing,
        secant,
        by_chance,
    ],
)
def test_weights_that_depend_on_the_data_are_refused(method):
    with pytest.raises(kmsim.InputError, match="by the data or by chance"):
        kmsim.trace(method)


# Loops that misbehave


def swallowing(T, x):
    while True:
        try:  # noqa: SIM105
            x = (x + T(x)) / 2
        except:  # noqa: E722
            pass


def idling(T, x):
    x = T(x)
    while True:
        yield x


def spinning(T, x):
    x = T(x)
    while True:
        pass


def exiting(T, x):
    T(x)
    sys.exit()


def needing_more(T, x, alpha, *, rounds, tolerance=1e-8):
    return x + alpha * (T(x) - x)


def pulling_to_zero(T, x):
    for k in itertools.count(1):
        x = k / (k + 2) * T(x)


@pytest.mark.parametrize(
    ("method", "cause"),
    [
        (swallowing, "bare `except:`"),
        (idling, "stops calling T at step 1"),
        slow(spinning, "hangs at step 1"),
        (exiting, r"sys.exit\(\) at step 1"),
        (needing_more, r"lambda T, x0: needing_more\(T, x0, alpha=\.\.\., rounds=\.\.\.\)"),
        (lambda x0, g: g(x0), r"another order, wrap it: lambda T, x0: method\(x0, T\)"),
        (lambda T, x: T(x, 1), "T takes one point"),
        (lambda T, x: T(x) * input(), "EOFError"),
        (pulling_to_zero, r"pull towards 0.* anchor=True"),
    ],
)
def test_a_bad_loop_gets_a_clear_word(method, cause):
    with pytest.raises(kmsim.InputError, match=cause):
        kmsim.trace(method)


@pytest.mark.parametrize(
    ("method", "anchor"),
    [
        (lambda A, B, x: B(A(x)), False),
        (lambda A, B, x: B(A(x)), True),
        (lambda T, x, f=None: (f(x) + T(x)) / 2, False),
        (lambda T, x: (np.sin(x) + T(x)) / 2, False),
        (lambda T, x: T(x) / 2, False),
        (lambda T, x: np.ones((5, 5)) @ T(x), False),
    ],
)
def test_a_second_map_is_sent_to_analyze(method, anchor):
    with pytest.raises(kmsim.InputError, match=r"kmsim\.analyze"):
        kmsim.trace(method, anchor=anchor)


def test_an_exit_on_convergence_is_a_stopping_rule():
    def method(T, x):
        for _ in range(5):
            if norm((y := T(x)) - x) < 1e-8:
                sys.exit()
            x = (x + y) / 2
        return x

    with pytest.warns(UserWarning, match=r"sys.exit\(\); that is taken as its stopping rule"):
        assert_is_km(kmsim.trace(method), 5)


def test_a_loop_that_always_raises_ends_at_its_last_call():
    def method(T, x):
        for _ in range(5):
            x = (x + T(x)) / 2
        raise RuntimeError("used up")

    with pytest.warns(UserWarning, match="used up.* on every input"):
        assert_ends_at(kmsim.trace(method), 4)


def test_a_second_test_of_convergence_is_no_step():
    def method(g, x):
        for _ in range(40):
            old, x = x, (x + g(x)) / 2
            if abs(x - old) < 1e-6 and abs(g(x) - x) < 1e-8:
                break
        return x

    with pytest.warns(UserWarning, match="not counted as steps"):
        assert_is_km(kmsim.trace(method), 40)


def doubly_tested(steps, momentum, tolerances, raises):
    """With momentum, the second test is at a point where the loop otherwise never calls T."""

    def method(T, x):
        z = x
        for _ in range(steps):
            old, z = z, (x + T(x)) / 2
            if norm(z - old) < tolerances[0] and norm(T(z) - z) < tolerances[1]:
                return z
            x = z + momentum * (z - old)
        if raises:
            raise RuntimeError("no convergence")
        return x

    return method


@pytest.mark.parametrize(
    ("steps", "momentum", "tolerances", "raises"),
    [
        (4, 0, (1e-8, 1e-8), True),
        (9, 0.25, (1e-6, 1e-8), True),
        slow(20, 0.25, (1e-8, 1e-8), False),
        slow(1000, 0.25, (1e-3, 1e-8), True),
        slow(1000, 0, (1, 1e-8), False),
    ],
)
def test_a_second_test_may_come_anywhere(steps, momentum, tolerances, raises):
    with pytest.warns(UserWarning, match="not counted as steps"):
        scheme = kmsim.trace(doubly_tested(steps, momentum, tolerances, raises))
    n = min(steps - 1, 50)
    assert_close(matrix(scheme, n), matrix(kmsim.inertial(0.5, momentum), n), atol=1e-14)


def test_a_call_that_is_used_is_no_mere_test():
    def method(T, x):
        for _ in range(9):
            old, x = x, (x + T(x)) / 2
            if norm(x - old) < 1e-6 and norm((y := T(2 * x - old)) - x) < 1e-3:
                x = y
        return x

    with pytest.raises(kmsim.InputError, match="by the data"):
        kmsim.trace(method)


def test_a_reported_residual_is_no_further_step():
    with pytest.warns(UserWarning, match="no affine combination"):
        assert_is_km(kmsim.trace(lambda T, x: reporting(T, float(x))[1]), 5)


# Repeated calls


def typed_twice(T, x):
    while True:
        y = 0.35 * x + 0.65 * T(x)
        x = 0.85 * T(y) + 0.15 * T(x)


def test_repeats_count_unless_they_are_reused():
    with pytest.warns(UserWarning, match="step 2 .* as step 0 .*5, 8, 11.* reuse=True"):
        plain = kmsim.trace(typed_twice)
    assert kmsim.steps_needed(plain, 1e-3, lipschitz=0.9, radius=0.5) == 96  # and no second notice
    reused = kmsim.trace(typed_twice, reuse=True)
    assert kmsim.steps_needed(reused, 1e-3, lipschitz=0.9, radius=0.5) == 64


def test_reuse_gives_the_loop_that_stores_its_images():
    def typed(T, x):
        for _ in range(4):
            x = (x + T(T(x)) + T(x) + T(T(x))) / 4
        return x

    def stored(T, x):
        for _ in range(4):
            x = (x + (y := T(x)) + 2 * T(y)) / 4
        return x

    scheme = kmsim.trace(typed, reuse=True)
    assert (matrix(scheme, 8, True) == matrix(kmsim.trace(stored), 8, True)).all()
    assert_ends_at(scheme, 8)


@pytest.mark.slow
def test_a_late_repeat_is_noticed_when_it_is_reached():
    def method(T, x):
        for k in itertools.count():
            x = (x + (T(x) if k != 70 else (T(x) + T(x)) / 2)) / 2

    scheme = kmsim.trace(method)
    with pytest.warns(UserWarning, match="step 71 .* as step 70"):
        scheme.weights(80)


@pytest.mark.slow
def test_a_standstill_ends_the_search_for_new_points():
    def method(T, x):
        while True:
            T(x)

    with pytest.raises(kmsim.InputError, match="no further than n = 0"):
        kmsim.trace(method, reuse=True)


def test_the_s_iteration():
    def method(T, x):
        for _ in range(6):
            y = (x + T(x)) / 2
            x = (T(x) + T(y)) / 2
        return x

    found = kmsim.bounds(kmsim.trace(method, reuse=True), 12, lipschitz=0.8, setting="radius")
    assert_close(found.to_fixed_point[12], 0.0963499643, atol=5e-11)
    assert_close(found.residuals[12], 0.0662703591, atol=5e-11)


# An anchor


def tikhonov_mann(T, x, u):
    for k in range(1, 11):
        beta = k / (k + 2)
        y = (1 - beta) * u + beta * x
        x = (y + T(y)) / 2
    return x


def test_tikhonov_mann():
    scheme = kmsim.trace(tikhonov_mann, anchor=True)
    assert scheme.anchor_weight(0, exact=True) == Fraction(2, 3)
    assert_close(kmsim.residual_bounds(scheme, 10, setting="radius")[10], 0.3582463740, atol=5e-11)
    assert_close(kmsim.hilbert_bound(scheme, 10).value, 0.193854, atol=5e-7)
    assert kmsim.simulate(kmsim.extremal(scheme, 10, setting="radius"), scheme, 10).tight


def test_a_loop_with_an_anchor_has_the_bounds_of_its_named_scheme():
    def method(T, x, u):
        for k in range(1, 9):
            old, x = x, (2 * u + k * T(x)) / (k + 2)
            if abs(x - old) < 1e-9:
                break
        return x, k

    schemes = kmsim.trace(method, anchor=True), kmsim.halpern("n/(n+2)", anchor=True)
    ours, named = (kmsim.bounds(scheme, 8, exact=True).residuals for scheme in schemes)
    assert list(ours) == list(named)


def test_the_command_line(cli):
    Path("mine.py").write_text(
        "import sys, kmsim\n"
        "def twice(T, x):\n    return (x + (T(x) + T(x)) / 2) / 2\n"
        "def pulled(T, x, u):\n    return (2 * u + T(x)) / 3\n"
        "def exits(T, x):\n    T(x)\n    sys.exit(0)\n"
        "plain = kmsim.picard()\n"
    )
    for words in "mine.py:twice km:1/2 --reuse", "mine.py:pulled halpern:1/3 --anchor":
        ours, named = json.loads(cli(f"bounds {words} -n 1 --json").out)
        assert_close(ours["residuals"], named["residuals"], rtol=1e-14)
    for words, cause in [
        ("mine.py:exits", "sys.exit()"),
        ("mine.py:pulled", "--anchor"),
        ("mine.py:plain --anchor", "no anchor"),
    ]:
        outcome = cli(f"bounds {words} -n 1")
        assert (outcome.status, cause in outcome.err) == (2, True)


# A loop in an installed package


def installed(source):
    """The function `solve` of this source, as if its file were in site-packages."""
    names = {}
    exec(compile(source, f"{sysconfig.get_path('purelib')}/solvers/loop.py", "exec"), names)
    return names["solve"]


WAYS_IN = [
    lambda solve: solve,
    lambda solve: lambda T, x: solve(T, x),
    lambda solve: lambda T, x: solve(lambda y: T(y), x),
]


@pytest.mark.parametrize("wrap", WAYS_IN)
def test_an_installed_loop_has_each_comparison_reversed(wrap):
    solve = installed(
        "def solve(T, x):\n"
        "    for _ in range(9):\n"
        "        size = abs((y := T(x)) - x)\n"
        "        if size < 1e-8:\n"
        "            break\n"
        "        x = y if 0.012345 < size < 0.012346 else (x + y) / 2\n"
        "    return x\n"
    )
    with pytest.raises(kmsim.InputError, match="by the data or by chance"):
        kmsim.trace(wrap(solve))


@pytest.mark.parametrize(
    ("wrap", "first"), [(WAYS_IN[0], "pass"), (WAYS_IN[1], "pass"), (WAYS_IN[2], "T(x)")]
)
def test_an_installed_loop_that_hangs_is_interrupted(wrap, first, monkeypatch):
    for module in "watchdog", "running":
        monkeypatch.setattr(f"kmsim.iterations.traced.{module}.MOST_LINES", 1000)
    solve = installed(f"def solve(T, x):\n    {first}\n    while True:\n        x = -x\n")
    with pytest.raises(kmsim.InputError, match=r"hangs at step .*loop.py, line [34]"):
        kmsim.trace(wrap(solve))


def test_a_package_that_only_helps_may_take_its_time(monkeypatch):
    for module in "watchdog", "running":
        monkeypatch.setattr(f"kmsim.iterations.traced.{module}.MOST_LINES", 100)
    half = installed("def solve():\n    for _ in range(200):\n        pass\n    return 0.5\n")
    assert_is_km(kmsim.trace(lambda T, x: x + half() * (T(x) - x)), 1)
