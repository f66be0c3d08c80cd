import math
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import assert_close, matrix, random_mann, run_on, schemes
from PEPit import PEP, Point
from PEPit.examples import fixed_point_problems as examples
from PEPit.operators import LipschitzOperator
from scipy.spatial.distance import pdist

import kmsim
from kmsim._hilbert import enclosure, interior, narrowing, plain
from kmsim._hilbert.kirszbraun import Kirszbraun

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:cvxpy", "ignore::UserWarning:PEPit")

KM, LIEDER = kmsim.krasnoselskii, kmsim.halpern("n/(n+1)")
ANCHORED = kmsim.halpern("n/(n+2)", anchor=True)
QUIET = {"solver": "CLARABEL", "verbose": -1}


def by_pepit(scheme, n, setting, lipschitz, errors=0, averaged=1, measure="residual"):
    """The scheme is run on T, with T's errors. A scheme without an anchor gives u no weight."""
    problem = PEP()
    N = problem.declare_function(LipschitzOperator, L=lipschitz)
    x0, u = problem.set_initial_point(), problem.set_initial_point()
    y, nodes = [x0], [x0, u]
    for k, row in enumerate(matrix(scheme, n)):
        x = scheme.anchor_weight(k) * (u - x0)
        x = sum((float(w) * point for w, point in zip(row, y, strict=False)), x)
        nodes.append(N.gradient(x))
        image = (1 - averaged) * x + averaged * nodes[-1]
        y.append(Point() if errors and k < n else image)
        if y[-1] is not image:
            problem.add_constraint((y[-1] - image) ** 2 <= errors**2)
    if setting == "radius":
        fixed_point = N.fixed_point()[0]
        for start in x0, u:
            problem.set_initial_condition((start - fixed_point) ** 2 <= 1 / 4)
    else:
        for a, b in combinations(nodes, 2):
            problem.add_constraint((a - b) ** 2 <= 1)
    problem.set_performance_metric((x - (image if measure == "residual" else fixed_point)) ** 2)
    return math.sqrt(problem.solve(solver="CLARABEL", verbose=0))


def lieder(alpha, n):
    if alpha > (1 + math.sqrt(n / (n + 1))) / 2:
        return (2 * alpha - 1) ** n
    return math.sqrt((n / (n + 1)) ** n / (4 * alpha * (1 - alpha) * (n + 1)))


@pytest.mark.parametrize("n", [0, 1, 5, 20])
def test_halperns_closed_forms(n):
    assert kmsim.hilbert_bound(LIEDER, n).value == pytest.approx(1 / (n + 1), abs=1e-6)
    assert kmsim.hilbert_bound(LIEDER, n, "diameter").value == pytest.approx(2 / (n + 2), abs=1e-6)


@pytest.mark.parametrize("n", [1, 7, 20])
@pytest.mark.parametrize("alpha", [0.5, 0.8, 0.98, 0.999, 1 - 1e-6, 1])
def test_krasnoselskiis_closed_forms(alpha, n):
    bound = kmsim.hilbert_bound(KM(alpha), n)
    assert abs(bound.value - lieder(alpha, n)) <= bound.accuracy + 1e-12
    assert bound.accuracy <= 1e-6
    curve = kmsim.worst_cases(KM(alpha), [n])
    assert curve.source == ("formula",)
    assert_close(curve.hilbert, lieder(alpha, n), rtol=1e-13)


def test_the_two_settings_differ():
    values = [kmsim.hilbert_bound(KM(0.5), 10, setting).value for setting in ("radius", "diameter")]
    assert values == pytest.approx([0.1872148, 0.2240881], abs=2e-7)


@pytest.mark.parametrize("n", [3, 20])
def test_against_pepits_examples(n):
    """They take radius 1, and return the squared residual (Halpern) or a quarter of it."""
    anchored, _ = examples.wc_halpern_iteration(n, **QUIET)
    assert kmsim.hilbert_bound(LIEDER, n).value == pytest.approx(anchored**0.5 / 2, abs=1e-6)
    for alpha in 0.5, 0.999:
        averaged, _ = examples.wc_krasnoselskii_mann_constant_step_sizes(n, alpha, **QUIET)
        assert kmsim.hilbert_bound(KM(alpha), n).value == pytest.approx(averaged**0.5, abs=1e-6)


