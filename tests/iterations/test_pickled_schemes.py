"""A scheme pickles if what it was made from does, so that it can come back from a worker."""

import pickle
from fractions import Fraction

import pytest
from oracles import matrix

import kmsim


def step(n):
    return Fraction(n, n + 2)


def row(n):
    return [Fraction(1, n + 1)] * (n + 1)


def endless(T, x):
    while True:
        x = (x + T(x)) / 2


def with_a_result_of_its_own(T, x):
    class Result:
        point = None

    result = Result()
    for _ in range(6):
        result.point = x = (x + T(x)) / 2
    return result


def with_an_error_of_its_own(T, x):
    class Failure(Exception):
        pass

    for _ in range(9):
        if abs((y := T(x)) - x) < 1e-8:
            return x
        x = (x + y) / 2
    raise Failure


@pytest.mark.parametrize(
    "make",
    [
        lambda: kmsim.krasnoselskii("1/(n+1)"),
        lambda: kmsim.relaxed([1.5] * 6),
        lambda: kmsim.halpern(step, anchor=True),
        lambda: kmsim.ishikawa("min(1/2, 1/n)", step),
        lambda: kmsim.picard().named("mine"),
        lambda: kmsim.two_point(0.75),
        lambda: kmsim.inertial(0.5, "1/(n+3)"),
        lambda: kmsim.fast_km(4),
        lambda: kmsim.dual_halpern(6),
        lambda: kmsim.restarted(kmsim.halpern("n/(n+2)"), 2),
        lambda: kmsim.mann(row),
        lambda: kmsim.mann([row(n) for n in range(7)], signed=True, anchor=True),
        lambda: kmsim.trace(endless, reuse=True),
        lambda: kmsim.trace(with_a_result_of_its_own),
        lambda: kmsim.trace(with_an_error_of_its_own),
    ],
)
def test_a_copy_has_the_same_weights(make):
    scheme = make()
    copy = pickle.loads(pickle.dumps(scheme))
    assert copy.name == scheme.name
    for exact in False, True:
        assert (matrix(copy, 6, exact) == matrix(scheme, 6, exact)).all()


def test_a_copy_of_a_loop_can_be_followed_further():
    copy = pickle.loads(pickle.dumps(kmsim.trace(endless)))
    assert (copy.weights(70) == kmsim.krasnoselskii(0.5).weights(70)).all()
