"""`Question.optimize` and `Question.sweep`."""

import io
import json
import pickle
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from oracles import assert_close, matrix, random_mann
from scipy.optimize import minimize, minimize_scalar

import kmsim
from kmsim import InputError, Question
from kmsim._bounds.model import model_of
from kmsim._design import derivative, guide, search
from kmsim._geometries import geometry_of
from kmsim.iterations.measures import MEASURES
from kmsim.iterations.rule import rule_of

HILBERT = Question(geometry="hilbert")
INEXACT = HILBERT.replace(errors=0.02)


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def without_derivatives(question, build, n):
    return minimize(
        lambda angles: question.worst(build(np.sin(angles) ** 2), n).value,
        np.full(n, 0.7),
        method="Nelder-Mead",
        options={"fatol": 1e-9, "xatol": 1e-4},
    ).fun


# The derivative.


@pytest.mark.parametrize(
    ("assumed", "anchor", "n"),
    [
        ({}, False, 4),
        ({"radius": 3, "lipschitz": 0.8, "errors": 0.1, "averaged": 0.7}, False, 4),
        ({"diameter": 2, "lipschitz": 1.2}, False, 4),
        ({"measure": "distance", "errors": 0.01}, True, 4),
        ({"errors": 0.01}, True, 26),
    ],
)
def test_the_multipliers_give_the_derivative(assumed, anchor, n):
    question = HILBERT.replace(**assumed)
    km = matrix(kmsim.krasnoselskii(0.4), n)
    rows = 0.9 * km + 0.1 * matrix(random_mann(n, 0), n)
    if question.measure == "distance":
        rows = 1.8 * rows - 0.8 * np.eye(n + 1)  # without a negative weight no program is solved
    direction = matrix(random_mann(n, 1), n) - km

    above, here, below = (
        kmsim.mann(rows + h * direction, signed=True, anchor=anchor) for h in (1e-3, 0, -1e-3)
    )

    def model(scheme):
        return model_of(rule_of(scheme), question)

    geometry, measure = geometry_of(question), MEASURES[question.measure]
    value, by_weight = geometry.value_and_derivative(model(here), n, measure, lambda: None)
    change = model(above).rule.matrix(n) - model(below).rule.matrix(n)
    assert value == pytest.approx(question.worst(here, n).value, rel=2e-6)
    expected = question.worst(above, n).value - question.worst(below, n).value
    assert (by_weight * change).sum() == pytest.approx(expected, rel=1e-2)


def test_the_compiled_derivative_serves_only_the_fields_that_it_names(monkeypatch):
    question = Question(errors=0.02)
    compiled = question.optimize("km", 3)
    monkeypatch.setattr(derivative, "FIELDS", derivative.FIELDS - {"errors"})
    monkeypatch.delattr(derivative, "last_residual")
    assert question.optimize("km", 3).value == pytest.approx(compiled.value, rel=1e-6)


# Named families.


@pytest.mark.parametrize("family", ["halpern", "mann"])
def test_the_known_optima_of_hilbert_space(family):
    best = HILBERT.replace(radius=2).optimize(family, 5)
    assert (best.value, best.ratio) == pytest.approx((4 / 6, 1), rel=1e-12)
    assert best.status == "proved optimal among all methods, in Hilbert space"
    best = HILBERT.replace(lipschitz=0.8).optimize(family, 5)
    assert best.value == pytest.approx(0.079937549, abs=1e-9)
    assert best.scheme.weights(1)[1] == pytest.approx(1 / 1.64)


def test_an_expansive_map_of_hilbert_space():
    best = HILBERT.replace(lipschitz=3).optimize("halpern", 3)
    assert (best.value, best.steps[0]) == pytest.approx((2 / (1 + 1 / 3 + 1 / 9 + 1 / 27), 0.1))
    assert "proved optimal among all methods" in best.status


