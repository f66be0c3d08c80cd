"""What a user asks, checked once and in one record. `model.py` gives it its meaning.

This is the data of `kmsim.Question`, which adds the methods that call the layers above. Each field
says how it is read and worded, and the command line makes its flags from the same fields.
"""

import copy
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, fields
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from .._support.base import InputError, choice, excerpt
from .._support.console import printed
from .._support.numbers import as_fraction, brief, non_negative, real, text_of
from .._support.pickles import Stored
from ..iterations.averaged import averagedness
from ..iterations.measures import MEASURES
from ..iterations.steps import UNBOUNDED, Step, Steps

if TYPE_CHECKING:
    from ..question import Question

Number = float | Fraction | str  # as a user may give one
Asked = TypeVar("Asked", bound="Assumptions")

GEOMETRIES = {"linf": "any norm", "hilbert": "Hilbert space"}
# The two lengths, each with its size where none is given. In the paper's case they agree.
UNITS = {"diameter": 1.0, "radius": 0.5}


def number(value: object, what: str) -> float | Fraction:
    """A number ≥ 0. It stays a Fraction only if no float stands for it, so "0.9" equals 0.9."""
    rounded = non_negative(value, what)
    given = real(value, what)
    if rounded == given:
        return rounded
    with suppress(InputError):
        if as_fraction(rounded, what) == given:
            return rounded
    return given


def sequence(value: Any, what: str) -> Steps | float:
    """Numbers ≥ 0 for n = 1, 2, …, in any form that a step takes. 0 stands for none at all."""
    levels = Steps(0 if value is None else value, what, UNBOUNDED)
    return 0.0 if levels.constant == 0 else levels


def _theta(value: object, what: str) -> float | Fraction:
    averagedness(value)
    return number(value, what)


def optional_number(value: object, what: str) -> float | Fraction | None:
    return None if value is None else number(value, what)


class Entry(NamedTuple):
    """What there is to know of one field, apart from its meaning.

    Attributes
    ----------
    read, noun
        `read(value, noun)` checks a user's value, and `noun` names it if that fails.
    words
        How a result states it, with {} for the value. Empty if the result has its own way.
    metavar, help
        For its flag.
    """

    read: Callable[[object, str], object]
    noun: str
    words: str
    metavar: str
    help: str


def assumption(default: object, **entry: Any) -> Any:
    return field(default=default, metadata={"entry": Entry(**entry)})


@dataclass(frozen=True, kw_only=True, repr=False)
class Assumptions(Stored):
    """A number is a float, or a Fraction if no float stands for it. Just one length is None."""

    geometry: str = assumption(
        "linf",
        read=lambda name, noun: choice(name, GEOMETRIES, noun),
        noun="geometry",
        words="",
        metavar="NAME",
        help="linf: any norm. hilbert: a Euclidean norm, whose bounds are smaller.",
    )
    diameter: Any = assumption(
        None,
        read=optional_number,
        noun="the diameter",
        words="diameter {}",
        metavar="D",
        help="The start and all images lie within D of each other.",
    )
    radius: Any = assumption(
        None,
        read=optional_number,
        noun="the radius",
        words="radius {}",
        metavar="R",
        help="The start lies within R of a fixed point.",
    )
    lipschitz: Any = assumption(
        1,
        read=number,
        noun="the Lipschitz constant",
        words="L = {}",
        metavar="L",
        help="The maps' Lipschitz constant.",
    )
    averaged: Any = assumption(
        1,
        read=_theta,
        noun="averaged",
        words="{}-averaged",
        metavar="THETA",
        help="T = (1 - THETA) I + THETA N, and L and the diameter are those of N. "
        "Proximal, Douglas-Rachford and ADMM steps have 1/2.",
    )
    errors: Step = assumption(
        0,
        read=sequence,
        noun="error",
        words="with errors {}",
        metavar="EPS",
        help="Bounds on the errors in T: a number, a formula in n, or @FILE.",
    )
    noise: Step = assumption(
        0,
        read=sequence,
        noun="noise level",
        words="with noise {}",
        metavar="SIGMA",
        help="The size of zero-mean noise in T, given as errors are. The bound is then on a mean.",
    )
    measure: str = assumption(
        "residual",
        read=lambda name, noun: choice(name, MEASURES, noun),
        noun="measure",
        words="",
        metavar="NAME",
        help=f"One of {', '.join(MEASURES)}. The distance is that to the fixed point.",
    )

    def __post_init__(self) -> None:
        _take(self, dict(vars(self)))

    @printed
    def __repr__(self) -> str:
        shown = ("geometry", *departures(self))
        given = (f"{name}={excerpt(getattr(self, name))}" for name in dict.fromkeys(shown))
        return f"{type(self).__name__}({', '.join(given)})"


