"""Every worst case is an Answer, and a Question can ask for each."""

import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest

import kmsim
from kmsim import InputError, Question, plots

HILBERT = Question(geometry="hilbert", radius=2)


@pytest.mark.filterwarnings("ignore:Hilbert space has no solver")
@pytest.mark.parametrize(
    ("ask", "kind", "status"),
    [
        (lambda: Question().worst("km:1/2", 3), "attained", "attained"),
        (lambda: HILBERT.worst("km:0.3", 3), "attained", "attained, to within"),
        (lambda: Question(noise=0.1).worst("km:1/2", 3), "upper bound", "an upper bound on the"),
        (lambda: HILBERT.replace(noise=1).worst("km:1/2", 3), "upper bound", "an upper bound on"),
        (lambda: Question().floor(3), "lower bound", "a lower bound, which"),
        (lambda: HILBERT.floor(3), "attained", "exact: attained"),
        (lambda: Question().worst("km:1/2", 3, affine=True), "attained", "attained"),
        (lambda: Question().worst("km:1/2", 3, dimension=1), "lower bound", "a lower bound"),
        (lambda: kmsim.hilbert_bound("km:0.3", 3).answer, "attained", "attained"),
        (lambda: kmsim.worst_mdp("halpern:n/(n+2)", 3).answer, "attained", "attained"),
    ],
)
def test_the_kind_is_data_and_survives_pickling(ask, kind, status):
    answer = ask()
    for each in answer, pickle.loads(pickle.dumps(answer)):
        assert each.kind == kind
        assert each.kind is type(answer.kind)(kind)
        assert each.status.startswith(status)
        assert each.lower <= each.value <= each.upper