def test_no_proof_is_claimed_for_a_value_above_the_floor():
    with pytest.warns(UserWarning, match="bound of any norm"):
        best = HILBERT.replace(lipschitz=0.9).optimize("halpern", 600)
    assert best.status == "best found"
    assert "upper bound" in repr(best)


def test_a_search_recovers_park_and_ryus_steps():
    best = HILBERT.replace(lipschitz=0.8).optimize(kmsim.halpern, 3, start=[0.5, 0.5, 0.5])
    steps = [1 - 1 / sum(0.8 ** (-2 * i) for i in range(k + 1)) for k in (1, 2, 3)]
    assert_close(best.parameters[0], steps, atol=2e-3)
    assert best.ratio == pytest.approx(1, abs=2e-5)


@pytest.mark.parametrize("scale", [1, 1000])
def test_halperns_steps_with_errors_in_hilbert_space(scale):
    question = HILBERT.replace(radius=scale / 2, errors=0.02 * scale)
    best = question.optimize("halpern", 5)
    assert best.value <= 0.22282 * scale
    assert best.value == question.worst(best.scheme, 5).value
    assert_close(best.steps, [0.447, 0.617, 0.72, 0.781, 0.87], atol=1e-3)
    assert (best.status, best.floor, best.ratio) == ("local optimum", None, None)


@pytest.mark.parametrize(
    "assumed",
    [
        {"noise": 0.1},
        {"noise": 0.05, "errors": 0.01, "averaged": 0.7, "diameter": 2},
        {"measure": "distance", "lipschitz": 0.8, "noise": 0.2},
        slow({"geometry": "hilbert", "diameter": 1}),
        slow({"geometry": "hilbert", "averaged": 0.8, "lipschitz": 1.2}),
    ],
    ids=str,
)
def test_any_question_against_a_search_without_derivatives(assumed):
    question = Question(**assumed)
    best = {name: question.optimize(name, 2) for name in ("halpern", "km", "mann")}
    for name, build in ("halpern", kmsim.halpern), ("km", kmsim.krasnoselskii):
        assert best[name].value == pytest.approx(without_derivatives(question, build, 2), rel=1e-5)
        assert best["mann"].value <= best[name].value * (1 + 1e-6)
        assert "proved" not in str(best[name])


@pytest.mark.parametrize("geometry", ["linf", "hilbert"])
def test_picard_comes_nearest_to_the_fixed_point_of_a_contraction(geometry):
    question = Question(geometry=geometry, lipschitz=0.9, radius=2, measure="distance")
    best = question.optimize("halpern", 4)
    assert best.value == pytest.approx(2 * 0.9**4, rel=1e-12)
    assert "r(4) = " in repr(best)


def test_noise_in_hilbert_space_is_said_once(cli):
    with pytest.warns(UserWarning, match="any norm") as notices:
        best = HILBERT.replace(noise=0.1).optimize("km", 3)
    with pytest.warns(UserWarning, match="any norm") as more:
        table = HILBERT.replace(noise=0.1).sweep("km", {"alpha": [0.2, 0.4]}, 3)
    assert len(notices) == len(more) == 1
    assert best.value == Question(noise=0.1).optimize("km", 3).value
    assert table.values[1] == Question(noise=0.1).curve(kmsim.krasnoselskii(0.4), 3)[3]
    assert "upper bound on the expected residual, that of any norm" in repr(best)
    assert cli("design km -n 2 --geometry hilbert --noise 0.1").err.count("Note:") == 1


def test_a_proof_names_its_methods_and_its_geometry(cli):
    claim = "proved optimal among Halpern's steps, in any norm"
    assert Question().optimize("halpern", 3).status == claim
    assert claim in repr(Question().optimize("halpern", 3))
    assert claim in str(kmsim.optimize("halpern", 3))
    assert claim in cli("design halpern -n 3").out
    data = json.loads(cli("design halpern -n 3 --json").out)
    assert (data["status"], data["claim"]) == ("proved optimal", claim)


# The start.


