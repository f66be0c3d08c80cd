"""Section 4: βₙ = n/(n+1) gives the rate ln n / n, and βₙ = n/(n+2) gives 4/n."""

import numpy as np
from _common import confirm, panels, save

import kmsim

N = 10_000
n = np.arange(N + 1)
harmonic = np.cumsum(1 / np.arange(1, N + 3))  # harmonic[n] is Hₙ₊₁
curves = {beta: kmsim.residual_bounds(kmsim.halpern(beta), N) for beta in ("n/(n+1)", "n/(n+2)")}
slow, fast = curves.values()
for values, formula, text in (
    (slow, harmonic[:-1] / (n + 1), "Hₙ₊₁/(n+1)"),
    (fast, 4 / (n + 1) * (1 - harmonic[1:] / (n + 2)), "4/(n+1) (1 − Hₙ₊₂/(n+2))"),
):
    confirm(np.abs(values / formula - 1).max() < 1e-11, f"R(n) = {text}")
ratio = slow / fast
confirm(ratio.max() < 2.5, f"their ratio is at most {ratio.max():.4f} up to n = {N}, below 2.5")

left, right = panels(2)
kmsim.plots.rates({f"βₙ = {beta}": values for beta, values in curves.items()}, ax=left)
right.semilogx(n[1:], ratio[1:], "k")
right.axhline(2.5, color="0.5", linestyle="--")
right.set(xlabel="$n$", ylabel="ratio of the two bounds")
save("halpern_rates", {"n": n} | curves | {"ratio": ratio}, left)
