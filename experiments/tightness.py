r"""# The bounds are attained

**Question.** Theorem 3.1 of the paper says that one nonexpansive map makes a scheme as slow as its
bounds allow, in every residual $R_n$ and every distance $d_{m,n}$ at once. Does a run on that map
meet them?

**Finding.** Yes. Three schemes run on their extremal maps up to $n = 100$, and all 101 residuals
and 5,050 distances of each meet their bounds to rounding. The lines are the bounds, and the marks
are measured on the runs. An Ishikawa round takes two iterates, and its curves are drawn at the
ends of the rounds, where $n$ is even.
"""

# %%
import numpy as np
from _common import confirm, legend, look, panels, rates, save

import kmsim

N = 100
question = kmsim.Question(diameter=1)
ishikawa = kmsim.ishikawa(0.3, 0.6)
schemes = [kmsim.krasnoselskii(0.5), kmsim.halpern("n/(n+2)"), ishikawa]

# %% Build each scheme's extremal map, run the scheme on it, and compare the run with the bounds.
reports = {}
for scheme in schemes:
    answer = question.worst(scheme, N)
    report = question.check(answer.run)
    print(report)
    confirm(report.tight, f"tight within 1e-9, in ℓ∞ of dimension {answer.problem.x0.size}\n")
    reports[scheme.name] = report

# %% Draw the residuals, and the distances from one iterate to all the others.
M = 20
left, right = panels("Residuals", f"Distances from $x^{{{M}}}$")
bounds, runs = {}, {}
for name, report in reports.items():
    n = np.arange(0, N + 1, 2 if name == ishikawa.name else 1)
    bounds[name] = np.column_stack([n, report.residual_bounds[n]])
    runs[name] = np.column_stack([n, report.run.residuals[n]])
    marked = np.arange(0, N + 1, 4)
    right.plot(n, report.distance_bounds[M, n], **look(name, marker=""))
    right.plot(marked, report.distances[M, marked], **look(name, linestyle=""))
rates(left, bounds, runs)
right.set(xlabel="$n$", ylabel=rf"$\|x^{{{M}}} - x^n\|$")
legend(left)

columns = {"n": range(N + 1)}
for name, report in reports.items():
    columns[name] = report.residual_bounds
    columns[f"{name} run"] = report.run.residuals
save("tightness", columns, left)
