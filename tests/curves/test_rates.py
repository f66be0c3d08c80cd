"""A curve, and what a researcher does with one."""

import json
import math
import pickle
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot

import kmsim
from kmsim import InputError, Map, Question, Start, plots, tabulate
from kmsim._curves.table import certain_digits

ANY_NORM = Question(radius=0.5)
HILBERT = ANY_NORM.replace(geometry="hilbert")


def rotation_of_km(alpha, n):
    """The largest |1 − z| |1 − α + α z|ⁿ / 2 on the circle."""
    return math.sqrt((n / (n + 1)) ** n / (4 * alpha * (1 - alpha) * (n + 1)))


@pytest.fixture(scope="module")
def wide():
    """Steps that are soon tiny. No rotation is worst for them."""
    with pytest.warns(UserWarning, match="exceed the worst rotation by up to 1"):
        return HILBERT.rates("km:1/(n+1)^2", [2, 120])


def test_a_list_of_horizons_picks_the_papers_values():
    curve = Question(diameter=2).rates("halpern:n/(n+1)", [3, 1, 3])
    assert curve.n.tolist() == curve.calls.tolist() == [1, 3]
    np.testing.assert_allclose(curve.values, [2 * 1.5 / 2, 2 * (25 / 12) / 4])
    assert (curve.lower == curve.upper).all()
    assert list(curve.to_frame().columns) == ["calls", "value", "lower", "upper"]
    assert "in any norm, for diameter 2" in curve.to_frame().attrs["question"]


@pytest.mark.parametrize("question", [ANY_NORM, HILBERT], ids=str)
def test_an_iteration_of_ishikawa_takes_two_calls(question):
    curve = question.rates("ishikawa:0.3,0.6", 3, per="iteration")
    assert (curve.n.tolist(), curve.calls.tolist()) == ([0, 1, 2, 3], [0, 2, 4, 6])
    assert curve.values[2] == pytest.approx(question.worst("ishikawa:0.3,0.6", 4).value)


def test_a_loop_says_that_its_iterations_are_not_known():
    def loop(T, x):
        while True:
            x = (x + T((x + T(x)) / 2)) / 2

    with pytest.warns(UserWarning, match="each call of T counts as one"):
        assert ANY_NORM.rates(kmsim.trace(loop), 2, "iteration").calls[-1] == 2


def test_a_sampled_hilbert_curve_holds_no_bound_of_any_norm():
    curve = HILBERT.rates("km:0.3", 300)
    assert 25 <= len(curve.n) <= 40
    assert {1, 10, 100, 300} <= set(curve.n)
    late = curve.n >= 10
    expected = [rotation_of_km(0.3, n) for n in curve.n[late]]
    np.testing.assert_allclose(curve.values[late], expected, rtol=1e-6)
    assert (curve.lower[late] <= np.multiply(expected, 1 + 1e-9)).all()


def test_an_enclosure_at_a_long_horizon_comes_with_its_rotation():
    question = HILBERT.replace(radius=2, averaged=0.5)
    answer = question.worst("km:0.6", 2000)
    assert answer.lower == pytest.approx(2 * rotation_of_km(0.3, 2000), rel=1e-10)
    assert answer.lower <= answer.value == answer.upper <= answer.lower * (1 + 1e-6)
    assert answer.run.residuals[-1] == pytest.approx(answer.lower, rel=1e-10)
    assert "the rotation of the plane by the angle" in " ".join(answer.explain().split())


def test_without_a_proof_the_rotation_is_called_a_lower_bound():
    with pytest.warns(UserWarning, match="They are lower bounds"):
        curve = HILBERT.rates("two-point:3/4", [600])
    with pytest.warns(UserWarning, match="As a lower bound"):
        answer = HILBERT.worst("two-point:3/4", 600)
    assert (
        curve.values[0] == curve.lower[0] == answer.lower == pytest.approx(answer.run.residuals[-1])
    )
    assert (answer.kind, answer.value) == (
        "upper bound",
        ANY_NORM.worst("two-point:3/4", 600).value,
    )
    assert plots.rates(curve).lines[0].get_label() == "two-point:3/4: only a lower bound"


