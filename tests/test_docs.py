"""The manual: its examples and links, the docstrings, and the experiments that are quick.

A page's examples run in order, in one empty folder. A block's language says how it is checked:

- `python`: what it prints is in the comments after its `print`s.
- `sh`: each `kmsim` command ends with status 0, or with that in a comment `# exit status 1`.
- `console`: the same after `$ `, and the lines below a command are its output. `...` skips some.
- `text`, `csv`, `json`, `bibtex`: only shown.
"""

import builtins
import doctest
import inspect
import re
import runpy
import shlex
import symtable
from pathlib import Path

import pytest

import kmsim
from kmsim._cli import app
from kmsim.iterations.words import FAMILIES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
TEXT = {page: page.read_text(encoding="utf-8") for page in PAGES}
MANUAL = [page for page in PAGES if page.name != "CONTRIBUTING.md"]
BLOCK = re.compile(r"```(\w*)\n(.*?)```", re.DOTALL)
SCRIPTS = sorted(ROOT.glob("experiments/[a-z]*.py"))
# .ci/run runs every experiment, as a notebook.
QUICK = ["halpern_rates", "inside_out", "remarks", "tightness"]


def page_name(page):
    return page.stem


def run_command(line, cli):
    """Run a line of a shell block, and return what it printed."""
    program, *arguments = shlex.split(line, comments=True)
    if program == "make":
        assert re.search(rf"^{arguments[0]}:", (ROOT / "Makefile").read_text(), re.MULTILINE)
    if program in ("make", "pip", "python3", "source"):
        return ""
    assert program == "kmsim"
    stated = re.search(r"# exit status (\d+)", line)
    outcome = cli(arguments)
    assert outcome.status == (int(stated[1]) if stated else 0), f"{line}\n{outcome.err}"
    return outcome.err + outcome.out


@pytest.mark.parametrize("page", [page for page in MANUAL if "```" in TEXT[page]], ids=page_name)
def test_examples_print_what_they_say(page, cli, capsys):
    names = {}
    for language, code in BLOCK.findall(TEXT[page]):
        if language == "python":
            exec(code, names)
            assert capsys.readouterr().out.splitlines() == re.findall(r"print.*  # (.*)", code)
        elif language == "sh":
            for line in code.splitlines():
                run_command(line, cli)
        elif language == "console":
            for session in re.split(r"^\$ ", code, flags=re.MULTILINE)[1:]:
                line, stated = session.split("\n", 1)
                printed = run_command(line, cli)
                leeway = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
                assert doctest.OutputChecker().check_output(stated, printed, leeway), printed
        else:
            assert language in ("text", "csv", "json", "bibtex")


def test_the_tutorial_shows_every_plot_that_it_makes():
    text = TEXT[ROOT / "docs" / "tutorial.md"]
    drawn = re.findall(r"plots\.(?!save)\w+\(", text)
    saved = re.findall(r'plots\.save\(.*"(\w+\.png)"\)', text)
    assert len(drawn) == len(saved)
    assert re.findall(r"\]\(figures/tutorial/(.*?)\)", text) == saved


def anchors(page):
    """GitHub's names for the headings: lower case, without punctuation, with hyphens for spaces."""
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", TEXT[page]), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", TEXT[page])
    ):
        target = (page.parent / path).resolve() if path else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def public_names():
    found = {name: getattr(kmsim, name) for name in kmsim.__all__}
    for folder in "maps", "plots":
        module = found.pop(folder)
        found |= {f"{folder}.{name}": getattr(module, name) for name in module.__all__}
    for folder in "construction", "iterations", "comparison":  # they repeat names of the package
        module = found.pop(folder)
        own = [name for name in module.__all__ if getattr(module, name) is not found.get(name)]
        found |= {f"{folder}.{name}": getattr(module, name) for name in own}
    return found


def public_functions():
    """Methods are among them."""
    found = dict(PUBLIC)
    for name, owner in PUBLIC.items():
        if inspect.isclass(owner):
            found |= {
                f"{name}.{key}": member for key, member in vars(owner).items() if key[0] != "_"
            }
    return {name: member for name, member in found.items() if inspect.isfunction(member)}


PUBLIC = public_names()
FUNCTIONS = public_functions()


def section(page, heading):
    return TEXT[ROOT / page].split(f"\n## {heading}\n")[1].split("\n## ")[0]


