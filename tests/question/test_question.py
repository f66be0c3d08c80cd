"""One question, asked in every way."""

import dataclasses
import pickle
import warnings
from fractions import Fraction

import numpy as np
import pytest
from oracles import assert_close, reference

import kmsim
from kmsim import InputError, Question

KM = kmsim.krasnoselskii(0.5)
HALPERN = kmsim.halpern("n/(n+2)")
ISHIKAWA = kmsim.ishikawa(0.3, 0.6)
HILBERT = Question(geometry="hilbert")

SCHEMES = [KM, ISHIKAWA, kmsim.halpern("n/(n+1)", anchor=True), kmsim.inertial(0.5, 0.25)]
ASSUMPTIONS = [
    {},
    {"diameter": 3},
    {"diameter": 1e-6, "lipschitz": 0.8},
    {"radius": 40, "lipschitz": 1.1, "errors": "2/n"},
    {"diameter": 7, "averaged": 0.5, "errors": 0.1},
    {"radius": 2, "measure": "distance", "lipschitz": 0.9, "averaged": 0.75, "errors": 0.05},
]


def test_it_is_frozen_and_compares_prints_and_pickles():
    question = Question(lipschitz="0.9", averaged=Fraction(1, 3), errors=np.array([0.5, 0.25]))
    same = Question(radius="1/2", lipschitz=0.9, averaged=1 / 3, errors=["1/2", 0.25])
    assert len({question, same, pickle.loads(pickle.dumps(question))}) == 1
    assert question != question.replace(geometry="hilbert")
    assert eval(repr(question)) == question
    with pytest.raises(dataclasses.FrozenInstanceError):
        question.radius = 1
    with pytest.raises(TypeError):
        Question("hilbert")


def test_it_keeps_its_own_copy_of_a_list():
    errors = [0.1, 0.1]
    question = Question(errors=errors)
    errors[0] = 5
    assert question.curve(KM, 2).tolist() == Question(errors=0.1).curve(KM, 2).tolist()


def test_a_new_length_replaces_the_old_one_of_either_kind():
    assert Question(radius=3).replace(diameter=2) == Question(diameter=2)
    assert Question(diameter=3).replace(diameter=None) == Question()
    assert Question(errors=0.1).replace(errors=0).curve(KM, 2)[2] == 0.625


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"radius": 1, "diameter": 1}, "not both"),
        ({"diameter": 1, "measure": "distance"}, "Give a radius"),
        ({"geometry": "Hilbert"}, "Did you mean 'hilbert'"),
        ({"noise": -1}, "noise level 1"),
        ({"radius": float("nan")}, "the radius"),
        ({"averaged": 0}, r"\(0, 1\]"),
    ],
)
def test_it_is_checked_at_the_door(given, cause):
    with pytest.raises(InputError, match=cause):
        Question(**given)
    with pytest.raises(InputError, match=cause):
        Question().replace(**given)


def test_answers_are_in_the_users_units():
    _, unit = reference(ISHIKAWA, 8, 0.9, setting="radius", errors=0.01)
    question = Question(radius=3, lipschitz=0.9, errors=0.06)
    assert_close(question.curve(ISHIKAWA, 8), 6 * unit, rtol=1e-12)
    unit = kmsim.hilbert_bound(ISHIKAWA, 8, "diameter", errors=0.01).value
    assert_close(
        HILBERT.replace(diameter=6, errors=0.06).worst(ISHIKAWA, 8).value, 6 * unit, 0, 2e-6
    )


@pytest.mark.parametrize("geometry", ["linf", "hilbert"])
@pytest.mark.parametrize("given", ASSUMPTIONS, ids=str)
@pytest.mark.parametrize("scheme", SCHEMES, ids=str)
def test_every_method_answers_the_same_question(scheme, given, geometry):
    question = Question(geometry=geometry, **given)
    curve = question.curve(scheme, 4)
    answer = pickle.loads(pickle.dumps(question.worst(scheme, 4)))
    assert answer.question == question
    assert answer.status.startswith("attained")
    assert_close(answer.value, curve[4], rtol=1e-12)

    fixed_point = answer.fixed_point if question.measure == "distance" else None
    report = question.check(answer.run, fixed_point=fixed_point)
    assert report.tight, report
    assert pickle.loads(pickle.dumps(report)).question == question

    goal = curve.min() * 1.001
    assert question.steps_needed(scheme, goal, limit=4) == np.argmax(curve <= goal)


def test_picard_needs_fewer_steps_in_hilbert_space():
    question = Question(averaged=0.5, radius=1)
    assert question.steps_needed(kmsim.picard(), 0.01) == 8491
    assert question.replace(geometry="hilbert").steps_needed(kmsim.picard(), 0.01) == 3679


def park_and_ryu(lipschitz, n):
    steps = [1 - 1 / sum(lipschitz ** (-2 * i) for i in range(k + 1)) for k in range(1, n + 1)]
    return kmsim.halpern(steps)


@pytest.mark.parametrize(
    ("scheme", "lipschitz"),
    [(park_and_ryu(0.8, 5), 0.8), (kmsim.picard(), 0.7), (kmsim.picard(), 1.2), (KM, 1)],
)
def test_each_closed_form_is_the_value_of_the_program(scheme, lipschitz):
    answer = HILBERT.replace(lipschitz=lipschitz).worst(scheme, 5)
    assert answer.accuracy == 0
    assert_close(answer.value, kmsim.hilbert_bound(scheme, 5, "radius", lipschitz).value, 0, 1e-6)
    assert_close(answer.run.residuals[5], answer.value, rtol=1e-12)


