"""The pages that come from the code: one for each public name, and the commands' help."""

import contextlib
import inspect
import io
import re
from operator import attrgetter
from pathlib import Path

import kmsim
from kmsim._cli import app, main
from kmsim._curves.against import Against
from kmsim._curves.law import Law
from kmsim._curves.table import CurveTable


def _groups() -> dict[str, list[str]]:
    """The public names by their job, from the table "Names" in the reference."""
    reference = (Path(__file__).parents[1] / "reference.md").read_text(encoding="utf-8")
    section = reference.split("\n## Names\n")[1].split("\n## ")[0]
    rows = re.findall(r"^\| (.+?) \| (`.+`) \|$", section, re.MULTILINE)
    return {job: re.findall(r"`([\w.]+)`", names) for job, names in rows}


GROUPS = _groups()
PUBLIC = {name: attrgetter(name)(kmsim) for names in GROUPS.values() for name in names}
CLASSES = [name for name in PUBLIC if inspect.isclass(PUBLIC[name])]
PLOTS = [
    name
    for name in PUBLIC
    if name.startswith("plots.") and name not in ("plots.save", "plots.explore", *CLASSES)
]
# Results that have no public name are shown on the page of what returns them.
RESULTS = {"Curve": [Law, Against], "tabulate": [CurveTable]}


def place(name: str) -> str:
    """Classes have their own folder, since some disks take `bounds` and `Bounds` for one name."""
    return f"api/classes/kmsim.{name}" if name in CLASSES else f"api/kmsim.{name}"


def overview() -> str:
    """Each name with the first sentence of its docstring."""
    lines = ["# Functions and classes"]
    for job, names in GROUPS.items():
        lines += ["", f"## {job[0].upper()}{job[1:]}", "", "| name | summary |", "|---|---|"]
        for name in names:
            paragraph = " ".join(inspect.getdoc(PUBLIC[name]).split("\n\n")[0].split())
            sentence = re.split(r"(?<=\.) (?=[A-Z])", paragraph)[0]
            lines.append(f"| [`{name}`](/{place(name)}.rst) | {escaped(sentence)} |")
    return "\n".join(lines) + "\n"


def _class(kind: type) -> list[str]:
    inherited = ["   :inherited-members:"] if hasattr(kind, "to_frame") else []
    return [f".. autoclass:: {kind.__name__}", "   :members:", *inherited, ""]


def page(name: str) -> str:
    module, _, member = f"kmsim.{name}".rpartition(".")
    lines = [name, "=" * len(name), "", f".. currentmodule:: {module}", ""]
    if name in PLOTS:
        lines += [f".. figure:: /plots/{name}.png", f"   :alt: A plot by {name}", ""]
        lines += ["   The example below draws this plot.", ""]
    lines += _class(PUBLIC[name]) if name in CLASSES else [f".. autofunction:: {member}", ""]
    for result in RESULTS.get(name, []):
        lines += [result.__name__, "-" * len(result.__name__), ""]
        lines += [f".. currentmodule:: {result.__module__}", "", *_class(result)]
    return "\n".join(lines) + "\n"


def escaped(text: str) -> str:
    """Outside backticks, the bars of |z| and the star of x* are mathematics and not markup."""
    return re.sub(r"(`.*?`)|[|*]", lambda match: match[1] or f"\\{match[0]}", text)


def commands() -> str:
    """What `kmsim COMMAND --help` prints, for each command."""
    blocks = [
        "# Commands",
        "This is the help of each command. The [reference](reference.md) has what they share.",
    ]
    for command in app.registered_commands:
        name = command.callback.__name__
        with contextlib.redirect_stdout(io.StringIO()) as shown, contextlib.suppress(SystemExit):
            main([name, "--help"])
        blocks += [f"## kmsim {name}", f"```text\n{shown.getvalue()}```"]
    return "\n\n".join(blocks) + "\n"
