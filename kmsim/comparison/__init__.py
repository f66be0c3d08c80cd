"""A run against its bounds: ‖xᵐ − xⁿ‖ ≤ d(m,n) and ‖xⁿ − T xⁿ‖ ≤ R(n).

Start at `theorem.py`, which holds those inequalities. The rest follows from them:

    hypotheses.py    what they assume: that T is Lipschitz, and the diameter or the radius
    verdict.py       all the inequalities on one run, to a `Report` (`report.py`)
    tolerances.py    by how much rounding may break one
    checks.py        the functions that users call

A run may come from `iterate` (`claims.py`), from a `Problem` (`problems.py`), from another solver
(`recorded.py`) or as a log of residuals (`logged.py`). `replicates.py` judges the mean of noisy
runs. Only the names in `__all__` are promised to stay.
"""

from .checks import check, check_residuals, compare, replicate, simulate
from .replicates import Replicates
from .report import Report, Violation

__all__ = [
    "Replicates",
    "Report",
    "Violation",
    "check",
    "check_residuals",
    "compare",
    "replicate",
    "simulate",
]
