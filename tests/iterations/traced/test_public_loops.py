"""Loops in the manner of public code. Each is written anew, and keeps the habits of its source.

A loop that is traced must make the same points as its scheme, on a map that tracing never sees.
A loop that is refused must fail superposition, which every fixed combination satisfies.
"""

import contextlib
import math
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
import quantecon
import scipy.optimize
from oracles import assert_close, matrix

import kmsim


def approximate(operator, guess, tolerance=1e-6, limit=10_000, report_every=25):
    """QuantEcon/book-dp1-public-companion, s_approx.py: the test is in the `while`."""
    gap, count = 2 * tolerance, 0
    while gap > tolerance and count < limit:
        count += 1
        update = operator(guess)
        gap, guess = np.max(np.abs(update - guess)), update
        if count % report_every == 0:
            print(f"{count} iterations, gap {gap}")
    print("done" if gap <= tolerance else "gave up")
    return guess


def course_exercise(start, tol, g):
    """alexaoh/TMA4320, fixed_point_iteration.py: numbers, the map last, a count returned."""
    assert tol > 0
    used, estimate = 0, math.inf
    while estimate > tol and used < 100:
        value = g(start)
        estimate, start, used = abs(value - start), value, used + 1
    return value, used


def find_zero(start, f, tol=0.1, most=20):
    """rj-may/math4610, Task3.py: iterates x − f(x), loosely, and returns a text on failure."""
    for count in range(most):
        previous, start = start, start - f(start)
        print(count)
        if abs(start - previous) <= tol:
            return start
    return "no zero was found"


def only_prints(func, p, steps=30, tolerance=1e-5):
    """apauley/numerical-analysis, fixed-point.py: reads the map's docstring, returns nothing."""
    print("solving %s" % func.__doc__)  # noqa: UP031
    for step in range(steps):
        image = func(p)
        print("now at %.9f" % image)  # noqa: UP031
        if abs(image - p) < tolerance:
            print("root %.9f after %d steps" % (image, step))  # noqa: UP031
            return
        p = image


def flexible(f, x, xtol=5e-8, args=(), maxiter=50):
    """yoelcortes/flexsolve, fixed_point: makes numpy raise, and raises when it is used up."""
    np.seterr(divide="raise", invalid="raise")
    for _ in range(maxiter):
        older, x = x, f(x, *args)
        if (np.abs(x - older) < xtol).all():
            return x
    raise RuntimeError(f"{maxiter} iterations were not enough")


def fast_km(J, alpha, init, maxit):
    """echnen/fast-km, fkm: the map is an object, and only the residuals are returned."""
    point, image = np.copy(init), np.copy(init)
    squares = np.zeros(maxit)
    for k in range(maxit):
        last_image, image = np.copy(image), J.apply(point)
        pull = alpha / 2 / (k + alpha)
        point = (1 - pull) * point + pull * image + k / (k + alpha) * (image - last_image)
        squares[k] = np.sum((image - point) ** 2)
    return squares


def demand_contraction(contraction, initial, max_evaluations=5000, tol=1e-14):
    """jeffgortmaker/pyblp, simple_iterator: a wrapper reshapes and casts, and a flag returns."""

    def wrapped(values):
        image = contraction(np.asarray(values).reshape(initial.shape))
        return image.astype(np.float64, copy=False).flatten()

    x = initial.astype(np.float64).flatten()
    for evaluations in range(1, max_evaluations + 1):  # noqa: B007
        before, x = x, wrapped(x)
        size = np.abs(x - before).max()
        if not np.isfinite(size) or size < tol:
            break
    return x.reshape(initial.shape), evaluations < max_evaluations and np.isfinite(x).all()


class InertialSolver:
    """Daniel Cortild's Algorithm.py: a class, a relative test, and a call of T for the log."""

    def __init__(self, operator, starts, step, inertia):
        self.__operator, self.__starts = operator, starts
        self.__step, self.__inertia = step, inertia

    def __advance(self, old, new, k):
        ahead = new + self.__inertia(k) * (new - old)
        return new, ahead + self.__step * (self.__operator(ahead) - ahead)

    def run(self, iterations, tolerance):
        old, new = self.__starts
        log = []
        for k in range(iterations):
            old, new = self.__advance(old, new, k)
            log.append(np.linalg.norm(self.__operator(new) - new) ** 2)
            if np.linalg.norm(new - old) / np.linalg.norm(old) < tolerance:
                break
        return new, k + 1, log


def damped_motion(func, x0, xtol=1e-6, h=0.5, maxits=15):
    """PyAvia, fixed_point: Euler steps of a damped oscillator, on arrays, returned as a list."""
    position = np.asarray(x0)
    velocity = np.zeros_like(position)
    for _ in range(maxits):
        moved = np.asarray(position + h * velocity)
        force = np.asarray(func(moved)) - position
        position, velocity = moved, (1 - 2 * h) * velocity + h * force
        print(np.array2string(position, precision=6))
        if np.all(abs(force) < np.asarray(xtol)):
            return position.tolist()
    raise RuntimeError("too many iterations")


