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
from _common import BLACK, BLUE, DASHED, confirm, heading, legend, name_at, panels, save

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

# %% Draw a column for each choice of steps, and a row for each measure.
titles = [rf"steps $\alpha_n$ = {label}" for label in STEPS.values()]
axes = panels(*titles, *titles, rows=2, height=4.2, sharex=True, sharey=True)
each = [runs for by_steps in found.values() for runs in by_steps.values()]
n = range(1, N + 1)
for ax, runs in zip(axes, each, strict=True):
    middle, width = runs.mean[1:], 2 * runs.standard_error[1:]
    ax.loglog(n, runs.bound[1:], color=BLACK, linestyle=DASHED, label="bound on the expectation")
    ax.loglog(n, middle, color=BLUE, linewidth=0.7, label=f"mean of {RUNS} runs")
    band = {"color": BLUE, "alpha": 0.25, "linewidth": 0, "label": "± 2 standard errors"}
    ax.fill_between(n, middle - width, middle + width, **band)
    name_at(ax, f"{runs.bound[N]:.2f}", (N, runs.bound[N]), (2, 0))
    name_at(ax, f"{runs.mean[N]:.3f}", (N, runs.mean[N]), (2, 0), color=BLUE)
    ax.set(xlim=(1, N), ylim=(0.008, 5), xticks=[1, 10, 100, 1000])
for ax in axes[len(STEPS) :]:
    ax.set_xlabel("iteration $n$")
axes[0].set_ylabel(r"residual $\|Q^n - TQ^n\|_\infty$")
axes[len(STEPS)].set_ylabel(r"distance $\|Q^n - Q^*\|_\infty$")
heading(
    axes[0],
    "Q-learning on FrozenLake with the discount 0.9: "
    "its table $Q^n$ nears the optimal table $Q^*$.",
    r"The bounds hold in $\ell^\infty$ for every 0.9-contraction $T$ with this radius, "
    rf"$\|Q^0 - Q^*\|_\infty = {problem.radius:.2f}$, "
    rf"and noise of the size $\sigma = {problem.noise:.2f}$.",
)
legend(axes[0])
save("q_learning", columns, axes[0])
