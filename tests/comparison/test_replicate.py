"""Noisy runs against the bound on their mean."""

import math
import pickle
import re
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from oracles import assert_close

import kmsim
from kmsim import InputError, Problem, Question, krasnoselskii, replicate

KM = krasnoselskii(0.3)


def on_the_line(slope=-1.0, sigma=0.1, draw=lambda rng: rng.normal(), **changes):
    """T x = slope · x, from x⁰ = 1."""
    problem = Problem(
        lambda x: slope * x,
        np.ones(1),
        fixed_point=np.zeros(1),
        lipschitz=abs(slope),
        sample=lambda x, rng: slope * x + sigma * draw(rng),
        noise=sigma,
    )
    return replace(problem, **changes)


def kinds(replicates):
    return [violation.kind for violation in replicates.violations]


@pytest.mark.parametrize(("measure", "factor"), [("residual", 2), ("distance", 1)])
def test_the_mean_and_its_error_are_those_of_a_loop_by_hand(measure, factor):
    lengths = np.ones((7, 11))
    for run, row in enumerate(lengths):
        rng, x = np.random.default_rng([3, run]), 1
        for k in range(1, 11):
            x = 0.7 * x + 0.3 * (-x + 0.1 * rng.normal())
            row[k] = abs(x)
    found = replicate(on_the_line(), KM, 10, 7, 3, measure=measure)
    assert_close(found.mean, factor * lengths.mean(axis=0), 1e-14)
    assert_close(found.standard_error, factor * lengths.std(axis=0, ddof=1) / math.sqrt(7), 1e-14)
    assert found.question == Question(radius=1, noise=0.1, measure=measure)
    assert_close(found.bound, found.question.curve(KM, 10))


def test_the_result_is_a_table_that_names_its_question():
    found = replicate(on_the_line(), KM, 5, 3, measure="distance")
    frame = found.to_frame()
    assert_close(frame.to_numpy().T, [found.mean, found.standard_error, found.bound])
    assert "mean distance of 3 noisy runs of km:0.3" in frame.attrs["question"]


def coin(rng):
    return rng.choice([-1.0, 1.0])


def lopsided(rng):
    """Its variance is 1, and half the time its length is √2."""
    return math.sqrt(2) * rng.choice([-1, 0, 0, 1])


@pytest.mark.parametrize("runs", [2, 3, 10, 40])
@pytest.mark.parametrize("draw", [coin, lopsided])
def test_an_exact_sigma_raises_no_alarm_at_any_of_many_n(runs, draw):
    # For T = 0 and Picard's scheme the residual is |e|, so with a coin the bound is attained.
    found = replicate(on_the_line(0.0, draw=draw), kmsim.picard(), 150, runs)
    assert_close(found.bound[1:], 0.1, 1e-15)
    assert found.mean[1:].max() > 0.0999 or runs > 10
    assert found.holds


def test_one_run_above_the_bound_is_no_violation():
    with pytest.warns(UserWarning, match="one run has no standard error"):
        found = replicate(on_the_line(0.0), kmsim.picard(), 50, runs=1)
    assert (found.mean > 1.5 * found.bound).any()
    assert found.holds
    assert np.isnan(found.standard_error).all()
    assert "nothing was judged" in repr(found)


def test_each_kind_of_false_statement_is_caught():
    honest = on_the_line(0.5, draw=coin)
    assert replicate(honest, KM, 40).holds
    assert kinds(replicate(replace(honest, noise=[0.2] + [0.08] * 39), KM, 40)) == ["noise"]
    assert kinds(replicate(replace(honest, noise=0.01), KM, 40)) == ["mean", "noise", "bias"]
    assert kinds(replicate(on_the_line(draw=lambda rng: 0.5), KM, 40)) == ["bias"]
    steep = replicate(on_the_line(0.99, 0.001, lipschitz=0.5), KM, 40, measure="distance")
    assert kinds(steep) == ["mean"]
    assert "VIOLATED" in repr(steep)


def test_errors_anchors_and_averagedness_reach_the_question():
    errors = np.full((10, 1), 0.25)
    problem = on_the_line(0.0, 0.0, errors=errors, anchor=[3.0], averaged=0.5, lipschitz=1)
    found = replicate(problem, kmsim.halpern(0.5, anchor=True), 10, 2)
    assert found.question == Question(radius=3, averaged=0.5, errors=[0.25] * 10)
    assert_close(found.mean[1:], 1.625, 1e-15)
    assert found.holds


def test_a_diameter_serves_only_where_no_radius_does():
    assert replicate(on_the_line(diameter=0.5), KM, 3, 2).question.radius == 1
    with pytest.warns(UserWarning, match="diameter is taken to hold"):
        found = replicate(on_the_line(diameter=3, fixed_point=None), KM, 3, 2)
    assert found.question.diameter == 3


