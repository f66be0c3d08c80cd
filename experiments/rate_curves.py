r"""# Rate curves for a paper

**Question.** How do Krasnoselskii's step ½ and Halpern's steps $n/(n+2)$ compare in two geometries?

**Finding.** Hilbert space changes the constant of each rate, and not its exponent.
"""

# %%
from _common import OUT, confirm

import kmsim

questions = [kmsim.Question(radius=0.5, geometry=name) for name in ("linf", "hilbert")]
curves = [q.rates(word, 10_000) for word in ("km:1/2", "halpern:n/(n+2)") for q in questions]
kmsim.plots.save(kmsim.plots.rates(curves, asymptote=True), OUT / "rate_curves.png")
table = kmsim.tabulate(curves)
(OUT / "rate_curves.tex").write_text(table.to_latex())
print(table)
confirm([c.asymptote().exponent for c in curves] == [0.5, 0.5, 1, 1], "the exponents agree")
