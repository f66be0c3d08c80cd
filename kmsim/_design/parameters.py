"""The search over the parameters of a user's own family.

Its bounds are known only by the InputError that it raises beyond them, and the best point often
lies on one. So a point outside counts as the nearby point on the wall, plus a penalty for its
distance. That turns the wall into a crease, which the descent can follow.
"""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .._bounds.model import Model, model_of
from .._support.base import Array, InputError, excerpt, finite_array
from .._support.notices import muted, notify
from .._support.numbers import as_float, real
from ..iterations.rule import Scheme, Starts, rule_of
from .descent import descend
from .guide import TINY, Guide, differences

_LEAST_SCALE = 0.1  # a parameter that starts near 0 need not be a small one
_FINEST = 1e-12  # in units of the scale: how well a wall is placed
_HALVINGS = 60  # at most, to place it; a double has no more bits
_WALL_DECIMALS = 10  # a wall is mostly at a round number, which is then met exactly
_PENALTY = 1.0  # for each unit outside; the slopes of a log value are of this size
_ITERATIONS = 1500
_ROUNDS = 8  # of a descent and a look around; two mostly do
_FEW = 6  # parameters; with more, Nelder and Mead's simplex hardly moves
_AROUND = 0.05  # how far that look begins, in units of the scale


class Member(NamedTuple):
    """A scheme of the family, with its parameters as one vector."""

    vector: Array
    scheme: Scheme


def _numbers(value: object, what: str) -> Array:
    if not np.iterable(value) or isinstance(value, str):
        value = as_float(real(value, what))
    numbers = finite_array(value, what)
    if np.iscomplexobj(numbers):
        raise InputError(f"{what} must be real, not {excerpt(value)}")
    return numbers


def _accepts(function: Callable[..., object], *arguments: object, **keywords: object) -> bool:
    try:
        inspect.signature(function).bind(*arguments, **keywords)
    except TypeError:
        return False
    except ValueError:  # it has no signature to judge by
        pass
    return True


class OwnFamily:
    """A user's function, called with its parameters in the form that `start` has."""

    def __init__(self, function: Callable[..., Scheme], start: object, n: int) -> None:
        if start is None or isinstance(start, Scheme):
            raise InputError(
                "a family of your own needs the parameters to begin from, such as "
                'start=[0.5, 0.2] or start={"alpha": 0.5}'
            )
        self._function = function
        self._n = n
        self._names: list[str] | None = None
        if isinstance(start, Mapping):
            self._names = list(start)
            values = [start[name] for name in self._names]
        elif np.iterable(start) and not isinstance(start, str):
            values = list(start)
            if not _accepts(function, *values) and _accepts(function, values):
                values = [values]  # its one parameter is a list, such as that of the steps
        else:
            values = [start]
        if not values:
            raise InputError("`start` holds no parameter")
        self._parts = [_numbers(value, "a parameter in `start`") for value in values]

        vector = np.concatenate([part.ravel() for part in self._parts])
        if not self._call(lambda *given, **named: _accepts(function, *given, **named), vector):
            raise InputError(
                f"the family takes {inspect.signature(function)}, and `start` does not fit that: "
                f"{excerpt(start)}"
            )
        try:
            self.start = self._member(vector)
        except InputError as error:
            raise InputError(f"the family has no scheme at `start`: {error}") from error

    def parameters(self, vector: Array) -> dict[str, float | Array] | tuple[float | Array, ...]:
        ends = np.cumsum([part.size for part in self._parts])
        values = [
            piece.reshape(part.shape).copy() if part.ndim else float(piece[0])
            for piece, part in zip(np.split(vector, ends[:-1]), self._parts, strict=True)
        ]
        return tuple(values) if self._names is None else dict(zip(self._names, values, strict=True))

    def _call(self, function: Callable[..., object], vector: Array) -> object:
        given = self.parameters(vector)
        return function(**given) if isinstance(given, dict) else function(*given)

    def _member(self, vector: Array) -> Member:
        scheme = self._call(self._function, vector)
        if not isinstance(scheme, Scheme):
            raise InputError(f"it must return a scheme, not {excerpt(scheme)}")
        rule = rule_of(scheme)
        # A rule checks its steps when its orbit begins.
        next(rule.orbit(Starts(*np.zeros((rule.starts, 1))), lambda k, x: x, self._n))
        return Member(vector, scheme)

    def member(self, vector: Array) -> Member | None:
        """None if the parameters are out of bounds."""
        try:
            return self._member(vector)
        except InputError:
            return None


