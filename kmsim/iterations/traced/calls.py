"""A user's function of several maps and starts, as the weights of its calls and of its result.

It is run as the loop of `trace` is, but it is held to more: it may not look at its data at all.
So one run gives the weights (`reading`), and runs on random data must make the points that they
predict (`agreement`). If one does not, `blame` finds the line.
"""

import inspect
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._support.base import Array, InputError, excerpt
from ..._support.memory import require_memory
from ..._support.notices import notify
from ..averaged import blend
from .agreement import agree, first_overflow, sums_to
from .arguments import contents, keywords, shaped, split_off_points
from .blame import faulty_line
from .exact import exact_rows
from .reading import in_one_run
from .repeats import find_repeats
from .returned import points_in
from .running import Ending, Method, Recorder, Recording, Trial, WrongCall, follow, replay
from .survey import VECTOR
from .watchdog import Line, in_words
from .watched import run_without_looking

_SHAPES = {1: VECTOR, 2: (4, 3), 3: (2, 2, 3)}  # of a trial's points, by the number of axes
_MOST_CALLS = 10_000  # the weights of so many take 800 MB
# A function that tosses a coin once must be run often to be caught. A short one can afford that.
_CALLS_TO_CONFIRM = 400
# The centre and the spread of random inputs. The last three, which are tiny, huge and nearly
# equal, cross any threshold, and so are always tried.
_DECADES = 0, 1, 2, 3, 4, 6, 8, 11, 16, 22, 32, 45, 64, 100
_SCALES = [(0, 10.0 ** (sign * decades)) for decades in _DECADES for sign in (-1, 1)] + [(1, 1e-13)]

_WANTED = "Each point must be a fixed linear combination of the starts and the images"


class Calls(NamedTuple):
    """What a function does, as weights on its starts and then on the images of its calls.

    Attributes
    ----------
    maps
        For each distinct call in order, the index of the map that is called.
    points
        Row k is the point of call k. It sums to 1.
    result
        The vector that is returned. It sums to 0.
    """

    maps: tuple[int, ...]
    points: Array
    result: Array


class _Settings:
    """A map's other arguments, with what they held when they were given."""

    def __init__(self, given: list[ArrayLike]) -> None:
        self.given = given
        self.held = contents(given)
        self.words = excerpt(given)

    def are(self, others: list[ArrayLike]) -> bool:
        is_equal = len(self.given) == len(others) and all(map(np.array_equal, self.given, others))
        return is_equal and contents(self.given) == self.held  # they may have changed in place


def _stand_in(T: Recorder, index: int, name: str, theta: float | Fraction) -> Callable[..., Array]:
    """(1 − θ) x + θ N x, where N is the map that is recorded."""
    first: _Settings | None = None

    def call(*given: object, **named: object) -> Array:
        nonlocal first
        points, settings = split_off_points([*given, *named.values()], T.size)
        first = first or _Settings(settings)
        if not first.are(settings):
            raise WrongCall(
                f"{name} takes one point, and other arguments only if they are the same at each "
                f"call. It is given {first.words} and then {excerpt(settings)}, and each value "
                "makes another map. Declare a Map for each, as in a list of them"
            )
        image = T.call(index, name, points)
        return blend(
            theta if image.dtype == object else float(theta), np.asanyarray(*points), image
        )

    call.__name__ = name
    return call


def _as_method(
    function: Callable[..., object],
    maps: Sequence[str],
    starts: Sequence[str],
    others: Mapping[str, object],
    thetas: Sequence[float | Fraction],
    axes: int,
) -> Method:
    """The function in the form that `follow` runs. Its result is wrapped, and so left as it is."""

    def method(T: Recorder, *vectors: Array) -> tuple[object]:
        # The trials fill every axis, so that it shows if the function mixes entries along one.
        is_trial = vectors[0].shape == VECTOR
        points = [x.reshape(_SHAPES[axes]) if is_trial else shaped(x, axes) for x in vectors]
        given: dict[str, object] = dict(zip(starts, points, strict=True))
        for index, (name, theta) in enumerate(zip(maps, thetas, strict=True)):
            given[name] = _stand_in(T, index, name, theta)
        result = function(**keywords(given, others))
        if isinstance(result, np.ndarray) and result.shape == points[0].shape:  # it is a point
            result = result.ravel()
        return (result,)

    return method


