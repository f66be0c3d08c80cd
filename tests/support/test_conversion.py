"""An array that will not convert gets an InputError with its own advice, on every route."""

import numpy as np
import pytest

import kmsim
from kmsim import maps, plots

KM = kmsim.krasnoselskii(0.5)
ANCHORED = kmsim.halpern(0.5, anchor=True)
MDP = maps.random_mdp(3, 2)
RUN = [1.0, 0.5, 0.25]


class Tensor:
    def __init__(self, error):
        self.error = error

    def __array__(self, dtype=None, copy=None):
        raise self.error("Use tensor.detach().numpy() instead.")


ROUTES = {
    "x0": lambda t: kmsim.iterate(np.cos, t, KM, 2),
    "image": lambda t: kmsim.iterate(lambda x: t, [1.0], KM, 2),
    "anchor": lambda t: kmsim.iterate(np.cos, [1.0], ANCHORED, 2, anchor=t),
    "errors": lambda t: kmsim.iterate(np.cos, [1.0], KM, 2, errors=[t, t]),
    "error function": lambda t: kmsim.iterate(np.cos, [1.0], KM, 2, errors=lambda k: t),
    "norm": lambda t: kmsim.iterate(np.cos, [1.0], KM, 2, lambda x: t),
    "points": lambda t: kmsim.check([t, t, t], None, KM),
    "images": lambda t: kmsim.check(RUN, t, KM),
    "residuals": lambda t: kmsim.check_residuals(t, KM, radius=1),
    "fixed point": lambda t: kmsim.compare(kmsim.iterate(np.cos, 1.0, KM, 2), fixed_point=t),
    "step": lambda t: kmsim.krasnoselskii(t),
    "steps": lambda t: kmsim.krasnoselskii([t, t]),
    "weights": lambda t: kmsim.mann([[t]]),
    "lipschitz": lambda t: kmsim.bounds(KM, 2, lipschitz=t),
    "matrix": lambda t: maps.affine(t),
    "offset": lambda t: maps.affine([[0.5]], t),
    "chain": lambda t: maps.markov(t),
    "transitions": lambda t: maps.bellman([t, t], MDP[1]),
    "rewards": lambda t: maps.bellman(MDP[0], t),
    "values": lambda t: maps.bellman(*MDP, x0=t),
    "gradient": lambda t: maps.gradient_step(lambda x: t, 1, [1.0]).map([1.0]),
    "curve": lambda t: plots.rates({"mine": t}),
}


@pytest.mark.parametrize("error", [RuntimeError, TypeError, ValueError])
@pytest.mark.parametrize("route", ROUTES)
def test_the_advice_is_kept(route, error):
    with pytest.raises(kmsim.InputError, match=r"Use tensor\.detach"):
        ROUTES[route](Tensor(error))
