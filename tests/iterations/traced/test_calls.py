"""Recording a function of several maps: its weights, and the line that a refusal names."""

import gc
import itertools
import logging
import math
import random
import sys
from fractions import Fraction as F

import numpy as np
import pytest
from numpy.linalg import norm
from oracles import assert_close

import kmsim
from kmsim.iterations.traced.calls import record


def test_douglas_rachford_on_paper():
    def step(A, B, x):
        return B(2 * A(x) - x) - A(x)

    for exact in False, True:
        calls = record(step, ["B", "A"], ["x"], {}, exact)
        assert calls.maps == (1, 0)
        assert calls.points.tolist() == [[1, 0, 0], [-1, 2, 0]]
        assert calls.result.tolist() == [0, -1, 1]
    assert {type(weight) for weight in [*calls.points.flat, *calls.result]} == {F}


def test_no_call_at_all():
    for exact in False, True:
        calls = record(lambda x, star: x - star, [], ["x", "star"], {}, exact)
        assert (calls.maps, calls.points.shape, calls.result.tolist()) == ((), (0, 2), [1, -1])


def test_a_point_counts_once_for_each_map():
    def function(A, B, x):
        same = 0.1 * x + 0.2 * x + 0.7 * x + 0.3 * A(x) - 0.1 * A(x) - 0.2 * A(x)
        return B(A(x)) - B(A(same)) + B(x) - A(same)

    for exact in False, True:
        calls = record(function, ["A", "B"], ["x"], {}, exact)
        assert calls.maps == (0, 1, 1)
        assert calls.result.tolist() == [0, -1, 0, 1]


def by_lists(T, x):
    points = [x]
    for _ in range(3):
        points.append(T(points[-1]))
    mean = (np.mean(points, axis=0) + sum(points) / 4 + np.stack(points).mean(0)) / 3
    return mean - T(mean)


def in_place(T, x):
    total = np.zeros_like(x)
    total += x
    for _ in range(3):
        x[:] = T(x.copy())
        total += x
    total /= 4
    return total - T(total)


def in_floats(T, x):
    history = np.empty((4, len(x)))
    history[0] = np.array(x, dtype=float)
    for k in range(3):
        history[k + 1] = T(history[k])
    mean = np.zeros(len(x))
    mean += np.full(4, 0.25) @ history
    return np.array(mean - T(mean))


def talking(T, x):
    points = [x]
    for k in range(3):
        points.append(T(points[-1]))
        size = norm(points[-1] - points[-2])
        print(k, points, x, size, f"{size:.2e} {x[0]} {x}", "%.2e" % size)  # noqa: UP031
        logging.warning("%g", round(size, 3))
    mean = F(1, 4) * sum(points)
    return mean - T(mean)


@pytest.mark.parametrize("function", [by_lists, in_place, in_floats, talking])
def test_plain_numpy_code(function, capsys):
    points = [[1, 0, 0, 0, 0], [0, 1, 0, 0, 0], [0, 0, 1, 0, 0], [*[F(1, 4)] * 4, 0]]
    result = [*[F(1, 4)] * 4, -1]
    floats = record(function, ["T"], ["x"], {})
    assert_close(floats.points, np.array(points, float), atol=1e-15)
    assert_close(floats.result, np.array(result, float), atol=1e-15)
    exact = record(function, ["T"], ["x"], {}, exact=True)
    assert (exact.points.tolist(), exact.result.tolist()) == (points, result)
    assert tuple(capsys.readouterr()) == ("", "")


