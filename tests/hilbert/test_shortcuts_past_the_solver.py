"""Lower bounds and budgets spare the solver work, and must not change its answers."""

import numpy as np
import pytest

import kmsim
from kmsim import Question
from kmsim._geometries import hilbert

HILBERT = Question(geometry="hilbert")


def test_the_search_skips_no_horizon_for_a_map_that_leaves_the_diameter():
    """A rotation times L > 1 keeps no ball, so its residuals are no lower bounds here.

    At worst x⁰, T x⁰ and T x¹ form an equilateral triangle, and the residual at x¹ is its height.
    """
    question = HILBERT.replace(diameter=1, lipschitz=2)
    height = np.sqrt(3) / 2
    assert question.steps_needed(kmsim.krasnoselskii(0.5), 1.001 * height, limit=4) == 1


@pytest.mark.parametrize(("share", "holds"), [(0.99, True), (1.01, False)])
def test_the_horizons_of_a_log_are_solved_first(share, holds, monkeypatch):
    monkeypatch.setattr(hilbert, "budget", lambda model: 5**3)
    scheme = kmsim.krasnoselskii([0] + [0.5] * 5)  # no formula fits, but x⁵ is the x⁴ of steps ½
    worst = np.sqrt(0.8**4 / 5)  # Lieder's √((n/(n+1))ⁿ / (n + 1))
    assert HILBERT.check_residuals({5: share * worst, 6: 0}, scheme).holds == holds
