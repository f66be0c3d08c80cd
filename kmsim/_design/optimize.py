"""`optimize`: the steps or weights with the smallest R(n)."""

from dataclasses import dataclass

import numpy as np

from .._bounds.assumptions import Assumptions, departures, listed
from .._bounds.model import ONE_MAP, Model, model_of
from .._bounds.residuals import residuals_under
from .._schemes.families import picard
from .._schemes.rule import Scheme, rule_of
from .._support.base import Array, InputError, choice, frozen, whole
from .._support.memory import require_memory
from .anchoring import greedy_steps
from .families import DECIMALS, FAMILIES, halpern_scheme
from .guesses import first_guess
from .search import Found, all_rows, row_by_row, with_moved_anchors

MODES = ("horizon", "sequential")
PROVED = "proved optimal"
LOCAL_OPTIMUM = "local optimum"
BEST_FOUND = "best found"

_LAST_AVERAGED = 100  # for Halpern, whose rows on N then have no zeros
_ROUNDING = 1e-13  # by which equal steps may differ, once cut to DECIMALS


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """The outcome of `optimize`.

    Attributes
    ----------
    scheme : Scheme
        The best that was found. Its steps or weights have 14 decimals.
    n : int
        The horizon, beyond which the scheme is not defined.
    value : float
        R(n) of `scheme`, computed afresh.
    steps : array (n,), or None for Mann weights
    status : str
        "proved optimal"; "local optimum" if the search settled; else "best found".
    question : Question
        What was asked.

    Examples
    --------
    >>> from kmsim import optimize
    >>> best = optimize("halpern", 2)
    >>> best.steps, best.value, best.status
    (array([0.5  , 0.625]), 0.609375, 'proved optimal')
    """

    scheme: Scheme
    n: int
    value: float
    steps: Array | None
    status: str
    question: Assumptions | None = None

    def __repr__(self) -> str:
        return f"{self.scheme.name}: R({self.n}) = {self.value:.10g} ({self.status})"


def _best_of(
    candidates: list[Scheme], family: str, n: int, assumed: Assumptions, status: str
) -> Design:
    values = [float(residuals_under(scheme, n, assumed)[n]) for scheme in candidates]
    best = candidates[int(np.argmin(values))].named(f"best {family}")
    sequence = rule_of(best).halpern_steps or rule_of(best).km_steps
    steps = frozen(sequence.values(n)) if sequence else None
    return Design(best, n, min(values), steps, status, listed(assumed, n))


def _search(family: str, n: int, mode: str, model: Model) -> Found:
    guess = first_guess(family, n, model)
    if mode == "sequential" or n == 0:
        return row_by_row(FAMILIES[family], guess, model)
    found = all_rows(FAMILIES[family], guess, model)
    return with_moved_anchors(found, model) if family == "mann" else found


def _halpern_by_search(n: int, mode: str, model: Model) -> Scheme:
    return FAMILIES["halpern"].scheme(_search("halpern", n, mode, model).weights)


def _require_horizon(family: str, n: int, model: Model) -> None:
    last = FAMILIES[family].last_horizon
    if family != "halpern" and n > last:
        raise InputError(f"the search for {family} is limited to n <= {last}, not {n}")
    if family == "halpern" and model.averaged != 1 and n > _LAST_AVERAGED:
        raise InputError(
            "on an averaged map Halpern's best steps have no closed form, and the search is "
            f"limited to n <= {_LAST_AVERAGED}, not {n}. The steps found without `averaged` serve "
            "N = (T − (1 − θ) I)/θ at any n"
        )
    require_memory("the design", n, lambda n: 200 * n)


def best_scheme(family: str, n: int, mode: str, assumed: Assumptions) -> Design:
    family = choice(family, FAMILIES, "family")
    if others := set(departures(assumed)) - ONE_MAP - {"errors"}:
        raise InputError(f"the search does not allow for {' or '.join(sorted(others))}")
    mode = choice(mode, MODES, "mode")
    n = whole(n)
    model = model_of(rule_of(picard()), assumed)  # all the families have its starts and its costs
    _require_horizon(family, n, model)

    steps = greedy_steps(n, model).round(DECIMALS)
    greedy = halpern_scheme(steps)
    if family == "halpern" and model.averaged == 1:
        never_decrease = bool((np.diff(steps) > -_ROUNDING).all())
        if never_decrease or n > FAMILIES[family].last_horizon:
            return _best_of([greedy], family, n, assumed, PROVED if never_decrease else BEST_FOUND)

    # A search only approaches the boundary of its family, where Picard's and Halpern's steps lie.
    boundary = [picard() if family == "km" else greedy]
    if family != "km" and model.averaged != 1:
        boundary.append(picard())
    if family == "mann" and model.averaged != 1:
        boundary.append(_halpern_by_search(n, mode, model))

    found = _search(family, n, mode, model)
    rivals = [found.weights, *(rule_of(scheme).matrix(n) for scheme in boundary)]
    if family == "halpern":
        rivals.reverse()  # in a tie, the closed form
    candidates = [FAMILIES[family].scheme(weights) for weights in rivals]
    return _best_of(candidates, family, n, assumed, LOCAL_OPTIMUM if found.settled else BEST_FOUND)
