r"""# Value iteration

**Question.** The Bellman operator of a Markov decision process (MDP) is Lipschitz in ℓ∞, and its
constant is the discount. How do Picard (plain value iteration), Krasnoselskii ½ and the best
Halpern steps fare on a nearly periodic MDP, beside their bounds?

**Finding.** Every bound holds, and the runs end in the order of their bounds. Without a discount,
Picard's bound is constant, Krasnoselskii's falls like $1/\sqrt{n}$ and Halpern's like $1/n$. With
the discount 0.99 all three fall geometrically. The lines are the bounds, and the markers are the
runs.

| residual of the run at $n = 500$ | Picard | Krasnoselskii ½ | best Halpern steps |
|---|---|---|---|
| no discount | 0.588 | 0.00514 | 0.00203 |
| discount 0.99 | 0.00387 | 0.00042 | 0.00000616 |
"""

# %%
from _common import confirm, heading, legend, panels, rates, save

import kmsim

N = 500
mdp = kmsim.maps.random_mdp(states=50, actions=3, seed=0)

# %% Run the three schemes. Each operator is compared at its own Lipschitz constant.
bounds = {1: {}, 0.99: {}}
runs = {1: {}, 0.99: {}}
questions = {}
columns = {"n": range(N + 1)}
for discount in bounds:
    problem = kmsim.maps.bellman(*mdp, discount)
    best = kmsim.Question(diameter=1, lipschitz=discount).optimize("halpern", N).scheme
    for scheme in kmsim.picard(), kmsim.krasnoselskii(0.5), best:
        report = kmsim.simulate(problem, scheme, N)
        bound = report.residual_bounds
        run = report.run.residuals
        name = f"{scheme.name}, discount {discount}"
        confirm(
            report.holds, f"{name}: every bound holds; the last is {run[N]:.3g} ≤ {bound[N]:.3g}"
        )
        questions[discount] = report.question
        bounds[discount][scheme.name] = bound
        runs[discount][scheme.name] = run
        columns |= {name: run, f"{name}, bound": bound}

# %% A contraction is straight on the semilog scale.
left, right = panels(
    f"No discount, diameter {questions[1].diameter:.2f}",
    rf"Discount 0.99, radius $\|v^0 - v^*\|_\infty = {questions[0.99].radius:.2f}$",
    height=3,
)
rates(left, bounds[1], runs[1])
rates(right, bounds[0.99], runs[0.99], scale="semilog")
for ax in left, right:
    ax.set(xlabel="iteration $n$", ylabel=r"Bellman residual $\|v^n - Tv^n\|_\infty$")
heading(
    left,
    "Value iteration on one Markov decision process, with 50 states and 3 actions.",
    r"The bounds hold in $\ell^\infty$ for every map with this discount and this diameter or "
    "radius.",
)
legend(left, title="lines: bounds; markers: runs")
save("value_iteration", columns, left)