@pytest.mark.parametrize(
    ("question", "arguments", "words"),
    [
        (HILBERT.replace(diameter=1), ("km:1/2", 501), "up to n = 500, not 501"),
        (HILBERT, ("km:0.3", 10**6), "up to n = 100,000"),
        (HILBERT.replace(noise=0.1), ("km:1/2", 5), "no solver for `noise`"),
        (ANY_NORM, ("km:1/2", []), "no horizons"),
        (ANY_NORM, ("km:1/2", [1.5]), "whole number"),
        (ANY_NORM, ("km:1/2", 5, "step"), "`per`"),
    ],
)
def test_what_is_out_of_reach_is_refused(question, arguments, words):
    with pytest.raises(InputError, match=words):
        question.rates(*arguments)


def mean_of_picard(T, x, n):
    total = 0 * x
    for k in range(1, n + 2):
        total += x
        yield total / k - T(total / k)
        x = T(x)


@pytest.mark.parametrize(("geometry", "last"), [("linf", 0.9012345679), ("hilbert", 0.276381)])
def test_a_generator_has_a_curve(geometry, last):
    answer = kmsim.analyze(mean_of_picard, geometry, T=Map(), x=Start(0.5), n=8)
    curve = pickle.loads(pickle.dumps(answer)).curve
    assert curve.n.tolist() == list(range(9))
    assert curve.calls[[0, 8]].tolist() == [1, 16]
    assert curve.values[[0, 8]] == pytest.approx([1, last], abs=1e-6)
    *_, vector = mean_of_picard(**answer.arguments)
    assert np.linalg.norm(vector, np.inf if geometry == "linf" else 2) == pytest.approx(
        last, abs=1e-6
    )


def test_a_generator_that_works_in_place_is_read_as_it_yields():
    def in_place(T, x):
        residual = x - T(x)
        yield residual
        residual *= 3

    assert kmsim.analyze(in_place, T=Map(), x=Start(1)).value == 2


@pytest.mark.parametrize(
    ("question", "word"),
    [
        (Question(diameter=3), "halpern:n/(n+2)"),
        (Question(radius=3), "halpern:n/(n+1)"),
        (HILBERT.replace(diameter=3), "halpern:n/(n+3/2)"),
        (HILBERT.replace(radius=3), "halpern:n/(n+10)"),
        (HILBERT.replace(radius=3, averaged=0.75), "picard"),
        (HILBERT.replace(lipschitz=0.9995), "picard"),
        (ANY_NORM.replace(lipschitz=0.9995), "picard"),
    ],
)
def test_a_proved_law_is_what_the_curve_tends_to(question, word):
    curve = question.rates(word, 10**5)
    law = curve.asymptote()
    assert law.proved
    assert curve.values[-1] / law(10**5) == pytest.approx(1, rel=0.06 if law.log_power else 2e-4)


def test_an_estimated_law_says_so():
    law = Question(diameter=1).rates("km:1/2", 10**4).asymptote()
    assert not law.proved
    assert abs(law.constant - 2 / math.sqrt(1.5 * math.pi)) <= law.error < 1e-6
    assert not HILBERT.rates("halpern:min(n/(n+2),0.9999)", 3000).asymptote().proved


def test_no_law_is_given_where_there_is_none():
    with pytest.warns(UserWarning, match="no asymptote is given"):
        assert ANY_NORM.rates("km:1/(n+1)", 300).asymptote() is None


def test_a_published_bound_holds_or_fails():
    curve = Question(diameter=1).rates("halpern:n/(n+2)", 100)
    n = curve.n
    harmonic = np.cumsum(1 / np.arange(1, 103))[1:]
    held = curve.against(lambda n: 4 / (n + 1))
    np.testing.assert_allclose(held.ratios, 1 - harmonic / (n + 2))
    assert (held.holds, held.first_failure, bool(held)) == (True, None, True)
    too_small = curve.against("3/(n+1)")
    assert too_small.holds is False
    assert too_small.first_failure == np.argmax(1 - harmonic / (n + 2) > 0.75)


