"""Sphinx's settings. `build.py` gathers the pages and calls Sphinx."""

import re

import api
from docutils import nodes
from sphinx.addnodes import desc_addname, pending_xref

import kmsim

project = "kmsim"
release = kmsim.__version__

extensions = [
    "myst_parser",
    "numpydoc",
    "sources",
    "sphinx.ext.autodoc",
    "sphinx.ext.mathjax",
    "sphinx-mathjax-offline",  # puts MathJax and its fonts in the site
    "sphinx_copybutton",
]
exclude_patterns = ["repository", ".cache"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4  # the same anchors as on GitHub
smartquotes = False  # "radius" is often a string to be typed
# With this package MathJax shows an unknown command in red, and the browser test finds no error.
mathjax3_config = {"tex": {"packages": {"[-]": ["noundefined"]}}}

default_role = "literal"
autodoc_typehints = "none"  # the docstrings give the types in words
autodoc_member_order = "bysource"
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"kmsim {release}"
html_static_path = ["static"]
html_css_files = ["kmsim.css"]
html_show_copyright = False
html_show_sourcelink = False
html_show_search_summary = False  # a browser will not fetch them for a site that is opened as files
copybutton_prompt_text = r">>> |\.\.\. |\$ "
copybutton_prompt_is_regexp = True


def keep_mathematics(app, what, name, documented, options, lines):
    """Docstrings are plain text, made for `help`. Keep their formulas from being read as markup."""
    in_example, section = False, ""
    for number, line in enumerate(lines):
        in_example = line.lstrip().startswith(">>>") or (in_example and bool(line.strip()))
        if line.startswith("---"):
            section = lines[number - 1]
        if not in_example and section != "References":  # there the stars set titles in italics
            lines[number] = api.escaped(line)


def mark_classes(app, what, name, documented, options, lines):
    """Set the classes in `scheme : Scheme` and under Returns as code, which is then linked."""
    for number, line in enumerate(lines):
        if re.match(r"\w[\w, ]* : ", line) or line in api.CLASSES:
            lines[number] = re.sub(rf"(?<!\S)({'|'.join(api.CLASSES)})\b", r"`\1`", line)


def hide_private_modules(app, document):
    """A result such as `Law` has no public name to be imported by."""
    for prefix in list(document.findall(desc_addname)):
        if "._" in prefix.astext():
            prefix.parent.remove(prefix)


def hide_constructors(app, what, name, documented, options, signature, returned):
    """Results come from functions. Users construct only the classes that state something."""
    constructed = kmsim.Question, kmsim.Map, kmsim.Start, kmsim.Problem
    if what == "class" and signature and documented not in constructed:
        return "", None
    return None


METHODS = {name for name in vars(kmsim.Question) if not name.startswith("_")} - {"replace"}


def means_the_method(code, page):
    """A bare `check` is the question's, except where the shortcuts themselves are described."""
    if page.startswith("api/"):
        return page == api.place("Question")
    section = code
    while section is not None and not isinstance(section, nodes.section):
        section = section.parent
    return section is None or not {"names", "shortcuts"} & set(section["ids"])


def link_public_names(app, document):
    """Link code such as `bounds` or `kmsim.maps.bellman(…)` to the page of that name."""
    page = app.env.current_document.docname
    # `rotation` will do for `maps.rotation`, but `worst_cases` is not `plots.worst_cases`.
    targets = {name.split(".")[-1]: name for name in api.PUBLIC if name.startswith("maps.")}
    targets |= {name: name for name in api.PUBLIC}
    for code in list(document.findall(nodes.literal)):
        call = re.fullmatch(r"(kmsim\.)?([\w.]+)(?:\(.*\))?", code.astext())
        name = call and targets.get(call[2])
        if call and not call[1] and call[2] in METHODS and means_the_method(code, page):
            name = f"Question.{call[2]}"
        linked = isinstance(code.parent, nodes.reference | nodes.title | pending_xref)
        if name and not linked and page != api.place(name):
            link = pending_xref("", code.deepcopy(), refdomain="py", reftype="obj", refdoc=page)
            link["reftarget"] = f"kmsim.{name}"
            code.replace_self(link)


def setup(app):
    before_numpydoc = 100
    app.connect("autodoc-process-docstring", keep_mathematics, before_numpydoc)
    app.connect("autodoc-process-docstring", mark_classes, before_numpydoc)
    app.connect("autodoc-process-signature", hide_constructors, before_numpydoc)
    app.connect("doctree-read", link_public_names)
    app.connect("doctree-read", hide_private_modules)
