import json
import os
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from oracles import assert_close, matrix

import kmsim
from kmsim._files import decoding
from kmsim._files.writing import write_csv
from kmsim._support import memory

STEPS = [F(1, 2), F(5, 8), F(1, 4)]
WEIGHTS = [[1], [F(1, 2), F(1, 2)], [F(1, 4), F(1, 8), F(5, 8)]]
STORED = Path(__file__).parents[1] / "stored"  # written by earlier releases: never regenerate these
one_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


def saved(content, encoding="utf-8"):
    Path("file").write_bytes(content.encode(encoding) if isinstance(content, str) else content)
    return "file"


@pytest.mark.parametrize(
    "text",
    [
        "0.5\n0.625\n0.25\n",
        "0.5,0.625,0.25",
        "0.5\t0.625\t0.25\t\n",
        "  0.5   0.625 0.25  \n",
        "0.5\t\t0.625\t\t0.25\n",
        "0,5;0,625;0,25\n",
        "0,5\n0,625\n0,25\n",
        '"0,5","0,625","0,25"\n',
        "1/2, 5/8, 1/4\n",
        "1 / 2\n5 / 8\n1 / 4\n",
        "5.0E-01\n.625\n25%\n",
        "０．５\n0.625\n0.25\n",
        "My steps, run 3\n\nalpha\n0.5\n\n0.625\n0.25\n\n\n",
        "# tuned\n0.5  # first\n% next\n0.625\n0.25\n",
        ",0\n0,0.5\n1,0.625\n2,0.25\n",
        ",0,1,2\n0,0.5,0.625,0.25\n",
        ",alpha\n0,0.5\n1,0.625\n2,0.25\n",
        "n;step;note\n1;0,5;a\n2;0,625;\n;;\n3;0,25;c\n",
        "n,1,2,3\nalpha,0.5,0.625,0.25\n",
        '"x"\n"1" 0.5\n"2" 0.625\n"3" 0.25\n',
        "sep=;\n0,5;0,625;0,25\n",
        '[0.5, "5/8", 0.25]',
        '{"steps": [0.5, 0.625, 0.25], "note": "mine"}',
    ],
)
@pytest.mark.filterwarnings("ignore:file. read ")
def test_steps_as_people_save_them(text):
    assert kmsim.read_steps(saved(text)) == STEPS


@pytest.mark.parametrize(
    "text",
    [
        "1\n0.5,0.5\n0.25,0.125,0.625\n",
        "1,0,0\n0.5,0.5,0\n0.25,0.125,0.625\n",
        "1;;\n0,5;0,5;\n;;\n0,25;0,125;0,625\n",
        "Weights\n1\n1/2 1/2\n1/4 1/8 5/8\n",
        "1\tNaN\tNaN\n0.5\t0.5\tNaN\n0.25\t0.125\t0.625\n",
        ",0,1,2\n0,1.0,,\n1,0.5,0.5,\n2,0.25,0.125,0.625\n",
        "0,1,2\n1.0,0.0,0.0\n0.5,0.5,0.0\n0.25,0.125,0.625\n",
        "n,w0,w1,w2\n0,1\n1,0.5,0.5\n2,0.25,0.125,0.625\n",
        "w2,w1,w0,n\n0,0,1,0\n0,0.5,0.5,1\n0.625,0.125,0.25,2\n",
        '[[1], [0.5, "1/2"], [0.25, 0.125, 0.625]]',
    ],
)
def test_weights_as_people_save_them(text):
    assert kmsim.read_weights(saved(text)) == WEIGHTS


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_line_endings(encoding, ending):
    text = ending.join(["Schrittgröße", "0,5", "0,625", "0,25", ""])
    assert kmsim.read_steps(saved(text, encoding)) == STEPS


