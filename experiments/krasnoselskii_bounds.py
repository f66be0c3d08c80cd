"""Two closed-form bounds on R(n) for a constant step, and how 1/√π becomes tight as α nears 1."""

import numpy as np
from _common import confirm, panels, save
from scipy.special import hyp2f1

import kmsim

N = 20_000
n = np.arange(1, N + 1)


def hypergeometric(z: float) -> np.ndarray:
    """₂F₁(−n, ½; 2; z) by Gauss' recurrence in n. SciPy's hyp2f1 gives NaN for large n."""
    values = [1, 1 - z / 4]
    for k in range(1, N):
        newer = (2 * k + 2 - (k + 0.5) * z) * values[k] - k * (1 - z) * values[k - 1]
        values.append(newer / (k + 2))
    assert np.allclose(values[:1000], hyp2f1(-np.arange(1000), 0.5, 2, z), rtol=1e-9, atol=0)
    return np.array(values[1:])


left, right = panels(2)
columns, peaks = {"n": n}, []
for alpha in 0.5, 0.75, 0.9, 0.99, 0.999:
    residuals = kmsim.residual_bounds(kmsim.krasnoselskii(alpha), N)[1:]
    gauss = hypergeometric(4 * alpha * (1 - alpha))
    root = 1 / np.sqrt(np.pi * n * alpha * (1 - alpha))
    peaks.append((residuals / root).max())
    confirm(
        (residuals <= gauss + 1e-14).all() and (gauss <= root).all(),
        f"α = {alpha}: R ≤ ₂F₁ ≤ 1/√(πnα(1−α)), and R reaches {peaks[-1]:.4f} of the last",
    )
    right.semilogx(n, residuals / root, label=f"α = {alpha}")
    columns |= {f"R {alpha}": residuals, f"2F1 {alpha}": gauss, f"root {alpha}": root}
confirm(peaks == sorted(peaks) and peaks[-1] > 0.99, "that share rises past 0.99 as α nears 1")

labels = {"root": "1/√(πnα(1−α))", "2F1": "₂F₁(−n, ½; 2; 4α(1−α))", "R": "Rₙ"}
curves = {label: dict(enumerate(columns[f"{key} 0.5"][:100], 1)) for key, label in labels.items()}
kmsim.plots.rates(curves, ax=left).set_title("α = ½")
right.axhline(1, color="0.5", linestyle="--")
right.set(xlabel="$n$", ylabel=r"$R_n \sqrt{\pi n \alpha (1 - \alpha)}$")
right.legend(fontsize="small")
save("krasnoselskii_bounds", columns, left)
