"""Check a kmsim certificate. This file needs only the standard library, and runs on its own:

    python -I _checker.py FILE [--trusted]

It reads a statement (part 1), and checks a proof of the worst case over all normed spaces (part 2)
or of a bound in Hilbert spaces (part 3). The proof is about the weights in the file. The checksum
catches accidents, not forgery.
"""

import hashlib
import json
import math
import operator
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from decimal import ROUND_CEILING, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from itertools import zip_longest
from typing import Any, BinaryIO, Literal, NamedTuple

FORMAT = "kmsim certificate"
VERSION = 4

HILBERT_FORMAT = "kmsim Hilbert certificate"
HILBERT_VERSION = 2

MEASURES = ("residual", "distance")  # those that a certificate can bound

# Unless a file is trusted, these keep it from taking all memory, or hours.
MAX_BYTES = 2**31
MAX_DIGITS = 100_000
MAX_N = 120  # `certify` stops at 100
MAX_VALUES = 6 * 10**6  # in the JSON, where each may take 100 bytes; n = 120 needs under 5 million
MAX_HILBERT_N = 500  # the work is n³ products, however short the numbers are
MAX_HILBERT_WORK = 4 * 10**12  # each costs digits², so this allows 2,000 digits at n = 100

# The fields that the checker reads.
_FIELDS = {
    *("format", "version", "label", "sha256"),
    *("n", "weights", "anchor", "lipschitz", "setting", "length", "errors", "averaged"),
}
_WORST_CASE_FIELDS = {*_FIELDS, "residuals", "pairs", "spans"}
_HILBERT_FIELDS = {*_FIELDS, "measure", "bound", "multipliers", "decimals"}

_ERRORS_SHOWN = 3  # enough to recognise a sequence by

Row = list[Fraction]
Fields = dict[str, Any]  # a JSON object, whose values may be anything until they are checked
LabelFit = Literal["exact", "rounded", "other weights", "unchecked"]


class CertificateError(ValueError):
    """The file does not prove what it claims."""


def _require(condition: object, reason: str) -> None:
    if not condition:
        raise CertificateError(reason)


def _require_trust(trusted: bool, within_limit: bool, excess: str) -> None:
    _require(trusted or within_limit, f"{excess}; check the file as trusted to allow that")


