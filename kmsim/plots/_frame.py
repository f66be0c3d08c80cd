"""The two axes of a plot against n."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._support.base import Array, InputError, choice, excerpt
from .._support.formula import Formula, where_defined
from ._series import Series
from ._style import SCALES, ink

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

_MOST_MARKS = 30  # more would run into each other at the width of a column


def factor_of(times: object) -> Formula | None:
    if times is not None and not isinstance(times, str):
        raise InputError(f'the factor is a formula in n, such as "sqrt(n)", not {excerpt(times)}')
    try:
        return None if times is None else Formula(times)
    except InputError as error:
        raise InputError(f'unknown factor: {error}. Give one such as "n" or "sqrt(n)"') from None


@dataclass(frozen=True)
class Frame:
    """How the axes are spaced, what the values are multiplied by, and the LaTeX of each axis."""

    scale: str
    factor: Formula | None
    measured: str
    counted: str = "$n$"

    def __post_init__(self) -> None:
        choice(self.scale, SCALES, "scale")

    def visible(self, curve: Series) -> Series:
        """What the axes can show. Any other value becomes a gap."""
        shows_zero = self.scale != "loglog" and self.factor is None
        n, values = curve.at(curve.n >= 0 if shows_zero else curve.n > 0)
        can_show = values >= 0 if self.scale == "linear" else values > 0
        return Series(n, np.where(can_show & (values < np.inf), values, np.nan))

    def points(self, curve: Series) -> tuple[Array, Array]:
        if self.factor is None:
            return curve.n, curve.values
        factors = where_defined(self.factor.floats, curve.n)
        return curve.n, np.where(factors > 0, factors, np.nan) * curve.values

    def evenly_spaced(self, n: Array) -> Array:
        """The places of a few of the n, about evenly spaced on the page."""
        if len(n) <= _MOST_MARKS:
            return np.arange(len(n))
        position = np.log(n) if self.scale == "loglog" else n
        wanted = np.linspace(position[0], position[-1], _MOST_MARKS)
        return np.unique(np.searchsorted(position, wanted))

    def finish(self, ax: "Axes") -> None:
        from matplotlib.ticker import MaxNLocator

        if not np.isfinite(ax.dataLim.get_points()).all():
            ax.set(xlim=(1, 10), ylim=(0.1, 1))  # nothing positive to show, as when n = 0
        factor = rf"{self.factor.as_factor()}\," if self.factor else ""
        ax.set(xlabel=self.counted, ylabel=f"${factor}{self.measured}$")
        if self.scale == "linear":
            ax.set_yscale("linear")
        else:
            ax.set_yscale("log")
            _number_plainly(ax.yaxis)
        if self.scale == "loglog":
            ax.set_xscale("log")
            _number_plainly(ax.xaxis)
        else:
            ax.set_xscale("linear")
            ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
        ax.grid(True, color=ink(ax, 0.1))


def _number_plainly(axis: "Axis") -> None:
    """Mark a short logarithmic axis 1, 2, 5. Matplotlib's 3 × 10⁰ runs into its 4 × 10⁰."""
    from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, NullLocator

    low, high = sorted(axis.get_view_interval())
    is_short = high < 100 * low  # a longer one shows two powers of ten
    has_few_digits = low > 1e-3 and high < 1e4
    if is_short and has_few_digits:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:.10g}")
        axis.set_minor_formatter(NullFormatter())
        if high < 4 * low:  # 1, 2 and 5 might leave a single mark
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
            axis.set_minor_locator(NullLocator())
