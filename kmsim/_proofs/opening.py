"""How every proof begins: the question, the assumptions and the method."""

from collections.abc import Iterator, Sequence

from ..construction.case import Case
from .document import Document, Item, Paragraph, excerpted, lowered, quoted
from .numbers import Rational, rational, written
from .statement import COEFFICIENT_DIGITS, FIXED_POINT, Operator, Statement
from .vectors import Vector, combined, minus, times, unit

_FEW = 16  # a list of so many entries is never cut short
MOST_TERMS = 12  # in a line of a proof that is cut short


def is_long(statement: Statement) -> bool:
    """Whether its lists are cut short, unless the whole proof is asked for."""
    return len(statement.evaluations) > _FEW


def claim(case: Case, inequality: str) -> Paragraph:
    question = "~=~".join(map(quoted, case.words.split(" = ")))
    return Paragraph(f"${inequality}$. This bounds {question}.", "Claim")


def _of_operator(statement: Statement, operator: Operator) -> Iterator[str]:
    T, N, lipschitz, theta, shift = operator
    a, b = statement.unused("a"), statement.unused("b")
    of_a, of_b = statement.applied(N, a), statement.applied(N, b)
    if N != T:
        parts = unit(a) * (1 - theta) + unit(of_a) * theta
        if shift:
            parts += unit(shift) - unit(FIXED_POINT)
        yield f"${statement.applied(T, a)}~=~{parts}$"
    stretched = times(lipschitz, f"‖{minus(a, b)}‖")
    yield f"$‖{minus(of_a, of_b)}‖~≤~{stretched}$"
    if statement.diameter is None:
        yield f"${statement.applied(N, FIXED_POINT)}~=~{FIXED_POINT}$"


def _of_lengths(statement: Statement) -> str:
    if statement.diameter is None:
        facts = (
            f"$‖{minus(start, FIXED_POINT)}‖~≤~{written(radius)}$"
            for start, radius in statement.radii.items()
        )
        return f"At the start, {', '.join(facts)}." if statement.radii else ""
    starts = ", ".join(f"${start}$" for start in statement.starts)
    images = f"${statement.operators[0].N}xᵏ$"
    diameter = written(statement.diameter)
    return f"The points {starts} and all {images} lie within ${diameter}$ of each other."


def _listed(facts: Sequence[str], cut: bool) -> Document:
    return [excerpted(facts, lambda fact: Item([fact]), "like these", cut)]


def _of_additions(statement: Statement, cut: bool) -> Document:
    """The errors and the noise."""
    blocks: Document = []
    if statement.errors:
        operator = statement.operators[0]
        error = times(operator.theta, "eᵏ")
        blocks.append(Paragraph(f"The method is given $Txᵏ$ with an error ${error}$, where"))
        facts = [f"$‖{e}‖~≤~{written(size)}$" for e, size in statement.errors.items()]
        blocks += _listed(facts, cut)
    if statement.noise:
        noise = times(statement.operators[0].theta, "wᵏ")
        words = (
            f"The method is given $Txᵏ$ with the noise ${noise}$, and $E$ is the expectation. "
            "For all fixed numbers $cₖ$ we have $E‖Σ~cₖ~wᵏ‖~≤~√(Σ~cₖ²~σₖ²)$, where"
        )
        blocks.append(Paragraph(words))
        of_images = statement.leaves[len(statement.starts) :]
        facts = [
            f"$σ{lowered(k)}~=~{written(statement.noise[leaf[-1]])}$"
            for k, leaf in enumerate(of_images)
            if leaf[-1] in statement.noise
        ]
        blocks += _listed(facts, cut)
    return blocks


def _matching(vector: Vector, earlier: list[Vector], images: list[str]) -> list[Rational] | None:
    """The factors of one or two earlier points that give the vector's oldest images, if any do."""
    oldest = [name for name in images if name in earlier[0] or name in earlier[-1]][: len(earlier)]
    if len(oldest) < len(earlier):
        return None
    rows: list[list[Rational]] = [
        [x.get(name, rational(0)) for x in (*earlier, vector)] for name in oldest
    ]
    if len(earlier) == 1:
        return [rows[0][1] / rows[0][0]]
    (a, b, e), (c, d, f) = rows
    determinant = a * d - b * c  # Cramer's rule
    return [(e * d - b * f) / determinant, (a * f - e * c) / determinant] if determinant else None


def _shortest_form(statement: Statement, vector: Vector, before: list[str]) -> str:
    """A vector by its weights, or by a recurrence in the last few points if that is shorter."""
    images = [each.image for each in statement.evaluations]
    forms = [vector]
    for names in [*([name] for name in before[-3:]), before[-2:]]:
        earlier = [statement.defined[name] for name in names]
        factors = _matching(vector, earlier, images) if earlier else None
        if factors is not None:
            by_name = combined(zip(factors, map(unit, names), strict=True))
            in_full = combined(zip(factors, earlier, strict=True))
            forms.append(by_name + (vector - in_full))
    return min(map(str, forms), key=len)


def _is_start(statement: Statement, name: str) -> bool:
    return name in statement.starts + statement.at_fixed_point


def _method(statement: Statement, cut: bool) -> Document:
    points = [each.point for each in statement.evaluations]
    is_function = statement.is_function
    names = list(statement.defined) if is_function else points
    # A scheme's x⁰ is mostly a start, and then needs no definition.
    entries = [(k, name) for k, name in enumerate(names) if k or not _is_start(statement, name)]
    if not entries:
        return []

    def definition(entry: tuple[int, str]) -> Item:
        k, name = entry
        form = _shortest_form(statement, statement.defined[name], points[:k])
        if cut and form.count(" ") >= MOST_TERMS:
            return Item([f"${name}$ is a sum of {form.count(' ') + 1} terms"])
        return Item([f"${name}~=~{form}$"])

    words = "The iterates are"
    if is_function:
        words = f"The function calls its maps at the points $pᵏ$, and returns ${statement.goal}$:"
    if statement.has_rounded_method:
        words = (
            f"Some of the method's coefficients are no exact fractions. They are rounded to "
            f"{COEFFICIENT_DIGITS} digits, and the proof is about the method as printed. {words}"
        )
    return [Paragraph(words), excerpted(entries, definition, "points", cut)]


def opening(statement: Statement, whole: bool) -> Document:
    """The assumptions and the method."""
    cut = not whole and is_long(statement)
    a, b = statement.unused("a"), statement.unused("b")
    of_maps = [fact for each in statement.operators for fact in _of_operator(statement, each)]
    words = f"For all points ${a}$ and ${b}$: {', '.join(of_maps)}. " if of_maps else ""
    words += _of_lengths(statement)
    fixed = [f"${x}~=~{FIXED_POINT}$" for x in statement.at_fixed_point]
    words += f" Also {', '.join(fixed)}." if fixed else ""
    if statement.has_rounded_constants:
        words += " Long constants are rounded outwards, which assumes less."
    blocks: Document = [Paragraph(words, "Assumptions"), *_of_additions(statement, cut)]
    return blocks + _method(statement, cut)
