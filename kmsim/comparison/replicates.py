"""Many noisy runs, whose mean is held against the bound on the expectation."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._bounds.assumptions import Assumptions, amended, in_words, listed, size_of
from .._bounds.model import model_of
from .._geometries import geometry_of
from .._support.base import Array, InputError, counted, excerpt, frozen
from .._support.console import printed
from .._support.memory import require_memory
from .._support.norms import length
from .._support.notices import notify
from .._support.numbers import rounded_up
from .._support.pickles import Stored
from .._support.progress import progress
from .._support.sheet import Sheet, Tabular, by_horizon
from ..construction.case import SchemeCase
from ..iterations.measures import MEASURES
from ..iterations.problem import LocalSampler, Problem
from ..iterations.rule import Scheme, rule_of
from ..iterations.runner import Run, run_on, sampled_run
from .hypotheses import starts_of
from .problems import known_radius
from .report import Violation

FALSE_ALARM = 1e-3  # the chance that is allowed for all the comparisons together
_SUSPICIOUS = 0.1  # an excess that chance gives less often than this is not passed
_STUDENTS_LEVEL = 0.01  # so often may a bound that is attained be called inconclusive
_STAKES = 2.0 ** -np.arange(8)
_LARGEST_RATIO = 1e300  # of a length to its limit, which may be 0
_ROUNDING = 1e-10  # of the size of the points; a long sum, or a computed x*, is off by so much
_KINDS = ("mean", "noise", "bias")  # of a violation, for each row of `sampled_run`


@dataclass(frozen=True, eq=False, repr=False)
class Replicates(Stored, Tabular):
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
        What must be read with the verdict, such as how many runs would settle an excess.
    conclusive : bool
        False if the runs are too far above a limit to pass, and too few to show a violation.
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
    conclusive: bool = True

    @property
    def holds(self) -> bool:
        """Whether no violation was found, and the runs were `conclusive`."""
        return self.conclusive and not self.violations

    @property
    def _title(self) -> str:
        return (
            f"The mean {self.question.measure} of {counted(self.runs, 'noisy run')} of "
            f"{self.scheme.name} up to n = {self.n}, {in_words(self.question)}. "
            "Each call of T draws a sample of its own"
        )

    @property
    def _verdict(self) -> list[str]:
        if self.violations:
            verdict = "VIOLATED, by more than chance explains"
        else:
            verdict = "no violation" if self.conclusive else "INCONCLUSIVE"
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


class _Bets:
    """A test of E X ≤ b that needs no variance, for lengths X ≥ 0 from independent runs.

    For a stake λ in [0, 1], the *wealth* Π (1 − λ + λ Xᵢ/b) then has a mean of at most 1. So has
    an average of such products, over the stakes and over n. By Markov's inequality that average
    passes 1/α with a chance of at most α, however heavy the tails.
    """

    def __init__(self, limits: Array) -> None:
        self._limits = limits
        self._log_wealth = np.zeros((*limits.shape, len(_STAKES)))

    def add(self, lengths: Array) -> None:
        with np.errstate(divide="ignore", over="ignore"):  # a length of 0 loses a stake of 1
            ratios = (lengths / self._limits).clip(max=_LARGEST_RATIO)
            self._log_wealth += np.log(1 - _STAKES + _STAKES * ratios[..., None])

    def log_wealth(self) -> Array:
        """For each kind and each n, of the average over the stakes."""
        return np.logaddexp.reduce(self._log_wealth, axis=-1) - math.log(len(_STAKES))

    def log_evidence(self) -> Array:
        """For each kind, of its share in the average of all the wealths."""
        return np.logaddexp.reduce(self.log_wealth(), axis=-1) - math.log(self._limits.size)

    def runs_to_tell(self, moments: _Moments, where: tuple[int, ...]) -> int:
        """About how many runs would make a violation of this excess, if it is real."""
        runs, limit = moments.count, self._limits[where]
        excess = moments.mean[where] / limit - 1
        variance = runs * np.nan_to_num(moments.standard_error[where] / limit) ** 2
        # By run: that of the best stake so far, or for a small excess its second-order estimate.
        growth = max(
            self._log_wealth[where].max() / runs,
            min(excess, excess**2 / (variance + excess**2), math.log1p(excess)) / 2,
        )
        needed = math.log(self._limits.size * len(_STAKES) / FALSE_ALARM) / growth
        return max(runs + 1, math.ceil(float(rounded_up(needed))))


def _violations(bets: _Bets, moments: _Moments, limits: Array) -> Iterator[Violation]:
    for kind in np.flatnonzero(bets.log_evidence() >= -math.log(FALSE_ALARM)):
        k = int(bets.log_wealth()[kind].argmax())
        yield Violation(_KINDS[kind], (k,), float(moments.mean[kind, k]), float(limits[kind, k]))


def _agree_on_an_excess(moments: _Moments, bound: float) -> bool:
    """By Student's test at the last n. It proves nothing, but such runs must not pass."""
    from scipy.special import stdtrit

    margin = stdtrit(moments.count - 1, 1 - _STUDENTS_LEVEL) * moments.standard_error[0, -1]
    return bool(moments.mean[0, -1] > bound + margin)


