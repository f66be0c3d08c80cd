"""Curves against n: bounds, runs and worst cases."""

from collections.abc import Iterable, Mapping
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from .._bounds.assumptions import GEOMETRIES, Assumptions, phrases
from .._bounds.bounds import Bounds
from .._curves.curve import Curve, from_zero
from .._curves.naming import in_one_count
from .._geometries import geometry_of
from .._geometries.side_by_side import WorstCases
from .._support.base import Array, InputError, excerpt, switch
from .._support.notices import notify
from ..answer import Answer
from ..comparison.replicates import Replicates
from ..comparison.report import Report
from ..iterations.measures import DISTANCE, RESIDUAL, Measure, measure_named
from ._frame import Frame, factor_of
from ._legend import add_legend
from ._series import Series, read_curve
from ._style import BLUE, MARKERS, VERMILION, axes_or_new, ink, keep_dashes
from ._text import markup, set_title, state
from ._worst import curves_in, draw_around, draw_asymptotes, lines_of, title_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Worst = Curve | Answer

_ROUNDING = 1e-14  # some fifty units in the last place of a run's largest residual
_BAND = 2  # standard errors on each side of a mean: about 95% at each n


def _labelled(curves: Any, what: str) -> dict[object, Any]:
    is_data_frame = hasattr(curves, "columns") and hasattr(curves, "items")
    if not isinstance(curves, Mapping) and not is_data_frame:
        raise InputError(f"give {what}a dict from labels to curves, such as {{'mine': curve}}")
    return dict(curves.items())


def _lines(label: object, curve: object) -> dict[object, Series]:
    return lines_of(label, curve) if isinstance(curve, Curve) else {label: read_curve(curve, label)}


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


def _curves_of(bounds: object, measure: Measure) -> tuple[dict[object, Any], dict[object, Series]]:
    """The bounds and the runs that the first argument of `rates` holds."""
    if not isinstance(bounds, Report | Bounds | Replicates):
        return _labelled(bounds, "Curves, Answers, a Report, a Bounds, or "), {}
    scheme = bounds.run.scheme if isinstance(bounds, Report) else bounds.scheme
    name = scheme.name
    bound, run = _held(bounds, measure)
    runs: dict[object, Series] = {} if run is None else {name: read_curve(run, name)}
    of_any_norm = getattr(bounds, "of_any_norm", None)
    return {name: from_zero(bound, bounds.question, scheme, of_any_norm)}, runs


def _measure_of(bounds: object, given: str | None) -> Measure:
    """Curves and Replicates know what they measure. A Report or a Bounds holds both measures."""
    results = bounds.values() if isinstance(bounds, Mapping) else [bounds]
    questions = [each.question for each in results if isinstance(each, Curve | Replicates)]
    own = {question.measure for question in questions if isinstance(question, Assumptions)}
    named = own if given is None else own | {given}
    if isinstance(bounds, Mapping) and len(named) > 1:
        raise InputError("the residual and the distance do not share an axis: draw them apart")
    return measure_named(given or min(own, default=RESIDUAL.name))


def _at_the_top(run: Series, places: Array) -> Array:
    """If a run zigzags, each place moves to the higher of itself and the one before."""
    rises = np.diff(run.values) > 0
    zigzags = len(run.n) > len(places) and (rises[1:] != rises[:-1]).mean() > 0.5
    if not zigzags:
        return places
    before = np.maximum(places - 1, 0)
    return np.unique(np.where(run.values[before] > run.values[places], before, places))


def _marks(run: Series, bound: Series | None, frame: Frame) -> Series:
    """The points of a run that get a marker: a few, and the worst one if it exceeds its bound."""
    # A residual that is zero but for rounding would flatten the rest of the picture.
    floor = _ROUNDING * np.fmax.reduce(run.values, initial=0)
    if bound is not None:
        floor = np.fmin.reduce(bound.values / 2, initial=floor)
    run = run.at(run.values >= floor)
    places = _at_the_top(run, frame.evenly_spaced(run.n))
    if bound is not None:
        _, in_run, in_bound = np.intersect1d(run.n, bound.n, return_indices=True)
        excess = np.nan_to_num(np.log(run.values[in_run]) - np.log(bound.values[in_bound]))
        if excess.max(initial=0) > 1e-9:  # less is rounding, and could not be seen
            places = np.union1d(places, in_run[excess.argmax()])
    return run.at(places)


def _lone_marks(curve: Series) -> dict[str, Any]:
    """A line would not show a point that has a gap on both sides."""
    shown = np.pad(np.isfinite(curve.values), 1)
    is_alone = shown[1:-1] & ~shown[:-2] & ~shown[2:]
    return {"marker": "_", "markevery": is_alone} if is_alone.any() else {"marker": ""}


