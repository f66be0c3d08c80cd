r"""# Steps for Q-learning

**Question.** Synchronous Q-learning is Krasnoselskii's scheme on a sampled Bellman operator. Which
steps suit it on Gymnasium's slippery FrozenLake, with the discount 0.9 and one draw for each state
and action? Does the bound on the expectation choose the same steps as the runs?

**Finding.** Of these four, the steps $(n+1)^{-2/3}$ suit it best. They end nearest to the optimal
table, and have the least bound on the residual. Constant steps level off, in the runs as in the
bounds. The steps $1/(n+1)$ have the least residual in the runs, but they forget the start slowly,
and end more than twice as far from the optimal table.

Every bound holds. Each ends 10 to 50 times above its mean, for it covers every map and all noise
of that size, and Hoeffding's σ is itself generous. So the bounds rule out the step 0.1, and are
only a rough guide among the other three.

| at $n = 3000$ | 0.1 | 0.01 | $1/(n+1)$ | $(n+1)^{-2/3}$ |
|---|---|---|---|---|
| mean residual of 8 runs | 0.096 | 0.033 | 0.015 | 0.023 |
| its bound | 1.46 | 0.44 | 0.51 | 0.36 |
| mean distance | 0.136 | 0.038 | 0.063 | 0.026 |
| its bound | 3.43 | 1.04 | 1.29 | 1.04 |
"""

# %% This experiment needs Gymnasium too: `pip install gymnasium`.
import warnings

import gymnasium
from _common import confirm, legend, panels, save, shades

import kmsim

N, RUNS = 3000, 8
STEPS = {
    "0.1": "$0.1$",
    "0.01": "$0.01$",
    "1/(n+1)": "$1/(n+1)$",
    "(n+1)**(-2/3)": "$(n+1)^{-2/3}$",
}
problem = kmsim.maps.q_learning(gymnasium.make("FrozenLake-v1"), discount=0.9)
print(problem)

# %% Beyond n = 500 the residual's bounds for small steps use plans that are only nearly optimal.
warnings.filterwarnings("ignore", "from n = 501 on")
found = {"residual": {}, "distance": {}}
columns = {"n": range(N + 1)}
for measure in found:
    for steps, label in STEPS.items():
        scheme = kmsim.krasnoselskii(steps).named(rf"$\alpha_n$ = {label}")
        runs = found[measure][steps] = kmsim.replicate(problem, scheme, N, RUNS, measure=measure)
        name = f"{measure}, steps {steps}"
        last = f"{runs.mean[N]:.3f} ± {runs.standard_error[N]:.3f} ≤ {runs.bound[N]:.3f}"
        confirm(runs.holds, f"{name}: no violation; the last mean is {last}")
        columns |= {
            f"{name}, mean": runs.mean,
            f"{name}, standard error": runs.standard_error,
            f"{name}, bound": runs.bound,
        }

# %% Which steps end best?
mean = {measure: {s: runs.mean[N] for s, runs in found[measure].items()} for measure in found}
bound = {measure: {s: runs.bound[N] for s, runs in found[measure].items()} for measure in found}
for values, best, what in (
    (mean["distance"], "(n+1)**(-2/3)", "mean distance"),
    (bound["residual"], "(n+1)**(-2/3)", "bound on the residual"),
    (mean["residual"], "1/(n+1)", "mean residual"),
):
    confirm(min(values, key=values.get) == best, f"the steps {best} have the least {what}")
ratios = [bound[measure][steps] / mean[measure][steps] for measure in found for steps in STEPS]
confirm(10 < min(ratios) < max(ratios) < 50, "each bound ends 10 to 50 times above its mean")

# %%
axes = panels("The residual", "The distance to the optimal table", height=3.3, sharey=True)
looks = shades(len(STEPS))
for ax, (measure, by_steps) in zip(axes, found.items(), strict=True):
    ax.set_prop_cycle(
        color=[look["color"] for look in looks],
        linestyle=[look["linestyle"] for look in looks],
        marker=list("os^D"),
    )
    for runs in by_steps.values():
        kmsim.plots.rates(runs, ax=ax, math=True)
    other = "TQ^n" if measure == "residual" else "Q^*"
    ax.set_ylabel(rf"mean $\|Q^n - {other}\|_\infty$")
axes[0].set_ylim(0.008, 5)
legend(axes[0], columns=4, title="lines: bounds; markers and bands: mean ± 2 standard errors")
save("q_learning", columns, axes[0])
