"""`analyze`: the worst case of a function of any maps and starts."""

import inspect
from collections.abc import Callable
from contextlib import suppress

from ._bounds.assumptions import GEOMETRIES
from ._bounds.declared import Declared, Map, Start
from ._geometries import geometry_named
from ._support.base import InputError, choice
from .answer import Answer
from .construction.functions import FunctionCase
from .iterations.traced.arguments import Slot, replaced
from .iterations.traced.yielded import Counting, Yielded


def defaults_of(function: Callable[..., object]) -> dict[str, object]:
    with suppress(TypeError, ValueError):  # no function, or compiled code without a signature
        return {
            name: parameter.default
            for name, parameter in inspect.signature(function).parameters.items()
            if parameter.default is not parameter.empty
            and parameter.kind is not parameter.POSITIONAL_ONLY
        }
    return {}


def declared_in(given: dict[str, object], geometry: str) -> tuple[Declared, dict[str, object]]:
    """(the maps and the starts, the other arguments). Those within a list are named as "T[0]"."""
    declared = Declared(geometry, {}, {})

    def declare(name: str, value: object) -> object:
        if value is Map or value is Start:
            raise InputError(
                f"{name} is the class {value.__name__}: call it, as {value.__name__}()"
            )
        if isinstance(value, Map):
            declared.maps[name] = value
        elif isinstance(value, Start):
            declared.starts[name] = value
        else:
            return value
        return Slot(name)

    with_slots = {name: replaced(name, value, declare) for name, value in given.items()}
    return declared, {name: x for name, x in with_slots.items() if not isinstance(x, Slot)}


def _case_of(
    function: Callable[..., object], declared: Declared, others: dict[str, object]
) -> FunctionCase:
    """On vectors. If the function raises an error on those, on points with more axes."""
    raised = []
    for axes in 1, 2, 3:
        try:
            return FunctionCase(function, declared, others, axes)
        except InputError as error:
            if error.__cause__ is None:
                raise
            raised.append(error)
    raise raised[0]


def analyze(
    function: Callable[..., object], /, geometry: str = "linf", **arguments: object
) -> Answer:
    """The worst length of the vector that a function of maps and points returns.

    The function is plain code. Each point that it makes must be a fixed linear combination of its
    starts and of images, and it must not look at their values. A second call of a map at one point
    gives the same image. A map may be given further arguments, as in prox(x, step), if they are
    the same at each call.

    Parameters
    ----------
    function : function
        It returns one vector that stays the same if the whole problem is moved: a residual, a
        step, or a point less x*, which it is given as a `Start(0)`. A finite generator may yield
        such vectors. The answer is then about the last, and its `curve` about each.
    geometry : "linf" or "hilbert"
        Any normed space, or a Hilbert space.
    **arguments
        The function's own, in addition to its defaults. Each `Map` stands for any map of its
        class and each `Start` for any point near x*, also within a list or a dict. The others are
        passed as they are.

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
    declared, others = declared_in(defaults_of(function) | arguments, geometry)
    if inspect.isgeneratorfunction(function):
        counting = Counting(function, index=0)
        _case_of(counting, declared, others)
        function = Yielded(function, counting.index)
    return geometry_named(geometry).worst(_case_of(function, declared, others))