def _draw_run(
    ax: "Axes", frame: Frame, label: str, marks: Series, bound: Series | None, marker: str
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


def _draw_band(ax: "Axes", frame: Frame, replicates: Replicates, color: Any) -> None:
    """The band about the mean. One run has none."""
    n, mean = frame.visible(read_curve(replicates.mean, "the mean"))
    width = _BAND * replicates.standard_error[n.astype(int)]
    low, high = (frame.points(Series(n, mean + side * width))[1] for side in (-1, 1))
    ax.fill_between(n, low, high, color=color, alpha=0.25, linewidth=0)


def _floor_under(
    curves: list[Series], question: object, frame: Frame, measure: Measure
) -> tuple[str, Series]:
    """(its label, the question's floor up to the last n of these curves)."""
    if not isinstance(question, Assumptions):
        raise InputError(f"`floor` is the Question whose floor to draw, not {excerpt(question)}")
    if measure.name != question.measure:
        raise InputError(
            f"the curves are of the {measure.name}, and the question in `floor` is about "
            f"the {question.measure}"
        )
    last = max((int(curve.n.max(initial=0)) for curve in curves), default=0)
    values = geometry_of(question).floor.curve(question, last)
    label = f"floor in {GEOMETRIES[question.geometry]}"
    return label, frame.visible(read_curve(values, label))


def rates(
    bounds: Worst | Iterable[Worst] | Mapping[str, Any] | Report | Bounds | Replicates,
    measured: Mapping[str, Any] | None = None,
    ax: "Axes | None" = None,
    *,
    scale: str = "loglog",
    times: str | None = None,
    math: bool = False,
    measure: str | None = None,
    floor: Assumptions | None = None,
    asymptote: bool = False,
) -> "Axes":
    r"""Residuals against n: bounds as lines, and runs as markers.

    A `Curve` names its geometry and length, and an enclosure is drawn as a band. If its horizons
    sample a zigzag, each side of that gets a line. Any other curve is a sequence from n = 0, a
    pair of n and values, a list of (n, value) pairs, a dict from n to values, or a pandas Series
    indexed by n. Values that a logarithmic axis cannot show (0, NaN) are left out.
    A long run gets some thirty markers, on the upper side of any zigzag, and one more where it
    exceeds its bound the most.

    Parameters
    ----------
    bounds : Curve, Answer, a list of those, Report, Bounds, Replicates, or dict of labelled curves
        A Report brings its run along, and Replicates their mean, in a band of two standard errors
        on each side. A pandas DataFrame serves as a dict.
    measured : dict from labels to curves, optional
        The runs. A label that is in both dicts gets one colour and one entry in the legend.
    ax : matplotlib axes, optional
        Where to draw. Colours, dashes and markers follow their property cycle.
    scale : "loglog", "semilog" or "linear"
        A power of n is straight on the first, and a contraction's Lⁿ on the second.
    times : formula in n, optional
        Multiply every curve by this, such as "sqrt(n)" or "n/log(n)", so that its rate is level.
    math : bool
        Whether `$…$` in a label is a formula. All else in a label stays text, under LaTeX too.
    measure : "residual" or "distance"
        What the curves are: ‖xⁿ − T xⁿ‖ or ‖xⁿ − x*‖. It names the axis, and chooses among the
        curves of a Report or a Bounds. By default it is the curves' own, or else the residual.
    floor : Question, optional
        Also draw its floor, which no method can beat, as far as the curves go.
    asymptote : bool
        Also draw the law of each Curve that has one, as a thin line with its formula.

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
    math, asymptote = switch(math, "math"), switch(asymptote, "asymptote")
    results = curves_in(bounds)
    what = _measure_of(results, measure)
    given, runs = _curves_of(results, what)
    curves, per = in_one_count({name: x for name, x in given.items() if isinstance(x, Curve)})
    if asymptote and not curves:
        notify("only a Curve has an asymptote to draw, and `Question.rates` gives one")
    is_yielded = any(curve.scheme is None for curve in curves.values())
    counted = "iteration $n$" if curves and per == "iteration" else "$n$"
    if per == "call" and any(isinstance(x, Curve) and x.per != per for x in given.values()):
        counted = "calls of $T$, $n$"
    frame = Frame(scale, factor_of(times), r"\|v_n\|" if is_yielded else what.latex, counted)

    lines_by_name = {name: _lines(name, curve) for name, curve in (given | curves).items()}
    lines = {label: line for each in lines_by_name.values() for label, line in each.items()}
    owners = {next(iter(lines_by_name[name])): curve for name, curve in curves.items()}
    if measured is not None:
        for name, run in _labelled(measured, "`measured` as ").items():
            runs |= _lines(name, run)
    labels = {name: markup(name, math) for name in lines | runs}
    every = [*lines.values(), *runs.values()]
    under = None if floor is None else _floor_under(every, floor, frame, what)
    ax = axes_or_new(ax)

    for (name, label), marker in zip(labels.items(), cycle(MARKERS)):
        bound = frame.visible(lines[name]) if name in lines else None
        if name in runs:
            marks = _marks(frame.visible(runs[name]), bound, frame)
            _draw_run(ax, frame, label, marks, bound, marker)
        elif bound is not None:
            ax.plot(*frame.points(bound), label=label, **_lone_marks(bound))
        keep_dashes(ax)
        color = ax.lines[-1].get_color()
        if replicates and name == replicates.scheme.name:
            _draw_band(ax, frame, replicates, color)
        if name in owners:
            draw_around(ax, frame, owners[name], color)
    if asymptote:
        draw_asymptotes(ax, frame, curves.values())
    if under is not None:
        label, curve = under
        thin: dict[str, Any] = {"color": ink(ax, 1), "linewidth": 0.8, "linestyle": "--"}
        ax.plot(*frame.points(curve), label=label, **_lone_marks(curve), **thin)
    frame.finish(ax)
    state(ax, title_of([*curves.values()]) if curves else "")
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
    frame = Frame(scale, factor_of(times), measure_named(cases.measure).latex)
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
            ax.plot(*frame.points(curve), label=label, **_lone_marks(curve), **style)
    set_title(ax, cases.scheme.name, math)
    frame.finish(ax)
    assumed = phrases(cases.question).values() if cases.question else [f"{cases.setting} setting"]
    add_legend(ax, title=markup(f"worst cases for {', '.join(assumed)}"))
    return ax
