"""Which method gives the worst case in Hilbert space. Every Hilbert answer and curve asks here.

A theorem gives it at every n at once, where one applies. Otherwise each n takes a program,
or at a long horizon an enclosure.
"""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from .._bounds.model import Model
from .._curves.curve import Curve, from_zero, restricted
from .._hilbert import chain
from .._hilbert.closed_forms import by_translation, closed_forms, same_in_every_space
from .._hilbert.enclosure import LIMIT, Enclosure
from .._hilbert.narrowing import is_long
from .._hilbert.solving import solved
from .._hilbert.witness import halperns_witness, linear_witness
from .._proofs.any_norm import proof_in_any_norm
from .._proofs.attained import by_the_answers_map, on_the_answers_map
from .._proofs.document import Document
from .._proofs.halpern import by_the_invariant
from .._proofs.hilbert import REACH, proof_in_hilbert_space
from .._support.base import Array, InputError, counted, frozen
from .._support.progress import progress
from ..answer import Answer, Kind, answer_to
from ..construction.case import Case, SchemeCase
from ..iterations.problem import Problem, form_of
from .enclosing import NARROW, by_enclosure, ends_of, reach_of

_QUICK = 100  # beyond this n the chain is far quicker than the program, and nearly as sharp


def by_theorem(case: SchemeCase) -> Array:
    """The worst case at 0..n, and NaN where no theorem gives it."""
    if same_in_every_space(case.model, case.measure):
        return case.curve()
    return closed_forms(case.model, case.n, case.measure)


def _proof_of_theorem(
    case: SchemeCase, value: float, build: Callable[[], Problem], whole: bool
) -> Document:
    form = form_of(build())
    closing = partial(by_the_answers_map, Kind.ATTAINED, form)
    if same_in_every_space(case.model, case.measure):
        return proof_in_any_norm(case, value, closing, whole)
    # Up to that reach a proof is in exact numbers, and so can be checked line by line.
    if by_translation(case.model, case.measure) and case.n > REACH:
        return by_the_invariant(case, value) + on_the_answers_map(Kind.ATTAINED, form)
    return proof_in_hilbert_space(case, value, None, closing, whole)


def answer_by_theorem(case: SchemeCase) -> Answer | None:
    value = float(by_theorem(case)[case.n])
    if np.isnan(value):
        return None
    witness = halperns_witness if by_translation(case.model, case.measure) else linear_witness
    build = cache(partial(witness, case))
    return answer_to(case, value, build, partial(_proof_of_theorem, case, value, build))


def _witness_of(known: Enclosure) -> Any:
    """A map that needs no errors states errors of 0, so that a check takes its images as true."""
    witness = known.problem
    if known.case.model.errors is None or witness.errors is not None:
        return witness
    return replace(witness, errors=frozen(np.zeros((known.case.n + 1, witness.x0.size))))


def answer_from(known: Enclosure) -> Answer:
    """The middle of a solved program's enclosure."""
    lower, upper = known.ends
    value = (lower + upper) / 2
    wording = f"{{}}, to within {upper - lower:.0e}" if upper > lower else "{}"
    closing = partial(by_the_answers_map, Kind.ATTAINED.within(wording), form_of(known.problem))
    prove = partial(proof_in_hilbert_space, known.case, value, known, closing)
    witness = _witness_of(known)
    return answer_to(
        known.case,
        value,
        lambda: witness,
        prove,
        wording=wording,
        between=(lower, upper),
        found=witness,
    )


def by_program(case: Case) -> Answer:
    return answer_from(solved(case))


def answer_at(case: Case) -> Answer | None:
    """By the first method that serves, if any does."""
    if not isinstance(case, SchemeCase):
        return by_program(case) if case.n <= LIMIT else None
    if answer := answer_by_theorem(case):
        return answer
    if case.n <= LIMIT:
        return by_program(case)
    return by_enclosure(case) if case.n <= reach_of(case) else None


def budget(model: Model) -> int:
    """For Σ n³ over the programs of one job. They then take some seconds in all.

    It allows every n up to 100, or up to 60 where more constraints matter.
    """
    is_plain = model.diameter is None and model.errors is None and model.starts == 1
    return sum(n**3 for n in range(101 if is_plain else 61))


def curve_from(
    case: SchemeCase, proved: Array, horizons: Collection[int], known: Answer | None = None
) -> Curve:
    """The values `proved` at 0..n, and a program at each of the `horizons` that is not `known`."""
    curve = from_zero(proved, case.question, case.scheme)
    if not np.isnan(proved).any():
        return curve
    values, lower, upper = proved.copy(), proved.copy(), proved.copy()
    answers = {known.n: known} if known else {}
    long = any(is_long(case.model, n) for n in horizons if n not in answers)
    done = 0
    with progress("Hilbert", sum(n**3 for n in horizons), long) as report:
        for n in sorted(horizons):
            report(done)
            answer = answers.get(n) or by_program(case.up_to(n))
            values[n], lower[n], upper[n] = answer.value, answer.lower, answer.upper
            done += n**3
    return replace(curve, values=values, lower=lower, upper=upper)


def _where(curve: Curve, marked: Array) -> str:
    return f"at {counted(marked.sum(), 'horizon')} from n = {curve.n[marked][0]} on"


def _notes_on(curve: Curve) -> tuple[str, ...]:
    wide = curve.upper > (1 + NARROW) * curve.lower
    only_below = wide & (curve.values == curve.lower)
    notes = []
    if only_below.any():
        notes.append(
            f"{_where(curve, only_below)}, the values are those of the worst rotation. They are "
            "lower bounds, and no sharp upper bound is proved"
        )
    if (loose := wide & ~only_below).any():
        most = (curve.upper[loose] / curve.lower[loose]).max() - 1
        notes.append(
            f"{_where(curve, loose)}, the values are proved upper bounds, which exceed the worst "
            f"rotation by up to {most:.2%}"
        )
    return tuple(notes)


def sampled(case: SchemeCase, proved: Array, horizons: Array) -> Curve:
    """The curve at these horizons alone, each by the first method that serves."""
    unknown = horizons[np.isnan(proved[horizons])].tolist()
    if max(unknown, default=0) > (reach := reach_of(case)):
        raise InputError(
            f"in Hilbert space this question is answered for {case.name} up to n = {reach:,}, not "
            f"{max(unknown):,}. The bound of any norm holds too, and goes further"
        )
    last_program = _QUICK if chain.serves(case.model, case.measure) else LIMIT
    curve = restricted(
        curve_from(case, proved, [n for n in unknown if n <= last_program]), horizons
    )
    enclosed = [n for n in unknown if n > last_program]
    with progress("Hilbert", sum(enclosed)) as report:
        for count, n in enumerate(enclosed):
            report(sum(enclosed[:count]))
            _, lower, upper, is_by_chain = ends_of(case.up_to(n))
            place = np.searchsorted(horizons, n)
            curve.lower[place], curve.upper[place] = lower, upper
            curve.values[place] = upper if is_by_chain else lower
    return replace(curve, notes=_notes_on(curve))
