"""The worst case of fixed-point iterations in any normed space."""

from ._base import InputError, SolverError
from ._bounds.residuals import residual_bounds, steps_needed
from ._bounds.table import Bounds, bounds
from ._comparison import Report, Violation, check, compare
from ._extremal import extremal
from ._problem import Problem
from ._runner import Run, iterate
from ._schemes import Scheme, halpern, ishikawa, krasnoselskii, mann, picard, two_point

__version__ = "0.1.0"