@pytest.mark.parametrize(
    ("family", "start"),
    [
        ("halpern", "n/(n+2)"),
        ("halpern", [[1], [0.5, 0.5], [0.4, 0, 0.6]]),
        ("km", np.array([1, 0.5])),
        ("km", kmsim.picard()),
        ("mann", kmsim.two_point(0.5)),
        ("mann", [[1], [0, 1], [0.5, 0.5, 0]]),
    ],
)
def test_a_start_may_be_steps_weights_or_a_scheme(family, start):
    question = Question(errors=[0.01, 0.3])
    usual = question.optimize(family, 2).value
    assert question.optimize(family, 2, start).value == pytest.approx(usual, rel=1e-6)


def test_without_time_the_start_is_the_result():
    best = INEXACT.optimize("halpern", 5, "n/(n+1)", seconds=1e-9)
    assert best.value == pytest.approx(0.26445, abs=1e-5)
    assert_close(best.steps, [1 / 2, 2 / 3, 3 / 4, 4 / 5, 5 / 6], atol=1e-15)
    assert best.status == "best found"


def test_a_better_start_than_the_search_finds_is_kept(monkeypatch):
    start = Question().optimize("mann", 2)
    monkeypatch.setattr("kmsim._design.optimize.search", lambda *_: worse)
    worse = kmsim._design.search.Descended(np.eye(3), 0.0, settled=True)
    assert Question().optimize("mann", 2, start.scheme).value == start.value


@pytest.mark.parametrize(
    ("family", "keywords", "cause"),
    [
        ("halpern", {"start": kmsim.krasnoselskii(0.5)}, "is not one"),
        ("halpern", {"start": kmsim.halpern(0.5, anchor=True)}, "anchor"),
        ("mann", {"start": kmsim.relaxed(1.5)}, "negative weight"),
        ("mann", {"start": [0.5, 0.5, 0.5]}, "rows of weights"),
        ("km", {"start": [0.5]}, "step"),
        ("km", {"seconds": -1}, "seconds must be positive"),
        (kmsim.inertial, {}, "needs the parameters"),
        (kmsim.inertial, {"start": []}, "no parameter"),
        (kmsim.inertial, {"start": {"a": 0.5}}, "does not fit"),
        (kmsim.krasnoselskii, {"start": [1.5]}, "no scheme at `start`"),
        (kmsim.krasnoselskii, {"start": [np.nan]}, "NaN"),
        (kmsim.krasnoselskii, {"start": [0.5], "mode": "sequential"}, "named family"),
        (lambda a: a, {"start": [0.5]}, "must return a scheme"),
    ],
)
def test_bad_input_is_named(family, keywords, cause):
    with pytest.raises(InputError, match=cause):
        Question().optimize(family, 3, **keywords)


# A family of one's own.


def limited(inside):
    """Two Halpern steps. With no limit the best are 1/2 and 5/8 in any norm."""

    def family(a, b):
        if not inside(a, b):
            raise InputError("out of bounds")
        return kmsim.halpern([a, b])

    return family


@pytest.mark.parametrize("question", [Question(), slow(HILBERT)], ids=["linf", "hilbert"])
@pytest.mark.parametrize(
    ("inside", "wall"),
    [
        (lambda a, b: a <= 0.3, lambda t: (0.3, t)),
        (lambda a, b: a + b <= 0.9, lambda t: (0.9 * t, 0.9 * (1 - t))),
    ],
    ids=["upright", "slanted"],
)
def test_the_search_follows_a_wall(question, inside, wall):
    along = minimize_scalar(
        lambda t: question.worst(kmsim.halpern(wall(t)), 2).value, bounds=(0, 1)
    )
    best = question.optimize(limited(inside), 2, start={"a": 0.3, "b": 0.1})
    assert best.value == pytest.approx(along.fun, rel=1e-5)
    assert inside(**best.parameters)
    assert best.value == question.worst(kmsim.halpern([*best.parameters.values()]), 2).value


