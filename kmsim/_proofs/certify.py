"""Write a certificate. `_checker.py` defines the format and checks it."""

import json
from collections.abc import Iterable
from fractions import Fraction

from .. import _checker
from .._bounds.assumptions import Assumptions, setting_of
from .._bounds.model import ONE_MAP, Model
from .._bounds.table import table_for
from .._checker import Fields
from .._files.paths import FilePath, expanded
from .._files.writing import destination, writing
from .._hilbert.narrowing import enclose
from .._hilbert.rational import CLOSENESS, Pairs, RationalProof, rational_proofs
from .._support.base import InputError, SolverError, switch
from .._support.notices import notify
from .._support.numbers import text_of
from .._support.progress import progress
from .._transport.plans import Solution
from ..construction.case import SchemeCase
from ..iterations.rule import Scheme, rule_of
from .label import Weights, label_fit

LIMIT = 100
_CERTIFIABLE = ONE_MAP | {"errors"}  # the fields of a model that the checker knows


def _texts(numbers: Iterable[Fraction]) -> list[str]:
    return [text_of(number) for number in numbers]


def _label(scheme: Scheme, weights: Weights) -> str:
    """The scheme's name, unless a reader would take that for other weights."""
    if label_fit(scheme.name, weights) != "other weights":
        return scheme.name
    label = f"called {scheme.name}"
    notify(f"{scheme.name!r} names another scheme, so the label is {label!r}")
    return label


def _statement(case: SchemeCase, exact: Model) -> Fields:
    """The scheme and the assumptions. They speak of T, and the checker rewrites them on N."""
    scheme, n = case.scheme, case.n
    rule = rule_of(scheme)
    weights = [list(row[: rule.starts + k]) for k, row in enumerate(rule.rows(n, exact=True))]
    errors = [Fraction(0)] * n if exact.errors is None else exact.errors.values(n, exact=True)
    return {
        "label": _label(scheme, weights),
        "n": n,
        "weights": [_texts(row) for row in weights],
        "anchor": rule.starts == 2,
        "lipschitz": text_of(exact.lipschitz),
        "setting": setting_of(case.question),
        "length": text_of(exact.diameter if exact.radius is None else exact.radius),
        "errors": _texts(errors),
        "averaged": text_of(exact.averaged),
    }


def _transport(solution: Solution) -> Fields:
    origin, target, flow, potential = solution
    arcs = zip(origin.tolist(), target.tolist(), flow, strict=True)
    plan = [[i, j, text_of(mass)] for i, j, mass in arcs if mass]
    return {"plan": plan, "potential": _texts(potential)}


def _in_earliest_version(content: Fields) -> Fields:
    """Without the fields that say nothing new, so that earlier releases can check the file."""
    while content["version"] > 1:
        implied = _checker.added_fields(content["version"], content)
        if any(content[name] != value for name, value in implied.items()):
            break
        content = {name: value for name, value in content.items() if name not in implied}
        content["version"] -= 1
    return content


def _worst_case_certificate(statement: Fields, case: SchemeCase, exact: Model) -> Fields:
    table = table_for(exact, case.n)
    pairs = []
    with progress("certificate", table.n) as report:
        for k in range(table.n + 1):
            for m in range(k):
                claim = {"pair": [m, k], "distance": text_of(table.distances[m, k])}
                pairs.append(claim | _transport(table.solve(m, k)))
            report(k)
    spans = [{"span": [k, node]} | _transport(table.span(k, node)) for k, node in table.spans]
    proof = {"residuals": _texts(table.residuals), "pairs": pairs, "spans": spans}
    heading = {"format": _checker.FORMAT, "version": _checker.VERSION}
    return _in_earliest_version(heading | statement | proof)


def _sealed(content: Fields) -> bytes:
    return json.dumps(content | {"sha256": _checker.digest(content)}).encode() + b"\n"


