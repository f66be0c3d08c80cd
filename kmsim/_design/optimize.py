"""`optimize`: the scheme of a family with the smallest worst case."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from .._bounds.assumptions import GEOMETRIES, Assumptions, Number, listed, phrases
from .._geometries import geometry_named, geometry_of
from .._support.base import Array, InputError, choice, frozen, whole
from .._support.console import printed
from .._support.memory import require_memory
from .._support.notices import notify
from .._support.numbers import positive
from .._support.pickles import Stored
from .._support.sheet import Sheet, Tabular
from ..answer import Answer, Kind
from ..construction.case import SchemeCase
from ..iterations.measures import MEASURES
from ..iterations.rule import Scheme, rule_of
from .anchoring import greedy_steps, holds_for
from .families import DECIMALS, FAMILIES, halpern_scheme, member_of, steps_of
from .guesses import first_guess
from .guide import Guide, TimeIsUp
from .parameters import OwnFamily, search_parameters
from .search import search

MODES = ("horizon", "sequential")
PROVED = "proved optimal"
LOCAL_OPTIMUM = "local optimum"
BEST_FOUND = "best found"

_LAST_AVERAGED = 100  # for Halpern, whose rows on N then have no zeros
_ROUNDING = 1e-13  # by which equal steps may differ, once cut to DECIMALS
_ON_THE_FLOOR = 1e-6  # relative: the accuracy of the Hilbert solver


@dataclass(frozen=True, eq=False, repr=False)
class Design(Stored, Tabular):
    """The outcome of `Question.optimize` or `optimize`.

    Attributes
    ----------
    scheme : Scheme
        The best that was found. Steps or weights from a search have 14 decimals.
    n : int
        The horizon, beyond which the scheme may not be defined.
    value : float
        The worst case of `scheme` at n, computed afresh.
    steps : array (n,), or None for Mann weights and for a family of your own
    status : str
        "local optimum" if the search settled, or "best found"; or else "proved optimal", which
        `Question.optimize` follows with the methods and the geometry that the proof covers.
    question : Question
        What was asked.
    parameters : tuple or dict, or None for a named family
        Those of `scheme`, in the form that `start` had.
    claim : str
        The status in full, with its methods and geometry, and whether `value` is only a bound.
    accuracy : float
        That of `value`, as in `Answer`.
    interrupted : bool
        Whether Ctrl-C ended the search.

    Examples
    --------
    >>> from kmsim import optimize
    >>> best = optimize("halpern", 2)
    >>> best.steps, best.value, best.status
    (array([0.5  , 0.625]), 0.609375, 'proved optimal')
    >>> best.claim
    "proved optimal among Halpern's steps, in any norm"
    """

    scheme: Scheme
    n: int
    value: float
    steps: Array | None
    status: str
    question: Assumptions | None = None
    parameters: tuple[Any, ...] | dict[str, Any] | None = None
    claim: str = ""
    accuracy: float = 0.0
    interrupted: bool = False

    @cached_property
    def floor(self) -> float | None:
        """The value of `question.floor(n)`, or None if no floor is known."""
        if self.question is None:
            return None
        floor = geometry_of(self.question).floor
        if not floor.is_known(self.question):
            return None
        return float(floor.curve(self.question, self.n)[self.n])

    @property
    def ratio(self) -> float | None:
        """`value` over `floor`: the most that any method could gain. None without a floor > 0."""
        return self.value / self.floor if self.floor else None

    def _sheet(self) -> Sheet:
        """The steps from n = 1 on, or else the weights on x⁰, any anchor u and each image."""
        if self.steps is not None:
            return Sheet({"n": range(1, self.n + 1), "step": self.steps}, repr(self))
        rule = rule_of(self.scheme)
        names = ["x0", "u"][: rule.starts] + [f"Tx{k}" for k in range(self.n)]
        weights = dict(zip(names, rule.matrix(self.n).T, strict=True))
        return Sheet({"n": range(self.n + 1)} | weights, repr(self))

    @printed
    def __repr__(self) -> str:
        if self.question is None:
            return f"{self.scheme.name}: R({self.n}) = {self.value:.10g} ({self.status})"
        symbol = MEASURES[self.question.measure].symbol_at(self.n)
        value = f"{self.value:.{7 if self.accuracy else 10}g}"
        assumed = ", ".join(phrases(self.question).values())
        parts = [f"{self.scheme.name}: {symbol} = {value} for {assumed} ({self.claim})"]
        if self.ratio is not None:
            parts.append(f"{self.ratio:.5g} times the floor")
        if self.parameters is not None:
            parts.append(f"parameters {self.parameters}")
        return "; ".join(parts)


def in_brief(design: Design) -> Design:
    """With the bare status that programs expect of `kmsim.optimize`. `claim` has the rest."""
    return (
        design if design.status in (LOCAL_OPTIMUM, BEST_FOUND) else replace(design, status=PROVED)
    )


class _Outcome(NamedTuple):
    """A status, and the methods that it is about."""

    status: str
    among: str
    interrupted: bool = False


def _assessed(scheme: Scheme, n: int, guide: Guide) -> Answer:
    """Its worst case, computed afresh. `_design` says so if it is only that of any norm."""
    geometry = guide.geometry if guide.geometry.sharpens(guide.model) else geometry_named("linf")
    return geometry.worst(SchemeCase(scheme, n, guide.question))


def _least(*candidates: Answer | None) -> Answer:
    return min(filter(None, candidates), key=lambda candidate: candidate.value)


def _design(best: Answer, scheme: Scheme, outcome: _Outcome, guide: Guide, **more: Any) -> Design:
    question = guide.question
    status, among, interrupted = outcome
    claim = f"{status} among {among}, in {GEOMETRIES[question.geometry]}"
    if status == PROVED:
        status = claim
    if interrupted:
        claim += ", when Ctrl-C ended the search"
    if best.kind is not Kind.ATTAINED:
        claim += f"; the value is {best.status}"
    if remark := guide.geometry.remark(guide.model):
        notify(remark)
        claim += ", that of any norm"
    return Design(
        scheme,
        best.n,
        best.value,
        status=status,
        question=listed(question, best.n),
        claim=claim,
        accuracy=best.accuracy,
        interrupted=interrupted,
        **more,
    )


def _until_stopped(
    searching: Callable[[], bool], assess: Callable[[], Answer], among: str, guide: Guide
) -> tuple[Answer, _Outcome]:
    """Run a search, which says whether it settled, and `assess` the best however it ends."""
    try:
        with guide.showing_time():
            settled = searching()
        return assess(), _Outcome(LOCAL_OPTIMUM if settled else BEST_FOUND, among)
    except TimeIsUp:
        outcome = _Outcome(BEST_FOUND, among)
    except KeyboardInterrupt:
        outcome = _Outcome(BEST_FOUND, among, interrupted=True)
    return assess(), outcome


def _of_own_family(function: Callable[..., Scheme], n: int, start: object, guide: Guide) -> Design:
    family = OwnFamily(function, start, n)
    first = _assessed(family.start.scheme, n, guide)
    guide.begin_from(family.start)

    def assess() -> Answer:
        return first if guide.best is family.start else _assessed(guide.best.scheme, n, guide)

    searching = partial(search_parameters, family, n, guide)
    found, outcome = _until_stopped(searching, assess, "the family's parameters", guide)
    best = _least(first, found)
    member = family.start if best is first else guide.best
    return _design(
        best, member.scheme, outcome, guide, steps=None, parameters=family.parameters(member.vector)
    )


def _by_formula(name: str, n: int, guide: Guide) -> tuple[Answer, _Outcome] | None:
    """The best of the family, where a theorem gives it. Both theorems are about schemes on N."""
    question, floor = guide.question, guide.geometry.floor
    if name == "km" or question.averaged != 1:
        return None

    if floor.halpern_steps and floor.is_known(question):
        steps = floor.halpern_steps(n, guide.model.lipschitz)
        best = _assessed(halpern_scheme(steps), n, guide)
        # Where the floor is tiny, the steps' rounding or the solver's reach may keep it away.
        is_on_it = best.value - best.accuracy <= floor.curve(question, n)[n] * (1 + _ON_THE_FLOOR)
        if is_on_it and best.kind is Kind.ATTAINED:
            return best, _Outcome(PROVED, "all methods")
        return best, _Outcome(BEST_FOUND, FAMILIES[name].words)

    in_any_norm = not guide.geometry.sharpens(guide.model)
    if name == "halpern" and in_any_norm and holds_for(guide.model, guide.measure):
        steps = greedy_steps(n, guide.model).round(DECIMALS)
        never_decrease = bool((np.diff(steps) > -_ROUNDING).all())
        too_long_to_search = n > FAMILIES[name].last_horizon
        if never_decrease or too_long_to_search:
            outcome = _Outcome(PROVED if never_decrease else BEST_FOUND, FAMILIES[name].words)
            return _assessed(halpern_scheme(steps), n, guide), outcome
    return None


def _require_horizon(name: str, n: int, guide: Guide) -> None:
    """For a search."""
    if name == "halpern" and guide.model.averaged != 1 and n > _LAST_AVERAGED:
        raise InputError(
            "on an averaged map Halpern's best steps have no closed form, and the search is "
            f"limited to n <= {_LAST_AVERAGED}, not {n}. The steps found without `averaged` serve "
            "N = (T − (1 − θ) I)/θ at any n"
        )
    if n > (last := FAMILIES[name].last_horizon):
        raise InputError(f"the search for {name} is limited to n <= {last}, not {n}")


def _by_search(
    name: str, n: int, mode: str, first: Answer | None, guide: Guide
) -> tuple[Answer, _Outcome]:
    family = FAMILIES[name]
    start = None if first is None else rule_of(first.scheme).matrix(n)
    guide.begin_from(first_guess(name, n, guide.model) if start is None else start)

    def searching() -> bool:
        found = search(name, n, guide, mode, start)
        guide.begin_from(found.weights)
        return found.settled

    def assess() -> Answer:
        if first and guide.best is start:
            return first
        return _assessed(family.scheme(guide.best), n, guide)

    return _until_stopped(searching, assess, family.words, guide)


def _of_named_family(name: str, n: int, mode: str, start: object, guide: Guide) -> Design:
    require_memory("the design", n, lambda n: 200 * n)
    if name != "halpern":  # only Halpern's steps reach further, by formula
        _require_horizon(name, n, guide)
    first = None if start is None else _assessed(member_of(name, start, n), n, guide)
    known = _by_formula(name, n, guide)
    if known is None:
        _require_horizon(name, n, guide)
    found, outcome = known or _by_search(name, n, mode, first, guide)

    best = _least(found, first)
    assert best.scheme is not None
    steps = None if name == "mann" else frozen(steps_of(best.scheme, n))
    return _design(best, best.scheme.named(f"best {name}"), outcome, guide, steps=steps)


def best_scheme(
    family: str | Callable[..., Scheme],
    n: int,
    mode: str,
    question: Assumptions,
    start: object = None,
    seconds: Number | None = None,
) -> Design:
    mode = choice(mode, MODES, "mode")
    n = whole(n)
    guide = Guide(question, None if seconds is None else positive(seconds, "seconds"))
    if not callable(family):
        return _of_named_family(choice(family, FAMILIES, "family"), n, mode, start, guide)
    if mode != "horizon":
        raise InputError(f"the mode {mode!r} fixes one step at a time, so it needs a named family")
    return _of_own_family(family, n, start, guide)
