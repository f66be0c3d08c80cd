"""Evaluate a grid of schemes, on any `concurrent.futures` executor."""

import inspect
import itertools
import math
import operator
import sys
from collections.abc import Callable, Collection, Iterator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from threading import Event
from typing import Any
from uuid import uuid4

import numpy as np

from .._bounds.assumptions import Assumptions, in_words, listed, sequences_of
from .._bounds.model import model_of
from .._bounds.residuals import residuals_under
from .._geometries import geometry_of
from .._support.base import Array, InputError, choice, excerpt, frozen, whole
from .._support.console import printed
from .._support.jit import CORES
from .._support.memory import available, require_memory
from .._support.notices import notify
from .._support.pickles import Stored
from .._support.progress import progress, stop_when
from .._support.sheet import Sheet, Tabular
from ..construction.case import SchemeCase
from ..iterations import words
from ..iterations.families import picard
from ..iterations.rule import Scheme, rule_of
from ..iterations.steps import ordered

_BYTES_PER_POINT = 2500  # its parameters, its future and its row
_BYTES_PER_STEP = 64  # no scheme's R takes less
_BYTES_PER_LISTED_ERROR = 300  # as a Python number in two dicts


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Stored, Tabular):
    """The worst case at one horizon, over a grid.

    Attributes
    ----------
    rows : list of dict
        One for each grid point: its parameters, its value under the name of the measure
        ("residual" or "distance"), and "error" (None, or why it failed).
    values : array
        The values with one axis per parameter; NaN where a scheme failed.
    question : Question
        What was asked.
    n : int
        The horizon.
    """

    rows: list[dict[str, Any]]
    values: Array
    question: Assumptions | None = None
    n: int | None = None

    def _sheet(self) -> Sheet:
        names = self.rows[0] if self.rows else ()
        columns = {name: [row[name] for row in self.rows] for name in names}
        return Sheet(columns, self._title(), index=None)

    def _title(self) -> str:
        title = f"Sweep of shape {self.values.shape}"
        if self.question is None:
            return title
        bound = "a bound on the expected" if self.question.noise else "the"
        asked = f"{bound} {self.question.measure} at n = {self.n}, {in_words(self.question)}"
        return f"{title} of {asked}"

    @printed
    def __repr__(self) -> str:
        failed = [row for row in self.rows if row["error"]]
        first = f"; the first: {failed[0]}" if failed else ""
        return f"{self._title()}: {len(failed)} failed{first}"


def _evaluate(
    family: Callable[..., Scheme],
    parameters: dict[str, Any],
    n: int,
    assumed: Assumptions,
    is_sharpened: bool,
    key: str,
) -> float:
    """`key` makes each task unique. Dask would merge equal ones, and a family may be random."""
    scheme = family(**parameters)
    if is_sharpened:
        return geometry_of(assumed).worst(SchemeCase(scheme, n, assumed)).value
    return float(residuals_under(scheme, n, assumed)[n])


def _named(name: str, grid: Mapping[str, Collection[object]]) -> Callable[..., Scheme]:
    """The function behind a word such as "km", if the grid fits its parameters."""
    build = words.FAMILIES[choice(name, words.FAMILIES, "family")].build
    signature = inspect.signature(build)
    try:
        signature.bind(**grid)
    except TypeError as error:
        names = ", ".join(signature.parameters) or "no parameter"
        raise InputError(f"{name} takes {names}, and the grid does not fit: {error}") from None
    return build


def _portable(assumed: Assumptions, n: int) -> Assumptions:
    """With each sequence checked once for all schemes, in a form that any executor can carry."""
    for name, levels in sequences_of(assumed).items():
        per_step = _BYTES_PER_LISTED_ERROR if callable(getattr(assumed, name)) else _BYTES_PER_STEP
        require_memory("the sweep", n, partial(operator.mul, per_step))
        levels.values(n)
    return listed(assumed, n)


def _axes(grid: Mapping[str, Collection[object]]) -> list[list[Any]]:
    """The values of each parameter, if all their combinations fit in memory."""
    count = 1
    for values in grid.values():
        try:
            count *= max(1, len(values))  # an axis is listed even beside an empty one
        except TypeError:  # `ordered` refuses it below
            continue
        except OverflowError:  # a range too long for Python to count
            count *= sys.maxsize
    if count * _BYTES_PER_POINT > available():
        raise InputError(f"a grid of {excerpt(count)} points does not fit in the free memory")
    return [ordered(values, f"the values of {name}") for name, values in grid.items()]


@contextmanager
def _own_threads() -> Iterator[Executor]:
    """One for each core. They are gone afterwards, or after Ctrl-C at their next report."""
    over = Event()
    executor = ThreadPoolExecutor(CORES, initializer=stop_when, initargs=(over,))
    try:
        yield executor
    except BaseException:
        over.set()
        executor.shutdown(wait=False, cancel_futures=True)
        raise
    executor.shutdown()


def _outcome(future: Future[float], column: str) -> dict[str, Any]:
    try:
        return {column: future.result(), "error": None}
    except Exception as error:
        return {column: math.nan, "error": f"{type(error).__name__}: {error}"}


def sweep_under(
    family: str | Callable[..., Scheme],
    grid: Mapping[str, Collection[object]],
    n: int,
    assumed: Assumptions,
    executor: Executor | None,
) -> Sweep:
    if not callable(family) and not isinstance(family, str):
        raise InputError(
            f"the family must be a name, or a function that makes a scheme: {excerpt(family)}"
        )
    columns = (assumed.measure, "error")
    if not isinstance(grid, Mapping) or any(name in grid for name in columns):
        raise InputError(f"the grid must map parameter names, other than {columns}, to lists")
    if isinstance(family, str):
        family = _named(family, grid)
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(
            "the executor must be one of concurrent.futures, such as ProcessPoolExecutor(4), "
            f"not {excerpt(executor)}"
        )
    n = whole(n)
    assumed = _portable(assumed, n)
    axes = _axes(grid)
    points = [dict(zip(grid, values, strict=True)) for values in itertools.product(*axes)]

    geometry = geometry_of(assumed)
    model = model_of(rule_of(picard()), assumed)  # any scheme's has the same assumptions
    if remark := geometry.remark(model):
        notify(remark)
    task = (n, assumed, geometry.sharpens(model))
    this_sweep = uuid4().hex

    rows = []
    workers = _own_threads() if executor is None else nullcontext(executor)
    with workers as pool, progress("sweep", len(points)) as report:
        futures = []
        try:
            for k, point in enumerate(points):
                futures.append(pool.submit(_evaluate, family, point, *task, f"{this_sweep}-{k}"))
            for point, future in zip(points, futures, strict=True):
                rows.append(point | _outcome(future, assumed.measure))
                report(len(rows))
        finally:  # after Ctrl-C, the user's executor must not go on with them
            for future in futures:
                future.cancel()
    values = np.array([row[assumed.measure] for row in rows]).reshape([len(axis) for axis in axes])
    return Sweep(rows, frozen(values), assumed, n)
