r"""# Uniform weights

**Question.** Krasnoselskii with $\alpha_n = 1/(n+1)$ weights all images equally. Example 6.4 of the
paper prints its table $d$, and the last figure is captioned $R_n \sqrt{\ln(n+1)}$ and
$R_n \ln(n+1)$. Can both be reproduced?

**Finding.** The table can, exactly. The figure's points miss the captioned curves by up to 4.04.
They match to 5e-8 when $R_n$ is replaced by
$\kappa_n = R_n \sqrt{\pi \sum_k \alpha_k (1 - \alpha_k)}$.
"""

# %%
from fractions import Fraction

import numpy as np
from _common import BLACK, DASHED, GREY, confirm, heading, legend, name_at, panels, save

import kmsim

question = kmsim.Question(diameter=1)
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

# %% The table.
scheme = kmsim.krasnoselskii("1/(n+1)")
above_diagonal = question.bounds(scheme, 6, exact=True).distances[np.triu_indices(7, 1)]
confirm([*above_diagonal] == [*map(Fraction, PRINTED_MATRIX.split())], "the matrix up to n = 6")

# %% The figure's two curves, with R and with κ.
n = np.arange(1, 501)
alpha = 1 / (n + 1)
log = np.log(n + 1)
residuals = question.curve(scheme, 500)[1:]
kappa = residuals * np.sqrt(np.pi * np.cumsum(alpha * (1 - alpha)))
captioned = np.column_stack([residuals * np.sqrt(log), residuals * log])
plotted = np.column_stack([kappa * np.sqrt(log), kappa * log])

sampled = PLOTTED[:, 0].astype(int) - 1
miss = np.abs(captioned[sampled] - PLOTTED[:, 1:]).max()
confirm(miss > 1, f"with Rₙ, as the caption has it, the points are off by up to {miss:.2f}")
miss = np.abs(plotted[sampled] - PLOTTED[:, 1:]).max()
confirm(miss <= 5e-8, "they have κₙ = Rₙ √(π Σ αₖ(1−αₖ)) in them, to 5e-8")

# %% Draw both readings under the paper's points.
left, right = panels("As the paper's caption has it", "As the paper plots it", sharey=True)
for ax, symbol, curves in (left, "R_n", captioned), (right, r"\kappa_n", plotted):
    lower, upper = curves.T
    ax.plot(n, lower, color=GREY, linestyle=DASHED)
    ax.plot(n, upper, color=GREY)
    name_at(ax, rf"${symbol} \sqrt{{\ln(n+1)}}$", (350, lower[350]), (0, -9))
    name_at(ax, rf"${symbol}\, \ln(n+1)$", (350, upper[350]), (0, 9))
    points = PLOTTED[:, 0].repeat(2), PLOTTED[:, 1:].ravel()
    ax.plot(*points, ".", color=BLACK, markersize=5, label="points of the paper's figure")
    ax.set(xlabel="iteration $n$", ylim=(-0.3, 6))
left.set_ylabel("scaled bound")
heading(
    left,
    r"Krasnoselskii, $\alpha_n = 1/(n+1)$. The bound $R_n$ on $\|x^n - Tx^n\|$ holds in any "
    "norm, for diameter 1.",
    "The paper's points fit "
    r"$\kappa_n = R_n\, (\pi\, \Sigma_k\, \alpha_k (1 - \alpha_k))^{1/2}$, and not $R_n$.",
)
legend(left, handlelength=1)
names = ["Rₙ √ln(n+1)", "Rₙ ln(n+1)", "κₙ √ln(n+1)", "κₙ ln(n+1)"]
save("uniform", {"n": n} | dict(zip(names, [*captioned.T, *plotted.T], strict=True)), left)
