r"""# Multi-step processes, per call of T

**Question.** Many papers propose a process that calls $T$ two or three times in each iteration,
and call it faster than another because its bound per iteration is smaller. Let
$\lVert x^0 - x^\ast \rVert \le 1/2$, and let every step be ½. What are the exact worst cases for
the same number of calls?

**Finding.** Per iteration, six of these eight processes come nearer to $x^\ast$ than Picard's
iteration. Per call, none does.

| process | calls | distance, 12 iterations | distance, 12 calls | residual, 12 calls | $L = 1$ |
|---|---|---|---|---|---|
| Picard | 1 | 0.03436 | 0.03436 | 0.06185 | 1 |
| Picard-S | 3 | 0.00128 | 0.06833 | 0.05620 | 0.44141 |
| normal S | 2 | 0.00970 | 0.06966 | 0.04561 | 0.35571 |
| S | 2 | 0.01857 | 0.09635 | 0.06627 | 0.36506 |
| CR | 3 | 0.00524 | 0.10944 | 0.06528 | 0.31766 |
| S\* | 3 | 0.00741 | 0.12282 | 0.06830 | 0.29181 |
| Mann | 1 | 0.14121 | 0.14121 | 0.07470 | 0.28043 |
| SP | 3 | 0.01126 | 0.14121 | 0.07470 | 0.28043 |
| Ishikawa | 2 | 0.08184 | 0.20228 | 0.10407 | 0.26624 |
| Noor | 3 | 0.06532 | 0.25371 | 0.13460 | 0.26733 |

Here $L = 0.8$, but the last column is the residual after 12 calls for $L = 1$. The figure shows
the two columns of distances.

No steps in $[0, 1]$ change the verdict on the distance. For $Tx = Lx$, the point after $n$ calls is
$x^0$ times a mean of $1, L, \dots, L^n$, and Picard's is $L^n x^0$.

The residual is another matter. Two processes beat Picard after 12 calls, though none does after
36. For $L = 1$ Picard makes no progress, and the order is nearly reversed.

The definitions of Ishikawa, Noor, S and normal S are as Aggarwal, Chugh and Kumar list them in
*Convergence and stability results for CR-iterative procedure using contractive-like operators*.
Those of SP, CR, S\* and Picard-S are as in SASfit's Ornstein-Zernike solver.
"""

# %%
import numpy as np
from _common import BLACK, BLUE, RADIUS, REFERENCE, bars, confirm, heading, panels, save

import kmsim

a = b = c = 0.5


# %% One iteration of each process. T x is typed as often as the formula has it.
def picard(T, x):
    return T(x)


def mann(T, x):
    return (1 - a) * x + a * T(x)


def ishikawa(T, x):
    y = (1 - b) * x + b * T(x)
    return (1 - a) * x + a * T(y)


def noor(T, x):
    z = (1 - c) * x + c * T(x)
    y = (1 - b) * x + b * T(z)
    return (1 - a) * x + a * T(y)


def sp(T, x):
    z = (1 - c) * x + c * T(x)
    y = (1 - b) * z + b * T(z)
    return (1 - a) * y + a * T(y)


def s(T, x):
    y = (1 - b) * x + b * T(x)
    return (1 - a) * T(x) + a * T(y)


def normal_s(T, x):
    y = (1 - a) * x + a * T(x)
    return T(y)


def cr(T, x):
    z = (1 - c) * x + c * T(x)
    y = (1 - b) * T(x) + b * T(z)
    return (1 - a) * y + a * T(y)


def s_star(T, x):
    z = (1 - c) * x + c * T(x)
    y = (1 - b) * T(x) + b * T(z)
    return (1 - a) * T(x) + a * T(y)


def picard_s(T, x):
    z = (1 - b) * x + b * T(x)
    y = (1 - a) * T(x) + a * T(z)
    return T(y)


