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
from _common import (
    BLACK,
    BLUE,
    DASHED,
    SOLID,
    VERMILION,
    confirm,
    heading,
    legend,
    name_at,
    panels,
    save,
)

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
euclidean = kmsim.Question(geometry="hilbert", diameter=1)
hilbert = euclidean.worst(scheme, N)
line = kmsim.simulate(hilbert.problem, scheme, N)
print(hilbert)
confirm(
    hilbert.problem.x0.size == 1 and abs(line.run.residuals[N] - hilbert.value) < 1e-6,
    "a map of the line attains the Hilbert worst case",
)
hilbert_bounds = euclidean.curve(scheme, N)
confirm(
    (line.run.residuals[:N] < hilbert_bounds[:N]).all(), "it is the worst at its own horizon only"
)

# %% Draw both runs, and their residuals.
left, middle, right = panels(
    r"$\ell^\infty$: a run in the unit square",
    "Hilbert space: a run on a line",
    "Residuals and bounds",
    height=2.9,
)
kmsim.plots.orbit(square, left, color=VERMILION)
left.plot([0, 1, 1, 0, 0], [0, 0, 1, 1, 0], color=BLACK, linewidth=0.5, zorder=1)
left.set(xlabel="first coordinate", ylabel="second coordinate", xticks=[0, 1], yticks=[0, 1])

points, images = line.run.points.ravel(), line.run.images.ravel()
middle.vlines(n, images, points, color="0.8", linewidth=0.6)
middle.plot(n, points, "o-", color=BLUE, linewidth=0.8)
middle.plot(n, images, "s", color=BLACK, markerfacecolor="white")
name_at(middle, "$x^n$", (5, points[5]), (5, 7), color=BLUE)
name_at(middle, "$Tx^n$", (5, images[5]), (-5, -8))
middle.set(xlabel="iteration $n$", ylabel="place on the line", box_aspect=1)
middle.grid(False)

for bound, report, colour in (
    (square.residual_bounds, square, VERMILION),
    (hilbert_bounds, line, BLUE),
):
    right.plot(
        n, bound, color=colour, linewidth=0.9, linestyle=SOLID if report is square else DASHED
    )
    right.plot(n, report.run.residuals, "o", color=colour)
name_at(
    right,
    "$\\ell^\\infty$: bound (line)\nand run (dots)",
    (2, square.residual_bounds[2]),
    (8, 13),
    color=VERMILION,
)
name_at(
    right, "Hilbert: bound (dashes)\nand run (dots)", (0, 0.1), (1, 0), color=BLUE, linespacing=0.9
)
right.set(xlabel="iteration $n$", ylabel=r"residual $\|x^n - Tx^n\|$", ylim=(0, 1.05), box_aspect=1)
heading(
    left,
    rf"The slowest runs of Halpern's scheme, $\beta_n = n/(n+2)$, over {N} iterations.",
    "Each map $T$ is nonexpansive on a set of diameter 1. "
    "A bound holds for every such map in its geometry.",
)
legend(left, columns=3, black=True)
columns = {
    "n": n,
    "x1": square.run.points[:, 0],
    "x2": square.run.points[:, 1],
    "R": square.residual_bounds,
    "square": square.run.residuals,
    "Hilbert bound": hilbert_bounds,
    "line": line.run.residuals,
}
save("square", columns, left)
