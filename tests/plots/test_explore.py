"""The numbers in the page of `plots.explore`, and its refusals. docs/site tests it in Chromium."""

import html
import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import kmsim
from kmsim import InputError, Question, plots

N = 4
QUESTIONS = [
    Question(diameter=1),
    Question(radius=3),
    Question(diameter=2, lipschitz=0.8),
    Question(diameter=1, lipschitz=1.5),
    Question(radius=1, lipschitz=0.5),
    Question(radius=1, lipschitz=1.5),
]


def data_of(page):
    return json.loads(re.search(r'id="data">(.*?)</script>', page.html)[1])


def test_the_first_numbers_are_the_papers():
    (km,) = data_of(plots.explore("km:1/2", 2))
    assert km["weights"] == [[1], [0.5, 0.5], [0.25, 0.25, 0.5]]
    assert km["d"] == km["extremal"]["distances"] == [[], [0.5], [0.75, 0.375]]
    assert km["R"] == km["extremal"]["residuals"] == [1, 0.75, 0.625]


def costs(question, bounds):
    """The bound on ‖yⁱ − yʲ‖, as the page words it."""
    L = question.lipschitz
    cost = np.zeros((N + 2, N + 2))
    cost[1:, 1:] = np.minimum(L * bounds.distances, question.diameter or math.inf)
    cost[0, 1:] = cost[1:, 0] = question.diameter or question.radius + L * bounds.to_fixed_point
    return cost


@pytest.mark.parametrize("question", QUESTIONS, ids=repr)
@pytest.mark.parametrize("word", ["km:1/3", "halpern:n/(n+2)", "ishikawa:0.3,0.6", "picard"])
def test_what_the_page_says_is_true_of_its_numbers(word, question):
    (data,) = data_of(plots.explore(word, N, question))
    cost = costs(question, question.bounds(word, N))
    weights = np.array([np.pad(row, (0, N + 2 - len(row))) for row in data["weights"]])
    near = {"rtol": 0, "atol": 2e-5 * cost.max()}  # the drawn numbers have six digits
    for n in range(N + 1):
        for m, pair in enumerate(data["pairs"][n]):
            d = data["d"][n][m]
            plan = np.zeros_like(cost)
            for i, j, mass in pair["plan"]:
                plan[i, j] = mass
            assert_allclose([plan.sum(axis=1), plan.sum(axis=0)], weights[[m, n]], atol=1e-5)
            assert_allclose((plan * cost).sum(), d, **near)

            u = np.array(pair["potential"])
            assert (np.subtract.outer(u, u) <= cost + near["atol"]).all()
            assert_allclose(weights @ u, pair["coordinate"], **near)
            assert_allclose([pair["rise"], data["extremal"]["distances"][n][m]], d, atol=1e-12)
            assert all(run["distances"][n][m] <= d + 1e-12 for run in data["ordinary"])

    assert_allclose(data["extremal"]["residuals"], data["R"], atol=1e-12)
    for below in data["hilbert"], *data["ordinary"]:
        assert (np.array(below["residuals"]) <= np.array(data["R"]) * (1 + 1e-7)).all()


def test_hilbert_space_has_lieders_rate():
    (data,) = data_of(plots.explore("halpern:n/(n+1)", 3, Question(radius=1)))
    assert data["hilbert"]["texts"] == ["2.00000", "1.00000", "0.666667", "0.500000"]


@pytest.mark.parametrize(
    ("question", "radius", "first_shift"),
    [(Question(diameter=6), 3, 6), (Question(radius=3), 3, 3 / (1 - 1 / (N + 2)))],
)
def test_ordinary_maps_have_the_questions_length(question, radius, first_shift):
    rotation, shift, _ = data_of(plots.explore("km:1/2", N, question))[0]["ordinary"]
    half = math.pi / 8
    expected = 2 * radius * math.sin(half) * math.cos(half) ** np.arange(N + 1)
    assert_allclose(rotation["residuals"], expected)
    assert_allclose(shift["residuals"][0], first_shift)


def test_isometries_are_left_out_for_a_contraction():
    page = plots.explore("picard", 2, Question(lipschitz=0.5))
    assert "left out, since they are not 0.5-Lipschitz" in page.html
    (bellman,) = data_of(page)[0]["ordinary"]
    assert "discount 0.5" in bellman["name"]


def test_schemes_come_alone_or_listed_or_labelled():
    km, name = kmsim.krasnoselskii(0.5), "</script><!--<b>$x$ $data \ud800"
    for given, names in (
        (km, [km.name]),
        (iter([km, "picard"]), [km.name, "picard"]),
        ({name: km, 2: "picard"}, [name, "2"]),
    ):
        page = plots.explore(given, 1)
        assert [each["name"] for each in data_of(page)] == names
        assert page.html.count("</script>") == 2
        page.save("page.html")
        assert Path("page.html").read_text(encoding="utf-8") == page.html


def test_a_notebook_gets_the_whole_page_in_a_frame():
    page = plots.explore("km:1/2", 1)
    assert html.unescape(re.search(r'srcdoc="([^"]*)">', page._repr_html_())[1]) == page.html


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("km:1/2", 0), "at least 1"),
        (("km:1/2", 41), "at most 40, not 41"),
        (("km:1/2", 10**9), "at most 40"),
        (("km:1/2", 1.5), "horizon"),
        (([], 2), "at least one scheme"),
        ((None, 2), "expected a scheme"),
        (("relaxed:1.5", 2), "negative weights"),
        ((kmsim.halpern("n/(n+2)", anchor=True), 2), "anchor of its own"),
        (("km:1/2", 2, "linf"), "expected a Question"),
        (("km:1/2", 2, Question(diameter=0)), "nothing moves"),
        (("km:1/2", 2, Question(geometry="hilbert")), "a switch for Hilbert space"),
        (("km:1/2", 2, Question(averaged=0.5)), "not averaged = 0.5"),
        (("km:1/2", 2, Question(errors="1/n")), "not errors = 1/n"),
        (("km:1/2", 2, Question(noise=0.1)), "not noise = 0.1"),
        (("km:1/2", 2, Question(measure="distance")), "not measure = distance"),
    ],
)
def test_what_the_page_cannot_explain_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        plots.explore(*arguments)


def test_the_command_asks_the_papers_question(cli):
    assert "Wrote" in cli("explore km:1/2 picard -n 2 -o page.html").out
    expected = plots.explore(["km:1/2", "picard"], 2).html
    assert Path("page.html").read_text(encoding="utf-8") == expected


def test_a_refused_command_leaves_the_file_as_it_was(cli):
    Path("page.html").write_text("old")
    assert cli("explore km:1/2 -n 41 -o page.html").status == 2
    assert Path("page.html").read_text() == "old"
    assert "folder does not exist" in cli("explore km:1/2 -n 2 -o no/page.html").err


def test_the_help_lists_only_the_assumptions_that_the_page_takes(cli):
    out = cli("explore --help").out
    assert "--lipschitz" in out
    assert "--noise" not in out
