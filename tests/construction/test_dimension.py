"""The worst case in a given dimension: Halpern's square, and the search."""

import itertools
import json
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import assert_close, matrix, random_mann, reference
from scipy.optimize import linprog

import kmsim
from kmsim.construction.dimension import guesses, search
from kmsim.construction.dimension.program import LinearProgram
from kmsim.construction.dimension.runs import Runs
from kmsim.construction.dimension.square import square

KM = kmsim.krasnoselskii(0.5)
HALPERN = kmsim.halpern("n/(n+2)")
SETTINGS = ["diameter", "radius"]
ATTAINED = "attains R(n)"


def length(vector):
    return np.abs(vector).max()


def mixed_integer(scheme, n, dimension, lipschitz=1, setting="diameter", averaged=1):
    """The exact worst case. Binary variables choose where each pair of iterates differs most."""
    x0, anchor = cp.Variable(dimension), cp.Variable(dimension)
    pairs, under_t = [], []  # (x, N x) and T x
    for k in range(n + 1):
        row = scheme.weights(k)
        x = row[0] * x0 + scheme.anchor_weight(k) * (anchor - x0)
        x += sum(weight * y for weight, y in zip(row[1:], under_t, strict=True))
        pairs.append((x, cp.Variable(dimension)))
        under_t.append((1 - averaged) * x + averaged * pairs[-1][1])
    residual = (x - under_t[-1])[0]
    boxed = [x0, anchor]
    if setting == "diameter":
        boxed += [y for _, y in pairs]
    else:
        pairs.append((np.zeros(dimension), np.zeros(dimension)))
    constraints = [cp.abs(point) <= 0.5 for point in boxed]
    for (x, y), (other, other_image) in itertools.combinations(pairs, 2):
        chosen, distance = cp.Variable(2 * dimension, boolean=True), cp.Variable()
        constraints += [
            cp.sum(chosen) == 1,
            distance <= cp.hstack([x - other, other - x]) + 8 * (1 - chosen),
            cp.abs(y - other_image) <= lipschitz * distance,
        ]
    exactly = {"mip_rel_gap": 0, "mip_abs_gap": 0, "mip_feasibility_tolerance": 1e-9}
    return cp.Problem(cp.Maximize(residual), constraints).solve("HIGHS", **exactly)


def plain_program(runs, nodes):
    """The linear program of a run, dense and whole, on SciPy. Returns (value, nodes)."""
    size, dimension = nodes.shape
    unknown = np.eye(nodes.size).reshape(size, dimension, -1)
    pairs = [*zip(np.tensordot(runs.weights, unknown[:-1], 1), unknown[1:], strict=True)]

    def largest(difference):
        both = np.vstack([difference, -difference])
        return both[(both @ nodes.ravel()).argmax()]

    residual = largest(pairs[-1][0] - pairs[-1][1])
    bounds = [(0, 1)] * nodes.size
    if runs.has_fixed_point:
        pairs.append((0 * unknown[0], 0 * unknown[0]))
        bounds = [(-0.5, 0.5)] * dimension + [(None, None)] * (nodes.size - dimension)
    rows = np.vstack(
        [
            np.vstack([y - other_image, other_image - y]) - runs.lipschitz * largest(x - other)
            for (x, y), (other, other_image) in itertools.combinations(pairs, 2)
        ]
    )
    solved = linprog(-residual, rows, np.zeros(len(rows)), bounds=bounds)
    return -solved.fun, solved.x.reshape(nodes.shape)


