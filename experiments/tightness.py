r"""# The bounds are attained

**Question.** Theorem 3.1 of the paper says that one nonexpansive map makes a scheme as slow as its
bounds allow, in every distance $d(m,n)$ and every residual $R(n)$ at once. Does a run on that map
meet them, and how far below them do ordinary maps stay?

**Finding.** Three schemes run on their extremal maps up to $n = 100$, and all 101 residuals and
5,050 distances of each meet their bounds to rounding. The figure shows Krasnoselskii's step ½. A
rotation, a shift and a Bellman operator never exceed a bound, and fall short of nearly all.
"""

# %%
from _common import BLACK, BLUE, GREEN, ORANGE, VERMILION, confirm, legend, panels, save

import kmsim
from kmsim import maps

question = kmsim.Question(diameter=1)

# %% Build each scheme's extremal map, run the scheme on it, and compare the run with the bounds.
for word in "km:1/2", "halpern:n/(n+2)", "ishikawa:0.3,0.6":
    answer = question.worst(word, 100)
    dimension = answer.problem.x0.size
    confirm(question.check(answer).tight, f"{word} is tight, in ℓ∞ of dimension {dimension}")

# %% Run one of them on three ordinary maps too. Each has a norm and a size of its own.
N = 20
km = kmsim.krasnoselskii(0.5)
ordinary = {
    "rotation, Euclidean norm": maps.rotation(0.4),
    "shift, sum norm": maps.shift(N + 2),
    "Bellman operator, maximum norm": maps.bellman(*maps.random_mdp(20, 3, seed=0), discount=1),
}
reports = {"extremal map, maximum norm": question.check(question.worst(km, N))}
for name, problem in ordinary.items():
    reports[name] = kmsim.simulate(problem, km, N)
    confirm(reports[name].holds and not reports[name].tight, f"{name}: below its bounds")

# %% Draw every distance against its bound, and the residuals under theirs.
left, right = panels(
    "Each distance against its bound", "The residuals under their bound", height=3.6
)
colours = [VERMILION, BLUE, GREEN, ORANGE]
left.set_prop_cycle(color=colours)
kmsim.plots.tightness(reports, left)
left.get_legend_handles_labels()[0][-1].set_label("the bound, $d(m,n)$ or $R(n)$")
left.text(0.04, 0.93, "no run can lie here", transform=left.transAxes, style="italic")

bound = question.curve(km, N)
residuals = {name: report.run.residuals / report.diameter for name, report in reports.items()}
right.plot(bound, color=BLACK, linewidth=0.8)
hilbert = question.replace(geometry="hilbert").curve(km, N)
right.plot(
    hilbert, "--", color=BLACK, linewidth=0.8, label="the bound in Hilbert (Euclidean) space"
)
for values, colour, marker in zip(residuals.values(), colours, "os^D", strict=True):
    right.plot(values, marker, color=colour, markerfacecolor="none")
right.set(xlabel="$n$", ylabel=r"run $\|x^n - Tx^n\|$ / diameter", xticks=range(0, N + 1, 5))
left.set(title="", xlabel="bound $d(m,n)$", ylabel=r"run $\|x^m - x^n\|$ / diameter")
left.figure.suptitle(
    r"The iteration $x^{n+1} = (x^n + Tx^n)/2$ on four nonexpansive maps, and its bounds in any "
    "norm for diameter 1"
)
legend(left)
save("tightness", {"n": range(N + 1), "R(n)": bound} | residuals, left)
