r"""# A separate anchor

**Question.** The paper starts its iteration from two points, $x^0$ and $y^0$, and Halpern's method
is usually written $x^n = (1 - \beta_n) u + \beta_n T x^{n-1}$ with an anchor $u = y^0$ of one's
choice. Does its Theorem 1.1, that $R_n$ bounds the residual, hold when $u \ne x^0$?

**Finding.** No: it needs $y^0 = x^0$. Take $Tx = 1 - x$ on $[0, 1]$, with $x^0 = 0$, $u = 1$ and
$\beta_n = n/(n+2)$. Then $x^1 = 1$ has the residual 1, and the paper's $R_1$ is 7/9. With
`anchor=True`, kmsim takes $u$ as a second starting point, and gives a bound that holds and is
attained. For these steps it is observed to exceed the paper's by $4/(3(n+1)(n+2))$ for $n \ge 1$,
so the rate $4/n$ stands.

This is the fourth difference from the printed paper. Two others are in its Remarks 4 and 5
(`remarks.py`), and one is in its last figure (`uniform.py`).
"""

# %%
from fractions import Fraction

import numpy as np
from _common import REFERENCE, confirm, heading, legend, look, name_at, panels, save

import kmsim

N = 12
question = kmsim.Question(diameter=1)
n = np.arange(N + 1)
plain = kmsim.halpern("n/(n+2)")
anchored = kmsim.halpern("n/(n+2)", anchor=True)

# %% One step on the reflection of [0, 1] breaks the paper's bound.
printed = question.bounds(plain, N, exact=True).residuals
reflection = kmsim.iterate(lambda x: 1 - x, 0.0, anchored, 1, anchor=1.0)
confirm(
    np.isclose(reflection.residuals[1], 1) and printed[1] == Fraction(7, 9),
    "the residual of x¹ is 1, and the paper's R(1) is 7/9",
)

# %% The bound with a second starting point, and a map that attains it.
corrected = question.bounds(anchored, N, exact=True).residuals
confirm(
    all(corrected[k] - printed[k] == Fraction(4, 3 * (k + 1) * (k + 2)) for k in range(1, N + 1)),
    f"the anchor adds exactly 4/(3(n+1)(n+2)), up to n = {N}",
)
report = question.check(question.worst(anchored, N).run)
confirm(report.tight, "a run on the extremal map attains the corrected bound")

# %% Draw the run over both bounds.
(ax,) = panels("", height=2.95)
ax.plot(n, report.run.residuals, **look(plain.name, linestyle="", label="run on the extremal map"))
ax.plot(n, corrected, **look(plain.name, marker="", label="bound with two starting points"))
ax.plot(
    n,
    printed,
    label="the paper's bound $R_n$, which needs $u = x^0$",
    **REFERENCE | {"linestyle": "-"},
)
name_at(ax, "at $n = 1$, attained by $Tx = 1 - x$", (1, reflection.residuals[1]), (6, 0))
ax.set(xlabel="iteration $n$", ylabel=r"residual $\|x^n - Tx^n\|$", ylim=(0, 1.08))
heading(
    ax,
    r"Halpern, $\beta_n = n/(n+2)$, with an anchor $u \neq x^0$.",
    "In any norm, for diameter 1.",
)
legend(ax, columns=1)
columns = {"n": n, "paper": printed, "with an anchor": corrected, "run": report.run.residuals}
save("anchor", columns, ax)
