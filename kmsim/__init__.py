"""The worst case of fixed-point iterations in any normed space.

>>> scheme = krasnoselskii(0.5)
>>> simulate(extremal(scheme, 20), scheme, 20).tight
True
"""

from . import maps, plots
from ._bounds.bounds import Bounds, bounds
from ._bounds.polynomials import Polynomial, Polynomials, polynomials
from ._bounds.residuals import residual_bounds, steps_needed
from ._certificates.certify import certify, verify
from ._checker import CertificateError
from ._comparison.compare import compare
from ._comparison.logged import check_residuals
from ._comparison.recorded import check
from ._comparison.report import Report, Violation
from ._comparison.simulate import simulate
from ._design.optimize import Design, optimize
from ._design.sweep import Sweep, sweep
from ._dimension.worst import WorstInDimension, worst_in_dimension
from ._files.logs import read_residuals
from ._files.runs import read_run
from ._files.steps import read_steps
from ._files.weights import read_weights
from ._hilbert.bound import HilbertBound, hilbert_bound
from ._hilbert.curves import WorstCases, worst_cases
from ._runs.problem import Problem
from ._runs.runner import Run, iterate
from ._schemes.accelerated import dual_halpern, fast_km, inertial, restarted
from ._schemes.families import halpern, ishikawa, krasnoselskii, picard, relaxed, two_point
from ._schemes.general import mann
from ._schemes.rule import Scheme
from ._schemes.traced import trace
from ._support.base import InputError, SolverError
from ._witnesses.extremal import extremal
from ._witnesses.mdp import WorstMDP, worst_mdp

__version__ = "1.0.0"

__all__ = [
    "Bounds", "CertificateError", "Design", "HilbertBound", "InputError", "Polynomial",
    "Polynomials", "Problem", "Report", "Run", "Scheme", "SolverError", "Sweep", "Violation",
    "WorstCases", "WorstInDimension", "WorstMDP",
    "bounds", "certify", "check", "check_residuals",
    "compare", "dual_halpern", "extremal", "fast_km", "halpern",
    "hilbert_bound", "inertial", "ishikawa", "iterate", "krasnoselskii", "mann", "maps",
    "optimize", "picard", "plots", "polynomials",
    "read_residuals", "read_run", "read_steps", "read_weights",
    "relaxed", "residual_bounds", "restarted", "simulate", "steps_needed", "sweep", "trace",
    "two_point", "verify", "worst_cases", "worst_in_dimension", "worst_mdp",
]  # fmt: skip
