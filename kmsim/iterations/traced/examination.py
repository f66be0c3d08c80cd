"""From a loop to its weights, as far as they are the same for all inputs."""

from dataclasses import dataclass, field

import numpy as np

from ..._support.base import Array
from ..._support.memory import require_memory
from .agreement import Comparison, Script, first_overflow, sums_to
from .last import last_points, returned_points
from .reading import Weights, read
from .returned import points_in
from .running import Ending, Method, Recording
from .survey import REPORTS, SEVERAL_MAPS, Survey, ending_in_words, survey
from .watched import reversed_runs

_WANTED = "A scheme is a fixed affine combination of x⁰ and the images"


@dataclass
class Findings:
    """What is known of a loop.

    Attributes
    ----------
    script
        What it does on the run `main`. Only the first `sound` rows hold for all inputs.
    fault
        Why the next row is refused, if it is.
    notices
        What its author should be told.
    """

    script: Script
    main: Recording
    sound: int
    fault: str | None = None
    notices: list[str] = field(default_factory=list)
    has_unclear_result: bool = False  # and a notice says so

    @property
    def rows(self) -> Array:
        return self.script.rows[: self.sound, : self.main.starts + self.sound - 1]

    @property
    def ends(self) -> bool:
        return self.script.ends and self.sound == len(self.script.rows) and self.fault is None

    def refuse(self, step: int, reason: str) -> None:
        """The earliest fault is the one that is told."""
        is_at_the_end = self.ends and step == self.sound  # then the loop does not end there
        if step < self.sound or is_at_the_end:
            self.sound = step
            self.fault = reason


def _findings(reading: Weights, main: Recording, n: int) -> Findings:
    """The script of the main run, not yet checked."""
    ends = main.ending is not Ending.CUT
    script = Script(reading.called, len(main.points), ends, None, reading.noise)
    returned = returned_points(reading, main)
    last = last_points(returned, reading)
    so = f"so the scheme ends at its last call of T, n = {script.calls - 1}"
    notices = []
    if len(last) == 1:
        script.rows = np.vstack([reading.called, last[0].row])
        script.place = last[0].place
    elif last:
        notices.append(
            f"the method returns {len(last)} different points that could be its last, {so}. To "
            "go one step further, return one of them, as in lambda T, x0: method(T, x0)[0]. "
            "For the others, use kmsim.analyze"
        )
    elif not returned and points_in(main.result, main.shape):
        notices.append(
            f"the method returns no affine combination of x⁰ and the images, {so}. {SEVERAL_MAPS}"
        )
    sound = len(script.rows) if ends else n + 1
    return Findings(script, main, sound, notices=notices, has_unclear_result=bool(notices))


def _other_way(step: int) -> str:
    return (
        f"at step {step} the method combines other inputs in another way. {_WANTED}, so it "
        "cannot choose its step by the data or by chance (as Anderson's method, secant steps and "
        f"adaptive restarts do), project, round, or add a vector of its own. {SEVERAL_MAPS}"
    )


def _not_affine(step: int, total: float, starts: int) -> str:
    if step == 0 and total == 0:
        advice = "Let it start from x0, and not from 0"
    elif starts == 2:
        advice = "Let it pull towards u"
    else:
        advice = (
            "For a pull towards a point u, write method(T, x0, u) and give anchor=True "
            "(--anchor). If the method seeks a zero of its function, give it lambda x: x - T(x)"
        )
    return (
        f"at step {step} the weights sum to {total:.15g}, not 1, as with a pull towards 0. "
        f"{_WANTED}. {advice}. {SEVERAL_MAPS}"
    )


def _check_runs(findings: Findings, runs: list[Recording], ordinary: int) -> None:
    comparisons = [Comparison(run, findings.script) for run in runs]
    # A run of full length may have met the stopping rule in its last iteration. Then it has left
    # by the same lines as a shorter run. Ordinary trials are excused only by their own kind.
    for group in comparisons[:ordinary], comparisons:
        exits = [each.run.path - findings.main.path for each in group if each.is_shorter]
        for comparison in group:
            may_stop = any(lines <= comparison.run.path for lines in exits)
            if (step := comparison.departure(may_stop)) is not None:
                findings.refuse(step, _other_way(step))
    if any(comparison.checks for comparison in comparisons):
        findings.notices.append(
            "on some inputs the method makes calls of T that no later point uses, as a second "
            "test of convergence does; these calls are not counted as steps"
        )
    endings = {comparison.run.ending for comparison in comparisons}
    for ending, deed in (Ending.EXITED, "calls sys.exit()"), (Ending.IDLE, "stops calling T"):
        if ending in endings:
            findings.notices.append(
                f"on some inputs the method {deed}; that is taken as its stopping rule"
            )


def _check_rows(findings: Findings) -> None:
    starts = findings.main.starts
    rows = findings.script.rows[: findings.sound + 1]
    if (k := first_overflow(rows)) is not None:
        findings.refuse(k, f"the method blows up: its weights overflow at step {k}")
    is_affine = sums_to(rows, 1, findings.script.noise)
    for k, row in enumerate(rows):
        uses_a_later_image = row[starts + k :].any()
        if uses_a_later_image or not np.isfinite(row).all():
            return findings.refuse(k, _other_way(k))
        if not is_affine[k]:
            return findings.refuse(k, _not_affine(k, row.sum(), starts))


def _examined(method: Method, surveyed: Survey, n: int, calls: int) -> Findings:
    """The script of the main run, checked against all the others."""
    main = surveyed.main
    reading = read(method, main, calls)
    if reading is None:
        nothing = Script(np.empty((0, main.starts)), 0, False, None, 0)
        reason = (
            "the method does not repeat its run when the inputs change a little, so its weights "
            f"cannot be read. {_WANTED}, and depends neither on chance nor on earlier runs"
        )
        return Findings(nothing, main, 0, ending_in_words(surveyed) or reason)

    findings = _findings(reading, main, n)
    reversals = reversed_runs(method, surveyed.trials[surveyed.chosen], calls)
    _check_runs(findings, [*surveyed.runs, *reversals], surveyed.ordinary)
    _check_rows(findings)
    if surveyed.works and surveyed.always_raises:
        findings.notices.append(
            f"the method raises {main.error!r} on every input tried, so the scheme ends at its "
            f"last call of T, n = {len(main.points) - 1}"
        )
    if (bad_ending := ending_in_words(surveyed)) is not None:
        findings.refuse(len(main.points), bad_ending)
    return findings


def examine(method: Method, starts: int, n: int) -> Findings:
    """Follow the loop up to xⁿ, or as far as it goes."""
    require_memory("tracing the method", n, lambda n: 100 * n**2)
    calls = n + 2 + REPORTS  # a run that leaves the script by step n shows whether it goes on
    surveyed = survey(method, starts, calls)
    findings = _examined(method, surveyed, n, calls)
    if findings.fault is not None:
        for other in surveyed.with_other_mains():
            if (sound := _examined(method, other, n, calls)).fault is None:
                return sound
    return findings
