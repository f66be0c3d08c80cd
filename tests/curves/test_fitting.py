"""Fitted laws against closed forms: the form is right and the error covers the truth, or no law."""

import pickle
from collections import Counter
from functools import cache
from math import e, gamma, pi, sin, sqrt

import numpy as np
import pytest
from matplotlib.mathtext import MathTextParser

from kmsim import Question
from kmsim._curves.fitting import NoLaw, fitted
from kmsim._curves.law import Law


def law(constant, exponent=0, log_power=0, ratio=None, limit=0, error=0):
    return Law(limit, constant, exponent, log_power, ratio, error)


def computed(scheme, reach=10**6, **assumed):
    return lambda last: Question(**assumed).curve(scheme, min(last, reach))


def formula(function):
    def values(last):
        with np.errstate(all="ignore"):
            exact = function(np.arange(last + 1.0))
        return np.where(np.isfinite(exact), exact, np.nan)  # at n = 0, or by overflow

    return values


def halpern_in_hilbert(step):
    """2r / (1 + 2sₙ), with sₖ = βₖ (sₖ₋₁ + 1) and r = ½."""

    def values(last):
        s = [0.0]
        for beta in step(np.arange(1.0, last + 1)).tolist():
            s.append(beta * (s[-1] + 1))
        return 1 / (1 + 2 * np.array(s))

    return values


def halpern_law(a):
    if a < 1:
        return law(gamma(1 + a) * pi * a / sin(pi * a), a)
    return law(1, 1, log_power=1) if a == 1 else law(a**2 / (a - 1), 1)


HILBERT = {"geometry": "hilbert", "radius": 0.5}
# name: (the values up to a horizon, their law or None)
CASES = {
    "km 1/2": (computed("km:1/2", 10**5), law(2 / sqrt(1.5 * pi), 0.5)),
    "km 1/4": (computed("km:1/4", 10**5), law(1.02810024, 0.5, error=1e-8)),
    "km 1/2, Hilbert": (computed("km:1/2", **HILBERT), law(e**-0.5, 0.5)),
    "km 3/4, Hilbert": (computed("km:3/4", **HILBERT), law(2 / sqrt(3 * e), 0.5)),
    "km 1/2, L": (computed("km:1/2", 10**4, lipschitz=0.9), law(0.05, ratio=0.95)),
    "km 1/2, growing": (computed("km:1/2", 10**4, errors=0.01), law(0.04 / sqrt(1.5 * pi), -0.5)),
    "km 1/(n+1)": (computed("km:1/(n+1)", 1000), None),
    "picard, L": (computed("picard", 10**4, lipschitz=0.9, radius=0.5), law(0.95, ratio=0.9)),
    "halpern sqrt": (computed("halpern:1-1/sqrt(n+1)"), law(1, 0.5)),
    "halpern log": (computed("halpern:1-1/log(n+2)"), None),
    "halpern 1, Hilbert": (computed("halpern:n/(n+1)", **HILBERT), law(1, 1)),
    "halpern sqrt, Hilbert": (halpern_in_hilbert(lambda n: 1 - (n + 1) ** -0.5), law(0.5, 0.5)),
    "halpern log, Hilbert": (halpern_in_hilbert(lambda n: 1 - 1 / np.log(n + 2)), None),
    "slow correction": (formula(lambda n: (1 + n**-0.1) / n**0.5), law(1, 0.5)),
    "two corrections": (formula(lambda n: (2 - n**-0.25 + 3 * n**-0.5) / n), law(2, 1)),
    "late start": (formula(lambda n: 3 / np.sqrt(n + 300)), law(3, 0.5)),
    "odd exponent": (formula(lambda n: 2 / (n + 1) ** 0.7317), law(2, 0.7317)),
    "nearly a half": (formula(lambda n: 2 / (n + 1) ** 0.503), law(2, 0.503)),
    "a limit": (formula(lambda n: 0.3 + 2 / np.sqrt(n + 2)), law(2, 0.5, limit=0.3)),
    "a small limit": (formula(lambda n: 1e-4 + 1 / (n + 2)), law(1, 1, limit=1e-4)),
    "rising": (formula(lambda n: 1 - 2 / (n + 3)), law(-2, 1, limit=1)),
    "growing": (formula(lambda n: 1 + 0.02 * n), law(0.02, -1)),
    "two logarithms": (formula(lambda n: np.log(n + 2) ** 2 / (n + 1)), law(1, 1, log_power=2)),
    "a logarithm": (formula(lambda n: (3 + np.log(n + 1)) / np.sqrt(n + 1)), law(1, 0.5, 1)),
    "half a logarithm": (formula(lambda n: np.sqrt(np.log(n + 2)) / (n + 1)), None),
    "over a logarithm": (formula(lambda n: 1 / (np.log(n + 2) * np.sqrt(n + 1))), None),
    "logarithmic": (formula(lambda n: 1 / np.sqrt(np.log(n + 2))), None),
    "stretched": (formula(lambda n: np.exp(-np.sqrt(n))), None),
    "waves": (formula(lambda n: (2 + np.sin(3 * np.log(n + 1))) / (n + 1)), None),
    "ratio and power": (formula(lambda n: 2 * 0.99**n / np.sqrt(n + 1)), law(2, 0.5, ratio=0.99)),
    "two ratios": (formula(lambda n: 0.9**n + 5 * 0.85**n), law(1, ratio=0.9)),
    "ratio, rising": (formula(lambda n: 2 - 0.995**n), law(-1, ratio=0.995, limit=2)),
    "ratio above 1": (formula(lambda n: 3 * 1.0005**n - 1), law(3, ratio=1.0005)),
}
for a in (0.3, 0.5, 0.9, 0.99, 1, 1.01, 1.1, 1.5, 2, 3, 10):
    CASES[f"halpern {a}"] = computed(f"halpern:n/(n+{a})"), halpern_law(a)
