"""Labelled arrays are aligned or refused. The reference is the same data as plain arrays."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from oracles import assert_close

import kmsim
from kmsim import maps
from kmsim._support.labels import Coordinates, coordinates_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

KM = kmsim.krasnoselskii(0.5)
ANCHORED = kmsim.halpern("n/(n+2)", anchor=True)
A = pd.DataFrame([[0, 0.5], [0.25, 0]], [*"ab"], [*"ab"])
B = pd.Series({"b": 0, "a": 1})
STATES, ACTIONS = ["low", "mid", "top"], ["wait", "sell", "buy"]


def shuffled(labelled, seed=0):
    """The same data, with no label in its place along any axis."""
    rng = np.random.default_rng(seed)
    orders = (np.roll(range(size), rng.integers(1, size)) for size in labelled.shape)
    return labelled.iloc[tuple(orders)]


class DataArray:
    """As much of xarray's as is used."""

    def __init__(self, values, **indexes):
        self.values, self.indexes, self.dims = np.asarray(values), indexes, tuple(indexes)

    def __array__(self, dtype=None, copy=None):
        return self.values

    def transpose(self, *dims):
        values = self.values.transpose([*map(self.dims.index, dims)])
        return DataArray(values, **{dim: self.indexes[dim] for dim in dims})


@pytest.mark.parametrize("matrix", [A, A[["b", "a"]]])
def test_an_affine_map_aligns_its_arrays_and_later_points(matrix):
    p = maps.affine(matrix, B, x0=pd.Series({"b": 3, "a": 2}))
    assert_close(p.fixed_point, [8 / 7, 2 / 7], atol=1e-15)
    assert [*p.x0] == [2, 3]
    p = pickle.loads(pickle.dumps(p))
    assert [*p.map(B)] == [1, 0.25]
    assert [*kmsim.iterate(p.map, B, KM, 1).last] == [1, 0.125]
    assert [*kmsim.simulate(replace(p, anchor=B), ANCHORED, 1).run.anchor] == [1, 0]


@pytest.mark.parametrize(
    ("rows", "columns", "start"),
    [
        ("ab", "ba", "ba"),
        ([1, 2], ["2", "1"], [2.0, 1.0]),  # as read from a file
        ([0, 1], [1, 0], [1, 0]),
    ],
)
def test_a_chain_is_read_in_the_order_of_its_rows(rows, columns, start):
    frame = pd.DataFrame([[0.1, 0.9], [0.7, 0.3]], [*rows], [*columns])
    p = maps.markov(frame, x0=pd.Series([0.25, 0.75], [*start]))
    assert_close(p.fixed_point, [0.75, 0.25], atol=1e-15)
    assert [*p.x0] == [0.75, 0.25]


@pytest.mark.parametrize(
    ("matrix", "offset"),
    [
        (A, [1, 0]),
        (A, pd.Series([1, 0])),
        (A.to_numpy(), pd.Series({"z": 1, "a": 0})),
        (A.reset_index(drop=True), B),
        (pd.DataFrame(A.to_numpy(), [1, 2], [1, 2]), pd.Series([1, 0])),
        (pd.DataFrame(A.to_numpy(), [*"aa"], [*"aa"]), pd.Series([1, 0], [*"aa"])),
    ],
)
def test_what_has_no_labels_to_meet_is_read_by_position(matrix, offset):
    assert_close(maps.affine(matrix, offset).fixed_point, [8 / 7, 2 / 7], atol=1e-15)


def test_unrelated_names_get_a_notice_and_each_serve_to_align():
    with pytest.warns(UserWarning, match="matched by position"):
        p = maps.affine(A.add_prefix("to ", axis=0), B)
    assert_close(p.fixed_point, [8 / 7, 2 / 7], atol=1e-15)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: maps.affine(A, pd.Series({"a": 1, "c": 0})), "only one has 'b'"),
        (lambda: maps.affine(A.rename(columns={"b": "c"})), "cannot be aligned"),
        (lambda: maps.affine(A, pd.Series([1, 0], [*"aa"])), "cannot be aligned"),
        (lambda: maps.affine(A, pd.Series({"a": 1})), "offset has shape"),
        (lambda: maps.affine(A.to_numpy(), B, x0=B.sort_index()), "Put them in one order"),
        (lambda: maps.affine([B, B.sort_index()]), "Put them in one order"),
        (lambda: kmsim.iterate(lambda x: A @ x, B, KM, 2), "another order"),
        (lambda: maps.gradient_step(lambda x: A @ x, 1, B).map([1, 2]), "another order"),
    ],
)
def test_what_cannot_be_aligned_is_refused(call, cause):
    with pytest.raises(kmsim.InputError, match=cause):
        call()


