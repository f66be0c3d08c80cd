"""What a proof is about, in rationals and with a name for each point.

It is the model of `_bounds/model.py`. Every vector is a combination of independent *symbols*: the
starts, x*, the true images, the errors and the noise.
"""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from .._bounds.model import SEVERAL_MAPS, Model
from .._bounds.several import offset_nodes, start_radii
from .._support.base import Array, InputError
from .._support.notices import muted
from ..construction.case import Case, SchemeCase
from ..construction.functions import FunctionCase
from ..iterations.averaged import blend
from ..iterations.measures import Snapshot, snapshot
from ..iterations.rule import Rule, rule_of
from ..iterations.steps import Steps
from .document import quoted, raised
from .numbers import Rational, meant, nearest, outwards, rational, total
from .vectors import Vector, combined, unit

PROVABLE = SEVERAL_MAPS | {"errors", "noise"}  # the fields of a model that a proof allows for
FIXED_POINT = "x*"
COEFFICIENT_DIGITS = 12  # two more than a bound has, so that their rounding hardly shows in it


class Operator(NamedTuple):
    """T = (1 − θ) I + θ N + (s − x*). N is T itself if θ = 1 and there is no `shift` s."""

    T: str
    N: str
    lipschitz: Rational
    theta: Rational
    shift: str | None = None


class Evaluation(NamedTuple):
    """One call of a map: its N takes the `point` to the `image`."""

    operator: Operator
    point: str
    image: str


@dataclass
class Statement:
    """The length of `goal` is to be bounded.

    Attributes
    ----------
    starts
        Their names, by node. One whose radius is 0 is called x*, and its own name is in
        `at_fixed_point`.
    defined
        The points and the goal, each by its name, as combinations of the symbols.
    radii, errors, noise
        The bounds on ‖start − x*‖ and on ‖error‖, and the noise's σ, by the symbol.
    leaves
        By node, the symbols that add up to its leaf.
    taken
        The user's own names, which the proof must not use for anything else.
    """

    diameter: Rational | None = None
    operators: list[Operator] = field(default_factory=list)
    evaluations: list[Evaluation] = field(default_factory=list)
    starts: list[str] = field(default_factory=list)
    at_fixed_point: list[str] = field(default_factory=list)
    goal: str = ""
    defined: dict[str, Vector] = field(default_factory=dict)
    radii: dict[str, Rational] = field(default_factory=dict)
    errors: dict[str, Rational] = field(default_factory=dict)
    noise: dict[str, Rational] = field(default_factory=dict)
    leaves: list[list[str]] = field(default_factory=list)
    taken: frozenset[str] = frozenset()
    is_function: bool = False
    has_rounded_constants: bool = False
    has_rounded_method: bool = False

    @property
    def nodes(self) -> list[str]:
        """Their names. With a radius, each start's node is x*."""
        starts = [FIXED_POINT] * len(self.starts) if self.diameter is None else self.starts
        return starts + [each.image for each in self.evaluations]

    def length(self, vector: str) -> str:
        """With noise, every bound is on an expected length."""
        return f"E‖{vector}‖" if self.noise else f"‖{vector}‖"

    def applied(self, operator: str, point: str) -> str:
        """A user's names may be words, which need the parentheses."""
        return f"{operator}({point})" if self.is_function else operator + point

    def unused(self, symbol: str) -> str:
        """The symbol, with a prime if the user has given that name to something else."""
        return f"{symbol}′" if symbol in self.taken else symbol

    def at_least(self, constant: float | Fraction) -> Rational:
        """A constant of the assumptions. A larger one only weakens them."""
        exact = meant(constant)
        bound = outwards(rational(constant) if exact is None else exact)
        self.has_rounded_constants |= exact is None or bound != exact
        return bound

    def coefficient(self, value: float | Fraction) -> Rational:
        """A number of the method. If it is irrational, the proof is about a method next to it."""
        exact = meant(value)
        self.has_rounded_method |= exact is None
        return nearest(float(value), COEFFICIENT_DIGITS) if exact is None else exact


def _exact_or_float(numbers: Callable[[bool], Array]) -> Array:
    with suppress(InputError):
        return numbers(True)
    return numbers(False)


def _leaf(statement: Statement, node: int) -> Vector:
    return sum(map(unit, statement.leaves[node]), Vector())


def _mean(
    statement: Statement, weights: Iterable[float | Fraction], points: Sequence[Vector]
) -> Vector:
    """Σ weights[i] · points[i]. The largest weight makes up for the rounding of the others."""
    exact = {i: statement.coefficient(weight) for i, weight in enumerate(weights) if weight}
    exact[max(exact, key=lambda i: abs(exact[i]))] += 1 - total(exact.values())
    return combined((weight, points[i]) for i, weight in exact.items())


def _iterates(statement: Statement, rule: Rule, n: int) -> list[Vector]:
    """x⁰..xⁿ of a rule on T. Its steps are used if it has some, since they round better."""
    steps = rule.halpern_steps or rule.km_steps
    numbers = _exact_or_float(partial(rule.matrix if steps is None else steps.values, n))
    given = [_leaf(statement, node) for node in range(rule.starts)]  # and then each T xᵏ
    points = [_mean(statement, numbers[0], given) if steps is None else given[0]]
    for k in range(n):
        image = _leaf(statement, rule.starts + k)
        given.append(blend(statement.operators[0].theta, points[k], image))
        if steps is None:
            points.append(_mean(statement, numbers[k + 1], given))
        else:
            base = given[rule.starts - 1] if rule.halpern_steps else points[k]
            points.append(blend(statement.coefficient(numbers[k]), base, given[-1]))
    return points


