"""Each command beside its Python call, over a grid of assumptions."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from oracles import assert_close

import kmsim
from kmsim import Question

WORD, SCHEME = "ishikawa:0.3,0.6", kmsim.ishikawa(0.3, 0.6)
N = 4
GRID = [
    {"geometry": geometry} | given
    for geometry in ("linf", "hilbert")
    for given in (
        {"diameter": "1"},
        {"radius": "3", "lipschitz": "0.9"},
        {"diameter": "2", "averaged": "1/2", "errors": "0.1/n^2"},
        {"radius": "1/2", "measure": "distance", "lipschitz": "0.9", "errors": "0.01"},
    )
]
NOISY = [{"geometry": name, "radius": "2", "noise": "0.1/n"} for name in ("linf", "hilbert")]


def over(grid):
    return pytest.mark.parametrize("given", grid, ids=lambda given: ",".join(given.values()))


@pytest.fixture
def answer(cli):
    def call(line, given):
        flags = " ".join(f"--{name} {value}" for name, value in given.items())
        outcome = cli(f"{line} {flags} --json")
        assert outcome.status == 0, outcome.err + outcome.out
        data = json.loads(outcome.out)
        return data[0] if isinstance(data, list) else data

    return call


def curve_in(data):
    return data["to_fixed_point" if data["measure"] == "distance" else "residuals"]


def assert_same_report(data, report):
    assert (data["holds"], data["tight"]) == (report.holds, report.tight)
    assert (data["diameter"], data["radius"]) == (report.diameter, report.radius)
    assert data["geometry"] == report.question.geometry
    assert_close(data["residual_bounds"], report.residual_bounds)
    assert_close(data["residuals"], report.run.residuals, atol=1e-15)
    if report.fixed_point_bounds is not None:
        assert_close(data["fixed_point_bounds"], report.fixed_point_bounds)


def worst_report(question):
    worst = question.worst(SCHEME, N)
    fixed_point = worst.fixed_point if question.measure == "distance" else None
    return worst, question.check(worst.run, fixed_point=fixed_point)


@over(GRID + NOISY)
@pytest.mark.filterwarnings("ignore:Hilbert space has no solver")
def test_bounds(given, answer):
    question = Question(**given)
    curve = question.curve(SCHEME, N)
    assert_close(curve_in(answer(f"bounds {WORD} -n {N}", given)), curve, rtol=1e-14)
    goal = 1.01 * curve[3]
    steps = answer(f"bounds {WORD} -n {N} --until {goal}", given)["steps"]
    assert steps == question.steps_needed(SCHEME, goal, limit=N)


@over(GRID)
def test_tight_and_verify(given, answer):
    question = Question(**given)
    data = answer(f"tight {WORD} -n {N} --certificate theirs.json", given)
    assert_same_report(data, worst_report(question)[1])
    question.certify(SCHEME, N, "ours.json")
    assert Path("theirs.json").read_bytes() == Path("ours.json").read_bytes()
    assert answer("verify theirs.json", {})["geometry"] == kmsim.verify("ours.json").geometry


@over(GRID[:4])
def test_hilbert(given, answer):
    question = Question(**given)
    data = answer(f"hilbert {WORD} -n {N}", {k: v for k, v in given.items() if k != "geometry"})
    assert_close(data["linf"], question.curve(SCHEME, N))
    assert_close(data["hilbert"], question.replace(geometry="hilbert").curve(SCHEME, N))


@over(GRID)
def test_run(given, answer):
    question = Question(**given)
    Path("mine.py").write_text(
        f"import kmsim\np = kmsim.Question(**{given}).worst(kmsim.ishikawa(0.3, 0.6), {N}).problem"
    )
    assert_same_report(
        answer(f"run {WORD} --map mine.py:p -n {N}", given), worst_report(question)[1]
    )


@over(GRID)
def test_check(given, answer):
    question = Question(**given)
    worst = question.worst(SCHEME, N)
    run = worst.run
    np.savez("run.npz", points=run.points, images=run.images, fixed_point=0 * run.last)
    fixed_point = worst.fixed_point if question.measure == "distance" else None
    report = question.check(
        kmsim.read_run("run.npz"), SCHEME, norm=run.norm, fixed_point=fixed_point
    )
    assert_same_report(answer(f"check {WORD} run.npz --norm {run.norm}", given), report)
    if fixed_point is None:
        np.save("log.npy", run.residuals)
        report = question.check_residuals(run.residuals, SCHEME)
        assert_same_report(answer(f"check {WORD} log.npy --residuals 1", given), report)


@pytest.mark.parametrize(
    "made",
    [
        "kmsim.extremal(km, 10, errors=0.01)",
        "kmsim.extremal(km, 10, 0.9, setting='radius')",
        "kmsim.extremal(km, 10, averaged=0.5)",
        "kmsim.maps.bellman(*kmsim.maps.random_mdp(50, 3, 0), 0.9)",
    ],
)
def test_a_problems_own_assumptions_count(made, answer):
    km = kmsim.krasnoselskii(0.5)
    Path("mine.py").write_text(f"import kmsim\nkm = kmsim.krasnoselskii(0.5)\np = {made}")
    report = kmsim.simulate(eval(made), km, 10)
    assert report.tight or "bellman" in made
    assert_same_report(answer("run km:1/2 --map mine.py:p -n 10", {}), report)


def test_a_flag_overrides_a_problems_own_assumption(answer, cli):
    problem = kmsim.maps.bellman(*kmsim.maps.random_mdp(50, 3, 0), 0.9)
    line = "run picard --map bellman:0.9 -n 20"
    assert_close(answer(line, {})["residual_bounds"][-1], 0.1191, atol=5e-5)
    report = kmsim.simulate(replace(problem, lipschitz=0.95), kmsim.picard(), 20)
    assert_same_report(answer(line, {"lipschitz": "0.95"}), report)
    assert "Euclidean norm" in cli(f"{line} --geometry hilbert").err


def test_a_worst_hilbert_map_is_tight_under_its_own_length(answer):
    for length in "radius", "diameter":
        asked = f"kmsim.Question(geometry='hilbert', {length}=2)"
        Path("mine.py").write_text(
            f"import kmsim\np = {asked}.worst(kmsim.krasnoselskii(0.4), 6).problem"
        )
        assert answer("run km:0.4 --map mine.py:p -n 6", {"geometry": "hilbert"})["tight"]


@over(GRID + NOISY)
@pytest.mark.filterwarnings("ignore:Hilbert space has no solver")
def test_design(given, answer):
    best = Question(**given).optimize("halpern", 2)
    data = answer("design halpern -n 2", given)
    assert (data["value"], data["claim"]) == (best.value, best.claim)
    assert data["steps"] == best.steps.tolist()


@pytest.mark.parametrize("geometry", ["linf", "hilbert"])
def test_analyze(geometry, answer):
    Path("mine.py").write_text("f = lambda A, B, x: A(x) - B(A(x))")
    flags = "--map A:averaged=1/2 --map B:lipschitz=0.9,offset=0.1 --start x:3"
    given = {"A": kmsim.Map(averaged=0.5), "B": kmsim.Map(0.9, offset=0.1), "x": kmsim.Start(3)}
    expected = kmsim.analyze(lambda A, B, x: A(x) - B(A(x)), geometry, **given)
    assert answer(f"analyze mine.py:f {flags}", {"geometry": geometry})["value"] == expected.value


def test_explore(cli):
    assert cli(f"explore {WORD} -n {N} --radius 3 --lipschitz 0.9 -o page.html").status == 0
    page = kmsim.plots.explore(WORD, N, Question(radius=3, lipschitz=0.9))
    assert Path("page.html").read_text(encoding="utf-8") == page.html


def test_polynomials(cli):
    last = cli("polynomials km -n 3").out.splitlines()[-1]
    assert last == f"R(3) = {kmsim.polynomials('km', 3).residuals[3]}"


def test_json_says_when_its_numbers_are_those_of_any_norm():
    words = "bounds km:1/2 -n 2 --noise 0.1 --geometry hilbert --json"
    (data,) = json.loads(subprocess.check_output([sys.executable, "-m", "kmsim", *words.split()]))
    assert "the bounds of any norm" in data["notices"][0]


def test_a_hilbert_search_lists_no_bound_of_any_norm(answer):
    question = Question(geometry="hilbert")
    data = answer(f"bounds {WORD} --until 0.2", {"geometry": "hilbert"})
    known = {n: value for n, value in enumerate(data["residuals"]) if value is not None}
    assert data["steps"] in known
    assert known == {n: question.worst(SCHEME, n).value for n in known}
