r"""# Remarks 4 and 5

**Question.** Remarks 4 and 5 of the paper give weights without hypothesis (H), for which the
monotonicity of $d$ and the quadrangle inequality fail. Do the printed values hold?

**Finding.** Three of them do not, but the point of each remark stands. A certificate proves the
values here.

| quantity | printed | computed |
|---|---|---|
| $d_{3,5}$ | 22/40 | 5/8 |
| $d_{4,5}$ | 23/40 | 55/128 |
| $d_{1,5} + d_{2,4}$ | 139/100 | 134/100 |
| $d_{1,4} + d_{2,5}$ | 135/100 | 135/100 |

Monotonicity fails at another pair: $d_{2,5} = 11/20$ is below $d_{3,5}$. The quadrangle inequality
fails at the indices 1, 2, 3, 4, where $d_{1,4} + d_{2,3} = 7/8$ is above $d_{1,3} + d_{2,4} = 4/5$.
"""

# %%
from fractions import Fraction

from _common import OUT, confirm, save

import kmsim

ROWS = ["1", "4/5 1/5", "1/2 1/4 1/4", "1/2 1/4 0 1/4", "0 1/2 1/4 0 1/4", "0 0 1/2 0 0 1/2"]

# %% These values contradict the paper, so they are read from a checked proof.
kmsim.Question(diameter=1).certify(
    kmsim.mann([row.split() for row in ROWS]), 5, OUT / "remarks.json"
)
d = kmsim.verify(OUT / "remarks.json").distances

# %% Compare them with the printed ones.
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
