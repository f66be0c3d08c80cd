import dataclasses
import math
import re
import shutil
import warnings
from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import cycler, pyplot, rc_context, rcParams
from matplotlib.quiver import Quiver
from matplotlib.text import Text
from oracles import assert_close, run_on

import kmsim
from kmsim import plots

KM = kmsim.krasnoselskii(0.5)


@pytest.fixture(autouse=True)
def default_style():
    """An experiment that ran earlier leaves its style behind."""
    with pyplot.style.context("default"):
        yield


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


def drawn(curve, **options):
    return plots.rates({"curve": curve}, **options).lines[0].get_xydata()


def test_a_contraction_is_straight_on_the_semilog_scale_from_n_0():
    ax = plots.rates(kmsim.bounds(kmsim.picard(), 30, lipschitz=0.5), scale="semilog")
    assert (ax.get_xscale(), ax.get_yscale()) == ("linear", "log")
    assert_close(ax.lines[0].get_xydata(), np.c_[0:31, 0.5 ** np.arange(31)])


@pytest.mark.parametrize(
    ("times", "power", "named"), [("n", 1, "$n"), ("sqrt(n)", 0.5, r"$\sqrt{n}")]
)
@pytest.mark.parametrize("scale", ["loglog", "semilog"])
def test_times_levels_a_rate_in_bounds_and_runs(times, power, named, scale):
    curve = {n: 3 / max(n, 1) ** power for n in range(9)}
    ax = plots.rates({"a": curve}, {"a": curve}, times=times, scale=scale)
    for line in ax.lines:
        assert_close(line.get_xydata(), np.c_[1:9, np.full(8, 3)])
    assert ax.get_ylabel().startswith(named)


def test_worst_cases_take_the_scale_and_the_factor():
    cases = kmsim.worst_cases(kmsim.halpern("n/(n+1)"), [8, 2, 4])
    ax = plots.worst_cases(cases, scale="semilog", times="n")
    (hilbert,) = (line for line in ax.lines if line.get_label() == "Hilbert")
    assert_close(hilbert.get_xydata(), [[2, 2 / 3], [4, 4 / 5], [8, 8 / 9]])  # Lieder's 1/(n+1)
    assert ax.get_xscale() == "linear"


def test_the_distance_to_the_fixed_point_is_drawn_on_request():
    options = {"measure": "distance", "scale": "semilog"}
    ax = plots.rates(kmsim.bounds(KM, 5, lipschitz=0.9, setting="radius"), **options)
    assert_close(ax.lines[0].get_ydata(), 0.95 ** np.arange(6) / 2, rtol=1e-14)
    assert "x^*" in ax.get_ylabel()
    run = kmsim.iterate(lambda z: 1j * z, 1 + 0j, KM, 5)
    bound, marks = plots.rates(kmsim.compare(run, radius=1, fixed_point=0j), **options).lines
    assert_close(bound.get_ydata(), np.ones(6), rtol=1e-14)
    assert_close(marks.get_ydata(), np.sqrt(0.5) ** np.arange(6), rtol=1e-14)
    for without in kmsim.bounds(KM, 5), kmsim.compare(run, radius=1):
        with pytest.raises(kmsim.InputError, match="needs the radius setting"):
            plots.rates(without, **options)


@pytest.mark.parametrize("values", [[1, 0.5, 0.3, 0.2, 0.15, 0.1, 0.09], [4, 3.99, 3.995, 3.999]])
def test_a_short_axis_has_plain_numbers_that_do_not_touch(values):
    ax = plots.rates({"a": values}, ax=pyplot.subplots(figsize=(3.4, 3))[1])
    ax.figure.draw_without_rendering()
    for axis in ax.xaxis, ax.yaxis:
        low, high = axis.get_view_interval()
        ticks = zip(axis.get_ticklocs(), axis.get_ticklabels(), strict=True)
        shown = {place: text for place, text in ticks if low <= place <= high}
        assert len(shown) >= 2
        assert_close([float(text.get_text()) for text in shown.values()], [*shown], rtol=1e-9)
        boxes = [text.get_window_extent() for text in shown.values()]
        assert all(box.count_overlaps(boxes) == 1 for box in boxes)
        assert not any(text.get_text() for text in axis.get_ticklabels(minor=True))


