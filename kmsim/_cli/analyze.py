"""`kmsim analyze`: the worst case of a user's function of several maps."""

import ast
import inspect
from contextlib import suppress
from dataclasses import asdict, fields
from types import FunctionType
from typing import Annotated, Any

from typer import Argument, Option

import kmsim

from .._analyze import declared_in, defaults_of
from .._bounds.assumptions import DEFAULTS, ENTRIES
from .._bounds.declared import Declared, Map, Start
from .._support.base import InputError, choice
from .._support.numbers import as_float, parse_number
from .options import Json, Latex, Whole
from .output import Output
from .words import users_object

_MAP_HELP = "A map, such as T, or f:lipschitz=1/2,averaged=1,offset=1/4. May be repeated."
_START_HELP = "A point within RADIUS of x*: by default 1/2, and 0 for x* itself. May be repeated."
_ARG_HELP = "Any other argument: a number, a Python literal, or else text. May be repeated."


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    names = [name for name, _ in pairs]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"{name} is given twice")
    return dict(pairs)


def _named(word: str, sign: str, form: str, needs_more: bool = False) -> tuple[str, str]:
    """The name before the sign, and the text after it. `form` shows what is expected."""
    name, has_sign, rest = map(str.strip, word.partition(sign))
    if not name.isidentifier() or ((has_sign or needs_more) and not rest):
        raise InputError(f"expected {form}, not {word!r}")
    return name, rest


def _map(word: str) -> tuple[str, Map]:
    name, listed = _named(word, ":", "a map such as T or f:lipschitz=1/2,offset=1/4")
    form = f"a constant of {name} such as lipschitz=1/2"
    pairs = [_named(part, "=", form, needs_more=True) for part in listed.split(",") if listed]
    for key, _ in pairs:
        choice(key, [field.name for field in fields(Map)], "constant of a map")
    return name, Map(**_once_each(pairs))


def _start(word: str) -> tuple[str, Start]:
    name, radius = _named(word, ":", "a start such as x or x:1/2")
    return name, Start(radius) if radius else Start()


def _argument(word: str) -> tuple[str, Any]:
    name, text = _named(word, "=", "an argument such as n=10", needs_more=True)
    with suppress(ValueError, SyntaxError, TypeError):
        return name, ast.literal_eval(text)
    number = parse_number(text)  # such as 1/3, which must not make arrays of Fractions
    return name, text if number is None else as_float(number)


def _described(declared: Declared, others: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """A function's arguments by their kind, for JSON."""
    return {
        "maps": {
            name: {key: float(number) for key, number in asdict(given).items()}
            for name, given in declared.maps.items()
        },
        "starts": {name: float(start.radius) for name, start in declared.starts.items()},
        "arguments": {
            name: value if isinstance(value, int | float | str | None) else repr(value)
            for name, value in others.items()
        },
    }


def analyze(
    method: Annotated[str, Argument(metavar="FILE.py:NAME", help="Your function.")],
    geometry: Annotated[str, Option(metavar="NAME", help=ENTRIES["geometry"].help)] = DEFAULTS[
        "geometry"
    ],
    maps: Annotated[
        list[str] | None, Option("--map", metavar="NAME[:KEY=VALUE,...]", help=_MAP_HELP)
    ] = None,
    starts: Annotated[
        list[str] | None, Option("--start", metavar="NAME[:RADIUS]", help=_START_HELP)
    ] = None,
    others: Annotated[
        list[str] | None, Option("--arg", metavar="NAME=VALUE", help=_ARG_HELP)
    ] = None,
    explain: Annotated[bool, Option("--explain", help="Write out the proof of the bound.")] = False,
    latex: Latex = False,
    whole: Whole = False,
    json: Json = False,
) -> None:
    """The worst length of the vector that a function of several maps and points returns.

    Its arguments come from the flags, or from its defaults, such as T=kmsim.Map(). A flag replaces
    the default of that name as a whole.

    \b
    Examples:
      kmsim analyze mine.py:viscosity --map T --map f:lipschitz=1/2,offset=1/4 --start x --arg n=10
      kmsim analyze mine.py:douglas_rachford --geometry hilbert --json
    """
    flagged = _once_each(
        [*map(_map, maps or []), *map(_start, starts or []), *map(_argument, others or [])]
    )
    if "geometry" in flagged:
        raise InputError("the name geometry is taken: for the space, use --geometry")
    if (loaded := users_object(method, FunctionType, "function")) is None:
        raise InputError(f"expected a function as FILE.py:NAME, not {method!r}")
    function, _ = loaded
    declared, plain = declared_in(defaults_of(function) | flagged, geometry)
    if not declared.starts:
        raise InputError(
            f"{method} has no starting point. Name its points with --start and its maps with "
            "--map, or give it defaults such as x=kmsim.Start(0.5)"
        )

    answer = kmsim.analyze(function, geometry, **flagged)
    data = {"function": method, "geometry": answer.question.geometry} | _described(declared, plain)
    if json:  # only then, since the status builds the maps
        data |= {"calls": answer.n, "value": answer.value, "accuracy": answer.accuracy}
        data["status"] = answer.status
    text = str(answer)
    if inspect.isgeneratorfunction(function):
        curve = answer.curve
        text += f"\n{kmsim.tabulate(curve)}"
        data["curve"] = {"n": curve.n, "calls": curve.calls, "values": curve.values}
    output = Output(json)
    if explain or latex or whole:
        output = output.explaining([answer], latex, whole)
    output.deliver(text, data)