def test_a_tie_is_no_failure_and_nothing_is_claimed_where_a_formula_is_undefined():
    curve = HILBERT.rates("halpern:n/(n+1)", 1000)
    assert curve.against("1/(n+1)").holds
    assert not curve.against("0.999999/(n+1)").holds
    assert curve.against("1/n").holds
    assert curve.against(lambda n: 1 / math.sqrt(n)).holds
    with pytest.raises(InputError, match="ZeroDivisionError at n = 3"):
        curve.against(lambda n: 1 / (n - 3))


@pytest.mark.parametrize("formula", ["0.25/log(n)", lambda n: 0.25 / math.log(n)])
def test_a_logarithmic_bound_is_tested_from_where_it_is_defined(formula):
    held = ANY_NORM.rates("km:1/2", 10).against(formula)
    assert held.first_failure == 2
    assert held.ratios[2] == pytest.approx(5 / 8 * math.log(2) / 0.25)
    assert "but for n = 0, 1 where the formula is undefined" in str(held)
    with pytest.raises(InputError, match="by zero"):
        ANY_NORM.rates("km:1/2", [1]).against(formula)


def test_an_underflow_decides_nothing():
    curve = Question(radius=1, lipschitz=0.5).rates("picard", 2000)
    assert curve.against("1.5*0.5^n").holds
    assert curve.against("1.4*0.5^n").first_failure == 0
    assert str(tabulate(curve)).endswith("2000  ≤ 1e-300")


def test_inside_an_enclosure_a_formula_is_undecided(wide):
    lower, upper = wide.lower[-1], wide.upper[-1]
    verdicts = [
        wide.against(lambda n, x=x: 1 if n < 100 else x)
        for x in (0.99 * lower, (lower + upper) / 2, upper)
    ]
    assert [each.verdict for each in verdicts] == ["fails", "undecided", "holds"]
    assert [each.holds for each in verdicts] == [False, None, True]


@given(st.floats(1e-12, 1e6), st.floats(0, 1), st.integers(0, 12), st.floats(0, 1))
def test_only_certain_digits_are_shown(lower, width, decades, share):
    upper = lower * (1 + width * 10.0**-decades)
    truth = lower + share * (upper - lower)
    shown = certain_digits(lower, upper, 8)
    if shown.startswith("["):
        least, most = map(float, shown[1:-1].split(","))
        assert least <= truth <= most
    else:
        digits = len(shown.split("e")[0].replace(".", "").lstrip("0"))
        assert float(f"{truth:.{digits}g}") == float(shown)


def test_a_table_names_what_sets_its_columns_apart(wide):
    curves = [ANY_NORM.rates("km:1/2", 200), HILBERT.replace(radius=1).rates("km:1/2", 200)]
    header = str(tabulate(curves)).splitlines()[1]
    assert "km:1/2, in any norm, radius 0.5  km:1/2, in Hilbert space, radius 1" in header
    assert "b: in Hilbert space, radius 1." in str(tabulate(dict(zip("ab", curves, strict=True))))
    frame = tabulate([curves[0], wide], at=[2, 120]).to_frame()
    assert frame.iloc[0, 0] == 0.625
    assert frame.columns[-1].endswith("upper")
    with pytest.raises(InputError, match="horizon 7"):
        tabulate(wide, at=[7])


def test_curves_that_count_differently_are_lined_up_by_calls():
    by_round = ANY_NORM.rates("ishikawa:1/2,1/2", [1], "iteration")
    frame = tabulate([by_round, ANY_NORM.rates("km:1/2", [2])]).to_frame()
    assert frame.index.tolist() == [2]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_table_compiles_whatever_the_names(wide):
    curves = {
        r"50% of $x_1^2 & \end{table} Φ": wide,
        "[a]": Question(noise=1e-7, radius=1e-7).rates("km:1/2", [2]),
    }
    body = tabulate(curves).to_latex()
    Path("t.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}")
    subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], check=True, capture_output=True)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_four_columns_fit_on_a_page():
    words = "km:1/2", "halpern:n/(n+2)"
    body = tabulate([q.rates(word, 1000) for word in words for q in (ANY_NORM, HILBERT)]).to_latex()
    assert "after $n$ calls of $T$, radius 0.5, $L = 1$." in body
    Path("t.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}")
    log = subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], check=True, capture_output=True)
    assert b"Overfull" not in log.stdout


