"""Many noisy runs, whose mean is held against the bound on the expectation."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._bounds.assumptions import Assumptions, amended, in_words, listed
from .._bounds.model import model_of
from .._geometries import geometry_of
from .._runs.measures import MEASURES
from .._runs.problem import LocalSampler, Problem
from .._runs.runner import Run, run_on, sampled_run
from .._schemes.rule import Scheme, rule_of
from .._support.base import Array, InputError, excerpt, frozen
from .._support.console import printed
from .._support.memory import require_memory
from .._support.norms import length
from .._support.notices import notify
from .._support.progress import progress
from .._support.sheet import Sheet, Tabular, by_horizon
from .._witnesses.case import SchemeCase
from .inequalities import starts_of
from .report import Violation
from .simulate import known_radius

FALSE_ALARM = 1e-3  # the chance that is allowed for all the comparisons together
_ROUNDING = 1e-10  # of the size of the points; a long sum, or a computed x*, is off by so much
_KINDS = ("mean", "noise", "bias")  # of a violation, for each row of `sampled_run`


@dataclass(frozen=True, eq=False, repr=False)
class Replicates(Tabular):
    """The mean of many noisy runs, beside the bound on its expectation.

    Attributes
    ----------
    mean : array (n+1,)
        Of the true residual ‖xᵏ − T xᵏ‖, or of whatever else the question measures.
    standard_error : array (n+1,)
        Of the mean. It is NaN if there is only one run.
    bound : array (n+1,)
        An upper bound on the expectation.
    question : Question
        What the problem states: its length, its Lipschitz constant and its noise.
    violations : tuple of Violation
        The clearest of each kind that chance does not explain. "mean" is of the bound; "noise" and
        "bias" are of σ itself, by one noise term and by their sum.
    notes : tuple of str
        What must be read with the verdict.
    """

    scheme: Scheme
    n: int
    runs: int
    seed: int
    question: Assumptions
    mean: Array
    standard_error: Array
    bound: Array
    violations: tuple[Violation, ...]
    notes: tuple[str, ...]

    @property
    def holds(self) -> bool:
        """Whether no violation was found. One run above the bound is none."""
        return not self.violations

    @property
    def _title(self) -> str:
        return (
            f"The mean {self.question.measure} of {self.runs} noisy run{'s' * (self.runs > 1)} of "
            f"{self.scheme.name} up to n = {self.n}, {in_words(self.question)}"
        )

    @property
    def _verdict(self) -> list[str]:
        verdict = "no violation" if self.holds else "VIOLATED, by more than chance explains"
        return [verdict, *map(str, self.violations), *(f"note: {note}" for note in self.notes)]

    def _sheet(self) -> Sheet:
        columns = {"mean": self.mean, "standard_error": self.standard_error, "bound": self.bound}
        return by_horizon(columns, self._title, self._verdict)

    @printed
    def __repr__(self) -> str:
        error = f" (standard error {self.standard_error[-1]:.2g})" if self.runs > 1 else ""
        last = (
            f"at n = {self.n} it is {self.mean[-1]:.4g}{error}, "
            f"and its expectation is bounded by {self.bound[-1]:.4g}"
        )
        return "\n  ".join([self._title, last, *self._verdict])


class _Moments:
    """The mean of some arrays and its standard error, by Welford's updates."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.count = 0
        self.mean = np.zeros(shape)
        self._squares = np.zeros(shape)  # Σ (value − mean)²

    def add(self, values: Array) -> None:
        self.count += 1
        change = values - self.mean
        self.mean += change / self.count
        self._squares += change * (values - self.mean)

    @property
    def standard_error(self) -> Array:
        if self.count == 1:
            return np.full(self.mean.shape, np.nan)
        return np.sqrt(self._squares / (self.count * (self.count - 1)))


def _least_expectation(moments: _Moments) -> Array:
    """A lower confidence limit for each entry. All of them share FALSE_ALARM, after Bonferroni."""
    from scipy.special import stdtrit

    runs = moments.count
    level = FALSE_ALARM / moments.mean.size
    by_student = moments.mean + stdtrit(runs - 1, level) * moments.standard_error
    # A few runs may agree by chance, and show no error at all. The length may then still be 0 with
    # any chance q for which (1 − q)^runs ≥ level.
    by_unseen_zeros = moments.mean * level ** (1 / runs)
    return np.minimum(by_student, by_unseen_zeros)


