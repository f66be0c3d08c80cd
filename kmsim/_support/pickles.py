"""A pickle is a call: the name of a class or function of kmsim, and public data for it.

So it names no module but `kmsim`, and private code may move. `kmsim/_moved.py` reads the pickles of
earlier releases, which named modules.
"""

from dataclasses import fields
from importlib import import_module
from operator import attrgetter
from typing import Any, NamedTuple, Self, SupportsIndex

from .base import InputError
from .notices import muted

VERSION = 2  # pickles that name modules count as version 1

_CLASSES: dict[str, type] = {}  # some are private, such as the map inside a `Problem`


class Recipe(NamedTuple):
    """The call `kmsim.<name>(*arguments, **keywords)`."""

    name: str
    arguments: tuple[object, ...]
    keywords: dict[str, object]

    def follow(self) -> Any:
        make = _CLASSES.get(self.name) or attrgetter(self.name)(import_module("kmsim"))
        with muted():  # its notices were given the first time
            return make(*self.arguments, **self.keywords)


def restore(version: int, name: str, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    """What a pickle calls, as `kmsim._restore`."""
    if version > VERSION:
        raise InputError(
            f"this pickle has the format {version}, and kmsim reads up to {VERSION}: upgrade it"
        )
    return Recipe(name, arguments, keywords).follow()


restore.__module__ = "kmsim"
restore.__qualname__ = "_restore"


class Stored:
    """A class that pickles by its `_recipe`. Its name is part of the format, so it must stay."""

    def __init_subclass__(cls) -> None:
        if cls.__module__.startswith("kmsim."):
            _CLASSES[cls.__name__] = cls

    def _recipe(self) -> Recipe:
        """For a dataclass, its public fields."""
        names = [each.name for each in fields(self)]  # type: ignore[arg-type]
        data = {name: getattr(self, name) for name in names if not name.startswith("_")}
        return Recipe(type(self).__name__, (), data)

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        if _CLASSES.get(type(self).__name__) is not type(self):  # a user's subclass
            return super().__reduce_ex__(protocol)
        return restore, (VERSION, *self._recipe())

    def __copy__(self) -> Self:
        """Unlike a pickle, a copy shares what has been worked out."""
        copy = object.__new__(type(self))
        vars(copy).update(vars(self))
        return copy
