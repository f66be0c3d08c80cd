"""An anchor, averaged maps and the distance to the fixed point: three cases of one model."""

import warnings
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import (
    assert_close,
    error_lists,
    question_in,
    rational_steps,
    schemes,
    signed_schemes,
    slopes,
)
from scipy.optimize import linprog

import kmsim
from kmsim._bounds import definition
from kmsim._bounds.model import model_of
from kmsim.iterations.measures import MEASURES, Measure
from kmsim.iterations.rule import rule_of

pytestmark = pytest.mark.filterwarnings("ignore:these Halpern steps", "ignore:the worst case blows")

ANCHORED = kmsim.halpern("n/(n+2)", anchor=True)
settings = st.sampled_from(["diameter", "radius"])
thetas = st.sampled_from([1, Fraction(1, 2), Fraction(2, 3), Fraction(1, 10)])


@st.composite
def anchored_schemes(draw, longest=6):
    n = draw(st.integers(1, longest))
    if draw(st.booleans()):
        return kmsim.halpern(draw(st.lists(rational_steps, min_size=n, max_size=n)), anchor=True), n
    scheme, n = draw(signed_schemes(longest) | schemes(rational_steps, longest))
    rows = [scheme.weights(k, exact=True) for k in range(n + 1)]
    return kmsim.mann(rows, signed=True, anchor=True), n


@st.composite
def relaxed_schemes(draw, longest=6):
    steps = draw(st.lists(rational_steps, min_size=1, max_size=longest))
    return kmsim.relaxed([2 * step for step in steps]), len(steps)


any_scheme = anchored_schemes() | relaxed_schemes() | signed_schemes(6) | schemes(rational_steps, 6)


def by_duality(scheme, n, lipschitz, setting, errors, theta):
    """(d, R, r), each as the largest value of one coordinate that obeys all that is known.

    There are no nodes, leaves or transports here. The unknowns are the coordinates of x*, x⁰, u,
    of each N xᵏ and of each error.
    """
    star, x0, u, *rest = np.eye(3 + 2 * (n + 1))
    under_n, noise = rest[: n + 1], rest[n + 1 :]
    known = [(e, size) for e, size in zip(noise, errors, strict=False)]
    if setting == "radius":
        known += [(x0 - star, 0.5), (u - star, 0.5)]
    else:
        hull = [x0, u, *under_n]
        known += [(a - b, 1) for i, a in enumerate(hull) for b in hull[:i]]

    def largest(vector):
        rows, limits = map(np.array, zip(*known, strict=True))
        found = linprog(-vector, [*rows, *-rows], [*limits, *limits], bounds=(None, None))
        assert found.success
        return -found.fun

    d, R, r = np.zeros((n + 1, n + 1)), np.zeros(n + 1), np.zeros(n + 1)
    points, used = [], []
    for k in range(n + 1):
        weights, on_u = scheme.weights(k), scheme.anchor_weight(k)
        x = on_u * (u - x0) + weights @ np.array([x0, *used])
        for m, earlier in enumerate(points):
            d[m, k] = d[k, m] = largest(x - earlier)
        if setting == "radius":
            r[k] = largest(x - star)
            known.append((under_n[k] - star, lipschitz * r[k]))
        known += [(under_n[k] - under_n[m], lipschitz * d[m, k]) for m in range(k)]
        under_t = (1 - theta) * x + theta * under_n[k]
        R[k] = largest(x - under_t)
        points.append(x)
        used.append(under_t + noise[k])
    return d, R, r


@pytest.mark.parametrize(
    ("scheme", "options", "value"),
    [
        (ANCHORED, {}, 0.2797006865),
        (ANCHORED, {"setting": "diameter"}, 0.2797006865),
        (ANCHORED, {"lipschitz": 0.9}, 0.1975163851),
        (kmsim.relaxed(1.5), {"averaged": 0.5}, 0.1858677949),
        (kmsim.picard(), {"averaged": 0.5}, 0.1540358755),
        (kmsim.krasnoselskii(0.5), {"lipschitz": 0.9, "measure": "distance"}, 0.95**10 / 2),
        (kmsim.inertial(0.5, 0.25), {"lipschitz": 0.9, "measure": "distance"}, 0.2580798256),
    ],
)
def test_reference_values(scheme, options, value):
    curve = kmsim.residual_bounds(scheme, 10, **{"setting": "radius"} | options)
    assert curve[10] == pytest.approx(value, abs=1e-10)


def test_the_papers_bound_fails_with_an_anchor():
    plain, anchored = (kmsim.halpern("1/3", anchor=anchor) for anchor in (False, True))
    run = kmsim.iterate(lambda x: 1 - x, [0.0], anchored, 1, anchor=[1.0])
    assert run.residuals[1] == 1
    assert kmsim.bounds(plain, 1, exact=True).residuals[1] == Fraction(7, 9)
    assert kmsim.bounds(anchored, 1, exact=True).residuals[1] == 1
    assert kmsim.compare(run, diameter=1).holds