def _add_to_images(
    statement: Statement, letter: str, levels: Steps | None, n: int
) -> dict[str, Rational]:
    """Give the images' leaves one more symbol each. A vector e on T is e/θ on N."""
    if levels is None:
        return {}
    (operator,) = statement.operators
    sizes = {}
    for k, level in enumerate(_exact_or_float(partial(levels.values, n))):
        if level:
            symbol = f"{letter}{raised(k)}"
            on_n = statement.at_least(level) / operator.theta
            sizes[symbol] = outwards(on_n)
            statement.has_rounded_constants |= sizes[symbol] != on_n
            statement.leaves[len(statement.starts) + k].append(symbol)
    return sizes


def _add_starts(
    statement: Statement, names: Sequence[str], radii: Sequence[float | Fraction]
) -> None:
    """For a setting with a fixed point."""
    given = dict(zip(names, radii, strict=True))
    statement.radii = {name: statement.at_least(radius) for name, radius in given.items() if radius}
    statement.starts = [name if given[name] else FIXED_POINT for name in names]
    statement.at_fixed_point = [name for name in names if not given[name] and name != FIXED_POINT]


def _name_leaves(statement: Statement) -> None:
    images = [each.image for each in statement.evaluations]
    statement.leaves = [[name] for name in statement.starts + images]


def _of_scheme(case: SchemeCase, n: int) -> Statement:
    question, model = case.question, case.model
    statement = Statement()
    theta = statement.coefficient(question.averaged)
    operator = Operator(
        "T", "T" if theta == 1 else "N", statement.at_least(question.lipschitz), theta
    )
    statement.operators = [operator]
    names = [f"x{raised(k)}" for k in range(n + 1)]
    statement.evaluations = [Evaluation(operator, x, operator.N + x) for x in names]

    # A loop may mix its start with the anchor before it first calls T. It is then no iterate.
    start = names[0] if case.scheme.anchor_weight(0) == 0 else "s"
    statement.starts = [start, "u"][: model.starts]
    if model.fixed_point is None:
        statement.diameter = statement.at_least(question.diameter)
    else:
        _add_starts(statement, statement.starts, [question.radius] * model.starts)
    _name_leaves(statement)
    statement.errors = _add_to_images(statement, "e", model.errors, n)
    statement.noise = _add_to_images(statement, "w", model.noise, n)

    points = _iterates(statement, rule_of(case.scheme), n)
    statement.defined = dict(zip(names, points, strict=True))

    previous, last = (f"x{raised(k)}" for k in (max(0, case.n - 1), case.n))
    by_name = Snapshot(*map(unit, (start, previous, last, f"T{last}", FIXED_POINT)))
    statement.goal = str(case.measure.vector(by_name)).replace(" ", "~")
    if n == case.n:
        image = blend(theta, points[n], unit(statement.evaluations[n].image))
        at = snapshot(n, _leaf(statement, 0), points, image, unit(FIXED_POINT))
        statement.defined[statement.goal] = case.measure.vector(at)
    return statement


def _own(name: str) -> str:
    """The name of a function's argument. Through **keywords it may be any text."""
    return quoted(name if name.partition("[")[0].isidentifier() else repr(name))


def _of_function(case: FunctionCase, n: int) -> Statement:
    declared = case.question
    statement = Statement(taken=frozenset([*declared.maps, *declared.starts]), is_function=True)

    def part_of(name: str, letter: str) -> str:
        return f"{letter}{'′' * (f'{letter}_{name}' in statement.taken)}_{_own(name)}"

    shifts = {name: part_of(name, "s") for name in offset_nodes(declared)}
    for name, given in declared.maps.items():
        N = part_of(name, "N") if given.averaged != 1 or name in shifts else _own(name)
        lipschitz, theta = (
            statement.at_least(given.lipschitz),
            statement.coefficient(given.averaged),
        )
        statement.operators.append(Operator(_own(name), N, lipschitz, theta, shifts.get(name)))

    starts = [FIXED_POINT, *map(_own, declared.starts), *shifts.values()]
    _add_starts(statement, starts, start_radii(declared))

    model = case.model
    if n == case.n:
        with suppress(InputError), muted():
            model = case.model_in(exact=True)
    for k, call in enumerate(model.calls[:-1][: n + 1]):  # the last is none of the function's
        operator, point = statement.operators[call.map], f"p{raised(k)}"
        statement.evaluations.append(
            Evaluation(operator, point, statement.applied(operator.N, point))
        )
    _name_leaves(statement)

    leaves = [_leaf(statement, node) for node in range(len(statement.leaves))]
    points = [_mean(statement, row, leaves) for row in model.rule.matrix(n, model.exact)]
    statement.defined = {call.point: points[k] for k, call in enumerate(statement.evaluations)}
    statement.goal = statement.unused("v")
    if n == case.n:
        statement.defined[statement.goal] = points[n] - unit(FIXED_POINT)
    return statement


def require_provable(model: Model) -> None:
    if not model.within(PROVABLE):
        raise InputError(f"no proof is written out with {model.beyond(PROVABLE)}")


def statement_of(case: Case, n: int) -> Statement:
    """With the points up to the n-th. If that is not the last, the goal has only its name."""
    if isinstance(case, FunctionCase):
        return _of_function(case, n)
    assert isinstance(case, SchemeCase)
    return _of_scheme(case, n)