for a in (0.3, 0.5, 0.9, 1.1, 1.5, 2, 3, 10):  # below 1 the formula is only a curve to fit
    CASES[f"halpern {a}, Hilbert"] = (
        halpern_in_hilbert(lambda n, a=a: n / (n + a)),
        law((a + 1) / 2, 1),
    )
for p in (0.9, 0.93, 0.95):  # sₙ ~ nᵖ, with corrections in every power of n^(p − 1)
    CASES[f"halpern power {p}, Hilbert"] = (
        halpern_in_hilbert(lambda n, p=p: 1 - (n + 1) ** -p),
        law(0.5, p),
    )


@cache
def curve(name, last):
    return CASES[name][0](last)


def grid(kind, last):
    if kind == "every":
        return np.arange(last + 1)
    unit = 2 if kind == "even" else 1
    return unit * np.unique(np.geomspace(1, last // unit, 30).round().astype(int))


def enclosed(values, width, rng):
    """Ends about the truth, which lies at one end, anywhere, or ever nearer the other end."""
    size = len(values)
    drifting = (
        np.log(np.arange(1, size + 1)) / np.log(size) if size > 99 else np.linspace(0, 1, size)
    )
    below = [0, rng.random(size), drifting][rng.integers(3)]
    spread = width * np.abs(values)
    values = values * (1 + rng.choice([0, 1e-13, 1e-11]) * rng.uniform(-1, 1, size))  # rounding
    return values - below * spread, values + (1 - below) * spread


def fault(found, truth, last):
    """What is wrong with a law, if anything."""
    if truth is None or found.log_power != truth.log_power:
        return "form"
    if (found.ratio is None) != (truth.ratio is None):
        return "form"
    relative = found.error / abs(found.constant or np.inf)
    if abs(found.exponent - truth.exponent) * np.log(last) > relative:
        return "exponent"
    if found.ratio and abs(found.ratio - truth.ratio) > relative * abs(1 - truth.ratio):
        return "ratio"
    if abs(found.limit - truth.limit) > found.limit_error + 1e-11 * truth.limit:
        return "limit"
    return "constant" if abs(found.constant - truth.constant) > found.error + truth.error else None


def calibrate(names, horizons, widths, seed, share=1.0):
    """The numbers of laws and of refusals, and the wrong laws."""
    rng, counts, wrong = np.random.default_rng(seed), Counter(), []
    for name in names:
        values = curve(name, max(horizons))
        for last in (each for each in horizons if each < len(values)):
            for kind in ("every", "log", "even"):
                for width in (each for each in widths if rng.random() < share):
                    n = grid(kind, last)
                    try:
                        found = fitted(n, *enclosed(values[n], width, rng))
                    except NoLaw:
                        counts["refusals"] += 1
                        continue
                    counts["laws"] += 1
                    if what := fault(found, CASES[name][1], last):
                        wrong.append((name, last, kind, width, what, found))
    return counts, wrong


WIDTHS = (0, 1e-7, 1e-3, 1e-2)
HORIZONS = (10, 30, 60, 100, 300, 1000, 3000, 10**4, 10**5, 10**6)
QUICK = [name for name in CASES if not name.startswith(("km", "picard"))]


def test_no_law_is_wrong():
    counts, wrong = calibrate(QUICK, (10, 100, 1000, 10**4), WIDTHS, seed=0, share=0.04)
    assert wrong == []
    assert counts["laws"] > 10


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_no_law_is_wrong_at_any_horizon(name):
    _, wrong = calibrate([name], HORIZONS, WIDTHS, seed=1)
    curve.cache_clear()
    assert wrong == []


@pytest.mark.parametrize("kind", ["every", "even"])
@pytest.mark.parametrize(
    ("name", "error"),
    [
        ("km 1/2", 1e-6),
        ("km 1/4", 1e-5),
        ("km 1/2, Hilbert", 1e-7),
        ("halpern 2", 1e-3),
        ("halpern 3", 1e-4),
        ("halpern 1", 1e-2),
        ("halpern 0.5", 1e-3),
        ("halpern 1, Hilbert", 1e-7),
        ("halpern 2, Hilbert", 1e-7),
        ("halpern 3, Hilbert", 1e-7),
        ("picard, L", 1e-10),
        ("rising", 1e-4),
        ("growing", 1e-8),
        ("ratio and power", 1e-4),
    ],
)
def test_known_laws_come_out(name, error, kind):
    n, truth = grid(kind, 10**4), CASES[name][1]
    values = curve(name, 10**4)[n]
    found = fitted(n, values, values)
    assert fault(found, truth, 10**4) is None
    assert found.exponent == truth.exponent
    assert (found.limit == 0) == (truth.limit == 0)
    assert found.error < error


def exactly(values):
    return fitted(np.arange(len(values)), values, values)


def test_errors_leave_a_limit():
    found = exactly(Question(diameter=1, errors=0.01).curve("km:1/2", 1000))
    assert found.limit == pytest.approx(0.23151101, abs=5e-9)
    assert repr(found).startswith("0.23151100")


def test_the_width_of_an_enclosure_goes_into_the_error():
    n = grid("even", 10**4)
    values = curve("km 1/2, Hilbert", 10**4)[n]
    for width in (1e-7, 1e-3, 1e-2):
        found = fitted(n, values, values * (1 + width))
        assert found.exponent == 0.5
        assert found.error > width * found.constant
    with pytest.raises(NoLaw, match="too wide"):
        fitted(n, values, 1.5 * values)


N = np.arange(1001)


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        ([], "too short"),
        (1 / (N[:11] + 1), "too short"),
        (1 / np.sqrt(np.log(N + 2)), "no such law"),
        (np.where(N < 900, 1.0, np.inf), "not finite"),
        ((1 + 0.1 * (N % 2)) / (N + 1), "zigzag between two laws"),
        ((1 + 0.2 * (N % 2)) * 0.3**N, "zigzag between two laws"),
        ((1 + 0.01 * (N % 3)) / (N + 1), "zigzag"),
    ],
)
def test_a_refusal_says_why(values, reason):
    with pytest.raises(NoLaw, match=reason):
        exactly(values)