@pytest.mark.parametrize("gamma", [1.02, 1.1, 1.3])
def test_against_pepits_contractive_halpern(gamma):
    scheme = kmsim.halpern(lambda n: 1 - 1 / sum(gamma ** (2 * i) for i in range(n + 1)))
    squares = examples.wc_optimal_contractive_halpern_iteration(6, gamma, **QUIET)
    value = kmsim.hilbert_bound(scheme, 6, lipschitz=1 / gamma).value
    assert [math.sqrt(square) / 2 for square in squares] == pytest.approx([value] * 2, abs=1e-6)


@pytest.mark.parametrize("setting", ["radius", "diameter"])
@pytest.mark.parametrize("lipschitz", [0.8, 1, 1.1])
@pytest.mark.parametrize(
    "scheme", [kmsim.ishikawa(0.3, 0.6), random_mann(6, 0), KM([0.5, 0, 1, 0, 0.3, 1])], ids=repr
)
def test_any_scheme_against_pepit(scheme, lipschitz, setting):
    expected = by_pepit(scheme, 6, setting, lipschitz)
    value = kmsim.hilbert_bound(scheme, 6, setting, lipschitz).value
    assert value == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("setting", ["radius", "diameter"])
@pytest.mark.parametrize("scheme", [KM(0), KM(1), kmsim.halpern(0), kmsim.ishikawa(0, 1)], ids=repr)
def test_degenerate_steps_make_no_progress(scheme, setting):
    assert kmsim.hilbert_bound(scheme, 20, setting).value == pytest.approx(1, abs=1e-6)


