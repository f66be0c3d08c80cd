r"""# The bounds as polynomials

**Question.** For a constant step $\alpha \ge 1/2$, the bounds of the two-point and Krasnoselskii
schemes are polynomials in $\alpha$. Do the coefficients and degrees printed in Examples 6.1 to 6.3
of the paper hold?

**Finding.** All of them do, exactly: Picard's $d_{m,n} = 1$ off the diagonal, the two-point
scheme's $d_{7,0}$ to $d_{7,18}$, and Krasnoselskii's $R_1$ to $R_7$. Up to $n = 40$, that $R_n$ has
the degree $\lfloor (n^2 + 6n + 1)/4 \rfloor$.
"""

# %%
import numpy as np
from _common import confirm, heading, name_at, panels, save, shades

import kmsim

# The paper's coefficients, from the constant term up: two-point d(7,n), Krasnoselskii R(n).
PRINTED_D = {
    0: (1,),
    1: (1,),
    2: (1,),
    3: (0, 4, -6, 4, -1),
    4: (-3, 30, -90, 130, -90, 24),
    5: (4, -10, -35, 200, -350, 272, -80),
    6: (4, -43, 178, -340, 280, 2, -144, 64),
    7: (),
    8: (0, 37, -289, 931, -1510, 1180, -204, -272, 128),
    9: (18, -194, 821, -1636, 1255, 814, -2357, 1728, -448),
    10: (-20, 147, -252, -686, 3675, -6825, 6566, -3276, 672),
    11: (-1, 112, -952, 3640, -7770, 9912, -7532, 3152, -560),
    12: (20, -245, 1295, -3745, 6545, -7119, 4725, -1755, 280),
    13: (-15, 168, -756, 1904, -2940, 2856, -1708, 576, -84),
    14: (7, -56, 224, -504, 700, -616, 336, -104, 14),
    15: (0, 8, -28, 56, -70, 56, -28, 8, -1),
    16: (1,),
    17: (1,),
    18: (1,),
}  # fmt: skip
PRINTED_R = {
    1: (1, -1, 1),
    2: (1, -2, 4, -4, 2),
    3: (1, -3, 9, -18, 25, -21, 9, -1),
    4: (1, -4, 16, -48, 112, -192, 230, -180, 84, -20, 2),
    5: (1, -5, 25, -100, 331, -876, 1795, -2762, 3106, -2482, 1366, -500, 117, -16, 1),
    6: (1, -6, 36, -180, 775, -2806, 8324, -19778, 37023, -53948, 60623, -52122, 34044, -16770,
        6163, -1652, 308, -36, 2),
    7: (1, -7, 49, -294, 1562, -7222, 28408, -93187, 251365, -552678, 985643, -1422448, 1660135,
        -1567511, 1198337, -741914, 371352, -149443, 47802, -11909, 2233, -297, 25, -1),
}  # fmt: skip
N = 40

# %% Example 6.1: Picard.
picard = kmsim.Question(diameter=1).bounds(kmsim.picard(), N, exact=True)
confirm((picard.distances == 1 - np.eye(N + 1, dtype=int)).all(), "6.1: d = 1 off the diagonal")

# %% Example 6.2: the two-point scheme.
d = kmsim.polynomials("two-point", N).distances
confirm(all(d[7, n].coefficients == p for n, p in PRINTED_D.items()), "6.2: d(7,0) to d(7,18)")
confirm(
    all(
        d[m, n].degree == m + 1 if n < 2 * (m + 1) else d[m, n].coefficients == (1,)
        for m, n in zip(*np.triu_indices(N + 1, 1), strict=True)
    ),
    f"6.2: d(m,n) has degree m + 1 for m < n < 2(m + 1), and is 1 beyond, up to n = {N}",
)

# %% Example 6.3: Krasnoselskii.
residuals = kmsim.polynomials("km", N).residuals
degrees = [p.degree for p in residuals]
confirm(all(residuals[n].coefficients == p for n, p in PRINTED_R.items()), "6.3: R(1) to R(7)")
confirm(
    degrees == [(n**2 + 6 * n + 1) // 4 for n in range(N + 1)],
    f"6.3: R(n) has degree ⌊(n² + 6n + 1)/4⌋ up to n = {N}",
)
confirm(
    all(residuals[n].coefficients[:4] == (1, -n, n**2, n**2 - n**3) for n in range(2, N + 1)),
    f"6.3: R(n) begins 1 − nα + n²α² + (n² − n³)α³ for n = 2 to {N}",
)

# %% Draw some of each.
left, right = panels("Distances of the two-point scheme", "Residuals of Krasnoselskii", height=2.6)
alphas = np.linspace(0.5, 1, 201)
for ax, curves in (
    (left, {f"$d_{{7,{n}}}$": d[7, n] for n in range(8, 14)}),
    (right, {f"$R_{{{n}}}$": residuals[n] for n in (1, 2, 4, 7, 20, 40)}),
):
    for (label, polynomial), shade in zip(curves.items(), shades(len(curves)), strict=True):
        ax.plot(alphas, [polynomial(alpha) for alpha in alphas], **shade)
        name_at(ax, label, (0.5, polynomial(0.5)), (-3, 0))
    ax.set(xlabel=r"step $\alpha$", xlim=(0.44, 1.01))
left.set_ylabel(r"bound $d_{7,n}$ on $\|x^7 - x^n\|$")
right.set_ylabel(r"bound $R_n$ on $\|x^n - Tx^n\|$")
heading(
    left,
    "Each curve is the worst case over all nonexpansive maps, in any norm, for diameter 1. "
    "It is a polynomial in the step.",
)
columns = {"n": range(N + 1), "two-point d(7,n)": d[7], "km degree": degrees, "km R(n)": residuals}
save("polynomials", columns, left)
