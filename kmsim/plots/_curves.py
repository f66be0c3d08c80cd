"""Curves against n: bounds, runs and worst cases."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from .._bounds.assumptions import GEOMETRIES, Assumptions, phrases
from .._bounds.bounds import Bounds
from .._curves.curve import Curve, from_zero
from .._geometries import geometry_of
from .._geometries.side_by_side import WorstCases
from .._support.base import Array, InputError, choice, excerpt, switch
from ..comparison.replicates import Replicates
from ..comparison.report import Report
from ..iterations.measures import DISTANCE, RESIDUAL, Measure, measure_named
from ._legend import add_legend
from ._series import Series, read_curve
from ._style import BLUE, FACTORS, SCALES, VERMILION, axes_or_new, ink
from ._text import markup, set_title, state_question

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

_MARKERS = "os^Dv"
_MOST_MARKS = 30  # more would run into each other at the width of a column
_ROUNDING = 1e-14  # some fifty units in the last place of a run's largest residual
_BAND = 2  # standard errors on each side of a mean: about 95% at each n


@dataclass(frozen=True)
class _Frame:
    """The two axes: how n is spaced, what is measured, and what it is multiplied by."""

    scale: str
    times: str | None
    measure: Measure

    def __post_init__(self) -> None:
        choice(self.scale, SCALES, "scale")
        if self.times is not None:
            choice(self.times, FACTORS, "factor")

    def visible(self, curve: Series) -> Series:
        """What a logarithmic axis can show. Any other value becomes a gap."""
        shows_zero = self.scale == "semilog" and self.times is None
        n, values = curve.at(curve.n >= 0 if shows_zero else curve.n > 0)
        return Series(n, np.where((values > 0) & (values < np.inf), values, np.nan))

    def points(self, curve: Series) -> tuple[Array, Array]:
        power = FACTORS[self.times].power if self.times else 0
        return curve.n, curve.n**power * curve.values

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
        factor = FACTORS[self.times].formula if self.times else ""
        ax.set(yscale="log", xlabel="$n$", ylabel=f"${factor}{self.measure.latex}$")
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
    from matplotlib.ticker import LogLocator, NullFormatter

    low, high = sorted(axis.get_view_interval())
    is_short = high < 100 * low  # a longer one shows two powers of ten
    has_few_digits = low > 1e-3 and high < 1e4
    if is_short and has_few_digits:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:.10g}")
        axis.set_minor_formatter(NullFormatter())


def _labelled(curves: Any, what: str) -> dict[Any, Series]:
    is_data_frame = hasattr(curves, "columns") and hasattr(curves, "items")
    if not isinstance(curves, Mapping) and not is_data_frame:
        raise InputError(f"give {what}a dict from labels to curves, such as {{'mine': curve}}")
    return {
        label: read_curve(curve, label)
        for given in curves.items()
        for label, curve in _by_standing(*given).items()
    }


def _by_standing(label: Any, curve: Any) -> dict[Any, Any]:
    """Values that are only the bound of any norm make a curve of their own."""
    if not isinstance(curve, Curve):
        return {label: curve}
    if curve.of_any_norm is None:
        return {label: curve.values}
    return {
        label: np.where(curve.of_any_norm, np.nan, curve.values),
        f"{label}: only the bound of any norm": np.where(curve.of_any_norm, curve.values, np.nan),
    }


def _held(result: Report | Bounds | Replicates, measure: Measure) -> tuple[Array, Array | None]:
    """The bound on `measure` that a result holds, and the values of its run if it has one."""
    held: dict[Measure, tuple[Array | None, Array | None]]
    if isinstance(result, Bounds):
        held = {RESIDUAL: (result.residuals, None), DISTANCE: (result.to_fixed_point, None)}
    elif isinstance(result, Replicates):
        held = {measure_named(result.question.measure): (result.bound, result.mean)}
    else:
        held = {
            RESIDUAL: (result.residual_bounds, result.run.residuals),
            DISTANCE: (result.fixed_point_bounds, result.to_fixed_point),
        }
    bound, run = held.get(measure, (None, None))
    if bound is None:
        hint = ": that needs the radius setting, and for a run the fixed point"
        if isinstance(result, Replicates):
            hint = ": give replicate that measure"
        raise InputError(
            f"this {type(result).__name__} holds no {measure.symbol}"
            + (hint if measure is DISTANCE else "")
        )
    return bound, run


def _curves_of(bounds: Any, measure: Measure) -> tuple[dict[Any, Series], dict[Any, Series]]:
    """The bounds and the runs that the first argument of `rates` holds."""
    if not isinstance(bounds, Report | Bounds | Replicates):
        return _labelled(bounds, "a Report, a Bounds, or "), {}
    scheme = bounds.run.scheme if isinstance(bounds, Report) else bounds.scheme
    name = scheme.name
    bound, run = _held(bounds, measure)
    runs = {} if run is None else {name: read_curve(run, name)}
    marked = from_zero(bound, bounds.question, scheme, getattr(bounds, "of_any_norm", None))
    return _labelled({name: marked}, ""), runs


def _shared_question(bounds: Any) -> Assumptions | None:
    results = bounds.values() if isinstance(bounds, Mapping) else [bounds]
    questions = [getattr(result, "question", None) for result in results]
    return questions[0] if questions and questions.count(questions[0]) == len(questions) else None


def _marks(run: Series, bound: Series | None, frame: _Frame) -> Series:
    """The points of a run that get a marker: a few, and the worst one if it exceeds its bound."""
    # A residual that is zero but for rounding would flatten the rest of the picture.
    floor = _ROUNDING * np.fmax.reduce(run.values, initial=0)
    if bound is not None:
        floor = np.fmin.reduce(bound.values / 2, initial=floor)
    run = run.at(run.values >= floor)
    places = frame.evenly_spaced(run.n)
    if bound is not None:
        _, in_run, in_bound = np.intersect1d(run.n, bound.n, return_indices=True)
        excess = np.nan_to_num(np.log(run.values[in_run]) - np.log(bound.values[in_bound]))
        if excess.max(initial=0) > 1e-9:  # less is rounding, and could not be seen
            places = np.union1d(places, in_run[excess.argmax()])
    return run.at(places)


def _lone_marker(curve: Series) -> str:
    """A line through a single point would be invisible."""
    return "_" if np.isfinite(curve.values).sum() == 1 else ""


def _draw_run(
    ax: "Axes", frame: _Frame, label: str, marks: Series, bound: Series | None, marker: str
) -> None:
    """A run, and its bound if it has one, under one entry of the legend."""
    hollow: dict[str, Any] = {"markersize": 4, "markerfacecolor": "none"}
    (entry,) = ax.plot(*frame.points(marks if bound is None else bound), label=label, **hollow)
    if entry.get_marker() in ("None", "none", "", " "):  # the style has no markers
        entry.set_marker(marker)
    # A hollow marker is all edge, which some styles make black, or leave out.
    edge: dict[str, Any] = {
        "markeredgecolor": entry.get_color(),
        "markeredgewidth": entry.get_markeredgewidth() or 1,
    }
    entry.set(**edge)
    if bound is None:
        entry.set_linestyle("none")
        return
    entry.set_markevery([])  # the line shows its marker in the legend only
    same: dict[str, Any] = {"color": entry.get_color(), "marker": entry.get_marker()}
    ax.plot(*frame.points(marks), linestyle="none", **same, **hollow, **edge)


def _draw_band(ax: "Axes", frame: _Frame, replicates: Replicates, color: Any) -> None:
    """The band about the mean. One run has none."""
    n, mean = frame.visible(read_curve(replicates.mean, "the mean"))
    width = _BAND * replicates.standard_error[n.astype(int)]
    low, high = (frame.points(Series(n, mean + side * width))[1] for side in (-1, 1))
    ax.fill_between(n, low, high, color=color, alpha=0.25, linewidth=0)


def _floor_under(curves: list[Series], question: Any, frame: _Frame) -> tuple[str, Series]:
    """(its label, the question's floor up to the last n of these curves)."""
    if not isinstance(question, Assumptions):
        raise InputError(f"`floor` is the Question whose floor to draw, not {excerpt(question)}")
    if frame.measure.name != question.measure:
        raise InputError(
            f"the curves are of the {frame.measure.name}, and the question in `floor` is about "
            f"the {question.measure}"
        )
    last = max((int(curve.n.max(initial=0)) for curve in curves), default=0)
    values = geometry_of(question).floor.curve(question, last)
    label = f"floor in {GEOMETRIES[question.geometry]}"
    return label, frame.visible(read_curve(values, label))


def rates(
    bounds: Mapping[str, Any] | Report | Bounds | Replicates,
    measured: Mapping[str, Any] | None = None,
    ax: "Axes | None" = None,
    *,
    scale: str = "loglog",
    times: str | None = None,
    math: bool = False,
    measure: str | None = None,
    floor: Assumptions | None = None,
) -> "Axes":
    r"""Residuals against n: bounds as lines, and runs as markers.

    A curve is a sequence from n = 0, a pair of n and values, a list of (n, value) pairs, a dict
    from n to values, or a pandas Series indexed by n.
    Values that a logarithmic axis cannot show (0, NaN) are left out.
    A long run gets some thirty markers, and one more where it exceeds its bound the most.

    Parameters
    ----------
    bounds : Report, Bounds, Replicates, or dict from labels to curves
        A Report brings its run along, and Replicates their mean, in a band of two standard errors
        on each side. A pandas DataFrame serves as a dict.
    measured : dict from labels to curves, optional
        The runs. A label that is in both dicts gets one colour and one entry in the legend.
    ax : matplotlib axes, optional
        Where to draw. Colours, dashes and markers follow their property cycle.
    scale : "loglog" or "semilog"
        A power of n is straight on the first, and a contraction's Lⁿ on the second.
    times : "n" or "sqrt(n)", optional
        Multiply every curve by this, so that a rate of 1/n or 1/√n is level.
    math : bool
        Whether `$…$` in a label is a formula. All else in a label stays text, under LaTeX too.
    measure : "residual" or "distance"
        What the curves are: ‖xⁿ − T xⁿ‖ or ‖xⁿ − x*‖. It names the axis, and chooses among the
        curves of a Report or a Bounds. By default it is the residual, or that of the Replicates.
    floor : Question, optional
        Also draw its floor, which no method can beat, as far as the curves go.

    Returns
    -------
    matplotlib axes

    Examples
    --------
    >>> import kmsim
    >>> curve = kmsim.residual_bounds(kmsim.halpern("n/(n+2)"), 1000)
    >>> ax = kmsim.plots.rates({r"$\beta_n = n/(n+2)$": curve}, times="n", math=True)
    >>> print(ax.lines[0].get_xydata()[-1].round(2).tolist())
    [1000.0, 3.97]
    """
    replicates = bounds if isinstance(bounds, Replicates) else None
    if measure is None:
        measure = replicates.question.measure if replicates else RESIDUAL.name
    frame = _Frame(scale, times, measure_named(measure))
    math = switch(math, "math")
    lines, runs = _curves_of(bounds, frame.measure)
    if measured is not None:
        runs |= _labelled(measured, "`measured` as ")
    labels = {name: markup(name, math) for name in lines | runs}
    under = None if floor is None else _floor_under([*lines.values(), *runs.values()], floor, frame)
    ax = axes_or_new(ax)

    for (name, label), marker in zip(labels.items(), cycle(_MARKERS)):
        bound = frame.visible(lines[name]) if name in lines else None
        if name in runs:
            marks = _marks(frame.visible(runs[name]), bound, frame)
            _draw_run(ax, frame, label, marks, bound, marker)
            if replicates and name == replicates.scheme.name:
                _draw_band(ax, frame, replicates, ax.lines[-1].get_color())
        elif bound is not None:
            ax.plot(*frame.points(bound), label=label, marker=_lone_marker(bound))
    if under is not None:
        label, curve = under
        thin: dict[str, Any] = {"color": ink(ax, 1), "linewidth": 0.8, "linestyle": "--"}
        ax.plot(*frame.points(curve), label=label, marker=_lone_marker(curve), **thin)
    frame.finish(ax)
    state_question(ax, _shared_question(bounds))
    marked = f"mean ± {_BAND} s.e." if replicates and measured is None else "runs"
    add_legend(ax, title=f"lines: bounds; markers: {marked}" if lines and runs else None)
    return ax


def worst_cases(
    cases: WorstCases,
    ax: "Axes | None" = None,
    *,
    scale: str = "loglog",
    times: str | None = None,
    math: bool = False,
) -> "Axes":
    """The worst cases of one scheme: a colour for each geometry, and dashes for affine maps.

    Parameters
    ----------
    cases : WorstCases
        The result of `kmsim.worst_cases`. The scheme's name becomes the title.
    ax : matplotlib axes, optional
        Where to draw.
    scale, times, math
        As in `rates`.

    Returns
    -------
    matplotlib axes

    Examples
    --------
    >>> import kmsim
    >>> cases = kmsim.worst_cases(kmsim.halpern("n/(n+1)"), 20)
    >>> len(kmsim.plots.worst_cases(cases, times="n").lines)
    4
    """
    if not isinstance(cases, WorstCases):
        raise InputError("give the result of kmsim.worst_cases")
    frame = _Frame(scale, times, measure_named(cases.measure))
    math = switch(math, "math")
    ax = axes_or_new(ax)

    # The dashes often lie on these lines, which are pale and wide to show from under them.
    pale: dict[str, Any] = {"linestyle": "-", "alpha": 0.45}
    for label, values, style in (
        (r"$\ell^\infty$", cases.linf, {"color": VERMILION, "linewidth": 4.5} | pale),
        (r"$\ell^\infty$, affine", cases.linf_affine, {"color": VERMILION, "linestyle": "--"}),
        ("Hilbert", cases.hilbert, {"color": BLUE, "linewidth": 2.5} | pale),
        ("Hilbert, affine", cases.hilbert_affine, {"color": BLUE, "linestyle": ":"}),
    ):
        if values is not None:
            curve = frame.visible(read_curve(np.column_stack([cases.n, values]), label))
            ax.plot(*frame.points(curve), label=label, marker=_lone_marker(curve), **style)
    set_title(ax, cases.scheme.name, math)
    frame.finish(ax)
    assumed = phrases(cases.question).values() if cases.question else [f"{cases.setting} setting"]
    add_legend(ax, title=markup(", ".join(assumed)))
    return ax
