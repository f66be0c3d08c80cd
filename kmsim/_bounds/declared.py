"""What is assumed of the arguments of a user's function."""

from dataclasses import dataclass
from typing import Any

from .._support.pickles import Stored
from .assumptions import ENTRIES, GEOMETRIES, number, spelled


@dataclass(frozen=True)
class Map(Stored):
    """A class of maps T = (1 − θ) I + θ N, for `analyze`.

    Attributes
    ----------
    lipschitz : number
        The Lipschitz constant L of N. With 0 and no averaging, T is a constant.
    averaged : number in (0, 1]
        θ. A resolvent, a proximal map and a projection on a convex set have ½.
    offset : number
        A bound on ‖T x* − x*‖. With 0, x* is a fixed point. Otherwise T may have another, or none.

    Examples
    --------
    >>> from kmsim import Map
    >>> Map(averaged="1/2")
    Map(lipschitz=1.0, averaged=0.5, offset=0.0)
    """

    lipschitz: Any = 1
    averaged: Any = 1
    offset: Any = 0

    def __post_init__(self) -> None:
        for name in "lipschitz", "averaged":
            entry = ENTRIES[name]
            object.__setattr__(self, name, entry.read(getattr(self, name), entry.noun))
        object.__setattr__(self, "offset", number(self.offset, "the offset"))


@dataclass(frozen=True)
class Start(Stored):
    """A point that a function is given, for `analyze`. `Start(0)` is x* itself.

    Attributes
    ----------
    radius : number
        The point lies within this distance of x*.

    Examples
    --------
    >>> from kmsim import Start
    >>> Start(2)
    Start(radius=2.0)
    """

    radius: Any = 0.5

    def __post_init__(self) -> None:
        object.__setattr__(self, "radius", number(self.radius, "the radius of a start"))


@dataclass(frozen=True)
class Declared(Stored):
    """The question of `analyze`: a geometry, and by name the maps and the starts."""

    geometry: str
    maps: dict[str, Map]
    starts: dict[str, Start]

    def __str__(self) -> str:
        return f"in {GEOMETRIES[self.geometry]}, for {arguments_in_words(self)}"


def arguments_in_words(declared: Declared) -> str:
    maps = [_map_in_words(name, given) for name, given in declared.maps.items()]
    starts = [_start_in_words(name, given) for name, given in declared.starts.items()]
    return "; ".join([*maps, *starts])


def _map_in_words(name: str, given: Map) -> str:
    words = f"{name} with L = {spelled(given.lipschitz)}"
    if given.averaged != 1:
        words += f", {spelled(given.averaged)}-averaged"
    if given.offset:
        words += f", offset {spelled(given.offset)}"
    return words


def _start_in_words(name: str, given: Start) -> str:
    return f"{name} within {spelled(given.radius)} of x*" if given.radius else f"{name} = x*"
