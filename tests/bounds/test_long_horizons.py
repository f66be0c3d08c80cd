"""Each fast path against the general solver, most of all where one hands over to another."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from oracles import any_steps, assert_close, question_in, reference, schemes, signed_schemes, slopes
from scipy.stats import binom

import kmsim
from kmsim._bounds import columns, definition, recursion, running_sums, stencil, two_point
from kmsim._bounds.model import model_of
from kmsim._support import jit
from kmsim._transport import floating
from kmsim.iterations.rule import rule_of

KM, SETTINGS = kmsim.krasnoselskii, st.sampled_from(["diameter", "radius"])

# The stencil's reach changes where (1 − α)^A = α, and it starts at SMALLEST_STEP.
CORNERS = [stencil.SMALLEST_STEP, 0.2755080409994844, 0.3176721961719807, (3 - 5**0.5) / 2, 0.5]
HANDOVERS = [math.nextafter(alpha, side) for alpha in CORNERS for side in (0, alpha, 1)]


def model(scheme, lipschitz=1, **options):
    return model_of(rule_of(scheme), question_in(lipschitz=lipschitz, **options))


def assert_general(scheme, n, lipschitz=1, **options):
    """The simplex method knows nothing of (H) or of the scheme's family."""
    d, residuals, r, *_ = recursion.solve(model(scheme, lipschitz, **options), n, nested=False)
    table = kmsim.bounds(scheme, n, lipschitz=lipschitz, **options)
    assert_close(table.distances, d, atol=1e-11, rtol=1e-12)
    for found in table.residuals, kmsim.residual_bounds(scheme, n, lipschitz, **options):
        assert_close(found, residuals, rtol=1e-9, atol=1e-290)
    if len(r):
        assert_close(table.to_fixed_point, r, rtol=1e-12, atol=1e-290)


@pytest.mark.parametrize("alpha", [*HANDOVERS, 1 - 1e-9, 1])
def test_constant_steps_at_the_handovers(alpha):
    for n in 1, 2, 3, 90:
        assert_general(KM(alpha), n)


@given(any_steps, st.integers(1, 70), slopes, SETTINGS)
def test_constant_steps(alpha, n, lipschitz, setting):
    assert_general(KM(alpha), n, lipschitz, setting=setting)


@given(st.lists(st.floats(stencil.SMALLEST_STEP, 1), min_size=1, max_size=70), slopes, SETTINGS)
def test_varying_steps_on_the_stencil(steps, lipschitz, setting):
    assert_general(KM(steps), len(steps), lipschitz, setting=setting)


@pytest.mark.parametrize("lipschitz", [0.99, 1])
def test_varying_steps_across_batches_and_in_the_band(lipschitz):
    steps = np.random.default_rng(0).uniform(0.25, 0.95, 1300)
    assert stencil.band(steps)[-1] < 600
    residuals = recursion.solve(model(KM(steps), lipschitz), 1300).residuals
    assert_close(kmsim.residual_bounds(KM(steps), 1300, lipschitz), residuals, rtol=1e-11)


@pytest.mark.parametrize("setting", ["diameter", "radius"])
@pytest.mark.parametrize(("alpha", "lipschitz", "quiet"), [(1, 0, 3), (0.99, 0.001, 170)])
def test_errors_that_begin_after_r_has_vanished(alpha, lipschitz, quiet, setting):
    errors = [0] * quiet + [0.1] * 5
    found = kmsim.residual_bounds(KM(alpha), quiet + 5, lipschitz, setting=setting, errors=errors)
    assert found[quiet] < 1e-300
    assert found[-1] == pytest.approx(0.1, rel=0.01)
    assert_general(KM(alpha), quiet + 5, lipschitz, setting=setting, errors=errors)


@given(st.lists(any_steps, min_size=1, max_size=50), slopes)
@example([0.5] * 40 + [0.5 + 1e-9], 1)
def test_any_krasnoselskii_steps(steps, lipschitz):
    assert_general(KM(steps), len(steps), lipschitz)


@pytest.mark.parametrize(("n", "summed"), [(46, True), (47, False)])
def test_running_sums_hand_over_before_they_overflow(n, summed):
    steps = np.array([0.01] + [1 - 1e-6] * n)
    assert running_sums.serves(model(KM(steps)), n + 1) == summed
    assert_general(KM(steps), n + 1)


@given(st.lists(any_steps, min_size=1, max_size=50), slopes)
def test_any_halpern_steps(steps, lipschitz):
    assert_general(kmsim.halpern(steps), len(steps), lipschitz)


