"""A run that another solver made."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._bounds.assumptions import Assumptions, Number
from .._bounds.model import model_of
from .._support.base import Array, InputError, frozen, precision_of
from .._support.labels import Coordinates
from .._support.norms import Norm, check_norm, length, lengths
from .._support.notices import notify
from ..iterations.rule import Scheme, Starts, rule_of
from ..iterations.runner import Run, starts_for
from .claims import claim_about
from .hypotheses import start_behind
from .report import Report
from .theorem import Inequality
from .tolerances import doubt_of
from .verdict import Claim, judge, require_all_pairs

_COLUMNS = "stored in columns, transpose it (on the command line, give --columns)"
_HOPELESS_GAIN = 1e15  # rounding in the last digit would swamp the images
_USEFUL_GAIN = 1e3  # up to it, recovered errors are still known to most of their digits


class _Solver(NamedTuple):
    """What the other solver is said to have run."""

    scheme: Scheme
    anchor: ArrayLike | None

    def starts(self, first: Array) -> Starts:
        """From the first point of the run."""
        starts = starts_for(self.scheme, first, self.anchor)
        x0 = start_behind(first, starts.anchor, self.scheme)
        return starts if x0 is None else starts._replace(x0=x0)

    def strays(self, x: Array, y: Array, norm: Norm) -> Array:
        """How far each point is from where the scheme puts it."""
        orbit = rule_of(self.scheme).orbit(self.starts(x[0]), lambda k, _: y[k], len(x) - 1)
        pairs = zip(x, orbit, strict=True)
        return np.array([length(point - made, norm) for point, (made, _) in pairs])

    def begins_well(self, x: Array, y: Array) -> bool:
        """Whether the first few rows follow the scheme, to two digits."""
        count = int(min(len(x), len(y), rule_of(self.scheme).horizon + 1, 5))
        if count <= 1 or (self.anchor is not None and np.shape(self.anchor) != x.shape[1:]):
            return False
        x, y = x[:count], y[:count]
        return bool(self.strays(x, y, np.inf).max() < 1e-2 * np.abs(x - y).max())

    def recovered(self, x: Array) -> tuple[Array, float]:
        """(the images that make these iterates, the most that this amplifies an error in them).

        They solve the triangular system Σᵢ πᵏᵢ (yⁱ − x⁰) = xᵏ − x⁰.
        """
        from scipy.linalg import solve_triangular

        rule = rule_of(self.scheme)
        weights = rule.matrix(len(x) - 1)
        x0, anchor = self.starts(x[0])
        moves = x - x0
        if anchor is not None:  # its part is known
            moves = moves - np.multiply.outer(weights[:, 1], anchor - x0)
            weights = np.delete(weights, 1, axis=1)
            weights[0, 0] = 1
        if not weights.diagonal().all():
            k = int(np.argmin(weights.diagonal() != 0))
            raise InputError(
                f"x^{k} does not depend on T x^{k - 1}, so the images must be given too"
            )
        inverse = solve_triangular(weights, np.eye(len(x)), lower=True)
        gain = float(np.abs(inverse).sum(axis=1).max())
        if not gain < _HOPELESS_GAIN:
            raise InputError("this scheme determines the images too weakly: they must be given too")
        return x0 + np.tensordot(inverse[1:], moves, 1), gain


def require_checkable(iterates: int) -> None:
    """A reader can ask this before it takes a long text apart."""
    require_all_pairs(
        max(iterates - 1, 0),
        "Check the first iterates, or the residuals alone (--residuals, check_residuals). "
        f"If the run is {_COLUMNS}",
    )


def _paired(solver: _Solver, x: Array, y: Array) -> Array:
    """The points that have an image."""
    in_rows = x.ndim and y.ndim and x.shape[1:] == y.shape[1:] and len(x) - len(y) in (0, 1)
    in_columns = (
        min(x.ndim, y.ndim) > 1
        and x.shape[:-1] == y.shape[:-1]
        and solver.begins_well(np.moveaxis(x, -1, 0), np.moveaxis(y, -1, 0))
    )
    if in_columns and not (in_rows and solver.begins_well(x, y)):
        raise InputError(f"each row must be one iterate. As this run is {_COLUMNS}")
    if not in_rows:
        raise InputError(
            f"points have shape {x.shape} and images {y.shape}; both need one row per iterate"
        )
    if len(x) > len(y):
        notify("the last point has no image, so it is left out")
    return x[: len(y)]


def _with_true_images(solver: _Solver, run: Run, claim: Claim, strays: Inequality) -> Report:
    """The solver added errors of its own. Where the scheme determines them, each is checked."""
    assert run.points is not None
    assert run.images is not None
    added = np.zeros(run.n + 1)
    with suppress(InputError):
        used, gain = solver.recovered(run.points)
        if gain < _USEFUL_GAIN:
            added[:-1] = lengths(used - run.images[:-1], run.norm)
            claim = claim._replace(doubt=claim.doubt._replace(gain=gain))
    # The errors move xᵏ by at most Σ |πᵏᵢ| εᵢ.
    rule = rule_of(run.scheme)
    on_images = rule.matrix(run.n)[:, rule.starts :]
    allowed = np.abs(on_images) @ model_of(rule, claim.question).error_bounds(run.n)[:-1]
    return judge(replace(run, errors=added), claim, [strays._replace(limit=allowed)])


def check_recording(
    points: ArrayLike,
    images: ArrayLike | None,
    scheme: Scheme,
    question: Assumptions,
    *,
    norm: Norm | str = 2,
    anchor: ArrayLike | None = None,
    fixed_point: ArrayLike | None = None,
    tolerance: Number | None = None,
    rounding: ArrayLike | Number = 0,
    sized: bool = True,
) -> Report:
    """Confirm that the run follows the scheme, and then compare it."""
    coordinates = Coordinates()
    norm = check_norm(norm)
    doubt = doubt_of(tolerance, rounding)

    x = coordinates.points(points, "points")
    if images is not None:
        y = coordinates.points(images, "images")
    given_anchor = anchor
    if anchor is not None and not isinstance(anchor, bool):  # which `starts_for` explains
        anchor = coordinates.point(anchor, "the anchor")
    solver = _Solver(scheme, anchor)
    if images is not None:
        x = _paired(solver, x, y)
    fewest = 3 if images is None else 2
    if x.ndim == 0 or len(x) < fewest:
        raise InputError(
            f"points of shape {x.shape} are too few iterates to check anything. "
            f"If the run is {_COLUMNS}"
        )
    require_checkable(len(x))

    notes = []
    follows_scheme = []
    if images is None:
        y, gain = solver.recovered(x)
        x = x[:-1]
        doubt = doubt._replace(gain=gain)
        notes.append(
            "the images were recovered from the iterates. So it was not checked that the run "
            "follows the scheme, nor was the last iterate's residual. Each row was taken as one "
            "iterate"
            + (f", and the images were allowed {gain:.3g} times its rounding" if gain > 1 else "")
        )
    else:
        follows_scheme.append(Inequality("scheme", solver.strays(x, y, norm), 0.0))
    starts = solver.starts(np.array(x[0]))
    run = Run(
        scheme=scheme,
        n=len(x) - 1,
        norm=norm,
        points=frozen(x),
        images=frozen(y),
        residuals=frozen(lengths(x - y, norm)),
        last=frozen(np.array(x[-1])),
        precision=max(precision_of(given) for given in (points, images, given_anchor)),
        x0=starts.x0,
        anchor=starts.anchor,
        coordinates=coordinates if coordinates.labelled else None,
    )
    claim = claim_about(run, question, sized, doubt, fixed_point)
    report = judge(run, claim, follows_scheme)

    strayed = any(violation.kind == "scheme" for violation in report.violations)
    wider_than_long = x.ndim == 2 and len(x) < x.shape[1]
    if strayed and question.errors:
        notes.append(
            "the points do not follow these images exactly, so they are taken as the true ones"
        )
        report = _with_true_images(solver, run, claim, follows_scheme[0])
    elif report.violations and wider_than_long and not solver.begins_well(x, y):
        notes.append(f"each row was taken as one iterate. If the run is {_COLUMNS}")
    return replace(report, notes=(*notes, *report.notes))
