"""The map that attains the bounds: the potentials u^{mn}, the points yᵏ and xᵏ, McShane's formula.

Start at `theorem.py`, which follows the proof of Theorem 3.1. The files beside it refine one step:

    coordinates.py   which potentials are needed, since a simple cone serves most pairs
    placing.py       the points yᵏ with a radius, errors or an anchor
    placement.py     the points xᵏ, and the `Problem` that a user gets
    rounding.py      McShane's formula in floating point
    case.py          a scheme under a question; `functions.py` is the same for several maps

`affine/` has the worst affine maps, and `dimension/` those with few coordinates. Only the names in
`__all__` are promised to stay.
"""

from .shortcut import extremal
from .theorem import mcshane, potentials

__all__ = ["extremal", "mcshane", "potentials"]
