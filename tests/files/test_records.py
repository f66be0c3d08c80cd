"""Recorded runs, in the files that their owners have."""

import io
import itertools
import json
import os
import struct
import sys
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pytest
from oracles import assert_close
from scipy.io import savemat

import kmsim

RUN = kmsim.iterate(kmsim.maps.rotation(0.7).map, [1.1, 2.3], kmsim.krasnoselskii(0.5), 20)
X, Y = RUN.points, RUN.images


@pytest.mark.parametrize("fmt", ["%.18e", "%.6f", "%.4f", "%g", "%.5e"])
@pytest.mark.parametrize("delimiter", [",", " ", "\t"])
def test_a_text_log_is_allowed_the_rounding_of_its_digits(cli, fmt, delimiter):
    np.savetxt("x.csv", X, fmt, delimiter), np.savetxt("y.csv", Y, fmt, delimiter)
    record = kmsim.read_run("x.csv", "y.csv")
    worst = max(np.abs(record.points - X).max(), np.abs(record.images - Y).max())
    assert worst <= record.rounding <= max(2 * worst, 1e-18)
    assert cli("check km:1/2 x.csv --images y.csv")[::2] == (0, "")
    assert cli("check km:0.501 x.csv --images y.csv").status == 1
    assert cli("check km:1/2 x.csv --images y.csv --tolerance 0").status == (fmt != "%.18e")
    alone = json.loads(cli("check km:1/2 x.csv --json").out)
    assert (alone["holds"], alone["n"], len(alone["notes"])) == (True, 19, 1)


def table(header, *columns, fmt="%.17g"):
    np.savetxt("run.csv", np.column_stack(columns), fmt, ",", header=header, comments="")
    return "run.csv"


@pytest.mark.parametrize("header", ["x1,x2,Tx1,Tx2", "x,y,Tx,Ty", "x[0],x[1],image_0,image_1"])
def test_points_and_images_in_one_table(header):
    assert_close(kmsim.read_run(table(header, X, Y))[:2], [X, Y])


@pytest.mark.parametrize("header", ["k,a,b,residual", ",x1,x2,cost", "iteration,x,y,time"])
def test_other_columns_are_left_out_with_a_notice(header):
    with pytest.warns(UserWarning, match="left out"):
        points, images, _ = kmsim.read_run(table(header, range(21), X, RUN.residuals))
    assert_close(points, X)
    assert images is None


def test_a_log_that_skips_iterates_is_refused():
    with pytest.raises(kmsim.InputError, match="line 3: the index is '10'; expected 1"):
        kmsim.read_run(table("k,x1,x2", range(0, 210, 10), X))


def test_pandas_column_numbers_are_never_taken_for_a_point():
    Path(table("0,1", Y)).rename("y.csv")
    with pytest.warns(UserWarning, match="pandas"):
        assert_close(kmsim.read_run(table("0,1", X), "y.csv")[:2], [X, Y])
    with pytest.raises(kmsim.InputError, match="pandas"):
        kmsim.read_run("run.csv")


def test_matlab_json_and_npy(cli):
    savemat("rows.mat", {"points": X, "images": Y, "note": "mine"}, do_compression=True)
    savemat("columns.mat", {"X": X.T, "TX": Y.T})
    savemat("old.mat", {"x": X, "Tx": Y}, format="4")
    Path("run.json").write_text(json.dumps({"points": X.tolist(), "images": Y.tolist()}))
    np.save("x.npy", X), np.save("y.npy", Y)
    for files in ["rows.mat"], ["old.mat"], ["run.json"], ["x.npy", "y.npy"]:
        assert_close(kmsim.read_run(*files)[:2], [X, Y])
    refused = cli("check km:1/2 columns.mat")
    assert (refused.status, "--columns" in refused.err) == (2, True)
    assert cli("check km:1/2 columns.mat --columns").status == 0


