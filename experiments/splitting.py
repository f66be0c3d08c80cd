r"""# Splitting and viscosity methods

**Question.** These methods call several maps, and are mostly studied in Hilbert space. What becomes
of them if the maps are averaged in another norm? Let $\lVert x^0 - x^\ast \rVert \le 1/2$.

**Finding.** On two ½-averaged maps, alternating and Douglas-Rachford lose less than a factor 2.
Davis and Yin's method, with a ½-averaged forward step, needs Hilbert space: in ℓ∞ its worst step
grows geometrically. The table has the worst cases at $n = 30$.

| method | measured | ℓ∞ | Hilbert |
|---|---|---|---|
| alternating | the next step | 0.1396 | 0.0775 |
| Douglas-Rachford | the next step | 0.0868 | 0.0549 |
| Davis-Yin | the next step | 11,455 | 0.0777 |
| viscosity, $L = 0$ | $x - T x$ | 0.1140 | 0.0477 |
| viscosity, $L = 1/2$ | $x - T x$ | 0.3897 | 0.1256 |

At every horizon computed, Douglas-Rachford's worst case is that of one ½-averaged map, in both
geometries. Viscosity pulls with the weight $2/(k+2)$ towards $f(x)$, where $f$ has the constant
$L$ and moves $x^\ast$ by at most 1/2. For $L = 0$ that is Halpern's method with an
anchor. All of this is observed at these horizons, and each value is attained by a run.
"""

# %%
import numpy as np
from _common import BLUE, HILBERT, LINF, RADIUS, VERMILION, confirm, heading, name_at, panels, save

import kmsim
from kmsim import Map, Start

HORIZONS = [1, 2, 3, 5, 7, 10, 14, 20, 30]
NORMS = {"linf": np.inf, "hilbert": 2}
FIRM = Map(averaged=0.5)


# %% The methods. Each returns the vector whose length is measured.
def alternating(A, B, x, n):
    for _ in range(n):
        x = B(A(x))
    return B(A(x)) - x


def davis_yin(A, B, F, x, n):
    """F is the forward step I − γ C."""
    for _ in range(n + 1):
        y = A(x)
        step = B(y - x + F(y)) - y
        x = x + step
    return step


def douglas_rachford(A, B, x, n):
    return davis_yin(A, B, lambda y: y, x, n)


def viscosity(T, f, x, n):
    for k in range(1, n + 1):
        a = 2 / (k + 2)
        x = a * f(x) + (1 - a) * T(x)
    return x - T(x)


METHODS = {
    "alternating": (alternating, {"A": FIRM, "B": FIRM}),
    "Douglas-Rachford": (douglas_rachford, {"A": FIRM, "B": FIRM}),
    "Davis-Yin": (davis_yin, {"A": FIRM, "B": FIRM, "F": FIRM}),
    "viscosity, L = 0": (viscosity, {"T": Map(), "f": Map(0, offset=0.5)}),
    "viscosity, L = 1/2": (viscosity, {"T": Map(), "f": Map(0.5, offset=0.5)}),
}

# %% The worst cases, and a run on the worst maps of each.
worst = {}
for name, (method, maps) in METHODS.items():
    for geometry, norm in NORMS.items():
        answers = [kmsim.analyze(method, geometry, x=Start(0.5), n=n, **maps) for n in HORIZONS]
        values = worst[name, geometry] = np.array([answer.value for answer in answers])
        runs = [np.linalg.norm(method(**answer.arguments), norm) for answer in answers]
        confirm(
            np.allclose(runs, values, 1e-6, 0),
            f"{name}, {geometry}: runs attain the values, of which the last is {values[-1]:.4g}",
        )

# %% Two of them are schemes on one map in disguise.
for geometry in NORMS:
    question = kmsim.Question(geometry=geometry)
    one_map = question.replace(averaged=0.5).curve(kmsim.picard(), HORIZONS[-1])
    confirm(
        np.allclose(worst["Douglas-Rachford", geometry], one_map[HORIZONS], 2e-6, 0),
        f"{geometry}: Douglas-Rachford is as slow as Picard on a ½-averaged map",
    )
    anchored = question.curve(kmsim.halpern("n/(n+2)", anchor=True), HORIZONS[-1])
    confirm(
        np.allclose(worst["viscosity, L = 0", geometry], anchored[HORIZONS], 2e-6, 0),
        f"{geometry}: viscosity with a constant f is Halpern with an anchor",
    )
for name in "alternating", "Douglas-Rachford":
    ratio = (worst[name, "linf"] / worst[name, "hilbert"]).max()
    confirm(ratio < 2, f"{name}: ℓ∞ costs at most {ratio:.2f}× Hilbert space")

# %% The third map makes the difference.
growth = (worst["Davis-Yin", "linf"][1:] / worst["Davis-Yin", "linf"][:-1]) ** (
    1 / np.diff(HORIZONS)
)
confirm(growth.min() > 1, f"Davis-Yin in ℓ∞ grows, at last by {growth[-1]:.3f} in a step")
confirm((np.diff(worst["Davis-Yin", "hilbert"]) < 0).all(), "in Hilbert space it falls")

# %% Draw a panel for each method. The sixth holds the legend.
STEP, RESIDUAL = r"step $\|x^{n+1} - x^n\|$", r"residual $\|x^n - Tx^n\|$"
PANELS = {
    "Alternating, two maps": STEP,
    "Douglas-Rachford, two maps": STEP,
    "Davis-Yin, three maps": STEP,
    "Viscosity, constant $f$": RESIDUAL,
    "Viscosity, $1/2$-contraction $f$": RESIDUAL,
}
STYLES = {
    "linf": LINF | {"color": VERMILION, "label": r"worst case in $\ell^\infty$"},
    "hilbert": HILBERT | {"color": BLUE, "label": "worst case in Hilbert space"},
}
*axes, spare = panels(*PANELS, "", rows=2, height=4.4)
for ax, name, measured in zip(axes, METHODS, PANELS.values(), strict=True):
    for geometry, style in STYLES.items():
        ax.loglog(HORIZONS, worst[name, geometry], markersize=3.5, **style)
    ax.set(xlabel="iteration $n$", ylabel=measured)
    ax.set_xticks([1, 3, 10, 30], ["1", "3", "10", "30"])
    if name != "Davis-Yin":
        ax.set_ylim(0.03, 1.6)
        ax.set_yticks([0.03, 0.1, 0.3, 1], ["0.03", "0.1", "0.3", "1"])
    ax.minorticks_off()
name_at(
    axes[2], "diverges", (HORIZONS[-2], worst["Davis-Yin", "linf"][-2]), (-6, 4), color=VERMILION
)
spare.clear()
spare.axis("off")
spare.legend(*axes[0].get_legend_handles_labels(), loc="center")
heading(
    axes[0],
    f"Bounds over all maps, each attained by a run, for the {RADIUS}. "
    "In (a) to (c) the maps are $1/2$-averaged.",
    "In (d) and (e), $T$ is nonexpansive, and step $n$ pulls with the weight $2/(n+2)$ towards "
    "$f(x)$, where "
    r"$\|f(x^*) - x^*\| \leq 1/2$.",
)
columns = {f"{name} {geometry}": values for (name, geometry), values in worst.items()}
save("splitting", {"n": HORIZONS} | columns, axes[0])
