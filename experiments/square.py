r"""# Halpern's square

**Question.** The extremal map that attains the worst residual $R_n$ has many coordinates. Can the
worst case of Halpern's scheme, $x^n = (1 - \beta_n) x^0 + \beta_n T x^{n-1}$ with
$\beta_n = n/(n+2)$, be seen in a picture?

**Finding.** Yes: it lies in the unit square with the maximum norm. The start is the corner
$(1, 1)$, and the images fall on the two far sides in turn. Every residual of this one run equals
$R_n$. In Hilbert space the worst case for the same diameter lies on a line, where $T$ is a
translation until it meets the end of the interval. That map is the worst for its own horizon
only. At $n = 10$ the residuals are 0.2696 in the square and 0.2308 on the line.
"""

# %%
import numpy as np
from _common import HILBERT, LINF, VERMILION, confirm, legend, name_at, panels, save

import kmsim

N = 10
n = np.arange(N + 1)
scheme = kmsim.halpern("n/(n+2)")

# %% The worst map of the plane with the maximum norm, and a run on it.
worst = kmsim.worst_in_dimension(scheme, N, 2)
square = kmsim.simulate(worst.problem, scheme, N)
print(worst)
confirm(square.holds and square.residual_gap < 1e-12, "in the square every residual is R(n)")

# %% The worst map of any Hilbert space, and a run on it.
hilbert = kmsim.Question(geometry="hilbert", diameter=1).worst(scheme, N)
line = kmsim.simulate(hilbert.problem, scheme, N)
print(hilbert)
confirm(
    hilbert.problem.x0.size == 1 and abs(line.run.residuals[N] - hilbert.value) < 1e-6,
    "a map of the line attains the Hilbert worst case",
)

# %% Draw both runs, and their residuals.
left, middle, right = panels(
    r"The worst case in $\ell^\infty$", "The worst case in Hilbert space", "Their residuals"
)
kmsim.plots.orbit(square, left, color=VERMILION)
left.plot([0, 1, 1, 0, 0], [0, 0, 1, 1, 0], color="black", linewidth=0.5, zorder=1)
kmsim.plots.orbit(line, middle, color=VERMILION)
for ax in left, middle:
    ax.locator_params(nbins=3)
right.plot(n, square.residual_bounds, color="black", linewidth=0.8)
right.plot(n, square.run.residuals, color=VERMILION, **LINF | {"linestyle": ""})
right.plot(n, line.run.residuals, color=VERMILION, **HILBERT | {"linewidth": 0.8})
name_at(right, "the square,\non its bound $R_n$", (2, square.residual_bounds[2]), (6, 12))
name_at(right, "the line", (3, line.run.residuals[3]), (-2, -10))
right.set(xlabel="$n$", ylabel=r"$\|x^n - Tx^n\|$", ylim=(0, 1.05), box_aspect=1)
legend(left, columns=4)
columns = {
    "n": n,
    "x1": square.run.points[:, 0],
    "x2": square.run.points[:, 1],
    "R": square.residual_bounds,
    "square": square.run.residuals,
    "line": line.run.residuals,
}
save("square", columns, left)
