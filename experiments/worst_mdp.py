r"""# The worst MDP

**Question.** For value iteration with Halpern's steps $n/(n+2)$, Lee and Ryu prove a Bellman
residual of at most $8 \lVert v^0 - v^\ast \rVert_\infty / (n+1)$
([arXiv:2504.09913](https://arxiv.org/abs/2504.09913)). Is there a Markov decision process (MDP)
that needs the constant 8?

**Finding.** Yes, in the limit. On `kmsim.worst_mdp` the residuals equal the bound $R_n$ of all
maps, for each discount, and without a discount the constant reaches 7.992 at $n = 10^4$. The lines
are the bounds, and the markers are the runs.
"""

# %%
import numpy as np
from _common import (
    BLUE,
    DASHED,
    DOTTED,
    GREEN,
    REFERENCE,
    SOLID,
    VERMILION,
    confirm,
    heading,
    legend,
    name_at,
    panels,
    save,
)

import kmsim

N = 10_000
n = np.arange(N + 1)
scheme = kmsim.halpern("n/(n+2)")

# %% Run on the worst MDP of each discount.
bounds = {}
runs = {}
for discount in 1, 0.999, 0.99:
    problem = kmsim.worst_mdp(scheme, N, discount).problem
    report = kmsim.simulate(problem, scheme, N, keep_points=False)
    name = f"discount {discount}"
    bounds[name] = report.residual_bounds
    runs[name] = report.run.residuals
    confirm(np.allclose(runs[name], bounds[name], 1e-9, 0), f"{name}: the residuals are R")
constant = (n + 1) * runs["discount 1"] / problem.radius
confirm(7.99 < constant[N] == constant.max() < 8, f"the constant reaches {constant[N]:.4f} of 8")

# %% Draw the residuals, and the constant.
left, right = panels(
    "Each run lies on its bound", "Without a discount, the constant nears 8", height=3
)
left.set_prop_cycle(
    color=[VERMILION, BLUE, GREEN], linestyle=[DASHED, SOLID, DOTTED], marker=["s", "^", "o"]
)
kmsim.plots.rates(bounds, runs, left)
left.set(xlabel="iteration $n$", ylabel=r"Bellman residual $\|v^n - Tv^n\|_\infty$")
shown = np.unique(np.geomspace(1, N, 30).round().astype(int))
right.semilogx(shown, constant[shown], "s", color=VERMILION, markerfacecolor="none")
right.axhline(8, **REFERENCE | {"linestyle": SOLID})
name_at(right, "Lee and Ryu's bound", (1, 8), (1, -8))
name_at(right, "the run on the worst MDP", (10, constant[10]), (8, -4), color=VERMILION)
right.set(xlabel="iteration $n$", ylabel=r"$(n + 1)\, \times$ residual / radius")
heading(
    left,
    "Value iteration with Halpern's steps $n/(n+2)$, "
    "on the worst Markov decision process (MDP) of each discount.",
    r"The bounds hold in $\ell^\infty$ for every map with that discount, "
    r"for the radius $\|v^0 - v^*\|_\infty = 1/2$.",
)
legend(left, title="lines: bounds; markers: runs")
save("worst_mdp", {"n": n} | runs, left)
