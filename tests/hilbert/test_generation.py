"""The exchange of constraints, judged by counts, which unlike times do not depend on the load."""

import numpy as np
import pytest

import kmsim
from kmsim._hilbert import interior
from kmsim._hilbert.generation import _worst_pairs


@pytest.fixture
def counts(monkeypatch):
    """The number of constraints in each interior-point step."""
    counts = []
    step = interior._step

    def counted(conditions, least_gap):
        counts.append(len(conditions.point.slack))
        return step(conditions, least_gap)

    monkeypatch.setattr(interior, "_step", counted)
    return counts


def test_one_stray_node_does_not_draw_in_its_whole_column():
    excess = np.tril(np.random.default_rng(0).uniform(1, 2, (30, 30)), -1)
    excess[1:, 0] += 10
    assert _worst_pairs(excess, 0, np.inf)[:, 0].sum() == 29
    spread = _worst_pairs(excess, 0, 3)
    assert spread[:, 0].sum() <= 4  # its own choice, and three that chose it
    assert spread[excess[:, 0].argmax(), 0]
    assert (spread | spread.T).any(axis=1).all()
    assert not np.triu(spread).any()


def test_correctors_save_steps_and_keep_the_value(counts, monkeypatch):
    job = kmsim.krasnoselskii(0.9), 35, "diameter"
    corrected = kmsim.hilbert_bound(*job)
    steps = len(counts)
    counts.clear()
    monkeypatch.setattr(interior, "_CORRECTORS", 0)
    assert kmsim.hilbert_bound(*job).value == pytest.approx(corrected.value, rel=1e-6)
    assert steps < len(counts)


@pytest.mark.slow
@pytest.mark.parametrize("offset", [1.5, 2, 2.2])
def test_an_anchor_needs_few_of_the_5000_constraints_and_one_path(offset, counts):
    bound = kmsim.hilbert_bound(kmsim.halpern(f"n/(n+{offset})", anchor=True), 100)
    assert bound.status == "optimal"
    assert max(counts) < 1600
    assert len(counts) < 135
