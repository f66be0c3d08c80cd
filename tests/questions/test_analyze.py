"""Functions of several maps and starts."""

import pickle

import numpy as np
import pytest
from oracles import assert_close

import kmsim
from kmsim import Map, Start, analyze

FIRM = Map(averaged=0.5)
NORMS = {"linf": np.inf, "hilbert": 2}


def krasnoselskii(T, x):
    for _ in range(10):
        x = (x + T(x)) / 2
    return x - T(x)


def viscosity(T, f, x):
    for k in range(1, 11):
        a = 2 / (k + 2)
        x = a * f(x) + (1 - a) * T(x)
    return x - T(x)


def alternating(A, B, x):
    for _ in range(10):
        x = B(A(x))
    return x - B(A(x))


def douglas_rachford(A, B, x):
    for _ in range(10):
        x = x + B(2 * A(x) - x) - A(x)
    return B(2 * A(x) - x) - A(x)


def ergodic(T, x):
    orbit = [x]
    for _ in range(10):
        orbit.append(T(orbit[-1]))
    mean = np.mean(orbit, axis=0)
    return mean - T(mean)


def halpern(T, x):
    x0 = x
    for k in range(1, 11):
        x = (2 * x0 + k * T(x)) / (k + 2)
    return x - T(x)


# From independent prototypes on POT and cvxpy.
REFERENCE = [
    (krasnoselskii, {"T": Map()}, 0.3080717510, 0.187215),
    (viscosity, {"T": Map(), "f": Map(0.5, offset=0.25)}, 0.4500476638, 0.248015),
    (viscosity, {"T": Map(), "f": Map(0, offset=0.5)}, 0.2797006865, 0.131751),
    (alternating, {"A": FIRM, "B": FIRM}, 0.2418857908, 0.131595),
    (douglas_rachford, {"A": FIRM, "B": FIRM}, 0.1540358755, 0.093607),
    (ergodic, {"T": Map()}, 0.9173553719, 0.252842),
    (halpern, {"T": Map(offset=0.1)}, 0.3695996764, 0.179660),
]


def assert_in_class(T, given, centre, norm, seed=0):
    """On random pairs around the witness's own points, and at x*."""

    def N(x):
        return x + (T(x) - x) / given.averaged

    rng = np.random.default_rng(seed)
    for scale in 1e-3, 0.1, 3:
        x, y = centre + scale * rng.normal(size=(2, centre.size))
        stretched = np.linalg.norm(N(x) - N(y), norm)
        assert stretched <= given.lipschitz * np.linalg.norm(x - y, norm) + 1e-9
    assert np.linalg.norm(T(0 * centre), norm) <= given.offset + 1e-12


@pytest.mark.parametrize("geometry", NORMS)
@pytest.mark.parametrize(("function", "maps", "linf", "hilbert"), REFERENCE)
def test_reference_values_are_attained(function, maps, linf, hilbert, geometry):
    answer = analyze(function, geometry, x=Start(0.5), **maps)
    value, digits = (linf, 1e-10) if geometry == "linf" else (hilbert, 1e-6)
    assert_close(answer.value, value, atol=digits)
    assert answer.status.startswith("attained, to within")

    norm = NORMS[geometry]
    arguments = pickle.loads(pickle.dumps(answer)).arguments
    assert_close(np.linalg.norm(function(**arguments), norm), value, atol=digits)
    assert np.linalg.norm(arguments["x"] - answer.fixed_point, norm) <= 0.5 + 1e-12
    for name, given in maps.items():
        assert_in_class(arguments[name], given, arguments["x"], norm)


@pytest.mark.parametrize("geometry", NORMS)
@pytest.mark.parametrize(("lipschitz", "averaged"), [(1, 1), (0.9, 1), (1.1, 0.5)])
def test_one_map_and_one_start_agree_with_a_question(lipschitz, averaged, geometry):
    question = kmsim.Question(geometry=geometry, lipschitz=lipschitz, averaged=averaged, radius=3)
    expected = question.worst(kmsim.halpern("n/(n+2)"), 10).value
    answer = analyze(halpern, geometry, T=Map(lipschitz, averaged), x=Start(3))
    assert_close(answer.value, expected, rtol=1e-12 if geometry == "linf" else 2e-6)
