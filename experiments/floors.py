r"""# How far from the floor

**Question.** How far are the best Halpern steps and the best Mann weights from the floor, which no
method can beat? And what do one geometry's best steps cost in the other?

**Finding.** In Hilbert space Halpern's steps lie on the floor, so Mann weights gain nothing. In
$\ell^\infty$ a gap is open. At $n = 10$ and $L = 1$ the best Mann weights that were found are 2.70
times the floor, and Halpern's best steps 2.84 times. For $L = 0.95$ the factors are 2.63 and 2.80.
The true floor lies somewhere in that gap. For $L = 1$ the best steps of $\ell^\infty$ cost 23% more
in Hilbert space, and those of Hilbert space 6% more in $\ell^\infty$. The Mann weights of
$\ell^\infty$ are local optima; the floors and Halpern's steps are proved. The figure shows
$n = 10$ and $L = 1$, and the data file has the rest.
"""

# %%
import numpy as np
from _common import GREY, INDIGO, ORANGE, PURPLE, RADIUS, bars, confirm, heading, panels, save

import kmsim

n = np.array([1, 2, 3, 5, 7, 10])
OTHER = {"linf": "hilbert", "hilbert": "linf"}

# %% Design in each geometry, and try the best Halpern steps in the other one too.
values = {}
for L in 1, 0.95:
    asked = {name: kmsim.Question(geometry=name, lipschitz=L) for name in OTHER}
    halpern = {name: [q.optimize("halpern", k) for k in n] for name, q in asked.items()}
    for name, q in asked.items():
        values[name, L] = {
            "floor": np.array([q.floor(k).value for k in n]),
            "best halpern": np.array([best.value for best in halpern[name]]),
            "best mann": np.array([q.optimize("mann", k).value for k in n]),
            "other": np.array(
                [q.worst(best.scheme, best.n).value for best in halpern[OTHER[name]]]
            ),
        }

# %% Hold the values against what is known.
for (name, L), found in values.items():
    order = [found[curve] for curve in ("floor", "best mann", "best halpern", "other")]
    confirm(
        (np.diff(order, axis=0) >= -1e-7).all(),
        f"{name}, L = {L}: floor ≤ Mann ≤ Halpern ≤ the other geometry's steps",
    )
    floor, mann, best, other = (curve[-1] for curve in order)
    print(
        f"at n = {n[-1]}: Mann {mann / floor:.2f} and Halpern {best / floor:.2f} times the floor; "
        f"the other geometry's steps cost {other / best - 1:.0%} more"
    )
    if name == "hilbert":
        confirm(np.allclose(order[2], order[0], rtol=1e-12), "Halpern's steps lie on the floor")
    else:
        confirm(mann > 2 * floor, "the best weights found are over twice the floor")

# %% Draw the last horizon for L = 1.
SPACES = {"linf": r"In $\ell^\infty$ a gap is open", "hilbert": "In Hilbert space it is closed"}
ROWS = {
    "floor": ("the floor: no method does better", GREY),
    "best mann": ("best Mann weights found", INDIGO),
    "best halpern": ("best Halpern steps", PURPLE),
    "other": ("Halpern steps that are best\nin the other geometry", ORANGE),
}
axes = panels(*SPACES.values(), height=2.1, sharex=True, sharey=True)
for ax, name in zip(axes, SPACES, strict=True):
    last = {label: values[name, 1][curve][-1] for curve, (label, _) in ROWS.items()}
    floor = values[name, 1]["floor"][-1]
    colours = [colour for _, colour in ROWS.values()]
    bars(ax, last, colours, lambda value, floor=floor: f"{value:.3f} = {value / floor:.2f} × floor")
    ax.set(xlabel=rf"worst residual $\|x^{{{n[-1]}}} - Tx^{{{n[-1]}}}\|$", xlim=(0, 0.48))
heading(
    axes[0],
    f"The best schemes for {n[-1]} calls of $T$, against a lower bound for all methods.",
    f"Each coloured bar is a scheme's worst case over all nonexpansive maps, for the {RADIUS}.",
)
columns = {
    f"{name}, L = {L}: {curve}": each
    for (name, L), found in values.items()
    for curve, each in found.items()
}
save("floors", {"n": n} | columns, axes[0])
