import csv
import json
from pathlib import Path

import numpy as np
import pytest
from oracles import assert_close, run_on

import kmsim
from kmsim._cli.problems import MAPS

# pytest would show the libraries' deprecations, which a user never sees, as notes on stderr.
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def sheet(path):
    return list(csv.reader(Path(path).read_text().splitlines()))


@pytest.mark.parametrize(
    "word", ["km:1/2", "halpern:n/(n+2)", "ishikawa:min(0.3,1/n),0.6", "picard", "two-point:3/4"]
)
@pytest.mark.parametrize("options", ["-n 0", "-n 15 --lipschitz 1.1"])
def test_tight(cli, word, options):
    done = cli(f"tight {word} {options} --json")
    report = json.loads(done.out)
    assert (done.status, done.err, report["tight"], report["scheme"]) == (0, "", True, word)
    assert report["distance_gap"] < 1e-12


def test_bounds(cli):
    done = cli("bounds km:1/2 halpern:n/(n+1) -n 2 --diameter 2 --json --csv r.csv")
    km, halpern = json.loads(done.out)
    assert (km["scheme"], km["residuals"]) == ("km:1/2", [2, 1.5, 1.25])
    assert_close(halpern["residuals"], [2, 3 / 2, 11 / 9], atol=1e-15)
    assert sheet("r.csv")[::2] == [["n", "km:1/2", "halpern:n/(n+1)"], ["1", "1.5", "1.5"]]


def test_exact_bounds(cli):
    assert "257219/3628800" in cli("bounds km:1/(n+1) -n 6 --exact --distances --csv d.csv").out
    assert sheet("d.csv")[-1] == ["km:1/(n+1)", "5", "6", "257219/3628800"]
    (item,) = json.loads(cli("bounds km:0.3 -n 1 --exact --json --diameter 0.1").out)
    assert item["residuals"] == ["1/10", "79/1000"]


def test_until(cli):
    done = cli("bounds halpern:n/(n+2) picard --until 0.02 --diameter 2")
    assert "halpern:n/(n+2) needs n = 393" in done.out
    assert "picard does not reach 0.02 by n = 1000000" in done.out
    assert done.status == 1


@pytest.mark.parametrize(
    ("words", "key", "value"),
    [
        ("halpern:n/(n+2) --anchor", "residuals", 0.2797006865),
        ("relaxed:1.5 --averaged 1/2 --setting radius", "residuals", 0.1858677949),
        ("km:1/2 --radius 1 --lipschitz 0.9 --measure distance", "to_fixed_point", 0.95**10),
    ],
)
@pytest.mark.parametrize("table", ["", "--distances"])
def test_bounds_of_the_other_questions(cli, words, key, value, table):
    (item,) = json.loads(cli(f"bounds {words} -n 10 {table} --json").out)
    assert item[key][10] == pytest.approx(value, abs=1e-10)


def test_exact_distance_and_steps_to_it(cli):
    words = "bounds km:1/2 --radius 1/2 --lipschitz 1/2 --measure distance"
    assert cli(f"{words} -n 10 --exact").out.split()[-1] == "59049/2097152"  # ½ (¾)¹⁰
    assert "needs n = 6" in cli(f"{words} --until 0.1").out


@pytest.mark.parametrize("name", [*MAPS, "rotation:pi/7", "bellman:0.9"])
def test_run_on_each_map(cli, name):
    done = cli(f"run km:1/2 halpern:n/(n+1) --map {name} -n 20 --json")
    assert done.status == 0
    for report in json.loads(done.out):
        assert report["holds"]
        assert report["lipschitz"] == (0.9 if name == "bellman:0.9" else 1)
        assert 0.1 < report["ratio"] <= 1 + 1e-9


