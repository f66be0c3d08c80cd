"""The table of a Gymnasium environment, with a warning if its steps may not follow that table.

Nothing ties `step` to the table `P`: a wrapper or a subclass may pay other rewards, take other
actions or move elsewhere. So the code known to follow it is listed, and all else is doubted.
"""

from collections.abc import Iterator

from .._support.notices import notify

_PACKAGES = ("gymnasium", "gym")
_FAITHFUL = {
    # These draw each step from the table.
    "CliffWalkingEnv", "DiscreteEnv", "FrozenLakeEnv", "TaxiEnv",
    # These pass each step on. A time limit cuts a run short, but ends no episode of the process.
    "HumanRendering", "OrderEnforcing", "PassiveEnvChecker", "RecordEpisodeStatistics",
    "RecordVideo", "RenderCollection", "TimeLimit", "Wrapper",
}  # fmt: skip


def _layers(environment: object) -> Iterator[object]:
    """The wrappers from the outside in, and last the environment itself."""
    innermost = getattr(environment, "unwrapped", environment)
    while environment is not innermost and environment is not None:
        yield environment
        environment = getattr(environment, "env", None)
    yield innermost


def _is_faithful(method: object) -> bool:
    """Whether a method was written in a listed class. A subclass inherits that, or overrides it."""
    package = str(getattr(method, "__module__", "")).partition(".")[0]
    owner = getattr(method, "__qualname__", "").partition(".")[0]
    return package in _PACKAGES and owner in _FAITHFUL and not hasattr(method, "__wrapped__")


def _doubts(environment: object, table: object) -> Iterator[str]:
    for layer in _layers(environment):
        name = type(layer).__name__
        # `reset` counts too, since it may draw a new table.
        methods = [getattr(layer, method) for method in ("step", "reset") if hasattr(layer, method)]
        if not all(map(_is_faithful, methods)):
            yield f"what {name} does in step or reset"
        elif getattr(layer, "P", table) is not table:
            yield f"the other table that {name} holds"
        elif getattr(layer, "fickle_passenger", False):
            yield "the fickle passenger"  # Taxi changes the destination after the draw


def table_of(model: object) -> object:
    """The table of an environment. Anything else is returned as it is."""
    innermost = getattr(model, "unwrapped", model)
    if not hasattr(innermost, "P"):
        return model
    doubts = dict.fromkeys(_doubts(model, innermost.P))
    if doubts:
        notify(
            "this environment may depart from its table: only env.unwrapped.P is read, which "
            f"leaves out {', and '.join(doubts)}. To settle it, pass the table that you mean"
        )
    return innermost.P
