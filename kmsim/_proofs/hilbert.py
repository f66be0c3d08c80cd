"""The proof of a bound in Hilbert space, in words."""

from .._hilbert.enclosure import ACCURACY, Enclosure
from .._hilbert.proofs import short_proof
from .._hilbert.solving import solved
from .._support.base import InputError, SolverError
from ..construction.case import Case
from .any_norm import Closing, proof_in_any_norm
from .document import FOR_ALL_OF_IT, Display, Document, Item, Paragraph, excerpted, lowered, raised
from .multipliers import (
    Certificate,
    Multiplied,
    by_lieder,
    origin_of,
    recognised,
    rounded,
    squared_bound,
)
from .numbers import outwards, rational, root_outwards, written
from .opening import MOST_TERMS, claim, is_long, opening
from .squares import Square
from .statement import Statement, require_provable, statement_of
from .vectors import sum_of, times

REACH = 100  # the last horizon at which the solver's multipliers are made exact, in some seconds
_EQUAL = 1e-8  # relative; far less than what rounded multipliers add to a bound
_MOST_INEQUALITIES = 60  # of a proof that is shown whole without being asked
_MOST_COEFFICIENTS = 120  # in its squares


def _squared(difference: tuple[str, ...]) -> str:
    return f"‖{'~−~'.join(difference)}‖²"


def _inequality(entry: tuple[int, Multiplied]) -> Item:
    number, (multiplier, left, constant, right) = entry
    limit = times(constant, _squared(right)) if right else written(constant)
    excess = f"{written(multiplier)}~({_squared(left)} −~{limit})"
    return Item([f"$q{lowered(number)}~=~{excess}~≤~0$"])


def _terms(square: Square) -> int:
    return len(square.coefficients.nonzero()[0])


def _square(square: Square, basis: list[str]) -> str:
    terms = [(x, name) for x, name in zip(square.coefficients, basis, strict=True) if x]
    terms.reverse()  # the latest vectors first, but before them the one that was completed
    terms.sort(key=lambda term: term[0] != 1)
    return times(square.weight, f"‖{sum_of(terms)}‖²")


def _remainder(statement: Statement, certificate: Certificate, whole: bool) -> Document:
    """The identity, and the bound that follows from it."""
    inequalities, basis, squares, is_exact = certificate
    square = outwards(squared_bound(inequalities))
    is_exact &= square == squared_bound(inequalities)
    Q, goal = statement.unused("Q"), f"‖{statement.goal}‖"

    words = (
        f"Let ${Q}$ be the sum of the $qₖ$, and move the origin so that "
        f"${origin_of(statement)}~=~0$. Put in the points' definitions, and expand:"
    )
    shown = squares
    if not whole and sum(map(_terms, squares)) > _MOST_COEFFICIENTS:
        shown = [each for each in squares[:3] if _terms(each) <= MOST_TERMS]
    relation = "=" if is_exact and shown is squares else "≥"
    first, *others = [_square(each, basis) for each in shown] or ["0"]
    identity = [f"${written(square)}~+~{Q}~−~{goal}² {relation}~{first}$"]
    identity += [f"$+~{other}$" for other in others]

    ending = ""
    if shown is not squares:
        ending += f"{len(squares) - len(shown)} squares are left out of the right side. "
    elif not certificate.is_exact:
        ending += (
            "The left side exceeds the right by at least a quadratic form with a diagonally "
            "dominant matrix, which is a sum of squares too. "
        )
    ending += (
        f"No square is negative and ${Q}~≤~0$. So ${goal}²~≤~{written(square)}$, "
        f"and ${goal}~≤~{written(root_outwards(square))}$."
    )
    return [Paragraph(words), Display([Item(identity)]), Paragraph(ending)]


def _in_words(case: Case, statement: Statement, certificate: Certificate, whole: bool) -> Document:
    inequalities = certificate.inequalities
    square = outwards(squared_bound(inequalities))
    bound = root_outwards(square)
    lipschitz = sum(bool(each.right) for each in inequalities)
    cut = not whole and len(inequalities) > _MOST_INEQUALITIES

    words = (
        f"Take {lipschitz} of the Lipschitz inequalities and {len(inequalities) - lipschitz} of "
        "the assumed lengths. Square each, and give it a multiplier."
    )
    if not certificate.is_exact:
        words += (
            " No short fractions were found for the multipliers, so the bound is rounded outwards "
            "to make room for decimals. Each line holds as it is printed."
        )
    elif bound**2 != squared_bound(inequalities):
        words += " The bound is rounded outwards."
    has_many_squares = sum(map(_terms, certificate.squares)) > _MOST_COEFFICIENTS
    if not whole and (cut or has_many_squares or is_long(statement)):
        words += f" Of long lists, only the start and the end are shown. {FOR_ALL_OF_IT}"
    return [
        claim(case, f"‖{statement.goal}‖~≤~{written(bound)}"),
        *opening(statement, whole),
        Paragraph(words, "Proof"),
        excerpted(list(enumerate(inequalities, 1)), _inequality, "inequalities", cut),
        *_remainder(statement, certificate, whole),
    ]


def _is_as_in_any_norm(case: Case, value: float, share: float = _EQUAL) -> bool:
    return case.bound <= value * (1 + share)


def _certificate(
    case: Case, statement: Statement, value: float, known: Enclosure | None
) -> Certificate | None:
    """None if the triangle inequality is as sharp, and no short multipliers are found."""
    try:
        known = known or solved(case)
        short = short_proof(known)
        certificate = recognised(statement, short, known.upper)
        if certificate or _is_as_in_any_norm(case, value):
            return certificate
        return rounded(statement, short, known)
    except SolverError:
        if _is_as_in_any_norm(case, value, ACCURACY):
            return None
        raise


def proof_in_hilbert_space(
    case: Case, value: float, known: Enclosure | None, closing: Closing, whole: bool
) -> Document:
    """`known` is None if a formula gave the value."""
    require_provable(case.model)
    is_halperns_formula = known is None and case.model.rule.halpern_steps is not None
    certificate = None
    if is_halperns_formula and case.n <= REACH:
        statement = statement_of(case, case.n)
        certificate = by_lieder(statement, value)
    if certificate is None and value > 0 and case.n <= REACH:
        statement = statement_of(case, case.n)
        certificate = _certificate(case, statement, value, known)
    if certificate is not None:
        return _in_words(case, statement, certificate, whole) + closing(statement, rational(value))

    # At a long horizon, the bound of any norm is quick only for Halpern.
    if case.n <= REACH or (is_halperns_formula and _is_as_in_any_norm(case, value)):
        return proof_in_any_norm(case, max(value, case.bound), closing, whole)
    raise InputError(
        f"a proof in Hilbert space is written out up to n = {REACH}, and not for {case.n}. Only "
        "Halpern's usual steps have one at any n"
    )


def by_the_chain(case: Case, upper: float) -> Document:
    """Its multipliers are too many to print, so this only says how they were checked."""
    method = (
        "Take the Lipschitz inequalities between each iterate and $x*$, and between iterates that "
        "are a few calls apart. A solver proposed a multiplier for each. A sweep from the last "
        "step to the first then checked that their weighted sum proves the claim, with a margin "
        "for every rounding. They are too many to print; docs/long_horizons.md has the method."
    )
    residual = f"‖x{raised(case.n)}~−~Tx{raised(case.n)}‖"
    bound = written(outwards(rational(upper)))
    return [claim(case, f"{residual}~≤~{bound}"), Paragraph(method, "Proof")]
