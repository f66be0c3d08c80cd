"""Hilbert space beyond the full program: a rotation from below, and a proof from above."""

import math
from typing import NamedTuple

from .._bounds.model import ONE_MAP
from .._bounds.residuals import needs_no_table
from .._hilbert import chain
from .._hilbert.angle import worst_angle
from .._hilbert.enclosure import ACCURACY, LIMIT
from .._hilbert.witness import rotation_by
from .._proofs.attained import on_the_answers_map
from .._proofs.document import Document
from .._proofs.hilbert import by_the_chain
from .._support.notices import notify
from ..answer import Answer, Kind, answer_to
from ..construction.case import SchemeCase
from ..iterations.measures import RESIDUAL
from ..iterations.problem import form_of
from .any_norm import upper_bound

NARROW = 1e-3  # relative; a wider enclosure gets a notice
_WITH_HISTORY = 1000  # the last n for a rule that keeps every image: its rotations take time n²


class Ends(NamedTuple):
    """The worst rotation, and the least upper bound that is quick. That may be infinite."""

    angle: float
    lower: float
    upper: float
    is_by_chain: bool


def reach_of(case: SchemeCase) -> int:
    """The last horizon that can be enclosed at all."""
    model = case.model
    has_rotation = model.radius is not None and model.starts == 1 and model.within(ONE_MAP)
    if not has_rotation or case.measure is not RESIDUAL:
        return LIMIT
    return _WITH_HISTORY if model.rule.keeps_history else chain.LIMIT


def ends_of(case: SchemeCase) -> Ends:
    model, n = case.model, case.n
    angle, lower = worst_angle(model, n)
    upper = chain.upper_bound(model, n) if chain.serves(model, case.measure) else math.inf
    is_wide = upper > (1 + NARROW) * lower
    if is_wide and needs_no_table(model, n, case.measure) and case.bound < upper:
        return Ends(angle, lower, max(lower, case.bound), is_by_chain=False)
    return Ends(angle, lower, max(lower, upper), is_by_chain=upper < math.inf)


def by_enclosure(case: SchemeCase) -> Answer:
    """Its value is the upper end, which is a guarantee, and its map attains the lower end."""
    angle, lower, upper, is_by_chain = ends_of(case)
    rotation = rotation_by(angle, case)
    attained = f"a rotation attains {lower:.7g}"
    if not is_by_chain:
        cause = f"the Hilbert solver reaches only n = {LIMIT}"
        notify(f"{cause}, so this is the bound of any norm. As a lower bound, {attained}")
        return upper_bound(case, lambda: rotation, f"{cause}; {attained}", lower)

    kind, wording = Kind.ATTAINED, f"{{}}, to within {upper - lower:.0e}"
    if upper > (1 + ACCURACY) * lower:
        kind, wording = Kind.UPPER_BOUND, f"{{}}, and {attained}"
    if upper > (1 + NARROW) * lower:
        notify(f"the worst case is only known to lie between {lower:.7g} and {upper:.7g}")

    def prove(whole: bool) -> Document:
        closing = on_the_answers_map(kind.within(wording), form_of(rotation))
        return by_the_chain(case, upper) + closing

    return answer_to(case, upper, lambda: rotation, prove, kind, wording, between=(lower, upper))
