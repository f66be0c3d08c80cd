"""PEPit's examples about operators, as functions for `analyze`. docs/methods.md has the table."""

import re
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

import pytest
from oracles import assert_close

from kmsim import Map, Start, analyze

PAGE = (Path(__file__).parents[2] / "docs" / "methods.md").read_text(encoding="utf-8")
FOLDERS = {
    "fixed": "fixed_point_problems",
    "low": "low_dimensional_worst_cases_scenarios",
    "monotone": "monotone_inclusions_variational_inequalities",
    "stochastic": "stochastic_and_randomized_convex_minimization",
}
FIRM = Map(averaged=0.5)
STAR = Start(0)


def resolvent_of_strongly_monotone(step, mu):
    return Map(1 / (1 + 2 * step * mu), averaged=(1 + 2 * step * mu) / (2 + 2 * step * mu))


def resolvent_of_cocoercive(step, beta):
    return Map(averaged=step / (2 * step + 2 * beta))


def halpern(T, x, n, anchoring=lambda k: 1 / (k + 2)):
    x0 = x
    for k in range(n):
        x = anchoring(k) * x0 + (1 - anchoring(k)) * T(x)
    return x - T(x)


def krasnoselskii(T, x, n, step):
    for k in range(n):
        x = x + step(k) * (T(x) - x)
    return (x - T(x)) / 2


def proximal_point(J, x, n):
    for _ in range(n - 1):
        x = J(x)
    return J(x) - x


def accelerated_proximal_point(J, x, n):
    y = before = x
    for k in range(n - 1):
        new = J(y)
        x, y, before = new, new + k / (k + 2) * (new - 2 * x + before), y
    return J(y) - y


def optimal_proximal_point(J, x, n, mu):
    def phi(k):
        return ((1 + 2 * mu) ** (2 * k + 2) - 1) / ((1 + 2 * mu) ** 2 - 1)

    y = before = x
    for k in range(n):
        new = J(y)
        change = (phi(k) - 1) * (new - x) - 2 * mu * phi(k) * (y - new)
        change += (1 + 2 * mu) * phi(k - 1) * (before - x)
        x, y, before = new, new + change / phi(k + 1), y
    return before - x


def splitting_step(A, B, x, star, theta, forward=lambda y: y):
    """By a shift of each map, the second of PEPit's two starts is x*."""
    y = B(x)
    return x + theta * (A(y - x + forward(y)) - y) - star


def alternate(P, Q, x, n):
    for _ in range(n):
        x = Q(P(x))
    return x - P(x)


def average(P, Q, x, n):
    for _ in range(n):
        x = (P(x) + Q(x)) / 2
    return Q(x) - P(x)


def dykstra(P, Q, x, n):
    p = q = 0 * x
    for _ in range(n):
        y = P(x + p)
        p = x + p - y
        x = Q(y + q)
        q = y + q - x
    return x - P(x)


def optimistic_step(first, P, forward, x):
    """The first projection is at another point than the one that P fixes, so it is another map."""
    x = first(x)
    return P(forward(x)) - x


