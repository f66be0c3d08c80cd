"""Where the names in older pickles have gone. Importing this module lets those pickles load.

A pickle names each class by its module. So each former module gets a stand-in, which looks a name
up in its new place when a pickle asks for it.
"""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType

_SCHEMES = "accelerated", "averaged", "families", "general", "rule", "spelling", "steps", "traced"
_TRACED = "agreement", "calls", "examination", "repeats", "running"

# A module, or one of its names after a colon, and the same today. A public name needs no entry of
# its own, since it is also looked up in `kmsim`.
MOVED = {
    "_affine.floors": "construction.affine.floors",
    "_affine.worst": "construction.affine.worst",
    "_certificates.certify": "_proofs.certify",
    "_comparison.replicate": "comparison.replicates",
    "_comparison.report": "comparison.report",
    "_dimension.extension": "construction.dimension.extension",
    "_dimension.worst": "construction.dimension.worst",
    "_geometries.answer": "answer",
    "_questions.analyze": "_analyze",
    "_questions.question": "question",
    "_questions.replicate": "comparison.checks",
    **{f"_runs.{name}": f"iterations.{name}" for name in ("measures", "problem", "runner")},
    **{f"_schemes.{name}": f"iterations.{name}" for name in _SCHEMES},
    **{f"_schemes.traced.{name}": f"iterations.traced.{name}" for name in _TRACED},
    "_schemes.traced.running:Run": "iterations.traced.running:Recording",
    **{f"_shortcuts.{name}": "_shortcuts" for name in ("bounds", "certify", "design", "hilbert")},
    "_shortcuts.runs": "comparison.checks",
    "_witnesses.case": "construction.case",
    "_witnesses.coordinates": "construction.coordinates",
    "_witnesses.extremal:extremal_for": "_moved:Dropped",
    "_witnesses.functions": "construction.functions",
    "_witnesses.mcshane": "construction.theorem",
    "_witnesses.mdp": "maps._worst_mdp",
}


class Dropped:
    """Stands for a private part of a result, which is worked out again when it is needed."""

    def __new__(cls, *_: object) -> "Dropped":
        return super().__new__(cls)


def _look_up(old_module: str, name: str) -> object:
    """What the name in a former module stands for today."""
    new_module, _, new_name = MOVED.get(f"{old_module}:{name}", "").partition(":")
    places = [f"kmsim.{new_module or MOVED.get(old_module, old_module)}", "kmsim"]
    if not name.startswith("__"):  # tools ask every module for its __file__ and the like
        for place in places:
            if found := vars(import_module(place)).get(new_name or name):
                return found
    raise AttributeError(f"module 'kmsim.{old_module}' has no attribute {name!r}")


def _stand_in_for(old_module: str) -> None:
    """And for the packages above it, which Python imports first."""
    module = sys.modules.setdefault(f"kmsim.{old_module}", ModuleType(f"kmsim.{old_module}"))
    vars(module)["__getattr__"] = partial(_look_up, old_module)
    package = old_module.rpartition(".")[0]
    if package and f"kmsim.{package}" not in sys.modules:
        _stand_in_for(package)


def install() -> None:
    """Call it after the package's imports: a module that still exists is its own stand-in."""
    for old in MOVED:
        _stand_in_for(old.partition(":")[0])