ENTRIES: dict[str, Entry] = {each.name: each.metadata["entry"] for each in fields(Assumptions)}
DEFAULTS: dict[str, Any] = {each.name: each.default for each in fields(Assumptions)}
# Reading them anew would take a fifth of the time of a small job.
_READ_DEFAULTS = {name: each.read(DEFAULTS[name], each.noun) for name, each in ENTRIES.items()}


def _as_given(value: Any, levels: Steps) -> Step:
    """A sequence in a form that compares and prints, and that its owner cannot change."""
    if levels.constant is not None:
        return number(levels.constant, "a term")
    if isinstance(value, str):
        return levels.label
    if callable(value):
        return value
    return tuple(float(x) if isinstance(x, float) else number(x, "a term") for x in value)


def _take(assumed: Assumptions, values: dict[str, object]) -> None:
    """Read these values into a record that is still being made."""
    state = vars(assumed)  # it is frozen to everyone else
    # Sequences are also kept as they were read, so that a function is asked once for each n.
    sequences = state["_sequences"] = dict(state.get("_sequences", {}))
    for name, value in values.items():
        entry = ENTRIES[name]
        checked = _READ_DEFAULTS[name] if value is DEFAULTS[name] else entry.read(value, entry.noun)
        sequences.pop(name, None)
        if isinstance(checked, Steps):
            sequences[name] = checked
            checked = _as_given(value, checked)
        state[name] = checked
    if assumed.diameter is not None and assumed.radius is not None:
        raise InputError("give a diameter or a radius, not both")
    if assumed.diameter is None and assumed.radius is None:
        state["radius"] = UNITS["radius"]
    if 2 * size_of(assumed) == math.inf and assumed.radius is not None:
        raise InputError(
            f"the radius {brief(assumed.radius)} is too large: twice it overflows floating point. "
            "Take other units, since the worst case scales with them"
        )
    if MEASURES[assumed.measure].needs_fixed_point and assumed.radius is None:
        raise InputError(
            f"the measure {assumed.measure!r} is about a fixed point, and the diameter setting "
            "does not say where one is. Give a radius, or take the radius setting"
        )


def amended(assumed: Asked, **changes: object) -> Asked:
    """The same, with these fields changed. A new length takes the place of the old one."""
    for name in changes:
        choice(name, ENTRIES, "part of a question")
    if any(changes.get(name) is not None for name in UNITS):
        changes = dict.fromkeys(UNITS) | changes
    new = copy.copy(assumed)
    _take(new, changes)
    return new


def departures(assumed: Assumptions) -> list[str]:
    """The fields that are not at their defaults."""
    return [name for name, default in DEFAULTS.items() if getattr(assumed, name) != default]


def sequences_of(assumed: Assumptions) -> dict[str, Steps]:
    """The fields that are sequences, such as the errors, unless they are 0."""
    return vars(assumed)["_sequences"]


def listed(assumed: Asked, n: int, exact: bool = False) -> Asked:
    """With each function of n replaced by its first n values, since a function may not pickle."""
    functions = {
        name: levels.values(n, exact)
        for name, levels in sequences_of(assumed).items()
        if callable(getattr(assumed, name))
    }
    return amended(assumed, **functions) if functions else assumed


