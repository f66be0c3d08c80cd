"""Remarks 4 and 5: without (H), monotonicity and the quadrangle inequality can fail."""

from fractions import Fraction

from _common import OUT, confirm, save

import kmsim

ROWS = ["1", "4/5 1/5", "1/2 1/4 1/4", "1/2 1/4 0 1/4", "0 1/2 1/4 0 1/4", "0 0 1/2 0 0 1/2"]

# These values contradict the paper, so they are read from a checked proof.
kmsim.certify(kmsim.mann([row.split() for row in ROWS]), 5, OUT / "remarks.json")
d = kmsim.verify(OUT / "remarks.json").distances

table = [  # quantity, printed, expected, computed
    ("d(3,5)", "22/40", "5/8", d[3][5]),
    ("d(4,5)", "23/40", "55/128", d[4][5]),
    ("d(1,5) + d(2,4)", "139/100", "134/100", d[1][5] + d[2][4]),
    ("d(1,4) + d(2,5)", "135/100", "135/100", d[1][4] + d[2][5]),
]
for quantity, printed, expected, computed in table:
    confirm(computed == Fraction(expected), f"{quantity} = {expected}; the paper has {printed}")
confirm(Fraction(11, 20) == d[2][5] < d[3][5], "monotonicity fails: d(2,5) = 11/20 is below d(3,5)")
confirm(
    (d[1][4] + d[2][3], d[1][3] + d[2][4]) == (Fraction(7, 8), Fraction(4, 5)),
    "(Q) fails: d(1,4) + d(2,3) = 7/8 is above d(1,3) + d(2,4) = 4/5",
)
quantity, printed, _, computed = zip(*table, strict=True)
save("remarks", {"quantity": quantity, "printed": printed, "computed": computed})
