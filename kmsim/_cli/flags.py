"""The flags of a question. They are made from its fields, so a command lists none of them."""

import inspect
from collections.abc import Callable, Container
from dataclasses import dataclass
from functools import wraps
from typing import Annotated, Any

from typer import Option

from .._bounds.assumptions import (
    DEFAULTS,
    ENTRIES,
    GEOMETRIES,
    UNITS,
    as_data,
    ask,
    phrases,
    sequence,
    spelled,
    stated,
)
from .._files.steps import read_steps
from .._geometries import geometry_named
from .._support.base import choice
from ..question import Question

Command = Callable[..., None]

_SETTING = Option(metavar="NAME", help="diameter: as --diameter 1. radius: as --radius 1/2.")


@dataclass(frozen=True)
class Flags:
    """What the user gave, as typed, and the question that it makes."""

    typed: dict[str, str]
    question: Question

    @property
    def has_length(self) -> bool:
        return not self.typed.keys().isdisjoint(UNITS)

    def spelled(self, name: str) -> str:
        """A field's value, in the user's own words if there are any."""
        if name == "radius" and name not in self.typed:
            return "1/2"
        return self.typed.get(name) or spelled(getattr(self.question, name))

    def phrases(self) -> dict[str, str]:
        return phrases(self.question, self.spelled)

    def data(self, exact: bool = False) -> dict[str, Any]:
        """The question, for JSON. A sequence is given as it was typed."""
        typed = {name: word for name, word in self.typed.items() if ENTRIES[name].read is sequence}
        return as_data(self.question, exact) | typed


def _question(typed: dict[str, str], setting: str | None, geometry: str) -> Question:
    values: dict[str, Any] = {"geometry": geometry} | typed
    for name, word in typed.items():
        if ENTRIES[name].read is sequence and word.startswith("@"):
            values[name] = read_steps(word[1:], kind="error")
    diameter, radius = values.pop("diameter", None), values.pop("radius", None)
    if setting is None and diameter is None and radius is None:
        setting = geometry_named(choice(values["geometry"], GEOMETRIES, "geometry")).usual_setting
    setting, size = stated(diameter, radius, setting)
    return ask(setting=setting, size=size, **values)


def _help(name: str, of_a_run: bool) -> str:
    """A run's map may have its own value, so no default is named for it."""
    default = DEFAULTS[name]
    names_it = default is not None and (not of_a_run or isinstance(default, str))
    return f"{ENTRIES[name].help}  [default: {default}]" if names_it else ENTRIES[name].help


def asks(
    geometry: str | None = None, of_a_run: bool = False, listed: Container[str] = ENTRIES
) -> Callable[[Command], Command]:
    """Give a command a flag for each field of a question, in place of its argument `flags`.

    A command with a `geometry` of its own has no flag for that. One that is `of_a_run` has no
    default length and so no --setting, since the run or the map shows a length. Its help has
    only the fields that are `listed`, and the others are read so that it can say why it refuses.
    """
    options = {
        name: Option(
            metavar=entry.metavar,
            help=_help(name, of_a_run),
            show_default=False,
            hidden=name not in listed,
        )
        for name, entry in ENTRIES.items()
        if not (name == "geometry" and geometry)
    }
    if not of_a_run:
        options["setting"] = _SETTING

    def decorate(command: Command) -> Command:
        @wraps(command)
        def with_flags(**arguments: Any) -> None:
            words = {name: arguments.pop(name) for name in options}
            setting = words.pop("setting", None)
            typed = {name: word for name, word in words.items() if word is not None}
            if of_a_run and typed.keys().isdisjoint(UNITS):
                setting = "radius"  # any measure goes with it, until the real length is known
            question = _question(typed, setting, geometry or DEFAULTS["geometry"])
            command(flags=Flags(typed, question), **arguments)

        keyword = inspect.Parameter.KEYWORD_ONLY
        flags = [
            inspect.Parameter(name, keyword, default=None, annotation=Annotated[str | None, option])
            for name, option in options.items()
        ]
        parameters = []
        for own in inspect.signature(command).parameters.values():
            parameters += flags if own.name == "flags" else [own.replace(kind=keyword)]
        with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        with_flags.__annotations__ = {each.name: each.annotation for each in parameters}
        return with_flags

    return decorate