@pytest.mark.filterwarnings("ignore:file")
@one_folder
@given(
    st.lists(st.integers(0, 1000), min_size=1, max_size=5),
    st.sampled_from(",;\t "),
    st.sampled_from(["row", "column", "from 0", "from 1"]),
    st.booleans(),
    st.booleans(),
)
def test_a_file_is_read_rightly_or_not_at_all(thousandths, separator, layout, comma, header):
    cells = [f"{x / 1000:g}".replace(".", ".,"[comma and separator != ","]) for x in thousandths]
    if layout == "row":
        rows = [cells]
    elif layout == "column":
        rows = [["step"]] * header + [[cell] for cell in cells]
    else:
        numbered = enumerate(cells, int(layout[-1]))
        rows = [["i" * (separator == " "), "step"]] * (header or len(cells) == 1) + [
            [f"{k}", x] for k, x in numbered
        ]
    try:
        steps = kmsim.read_steps(saved("\n".join(map(separator.join, rows))))
    except kmsim.InputError:
        # A header settles it, but for short files: "0,1" is one step or two.
        assert not header or layout == "row" or len(cells) <= 2
    else:
        assert steps == [F(x, 1000) for x in thousandths]


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_npy(dtype):
    np.save("steps.npy", np.array([0.3, 0.7], dtype))
    np.save("weights.npy", matrix(kmsim.mann(WEIGHTS), 2).astype(dtype))
    assert kmsim.read_steps("steps.npy") == [F(3, 10), F(7, 10)]
    assert kmsim.read_weights("weights.npy") == WEIGHTS


def test_pickles_are_never_loaded():
    np.save("objects.npy", np.array([F(1, 2)]), allow_pickle=True)
    with pytest.raises(kmsim.InputError, match="pickled"):
        kmsim.read_steps("objects.npy")
    with pytest.raises(kmsim.InputError, match="not text"):
        kmsim.read_steps(saved(pickle.dumps([0.5])))


@pytest.mark.parametrize("header", ["", "step size\n", "# step size\n"])
def test_rising_tenths_are_no_counter(header):
    assert kmsim.read_steps(saved(header + "0,1\n0,2\n0,3\n")) == [F(k, 10) for k in (1, 2, 3)]


def test_steps_and_errors_take_their_own_columns(cli):
    saved("n,alpha,error\n1,0.5,0.01\n2,0.5,0.01\n")
    (result,) = json.loads(cli("bounds km:@file --errors @file -n 2 --json").out)
    assert result["residuals"][2] == pytest.approx(0.63875)


@pytest.mark.parametrize(
    ("word", "header", "same"),
    [
        ("halpern:@file", "alpha,beta", "halpern:0.6"),
        ("ishikawa:@file,@file", "α,β", "ishikawa:0.3,0.6"),
        ("inertial:@file,@file", "momentum,alpha", "inertial:0.6,0.3"),
    ],
)
def test_each_argument_of_a_scheme_takes_its_own_column(cli, word, header, same):
    saved(f"{header}\n0.3,0.6\n0.3,0.6\n")
    read, typed = json.loads(cli(f"bounds {word} {same} -n 2 --json").out)
    assert read["residuals"] == typed["residuals"]


@pytest.mark.parametrize(("header", "kind"), [("n,alpha", "error"), ("n,error", "alpha")])
def test_steps_and_errors_do_not_stand_in_for_each_other(header, kind):
    with pytest.raises(kmsim.InputError, match=f"one column headed '{kind}'"):
        kmsim.read_steps(saved(f"{header}\n1,0.5\n2,0.5\n"), kind=kind)


def test_errors_and_relaxations_may_exceed_one():
    for kind in "error", "relaxation":
        assert kmsim.read_steps(saved("1.5\n2\n"), kind=kind) == [F(3, 2), 2]
        assert kmsim.read_steps(saved("0,5\n"), kind=kind) == [F(1, 2)]
    assert kmsim.read_steps(saved("n,error\n1,1\n2,2\n3,3\n"), kind="error") == [1, 2, 3]
    with pytest.raises(kmsim.InputError, match=r"outside \[0, 2\]"):
        kmsim.read_steps(saved("2.5\n"), kind="relaxation")


def test_an_array_is_not_held_to_the_limits_of_text(monkeypatch):
    monkeypatch.setattr(decoding, "MAX_BYTES", 100)
    monkeypatch.setattr(decoding, "MAX_CELLS", 100)
    np.save("steps.npy", np.tile([0.5, 0.25], 500))
    assert kmsim.read_steps("steps.npy") == [F(1, 2), F(1, 4)] * 500


@pytest.mark.slow
def test_six_million_steps_in_an_array():
    np.save("steps.npy", np.full(6_100_000, 0.5))
    steps = kmsim.read_steps("steps.npy")
    assert (len(steps), steps[-1]) == (6_100_000, F(1, 2))


def test_a_column_of_tenths_with_decimal_commas():
    assert kmsim.read_steps(saved("step\n0,1\n0,1\n0,1\n")) == [F(1, 10)] * 3


def test_a_title_that_may_be_a_mistyped_step_gets_a_notice():
    with pytest.warns(UserWarning, match="line 1 is taken as a title"):
        assert kmsim.read_steps(saved("x0.3\n0.5\n0.625\n0.25\n")) == STEPS


