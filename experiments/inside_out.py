"""Algorithm 1: under (H) the optimal plan is nested, and its potential rises by each arc's cost."""

import numpy as np
from _common import confirm, save

import kmsim

M, K = 4, 8
table = kmsim.bounds(kmsim.krasnoselskii("1/4"), K, exact=True)
plan, u = table.plan(M, K), table.potential(M, K)
sources, sinks = np.nonzero(np.triu(plan, 1))
arcs = list(zip(sources, sinks, strict=True))

confirm(not any(i < a < j < b for i, j in arcs for a, b in arcs), "no two arcs cross")
confirm(
    all(u[j] - u[i] == (table.distances[i - 1, j - 1] if i else 1) for i, j in arcs),
    "along each arc the potential rises by exactly the cost",
)
ax = kmsim.plots.plan(table, M, K)
ax.set_title(f"Krasnoselskii, α = 1/4: from $\\pi^{{{M}}}$ to $\\pi^{{{K}}}$")
ends = {"source": sources, "sink": sinks, "u(source)": u[sources], "u(sink)": u[sinks]}
save("inside_out", ends | {"mass": plan[sources, sinks]}, ax)