PAIRS = [(10, 0.5), (20, 0.25), (30, 0.125)]


@pytest.mark.parametrize(
    "form",
    [list, tuple, dict, set, iter, reversed, np.array, lambda pairs: dict(pairs).items()],
)
def test_pairs_are_drawn_at_their_n(form):
    assert_close(drawn(form(PAIRS)), PAIRS)


def test_pandas_objects_are_drawn_at_their_index():
    pandas = pytest.importorskip("pandas")
    series = pandas.Series(dict(PAIRS))
    assert_close(drawn(series), PAIRS)
    assert_close(drawn(series.reset_index()), PAIRS)
    assert_close(plots.rates(series.to_frame("mine")).lines[0].get_xydata(), PAIRS)
    with_gap = pandas.Series([0.5, None, 0.125], [10, 20, 30], dtype="Float64")
    assert np.isnan(drawn(with_gap)[:, 1]).tolist() == [False, True, False]
    with pytest.raises(kmsim.InputError, match="indexed by n"):
        drawn(pandas.Series([1, 2], pandas.date_range("2020-01-01", periods=2)))


def test_fractions_are_drawn_and_masked_values_are_not():
    assert_close(drawn([1, Fraction(3, 4)]), [[1, 0.75]])
    assert np.isnan(drawn(np.ma.array([1, 0.5, 0.2], mask=[0, 1, 0]))[0, 1])