def assert_real(worst, scheme, n, dimension, setting):
    """The map is Lipschitz all over the space, fits the setting, and has the value in a run."""
    p = worst.problem
    assert p.x0.shape == (dimension,)
    report = kmsim.simulate(p, scheme, n)
    assert report.holds
    assert report.run.residuals[n] == pytest.approx(worst.value, rel=1e-12)

    def unaveraged(x):
        return x + (p.map(x) - x) / p.averaged

    rng = np.random.default_rng(0)
    near = report.run.points[rng.integers(n + 1, size=20)]
    scales = 10 ** rng.uniform(-4, 1, (20, 1))
    points = [*report.run.points[:20], *(near + scales * rng.standard_normal(near.shape))]
    pairs = [(x, unaveraged(x)) for x in points]
    for (x, y), (other, other_image) in itertools.combinations(pairs, 2):
        assert length(y - other_image) <= p.lipschitz * length(x - other) + 1e-12
    starts = [p.x0] if p.anchor is None else [p.x0, p.anchor]
    if setting == "diameter":
        assert np.ptp([*starts, *(y for _, y in pairs)], axis=0).max() <= 1 + 1e-12
    else:
        assert_close(p.map(p.fixed_point), p.fixed_point, atol=1e-15)
        assert length(np.array(starts) - p.fixed_point) <= 0.5


# Halpern's square.


@pytest.mark.parametrize("lipschitz", [0, 0.5, 0.95, 1])
@pytest.mark.parametrize("steps", ["n/(n+1)", "n/(n+2)", "n/(n+10)", 0.8, 1, "best"])
def test_the_square_attains_every_residual(steps, lipschitz):
    n = 60  # beyond the search
    best = steps == "best"
    scheme = (
        kmsim.optimize("halpern", n, lipschitz=lipschitz).scheme if best else kmsim.halpern(steps)
    )
    worst = kmsim.worst_in_dimension(scheme, n, 2, lipschitz=lipschitz)
    assert worst.status == ATTAINED
    residuals = kmsim.simulate(worst.problem, scheme, n).run.residuals
    assert_close(residuals, kmsim.residual_bounds(scheme, n, lipschitz), rtol=1e-12)
    assert_real(worst, scheme, n, 2, "diameter")


@pytest.mark.parametrize(("setting", "dimension"), [("diameter", 2), ("radius", 3), ("radius", 7)])
def test_the_square_against_the_papers_closed_form(setting, dimension):
    n = 300
    worst = kmsim.worst_in_dimension(HALPERN, n, dimension, setting=setting)
    harmonic = (1 / np.arange(1, n + 3)).sum()
    assert worst.value == pytest.approx(4 / (n + 1) * (1 - harmonic / (n + 2)), rel=1e-12)
    assert worst.status == ATTAINED
    assert_real(worst, HALPERN, n, dimension, setting)


@given(st.lists(st.floats(0, 1), min_size=1, max_size=7), st.floats(0, 1))
def test_whenever_the_square_is_used_it_is_feasible_and_tight(shares, lipschitz):
    # Each step rises by a share of what keeps δ from growing.
    steps, before, gap = [], 0.0, 1.0
    for share in shares:
        step = before + share * (1 - before) * gap
        gap, before = step - before + before * gap * lipschitz, step
        steps.append(step)
    nodes = square(np.array(steps), lipschitz)
    scheme, n = kmsim.halpern(steps), len(steps)
    points, images = matrix(scheme, n) @ nodes[:-1], nodes[1:]
    for m, k in itertools.combinations(range(n + 1), 2):
        assert length(images[m] - images[k]) <= lipschitz * length(points[m] - points[k]) + 1e-14
    assert_close(np.abs(points - images).max(axis=1), reference(scheme, n, lipschitz)[1], atol=1e-9)


@pytest.mark.parametrize(
    ("steps", "lipschitz"),
    [([0.5, 0.5, 0.5], 2.1), ([0.5, 0.6, 0.59], 1), ([0.1, 0.5, 0.6], 1)],
    ids=["expansive", "a step decreases", "a gap grows"],
)
def test_each_condition_of_the_square(steps, lipschitz):
    assert square(np.array([0.5, 0.6, 0.65]), 1) is not None
    assert square(np.array(steps), lipschitz) is None


@pytest.mark.parametrize(("steps", "lipschitz"), [(0.6, 1.5), ("n/(2*n+1)", 1.2)])
def test_the_square_of_an_expansive_map(steps, lipschitz):
    scheme = kmsim.halpern(steps)
    worst = kmsim.worst_in_dimension(scheme, 60, 2, lipschitz=lipschitz)
    assert worst.status == ATTAINED
    assert_real(worst, scheme, 60, 2, "diameter")