@pytest.mark.parametrize("seed", range(6))
def test_random_methods_on_real_maps(seed):
    """The weights must reproduce the function on nonlinear maps, which recording never sees."""
    rng = np.random.default_rng(seed)
    plan = [
        (rng.integers(2), *rng.integers(k + 2, size=2), rng.integers(-9, 20) / 10)
        for k in range(12)
    ]

    def function(A, B, x, u, plan):
        known = [x, u]
        while plan:  # uses its argument up
            which, i, j, step = plan.pop(0)
            known.append((A, B)[which](known[i] + step * (known[j] - known[i])))
        return np.mean(known, axis=0) - known[-1]

    maps = np.sin, lambda x: np.abs(x[::-1]) - 1
    calls = record(function, ["A", "B"], ["x", "u"], {"plan": plan})
    known = np.zeros((len(calls.result), 3))
    known[:2] = x, u = rng.normal(size=(2, 3))
    for k, which in enumerate(calls.maps):
        known[2 + k] = maps[which](calls.points[k] @ known)
    assert_close(calls.result @ known, function(*maps, x, u, list(plan)), atol=1e-13)

    exact = record(function, ["A", "B"], ["x", "u"], {"plan": plan}, exact=True)
    assert_close(exact.points.astype(float), calls.points, atol=1e-14)
    assert (exact.points.sum(axis=1) == 1).all()
    assert exact.result.sum() == 0


def test_one_map_has_the_weights_of_its_scheme():
    def function(T, x, n):
        start = x
        for k in range(1, n + 1):
            x = 2 / (k + 2) * start + k / (k + 2) * T(x)
        return x - T(x)

    calls = record(function, ["T"], ["x"], {"n": 20}, exact=True)
    assert list(calls.points[20, :21]) == list(kmsim.halpern("n/(n+2)").weights(20, exact=True))


def test_an_argument_that_holds_a_module_is_fresh_too():
    def function(T, x, options):
        return options["steps"].pop() * options["library"].subtract(x, T(x))

    options = {"steps": [3, 2], "library": np}
    assert record(function, ["T"], ["x"], {"options": options}).result.tolist() == [2, -2]
    assert options["steps"] == [3, 2]


def test_a_small_step_may_be_divided_out():
    calls = record(lambda T, x: (x + 3e-6 * (T(x) - x) - x) / 3e-6, ["T"], ["x"], {})
    assert_close(calls.result, [-1, 1], atol=1e-10)


def test_an_irrational_step_has_no_exact_weights():
    with pytest.raises(kmsim.InputError, match="irrational"):
        record(lambda T, x: (T(x) - x) / math.sqrt(2), ["T"], ["x"], {}, exact=True)