def _check_arguments(function: Callable[..., object], names: list[str]) -> None:
    if not callable(function) or inspect.iscoroutinefunction(function):
        raise InputError(f"expected a function of maps and points, not {excerpt(function)}")
    try:
        signature = inspect.signature(function, follow_wrapped=False)
    except (TypeError, ValueError):  # compiled code may have none
        return
    name = getattr(function, "__name__", "function")
    try:
        signature.bind(**dict.fromkeys(names))
    except TypeError as error:
        raise InputError(f"{name} cannot be called with {', '.join(names)}: {error}") from None


def _check_ending(run: Recording) -> None:
    """It must end by returning one vector."""
    where = in_words(run.line)
    if run.ending is Ending.CUT:
        raise InputError(
            f"the function does not end: at {where} it has made {len(run.points):,} calls. "
            "Give it a fixed number of steps"
        )
    if run.ending is Ending.EXITED:
        raise InputError(f"the function calls sys.exit() at {where}. Let it return a vector")
    if isinstance(run.error, WrongCall):
        raise InputError(f"at {where}: {run.error}")
    if run.ending is not Ending.RETURNED:
        raise InputError(
            f"the function raised {type(run.error).__name__} at {where}: {run.error}. It must "
            "work on real vectors of any length"
        ) from run.error

    (result,) = run.result
    count = len(points_in(result, run.shape))
    if count == 1 and isinstance(result, np.ndarray):
        return
    if result is None:
        found = "None"
    elif np.isscalar(result) or getattr(result, "shape", None) == ():
        found = "a number. If that is a norm, leave the norm out"
    elif count > 1:
        found = f"{count} vectors"
    elif isinstance(result, np.ndarray):
        found = "an array that is not real, or has another shape than the points"
    else:
        found = f"a {type(result).__name__}, and not an array"
    raise InputError(
        f"at {where} the function returns {found}. Return the vector whose length is to be "
        "bounded, such as x - T(x)"
    )


def _first_miss(rows: Array, main: Recording, run: Recording) -> int | None:
    """The first call of `run` that is not as predicted. The result counts as one more."""
    if run.ending is not Ending.RETURNED or run.maps != main.maps:
        alike = [ours == theirs for ours, theirs in zip(main.maps, run.maps, strict=False)]
        return [*alike, False].index(False)
    made = np.array([*run.points, *points_in(run.result, run.shape)], float)
    if len(made) != len(rows):
        return len(run.points)
    right = agree(rows, run.known, made)
    return None if right.all() else int(right.argmin())


def _failed_trial(
    method: Method, main: Recording, rows: Array, scales: Sequence[tuple[float, float]]
) -> tuple[Trial, int] | None:
    """The first random inputs at these scales on which the weights are wrong, and the call."""
    random = np.random.default_rng(1)
    for centre, spread in scales:
        trial = replay(centre + spread * random.normal(size=main.known.shape), main.starts)
        step = _first_miss(rows, main, follow(method, trial, len(main.points)))
        if step is not None:
            return trial, step
    return None


def _not_linear(method: Method, main: Recording, trial: Trial, step: int) -> InputError:
    line = faulty_line(method, trial, replay(main.known, main.starts), step)
    return InputError(
        f"at {in_words(line)} the function is not linear in its points, looks at its data, or "
        f"depends on chance or on earlier runs. {_WANTED}. To project, clip or add a vector, "
        "make that a Map or a Start of its own"
    )


def _looking(line: Line) -> InputError:
    return InputError(
        f"at {in_words(line)} the function looks at its data, as a stopping rule does. "
        f"{_WANTED}, so take a fixed number of steps, and no branch on a point's value. "
        "Return the vector, and not its norm"
    )


