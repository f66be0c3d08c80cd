"""Logs as solvers print them."""

import io
import logging
import warnings
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.optimize import broyden1, least_squares

import kmsim

LOG = {0: 2.5, 10: 0.5, 20: 0.25, 30: 0.125}
X = np.array([[1.0, -2.0], [0.5, -1.0], [0.25, -0.5], [0.125, -0.25]])


def read(text, reader=kmsim.read_residuals, **options):
    """(what was read, all the notices)."""
    Path("log.txt").write_text(text, encoding="utf-8")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = reader("log.txt", **options)
    return found, " ".join(str(each.message) for each in caught)


def printed(row, header=None):
    return [header] * bool(header) + [row.format(n=n, r=r, t=n / 1000) for n, r in LOG.items()]


FORMATS = [  # (header, row, the name of the residuals)
    ("iter  step size  residual  time", "{n} 0.5 {r} {t}", "residual"),
    ("iter  step size  residual  time", "{n:4} 0.50 {r:.3f} {t:.4f}", "residual"),
    ("iter  step size residual   time", "{n:4}  {t:9.2f} {r:8.3f} {t:6.3f}", "residual"),
    ("iter\tstep size\tresidual\ttime", "{n}\t0.5\t{r}\t{t}", "residual"),
    ("iter\t\tresidual\t\ttime", "{n}\t{r}\t{t}", "residual"),
    ("iter,step size,residual,time", "{n},0.5,{r},{t}", "residual"),
    ("iter;residual", "{n};{r}", "residual"),
    ("| iter | pri res | dua res |", "| {n} | {t} | {r} |", "dua res"),
    (" iter | pri res | dua res | time (s)", "{n:5}| {r:.2e}  {t:.2e}  {t:.2e}", "pri res"),
    ("iter   objective    prim res   time", "{n:4}  -1.5e+00   {r:.2e}   {t:.2e}s", "prim res"),
    ("iter  inf_pr ||d|| lg(rg) alpha_pr", "{n:4} {r:.2e} {t:.1e} - 1.0e+00f", "inf_pr"),
    ("Iteration    Distance   Elapsed (seconds)", "{n:<12} {r:<10.3e} {t:.3e}", "Distance"),
    ("2025-03-01 09:00:00,123 INFO n res", "2025-03-01 09:00:01,456 INFO {n} {r}", "res"),
    ("[09:00:00] iter  step size  res", "[09:00:01] {n}  0.5  {r}", "res"),
    ("INFO:root:iter res", "INFO:root:{n} {r}", "res"),
    ("│ iter │ pri res │", "│ {n} │ {r} │", "pri res"),
    (None, "iter={n} residual={r} lr=0.5", "residual"),
    (None, "iter={n},residual={r},status=ok", "residual"),
    (None, "Iteration = {n} , Distance = {r}", "Distance"),
    (None, "Iteration {n}: step size = 0.5, pri res = {r}.", "pri res"),
    (None, "iter {n:3} | residual {r:.3e} | time {t}s", "residual"),
    (None, "[{n}/100] gap: {r}", "gap"),
    (None, "k={n}\t||x - Tx|| = {r}", "||x - Tx||"),
    (None, "{{'residual': {r}, 'epoch': {n}}}", "residual"),
    (None, "INFO:solver:iter {n} residual {r}", "residual"),
    (None, "[2025-03-01 09:00:00,123] my.solver - INFO - iter={n} residual={r}", "residual"),
    (None, "(CVXPY) Mar 01 09:00:00 AM: iter={n} residual=tensor({r})", "residual"),
    (None, "\x1b[32miter={n}\x1b[0m residual=np.float64({r})", "residual"),
    (None, "Epoch {n}/50\n8/8 [=====] - 0s 2ms/step - loss: {t} - residual: {r}", "residual"),
    (None, "Iteration {n}\n  residual = {r}\n  time = {t}", "residual"),
]


@pytest.mark.parametrize(("header", "row", "name"), FORMATS)
def test_a_printed_log(header, row, name):
    log, notice = read("\n".join(printed(row, header)), residuals=name)
    assert log.residuals == LOG
    assert "passed over" not in notice


