"""Theorem 3.1, rebuilt from the public pieces."""

import inspect
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import kmsim
from kmsim import InputError, Question, construction

SCHEMES = [kmsim.krasnoselskii(0.3), kmsim.halpern("n/(n+2)"), kmsim.ishikawa(0.3, 0.6)]
CUBE = Question(diameter=1)


def points_of(scheme, N, exact=False):
    bounds = CUBE.bounds(scheme, N, exact=exact)
    y = np.array(list(construction.potentials(bounds).values())).T
    x = np.array([scheme.weights(k, exact) @ y[: k + 1] for k in range(N + 1)])
    return bounds, x, y


@pytest.mark.parametrize("scheme", SCHEMES, ids=str)
def test_the_rebuilt_map_attains_every_distance(scheme):
    bounds, x, y = points_of(scheme, 7)
    run = kmsim.iterate(construction.mcshane(x, y[1:]), y[0], scheme, 7, np.inf)
    apart = np.abs(run.points[:, None] - run.points).max(axis=2)
    np.testing.assert_allclose(apart, bounds.distances, atol=1e-14)


def test_exact_potentials_attain_the_distances_exactly():
    bounds, x, _ = points_of(kmsim.krasnoselskii("1/2"), 4, exact=True)
    assert max(abs(x[1] - x[2])) == Fraction(3, 8)
    assert all(
        max(abs(x[m] - x[n])) == bounds.distances[m, n] for m, n in combinations(range(5), 2)
    )


def test_the_coordinates_of_the_extremal_map_are_those_potentials():
    scheme = kmsim.ishikawa(0.3, 0.6)
    problem = kmsim.extremal(scheme, 5, full=True)
    run = kmsim.iterate(problem.map, problem.x0, scheme, 5, np.inf)
    y = np.vstack([problem.x0, run.images])
    names = list(problem.coordinate_names)
    for (m, n), u in construction.potentials(CUBE.bounds(scheme, 5)).items():
        column = len(names) - 1 - names[::-1].index(f"u^({m},{n})")
        np.testing.assert_allclose(y[:, column], u, atol=1e-14)


def test_the_extremal_map_is_the_one_that_mcshane_returns():
    problem = CUBE.worst(SCHEMES[0], 3).problem
    assert type(problem.map) is type(construction.mcshane([0], [0]))
    assert len(inspect.getsource(inspect.getmodule(construction.mcshane)).splitlines()) < 150


@given(st.integers(0, 10**6), st.sampled_from([0.5, 1, 3]))
def test_mcshane_is_lipschitz_and_goes_through_its_pairs(seed, L):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(6, 3))
    y = L * np.sin(x[:, ::-1])
    T = construction.mcshane(x, y, L)
    assert all((T(point) == image).all() for point, image in zip(x, y, strict=True))
    a, b = rng.normal(size=(2, 3))
    assert abs(T(a) - T(b)).max() <= L * abs(a - b).max() + 1e-14
    np.testing.assert_allclose(T(a), (y + L * abs(x - a).max(axis=1)[:, None]).min(axis=0))


def test_mcshane_takes_numbers_and_keeps_its_own_copy():
    x, y = np.array([0.0, 1.0]), np.array([1.0, 0.0])
    T = construction.mcshane(x, y)
    y[:] = 7
    assert T(0.25) == 0.75


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([0, 1, 2], [0, 1, 2.5]), "pairs [01] and 2 are not Lipschitz"),
        (([0, 1], [0, 1], 0.9), "pairs 0 and 1 .* L = 0.9"),
        (([0, 0], [0, 1e-9]), "pairs 0 and 1"),
        (([0, 1], [0]), "2 points and 1 image "),
        (([1j], [0]), "must be real"),
        (([0], [np.nan]), "NaN"),
    ],
)
def test_mcshane_names_what_it_refuses(arguments, words):
    with pytest.raises(InputError, match=words):
        construction.mcshane(*arguments)


def test_potentials_need_bounds():
    with pytest.raises(InputError, match="result of `bounds`"):
        construction.potentials(SCHEMES[0])


def test_mcshane_measures_the_points_in_the_maximum_norm():
    with pytest.raises(kmsim.InputError, match=r"1\.2 apart, and their points allow 1$"):
        construction.mcshane([[0, 0], [1, 1]], [[0, 0], [1.2, 0]])  # √2 apart, if Euclidean