def test_a_long_run_on_the_square():
    worst = kmsim.worst_in_dimension(HALPERN, 10**4, 2)
    assert worst.status == ATTAINED
    assert worst.value == pytest.approx(4e-4, rel=2e-3)


# The search.


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize("lipschitz", [0.8, 1.2])
def test_the_program_against_a_dense_one(lipschitz, setting):
    runs = Runs(matrix(kmsim.inertial(0.5, 0.25), 8), lipschitz, setting == "radius")
    program, rng = LinearProgram(runs, 3), np.random.default_rng(0)
    for _ in range(4):  # the later ones begin from a basis
        guess = guesses.rotation(runs, 3, rng)
        solution = program.best_like(guess)
        value, _ = plain_program(runs, guess)
        assert runs.residual(solution) >= value - 1e-8
        assert_close(runs.made_feasible(solution).nodes[:-1], solution[:-1], atol=1e-8)
        gaps = [runs.weights[-1] @ nodes[:-1] - nodes[-1] for nodes in (guess, solution)]
        assert abs(gaps[1][np.abs(gaps[0]).argmax()]) == pytest.approx(value, abs=1e-8)


@settings(max_examples=20)
@given(st.integers(0, 99), st.integers(1, 4), st.sampled_from([0, 0.5, 1, 2]), st.booleans())
def test_any_nodes_are_made_feasible(seed, dimension, lipschitz, has_fixed_point):
    runs = Runs(matrix(random_mann(5, seed), 5), lipschitz, has_fixed_point)
    nodes = runs.made_feasible(np.random.default_rng(seed).normal(size=(7, dimension))).nodes
    pairs = [*zip(runs.points(nodes), nodes[1:], strict=True)] + [(0, 0)] * has_fixed_point
    for (x, y), (other, other_image) in itertools.combinations(pairs, 2):
        assert length(y - other_image) <= lipschitz * length(x - other) + 1e-14
    assert (np.abs(nodes - runs.centre).max(axis=1) <= runs.extents() + 1e-14).all()


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("scheme", "n", "dimension", "assumed"),
    [
        (KM, 3, 2, {"setting": "radius"}),
        (KM, 4, 1, {}),
        (kmsim.ishikawa(0.3, 0.6), 3, 2, {"lipschitz": 0.8}),
        (kmsim.inertial(0.5, 0.25), 4, 1, {"setting": "radius", "lipschitz": 1.1}),
        (kmsim.halpern("n/(n+1)"), 3, 2, {"lipschitz": 1.2}),
        (kmsim.halpern("n/(n+2)", anchor=True), 3, 1, {"setting": "radius"}),
        (kmsim.relaxed(1.5), 3, 2, {"averaged": 0.5}),
        slow(KM, 5, 2, {"setting": "radius"}),
        slow(KM, 4, 2, {}),
        slow(KM, 4, 3, {"setting": "radius"}),
        slow(HALPERN, 4, 2, {"setting": "radius", "lipschitz": 0.9}),
        slow(HALPERN, 4, 2, {"setting": "radius", "averaged": 0.5}),
        slow(kmsim.halpern("n/(n+2)", anchor=True), 4, 2, {}),
        slow(kmsim.two_point(0.75), 4, 2, {}),
        slow(kmsim.fast_km(4), 4, 2, {"setting": "radius"}),
        slow(random_mann(4, 1), 4, 2, {"lipschitz": 1.3}),
    ],
    ids=lambda value: getattr(value, "name", str(value)),
)
def test_the_search_against_the_exact_value(scheme, n, dimension, assumed):
    worst = kmsim.worst_in_dimension(scheme, n, dimension, **assumed)
    exact = mixed_integer(scheme, n, dimension, **assumed)
    assert worst.value == pytest.approx(exact, abs=1e-7)
    assert worst.bound == pytest.approx(kmsim.residual_bounds(scheme, n, **assumed)[n], rel=1e-12)
    assert worst.status == (ATTAINED if exact > worst.bound - 1e-7 else "best found")
    assert_real(worst, scheme, n, dimension, assumed.get("setting", "diameter"))


