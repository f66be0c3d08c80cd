"""Check a kmsim certificate. This file needs only the standard library, and runs on its own:

    python -I _checker.py FILE

Let c(0,j) = 1, c(i,i) = 0 and c(i,j) = min(1, L d(i−1,j−1)) on the indices 0..n+1.

Upper bounds. Each pair's plan turns πᵐ into πᵏ at the cost d(m,k), and R(k) = Σ πᵏᵢ c(i,k+1).
By induction they bound every run of the scheme with diameter 1 (Theorem 1.1).

Tightness. c obeys the triangle inequality, and each potential is the lower envelope of the
cones uᵢ + c(i,·) over its plan's sources. So the potentials and the columns of c are all
1-Lipschitz for c, with values in [0, 1]. As coordinates of y⁰..yⁿ⁺¹ they define an
L-Lipschitz map in ℓ∞ (Theorem 3.1). The potential attains d(m,k) because
Σ (πᵏᵢ − πᵐᵢ) uᵢ = d(m,k), and the column c(·,k+1) attains R(k).

The proof is about the weights in the file. The label is covered only by the checksum, which
catches accidents, not forgery.
"""

import hashlib
import json
import math
import operator
import re
import sys
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

FORMAT, VERSION = "kmsim certificate", 1
Row = list[Fraction]


class CertificateError(ValueError):
    """The file does not prove what it claims."""


class Certified(NamedTuple):
    """What a certificate proves: for these weights and this L, d and R are the worst case."""

    label: str
    n: int
    lipschitz: Fraction
    weights: list[Row]
    distances: list[Row]
    residuals: Row

    def __repr__(self) -> str:
        return (
            f"Proved: every d and R up to n = {self.n} holds and is attained, for the weights "
            f"labelled {self.label!r} and L = {self.lipschitz}. "
            f"R({self.n}) = {float(self.residuals[-1]):.12g}"
        )


def digest(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _require(condition: object, reason: str) -> None:
    if not condition:
        raise CertificateError(reason)


def _numbers(texts: Any, count: int, what: str) -> Row:
    _require(isinstance(texts, list) and len(texts) == count, f"{what}: expected {count} numbers")
    values = []
    for text in texts:
        parts = re.fullmatch(r"([0-9]+)(?:/([1-9][0-9]*))?", text) if type(text) is str else None
        if parts is None:
            raise CertificateError(f"{what}: {text!r:.40} is not a non-negative fraction in quotes")
        values.append(Fraction(int(Decimal(parts[1])), int(Decimal(parts[2] or 1))))
    return values


def _check_pair(entry: Any, m: int, k: int, weights: list[Row], cost: list[Row]) -> set[int]:
    """The plan's part of the proof. Returns its sources."""
    where = f"pair ({m}, {k})"
    mass, total = weights[m] + [Fraction(0)] * (k - m), Fraction(0)
    for i, j, text in entry["plan"]:
        _require(0 <= i <= m and 0 <= j <= k, f"{where}: the plan has an index out of range")
        (flow,) = _numbers([text], 1, where)
        mass[i] -= flow
        mass[j] += flow
        _require(mass[i] >= weights[k][i], f"{where}: the plan takes too much from index {i}")
        total += flow * cost[i][j]
    _require(mass == weights[k], f"{where}: the plan does not turn row {m} into row {k}")
    _require(
        [total] == _numbers([entry["distance"]], 1, where), f"{where}: d is not the plan's cost"
    )
    return {i for i, _, _ in entry["plan"]}


def _prove(content: Any) -> Certified:
    _require(content["format"] == FORMAT, "this is not a kmsim certificate")
    _require(content["version"] == VERSION, f"format version {content['version']!r} is not known")
    n, (slope,) = content["n"], _numbers([content["lipschitz"]], 1, "lipschitz")
    _require(type(n) is int and n >= 0, "n is not a whole number")
    _require(len(content["weights"]) == n + 1, "n does not match the rows of weights")
    weights = [_numbers(row, k + 1, f"row {k}") for k, row in enumerate(content["weights"])]
    for k, row in enumerate(weights):
        _require(sum(row) == 1, f"row {k} of the weights does not sum to 1")

    entries = {tuple(entry["pair"]): entry for entry in content["pairs"]}
    pairs = [(m, k) for k in range(n + 1) for m in range(k)]
    for pair in pairs:
        _require(pair in entries, f"pair {pair} is missing")
    _require(len(content["pairs"]) == len(pairs), "a pair is repeated or out of range")
    d = [[Fraction(0)] * (n + 1) for _ in range(n + 1)]
    cost = [[Fraction(i != j) for j in range(n + 2)] for i in range(n + 2)]
    for m, k in pairs:
        (d[m][k],) = (d[k][m],) = _numbers([entries[m, k]["distance"]], 1, f"pair ({m}, {k})")
        cost[m + 1][k + 1] = cost[k + 1][m + 1] = min(Fraction(1), slope * d[m][k])
    sources = {pair: _check_pair(entries[pair], *pair, weights, cost) for pair in pairs}
    residuals = _numbers(content["residuals"], n + 1, "residuals")
    for k, row in enumerate(weights):
        _require(residuals[k] == sum(map(operator.mul, row, cost[k + 1])), f"R({k}) is wrong")

    # The n⁴ comparisons below are quick only in integers.
    unit = math.lcm(*(x.denominator for row in cost for x in row))
    c = [[int(x * unit) for x in row] for row in cost]
    for i in range(n + 2):
        for j in range(i):
            _require(c[i][j] == min(map(operator.add, c[i], c[j])), "d is not a metric")
    for m, k in pairs:
        where = f"pair ({m}, {k}): the potential"
        u = _numbers(entries[m, k]["potential"], n + 2, where)
        gain = sum(map(operator.mul, weights[k], u)) - sum(map(operator.mul, weights[m], u))
        _require(gain == d[m][k], f"{where} does not attain d")
        scaled = [x * unit for x in u]
        cones = [[int(scaled[i]) + step for step in c[i]] for i in sources[m, k]]
        envelope = [min(column) for column in zip(*cones, strict=True)] or [0] * (n + 2)
        _require(scaled == envelope and min(u) == 0, f"{where} is not its own 1-Lipschitz envelope")

    claimed = content.pop("sha256")
    _require(claimed == digest(content), "the proof holds, but the checksum shows an edit")
    return Certified(content["label"], n, slope, weights, d, residuals)


def check(data: bytes) -> Certified:
    try:
        content = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise CertificateError(f"the file is cut off or is not JSON: {error}") from None
    try:
        return _prove(content)
    except CertificateError:
        raise
    except KeyError as error:
        raise CertificateError(f"the field {error} is missing") from None
    except (TypeError, ValueError) as error:
        raise CertificateError(f"a field has the wrong form: {error}") from None


if __name__ == "__main__":
    try:
        with open(sys.argv[1], "rb") as file:
            print(check(file.read()))
    except (CertificateError, OSError) as error:
        sys.exit(f"Rejected: {error}")
