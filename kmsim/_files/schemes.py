"""A scheme's arguments that are written @FILE."""

from typing import Any

from .steps import read_steps
from .weights import read_weights


def fetch(kind: str, path: str) -> Any:
    """A scheme's argument of this kind, from a file."""
    if kind in ("weights", "signed weights"):
        return read_weights(path, signed=kind == "signed weights")
    return read_steps(path, kind=kind)
