r"""# Four published bounds

**Question.** Are the bounds of Baillon and Bruck, of Cominetti, Soto and Vaisman, of Sabach and
Shtern, and of Lieder true, and by what factor is each loose?

**Finding.** All four hold at every horizon that was computed. At the last one, Baillon and Bruck's
is 1.225 times the worst case for the step ½, and Cominetti, Soto and Vaisman's is 1.268 times that
for the steps $1/\sqrt{n+1}$. Sabach and Shtern's becomes sharp as $n$ grows, and Lieder's is exact.
But Lieder's needs a Hilbert space: in ℓ∞ it fails from $n = 1$ on.
"""

# %%
import numpy as np
from _common import BLUE, GREEN, ORANGE, REFERENCE, VERMILION, confirm, name_at, panels, save

import kmsim

N = 10_000
any_norm = kmsim.Question(diameter=1)
hilbert = kmsim.Question(geometry="hilbert", radius=0.5)

# %% Hold each formula against the worst case. For varying steps it has the sum of αₖ (1 − αₖ).
steps = 1 / np.sqrt(np.arange(2, 2002))
sums = np.append(0, np.cumsum(steps * (1 - steps)))
held = {
    "Baillon and Bruck": any_norm.rates("km:1/2", N).against("1/sqrt(pi*n/4)"),
    "Cominetti, Soto and Vaisman": any_norm.rates("km:1/sqrt(n+1)", 2000).against(
        lambda n: 1 / np.sqrt(np.pi * sums[n])
    ),
    "Sabach and Shtern": any_norm.rates("halpern:n/(n+2)", N).against("4/(n+1)"),
    "Lieder": hilbert.rates("halpern:n/(n+1)", N).against("1/(n+1)"),
}
for (authors, result), loose in zip(held.items(), (1.225, 1.268, 1.001, 1), strict=True):
    factor = 1 / result.ratios[-1]
    confirm(result.holds and abs(factor - loose) < 5e-4, f"{authors}: loose by {factor:.4f}")

# %% Lieder's formula, outside Hilbert space.
misused = hilbert.replace(geometry="linf").rates("halpern:n/(n+1)", N).against("1/(n+1)")
print(misused)
confirm(misused.first_failure == 1, "in any norm Lieder's formula fails from n = 1 on")

# %% Draw the worst case over each formula. A true bound stays at or below 1.
(ax,) = panels("The worst case, divided by four published bounds", height=3.4)
labels = [
    "Baillon and Bruck: step $1/2$, any norm, diameter 1",
    "Cominetti et al.: steps $1/\\sqrt{n+1}$, any norm, diameter 1",
    "Sabach and Shtern: steps $n/(n+2)$, any norm, diameter 1",
    "Lieder: steps $n/(n+1)$, Hilbert space, radius $1/2$",
]
looks = zip((BLUE, GREEN, VERMILION, ORANGE), ("-", "-.", "--", "-"), strict=True)
for result, label, (color, dash) in zip(held.values(), labels, looks, strict=True):
    ax.semilogx(result.n[1:], result.ratios[1:], label=label, color=color, linestyle=dash)
ax.axhline(1, **REFERENCE)
name_at(ax, "above this line a bound would fail", (1, 1), (2, 7))
ax.set(xlabel="iteration $n$", ylabel="worst residual / published bound", ylim=(0.35, 1.08))
ax.figure.legend(loc="outside lower center", fontsize=7.5)
shown = np.array([1, 10, 100, 1000])
save("published_bounds", {"n": shown} | {name: x.ratios[shown] for name, x in held.items()}, ax)