def test_a_corner_is_met_exactly():
    question = Question(lipschitz=0.5, measure="distance")
    best = question.optimize(kmsim.krasnoselskii, 8, start=[np.full(8, 0.4)])
    assert best.parameters[0].tolist() == [1] * 8
    assert best.value == 0.5**9


@pytest.mark.parametrize("question", [Question(averaged=0.5), INEXACT], ids=["linf", "hilbert"])
@pytest.mark.parametrize(
    "family",
    [lambda a: kmsim.inertial(a, 0.2), lambda a: kmsim.halpern(a, anchor=True)],
    ids=["signed", "anchor"],
)
def test_negative_weights_and_anchors(question, family):
    along = minimize_scalar(lambda a: question.worst(family(a), 4).value, bounds=(0, 1))
    assert question.optimize(family, 4, start=0.9).value == pytest.approx(along.fun, rel=2e-5)


@pytest.mark.slow
def test_a_traced_loop():
    def family(step):
        def loop(T, x):
            while True:
                x = x + step * (T(x) - x)

        return kmsim.trace(loop)

    best = HILBERT.optimize(family, 1, start=[0.2])
    assert (*best.parameters, best.value) == pytest.approx((0.5, 0.5), abs=1e-3)


def test_a_design_pickles_and_keeps_its_floor():
    best = Question(lipschitz=0.8).optimize(lambda a: kmsim.krasnoselskii(a), 5, start=[0.5])
    again = pickle.loads(pickle.dumps(best))
    assert again.ratio == pytest.approx(best.value / 0.105178667)
    assert repr(again) == repr(best)
    assert pickle.dumps(Question(errors=lambda n: 0.1 / n).optimize("km", 2))
    assert replace(best, question=None).ratio is None


# Time, Ctrl-C and progress.


@pytest.fixture
def evaluations(monkeypatch):
    """The values that guide a search. Each takes one second of a clock that otherwise stands."""
    seen = []
    geometry = type(geometry_of(HILBERT))
    evaluate = geometry.value_and_derivative

    def watched(*arguments):
        value, by_weight = evaluate(*arguments)
        seen.append(value)
        return value, by_weight

    class Clock:
        monotonic = staticmethod(lambda: float(len(seen)))

    monkeypatch.setattr(geometry, "value_and_derivative", watched)
    monkeypatch.setattr(guide, "time", Clock)
    return seen


@pytest.mark.parametrize(("family", "start"), [("halpern", None), (kmsim.halpern, [0.5] * 5)])
def test_the_time_is_kept(evaluations, family, start):
    best = INEXACT.optimize(family, 5, start, seconds=7.5)
    assert len(evaluations) == 7
    assert best.value == pytest.approx(min(evaluations), rel=1e-6)
    assert (best.status, best.interrupted) == ("best found", False)


def test_a_solve_is_abandoned_when_the_time_is_up(evaluations, monkeypatch):
    monkeypatch.setattr(guide.time, "monotonic", count().__next__)  # each look takes a second
    assert INEXACT.optimize("halpern", 5, seconds=6).status == "best found"
    assert evaluations == []


@pytest.fixture
def ctrl_c(monkeypatch):
    """At the eighth evaluation."""
    calls = count(1)
    evaluate = guide.Guide.of_rows

    def interrupted(*arguments):
        if next(calls) == 8:
            raise KeyboardInterrupt
        return evaluate(*arguments)

    monkeypatch.setattr(guide.Guide, "of_rows", interrupted)


def test_ctrl_c_returns_the_best_so_far(evaluations, ctrl_c):
    best = INEXACT.optimize("halpern", 5)
    assert best.value == pytest.approx(min(evaluations), rel=1e-6)
    assert best.value < evaluations[0]
    assert (best.status, best.interrupted) == ("best found", True)


def test_ctrl_c_still_stops_the_shortcut(ctrl_c):
    with pytest.raises(KeyboardInterrupt):
        kmsim.optimize("km", 5)


