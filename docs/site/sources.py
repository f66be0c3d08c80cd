"""A Sphinx extension that links each function, class, method and property to its source.

Sphinx's own `viewcode` misses properties, inherited methods and the exceptions.
"""

import inspect
import pkgutil
import re
from functools import cached_property
from pathlib import Path

import pygments
from docutils import nodes
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer
from sphinx.addnodes import desc_signature

import kmsim

PACKAGE = Path(kmsim.__file__).parent
linked: set[Path] = set()


def definition(member: object) -> tuple[Path, int] | None:
    """The file and the line that define a member. None for data."""
    if isinstance(member, property):
        member = member.fget
    elif isinstance(member, cached_property):
        member = member.func
    if inspect.isclass(member) and member.__module__ == "kmsim":  # as the exceptions claim
        for file in PACKAGE.rglob("*.py"):
            for number, line in enumerate(file.read_text(encoding="utf-8").splitlines(), 1):
                if re.match(rf"class {member.__name__}\b", line):
                    return file, number
    member = inspect.unwrap(member)
    if inspect.isclass(member) or inspect.isfunction(member) or inspect.ismethod(member):
        return Path(inspect.getfile(member)), inspect.getsourcelines(member)[1]
    return None


def name_of(file: Path) -> str:
    return file.relative_to(PACKAGE.parent).as_posix()


def add_links(app, document):
    page = app.env.current_document.docname
    for signature in document.findall(desc_signature):
        if signature.parent["objtype"] == "attribute":
            continue
        found = definition(pkgutil.resolve_name(f"{signature['module']}:{signature['fullname']}"))
        if found:
            file, line = found
            linked.add(file)
            address = app.builder.get_relative_uri(page, f"source/{name_of(file)}")
            label = nodes.inline("", "[source]", classes=["viewcode-link"])
            signature += nodes.reference("", "", label, refuri=f"{address}#line-{line}")


def pages(app):
    for file in sorted(linked):
        code = file.read_text(encoding="utf-8")
        shown = pygments.highlight(code, PythonLexer(), HtmlFormatter(linespans="line"))
        body = f'<h1>{name_of(file)}</h1><div class="highlight-python source">{shown}</div>'
        yield f"source/{name_of(file)}", {"title": name_of(file), "body": body}, "page.html"


def setup(app):
    app.connect("doctree-read", add_links)
    app.connect("html-collect-pages", pages)