def _violations(moments: _Moments, limits: Array, rounding: float) -> Iterator[Violation]:
    if moments.count == 1:
        return
    excesses = _least_expectation(moments) - limits
    for kind, excess, mean, limit in zip(_KINDS, excesses, moments.mean, limits, strict=True):
        k = int(excess.argmax())
        if excess[k] > rounding:
            yield Violation(kind, (k,), float(mean[k]), float(limit[k]))


def _as_stated(problem: Problem, start: Run, n: int, question: Assumptions) -> Assumptions:
    """The question with the problem's own assumptions.

    Noise may take a run out of the set whose diameter is known, so a radius comes first.
    """
    radius = known_radius(problem, start)
    if radius is None and problem.diameter is None:
        raise InputError(
            "this problem states no length, so nothing bounds its runs. Give it one with "
            "dataclasses.replace(problem, radius=…), or fixed_point=…"
        )
    size = {"diameter": problem.diameter} if radius is None else {"radius": radius}
    errors = 0 if problem.errors is None else _error_lengths(problem, start)[:n]
    own = {"lipschitz": problem.lipschitz, "averaged": problem.averaged, "noise": problem.noise}
    return amended(question, errors=errors or 0, **size, **own)


def _error_lengths(problem: Problem, start: Run) -> list[float]:
    assert problem.errors is not None
    return [length(np.array(error), start.norm) for error in problem.errors]


def _caveats(problem: Problem, start: Run, question: Assumptions, runs: int) -> Iterator[str]:
    if runs == 1:
        yield "one run has no standard error, so nothing was judged"
    if question.radius is None:
        yield "the diameter is taken to hold for all true images, wherever the noise takes a run"
    if isinstance(problem.sample, LocalSampler):
        only_averages = not rule_of(start.scheme).signed and problem.errors is None
        if not (only_averages and all(map(problem.sample.covers, starts_of(start)))):
            yield (
                f"the σ of {problem.name} is proved only while the iterates stay in the range that "
                "it was worked out for. Negative weights, errors or another start may leave that "
                "range, so here σ is an assumption"
            )


def _require_noisy(problem: Problem, question: Assumptions) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, such as maps.q_learning's, not {excerpt(problem)}")
    if not callable(problem.sample):
        raise InputError(
            "this problem has no function that samples its map. Give it one with "
            "dataclasses.replace(problem, sample=lambda x, rng: …, noise=σ), or use simulate"
        )
    if MEASURES[question.measure].needs_fixed_point and problem.fixed_point is None:
        raise InputError(f"the {question.measure} needs a problem that comes with its fixed point")


def replicate_under(
    problem: Problem, scheme: Scheme, n: int, runs: int, seed: int, question: Assumptions
) -> Replicates:
    """Of the question, only the measure counts. The problem states the rest."""
    _require_noisy(problem, question)
    require_memory("the mean of the runs", n, lambda n: 256 * n)
    start = run_on(problem, scheme, 0)
    question = _as_stated(problem, start, n, question)
    curve = geometry_of(question).curve(SchemeCase(scheme, n, question))
    notes = (*curve.remarks, *_caveats(problem, start, question, runs))
    for note in notes:
        notify(note)

    # E ‖Σ aₖ eₖ‖ ≤ (Σ aₖ² σₖ²)^½ is tested too: for one term, and for the sum of all so far.
    noise = model_of(rule_of(scheme), question).noise
    sigma = np.zeros(n + 1)  # T xⁿ is not sampled
    if noise is not None:
        sigma[:n] = noise.values(n)
    limits = np.array([curve.values, sigma, np.hypot.accumulate(sigma)])

    moments = _Moments(limits.shape)
    with progress("runs", runs * (n + 1)) as report:
        for run in range(runs):
            rng = np.random.default_rng([seed, run])
            rows = np.empty(limits.shape)
            for k, lengths in enumerate(sampled_run(problem, start, n, question.measure, rng)):
                rows[:, k] = lengths
                report(run * (n + 1) + k)
            moments.add(rows)

    size = length(np.array(start.last), start.norm) + float(
        question.radius or question.diameter or 0
    )
    rounding = max(_ROUNDING, 100 * start.precision) * size
    return Replicates(
        scheme=scheme,
        n=n,
        runs=runs,
        seed=seed,
        question=listed(question, n),
        mean=frozen(moments.mean[0].copy()),
        standard_error=frozen(moments.standard_error[0].copy()),
        bound=frozen(curve.values),
        violations=tuple(_violations(moments, limits, rounding)),
        notes=notes,
    )
