r"""# The worst case against the dimension

**Question.** The bound $R_n$ is attained in ℓ∞ of a high dimension. How slow can a scheme be with
only a few coordinates, and is that slower than in Hilbert space? Take $n = 10$ and
$\lVert x^0 - x^\ast \rVert \le 1/2$.

**Finding.** A few coordinates suffice. Halpern attains $R_{10}$ in dimension 3. The other two
come within 15% of it in dimension 6, and have not reached it in dimension 10. On the line, which
is a Hilbert space too, Halpern and Ishikawa are already as slow as in any Hilbert space. For
Krasnoselskii, ℓ∞ overtakes Hilbert space in dimension 3. Each point is a run on a real map. Below
$R_{10}$ it is the best that a search found, and a slower map may exist.
"""

# %%
import numpy as np
from _common import LINF, LOOKS, RADIUS, REFERENCE, confirm, heading, legend, name_at, panels, save

import kmsim

N = 10
DIMENSIONS = range(1, 11)
schemes = [kmsim.halpern("n/(n+2)"), kmsim.krasnoselskii(0.5), kmsim.ishikawa(0.3, 0.6)]

# %% Search in each dimension. Every value is the residual of a run on a real map.
found = {}
bounds = {}
hilbert = {}
for scheme in schemes:
    worst = [kmsim.worst_in_dimension(scheme, N, d, setting="radius") for d in DIMENSIONS]
    values = np.array([each.value for each in worst])
    found[scheme.name] = values
    bounds[scheme.name] = worst[0].bound
    hilbert[scheme.name] = kmsim.Question(geometry="hilbert").worst(scheme, N).value
    print(f"{scheme.name}: R = {worst[0].bound:.4f}, Hilbert {hilbert[scheme.name]:.4f}")
    print("  found:", *(f"{value:.4f}" for value in values))
    confirm((np.diff(values) > -1e-12).all(), "a larger dimension never gives less")
    report = kmsim.simulate(worst[-1].problem, scheme, N)
    confirm(report.holds, f"the run in dimension {DIMENSIONS[-1]} obeys every bound")

# %% Hold them against the two levels.
halpern, km, ishikawa = found
confirm(np.allclose(found[halpern][2:], bounds[halpern], 1e-9, 0), "Halpern attains R from d = 3")
for name in km, ishikawa:
    share = found[name] / bounds[name]
    confirm(
        share[5] > 0.85 and share[-1] < 1 - 1e-6,
        f"{name} reaches {share[5]:.1%} of R at d = 6, and {share[-1]:.1%} at d = 10",
    )
for name in halpern, ishikawa:
    on_the_line = np.isclose(found[name][0], hilbert[name], 1e-6, 0)
    confirm(on_the_line, f"{name} attains its Hilbert worst case at d = 1")
confirm(found[km][1] < hilbert[km] < found[km][2], "Krasnoselskii passes Hilbert space at d = 3")

# %% Draw them.
axes = panels(*(LOOKS[name].label for name in found), sharey=True)
for ax, (name, values) in zip(axes, found.items(), strict=True):
    run = LINF | {"color": LOOKS[name].color, "linestyle": "", "zorder": 3}
    ax.plot(
        DIMENSIONS,
        values,
        label=r"run on the slowest map found in $\ell^\infty$ of that dimension",
        **run,
    )
    ax.axhline(bounds[name], **REFERENCE | {"linestyle": "-"})
    ax.axhline(hilbert[name], **REFERENCE)
    name_at(ax, r"bound in $\ell^\infty$", (DIMENSIONS[-1], bounds[name]), (-1, 8))
    name_at(ax, "bound in Hilbert space", (DIMENSIONS[-1], hilbert[name]), (-1, -8))
    ax.set(xlabel="dimension (number of coordinates)", xticks=DIMENSIONS)
    ax.grid(False)
axes[0].set(ylabel=rf"residual $\|x^{{{N}}} - Tx^{{{N}}}\|$", ylim=(0, 0.52))
heading(
    axes[0],
    f"How many coordinates a map needs to be as slow as the bound, after {N} calls of $T$.",
    f"Each bound is the worst case of all nonexpansive maps in all dimensions, for the {RADIUS}.",
)
legend(axes[0], black=True, handlelength=1)
save("dimension", {"dimension": DIMENSIONS} | found, axes[0])