def test_a_plot_draws_a_band_and_names_the_question(wide):
    ax = plots.rates(wide)
    assert ax.get_title() == "Worst case in Hilbert space, for radius 0.5, L = 1"
    heights = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert {wide.lower[-1], wide.upper[-1]} <= set(heights)


def test_a_plot_takes_answers_any_factor_and_a_linear_scale():
    answer = HILBERT.worst("halpern:n/(n+1)", 50)
    ax = plots.rates(answer, times="(n+1)/log(n)", scale="linear", asymptote=True)
    n, y = ax.lines[0].get_xydata()[1:].T
    np.testing.assert_allclose(y, 1 / np.log(n))
    assert (ax.get_yscale(), ax.texts[0].get_text()) == ("linear", r"$((n+1)/\ln(n)) \cdot (1/n)$")
    assert ax.get_ylabel().startswith(r"$((n+1)/\ln(n))\,")
    ax.figure.canvas.draw()


def test_a_sampled_zigzag_gets_a_line_for_each_side():
    curve = ANY_NORM.rates("ishikawa:0.3,0.6", [3, 4, 9, 10, 20])
    sides = [line.get_xdata().tolist() for line in plots.rates(curve).lines]
    assert sides == [[4, 10, 20], [3, 9]]


def test_the_markers_of_a_zigzag_stay_on_its_upper_side():
    n = np.arange(500)
    (markers,) = plots.rates({}, {"run": (2 - n % 2) / (n + 1)}).lines
    assert (markers.get_xdata()[1:] % 2 == 0).all()


def test_curves_have_dashes_on_a_users_own_axes():
    ax = plots.rates([q.rates("km:1/2", 9) for q in (ANY_NORM, HILBERT)], ax=pyplot.gca())
    assert [line.get_linestyle() for line in ax.lines] == ["-", "--"]


def test_two_measures_do_not_share_an_axis():
    with pytest.raises(InputError, match="do not share an axis"):
        plots.rates([q.rates("km:1/2", 3) for q in (ANY_NORM, Question(measure="distance"))])


def test_the_command_line_gives_the_same(cli):
    line = "bounds halpern:n/(n+2) --geometry hilbert --at 10,1e4 --asymptote --against 1.5/n"
    outcome = cli(f"{line} --json --latex t.tex --csv t.csv --plot t.png")
    (data,) = json.loads(outcome.out)
    assert data["residuals"] == pytest.approx([3 / 23, 3 / 20003])
    assert (data["asymptote"]["constant"], data["against"]["verdict"]) == (1.5, "holds")
    assert r"$10$ & $0.130435$" in Path("t.tex").read_text()
    assert Path("t.csv").read_text().splitlines()[1].startswith("10,0.13043478")
    assert "10000  0.000149978" in cli(line).out
    assert cli("bounds km:1/2 -n 9 --against 1/(n+1)").status == 1
    by_round = json.loads(cli("bounds ishikawa:0.3,0.6 -n 2 --per iteration --json").out)
    assert by_round[0]["calls"] == [0, 2, 4]


@pytest.mark.parametrize("flag", ["--times n", "--scale linear", "--reuse"])
def test_a_flag_that_does_nothing_says_so(cli, flag):
    assert f"{flag.split()[0]} does nothing" in cli(f"bounds km:1/2 -n 2 {flag}").err


def endless(T, x):
    while True:
        yield x - (x := T(x))


def of_norms(T, x):
    yield np.linalg.norm(x - T(x))


def empty(T, x):
    yield from ()


@pytest.mark.parametrize(
    ("generator", "words"), [(endless, "does not end"), (of_norms, "norm"), (empty, "None")]
)
def test_a_generator_must_end_and_yield_vectors(generator, words):
    with pytest.raises(InputError, match=words):
        kmsim.analyze(generator, T=Map(), x=Start())