@settings(max_examples=settings().max_examples // 2)
@given(schemes(longest=8), st.sampled_from(["radius", "diameter"]), st.sampled_from([0.5, 1, 1]))
def test_the_worst_case_runs_and_is_below_linf(case, setting, lipschitz):
    scheme, n = case
    bound = kmsim.hilbert_bound(scheme, n, setting, lipschitz)
    p, rng = bound.problem, np.random.default_rng(0)
    run = run_on(p, scheme, n)
    assert run.residuals[n] == pytest.approx(bound.value, abs=1e-6)
    assert run.residuals[n] <= kmsim.residual_bounds(scheme, n, lipschitz)[n] + 1e-9
    if setting == "radius":
        assert np.linalg.norm(p.x0 - p.fixed_point) <= 0.5 + 1e-12
        assert np.linalg.norm(p.map(p.fixed_point) - p.fixed_point) <= 1e-12
    x = np.vstack([run.points + r * rng.normal(size=run.points.shape) for r in (0, 1e-3, 0.1, 3)])
    y = np.array([p.map(point) for point in x])
    assert (pdist(y) - lipschitz * pdist(x)).max() <= 1e-9
    assert pdist([p.x0, *y]).max() <= 1 + 1e-6


def test_the_extension_tells_close_points_apart():
    """Inside a tiny cluster, the map is a scaled copy of the one through the cluster alone."""
    cluster, distant, probes = np.random.default_rng(0).normal(size=(3, 5, 3))
    alone, among = (
        Kirszbraun(x, 0.9 * np.roll(x, 1, axis=1), 1.0)
        for x in (cluster, np.vstack([1e-7 * cluster, distant]))
    )
    for probe in probes:
        assert_close(among(1e-7 * probe) / 1e-7, alone(probe), atol=1e-10)


@pytest.mark.parametrize(
    ("scheme", "setting", "lipschitz", "errors"),
    [
        (KM(0.5), "diameter", 1, 0),
        (KM(0.5), "diameter", 1.1, 0.02),
        (kmsim.ishikawa(0.3, 0.6), "diameter", 0.9, 0),
        (kmsim.ishikawa(0.3, 0.6), "radius", 1.1, 0),
        (kmsim.inertial(0.5, 0.25), "radius", 0.8, 0.01),
    ],
)
def test_the_interior_point_method_alone(scheme, setting, lipschitz, errors, monkeypatch):
    monkeypatch.setattr(plain, "LIMIT", -1)
    bound = kmsim.hilbert_bound(scheme, 9, setting, lipschitz, errors=errors)
    assert bound.method.startswith("interior point")
    assert bound.status == "optimal"
    assert_close(bound.value, by_pepit(scheme, 9, setting, lipschitz, errors), rtol=1e-5)


@pytest.fixture
def crippled(monkeypatch):
    """The interior-point method stops long before the optimum."""
    monkeypatch.setattr(interior, "_STEPS", 3)


@pytest.mark.parametrize("setting", ["radius", "diameter"])
def test_the_plain_program_agrees_and_is_the_fallback(setting, request):
    scheme = kmsim.ishikawa(0.3, 0.6)
    expected = kmsim.hilbert_bound(scheme, 12, setting).value
    request.getfixturevalue("crippled")
    bound = kmsim.hilbert_bound(scheme, 12, setting)
    assert bound.value == pytest.approx(expected, rel=1e-6)
    assert bound.method.startswith("Clarabel")


def test_a_run_above_the_proof_is_an_error(monkeypatch):
    """The start is too far out by so little that the width of the enclosure would pass."""
    too_far = replace(kmsim.maps.rotation(math.pi / 6), x0=np.array([0.5 + 3e-7, 0]))
    monkeypatch.setattr(enclosure, "rotation_for", lambda *_: too_far)
    with pytest.raises(kmsim.SolverError, match="above the proved"):
        kmsim.hilbert_bound(LIEDER, 5)


def test_a_run_that_breaks_the_assumptions_is_no_lower_bound(monkeypatch):
    expanding = kmsim.Problem(lambda x: -1.5 * x, np.array([0.5]), 2)
    monkeypatch.setattr(enclosure, "rotation_for", lambda *_: expanding)
    assert_close(kmsim.hilbert_bound(LIEDER, 5).value, 1 / 6, rtol=1e-6)


@pytest.mark.parametrize(
    ("scheme", "n", "setting", "lipschitz"),
    [
        (kmsim.two_point(0.72), 38, "diameter", 0.3),
        (kmsim.two_point(0.76), 29, "diameter", 0.1),
        (KM(0.75), 40, "diameter", 0.3),
        (kmsim.ishikawa(0.72, 0.9), 58, "radius", 0.3),
    ],
)
def test_a_strong_contraction_meets_its_exact_proof(scheme, n, setting, lipschitz, tmp_path):
    """The values are below 1e-13, so rounding spoils the runs on some of the extensions."""
    path = tmp_path / "proof.json"
    kmsim.certify(scheme, n, path, lipschitz, setting=setting, geometry="hilbert")
    bound = kmsim.hilbert_bound(scheme, n, setting, lipschitz)
    assert_close(bound.value, float(kmsim.verify(path).bound), rtol=1e-5)


def test_an_inaccurate_solve_raises(crippled, monkeypatch):
    monkeypatch.setattr(plain, "LIMIT", 0)
    with pytest.raises(kmsim.SolverError, match=r"no accurate Hilbert bound.*between"):
        kmsim.hilbert_bound(kmsim.halpern("n/(n+2)"), 10)


def test_a_tiny_inaccurate_value_comes_with_its_interval(request, monkeypatch):
    arguments = kmsim.two_point(0.5), 30, "diameter", 0.3
    exact = kmsim.hilbert_bound(*arguments).value
    request.getfixturevalue("crippled")
    monkeypatch.setattr(plain, "LIMIT", 0)
    with pytest.warns(UserWarning, match="only known to lie between"):
        rough = kmsim.hilbert_bound(*arguments)
    assert rough.status == "optimal_inaccurate"
    assert 0 < abs(rough.value - exact) <= rough.accuracy


@pytest.mark.parametrize(
    ("scheme", "lipschitz", "value"),
    [(kmsim.ishikawa(1, 0.5), 0.3, 7.8449e-12), (kmsim.picard(), 0.1, 0.55e-30)],
)
def test_contractions_have_relative_accuracy(scheme, lipschitz, value):
    bound = kmsim.hilbert_bound(scheme, 30, lipschitz=lipschitz)
    assert_close(bound.value, value, rtol=1e-5)
    assert bound.accuracy <= 1e-6 * bound.value
    assert_close(run_on(bound.problem, scheme, 30).residuals[30], bound.value, rtol=1e-6)


def test_a_value_of_zero():
    bound = kmsim.hilbert_bound(kmsim.picard(), 5, lipschitz=0)
    assert (bound.value, bound.accuracy) == (0, 0)


def test_a_long_horizon_against_the_observed_formula():
    assert_close(kmsim.hilbert_bound(kmsim.halpern("n/(n+2)"), 100).value, 3 / 203, rtol=1e-6)


def test_ishikawa_at_fifty_has_pepits_value():
    assert_close(kmsim.hilbert_bound(kmsim.ishikawa(0.3, 0.6), 50).value, 0.07838, rtol=1e-5)


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="limited to n <= 500"):
        kmsim.hilbert_bound(LIEDER, 501)
    with pytest.raises(ValueError, match="Did you mean 'diameter'"):
        kmsim.hilbert_bound(LIEDER, 3, "diam")


