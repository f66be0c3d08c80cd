"""The worst case of fixed-point iterations in any normed space.

>>> question = Question(radius=1)
>>> question.check(question.worst(krasnoselskii(0.5), 20)).tight
True
"""

from . import _moved, comparison, construction, iterations, maps, plots
from ._analyze import analyze
from ._bounds.bounds import Bounds
from ._bounds.declared import Map, Start
from ._bounds.polynomials import Polynomial, Polynomials, polynomials
from ._checker import CertificateError
from ._curves.curve import Curve
from ._curves.table import tabulate
from ._design.optimize import Design
from ._design.sweep import Sweep
from ._files.logs import read_residuals
from ._files.runs import read_run
from ._files.steps import read_steps
from ._files.weights import read_weights
from ._geometries.side_by_side import WorstCases
from ._proofs.certify import verify
from ._shortcuts import (
    bounds,
    certify,
    hilbert_bound,
    optimize,
    residual_bounds,
    steps_needed,
    sweep,
    worst_cases,
    worst_in_dimension,
    worst_mdp,
)
from ._support import pickles as _pickles
from ._support.base import InputError, SolverError
from ._views import HilbertBound, WorstInDimension, WorstMDP
from .answer import Answer
from .comparison import (
    Replicates,
    Report,
    Violation,
    check,
    check_residuals,
    compare,
    replicate,
    simulate,
)
from .construction import extremal
from .iterations import (
    Problem,
    Run,
    Scheme,
    dual_halpern,
    fast_km,
    halpern,
    inertial,
    ishikawa,
    iterate,
    krasnoselskii,
    mann,
    picard,
    relaxed,
    restarted,
    trace,
    two_point,
)
from .question import Question

__version__ = "1.2.0"

# Pickles name only the package, and those of earlier releases still load.
_restore = _pickles.restore
InputError.__module__ = SolverError.__module__ = CertificateError.__module__ = __name__
_moved.install()

__all__ = [
    "Answer",
    "Bounds",
    "CertificateError",
    "Curve",
    "Design",
    "HilbertBound",
    "InputError",
    "Map",
    "Polynomial",
    "Polynomials",
    "Problem",
    "Question",
    "Replicates",
    "Report",
    "Run",
    "Scheme",
    "SolverError",
    "Start",
    "Sweep",
    "Violation",
    "WorstCases",
    "WorstInDimension",
    "WorstMDP",
    "analyze",
    "bounds",
    "certify",
    "check",
    "check_residuals",
    "compare",
    "comparison",
    "construction",
    "dual_halpern",
    "extremal",
    "fast_km",
    "halpern",
    "hilbert_bound",
    "inertial",
    "ishikawa",
    "iterate",
    "iterations",
    "krasnoselskii",
    "mann",
    "maps",
    "optimize",
    "picard",
    "plots",
    "polynomials",
    "read_residuals",
    "read_run",
    "read_steps",
    "read_weights",
    "relaxed",
    "replicate",
    "residual_bounds",
    "restarted",
    "simulate",
    "steps_needed",
    "sweep",
    "tabulate",
    "trace",
    "two_point",
    "verify",
    "worst_cases",
    "worst_in_dimension",
    "worst_mdp",
]  # fmt: skip