@pytest.mark.parametrize("mode", ["horizon", "sequential"])
def test_ctrl_c_ends_the_command_with_its_result(ctrl_c, cli, mode):
    done = cli(f"design km -n 5 --mode {mode} --csv best.csv")
    assert (done.status, "Ctrl-C" in done.out) == (130, True)
    assert len(kmsim.read_steps("best.csv")) == 5


@pytest.mark.parametrize("seconds", [None, 1000])
def test_progress_shows_the_best_value(monkeypatch, seconds):
    terminal = io.StringIO()
    monkeypatch.setattr(terminal, "isatty", lambda: True)
    monkeypatch.setattr("sys.stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    for pause in "_PATIENCE", "_REFRESH":
        monkeypatch.setattr(f"kmsim._support.progress.{pause}", 0)
    INEXACT.optimize("halpern", 5, seconds=seconds)
    assert "best so far 0.2228" in terminal.getvalue()


# The command, and sweeps.


@pytest.mark.parametrize("flags", ["", "--seconds 100"])
def test_the_command_in_hilbert_space(cli, flags):
    done = cli(f"design halpern -n 5 --geometry hilbert --errors 0.02 --json {flags}")
    data = json.loads(done.out)
    assert data["residuals"][5] == data["value"] <= 0.22282
    assert (data["geometry"], data["radius"], data["ratio"]) == ("hilbert", 0.5, None)
    with open("best.json", "w") as file:
        file.write(done.out)
    assert_close([*map(float, kmsim.read_steps("best.json"))], data["steps"], atol=1e-15)


def test_the_command_names_its_measure(cli):
    done = cli("design km -n 2 --measure distance --radius 2 --lipschitz 0.5 --json --plot r.png")
    assert json.loads(done.out)["to_fixed_point"] == [2, 1, 0.5]


def test_a_sweep_by_name_in_hilbert_space():
    table = HILBERT.sweep("km", {"alpha": [0.5, 0.3, 1.5]}, 10)
    expected = [0.187215, kmsim.hilbert_bound(kmsim.krasnoselskii(0.3), 10).value]
    assert_close(table.values[:2], expected, atol=1e-6)
    assert "Hilbert space" in repr(table)
    assert np.isnan(table.rows[2]["residual"])


@pytest.mark.parametrize("geometry", ["linf", "hilbert"])
def test_a_sweep_names_its_column_by_the_measure(geometry):
    question = Question(geometry=geometry, measure="distance", lipschitz=0.5, radius=4)
    rows = question.sweep("halpern", {"beta": [1]}, 2).rows
    assert rows == [{"beta": 1, "distance": 1, "error": None}]


@pytest.mark.parametrize(
    ("name", "cause"), [("ishikawa", "takes alpha, beta"), ("halpren", "Did you mean 'halpern'")]
)
def test_a_grid_must_fit_its_name(name, cause):
    with pytest.raises(InputError, match=cause):
        Question().sweep(name, {"alpha": [0.5]}, 2)


def test_a_descent_that_stops_on_the_boundary_is_not_taken_at_its_word(monkeypatch):
    """Here every descent but the probes' ends at once, at Picard's steps."""
    real = search._from_guess

    def stuck(family, guess, guide, mode):
        monkeypatch.setattr(search, "_from_guess", real)
        return search._as_it_is(np.eye(len(guess)), guide)

    question = Question(noise=0.01)
    expected = question.optimize("km", 2)
    monkeypatch.setattr(search, "_from_guess", stuck)
    best = question.optimize("km", 2)
    assert expected.value < 0.7 < question.worst(kmsim.picard(), 2).value
    assert best.value == pytest.approx(expected.value, rel=1e-5)


def test_a_search_that_cannot_move_claims_no_optimum():
    def family(period):
        return kmsim.restarted(kmsim.halpern("n/(n+1)"), period)

    with pytest.warns(UserWarning, match="sweep"):
        best = Question().optimize(family, 6, start=[2])
    assert best.status == "best found"
    assert Question().worst(family(3), 6).value < best.value
