r"""# An inside-out plan

**Question.** Algorithm 1 of the paper moves mass from the sources to the sinks from the inside
out. What does its plan look like, and why is it optimal?

**Finding.** For Krasnoselskii with $\alpha = 1/4$, the plan from $\pi^4$ to $\pi^8$ is nested: no
two arcs cross. An arc's width shows its mass. The potential $u$ below the arcs proves that the plan
is optimal, since along each arc it rises by exactly that arc's cost.
"""

# %%
import numpy as np
from _common import confirm, legend, panels, save

import kmsim

M, K = 4, 8

# %% The plan and its potential, in exact fractions.
table = kmsim.Question(diameter=1).bounds(kmsim.krasnoselskii("1/4"), K, exact=True)
plan = table.plan(M, K)
u = table.potential(M, K)
sources, sinks = np.nonzero(np.triu(plan, 1))
arcs = list(zip(sources, sinks, strict=True))

confirm(not any(i < a < j < b for i, j in arcs for a, b in arcs), "no two arcs cross")
confirm(
    all(u[j] - u[i] == (table.distances[i - 1, j - 1] if i else 1) for i, j in arcs),
    "along each arc the potential rises by exactly the cost",
)

# %% Draw both.
(ax,) = panels(rf"Krasnoselskii, $\alpha = 1/4$: from $\pi^{M}$ to $\pi^{K}$", height=3)
kmsim.plots.plan(table, M, K, ax)
legend(ax, handlelength=1)
ends = {"source": sources, "sink": sinks, "u(source)": u[sources], "u(sink)": u[sinks]}
save("inside_out", ends | {"mass": plan[sources, sinks]}, ax)
