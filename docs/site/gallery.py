"""A page and a notebook for each experiment.

A script's docstring is Markdown: a title, the question and the finding. A line `# %% words` begins
a cell. Nothing is run here: `make figures` left the figures in docs/figures, and what each cell
printed in docs/outputs.
"""

import ast
import base64
import re
from pathlib import Path
from typing import NamedTuple

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


class Cell(NamedTuple):
    words: str
    code: str


def scripts(root: Path) -> list[Path]:
    return sorted(root.glob("experiments/[a-z]*.py"))


def listed(root: Path) -> list[Path]:
    """The scripts in the order in which docs/experiments.md shows them."""
    overview = (root / "docs" / "experiments.md").read_text(encoding="utf-8")
    names = re.findall(r"\*\*\[.*?\]\(\.\./experiments/(\w+\.py)\)", overview)
    return [root / "experiments" / name for name in names]


def parts(script: Path) -> tuple[str, list[Cell]]:
    """The script's docstring and its cells."""
    source = script.read_text(encoding="utf-8")
    module = ast.parse(source)
    below_docstring = "\n".join(source.splitlines()[module.body[0].end_lineno :])
    cells = []
    for piece in re.split(r"^# %%", below_docstring, flags=re.MULTILINE):
        # The words may go on in the comment lines that follow at once.
        words, code = re.fullmatch(r"(.*(?:\n# .*)*)((?s:.*))", piece).groups()
        if code.strip():
            cells.append(Cell(words.replace("\n# ", " ").strip(), code.strip()))
    return ast.get_docstring(module), cells


def figure_of(script: Path) -> Path:
    return script.parents[1] / "docs" / "figures" / f"{script.stem}.png"


def output_of(script: Path) -> Path:
    return script.parents[1] / "docs" / "outputs" / f"{script.stem}.txt"


def printed(script: Path) -> list[str]:
    """What each cell printed. Nothing, if the record is missing or is of other cells."""
    count = len(parts(script)[1])
    text = output_of(script).read_text(encoding="utf-8") if output_of(script).exists() else ""
    outputs = text.split("# %%\n")[1:]
    return outputs if len(outputs) == count else [""] * count


def page(script: Path) -> str:
    """The question, the figure, the finding, and the code with its output."""
    description, cells = parts(script)
    question, finding = description.split("**Finding.**")
    title = question.splitlines()[0].removeprefix("# ")
    blocks = [question]
    if figure_of(script).exists():
        blocks.append(f"![{title}](../docs/figures/{script.stem}.png)")
    blocks += [
        f"**Finding.**{finding}",
        "## Code",
        f"Download it as a {{download}}`notebook <{script.stem}.ipynb>`, which stands alone, "
        f"or run `python experiments/{script.name}` in a clone. Either writes its results to "
        "`out/`, and stops if a claim does not hold. [`_common.py`](_common.py) has the style of "
        "the figures.",
    ]
    for (words, code), output in zip(cells, printed(script), strict=True):
        blocks += [words, f"```python\n{code}\n```"]
        if output:
            blocks.append(f"```{{code-block}} text\n:class: output\n\n{output.rstrip()}\n```")
    return "\n\n".join(blocks) + "\n"


def notebook(script: Path) -> str:
    """The script as a notebook that stands alone: `_common.py` is its first cell of code."""
    description, cells = parts(script)
    without_local_links = re.sub(r"\[([^]]*)\]\((?!https?:)[^)]*\)", r"\1", description)
    common = (script.parent / "_common.py").read_text(encoding="utf-8")
    content = [
        new_markdown_cell(without_local_links),
        new_markdown_cell("The first cell sets the style of the figures. Run it and read on."),
        new_code_cell(common.strip(), metadata={"jupyter": {"source_hidden": True}}),
    ]
    for (words, code), output in zip(cells, printed(script), strict=True):
        if words:
            content.append(new_markdown_cell(words))
        content.append(new_code_cell(re.sub(r"from _common import (\([^)]*\)|.*)\n?", "", code)))
        if output:
            content[-1].outputs.append(new_output("stream", text=output))
    if figure_of(script).exists():
        image = base64.b64encode(figure_of(script).read_bytes()).decode()
        content[-1].outputs.append(new_output("display_data", {"image/png": image}))
    return nbformat.writes(new_notebook(cells=content, metadata={"kernelspec": KERNEL}))
