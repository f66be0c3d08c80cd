"""The built site in a real browser, and its notebooks in a real kernel. See `make test-site`.

The pages are opened as files with the network off, as a reader without a connection opens them.
"""

import os
import re
import shutil
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urldefrag, urljoin, urlsplit
from urllib.request import url2pathname

import api
import gallery
import nbclient
import nbformat
import pytest
from playwright.sync_api import sync_playwright

import kmsim

ROOT = Path(__file__).resolve().parents[2]
SITE = ROOT / "out" / "site"
SCRIPTS = sorted(ROOT.glob("experiments/[a-z]*.py"))
EXPLORER = SITE / "explorer.html"
PAGES = sorted(set(SITE.rglob("*.html")) - {EXPLORER})


def short(path):
    return path.relative_to(SITE).as_posix()


@pytest.fixture(scope="session")
def browser():
    program = os.environ.get("CHROMIUM") or shutil.which("chromium")
    assert program, "put chromium on PATH, or name it in CHROMIUM"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program).new_context(offline=True)


@pytest.fixture
def tab(browser):
    """A tab in which no script may fail, and which may ask for nothing outside the site."""
    tab = browser.new_page()
    faults, requests = [], []
    tab.on("pageerror", lambda error: faults.append(error.message))
    tab.on("requestfailed", lambda request: faults.append(request.url))
    tab.on("request", lambda request: requests.append(request.url))
    yield tab
    assert faults == []
    assert [url for url in requests if not url.startswith(SITE.as_uri())] == []
    tab.close()


@pytest.mark.parametrize("page", PAGES, ids=short)
def test_a_page_shows_its_formulas_and_images(page, tab):
    tab.goto(page.as_uri())
    formulas = tab.locator("article .math").count()
    if formulas:
        tab.evaluate("MathJax.startup.promise.then(() => document.fonts.ready).then(() => true)")
    assert tab.locator("article .math mjx-container").count() == formulas
    assert tab.locator("mjx-merror").all_text_contents() == []
    assert tab.evaluate("[...document.images].filter(i => !i.naturalWidth).map(i => i.src)") == []

    # What is left without code and formulas must hold no markup that was meant to be read.
    tab.evaluate("document.querySelectorAll('pre, code, .math').forEach(node => node.remove())")
    assert re.findall(r".*(?:[$`]|\\\w).*", tab.locator("article").inner_text()) == []


SCROLLING_BOXES = """[...document.querySelectorAll('article *')]
    .filter(box => box.scrollWidth > box.clientWidth + 1)
    .filter(box => ['auto', 'scroll'].includes(getComputedStyle(box).overflowX))
    .map(box => `${box.scrollWidth} > ${box.clientWidth}: ${box.innerText.slice(0, 60)}`)"""


@pytest.mark.parametrize("page", PAGES, ids=short)
def test_a_page_does_not_scroll_sideways(page, tab):
    """On a phone a table, a formula or code may scroll in its own box. On a laptop none does."""
    tab.set_viewport_size({"width": 1366, "height": 768})
    tab.goto(page.as_uri())
    tab.evaluate("window.MathJax?.startup.promise.then(() => document.fonts.ready).then(() => 0)")
    assert tab.evaluate("document.documentElement.scrollWidth") <= 1366
    assert tab.evaluate(SCROLLING_BOXES) == []
    tab.set_viewport_size({"width": 360, "height": 740})
    tab.add_style_tag(content="* { transition: none !important }")  # the sidebars slide away
    assert tab.evaluate("document.documentElement.scrollWidth") <= 360


@pytest.mark.parametrize("name", ["bounds", "plots.rates", "InputError", "Question", "Curve"])
def test_a_link_leads_to_the_definition(name, tab):
    tab.goto((SITE / f"{api.place(name)}.html").as_uri())
    tab.get_by_text("[source]").first.click()
    tab.wait_for_url("**/source/**")
    from_there = tab.locator(":target, :target ~ span").all_text_contents()
    first = next(line for line in from_there if line.startswith(("def ", "class ")))
    assert re.match(rf"\w+ {name.split('.')[-1]}\b", first)


def test_every_signature_links_to_its_source():
    for name in api.PUBLIC:
        html = (SITE / f"{api.place(name)}.html").read_text(encoding="utf-8")
        signatures = re.findall(r'<dl class="py (?!attribute).*?</dt>', html, re.DOTALL)
        assert signatures, name
        assert [each for each in signatures if "[source]" not in each] == []