def with_line(statement, tmp_path):
    """A method that has this statement as its line 4."""
    file = tmp_path / "mine.py"
    file.write_text(
        "def method(T, x):\n"
        "    for k in range(5):\n"
        "        y = T(x)\n"
        f"        {statement}\n"
        "        x = (x + y) / 2\n"
        "    return x - T(x)\n"
    )
    names = {"np": np, "norm": norm, "math": math, "random": random, "sys": sys}
    names["count"] = itertools.count()
    exec(compile(file.read_text(), file, "exec"), names)
    return names["method"]


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("y = y * y", "not linear"),
        ("y = abs(y)", "not linear"),
        ("y = np.clip(y, -1e9, 1e9)", "not linear"),
        ("y = np.maximum(np.mean([x, y], axis=0), x)", "not linear"),
        ("y /= norm(y)", "not linear"),
        ("y = y + 1", "not linear"),
        ("y = y + 1e-30", "not linear"),
        ("y = y[::-1]", "not linear"),
        ("y[0] = 0", "not linear"),
        ("y = y.round(12)", "not linear"),
        ("y = y.astype(np.float32)", "not linear"),
        ("y = x + (x @ y) / (y @ y) * (y - x)", "not linear"),
        ("y = x + random.random() * (y - x)", "chance"),
        ("y = y + np.random.default_rng().normal(size=len(x))", "chance"),
        ("y = x + (y - x) / (1 + next(count))", "earlier runs"),
        ("if norm(y - x) < 1e-9: break", "looks at its data"),
        ("if 0.01234 < norm(y - x) < 0.01235: y = x", "looks at its data"),
        ("if 0.01234 < y.dot(y) < 0.01235: y = x", "looks at its data"),
        ("if 0.01234 < y.tolist()[0] < 0.01235: y = x", "looks at its data"),
        ("return (x - y) / 0", "not linear"),
        ("y = np.log(y * y)", "not linear"),
        ("return (x - y)[:3]", "another shape"),
        ("if np.allclose(x, y): break", "looks at its data"),
        ("if (x == y).all(): break", "looks at its data"),
        ("if not norm(y - x): break", "looks at its data"),
        ("if float(norm(x - y)) < 1e-9: break", "looks at its data"),
        ("if 1e3 < math.sqrt(x @ x) < 1e5: y = x", "looks at its data"),
        ("y = np.where(y > 0, y, x)", "looks at its data"),
        ("if norm(np.array(y) - np.array(x)) < 1e-9: break", "looks at its data"),
        ("if norm(np.array(y - x)) < 1e-9 * norm(np.array(x)): break", "looks at its data"),
        ("y = y + np.ones(3)", "raised ValueError"),
        ("y = np.eye(12) @ y", "any length"),
        ("y = T(x, k)", "takes one point"),
        ("sys.exit()", r"sys.exit\(\)"),
        ("y = T(y / 2)", "sum to 0.5, not 1"),
        ("y = T(y - x)", "sum to 0, not 1"),
        ("return y", r"x\* were moved.* subtract a Start\(0\)"),
        ("return abs(x - y)", "not linear"),
        ("return norm(x - y)", "a number.* Return the vector"),
        ("return float(norm(x - y))", "[Rr]eturn the vector"),
        ("return", "returns None"),
        ("return x, y", "2 vectors"),
        ("return np.array([x, y])", "2 vectors"),
        ("return x - y, k", "a tuple"),
        ("while True: x = T(x)", "does not end"),
        ("for _ in range(9): x = T(x + 1e60 * (T(x) - x)) * 0 + x + 1e60 * (y - x)", "overflow"),
        pytest.param("while True: k += 1", "hangs", marks=pytest.mark.slow),
    ],
)
def test_a_refusal_names_the_line(statement, cause, tmp_path):
    with pytest.raises(kmsim.InputError, match=cause) as refusal:
        record(with_line(statement, tmp_path), ["T"], ["x"], {})
    assert f"mine.py, line 4 (`{statement}`)" in str(refusal.value)


def test_a_fault_in_a_helper_is_named_there():
    def shrink(x):
        return np.sign(x) * np.maximum(abs(x) - 1, 0)

    with pytest.raises(kmsim.InputError, match=r"`return np.sign\(x\)"):
        record(lambda T, x: x - shrink(T(x)), ["T"], ["x"], {})


def test_the_garbage_collector_is_not_blamed(tmp_path):
    method = with_line("y = [abs(y), *([] for _ in range(500))][0]", tmp_path)
    gc.callbacks.append(lambda *_: None)
    try:
        with pytest.raises(kmsim.InputError, match=r"mine\.py, line 4"):
            record(method, ["T"], ["x"], {})
    finally:
        gc.callbacks.pop()
    assert gc.isenabled()


def test_one_toss_of_a_coin_between_maps_is_seen():
    coin = random.Random(0)
    with pytest.raises(kmsim.InputError, match="chance"):
        record(lambda A, B, x: x - coin.choice([A, B])(x), ["A", "B"], ["x"], {})


@pytest.mark.parametrize(
    ("function", "starts", "others", "cause"),
    [
        (3, ["x"], {}, "expected a function"),
        (lambda T: T, [], {}, "needs a starting point"),
        (lambda T, x, n: x, ["x"], {}, "missing a required argument: 'n'"),
        (lambda T, x, steps: x, ["x"], {"steps": (k for k in [1])}, "^steps is a generator"),
    ],
)
def test_bad_arguments(function, starts, others, cause):
    with pytest.raises(kmsim.InputError, match=cause):
        record(function, ["T"], starts, others)
