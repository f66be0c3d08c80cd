"""How a proof ends: with the map that attains its bound, if one is known."""

from fractions import Fraction
from itertools import combinations

import numpy as np

from .._support.base import Array
from ..construction.case import Case
from ..construction.coordinates import is_formula
from ..construction.placement import Placement
from ..construction.placing import placed
from .document import Document, Grid, Paragraph, quoted, raised
from .numbers import Rational, rational, written
from .statement import FIXED_POINT, Statement
from .vectors import times

_MOST_POINTS = 12  # the columns that fit on a page
_MOST_COORDINATES = 12  # the rows that are shown even if they are not needed
_LARGEST_DENOMINATOR = 10**4  # of a coordinate that is worth checking with a pencil

Points = dict[str, Array]  # of rationals


def without_map(status: str, statement: Statement, bound: Rational) -> Document:
    return [Paragraph(f"The value is {quoted(status)}. No map is known to attain it.", "No map")]


def on_the_answers_map(status: str, form: str, holder: str = "answer.problem") -> Document:
    """`form` is that map in words, if it is simple enough."""
    words = f"The answer's value is {quoted(status)}: run the method on `{holder}`."
    return [Paragraph(f"{words} It is {quoted(form)}." if form else words, "Attained")]


def by_the_answers_map(status: str, form: str, statement: Statement, bound: Rational) -> Document:
    holder = "answer.arguments" if statement.is_function else "answer.problem"
    return on_the_answers_map(status, form, holder)


def _in_fractions(point: Array) -> Array:
    near = (Fraction(x).limit_denominator(_LARGEST_DENOMINATOR) for x in point.tolist())
    return np.array([rational(x) for x in near], object)


def _points(statement: Statement, placement: Placement) -> Points:
    """The symbols where they were placed, and then whatever is defined by them."""
    images = [each.image for each in statement.evaluations]
    floats = dict(zip(statement.starts, placement.starts, strict=True))
    floats |= zip(images, placement.images, strict=False)
    if placement.errors is not None:
        leaves = statement.leaves[len(statement.starts) :]
        floats |= {leaf[1]: e for leaf, e in zip(leaves, placement.errors, strict=True) if leaf[1:]}
    if placement.fixed_point is not None:
        floats[FIXED_POINT] = placement.fixed_point
    points = {name: _in_fractions(point) for name, point in floats.items()}
    origin = 0 * points[statement.starts[0]]
    for name, vector in statement.defined.items():
        points[name] = sum((points[symbol] * x for symbol, x in vector.items()), origin)
    return points


def _length(vector: Array) -> Rational:
    return max(map(abs, vector))


def _meet_assumptions(points: Points, statement: Statement) -> bool:
    """Exactly, since their fractions were guessed from floats."""
    slacks = [r - _length(points[x] - points[FIXED_POINT]) for x, r in statement.radii.items()]
    slacks += [size - _length(points[e]) for e, size in statement.errors.items()]
    if statement.diameter is not None:
        heights = np.concatenate([points[node] for node in statement.nodes])
        slacks += [min(heights), statement.diameter - max(heights)]
    for operator in statement.operators:
        pairs = [(x, y) for called, x, y in statement.evaluations if called is operator]
        pairs += [(FIXED_POINT, FIXED_POINT)] if FIXED_POINT in points else []
        for (a, of_a), (b, of_b) in combinations(pairs, 2):
            allowed = operator.lipschitz * _length(points[a] - points[b])
            slacks.append(allowed - _length(points[of_a] - points[of_b]))
    return all(slack >= 0 for slack in slacks)


def _extension(statement: Statement) -> str:
    """McShane's formula, in words."""
    a, b = statement.unused("a"), statement.unused("b")
    if len(statement.operators) == 1:
        (operator,) = statement.operators
        N, rise = operator.N, times(operator.lipschitz, f"‖{a}~−~{b}‖")
        which = ""
    else:
        N, L = statement.unused("N"), statement.unused("L")
        rise = f"{L}~‖{a}~−~{b}‖"
        which = f", for each map ${N}$ with its constant ${L}$"
    cap = "" if statement.diameter is None else f", and at most ${written(statement.diameter)}$"
    return (
        f"For any point ${a}$, let each coordinate of ${statement.applied(N, a)}$ be the least of "
        f"${statement.applied(N, b)}~+~{rise}$ in that coordinate, over the columns ${b}$ that "
        f"have an image{cap}{which}. Each of those terms keeps the Lipschitz inequality in ${a}$, "
        "and so does their least (McShane)."
    )


