"""The geometries. Each turns a model into an answer, so that nothing else asks which one it is."""

from .._bounds.assumptions import Assumptions
from .any_norm import AnyNorm
from .hilbert import Hilbert

_BY_NAME = {"linf": AnyNorm(), "hilbert": Hilbert()}


def geometry_named(name: str) -> AnyNorm:
    return _BY_NAME[name]


def geometry_of(question: Assumptions) -> AnyNorm:
    return geometry_named(question.geometry)