def wegstein(f, x, xtol=5e-8, maxiter=50):
    """yoelcortes/flexsolve, wegstein: a secant in each coordinate, and a bare except."""
    before, image_before = x, f(x)
    x = image_before
    for _ in range(maxiter):
        try:
            image = f(x)
        except:  # noqa: E722
            x = image_before
            image = f(x)
        if (np.abs(image - x) < xtol).all():
            break
        share = (x - before) / (x - before - image + image_before)
        before, image_before, x = x, image, x + share * (image - x)
    return image


def squarem(contraction, x, max_evaluations=300, tol=1e-14, longest=4.0):
    """jeffgortmaker/pyblp, squarem_iterator: the length of the extrapolation is bounded."""
    for _ in range(max_evaluations // 3):
        once = contraction(x)
        if np.abs(once - x).max() < tol:
            return once, True
        slope, bend = once - x, contraction(once) - 2 * once + x
        length = np.maximum(1, np.minimum(longest, np.sqrt((slope.T @ slope) / (bend.T @ bend))))
        x = contraction(x + 2 * length * slope + length**2 * bend)
    return x, False


def steffensen(g, p, tol=5e-4):
    """fernandojose21/PY3-SteffensenMethod, ms1.py: numbers and `pow`."""
    for count in range(1, 10_000):
        q = g(p)
        r = g(q)
        p, old = r - pow(r - q, 2) / (r - 2 * q + p), p
        if abs(p - old) < tol:
            print("converged after %f iterations" % count)  # noqa: UP031
            break
    return p


def growing_mix(step, field, least=0.3, levels=100, tolerance=1e-10):
    """SASfit/SASfit, sasfit_oz_solver.c: the mixing grows for as long as the error falls."""
    level, error = 0, math.inf
    while error > tolerance:
        image = step(field)
        error, former = math.fabs(float(np.linalg.norm(image - field))), error
        level = min(level + 1, levels) if error < former else max(level - 1, 0)
        mix = least + (1 - least) * level / levels
        field = (1 - mix) * field + mix * image
    return field


VECTOR = np.array([0.3, -2.0, 5.0])
PICARD = kmsim.picard()

# name: (the loop as method(T, x0), a start, the named scheme if there is one)
TRACED = {
    "approximate": (approximate, VECTOR, PICARD),
    "course_exercise": (lambda T, x: course_exercise(x, 1e-9, T), 5.0, PICARD),
    "find_zero": (lambda T, x: find_zero(x, lambda v: v - T(v)), 5.0, PICARD),
    "only_prints": (only_prints, 5.0, PICARD),
    "flexible": (flexible, VECTOR, PICARD),
    "fast_km": (lambda T, x: fast_km(SimpleNamespace(apply=T), 4, x, 40), VECTOR, kmsim.fast_km(4)),
    "demand_contraction": (demand_contraction, VECTOR, PICARD),
    "InertialSolver": (
        lambda T, x: InertialSolver(T, (x, x), 0.5, lambda k: 0.25).run(20, 1e-6),
        VECTOR,
        None,
    ),
    "damped_motion": (damped_motion, VECTOR, None),
    # These two are the libraries' own functions.
    "quantecon": (quantecon.compute_fixed_point, VECTOR, PICARD),
    "scipy": (partial(scipy.optimize.fixed_point, method="iteration"), VECTOR, PICARD),
}
QUICK = ["course_exercise", "find_zero", "flexible", "InertialSolver"]
REFUSED = {
    "wegstein": (wegstein, (3,)),
    "squarem": (squarem, (3,)),
    "steffensen": (steffensen, ()),
    "growing_mix": (growing_mix, (3,)),
    "scipy": (scipy.optimize.fixed_point, (3,)),
}


class Enough(BaseException):
    pass


def points_of(method, x0, image, count):
    """The first points at which the loop calls T, if call k is answered by `image(k, x)`."""
    points = []

    def T(x):
        if len(points) == count:
            raise Enough
        points.append(np.array(x, float))
        return image(len(points) - 1, points[-1])

    with contextlib.suppress(Enough), np.errstate():
        method(T, x0)
    return np.array(points)


def slow_map(x):
    return np.sin(x) / 50 - 0.95 * x


@pytest.mark.parametrize(
    "name",
    [name if name in QUICK else pytest.param(name, marks=pytest.mark.slow) for name in TRACED],
)
def test_a_public_loop_is_traced(name):
    method, x0, named = TRACED[name]
    scheme = kmsim.trace(method)
    own = points_of(method, np.copy(x0)[()], lambda _, x: slow_map(x), 11)
    assert_close(kmsim.iterate(slow_map, x0, scheme, 10).points, own, atol=1e-13)
    if named is not None:
        assert (matrix(scheme, 10, exact=True) == matrix(named, 10, exact=True)).all()


@pytest.mark.parametrize("name", REFUSED)
def test_a_public_loop_is_refused_for_a_true_reason(name):
    method, shape = REFUSED[name]
    with pytest.raises(kmsim.InputError, match="cannot choose its step by the data"):
        kmsim.trace(method)

    def points(inputs):
        return points_of(method, inputs[0].copy(), lambda k, _: inputs[k + 1].copy(), 12)

    first, second = np.random.default_rng(0).normal(size=(2, 13, *shape))
    assert np.abs(points(first) + points(second) - points(first + second)).max() > 1e-3