class _Arithmetic:
    """Reads and adds fractions, and refuses those that are too long."""

    def __init__(self, digits: float) -> None:
        self.digits = digits

    def allow(self, digits: float) -> None:
        reason = f"a number has over {self.digits} digits; check the file as trusted to allow that"
        _require(digits <= self.digits, reason)

    def allow_integer(self, value: int) -> None:
        """A computed number may be a product of two or three that were read, so a byte of it
        counts as one digit."""
        self.allow(value.bit_length() // 8)

    def number(self, text: object, what: str, signed: bool = False) -> Fraction:
        parts = re.fullmatch(r"(-?[0-9]+)(?:/([1-9][0-9]*))?", text) if type(text) is str else None
        if parts is None:
            raise CertificateError(f"{what}: {text!r:.40} is not a fraction in quotes")
        top, bottom = parts.groups("1")
        self.allow(max(len(top), len(bottom)))
        value = Fraction(int(Decimal(top)), int(Decimal(bottom)))  # int(text) stops at 4,300 digits
        _require(signed or value >= 0, f"{what}: a number is negative")
        return value

    def numbers(self, texts: Any, count: int, what: str, signed: bool = False) -> Row:
        _require(type(texts) is list and len(texts) == count, f"{what}: expected {count} numbers")
        return [self.number(text, what, signed) for text in texts]

    def total(self, *factors: Iterable[Fraction]) -> Fraction:
        """Σ aᵢ bᵢ ⋯, up to the shortest. Unrelated denominators could make it grow without end."""
        total = Fraction(0)
        for terms in zip(*factors, strict=False):
            total += math.prod(terms)
            self.allow_integer(total.denominator)
        return total

    def common_denominator(self, values: Iterable[Fraction]) -> int:
        """Long loops are quick only in integers."""
        common = 1
        for denominator in {value.denominator for value in values}:
            common = math.lcm(common, denominator)
            self.allow_integer(common)
        return common

    def scaled(self, value: Fraction, common_denominator: int) -> int:
        product = value.numerator * (common_denominator // value.denominator)
        self.allow_integer(product)
        return product


def _difference(row: Row, other: Row) -> Row:
    return [x - y for x, y in zip_longest(row, other, fillvalue=Fraction(0))]


def _unit(index: int) -> Row:
    return [Fraction(0)] * index + [Fraction(1)]


# Part 1. The statement


class _Statement(NamedTuple):
    """A scheme, and what is assumed of the map.

    The scheme is given s starts: x⁰, and perhaps an anchor u. Row k of `weights` makes xᵏ from the
    starts and then T x⁰, …, T xᵏ⁻¹, which are evaluated to within `errors`. The map is
    T = (1 − θ) I + θ N, where θ is `averaged` and N is L-Lipschitz.

    The proofs work on N. Its image N xᵏ is node s + k, and the starts have the nodes before s. The
    scheme does not see node i itself, but a point yⁱ that is off by a leaf, of length εᵢ at most:

        setting     assumption                                           a start's node   its ε
        diameter    all starts and images within `length` of each other  the start        0
        radius      each start within `length` of a fixed point x*       x*               `length`

    Then xᵏ = Σ πᵏᵢ yⁱ, where πᵏ is `rows[k]`.
    """

    n: int
    starts: int
    setting: str
    length: Fraction
    lipschitz: Fraction
    averaged: Fraction
    errors: Row
    weights: list[Row]
    rows: list[Row]

    @property
    def radius(self) -> bool:
        return self.setting == "radius"

    @property
    def leaves(self) -> Row:
        """The εᵢ. An error e in T is an error e/θ in N."""
        of_a_start = self.length if self.radius else Fraction(0)
        return [of_a_start] * self.starts + [error / self.averaged for error in self.errors]


def _rows_on_n(
    weights: list[Row], starts: int, averaged: Fraction, arithmetic: _Arithmetic
) -> list[Row]:
    """Put (1 − θ) xʲ + θ N xʲ for each T xʲ, where xʲ has been rewritten already."""
    if averaged == 1:
        return weights
    rows: list[Row] = []
    for row in weights:
        on_images = row[starts:]
        rewritten = row[:starts] + [averaged * weight for weight in on_images]
        used = [j for j, weight in enumerate(on_images) if weight]
        shares = [(1 - averaged) * on_images[j] for j in used]
        columns = zip_longest(*(rows[j] for j in used), fillvalue=Fraction(0))
        for i, column in enumerate(columns):
            rewritten[i] += arithmetic.total(shares, column)
        rows.append(rewritten)
    return rows


def _horizon(fields: Fields) -> int:
    n = fields["n"]
    matches = type(n) is int and 0 <= n == len(fields["weights"]) - 1
    _require(matches, f"n does not match the rows of weights, or is no integer: {n!r:.40}")
    return n


def _version(fields: Fields, latest: int) -> int:
    version = fields["version"]
    known = type(version) is int and 1 <= version <= latest
    reason = f"format version {version!r:.40} is not known; "
    if type(version) is int:
        reason += f"the latest here is the integer {latest}"
    else:
        reason += f"it must be a whole number, such as the integer {latest - 1} or {latest}"
    _require(known, reason)
    return version


def added_fields(version: int, fields: Fields) -> Fields:
    """What a version of the file's format adds, with the values that the earlier ones imply."""
    usual_length = {"length": "1/2" if fields.get("setting") == "radius" else "1"}
    if fields["format"] == HILBERT_FORMAT:
        return {2: usual_length}[version]
    added: dict[int, Fields] = {
        2: {"setting": "diameter", "errors": ["0"] * _horizon(fields), "spans": []},
        3: {"anchor": False, "averaged": "1"},
        4: usual_length,
    }
    return added[version]


def _completed(content: Fields, latest: int) -> Fields:
    """The fields of the latest version."""
    own = _version(content, latest)
    fields = content
    for version in range(2, latest + 1):
        added = added_fields(version, fields)
        if version <= own:
            for name in added:
                _require(name in content, f"the field {name!r} is missing from version {own}")
            fields = added | fields
        else:
            _require(not added.keys() & content.keys(), "it has a field of a later version")
            fields = fields | added
    return fields


def _read_statement(fields: Fields, arithmetic: _Arithmetic, signed: bool) -> _Statement:
    n = _horizon(fields)
    setting = fields["setting"]
    _require(setting in ("diameter", "radius"), f"the setting is not known: {setting!r:.40}")
    length = arithmetic.number(fields["length"], "length")
    _require(type(fields["anchor"]) is bool, "anchor is neither true nor false")
    starts = 2 if fields["anchor"] else 1
    lipschitz = arithmetic.number(fields["lipschitz"], "lipschitz")
    averaged = arithmetic.number(fields["averaged"], "averaged")
    _require(0 < averaged <= 1, "averaged is not in (0, 1]")
    errors = arithmetic.numbers(fields["errors"], n, "errors")
    weights = []
    for k, texts in enumerate(fields["weights"]):
        row = arithmetic.numbers(texts, starts + k, f"row {k}", signed)
        _require(arithmetic.total(row) == 1, f"row {k} of the weights does not sum to 1")
        weights.append(row)
    rows = _rows_on_n(weights, starts, averaged, arithmetic)
    return _Statement(n, starts, setting, length, lipschitz, averaged, errors, weights, rows)


def _legible(text: str) -> str:
    """With escapes for what the console cannot show."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def _short(x: Fraction, rounding: str = ROUND_HALF_EVEN) -> str:
    """Twelve digits. A float would print a tiny number as 0."""
    return f"{Context(12, rounding).divide(Decimal(x.numerator), Decimal(x.denominator)):g}"


def _is_rounded(x: Fraction) -> bool:
    return Decimal(_short(x)) != x


def _exactly(x: Fraction) -> str:
    """An assumption, as a decimal or a fraction. One too long for a sentence is marked."""
    if not _is_rounded(x):
        return _short(x)
    return str(x) if max(x.numerator, x.denominator) < 10**20 else f"about {_short(x)}"


def _of_errors(errors: tuple[Fraction, ...]) -> str:
    """Each bound belongs to one image. Errors as large as the largest on all would do more harm."""
    *earlier, last = errors
    if all(error == last for error in earlier):
        return f"errors up to {_exactly(last)}"
    listed = ", ".join(map(_exactly, earlier[:_ERRORS_SHOWN]))
    if len(earlier) > _ERRORS_SHOWN:
        listed += f", ...; the file lists all {len(errors)}"
    return (
        f"uneven errors up to {_exactly(last)} in T x^{len(earlier)} "
        f"(before that, from T x^0 on: {listed})"
    )


class _Verdict:
    """What every verdict says of the statement."""

    label: Any
    lipschitz: Fraction
    setting = "diameter"
    length = Fraction(1)
    errors: tuple[Fraction, ...] = ()
    anchor = False
    averaged = Fraction(1)
    label_fit: LabelFit = "unchecked"  # `kmsim.verify` compares the label with the weights
    unchecked_fields: tuple[str, ...] = ()

    @property
    def label_checked(self) -> bool:
        return self.label_fit == "exact"

    def _reservation(self) -> str:
        if not self.unchecked_fields:
            return ""
        names = _legible(f"{list(self.unchecked_fields)!r:.200}")
        return f". The file also has the fields {names}, which are unchecked"

    def _subject(self) -> str:
        """No control character of the label reaches a terminal."""
        if self.label_checked:
            return _legible(self.label if self.label.isprintable() else repr(self.label))
        remark = {
            "rounded": "names them only up to rounding, so nothing is claimed for that scheme",
            "other weights": "names other weights, so nothing is claimed for that scheme",
            "unchecked": "is not checked",
        }[self.label_fit]
        label = _legible(f"{self.label!r:.200}")
        anchor = " with a separate anchor" if self.anchor else ""
        return f"the weights in the file (their label {label} {remark}){anchor}"

    def _assumptions(self) -> str:
        listed = f"the {self.setting} setting"
        if any(self.errors):
            listed += f", {_of_errors(self.errors)}"
        listed += f" and L = {_exactly(self.lipschitz)}"
        if self.averaged != 1:
            blend = f"{_exactly(1 - self.averaged)} I + {_exactly(self.averaged)} N"
            listed += f". T is the averaged map {blend}, and the setting and L describe N"
        return f"{listed}. {self._meaning_of_setting()}"

    def _meaning_of_setting(self) -> str:
        length = "1/2" if self.length == Fraction(1, 2) else _exactly(self.length)
        if self.setting == "radius" and self.anchor:
            return f"The start and the anchor lie within {length} of the same fixed point x*"
        if self.setting == "radius":
            return f"Each start lies within {length} of a fixed point x*"
        images = "error-free images" if any(self.errors) else "images"
        if self.averaged != 1:
            images += " under N"
        return f"Starts and {images} lie within {length} of each other"


def _record(statement: _Statement, verdict: _Verdict) -> None:
    verdict.setting = statement.setting
    verdict.length = statement.length
    verdict.errors = tuple(statement.errors)
    verdict.anchor = statement.starts == 2
    verdict.averaged = statement.averaged


# Part 2. The worst case over all normed spaces


class _Claims(NamedTuple):
    label: str
    n: int
    lipschitz: Fraction
    weights: list[Row]
    distances: list[Row]
    residuals: Row


class Certified(_Claims, _Verdict):
    """For these weights and assumptions, d, R and r are the worst case over all normed spaces.

    Attributes
    ----------
    weights : rows of Fractions
        The weights on x⁰, on u if `anchor`, and on T x⁰, T x¹, ….
    n, lipschitz, setting, errors, anchor, averaged
        The horizon and the assumptions.
    length : Fraction
        The diameter or the radius, as `setting` says. The errors and the bounds are in its units.
    distances, residuals : Fractions
        d(m,k) and R(k), up to n.
    to_fixed_point : Fractions, or None in the diameter setting
        r(0)..r(n), the worst distances to x*.
    label : str
        What the file calls the scheme.
    label_fit : str
        Whether the label names these weights: "exact", "rounded", "other weights" or "unchecked".
    label_checked : bool
        Whether that is "exact". Only then is anything proved of the scheme with that name.
    unchecked_fields : tuple of str
        Those of the file that are no part of the format. Nothing is proved of them.
    """

    geometry = "linf"
    to_fixed_point: Row | None = None

    def __repr__(self) -> str:
        values = {"R": self.residuals[-1]}
        bounds = "d and R"
        if self.to_fixed_point:
            values = {"r": self.to_fixed_point[-1]} | values
            bounds = "d, R and distance r to x*"
        last = " and ".join(f"{name}({self.n}) = {_short(x)}" for name, x in values.items())
        if any(map(_is_rounded, values.values())):
            last += ", to 12 digits"
        return (
            f"Proved: every {bounds} up to n = {self.n} holds in all normed spaces and is attained "
            f"in the max norm, for {self._subject()}, {self._assumptions()}. {last}"
            f"{self._reservation()}"
        )


class _Transport(NamedTuple):
    """A plan that has been checked, and whose potential has not."""

    entry: Fields
    change: Row
    value: Fraction
    where: str


class _Recursion:
    """The paper's recursion, with the file's plans in place of a solver.

    A cost c bounds the distances between the nodes. With D for the diameter:

        setting     two starts   N xᵐ and N xᵏ      a start and N xᵏ
        diameter    D            min(D, L d(m,k))   D
        radius      0            L d(m,k)           L r(k)

    Upper bounds. A plan writes the difference of two points as a sum of flows between nodes, so
    its cost plus Σ |weight of yⁱ| εᵢ bounds their distance. That gives d(m,k) for xᵐ and xᵏ, r(k)
    for xᵏ and x*, and R(k)/θ for xᵏ and N xᵏ. The last two need a plan, a *span*, only if πᵏ has a
    negative weight. By induction they bound every run of the scheme (Theorem 1.1).

    Tightness. Each potential is the lower envelope of the cones uᵢ + c(i,·) over its plan's
    sources, and gains what its plan costs. If c obeys the triangle inequality up to some node, the
    potential is 1-Lipschitz there, so the plan is optimal, and c obeys it up to the next node. So
    the potentials and the columns of c are all 1-Lipschitz. As coordinates of the nodes they
    define an L-Lipschitz map in ℓ∞ that attains every bound (Theorem 3.1).
    """

    def __init__(self, statement: _Statement, spans: list[Fields], arithmetic: _Arithmetic) -> None:
        self.statement = statement
        self.leaves = statement.leaves
        self.arithmetic = arithmetic
        self.transports: list[_Transport] = []
        nodes = statement.starts + statement.n + 1
        self.cost = [[Fraction(0)] * nodes for _ in range(nodes)]
        if statement.starts == 2 and not statement.radius:
            self._set_cost(0, 1, statement.length)
        signed = [k for k, row in enumerate(statement.rows) if min(row) < 0]
        needed = [(k, statement.starts + k) for k in signed]
        if statement.radius:
            needed += [(k, 0) for k in signed]
        self.spans = _listed(spans, "span", needed)

    def _set_cost(self, i: int, j: int, cost: Fraction) -> None:
        self.cost[i][j] = self.cost[j][i] = cost

    def _plan_cost(self, entry: Fields, change: Row, where: str) -> Fraction:
        """The cost of the entry's plan, which must change the masses by `change`."""
        indices = set(range(len(change)))
        flows: list[Row] = [[] for _ in change]
        masses = []
        prices = []
        for i, j, text in entry["plan"]:
            _require({i, j} <= indices, f"{where}: the plan has an index out of range")
            mass = self.arithmetic.number(text, where)
            masses.append(mass)
            prices.append(self.cost[i][j])
            flows[i].append(-mass)
            flows[j].append(mass)
        moved = [self.arithmetic.total(flow) for flow in flows]
        _require(moved == change, f"{where}: the plan moves the wrong masses")
        value = self.arithmetic.total(masses, prices)
        self.transports.append(_Transport(entry, change, value, where))
        return value

    def _on_leaves(self, coefficients: Row) -> Fraction:
        return self.arithmetic.total(map(abs, coefficients), self.leaves)

    def distance(self, m: int, k: int, entry: Fields) -> Fraction:
        """d(m,k)."""
        where = f"pair ({m}, {k})"
        change = _difference(self.statement.rows[k], self.statement.rows[m])
        value = self._plan_cost(entry, change, where) + self._on_leaves(change)
        claimed = self.arithmetic.number(entry["distance"], where)
        _require(value == claimed, f"{where}: d is not the plan's cost")
        return value

    def to_node(self, k: int, node: int) -> Fraction:
        """The bound on the distance from xᵏ to a node."""
        row = self.statement.rows[k]
        if (k, node) in self.spans:
            change = _difference(_unit(node), row)
            value = self._plan_cost(self.spans[k, node], change, f"span ({k}, {node})")
        else:  # all mass goes straight to the node, whose column of c is the potential
            value = self.arithmetic.total(row, self.cost[node])
        return value + self._on_leaves(row)

    def price_image(self, k: int, distances: Row, to_fixed_point: Fraction | None) -> None:
        """Enter the costs of N xᵏ, from d(0,k)..d(k−1,k), and r(k) if there is a fixed point."""
        starts = self.statement.starts
        lipschitz = self.statement.lipschitz
        costs = [lipschitz * distance for distance in distances]
        if to_fixed_point is None:
            diameter = self.statement.length
            costs = [diameter] * starts + [min(cost, diameter) for cost in costs]
        else:
            costs = [lipschitz * to_fixed_point] * starts + costs
        for node, cost in enumerate(costs):
            self._set_cost(node, starts + k, cost)

    def confirm_potentials(self) -> None:
        scale = self.arithmetic.common_denominator(x for row in self.cost for x in row)
        cost = [[int(x * scale) for x in row] for row in self.cost]
        for entry, change, value, where in self.transports:
            what = f"{where}: the potential"
            potential = self.arithmetic.numbers(entry["potential"], len(cost), what)
            _require(self.arithmetic.total(change, potential) == value, f"{what} does not attain d")
            heights = [x * scale for x in potential]
            cones = []
            for source in {i for i, _, _ in entry["plan"]}:
                apex = int(heights[source])
                cones.append([apex + step for step in cost[source]])
            envelope = [min(column) for column in zip(*cones, strict=True)] or [0] * len(cost)
            _require(heights == envelope, f"{what} is not its own envelope")


def _listed(
    entries: list[Fields], key: str, expected: Iterable[tuple[int, int]]
) -> dict[tuple[int, ...], Fields]:
    """The entries by their names, which must be just the expected ones."""
    found = {tuple(entry[key]): entry for entry in entries}
    count = 0
    for name in expected:
        if name not in found:
            raise CertificateError(f"{key} {name} is missing")
        count += 1
    _require(len(entries) == count, f"a {key} is repeated or out of range")
    return found


def _prove_worst_case(content: Fields, trusted: bool) -> Certified:
    fields = _completed(content, VERSION)
    n = _horizon(fields)
    _require_trust(trusted, n <= MAX_N, f"n is over {MAX_N}")
    pairs = _listed(fields["pairs"], "pair", ((m, k) for k in range(n + 1) for m in range(k)))
    arithmetic = _Arithmetic(math.inf if trusted else MAX_DIGITS)
    statement = _read_statement(fields, arithmetic, signed=fields["version"] > 1)
    residuals = arithmetic.numbers(fields["residuals"], n + 1, "residuals")

    recursion = _Recursion(statement, fields["spans"], arithmetic)
    d = [[Fraction(0)] * (n + 1) for _ in range(n + 1)]
    r = []
    for k in range(len(statement.rows)):
        for m in range(k):
            d[m][k] = d[k][m] = recursion.distance(m, k, pairs[m, k])
        if statement.radius:
            r.append(recursion.to_node(k, 0))
        recursion.price_image(k, d[k][:k], r[k] if statement.radius else None)
        # x − T x = θ (x − N x)
        residual = statement.averaged * recursion.to_node(k, statement.starts + k)
        _require(residuals[k] == residual, f"R({k}) is wrong")
    recursion.confirm_potentials()

    proved = Certified(fields["label"], n, statement.lipschitz, statement.weights, d, residuals)
    _record(statement, proved)
    proved.to_fixed_point = r if statement.radius else None
    unread = fields.keys() - _WORST_CASE_FIELDS
    for name, read_there in ("pairs", {"pair", "distance"}), ("spans", {"span"}):
        keys = {key for entry in fields[name] for key in entry} - read_there - {"plan", "potential"}
        unread |= {f"{name}: {key}" for key in keys}
    proved.unchecked_fields = tuple(sorted(unread))
    return proved


# Part 3. A bound in Hilbert spaces


class _HilbertClaims(NamedTuple):
    label: str
    n: int
    lipschitz: Fraction
    weights: list[Row]
    measure: str
    bound: Fraction


class CertifiedHilbert(_HilbertClaims, _Verdict):
    """For these weights and assumptions, `bound` holds in every Hilbert space.

    Attributes
    ----------
    measure : str
        "residual" for ‖xⁿ − T xⁿ‖, or "distance" for ‖xⁿ − x*‖.
    bound : Fraction
        An upper bound on it, not squared. That it is attained is no part of the proof.
    weights, n, lipschitz, setting, length, errors, anchor, averaged
        As in `Certified`.
    label, label_fit, label_checked, unchecked_fields
        Likewise.
    """

    geometry = "hilbert"

    def __repr__(self) -> str:
        measured = "residual" if self.measure == "residual" else "distance to x*"
        return (
            f"Proved: an upper bound in every Hilbert space, for {self._subject()}, "
            f"{self._assumptions()}. "
            f"The {measured} at n = {self.n} is at most {_short(self.bound, ROUND_CEILING)}"
            f"{self._reservation()}"
        )


Vector = dict[int, Fraction]  # the coefficients of the unknown vectors, without the zeros
_ZERO: Vector = {}


class _Run:
    """Every run at once: its vectors, as combinations of unknown ones.

    The origin is node 0. The unknowns are the other nodes and the leaves, except those that the
    assumptions fix: a leaf with ε = 0 is zero, N has one value at one point, N is constant if
    L = 0, and the nodes coincide if the diameter is 0. No multiplier could stand for these
    equalities.
    """

    def __init__(self, statement: _Statement, arithmetic: _Arithmetic) -> None:
        self.unknowns = 0
        self.leaves = [self._unknown() if length else _ZERO for length in statement.leaves]
        self.nodes = [_ZERO] * statement.starts
        self.points: dict[int, Vector] = {}  # N takes points[i] to nodes[i]
        if statement.radius:
            self.points = dict(enumerate(self.nodes))
        elif statement.starts == 2 and statement.length:
            self.nodes[1] = self._unknown()

        for row in statement.rows:
            point = self._combination(row, arithmetic)
            image = self._image(point, statement)
            self.points[len(self.nodes)] = point
            self.nodes.append(image)

    def _unknown(self) -> Vector:
        self.unknowns += 1
        return {self.unknowns - 1: Fraction(1)}

    def _combination(self, row: Row, arithmetic: _Arithmetic) -> Vector:
        """Σ πᵢ (node i + leaf i)."""
        terms: dict[int, Row] = {}
        for i, weight in enumerate(row):
            for unknown, coefficient in [*self.nodes[i].items(), *self.leaves[i].items()]:
                terms.setdefault(unknown, []).append(weight * coefficient)
        totals = {unknown: arithmetic.total(parts) for unknown, parts in terms.items()}
        return {unknown: total for unknown, total in totals.items() if total}

    def _image(self, point: Vector, statement: _Statement) -> Vector:
        if statement.setting == "diameter" and statement.length == 0:
            return _ZERO
        for node, earlier in self.points.items():
            if earlier == point or statement.lipschitz == 0:
                return self.nodes[node]
        return self._unknown()


class _Square(NamedTuple):
    """The term `factor` · ‖a − b‖²."""

    factor: Fraction
    a: Vector
    b: Vector


def _weighted_assumptions(
    multipliers: Fields, statement: _Statement, run: _Run, arithmetic: _Arithmetic
) -> tuple[list[_Square], Fraction]:
    """(squares, limit) such that Σ squares ≤ limit on every run."""
    squares = []
    limits = []
    # λ (‖N p − N q‖² − L² ‖p − q‖²) ≤ 0
    for i, j, text in multipliers["lipschitz"]:
        factor = arithmetic.number(text, "a Lipschitz multiplier")
        if not {i, j} <= run.points.keys():
            raise CertificateError("a Lipschitz inequality has a node that is no image")
        squares.append(_Square(factor, run.nodes[i], run.nodes[j]))
        squares.append(_Square(-factor * statement.lipschitz**2, run.points[i], run.points[j]))
    # μ ‖node i − node j‖² ≤ μ D²
    for i, j, text in multipliers["diameter"]:
        factor = arithmetic.number(text, "a diameter multiplier")
        _require(not statement.radius, "the radius setting does not limit the diameter")
        _require({i, j} <= set(range(len(run.nodes))), "a diameter has a node out of range")
        squares.append(_Square(factor, run.nodes[i], run.nodes[j]))
        limits.append(factor * statement.length**2)
    # η ‖leaf i‖² ≤ η εᵢ²
    factors = arithmetic.numbers(multipliers["leaves"], len(run.leaves), "the leaves' multipliers")
    for factor, leaf, length in zip(factors, run.leaves, statement.leaves, strict=True):
        squares.append(_Square(factor, leaf, _ZERO))
        limits.append(factor * length**2)
    return squares, arithmetic.total(limits)


def _quadratic_form(
    squares: list[_Square], unknowns: int, arithmetic: _Arithmetic
) -> tuple[list[list[int]], int]:
    """The matrix of Σ factor (a − b)(a − b)ᵀ, as its lower triangle and a common denominator.

    It is Σ v wᵀ over the vectors v, where w sums factor · (v − the other) over v's squares. That
    saves time, since there are far fewer vectors than squares. Rows of zeros are left out.
    """
    vectors = {id(vector): vector for square in squares for vector in (square.a, square.b)}
    coefficients = (x for vector in vectors.values() for x in vector.values())
    vector_scale = arithmetic.common_denominator(coefficients)
    factor_scale = arithmetic.common_denominator(square.factor for square in squares)
    v = {name: [0] * unknowns for name in vectors}
    for name, vector in vectors.items():
        for unknown, coefficient in vector.items():
            v[name][unknown] = arithmetic.scaled(coefficient, vector_scale)

    w = {name: [0] * unknowns for name in vectors}
    for square in squares:
        factor = arithmetic.scaled(square.factor, factor_scale)
        a, b = id(square.a), id(square.b)
        pull = [factor * (x - y) for x, y in zip(v[a], v[b], strict=True)]
        w[a] = [*map(operator.add, w[a], pull)]
        w[b] = [*map(operator.sub, w[b], pull)]

    columns = zip(zip(*v.values(), strict=True), zip(*w.values(), strict=True), strict=True)
    used = [(of_v, of_w) for of_v, of_w in columns if any(of_w)]
    triangle = [
        [sum(map(operator.mul, of_v, of_w)) for _, of_w in used[: i + 1]]
        for i, (of_v, _) in enumerate(used)
    ]
    return triangle, factor_scale * vector_scale**2


def _is_positive_definite(triangle: list[list[int]], denominator: int, decimals: int) -> bool:
    """True only if the symmetric matrix is. It may be False if the decimals are too few.

    A matrix is positive definite if its last diagonal entry and the Schur complement of that are.
    Exact elimination would take long, so each matrix is rounded to whole units of 10^−decimals.
    That moves each entry by less than a unit, and so each eigenvalue by less than the number of
    rows. With that number taken off the diagonal, the rounded matrix lies below the true one.
    """
    unit = 10**decimals
    matrix = [[entry * unit // denominator for entry in row] for row in triangle]
    while matrix:
        for row in matrix:
            row[-1] -= len(matrix)
        *last, pivot = matrix.pop()
        if pivot <= 0:
            return False
        matrix = [
            [entry - last[i] * last[j] // pivot for j, entry in enumerate(row)]
            for i, row in enumerate(matrix)
        ]
    return True


def _prove_hilbert_bound(content: Fields, trusted: bool) -> CertifiedHilbert:
    """Multipliers ≥ 0 add the assumptions up to one inequality, Σ squares ≤ limit.

    If Σ squares − ‖the measured vector‖² has a positive semidefinite matrix, it is a sum of
    squared norms in any Hilbert space. Then ‖the measured vector‖² ≤ limit.
    """
    fields = _completed(content, HILBERT_VERSION)
    unknown = sorted(fields.keys() - _HILBERT_FIELDS)
    _require(not unknown, f"it has a field that is not known: {unknown!r:.80}")
    n = _horizon(fields)
    _require_trust(trusted, n <= MAX_HILBERT_N, f"n is over {MAX_HILBERT_N}")
    affordable = math.isqrt(MAX_HILBERT_WORK // max(1, n) ** 3)
    arithmetic = _Arithmetic(math.inf if trusted else min(MAX_DIGITS, affordable))
    statement = _read_statement(fields, arithmetic, signed=True)
    bound = arithmetic.number(fields["bound"], "the bound")
    decimals = fields["decimals"]
    _require(type(decimals) is int and decimals >= 0, "decimals is not a whole number")
    arithmetic.allow(decimals)

    run = _Run(statement, arithmetic)
    last = len(run.nodes) - 1
    measure = fields["measure"]
    _require(measure in MEASURES, f"the measure is not known: {measure!r:.40}")
    if measure == "residual":  # xⁿ − T xⁿ = θ (xⁿ − N xⁿ)
        measured = _Square(-(statement.averaged**2), run.points[last], run.nodes[last])
    else:
        _require(statement.radius, "the distance to x* needs the radius setting")
        measured = _Square(Fraction(-1), run.points[last], _ZERO)

    squares, limit = _weighted_assumptions(fields["multipliers"], statement, run, arithmetic)
    _require(limit <= bound**2, "the bound is less than its multipliers give")
    triangle, denominator = _quadratic_form([*squares, measured], run.unknowns, arithmetic)
    _require(
        _is_positive_definite(triangle, denominator, decimals),
        "the multipliers do not leave a positive definite form",
    )

    label = fields["label"]
    proved = CertifiedHilbert(label, n, statement.lipschitz, statement.weights, measure, bound)
    _record(statement, proved)
    unread = fields["multipliers"].keys() - {"lipschitz", "diameter", "leaves"}
    proved.unchecked_fields = tuple(f"multipliers: {key}" for key in sorted(unread))
    return proved


# The file


def digest(content: Fields) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _prove(content: Any, trusted: bool) -> Certified | CertifiedHilbert:
    name = content.get("format") if type(content) is dict else None
    found = "it names no format" if name is None else f"its format is {name!r:.40}"
    _require(name in (FORMAT, HILBERT_FORMAT), f"this is not a kmsim certificate: {found}")
    prove = _prove_hilbert_bound if name == HILBERT_FORMAT else _prove_worst_case
    proved = prove(content, trusted)
    checksum = content.pop("sha256")
    _require(checksum == digest(content), "the proof holds, but the checksum shows an edit")
    return proved


def _unique(items: list[tuple[str, object]]) -> Fields:
    """Readers differ on which of two equal keys counts."""
    content = dict(items)
    _require(len(content) == len(items), "a field appears twice")
    return content


@contextmanager
def _within_memory() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise CertificateError("it is too large for the free memory, and was not checked") from None


@_within_memory()
def read(file: BinaryIO, trusted: bool = False) -> bytearray:
    data = bytearray()
    while block := file.read(2**20):
        data += block
        _require_trust(trusted, len(data) <= MAX_BYTES, f"it is over {MAX_BYTES >> 20} MiB")
    return data


@_within_memory()
def check(data: bytes | bytearray, trusted: bool = False) -> Certified | CertifiedHilbert:
    # Parsing makes an object of each value, so they are counted first. Each follows one of these.
    values = sum(map(data.count, (b",", b"[", b"{")))
    _require_trust(trusted, values <= MAX_VALUES, f"it holds over {MAX_VALUES:,} values")
    try:
        content = json.loads(data, object_pairs_hook=_unique)
    except CertificateError:
        raise
    except (ValueError, RecursionError) as error:
        raise CertificateError(f"the file is cut off or is not JSON: {error}") from None
    try:
        return _prove(content, trusted)
    except CertificateError:
        raise
    except KeyError as error:
        raise CertificateError(f"the field {error} is missing") from None
    except (TypeError, ValueError, IndexError, AttributeError, RecursionError) as error:
        raise CertificateError(f"a field has the wrong form: {error}") from None


def _main(arguments: list[str]) -> None:
    trusted = "--trusted" in arguments
    paths = [argument for argument in arguments if argument != "--trusted"]
    if len(paths) != 1:
        sys.exit(__doc__)
    try:
        with open(paths[0], "rb") as file:
            print(check(read(file, trusted), trusted))
    except (CertificateError, OSError) as error:
        sys.exit(f"Rejected: {error}")


if __name__ == "__main__":
    _main(sys.argv[1:])