@pytest.mark.parametrize(
    ("scheme", "dimension", "known"),
    [
        (KM, 1, 1 / 11),
        slow(KM, 2, 1 / 6),
        (HALPERN, 1, 3 / 23),
        slow(HALPERN, 2, 3 / 13),
        slow(KM, 3, 0.1937),
        slow(KM, 5, 0.2603),
        slow(KM, 10, 0.2872),
    ],
    ids=lambda value: getattr(value, "name", None),
)
def test_the_best_values_known_at_ten_steps(scheme, dimension, known):
    worst = kmsim.worst_in_dimension(scheme, 10, dimension, setting="radius")
    assert known - 1e-12 <= worst.value < worst.bound
    assert worst.status == "best found"


@pytest.mark.slow
@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize(
    "scheme", [kmsim.ishikawa(0.3, 0.6), kmsim.inertial(0.5, 0.25)], ids=lambda scheme: scheme.name
)
def test_the_search_against_thirty_plain_starts(scheme, setting):
    runs, rng = Runs(matrix(scheme, 8), 1, setting == "radius"), np.random.default_rng(30)
    best = 0
    for guess in [guesses.shift, guesses.rotation, guesses.scatter] * 10:
        before, (value, nodes) = -1, plain_program(runs, guess(runs, 3, rng))
        while value > before + 1e-9:
            before, (value, nodes) = value, plain_program(runs, nodes)
        best = max(best, value)
    assert kmsim.worst_in_dimension(scheme, 8, 3, setting=setting).value >= best - 1e-8


def test_the_search_is_repeatable_and_never_gives_less_in_a_larger_dimension():
    scheme = random_mann(3, 0)
    values = [kmsim.worst_in_dimension(scheme, 3, d).value for d in range(1, 16)]
    assert (np.diff(values) >= -1e-15).all()
    assert values[0] < values[-1] == pytest.approx(reference(scheme, 3)[1][3], rel=1e-9)
    first = kmsim.worst_in_dimension(scheme, 3, 2)
    search._finished.cache_clear()
    again = kmsim.worst_in_dimension(scheme, 3, 2)
    assert first.value == again.value == values[1]
    assert np.array_equal(first.problem.map([0.3, 0.4]), again.problem.map([0.3, 0.4]))


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize(
    ("scheme", "averaged"),
    [(KM, 1), (kmsim.halpern("n/(n+2)", anchor=True), 0.5)],
    ids=["plain", "anchor and averaged"],
)
def test_a_high_dimension_takes_the_extremal_map(scheme, averaged, setting):
    worst = kmsim.worst_in_dimension(scheme, 10, 500, setting=setting, averaged=averaged)
    assert worst.status == ATTAINED
    assert_real(worst, scheme, 10, 500, setting)


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize(("n", "lipschitz"), [(0, 1), (1, 1), (3, 0), (6, 3)])
def test_cases_that_the_line_attains(n, lipschitz, setting):
    scheme = kmsim.picard() if lipschitz else KM
    worst = kmsim.worst_in_dimension(scheme, n, 1, lipschitz=lipschitz, setting=setting)
    assert worst.status == ATTAINED
    assert_real(worst, scheme, n, 1, setting)


@pytest.mark.parametrize(("step", "lipschitz"), [(1, 0.01), (0.999, 0.001)])
def test_a_residual_far_below_the_solvers_tolerance(step, lipschitz):
    scheme = kmsim.krasnoselskii(step)
    worst = kmsim.worst_in_dimension(scheme, 8, 1, lipschitz=lipschitz, setting="radius")
    linear = max(abs(1 - step + step * a) ** 8 * (1 - a) / 2 for a in (lipschitz, -lipschitz))
    assert linear * (1 - 1e-9) <= worst.value <= worst.bound * (1 + 1e-9)


