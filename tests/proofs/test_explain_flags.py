"""`--explain`, `--latex` and `--whole`."""

import io
import json
from contextlib import redirect_stdout
from fractions import Fraction

import pytest
from proof_reader import Proof

from kmsim import Question, krasnoselskii

BOUNDS = {"tight km:1/2 -n 2": Fraction(5, 8), "hilbert halpern:n/(n+1) -n 4": Fraction(1, 5)}


@pytest.mark.parametrize("command", BOUNDS)
def test_the_proof_follows_the_results(cli, command):
    results = cli(command).out
    explained = cli(f"{command} --explain")
    assert explained.status == 0
    assert explained.out.startswith(results)
    assert Proof(explained.out.removeprefix(results).strip()).bound == BOUNDS[command]


@pytest.mark.parametrize("command", BOUNDS)
def test_latex_stands_alone(cli, command):
    printed = cli(f"{command} --latex").out
    assert printed == cli(f"{command} --explain --latex").out
    assert printed.isascii()
    assert Proof(printed.strip()).bound == BOUNDS[command]


def test_json_gains_one_key(cli):
    plain = json.loads(cli("tight km:1/2 -n 2 --json").out)
    explained = json.loads(cli("tight km:1/2 -n 2 --json --explain").out)
    assert Proof(explained.pop("proof")).bound == Fraction(5, 8)
    assert explained == plain
    both = json.loads(cli("hilbert halpern:n/(n+1) picard -n 2 --json --latex").out)
    assert [Proof(each["proof"]).bound for each in both] == [Fraction(1, 3), 1]


def test_the_proof_has_the_commands_assumptions(cli):
    printed = cli("tight km:1/2 -n 12 --radius 3 --lipschitz 0.9 --whole").out
    answer = Question(radius=3, lipschitz=0.9).worst(krasnoselskii("1/2"), 12)
    assert printed.endswith(answer.explain(whole=True) + "\n")


def test_a_dimension_has_no_proof(cli):
    refused = cli("tight km:1/2 -n 2 --dimension 2 --explain")
    assert refused.status == 2
    assert "without --dimension" in refused.err


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_an_index_stays_one_number_on_a_plain_console(encoding):
    answer = Question(geometry="hilbert").worst(krasnoselskii("1/2"), 10)
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), encoding)):
        proof = answer.explain(whole=True)
    assert "||x^10 - Tx^10||" in proof
    assert "q_10" in proof
