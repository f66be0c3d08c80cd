"""A number that was meant for another argument must never be taken as a switch."""

import inspect
from pathlib import Path

import numpy as np
import pytest

import kmsim

KM = kmsim.krasnoselskii(0.5)


def loop(T, x):
    while True:
        yield (x := T(x))


def saved(name, text):
    Path(name).write_text(text)
    return name


def certificate():
    kmsim.certify(KM, 2, "proof.json")
    return "proof.json"


# Valid values for the arguments that have no default.
REQUIRED = {
    "Scheme.weights": lambda: (KM, 2),
    "Scheme.anchor_weight": lambda: (KM, 2),
    "Answer.explain": lambda: (kmsim.Question().worst(KM, 2),),
    "Question.bounds": lambda: (kmsim.Question(), KM, 2),
    "Question.worst": lambda: (kmsim.Question(), KM, 2),
    "bounds": lambda: (KM, 2),
    "extremal": lambda: (KM, 2),
    "halpern": lambda: (0.5,),
    "iterate": lambda: (np.negative, [1.0], KM, 2),
    "mann": lambda: ([[1], [0.5, 0.5]],),
    "read_run": lambda: (saved("run.csv", "x\n1.0\n0.25\n"),),
    "read_residuals": lambda: (saved("log.csv", "residual\n1.0\n0.25\n"),),
    "read_weights": lambda: (saved("rows.csv", "1\n0.5,0.5\n"),),
    "simulate": lambda: (kmsim.maps.rotation(1), KM, 2),
    "trace": lambda: (loop,),
    "verify": lambda: (certificate(),),
    "maps.bellman": lambda: kmsim.maps.random_mdp(3, 2),
    "maps.q_learning": lambda: kmsim.maps.random_mdp(3, 2),
    "maps.bellman_of": lambda: ({0: {0: [(1, 0, 1, False)]}}, 0.5),
    "plots.rates": lambda: (kmsim.bounds(KM, 2),),
    "plots.worst_cases": lambda: (kmsim.worst_cases(KM, [1, 2]),),
}


def public_functions():
    for prefix, module in ("", kmsim), ("maps.", kmsim.maps), ("plots.", kmsim.plots):
        for name in module.__all__:
            member = getattr(module, name)
            if inspect.isfunction(member):
                yield prefix + name, member
            elif inspect.isclass(member):
                for method, function in inspect.getmembers(member, inspect.isfunction):
                    if not method.startswith("_"):
                        yield f"{name}.{method}", function


SWITCHES = [
    pytest.param(name, function, parameter.name, id=f"{name}-{parameter.name}")
    for name, function in public_functions()
    for parameter in inspect.signature(function).parameters.values()
    if isinstance(parameter.default, bool) or "bool" in str(parameter.annotation)
]


@pytest.mark.parametrize(("name", "function", "switch"), SWITCHES)
def test_every_switch_refuses_a_number(name, function, switch):
    assert name in REQUIRED, "give this function's other arguments in REQUIRED"
    arguments = REQUIRED[name]()
    for value in 0.9, 2, "False":
        with pytest.raises(kmsim.InputError, match=f"`{switch}` must be True or False"):
            function(*arguments, **{switch: value})
