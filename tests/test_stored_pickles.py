"""Stored pickles load, and answer as the same objects do when they are made today."""

import inspect
import pickle
import random
import warnings
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pytest
from pickled import RECIPES

import kmsim

ARCHIVES = sorted(Path(__file__).with_name("stored").glob("pickles-*.zip"))
# Their wording, a value's source and a noisy verdict may be improved by a later release.
PROSE = {"source", "notes", "claim", "violations", "conclusive", "holds"}
PROBES = {
    kmsim.Question: lambda q: q.curve(kmsim.krasnoselskii(0.5), 3),
    kmsim.Scheme: lambda scheme: kmsim.residual_bounds(scheme, 5),
    kmsim.Problem: lambda problem: problem.map(problem.x0 + 0.125),
    kmsim.Bounds: lambda bounds: (bounds.plan(1, 3), bounds.potential(1, 3)),
    kmsim.Answer: lambda answer: answer.explain()[:26],  # a solver's later digits vary by machine
}


def outcome(function, *arguments):
    try:
        return function(*arguments)
    except kmsim.InputError:
        return "refused"


def members(thing):
    """All that a user can read of it, and what it answers to one question."""
    names = [name for name in dir(thing) if name[0] != "_" and name not in PROSE]
    # The first pickles have no `answer`, and an answer's `curve` is worked out afresh.
    names = [name for name in names if name not in ("answer", "curve")]
    if isinstance(thing, kmsim.Run):
        names.remove("map")  # which a run does not pickle
    found = {name: outcome(getattr, thing, name) for name in names}
    if isinstance(thing, kmsim.Answer):  # a formula may have taken a solver's place
        found["status"] = found["status"].split(", to within")[0]
    if type(thing) in PROBES:
        found["probe"] = outcome(PROBES[type(thing)], thing)
    return {name: x for name, x in found.items() if not inspect.ismethod(x)}


def assert_alike(old, new, path, depth=0):
    assert type(old) is type(new), path
    if isinstance(new, dict):
        assert old.keys() == new.keys(), path
        for key in new:
            assert_alike(old[key], new[key], f"{path}.{key}", depth)
    elif isinstance(new, list | tuple):
        assert_alike(dict(enumerate(old)), dict(enumerate(new)), path, depth)
    elif isinstance(new, float) or (isinstance(new, np.ndarray) and new.dtype.kind in "fc"):
        np.testing.assert_allclose(old, new, rtol=1e-5, atol=1e-6, err_msg=path)
    elif callable(new):
        pass  # a probe calls it
    elif type(new).__module__.startswith("kmsim") and not isinstance(new, str):
        if depth < 3:
            assert_alike(members(old), members(new), path, depth + 1)
    else:
        assert np.array_equal(old, new), path


def test_every_recipe_has_a_stored_pickle():
    stored = {Path(name).stem for archive in ARCHIVES for name in ZipFile(archive).namelist()}
    assert stored == set(RECIPES)


def made(name):
    with warnings.catch_warnings(action="ignore"):
        return RECIPES[name]()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", RECIPES)
def test_a_stored_pickle_loads_whole(name):
    new = made(name)
    for archive in ARCHIVES:
        with ZipFile(archive) as stored:
            if f"{name}.pickle" not in stored.namelist():
                continue
            old = pickle.loads(stored.read(f"{name}.pickle"))
        assert_alike(old, new, name)
        assert_alike(pickle.loads(pickle.dumps(old)), new, name)


class Spy(pickle.Unpickler):
    def find_class(self, module, name):
        self.modules.add(module)
        return super().find_class(module, name)


def modules_in(thing):
    spy = Spy(BytesIO(pickle.dumps(thing)))
    spy.modules = set()
    spy.load()
    return {module for module in spy.modules if module.startswith("kmsim")}


# These hold a traced loop or the code of a concrete map, or come from the checker.
WITH_CODE = ("traced", "certified", "run", "markov", "bellman", "q_learning", "gradient step")
WITH_CODE += ("projections", "douglas-rachford", "worst rotation", "worst shift", "worst mdp")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", [name for name in RECIPES if not name.startswith(WITH_CODE)])
def test_a_new_pickle_names_only_the_package(name):
    assert modules_in(made(name)) == {"kmsim"}


def random_step(n):
    return random.random()


def test_a_random_function_of_n_pickles_with_the_steps_that_it_gave():
    scheme = kmsim.krasnoselskii(random_step)
    weights = scheme.weights(1)
    assert (pickle.loads(pickle.dumps(scheme)).weights(1) == weights).all()


def test_rows_in_single_precision_pickle():
    scheme = kmsim.mann(np.float32([[1, 0, 0], [0.1, 0.9, 0], [0.1, 0.2, 0.7]]))
    assert (pickle.loads(pickle.dumps(scheme)).weights(2) == scheme.weights(2)).all()


class MyProblem(kmsim.Problem):
    pass


def test_a_subclass_pickles_as_itself():
    assert type(pickle.loads(pickle.dumps(MyProblem(abs, 1.0)))) is MyProblem


def test_a_pickle_of_a_later_format_is_refused():
    restore, (version, *recipe) = kmsim.Start(2).__reduce_ex__(4)
    with pytest.raises(kmsim.InputError, match="upgrade"):
        restore(version + 1, *recipe)
