r"""# Halpern's two rates

**Question.** Section 4 of the paper gives the rate $\ln n / n$ for the steps $\beta_n = n/(n+1)$,
and $4/n$ for Sabach and Shtern's $\beta_n = n/(n+2)$. How far apart are the two?

**Finding.** The paper's formulas hold, and up to $n = 10^4$ the ratio of the two bounds stays below
2.5, as the paper says: it reaches 2.4493. That is no ceiling. The ratio grows like
$(\ln n + \gamma)/4$, where $\gamma$ is Euler's constant, and is 3.598 at $n = 10^6$.
"""

# %%
import numpy as np
from _common import REFERENCE, confirm, heading, legend, name_at, panels, rates, save

import kmsim

N = 10**6
PAPER = 10**4  # how far the paper compares them
question = kmsim.Question(diameter=1)

# %% The two bounds, against the paper's formulas in the harmonic numbers Hₙ.
schemes = [kmsim.halpern("n/(n+1)"), kmsim.halpern("n/(n+2)")]
curves = {scheme.name: question.curve(scheme, N) for scheme in schemes}
slow, fast = curves.values()

n = np.arange(PAPER + 1)
harmonic = np.cumsum(1 / np.arange(1, PAPER + 3))  # harmonic[n] is Hₙ₊₁
for values, formula, text in (
    (slow, harmonic[:-1] / (n + 1), "Hₙ₊₁/(n+1)"),
    (fast, 4 / (n + 1) * (1 - harmonic[1:] / (n + 2)), "4/(n+1) (1 − Hₙ₊₂/(n+2))"),
):
    confirm(np.abs(values[n] / formula - 1).max() < 1e-11, f"R(n) = {text}")

# %% Their ratio.
ratio = slow / fast
confirm(ratio[n].max() < 2.5, f"the ratio is at most {ratio[n].max():.4f} up to n = {PAPER}")

shown = np.unique(np.geomspace(1, N, 300).round().astype(int))
asymptote = (np.log(shown) + np.euler_gamma) / 4
confirm(abs(ratio[N] - asymptote[-1]) < 1e-4, f"at n = {N} it is {ratio[N]:.4f}, or (ln n + γ)/4")

# %% Draw both.
left, right = panels("The two bounds", "Their ratio")
rates(left, {name: np.column_stack([shown, curve[shown]]) for name, curve in curves.items()})
left.set(xlabel="iteration $n$", ylabel=r"bound $R_n$ on $\|x^n - Tx^n\|$")
right.semilogx(shown, ratio[shown], color="black")
right.plot(shown, asymptote, **REFERENCE)
name_at(right, r"$(\ln n + \gamma)/4$", (5, 0.5), (8, -4))
right.plot(PAPER, ratio[PAPER], "ko")
name_at(right, f"{ratio[PAPER]:.4f} at $n = 10^4$", (PAPER, ratio[PAPER]), (-6, 5))
right.set(xlabel="iteration $n$", ylabel="$R_n$ for $n/(n+1)$ over $n/(n+2)$")
heading(
    left,
    "The worst residual of Halpern's scheme over all nonexpansive maps, in any norm, "
    "for diameter 1.",
)
legend(left)
columns = {name: values[shown] for name, values in (curves | {"ratio": ratio}).items()}
save("halpern_rates", {"n": shown} | columns, left)
