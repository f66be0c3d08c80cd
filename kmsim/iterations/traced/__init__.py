"""A user's own loop, as a scheme.

The loop is run on many trials (`trials`, `survey`). Its weights are read from a run that does not
stop (`reading`). Every other run must make the points that those weights predict, until it stops
(`agreement`). So must the runs in which one of its comparisons is reversed (`watched`).
`examination` puts these together, and `outputs` looks at what the loop hands out.
"""

import inspect

import numpy as np

from ..._support.base import Array, InputError, excerpt, switch
from ..._support.notices import notify
from ..general import Tabled
from ..rule import WITH_ANCHOR, Scheme
from .exact import exact_rows
from .examination import Findings, examine
from .outputs import on_outputs
from .repeats import Repeats, find_repeats
from .running import Method
from .survey import SEVERAL_MAPS

_AT_ONCE = 50  # steps that `trace` itself follows
_USUAL_CALLS = 4  # with `reuse`, the most calls at each point that are expected
_STANDSTILL = 1000  # with `reuse`, this many calls without a new point mean that none will come


class _Traced(Tabled):
    """The rule of a loop, which is followed further whenever more rows are asked for."""

    signed = True

    def __init__(self, method: Method, starts: int, reuse: bool) -> None:
        self._method = method
        self.starts = starts
        self._reuse = reuse
        self._exact = np.empty((0, 0), object)
        self._told: set[str] = set()
        self._follow(_AT_ONCE)
        is_clear = self._findings.fault is None and not self._findings.has_unclear_result
        if is_clear and (notice := on_outputs(method, self._findings.main)):
            notify(notice)

    @property
    def calls_per_iteration(self) -> None:
        return None

    def _follow(self, reach: int) -> None:
        self._findings: Findings = examine(self._method, self.starts, reach)
        self._repeats = self._repeats_in(self._findings.rows)
        self._rows = self._repeats.rows if self._reuse else self._findings.rows
        self.revisits = len(self._repeats.kept) < len(self._repeats.first)
        if self._findings.ends:
            self.horizon = len(self._rows) - 1

    def _repeats_in(self, rows: Array) -> Repeats:
        return find_repeats(
            rows, self.starts, self._findings.main.maps, self._findings.script.noise
        )

    def last(self, n: int) -> int:
        while len(self._rows) <= min(n, self.horizon):
            if self._findings.fault is not None:
                raise InputError(self._findings.fault)
            if self._findings.sound - self._repeats.kept[-1] > _STANDSTILL:
                raise InputError(
                    f"with reuse=True the method gets no further than n = {len(self._rows) - 1}: "
                    "it keeps calling T at points where it has been"
                )
            calls_a_step = self._findings.sound / len(self._rows)
            ahead = min(2 * len(self._rows), 1000)  # rows are often asked for in turn
            reach = calls_a_step * (max(n, ahead) + 1)
            if calls_a_step > _USUAL_CALLS:  # go on by degrees, for it may be a standstill
                reach = min(reach, 2 * self._findings.sound)
            self._follow(int(reach))
        self._give_notices()
        return super().last(n)

    def _give_notices(self) -> None:
        """Each is given once. That on repeats does not change as the loop is followed further."""
        notices = list(self._findings.notices)
        if not self._reuse:
            notices += _repeats_in_words(self._repeats.first[: self._findings.script.calls])
        for notice in notices:
            if notice not in self._told:
                self._told.add(notice)
                notify(notice)

    def row(self, n: int, exact: bool) -> Array:
        if n >= len(self._rows):
            self.last(n)
        if n > self.horizon:
            raise InputError(f"the method ends at n = {self.horizon}, before the horizon {n}")
        if not exact:
            return self._rows[n, : self.starts + n].copy()
        if len(self._exact) <= n:
            self._exact = self._exact_rows(n)
        return self._exact[n, : self.starts + n].copy()

    def _exact_rows(self, n: int) -> Array:
        findings = self._findings
        count = 1 + (self._repeats.kept[n] if self._reuse else n)
        floats = findings.rows[:count, : self.starts + count - 1]
        rows = exact_rows(self._method, findings.main, floats, findings.script.noise)
        if not self._reuse:
            return rows
        repeats = self._repeats_in(rows)
        if repeats.first != self._repeats.first[:count]:
            raise InputError("two points of the method are equal in floats, but not exactly")
        return repeats.rows


