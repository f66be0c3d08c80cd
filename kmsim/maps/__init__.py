"""Concrete maps. Each function returns a `Problem`: the map, a start and the norm that suits it.

>>> import kmsim, math
>>> p = kmsim.maps.rotation(math.pi / 5)
>>> run = kmsim.simulate(p, kmsim.halpern("n/(n+1)"), 4).run
>>> print(f"{run.residuals[4]:.6f}")
0.200000
"""

from ..construction.affine.worst import worst_rotation, worst_shift
from ._chains import markov
from ._decisions import bellman, bellman_of, random_mdp
from ._learning import q_learning
from ._linear import affine, rotation, shift
from ._splitting import alternating_projections, douglas_rachford, gradient_step

__all__ = [
    "affine",
    "alternating_projections",
    "bellman",
    "bellman_of",
    "douglas_rachford",
    "gradient_step",
    "markov",
    "q_learning",
    "random_mdp",
    "rotation",
    "shift",
    "worst_rotation",
    "worst_shift",
]
