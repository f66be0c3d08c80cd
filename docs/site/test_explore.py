"""The page of `plots.explore` in a real browser, with the network off. See `make test-site`."""

import os
import shutil
from functools import cache

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

import kmsim
from kmsim import Question, maps, plots

N = 8
NAME = "</script><b>$x$"
SCHEMES = {"km:1/2": "km:1/2", "halpern": "halpern:n/(n+2)", NAME: "ishikawa:0.3,0.6"}
PAPER = Question(diameter=1)


@cache
def usual():
    return plots.explore(SCHEMES, N)


@pytest.fixture
def show(tmp_path):
    """Opens a document in a tab where no script may fail, and which may ask for nothing else."""
    program = os.environ.get("CHROMIUM") or shutil.which("chromium")
    assert program, "put chromium on PATH, or name it in CHROMIUM"
    file = tmp_path / "page.html"
    faults, requests = [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)

        def opened(document, width=1366, **options):
            file.write_text(document, encoding="utf-8")
            viewport = {"width": width, "height": 900}
            tab = browser.new_page(offline=True, viewport=viewport, **options)
            tab.on("pageerror", lambda error: faults.append(error.message))
            tab.on("console", lambda message: faults.append(message.text))
            tab.on("request", lambda request: requests.append(request.url))
            tab.goto(file.as_uri())
            return tab

        yield opened
    assert faults == []
    assert set(requests) == {file.as_uri()}


def numbers(tab, selector):
    """The number that ends each text."""
    return [float(text.split()[-1]) for text in tab.locator(selector).all_text_contents()]


def assert_shows(tab, word, m, n, question=PAPER):
    def check(selector, expected):
        assert numbers(tab, selector) == pytest.approx(list(expected), rel=6e-6, abs=1e-12)

    bounds = question.bounds(word, N)
    d, weights = bounds.distances, bounds.scheme.weights
    check(".sliders [data-show]", [n, m])
    assert (tab.input_value("#m"), tab.input_value("#n")) == (str(m), str(n))
    check("[data-show=d], [data-show=measured], [data-show=rise]", [d[m, n]] * 3)
    check("#weights title", [*weights(m), *weights(n)])
    check("#table title", d[np.tril_indices(N + 1, -1)])
    check("#values :is(.bound, .extremal) b", [bounds.residuals[n]] * 2)

    plan = bounds.plan(m, n)
    moves = [text.split() for text in tab.locator("#plan title").all_text_contents()]
    shown = np.zeros_like(plan)
    for mass, _, i, _, j in moves:
        shown[int(i), int(j)] = float(mass)
    assert shown == pytest.approx(plan, rel=6e-6)
    u = np.array(numbers(tab, "#coordinate .ring title"))
    assert u - u.min() == pytest.approx(bounds.potential(m, n), abs=1e-4)
    x = [weights(k) @ u[: k + 1] for k in range(N + 1)]
    assert numbers(tab, "#coordinate .dot title") == pytest.approx(x, abs=1e-4)


def assert_compares(tab, word, m, n):
    hilbert = PAPER.replace(geometry="hilbert").worst(word, n).value
    assert numbers(tab, "#values .hilbert b") == pytest.approx([hilbert], rel=1e-5)
    turn = maps.rotation(np.pi / 4)
    run = kmsim.iterate(turn.map, turn.x0, word, n)
    distance = np.linalg.norm(run.points[n] - run.points[m])
    assert numbers(tab, ".map0 b") == pytest.approx([distance, run.residuals[n]], rel=6e-6)


def drag(tab, slider, share):
    box = tab.locator(slider).bounding_box()
    middle = box["y"] + box["height"] / 2
    tab.mouse.move(box["x"] + box["width"] / 2, middle)
    tab.mouse.down()
    tab.mouse.move(box["x"] + share * box["width"], middle, steps=3)
    tab.mouse.up()


def test_each_control_by_mouse(show):
    tab = show(usual().html)
    assert_shows(tab, "km:1/2", 2, N)
    drag(tab, "#n", 4 / 7)
    assert_shows(tab, "km:1/2", 2, 5)
    drag(tab, "#m", 6 / 7)  # n makes way
    assert_shows(tab, "km:1/2", 6, 7)
    tab.get_by_label("halpern").click()
    assert_shows(tab, SCHEMES["halpern"], 6, 7)
    tab.click("#table [data-m='1'][data-n='4']")
    assert_shows(tab, SCHEMES["halpern"], 1, 4)
    assert tab.locator(".hilbert, .map0").count() == 0
    tab.click("#hilbert")
    tab.click("#ordinary")
    assert_compares(tab, SCHEMES["halpern"], 1, 4)
    tab.click("#play")
    expect(tab.locator("#play")).to_have_text("Play")  # it stops at the end
    assert_shows(tab, SCHEMES["halpern"], 1, N)


