"""The data and the figure of `kmsim hilbert`."""

from typing import Any

from .. import plots
from .._bounds.residuals import residual_bounds
from .._hilbert.bound import SETTINGS, check_horizon, closed_form, hilbert_bound
from .._progress import progress
from .._schemes import Scheme
from .output import labels, milestones

FIELDS = ("n", "hilbert", "linf", "ratio", "source", "accuracy")


def side_by_side(
    schemes: list[Scheme], n: int, setting: str, lipschitz: float
) -> list[dict[str, Any]]:
    """For each scheme, both worst cases at every short horizon and at some long ones."""
    comparable = lipschitz == 1 or setting == "diameter"  # else R is for another assumption
    horizons = sorted({*range(min(n, 20)), *milestones(n)})
    if any(closed_form(scheme, n, setting, lipschitz) is None for scheme in schemes):
        check_horizon(n)
    curves = [residual_bounds(scheme, n, lipschitz) for scheme in schemes]
    data: list[dict[str, Any]] = []
    with progress("Hilbert", len(schemes) * len(horizons)) as report:
        for scheme, curve in zip(schemes, curves, strict=True):
            rows: list[tuple[Any, ...]] = []
            for k in horizons:
                report(len(data) * len(horizons) + len(rows))
                value, source, accuracy = closed_form(scheme, k, setting, lipschitz), "formula", 0.0
                if value is None:
                    solved = hilbert_bound(scheme, k, setting, lipschitz)
                    value, source, accuracy = solved.value, "SDP", solved.accuracy
                linf = float(curve[k]) if comparable else None
                ratio = linf / value if linf and value > linf * 1e-300 else None
                rows.append((k, value, linf, ratio, source, accuracy))
            columns = dict(zip(FIELDS, zip(*rows, strict=True), strict=True))
            data.append(
                {"scheme": scheme.name, "setting": setting, "lipschitz": lipschitz} | columns
            )
    return data


def draw_side_by_side(data: list[dict[str, Any]]) -> Any:
    left, right = plots._new_axes(2)
    for name, item in zip(labels(item["scheme"] for item in data), data, strict=True):
        curves = {f"{name}, Hilbert": item["hilbert"], f"{name}, ℓ∞": item["linf"]}
        known = {k: dict(zip(item["n"], v, strict=True)) for k, v in curves.items() if v[0]}
        plots.rates(known, ax=left)
        colour = f"C{len(right.lines)}"
        for line, dashes in zip(left.lines[-len(known) :], ("--", "-"), strict=False):
            line.set(color=colour, linestyle=dashes, marker=".")
        right.plot(item["n"][1:], item["ratio"][1:], ".-", color=colour)
    left.legend(fontsize="small")
    right.set(xscale="log", xlim=left.get_xlim(), xlabel="$n$", ylabel="ℓ∞ / Hilbert")
    right.grid(alpha=0.3)
    setting, slope = data[0]["setting"], data[0]["lipschitz"]
    left.figure.suptitle(
        f"Worst cases in the {setting} setting: {SETTINGS[setting]}, L = {slope:g}"
    )
    return left