def _confirmed_rows(method: Method, main: Recording) -> Array:
    """The weights of each call, and then of the result."""
    trial = replay(main.known, main.starts)
    calls = len(main.points)
    reading = in_one_run(method, main, calls)
    if reading is None or len(reading.returned) != 1:  # it did not do the same on longer vectors
        longer = follow(method, replay(np.tile(main.known, 2), main.starts), calls)
        if longer.ending is not Ending.CUT:
            _check_ending(longer)
        raise _not_linear(method, main, trial, calls)

    rows = np.vstack([reading.called, reading.returned])
    if (step := first_overflow(rows)) is not None:
        line = follow(method, trial, step).line
        raise InputError(f"the function blows up: its weights overflow at {in_words(line)}")
    if not (is_finite := np.isfinite(rows).all(axis=1)).all():
        raise _not_linear(method, main, trial, int(is_finite.argmin()))
    if (step := _first_miss(rows, main, main)) is not None:
        raise _not_linear(method, main, trial, step)
    runs = max(3, _CALLS_TO_CONFIRM // (calls + 10))  # starting a run costs about ten calls
    if failed := _failed_trial(method, main, rows, _SCALES[-runs:]):
        mildest = _failed_trial(method, main, rows, _SCALES)  # there rounding hides the least
        raise _not_linear(method, main, *(mildest or failed))
    return rows


def _check_sums(method: Method, main: Recording, rows: Array, theta: float) -> None:
    """If x* is moved, and the starts and maps with it, each point must move, but not the result."""
    noise = 1e-15 * (1 / theta - 1)  # a step of 1/θ magnifies the rounding of a θ-averaged map
    right = sums_to(rows, np.append(np.ones(len(main.points)), 0), noise)
    # A result such as (xⁿ − xⁿ⁻¹) / α has its rounding errors magnified.
    right[-1] |= abs(rows[-1].sum()) <= 1e-10 * np.abs(rows[-1]).sum()
    if right.all():
        return
    step = int(right.argmin())
    where = in_words(follow(method, replay(main.known, main.starts), step).line)
    total = f"{rows[step].sum():.15g}"
    if step < len(main.points):
        raise InputError(
            f"at {where} a map is called at a point whose weights sum to {total}, not 1, so the "
            "method depends on where 0 is. Write 0 as a Start of its own, or subtract a Start(0) "
            "argument, which is x* itself, and add it back after scaling"
        )
    raise InputError(
        f"the vector that is returned at {where} would change if x* were moved: its weights sum "
        f"to {total}, not 0. For the distance to x*, subtract a Start(0) argument, which is x* "
        "itself"
    )


def record(
    function: Callable[..., object],
    maps: Sequence[str],
    starts: Sequence[str],
    others: Mapping[str, object],
    exact: bool = False,
    thetas: Sequence[float | Fraction] = (),
    axes: int = 1,
) -> Calls:
    """Run `function` on made-up maps and points for the arguments of these names.

    It gets copies of `others`. A second call of a map at one point is no new call. With `exact`
    the weights are Fractions. With `thetas` each map is (1 − θ) I + θ N, and the images are N's.
    Those under T would not do: a step beyond 2 gives them huge weights, which cancel.
    """
    if not starts:
        raise InputError("the function needs a starting point: give it one, as in x=Start(0.5)")
    # An argument that is refused here is not blamed on the function.
    _check_arguments(function, [*keywords(dict.fromkeys([*maps, *starts]), others)])
    method = _as_method(function, maps, starts, others, thetas or [1] * len(maps), axes)

    random = np.random.default_rng(0)
    trial = Trial(random.normal(size=(len(starts), *VECTOR)), lambda *_: random.normal(size=VECTOR))
    main, look, conversion = run_without_looking(method, trial, _MOST_CALLS)
    if look is not None:
        raise _looking(look)
    _check_ending(main)
    calls = len(main.points)
    require_memory("recording the function's calls", calls, lambda n: 80 * n**2)
    rows = _confirmed_rows(method, main)
    if conversion is not None:  # a plain number is no longer watched, so it gets all the trials
        if _failed_trial(method, main, rows, _SCALES):
            raise _looking(conversion)
        notify(
            f"at {in_words(conversion)} the function takes a number from its data. That changed "
            "no point on any input tried, so it is taken to be only logged"
        )
    _check_sums(method, main, rows, float(min(thetas, default=1)))
    if exact:
        rows = exact_rows(method, main, rows)
    repeats = find_repeats(rows[:calls], len(starts), main.maps)
    width = len(starts) + len(repeats.kept)
    return Calls(
        maps=tuple(main.maps[step] for step in repeats.kept),
        points=repeats.rows[:, :width],
        result=repeats.merged(rows[calls])[:width],
    )
