"""Each coordinate of the extremal map attains what its name says, and figures show the names."""

import dataclasses
import pickle
import re
import warnings
from fractions import Fraction

import matplotlib.pyplot as plt
import numpy as np
import pytest

import kmsim
from kmsim import InputError, Question, halpern, krasnoselskii

N = 6
SCHEMES = [
    krasnoselskii(0.5),
    krasnoselskii([0.9, 0, 0.2, 1, 0.4, 0.7]),
    halpern("n/(n+2)"),
    halpern("n/(n+1)", anchor=True),
    kmsim.ishikawa(0.3, 0.6),
    kmsim.relaxed(1.4),
    kmsim.inertial(0.5, 0.3),
]
ASSUMED = [
    {"setting": setting, **more}
    for setting in ("radius", "diameter")
    for more in ({}, {"lipschitz": 0.8}, {"lipschitz": 1.2, "errors": 0.05}, {"averaged": 0.5})
]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("assumed", ASSUMED, ids=str)
@pytest.mark.parametrize("scheme", SCHEMES, ids=lambda scheme: scheme.name)
@pytest.mark.parametrize("full", [False, True])
def test_each_coordinate_attains_what_its_name_says(scheme, assumed, full):
    with warnings.catch_warnings(action="ignore"):
        table = kmsim.bounds(scheme, N, **assumed)
        problem = kmsim.extremal(scheme, N, full=full, **assumed)
    run = kmsim.iterate(
        problem.map, problem.x0, scheme, N, errors=problem.errors, anchor=problem.anchor
    )
    x, theta = run.points, problem.averaged
    under_t = np.array([problem.map(point) for point in x])
    images = x + (under_t - x) / theta
    points = {"x0": problem.x0, "u": problem.anchor}
    points |= {f"{'T' if theta == 1 else 'N'}x{k}": image for k, image in enumerate(images)}

    assert len(problem.coordinate_names) == problem.x0.size
    for c, name in enumerate(problem.coordinate_names):
        numbers = [*map(int, re.findall(r"\d+", name))]
        if name.startswith("u^"):
            m, n = numbers
            assert x[n, c] - x[m, c] == pytest.approx(table.distances[m, n], abs=1e-12)
        elif name.startswith("R("):
            (n,) = numbers
            assert x[n, c] - under_t[n, c] == pytest.approx(table.residuals[n], abs=1e-12)
        elif name.startswith("r("):
            (n,) = numbers
            distance = x[n, c] - problem.fixed_point[c]
            assert distance == pytest.approx(table.to_fixed_point[n], abs=1e-12)
        else:
            is_fixed = name == "fixed point"
            apex = problem.fixed_point if is_fixed else points[name.removeprefix("cone of ")]
            assert images[:, c] - apex[c] == pytest.approx(
                abs(images - apex).max(axis=1), abs=1e-12
            )


def test_the_names_of_a_small_case():
    names = Question(diameter=1).worst(krasnoselskii(0.5), 3).problem.coordinate_names
    assert names == ["u^(0,3)", "R(0)", "R(1)", "R(2)", "R(3)", "u^(1,3)", "fixed point"]
    assert (names[-2], names[1:3], names.index("R(3)")) == ("u^(1,3)", ["R(0)", "R(1)"], 4)


def test_the_names_survive_replace_and_pickling():
    problem = kmsim.extremal(krasnoselskii(0.5), 30)
    copied = pickle.loads(pickle.dumps(dataclasses.replace(problem, name="mine")))
    assert list(copied.coordinate_names) == list(problem.coordinate_names)
    assert len(repr(problem.coordinate_names)) < 200
    assert kmsim.maps.shift(3).coordinate_names is None


def test_an_orbit_in_two_named_coordinates():
    answer = Question(diameter=1).worst(krasnoselskii(0.5), 3)
    ax = kmsim.plots.orbit(answer, coordinates=("u^(1,3)", 4))
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("potential $u^{1,3}$", "coordinate for $R(3)$")
    (iterates,) = (line for line in ax.lines if "iterates" in line.get_label())
    along = iterates.get_xdata()
    assert along[3] - along[1] == 19 / 32
    assert kmsim.plots.orbit(answer.run, coordinates=(5, 0)).get_xlabel() == "$x_{6}$"


@pytest.mark.parametrize(
    ("coordinates", "cause"),
    [
        (("R(9)", 0), "no coordinate is called"),
        ((0, 7), "0 to 6"),
        ("R(1)", "two names"),
        ((0, -1), "whole"),
        (None, "chooses two"),
    ],
)
def test_bad_coordinates(coordinates, cause):
    answer = Question().worst(krasnoselskii(0.5), 3)
    with pytest.raises(InputError, match=cause):
        kmsim.plots.orbit(answer, coordinates=coordinates)


def test_a_run_alone_has_no_names():
    run = Question().worst(krasnoselskii(0.5), 3).run
    with pytest.raises(InputError, match="only the answer"):
        kmsim.plots.orbit(run, coordinates=("R(1)", "R(2)"))


@pytest.mark.parametrize("exact", [True, False])
def test_a_plan_shows_its_masses(exact):
    ax = kmsim.plots.plan(kmsim.bounds(krasnoselskii(0.5), 3, exact=exact), 1, 3)
    shown = sorted((label.xy[0], label.offsetbox.get_text()) for label in ax.artists)
    # Each stands over the middle of its arc: 0 → 3, 1 → 2 and 1 → 3.
    assert [(x, Fraction(mass)) for x, mass in shown] == [(1.5, 0.25), (1.5, 0.375), (2, 0.125)]
    assert ("/" in shown[0][1]) == exact


def test_the_masses_of_a_large_plan_do_not_overlap():
    table = kmsim.bounds(krasnoselskii(0.1), 40)
    ax = kmsim.plots.plan(table, 20, 40)
    ax.figure.canvas.draw()
    boxes = [label.get_window_extent() for label in ax.artists]
    assert len(boxes) > 5
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
