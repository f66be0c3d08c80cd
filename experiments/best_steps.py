"""The best scheme of each family for each horizon, against 4/(n+4) and Hilbert's 1/(n+1)."""

import numpy as np
from _common import confirm, panels, save

import kmsim

n = np.array([1, 2, 3, 4, 6, 8, 11, 15, 20])
best = {
    family: np.array([kmsim.optimize(family, k).value for k in n])
    for family in ("km", "halpern", "mann")
}
confirm(
    np.abs(best["halpern"][:3] - [3 / 4, 39 / 64, 8463 / 16384]).max() < 1e-14,
    "Halpern's best values begin 3/4, 39/64, 8463/16384",
)
stepwise = kmsim.optimize("mann", 2, "sequential").value
confirm(
    abs(stepwise - 17 / 28) < 1e-8 and best["mann"][1] < stepwise,
    f"Mann at n = 2: 17/28 step by step, and {best['mann'][1]:.7f} for the horizon",
)
references = {"4/(n+4)": 4 / (n + 4), "1/(n+1)": 1 / (n + 1)}
order = [references["1/(n+1)"], best["mann"], best["halpern"], references["4/(n+4)"]]
confirm((np.diff(order, axis=0) >= -1e-14).all(), "1/(n+1) ≤ Mann ≤ Halpern ≤ 4/(n+4)")
print("at n = 20:", ", ".join(f"{family} {values[-1]:.5f}" for family, values in best.items()))

left, right = panels(2)
for family, values in best.items():
    left.loglog(n, values, ".-", label=f"best {family}")
    right.plot(n, (n + 1) * values, ".-")
for (label, values), dashes in zip(references.items(), ("k--", "k:"), strict=True):
    left.loglog(n, values, dashes, label=label)
    right.plot(n, (n + 1) * values, dashes)
left.set(xlabel="horizon $n$", ylabel="$R_n$")
left.legend(fontsize="small")
right.set(xlabel="horizon $n$", ylabel="$(n + 1) R_n$", xticks=range(0, 21, 5))
save("best_steps", {"n": n} | best | references, left)