# name: (one iteration, the number of different points at which it calls T)
PROCESSES = {
    "Picard": (picard, 1),
    "Mann": (mann, 1),
    "Ishikawa": (ishikawa, 2),
    "Noor": (noor, 3),
    "SP": (sp, 3),
    "S": (s, 2),
    "normal S": (normal_s, 2),
    "CR": (cr, 3),
    "S*": (s_star, 3),
    "Picard-S": (picard_s, 3),
}

# %% Trace each process. With `reuse`, an image that is typed twice costs one call.
COUNT = 12  # this many calls end an iteration of every process
LATER = 3 * COUNT
L = 0.8


def traced(iteration):
    def loop(T, x):
        while True:
            x = iteration(T, x)

    return kmsim.trace(loop, reuse=True)


# Each value is (distance, residual, residual for L = 1).
per_iteration = {}
per_call = {}
later = {}
for name, (iteration, calls) in PROCESSES.items():
    scheme = traced(iteration)
    contraction = kmsim.Question(lipschitz=L).bounds(scheme, LATER)
    nonexpansive = kmsim.Question().bounds(scheme, LATER)
    curves = np.array([contraction.to_fixed_point, contraction.residuals, nonexpansive.residuals])
    per_iteration[name] = curves[:, COUNT * calls]
    per_call[name] = curves[:, COUNT]
    later[name] = curves[:, LATER]

ranked = sorted(per_call, key=lambda name: round(per_call[name][0], 9))
for name in ranked:
    figures = "  ".join(f"{value:.5f}" for value in (per_iteration[name][0], *per_call[name]))
    print(f"{figures}  {name}")


# %% Check the values, and the claims.
def beating_picard(values, column):
    return [name for name in ranked if values[name][column] < values["Picard"][column]]


on_a_line = [iteration(lambda x: L * x, 1) ** COUNT / 2 for iteration, _ in PROCESSES.values()]
confirm(
    np.allclose([values[0] for values in per_iteration.values()], on_a_line, 1e-12, 0),
    "T x = L x attains every worst distance",
)
confirm(
    np.allclose(per_call["S"][:2], [0.0963499643, 0.0662703591], 0, 5e-11),
    "S after 12 calls: distance 0.0963499643, residual 0.0662703591",
)
confirm(np.allclose(per_call["SP"], per_call["Mann"], 1e-12, 0), "per call, SP is Mann")
confirm(len(beating_picard(per_iteration, 0)) == 6, "per iteration, six beat Picard's distance")
confirm(not beating_picard(per_call, 0), "per call, none does")
confirm(len(beating_picard(per_call, 1)) == 2, "after 12 calls, two beat Picard's residual")
confirm(not beating_picard(later, 1), "after 36 calls, none does")

# %% Draw the distance, counted in both ways.
axes = panels(
    f"After {COUNT} iterations",
    f"After {COUNT} calls of $T$: equal work",
    height=3,
    sharex=True,
    sharey=True,
)
for ax, values in zip(axes, (per_iteration, per_call), strict=True):
    distances = {f"{name} ({PROCESSES[name][1]})": values[name][0] for name in ranked}
    winners = beating_picard(values, 0)
    colours = [
        BLACK if name == "Picard" else BLUE if name in winners else "0.75" for name in ranked
    ]
    ax.axvline(values["Picard"][0], **REFERENCE)
    bars(ax, distances, colours, "{:.4f}")
    ax.set_xlabel(r"worst distance to the fixed point, $\|x - x^*\|$")
axes[0].set_ylabel("process (calls of $T$ in one iteration)")
heading(
    axes[0],
    "Six processes (blue) beat Picard's iteration (dashes) when iterations are counted, "
    "and none when calls are.",
    f"Each bar is the worst case over all {L}-contractions in any norm, for the {RADIUS}. "
    "Every step is $1/2$.",
)

columns = {"process": ranked, "calls per iteration": [PROCESSES[name][1] for name in ranked]}
for unit, values in ("calls", per_call), ("iterations", per_iteration):
    for column, measure in enumerate(["distance L=0.8", "residual L=0.8", "residual L=1"]):
        columns[f"{measure} after {COUNT} {unit}"] = [values[name][column] for name in ranked]
save("multistep", columns, axes[0])
