"""The legend of a plot against n: within the axes if there is room, and else below them."""

import numpy as np
import pytest
from matplotlib import pyplot

import kmsim
from kmsim import plots

COLUMN = (3.4, 2.6)  # a journal's, in inches
LAYOUTS = [None, "constrained", "tight"]


@pytest.fixture(autouse=True)
def default_style():
    with pyplot.style.context("default"):
        yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def curves():
    questions = [kmsim.Question(geometry=name) for name in ("linf", "hilbert")]
    return [q.rates(word, 200) for word in ("km:1/2", "halpern:n/(n+2)") for q in questions]


def waves(count, name="wave"):
    """They leave no free place."""
    return {f"{name} {k}": np.exp(np.sin(np.arange(201) / 4 + k)) for k in range(count)}


def column(layout=None):
    return pyplot.subplots(figsize=COLUMN, layout=layout)[1]


def assert_readable(ax):
    ax.figure.draw_without_rendering()
    box = ax.get_legend().get_window_extent()
    assert ax.figure.bbox.count_contains(box.corners()) == 4
    assert not box.overlaps(ax.xaxis.label.get_window_extent())
    for line in ax.lines:
        assert not box.count_contains(ax.transData.transform(line.get_xydata()))
    low, high = ax.transData.transform(ax.dataLim.get_points())[:, 1]
    assert high - low > 0.85 * ax.bbox.height
    assert ax.bbox.height > 0.3 * ax.figure.bbox.height
    assert ax.bbox.width > 0.5 * ax.figure.bbox.width


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("asymptote", [False, True])
def test_in_a_column_the_curves_keep_the_axes(curves, layout, asymptote):
    ax = plots.rates(curves, ax=column(layout), asymptote=asymptote)
    assert_readable(ax)
    assert tuple(ax.figure.get_size_inches()) == COLUMN


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    "crowd", [waves(12), waves(2, "a name that is far too long for the width of one column")]
)
def test_many_or_long_names_fit_below(layout, crowd):
    ax = plots.rates(crowd, ax=column(layout), scale="semilog")
    assert_readable(ax)
    assert ax.get_legend().get_window_extent().y1 < ax.bbox.y0


def test_a_legend_that_has_room_stays_inside():
    ax = column()
    before = ax.get_position().bounds
    plots.rates({"a": 1 / np.arange(1, 100)}, ax=ax)
    assert_readable(ax)
    assert ax.bbox.count_contains(ax.get_legend().get_window_extent().corners()) == 4
    assert ax.get_position().bounds == before


def test_drawing_curve_by_curve_takes_the_room_once():
    at_once = plots.rates(waves(4), ax=column(), scale="semilog")
    ax = column()
    for name, wave in waves(4).items():
        plots.rates({name: wave}, ax=ax, scale="semilog")
    assert_readable(ax)
    assert ax.bbox.height > 0.9 * at_once.bbox.height


def test_tight_layout_may_come_before_or_after():
    ax = column()
    ax.figure.tight_layout()
    assert_readable(plots.rates(waves(4), ax=ax, scale="semilog"))
    ax.figure.tight_layout()
    assert_readable(ax)


def test_the_legend_keeps_off_the_panel_below():
    figure, (upper, lower) = pyplot.subplots(2, figsize=(3.4, 6), gridspec_kw={"hspace": 0.4})
    plots.rates(waves(6), ax=upper, scale="semilog")
    figure.draw_without_rendering()
    assert not upper.get_legend().get_window_extent().overlaps(lower.bbox)


def test_limits_that_the_user_set_stay():
    ax = column()
    ax.set_ylim(0.5, 2)
    assert plots.rates(waves(4), ax=ax, scale="semilog").get_ylim() == (0.5, 2)


def test_axes_placed_by_hand_make_room_too():
    ax = pyplot.figure(figsize=COLUMN).add_axes((0.2, 0.2, 0.75, 0.7))
    assert_readable(plots.rates(waves(6), ax=ax, scale="semilog"))
