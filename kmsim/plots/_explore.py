"""A page to play with: one HTML file, which holds its numbers, its style and its script."""

import html
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from importlib.resources import files
from string import Template

from .._bounds.assumptions import departures, in_words, setting_of, size_of, spelled
from .._files.paths import FilePath
from .._files.writing import writing
from .._support.base import InputError, counted, excerpt, whole
from .._support.pickles import Stored
from ..iterations.rule import Scheme, rule_of
from ..iterations.words import scheme_of
from ..question import Question
from ._explore_numbers import numbers_of

Schemes = Scheme | str | Iterable[Scheme | str] | Mapping[str, Scheme | str]

LIMIT = 40  # the file grows as n³, and beyond this the table's cells are too small to pick
EXPLAINED = ("diameter", "radius", "lipschitz")  # the page's sentences are true of these alone
_INSTEAD = {
    "geometry": "Leave the geometry out: the page has a switch for Hilbert space",
    "measure": "Leave the measure out: the page shows the residual",
}


@dataclass(frozen=True, repr=False)
class Page(Stored):
    """The result of `explore`. As the last value of a notebook's cell, it shows itself.

    Attributes
    ----------
    html : str
        The whole document. It loads nothing else.
    summary : str
        Its schemes and its question, in words.
    """

    html: str
    summary: str

    def save(self, path: FilePath) -> None:
        """Write the page to a file, which appears whole or not at all.

        Parameters
        ----------
        path : str or Path
            Such as "tight.html".

        Examples
        --------
        >>> from pathlib import Path
        >>> from tempfile import TemporaryDirectory
        >>> from kmsim import plots
        >>> with TemporaryDirectory() as folder:
        ...     plots.explore("km:1/2", 2).save(f"{folder}/tight.html")
        ...     print(Path(folder, "tight.html").read_bytes()[:15])
        b'<!doctype html>'
        """
        with writing(path) as file:
            file.write(self.html.encode())

    def _repr_html_(self) -> str:
        """A frame keeps the page's names and styles apart from the notebook's, and other pages'."""
        return (
            '<iframe title="The worst case of a fixed-point iteration" '
            f'style="width: 100%; height: 800px; border: 0" srcdoc="{html.escape(self.html)}">'
            "</iframe>"
        )

    def __repr__(self) -> str:
        return f"Page of {self.summary}"


def _labelled(schemes: Schemes) -> list[tuple[str, Scheme]]:
    if isinstance(schemes, Mapping):
        labelled = [(str(label), scheme_of(each)) for label, each in schemes.items()]
    else:
        given = (
            [schemes] if isinstance(schemes, str) or not isinstance(schemes, Iterable) else schemes
        )
        labelled = [(each.name, each) for each in map(scheme_of, given)]
    if not labelled:
        raise InputError("the page needs at least one scheme")
    return labelled


def _require_explained(question: Question) -> None:
    if not isinstance(question, Question):
        raise InputError(f"expected a Question, not {excerpt(question)}")
    for name in departures(question):
        if name not in EXPLAINED:
            advice = _INSTEAD.get(name, "For that, use `Question.worst` or `kmsim bounds`")
            raise InputError(
                "the page takes a diameter or a radius, and a Lipschitz constant, "
                f"but not {name} = {spelled(getattr(question, name))}. {advice}"
            )
    if size_of(question) == 0:
        raise InputError(f"with a {setting_of(question)} of 0 nothing moves. Give a positive one")


def _require_means(name: str, scheme: Scheme, n: int) -> None:
    """The page explains iterates that are means of x⁰ and the images, as the paper's are."""
    rule = rule_of(scheme)
    if rule.starts > 1:
        fault = "has an anchor of its own"
    elif rule.matrix(n).min() < 0:
        fault = "has negative weights"
    else:
        return
    raise InputError(
        f"{name} {fault}, and the page shows only averages of the start and the images. "
        "For its extremal map, use `Question.worst` or `kmsim tight`"
    )


def _sentences(question: Question) -> dict[str, str]:
    """The parts of the page's text that depend on the question."""
    size, L = spelled(getattr(question, setting_of(question))), spelled(question.lipschitz)
    kind = "nonexpansive" if question.lipschitz == 1 else f"{L}-Lipschitz"
    cost = "d(i−1, j−1)" if question.lipschitz == 1 else f"{L} · d(i−1, j−1)"
    if question.radius is None:
        assumed = f"map of a convex set of diameter {size} into itself"
        cost += f" but at most {size}" if question.lipschitz > 1 else ""
        cost += f", or {size} if i or j is 0"
        scaled = (
            f"its set has diameter {size}: a ball about its fixed point, or the shift's simplex"
        )
    else:
        assumed = f"map with a fixed point within {size} of the start"
        cost += ", or from the start the cost of going by way of the fixed point"
        scaled = f"the start lies at a distance of {size} from a fixed point"
    ordinary = f"Each ordinary map is rescaled so that {scaled}."
    if question.lipschitz < 1:
        ordinary += f" A rotation and a shift are left out, since they are not {kind}."
    return {"kind": kind, "assumed": assumed, "cost": cost, "ordinary": ordinary}


def _source(suffix: str) -> str:
    return files(__package__).joinpath(f"_explore.{suffix}").read_text(encoding="utf-8")


def explore(schemes: Schemes, n: int, question: Question | None = None) -> Page:
    """A page on which to move through the bounds d(m,n), and see a map attain them.

    It shows the weights, the table d, each pair's optimal plan and potential, and the residuals
    beside those of Hilbert space and of ordinary maps. It needs no network and no server.

    Parameters
    ----------
    schemes : Scheme or str, or a list of them, or a dict of labelled ones
        Their weights must not be negative, and they must have no anchor of their own.
    n : int
        The horizon, from 1 to 40.
    question : Question, optional
        It may state a diameter or a radius, and a Lipschitz constant. By default it is the
        paper's: a nonexpansive map of a set of diameter 1.

    Returns
    -------
    Page
        `save(path)` writes it as one HTML file, and a notebook shows it.

    References
    ----------
    Bravo, Champion and Cominetti, *Universal bounds for fixed point iterations via optimal
    transport metrics*, Theorems 1.1 and 3.1.

    Examples
    --------
    >>> from kmsim import plots
    >>> plots.explore(["km:1/2", "halpern:n/(n+2)"], 3)
    Page of 2 schemes up to n = 3, in any norm, for diameter 1, L = 1
    """
    n = whole(n)
    if n == 0:
        raise InputError("the page compares two iterates, so it needs a horizon n of at least 1")
    if n > LIMIT:
        raise InputError(
            f"the page holds every pair of iterates, so its horizon is at most {LIMIT}, not "
            f"{excerpt(n)}. For longer ones, use `plots.rates` or `kmsim tight`"
        )
    question = Question(diameter=1) if question is None else question
    _require_explained(question)
    labelled = _labelled(schemes)
    for name, scheme in labelled:
        _require_means(name, scheme, n)

    numbers = [numbers_of(name, scheme, n, question) for name, scheme in labelled]
    data = json.dumps(numbers, separators=(",", ":"), allow_nan=False)
    document = Template(_source("html")).substitute(
        {key: html.escape(text) for key, text in _sentences(question).items()},
        style=_source("css"),
        script=_source("js"),
        data=data.replace("<", r"\u003c"),  # so that no name can close the element that holds it
    )
    return Page(document, f"{counted(len(labelled), 'scheme')} up to n = {n}, {in_words(question)}")