def test_rounded_weights_are_renormalised_with_a_notice():
    with pytest.warns(UserWarning, match="renormalised"):
        rows = kmsim.read_weights(saved("1\n0.5,0.5\n0.333,0.333,0.333\n"))
    assert rows[2] == [F(1, 3)] * 3


@pytest.mark.parametrize(
    ("read", "text", "cause"),
    [
        (kmsim.read_steps, "0.5\n1.5\n", r"line 2: the step 1.5 is outside \[0, 1\]"),
        (kmsim.read_steps, "0.5\nO.6\n0.7\n", "line 2: 'O.6' is not a number"),
        (kmsim.read_steps, "O.5\n0.6\n0.7\n", "line 1: 'O.5' is not a number"),
        (kmsim.read_steps, "alpha\nNaN\n0.5\n", "line 2: 'NaN' is not a number"),
        (kmsim.read_steps, "0.5,,0.7\n", "line 1, cell 2: a value is missing"),
        (kmsim.read_steps, "0.5\t0.6\t\t0.7\n", "line 1, cell 3: a value is missing"),
        (kmsim.read_steps, "0.5\n0.6\nmean 0.55\n", "line 3: expected one row or column"),
        (kmsim.read_steps, "alpha,beta\n0.3,0.6\n", "line 2: expected one row or column"),
        (kmsim.read_steps, "0,1\n", "line 1: this can be read with commas"),
        (kmsim.read_steps, "0\n0.5\n0.6\n", "line 1: 0 may be a step or pandas"),
        (kmsim.read_steps, "0.1,0.2\n0.3,0.4\n", "line 1: expected one row or column"),
        (kmsim.read_steps, "n,step\n1,0.5\n3,0.6\n", "line 3: the index is '3'; expected 2"),
        (kmsim.read_steps, "[0.5,\n0.6", "line 2: not valid JSON"),
        (kmsim.read_steps, "# kmsim steps format 2\n0.5\n", "format version 2"),
        (kmsim.read_steps, "", "no numbers"),
        (kmsim.read_weights, "1\n0.5,0.6\n", "line 2: the weights sum to 1.1"),
        (kmsim.read_weights, "0.5,0.5\n0.2,0.3,0.5\n", "line 1: row 0 takes 1"),
        (kmsim.read_weights, "1\n1.5,-0.5\n", "line 2: the weight -0.5 is negative"),
    ],
)
def test_a_wrong_or_ambiguous_file_gets_its_line_and_cause(read, text, cause):
    with pytest.raises(kmsim.InputError, match=f"^file: .*{cause}"):
        read(saved(text))


def test_the_size_limit(monkeypatch):
    monkeypatch.setattr(decoding, "MAX_BYTES", 2**20)
    with pytest.raises(kmsim.InputError, match="limit of 1 MiB"):
        kmsim.read_steps(saved("0.5\n" * 300_000))


@pytest.mark.parametrize("n", [1, 4])
@pytest.mark.parametrize("lipschitz", ["1", "0.3"])
@pytest.mark.parametrize("family", ["halpern", "km", "mann"])
def test_a_design_reads_back_as_the_same_scheme(cli, family, lipschitz, n):
    saved(cli(f"design {family} -n {n} --lipschitz {lipschitz} --csv best.csv --json").out)
    best = kmsim.optimize(family, n, lipschitz=lipschitz).scheme
    expected = kmsim.bounds(best, n, exact=True).residuals
    for file in "best.csv", "file":
        (read,) = json.loads(cli(f"bounds {family}:@{file} -n {n} --exact --json").out)
        assert [*map(F, read["residuals"])] == [*expected]


@pytest.mark.parametrize("ending", ["csv", "json"])
def test_stored_designs_of_format_1(ending):
    assert kmsim.read_steps(STORED / f"steps-1.{ending}") == [F(1, 2), F(5, 8), F(89, 128)]
    scheme = kmsim.mann(kmsim.read_weights(STORED / f"weights-1.{ending}"))
    assert_close(kmsim.residual_bounds(scheme, 2), [1, 3 / 4, 17 / 28], atol=1e-8)


def test_a_failed_write_leaves_the_old_file():
    def rows():
        yield [1]
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_csv(saved("old"), rows())
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"file": "old"}


def test_text_in_a_csv_cell_is_not_a_formula():
    write_csv("file", [["=1+1", "a,b", -0.5]])
    assert Path("file").read_text() == '\'=1+1,"a,b",-0.5\n'


