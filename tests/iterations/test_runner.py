import ast
import inspect
import math
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from oracles import assert_close, random_mann

import kmsim

KM = kmsim.krasnoselskii(0.25)
STEPPED = [KM, kmsim.halpern("n/(n+2)"), kmsim.ishikawa(0.3, 0.6), kmsim.two_point(0.7)]
ALL = [*STEPPED, random_mann(6, seed=0)]


def test_ishikawa_as_it_is_usually_written():
    x, expected = np.array([0.3, 2.0]), []
    for k in range(1, 4):
        y = (1 - 1 / (k + 1)) * x + np.cos(x) / (k + 1)
        x = 0.7 * x + 0.3 * np.cos(y)
        expected += [y, x]
    run = kmsim.iterate(np.cos, [0.3, 2], kmsim.ishikawa(0.3, "1/(n+1)"), 6)
    assert_close(run.points[1:], expected, atol=1e-15)


@pytest.mark.parametrize("scheme", ALL, ids=repr)
def test_the_map_is_called_once_per_iterate(scheme):
    seen = []
    run = kmsim.iterate(lambda x: seen.append(x) or np.cos(x), [1, 2], scheme, 6)
    assert np.array_equal(seen, run.points)


@pytest.mark.parametrize("scheme", ALL, ids=repr)
def test_maps_that_work_in_place_or_reuse_their_output(scheme):
    x0, buffer = np.array([1.0, 2.0]), np.empty(2)
    expected = kmsim.iterate(np.cos, x0, scheme, 6)
    for T in (lambda x: np.cos(x, out=x), lambda x: np.cos(x, out=buffer)):
        run = kmsim.iterate(T, x0, scheme, 6)
        assert np.array_equal([run.points, run.images], [expected.points, expected.images])
    assert x0.tolist() == [1, 2]
    assert x0.flags.writeable


@pytest.mark.parametrize(
    "x0", [3, [3, 4], np.float32([3, 4]), np.int8([[100, -100]] * 3), [3j, 4], np.ones((2, 1, 3))]
)
@pytest.mark.parametrize("norm", [1, 1.5, 2, 400, math.inf, "inf"])
def test_any_data_and_any_p(x0, norm):
    run = kmsim.iterate(lambda x: -x, x0, KM, 3, norm)
    sizes = np.abs(np.ravel(x0).astype(complex))
    size = sizes.max() * np.linalg.norm(sizes / sizes.max(), float(norm))
    assert run.points.shape == (4, *np.shape(x0))
    assert_close(run.residuals, 2 * size * 0.5 ** np.arange(4), rtol=1e-14)
    assert kmsim.compare(run).diameter == pytest.approx(2 * size)


@pytest.mark.parametrize("scheme", ALL, ids=repr)
def test_a_real_start_may_turn_complex(scheme):
    real, full = (kmsim.iterate(lambda z: 1j * z, z0, scheme, 6) for z0 in ([1.0], [1 + 0j]))
    assert_close(real.points, full.points, atol=1e-15)


def test_a_norm_of_the_users():
    run = kmsim.iterate(np.transpose, [[0, 2], [0, 0]], KM, 2, lambda a: np.linalg.norm(a, "nuc"))
    assert_close(run.residuals, [4, 2, 1], atol=1e-14)
    assert kmsim.compare(run).holds


@pytest.mark.parametrize("scheme", STEPPED, ids=repr)
def test_residuals_only_holds_a_few_arrays(scheme):
    x0 = np.linspace(0, 1, 5000)
    tracemalloc.start()
    lean = kmsim.iterate(np.flip, x0, scheme, 300, keep_points=False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    full = kmsim.iterate(np.flip, x0, scheme, 300)
    assert peak < 20 * x0.nbytes
    assert lean.points is None
    assert np.array_equal(lean.residuals, full.residuals)
    assert np.array_equal(lean.last, full.points[-1])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"T": lambda x: -x if x[0] > 0.3 else x * math.nan}, "at iterate 2 contains NaN"),
        ({"T": lambda x: x[:1]}, r"shape \(1,\) at iterate 0, not \(2,\)"),
        ({"T": lambda x: None}, "at iterate 0 is not an array"),
        ({"T": lambda x: x.missing}, "raised AttributeError at iterate 0"),
        ({"T": kmsim.maps.rotation(1)}, "p.map"),
        ({"x0": [1, math.inf]}, "x0 contains infinity"),
        ({"x0": []}, "x0 is empty"),
        ({"x0": [[1], [1, 2]]}, "x0 is not an array"),
        ({"norm": 0.5}, "p >= 1"),
        ({"norm": lambda x: -1}, "the norm returned -1"),
    ],
)
def test_bad_input_is_named(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        kmsim.iterate(**{"T": np.negative, "x0": [1, 1], "scheme": KM, "n": 5} | arguments)


def test_the_runner_cannot_see_the_bounds():
    tree = ast.parse(inspect.getsource(inspect.getmodule(kmsim.iterate)))
    imported = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    assert "rule" in imported
    assert not any(name.startswith(("_bounds", "construction", "_transport")) for name in imported)


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ({"norm": "span"}, "norm span"),
        ({"norm": "inf"}, "norm inf"),
        ({"norm": Fraction(3, 2), "diameter": Fraction(1, 4)}, "norm 1.5, L = 1, diameter 0.25"),
        ({"radius": "1/2"}, "radius 1/2"),
    ],
)
def test_a_problem_prints_whatever_form_its_numbers_take(given, shown):
    assert shown in repr(kmsim.Problem(np.negative, [1.0], **given))