def test_each_control_by_keyboard(show):
    tab = show(usual().html)
    tab.clock.install()
    tab.clock.pause_at("2100-01-01")

    def press(keys):
        for key in keys.split():
            tab.keyboard.press(key)

    word = SCHEMES[NAME]
    press("Tab ArrowRight ArrowRight Tab Space")
    assert_shows(tab, word, 2, N)
    press("Tab Enter")  # it plays from the beginning
    assert_shows(tab, word, 0, 1)
    tab.clock.run_for(1600)
    press("Space")
    tab.clock.run_for(5000)
    assert_shows(tab, word, 2, 4)
    press("Tab ArrowRight ArrowRight Tab ArrowLeft")
    assert_shows(tab, word, 1, 6)
    press("Tab ArrowUp ArrowRight ArrowRight ArrowRight ArrowRight")  # the row ends at m = 4
    assert_shows(tab, word, 4, 5)
    press("ArrowDown ArrowLeft")
    assert_shows(tab, word, 3, 6)
    press("Tab Space")
    assert_compares(tab, word, 3, 6)


def test_with_reduced_motion_it_plays_slowly(show):
    tab = show(usual().html, reduced_motion="reduce")
    tab.clock.install()
    tab.clock.pause_at("2100-01-01")
    tab.click("#play")
    tab.clock.run_for(1600)
    assert tab.input_value("#n") == "2"
    assert tab.evaluate("document.getAnimations().length") == 0


def test_another_question_is_stated_and_answered(show):
    question = Question(radius=2, lipschitz=0.9)
    tab = show(plots.explore("km:1/2", N, question).html)
    expect(tab.locator("#question")).to_contain_text(
        "0.9-Lipschitz map with a fixed point within 2"
    )
    assert_shows(tab, "km:1/2", 2, N, question)


def test_rounding_errors_are_named_where_they_show(show):
    tab = show(plots.explore("picard", N, Question(radius=1, lipschitz=0.01)).html)
    tab.click("#table [data-m='7'][data-n='8']")
    expect(tab.locator("#rounding:visible, #faint:visible")).to_have_count(2)
    tab.click("#table [data-m='0'][data-n='1']")
    expect(tab.locator("#rounding:visible, #faint:visible")).to_have_count(0)


def test_one_pair_is_enough(show):
    tab = show(plots.explore("km:1/2", 1).html)
    tab.click("#play")
    assert numbers(tab, "#both b") == [0.5, 0.5]


def test_a_name_stays_text(show):
    assert show(usual().html).locator("#schemes label").all_inner_texts() == list(SCHEMES)


@pytest.mark.parametrize(("width", "colours"), [(360, "dark"), (800, "light"), (1920, "light")])
def test_nothing_scrolls_sideways(show, width, colours):
    tab = show(plots.explore({"long" * 40: "km:1/2"}, N).html, width, color_scheme=colours)
    tab.click("#hilbert")
    tab.click("#ordinary")
    assert tab.evaluate("document.documentElement.scrollWidth") <= width
    red = tab.evaluate("parseInt(getComputedStyle(document.body).backgroundColor.slice(4))")
    assert (red < 128) == (colours == "dark")


def test_two_pages_in_one_notebook_keep_apart(show):
    tab = show(f"<meta charset=utf-8>{usual()._repr_html_() * 2}", 900)
    tab.wait_for_function(
        """() => [...document.querySelectorAll("iframe")].every(
            frame => frame.offsetHeight >= frame.contentDocument.body.offsetHeight)"""
    )
    first, second = tab.main_frame.child_frames
    second.get_by_label("halpern").click()
    second.click("#table [data-m='1'][data-n='4']")
    assert_shows(first, "km:1/2", 2, N)
    assert_shows(second, SCHEMES["halpern"], 1, 4)


def test_a_horizon_of_30_is_small_and_quick(show):
    page = plots.explore("km:0.3", 30)
    assert len(page.html.encode()) < 2e6
    tab = show(page.html)
    tab.click("#hilbert")
    tab.click("#ordinary")
    tab.focus("#n")

    # The processor's time for script, layout and paint, which a busy machine does not lengthen.
    tools = tab.context.new_cdp_session(tab)
    tools.send("Performance.enable", {"timeDomain": "threadTicks"})
    moves = 10
    for _ in range(moves):
        tab.keyboard.press("ArrowLeft")
        tab.evaluate("new Promise(drawn => requestAnimationFrame(() => setTimeout(drawn)))")
    spent = {
        each["name"]: each["value"] for each in tools.send("Performance.getMetrics")["metrics"]
    }
    assert tab.input_value("#n") == "20"
    assert 0 < spent["TaskDuration"] / moves < 0.1  # below this, a move feels immediate