def test_run_on_a_users_map(cli):
    Path("mine.py").write_text("print('loading')\nx0 = [1, 2]\nT = lambda x: -1.5 * x\n")
    failed = cli("run km:1/2 --map mine.py:T -n 5")
    assert failed.status == 1
    assert "lipschitz: ‖Tx^0 − Tx^" in failed.out
    passed = cli("run km:1/2 --map mine.py:T -n 5 --lipschitz 1.5 --x0 4,0 --norm inf --json")
    assert (passed.status, json.loads(passed.out)[0]["residuals"][:2]) == (0, [10, 2.5])


def test_run_with_an_anchor(cli):
    Path("mine.py").write_text("x0 = [0]\nT = lambda x: 1 - x\n")
    words = "run halpern:1/3 --map mine.py:T -n 1 --diameter 1 --json"
    (report,) = json.loads(cli(f"{words} --u 1").out)
    assert (report["holds"], report["residuals"], report["residual_bounds"]) == (
        True,
        [1, 1],
        [1, 1],
    )
    assert "give --u" in cli(f"{words} --anchor").err
    Path("mine.py").write_text("x0 = [0]\nu = [1]\nT = lambda x: 1 - x\n")
    assert json.loads(cli(f"{words} --anchor").out) == [report]


def test_run_holds_a_map_to_its_claim_of_averagedness(cli):
    assert cli("run picard relaxed:1.5 --map douglas-rachford --averaged 1/2 -n 20").status == 0
    assert cli("run picard --map rotation:pi/2 -n 20").status == 0
    failed = cli("run picard --map rotation:pi/2 --averaged 1/2 -n 20")
    assert (failed.status, "lipschitz: ‖Nx^" in failed.out) == (1, True)


def test_run_measures_the_distance(cli):
    words = "run km:1/2 -n 2 --measure distance --json --plot r.svg --scale semilog --map"
    (report,) = json.loads(cli(f"{words} rotation:pi/2").out)
    assert_close(report["to_fixed_point"], [1 / 2, 8**-0.5, 1 / 4], atol=1e-15)
    assert report["fixed_point_bounds"] == [0.5] * 3
    assert "its fixed point" in cli(f"{words} gradient").err


def test_run_with_residuals_only(cli):
    done = cli("run halpern:n/(n+1) --map rotation -n 20000 --residuals-only --json")
    assert json.loads(done.out)[0]["residuals"][-1] == pytest.approx(1 / 20001)


def test_check(cli):
    run = run_on(kmsim.maps.shift(12), kmsim.krasnoselskii(0.5), 10)
    np.savez("run.npz", points=run.points, images=run.images)
    np.savez_compressed("other.npz", iterates=np.float32(run.points), Tx=np.float32(run.images))
    assert cli("check km:1/2 run.npz --norm 1").status == 0
    assert cli("check km:1/2 other.npz --norm 1").status == 0
    assert cli("check km:1/2 run.npz --norm 1 --diameter 1.9").status == 1
    wrong = cli("check halpern:1/2 run.npz")
    assert wrong.status == 1
    assert "scheme: x^2 is" in wrong.out
    assert "norm 2" in wrong.out  # nobody chose it, and it may be the cause


def test_hilbert(cli):
    (long,) = json.loads(cli("hilbert halpern:n/(n+1) -n 999 --json").out)
    assert (long["hilbert"][-1], long["source"][-1]) == (0.001, "formula")
    assert long["ratio"][-1] == pytest.approx(sum(1 / k for k in range(1, 1001)))
    short = cli("hilbert halpern:n/(n+1) -n 3 --setting diameter --csv h.csv")
    assert short.out.startswith("diameter setting")
    assert float(sheet("h.csv")[-1][3]) == pytest.approx(2 / 5, abs=1e-6)


def test_polynomials(cli):
    assert cli("polynomials km -n 1").out == "R(0) = 1\nR(1) = 1 - α + α^2\n"
    assert "d_{1,0} = \\alpha\n" in cli("polynomials km -n 1 --row 1 --latex").out


