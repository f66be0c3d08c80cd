"""Consoles that are not Linux's own: code pages, cmd.exe's quotes, a full disk."""

import io
import os
import subprocess
import sys
from contextlib import redirect_stdout

import pytest

import kmsim

KM = kmsim.krasnoselskii(0.5).named("α = ½ 漢")


def results():
    kmsim.certify(KM, 2, "proof.json", averaged=0.5, setting="radius")
    kmsim.certify(KM, 2, "hilbert.json", averaged=0.5, geometry="hilbert")
    failing = kmsim.compare(kmsim.iterate(lambda x: -3 * x, [1.0], KM, 2), averaged=0.5)
    halpern = kmsim.halpern(0.5).named(KM.name)
    return [
        KM,
        failing,
        failing.run,
        failing.violations[0],
        kmsim.bounds(KM, 2),
        kmsim.extremal(KM, 2),
        kmsim.worst_cases(KM, 2),
        kmsim.hilbert_bound(KM, 2),
        kmsim.worst_mdp(halpern, 2),
        kmsim.worst_in_dimension(halpern, 2, 2),
        kmsim.polynomials("km", 2),
        kmsim.polynomials("km", 2).residuals[2],
        kmsim.Question().worst(KM, 2),
        kmsim.Question().worst(KM, 2).explain(),
        kmsim.Question(geometry="hilbert").worst(KM, 2).explain(),
        kmsim.Question().optimize(lambda α: kmsim.krasnoselskii(α), 1, {"α": 0.4}),
        kmsim.Question().sweep(lambda α: KM, {"α": [0.5]}, 1),
        kmsim.verify("proof.json"),
        kmsim.verify("hilbert.json"),
    ]


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_every_result_prints_in_a_code_page(encoding):
    console = io.TextIOWrapper(io.BytesIO(), encoding)
    with redirect_stdout(console):
        print(*results(), sep="\n")
    console.seek(0)
    text = console.read()
    assert "linf 0.625" in text
    assert "||Nx^0 - Nx^1||" in text
    assert "\\u6f22" in text


def test_the_quotes_that_cmd_keeps_are_no_part_of_a_word(cli):
    plain = cli(["bounds", "halpern:n/(n+2)", "-n", "9", "--errors=0.1/n"])
    assert plain.status == 0
    assert cli(["bounds", "'halpern:n/(n+2)'", "-n", "9", "--errors='0.1/n'"]) == plain


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="it needs a device that is full")
@pytest.mark.parametrize("words", ["bounds km:1/2 -n 3", "polynomials km -n 40"])
def test_a_full_disk_on_stdout_is_an_error_and_no_traceback(words):
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "kmsim", *words.split()]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2
    assert done.stderr == "Error: cannot write the output: No space left on device\n"
