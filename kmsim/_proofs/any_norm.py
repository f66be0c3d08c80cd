"""The proof of a bound in any norm, in words."""

from collections.abc import Callable

from .._support.base import InputError, SolverError
from ..construction.case import Case
from .document import FOR_ALL_OF_IT, Display, Document, Item, Paragraph, excerpted
from .numbers import Rational, approximately, ending, is_short, outwards, rational, written
from .opening import MOST_TERMS, claim, is_long, opening
from .plans import Pair, ProofStep, Term, steps_to_goal
from .statement import Statement, require_provable, statement_of
from .vectors import minus, sum_of

# What to say of the map that attains a bound, from the statement and that bound.
Closing = Callable[[Statement, Rational], Document]

# The last horizons. At each, the exact proof takes some seconds.
_AGREEMENT = 1e-4  # with the answer; 20,000 roundings to ten digits may add up to 2e-5
_REACH = 100  # n²/2 plans of up to n moves
_REACH_OF_HALPERN = 20_000  # 2n plans of two moves
_FIRST_POINTS = 2  # the horizon of the steps that an outline shows
# What a value in floating point may lack: a share at any horizon, one for each step, and underflow.
_SHARE, _SHARE_PER_STEP, _UNDERFLOW = 1e-8, 1e-14, 1e-280
_MOST_STEPS = 45  # of a proof that is shown whole without being asked; Krasnoselskii's up to n = 8


def _inside(term: Term) -> str:
    return term.head if term.tail is None else minus(term.head, term.tail)


def _root(step: ProofStep) -> list[str]:
    return [f"√({written(step.variance)})"] if step.noise else []


def _plan(step: ProofStep, statement: Statement) -> str:
    """The vector as the sum of its terms. If a mass is too long, what follows for their lengths."""
    if all(map(is_short, [term.mass for term in step.terms] + [*step.noise.values()])):
        terms = [(t.mass, t.head if t.tail is None else f"({_inside(t)})") for t in step.terms]
        terms += [(x, w) for w, x in step.noise.items()]
        return f"${step.vector}~=~{sum_of(terms)}$"
    lengths = [statement.length(_inside(term)) for term in step.terms]
    parts = [sum_of(zip(step.masses, lengths, strict=True)), *_root(step)]
    return f"${statement.length(step.vector)}~≤~{' +~'.join(parts)}$"


def _arithmetic(step: ProofStep) -> str:
    """The masses times the costs, and their sum."""
    products = [
        written(cost) if mass == 1 else f"{written(mass)}·{written(cost)}"
        for mass, cost in zip(step.masses, step.costs, strict=True)
    ]
    summed = " +~".join(products + _root(step)) or "0"
    return (
        summed
        if summed == written(step.bound)
        else f"{summed} {ending(step.unrounded, step.bound)}"
    )


def _consequence(step: ProofStep, statement: Statement) -> str:
    """What the Lipschitz inequality makes of the bound."""
    if not step.images:
        return ""
    cost = written(step.cost)
    if step.lipschitz != 1:
        product = f"{written(step.lipschitz)}·{written(step.bound)}"
        cost = f"{product}~{ending(step.lipschitz * step.bound, step.cost)}"
    return f", so ${statement.length(step.images)}~≤~{cost}$"


def _item(
    step: ProofStep, tag: str, tags: dict[Pair, str], statement: Statement, cut: bool
) -> Item:
    length = statement.length(step.vector)
    then = _consequence(step, statement)
    count = len(step.terms) + len(step.noise)
    if cut and count > MOST_TERMS:
        return Item([f"${length}~≤~{written(step.bound)}$ by a sum of {count} terms{then}"], tag)
    sources = f" by {', '.join(tags[pair] for pair in step.cited)}" if step.cited else ""
    bounded = f"${length}~≤~{_arithmetic(step)}${sources}{then}"
    is_assumed = [step.vector] == [_inside(term) for term in step.terms]
    return Item([bounded] if is_assumed else [_plan(step, statement), bounded], tag)


def _steps(statement: Statement, case: Case, n: int, whole: bool) -> tuple[Document, Rational]:
    """(the steps in words, the last one's bound)."""
    earlier, last = steps_to_goal(statement, case, n)
    steps = [*earlier.values(), last]
    numbered = [(step, f"({number})") for number, step in enumerate(steps, 1)]
    tags = {pair: tag for pair, (_, tag) in zip(earlier, numbered, strict=False)}
    cut = not whole and len(steps) > _MOST_STEPS

    words = (
        "Each step writes a vector as a sum of terms, by the cheapest transport plan. The triangle "
        "inequality bounds its length by each term's mass times a cost, which is an assumption or "
        "the end of an earlier step."
    )
    if any(step.is_rounded for step in steps):
        words += (
            " Long numbers are rounded outwards, so each line holds as it is printed. A plan with "
            "long masses is shown only by its triangle inequality."
        )
    if cut or (not whole and is_long(statement)):
        words += f" Of long lists, only the start and the end are shown. {FOR_ALL_OF_IT}"
    shown = excerpted(numbered, lambda each: _item(*each, tags, statement, cut), "steps", cut)
    return [Paragraph(words, "Proof"), shown], last.bound


def _outline(case: Case, value: float, reach: int) -> Document:
    """The first steps and the result of a proof that is too long to work out exactly."""
    statement = statement_of(case, _FIRST_POINTS)
    first_steps, _ = _steps(statement, case, _FIRST_POINTS, whole=True)
    bound = outwards(rational(value * (1 + _SHARE + _SHARE_PER_STEP * case.n) + _UNDERFLOW))
    result = f"{statement.length(statement.goal)}~≤~{written(bound)}"
    words = (
        "These are only the first points and steps. Each later step is made from earlier ones in "
        "the same way, by the recursion of `docs/mathematics.md`. At this horizon it was run in "
        "floating point, and its end is rounded outwards:"
    )
    return [
        claim(case, result),
        *opening(statement, whole=True),
        *first_steps,
        Paragraph(words),
        Display([Item([f"${result}$"])]),
        Paragraph(
            f"Up to n~=~{reach} every step is worked out exactly, and `explain(whole=True)` or "
            "`--whole` shows them all."
        ),
    ]


def proof_in_any_norm(case: Case, value: float, closing: Closing, whole: bool) -> Document:
    """`value` is the bound in floating point."""
    require_provable(case.model)
    reach = _REACH_OF_HALPERN if case.model.rule.halpern_steps else _REACH
    if case.n > reach:
        if whole:
            raise InputError(
                f"for this method the whole proof is written out up to n = {reach}, and not for "
                f"{case.n}. It is the same recursion at every horizon: see docs/mathematics.md"
            )
        return _outline(case, value, reach)
    statement = statement_of(case, case.n)
    steps, bound = _steps(statement, case, case.n, whole)
    proved = approximately(bound)
    if abs(proved - value) > _AGREEMENT * (value + case.model.size):
        raise SolverError(
            f"the proof gives {proved:.10g} and the answer is {value:.10g}, so one is wrong"
        )
    result = f"{statement.length(statement.goal)}~≤~{written(bound)}"
    return [claim(case, result), *opening(statement, whole), *steps, *closing(statement, bound)]
