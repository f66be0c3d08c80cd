import multiprocessing
import queue
import random
import threading
from concurrent.futures import CancelledError, ProcessPoolExecutor
from contextlib import contextmanager, nullcontext

import numpy as np
import pytest
from oracles import assert_close, reference

import kmsim

GRID = {"alpha": [0.3, 1.5, "1/(n+1)"], "beta": [0.2, 0.6]}


def processes():
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


@contextmanager
def dask():
    from distributed import Client, LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        yield client.get_executor()


@pytest.mark.parametrize("pool", [nullcontext, processes, dask])
def test_one_failure_loses_nothing_else(pool):
    with pool() as executor:
        table = kmsim.sweep(kmsim.ishikawa, GRID, 10, lipschitz=0.9, executor=executor)
        assert executor is None or executor.submit(abs, -1).result() == 1
        drawn = kmsim.sweep(
            lambda seed: kmsim.halpern(random.random()),
            {"seed": [0] * 4},
            1,
            executor=None if pool is processes else executor,
        )
    assert len(set(drawn.values)) == 4  # repeated points are not merged
    assert np.isnan(table.values[1]).all()
    for row, value in zip(table.rows, table.values.flat, strict=True):
        if row["alpha"] == 1.5:
            assert "alpha step 1 is 1.5" in row["error"]
        else:
            expected = reference(kmsim.ishikawa(row["alpha"], row["beta"]), 10, 0.9)[1][10]
            assert_close([row["residual"], value], [expected] * 2, atol=1e-12)
            assert row["error"] is None
    assert "2 failed" in repr(table)


def test_an_interrupted_sweep_stops_its_threads(monkeypatch):
    started, outcome = threading.Event(), queue.SimpleQueue()

    def work(scheme, n, assumed):
        if scheme.name == "km:1":
            started.wait()
            raise KeyboardInterrupt
        started.set()
        try:
            outcome.put(kmsim.residual_bounds(scheme, n))
        except CancelledError as error:
            outcome.put(error)

    monkeypatch.setattr("kmsim._design.sweep.CORES", 2)
    monkeypatch.setattr("kmsim._design.sweep.residuals_under", work)
    with pytest.raises(KeyboardInterrupt):
        kmsim.sweep(kmsim.krasnoselskii, {"alpha": [1, 0.5]}, 10**6)
    assert isinstance(outcome.get(), CancelledError)


@pytest.mark.parametrize(
    ("family", "grid", "cause"),
    [
        (kmsim.picard(), GRID, "function that makes a scheme"),
        (kmsim.halpern, [0.5], "grid must map"),
        (kmsim.halpern, {"beta": 0.5}, "values of beta"),
    ],
)
def test_bad_input_is_named(family, grid, cause):
    with pytest.raises(ValueError, match=cause):
        kmsim.sweep(family, grid, 3)


@pytest.mark.parametrize("errors", [0.01, "1/n", lambda n: 0.01])
def test_a_horizon_too_long_for_the_errors_is_refused(errors):
    with pytest.raises(kmsim.InputError, match=r"memory.*would fit"):
        kmsim.sweep(kmsim.halpern, {"beta": [0.5]}, 10**12, errors=errors)


@pytest.mark.parametrize("sizes", [(10**12, 1), (10**6, 10**6), (10**30, 1), (10**12, 0)])
def test_a_grid_too_large_is_refused(sizes):
    grid = {"alpha": range(sizes[0]), "beta": range(sizes[1])}
    with pytest.raises(kmsim.InputError, match="grid of"):
        kmsim.sweep(kmsim.ishikawa, grid, 3)


def test_every_form_of_errors_reaches_another_process():
    expected = reference(kmsim.halpern(0.5), 4, errors=[0.1, 0.05, 0.1 / 3, 0.025])[1][4]
    with processes() as executor:
        for errors in "0.1/n", lambda n: 0.1 / n, [0.1, 0.05, 0.1 / 3, 0.025]:
            found = kmsim.sweep(kmsim.halpern, {"beta": [0.5]}, 4, errors=errors, executor=executor)
            assert_close(found.values, [expected], atol=1e-14)


def test_averaged_maps_and_anchors_reach_another_process():
    """The values are those of the extremal maps' own runs."""
    grid = {"beta": ["n/(n+2)", 0.5], "anchor": [False, True]}
    options = {"lipschitz": 0.9, "setting": "radius", "errors": 0.01, "averaged": "1/2"}
    with processes() as executor:
        found = kmsim.sweep(kmsim.halpern, grid, 5, executor=executor, **options)
    assert len(set(found.values.flat)) == 4
    for row in found.rows:
        scheme = kmsim.halpern(row["beta"], anchor=row["anchor"])
        run = kmsim.simulate(kmsim.extremal(scheme, 5, **options), scheme, 5).run
        assert row["residual"] == pytest.approx(run.residuals[5], rel=1e-12)


def test_an_averagedness_out_of_range_is_refused_once():
    with pytest.raises(kmsim.InputError, match="averaged is θ"):
        kmsim.sweep(kmsim.relaxed, {"alpha": [1.5]}, 3, averaged=2)


def test_a_number_of_workers_is_no_executor():
    with pytest.raises(kmsim.InputError, match=r"such as ProcessPoolExecutor\(4\), not 2"):
        kmsim.sweep(kmsim.halpern, {"beta": [0.5]}, 3, executor=2)
