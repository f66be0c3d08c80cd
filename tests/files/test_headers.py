"""Headers and counters that are ordinary, though not plain."""

import warnings
from fractions import Fraction
from pathlib import Path

import pytest

import kmsim


def saved(text):
    Path("file.txt").write_text(text.replace(" / ", "\n") + "\n")
    return "file.txt"


def test_a_coordinate_may_have_any_name_and_a_notice_says_so():
    with pytest.warns(UserWarning, match="read 'x', 'speed' as the points"):
        points, images, _ = kmsim.read_run(saved("x,speed / 0.5,0.4 / 0.6,0.3"))
    assert (points.tolist(), images) == ([[0.5, 0.4], [0.6, 0.3]], None)


@pytest.mark.parametrize(
    ("text", "points"),
    [
        ("Step sizes / # x / 0.5 / 0.4 / 0.3", [[0.5], [0.4], [0.3]]),
        ("My run / # | x | y | / | 0.5 | 0.4 | / | 0.3 | 0.2 |", [[0.5, 0.4], [0.3, 0.2]]),
        ("My run / # | n | x | / | 0 | 0.4 | / | 1 | 0.2 |", [[0.4], [0.2]]),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_commented_header_under_a_title(text, points):
    assert kmsim.read_run(saved(text)).points.tolist() == points


@pytest.mark.parametrize(
    ("text", "steps"),
    [
        ("| step | loss | / |---|---| / | 0.5 | 0.25 |", ["1/2"]),
        ("# | n | alpha | error | / | 1 | 0.5 | 0.25 |", ["1/2"]),
        ("Step sizes / 0.5 0.25", ["1/2", "1/4"]),
        ("# 1,2,3 / 0.5,0.25,0.2", ["1/2", "1/4", "1/5"]),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_one_row_of_steps(text, steps):
    assert kmsim.read_steps(saved(text)) == [*map(Fraction, steps)]


@pytest.mark.parametrize("rival", ["calls", "nfev", "evals", "i", "whatever"])
def test_of_two_columns_that_count_the_one_taken_is_named(rival):
    file = saved(f"round,{rival},gap / 0,0,1.0 / 1,2,0.5 / 2,4,0.25")
    with pytest.warns(UserWarning, match=f"read 'round' as the counter.* If '{rival}' counts"):
        assert list(kmsim.read_residuals(file, "gap").residuals) == [0, 1, 2]
    with warnings.catch_warnings(action="error"):
        assert list(kmsim.read_residuals(file, "gap", counter=rival).residuals) == [0, 2, 4]


def test_a_log_that_numbers_the_start_1(cli):
    file = saved("iter,res / 1,1.000 / 2,0.750 / 3,0.625")
    with warnings.catch_warnings(action="error"):
        assert kmsim.read_residuals(file, first=1).residuals == {0: 1, 1: 0.75, 2: 0.625}
        assert kmsim.read_residuals(file, first=0).residuals == {1: 1, 2: 0.75, 3: 0.625}
    with pytest.raises(kmsim.InputError, match="line 2: '1' comes before the start"):
        kmsim.read_residuals(file, first=2)

    unshifted = cli(f"check km:1/2 {file} --residuals res --diameter 1")
    assert (unshifted.status, "--first 1" in unshifted.err) == (1, True)
    assert cli(f"check km:1/2 {file} --residuals res --diameter 1 --first 1")[::2] == (0, "")


@pytest.mark.parametrize("name", ["primal res", "res", "Change in x", "x"])
def test_a_name_with_spaces_is_whole_and_its_last_word_still_serves(name):
    file = saved("primal res=0.5 k=0  change in x = 0.5 / primal res=0.25 k=1  change in x = 0.25")
    assert kmsim.read_residuals(file, name).residuals == {0: 0.5, 1: 0.25}


def test_names_that_end_alike_are_told_apart():
    lines = (f"outer iter = {k}, inner iter = {3 * k}, res = 0.5" for k in range(3))
    file = saved(" / ".join(lines))
    assert list(kmsim.read_residuals(file, counter="inner iter").residuals) == [0, 3, 6]


@pytest.mark.parametrize(
    "rows", ["0,,.9 / 1,2,.5 / 2,4,.4", "0,0,.9 / 1,2,.5 / 2,2,.4", "0,0,.9 / 1,2,.5"]
)
def test_a_rival_counter_is_named_though_it_is_short_or_irregular(rows):
    with pytest.warns(UserWarning, match="'round' as the counter.*If 'calls' counts"):
        kmsim.read_residuals(saved(f"round,calls,gap / {rows}"), "gap")


def test_points_that_are_known_by_their_last_word_are_announced():
    log = saved("old x = 0.8, new x = 0.4 / old x = 0.4, new x = 0.2 / old x = 0.2, new x = 0.1")
    with pytest.warns(UserWarning, match="'old x', 'new x' as the points.*--points"):
        kmsim.read_run(log)
