"""Example 6.4: Krasnoselskii with αₙ = 1/(n+1), whose weights are uniform."""

from fractions import Fraction

import numpy as np
from _common import confirm, panels, save

import kmsim

PRINTED_MATRIX = """
    1/2  2/3  3/4     4/5       5/6         6/7
         1/4  3/8     7/15      19/36       97/168
              23/144  47/180    1/3         47/120
                      329/2880  1681/8640   1733/6720
                                7609/86400  7793/50400
                                            257219/3628800
"""
# A sample of the points in the paper's last figure: n, lower curve, upper curve.
PLOTTED = np.array([
    (1, 0.5533742, 0.4607143), (2, 0.8156347, 0.8549052), (3, 0.9681812, 1.1399462),
    (5, 1.1525879, 1.5428153), (10, 1.3739294, 2.1275487), (20, 1.5592381, 2.7206460),
    (50, 1.7631344, 3.4960894), (100, 1.8954842, 4.0720368), (200, 2.0148285, 4.6399295),
    (499, 2.1579762, 5.3796439),
])  # fmt: skip

scheme = kmsim.krasnoselskii("1/(n+1)")
above_diagonal = kmsim.bounds(scheme, 6, exact=True).distances[np.triu_indices(7, 1)]
confirm([*above_diagonal] == [*map(Fraction, PRINTED_MATRIX.split())], "the matrix up to n = 6")

n = np.arange(1, 501)
residuals, alpha, log = kmsim.residual_bounds(scheme, 500)[1:], 1 / (n + 1), np.log(n + 1)
kappa = residuals * np.sqrt(np.pi * np.cumsum(alpha * (1 - alpha)))
columns, misses = {"n": n}, {}
for ax, (title, symbol, values) in zip(
    panels(2), [("As captioned", "R", residuals), ("As plotted", "κ", kappa)], strict=True
):
    curves = {f"{symbol}ₙ √ln(n+1)": values * np.sqrt(log), f"{symbol}ₙ ln(n+1)": values * log}
    for label, curve in curves.items():
        ax.plot(n, curve, label=label)
    ax.plot(PLOTTED[:, 0].repeat(2), PLOTTED[:, 1:].ravel(), "k.", label="the paper's points")
    ax.set(xlabel="$n$", ylim=(0, 6), title=title)
    ax.legend(fontsize="small", loc="center right")
    sampled = np.column_stack([*curves.values()])[PLOTTED[:, 0].astype(int) - 1]
    misses[symbol] = np.abs(sampled - PLOTTED[:, 1:]).max()
    columns |= curves
confirm(misses["κ"] <= 5e-8, "the figure's points have κₙ = Rₙ √(π Σ αₖ(1−αₖ)) in them, to 5e-8")
confirm(misses["R"] > 1, f"with Rₙ, as the caption has it, they are off by up to {misses['R']:.2f}")
save("uniform", columns, ax)
