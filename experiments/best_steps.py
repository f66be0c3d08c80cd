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
from _common import DOTTED, REFERENCE, confirm, legend, look, panels, save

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

# %% Draw them.
left, right = panels("The best worst-case residual", "The same, multiplied by $n + 1$")
for ax, factor in (left, 1), (right, n + 1):
    for family, values in best.items():
        ax.plot(n, factor * values, **look(f"best {family}"))
    ax.plot(n, factor * upper, label="$4/(n+4)$", **REFERENCE)
    ax.plot(n, factor * lower, label="$1/(n+1)$", **REFERENCE | {"linestyle": DOTTED})
left.set(xscale="log", yscale="log", xlabel="horizon $n$", ylabel="$R_n$")
left.set_xticks([1, 2, 5, 10, 20], ["1", "2", "5", "10", "20"])
left.set_yticks([0.05, 0.1, 0.2, 0.5], ["0.05", "0.1", "0.2", "0.5"])
left.minorticks_off()
right.set(xlabel="horizon $n$", ylabel=r"$(n + 1)\, R_n$", xticks=range(0, 21, 5))
legend(left)
save("best_steps", {"n": n} | best | {"4/(n+4)": upper, "1/(n+1)": lower}, left)
