from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot, rc_context
from oracles import assert_close, run_on

import kmsim
from kmsim import plots

KM = kmsim.krasnoselskii(0.5)


@pytest.fixture(scope="module")
def report():
    return kmsim.compare(run_on(kmsim.maps.shift(12), KM, 10), 2)


def test_rates_draws_the_bound_and_the_run_on_the_given_axes(report):
    ax = pyplot.subplots()[1]
    assert plots.rates(report, ax=ax) is ax
    bound, run = (line.get_xydata() for line in ax.lines)
    assert_close(bound, np.c_[1:11, 2 * kmsim.residual_bounds(KM, 10)[1:]])
    assert_close(run, np.c_[1:11, report.run.residuals[1:]])
    assert ax.get_xscale() == ax.get_yscale() == "log"


def test_distances_draws_the_bound_beside_the_gap(report):
    bound, gap = (ax.images[0].get_array() for ax in plots.distances(report))
    assert_close(bound, 2 * kmsim.bounds(KM, 10).distances)
    assert_close(bound - gap, report.distances, atol=1e-15)


def test_plan_draws_an_arc_for_each_flow():
    table = kmsim.bounds(KM, 6)
    assert len(plots.plan(table, 3, 6).texts) == np.count_nonzero(np.triu(table.plan(3, 6), 1))


@pytest.mark.parametrize(("kind", "mark"), [("png", b"PNG"), ("pdf", b"%PDF"), ("svg", b"<svg")])
def test_formats(report, kind, mark):
    plots.save(plots.rates(report), f"figure.{kind}")
    assert mark in Path(f"figure.{kind}").read_bytes()[:300]


def test_labels_stay_text():
    with rc_context({"svg.fonttype": "none"}):
        plots.save(plots.rates({r"_cost $\oops$": [1, 0.5, 0.2]}), "figure.svg")
    assert r"_cost $\oops$" in Path("figure.svg").read_text(encoding="utf-8")