def setting_of(assumed: Assumptions) -> str:
    """Which length is given."""
    return "diameter" if assumed.radius is None else "radius"


def size_of(assumed: Assumptions) -> float:
    return float(getattr(assumed, setting_of(assumed)))


# In words.


def spelled(value: Any) -> str:
    """A field's value, as a user would write it. A list is summed up."""
    if isinstance(value, str):
        return value
    if callable(value):
        return "f(n)"
    if isinstance(value, tuple):
        if len(value) <= 3:
            return f"[{', '.join(map(spelled, value))}]"
        least, most = brief(min(value), 3), brief(max(value), 3)
        extent = f"all about {most}" if least == most else f"between {least} and {most}"
        return f"[{len(value)} values, {extent}]"
    decimal = brief(value)
    if float(decimal) != value:
        with suppress(InputError):
            if len(fraction := text_of(as_fraction(value, "it"))) <= len(decimal):
                return fraction
    return decimal


def phrases(assumed: Assumptions, spell: Callable[[str], str] | None = None) -> dict[str, str]:
    """A phrase for the length, for L, and for whatever else is assumed of the map.

    `spell` gives a field's value from its name, for a caller who knows how the user wrote it.
    """
    spell = spell or (lambda name: spelled(getattr(assumed, name)))
    stated = {"lipschitz", *departures(assumed)}
    return {
        name: entry.words.format(spell(name))
        for name, entry in ENTRIES.items()
        if name in stated and entry.words
    }


def unusual_phrases(assumed: Assumptions | None) -> str:
    """The phrases for all that is not at its default, each after a comma."""
    if assumed is None:
        return ""
    usual = {**DEFAULTS, **UNITS}
    stated = phrases(assumed).items()
    return "".join(f", {words}" for name, words in stated if getattr(assumed, name) != usual[name])


def in_words(assumed: Assumptions) -> str:
    """Such as "in any norm, for radius 0.5, L = 0.9, with errors 0.01"."""
    return f"in {GEOMETRIES[assumed.geometry]}, for {', '.join(phrases(assumed).values())}"


def as_data(assumed: Assumptions, exact: bool = False) -> dict[str, object]:
    """The whole question, for a file. A sequence is text, or a list if it was given as one."""
    data: dict[str, object] = {"setting": setting_of(assumed)}
    for name, entry in ENTRIES.items():
        value = getattr(assumed, name)
        if isinstance(value, tuple):
            data[name] = list(value)
        elif entry.read is sequence:
            data[name] = (
                text_of(value) if value and isinstance(value, float | Fraction) else spelled(value)
            )
        elif isinstance(value, str):
            data[name] = value
        elif value is not None:
            data[name] = non_negative(value, entry.noun, exact)
    return data


# The keywords of the shortcuts, which name a setting in place of a length.


def stated(
    diameter: Number | None, radius: Number | None, setting: str | None = None
) -> tuple[str, Number | None]:
    """(setting, size), from lengths in a user's own units. The size is None if none is given."""
    if diameter is not None and radius is not None:
        raise InputError("give a diameter or a radius, not both")
    implied, size = ("diameter", diameter) if radius is None else ("radius", radius)
    if setting is not None and size is not None and choice(setting, UNITS, "setting") != implied:
        raise InputError(f"the {setting} setting takes a {setting}, not a {implied}")
    return implied if setting is None else setting, size


def ask(
    lipschitz: Number = 1,
    setting: str = "diameter",
    errors: Step | None = 0,
    *,
    size: Number | None = None,
    **others: Any,
) -> "Question":
    """Without a `size`, the diameter is 1 or the radius ½."""
    from ..question import Question  # results carry one, so that users can ask it more

    setting = choice(setting, UNITS, "setting")
    others |= {setting: UNITS[setting] if size is None else size, "errors": errors}
    return Question(lipschitz=lipschitz, **others)
