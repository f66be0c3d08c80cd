r"""# How far from the floor

**Question.** How far are the best Halpern steps and the best Mann weights from the floor, which no
method can beat? And what do one geometry's best steps cost in the other?

**Finding.** In Hilbert space Halpern's steps lie on the floor, so Mann weights gain nothing. In
$\ell^\infty$ a gap is open. At $n = 10$ and $L = 1$ the best Mann weights that were found are 2.70
times the floor, and Halpern's best steps 2.84 times. For $L = 0.95$ the factors are 2.63 and 2.80.
The true floor lies somewhere in that gap. For $L = 1$ the best steps of $\ell^\infty$ cost 23% more
in Hilbert space, and those of Hilbert space 6% more in $\ell^\infty$. The Mann weights of
$\ell^\infty$ are local optima; the floors and Halpern's steps are proved.
"""

# %%
import numpy as np
from _common import DOTTED, GREY, ORANGE, REFERENCE, confirm, legend, look, panels, save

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

# %% Draw them, as multiples of the floor.
SPACES = {"linf": r"$\ell^\infty$", "hilbert": "Hilbert space"}
axes = panels(
    *(f"{SPACES[name]}, $L = {L}$" for name, L in values),
    rows=2,
    height=4.8,
    sharex=True,
    sharey="col",
)
for ax, ((name, _), found) in zip(axes, values.items(), strict=True):
    ratio = {curve: each / found["floor"] for curve, each in found.items()}
    other = {"color": ORANGE, "linestyle": DOTTED, "marker": "D", "markerfacecolor": "none"}
    ax.plot(n, ratio["other"], label="the other geometry's best Halpern steps", **other)
    for curve in "best halpern", "best mann":
        ax.plot(n, ratio[curve], **look(curve))
    ax.plot(n, ratio["floor"], label="the floor", **REFERENCE)
    if name == "linf":
        shade = {"color": GREY, "alpha": 0.15, "linewidth": 0}
        ax.fill_between(n, 1, ratio["best mann"], label="the open gap", **shade)
for ax in axes[::2]:
    ax.set_ylabel("worst residual / floor")
for ax in axes[2:]:
    ax.set(xlabel="horizon $n$", xticks=n)
legend(axes[0])
columns = {
    f"{name}, L = {L}: {curve}": each
    for (name, L), found in values.items()
    for curve, each in found.items()
}
save("floors", {"n": n} | columns, axes[0])