def test_whole_doubles_that_matlab_saved_as_bytes_are_doubles():
    x = np.array([[128, 64], [64, 32], [32, 16]])
    savemat("run.mat", {"x": x.astype(np.uint8)})
    data = bytearray(Path("run.mat").read_bytes())
    data[144] = 6  # the class becomes double, and the bytes stay
    Path("run.mat").write_bytes(data)
    assert np.diff(kmsim.read_run("run.mat").points, axis=0).tolist() == [[-64, -32], [-32, -16]]
    savemat("run.mat", {"x": 1j * x})
    assert kmsim.read_run("run.mat").points.tolist() == (1j * x).tolist()


def test_a_matlab_vector_is_a_run_of_numbers(cli):
    x = (-3.0) ** np.arange(12)
    savemat("run.mat", {"x": x, "Tx": -3 * x})
    assert "lipschitz:" in cli("check picard run.mat").out


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(400), "save it with -v7"),
        (b"# name: x\n# type: matrix\n1 2\n3 4\n", "Octave"),
        (b"MATLAB 5.0", "cannot read it as a MATLAB file"),
        (b"PK\3\4 cut off", "cannot read it as an .npz"),
        (b"1.5,2.5\n3.5\n", "line 2: a value is missing"),
        (b"1.5,2.5\n3.5,nan\n", "line 2: 'nan' is not a number"),
    ],
)
def test_a_bad_record_gets_its_cause(data, cause):
    Path("run.mat").write_bytes(data)
    with pytest.raises(kmsim.InputError, match=cause):
        kmsim.read_run("run.mat")


@pytest.mark.parametrize("reader", [kmsim.read_run, kmsim.read_residuals])
@pytest.mark.parametrize("array", [np.zeros(0), np.zeros((3, 0)), np.full((4, 2), np.inf)])
def test_an_array_without_finite_numbers(reader, array):
    np.save("run.npy", array), np.savez("run.npz", x=array, Tx=array, n=array)
    for name in "run.npy", "run.npz":
        with pytest.raises(kmsim.InputError):
            reader(name)


def test_arrays_are_counted_in_double_precision(monkeypatch):
    monkeypatch.setattr("kmsim._files.arrays.available", lambda: 10**7)
    small = np.zeros((1000, 500), np.int8)
    np.savez_compressed("run.npz", points=small, images=small)
    savemat("run.mat", {"points": small, "images": small})
    for name in "run.npz", "run.mat":
        with pytest.raises(kmsim.InputError, match="too much to check in memory"):
            kmsim.read_run(name)


def test_members_with_the_same_stem_are_not_confused():
    def write(*names):
        with zipfile.ZipFile("run.npz", "w") as archive:
            for name, array in zip(names, (X, Y, Y[:1]), strict=True):
                np.save(data := io.BytesIO(), array)
                archive.writestr(name, data.getvalue())
        return "run.npz"

    assert_close(kmsim.read_run(write("points.npy", "images.npy", "old/points.npy")).points, X)
    with pytest.raises(kmsim.InputError, match="exactly one"):
        kmsim.read_run(write("points.npy", "images.npy", "points"))


def test_columns_pair_by_their_numbers_in_any_order():
    Path("run.csv").write_text("x2,x1,Tx1,Tx2\n2.5,1.5,3.5,4.5\n6.5,5.5,7.5,8.5\n")
    points, images, _ = kmsim.read_run("run.csv")
    assert (points.tolist(), images.tolist()) == (
        [[1.5, 2.5], [5.5, 6.5]],
        [[3.5, 4.5], [7.5, 8.5]],
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,Tx\nabout 1.5,2.5\n3.5,4.5\n5.5,6.5\n", "line 2: 'about 1.5' is not a number"),
        ("x1,x2,Tx1,Tx2\n1.5,2.5,3.5,\n4.5,5.5,6.5,\n", "line 2: a value is missing"),
    ],
)
def test_a_damaged_row_or_column_is_not_dropped(text, cause):
    Path("run.csv").write_text(text)
    with pytest.raises(kmsim.InputError, match=cause):
        kmsim.read_run("run.csv")


