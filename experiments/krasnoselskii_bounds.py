r"""# The 1/√π and hypergeometric bounds

**Question.** For Krasnoselskii with a constant step $\alpha$, the paper quotes two bounds on $R_n$
in closed form: Gauss' hypergeometric function ${}_2F_1(-n, 1/2; 2; 4\alpha(1-\alpha))$, and
$1/\sqrt{\pi n \alpha (1-\alpha)}$. How close are they to the worst case?

**Finding.** Both hold, and the first is the smaller. The second becomes tight as $\alpha$ nears
1: at $\alpha = 0.999$, $R_n$ reaches 0.9964 of it within 20,000 steps.
"""

# %%
import numpy as np
from _common import DOTTED, REFERENCE, confirm, constant_step, heading, name_at, panels, save
from scipy.special import hyp2f1

import kmsim

N = 20_000
STEPS = [0.5, 0.75, 0.9, 0.99, 0.999]
question = kmsim.Question(diameter=1)
n = np.arange(1, N + 1)


def hypergeometric(z: float) -> np.ndarray:
    """₂F₁(−n, ½; 2; z) by Gauss' recurrence in n. SciPy's hyp2f1 gives NaN for large n."""
    values = [1, 1 - z / 4]
    for k in range(1, N):
        newer = (2 * k + 2 - (k + 0.5) * z) * values[k] - k * (1 - z) * values[k - 1]
        values.append(newer / (k + 2))
    assert np.allclose(values[:1000], hyp2f1(-np.arange(1000), 0.5, 2, z), rtol=1e-9, atol=0)
    return np.array(values[1:])


# %% Compare R with both bounds.
columns = {"n": n}
shares = {}
for alpha in STEPS:
    residuals = question.curve(kmsim.krasnoselskii(alpha), N)[1:]
    gauss = hypergeometric(4 * alpha * (1 - alpha))
    root = 1 / np.sqrt(np.pi * n * alpha * (1 - alpha))
    shares[alpha] = residuals / root
    confirm(
        (residuals <= gauss + 1e-14).all() and (gauss <= root).all(),
        f"α = {alpha}: R ≤ ₂F₁ ≤ 1/√(πnα(1−α)), and R reaches {shares[alpha].max():.4f} of that",
    )
    columns |= {f"R {alpha}": residuals, f"2F1 {alpha}": gauss, f"root {alpha}": root}
peaks = [share.max() for share in shares.values()]
confirm(peaks == sorted(peaks) and peaks[-1] > 0.99, "that share rises past 0.99 as α nears 1")

# %% Draw the three curves for one step, and R's share of the last for each step.
left, right = panels(
    r"The bounds for $\alpha = 1/2$", "How much of the square-root bound is attained"
)
for key, label, style in (
    ("root", r"$1/\sqrt{\pi n \alpha (1 - \alpha)}$", REFERENCE),
    ("2F1", r"${}_2F_1(-n, 1/2; 2; 4\alpha(1 - \alpha))$", REFERENCE | {"linestyle": DOTTED}),
    ("R", "$R_n$, the worst case", constant_step(0.5)),
):
    left.loglog(n[:100], columns[f"{key} 0.5"][:100], label=label, **style)
left.set(xlabel="iteration $n$", ylabel=r"bound on $\|x^n - Tx^n\|$")
left.legend(loc="lower left")

for alpha, share in shares.items():
    right.semilogx(n, share, **constant_step(alpha))
    if alpha < 0.99:
        name_at(right, rf"$\alpha = {alpha}$", (N, share[-1]), (3, 0))
    else:  # these two meet at the right end
        name_at(right, rf"$\alpha = {alpha}$", (n[share > 0.4][0], 0.4), (3, -3))
right.set(
    xlabel="iteration $n$", ylabel="worst case / square-root bound", xlim=(1, N), ylim=(0, 1.02)
)
heading(
    left,
    r"Krasnoselskii with a constant step $\alpha$: the worst residual and two published bounds, "
    "in any norm, for diameter 1.",
)
save("krasnoselskii_bounds", columns, left)