@given(
    st.lists(st.one_of(any_steps, st.floats(0.5, 1)), max_size=12),
    slopes,
    SETTINGS,
    st.sampled_from([0, 0.01, "0.3*(1+(-1)^n)"]),
)
@example([0.75] * 12, 1, "diameter", 0)
@example([0.75] * 12, 2, "diameter", 0)
@example([0.6] * 12, 0.9, "radius", "0.3*(1+(-1)^n)")
@example([1e-20, 1, 1e-20], 0.1, "diameter", 0)
def test_two_point_steps_against_the_definition(steps, lipschitz, setting, errors):
    posed = model(kmsim.two_point([*steps, 1]), lipschitz, setting=setting, errors=errors)
    quick, plain = two_point.solve(posed, len(steps)), definition.solve(posed, len(steps))
    assert quick.nested == plain.nested
    for found, expected in zip(quick[:3], plain[:3], strict=True):
        assert_close(found, expected, atol=1e-15, rtol=1e-12)


@pytest.mark.parametrize("lipschitz", ["1/1000", 1, "3/2"])
@pytest.mark.parametrize("alpha", ["1/5", "7/10"])
def test_two_point_keeps_relative_accuracy(alpha, lipschitz):
    scheme = kmsim.two_point(alpha)
    quick = kmsim.bounds(scheme, 16, lipschitz=lipschitz, setting="radius")
    exact = kmsim.bounds(scheme, 16, True, lipschitz, setting="radius")
    assert_close(quick.distances, exact.distances.astype(float), rtol=1e-13)
    assert_close(quick.residuals, exact.residuals.astype(float), rtol=1e-13)


@pytest.mark.parametrize("alpha", [0.2, 0.55, 0.9])
def test_two_point_at_a_long_horizon(alpha):
    assert_general(kmsim.two_point(alpha), 400)


def test_two_point_on_an_averaged_map_is_another_scheme():
    scheme = kmsim.two_point(0.7)
    posed = model(scheme, averaged=0.5)
    assert not two_point.serves(posed, 10)
    expected = 0.5 * definition.solve(posed, 10).residuals
    assert_close(kmsim.residual_bounds(scheme, 10, averaged=0.5), expected, rtol=1e-12)


def test_two_point_says_where_it_overflows():
    with pytest.raises(kmsim.InputError, match="at n = 3 it passes"):
        kmsim.bounds(kmsim.two_point(0.7), 9, lipschitz=1e90, setting="radius")


@pytest.mark.parametrize("lipschitz", [1, 1 + 1e-15, 1.001, 0.999])
@pytest.mark.parametrize("alpha", [0.25, 0.5, 0.95, 0.9999])
def test_the_band_changes_r_by_less_than_its_stated_error(alpha, lipschitz):
    assert stencil.band(np.full(2500, alpha))[-1] < 2000
    whole = kmsim.bounds(KM(alpha), 2500, lipschitz=lipschitz).residuals
    assert_close(kmsim.residual_bounds(KM(alpha), 2500, lipschitz), whole, atol=stencil.BAND_ERROR)


@given(st.floats(stencil.SMALLEST_STEP, 1), st.integers(0, 10**5))
def test_outside_the_band_the_binomial_laws_are_apart(alpha, m):
    n = m + stencil.band(np.full(m + 10**5, alpha))[m]
    cuts = np.arange(int(alpha * m), int(alpha * n) + 1)
    assert (binom.sf(cuts, m, alpha) + binom.cdf(cuts, n, alpha)).min() <= stencil.BAND_ERROR


@given(st.one_of(schemes(), signed_schemes()), slopes, SETTINGS, st.sampled_from([0, 0.01]))
def test_the_general_solver_against_the_definition(case, lipschitz, setting, errors):
    scheme, n = case
    posed = model(scheme, lipschitz, setting=setting, errors=errors)
    quick, plain = recursion.solve(posed, n), definition.solve(posed, n)
    for found, expected in zip(quick[:3], plain[:3], strict=True):
        assert_close(found, expected, atol=1e-13, rtol=1e-12)


@pytest.mark.parametrize(
    ("scheme", "n"),
    [(KM("1/(n+1)"), 600), (KM("1/sqrt(n+1)"), 600), (kmsim.ishikawa(0.3, 0.6), 200)],
)
def test_one_core_and_two_give_the_same_table(scheme, n, monkeypatch):
    """Tables this large are shared among threads."""
    tables, handed_over, submit = [], [], ThreadPoolExecutor.submit
    monkeypatch.setattr(
        ThreadPoolExecutor, "submit", lambda *job: handed_over.append(jit.CORES) or submit(*job)
    )
    for cores in 1, 2:
        for module in jit, floating:
            monkeypatch.setattr(module, "CORES", cores)
        tables.append(kmsim.bounds(scheme, n))
    assert set(handed_over) == {2}
    d, residuals, *_ = recursion.solve(model(scheme), n)
    for table in tables:
        assert_close(table.distances, d, atol=1e-11)
        assert_close(table.residuals, residuals, rtol=1e-9)
    assert_close(tables[0].distances, tables[1].distances, atol=1e-15)


def test_krasnoselskii_at_ten_thousand():
    last = kmsim.residual_bounds(KM(0.5), 10**4)[-1]
    assert last * math.sqrt(math.pi * 10**4 / 4) == pytest.approx(0.8165998, abs=5e-8)