ERRORS = pd.DataFrame([[0.1, 0.2], [0.3, 0.4], [0.5, 0.6]], columns=[*"ba"])


@pytest.mark.parametrize(
    "errors", [ERRORS, [row for _, row in ERRORS.iterrows()], lambda k: ERRORS.iloc[k]]
)
def test_a_run_aligns_its_anchor_and_errors_with_its_start(errors):
    x0 = pd.Series({"a": 2, "b": 3})
    run = kmsim.iterate(lambda x: A @ x, x0, ANCHORED, 2, anchor=B, errors=errors)
    plain = ERRORS.to_numpy()[:, ::-1]
    expected = kmsim.iterate(A.to_numpy().dot, [2, 3], ANCHORED, 2, anchor=[1, 0], errors=plain)
    assert np.array_equal(run.points, expected.points)
    assert [*coordinates_of(pickle.loads(pickle.dumps(run))).point(B, "z")] == [1, 0]


def test_two_logs_are_aligned_by_row_only_if_they_have_the_same_rows():
    coordinates = Coordinates()
    points = coordinates.points(ERRORS, "points")
    assert np.array_equal(coordinates.points(shuffled(ERRORS), "images"), points)
    assert np.array_equal(coordinates.points(ERRORS.set_axis([1, 2, 3]), "images"), points)


def test_the_axes_of_an_xarray_are_matched_by_name():
    x0 = DataArray([[1, 2], [3, 4]], x=[*"ab"], y=[*"cd"])
    anchor = DataArray([[4, 2], [3, 1]], y=[*"dc"], x=[*"ba"])
    run = kmsim.iterate(np.negative, x0, ANCHORED, 1, anchor=anchor)
    assert np.array_equal(run.anchor, run.x0)


def by_pair(table):
    return pd.Series({(u, v): table.loc[u, v] for u in table.index for v in table.columns})


@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.parametrize(
    "form", ["table", "transposed", "state", "pairs", "pairs, action first", "frames", "rows"]
)
@pytest.mark.parametrize("container", ["frames", "xarray"])
def test_a_decision_process_in_each_labelled_form(container, form, count):
    rng = np.random.default_rng(count)
    actions = ACTIONS[:count]
    p, each = rng.dirichlet(np.ones(3), (3, count)), rng.random((3, count, 3))
    r = (p * each).sum(axis=2)
    table = pd.DataFrame(r, STATES, actions)

    def frames(array):
        return [shuffled(pd.DataFrame(array[:, a], STATES, STATES), a) for a in range(count)]

    if container == "frames":  # a list has no labels, so the actions keep their order
        transitions = frames(p)
        transitions[0] = transitions[0].loc[STATES]
        table = table.iloc[[2, 0, 1]]
    else:
        transitions = DataArray(p[:, :, ::-1], s=STATES, a=actions, t=STATES[::-1])
        table = shuffled(table)
    rows = pd.DataFrame(each.reshape(-1, 3), pd.MultiIndex.from_product([STATES, actions]), STATES)
    rewards = {
        "table": table,
        "transposed": table.T,
        "state": table["wait"],
        "pairs": by_pair(table),
        "pairs, action first": by_pair(table.T),
        "frames": frames(each),
        "rows": rows.loc[STATES[::-1], STATES[::-1]],
    }[form]
    x0 = shuffled(pd.Series([1, 2, 3], STATES))
    found = maps.bellman(transitions, rewards, 0.9, x0=x0)
    expected = maps.bellman(p, r[:, 0] if form == "state" else r, 0.9, actions_first=False)
    assert_close(found.fixed_point, expected.fixed_point, atol=1e-12)
    assert [*found.x0] == [1, 2, 3]


def test_the_keys_of_a_table_are_the_labels_of_its_states():
    table = {"a": {0: [(1, "b", 1, False)]}, "b": {0: [(1, "b", 0, False)]}}
    assert [*maps.bellman_of(table, 0.5, x0=B).x0] == [1, 0]


@pytest.mark.parametrize("form", ["named columns", "levels swapped", "stacked by action"])
def test_rewards_with_a_row_for_each_pair_and_few_labels(form):
    p, r = maps.random_mdp(3, 2)
    transitions, rewards = {
        "named columns": (
            DataArray(p, s=STATES, a=[0, 1], t=STATES),
            pd.DataFrame(r.reshape(-1, 1).repeat(3, 1), columns=STATES),
        ),
        "levels swapped": (p, by_pair(pd.DataFrame(r)).swaplevel()),
        "stacked by action": (p, by_pair(pd.DataFrame(r).T)),
    }[form]
    found = maps.bellman(transitions, rewards, 0.9).fixed_point
    assert_close(found, maps.bellman(p, r, 0.9).fixed_point, atol=1e-12)