def test_what_the_anchor_adds():
    added = kmsim.residual_bounds(ANCHORED, 1000) - kmsim.residual_bounds(
        kmsim.halpern("n/(n+2)"), 1000
    )
    n = np.arange(1, 1001)
    assert_close(added[1:], 4 / (3 * (n + 1) * (n + 2)), rtol=1e-9)


@given(any_scheme, slopes, settings, error_lists | st.just([0] * 13), thetas)
def test_bounds_against_linear_programs(drawn, lipschitz, setting, errors, theta):
    scheme, n = drawn
    n = min(n, 4)
    d, R, r = by_duality(scheme, n, float(lipschitz), setting, errors, float(theta))
    options = {"lipschitz": lipschitz, "setting": setting, "errors": errors, "averaged": theta}
    close = {"atol": 1e-8, "rtol": 1e-8}
    assert_close(kmsim.residual_bounds(scheme, n, **options), R, **close)
    for exact in False, True:
        table = kmsim.bounds(scheme, n, exact, **options)
        assert_close(table.distances.astype(float), d, **close)
        assert_close(table.residuals.astype(float), R, **close)
        if setting == "radius":
            assert_close(table.to_fixed_point.astype(float), r, **close)
    if setting == "radius":
        assert_close(kmsim.residual_bounds(scheme, n, measure="distance", **options), r, **close)


@pytest.mark.parametrize("setting", ["diameter", "radius"])
@pytest.mark.parametrize(
    ("scheme", "lipschitz", "errors", "theta"),
    [
        (ANCHORED, 0.9, 0.01, 1),
        (ANCHORED, 1, 0, 0.5),
        (kmsim.relaxed(1.5), 1, 0, 0.5),
        (kmsim.relaxed("1+1/n"), 0.9, 0.01, 0.5),
        (kmsim.krasnoselskii("1/(n+1)"), 1, 0, 0.25),
        (kmsim.picard(), 1.05, 0, 0.5),
        (kmsim.ishikawa(0.3, 0.6), 1, 0.01, 0.5),
    ],
)
def test_fast_paths_against_the_definition(scheme, lipschitz, setting, errors, theta):
    question = question_in(setting, lipschitz=lipschitz, errors=errors, averaged=theta)
    model = model_of(rule_of(scheme), question)
    d, R, r, *_ = definition.solve(model, 25)
    options = {"lipschitz": lipschitz, "setting": setting, "errors": errors, "averaged": theta}
    table = kmsim.bounds(scheme, 25, **options)
    assert_close(table.distances, d, atol=1e-11)
    assert_close(table.residuals, theta * R, atol=1e-11)
    assert_close(kmsim.residual_bounds(scheme, 25, **options), theta * R, atol=1e-11)
    if setting == "radius":
        assert_close(table.to_fixed_point, r, atol=1e-11)


@given(any_scheme, slopes, settings, error_lists | st.just(0), thetas)
def test_the_extremal_map_attains_everything(drawn, lipschitz, setting, errors, theta):
    scheme, n = drawn
    options = {"lipschitz": lipschitz, "errors": errors, "averaged": theta}
    p = kmsim.extremal(scheme, n, setting=setting, **options)
    run = kmsim.iterate(p.map, p.x0, scheme, n, p.norm, errors=p.errors, anchor=p.anchor)
    if setting == "diameter":
        assert kmsim.compare(run, diameter=1, **options).tight
    else:
        report = kmsim.compare(run, radius=0.5, fixed_point=p.fixed_point, **options)
        assert report.tight
        assert report.fixed_point_gap <= report.tolerance


def test_a_false_claim_of_averagedness_fails():
    """A rotation by a right angle is nonexpansive, and its residuals are even within the bounds."""
    quarter_turn = kmsim.maps.rotation(np.pi / 2)
    scheme = kmsim.krasnoselskii(0.5)
    run = kmsim.iterate(quarter_turn.map, quarter_turn.x0, scheme, 5)
    assert kmsim.compare(run, radius=5).holds
    report = kmsim.compare(run, radius=5, averaged=0.5)
    assert [violation.kind for violation in report.violations] == ["lipschitz"]
    assert "‖Nx^0 − Nx^" in str(report)
    assert not kmsim.check(run.points, run.images, scheme, radius=5, averaged=0.5).holds


def test_a_projection_is_half_averaged():
    onto_ball = kmsim.Problem(lambda x: x / max(1, np.linalg.norm(x)), np.array([3.0, 4.0]))
    report = kmsim.simulate(replace(onto_ball, averaged=0.5, radius=4), kmsim.relaxed(1.5), 8)
    assert report.holds
    assert report.residual_bounds[0] == report.run.residuals[0] == 4


