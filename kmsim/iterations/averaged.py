"""A scheme on an averaged map T = (1 − θ) I + θ N is a scheme on N, with other weights."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from .._support.base import Array, InputError
from .._support.numbers import as_float, non_negative, real
from .families import Stepped
from .rule import Image, Orbit, Recurrence, Rule, Starts
from .steps import Steps

_ROUNDING = 1e-15  # by which θ · (1/θ) may miss 1


def averagedness(value: object, exact: bool = False) -> Any:
    """A user's θ, as a float, or as a Fraction when `exact`."""
    if isinstance(value, bool | np.bool_):
        raise InputError("`averaged` is the number θ in T = (1 − θ) I + θ N, such as 0.5")
    theta = as_float(real(value, "averaged"))
    if not 0 < theta <= 1:
        raise InputError(
            f"averaged is θ in T = (1 − θ) I + θ N, so it lies in (0, 1], not {theta:g}"
        )
    return non_negative(value, "averaged", exact)


def blend(theta: float | Fraction, x: Any, image: Any) -> Any:
    """T x, from x and N x. With 1/θ for θ it is N x, from x and T x."""
    return image if theta == 1 else (1 - theta) * x + theta * image


class _ScaledSteps(Steps):
    """θ α₁, θ α₂, …"""

    def __init__(self, steps: Steps, theta: float | Fraction) -> None:
        self._unscaled = steps
        self._theta = theta
        self.count = steps.count

    @property
    def constant(self) -> float | Fraction | None:
        step = self._unscaled.constant
        return None if step is None else self._theta * step

    @property
    def largest(self) -> float:
        return float(self._theta) * self._unscaled.largest

    def values(self, count: int, exact: bool = False) -> Array:
        steps = non_negative(self._theta, "averaged", exact) * self._unscaled.values(count, exact)
        if not exact:
            steps[np.abs(steps - 1) <= _ROUNDING] = 1
        return steps


class _Rewritten(Rule):
    """The rule `on_t`, which is handed T x = (1 − θ) x + θ N x when it asks for an image."""

    def __init__(self, on_t: Rule, theta: float | Fraction) -> None:
        self.on_t = on_t
        self.theta = theta
        self.starts = on_t.starts
        self.horizon = on_t.horizon
        self.keeps_history = on_t.keeps_history
        self.signed = on_t.signed or theta > 1

    def last(self, n: int) -> int:
        return self.on_t.last(n)

    def orbit(self, starts: Starts, image: Image, n: int, exact: bool = False) -> Orbit:
        theta = non_negative(self.theta, "averaged", exact)
        latest: dict[int, Array] = {}

        def image_under_t(k: int, x: Array) -> Array:
            latest[k] = image(k, x)
            return blend(theta, x, latest[k])

        for k, (x, _) in enumerate(self.on_t.orbit(starts, image_under_t, n, exact)):
            yield x, latest.pop(k)

    def recurrence(self, n: int) -> Recurrence | None:
        """x − T x = θ (x − N x). The memory becomes w/θ."""
        on_t = self.on_t.recurrence(n)
        if on_t is None:
            return None
        theta = float(self.theta)
        return on_t._replace(step=theta * on_t.step, recall=theta * on_t.recall)


def krasnoselskii_steps(rule: Rule) -> Steps | None:
    """Picard's scheme is Halpern's with the step 1, and Krasnoselskii's too."""
    if rule.halpern_steps and rule.halpern_steps.constant == 1 and rule.starts == 1:
        return rule.halpern_steps
    return rule.km_steps


def rewritten(rule: Rule, theta: float | Fraction) -> Rule:
    """The rule on N that makes the same iterates as `rule` on T. With 1/θ it goes back."""
    if theta == 1:
        return rule
    if isinstance(rule, _Rewritten) and math.isclose(rule.theta * theta, 1, rel_tol=_ROUNDING):
        return rule.on_t
    if steps := krasnoselskii_steps(rule):
        # x + α (T x − x) = x + θα (N x − x), which keeps its fast paths.
        scaled = _ScaledSteps(steps, theta)
        on_n = Stepped(scaled)
        on_n.signed = scaled.largest > 1 + _ROUNDING
        return on_n
    return _Rewritten(rule, theta)
