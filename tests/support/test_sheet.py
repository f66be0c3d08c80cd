"""Results as frames and as HTML."""

import sys
from dataclasses import replace
from fractions import Fraction
from html.parser import HTMLParser

import numpy as np
import pytest
from oracles import assert_close

import kmsim

HOSTILE = "<script>alert('$x$')</script> & more"
KM = kmsim.krasnoselskii(0.5).named(HOSTILE)
QUESTION = kmsim.Question(radius=3, lipschitz=0.9, errors="0.1/n^2")

TABLES = {
    "Bounds": lambda: QUESTION.bounds(KM, 30),
    "Report": lambda: QUESTION.check(QUESTION.worst(KM, 4).run),
    "WorstCases": lambda: kmsim.worst_cases(KM, [2, 5], lipschitz=0.9, errors="0.1/n^2"),
    "Sweep": lambda: QUESTION.sweep(lambda a, label: KM, {"a": [0, 1], "label": [HOSTILE]}, 3),
    "Design": lambda: replace(QUESTION.optimize("halpern", 3), scheme=KM),
}


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += f" {data}"


@pytest.mark.parametrize("make", [*TABLES.values(), lambda: QUESTION.worst(KM, 4)])
def test_html_states_the_question_and_keeps_a_label_as_text(make):
    page = Page(make()._repr_html_())
    assert "script" not in page.tags
    assert HOSTILE in page.text
    assert "L = 0.9" in page.text
    assert "errors 0.1/n^2" in page.text


def test_html_is_short_and_builds_no_map():
    answer = kmsim.Question().worst(kmsim.halpern("n/(n+2)"), 10**6)  # its map would not fit
    assert "attained" in answer._repr_html_()
    report = kmsim.check_residuals({0: 1, 10**5: 1e-5}, kmsim.halpern("n/(n+2)"), radius=1)
    assert len(report._repr_html_()) < 3000


def test_frames_have_named_columns_and_the_index_n():
    frame = kmsim.bounds(KM, 3, exact=True, setting="radius").to_frame()
    assert frame.index.name == "n"
    assert frame.loc[3].to_dict() == {"residual": Fraction(69, 128), "distance": Fraction(1, 2)}
    frame = kmsim.check_residuals({0: 1, 2: 0.5}, KM, diameter=1).to_frame()
    np.testing.assert_array_equal(frame, [[1, 1], [np.nan, 0.75], [0.5, 0.625]])
    assert list(frame) == ["residual", "bound"]
    frame = kmsim.worst_cases(kmsim.halpern("n/(n+1)"), [4, 9]).to_frame()
    assert_close(frame.loc[[4, 9], "hilbert"], [1 / 5, 1 / 10], rtol=1e-15)


def test_frames_of_designs_sweeps_and_replicates():
    question = kmsim.Question()
    assert question.optimize("halpern", 2).to_frame()["step"].to_dict() == {1: 0.5, 2: 0.625}
    best = question.optimize("mann", 2)
    assert best.to_frame().loc[2].to_dict() == dict(
        zip(["x0", "Tx0", "Tx1"], best.scheme.weights(2), strict=True)
    )
    frame = question.sweep("km", {"alpha": [0.5, 2]}, 2).to_frame()
    assert list(frame) == ["alpha", "residual", "error"]
    np.testing.assert_array_equal(frame["residual"], [0.625, np.nan])
    problem = kmsim.maps.q_learning(*kmsim.maps.random_mdp(3, 2), 0.5)
    runs = kmsim.replicate(problem, KM, 3, runs=4)
    assert runs.to_frame().loc[3].tolist() == [runs.mean[3], runs.standard_error[3], runs.bound[3]]
    assert HOSTILE in Page(runs._repr_html_()).text


@pytest.mark.parametrize("name", TABLES)
def test_a_frame_is_a_copy_that_knows_its_question(name):
    result = TABLES[name]()
    frame = result.to_frame()
    frame.iloc[0, 0] = 77
    assert result.to_frame().iloc[0, 0] != 77
    assert "L = 0.9" in frame.attrs["question"]


def test_without_pandas_only_the_frame_is_missing(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    table = kmsim.bounds(KM, 2)
    assert "0.625" in table._repr_html_()
    with pytest.raises(ImportError, match="pip install pandas"):
        table.to_frame()
