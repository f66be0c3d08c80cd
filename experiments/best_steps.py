r"""# The best steps

**Question.** How small can the worst residual $R_n$ be made by choosing the steps for the horizon
$n$: among Krasnoselskii schemes, among Halpern schemes, and among all Mann weights?

**Finding.** At $n = 20$, Krasnoselskii reaches 0.2140, Halpern 0.1538 and general Mann weights
0.1430. Halpern and Mann stay between $1/(n+1)$, which is the best rate in Hilbert space, and
$4/(n+4)$. Krasnoselskii does not: its rate is $1/\sqrt{n}$, and it rises above $4/(n+4)$ between
$n = 6$ and $n = 8$. The best Halpern steps and their rate are Contreras and Cominetti's
([arXiv:2108.10969](https://arxiv.org/abs/2108.10969)). The other two curves are local optima.
"""

# %%
import numpy as np
from _common import DASHED, DOTTED, PAGE, REFERENCE, confirm, heading, look, name_at, panels, save

import kmsim

question = kmsim.Question(diameter=1)

n = np.array([1, 2, 3, 4, 6, 8, 11, 15, 20])

# %% Optimise each family for each horizon.
best = {
    family: np.array([question.optimize(family, k).value for k in n])
    for family in ("km", "halpern", "mann")
}
print("at n = 20:", ", ".join(f"{family} {values[-1]:.5f}" for family, values in best.items()))

# %% Hold the values against what is known.
confirm(
    np.abs(best["halpern"][:3] - [3 / 4, 39 / 64, 8463 / 16384]).max() < 1e-14,
    "Halpern's best values begin 3/4, 39/64, 8463/16384",
)
stepwise = question.optimize("mann", 2, mode="sequential").value
confirm(
    abs(stepwise - 17 / 28) < 1e-8 and best["mann"][1] < stepwise,
    f"Mann at n = 2: 17/28 step by step, and {best['mann'][1]:.7f} for the horizon",
)
upper = 4 / (n + 4)
lower = 1 / (n + 1)
order = [lower, best["mann"], best["halpern"], upper]
confirm((np.diff(order, axis=0) >= -1e-14).all(), "1/(n+1) ≤ Mann ≤ Halpern ≤ 4/(n+4)")
confirm(((best["km"] > upper) == (n >= 8)).all(), "Krasnoselskii is above 4/(n+4) from n = 8 on")

# %% Draw them times n + 1, so that the rate 1/n is level.
(ax,) = panels("", height=2.9)
ax.figure.set_figwidth(0.75 * PAGE)
for family, values in best.items():
    style = look(f"best {family}")
    ax.plot(n, (n + 1) * values, **style)
    name_at(ax, style["label"], (n[-1], (n[-1] + 1) * values[-1]), (6, 0), color=style["color"])
for values, label, dashes in (
    (upper, "$4/(n+4)$, a bound for best Halpern", DASHED),
    (lower, "$1/(n+1)$, the best in Hilbert space\nfor the radius $1/2$", DOTTED),
):
    ax.plot(n, (n + 1) * values, **REFERENCE | {"linestyle": dashes})
    name_at(ax, label, (n[-1], (n[-1] + 1) * values[-1]), (6, 0))
ax.set(
    xlabel="number of iterations $n$",
    ylabel=r"$(n + 1)\, \times$ worst $\|x^n - Tx^n\|$",
    xticks=[1, 5, 10, 15, 20],
    ylim=(0.7, 4.7),
)
heading(
    ax,
    "The least bound found in each family, with its steps chosen anew for each $n$.",
    "In any norm, for diameter 1. A curve that levels off has the rate $1/n$.",
)
save("best_steps", {"n": n} | best | {"4/(n+4)": upper, "1/(n+1)": lower}, ax)
