"""Run a scheme on a black-box map. Nothing here knows about the bounds."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._support.base import (
    Array,
    InputError,
    excerpt,
    finite_array,
    frozen,
    precision_of,
    switch,
    whole,
)
from .._support.console import printed
from .._support.labels import Coordinates, coordinates_of
from .._support.memory import require_memory
from .._support.norms import Norm, check_norm, length, norm_name
from .._support.notices import notify
from .._support.numbers import non_negative
from .._support.pickles import Recipe, Stored
from .._support.progress import progress
from .measures import MEASURES, Snapshot
from .problem import PointMap, Problem
from .rule import Rule, Scheme, Starts, rule_of
from .words import scheme_of

Argument = TypeVar("Argument")
Errors = ArrayLike | Callable[[int], ArrayLike]  # the vector that is added to each T xᵏ


@dataclass(frozen=True, eq=False, repr=False)
class Run(Stored):
    """The iterates of a scheme on one map.

    Attributes
    ----------
    points, images : arrays (n+1, ...), or None
        xᵏ and T xᵏ, unless the run kept residuals only.
    residuals : array (n+1,)
        ‖xᵏ − T xᵏ‖.
    last : array
        xⁿ.
    precision : float
        The relative rounding of the coarsest floating type that the data went through.
    errors : array (n+1,), or None
        The length of what `iterate` added to each image. `images` and `residuals` are without it.
    x0, anchor : array, or None
        The starting point, and the anchor u of a scheme that has one.
    map : function, or None
        T, kept for `plots.orbit` if the run is in the plane or on the line. It is not pickled.
    coordinates
        The order of the labels, if the arrays had any, by which `compare` aligns a fixed point.
    """

    scheme: Scheme
    n: int
    norm: Norm
    points: Array | None
    images: Array | None
    residuals: Array
    last: Array
    precision: float
    errors: Array | None = None
    x0: Array | None = None
    anchor: Array | None = None
    map: PointMap | None = None
    coordinates: Coordinates | None = None

    def _recipe(self) -> Recipe:
        name, arguments, data = super()._recipe()
        return Recipe(name, arguments, data | {"map": None})  # a lambda would not pickle

    @printed
    def __repr__(self) -> str:
        return (
            f"Run of {self.scheme.name} up to n = {self.n} in norm {norm_name(self.norm)}: "
            f"residual {self.residuals[0]:.6g} -> {self.residuals[-1]:.6g}"
        )


def _call(function: Callable[[Argument], object], argument: Argument, name: str, k: int) -> object:
    try:
        return function(argument)
    except Exception as error:
        raise InputError(f"{name} raised {type(error).__name__} at iterate {k}: {error}") from error


def _require_shape(y: Array, x: Array, name: str, k: int) -> None:
    if y.shape != x.shape:
        raise InputError(f"{name} returned shape {y.shape} at iterate {k}, not {x.shape}")


class _Guarded:
    """The user's map, given a copy and copied from, since it may work in place."""

    def __init__(
        self,
        T: PointMap,
        precision: float,
        coordinates: Coordinates,
        name: str = "the map",
    ) -> None:
        self._T = T
        self._name = name
        self._coordinates = coordinates
        self.precision = precision

    def __call__(self, k: int, x: Array) -> Array:
        given = _call(self._T, np.array(x), self._name, k)
        y = finite_array(given, f"what {self._name} returned at iterate {k}")
        if type(given) is not np.ndarray:
            self._coordinates.require_same_order(given, self._name)
        _require_shape(y, x, self._name, k)
        if getattr(given, "dtype", None) is not y.dtype:
            self.precision = max(self.precision, precision_of(given))
        return y


def _error_source(
    errors: Any, n: int, start: Array, coordinates: Coordinates
) -> Callable[[int], Array]:
    """k -> the vector to add to T xᵏ. No iterate uses the last, so a list may leave it out."""

    def from_function(k: int) -> Array:
        name = "the function for errors"
        error = coordinates.point(_call(errors, k, name, k), f"what {name} returned at iterate {k}")
        _require_shape(error, start, name, k)
        return error

    if callable(errors):
        return from_function
    listed = coordinates.points(errors, "errors")
    if listed.shape[1:] != start.shape or listed.ndim == 0 or len(listed) < n:
        raise InputError(
            f"errors has shape {listed.shape}; it needs a vector of shape {start.shape} for each "
            f"of the first {n} images. (Bounds on their lengths go to `compare`)"
        )
    return lambda k: listed[k] if k < len(listed) else 0 * start