PROJECTIONS = {"P": FIRM, "Q": FIRM, "n": 10}
# The example: PEPit's arguments, the function, and its arguments.
EXACT = {
    "fixed.halpern_iteration": ({"n": 25}, halpern, {"T": Map(), "n": 25}),
    "fixed.krasnoselskii_mann_constant_step_sizes": (
        {"n": 3, "gamma": 0.75}, krasnoselskii, {"T": Map(), "n": 3, "step": lambda k: 0.75},
    ),
    "fixed.krasnoselskii_mann_increasing_step_sizes": (
        {"n": 3}, krasnoselskii, {"T": Map(), "n": 3, "step": lambda k: 1 - 1 / (k + 2)},
    ),
    "fixed.optimal_contractive_halpern_iteration": (
        {"n": 10, "gamma": 1.1}, halpern,
        {"T": Map(1 / 1.1), "n": 10, "anchoring": lambda k: 0.21 / (1.1 ** (2 * k + 4) - 1)},
    ),
    "low.halpern_iteration": ({"n": 10}, halpern, {"T": Map(), "n": 10}),
    "low.proximal_point": ({"alpha": 2.2, "n": 11}, proximal_point, {"J": FIRM, "n": 11}),
    "monotone.proximal_point": ({"alpha": 2, "n": 10}, proximal_point, {"J": FIRM, "n": 10}),
    "monotone.accelerated_proximal_point": (
        {"alpha": 2, "n": 10}, accelerated_proximal_point, {"J": FIRM, "n": 10},
    ),
    "monotone.optimal_strongly_monotone_proximal_point": (
        {"n": 10, "mu": 0.05}, optimal_proximal_point,
        {"J": resolvent_of_strongly_monotone(1, 0.05), "n": 10, "mu": 0.05},
    ),
    "monotone.douglas_rachford_splitting_2": (
        {"beta": 1.2, "mu": 0.1, "alpha": 0.3, "theta": 1.5}, splitting_step,
        {
            "A": resolvent_of_cocoercive(0.3, 1.2), "B": resolvent_of_strongly_monotone(0.3, 0.1),
            "star": STAR, "theta": 1.5,
        },
    ),
    "monotone.three_operator_splitting": (
        {"L": 1, "mu": 0.1, "beta": 1, "alpha": 0.9, "theta": 1.3}, splitting_step,
        {
            "A": FIRM, "B": resolvent_of_cocoercive(0.9, 1), "star": STAR, "theta": 1.3,
            "forward": Map(0.9 / 1.1, averaged=0.9 * 1.1 / 2),
        },
    ),
}  # fmt: skip
# Here a `Map` is a larger class than PEPit's.
ABOVE = {
    "low.alternate_projections": ({"n": 10}, alternate, PROJECTIONS),
    "low.averaged_projections": ({"n": 10}, average, PROJECTIONS),
    "low.dykstra": ({"n": 10}, dykstra, PROJECTIONS),
    "monotone.douglas_rachford_splitting": (
        {"L": 1, "mu": 0.1, "alpha": 1.3, "theta": 0.9}, splitting_step,
        {"A": FIRM, "B": resolvent_of_strongly_monotone(1.3, 0.1), "star": STAR, "theta": 0.9},
    ),
    "monotone.optimistic_gradient_refined_cocoercive": (
        {"n": 1, "gamma": 0.25, "beta": 0.25}, optimistic_step,
        {"first": FIRM, "P": FIRM, "forward": FIRM},
    ),
}  # fmt: skip
STATED = EXACT | ABOVE


def by_kmsim(name):
    _, function, arguments = STATED[name]
    return analyze(function, "hilbert", x=Start(1), **arguments).value ** 2


def by_pepit(name, monkeypatch):
    """Without the search for a low dimension, which follows the value and may fail."""
    from PEPit import PEP

    solve = PEP.solve
    plain = {"dimension_reduction_heuristic": None}
    monkeypatch.setattr(PEP, "solve", lambda problem, **options: solve(problem, **options | plain))
    folder, example = name.split(".")
    module = import_module(f"PEPit.examples.{FOLDERS[folder]}.{example}")
    (worst_case,) = (value for key, value in vars(module).items() if key.startswith("wc_"))
    return worst_case(**STATED[name][0], solver="CLARABEL", verbose=-1)[0]


def in_the_manual(name):
    """(PEPit's value, kmsim's)."""
    row = re.search(rf"^\| `{re.escape(name)}` \|.*\| ([\d.]+) \| ([\d.]+) \|$", PAGE, re.MULTILINE)
    return float(row[1]), float(row[2])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("name", STATED)
def test_the_manual_has_both_tools_values(name, monkeypatch):
    theirs, ours = by_pepit(name, monkeypatch), by_kmsim(name)
    assert_close(in_the_manual(name), (theirs, ours), atol=1e-6)  # it shows six decimals
    if name in EXACT:
        assert_close(ours, theirs, atol=1e-6)
    else:
        assert ours >= theirs - 1e-6


def test_the_manual_names_every_example():
    for short, folder in FOLDERS.items():
        for example in iter_modules(import_module(f"PEPit.examples.{folder}").__path__):
            assert f"`{short}.{example.name}`" in PAGE
