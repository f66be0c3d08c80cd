"""Ishikawa's R(n) over constant steps (α, β), by a sweep."""

import numpy as np
from _common import confirm, panels, save

import kmsim

N = 40
steps = np.arange(41) / 40
table = kmsim.sweep(kmsim.ishikawa, {"alpha": steps, "beta": steps}, N)
confirm(not any(row["error"] for row in table.rows), f"all {len(table.rows)} schemes were solved")

plain = [kmsim.residual_bounds(kmsim.krasnoselskii(alpha), N // 2)[-1] for alpha in steps]
confirm(np.abs(table.values[:, 0] - plain).max() < 1e-12, "β = 0 is Krasnoselskii at half speed")
best = min(table.rows, key=lambda row: row["residual"])
rival = kmsim.residual_bounds(kmsim.krasnoselskii(0.5), N)[N]
print(f"best: R = {best['residual']:.4f} at α = {best['alpha']}, β = {best['beta']}")
print(f"Krasnoselskii ½ with as many calls of T: R = {rival:.4f}")

(ax,) = panels(1)
mesh = ax.pcolormesh(steps, steps, table.values.T, norm="log")
bar = ax.figure.colorbar(mesh, label=f"$R_{{{N}}}$", ticks=[0.2, 0.3, 0.5, 0.7, 1], format="%g")
bar.minorticks_off()
ax.plot(best["alpha"], best["beta"], "w*", markersize=10)
ax.set(xlabel=r"$\alpha$", ylabel=r"$\beta$", title="Ishikawa; the star is the best", aspect=1)
columns = {key: [row[key] for row in table.rows] for key in ("alpha", "beta", "residual")}
save("ishikawa_map", columns, ax)
