r"""# Error floors

**Question.** The diameter is 1, and each evaluation of $T$ is off by up to 0.01. How low does each
scheme get in the worst case, and what happens if it runs on?

**Finding.** Halpern's usual steps get worse again, Krasnoselskii levels off, and restarts do best.
The published bound for Krasnoselskii is Bravo, Cominetti and Pavez-Signé's
([arXiv:1705.09340](https://arxiv.org/abs/1705.09340)). It grows, where the worst case does not.

| scheme | least bound up to $n = 600$ | then |
|---|---|---|
| Krasnoselskii ½, published bound | 0.3306, at $n = 50$ | grows |
| Halpern $n/(n+2)$ | 0.2834, at $n = 20$ | grows to about 1 |
| the best Halpern steps | 0.2543 | stays |
| Krasnoselskii ½ | 0.2315 | stays |
| Halpern $n/(n+2)$, restarted every 10 | 0.1680 | swings between that and 0.184 |
"""

# %%
import numpy as np
from _common import BLUE, DOTTED, LOOKS, PAGE, confirm, heading, look, name_at, panels, save

import kmsim

N = 600
ERROR = 0.01
question = kmsim.Question(diameter=1, errors=ERROR)

# %% The exact worst cases.
km = kmsim.krasnoselskii(0.5)
halpern = kmsim.halpern("n/(n+2)")
best = question.optimize("halpern", N)
restarted = kmsim.restarted(halpern, 10).named("restarted n/(n+2)")
schemes = [km, halpern, best.scheme, restarted]
curves = {scheme.name: question.curve(scheme, N) for scheme in schemes}
confirm(
    "proved optimal" in best.status and (curves[best.scheme.name] <= curves[halpern.name]).all(),
    "the best Halpern steps are proved optimal, and never worse than n/(n+2)",
)
for scheme in schemes:
    report = question.check(question.worst(scheme, 40).run)
    confirm(report.tight, f"{scheme.name}: a map and its errors attain the curve up to n = 40")

# %% The published bound is σₙ + ε (σ₀ + … + σₙ₋₁) + 2ε, with σₙ = min(1, 1/√(πn/4)).
n = np.arange(N + 1)
sigma = 1 / np.sqrt(np.maximum(1, np.pi * n / 4))
published = sigma + ERROR * (np.cumsum(sigma) - sigma) + 2 * ERROR
confirm((curves[km.name] < published).all(), "the exact bound lies under the published one")

columns = curves | {"km:0.5, published bound": published}
for name, curve in columns.items():
    print(f"{name}: least {curve.min():.5f} at n = {curve.argmin()}; {curve[N]:.5f} at n = {N}")

# %% Draw them, each with its name at its end.
(ax,) = panels("", height=3.1)
ax.figure.set_figwidth(PAGE)
shifts = {km.name: -3, best.scheme.name: 4, restarted.name: -2}  # or the names would touch
for name, curve in curves.items():
    width = 0.7 if name == restarted.name else 1.3  # or its rounds would run together
    ax.loglog(n[1:], curve[1:], **look(name, marker="", linewidth=width))
    name_at(ax, LOOKS[name].label, (N, curve[N]), (4, shifts.get(name, 0)), color=LOOKS[name].color)
ax.loglog(n[1:], published[1:], color=BLUE, linestyle=DOTTED)
name_at(ax, "Krasnoselskii, published bound (not attained)", (N, published[N]), color=BLUE)
ax.set(xlabel="iteration $n$", ylabel=r"bound on the residual $\|x^n - Tx^n\|$", xlim=(1, N))
ax.set_yticks([0.2, 0.3, 0.5, 1], ["0.2", "0.3", "0.5", "1"])
ax.yaxis.minorticks_off()
heading(
    ax,
    f"When each call of $T$ is off by up to {ERROR}, the worst residual stops falling.",
    "Every curve is a bound over all nonexpansive maps and all such errors, in any norm, "
    "for diameter 1.",
)
save("error_floors", {"n": n} | columns, ax)