@pytest.mark.parametrize("setting", ["radius", "diameter"])
@pytest.mark.parametrize(
    ("scheme", "lipschitz", "errors"),
    [
        (KM(0.5), 1, 0.01),
        (LIEDER, 0.8, 0.1),
        (kmsim.inertial(0.5, 0.25), 1, 0),
        (kmsim.inertial(0.9, 0.6), 1, 0),
        (kmsim.inertial(0.7, 0.4), 1.1, 0.03),
    ],
)
def test_negative_weights_and_errors_against_pepit(scheme, lipschitz, errors, setting):
    bound = kmsim.hilbert_bound(scheme, 6, setting, lipschitz, errors=errors)
    assert bound.value == pytest.approx(by_pepit(scheme, 6, setting, lipschitz, errors), rel=1e-5)
    run = run_on(bound.problem, scheme, 6, errors=bound.problem.errors)
    assert run.residuals[6] == pytest.approx(bound.value, rel=1e-6)
    size = {setting: getattr(bound.problem, setting)}
    assert kmsim.compare(run, lipschitz=lipschitz, errors=errors, tolerance=1e-7, **size).holds


@pytest.mark.parametrize(
    ("scheme", "options", "value"),
    [
        (ANCHORED, {}, 0.131751),
        (ANCHORED, {"lipschitz": 0.9}, 0.119063),
        (kmsim.relaxed(1.5), {"averaged": 0.5}, 0.108089),
        (kmsim.picard(), {"averaged": "1/2"}, 0.093607),
        (KM(0.5), {"lipschitz": 0.9, "measure": "distance"}, 0.5 * 0.95**10),
        (kmsim.inertial(0.5, 0.25), {"lipschitz": 0.9, "measure": "distance"}, 0.251393),
    ],
)
def test_reference_values_of_the_other_questions(scheme, options, value):
    assert_close(kmsim.hilbert_bound(scheme, 10, **options).value, value, atol=1e-6)
    assert_close(kmsim.worst_cases(scheme, [10], **options).hilbert, value, atol=1e-6)


MIXED = kmsim.mann(
    [[1], [0.5, 0.5], [-0.2, 0.4, 0.8], [0.3, 0, -0.1, 0.8]], signed=True, anchor=True
)


@pytest.mark.parametrize(
    ("setting", "measure"),
    [("radius", "residual"), ("diameter", "residual"), ("radius", "distance")],
)
@pytest.mark.parametrize(
    ("scheme", "n", "lipschitz", "errors", "averaged"),
    [
        (ANCHORED, 0, 1, 0, 0.5),
        (ANCHORED, 5, 1, 0, 1),
        (ANCHORED, 4, 1.1, 0.02, 0.7),
        (MIXED, 3, 0.9, 0.01, 0.8),
        (kmsim.relaxed(1.9), 5, 1, 0, 0.7),
        (kmsim.ishikawa(0.3, 0.6), 5, 0.8, 0.03, 0.5),
    ],
)
def test_the_questions_combine(scheme, n, lipschitz, errors, averaged, setting, measure):
    assumed = {"errors": errors, "averaged": averaged, "measure": measure}
    bound = kmsim.hilbert_bound(scheme, n, setting, lipschitz, **assumed)
    assert_close(bound.value, by_pepit(scheme, n, setting, lipschitz, **assumed), rtol=1e-5)

    p = bound.problem
    run = run_on(p, scheme, n, errors=p.errors, anchor=p.anchor)
    reached = run.residuals[n] if measure == "residual" else math.dist(run.last, p.fixed_point)
    assert_close(reached, bound.value, rtol=1e-6)
    starts = [start for start in (p.x0, p.anchor) if start is not None]
    x = np.vstack([run.points, np.random.default_rng(0).normal(size=run.points.shape)])
    under_n = np.array([(p.map(point) - (1 - averaged) * point) / averaged for point in x])
    assert (pdist(under_n) - lipschitz * pdist(x)).max() <= 1e-9
    assert run.errors is None or run.errors.max() <= errors + 1e-12
    if setting == "diameter":
        assert pdist([*starts, *under_n]).max() <= 1 + 1e-9
    else:
        assert max(math.dist(start, p.fixed_point) for start in starts) <= 0.5 + 1e-12
        assert_close(p.map(p.fixed_point), p.fixed_point, atol=1e-12)