@pytest.mark.parametrize(("header", "row", "name"), FORMATS)
@settings(max_examples=8, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(data=st.data())
def test_what_a_solver_says_around_its_log_changes_no_value(header, row, name, data):
    def some(*lines):
        return data.draw(st.lists(st.sampled_from(lines), unique=True))

    rule = "-" * 40
    banner = some(rule, "Solver v1.2.0 (c) 2024", "settings: eps = 1.0e-03, max_iter = 4000")
    footer = some(rule, "status: solved", "run time: 1.9e-03s", "Calls 31, final cost 2.5e-01.")
    remark = some(rule, header or rule, "Warning: the factorisation was slow, and is done anew")
    rows = printed(row)
    lines = [*banner, header or "", *some(rule), *rows[:2], *remark, *rows[2:]]
    log, notice = read("\n".join([*lines, "Converged in 15 steps", *footer]), residuals=name)
    assert log.residuals == LOG
    assert "passed over" in notice


@pytest.mark.parametrize(("header", "row", "name"), FORMATS)
@pytest.mark.parametrize("n", LOG)
def test_a_damaged_line_is_refused_or_named(header, row, name, n):
    lines = printed(row, header)
    k = bool(header) + n // 10
    for field in "{r", "{n":
        lines[k] = row.replace(field, "x%" + field).format(n=n, r=LOG[n], t=n / 1000)
        first = "\n".join(lines[:k]).count("\n") + 1 + bool(k)
        try:
            log, said = read("\n".join(lines), residuals=name)
        except kmsim.InputError as error:
            said = str(error)
            if "the header" in said:  # the damage has pushed the row out of line with it
                continue
        else:
            assert log.residuals.items() <= LOG.items()
            if log.residuals == LOG:
                continue
        assert any(f"line {first + more}" in said for more in range(row.count("\n") + 1))


@pytest.mark.parametrize("header", ["iter step size residual time", "iter residual"])
def test_no_column_is_taken_under_a_header_that_does_not_line_up(header):
    text = "\n".join(printed("{n:4} 0.50 {r:.3f} {t:.4f}", header))
    for name in "residual", None:
        with pytest.raises(kmsim.InputError, match="line 2: it has 4 values, and the header"):
            read(text, residuals=name)
    with pytest.raises(kmsim.InputError, match="the header"):
        read(text, kmsim.read_run)
    assert read(text, residuals=3)[0].residuals == LOG


def test_the_frame_of_a_table_is_no_column():
    text = "\n".join(["My run", *printed("| {n} | {r} | {t} |", "| n | res | time |")])
    assert read(text, residuals=2)[0].residuals == LOG


def test_a_header_in_another_order_is_no_repeat():
    with pytest.raises(kmsim.InputError, match="line 4: 'Tx' is not a number"):
        read("x Tx\n1.0 0.5\n0.5 0.25\nTx x\n0.125 0.25\n", kmsim.read_run)


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("iter=0 res=0.9\niter=1 res=0.5", "converged: iter=2 res=0.1"),
        ("At iterate 0  res= 9.0D-01\nAt iterate 1  res= 5.0D-01", "Final res= 5.0D-01"),
        ("0.9\n0.5", "15 iterations"),
        ("n res\n0 0.9\n1 0.5", "2 iterations in 0.3 s"),
        ("n pres dres\n0 0.9 0.8\n1 0.5 0.4", "plsh 0.01 0.02"),
    ],
)
def test_a_last_line_with_numbers_is_passed_over_and_quoted(text, last):
    log, notice = read(f"{text}\n{last}", residuals="pres" if "pres" in text else None)
    assert log.residuals == {0: 0.9, 1: 0.5}
    assert last[:10] in notice


def test_a_label_that_some_lines_lack():
    text = "iter=0 loss=1.5\niter=1 loss=1.2 res=0.5\niter=2 res=0.25 loss=1.1\n"
    log, notice = read(text, residuals="res")
    assert log.residuals == {1: 0.5, 2: 0.25}
    assert "line 1 is the first without a residual" in notice


def test_a_log_of_settings_and_residuals_is_no_run():
    with pytest.raises(kmsim.InputError, match="--residuals"):
        read("\n".join(f"iter={n} residual=0.9 lr=0.5" for n in range(4)), kmsim.read_run)