@pytest.mark.parametrize(
    "curve",
    [0.5, None, "123", {1, 0.5}, [1, 1j], [[1, 2, 3], [4, 5, 6]], [(1, 2), (3,)], {np.nan: 1}],
    ids=repr,
)
def test_what_is_no_curve_is_refused_before_a_figure_opens(curve):
    with pytest.raises(kmsim.InputError, match="cannot draw 'curve'"):
        drawn(curve)
    assert not pyplot.get_fignums()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scale": "semilogy"}, "Did you mean 'semilog'"),
        ({"times": "sqrt"}, r"sqrt\(n\)"),
        ({"math": 0.9}, "True or False"),
        ({"ax": "left"}, "matplotlib axes"),
        ({"measured": [1, 0.5]}, "dict from labels"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(kmsim.InputError, match=message):
        drawn([1, 0.5], **options)


def test_every_entry_of_a_sparse_log_gets_a_marker(report):
    residuals = np.full(1001, np.nan)
    residuals[[7, 500, 501, 999]] = 0.01
    run = dataclasses.replace(report.run, residuals=residuals)
    sparse = dataclasses.replace(report, run=run, residual_bounds=np.ones(1001))
    assert plots.rates(sparse).lines[1].get_xdata().tolist() == [7, 500, 501, 999]


@pytest.mark.parametrize(("scale", "middle"), [("loglog", 100), ("semilog", 5000)])
def test_markers_spread_over_the_page_and_show_a_violation(scale, middle):
    run = np.full(10_001, 0.5)
    run[7777] = 1.01
    marked = plots.rates({"a": np.ones(10_001)}, {"a": run}, scale=scale).lines[1].get_xdata()
    assert 7777 in marked
    assert len(marked) < 40
    assert 0.4 < np.mean(marked < middle) < 0.6


def test_curves_differ_in_grey_unless_the_users_style_decides():
    curves = {name: [1, 0.5, 0.2] for name in "abc"}
    ax = plots.rates(curves, curves)
    assert len({line.get_linestyle() for line in ax.lines[::2]}) == 3
    assert len({line.get_marker() for line in ax.lines[1::2]}) == 3
    with rc_context({"axes.prop_cycle": cycler(color="rgb", marker=list("x+d"))}):
        marks = plots.rates(curves, curves).lines[1::2]
    assert [line.get_color() + line.get_marker() for line in marks] == ["rx", "g+", "bd"]


def test_the_arcs_of_a_plan_stand_on_one_line_above_the_potential():
    table = kmsim.bounds(KM, 6)
    ax = plots.plan(table, 3, 6)
    (level,) = {end[1] for arc in ax.texts for end in (arc.xy, arc.xyann)}
    assert_close(ax.lines[0].get_ydata(), table.potential(3, 6)[:7])
    assert level > table.potential(3, 6)[:7].max()


def test_rounding_is_not_painted_as_a_gap():
    gap = plots.distances(kmsim.simulate(kmsim.extremal(KM, 8), KM, 8))[1].images[0]
    assert np.abs(gap.norm(gap.get_array()) - 0.5).max() < 0.01


# Labels


def svg_text(ax):
    with rc_context({"svg.fonttype": "none"}):
        plots.save(ax, "figure.svg")
    return "".join(ElementTree.parse("figure.svg").getroot().itertext())


@pytest.mark.parametrize(
    ("label", "shown"),
    [
        (r"_cost $\oops$", r"_cost $\oops$"),
        (r"a\$b $c", r"a\$b $c"),
        ("red\x1b[31m\x00", r"red\x1b[31m\x00"),
        (b"caf\xe9.csv".decode(errors="surrogateescape"), r"caf\udce9.csv"),
    ],
    ids=["dollars", "backslash", "controls", "not UTF-8"],
)
def test_labels_and_titles_stay_text(label, shown):
    assert shown in svg_text(plots.rates({label: [1, 0.5, 0.2]}))
    cases = kmsim.worst_cases(kmsim.halpern("n/(n+1)").named(label), 2)
    assert shown in svg_text(plots.worst_cases(cases))


# Markup of TeX and of XML, controls, a line separator, a lone surrogate and two non-characters.
TROUBLE = "$\\_^{}%#<&\"'\x00\n\x1b\x85\u2028\ud800\ufffe\uffff"


@settings(max_examples=8)
@given(st.lists(st.sampled_from(TROUBLE), max_size=8).map("".join))
@pytest.mark.filterwarnings("ignore:Glyph")
def test_any_label_gives_a_well_formed_file(label):
    assert "<>" in svg_text(plots.rates({f"{label}<>": [1, 0.5]}))
    pyplot.close()


def test_math_sets_formulas_and_keeps_the_rest_as_text():
    text = svg_text(plots.rates({r"$\beta$ costs \$5": [1, 0.5], "$6": [1, 0.4]}, math=True))
    assert "β" in text
    assert "beta" not in text
    assert "$6" in text
    with pytest.raises(kmsim.InputError, match="cannot typeset"):
        plots.rates({r"$\oops$": [1, 0.5]}, math=True)


AWKWARD = ["km:1/n^0.5", r"_50% & #1 {a} ~ \b <c> $|$", "ℓ∞, α ≤ ½", "Красносельский é", "a\x07"]


def every_kind_of_figure(report):
    yield plots.rates({label: [1, 0.5] for label in AWKWARD}, {"run": [1, 0.4]}, times="sqrt(n)")
    yield plots.worst_cases(kmsim.worst_cases(kmsim.halpern("n/(n+1)").named(AWKWARD[0]), 3))
    yield plots.distances(report)[0]
    yield plots.orbit(kmsim.iterate(np.cos, [1.0, 0], KM, 3))
    yield plots.plan(kmsim.bounds(KM, 4), 2, 4)


def test_no_glyph_is_missing_in_a_serif_font(report):
    rcParams["font.family"] = "serif"
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph")
        for ax in every_kind_of_figure(report):
            ax.figure.draw_without_rendering()


def test_latex_is_given_only_what_it_can_set(report):
    rcParams["text.usetex"] = True
    axes = list(every_kind_of_figure(report))
    for ax in axes:
        assert all(t.get_text().isascii() for t in ax.figure.findobj(Text) if t.get_usetex())
    assert axes[1].get_title() == r"km:1/n\textasciicircum{}0.5"
    mixed = plots.rates({r"$x_1^2$ at 5%": [1, 0.5]}, math=True)
    assert mixed.lines[0].get_label() == r"$x_1^2$ at 5\%"


@pytest.mark.parametrize(
    "command",
    [
        "bounds km:1/n^0.5 -n 3",
        "hilbert km:1/n^0.5 --errors 0.01/n^2 -n 2",
        "run km:1/n^0.5 picard --map r&d.py:my_map --x0 1 -n 3",
        "tight km:1/n^0.5 -n 3",
    ],
)
def test_the_commands_give_latex_only_what_it_can_set(command, cli, monkeypatch):
    Path("r&d.py").write_text("def my_map(x): return x / 2")
    rcParams["text.usetex"] = True
    saved = []
    monkeypatch.setattr(plots, "save", lambda ax, path: saved.extend(ax.figure.findobj(Text)))
    assert cli(f"{command} --plot figure.pdf").status == 0
    assert any(r"n\textasciicircum{}0.5" in text.get_text() for text in saved)
    for text in filter(Text.get_usetex, saved):
        words = "".join(text.get_text().split("$")[::2])
        assert words.isascii()
        assert not re.search(r"(?<!\\)[\^_&#%]", words)


@pytest.mark.slow
@pytest.mark.skipif(not (shutil.which("latex") and shutil.which("dvipng")), reason="needs LaTeX")
def test_latex_sets_every_kind_of_figure(report):
    rcParams.update({"text.usetex": True, "font.family": "serif"})
    for ax in every_kind_of_figure(report):
        plots.save(ax, "figure.pdf")
        assert b"CM" in Path("figure.pdf").read_bytes()  # Computer Modern is embedded


# Orbits


def by_label(ax, word):
    (line,) = (line for line in ax.lines if word in line.get_label())
    return line.get_xydata()


def arrows(ax):
    (field,) = (each for each in ax.collections if isinstance(each, Quiver))
    return field.get_offsets(), np.column_stack([field.U, field.V])


@pytest.mark.parametrize(
    ("turn", "x0"),
    [
        (lambda x: np.array([-x[1], x[0]]), [1, 0]),
        (lambda x: np.array([[0, -1], [1, 0]]) @ x, [[1], [0]]),
        (lambda z: 1j * z, 1 + 0j),
    ],
    ids=["vector", "column", "complex"],
)
def test_the_orbit_of_a_quarter_turn(turn, x0):
    ax = plots.orbit(kmsim.compare(kmsim.iterate(turn, x0, KM, 6), radius=1))
    z = ((1 + 1j) / 2) ** np.arange(7)
    assert_close(by_label(ax, "iterates"), np.c_[z.real, z.imag], atol=1e-15)
    assert_close(by_label(ax, "images"), np.c_[-z.imag, z.real], atol=1e-15)
    places, moves = arrows(ax)
    assert_close(moves, places @ [[-1, 1], [-1, -1]], atol=1e-15)
    assert ax.get_aspect() == 1


def test_an_orbit_on_the_line_lies_on_the_graph_where_the_map_is_defined():
    ax = plots.orbit(kmsim.iterate(math.sqrt, 1 / 256, kmsim.picard(), 2))
    assert_close(by_label(ax, "iterates"), [[1 / 256] * 2, [1 / 16] * 2, [1 / 4] * 2])
    assert_close(by_label(ax, "images"), [[1 / 256, 1 / 16], [1 / 16, 1 / 4], [1 / 4, 1 / 2]])
    x, y = by_label(ax, "graph").T
    assert (x < 0).any()
    assert np.isnan(y[x < 0]).all()
    assert_close(y[x >= 0], np.sqrt(x[x >= 0]))


def test_an_orbit_shows_its_anchor_and_survives_a_map_that_works_in_place():
    def halve(x):
        x /= 2
        return x

    scheme = kmsim.halpern("n/(n+2)", anchor=True)
    ax = plots.orbit(kmsim.iterate(halve, [1.0, 0], scheme, 3, anchor=[0, 5.0]))
    assert by_label(ax, "anchor").tolist() == [[0, 5]]
    assert ax.get_ylim()[1] > 5
    places, moves = arrows(ax)
    assert_close(moves, -places / 2)


def test_a_recorded_run_is_drawn_without_a_map():
    points = np.array([[4.0, 8], [2, 4], [1, 2]])
    ax = plots.orbit(kmsim.check(points, points / 2, kmsim.picard(), radius=9))
    assert_close(by_label(ax, "images"), points / 2)
    assert not any(isinstance(each, Quiver) for each in ax.collections)


@pytest.mark.parametrize("x0", [0.0, [0.0, 0.0], [3e20, 1e20]], ids=repr)
def test_a_run_that_stands_still_gets_a_window(x0):
    with warnings.catch_warnings(action="error"):
        ax = plots.orbit(kmsim.iterate(lambda x: x, x0, KM, 2))
        ax.figure.draw_without_rendering()
    assert ax.get_xlim()[0] < np.ravel(x0)[0] < ax.get_xlim()[1]


def test_orbits_that_cannot_be_drawn_are_refused(report):
    with pytest.raises(kmsim.InputError, match="has 12 coordinates"):
        plots.orbit(report)
    with pytest.raises(kmsim.InputError, match="kept no points"):
        plots.orbit(kmsim.iterate(np.cos, 1.0, KM, 3, keep_points=False))
    with pytest.raises(kmsim.InputError, match="a Report or a Run"):
        plots.orbit(kmsim.maps.shift(2))
    with pytest.raises(kmsim.InputError, match="no colour"):
        plots.orbit(kmsim.iterate(np.cos, 1.0, KM, 3), color="blu")


def test_what_distances_returns_can_be_saved():
    report = kmsim.simulate(kmsim.maps.shift(5), kmsim.krasnoselskii(0.5), 3)
    axes = plots.distances(report)
    plots.save(axes, "pair.svg")
    assert Path("pair.svg").read_text().count("<image") >= 2
    with pytest.raises(kmsim.InputError, match="different figures"):
        plots.save([axes[0], plots.rates(report)], "two.svg")
    with pytest.raises(kmsim.InputError, match="expected matplotlib axes"):
        plots.save([], "none.svg")


@pytest.mark.parametrize(
    "style", ["classic", {"lines.marker": "none"}, {"lines.markeredgewidth": 0}], ids=str
)
def test_a_run_shows_in_the_colour_of_its_bound_in_any_style(style):
    with pyplot.style.context(style):
        bound, run = plots.rates({"a": [1, 1, 0.5]}, {"a": [1, 0.5, 0.1]}).lines
        assert (run.get_marker(), run.get_markeredgecolor()) == ("o", bound.get_color())
        assert run.get_markeredgewidth() > 0


def test_greys_are_measured_from_the_background():
    with pyplot.style.context("dark_background"):
        grid = plots.rates({"a": [1, 1, 0.5]}).get_xgridlines()[0]
        name = plots.orbit(kmsim.iterate(np.cos, [0], KM, 2)).texts[0]
        baseline = plots.plan(kmsim.bounds(KM, 3), 1, 3).collections[1]
    assert grid.get_color() == (0.1, 0.1, 0.1)
    assert name.get_path_effects()[0]._gc["foreground"] == (0, 0, 0)
    assert baseline.get_color().tolist() == [[1, 1, 1, 1]]


@pytest.mark.parametrize(
    ("style", "count", "own_axes"),
    [("default", 3, False), ("default", 10, False), ("default", 10, True), ("classic", 5, False)],
)
def test_the_legend_covers_no_curve_and_is_not_cut_off(style, count, own_axes):
    n = np.arange(201)
    curves = {f"wave {k}": np.exp(np.sin(n / 4 + k)) for k in range(count)}
    with pyplot.style.context(style):
        ax = plots.rates(curves, ax=pyplot.subplots()[1] if own_axes else None, scale="semilog")
        ax.figure.draw_without_rendering()
        box = ax.get_legend().get_window_extent()
    assert not any(box.count_contains(ax.transData.transform(a.get_xydata())) for a in ax.lines)
    assert ax.figure.bbox.count_contains(box.corners()) == 4


@pytest.mark.parametrize(
    ("given", "drawn"),
    [
        (([10, 100], [0.3, 0.1]), [[10, 0.3], [100, 0.1]]),
        ((np.array([1, 2, 4]), [3, 2, 1]), [[1, 3], [2, 2], [4, 1]]),
        ([[10, 0.3], [100, 0.1]], [[10, 0.3], [100, 0.1]]),
        ([(1, 4), (2, 3)], [[1, 4], [2, 3]]),
    ],
)
def test_a_pair_of_n_and_values_is_told_from_two_points(given, drawn):
    assert kmsim.plots.rates({"c": given}).lines[0].get_xydata().tolist() == drawn


def test_a_curve_with_both_readings_is_refused():
    with pytest.raises(kmsim.InputError, match="may be two points, or the n and the values"):
        kmsim.plots.rates({"c": ([1, 4], [2, 3])})
