r"""# Ishikawa's steps

**Question.** Which constant steps $(\alpha, \beta)$ give Ishikawa's scheme the least worst residual
after 40 calls of $T$, and does it then beat Krasnoselskii?

**Finding.** On a grid of 41 by 41 the best $R_{40}$ is 0.1334, at $\alpha = \beta = 0.6$.
Krasnoselskii ½ gives 0.1494 for as many calls of $T$.
"""

# %%
import numpy as np
from _common import confirm, heading, name_at, panels, save

import kmsim

N = 40
question = kmsim.Question(diameter=1)
steps = np.arange(41) / 40

# %% Sweep the grid.
table = question.sweep(kmsim.ishikawa, {"alpha": steps, "beta": steps}, N)
confirm(not any(row["error"] for row in table.rows), f"all {len(table.rows)} schemes were solved")

plain = [question.curve(kmsim.krasnoselskii(alpha), N // 2)[-1] for alpha in steps]
confirm(np.abs(table.values[:, 0] - plain).max() < 1e-12, "β = 0 is Krasnoselskii at half speed")
best = min(table.rows, key=lambda row: row["residual"])
rival = question.curve(kmsim.krasnoselskii(0.5), N)[N]
print(f"best: R = {best['residual']:.4f} at α = {best['alpha']}, β = {best['beta']}")
print(f"Krasnoselskii ½ with as many calls of T: R = {rival:.4f}")

# %% Draw the map, with a few level curves.
(ax,) = panels("", height=2.75)
mesh = ax.pcolormesh(steps, steps, table.values.T, norm="log", rasterized=True)
levels = [0.15, 0.2, 0.3, 0.5]
contours = ax.contour(steps, steps, table.values.T, levels, colors="white", linewidths=0.5)
bar = ax.figure.colorbar(
    mesh, label=rf"bound on $\|x^{{{N}}} - Tx^{{{N}}}\|$", ticks=[*levels, 1], format="%g"
)
bar.add_lines(contours)
bar.minorticks_off()
ax.plot(best["alpha"], best["beta"], "w*", markersize=7)
name_at(ax, "best", (best["alpha"], best["beta"]), (0, -9), color="white")
ax.set(
    xlabel=r"outer step $\alpha$",
    ylabel=r"inner step $\beta$",
    aspect=1,
    xticks=steps[::8],
    yticks=steps[::8],
)
heading(ax, f"Ishikawa's worst residual after {N} calls of $T$.", "In any norm, for diameter 1.")
columns = {key: [row[key] for row in table.rows] for key in ("alpha", "beta", "residual")}
save("ishikawa_map", columns, ax)
