r"""# Hilbert space against ℓ∞

**Question.** Let $\lVert x^0 - x^\ast \rVert \le 1/2$. How much slower is the worst case in ℓ∞ than
in Hilbert space, and how much slower on any map than on an affine one?

**Finding.** The geometry costs a factor of 1.5 to 2.6 at $n = 200$. At that horizon, affine maps
are as slow as any in Hilbert space, except for Halpern. The table has ratios of worst cases.

| scheme | ℓ∞ over Hilbert | any map over affine, in ℓ∞ | the same, in Hilbert space |
|---|---|---|---|
| Halpern $n/(n+2)$ | 2.595 | 1.951 | 1.191 |
| Krasnoselskii ½ | 1.530 | 1.163 | 1.000 |
| Ishikawa (0.3, 0.6) | 2.058 | 1.568 | 1.000 |

For Halpern $n/(n+2)$, two formulas are observed at every horizon computed: $3/(2n+3)$ in Hilbert
space, and $2/(n+2)$ for affine maps in ℓ∞. Beyond $n = 1$ the figure has even horizons only, since
Ishikawa's curves zigzag.
"""

# %%
import numpy as np
from _common import HILBERT, LINF, LOOKS, RADIUS, confirm, heading, legend, panels, save

import kmsim

HORIZONS = [1, 2, 4, 6, 8, 10, 14, 20, 28, 40, 56, 80, 120, 200]
schemes = [kmsim.halpern("n/(n+2)"), kmsim.krasnoselskii(0.5), kmsim.ishikawa(0.3, 0.6)]

# %% Four worst cases for each scheme. Those in Hilbert space are semidefinite programs.
cases = [kmsim.worst_cases(scheme, HORIZONS) for scheme in schemes]
n = cases[0].n
confirm(np.allclose(cases[0].hilbert, 3 / (2 * n + 3), 1e-6, 0), "Halpern, Hilbert: 3/(2n+3)")
confirm(np.allclose(cases[0].linf_affine, 2 / (n + 2), 1e-12, 0), "Halpern, affine ℓ∞: 2/(n+2)")

# %% A smaller class of maps has a smaller worst case, and runs attain the affine ones.
SLACK = 1 + 1e-6  # the accuracy of the Hilbert values
for case in cases:
    scheme = case.scheme
    confirm(
        (case.hilbert_affine <= SLACK * np.minimum(case.hilbert, case.linf_affine)).all()
        and (np.maximum(case.hilbert, case.linf_affine) <= SLACK * case.linf).all(),
        f"{scheme.name}, n = {n[-1]}: ℓ∞ costs {case.ratio[-1]:.3f}× Hilbert space; nonlinearity "
        f"costs {case.linf[-1] / case.linf_affine[-1]:.3f}× in ℓ∞ and "
        f"{case.hilbert[-1] / case.hilbert_affine[-1]:.3f}× in Hilbert space",
    )
    witnesses = [kmsim.maps.worst_shift(scheme, n[-1]), kmsim.maps.worst_rotation(scheme, n[-1])]
    runs = [kmsim.simulate(problem, scheme, n[-1]).run.residuals[-1] for problem in witnesses]
    confirm(
        np.allclose(runs, [case.linf_affine[-1], case.hilbert_affine[-1]], 1e-9, 0),
        "a shift and a rotation attain the affine curves",
    )

# %% Draw them, with lines for all maps and markers for the affine ones.
styles = {
    "linf": LINF | {"marker": "", "label": r"$\ell^\infty$, any map"},
    "linf_affine": LINF | {"linestyle": "", "label": r"$\ell^\infty$, affine"},
    "hilbert": HILBERT | {"marker": "", "label": "Hilbert, any map"},
    "hilbert_affine": HILBERT | {"linestyle": "", "label": "Hilbert, affine"},
}
axes = panels(*(LOOKS[scheme.name].label for scheme in schemes), sharey=True)
columns = {"n": n}
for case, ax in zip(cases, axes, strict=True):
    for curve, style in styles.items():
        values = getattr(case, curve)
        ax.loglog(n, values, color=LOOKS[case.scheme.name].color, markersize=3.5, **style)
        columns[f"{case.scheme.name} {curve}"] = values
    ax.set_xlabel("calls of $T$, $n$")
axes[0].set_ylabel(r"worst residual $\|x^n - Tx^n\|$")
heading(
    axes[0],
    "Lines and markers are both bounds: the worst case over a class of nonexpansive maps, "
    f"for the {RADIUS}.",
)
legend(axes[0], columns=4, black=True)
save("hilbert", columns, axes[0])
