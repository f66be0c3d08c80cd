"""`analyze`: the worst case of a function of any maps and starts."""

import inspect
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from .._bounds.assumptions import GEOMETRIES
from .._bounds.declared import Declared, Map, Start
from .._geometries import geometry_named
from .._geometries.answer import Answer
from .._support.base import InputError, choice
from .._witnesses.functions import FunctionCase


def defaults_of(function: Callable[..., Any]) -> dict[str, Any]:
    with suppress(TypeError, ValueError):  # no function, or compiled code without a signature
        return {
            name: parameter.default
            for name, parameter in inspect.signature(function).parameters.items()
            if parameter.default is not parameter.empty
            and parameter.kind is not parameter.POSITIONAL_ONLY
        }
    return {}


def _require_plain(name: str, value: Any) -> None:
    """An argument that is neither a map nor a start must not be meant as one."""
    if value is Map or value is Start:
        raise InputError(f"{name} is the class {value.__name__}: call it, as {value.__name__}()")
    items = value.values() if isinstance(value, Mapping) else value
    holds_items = isinstance(value, list | tuple | Mapping)
    if holds_items and any(isinstance(item, Map | Start) for item in items):
        raise InputError(
            f"{name} holds maps or starts, but each needs a keyword of its own. "
            "For any number of them, let the function take **maps"
        )


def analyze(function: Callable[..., Any], /, geometry: str = "linf", **arguments: Any) -> Answer:
    """The worst length of the vector that a function of maps and points returns.

    The function is plain code. Each point that it makes must be a fixed linear combination of its
    starts and of images, and it must not look at their values. A second call of a map at one point
    gives the same image.

    Parameters
    ----------
    function : function
        It returns one vector that stays the same if the whole problem is moved: a residual, a
        step, or a point less x*, which it is given as a `Start(0)`.
    geometry : "linf" or "hilbert"
        Any normed space, or a Hilbert space.
    **arguments
        The function's own, in addition to its defaults. Each `Map` stands for any map of its
        class and each `Start` for any point near x*. The others are passed as they are.

    Returns
    -------
    Answer
        `function(**answer.arguments)` has the length `answer.value`.

    Examples
    --------
    >>> from kmsim import Map, Start, analyze
    >>> def alternate(A, B, x, n):
    ...     for _ in range(n):
    ...         x = B(A(x))
    ...     return x - B(A(x))
    >>> firm = Map(averaged=0.5)
    >>> answer = analyze(alternate, A=firm, B=firm, x=Start(0.5), n=10)
    >>> print(round(answer.value, 6), abs(alternate(**answer.arguments)).max().round(6))
    0.241886 0.241886
    """
    geometry = choice(geometry, GEOMETRIES, "geometry")
    given = defaults_of(function) | arguments
    maps = {name: value for name, value in given.items() if isinstance(value, Map)}
    starts = {name: value for name, value in given.items() if isinstance(value, Start)}
    others = {name: value for name, value in given.items() if name not in maps | starts}
    for name, value in others.items():
        _require_plain(name, value)
    case = FunctionCase(function, Declared(geometry, maps, starts), others)
    return geometry_named(geometry).worst(case)
