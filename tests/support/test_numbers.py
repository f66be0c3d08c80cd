"""Numbers and labels of other libraries give what plain ones give."""

import io
import math

import numpy as np
import pandas as pd
import pytest
import sympy
from oracles import assert_close

import kmsim

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

KM = kmsim.krasnoselskii(0.5)
Q = kmsim.Question(radius=1)


@pytest.mark.parametrize(
    ("step", "n"),
    [
        (sympy.Rational(1, 3), 3),
        (1 / sympy.sqrt(2), 1),  # each step makes SymPy's expressions much longer
        pytest.param(1 / sympy.sqrt(2), 3, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_a_symbolic_number_is_a_coefficient(step, n):
    def loop(T, x):
        for _ in range(n):
            x = (1 - step) * x + step * T(x)
        return x

    def residual(T, x):
        x = loop(T, x)
        return x - T(x)

    expected = Q.worst(kmsim.krasnoselskii(float(step)), n).value
    for scheme in kmsim.krasnoselskii(step), kmsim.trace(loop):
        assert_close(Q.worst(scheme, n).value, expected, 1e-14)
    assert_close(kmsim.analyze(residual, T=kmsim.Map(), x=kmsim.Start(1)).value, expected, 1e-14)


@pytest.mark.parametrize("step", [sympy.I, sympy.Symbol("a") / 2, np.complex128(0.5)], ids=str)
def test_what_does_not_convert_is_refused(step):
    with pytest.raises(kmsim.InputError, match="not a real number"):
        kmsim.krasnoselskii(step)


def test_a_frame_of_float32_has_its_rounding():
    run = Q.replace(radius=0.3).worst(KM, 5).run
    frames = [pd.DataFrame(part).astype("Float32") for part in (run.points, run.images)]
    assert Q.replace(radius=0.3).check(tuple(frames), KM, norm="inf").holds
    widened = [frame.astype("Float64") for frame in frames]
    assert not Q.replace(radius=0.3).check(tuple(widened), KM, norm="inf").holds


@pytest.mark.parametrize("dtype", ["float32", "Float32"])
def test_a_log_of_float32_has_its_rounding(dtype):
    log = pd.Series(Q.curve(KM, 40)).astype(dtype)
    assert Q.check_residuals(log, KM).holds
    assert not Q.check_residuals(log.astype(float), KM).holds


@pytest.mark.parametrize("gap", [pd.NA, None, math.nan], ids=str)
@pytest.mark.parametrize("form", [list, pd.Series, pd.array, lambda x: dict(enumerate(x))])
def test_a_missing_residual_was_not_logged(gap, form):
    log = form([2.0, gap, 1.3])
    report = Q.check_residuals(log, KM)
    np.testing.assert_equal(report.run.residuals, [2, np.nan, 1.3])
    assert report.violations[0].where == (2,)
    np.testing.assert_equal(kmsim.plots.rates({"log": log}).lines[0].get_ydata(), [np.nan, 1.3])


@pytest.mark.parametrize("states", [[1.0, 2.0, 3.0], [0.5, 1e-7, 2.25]])
def test_labels_that_are_the_same_number_match(states):
    rows = [[0.5, 0.5, 0], [0.1, 0.6, 0.3], [0.7, 0, 0.3]]
    shuffled = pd.DataFrame(rows, states, states)[states[::-1]]
    chain = pd.read_csv(io.StringIO(shuffled.to_csv()), index_col=0)
    assert_close(kmsim.maps.markov(chain).fixed_point, kmsim.maps.markov(rows).fixed_point, 1e-14)


def test_labels_that_differ_as_text_stay_apart():
    states, rows = ["1.1", "1.10"], [[0.9, 0.1], [0.3, 0.7]]
    chain = pd.DataFrame(rows, states, states)[states[::-1]]
    assert_close(kmsim.maps.markov(chain).fixed_point, [0.75, 0.25], 1e-14)