@pytest.mark.parametrize("function", [kmsim.hilbert_bound, kmsim.worst_cases])
def test_a_diameter_has_no_distance_to_a_fixed_point(function):
    with pytest.raises(kmsim.InputError, match="does not say where one is"):
        function(LIEDER, 3, "diameter", measure="distance")


@pytest.mark.parametrize(
    ("scheme", "n", "setting", "lipschitz", "dimension"),
    [
        (kmsim.halpern("n/(n+2)"), 10, "radius", 1, 1),
        (kmsim.halpern("n/(n+2)"), 10, "diameter", 1, 1),
        (kmsim.halpern("n/(n+2)"), 10, "radius", 0.9, 1),
        (LIEDER, 11, "radius", 1, 1),
        (LIEDER, 10, "diameter", 1, 1),
        (kmsim.picard(), 5, "radius", 0.5, 1),
        (KM(0.5), 10, "radius", 1, 2),
        (KM(0.5), 10, "diameter", 1, 3),
    ],
)
def test_the_map_has_no_needless_dimension(scheme, n, setting, lipschitz, dimension):
    bound = kmsim.hilbert_bound(scheme, n, setting, lipschitz)
    assert bound.problem.x0.size == dimension
    reached = run_on(bound.problem, scheme, n).residuals[n]
    assert_close(reached, bound.value, atol=bound.accuracy + 1e-15)
    assert bound.accuracy <= 1e-6 * bound.value


@pytest.mark.parametrize("steps", [(0.3, 0.6), (0.7, 0.9)])
def test_an_expansive_ishikawa_reaches_the_diameter(steps):
    """Its solution is far from unique, and a run on it is unstable."""
    bound = kmsim.hilbert_bound(kmsim.ishikawa(*steps), 34, "diameter", 2)
    assert_close(bound.value, 1, atol=1e-6)
    assert bound.status == "optimal"


def test_a_path_that_diverges_is_followed_by_a_cautious_one(monkeypatch):
    monkeypatch.setattr(narrowing, "_first_start", lambda _, c: interior.cold_start(c, bold=True))
    assert_close(
        kmsim.hilbert_bound(kmsim.ishikawa(0.7, 0.9), 34, "diameter", 2).value, 1, atol=1e-6
    )


def test_a_program_that_needs_most_of_its_constraints():
    scheme = kmsim.halpern(0.9)
    bound = kmsim.hilbert_bound(scheme, 50, "diameter")
    run = run_on(bound.problem, scheme, 50)
    assert bound.status == "optimal"
    assert_close(run.residuals[50], bound.value, rtol=1e-6)
    assert pdist([run.points[0], *run.images]).max() <= 1 + 1e-9
    assert (pdist(run.images) - pdist(run.points)).max() <= 1e-9


def test_solves_on_threads_leave_later_warnings_alone():
    kmsim.hilbert_bound(kmsim.ishikawa(0.3, 0.6), 3)  # imports may add filters of their own
    before = [*warnings.filters]
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda n: kmsim.hilbert_bound(kmsim.halpern("n/(n+1)"), n), range(4, 16))
        assert_close([bound.value for bound in found], 1 / np.arange(5, 17), rtol=1e-6)
    assert warnings.filters == before


@pytest.mark.parametrize("diameter", [0.01, 100])
def test_the_worst_case_scales_with_a_diameter_that_binds(diameter):
    """The horizon is beyond the plain program, which would hide a fault in the search."""
    scheme, n = KM(0.9), 35
    answer = kmsim.Question(geometry="hilbert", diameter=diameter).worst(scheme, n)
    in_units = kmsim.hilbert_bound(scheme, n, "diameter").value
    assert_close(answer.value, diameter * in_units, rtol=1e-6)