@pytest.mark.slow
def test_ishikawa_has_a_law_only_if_its_zigzag_fades():
    values = Question().curve("ishikawa:1/2,1/2", 700)
    both, even = exactly(values), fitted(N[:701:2], values[::2], values[::2])
    assert abs(both.constant - even.constant) <= both.error < 0.01
    with pytest.raises(NoLaw, match="zigzag"):
        exactly(Question().curve("ishikawa:0.3,0.6", 700))


def test_a_zigzag_that_fades_has_a_law():
    found = exactly((2 + (-1.0) ** N / (N + 1)) / (N + 1))
    assert fault(found, law(2, 1), 1000) is None


@pytest.mark.parametrize("values", [0 * N, 0 * N + 0.5, np.where(N < 200, 0.9**N, 0)])
def test_a_curve_that_stands_still_has_only_a_limit(values):
    found = exactly(values)
    assert (found.limit, found.constant) == (values[-1], 0)


@pytest.mark.parametrize(
    ("known", "text"),
    [
        (Law(0, 4, 1, 0, None, 0, proved=True), "4/n (proved)"),
        (
            law(0.92131773, 0.5, error=2e-8),
            "0.9213177/√n (estimated; the constant is within 5e-08)",
        ),
        (law(4.46, 1, error=0.2), "4.5/n (estimated; the constant is within 0.3)"),
        (Law(0, 1, 1, 1, None, 0, proved=True), "(ln n)/n (proved)"),
        (Law(1, -2, 1 / 3, 2, None, 0, proved=True), "1 - 2·(ln n)^2/n^(1/3) (proved)"),
        (Law(0, 2e-9, -1, 0, 0.9, 0, proved=True), "2e-09·0.9^n·n (proved)"),
    ],
)
def test_a_law_prints_and_pickles(known, text):
    assert repr(known) == text
    MathTextParser("path").parse(f"${known.latex()}$")
    assert pickle.loads(pickle.dumps(known)) == known