def test_the_formulas_of_two_near_asymptotes_do_not_overprint():
    from matplotlib import pyplot

    curves = [kmsim.Question(geometry="hilbert", radius=r).rates("km:1/2", 100) for r in (1, 1.01)]
    _, ax = pyplot.subplots(figsize=(3.4, 2.6), layout="constrained")
    kmsim.plots.rates(curves, ax=ax, asymptote=True).figure.draw_without_rendering()
    first, second = (text.get_window_extent() for text in ax.texts)
    assert not first.overlaps(second)
    assert abs(first.y0 - ax.transData.transform((100, curves[1].values[-1]))[1]) < first.height


@pytest.mark.parametrize(("p", "n"), [(0.9, 20_000), (0.93, 300_000), (0.95, 300_000)])
def test_slow_corrections_widen_the_error_of_a_constant(p, n):
    question = kmsim.Question(geometry="hilbert", radius=1)
    law = question.rates(f"halpern:1-1/(n+1)^{p}", n).asymptote()
    assert abs(law.constant - 1) <= law.error  # sₙ ~ nᵖ


def test_growth_under_a_diameter_is_no_law():
    question = kmsim.Question(diameter=1, errors=0.01)
    assert question.curve("halpern:n/(n+2)", 10_000).max() < 1.01
    with pytest.warns(UserWarning, match="the diameter may stop that"):
        assert question.rates("halpern:n/(n+2)", 140).asymptote() is None


def test_a_table_has_every_horizon_that_was_chosen():
    q = kmsim.Question(diameter=1)
    curves = [q.rates("km:1/2", n) for n in ([10, 100], [20, 50, 200], 1000)]
    assert kmsim.tabulate(curves).n.tolist() == [10, 20, 50, 100, 200]


def test_a_generator_lines_up_with_the_same_scheme():
    def midpoint(T, x):
        for _ in range(4):
            yield x - T(x)
            x = (x + T(x)) / 2

    q = kmsim.Question(radius=0.5)
    own = kmsim.analyze(midpoint, T=kmsim.Map(), x=kmsim.Start(0.5)).curve
    frame = kmsim.tabulate({"own": own, "km": q.rates("km:1/2", 3)}).to_frame()
    assert frame["own"].tolist() == frame["km"].tolist() == [1, 0.75, 0.625, 0.5390625]
    assert "only measure" in str(kmsim.tabulate([own, q.rates("ishikawa:1/2,1/2", 3)]))


def test_a_first_failure_says_what_was_not_tested_before_it():
    q = kmsim.Question(diameter=1)
    assert "n = 100 (from 11 up" in str(q.rates("halpern:n/(n+2)", [10, 100]).against("3/(n+1)"))
    assert "first at n = 11. " in str(q.rates("halpern:n/(n+2)", 100).against("3/(n+1)"))


def test_a_few_chosen_rows_do_not_starve_the_asymptote(cli):
    assert "0.9213" in cli("bounds km:1/2 --at 10,1000 --asymptote").out


def test_a_point_between_two_gaps_is_drawn():
    (line,) = kmsim.plots.rates({"c": [1, 0.9, 0.8, np.nan, 0.5]}).lines
    assert line.get_xydata()[line.get_markevery()].tolist() == [[4, 0.5]]


def test_lieders_formula_ends_where_the_step_changes():
    scheme = kmsim.krasnoselskii([0.5, 0.5, 0.9])
    by_program = kmsim.hilbert_bound(scheme, 3).value
    assert HILBERT.curve(scheme, 3)[3] == pytest.approx(by_program, rel=1e-6)


@pytest.mark.filterwarnings("ignore:at 1 horizon")
def test_without_a_sharper_proof_the_upper_end_is_that_of_any_norm():
    word = "halpern:(n+1)/(n+2)"
    assert HILBERT.rates(word, [600]).upper[0] == ANY_NORM.worst(word, 600).value


def test_sampled_iterations_are_whole_rounds():
    curve = HILBERT.rates("ishikawa:1/2,1/2", 17, per="iteration")
    assert curve.calls.tolist() == (2 * curve.n).tolist()
    assert curve.n[-1] == 17


def test_the_ends_of_a_wide_enclosure_are_rounded_outwards():
    assert certain_digits(0.12389, 0.98711, 6) == "[0.123, 0.988]"
