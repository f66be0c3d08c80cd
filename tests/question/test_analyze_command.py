"""`kmsim analyze`."""

import json
import runpy
from pathlib import Path

import pytest
from oracles import assert_close

import kmsim

FILE = """
from kmsim import Map, Start
print("loading")

def viscosity(T, f, x, n):
    print("running")
    for k in range(1, n + 1):
        a = 2 / (k + 2)
        x = a * f(x) + (1 - a) * T(x)
    return x - T(x)

def with_defaults(T=Map(), f=Map(0, offset=0.5), x=Start(), n=10):
    return viscosity(T, f, x, n)

def scaled(x, star, factor, words=None):
    return factor * len(words or "1") * (x - star)

def clipped(T=Map(), x=Start()):
    return x - T(x).clip(0)
"""
VISCOSITY = "mine.py:viscosity --map T --map f:lipschitz=1/2,offset=1/4 --start x:1/2 --arg n=10"


@pytest.fixture(autouse=True)
def users_file(own_folder):
    Path("mine.py").write_text(FILE)


def printed(cli, words):
    return json.loads(cli(f"analyze {words} --json").out)


@pytest.mark.parametrize(("geometry", "value"), [("linf", 0.4500476638), ("hilbert", 0.248015)])
def test_flags_state_the_question(geometry, value, cli):
    data = printed(cli, f"{VISCOSITY} --geometry {geometry}")
    assert_close(data["value"], value, 1e-6)
    assert data["status"].startswith("attained")
    assert data["maps"]["f"] == {"lipschitz": 0.5, "averaged": 1, "offset": 0.25}
    assert (data["starts"], data["arguments"]) == ({"x": 0.5}, {"n": 10})
    assert (data["geometry"], data["calls"]) == (geometry, 21)


def test_the_text_says_what_was_asked(cli):
    assert cli(f"analyze {VISCOSITY}").out == (
        "0.4500476638: the length of what viscosity(n=10) returns after 21 calls, in any norm, for "
        "T with L = 1; f with L = 0.5, offset 0.25; x within 0.5 of x* (attained)\n"
    )


@pytest.mark.parametrize("geometry", ["linf", "hilbert"])
def test_the_proof_is_that_of_python(geometry, cli):
    words = f"mine.py:with_defaults --arg n=2 --geometry {geometry}"
    proof, latex = printed(cli, f"{words} --explain")["proof"], cli(f"analyze {words} --latex").out
    answer = kmsim.analyze(runpy.run_path("mine.py")["with_defaults"], geometry, n=2)
    assert proof == answer.explain()
    assert latex.strip() == answer.explain("latex").strip()


def test_a_flag_overrides_a_default(cli):
    assert_close(printed(cli, "mine.py:with_defaults")["value"], 0.2797006865, 1e-10)
    data = printed(cli, "mine.py:with_defaults --map f:lipschitz=0.5,offset=0.25")
    assert_close(data["value"], 0.4500476638, 1e-10)
    assert data["arguments"] == {"n": 10}
    assert printed(cli, "mine.py:with_defaults --arg n=0 --start x:3")["value"] == 6


@pytest.mark.parametrize(
    ("arguments", "value"),
    [
        ("factor=1/4", 0.25),
        ("factor=-2e1", 20),
        ("factor=1 --arg words=abc", 3),
        ("factor=1 --arg words='10'", 2),
        ("factor=1 --arg words={1,2,3,4}", 4),
    ],
)
def test_an_argument_is_a_number_a_literal_or_text(arguments, value, cli):
    data = printed(cli, f"mine.py:scaled --start x:1 --start star:0 --arg {arguments}")
    assert_close(data["value"], value, 1e-14)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("km:1/2", "FILE.py:NAME"),
        ("mine.py", "name the function"),
        ("mine.py:viscosty", "viscosity"),
        ("mine.py:viscosity", "--start"),
        ("mine.py:viscosity --start x --map T", "missing a required argument: 'f'"),
        ("mine.py:with_defaults --map S", "unexpected keyword argument 'S'"),
        ("mine.py:with_defaults --map T=1", "expected a map"),
        ("mine.py:with_defaults --map T:0.5", "such as lipschitz=1/2"),
        ("mine.py:with_defaults --map T:lipshitz=2", "lipschitz"),
        ("mine.py:with_defaults --map T:offset=1,offset=2", "offset is given twice"),
        ("mine.py:with_defaults --map T:averaged=2", "averaged"),
        ("mine.py:with_defaults --start x:", "expected a start"),
        ("mine.py:with_defaults --start x:-1", "radius"),
        ("mine.py:with_defaults --start T --map T", "T is given twice"),
        ("mine.py:with_defaults --arg n", "such as n=10"),
        ("mine.py:with_defaults --arg n=ten", "TypeError"),
        ("mine.py:with_defaults --arg geometry=hilbert", "--geometry"),
        ("mine.py:with_defaults --geometry l1", "hilbert"),
        ("mine.py:clipped", "mine.py, line 19"),
    ],
)
def test_bad_input_is_named(words, cause, cli):
    outcome = cli(f"analyze {words}")
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err