def _in_numbers(case: Case, statement: Statement, bound: Rational) -> Document | None:
    """The extremal map's points, if they are few and are short fractions."""
    if not statement.operators or 2 * len(statement.evaluations) > _MOST_POINTS:
        return None
    coordinates = case.coordinates()
    placement = placed(coordinates.solve(), coordinates)
    names = coordinates.names(case.node_names, placement.has_fixed_point)
    points = _points(statement, placement)
    columns = [*statement.starts]
    for evaluation, leaf in zip(
        statement.evaluations, statement.leaves[len(columns) :], strict=True
    ):
        columns += [evaluation.point, *leaf]
    columns = [name for name in dict.fromkeys([*columns, FIXED_POINT]) if name in points]
    kept = list(range(len(names)))

    def attain(coordinates: list[int]) -> bool:
        shown = {name: point[coordinates] for name, point in points.items()}
        return _length(shown[statement.goal]) == bound and _meet_assumptions(shown, statement)

    if len(columns) > _MOST_POINTS or not attain(kept):
        return None
    if statement.is_function or len(kept) > _MOST_COORDINATES:  # then many are to spare
        for c in range(len(names)):
            if (others := [other for other in kept if other != c]) and attain(others):
                kept = others

    rows = [["", *(f"${name}$" for name in columns)]]
    for c in kept:
        name = names[c]
        heights = (written(points[point][c]).replace("-", "−") for point in columns)
        rows.append(
            [
                f"${name}$" if is_formula(name) else quoted(name),
                *(f"${height}$" for height in heights),
            ]
        )
    fixed = ", $x*$ is its own image" if FIXED_POINT in points else ""
    words = (
        "In $ℓ∞$ a length is the largest size of a coordinate. There these columns meet the "
        f"assumptions{fixed}, and $‖{statement.goal}‖~=~{written(bound)}$. {_extension(statement)}"
    )
    legend = _legend(statement, [names[c] for c in kept])
    if len(kept) < len(names):
        legend += " Only the rows that are needed are shown, so the answer's own map may differ."
    return [Paragraph(words, "Attained"), Grid(rows), Paragraph(legend)]


def _legend(statement: Statement, names: list[str]) -> str:
    """For the kinds of coordinate that occur."""
    x = "p" if statement.is_function else "x"
    meanings = {
        "u^": f"$u^(m,k)$ from ${x}ᵐ$ to ${x}ᵏ$",
        "R(": f"$R(k)$ from ${x}ᵏ$ to its image",
        "r(": f"$r(k)$ from ${x}ᵏ$ to $x*$",
        "fixed": "the fixed point's from $x*$ to the images",
        "cone": "a cone from its point to the images",
    }
    used = [words for kind, words in meanings.items() if any(x.startswith(kind) for x in names)]
    legend = f"Each row is named by a distance that it attains: {', '.join(used)}."
    if statement.is_function:
        last = raised(len(statement.evaluations))
        legend += (
            f" No map is called at the last point: $p{last}$ stands for $x*~+~{statement.goal}$, "
            "and its rows measure from $x*$."
        )
    return legend


def by_the_extremal_map(case: Case, statement: Statement, bound: Rational) -> Document:
    words = (
        "Each plan has a potential: heights for the points that differ by no more than the costs, "
        "and by just the cost wherever mass moves. With a coordinate of $ℓ∞$ for each potential, "
        "every step is an equality, but for any rounding. McShane's formula extends those points "
        "and images to the whole space. "
    )
    if statement.is_function:
        words += "Maps that attain the bound are in `answer.arguments`."
    else:
        words += "That map is `answer.problem`, whose `coordinate_names` say what each attains."
    return _in_numbers(case, statement, bound) or [Paragraph(words, "Attained")]