def _repeats_in_words(first: list[int]) -> list[str]:
    """The notice, if there are repeats. It names those up to `_AT_ONCE`, or else the first."""
    steps = [step for step, earlier in enumerate(first) if earlier != step]
    if not steps:
        return []
    further = [str(step) for step in steps[1:] if step <= _AT_ONCE]
    shown = ", ".join(further if len(further) <= 5 else [*further[:5], "…"])
    also = f" (further repeats: {shown})" if further else ""
    return [
        f"step {steps[0]} calls T at the same point as step {first[steps[0]]}{also}; each call "
        "counts as a step. To count each point once, give reuse=True (--reuse)"
    ]


def _check_arguments(method: Method, anchor: bool) -> None:
    """If the method needs more than it will be given, show how to bind the rest."""
    if not callable(method) or inspect.iscoroutinefunction(method):
        raise InputError(f"expected a function method(T, x0), not {excerpt(method)}")
    given = ["T", "x0", "u"] if anchor else ["T", "x0"]
    listed = ", ".join(given)
    try:
        signature = inspect.signature(method, follow_wrapped=False)
    except (TypeError, ValueError):  # compiled code may have none
        return
    name = getattr(method, "__name__", "method").replace("<lambda>", "method")
    try:
        bound = signature.bind_partial(*given).arguments
    except TypeError:
        raise InputError(f"{name}{signature} cannot be called as method({listed})") from None
    missing = [
        parameter.name
        for parameter in signature.parameters.values()
        if parameter.name not in bound
        and parameter.default is parameter.empty
        and parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    ]
    if missing:
        values = ", ".join(f"{parameter}=..." for parameter in missing)
        or_anchor = "" if anchor else f". If {missing[0]} is an anchor, give anchor=True (--anchor)"
        raise InputError(
            f"{name} is called as method({listed}), but also needs {', '.join(missing)}. Bind "
            f"the rest, as in lambda {listed}: {name}({listed}, {values}){or_anchor}. "
            + SEVERAL_MAPS
        )


def trace(method: Method, *, reuse: bool = False, anchor: bool = False) -> Scheme:
    """The scheme of your own loop.

    Its iterates are the points at which the loop calls T, and then the last point in whatever it
    returns. So n counts calls of T. A stopping rule, logging and error handling are not part of
    the scheme. A loop whose weights depend on the data is refused. For several maps, or for other
    points such as a running mean, see `analyze`.

    The loop is run about a hundred times on made-up inputs, with its output discarded. That is a
    test and not a proof.

    Parameters
    ----------
    method : function or generator function
        Called as `method(T, x0)`, where x0 is a vector or a number. It need not end.
    reuse : bool
        A second call of T at one point is not a step. Without this it is, and gets a notice.
    anchor : bool
        Call `method(T, x0, u)`, where u is a second starting point.

    Returns
    -------
    Scheme

    Examples
    --------
    >>> from kmsim import trace
    >>> def solve(g, x, tol=1e-8):
    ...     for k in range(100):
    ...         old, x = x, (x + g(x)) / 2
    ...         if abs(x - old) < tol:
    ...             return x, k
    ...     raise RuntimeError("no convergence")
    >>> trace(solve).weights(2)
    array([0.25, 0.25, 0.5 ])
    """
    reuse = switch(reuse, "reuse")
    anchor = switch(anchor, "anchor")
    _check_arguments(method, anchor)
    rule = _Traced(method, 2 if anchor else 1, reuse)
    rule.last(_AT_ONCE)
    name = getattr(method, "__name__", "method")
    return Scheme(rule, name + WITH_ANCHOR if anchor else name)
