"""Several curves side by side: what they share is the heading, and the rest is in their labels."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from .._bounds.assumptions import GEOMETRIES, phrases
from .._bounds.declared import Declared, arguments_in_words
from .._support.base import InputError, excerpt
from ..iterations.rule import rule_of
from .curve import Curve, measured_by


def _parts(curve: Curve) -> list[str]:
    """The phrases of its question."""
    question = curve.question
    if question is None:
        return []
    geometry = f"in {GEOMETRIES[question.geometry]}"
    if isinstance(question, Declared):
        return [geometry, arguments_in_words(question)]
    return [geometry, *phrases(question).values()]


def shared_parts(curves: Iterable[Curve]) -> list[str]:
    first, *others = map(_parts, curves)
    return [part for part in first if all(part in parts for parts in others)]


def own_parts(curve: Curve, shared: list[str]) -> list[str]:
    return [part for part in _parts(curve) if part not in shared]


def numbered(names: Iterable[str]) -> list[str]:
    """With repeats numbered, so that they can head columns."""
    given = list(names)
    return [f"{x} ({k + 1})" if x in given[:k] else x for k, x in enumerate(given)]


def labelled(given: Any) -> dict[object, Curve]:
    """From a curve, a list of them, or a dict that has the user's own labels."""
    several = given.values() if isinstance(given, Mapping) else given
    curves: list[Any] = list(several) if isinstance(several, Iterable) else [several]
    if not curves or not all(isinstance(curve, Curve) for curve in curves):
        raise InputError(f"expected the results of `rates`, in a list or a dict: {excerpt(given)}")
    if isinstance(given, Mapping):
        return dict(given)
    shared = shared_parts(curves)
    names = (", ".join([curve.name, *own_parts(curve, shared)]) for curve in curves)
    return dict(zip(numbered(names), curves, strict=True))


def _counts_iterations(curve: Curve) -> bool:
    if curve.scheme is None or curve.per == "iteration":
        return True
    return rule_of(curve.scheme).calls_per_iteration == 1


def in_one_count(curves: dict[object, Curve]) -> tuple[dict[object, Curve], str]:
    """(the curves, what their n counts). Where they count different things, it is the calls.

    A generator's calls include those that only measure, so beside one iterations are preferred.
    """
    if all(curve.per == "iteration" for curve in curves.values()):
        return curves, "iteration"
    has_generator = any(curve.scheme is None for curve in curves.values())
    if has_generator and all(map(_counts_iterations, curves.values())):
        return {label: replace(c, per="iteration") for label, c in curves.items()}, "iteration"
    return {label: replace(c, n=c.calls, per="call") for label, c in curves.items()}, "call"


def shared_measure(curves: Iterable[Curve]) -> str:
    """Such as "residual", or "residual or distance"."""
    return " or ".join(dict.fromkeys(map(measured_by, curves)))
