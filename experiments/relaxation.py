r"""# The best relaxation

**Question.** A proximal, Douglas-Rachford or ADMM step $T$ is ½-averaged: $T = (I + N)/2$ with $N$
nonexpansive. It may be relaxed, $x^n = (1 - \alpha) x^{n-1} + \alpha T x^{n-1}$, with any $\alpha$
up to 2, and values above 1 are popular. Which constant $\alpha$ has the best worst case, for
$\lVert x^0 - x^\ast \rVert \le 1/2$?

**Finding.** Over-relaxation does not help the worst case in either geometry. In Hilbert space the
best is $\alpha = 1$, the plain iteration, at every horizon tried. In ℓ∞ it is slightly below 1 from
$n = 3$ on, and the gain is slight too.

| worst residual at $n = 10$ | best $\alpha$ | with it | with $\alpha = 1$ | with $\alpha = 1.5$ |
|---|---|---|---|---|
| ℓ∞ | 0.962 | 0.15384 | 0.15404 | 0.18587 |
| Hilbert | 1 | 0.09361 | 0.09361 | 0.10809 |
"""

# %%
import numpy as np
from _common import BLUE, HILBERT, LINF, RADIUS, confirm, heading, legend, panels, save
from scipy.optimize import minimize_scalar

import kmsim

N = 10
HORIZONS = [1, 2, 3, 5, 7, 10, 14, 20, 30]
question = kmsim.Question(averaged=0.5)


def linf(alpha, n):
    return question.worst(kmsim.relaxed(alpha), n).value


def hilbert(alpha, n):
    return question.replace(geometry="hilbert").worst(kmsim.relaxed(alpha), n).value


# %% The worst residual against the relaxation, at one horizon.
alphas = np.arange(41) / 20
curves = {worst: np.array([worst(alpha, N) for alpha in alphas]) for worst in (linf, hilbert)}
proximal_point = np.sqrt((N / (N + 1)) ** N / (N + 1)) / 2
solved = kmsim.hilbert_bound(kmsim.relaxed(1), N, averaged=0.5).value  # with no closed form
confirm(np.isclose(solved, proximal_point, 1e-6, 0), "α = 1 has the rate √(nⁿ/(n+1)ⁿ⁺¹)/2")


# %% The best relaxation for each horizon.
def best_relaxation(worst, n):
    search = minimize_scalar(worst, bounds=(0.5, 1.5), args=(n,), options={"xatol": 1e-4})
    return search.x


best = {worst: np.array([best_relaxation(worst, n) for n in HORIZONS]) for worst in curves}
for worst, curve in curves.items():
    alpha = best[worst][HORIZONS.index(N)]
    confirm(
        worst(alpha, N) <= curve.min() * (1 + 1e-6),
        f"{worst.__name__}, n = {N}: α = {alpha:.3f} gives {worst(alpha, N):.5f}, the least on the "
        f"grid; α = 1 gives {worst(1, N):.5f}, and α = 1.5 gives {worst(1.5, N):.5f}",
    )
# The minimum is flat, so values known to 1e-6 place it to about the square root of that.
confirm(np.abs(best[hilbert] - 1).max() < 2e-3, "in Hilbert space the best α is 1")
confirm((best[linf][2:] < 0.99).all(), "in ℓ∞ the best α is below 1 from n = 3 on")

# %% Draw both.
left, right = panels(f"The worst residual at $n = {N}$", "The best relaxation")
for worst, label, style in (linf, r"$\ell^\infty$", LINF), (hilbert, "Hilbert space", HILBERT):
    left.plot(alphas, curves[worst], color=BLUE, label=label, markevery=4, **style)
    right.plot(HORIZONS, best[worst], color=BLUE, **style)
left.set(
    xlabel=r"relaxation $\alpha$",
    ylabel=rf"worst residual $\|x^{{{N}}} - Tx^{{{N}}}\|$",
    ylim=(0, 0.52),
)
right.set(
    xlabel="number of iterations $n$",
    ylabel=r"the $\alpha$ with the least worst residual",
    ylim=(0.94, 1.02),
)
heading(
    left,
    r"The relaxed iteration $x^n = (1 - \alpha)\, x^{n-1} + \alpha\, Tx^{n-1}$.",
    "The curves in (a) are bounds: the worst case over all $1/2$-averaged maps $T$, "
    f"for the {RADIUS}.",
)
legend(left)
save("relaxation", {"alpha": alphas, "ℓ∞": curves[linf], "Hilbert": curves[hilbert]}, left)
