"""The worst case in Hilbert space and in ℓ∞ when ‖x⁰ − x*‖ ≤ ½, with concrete maps under them."""

import numpy as np
from _common import confirm, panels, run_on, save

import kmsim
from kmsim import maps

N = 20
schemes = kmsim.halpern("n/(n+1)"), kmsim.krasnoselskii(0.5), kmsim.ishikawa(0.3, 0.6)
rotations = [maps.rotation(angle) for angle in np.linspace(0, np.pi, 2001)]

columns = {"n": range(N + 1)}
for scheme, ax in zip(schemes, panels(3), strict=True):
    linf = kmsim.residual_bounds(scheme, N)
    hilbert = np.array([kmsim.hilbert_bound(scheme, n).value for n in range(N + 1)])
    rotation = np.max([run_on(p, scheme, N).residuals for p in rotations], axis=0)
    # The shifts start at distance 1 from their fixed point 0.
    l1, l2 = (run_on(maps.shift(N + 2, p), scheme, N).residuals / 2 for p in (1, 2))
    confirm(
        (np.maximum(rotation, l2) <= hilbert + 1e-6).all()
        and (np.maximum(hilbert, l1) <= linf + 1e-12).all(),
        f"{scheme.name}: the Euclidean maps are under Hilbert's curve and all are under ℓ∞'s; "
        f"ℓ∞ / Hilbert is {linf[N] / hilbert[N]:.2f} at n = {N}",
    )
    if scheme in schemes[:2]:
        confirm(np.abs(rotation - hilbert).max() < 1e-5, "a rotation attains the Hilbert bound")
    bounds = {"ℓ∞": linf, "Hilbert": hilbert}
    runs = {"worst rotation": rotation, "shift in ℓ¹": l1, "shift in ℓ²": l2}
    kmsim.plots.rates(bounds, runs, ax).set_title(scheme.name)
    for line, marker in zip(ax.lines[2:], "ox+", strict=True):  # some of the runs coincide
        line.set(marker=marker, markersize=6 if marker == "o" else 4)
    ax.legend(fontsize="small")
    columns |= {f"{scheme.name} {name}": values for name, values in (bounds | runs).items()}
ax.figure.suptitle("Radius setting: ‖x⁰ − x*‖ ≤ ½")
save("hilbert", columns, ax)