def _hilbert_fields(proof: RationalProof) -> Fields:
    def listed(pairs: Pairs) -> list[list[int | str]]:
        return [[i, j, text_of(multiplier)] for (i, j), multiplier in pairs.items()]

    multipliers = {
        "lipschitz": listed(proof.lipschitz),
        "diameter": listed(proof.diameter),
        "leaves": _texts(proof.leaves),
    }
    return {"bound": text_of(proof.bound), "multipliers": multipliers, "decimals": proof.decimals}


def _hilbert_certificate(statement: Fields, case: SchemeCase, exact: Model) -> Fields:
    """The multipliers come from floating point, so only the checker can tell that they suffice."""
    heading = {"format": _checker.HILBERT_FORMAT, "version": _checker.HILBERT_VERSION}
    claim = heading | statement | {"measure": case.measure.name}
    known = enclose(case)
    for proof in rational_proofs(known, exact):
        content = _in_earliest_version(claim | _hilbert_fields(proof))
        try:
            _checker.check(_sealed(content), trusted=True)
        except _checker.CertificateError:
            continue
        if proof.bound > (1 + CLOSENESS) * known.lower:
            notify(
                f"the certificate proves the bound {float(proof.bound):.8g}, but in double "
                f"precision the worst case is only known to reach {known.lower:.8g}"
            )
        return content
    raise SolverError(
        "no Hilbert certificate: the multipliers that double precision gives fail the exact check"
    )


_PROVERS = {"linf": _worst_case_certificate, "hilbert": _hilbert_certificate}


def certify_under(scheme: Scheme, n: int, path: FilePath, question: Assumptions) -> None:
    destination(path)
    if n > LIMIT:
        raise InputError(f"certificates are limited to n <= {LIMIT}, not {n}")
    case = SchemeCase(scheme, n, question)
    if not case.model.within(_CERTIFIABLE):
        raise InputError(f"no certificate is offered with {case.model.beyond(_CERTIFIABLE)}")
    if question.measure not in _checker.MEASURES:
        raise InputError(
            f"the checker knows no proof for the measure {question.measure!r}, "
            f"only for {' and '.join(_checker.MEASURES)}"
        )
    exact = case.model_in(exact=True)
    content = _PROVERS[question.geometry](_statement(case, exact), case, exact)
    with writing(path) as file:
        file.write(_sealed(content))


def verify(
    path: FilePath, *, trusted: bool = False
) -> _checker.Certified | _checker.CertifiedHilbert:
    """Check a certificate in exact arithmetic, without any solver.

    The proof is about the weights in the file. If its label names a scheme, the two are compared,
    and the result says how they fit.

    Parameters
    ----------
    path : str or Path
        A file that `certify` wrote, in this release or an earlier one.
    trusted : bool
        Lift the limits on size and digits, which keep a hostile file from taking hours.

    Returns
    -------
    Certified or CertifiedHilbert
        What was proved; print it to read that. Its `geometry` is "linf" or "hilbert". The first
        kind has `distances`, `residuals` and `to_fixed_point`, the second `measure` and `bound`.

    Raises
    ------
    CertificateError
        With the reason, if the proof fails.

    References
    ----------
    Bravo, Champion and Cominetti, *Universal bounds for fixed point iterations via optimal
    transport metrics* (2021), Theorems 1.1 and 3.1.

    Drori and Teboulle, *Performance of first-order methods for smooth convex minimization: a novel
    approach* (2014), for proofs by multipliers in Hilbert space.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from kmsim import certify, krasnoselskii, verify
    >>> with TemporaryDirectory() as folder:
    ...     certify(krasnoselskii("1/2"), 3, f"{folder}/proof.json")
    ...     proved = verify(f"{folder}/proof.json")
    >>> proved.residuals[3]
    Fraction(69, 128)
    """
    trusted = switch(trusted, "trusted")
    try:
        with expanded(path).open("rb") as file:
            data = _checker.read(file, trusted)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    proved = _checker.check(data, trusted)
    proved.label_fit = label_fit(proved.label, proved.weights)
    return proved
