"""Functions as people write them give what the plainest function gives."""

from collections import namedtuple
from types import SimpleNamespace

import numpy as np
import pytest
from oracles import assert_close

from kmsim import InputError, Map, Start, analyze

FIRM = Map(averaged=0.5)
Pair = namedtuple("Pair", "first second")


def plain(A, B, x):
    for _ in range(3):
        x = B(A(x))
    return x - B(A(x))


def assert_as_plain(function, geometry="linf", **arguments):
    answer = analyze(function, geometry, **arguments)
    expected = analyze(plain, geometry, A=FIRM, B=FIRM, x=Start()).value
    reached = np.ravel(function(**answer.arguments))
    norm = np.inf if geometry == "linf" else 2
    assert_close([answer.value, np.linalg.norm(reached, norm)], expected, 1e-6)
    return answer


@pytest.mark.parametrize("geometry", ["linf", "hilbert"])
def test_maps_and_starts_in_containers(geometry):
    listed = assert_as_plain(lambda T, x: plain(*T, *x), geometry, T=[FIRM] * 2, x=(Start(),))
    assert list(listed.question.maps) == ["T[0]", "T[1]"]
    assert "T[1]" in listed.explain()
    model = {"maps": Pair(FIRM, FIRM), "start": Start(), "name": "mine"}
    assert_as_plain(lambda m: plain(m["maps"].first, m["maps"][1], m["start"]), geometry, m=model)


def test_a_map_may_have_settings_that_stay_the_same():
    def function(prox, B, x):
        return plain(lambda x: prox(x, 0.1), lambda x: B("fast", point=x), x)

    assert_as_plain(function, prox=FIRM, B=FIRM, x=Start())


def test_settings_that_vary_make_other_maps():
    with pytest.raises(
        InputError, match=r"prox takes .*\[1\] and then \[2\].*another map"
    ) as caught:
        analyze(lambda prox, x: x - prox(prox(x, 1), 2), prox=FIRM, x=Start())
    assert "WrongCall" not in str(caught.value)


def test_a_norm_may_be_logged():
    def function(A, B, x):
        log = [float(np.linalg.norm(x - A(x))), np.abs(x).max().item()]
        print(log)
        return plain(A, B, x)

    with pytest.warns(UserWarning, match="taken to be only logged"):
        assert_as_plain(function, A=FIRM, B=FIRM, x=Start())


@pytest.mark.parametrize("axes", [2, 3])
def test_a_start_may_be_an_image(axes):
    def function(A, B, x):
        assert x.ndim == axes
        return plain(A, B, x[:, :])

    answer = assert_as_plain(function, A=FIRM, B=FIRM, x=Start())
    assert answer.fixed_point.shape == answer.arguments["x"].shape


def test_to_mix_the_columns_of_an_image_is_not_linear():
    with pytest.raises(InputError, match="not linear"):
        analyze(lambda T, x: x - T(x[:, ::-1]), T=FIRM, x=Start())


@pytest.mark.parametrize("holder", [dict, SimpleNamespace])
def test_settings_that_are_changed_in_place_make_other_maps(holder):
    def function(prox, x, factor):
        options = holder(step=1.0)
        y = prox(x, options)
        getattr(options, "__dict__", options)["step"] *= factor
        return y - prox(y, options)

    assert analyze(function, prox=FIRM, x=Start(1), factor=1).value == pytest.approx(0.75)
    with pytest.raises(InputError, match=r"1\.0.* and then .*0\.5.*another map"):
        analyze(function, prox=FIRM, x=Start(1), factor=0.5)