def _doubts(bets: _Bets, moments: _Moments, limits: Array, is_above: Array) -> Iterator[str]:
    """A note on the clearest of these excesses, none of which is a violation."""
    if is_above.any():
        wealth = np.where(is_above, bets.log_wealth(), -np.inf)
        kind, k = where = divmod(int(wealth.argmax()), wealth.shape[1])
        excess = Violation(_KINDS[kind], (k,), moments.mean[where], limits[where])
        yield (
            f"{excess}. That is inconclusive, since chance could explain it. About "
            f"{bets.runs_to_tell(moments, where):,} runs would tell if it is real"
        )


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
        yield "one run has no standard error, so nothing was judged but a gross excess"
    if rule_of(start.scheme).revisits:
        yield (
            f"{start.scheme.name} calls T again at an earlier point. If it means to use one sample "
            "at two points, as Speedy Q-learning does, these runs and their bound are of another "
            "method: here no two points share a sample"
        )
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
    require_memory("the mean of the runs", n, lambda n: 1000 * n)
    start = run_on(problem, scheme, 0)
    question = _as_stated(problem, start, n, question)
    curve = geometry_of(question).curve(SchemeCase(scheme, n, question))
    notes = (*curve.notes, *_caveats(problem, start, question, runs))
    for note in notes:
        notify(note)

    # E ‖Σ aₖ eₖ‖ ≤ (Σ aₖ² σₖ²)^½ is tested too: for one term, and for the sum of all so far.
    noise = model_of(rule_of(scheme), question).noise
    sigma = np.zeros(n + 1)  # T xⁿ is not sampled
    if noise is not None:
        sigma[:n] = noise.values(n)
    limits = np.array([curve.values, sigma, np.hypot.accumulate(sigma)])

    size = length(np.array(start.last), start.norm) + size_of(question)
    allowed = limits + max(_ROUNDING, 100 * start.precision) * size + np.finfo(float).tiny

    moments, bets = _Moments(limits.shape), _Bets(allowed)
    with progress("runs", runs * (n + 1)) as report:
        for run in range(runs):
            rng = np.random.default_rng([seed, run])
            rows = np.empty(limits.shape)
            for k, lengths in enumerate(sampled_run(problem, start, n, question.measure, rng)):
                rows[:, k] = lengths
                report(run * (n + 1) + k)
            moments.add(rows)
            bets.add(rows)

    violations = tuple(_violations(bets, moments, limits))
    conclusive = True
    if not violations:
        is_suspicious = np.logaddexp.reduce(bets.log_evidence()) >= -math.log(_SUSPICIOUS)
        conclusive = not (is_suspicious or _agree_on_an_excess(moments, allowed[0, n]))
        is_above = moments.mean > allowed
        if conclusive:  # an exact σ is often passed by a little, and is not what was asked
            is_above[1:] = False
        notes += tuple(_doubts(bets, moments, limits, is_above))
    return Replicates(
        scheme=scheme,
        n=n,
        runs=runs,
        seed=seed,
        question=listed(question, n),
        mean=frozen(moments.mean[0].copy()),
        standard_error=frozen(moments.standard_error[0].copy()),
        bound=frozen(curve.values),
        violations=violations,
        notes=notes,
        conclusive=conclusive,
    )
