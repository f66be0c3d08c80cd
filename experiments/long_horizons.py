"""Rₙ √(πnα(1−α)) for constant steps, far out. The limits are observed, not proved."""

import numpy as np
from _common import confirm, panels, save

import kmsim

(ax,) = panels(1)
columns = {"alpha": [], "n": [], "scaled R": []}
for alpha, last in (0.25, 200_000), (0.4, 200_000), (0.5, 10**6), (0.75, 10**6), (0.95, 10**6):
    n = np.arange(last + 1)
    residuals = kmsim.residual_bounds(kmsim.krasnoselskii(alpha), last)
    scaled = residuals * np.sqrt(np.pi * n * alpha * (1 - alpha))
    # The curves flatten like 1/n, so Richardson's rule gives the limit.
    limit, earlier = (2 * scaled[k] - scaled[k // 2] for k in (last, last // 2))
    confirm(
        abs(limit - earlier) < 1e-7,
        f"α = {alpha}: {scaled[last]:.7f} at n = {last}, which extrapolates to {limit:.7f}",
    )
    shown = np.unique(np.geomspace(1, last, 300).round().astype(int))
    (line,) = ax.semilogx(shown, scaled[shown], label=f"α = {alpha}")
    if alpha >= 0.5:
        confirm(abs(limit - (2 - alpha) ** -0.5) < 1e-8, "that is 1/√(2 − α), to 1e-8")
        ax.axhline((2 - alpha) ** -0.5, color=line.get_color(), linestyle=":", linewidth=1)
    columns["alpha"] += [alpha] * len(shown)
    columns["n"] += [*shown]
    columns["scaled R"] += [*scaled[shown]]

ax.set(xlabel="$n$", ylabel=r"$R_n \sqrt{\pi n \alpha (1 - \alpha)}$", ylim=(0.7, 1))
ax.legend(title="dotted: 1/√(2 − α)", fontsize="small", title_fontsize="small", ncols=3)
save("long_horizons", columns, ax)