def starts_for(
    scheme: Scheme, x0: Array, anchor: object, coordinates: Coordinates | None = None
) -> Starts:
    """x⁰ with a user's anchor, which must be given just if the scheme has one."""
    if rule_of(scheme).starts == 1:
        if anchor is not None:
            raise InputError(
                f"an anchor is given, but {scheme.name} would not use it. Make the scheme with "
                "anchor=True (--anchor on the command line)"
            )
        return Starts(x0)
    if anchor is None:
        raise InputError(f"{scheme.name} needs its anchor: give the point as anchor=u")
    if isinstance(anchor, bool):
        raise InputError(f"here the anchor is the point u itself, not {anchor}")
    u = (coordinates or Coordinates()).point(anchor, "the anchor")
    if u.shape != x0.shape:
        raise InputError(f"the anchor has shape {u.shape}, and x0 has shape {x0.shape}")
    return Starts(x0, u)


def _require_room(rule: Rule, n: int, point: Array, keep_points: bool) -> None:
    def size(n: int) -> int:
        per_step = 64  # residuals and steps
        if keep_points:
            per_step += 2 * point.nbytes
        if rule.keeps_history:  # the images, and a row of weights
            per_step += point.nbytes + 24 * n
        return (n + 1) * per_step

    remedy = "keep_points=False keeps the residuals only" if keep_points else ""
    require_memory("the run", n, size, remedy)


def iterate(
    T: PointMap,
    x0: ArrayLike,
    scheme: Scheme | str,
    n: int,
    norm: Norm | str = 2,
    *,
    keep_points: bool = True,
    tolerance: float | Fraction | str | None = None,
    errors: Errors | None = None,
    anchor: ArrayLike | None = None,
) -> Run:
    """Compute x⁰..xⁿ, with n + 1 calls of T.

    Parameters
    ----------
    T : function
        Takes an array of the shape of `x0`, and returns one. It may work in place.
    x0 : array_like
        Real or complex, of any shape. The iteration runs in double precision. If it has labels,
        as a pandas Series does, `anchor` and `errors` are aligned with it. T gets plain arrays.
    scheme : Scheme
        The iteration.
    n : int
        The horizon: the last iterate is xⁿ.
    norm : number or function
        Any p ≥ 1 or inf, taken over all entries; "span", for max − min; or a function of one array.
    keep_points : bool
        False keeps the residuals and the last point only. Then every scheme but `mann` and
        `trace` holds a constant number of arrays.
    tolerance : number
        Stop at the first iterate whose residual is at most this. If none is, a warning says so.
    errors : array, or function of k
        The scheme is given T xᵏ + errors[k]. The run records the true images and residuals.
    anchor : array_like
        The point u, for a scheme that was made with `anchor=True`.

    Returns
    -------
    Run

    Examples
    --------
    >>> from kmsim import iterate, krasnoselskii
    >>> iterate(lambda x: -x, [1.0], krasnoselskii(0.25), 2).residuals
    array([2. , 1. , 0.5])
    """
    if not callable(T):
        raise InputError(f"the map must be a function (for a Problem p, p.map), not {excerpt(T)}")
    scheme = scheme_of(scheme)
    rule = rule_of(scheme)
    n = whole(n)
    norm = check_norm(norm)
    keep_points = switch(keep_points, "keep_points")
    coordinates = coordinates_of(T)
    start = coordinates.point(x0, "x0")
    starts = starts_for(scheme, start, anchor, coordinates)
    goal = -1 if tolerance is None else non_negative(tolerance, "the tolerance")
    _require_room(rule, n, start, keep_points)

    true_image = _Guarded(T, precision_of(x0), coordinates)
    error_at = None if errors is None else _error_source(errors, n, start, coordinates)
    residuals = np.empty(n + 1)
    error_lengths = np.empty(n + 1 if error_at else 0)
    kept = np.empty((2, n + 1 if keep_points else 0, *start.shape), start.dtype)  # xᵏ and T xᵏ

    def image(k: int, x: Array) -> Array:
        nonlocal kept
        y = true_image(k, x)
        residuals[k] = length(x - y, norm)
        if keep_points:
            kept = kept.astype(np.result_type(kept, x, y), copy=False)  # T may turn complex
            kept[0, k], kept[1, k] = x, y
        if error_at is None:
            return y
        error = error_at(k)
        error_lengths[k] = length(np.array(error), norm)
        return y + error

    with progress("run", n) as report:
        for k, (x, _) in enumerate(rule.orbit(starts, image, n)):  # noqa: B007
            report(k)
            if residuals[k] <= goal:
                break
    if k < n:
        n = k
        residuals = residuals[: n + 1].copy()
        kept = kept[:, : n + 1].copy()
    elif 0 <= goal < residuals[n]:
        notify(f"the residual is still {residuals[n]:.3g} at n = {n}, above the tolerance {goal:g}")
    points, images = frozen(kept) if keep_points else (None, None)
    return Run(
        scheme=scheme,
        n=n,
        norm=norm,
        points=points,
        images=images,
        residuals=frozen(residuals),
        last=frozen(np.array(x)),
        precision=true_image.precision,
        errors=frozen(error_lengths[: n + 1]) if error_at else None,
        x0=frozen(start),
        anchor=None if starts.anchor is None else frozen(starts.anchor),
        map=T if start.size <= 2 else None,  # a larger map may hold gigabytes
        coordinates=coordinates if coordinates.labelled else None,
    )