def test_the_reference_lists_exactly_the_public_names():
    cells = re.findall(
        r"^\| .+? \| (`.+`) \|$", section("docs/reference.md", "Names"), re.MULTILINE
    )
    listed = re.findall(r"`([\w.]+)`", " ".join(cells))
    assert sorted(listed) == sorted(PUBLIC)


def docstring_sections(documented):
    _, *rest = re.split(
        r"^(\w[\w ]*)\n-{4,}\n", inspect.getdoc(documented) or "", flags=re.MULTILINE
    )
    return dict(zip(rest[::2], rest[1::2], strict=True))


def entries(text):
    """The names that a section Parameters or Attributes describes."""
    heads = re.findall(r"^([\w*][\w*, ]*?)(?: :.*)?$", text, re.MULTILINE)
    return {name.strip("* ") for head in heads for name in head.split(",")}


def undefined_names(code):
    """What a reader who pastes the code would lack. A doctest also sees its module's names."""
    scopes = [symtable.symtable(code, "example", "exec")]
    defined = {name.get_name() for name in scopes[0].get_symbols() if name.is_local()}
    used = set()
    for scope in scopes:
        used |= {name.get_name() for name in scope.get_symbols() if name.is_global()}
        scopes += scope.get_children()
    return used - defined - set(dir(builtins))


def docstring_faults(name):
    function = FUNCTIONS[name]
    signature = inspect.signature(function)
    sections = docstring_sections(function)
    parameters = set(signature.parameters) - {"self"}
    for parameter in sorted(parameters ^ entries(sections.get("Parameters", ""))):
        yield f"Parameters and the signature differ in {parameter}"
    if "Returns" not in sections and signature.return_annotation is not None:
        yield "no Returns"
    # pytest runs the examples, through --doctest-modules.
    examples = doctest.DocTestParser().get_examples(sections.get("Examples", ""))
    if not any(f"{function.__name__}(" in example.source for example in examples):
        yield "no example calls it"
    if not any(example.want for example in examples):
        yield "no example has an output to test"
    if any(example.options.get(doctest.SKIP) for example in examples):
        yield "an example is skipped"
    for lacking in sorted(undefined_names("".join(example.source for example in examples))):
        yield f"the example does not import {lacking}"


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_has_parameters_returns_and_an_example(name):
    assert list(docstring_faults(name)) == []


@pytest.mark.parametrize("script", QUICK)
def test_an_experiment_finds_no_mismatch(script, monkeypatch, capsys):
    monkeypatch.syspath_prepend(ROOT / "experiments")
    Path("out").mkdir()
    runpy.run_path(str(ROOT / "experiments" / f"{script}.py"))
    assert "ok: " in capsys.readouterr().out
    assert Path(f"out/{script}.csv").exists()


def test_the_citation_has_this_version():
    assert f"\nversion: {kmsim.__version__}\n" in (ROOT / "CITATION.cff").read_text(
        encoding="utf-8"
    )


def test_the_reference_has_each_command_and_each_word():
    commands = re.findall(
        r"^\| `(\w+) [A-Z]", section("docs/reference.md", "Commands"), re.MULTILINE
    )
    assert commands == [command.callback.__name__ for command in app.registered_commands]
    table = section("docs/reference.md", "Schemes as words")
    words = re.findall(r"^\| `'?([\w-]+)[:`]", table, re.MULTILINE)
    assert {*words, "krasnoselskii"} == set(FAMILIES)


@pytest.mark.parametrize(
    "contents", [ROOT / "README.md", ROOT / "docs" / "index.md"], ids=page_name
)
def test_the_contents_list_every_page(contents):
    listed = re.findall(r"^\| \[.*?\]\((?:docs/)?(\w+)\.md\)", TEXT[contents], re.MULTILINE)
    assert {*listed, "index"} == {page.stem for page in ROOT.glob("docs/*.md")}


def test_the_gallery_lists_every_experiment():
    listed = re.findall(r"\*\*\[(.*?)\]\(\.\./(.*?)\)", TEXT[ROOT / "docs" / "experiments.md"])
    assert sorted(ROOT / path for _, path in listed) == SCRIPTS
    for title, path in listed:
        assert (ROOT / path).read_text(encoding="utf-8").startswith(f'r"""# {title}\n')