def test_simulate_checks_the_distance_to_the_fixed_point():
    problem = kmsim.Problem(lambda x: 0.9 * x, np.ones(1), lipschitz=0.9, fixed_point=np.zeros(1))
    report = kmsim.simulate(problem, kmsim.krasnoselskii(0.5), 10)
    assert report.holds
    assert_close(report.fixed_point_bounds, 0.95 ** np.arange(11), atol=1e-15)
    assert report.fixed_point_gap < 1e-15
    wrong = kmsim.simulate(replace(problem, fixed_point=np.full(1, 2.0)), kmsim.picard(), 10)
    assert [violation.kind for violation in wrong.violations] == ["fixed_point"]


def test_an_anchor_beyond_the_radius_is_named():
    run = kmsim.iterate(lambda x: 0 * x, [1.0], ANCHORED, 3, anchor=[-4.0])
    assert kmsim.compare(run, radius=4).holds
    assert kmsim.compare(run, radius=1).violations[0].kind == "anchor"


def test_steps_needed():
    # Picard on a ½-averaged T is Krasnoselskii ½ on N, whose R(2) is 5/8 and R(3) is 69/128.
    assert kmsim.steps_needed(kmsim.picard(), 0.3, averaged=0.5) == 3
    options = {"radius": 1, "lipschitz": 0.9, "measure": "distance"}
    assert kmsim.steps_needed(kmsim.krasnoselskii(0.5), 0.01, **options) == 90  # 0.95⁹⁰ = 0.0099
    assert kmsim.steps_needed(ANCHORED, 0.275) == 11
    assert kmsim.steps_needed(kmsim.halpern("n/(n+2)"), 0.275) == 10


def test_a_new_measure_needs_only_its_vector(monkeypatch):
    for name, vector in [
        ("step", lambda at: at.point - at.previous),
        ("image", lambda at: at.image - at.fixed_point),
    ]:
        monkeypatch.setitem(MEASURES, name, Measure(name, name, name, name, vector))
    scheme = kmsim.krasnoselskii(0.5)
    # A step is half a residual, and R(3) = 69/128 is the first below 0.6.
    assert kmsim.steps_needed(scheme, 0.3, measure="step") == 4
    curve = kmsim.residual_bounds(scheme, 3, 0.5, setting="radius", measure="image")
    assert_close(curve, 0.25 * 0.75 ** np.arange(4), atol=1e-15)
    assert kmsim.simulate(kmsim.extremal(scheme, 3), scheme, 3).tight
    with pytest.raises(ValueError, match="sum to 0"):
        Measure("norm", "", "", "", lambda at: at.point)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: kmsim.krasnoselskii(1.5), "relaxed"),
        (lambda: kmsim.relaxed(2.5), "2.5"),
        (lambda: kmsim.bounds(kmsim.picard(), 3, averaged=True), "the number θ"),
        (lambda: kmsim.bounds(kmsim.picard(), 3, averaged=1.5), r"\(0, 1\]"),
        (lambda: kmsim.bounds(kmsim.picard(), 10, 0.9), "exact"),
        (lambda: kmsim.halpern(0.5, anchor=[1.0, 0.0]), "anchor"),
        (lambda: kmsim.residual_bounds(kmsim.picard(), 3, measure="distance"), "radius"),
        (lambda: kmsim.iterate(abs, [1.0], ANCHORED, 3), "needs its anchor"),
        (lambda: kmsim.iterate(abs, [1.0], kmsim.picard(), 3, anchor=[0.0]), "would not use"),
        (lambda: kmsim.iterate(abs, [1.0], ANCHORED, 3, anchor=[0.0, 1.0]), "shape"),
        (lambda: kmsim.simulate(kmsim.maps.rotation(1), ANCHORED, 3), "has none"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(kmsim.InputError, match=cause):
        call()


@pytest.mark.parametrize(
    "steps", ["1/(n+1)", "1/sqrt(n)", "2/(n+2)", lambda n: 1 / (n + 1), 1 / np.arange(2, 102)]
)
def test_halpern_steps_that_vanish_get_a_notice(steps):
    with pytest.warns(UserWarning, match=r"n/\(n\+1\)"):
        kmsim.residual_bounds(kmsim.halpern(steps), 100)


@pytest.mark.parametrize("steps", ["n/(n+1)", "1-1/sqrt(n)", 0.01, "0.5+1/(n+1)", [0.5, 0.1]])
def test_other_halpern_steps_get_none(steps):
    with warnings.catch_warnings(action="error"):
        assert kmsim.residual_bounds(kmsim.halpern(steps), 2)[0] == 1
