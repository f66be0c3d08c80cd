"""How each object in stored/pickles-*.zip was made, and the functions that those refer to."""

from dataclasses import replace
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import kmsim
from kmsim import Map, Question, Start, maps


def step(n):
    return n / (n + 3)


def loop(T, x):
    while True:
        x = (x + T(x)) / 2


def short_loop(T, x):
    for _ in range(6):
        x = (x + T(x)) / 2
    return x


def viscosity(T, f, x, n):
    for k in range(n):
        x = (f(x) + (k + 1) * T(x)) / (k + 2)
    return x - T(x)


def residuals(T, x):
    for _ in range(3):
        yield x - T(x)
        x = (x + T(x)) / 2


def sample(x, rng):
    return -x + rng.normal(0, 0.1, x.shape)


def project(x):
    return x.clip(0, 1)


def used(result, *members):
    """With what it works out on demand, since that is pickled too."""
    for member in members:
        found = getattr(result, member)
        if member == "explain":
            found()
        if member == "plan":
            found(1, 2)
    return result


def verified(geometry):
    with TemporaryDirectory() as folder:
        Question(geometry=geometry).certify(KM, 2, f"{folder}/proof.json")
        return kmsim.verify(f"{folder}/proof.json")


def analyzed(geometry):
    given = {"T": Map(averaged=0.5), "f": Map(lipschitz=0.5, offset=0.25), "x": Start(1), "n": 3}
    return kmsim.analyze(viscosity, geometry, **given)


KM, HALPERN = kmsim.krasnoselskii(0.5), kmsim.halpern("n/(n+2)")
ISHIKAWA = kmsim.ishikawa(0.3, "1/2")
ANY_NORM, HILBERT = Question(diameter=2), Question(geometry="hilbert", radius=2)
MDP = maps.random_mdp(3, 2)
CHAIN = pd.DataFrame([[0.5, 0.5], [0.25, 0.75]], ["a", "b"], ["a", "b"])
WHOLE = "problem", "run", "explain"

RECIPES = {
    "question": lambda: Question(radius="1/3", lipschitz=0.9, errors="1/n^2", measure="distance"),
    "question with lists": lambda: Question(errors=[0.1] * 6, noise=step, averaged=0.5),
    "map": lambda: Map(averaged=0.5),
    "start": lambda: Start(2),
    "krasnoselskii": lambda: kmsim.krasnoselskii("1/(n+1)"),
    "relaxed": lambda: kmsim.relaxed([1.5] * 6),
    "halpern": lambda: kmsim.halpern(step, anchor=True),
    "ishikawa": lambda: ISHIKAWA,
    "picard": kmsim.picard,
    "two_point": lambda: kmsim.two_point(0.75),
    "inertial": lambda: kmsim.inertial(0.5, "1/(n+3)"),
    "fast_km": lambda: kmsim.fast_km(4),
    "dual_halpern": lambda: kmsim.dual_halpern(6),
    "restarted": lambda: kmsim.restarted(HALPERN, 2),
    "mann": lambda: kmsim.mann([[1 / (n + 1)] * (n + 1) for n in range(7)], signed=True),
    "traced": lambda: kmsim.trace(loop, reuse=True),
    "traced to its end": lambda: kmsim.trace(short_loop),
    "answer": lambda: ANY_NORM.worst(KM, 4),
    "answer, used": lambda: used(ANY_NORM.replace(errors=0.1).worst(ISHIKAWA, 4), *WHOLE),
    "answer, averaged": lambda: used(Question(averaged=0.5).worst(HALPERN, 3), *WHOLE),
    "answer, relaxed": lambda: Question(averaged=0.5).worst(kmsim.relaxed(1.5), 3),
    "answer with noise": lambda: Question(noise=0.1).worst(KM, 4),
    "answer by groups": lambda: Question(noise=0.1).worst(kmsim.krasnoselskii(0.01), 501),
    "hilbert by formula": lambda: used(HILBERT.worst(KM, 4), *WHOLE),
    "hilbert by program": lambda: used(HILBERT.replace(diameter=1).worst(KM, 4), *WHOLE),
    "hilbert by translation": lambda: used(HILBERT.worst(HALPERN, 4), *WHOLE),
    "hilbert with noise": lambda: HILBERT.replace(noise=0.1).worst(KM, 4),
    "floor": lambda: used(Question().floor(4), "problem"),
    "hilbert floor": lambda: HILBERT.floor(4),
    "analyzed": lambda: used(analyzed("linf"), "arguments", "status"),
    "analyzed in hilbert space": lambda: used(analyzed("hilbert"), "arguments", "explain"),
    "hilbert bound": lambda: used(kmsim.hilbert_bound(ISHIKAWA, 4), "multipliers"),
    "hilbert bound, unused": lambda: kmsim.hilbert_bound(KM, 3, "diameter", errors=0.1),
    "worst cases": lambda: kmsim.worst_cases(HALPERN, [1, 3]),
    "square": lambda: kmsim.worst_in_dimension(HALPERN, 4, 3),
    "on the line": lambda: kmsim.worst_in_dimension(KM, 3, 1, setting="radius"),
    "worst mdp": lambda: used(kmsim.worst_mdp(HALPERN, 4, 0.9), "transitions"),
    "bounds": lambda: used(kmsim.bounds(ISHIKAWA, 4, setting="radius"), "plan"),
    "exact bounds": lambda: kmsim.bounds(KM, 3, exact=True),
    "polynomials": lambda: kmsim.polynomials("km", 3),
    "curve": lambda: HILBERT.rates(ISHIKAWA, 2, per="iteration"),
    "law": lambda: HILBERT.rates(HALPERN, 9).asymptote(),
    "against": lambda: ANY_NORM.rates(KM, 9).against("2/sqrt(n)"),
    "table of curves": lambda: kmsim.tabulate([ANY_NORM.rates(KM, 3), HILBERT.rates(KM, 3)]),
    "yielded": lambda: kmsim.analyze(residuals, T=Map(), x=Start(1)),
    "enclosed": lambda: used(HILBERT.worst("km:0.3", 600), "problem"),
    "run": lambda: kmsim.iterate(np.negative, pd.Series([1.0, 2.0], ["a", "b"]), KM, 3),
    "report": lambda: kmsim.simulate(maps.rotation(1), KM, 4),
    "failed report": lambda: Question().check_residuals([1, 1, 1], KM),
    "replicates": lambda: kmsim.replicate(
        replace(maps.rotation(np.pi), sample=sample, noise=0.2), KM, 4, 5
    ),
    "design": lambda: used(Question().optimize("km", 2), "floor"),
    "mann design": lambda: kmsim.optimize("mann", 2),
    "sweep": lambda: Question().sweep("km", {"alpha": [0.5, 2]}, 2),
    "certified": lambda: verified("linf"),
    "certified in hilbert space": lambda: verified("hilbert"),
    "extremal": lambda: kmsim.extremal(ISHIKAWA, 4, averaged=0.5),
    "worst rotation": lambda: maps.worst_rotation(KM, 4),
    "worst shift": lambda: maps.worst_shift(KM, 4),
    "shift": lambda: maps.shift(3),
    "markov": lambda: maps.markov(CHAIN),
    "bellman": lambda: maps.bellman(*MDP, 0.9),
    "q_learning": lambda: maps.q_learning(*MDP, 0.9),
    "gradient step": lambda: maps.gradient_step(np.sin, 0.5, [1.0]),
    "projections": lambda: maps.alternating_projections(project, project, [2.0]),
    "douglas-rachford": lambda: maps.douglas_rachford(project, project, [2.0]),
}
