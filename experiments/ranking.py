r"""# The named schemes, ranked

**Question.** Let $\lVert x^0 - x^\ast \rVert \le 1/2$. Which of the named schemes has the least
worst residual, in ℓ∞ and in Hilbert space?

**Finding.** The order depends on the geometry: fast KM leads in ℓ∞, and Halpern's steps $n/(n+1)$
in Hilbert space. In both, the inertial scheme's momentum makes Krasnoselskii's worst case worse.

| worst residual at $n = 100$ | ℓ∞ | Hilbert |
|---|---|---|
| `fast_km(4)` | 0.03713 | 0.01283 |
| Halpern $n/(n+2)$ | 0.03758 | 0.01478 |
| Halpern $n/(n+1)$; `dual_halpern(100)` | 0.05146 | 0.00990 |
| Halpern $n/(n+1)$, restarted every 10 | 0.05645 | 0.03016 |
| Krasnoselskii ½ | 0.09320 | 0.06050 |
| `inertial(0.5, 0.25)` | 0.13433 | 0.07785 |

At its own horizon, dual Halpern is observed to tie with Halpern $n/(n+1)$ in both: $H_{n+1}/(n+1)$,
with the harmonic number $H$, and $1/(n+1)$.
"""

# %%
import numpy as np
from _common import BLUE, LOOKS, RADIUS, bars, confirm, heading, panels, save

import kmsim

n = np.array([1, 2, 4, 6, 10, 14, 20, 30, 40, 60, 100])
halpern = kmsim.halpern("n/(n+1)")
schemes = [
    kmsim.krasnoselskii(0.5),
    kmsim.inertial(0.5, 0.25),
    kmsim.restarted(halpern, 10).named("restarted n/(n+1)"),
    halpern,
    kmsim.halpern("n/(n+2)"),
    kmsim.fast_km(4),
]

# %% Both worst cases of each scheme. Dual Halpern is another scheme for each horizon.
linf = {}
hilbert = {}
for scheme in schemes:
    cases = kmsim.worst_cases(scheme, n)
    linf[scheme.name] = cases.linf
    hilbert[scheme.name] = cases.hilbert
duals = [kmsim.worst_cases(kmsim.dual_halpern(k), [k]) for k in n]
linf["dual halpern"] = np.concatenate([cases.linf for cases in duals])
hilbert["dual halpern"] = np.concatenate([cases.hilbert for cases in duals])

harmonic = np.cumsum(1 / np.arange(1, n[-1] + 2))[n]
confirm(np.allclose(linf["dual halpern"], harmonic / (n + 1), 1e-12, 0), "dual, ℓ∞: Hₙ₊₁/(n+1)")
confirm(np.allclose(hilbert["dual halpern"], 1 / (n + 1), 1e-6, 0), "dual, Hilbert: 1/(n+1)")
confirm(
    all((curve >= (1 - 1e-6) / (n + 1)).all() for curve in hilbert.values()),
    "in Hilbert space no scheme beats 1/(n+1)",
)

# %% Rank them by the last horizon in ℓ∞. Rounding must not break the tie.
ranked = sorted(linf, key=lambda name: round(linf[name][-1], 9))
columns = {"n": n}
for name in ranked:
    print(f"n = {n[-1]}: ℓ∞ {linf[name][-1]:.5f}, Hilbert {hilbert[name][-1]:.5f}  {name}")
    columns |= {f"{name} ℓ∞": linf[name], f"{name} Hilbert space": hilbert[name]}

# %% Draw a bar for each scheme at the last horizon. The least in each geometry stands out.
left, right = panels(r"In $\ell^\infty$", "In Hilbert space", height=2.5, sharex=True, sharey=True)
for ax, curves in (left, linf), (right, hilbert):
    last = {LOOKS[name].label: curves[name][-1] for name in ranked}
    least = min(last.values())
    colours = [BLUE if np.isclose(value, least, 1e-5, 0) else "0.75" for value in last.values()]
    bars(ax, last, colours, "{:.4f}")
    ax.set_xlabel(rf"worst residual $\|x^{{{n[-1]}}} - Tx^{{{n[-1]}}}\|$")
heading(
    left,
    f"Which scheme has the least bound after {n[-1]} calls of $T$ (blue) depends on the geometry.",
    f"Each bar is the worst case over all nonexpansive maps, for the {RADIUS}.",
)
save("ranking", columns, left)
