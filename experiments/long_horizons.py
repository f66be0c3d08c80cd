r"""# Long horizons

**Question.** Krasnoselskii with a constant step $\alpha$ has the rate $1/\sqrt{n}$. What is its
constant, the limit of $R_n \sqrt{\pi n \alpha (1-\alpha)}$?

**Finding.** The curves level off, and Richardson extrapolation suggests the limits below. They are
observations, not theorems. For each $\alpha \ge 1/2$ tried, the limit is $1/\sqrt{2 - \alpha}$ to
1e-8.

| $\alpha$ | 0.25 | 0.4 | 0.5 | 0.75 | 0.95 |
|---|---|---|---|---|---|
| horizon | 2·10⁵ | 2·10⁵ | 10⁶ | 10⁶ | 10⁶ |
| limit | 0.789062 | 0.804084 | 0.816497 | 0.894427 | 0.975900 |
"""

# %%
import numpy as np
from _common import REFERENCE, confirm, constant_step, heading, legend, name_at, panels, save

import kmsim

HORIZONS = {0.25: 200_000, 0.4: 200_000, 0.5: 10**6, 0.75: 10**6, 0.95: 10**6}
question = kmsim.Question(diameter=1)

# %% Scale each curve, and extrapolate it.
curves = {}
for alpha, last in HORIZONS.items():
    n = np.arange(last + 1)
    residuals = question.curve(kmsim.krasnoselskii(alpha), last)
    scaled = residuals * np.sqrt(np.pi * n * alpha * (1 - alpha))
    # The curves flatten like 1/n, so Richardson's rule gives the limit.
    limit = 2 * scaled[last] - scaled[last // 2]
    earlier = 2 * scaled[last // 2] - scaled[last // 4]
    confirm(
        abs(limit - earlier) < 1e-7,
        f"α = {alpha}: {scaled[last]:.7f} at n = {last}, which extrapolates to {limit:.7f}",
    )
    if alpha >= 0.5:
        confirm(abs(limit - (2 - alpha) ** -0.5) < 1e-8, "that is 1/√(2 − α), to 1e-8")
    curves[alpha] = scaled

# %% Draw them.
(ax,) = panels("", height=2.95)
columns = {"alpha": [], "n": [], "scaled R": []}
for alpha, scaled in curves.items():
    shown = np.unique(np.geomspace(1, HORIZONS[alpha], 300).round().astype(int))
    ax.semilogx(shown, scaled[shown], **constant_step(alpha))
    name_at(ax, rf"$\alpha = {alpha}$", (10**6, scaled[-1]))
    if alpha >= 0.5:
        label = r"$1/\sqrt{2 - \alpha}$, the observed limit for $\alpha \geq 1/2$"
        ax.axhline((2 - alpha) ** -0.5, label=label, **REFERENCE)
    columns["alpha"] += [alpha] * len(shown)
    columns["n"] += [*shown]
    columns["scaled R"] += [*scaled[shown]]
ax.set(
    xlabel="iteration $n$",
    ylabel=r"$R_n \sqrt{\pi n \alpha (1 - \alpha)}$",
    xlim=(1, 10**6),
    ylim=(0.75, 1),
)
heading(
    ax,
    r"Krasnoselskii with a constant step $\alpha$: the bound $R_n$",
    r"on $\|x^n - Tx^n\|$, in any norm, for diameter 1.",
)
legend(ax)
save("long_horizons", columns, ax)
