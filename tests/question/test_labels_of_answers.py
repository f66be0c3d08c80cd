"""What is printed beside a number is the question that it answers."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from oracles import assert_close, resealed

import kmsim
from kmsim import InputError, Map, Question, Start

KM = kmsim.krasnoselskii(0.5)


@pytest.mark.parametrize("assumption", ["errors", "noise"])
def test_a_search_claims_nothing_beyond_its_limit(assumption):
    question = Question(lipschitz=0.9, **{assumption: "0.5/n^2"})
    with pytest.raises(InputError, match="Later ones were not searched") as caught:
        question.steps_needed(kmsim.picard(), 0.01, limit=2)
    assert "stop" not in str(caught.value)
    assert question.steps_needed(kmsim.picard(), 0.01) > 2


def test_a_hilbert_run_is_tight_at_its_horizon_alone(cli):
    assert "tight at n = 10 alone" in cli("tight km:1/2 -n 10 --geometry hilbert").out


@pytest.mark.parametrize(
    "command",
    ["tight km:1/2 -n 3", "run km:1/2 -n 3 --map rotation", "bounds km:1/2 -n 3", "design km -n 2"],
)
@pytest.mark.parametrize("geometry", ["linf", "hilbert"])
def test_json_has_the_whole_question(command, geometry, cli):
    flags = f"--radius 2 --errors 0.01 --lipschitz 1.5 --measure distance --geometry {geometry}"
    data = json.loads(cli(f"{command} {flags} --json").out)
    (data,) = data if isinstance(data, list) else [data]
    asked = {"radius": 2, "errors": "0.01", "lipschitz": 1.5, "averaged": 1, "measure": "distance"}
    assert data.items() >= (asked | {"geometry": geometry}).items()


def test_the_ratio_is_that_of_the_measure():
    run = kmsim.iterate(np.negative, [0.25], kmsim.picard(), 0)
    question = Question(radius=1, lipschitz=3)
    assert question.check(run, fixed_point=[0]).ratio == 0.5 / 4
    assert question.replace(measure="distance").check(run, fixed_point=[0]).ratio == 0.25


def test_bounds_of_any_norm_are_marked_in_a_hilbert_curve(cli):
    line = (
        "bounds halpern:1/2 -n 70 --geometry hilbert --diameter 1 --json --csv c.csv --plot c.svg"
    )
    (data,) = json.loads(cli(line).out)
    assert np.flatnonzero(data["of_any_norm"]).tolist() == list(range(61, 70))
    header, *rows = Path("c.csv").read_text().splitlines()
    assert header == "n,halpern:1/2,halpern:1/2 is of any norm"
    assert [row.endswith("True") for row in rows] == data["of_any_norm"]
    assert "only the bound of any norm" in Path("c.svg").read_text()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_bounds_of_any_norm_are_marked_in_a_report():
    question = Question(geometry="hilbert", diameter=1)
    report = question.check_residuals({501: 0.01}, kmsim.halpern(0.5))
    assert report.to_frame()["bound_is_of_any_norm"][[5, 501]].tolist() == [False, True]
    assert "(that of any norm)" in repr(report)


@pytest.mark.parametrize(
    "ask",
    [
        lambda: Question(radius=1e308).worst(KM, 2),
        lambda: Question(radius=8e307, lipschitz=3).floor(2),
        lambda: Question(radius=8e307, lipschitz=3, geometry="hilbert").worst(kmsim.picard(), 2),
    ],
)
def test_a_length_that_overflows_is_refused(ask):
    with pytest.raises(InputError, match="other units"):
        ask()


def test_a_tiny_length_scales():
    assert_close(Question(diameter=1e-300).worst(KM, 2).value * 1e300, 0.625, 1e-15)


def test_fields_that_the_checker_does_not_read_are_named(cli):
    kmsim.certify(KM, 2, "proof.json")
    assert kmsim.verify("proof.json").unchecked_fields == ()
    content = json.loads(Path("proof.json").read_text()) | {"bound": "1/1000"}
    content["pairs"][0]["also"] = "0"
    Path("proof.json").write_bytes(resealed(content))
    assert "['bound', 'pairs: also'], which are unchecked" in cli("verify proof.json").out


def test_only_a_half_is_written_as_one(cli):
    assert "≤ 1/20)" in cli("hilbert km:1/2 -n 1 --radius 1/20").out
    assert "≤ ½)" in cli("hilbert km:1/2 -n 1").out


def test_latex_keeps_the_letters_of_names():
    answer = kmsim.analyze(lambda Φ, débő: débő - Φ(débő), Φ=Map(), débő=Start())
    assert "after 1 call," in str(answer)
    latex = answer.explain("latex")
    assert latex.isascii()
    assert r"$\Phi$" in latex
    assert r"d\'{e}b\H{o}" in latex


def test_a_figure_as_eps():
    kmsim.plots.save(kmsim.plots.rates({"R": [1, 0.5, 0.3]}), "rates.eps")
    assert Path("rates.eps").read_bytes().startswith(b"%!PS-Adobe-3.0 EPSF")


@pytest.mark.slow
def test_a_figure_as_pgf_compiles_and_its_labels_stay_text():
    label = r"_50% & #1 $x$ \b Φé"
    ax = kmsim.plots.rates({label: [1, 0.5, 0.3]})
    before = ax.get_legend().get_texts()[0].get_text()
    kmsim.plots.save(ax, "rates.pgf")
    assert ax.get_legend().get_texts()[0].get_text() == before
    assert r"\_50\% \& \#1 \$x\$" in Path("rates.pgf").read_text()
    body = r"\begin{document}\input{rates.pgf}\end{document}"
    Path("paper.tex").write_text(r"\documentclass{article}\usepackage{pgf}" + body)
    subprocess.run([shutil.which("pdflatex"), "-halt-on-error", "paper.tex"], check=True)


def test_a_hilbert_run_that_meets_every_bound_is_not_tight_at_one_n_alone():
    q = kmsim.Question(geometry="hilbert", lipschitz=0.9, measure="distance")
    assert "tight at every n, in the distance to x*" in str(q.check(q.worst("km:1/2", 3)))