def test_a_closed_form_ends_where_the_steps_leave_it():
    scheme = kmsim.krasnoselskii([0.5, 0.5, 0.9, 0.5])
    solved = [kmsim.hilbert_bound(scheme, n).value for n in range(5)]
    assert_close(HILBERT.curve(scheme, 4), solved, rtol=1e-6)


@pytest.mark.parametrize("scheme", [ISHIKAWA, kmsim.inertial(0.5, 0.6)], ids=str)
def test_the_first_hilbert_horizon_on_a_curve_that_zigzags(scheme):
    curve = HILBERT.curve(scheme, 9)
    for goal in 1.001 * curve[3:]:
        assert HILBERT.steps_needed(scheme, goal, limit=9) == np.argmax(curve <= goal)


def test_a_goal_that_the_errors_forbid_names_the_best_hilbert_horizon():
    question = HILBERT.replace(errors=0.03)
    curve = question.curve(HALPERN, 12)
    with pytest.raises(InputError, match="stop there") as caught:
        question.steps_needed(HALPERN, 0.01, limit=12)
    assert (caught.value.n, caught.value.best) == (curve.argmin(), curve.min())


ANCHORED = kmsim.halpern("n/(n+2)", anchor=True)  # which has no formula in Hilbert space


def test_beyond_the_solver_the_answer_is_that_of_any_norm_and_says_so():
    with pytest.warns(UserWarning, match="bound of any norm"):
        answer = HILBERT.worst(ANCHORED, 501)
    assert answer.value == Question().worst(ANCHORED, 501).value
    assert answer.status.startswith("an upper bound: that of any norm")
    with pytest.raises(InputError, match="no worst map"):
        _ = answer.problem
    with pytest.warns(UserWarning, match="answer for any norm"):
        assert HILBERT.steps_needed("km:0.3", 0.02) == Question().steps_needed("km:0.3", 0.02)
    with warnings.catch_warnings(action="error"):  # a closed form has no such end
        assert HILBERT.worst(kmsim.halpern("n/(n+1)"), 9999).value == pytest.approx(1e-4)


def test_a_long_hilbert_curve_names_the_horizons_that_were_not_solved(monkeypatch):
    monkeypatch.setattr("kmsim._geometries.hilbert.budget", lambda _: 1 + 8 + 27)
    with pytest.warns(UserWarning, match="3 horizons from n = 4 to 6"):
        curve = HILBERT.curve(ANCHORED, 7)
    assert_close(curve[4:7], Question().curve(ANCHORED, 6)[4:])
    assert_close(curve[[3, 7]], [HILBERT.worst(ANCHORED, n).value for n in (3, 7)])


def test_a_euclidean_run_between_the_two_bounds_fails_in_hilbert_space_only():
    run = HILBERT.replace(radius=0.6).worst(KM, 10).run  # 1.2 times the Hilbert bound
    assert Question().check(run).holds
    assert [each.kind for each in HILBERT.check(run).violations] == ["residual"]
    assert Question().check_residuals({10: 0.25}, KM).holds
    assert not HILBERT.check_residuals({10: 0.25}, KM).holds


def test_a_run_below_the_hilbert_bound_is_not_tight():
    report = HILBERT.check(HILBERT.replace(radius=0.4999).worst(KM, 10).run)
    assert report.holds
    assert not report.tight


def test_what_cannot_be_checked_is_refused_with_the_reason():
    run = Question().worst(KM, 3).run
    with pytest.raises(InputError, match="Euclidean norm"):
        HILBERT.check(run)
    with pytest.raises(InputError, match="fixed_point"):
        Question(measure="distance").check(run)
    with pytest.raises(InputError, match="replicate"):
        Question(noise=0.1).check(run)
    with pytest.raises(InputError, match="does not show the distance"):
        Question(measure="distance").check_residuals([1], KM)


def test_a_result_pickles_though_its_errors_were_a_lambda():
    def errors(n):
        return 0.1 / n

    run = kmsim.iterate(np.negative, [1.0], KM, 3)
    for result in (
        kmsim.bounds(KM, 3, errors=errors),
        kmsim.compare(run, errors=errors),
        kmsim.hilbert_bound(KM, 3, errors=errors),
        kmsim.worst_cases(KM, 3, errors=errors),
    ):
        assert pickle.loads(pickle.dumps(result)).question.errors[:2] == (0.1, 0.05)


@pytest.mark.parametrize("n", [0, 3])
def test_a_worst_hilbert_map_that_needs_no_errors_is_tight_too(n):
    question = HILBERT.replace(errors=[0, 0, 0, 0.1])
    assert question.check(question.worst(KM, n).run).tight


@pytest.mark.parametrize("question", [Question(), HILBERT], ids=["linf", "hilbert"])
@pytest.mark.parametrize("given", [0.5, kmsim.krasnoselskii, None])
def test_every_method_refuses_what_is_no_scheme(question, given):
    for call in (
        lambda: question.curve(given, 3),
        lambda: question.worst(given, 3),
        lambda: question.steps_needed(given, 0.1),
        lambda: question.certify(given, 3, "proof.json"),
        lambda: question.check_residuals([1], given),
        lambda: kmsim.extremal(given, 3),
        lambda: kmsim.hilbert_bound(given, 3),
    ):
        with pytest.raises(InputError, match="expected a scheme"):
            call()


def test_a_proof_under_noise_says_that_it_bounds_an_expectation():
    proof = " ".join(Question(noise=0.1).worst(KM, 1).explain().split())
    assert "This bounds the expected residual of km:0.5" in proof


def test_an_expansive_formula_ends_before_it_overflows():
    with pytest.raises(InputError, match="overflows"):  # and NumPy does not warn
        HILBERT.replace(lipschitz=1.1).steps_needed(kmsim.picard(), 0.1)
