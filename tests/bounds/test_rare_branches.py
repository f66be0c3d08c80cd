"""Parts of the recursion that only an unusual pair of assumptions brings into play."""

from fractions import Fraction

import numpy as np
import pytest
from oracles import assert_close, reference

import kmsim
from kmsim import Question
from kmsim.iterations.measures import MEASURES, Measure


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(
    ("steps", "errors"),
    [
        ([0.5, 0.5, 1, 0.5, 0.5], [0, 2, 0, 0, 0.1]),  # (H) holds
        ([0.75, 0.1, 0.1, 0.25, 0.5], [0, 2, 0, 0.1, 2]),
    ],
)
def test_one_large_error_makes_a_crossing_plan_cheaper(steps, errors, exact):
    """By a third, and by a sixth. It takes errors that vary, and costs that reach the diameter."""
    scheme = kmsim.two_point(steps)
    table = Question(diameter=1, lipschitz=0.5, errors=errors).bounds(scheme, 5, exact=exact)
    d, residuals = reference(scheme, 5, 0.5, errors=errors)
    assert_close(table.distances.astype(float), d, atol=1e-14)
    assert_close(table.residuals.astype(float), residuals, atol=1e-14)


def test_a_measure_speaks_of_the_averaged_map(monkeypatch):
    """T = (I + N)/2 shrinks the distance to x* by (1 + L)/2, where N shrinks it by L."""
    image = Measure("image", "", "", "", lambda at: at.image - at.fixed_point)
    monkeypatch.setitem(MEASURES, "image", image)
    question = Question(radius=1, lipschitz=0.5, averaged=0.5, measure="image")
    assert_close(question.curve(kmsim.picard(), 3), 0.75 ** np.arange(1, 5), rtol=1e-14)


@pytest.mark.parametrize("geometry", ["linf", "hilbert"])
def test_an_offset_is_that_of_the_averaged_map(geometry):
    """It bounds ‖T x* − x*‖, whatever θ is."""
    T = kmsim.Map(averaged=0.5, offset=0.25)
    answer = kmsim.analyze(lambda T, x: T(x) - x, geometry, T=T, x=kmsim.Start(0))
    assert_close(answer.value, 0.25, rtol=1e-6)


def test_a_list_of_errors_that_is_taken_back_no_longer_ends_the_search():
    question = Question(errors=[0.1, 0.1]).replace(errors=0)
    assert question.steps_needed(kmsim.krasnoselskii(0.5), Fraction(69, 128)) == 3  # that is R(3)


@pytest.mark.parametrize("exact", [False, True])
def test_a_large_first_error_makes_the_third_plan_cross(exact):
    """(H) holds, but x² is nearer to x⁰ than x¹ is, so the nested plan is not optimal."""
    scheme, errors = kmsim.krasnoselskii(["9/10", "1/2", "1/2"]), [1, 0, 0]
    table = kmsim.bounds(scheme, 3, exact, 0.25, errors=errors)
    d, residuals = reference(scheme, 3, 0.25, errors=errors)
    assert_close(table.distances.astype(float), d, atol=1e-14)
    assert_close(table.residuals.astype(float), residuals, atol=1e-14)


def test_restarts_keep_the_negative_weights_of_their_scheme():
    """Restarts do not change a constant step. T = −I multiplies x − x* by 1 − 2 · 1.5 = −2."""
    scheme = kmsim.restarted(kmsim.relaxed(1.5), 2)
    distances = kmsim.Question(radius=1, measure="distance").curve(scheme, 4)
    assert_close(distances, [1, 2, 4, 8, 16], rtol=1e-14)
