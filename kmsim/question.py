"""`Question`: the assumptions, with all that can be asked under them."""

from collections.abc import Callable, Collection, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, Self

from numpy.typing import ArrayLike

from ._bounds.assumptions import GEOMETRIES, Assumptions, Number, amended
from ._bounds.bounds import Bounds, bounds_under
from ._bounds.residuals import residuals_under
from ._curves.curve import Curve
from ._design.optimize import Design, best_scheme
from ._design.sweep import Sweep, sweep_under
from ._files.paths import FilePath
from ._geometries import geometry_of
from ._geometries.rates import rates_under
from ._geometries.restricted import among_affine_maps, in_dimension
from ._geometries.side_by_side import WorstCases, worst_cases_under
from ._hilbert.enclosure import LIMIT
from ._proofs.certify import certify_under
from ._support.base import Array, InputError, excerpt, switch, whole
from ._support.norms import Norm
from ._support.notices import notify
from ._support.numbers import positive
from .answer import Answer
from .comparison.claims import check_answer, compare_under
from .comparison.logged import check_log
from .comparison.recorded import check_recording
from .comparison.report import Report
from .construction.case import SchemeCase
from .iterations.rule import Scheme
from .iterations.runner import Run
from .iterations.words import scheme_of


@dataclass(frozen=True, kw_only=True, repr=False)
class Question(Assumptions):
    """What is assumed of a map, and what is measured. Its methods answer that for any scheme.

    Lengths, errors and answers are in your own units. A question is frozen, and it compares,
    prints and pickles.

    Parameters
    ----------
    geometry : "linf" or "hilbert"
        Any normed space, of which ℓ∞ is the worst; or a Hilbert space.
    radius, diameter : number
        At most one of them. x⁰ and any anchor lie within `radius` of a fixed point x*; or they and
        all images lie within `diameter` of each other. With neither, the radius is ½.
    lipschitz : number
        The Lipschitz constant L of the map.
    averaged : number in (0, 1]
        The θ in T = (1 − θ) I + θ N. Then L and the diameter describe N, while the errors and the
        answers are T's.
    errors : any form that a step takes
        ε₁, ε₂, …: the scheme is given a point within εₖ₊₁ of T xᵏ, which an adversary chooses.
    noise : any form that a step takes
        σ₁, σ₂, …: zero-mean noise eₖ is added to the images, with E ‖Σ aₖ eₖ‖ ≤ (Σ aₖ² σₖ²)^½ for
        all fixed a. An answer is then an upper bound on an expectation.
    measure : "residual" or "distance"
        The true residual ‖xⁿ − T xⁿ‖; or ‖xⁿ − x*‖, which needs a radius.

    Examples
    --------
    >>> from kmsim import Question, krasnoselskii
    >>> Question(radius=1).worst(krasnoselskii(0.5), 2)
    1.25: the residual of km:0.5 at n = 2, in any norm, for radius 1, L = 1 (attained)
    """

    def replace(self, **changes: object) -> Self:
        """The same question, with some assumptions changed.

        Parameters
        ----------
        **changes
            As for `Question`. A new length takes the place of the old one, of either kind.

        Returns
        -------
        Question

        Examples
        --------
        >>> from kmsim import Question
        >>> Question(lipschitz=0.9).replace(geometry="hilbert", diameter=2)
        Question(geometry='hilbert', diameter=2.0, lipschitz=0.9)
        """
        return amended(self, **changes)

    def curve(self, scheme: Scheme | str, n: int) -> Array:
        """The worst case at x⁰..xⁿ.

        In any norm Halpern's scheme, and Krasnoselskii's with steps of at least 0.05, reach
        n = 10⁶ and beyond, and others some thousands. In Hilbert space each horizon without a
        closed form takes a program of its own. The last is solved, and all up to 100; or up to
        60 with a diameter, errors or an anchor. Others get the bound of any norm, with a notice.
        `rates` gives only values of the question asked.

        Parameters
        ----------
        scheme : Scheme or str
            The iteration, or its word on the command line, such as "km:1/2".
        n : int
            The horizon: the last iterate is xⁿ.

        Returns
        -------
        array (n+1,)

        References
        ----------
        Bravo, Champion and Cominetti, *Universal bounds for fixed point iterations via optimal
        transport metrics*, Theorem 1.1.

        Examples
        --------
        >>> from kmsim import Question, halpern
        >>> Question(geometry="hilbert").curve(halpern("n/(n+1)"), 3)
        array([1.        , 0.5       , 0.33333333, 0.25      ])
        """
        if self.geometry == "linf":  # a Curve's other arrays would only take memory
            return residuals_under(scheme_of(scheme), whole(n), self)
        return marked_curve(self, scheme, n).values

    def rates(self, scheme: Scheme | str, n: int | Iterable[int], per: str = "call") -> Curve:
        """The worst case at several horizons, as a curve that knows its question.

        It holds only values of this question. In Hilbert space those of Halpern's usual steps
        reach n = 10⁷. Beyond n = 100 or 500, other schemes get an enclosure if they have a radius.

        Parameters
        ----------
        scheme
            As in `curve`.
        n : int, or a list of horizons
            One number means all up to it. Where each horizon costs a program, it means some
            thirty, evenly spread on a logarithmic axis.
        per : "call" or "iteration"
            What n counts: the calls of T, or the method's own iterations. One of Ishikawa's takes
            two calls.

        Returns
        -------
        Curve
            Give it to `plots.rates` or `tabulate`, or ask for its `asymptote`.

        Examples
        --------
        >>> from kmsim import Question
        >>> curve = Question(diameter=1).rates("ishikawa:1/2,1/2", [1, 2], per="iteration")
        >>> curve.calls, curve.values
        (array([2, 4]), array([0.625  , 0.46875]))
        """
        return rates_under(scheme_of(scheme), n, per, self)

    def steps_needed(
        self, scheme: Scheme | str, tolerance: Number, *, limit: int | None = None
    ) -> int:
        """The first n at which the worst case is at most `tolerance`.

        Beyond the reach of the Hilbert solver it is the n of any norm, and a notice says so.

        Parameters
        ----------
        scheme : Scheme
            The iteration.
        tolerance : number
            What the measure is to reach.
        limit : int
            Where the search ends. By default it goes as far as is quick.

        Returns
        -------
        int

        Raises
        ------
        InputError
            If the search ends first. It gives the smallest bound up to there and its horizon, also
            as its attributes `best` and `n`.

        Examples
        --------
        >>> from kmsim import Question, picard
        >>> q = Question(averaged=0.5, radius=1)
        >>> q.steps_needed(picard(), 0.01)
        8491
        >>> q.replace(geometry="hilbert").steps_needed(picard(), 0.01)
        3679
        """
        return len(curve_until(self, scheme, tolerance, limit)) - 1

    def worst(
        self,
        scheme: Scheme | str,
        n: int,
        *,
        affine: bool = False,
        dimension: int | None = None,
        full: bool = False,
    ) -> Answer:
        """The worst case at xⁿ, with a map that attains it.

        Parameters
        ----------
        scheme, n
            As in `curve`.
        affine : bool
            Only among affine maps. It needs a radius, and exact images.
        dimension : int
            Only among the maps of ℓ∞ with so many coordinates, as in `worst_in_dimension`. Where
            no map is found that attains R(n), the answer is a lower bound.
        full : bool
            Give the map of ℓ∞ a coordinate for every pair, as the paper does.

        Returns
        -------
        Answer
            Its `kind` says whether the value is attained, or only a bound.

        References
        ----------
        Bravo, Champion and Cominetti, *Universal bounds for fixed point iterations via optimal
        transport metrics*, Theorems 1.1 and 3.1. In Hilbert space: Drori and Teboulle,
        *Performance of first-order methods for smooth convex minimization* (2014).

        Examples
        --------
        >>> from kmsim import Question
        >>> answer = Question(radius=0.5).worst("km:1/2", 2)
        >>> answer.value, answer.status, float(answer.run.residuals[2])
        (0.625, 'attained', 0.625)
        >>> Question(radius=0.5).worst("km:1/2", 2, affine=True).value
        0.5
        """
        case = SchemeCase(scheme, whole(n), self)
        affine, full = switch(affine, "affine"), switch(full, "full")
        if [affine, full, dimension is not None].count(True) > 1:
            raise InputError("`affine`, `dimension` and `full` each choose the map: give only one")
        if affine:
            return among_affine_maps(case)
        if dimension is not None:
            return in_dimension(case, whole(dimension, "the dimension", least=1))
        return geometry_of(self).worst(case, full)

    def worst_cases(
        self, scheme: Scheme | str, n: int | Iterable[int], *, limit: int = LIMIT
    ) -> WorstCases:
        """Four worst cases side by side: of all maps or affine ones, in ℓ∞ or in Hilbert space.

        The question's own geometry plays no part.

        Parameters
        ----------
        scheme
            As in `curve`.
        n : int, or a list of horizons
            One number means every horizon up to 20, and then ten in each decade.
        limit : int
            The last horizon at which a semidefinite program is solved; at most 500.

        Returns
        -------
        WorstCases

        Examples
        --------
        >>> from kmsim import Question
        >>> cases = Question(radius=1).worst_cases("halpern:n/(n+1)", [1, 3])
        >>> cases.linf, cases.hilbert
        (array([1.5       , 1.04166667]), array([1. , 0.5]))
        """
        return worst_cases_under(scheme_of(scheme), n, self, whole(limit, "the limit"))

    def optimize(
        self,
        family: str | Callable[..., Scheme],
        n: int,
        start: object = None,
        seconds: Number | None = None,
        *,
        mode: str = "horizon",
    ) -> Design:
        """The scheme of a family with the smallest worst case at xⁿ.

        Ctrl-C ends the search, and returns the best so far. Without that or `seconds`, the result
        is repeatable.

        Parameters
        ----------
        family : "halpern", "km", "mann", or function
            The function makes a scheme from real parameters. Where it raises `InputError`, they
            are out of bounds.
        n : int
            The horizon. A search takes n ≤ 300 for steps, and n ≤ 40 for Mann weights.
        start : optional for a named family
            The result is never worse. For a function: its parameters, as a sequence or a dict.
            For a named family: steps, rows of weights or a Scheme of that family.
        seconds : number
            The time allowed. It is kept to within one evaluation.
        mode : "horizon" or "sequential"
            Minimise the worst case at n alone; or at 1, 2, … with the earlier steps kept.

        Returns
        -------
        Design

        Examples
        --------
        >>> from kmsim import Question, krasnoselskii
        >>> Question(geometry="hilbert").optimize("halpern", 3).status
        'proved optimal among all methods, in Hilbert space'
        >>> best = Question().optimize(krasnoselskii, 1, start={"alpha": 0.2})
        >>> round(best.parameters["alpha"], 5), round(best.value, 9), round(best.ratio, 9)
        (0.5, 0.75, 1.5)
        """
        return best_scheme(family, n, mode, self, start, seconds)

    def sweep(
        self,
        family: str | Callable[..., Scheme],
        grid: Mapping[str, Collection[object]],
        n: int,
        *,
        executor: Executor | None = None,
    ) -> Sweep:
        """The worst case at xⁿ for every combination of the values in `grid`.

        Parameters
        ----------
        family : str or function
            A word such as "km", "halpern" or "ishikawa", or a function that makes a scheme from
            named parameters.
        grid : dict
            For each parameter's name, a list of its values.
        n : int
            The horizon.
        executor : concurrent.futures.Executor, optional
            It is left open. By default the work is shared among threads, one for each core.

        Returns
        -------
        Sweep
            A scheme that fails is recorded there, and the rest go on.

        Examples
        --------
        >>> from kmsim import Question
        >>> Question(geometry="hilbert").sweep("km", {"alpha": [0.5, 1, 2]}, 1).values
        array([0.5, 1. , nan])
        """
        return sweep_under(family, grid, n, self, executor)

    def floor(self, n: int) -> Answer:
        """The residual at xⁿ that no method can beat, with one map that resists them all.

        A method may take any affine combination of x⁰ and the images so far. The floor is exact in
        Hilbert space, and a lower bound in any norm.

        Parameters
        ----------
        n : int
            The horizon.

        Returns
        -------
        Answer

        Raises
        ------
        InputError
            If kmsim has none: with errors, noise or a diameter, or for the distance.

        References
        ----------
        Park and Ryu, *Exact optimal accelerated complexity for fixed-point iterations*, ICML 2022.

        Examples
        --------
        >>> from kmsim import Question
        >>> Question(geometry="hilbert").floor(3).value
        0.25
        """
        return geometry_of(self).floor.answer(self, whole(n))

    def bounds(self, scheme: Scheme | str, n: int, *, exact: bool = False) -> Bounds:
        """The paper's whole table: d(m,k), R(k) and r(k) for all m, k ≤ n, in any norm.

        Parameters
        ----------
        scheme, n
            As in `curve`.
        exact : bool
            Compute with Fractions. A typed 0.3 means 3/10, and an irrational step is refused.

        Returns
        -------
        Bounds

        References
        ----------
        Bravo, Champion and Cominetti, *Universal bounds for fixed point iterations via optimal
        transport metrics*, Theorem 1.1.

        Examples
        --------
        >>> from kmsim import Question, krasnoselskii
        >>> print(Question(diameter=2).bounds(krasnoselskii(0.5), 2, exact=True).distances[1, 2])
        3/4
        """
        if self.geometry != "linf":
            raise InputError(
                f"in {GEOMETRIES[self.geometry]} no one map attains all the bounds, so there is no "
                'table d and no exact arithmetic. Take the geometry "linf"'
            )
        return bounds_under(scheme_of(scheme), whole(n), self, switch(exact, "exact"))

    def check(
        self,
        run: Run | Answer | tuple[Any, ...],
        scheme: Scheme | str | None = None,
        *,
        norm: Norm | str | None = None,
        anchor: ArrayLike | None = None,
        fixed_point: ArrayLike | None = None,
        tolerance: Number | None = None,
    ) -> Report:
        """Hold a run against the bounds, and against the assumptions as far as its points show.

        Under "hilbert" the run must be Euclidean, and is held to the sharper bounds.

        Parameters
        ----------
        run : Run, or Answer, or (points, images), or the result of `read_run`
            A `Run` comes from `iterate`, and an `Answer` stands for the run on its map. Another
            solver's run has a row for each iterate, and is also checked to follow `scheme`. With
            None for the images, they are recovered.
        scheme, norm, anchor
            Only for another solver's run, and as in `iterate`. The norm is by default Euclidean.
        fixed_point : array_like
            x*, to check each ‖xᵏ − x*‖ too. The measure "distance" needs it.
        tolerance : number
            By how much each inequality may fail; by default what the size, the type and the
            digits of the data explain.

        Returns
        -------
        Report

        Examples
        --------
        >>> from kmsim import Question, krasnoselskii
        >>> km = krasnoselskii(0.5)
        >>> q = Question(geometry="hilbert")
        >>> q.check(q.worst(km, 10)).tight
        True
        >>> Question(radius=1).check(([1, 0.5], [0, 0]), km).holds
        True
        """
        run = getattr(run, "answer", None) or run  # of a view, such as a HilbertBound
        if isinstance(run, Run | Answer):
            if not (scheme is None and norm is None and anchor is None):
                raise InputError("a Run knows its scheme, its norm and its anchor: give none")
            if isinstance(run, Answer):
                return check_answer(run, self, tolerance, fixed_point)
            return compare_under(run, self, tolerance, fixed_point)
        if not isinstance(run, tuple) or len(run) not in (2, 3):
            raise InputError(
                "expected the result of iterate, or (points, images), or an Answer, "
                f"not {excerpt(run)}"
            )
        if scheme is None:
            raise InputError("another solver's run needs the scheme that it is said to follow")
        points, images, rounding = (*run, 0)[:3]
        return check_recording(
            points,
            images,
            scheme_of(scheme),
            self,
            norm=2 if norm is None else norm,
            anchor=anchor,
            fixed_point=fixed_point,
            tolerance=tolerance,
            rounding=rounding,
        )

    def check_residuals(
        self,
        residuals: Any,
        scheme: Scheme | str,
        *,
        tolerance: Number | None = None,
        rounding: ArrayLike | Number = 0,
    ) -> Report:
        """Hold a log of residuals ‖xⁿ − T xⁿ‖ against their bounds.

        The log shows nothing else of the run, and the report's notes say what that leaves open.

        Parameters
        ----------
        residuals : sequence, dict or pandas Series
            A sequence starts at n = 0. If only some n were logged, give a dict from n to values,
            or put NaN, None or pandas' NA for the others.
        scheme : Scheme
            The iteration that made the log.
        tolerance
            As in `check`.
        rounding : number or sequence
            The most that a residual is off, such as 5e-7 for six decimals; or that for each one,
            in the order of n. `read_residuals` returns it.

        Returns
        -------
        Report
            Its `run.residuals` are NaN where none was logged.

        Examples
        --------
        >>> from kmsim import Question, krasnoselskii
        >>> q, km = Question(), krasnoselskii(0.5)
        >>> q.check_residuals({10: 0.25}, km).holds
        True
        >>> q.replace(geometry="hilbert").check_residuals({10: 0.25}, km).holds
        False
        """
        return check_log(residuals, scheme_of(scheme), self, tolerance, rounding)

    def certify(self, scheme: Scheme | str, n: int, path: FilePath) -> None:
        """Write a proof of the worst case in rational arithmetic, for `verify`.

        In any norm it shows that every d, R and r up to n holds and is attained. In Hilbert space
        it shows an upper bound at n.

        Parameters
        ----------
        scheme : Scheme
            Its weights must be rational, as must the question's numbers.
        n : int
            The horizon, at most 100.
        path : str or Path
            The JSON file to write. It appears whole or not at all.

        Raises
        ------
        SolverError
            If double precision gives no Hilbert proof. Nothing is written then.

        Examples
        --------
        >>> from tempfile import TemporaryDirectory
        >>> from kmsim import Question, krasnoselskii, verify
        >>> with TemporaryDirectory() as folder:
        ...     Question().certify(krasnoselskii("1/2"), 3, f"{folder}/proof.json")
        ...     print(verify(f"{folder}/proof.json").residuals[3])
        69/128
        """
        certify_under(scheme_of(scheme), whole(n), path, self)


def marked_curve(question: Question, scheme: Scheme | str, n: int) -> Curve:
    """`Question.curve`, with a mark on each value that is only the bound of any norm."""
    curve = geometry_of(question).curve(SchemeCase(scheme, whole(n), question))
    for remark in curve.notes:
        notify(remark)
    return curve


def curve_until(
    question: Question, scheme: Scheme | str, tolerance: Number | None, limit: int | None
) -> Array:
    """Bounds from n = 0 to the n of `steps_needed`."""
    goal = positive(tolerance, "the tolerance")
    last = None if limit is None else whole(limit, "the limit")
    return geometry_of(question).until(scheme_of(scheme), goal, question, last)
