r"""# An inside-out plan

**Question.** Algorithm 1 of the paper moves mass from the sources to the sinks from the inside
out. What does its plan look like, and why is it optimal?

**Finding.** For Krasnoselskii with $\alpha = 1/4$, the plan from $\pi^4$ to $\pi^8$ is nested: no
two arcs cross. An arc's width shows its mass. The potential $u$ below the arcs proves that the plan
is optimal, since along each arc it rises by exactly that arc's cost.
"""

# %%
import numpy as np
from _common import BLUE, VERMILION, confirm, heading, name_at, panels, save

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

# %% Draw the weights, and the plan over its potential.
left, right = panels(
    "The weights of the two iterates", "The cheapest way to move one onto the other", height=2.75
)
index = np.arange(K + 1)
before, after = plan.sum(axis=1).astype(float), plan.sum(axis=0).astype(float)
left.bar(
    np.arange(len(before)) - 0.2, before, 0.4, color=BLUE, label=rf"weights $\pi^{M}$ of $x^{M}$"
)
left.bar(index + 0.2, after, 0.4, color=VERMILION, label=rf"weights $\pi^{K}$ of $x^{K}$")
left.set_ylabel("weight")
left.grid(False)
left.legend(handlelength=1)

kmsim.plots.plan(table, M, K, right)
right.get_legend().remove()
right.set_ylabel("potential $u$", loc="bottom")
name_at(
    right,
    "$u$ rises by each arc's cost,\nso no plan is cheaper",
    (K, 0.25),
    (-1, 0),
    linespacing=0.9,
)
for ax in left, right:
    ax.set_xticks(index, ["$x^0$", *(f"$Tx^{i}$" for i in range(K))])
    ax.set_xlabel("the points that an iterate averages")
heading(
    left,
    "Where the bound "
    rf"$\|x^{M} - x^{K}\| \leq d_{{{M},{K}}} = {float(table.distances[M, K]):.3f}$ comes from: "
    r"Krasnoselskii, $\alpha = 1/4$, in any norm, for diameter 1.",
    "Each arc moves the weight written on it, from a surplus (circle) to a deficit (square). "
    "The bound is the total cost.",
    "A unit of weight costs $d_{i,j}$ from $Tx^i$ to $Tx^j$, and 1 from $x^0$.",
)
ends = {"source": sources, "sink": sinks, "u(source)": u[sources], "u(sink)": u[sinks]}
save("inside_out", ends | {"mass": plan[sources, sinks]}, left)
