"""Run one experiment, and keep its figure and its output for the manual, as `make figures` does.

The output goes to docs/outputs/NAME.txt, where a line `# %%` begins what each cell printed.
"""

import contextlib
import io
import os
import shutil
import sys
from pathlib import Path

import gallery

ROOT = Path(__file__).resolve().parents[2]


def printed_by_cell(script: Path) -> list[str]:
    source = script.read_text(encoding="utf-8")
    sys.path.insert(0, str(script.parent))
    names, outputs = {"__name__": "__main__"}, []
    for cell in gallery.parts(script)[1]:
        above = "\n" * source[: source.index(cell.code)].count("\n")  # for a traceback's lines
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(above + cell.code, script, "exec"), names)
        outputs.append(printed.getvalue().replace(f"{ROOT}{os.sep}", ""))
        print(outputs[-1], end="")
    return outputs


if __name__ == "__main__":
    script = Path(sys.argv[1]).resolve()
    figure = Path("out", f"{script.stem}.png")
    figure.unlink(missing_ok=True)
    text = "".join(f"# %%\n{output}" for output in printed_by_cell(script))
    gallery.output_of(script).write_text(text, encoding="utf-8")
    if figure.exists():
        shutil.copy(figure, gallery.figure_of(script))