@pytest.mark.parametrize("header", ["u1,u2,v1", "t=0.5,t=1.0,t=1.5"])
def test_other_columns_keep_their_order(header):
    Path("run.csv").write_text(f"{header}\n1.5,2.5,3.5\n4.5,5.5,6.5\n")
    with warnings.catch_warnings(action="ignore"):  # numbers in a header get a notice
        assert kmsim.read_run("run.csv").points.tolist() == [[1.5, 2.5, 3.5], [4.5, 5.5, 6.5]]


def written(text, name="run.csv"):
    """A slash with spaces around it ends a line."""
    Path(name).write_text(text.replace(" / ", "\n") + "\n", encoding="utf-8")
    return name


def read(text, reader=kmsim.read_run, **options):
    """(what was read, all the notices)."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = reader(written(text), **options)
    return found, " ".join(str(each.message) for each in caught)


def verdict(cli, line):
    done = cli(f"check {line} --json")
    report = json.loads(done.out, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))
    assert done.status == (0 if report["holds"] else 1)
    return report


def test_a_counter_does_not_hide_a_divergence(cli):
    written(",iteration,x / 0,0,0.01 / 1,1,-0.02 / 2,2,0.04 / 3,3,-0.08 / 4,4,0.16")
    report = verdict(cli, "picard run.csv --norm inf")
    assert report["violations"]
    assert report["residuals"][-1] == pytest.approx(0.24)


@pytest.mark.parametrize(
    "name", ["k", "Iteración", "迭代", "Schritt", "s", "t", "step", "step_number", ""]
)
@pytest.mark.parametrize("place", [0, 1, 2])
def test_a_counter_is_no_coordinate_and_must_count_every_iterate(name, place):
    def text(counter):
        rows = [["x", "y"], ["0.5", "1.5"], ["-0.25", "2.5"], ["0.75", "0.5"], ["0.1", "0.2"]]
        for row, cell in zip(rows, [name, *counter], strict=True):
            row.insert(place, str(cell))
        return " / ".join(map(",".join, rows))

    for counter in range(4), [1.0, 2.0, 3.0, 4.0]:
        record, notice = read(text(counter))
        assert record.points.tolist() == [[0.5, 1.5], [-0.25, 2.5], [0.75, 0.5], [0.1, 0.2]]
        assert f"{name!r} as the counter" in notice or f"column {place + 1} as the" in notice
    for counter in [0, 3, 6, 9], [1, 10, 100, 1000], [0, 1, 1, 2], [3, 2, 1, 0]:
        with pytest.raises(kmsim.InputError, match="the index is"):
            read(text(counter))


def test_a_coordinate_that_drifts_in_two_matrices_is_no_counter():
    x = np.column_stack([range(21), X])
    np.save("x.npy", x), np.save("y.npy", x + np.eye(3)[0])
    assert_close(kmsim.read_run("x.npy", "y.npy")[:2], [x, x + np.eye(3)[0]])


def test_a_counter_among_arrays():
    np.save("run.npy", np.column_stack([X, range(21)]))
    with pytest.warns(UserWarning, match="column 3 as the counter"):
        assert_close(kmsim.read_run("run.npy").points, X)
    np.savez("run.npz", x=X, Tx=Y, saved=np.arange(0, 63, 3))
    with pytest.raises(kmsim.InputError, match="entry 2 of 'saved': the index is 3"):
        kmsim.read_run("run.npz")


@pytest.mark.parametrize(
    "names", ["x,g(x)", "x_n,F(x_n)", "p,φ(p)", "x,fx", "x,x_next", "value,Tx"]
)
def test_an_image_by_another_name_is_announced_and_checked(cli, names):
    _, notice = read(f"n,{names} / 0,1,0.5 / 1,0.5,0.25 / 2,0.25,0.125 / 3,0.125,0.0625")
    assert f"{names.split(',')[1]!r} as the images" in notice
    with warnings.catch_warnings(action="ignore"):
        assert verdict(cli, "picard run.csv")["holds"]
        assert verdict(cli, "km:1/2 run.csv")["violations"][0]["kind"] == "scheme"


@pytest.mark.parametrize(
    "names", ["x y Tx Ty", "a b T(a) T(b)", "x1 x2 g(x)[1] g(x)[2]", "i I Ti TI"]
)
def test_images_pair_by_name_in_any_order(names):
    for order in itertools.permutations(range(4)):
        rows = [names.split(), ["1.5", "2.5", "-1.5", "-2.5"], ["3.5", "4.5", "-3.5", "-4.5"]]
        (x, y, _), _ = read(" / ".join(",".join(row[c] for c in order) for row in rows))
        assert (x.shape, y.tolist()) == ((2, 2), (-x).tolist())


def test_a_file_of_images_pairs_by_name_too():
    written("n,Tb,Ta / 0,-2.5,-1.5 / 1,-4.5,-3.5", "y.csv")
    (x, y, _), _ = read("a,b / 1.5,2.5 / 3.5,4.5", images="y.csv")
    assert y.tolist() == (-x).tolist() == [[-1.5, -2.5], [-3.5, -4.5]]


@pytest.mark.parametrize(
    ("text", "cause", "choice", "first"),
    [
        ("n,Distance / 0,0.5 / 1,0.5 / 2,0.5", "points or residuals", "distance", [[0.5]]),
        ("n,delta / 0,0.5 / 1,0.5 / 2,0.5", "no column holds points", 2, [[0.5]]),
        ("pri res,dua res / 0.5,0.4 / 0.6,0.3", "points or residuals", [2, 1], [[0.4, 0.5]]),
        ("x,dist / 0.5,0.4 / 0.6,0.3", "may not be coordinates", "x,dist", [[0.5, 0.4]]),
        ("x,y / 0,1.5 / 1,0.5 / 2,0.7", "coordinate or a counter", "x,y", [[0, 1.5]]),
        ("n,s,x / 0,0,1.5 / 1,1,0.5 / 2,2,0.7", "coordinate or a counter", "x", [[1.5]]),
        ("x,y / 1,0.5 / 0.5,0.25 / 0.25,0.1", "beside their images", "x:y", [[1], [0.5]]),
        ("x1,g1 / 0.5,0.4 / 0.6,0.3", "may not be the images", "x1:", [[0.5]]),
        ("x,f(x),g(x) / 0.5,0.4,0.3 / 1,2,3", "may be the image of", "x:g(x)", [[0.5], [0.3]]),
        ("x1,x2,Tx1 / 0.5,0.4,0.3 / 1,2,3", "cannot be paired", "x1", [[0.5], [0.3]]),
        ("x,aa,bb / 0.5,0,1 / 0.1,1,3 / 0.2,2,5", "may count the", "x,bb", [[0.5, 1]]),
    ],
)
def test_two_readings_are_refused_until_the_points_are_named(text, cause, choice, first):
    with pytest.raises(kmsim.InputError, match=f"{cause}.*--points"):
        read(text)
    record, _ = read(text, points=choice)
    assert [part[0].tolist() for part in record[:2] if part is not None] == first


@pytest.mark.parametrize("header", ["n,value", "Var1,Var2", "n,pos,vel", "k,price,wage"])
def test_points_that_are_never_negative_are_read_and_the_other_reading_is_named(header):
    names = header.split(",")
    coordinates = [name for name in names if name not in ("n", "k")]
    x = np.outer(0.5 ** np.arange(5), [1.5, 2.5][: len(coordinates)])
    counter = [range(5)] * (names != coordinates)
    with pytest.warns(UserWarning, match=f"If '{coordinates[0]}' holds residuals.*--residuals"):
        assert kmsim.read_run(table(header, *counter, x)).points.tolist() == x.tolist()


@pytest.mark.parametrize(
    ("choice", "cause"),
    [("z", "nothing is named 'z'"), ("x,1", "twice"), ("x:Tx,y", "only some"), ([], "takes names")],
)
def test_a_bad_choice_of_points(choice, cause):
    with pytest.raises(kmsim.InputError, match=cause):
        read("x,y,Tx / 0.5,0.4,0.3 / 1,2,3", points=choice)


@pytest.mark.parametrize(
    "text",
    [
        "x,Tx / 2000,-4000 / -1000,500 / -250,125",
        "x, Tx / 2000, -4000 / -1000, 500 / -250, 125",
        "2024 results / x Tx / - - / 2000 -4000 / -1000 500 / -250 125",
        'x,Tx / "2,000.0","-4,000.0" / "-1,000.0",500.0 / -250.0,125.0',
        "x;Tx / 2.000,0;-4.000,0 / -1.000,0;500,0 / -250,0;125,0",
        "# x,Tx / 2000,-4000 / -1000,500 / -250,125",
        "# x,Tx / 2000 -4000 / -1000 500 / -250 125",
        "# my run / # x Tx / # on Monday / 2000 -4000 / -1000 500 / -250 125",
        "% Tx; x / -4000;2000 / 500;-1000 / 125;-250",
        "| x | Tx | / |---|---| / | 2000 | -4000 | / | -1000 | 500 | / | -250 | 125 |",
    ],
)
def test_no_header_or_separator_changes_a_value(text):
    (x, y, _), notice = read(text)
    assert (x.tolist(), y.tolist()) == ([[2000], [-1000], [-250]], [[-4000], [500], [125]])
    assert not notice


@pytest.mark.parametrize("text", ['x / "2,000" / "-1,000" / 500', "n;x / 0;2.000 / 1;500"])
def test_thousands_or_decimals(text):
    with pytest.raises(kmsim.InputError, match="decimals or thousands"):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "2000,1000,500.0 / 3,1.5,0.75",
        ",0,1,2 / 0,2000,1000,500.0 / 1,3,1.5,0.75",
        "0,1,2 / 2000,1000,500.0 / 3,1.5,0.75",
        "n,0,1,2 / x2,3,1.5,0.75 / x1,2000,1000,500.0",
    ],
)
def test_a_run_in_columns_takes_no_index_for_a_value(text):
    record, _ = read(text, columns=True)
    assert record.points.tolist() == [[2000, 3], [1000, 1.5], [500, 0.75]]


@pytest.mark.parametrize(
    "text",
    [
        "n,x,error / 0,1.0, / 1,0.5,0.5 / 2,0.25,0.25",
        "n x error / 0 1.0 / 1 0.5 0.5 / 2 0.25 0.25",
        "n,Abstand,x / 0,,1.0 / 1,0.5,0.5 / 2,0.25,0.25",
        "method,date,x / km,2024-01-01,1.0 / km,2024-01-02,0.5 / km,2024-01-03,0.25",
    ],
)
def test_a_column_that_is_left_out_need_not_hold_numbers(text):
    record, notice = read(text)
    assert (record.points.tolist(), "left out" in notice) == ([[1], [0.5], [0.25]], True)


def test_the_last_image_may_be_blank():
    (x, y, _), _ = read("x,Tx / 1.0,0.5 / 0.5,0.25 / 0.25,")
    assert (x.tolist(), y.tolist()) == ([[1], [0.5], [0.25]], [[0.5], [0.25]])


def test_json_is_allowed_the_rounding_of_its_digits(cli):
    x, y = X.round(6).tolist(), Y.round(6).tolist()
    records = [{"k": k, "x": x[k], "Tx": y[k]} for k in range(21)]
    lines = "\n".join(map(json.dumps, records))
    for text in json.dumps({"points": x, "images": y}), json.dumps(records), lines:
        assert kmsim.read_run(written(text, "run.json")).rounding == 5e-7
        assert verdict(cli, "km:1/2 run.json")["holds"]
        assert not verdict(cli, "km:0.501 run.json")["holds"]


def test_a_workspace_gives_the_whole_run_and_not_its_last_iterate():
    savemat("run.mat", {"x": X[-1], "Tx": Y[-1], "X": X, "TX": Y, "n": 20})
    with pytest.warns(UserWarning, match="read 'X' as the points; 'TX' as the images; left out"):
        assert_close(kmsim.read_run("run.mat")[:2], [X, Y])
    savemat("run.mat", {"x": X[-1], "Tx": Y[-1], "X": X})
    with pytest.raises(kmsim.InputError, match="--points"):
        kmsim.read_run("run.mat")
    assert_close(kmsim.read_run("run.mat", points="X").points, X)


def test_a_matlab_object_beside_the_run():
    """MATLAB stores a string as an opaque object: flags, three names and a matrix, but no shape."""

    def element(kind, data):
        return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)

    def matrix(of_class, *parts):
        return element(14, element(6, struct.pack("<II", of_class, 0)) + b"".join(parts))

    reference = matrix(
        13, element(5, struct.pack("<ii", 1, 1)), element(1, b""), element(6, bytes(4))
    )
    string = matrix(17, *(element(1, name) for name in (b"label", b"MCOS", b"string")), reference)
    savemat("run.mat", {"x": X, "Tx": Y})
    data = Path("run.mat").read_bytes()
    for whole in data + string, data[:128] + string + data[128:]:
        Path("run.mat").write_bytes(whole)
        assert_close(kmsim.read_run("run.mat")[:2], [X, Y])


@pytest.mark.parametrize("reader", [kmsim.read_run, kmsim.read_residuals, kmsim.read_steps])
def test_a_spreadsheet_is_to_be_saved_as_csv(reader):
    with zipfile.ZipFile("run.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
    with pytest.raises(kmsim.InputError, match="save it as CSV"):
        reader("run.xlsx")


def test_residuals_are_not_passed_as_points(cli):
    written("iteration,delta / 0,0.5 / 1,0.5 / 2,0.5 / 3,0.5")
    refused = cli("check picard run.csv --lipschitz 0.9")
    assert (refused.status, "--residuals" in refused.err) == (2, True)
    report = verdict(cli, "picard run.csv --lipschitz 0.9 --residuals delta --diameter 0.5")
    (violation,) = report["violations"]
    assert violation["limit"] == pytest.approx(0.5 * 0.9**3)
    assert "--radius" in cli("check picard run.csv --residuals delta").err


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("n,time,res / 0,0.1,2.5 / 10,0.2,0.5 / 30,0.3,0.25", None),
        ("n,res / 30,0.25 / 0,2.5 / 10,0.5", None),
        ("n,res / 0,2.5 / 5, / 10,0.5 / 20,NaN / 30,0.25 / 40,NA", "res"),
        ("Abstand;Schritt / 2,5;0 / 0,5;10 / 0,25;30", "abstand"),
        ("0 2.5 / 10 0.5 / 30 0.25", 2),
        ("iter 0 residual 2.5 / iter 10 residual 0.5 / iter 30 residual 0.25", 4),
        ("iter 0: res 2.5 / iter 10: res 0.5 / iter 30: res 0.25", 4),
        ('{"k": 0, "r": 2.5} / {"k": 10, "r": 0.5} / {"k": 30, "r": 0.25}', "r"),
    ],
)
def test_a_log_of_some_iterations(text, name):
    log, _ = read(text, kmsim.read_residuals, residuals=name)
    assert list(log.residuals.items()) == [(0, 2.5), (10, 0.5), (30, 0.25)]


@pytest.mark.parametrize(
    ("text", "first", "said"),
    [
        ("residual / 2.5 / 0.5 / 0.2", 0, ""),
        ("2.5,0.5,0.2", 0, ""),
        ("time,residual / 0.1,2.5 / 0.2,0.5 / 0.3,0.2", 0, "no column counts"),
        ("n,residual / 1,2.5 / 2,0.5 / 3,0.2", 1, "'n' = 1 is taken as x¹"),
        (",residual / 1,2.5 / 2,0.5 / 3,0.2", 0, "only numbers the rows"),
    ],
)
def test_where_a_log_begins_is_said(text, first, said):
    log, notice = read(text, kmsim.read_residuals, columns=" / " not in text)
    assert log.residuals == dict(enumerate([2.5, 0.5, 0.2], first))
    assert said in notice


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("n,res / 0,1.5 / 1,-0.5", "line 3: '-0.5' cannot be a residual"),
        ("n,res / 0,1.5 / 1,nan", "line 3: 'nan' is not a number"),
        ("n,res / 0,1.5 / 1,0.5 / 1,0.2", "line 4: '1' is there twice"),
        ("n,res / 0,1.5 / 0.5,0.5", "line 3: '0.5' is no number of an iteration"),
        ("Schritt,res / 0,1.5 / 100,0.5", "'Schritt' may or may not count"),
        ("n,res1,res2 / 0,1.5,2.5 / 1,0.5,0.7", "or their name"),
    ],
)
def test_a_bad_log(text, cause):
    with pytest.raises(kmsim.InputError, match=cause):
        read(text, kmsim.read_residuals)


def test_a_log_in_one_row_is_not_cut_to_its_first_cell():
    with pytest.raises(kmsim.InputError, match="--columns"):
        read("2.5,0.5,0.2", kmsim.read_residuals, residuals=1)


@pytest.mark.parametrize("fmt", ["%.3e", "%.6f", "%g"])
def test_each_residual_is_allowed_its_own_rounding(fmt):
    true = 3 * 0.7 ** np.arange(60)
    log = kmsim.read_residuals(table("residual", true, fmt=fmt))
    off_by = np.abs([*log.residuals.values()] - true)
    assert (off_by <= log.rounding * (1 + 1e-9)).all()
    assert (log.rounding <= (5e-7 if fmt == "%.6f" else 5e-4 * true)).all()


def test_a_log_with_gaps_in_every_output(cli):
    np.savez("log.npz", n=[0, 2, 20], res=RUN.residuals[[0, 2, 20]], x=X[-1])
    report = verdict(cli, "km:1/2 log.npz --residuals res --radius 2.6 --csv r.csv --plot r.svg")
    assert (report["holds"], report["n"], report["residuals"][1]) == (True, 20, None)
    assert Path("r.csv").read_text().splitlines()[2].startswith("1,,")
    assert not verdict(cli, "km:1/2 log.npz --residuals res --radius 0.5")["holds"]


def test_a_run_with_an_anchor(cli):
    u = [0.5, -1.0]
    scheme = kmsim.halpern("n/(n+2)", anchor=True)
    run = kmsim.iterate(kmsim.maps.rotation(0.7).map, X[0], scheme, 10, anchor=u)
    np.savez("run.npz", x=run.points, Tx=run.images, u=u)
    np.savetxt("u.txt", u)
    for options in "--anchor", "--u 0.5,-1", "--u @u.txt":
        assert verdict(cli, f"halpern:n/(n+2) run.npz {options}")["holds"]
    for options in "", "--u 0.5,1":
        assert not verdict(cli, f"halpern:n/(n+2) run.npz {options}")["holds"]
    assert "has 3 coordinates" in cli("check halpern:n/(n+2) run.npz --u 1,2,3").err
    assert "give --u" in cli(f"check halpern:n/(n+2) {table('x1,x2', X)} --anchor").err


def test_an_averaged_map_and_the_distance_to_its_fixed_point(cli):
    table("x1,x2,Tx1,Tx2", X, (X + Y) / 2)  # Picard's run on the mean of I and the rotation
    report = verdict(cli, "picard run.csv --averaged 1/2 --radius 2.6 --fixed-point 0,0")
    assert report["holds"]
    assert_close(report["to_fixed_point"], np.linalg.norm(X, axis=1))
    assert report["residual_bounds"][10] == pytest.approx(2 * 2.6 * 0.1540358755)
    assert not verdict(cli, "picard run.csv --averaged 1/4 --radius 2.6")["holds"]
    assert "give --fixed-point" in cli("check picard run.csv --measure distance --radius 3").err


def test_too_long_a_text_is_refused_before_it_is_taken_apart(cli, monkeypatch):
    monkeypatch.delattr("kmsim._files.sheets.dialects")
    Path("rows.csv").write_text("0.5\n" * 10**6)
    Path("columns.csv").write_text("0.5," * 10**6)
    for arguments in "rows.csv", "columns.csv --columns":
        assert "comparing all pairs" in cli(f"check picard {arguments}").err


def test_control_characters_do_not_reach_the_terminal(cli):
    name = written("0.5 / 0.5 / 0.5", "steps\x1b[2J\x9b.csv")
    written("k\x1b[2J\x07,x,time\x1b[1m / 0,1.0,3.5 / 1,0.5,2.5 / 2,0.25,1.5")
    for line in f"check km:@{name} run.csv --csv r.csv", "check picard run.csv --points z":
        done = cli(line.split(" "))
        shown = done.out + done.err + Path("r.csv").read_text()
        assert "\\x1b" in shown
        assert shown.replace("\n", "").isprintable()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such name")
def test_a_name_that_is_not_utf8_is_plotted(cli):
    name = os.fsdecode(b"caf\xe9")
    Path(f"{name}.py").write_text("x0 = [1.0]\ndef T(x): return x / 2\n")
    written("0.5 / 0.5", f"{name}.csv")
    assert cli(f"run km:@{name}.csv --map {name}.py:T -n 2 --plot {name}.svg").status == 0
    assert Path(f"{name}.svg").exists()


def test_the_counter_of_a_log_is_said_or_chosen(cli):
    text = "epoch,residual,step / 0,0.9,49 / 1,0.5,99"
    log, notice = read(text, kmsim.read_residuals)
    assert log.residuals == {0: 0.9, 1: 0.5}
    assert "'epoch' as the counter" in notice
    assert "If 'step' counts the iterations, say so with --counter" in notice
    for counter in "step", 3:
        log, notice = read(text, kmsim.read_residuals, counter=counter)
        assert (log.residuals, notice) == ({49: 0.9, 99: 0.5}, "")
    report = verdict(cli, "km:1/2 run.csv --residuals residual --counter step --diameter 1")
    assert (report["n"], report["holds"]) == (99, False)


def test_the_counter_of_a_run_is_chosen(cli):
    text = "epoch,x,tick / 0,1.0,0 / 5,0.5,1 / 10,0.25,2"
    with pytest.raises(kmsim.InputError, match="the index is '5'"):
        read(text)
    assert read(text, counter="tick")[0].points.tolist() == [[1], [0.5], [0.25]]
    with warnings.catch_warnings(action="ignore"):
        assert verdict(cli, "picard run.csv --counter tick")["holds"]


@pytest.mark.parametrize(
    ("counter", "cause"),
    [("z", "nothing is named"), ("res", "another list"), ("tag", "not one list"), (1.5, "takes")],
)
def test_a_bad_choice_of_counter(counter, cause):
    with pytest.raises(kmsim.InputError, match=cause):
        read(
            "n,tag,res / 0,a,2.5 / 1,a,0.5", kmsim.read_residuals, residuals="res", counter=counter
        )


@pytest.mark.parametrize("shape", [(), (1,)])
def test_a_run_on_the_line_has_its_fixed_point_in_its_archive(shape, cli):
    points = (3 + 0.5 ** np.arange(4)).reshape(4, *shape)
    np.savez("run.npz", points=points, images=(points + 3) / 2, fixed_point=np.full(shape, 3.0))
    outcome = cli("check picard run.npz --measure distance --json")
    assert json.loads(outcome.out)["to_fixed_point"] == [1, 0.5, 0.25, 0.125]
