"""The schemes xⁿ = Σᵢ πⁿᵢ T xⁱ⁻¹, and their runs on a concrete map.

Start at `families.py`, which has the iterations of Krasnoselskii, Halpern and Ishikawa. Each is a
`Rule` (`rule.py`), and `runner.py` runs one on a map. `traced/` reads a rule off a user's loop.
Nothing here knows of the bounds. Only the names in `__all__` are promised to stay.
"""

from .accelerated import dual_halpern, fast_km, inertial, restarted
from .families import halpern, ishikawa, krasnoselskii, picard, relaxed, two_point
from .general import mann
from .problem import Problem
from .rule import Scheme
from .runner import Run, iterate
from .traced import trace

__all__ = [
    "Problem",
    "Run",
    "Scheme",
    "dual_halpern",
    "fast_km",
    "halpern",
    "inertial",
    "ishikawa",
    "iterate",
    "krasnoselskii",
    "mann",
    "picard",
    "relaxed",
    "restarted",
    "trace",
    "two_point",
]
