"""A loop that hands out other points than its iterates gets a notice, and no other loop does."""

import sys
import warnings
from itertools import count

import numpy as np
import pytest
from oracles import assert_close

import kmsim


def yields_the_mean(T, x):
    mean = x
    for k in count(2):
        yield mean
        x = T(x)
        mean = mean + (x - mean) / k


def yields_both_in_place(T, x):
    mean = x.copy()
    for k in range(2, 100):
        x = (x + T(x)) / 2
        mean += (x - mean) / k
        yield {"x": x, "mean": mean}


def yields_the_point_before_the_momentum(T, x):
    z = x
    while True:
        z, before = (x + T(x)) / 2, z
        x = z + (z - before) / 4
        yield z


def returns_the_mean(T, x, n=1000):
    total = x
    for _ in range(n):
        x = T(x)
        total = total + x
    return total / (n + 1)


def returns_the_mean_of_numbers_when_close(T, x):
    mean = x
    for k in count(2):
        old, x = x, (x + T(x)) / 2
        mean += (x - mean) / k
        if abs(x - old) < 1e-9:
            return mean


@pytest.mark.parametrize(
    "loop",
    [
        yields_the_mean,
        yields_both_in_place,
        yields_the_point_before_the_momentum,
        returns_the_mean,
        returns_the_mean_of_numbers_when_close,
    ],
)
def test_other_points_are_named(loop):
    verb = loop.__name__.partition("_")[0]
    with pytest.warns(UserWarning, match=f"the method {verb} .*kmsim.analyze"):
        kmsim.trace(loop)


def yields_iterates_and_what_shows_their_residuals(T, x):
    start = x
    for k in count(1):
        image = T(x)
        yield k, x, image, x - image, np.linalg.norm(x - image)
        x = (2 * start + k * image) / (k + 2)


def returns_its_history(T, x):
    history = [x]
    for _ in range(100):
        history.append((history[-1] + T(history[-1])) / 2)
    return np.array(history)


def returns_a_step_with_a_long_memory(T, x):
    images = [x]
    for _ in range(12):
        images.append(T(x))
        x = np.average(images, 0, np.sqrt(np.arange(len(images), 0, -1)))
    return x


@pytest.mark.parametrize(
    "loop",
    [
        yields_iterates_and_what_shows_their_residuals,
        returns_its_history,
        returns_a_step_with_a_long_memory,
    ],
)
def test_iterates_get_no_notice(loop):
    with warnings.catch_warnings(action="error"):
        kmsim.trace(loop)


@pytest.mark.parametrize(("geometry", "value"), [("linf", 0.9012345679), ("hilbert", 0.276381)])
def test_analyze_gives_the_worst_case_of_the_mean(geometry, value):
    def residual(T, x):
        mean = returns_the_mean(T, x, 8)
        return mean - T(mean)

    answer = kmsim.analyze(residual, geometry, T=kmsim.Map(), x=kmsim.Start(0.5))
    assert_close(answer.value, value, 5e-7)


def test_a_package_in_the_users_own_site_is_not_the_users_code(tmp_path, monkeypatch):
    """As after `pip install --user numba`, whose compiler runs for millions of lines."""
    site = tmp_path / ".local/lib/python3/site-packages"
    site.mkdir(parents=True)
    lines = "def compiled(x, done=[]):\n    for _ in range(0 if done else 2_000_000):\n"
    (site / "slow_once.py").write_text(lines + "        pass\n    done.append(1)\n    return x\n")
    monkeypatch.syspath_prepend(site)
    monkeypatch.delitem(sys.modules, "slow_once", raising=False)
    from slow_once import compiled

    scheme = kmsim.trace(lambda T, x: (x + compiled(T(x))) / 2)
    assert scheme.weights(1).tolist() == [0.5, 0.5]


def test_a_mean_that_starts_late_gets_a_notice():
    def after_a_burn_in(T, x):
        mean = x
        for k in count(1):
            x = T(x)
            mean = mean + (x - mean) / max(1, k - 59)
            yield mean

    with pytest.warns(UserWarning, match="the method yields"):
        kmsim.trace(after_a_burn_in)


def test_an_image_that_is_no_step_gets_a_notice():
    def shadow(T, x):
        for _ in range(1000):
            y = T(x)
            x = (x + y) / 2
        return y

    with pytest.warns(UserWarning, match="the method returns"):
        kmsim.trace(shadow)