def test_what_scipy_prints():
    with redirect_stdout(io.StringIO()) as out:
        result = least_squares(lambda x: [10 * (x[1] - x[0] ** 2), 1 - x[0]], [2, 2], verbose=2)
    log, _ = read(out.getvalue(), residuals="Optimality")
    assert log.residuals[0] == 801  # its first row leaves two cells blank
    assert log.residuals[max(log.residuals)] == pytest.approx(result.optimality, rel=0.01, abs=0)

    norms = []
    with redirect_stdout(io.StringIO()) as out:
        broyden1(np.sin, [1.0], verbose=True, callback=lambda _, f: norms.append(abs(f[0])))
    log, _ = read(out.getvalue(), residuals="|F(x)|")
    assert log.residuals == pytest.approx(dict(enumerate(norms)), rel=1e-5, abs=0)


def test_what_the_logging_module_prints():
    form = logging.Formatter("%(asctime)s %(name)s %(levelname)s %(message)s")
    messages = ["starting with tol=1e-06", *printed("iter {n}: residual {r}"), "done"]
    records = [logging.LogRecord("km", logging.INFO, "", 0, x, (), None) for x in messages]
    assert read("\n".join(map(form.format, records)))[0].residuals == LOG


@pytest.mark.parametrize(
    "row",
    [
        "Iteration {n}: {x}",
        "Iteration {n}:\n{x}",
        "x{n} = {listed}",
        "x[{n}] = {x!r}",
        "x^({n}) = {pair}",
        "Iterate {n}: {x}",
        "{x}",
        "{listed}",
        "{n} {x}",
        "{n}: {x!r}",
        "k = {n}, x = {scalars}, error = 0.5",
        "step {n}: lr=0.1 w={x}",
        "iter {n} x={column}",
    ],
)
@pytest.mark.parametrize("copies", [1, 20])
def test_printed_iterates(row, copies):
    points = np.tile(X, copies)  # forty coordinates are wrapped over lines
    lines = [
        row.format(
            n=n, x=x, listed=x.tolist(), pair=tuple(x.tolist()), scalars=[*x], column=x[:, None]
        )
        for n, x in enumerate(points)
    ]
    for footer in "", "\nConverged in 3 steps":
        record, _ = read("\n".join(lines) + footer, kmsim.read_run)
        assert (record.points.tolist(), record.images) == (points.tolist(), None)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", "n={n} x={x} Tx={y}"),
        ("", "x_{n} = {x}\nT(x_{n}) = {y}"),
        ("n  x  Tx", "{n}  {x}  {y}"),
        ("n,x,Tx", '{n},"{x}","{y}"'),
        ("", "n={n} x1={x[0]} x2={x[1]} Tx1={y[0]} Tx2={y[1]}"),
    ],
)
def test_printed_iterates_and_images(header, row):
    lines = [header, *(row.format(n=n, x=x, y=x / 2) for n, x in enumerate(X))]
    (x, y, _), _ = read("\n".join(lines), kmsim.read_run)
    assert (x.tolist(), y.tolist()) == (X.tolist(), (X / 2).tolist())


@pytest.mark.parametrize("show", [str, repr])
def test_a_whole_array_as_numpy_prints_it(show):
    assert read(show(X), kmsim.read_run)[0].points.tolist() == X.tolist()
    assert read(show(X[:, 0]))[0].residuals == dict(enumerate(X[:, 0]))


@pytest.mark.parametrize(
    ("third", "cause"),
    [
        ("x2 = [0.25]", "line 5: expected a vector of 2"),
        ("x2 = [0.25 -0.5", "line 5: expected a vector of 2"),
        ("x2 = [0.25 ...]", "line 5: '...' is not a number"),
        ("x2 = [nan nan]", "line 5: 'nan' is not a number"),
        ("x7 = [0.25 -0.5]", "line 5: the index is '7'; expected 2"),
    ],
)
def test_a_damaged_iterate(third, cause):
    with pytest.raises(kmsim.InputError, match=cause):
        read(f"x0 = [1.\n -2.]\nx1 = [0.5\n -1.]\n{third}\nx3 = [0.1 -0.2]", kmsim.read_run)
