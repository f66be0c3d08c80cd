"""Noise beside errors at a long horizon, and what is lost by plans that are not optimal."""

import warnings
from functools import partial

from measuring import peak, race, row

from kmsim import Question, halpern, krasnoselskii

N = 10_000
SMALL_STEPS = "(n+1)**(-2/3)", "1/(n+1)", 0.01
CASES = {
    "radius": {},
    "diameter": {"diameter": 1},
    "radius, L = 0.9": {"lipschitz": 0.9},
    "diameter, L = 0.9": {"diameter": 1, "lipschitz": 0.9},
    "r": {"measure": "distance"},
    "r, L = 0.9": {"measure": "distance", "lipschitz": 0.9},
}


def noise_beside_errors() -> None:
    schemes = [*map(krasnoselskii, (0.5, 0.1, "0.3+0.4/(n+1)")), halpern("n/(n+2)")]
    for scheme in schemes:
        for case, assumed in CASES.items():
            questions = Question(noise=0.01, **assumed), Question(errors=0.01, **assumed)
            jobs = [partial(question.worst, scheme, N) for question in questions]
            (noisy, inexact), _ = race(*jobs, turns=3)
            ratio = noisy / inexact
            measured = f"{ratio:.2f}× the time with errors ({noisy:.3g} s)"
            row(f"noise, {scheme.name}, {case}, n = {N}", measured, "at most 3×", ratio <= 3)


def noise_with_small_steps() -> None:
    question = Question(noise=0.1, lipschitz=0.9)
    for steps in SMALL_STEPS:
        scheme = krasnoselskii(steps)
        size, seconds = peak(f"kmsim.{question!r}.worst(kmsim.krasnoselskii({steps!r}), {N})")
        with warnings.catch_warnings(action="ignore"):  # of the plans
            ratio = question.curve(scheme, 1000) / question.bounds(scheme, 1000).residuals
        excess = f"{ratio.max() - 1:.1%} above the optimal plans up to n = 1000"
        job = f"noise, {scheme.name}, L = 0.9, n = {N}"
        row(
            job,
            f"{seconds:.2g} s and {size:.2f} GiB; {excess}",
            "never below",
            ratio.min() > 1 - 1e-12,
        )


SECTIONS = [noise_beside_errors, noise_with_small_steps]