def test_halpern_at_a_million():
    n = np.arange(10**6 + 1)
    expected = np.cumsum(1 / (n + 1)) / (n + 1)
    assert_close(kmsim.residual_bounds(kmsim.halpern("n/(n+1)"), 10**6), expected, rtol=1e-9)


@pytest.mark.parametrize(
    "scheme", [KM(0.5), KM("1/sqrt(n+1)"), kmsim.halpern("n/(n+2)"), kmsim.ishikawa(0.3, 0.6)]
)
def test_steps_needed_is_the_first_n_within_the_tolerance(scheme):
    first = np.flatnonzero(2 * kmsim.bounds(scheme, 120).residuals <= 0.5)[0]
    assert kmsim.steps_needed(scheme, 0.5, diameter=2) == first
    assert kmsim.steps_needed(scheme, 1) == 0


def test_steps_needed_for_a_contraction():
    assert kmsim.steps_needed(kmsim.picard(), 1e-3, lipschitz=0.1) == 3
    assert kmsim.steps_needed(kmsim.picard(), 1e-9, lipschitz=0.99) == 2062  # ⌈ln 1e-9 / ln 0.99⌉


@pytest.mark.parametrize(
    ("scheme", "options", "cause"),
    [
        (kmsim.picard(), {}, "by n = 1000000, the `limit`"),
        (KM(0.5), {"limit": 50}, "by n = 50, the `limit`"),
        (KM([0.5] * 20), {}, "by n = 20, its last step"),
        (KM(0.5), {"diameter": -1}, "diameter must be non-negative"),
    ],
)
def test_steps_needed_says_where_it_stopped(scheme, options, cause):
    with pytest.raises(ValueError, match=cause):
        kmsim.steps_needed(scheme, 0.01, **options)


SHORT_MEMORY = [
    kmsim.ishikawa(0.7, 0.9),
    kmsim.ishikawa("0.8+0.1*(-1)^n", 0.9),
    kmsim.mann(lambda n: kmsim.two_point(0.2).weights(n)).named("two points"),
]


@pytest.mark.parametrize("setting", ["diameter", "radius"])
@pytest.mark.parametrize("lipschitz", [0.05, 0.7, 1])
@pytest.mark.parametrize("scheme", SHORT_MEMORY, ids=repr)
def test_leaving_out_negligible_weights_changes_nothing(scheme, lipschitz, setting, monkeypatch):
    quick = kmsim.bounds(scheme, 150, lipschitz=lipschitz, setting=setting)
    monkeypatch.setattr(columns, "NEGLIGIBLE", 0)
    whole = kmsim.bounds(scheme, 150, lipschitz=lipschitz, setting=setting)
    assert_close(quick.residuals, whole.residuals, rtol=1e-11)
    assert_close(quick.distances, whole.distances, rtol=1e-11)


def wandering(n):
    """Signed rows on the last four indices, each unlike the one before."""
    row = np.zeros(n + 1)
    row[-4:] = np.random.default_rng(n).uniform(-0.3, 1, 4)[: n + 1]
    row[n] += 1 - row.sum()
    return row


@pytest.mark.parametrize("errors", [0, "0.01*(1+(-1)^n)"])
@pytest.mark.parametrize(
    ("scheme", "lipschitz"),
    [
        (kmsim.two_point(0.99), 1),
        (kmsim.two_point(0.2), 1.2),
        (kmsim.mann(wandering, signed=True), 1),
    ],
)
def test_pairs_a_diameter_apart_need_no_transport(scheme, lipschitz, errors, monkeypatch):
    solved, values = [], floating.Transports.values

    def counted(self, pairs, *args, **options):
        solved.extend(pairs)
        return values(self, pairs, *args, **options)

    monkeypatch.setattr(floating.Transports, "values", counted)
    posed = model(scheme, lipschitz, errors=errors)
    table = recursion.solve(posed, 40)
    d, residuals = reference(scheme, 40, lipschitz, errors=posed.leaves(40)[1:])
    assert 0 < len(solved) < 0.8 * 820
    assert_close(table.distances, d, atol=1e-11)
    assert_close(table.residuals, residuals, rtol=1e-11)


def test_short_memory_against_exact_arithmetic():
    scheme = kmsim.ishikawa(0.99, 1)
    exact = kmsim.bounds(scheme, 36, True, "1/10").residuals.astype(float)
    assert_close(kmsim.residual_bounds(scheme, 36, 0.1), exact, rtol=1e-12)


def test_a_tiny_weight_counts_if_its_point_is_far_away():
    row = np.array([1e-20, 0, 1e-20, 0.5, 0.5])
    assert columns.support(row, np.array([1, 1, 1, 1, 0])).tolist() == [3, 4]
    assert columns.support(row, np.array([1, 1, 1e-9, 1e-9, 0])).tolist() == [0, 3, 4]
