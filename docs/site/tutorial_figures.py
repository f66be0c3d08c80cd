"""Run the tutorial's Python, and keep the figures that it saves."""

import re
import shutil
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

DOCS = Path(__file__).resolve().parents[1]

if __name__ == "__main__":
    text = (DOCS / "tutorial.md").read_text(encoding="utf-8")
    with TemporaryDirectory() as folder, chdir(folder):
        exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), {})
        for figure in Path().glob("*.png"):
            shutil.copy(figure, DOCS / "figures" / "tutorial")
