"""The best steps in any normed space."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from fractions import Fraction
from typing import Any

from .._bounds.assumptions import Number
from .._design.families import FAMILIES
from .._design.optimize import Design, best_scheme, in_brief
from .._design.sweep import Sweep, sweep_under
from .._questions.question import ask
from .._support.base import choice
from ..iterations.rule import Scheme
from ..iterations.steps import Step


def optimize(
    family: str,
    n: int,
    mode: str = "horizon",
    lipschitz: Number = 1,
    *,
    setting: str = "diameter",
    errors: Step = 0,
    averaged: Number = 1,
) -> Design:
    """The scheme of a family with the smallest worst case R(n). The result is repeatable.

    This is for any norm. `Question.optimize` also takes Hilbert space, a start and a time.

    Parameters
    ----------
    family : "halpern", "km" or "mann"
        Halpern's steps have a closed form, unless uneven `errors` make them decrease. The others
        come from a local search.
    n : int
        The horizon. A search takes n ≤ 300 for steps, and n ≤ 40 for Mann weights.
    mode : "horizon" or "sequential"
        Minimise R(n) alone, or R(1), then R(2) and so on with the earlier steps kept.
    lipschitz, setting, errors
        As in `bounds`.
    averaged : number
        As in `bounds`. The family is then one of schemes on T, with no step above 1 and no
        negative weight. Halpern's steps come from a search too, for n ≤ 100.

    Returns
    -------
    Design

    Notes
    -----
    For L = 1 the best Halpern steps are β₁ = ½ and βₖ₊₁ = (1 + βₖ²)/2. They are due to Contreras
    and Cominetti, arXiv:2108.10969.

    Examples
    --------
    >>> from kmsim import optimize
    >>> best = optimize("halpern", 2)
    >>> best.value, best.claim
    (0.609375, "proved optimal among Halpern's steps, in any norm")
    """
    question = ask(lipschitz, setting, errors, averaged=averaged)
    best = best_scheme(choice(family, FAMILIES, "family"), n, mode, question)
    if best.interrupted:  # its callers expect Ctrl-C to stop their program
        raise KeyboardInterrupt
    return in_brief(best)


def sweep(
    family: Callable[..., Scheme],
    grid: Mapping[str, Any],
    n: int,
    *,
    lipschitz: float | Fraction | str = 1,
    executor: Executor | None = None,
    setting: str = "diameter",
    errors: Step = 0,
    averaged: float | Fraction | str = 1,
) -> Sweep:
    """R(n) of `family(**parameters)` for every combination of the values in `grid`.

    This is a shortcut for `Question.sweep`, which takes every assumption.

    Parameters
    ----------
    family : function
        Makes a scheme from named parameters, as `krasnoselskii` does from `alpha`. For an anchor
        of its own, use `functools.partial(halpern, anchor=True)`, or put `anchor` in the grid.
    grid : dict
        For each parameter's name, a list of its values.
    n : int
        The horizon.
    lipschitz, setting, errors, averaged
        What is assumed of the map, as in `bounds`.
    executor : concurrent.futures.Executor, optional
        It is left open. For Dask, pass `client.get_executor()`. By default the work is shared
        among threads, one for each core.

    Returns
    -------
    Sweep
        A scheme that fails is recorded there, and the rest go on.

    Examples
    --------
    >>> from kmsim import krasnoselskii, relaxed, sweep
    >>> sweep(krasnoselskii, {"alpha": [0.5, 1, 2]}, 2).values
    array([0.625, 1.   ,   nan])

    On a ½-averaged map the steps may go up to 2:

    >>> sweep(relaxed, {"alpha": [1, 2]}, 2, averaged=0.5).values
    array([0.3125, 0.5   ])
    """
    return sweep_under(
        family, grid, n, ask(lipschitz, setting, errors, averaged=averaged), executor
    )