def test_verify(cli):
    assert cli("tight km:1/2 -n 3 --certificate proof.json").status == 0
    assert json.loads(cli("verify proof.json --json").out)["residuals"][3] == "69/128"
    Path("proof.json").write_text(Path("proof.json").read_text().replace("69/128", "67/128"))
    assert cli("verify proof.json")[:2] == (1, "Rejected: R(3) is wrong\n")


@pytest.mark.parametrize("n", [0, 3])
@pytest.mark.parametrize(
    "command",
    ["tight km:1/2", "bounds picard", "run km:0 --map markov", "hilbert km:1/2", "design km"],
)
def test_every_command_plots(cli, command, n):
    assert cli(f"{command} -n {n} --plot figure.svg")[::2] == (0, "")
    assert "<svg" in Path("figure.svg").read_text(encoding="utf-8")


def test_a_notice_goes_to_stderr(cli):
    Path("w.csv").write_text("1\n0.33,0.66\n")
    done = cli("bounds mann:@w.csv -n 1 --json")
    assert done.err.startswith("Note: w.csv: rounded weights were renormalised")
    assert json.loads(done.out)[0]["residuals"][1] == pytest.approx(7 / 9)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("bounds halpren:1/2 -n 3", "Did you mean 'halpern'"),
        ("bounds km -n 3", "write it like km:1/2"),
        ("bounds ishikawa:0.3 -n 3", "ishikawa:0.3,0.6"),
        ("bounds km:1.5 -n 3", "step 1 is 1.5"),
        ("bounds km:nan -n 3", "'nan'"),
        ("bounds km:1/(3-n)^2 -n 5", "divides by zero at step 3"),
        ("bounds km:9^9^9^9 -n 3", "too large"),
        ("bounds km:1/sqrt(n+1) -n 3 --exact", "irrational"),
        ("bounds km:@absent.csv -n 3", "absent.csv: cannot read it"),
        ("bounds km:@two.csv -n 3", "step 3 is missing"),
        ("bounds mann:@two.csv -n 1", "line 1: the weights sum to 0.5"),
        ("bounds km:1/2", "give a horizon"),
        ("bounds km:1/2 -n -1", "-n"),
        ("bounds km:1/2 --until 0", "tolerance must be positive"),
        ("bounds km:1/2 -n 3 --lipschitz big", "Lipschitz constant"),
        ("bounds km:1/2 -n 3 --csv absent/r.csv", "folder does not exist"),
        ("bounds km:1/2 -n 3 --csv r.csv --plot r.gif", "figure format"),
        ("tight km:1/2 -n 1000000", "would fit"),
        ("run km:1/2 -n 3 --map rotaton", "Did you mean 'rotation'"),
        ("run km:1/2 -n 3 --map rotation --x0 1,2,3", "at iterate 0"),
        ("run km:1/2 -n 3 --map bad.py:nan", "at iterate 0 contains NaN"),
        ("run km:1/2 -n 3 --map bad.py:longer", "shape (2,) at iterate 0"),
        ("check km:1/2 two.csv", "too few iterates"),
        ("check km:1/2 objects.npz", "allow_pickle"),
        ("check km:1/2 unnamed.npz", "expected exactly one array"),
        ("hilbert km:0.3 -n 5 --setting ball", "unknown setting"),
        ("verify absent.json", "cannot read absent.json"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(cli, line, cause):
    Path("two.csv").write_text("0.5\n0.5\n")
    Path("bad.py").write_text("x0 = [1]\nnan = lambda x: [float('nan')]\nlonger = lambda x: [1, 2]")
    np.savez("objects.npz", points=[None], images=[None])
    np.savez("unnamed.npz", [1], [1])
    before, done = set(Path().iterdir()), cli(line)
    assert (done.status, done.out) == (2, "")
    assert cause in done.err
    assert set(Path().iterdir()) == before


@pytest.mark.parametrize("command", ["verify", "check", "bounds"])
def test_a_command_alone_shows_its_usage(cli, command):
    outcome = cli(command)
    assert (outcome.status, "Usage" in outcome.err) == (2, True)
