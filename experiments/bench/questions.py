"""What it costs to go through a Question, beside the solver on a model that is ready."""

from measuring import agree, race, row

import kmsim
from kmsim._bounds.model import model_of
from kmsim._bounds.residuals import curve_of
from kmsim.iterations.measures import RESIDUAL
from kmsim.iterations.rule import rule_of

JOBS = [
    (kmsim.halpern("n/(n+2)"), 10**6),
    (kmsim.krasnoselskii(0.5), 10**4),
    (kmsim.ishikawa(0.3, 0.6), 100),
]


def through_a_question() -> None:
    for scheme, n in JOBS:
        model = model_of(rule_of(scheme), kmsim.Question(diameter=1))
        (asked, direct), (ours, theirs) = race(
            lambda scheme=scheme, n=n: kmsim.Question(diameter=1).curve(scheme, n),
            lambda model=model, n=n: curve_of(model, n, RESIDUAL),
            turns=30,
        )
        job = f"`Question.curve` of {scheme.name} at n = {n:,}"
        measured = f"{asked / direct:.3f}× the time of its solver alone ({asked:.3g} s)"
        note = agree(job, abs(ours - theirs).max(), 0)
        row(job, f"{measured}; {note}", "1.05×", asked <= 1.05 * direct)


SECTIONS = [through_a_question]
