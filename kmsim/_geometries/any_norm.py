"""All normed spaces at once. ℓ∞ is the worst of them."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from .._bounds.assumptions import Assumptions
from .._bounds.model import Model
from .._bounds.residuals import curve_of, not_reached, search
from .._proofs.any_norm import proof_in_any_norm
from .._proofs.attained import by_the_extremal_map, without_map
from .._proofs.document import Document
from .._support.base import Array
from .._support.norms import Norm
from ..answer import ATTAINED, Answer
from ..construction.affine import floors
from ..construction.case import ATTAINABLE, Case, SchemeCase
from ..iterations.measures import Measure
from ..iterations.rule import Scheme
from .floor import Floor


class Curve(NamedTuple):
    """The worst case at 0..n, how much more each may be, and what a user must be told of them.

    `of_any_norm` marks the values that are only the bound of any norm, if there are some.
    """

    values: Array
    doubts: Array | float = 0.0
    remarks: tuple[str, ...] = ()
    of_any_norm: Array | None = None


def answer_to(
    case: Case,
    value: float,
    status: str,
    build: Callable[[], Any],
    prove: Callable[[bool], Document],
    accuracy: float = 0.0,
) -> Answer:
    return Answer(value, case.question, case.n, accuracy, case, case.words, status, build, prove)


class AnyNorm:
    """A narrower geometry derives from this one, since these bounds hold in it too.

    Attributes
    ----------
    attains_all
        Whether one map attains every bound up to n at once, and not only the last.
    radius_is_half_a_diameter
        Whether the two lengths give the same bounds in the paper's case.
    usual_setting
        The length that its literature assumes, and so a command that is given none.
    floor
        What no method can beat.
    """

    attains_all = True
    radius_is_half_a_diameter = True
    usual_setting = "diameter"
    floor = Floor(
        floors.in_l1,
        floors.shift_of_l1,
        "a lower bound, which the best method may not reach",
    )

    def require_norm(self, norm: Norm) -> None:
        """Raise if a run in this norm is not one of this geometry."""

    def curve(
        self, case: SchemeCase, first: Array | None = None, any_norm: Array | None = None
    ) -> Curve:
        """The worst case at 0..n.

        The horizons `first` matter most, if not all can be had. `any_norm` is the curve of all
        normed spaces, if the caller has it already.
        """
        if any_norm is not None:
            return Curve(any_norm)
        return Curve(case.curve(), remarks=case.computed.remarks(case.n))

    def until(self, scheme: Scheme, goal: float, question: Assumptions, limit: int | None) -> Array:
        """Bounds from n = 0 to the first n at which the worst case meets the goal."""
        curve, why = search(scheme, goal, question, limit)
        if why:
            raise not_reached(scheme, goal, question, curve, why)
        return curve

    def worst(self, case: Case) -> Answer:
        value, status = case.bound, self.standing(case)
        if status == ATTAINED:
            closing = partial(by_the_extremal_map, case)
        else:
            closing = partial(without_map, status)
        prove = partial(proof_in_any_norm, case, value, closing)
        return answer_to(case, value, status, case.extremal, prove)

    def sharpens(self, model: Model) -> bool:
        """Whether it has values of its own for such models, or only the bounds of any norm."""
        return False

    def remark(self, model: Model) -> str:
        """What a user must be told if it has none."""
        return ""

    def value_and_derivative(
        self, model: Model, n: int, measure: Measure, meanwhile: Callable[[], None]
    ) -> tuple[float, Array | None]:
        """To guide a search: the worst case, and its derivative in the weights on N if known.

        A long solve calls `meanwhile` now and then, which may raise to abandon it.
        """
        return float(curve_of(model, n, measure)[n]), None

    def noise_of(self, model: Model) -> float:
        """The relative error of that value. Here it is that of some hundred roundings."""
        return 1e-13

    def witness(self, case: Case, full: bool = False) -> Any:
        """The map of `worst` alone. With `full` it has a coordinate for every pair."""
        return case.extremal(full)

    def standing(self, case: Case) -> str:
        """That of the bound in any norm."""
        if case.model.within(ATTAINABLE):
            return ATTAINED
        if case.model.noise is None:
            return "an upper bound"
        standing = f"an upper bound on the expected {case.measure.name}"
        if case.feasible is None:
            return standing
        return f"{standing}, by {case.feasible.plans}, which are feasible but may not be optimal"
