"""`replicate`: noisy runs, under the question that their problem states."""

from .._support.base import whole
from ..comparison.replicates import Replicates, replicate_under
from ..iterations.problem import Problem
from ..iterations.rule import Scheme
from .question import Question


def replicate(
    problem: Problem,
    scheme: Scheme,
    n: int,
    runs: int = 100,
    seed: int = 0,
    *,
    measure: str = "residual",
) -> Replicates:
    """Run a scheme many times on a noisy problem, and hold the mean against its bound.

    The scheme is given `problem.sample(x, rng)` in place of T x, and is measured with the true T.
    Each call draws a sample of its own, so a method that uses one sample at two points is out of
    scope. The noise is also held against the σ that the problem states. Only an excess that chance
    gives at most once in a thousand calls, whatever the noise's law, is a violation. A smaller one
    is called inconclusive. No run is kept.

    Parameters
    ----------
    problem : Problem
        With `sample` and `noise`, and with a `fixed_point`, a `radius` or else a `diameter`.
    scheme : Scheme
        The iteration.
    n : int
        The horizon: the last iterate is xⁿ.
    runs : int
        How many. More runs find a smaller excess.
    seed : int
        Run k draws from `numpy.random.default_rng([seed, k])`.
    measure : "residual" or "distance"
        The distance needs the problem's `fixed_point`.

    Returns
    -------
    Replicates

    Examples
    --------
    >>> from dataclasses import replace
    >>> from kmsim import krasnoselskii, maps, replicate
    >>> p = maps.rotation(1)
    >>> p = replace(p, sample=lambda x, rng: p.map(x) + rng.normal(0, 0.1, 2), noise=0.15)
    >>> replicate(p, krasnoselskii(0.1), 40).holds
    True
    >>> replicate(replace(p, noise=0.05), krasnoselskii(0.1), 40).holds
    False
    """
    counts = whole(n), whole(runs, "the number of runs", 1), whole(seed, "the seed")
    return replicate_under(problem, scheme, *counts, Question(measure=measure))
