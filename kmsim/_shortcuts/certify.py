"""A certificate, in either geometry."""

from .._bounds.assumptions import GEOMETRIES, Number
from .._files.paths import FilePath
from .._geometries import geometry_named
from .._questions.question import ask
from .._support.base import choice
from ..iterations.rule import Scheme
from ..iterations.steps import Step


def certify(
    scheme: Scheme,
    n: int,
    path: FilePath,
    lipschitz: Number = 1,
    *,
    setting: str | None = None,
    errors: Step = 0,
    averaged: Number = 1,
    measure: str = "residual",
    geometry: str = "linf",
) -> None:
    """Write a proof of a worst-case bound in rational arithmetic, for `verify`.

    Over all normed spaces the proof is a transport plan and a potential for each d(m,k). It shows
    that every d, R and r up to n holds and is attained. In Hilbert space it is a list of
    multipliers λ, μ ≥ 0 such that, for all vectors,

        ‖xⁿ − T xⁿ‖² ≤ Σ μ ‖a − b‖² + Σ λᵢⱼ (‖T xⁱ − T xʲ‖² − L² ‖xⁱ − xʲ‖²),

    where the setting and the errors bound each ‖a − b‖. That shows an upper bound at n.

    This is a shortcut for `Question.certify`, which takes every assumption.

    Parameters
    ----------
    scheme : Scheme
        Its weights must be rational. It may have an anchor, and negative weights.
    n : int
        The horizon, at most 100.
    path : str or Path
        The JSON file to write. It appears whole or not at all.
    lipschitz, errors, averaged
        As in `bounds`.
    setting : {"diameter", "radius"}, optional
        By default "diameter" for "linf", as in `bounds`, and "radius" for "hilbert", as in
        `hilbert_bound`.
    measure : {"residual", "distance"}
        What is bounded. The distance to x* needs the radius setting, in which a "linf"
        certificate always proves both.
    geometry : {"linf", "hilbert"}
        All normed spaces, of which ℓ∞ is the worst, or Hilbert spaces.

    Warns
    -----
    UserWarning
        If a Hilbert bound is not known to lie within 1e-5 of the worst case, relatively.

    Raises
    ------
    SolverError
        If double precision gives no Hilbert proof. Nothing is written then.

    References
    ----------
    Bravo, Champion and Cominetti, *Universal bounds for fixed point iterations via optimal
    transport metrics*, Theorems 1.1 and 3.1.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from kmsim import certify, halpern, verify
    >>> with TemporaryDirectory() as folder:
    ...     certify(halpern("n/(n+1)"), 4, f"{folder}/proof.json", geometry="hilbert")
    ...     proved = verify(f"{folder}/proof.json")
    >>> round(float(proved.bound), 5)
    0.2
    """
    if setting is None:
        setting = geometry_named(choice(geometry, GEOMETRIES, "geometry")).usual_setting
    question = ask(
        lipschitz, setting, errors, averaged=averaged, measure=measure, geometry=geometry
    )
    question.certify(scheme, n, path)