def test_the_result_pickles_and_keeps_no_run():
    size = 20_000
    problem = Problem(
        np.negative,
        np.ones(size),
        radius=size**0.5,
        sample=lambda x, rng: -x + rng.choice([-1, 1]),
        noise=lambda n: size**0.5,
    )
    replicate(problem, KM, 60, 2)
    tracemalloc.start()
    found = replicate(problem, KM, 60, 3)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 25 * 8 * size
    assert repr(pickle.loads(pickle.dumps(found))) == repr(found)


@pytest.mark.parametrize(
    ("problem", "keywords", "cause"),
    [
        (np.negative, {}, "expected a Problem"),
        (on_the_line(sample=None), {}, "no function that samples"),
        (on_the_line(fixed_point=None), {}, "states no length"),
        (on_the_line(fixed_point=None, radius=1), {"measure": "distance"}, "its fixed point"),
        (on_the_line(noise=-1), {}, "noise level"),
        (on_the_line(noise=[0.1]), {}, "too few noise levels"),
        (on_the_line(sample=lambda x: x), {}, "the sampler raised TypeError at iterate 0"),
        (on_the_line(sample=lambda x, rng: [1, 2]), {}, "the sampler returned shape"),
        (on_the_line(sample=lambda x, rng: x * np.nan), {}, "what the sampler returned"),
        (on_the_line(), {"runs": 0}, "number of runs"),
        (on_the_line(), {"seed": -1}, "seed"),
    ],
)
def test_bad_input_is_named(problem, keywords, cause):
    with pytest.raises(InputError, match=cause):
        replicate(problem, KM, 5, **keywords)


def test_the_plot_has_the_mean_in_its_band_under_the_bound():
    found = replicate(on_the_line(), KM, 20, 30, measure="distance")
    ax = kmsim.plots.rates(found, times="n")
    n = np.arange(1, 21)
    bound, mean = ax.lines
    assert_close(bound.get_ydata(), n * found.bound[1:])
    assert_close(mean.get_ydata(), n * found.mean[1:])
    (band,) = ax.collections
    corners = band.get_paths()[0].vertices
    at_end = np.unique(corners[corners[:, 0] == 20, 1])
    assert_close(
        at_end, 20 * (found.mean[20] + np.array([-2, 2]) * found.standard_error[20]), 1e-14
    )
    assert "x^*" in ax.get_ylabel()
    with pytest.raises(InputError, match="holds no R"):
        kmsim.plots.rates(found, measure="residual")


def verdict(replicates):
    return repr(replicates).splitlines()[2].strip()


@pytest.mark.parametrize("runs", [2, 3, 5])
def test_a_few_runs_far_above_the_bound_do_not_pass(runs):
    assert not replicate(on_the_line(sigma=100, noise=0.1), KM, 40, runs).holds


def test_heavy_tails_hide_no_violation():
    wild = on_the_line(draw=lambda rng: rng.standard_cauchy() ** 3)
    found = replicate(wild, KM, 40)
    assert found.mean[40] < 4 * found.standard_error[40]  # which Student's test would pass
    assert "mean" in kinds(found)


def test_an_inconclusive_verdict_says_how_many_runs_would_tell():
    steep = on_the_line(1.0, 0.0, lipschitz=0.5)  # the distance stays 1, and its bound is 1/4
    few = replicate(steep, kmsim.picard(), 2, 5, measure="distance")
    assert (verdict(few), few.holds, few.violations) == ("INCONCLUSIVE", False, ())
    enough = int(re.search(r"inconclusive.* About (\d+) runs", few.notes[-1])[1])
    assert enough < 15
    assert kinds(replicate(steep, kmsim.picard(), 2, enough, measure="distance")) == ["mean"]


def test_a_bound_that_is_attained_passes_for_nearly_every_seed():
    skewed = on_the_line(0.0, draw=lambda rng: coin(rng) * rng.exponential())
    found = [replicate(skewed, kmsim.picard(), 1, 4, seed) for seed in range(100)]
    assert sum(each.mean[1] > each.bound[1] for each in found) > 30
    assert all(("inconclusive" in repr(x)) == (x.mean[1] > x.bound[1]) for x in found)
    assert sum(each.holds for each in found) >= 99


@pytest.mark.parametrize("reuse", [False, True])
@pytest.mark.filterwarnings("ignore:step . calls T")
def test_a_method_that_may_share_a_sample_is_flagged(reuse):
    def speedy(T, q):
        before = q
        for k in range(1, 9):
            old, new = T(before), T(q)
            before, q = q, q + (old - q) / k + (1 - 1 / k) * (new - old)
        return q

    with pytest.warns(UserWarning, match="one sample at two points"):
        found = replicate(on_the_line(), kmsim.trace(speedy, reuse=reuse), 4, 3)
    assert "Each call of T draws a sample of its own" in repr(found)


def test_a_few_runs_that_agree_on_an_excess_do_not_pass():
    steep = on_the_line(1.0, 0.01, lipschitz=0.5)  # the distance stays near 1; its bound is 1/2
    found = replicate(steep, kmsim.picard(), 1, 3, measure="distance")
    assert (verdict(found), found.holds) == ("INCONCLUSIVE", False)
