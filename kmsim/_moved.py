"""Where the names in older pickles have gone. Importing this module lets those pickles load.

Those name each class by its module. So each former module gets a stand-in, which looks a name
up in its new place when a pickle asks for it.
"""

import math
import sys
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

from ._support.pickles import Recipe
from .answer import Answer, Kind
from .construction.rounding import SNAP
from .construction.theorem import McShane

_SCHEMES = "accelerated", "averaged", "families", "general", "rule", "spelling", "steps", "traced"
_TRACED = "agreement", "calls", "examination", "repeats", "running"
_DROPPED = (
    "_bounds.model:Feasible",
    "_bounds.residuals:Computed",
    "_bounds.several:_Recorded",
    "_geometries.answer:refuse",
    "_geometries.floor:_resisting",
    "_geometries.hilbert:_witness_of",
    "_witnesses.extremal:extremal_for",
)

# A module, or one of its names after a colon, and the same today. A public name needs no entry of
# its own, since it is also looked up in `kmsim`.
MOVED = {
    "_affine.floors": "construction.affine.floors",
    "_affine.worst": "construction.affine.worst",
    "_certificates.certify": "_proofs.certify",
    "_comparison.replicate": "comparison.replicates",
    "_comparison.report": "comparison.report",
    "_dimension.extension": "construction.dimension.extension",
    "_dimension.worst": "_views",
    "_geometries.answer:Answer": "_moved:OldAnswer",
    "_hilbert.bound": "_views",
    "_hilbert.curves": "_geometries.side_by_side",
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
    "_witnesses.functions": "construction.functions",
    "_witnesses.mcshane:McShane": "_moved:OldMcShane",
    "_witnesses.mdp": "_views",
    **dict.fromkeys(_DROPPED, "_moved:Dropped"),
}


class Dropped:
    """Stands for a private part of a result, which is worked out again when it is needed."""

    def __new__(cls, *_: object) -> "Dropped":
        return super().__new__(cls)


def _become(old: object, new: object) -> None:
    """Pickle has already made the object, and others may refer to it."""
    vars(old).update(vars(new))
    object.__setattr__(old, "__class__", type(new))


class OldAnswer:
    """Its kind was part of a sentence. It keeps its public data, and a map that was built."""

    def __setstate__(self, old: dict[str, Any]) -> None:
        status, value, case = old["_status"], old["value"], old["_case"]
        kind = next((k for k in Kind if status.startswith(k.within("{}"))), Kind.ATTAINED)
        margin = old["accuracy"] / 2
        floor = Recipe("Question.floor", (old["question"], old["n"]), {})
        new = Answer(
            value=value,
            question=old["question"],
            n=old["n"],
            accuracy=old["accuracy"],
            kind=kind,
            lower=0.0 if kind is Kind.UPPER_BOUND else value - margin,
            upper=math.inf if kind is Kind.LOWER_BOUND else value + margin,
            scheme=case and case.scheme,
            _words=old["_words"],
            _wording=status.replace(kind.within("{}"), "{}", 1),
            _asked=case.recipe if case else floor,
            _found=old.get("_witness"),
        )
        _become(self, new)


class OldMcShane:
    """It held whether its orbit is unstable, and the size of the problem, in place of `snap`."""

    def __setstate__(self, old: dict[str, Any]) -> None:
        snap = SNAP * old["size"] if old["unstable"] else 0.0
        _become(self, McShane(old["points"], old["images"], old["lipschitz"], old["cap"], snap))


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
