"""Notices under threads."""

import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest

import kmsim


def test_searches_that_overlap_leave_no_filter_behind():
    """The first search to begin is the first to end, so that nested filters would come undone."""
    inside, first_has_ended = threading.Barrier(2, timeout=60), threading.Event()

    def search(is_first):
        calls = []

        def family(alpha):
            calls.append(alpha)
            if len(calls) == 5:
                inside.wait()
                assert is_first or first_has_ended.wait(60)
            return kmsim.krasnoselskii(alpha)

        best = kmsim.Question().optimize(family, 1, start=[0.3])
        first_has_ended.set()
        return best.value

    kmsim.Question().optimize(kmsim.krasnoselskii, 1, start=[0.3])  # imports may add filters
    before = list(warnings.filters)
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(search, [True, False])) == pytest.approx([0.75, 0.75])
    assert warnings.filters == before


def test_a_search_mutes_no_other_thread():
    def family(alpha):
        with ThreadPoolExecutor(1) as pool:
            pool.submit(kmsim.halpern, "1/(n+1)").result()
        calls.append(alpha)
        return kmsim.krasnoselskii(alpha)

    calls = []
    with pytest.warns(UserWarning, match="tend to 0") as heard:
        kmsim.Question().optimize(family, 1, start=[0.3])
    assert len(heard) == len(calls) > 5


def test_a_command_lists_only_its_own_notices(cli):
    assert "tend to 0" in cli("bounds halpern:1/(n+1) -n 2 --json").out
    assert "notices" not in cli("bounds km:1/2 -n 2 --json").out
