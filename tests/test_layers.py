"""The source keeps to the table of layers in CONTRIBUTING.md."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SECTION = (
    (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8").split("## Layers")[1].split("##")[0]
)
ROWS = re.findall(r"^\| (`.*?) \|", SECTION, re.MULTILINE)
LAYER = {name: k for k, row in enumerate(ROWS) for name in re.findall(r"`(\w+)(?:/|\.py)`", row)}
MODULES = sorted(path.relative_to(ROOT) for path in ROOT.glob("kmsim/**/*.py"))
INNER = [path for path in MODULES if path.with_suffix("").parts[1] in LAYER]


def imports(path):
    """(the module of kmsim as a list, the name taken from it), also inside functions."""
    for node in ast.walk(ast.parse((ROOT / path).read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            package = path.parts[: -node.level] if node.level else ()
            module = [*package, *(node.module.split(".") if node.module else ())]
            if module[0] == "kmsim":
                yield from ((module, alias.name) for alias in node.names)
        elif isinstance(node, ast.Import):
            modules = (alias.name.split(".") for alias in node.names)
            yield from ((module, "") for module in modules if module[0] == "kmsim")


def test_the_table_lists_every_folder():
    found = {path.with_suffix("").parts[1] for path in MODULES}
    assert found - {"__init__", "__main__"} == set(LAYER)


def test_no_import_goes_sideways_or_upwards():
    top = max(LAYER.values())
    faults = []
    for path in INNER:
        own = path.with_suffix("").parts[1]
        for module, name in imports(path):
            other = [*module, name][1]
            # The package itself holds all the layers but the command line.
            if other != own and LAYER.get(other, top - 0.5) >= LAYER[own]:
                faults.append(f"{path} imports {other or 'kmsim'}")
    allowed = {"_bounds/assumptions.py": "question", "iterations/words.py": "_files"}
    assert set(faults) == {f"{Path('kmsim', path)} imports {x}" for path, x in allowed.items()}


def test_no_module_imports_an_underscored_member():
    def is_module(module, name):
        place = ROOT.joinpath(*module, name)
        return place.is_dir() or place.with_suffix(".py").exists()

    faults = [
        f"{path} imports {name}"
        for path in MODULES
        for module, name in imports(path)
        if name.startswith("_") and not is_module(module, name)
    ]
    assert faults == []


@pytest.mark.parametrize("folder", sorted(ROOT.glob("tests/*/")), ids=lambda folder: folder.name)
def test_a_folder_of_tests_mirrors_one_of_the_source(folder):
    if any(folder.glob("test_*.py")):
        assert {folder.name, f"_{folder.name}"} & set(LAYER)
