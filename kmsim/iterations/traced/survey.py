"""The runs of a loop on all trials, with points of a shape that it can work on."""

from dataclasses import dataclass, replace
from itertools import groupby

from ..._support.base import InputError
from .running import Ending, Method, Recording, Trial, WrongCall, follow
from .trials import Trials, as_function

VECTOR = (12,)
NUMBER = ()
_OTHER_SHAPES = [(4, 4), (2,), (3,)]
_GLANCE = 12  # calls that show whether a residual meets the stopping rule

REPORTS = 3  # after it has stopped, a loop may call T this often to report its residual

SEVERAL_MAPS = "For a method with a second map, use kmsim.analyze"


@dataclass
class Survey:
    """The runs on points of one shape.

    Attributes
    ----------
    trials, runs
        Each trial and its run. The first `ordinary` of them are the trials of that name.
    chosen
        The index of the main run, from which the weights are read.
    """

    trials: list[Trial]
    runs: list[Recording]
    ordinary: int
    chosen: int

    @property
    def main(self) -> Recording:
        return self.runs[self.chosen]

    def with_other_mains(self) -> list["Survey"]:
        """The main run should neither stop nor make checks. If it did, another may serve."""
        others = {0, _longest(self.runs)} - {self.chosen}
        return [replace(self, chosen=index) for index in sorted(others)]

    @property
    def failures(self) -> int:
        return sum(run.ending is Ending.FAILED for run in self.runs)

    @property
    def works(self) -> bool:
        """A loop may raise when its iterations are used up, but not at once on every input."""
        if self.main.ending is Ending.FAILED or len(self.main.points) == 0:
            return False
        return len(self.main.points) > 2 or not self.always_raises

    @property
    def always_raises(self) -> bool:
        return all(run.ending is Ending.RAISED for run in self.runs)


def _moves(run: Recording) -> int:
    """The calls, but for those at the point of the call before, as in a second test."""
    return len(list(groupby(point.tobytes() for point in run.points)))


def _longest(runs: list[Recording]) -> int:
    """The first run that goes as far as any."""
    moves = [_moves(run) for run in runs]
    most = max(moves)
    # A run that stops in the last iteration may be a little longer than one that does not stop.
    goes_on = runs[moves.index(most)].ending is Ending.CUT
    enough = most if goes_on else max(most - REPORTS, 1)
    return next((i for i, count in enumerate(moves) if count >= enough), 0)


def _survey(method: Method, shape: tuple[int, ...], starts: int, calls: int) -> Survey:
    family = Trials(shape, starts, calls)
    ordinary = list(family.ordinary())

    def length(trial: Trial) -> int:
        return len(follow(method, as_function(trial), _GLANCE).points)

    unusual = [*family.unusual(), *family.at_the_tolerance(length)]
    trials = [as_function(trial) for trial in ordinary + unusual]
    runs = [follow(method, trial, calls) for trial in trials]
    chosen = 0 if runs[0].ending is Ending.CUT else _longest(runs)
    return Survey(trials, runs, len(ordinary), chosen)


def _merit(survey: Survey) -> tuple[bool, int, int]:
    return survey.works, len(survey.main.points), -survey.failures


def survey(method: Method, starts: int, calls: int) -> Survey:
    """Vectors are preferred. A loop that does better on numbers is taken to be meant for them."""
    on_vectors = _survey(method, VECTOR, starts, calls)
    if on_vectors.main.ending is Ending.CUT and not on_vectors.failures:
        return on_vectors
    on_numbers = _survey(method, NUMBER, starts, calls)
    best = max(on_vectors, on_numbers, key=_merit)
    # A loop that drops coordinates, as in T(x[:2]), would pass on a shape that hides this.
    if not best.works and not isinstance(on_vectors.main.error, WrongCall):
        for shape in _OTHER_SHAPES:
            if (other := _survey(method, shape, starts, calls)).works:
                return other
    if len(best.main.points) == 0:
        raise InputError(ending_in_words(best) or "the method never calls T")
    return best


def ending_in_words(survey: Survey) -> str | None:
    """What is wrong with the way in which the main run ends, if anything is."""
    main = survey.main
    step = len(main.points)
    if main.ending is Ending.EXITED:
        return f"the method calls sys.exit() at step {step}. Let it return instead"
    if main.ending is Ending.IDLE:
        return f"the method stops calling T at step {step}, but goes on yielding. Let it return"
    if main.error is None or survey.works:
        return None
    given = "a number" if main.shape == NUMBER else "a vector"
    call = "method(T, x0, u)" if main.starts == 2 else "method(T, x0)"
    kind = "TypeError" if isinstance(main.error, WrongCall) else type(main.error).__name__
    wrap = ". If its arguments come in another order, wrap it: lambda T, x0: method(x0, T)"
    return (
        f"the method raised {kind} at step {step}, when x0 was {given}: {main.error}. "
        f"It must work on a vector of any length or on a number, as {call}"
        + (wrap if step == 0 and type(main.error) in (TypeError, AttributeError) else "")
        + f". {SEVERAL_MAPS}"
    )
