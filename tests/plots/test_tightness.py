"""The central figure."""

import numpy as np
import pytest
from matplotlib import pyplot

import kmsim
from kmsim import InputError, Question, maps, plots


def points(ax, label):
    (line,) = (line for line in ax.lines if line.get_label() == label)
    return line.get_xydata().T


def test_the_extremal_run_is_on_the_diagonal_in_any_units():
    ax = plots.tightness({"$big": Question(radius=1000).worst("km:1/2", 2)})
    np.testing.assert_allclose(points(ax, r"\$big"), [[1 / 2, 3 / 4, 3 / 8]] * 2)
    assert ax.get_title() == "In any norm, for radius 1000, L = 1"


def test_a_rotation_lies_below_it():
    """A quarter turn takes (½, 0) to (¼, ¼), and that to (0, ¼)."""
    ax = plots.tightness([kmsim.simulate(maps.rotation(np.pi / 2), "km:1/2", 2)])
    bound, measured = points(ax, "km:1/2")
    np.testing.assert_allclose(measured, [np.sqrt(2) / 4, np.sqrt(5) / 4, 1 / 4])
    assert (measured < bound).all()
    assert "breaks the bound" not in [line.get_label() for line in ax.lines]


def test_a_violation_stands_out_above():
    run = kmsim.iterate(np.negative, [1.0], "km:1/4", 1)
    ax = plots.tightness(Question(diameter=0.25).check(run))
    assert points(ax, "breaks the bound").ravel().tolist() == [0.25, 2]
    assert ax.get_ylim()[1] > 2


def test_a_run_of_no_steps_draws_only_the_bound():
    assert plots.tightness(Question().worst("km:1/2", 0)).get_xlim() == (0, 1.04)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (lambda: {}, "no run"),
        (lambda: Question().bounds("km:1/2", 2), "give Reports"),
        (lambda: Question().check_residuals([1], "km:1/2"), "kept no points"),
    ],
)
def test_what_has_no_distances_is_refused(given, words):
    with pytest.raises(InputError, match=words):
        plots.tightness(given())


@pytest.mark.parametrize(
    ("flags", "ordinary"),
    [
        ("", 3),
        ("--geometry hilbert", 1),
        ("--lipschitz 0.9", 0),
        ("--radius 1 --measure distance", 0),
    ],
)
def test_tight_draws_it_with_the_maps_that_fit(cli, flags, ordinary):
    assert cli(f"tight km:1/2 -n 4 --plot t.png {flags}").status == 0
    left, right = pyplot.gcf().axes
    assert len(left.lines) == ordinary + 2
    bound, *runs = (line.get_ydata() for line in right.lines)
    assert len(runs) == ordinary + 1
    assert all((run <= bound + 1e-9).all() for run in runs)