def test_the_affine_worst_cases_have_their_closed_forms():
    """For the step ½: the central binomial coefficient in ℓ∞, and Lieder's formula."""
    n = 10
    shift = Question(radius=2).worst("km:1/2", n, affine=True)
    rotation = HILBERT.worst("km:1/2", n, affine=True)
    assert shift.value == pytest.approx(4 * math.comb(n, n // 2) / 2**n, rel=1e-12)
    assert rotation.value == pytest.approx(4 * math.sqrt((n / (n + 1)) ** n / (n + 1)), rel=1e-12)
    for answer in shift, rotation:
        assert answer.run.residuals[n] == pytest.approx(answer.value, rel=1e-12)
        assert "among affine maps" in str(answer)


def test_an_affine_answer_does_not_stand_in_for_the_bound_that_it_is_checked_against():
    answer = HILBERT.worst("halpern:n/(n+3)", 6, affine=True)
    report = HILBERT.check(answer)
    assert report.residual_bounds[6] == pytest.approx(HILBERT.worst("halpern:n/(n+3)", 6).value)
    assert report.holds
    assert not report.tight
    assert "among some maps only" in str(report)


@pytest.mark.parametrize("length", [{"diameter": 3}, {"radius": 1e-20}, {"radius": 7}])
def test_a_dimension_takes_any_length(length):
    q = Question(**length)
    size = length.get("diameter") or 2 * length["radius"]
    cube = q.worst("halpern:n/(n+1)", 1, dimension=3)
    assert (cube.kind, cube.value) == ("attained", pytest.approx(0.75 * size, rel=1e-14, abs=0))
    assert q.check(cube).holds
    if "radius" in length:
        line = q.worst("km:1/2", 3, dimension=1)
        assert line.value == pytest.approx(size / 4, rel=1e-8, abs=0)
        assert line.upper == pytest.approx(69 / 128 * size, rel=1e-14, abs=0)


@pytest.mark.parametrize(
    ("question", "options", "words"),
    [
        (Question(diameter=1), {"affine": True}, "for a radius"),
        (Question(errors=0.1), {"affine": True}, "`errors`"),
        (HILBERT, {"dimension": 2}, "`geometry`"),
        (Question(), {"dimension": 2, "affine": True}, "give only one"),
        (Question(), {"dimension": 0}, "at least 1"),
    ],
)
def test_what_cannot_be_asked_is_named(question, options, words):
    with pytest.raises(InputError, match=words):
        question.worst("km:1/2", 3, **options)


def test_worst_cases_are_in_the_questions_units():
    cases = Question(radius=3).worst_cases("halpern:n/(n+1)", [1, 5])
    np.testing.assert_allclose(cases.hilbert, [3, 1])
    assert cases.linf[0] == 4.5


def test_a_word_goes_wherever_a_scheme_does():
    Path("steps.csv").write_text("alpha\n0.5\n0.5\n")
    q = Question(diameter=1)
    run = kmsim.iterate(np.negative, [0.5], "km:1/4", 2)
    assert q.curve("km:@steps.csv", 2)[2] == q.bounds("km:1/2", 2).residuals[2] == 0.625
    assert q.steps_needed("km:1/2", 0.7) == 2
    assert q.optimize("km", 1, start="km:1/4").value == pytest.approx(0.75)
    assert q.check((run.points, run.images), "km:1/4").holds
    assert q.check_residuals([1, 0.75], "km:1/2").holds
    assert kmsim.simulate(kmsim.extremal("ishikawa:0.3,0.6", 4), "ishikawa:0.3,0.6", 4).tight
    assert kmsim.restarted("halpern:1/2", 2).weights(3).tolist() == [0.25, 0, 0.25, 0.5]
    with pytest.raises(InputError, match="write it like km:1/2"):
        q.curve("km", 2)


def test_the_check_of_an_answer_takes_its_fixed_point():
    q = Question(radius=2, lipschitz=0.5, measure="distance")
    report = q.check(q.worst("picard", 3))
    assert report.tight
    assert report.to_fixed_point[3] == 0.25


def test_a_view_is_checked_as_its_answer():
    assert Question(geometry="hilbert").check(kmsim.hilbert_bound("km:0.3", 3)).tight


def test_tight_solves_its_program_once(cli, monkeypatch):
    from kmsim._hilbert import solving

    horizons = []
    enclose = solving.enclose
    monkeypatch.setattr(solving, "enclose", lambda case: horizons.append(case.n) or enclose(case))
    assert cli("tight km:0.3 -n 3 --geometry hilbert --explain").status == 0
    assert horizons.count(3) == 1


def test_tight_takes_a_radius_with_a_dimension(cli):
    data = json.loads(cli("tight halpern:n/(n+1) -n 1 --radius 1 --dimension 3 --json").out)
    assert (data["value"], data["radius"]) == (1.5, 1)


@pytest.mark.parametrize(
    ("line", "geometry", "length"),
    [
        ("bounds km:1/2 -n 3", "linf", {"diameter": 1}),
        ("bounds km:1/2 -n 3 --geometry hilbert", "hilbert", {"radius": 0.5}),
        ("tight km:1/2 -n 3 --radius 2", "linf", {"radius": 2}),
        ("design halpern -n 2", "linf", {"diameter": 1}),
    ],
)
def test_a_table_has_its_question_beside_it(cli, line, geometry, length):
    assert cli(f"{line} --csv out.csv").status == 0
    (note,) = json.loads(Path("out.csv-metadata.json").read_text())["notes"]
    assert note.items() >= ({"geometry": geometry, "version": 1} | length).items()


def test_each_plot_names_its_geometry_and_length():
    q = Question(radius=2)
    answer, bounds = q.worst("km:1/2", 3), q.bounds("km:1/2", 3)
    titles = [
        plots.rates(bounds).get_title(),
        plots.plan(bounds, 1, 2).get_title(),
        plots.orbit(answer, coordinates=(0, 1)).get_title(),
        plots.distances(q.check(answer))[0].figure.get_suptitle(),
    ]
    assert set(titles) == {
        f"{start} any norm, for radius 2, L = 1" for start in ("In", "Worst case in")
    }
    legend = plots.worst_cases(q.worst_cases("km:1/2", 3)).get_legend()
    assert legend.get_title().get_text() == "worst cases for radius 2, L = 1"