@dataclass
class _Landscape:
    """The log value, over variables x of size 1. The parameters are `scale` · x."""

    family: OwnFamily
    n: int
    guide: Guide
    scale: Array
    home: Member  # from where walls are approached
    _walls: dict[int, float] = field(default_factory=dict)  # where each parameter last met one

    def _member(self, vector: Array) -> Member | None:
        self.guide.check_clock()
        return self.family.member(vector)

    def _changed(self, member: Member, j: int, value: float) -> Member | None:
        vector = member.vector.copy()
        vector[j] = value
        return self._member(vector)

    def _at_wall(self, inside: Member, j: int, outside: float) -> Member:
        """As far as parameter j can go towards `outside`."""
        towards = np.sign(outside - inside.vector[j])
        finest = _FINEST * self.scale[j]
        if (known := self._walls.get(j)) is not None:  # most walls stay where they were
            at_wall = self._changed(inside, j, known)
            is_on_the_way = (outside - known) * towards > 0
            if at_wall and is_on_the_way and not self._changed(inside, j, known + towards * finest):
                return at_wall

        for _ in range(_HALVINGS):
            if abs(outside - inside.vector[j]) < finest:
                break
            middle = (inside.vector[j] + outside) / 2
            if further := self._changed(inside, j, middle):
                inside = further
            else:
                outside = middle
        inside = self._changed(inside, j, round(inside.vector[j], _WALL_DECIMALS)) or inside
        self._walls[j] = inside.vector[j]
        return inside

    def _within_bounds(self, vector: Array) -> Member:
        """Leave home one parameter at a time. If the bounds are a box, this is the projection."""
        if member := self._member(vector):
            return member
        member = self.home
        for j, value in enumerate(vector):  # first those that are free, which may make room
            member = self._changed(member, j, value) or member
        for j in np.flatnonzero(member.vector != vector).tolist():
            member = self._changed(member, j, vector[j]) or self._at_wall(member, j, vector[j])
        return member

    def _model(self, member: Member) -> Model:
        return model_of(rule_of(member.scheme), self.guide.question)

    def evaluate(self, member: Member) -> tuple[float, Array | None]:
        value, by_weight = self.guide.of_model(self._model(member), self.n)
        self.guide.record(value, member)
        return value + TINY, by_weight

    def _slopes(self, member: Member, value: float, by_weight: Array | None, free: Array) -> Array:
        """Of the value. With its derivative in the weights, only they need differences."""

        def level(at: Member) -> float:
            if by_weight is None:
                return self.evaluate(at)[0]
            return float(np.sum(by_weight * self._model(at).rule.matrix(self.n)))

        def level_after(change: Array) -> float:
            moved = self._member(member.vector + self.scale * change)
            try:
                return level(moved) if moved else math.inf
            except InputError:
                return math.inf

        here = value if by_weight is None else level(member)
        return differences(level_after, np.zeros(len(free)), here, free)

    def __call__(self, x: Array) -> tuple[float, Callable[[], Array]]:
        member = self._within_bounds(self.scale * x)
        beyond = (self.scale * x - member.vector) / self.scale
        try:
            value, by_weight = self.evaluate(member)
        except InputError:  # a worst case that overflows is out of bounds too
            return math.inf, lambda: np.zeros(len(x))

        def gradient() -> Array:
            slopes = self._slopes(member, value, by_weight, free=beyond == 0)
            return slopes / value + _PENALTY * np.sign(beyond)

        return math.log(value) + _PENALTY * np.abs(beyond).sum(), gradient

    def from_best(self) -> Array:
        """Make the best point so far the home, and give its variables."""
        self.home = self.guide.best
        return self.home.vector / self.scale


def _look_around(landscape: _Landscape, rng: np.random.Generator) -> None:
    """A descent can stop at a stationary point, or at a slanted wall. This goes on from there."""
    from scipy.optimize import minimize

    x = landscape.from_best()
    patience = landscape.guide.patience
    if len(x) > _FEW:
        descend(landscape, x + _AROUND * rng.standard_normal(len(x)), _ITERATIONS, patience)
        return
    directions = np.linalg.qr(rng.standard_normal((len(x), len(x))))[0]
    options = {
        "initial_simplex": np.vstack([x, x + _AROUND * directions]),
        "xatol": patience.stalled,
        "fatol": patience.stalled / 10,
    }
    minimize(lambda x: landscape(x)[0], x, method="Nelder-Mead", options=options)


def _can_move(family: OwnFamily, member: Member, scale: Array) -> bool:
    """Whether any one parameter may change a little. None may, if they must be whole numbers."""
    moves = _AROUND * np.diag(scale)
    return any(family.member(member.vector + move) for move in (*moves, *-moves))


def search_parameters(family: OwnFamily, n: int, guide: Guide) -> bool:
    """Leaves the best `Member` with the guide, and says whether the search settled."""
    # Powers of 2, so that scaling does not round a parameter off its wall.
    scale = 2 ** np.round(np.log2(np.abs(family.start.vector).clip(_LEAST_SCALE)))
    landscape = _Landscape(family, n, guide, scale, family.start)
    rng = np.random.default_rng(0)
    with muted(), guide.stage("design", _ROUNDS) as report:
        landscape.evaluate(family.start)
        for done in range(_ROUNDS):
            report(done)
            descent = descend(landscape, landscape.from_best(), _ITERATIONS, guide.patience)
            before = guide.least
            _look_around(landscape, rng)
            if guide.least >= before * (1 - guide.patience.stalled):
                break
        else:
            return False
        can_move = _can_move(family, guide.best, scale)
    if not can_move:
        notify("no parameter can change a little. For whole numbers, try each one with `sweep`")
    return descent.settled and can_move