@pytest.mark.parametrize(
    ("scheme", "dimension"), [(kmsim.halpern("n/(n+2)", anchor=True), 45), (kmsim.fast_km(4), 990)]
)
def test_beyond_the_search_the_refusal_names_a_dimension_that_serves(scheme, dimension):
    with pytest.raises(kmsim.InputError, match=f"From dimension {dimension} on"):
        kmsim.worst_in_dimension(scheme, 41, dimension - 1, setting="radius")
    assert kmsim.worst_in_dimension(scheme, 41, dimension, setting="radius").status == ATTAINED


@pytest.mark.parametrize(
    ("arguments", "keywords", "cause"),
    [
        ((KM, 41, 1), {}, "n <= 40"),
        ((HALPERN, 10**4, 2), {"setting": "radius"}, "n <= 40"),
        ((KM, 20, 11), {}, "limited to dimension 10"),
        ((KM, 3, 0), {}, "the dimension must be a whole number"),
        ((KM, 3, 2.5), {}, "the dimension must be a whole number"),
        ((KM, 3, 10**13), {}, "memory"),
        ((HALPERN, 10**13, 2), {}, "memory"),
        ((kmsim.two_point(0.9), 30, 2), {"lipschitz": 0.01}, "lost in the rounding"),
        ((0.5, 3, 2), {}, "expected a scheme"),
    ],
)
def test_limits_are_refused_before_any_search(arguments, keywords, cause, monkeypatch):
    monkeypatch.setattr(search, "LinearProgram", None)
    with pytest.raises(kmsim.InputError, match=cause):
        kmsim.worst_in_dimension(*arguments, **keywords)


# The command.


def test_the_command_gives_the_run(cli):
    done = cli("tight km:1/2 -n 3 --dimension 2 --setting radius --json --csv run.csv")
    found = json.loads(done.out)
    assert (done.status, found["status"], found["dimension"]) == (0, "best found", 2)
    assert found["value"] == pytest.approx(2 / 5)
    points, images = np.array(found["points"]), np.array(found["images"])
    assert_close(points[1:], (points + images)[:-1] / 2, atol=1e-15)
    assert length(points[3] - images[3]) == found["value"]
    table = np.loadtxt("run.csv", delimiter=",", skiprows=1)
    assert np.array_equal(table[:, 3:], np.hstack([points, images]))


@pytest.mark.parametrize(("dimension", "drawn"), [(2, "orbit"), (4, "rates")])
def test_the_command_draws_the_orbit_where_it_can(dimension, drawn, cli, monkeypatch):
    monkeypatch.delattr(kmsim.plots, "rates" if drawn == "orbit" else "orbit")
    done = cli(f"tight halpern:n/(n+2) -n 50 --dimension {dimension} --plot run.svg")
    assert (done.status, ATTAINED in done.out) == (0, True)
    assert "<svg" in Path("run.svg").read_text()


@pytest.mark.parametrize("setting", SETTINGS)
def test_the_command_takes_an_anchor_and_an_averaged_map(setting, cli):
    scheme = kmsim.halpern("n/(n+2)", anchor=True)
    bound = kmsim.residual_bounds(scheme, 3, setting=setting, averaged=0.5)[3]
    line = f"tight halpern:n/(n+2) -n 3 --anchor --averaged 1/2 --setting {setting} --json"
    for more in ("--certificate proof.json", "--dimension 50"):
        done = cli(f"{line} {more}")
        assert done.status == 0
        assert json.loads(done.out)["residuals"][3] == pytest.approx(bound, rel=1e-12)
    assert cli("verify proof.json").status == 0


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("--errors 0.1", "exact runs"),
        ("--full", "--full"),
        ("--times n", "orbit"),
        ("--certificate p.json", "every dim"),
    ],
)
def test_options_that_a_dimension_excludes(option, cause, cli):
    done = cli(f"tight km:1/2 -n 3 --dimension 2 {option}")
    assert (done.status, cause in done.err) == (2, True)
