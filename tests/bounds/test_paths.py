"""Which solver serves which model."""

from dataclasses import dataclass, fields

import numpy as np
import pytest
from oracles import assert_close, reference

import kmsim
from kmsim._bounds import definition, paths
from kmsim._bounds.model import Model, model_of
from kmsim.iterations.rule import rule_of

SPACE = definition.Space
SCHEMES = [
    kmsim.halpern("n/(n+2)"),
    kmsim.krasnoselskii(0.5),
    kmsim.krasnoselskii(0.01),
    kmsim.two_point(0.75),
    kmsim.ishikawa(0.3, 0.6),
]


@dataclass(frozen=True)
class Stretched(Model):
    """A field that no path names, and a cost rule that only the plain recursion follows."""

    stretch: float = 1

    def enter_costs(self, cost, distances, to_fixed_point):
        super().enter_costs(cost, self.stretch * distances, self.stretch * to_fixed_point)


def stretched(scheme, stretch):
    model = model_of(rule_of(scheme), kmsim.Question())
    given = {field.name: getattr(model, field.name) for field in fields(model)}
    return Stretched(**given, stretch=stretch)


@pytest.mark.parametrize("wanted", paths.Wanted)
@pytest.mark.parametrize("scheme", SCHEMES, ids=str)
def test_a_field_that_no_path_names_reaches_the_plain_recursion(scheme, wanted, monkeypatch):
    spaces = []
    monkeypatch.setattr(definition, "Space", lambda *given: spaces.append(1) or SPACE(*given))
    paths.solve(stretched(scheme, 1), 6, wanted)
    assert not spaces

    solved = paths.solve(stretched(scheme, 0.8), 6, wanted)
    assert spaces
    assert_close(solved.residuals, reference(scheme, 6, 0.8, setting="radius")[1], rtol=1e-12)


@pytest.mark.parametrize("step", [1.5, [0.5, 1.8, 0.5, 0.5]])
def test_a_radius_is_not_half_a_diameter_if_a_weight_is_negative(step):
    scheme = kmsim.relaxed(step)
    by_radius = reference(scheme, 4, setting="radius")[1]
    assert np.abs(by_radius - reference(scheme, 4)[1]).max() > 0.1
    assert_close(kmsim.residual_bounds(scheme, 4, setting="radius"), by_radius, rtol=1e-12)


@pytest.mark.parametrize("setting", ["diameter", "radius"])
@pytest.mark.parametrize("steps", [[0.2] * 8, [0.9, 0.1, 0.3, 0.8, 0.2, 0.6, 0.1, 0.7]])
def test_two_point_transports_without_hypothesis_h(steps, setting):
    scheme = kmsim.two_point(steps)
    for lipschitz, errors in (1, 0), (0.5, 0), (0.9, 0.1):
        table = kmsim.bounds(scheme, 8, lipschitz=lipschitz, setting=setting, errors=errors)
        d, _ = reference(scheme, 8, lipschitz, setting=setting, errors=errors)
        assert_close(table.distances, d, atol=1e-14)


def test_advice_on_memory_speaks_of_time_too():
    with pytest.raises(kmsim.InputError, match=r"would fit.*hours"):
        kmsim.residual_bounds(kmsim.ishikawa(0.3, 0.6), 10**6)