def run_on(problem: Problem, scheme: Scheme, n: int, keep_points: bool = True) -> Run:
    """`iterate` with all that a problem holds. A scheme without an anchor ignores the problem's."""
    needs_anchor = rule_of(scheme).starts == 2
    if needs_anchor and problem.anchor is None:
        raise InputError(
            f"{scheme.name} needs an anchor, and this problem has none. "
            "Give it one with dataclasses.replace(problem, anchor=u)"
        )
    return iterate(
        problem.map,
        problem.x0,
        scheme,
        n,
        problem.norm,
        keep_points=keep_points,
        errors=problem.errors,
        anchor=problem.anchor if needs_anchor else None,
    )


def sampled_run(
    problem: Problem, start: Run, n: int, measure: str, rng: np.random.Generator
) -> Iterator[tuple[float, float, float]]:
    """Yields (the measure at xᵏ, ‖eₖ‖, ‖e₀ + ⋯ + eₖ‖), where eₖ is the noise on T xᵏ.

    `start` is the problem's run up to n = 0, which has read its points. No iterate uses T xⁿ, so
    that is not sampled, and eₙ = 0.
    """
    sample, x0, norm = problem.sample, start.last, start.norm
    assert sample is not None
    coordinates = Coordinates(start.coordinates)
    true_image = _Guarded(problem.map, start.precision, coordinates)
    noisy_image = _Guarded(lambda x: sample(x, rng), start.precision, coordinates, "the sampler")
    error_at = None if problem.errors is None else _error_source(problem.errors, n, x0, coordinates)
    fixed_point = problem.fixed_point
    if fixed_point is not None:
        fixed_point = coordinates.point(fixed_point, "the fixed point")
    vector = MEASURES[measure].vector
    previous = x0
    total_noise = 0 * x0
    lengths = (0.0, 0.0, 0.0)

    def image(k: int, x: Array) -> Array:
        nonlocal previous, total_noise, lengths
        y = true_image(k, x)
        noisy = noisy_image(k, x) if k < n else y
        noise = noisy - y
        total_noise = total_noise + noise
        measured = vector(Snapshot(x0, previous, x, y, fixed_point))
        lengths = length(measured, norm), length(noise, norm), length(total_noise.copy(), norm)
        previous = x
        return noisy if error_at is None else noisy + error_at(k)

    for _ in rule_of(start.scheme).orbit(Starts(x0, start.anchor), image, n):
        yield lengths