@pytest.mark.parametrize("name", sorted(set(kmsim.plots.__all__) - {"save", "explore"}))
def test_the_page_of_a_plot_shows_it(name, tab):
    tab.goto((SITE / "api" / f"kmsim.plots.{name}.html").as_uri())
    assert tab.locator("article img").evaluate("image => image.naturalWidth") > 0


def test_the_explorer_is_embedded_and_opens_alone(tab):
    tab.goto((SITE / "explore.html").as_uri())
    assert tab.locator("article img[src$='explore.png']").count() == 0
    tab.frame_locator("article iframe").locator("input[type=range]").first.wait_for()
    tab.get_by_text("Open this page alone").click()
    tab.wait_for_url(EXPLORER.as_uri() + "*")


def test_a_formula_is_set_in_the_fonts_of_the_site(tab):
    tab.goto((SITE / "gallery" / "tightness.html").as_uri())
    tab.wait_for_function(
        "[...document.fonts].some(font => font.family.includes('MJX') && font.status == 'loaded')"
    )
    assert tab.locator("article mjx-math").first.bounding_box()["width"] > 0


def test_search_finds_a_function(tab):
    tab.goto((SITE / "index.html").as_uri())
    tab.fill("input.sidebar-search", "steps_needed")
    tab.press("input.sidebar-search", "Enter")
    tab.locator("#search-results a", has_text="kmsim.steps_needed").first.click()
    tab.wait_for_url("**/api/kmsim.steps_needed.html*")
    assert {"Parameters", "Returns", "Examples"} <= set(
        re.findall("[A-Z][a-z]+", tab.locator("article").text_content())
    )


class Links(HTMLParser):
    """The addresses that a page refers to, and the anchors that it offers."""

    def __init__(self, page):
        super().__init__()
        self.addresses, self.anchors = set(), set()
        self.feed(page.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        for key, value in attributes:
            if key in ("href", "src"):
                self.addresses.add(value)
            elif key == "id":
                self.anchors.add(value)


def test_no_inner_link_is_broken():
    links = {page: Links(page) for page in PAGES}
    assert SITE / "index.html" in links
    broken = []
    for page in PAGES:
        for address in links[page].addresses:
            url, anchor = urldefrag(urljoin(page.as_uri(), address))
            if url.startswith("file:"):
                target = Path(url2pathname(urlsplit(url).path))
                exists = target.is_file() and target.is_relative_to(SITE)
                if not exists or (anchor and unquote(anchor) not in links[target].anchors):
                    broken.append((short(page), address))
    assert broken == []


def notebook_of(script):
    page = SITE / "gallery" / f"{script.stem}.html"
    (address,) = (link for link in Links(page).addresses if link.endswith(".ipynb"))
    return nbformat.read(page.parent / address, as_version=4)


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.stem)
def test_the_page_and_the_notebook_show_the_output(script, tab):
    printed = [output for output in gallery.printed(script) if output]
    assert printed, "its output is missing or stale: run `make figures`"
    assert re.findall(r"(?<!\S)/\w+/\S+", "".join(printed)) == []  # no absolute path
    tab.goto((SITE / "gallery" / f"{script.stem}.html").as_uri())
    shown = tab.locator(".output pre").all_text_contents()
    assert [text.split() for text in shown] == [text.split() for text in printed]

    outputs = [output for cell in notebook_of(script).cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if "text" in output] == printed
    assert any("data" in output for output in outputs) == gallery.figure_of(script).exists()


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.stem)
def test_the_notebook_of_an_experiment_runs(script, tmp_path, monkeypatch):
    notebook = notebook_of(script)
    monkeypatch.delenv("MPLBACKEND", raising=False)  # so that figures appear in the notebook
    nbclient.execute(notebook, cwd=tmp_path)

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("ok: " in output.get("text", "") for output in outputs)
    assert any((tmp_path / "out" / f"{script.stem}.{kind}").exists() for kind in ("csv", "tex"))
    has_figure = (tmp_path / "out" / f"{script.stem}.png").exists()
    assert has_figure == any("image/png" in output.get("data", {}) for output in outputs)
    assert has_figure == (ROOT / "docs" / "figures" / f"{script.stem}.png").exists()