@pytest.mark.parametrize("header", ["", "step\n", "n,step\n"])
def test_a_long_column_is_read_and_checked_to_its_end(header):
    def lines(cells):
        return header + "".join(
            f"{k}," * ("," in header) + f"{x}\n" for k, x in enumerate(cells, 1)
        )

    cells = [f"{k}.0e-4" for k in range(1, 3001)]
    assert kmsim.read_steps(saved(lines(cells))) == [F(k, 10**4) for k in range(1, 3001)]
    assert kmsim.read_steps(saved(lines([*cells, "1/3"])))[-2:] == [F(3, 10), F(1, 3)]
    with pytest.raises(kmsim.InputError, match=r"the step 1\.5 is outside"):
        kmsim.read_steps(saved(lines([*cells, "1.5"])))
    with pytest.raises(kmsim.InputError, match=r"line 300[12]"):
        kmsim.read_steps(saved(lines(cells) + "3002,0.5\n"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1" * 200_000 + "x", "not a number"),
        ("0." + "1" * 400_000, "too many digits"),
        ("0\n" * 6_000_001, "limit of 6,000,000 values"),
        ("0 " * 6_000_002, "limit of 6,000,000 values"),
        ("0.5;" * 3000 + "\n" + "0.5;0.5\n" * 3000, "limit of 6,000,000 values"),
    ],
    ids=range(5),
)
def test_limits_bound_the_cost(text, cause):
    with pytest.raises(kmsim.InputError, match=cause):
        kmsim.read_steps(saved(text))


@pytest.mark.parametrize("name", ["~steps.csv", "loop", "x" * 5000], ids=range(3))
@pytest.mark.parametrize(
    "line",
    ["bounds km:@{} -n 1", "verify {}", "check picard {}", "run picard -n 1 --map {}/a.py:T"],
)
def test_a_name_that_leads_nowhere(cli, line, name):
    Path("loop").symlink_to("loop")
    assert cli(line.format(name).split(" ")).status == 2
    assert cli(["bounds", "picard", "-n", "1", "--csv", name]).status == 2 * (name[0] != "~")


@pytest.mark.parametrize("read", [kmsim.read_steps, kmsim.read_run, kmsim.verify])
def test_a_null_in_a_name(read):
    """Only Python can pass one: a command line cannot hold it."""
    with pytest.raises(kmsim.InputError, match="not a file name"):
        read("a\0b")


@pytest.mark.parametrize("options", ["--exact", "--exact --json --csv r.csv", "--until 0.5", ""])
def test_a_fraction_with_more_digits_than_python_prints(cli, options):
    long = "1/" + "3" * 5000
    done = cli(f"bounds halpern:{long} km:@{saved(long)} -n 1 --lipschitz {long} {options}")
    assert (done.status, done.err) == (options.startswith("--until"), "")
    assert repr(kmsim.bounds(kmsim.picard(), 1, True, long)).endswith("R(1) = 3.000000000e-5000")


@pytest.mark.parametrize(
    ("membership", "limit"),
    [
        ("0::/slurm/job/step", "slurm/job/memory.max"),
        ("4:cpu,memory:/a/b", "memory/a/memory.limit_in_bytes"),
    ],
)
def test_a_memory_limit_on_an_outer_control_group_is_found(monkeypatch, membership, limit):
    monkeypatch.setattr(memory, "_GROUPS", Path("groups"))
    monkeypatch.setattr(memory, "_MEMBERSHIP", Path(saved(membership)))
    assert memory.available() > 0
    Path("groups", limit).parent.mkdir(parents=True)
    Path("groups", limit).write_text("1000\n")
    assert memory.available() == 0


def test_a_fifo_is_read_and_written(cli):
    os.mkfifo("pipe")
    np.save("steps.npy", [0.5, 0.625, 0.25]), np.savez("run.npz", x=[1, 2], Tx=[2, 3])
    with ThreadPoolExecutor(1) as pool:
        pool.submit(Path("pipe").write_bytes, Path("steps.npy").read_bytes())
        assert kmsim.read_steps("pipe") == STEPS
        pool.submit(Path("pipe").write_bytes, Path("run.npz").read_bytes())
        assert [*kmsim.read_run("pipe").images] == [2, 3]
        received = pool.submit(Path("pipe").read_text)
        assert cli("bounds km:1/2 -n 1 --csv pipe").status == 0
        assert received.result() == "n,km:1/2\n0,1.0\n1,0.75\n"
    assert Path("pipe").is_fifo()
