"""Familiar maps, to show beside an extremal one."""

import math

from ..iterations.problem import Problem
from . import bellman, random_mdp, rotation, shift

_DISCOUNT = 0.99  # below 1, so that the Bellman operator's fixed point is known


def ordinary_maps(n: int, lipschitz: float) -> dict[str, Problem]:
    """Those of three familiar maps that have this Lipschitz constant."""
    discount = min(lipschitz, _DISCOUNT)
    problems = {
        "rotation by 45°, Euclidean": rotation(math.pi / 4),
        "shift, in ℓ¹": shift(n + 2),
        f"Bellman operator, discount {discount:g}, in ℓ∞": bellman(
            *random_mdp(states=12, actions=2), discount
        ),
    }
    return {name: each for name, each in problems.items() if each.lipschitz <= lipschitz}
