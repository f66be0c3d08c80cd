"""The worst case among some maps only: affine ones, or those of a given dimension."""

from functools import partial

from .._bounds.model import ONE_MAP
from .._support.base import InputError
from ..answer import Answer, Kind, answer_to, refusing
from ..construction.affine.polynomials import at_horizons
from ..construction.case import SchemeCase
from ..construction.dimension.worst import attains, slowest_in_dimension
from ..iterations.runner import run_on
from . import geometry_of


def among_affine_maps(case: SchemeCase) -> Answer:
    model = case.model
    if model.radius is None:
        raise InputError("the worst affine map is known for a radius, and not for a diameter")
    if not model.within(ONE_MAP):
        raise InputError(f"the worst affine map is not known with {model.beyond(ONE_MAP)}")
    geometry = geometry_of(case.question)
    gain = at_horizons(model, [case.n], case.measure, geometry.affine_gain)[case.n]
    build = partial(geometry.worst_affine, model, case.n, case.measure)
    no_proof = refusing(
        "the proof for affine maps is the same for every scheme, and docs/hilbert.md has it"
    )
    return answer_to(case, model.radius * gain, build, no_proof, among="affine maps", affine=True)


def in_dimension(case: SchemeCase, dimension: int) -> Answer:
    """R(n) if a map attains it. Otherwise the slowest that was found gives a lower bound."""
    problem = slowest_in_dimension(case, dimension)
    value = float(run_on(problem, case.scheme, case.n, keep_points=False).residuals[case.n])
    kind, wording, upper = Kind.ATTAINED, "{}", value
    if not attains(value, case):
        kind, wording, upper = Kind.LOWER_BOUND, "{}: the best found", case.bound
    no_proof = refusing(
        "the proof is of R(n), which holds in every dimension. Ask for it without a dimension"
    )
    return answer_to(
        case,
        value,
        lambda: problem,
        no_proof,
        kind,
        wording,
        between=(value, upper),
        found=problem,
        among=f"the maps of ℓ∞ in dimension {dimension}",
        dimension=dimension,
    )
