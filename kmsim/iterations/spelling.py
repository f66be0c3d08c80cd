"""Most papers put Halpern's step on the anchor, and kmsim puts it on the image.

Steps that tend to 0 are therefore nearly always the other spelling, and get a notice.
"""

import math
from collections.abc import Sequence

import numpy as np

from .._support.base import Array
from .._support.notices import notify
from .steps import Step, Steps


def _vanish(steps: Sequence[float] | Array) -> bool:
    """Whether these look like the start of a sequence that tends to 0.

    The later half must not rise, and must end small and far below the largest step: 1/(n+1)
    shows so by n = 9, and steps that settle above 0.1 never do.
    """
    if len(steps) < 5:  # too few to show a trend
        return False
    later = np.asarray(steps[len(steps) // 2 :])
    falling = bool((np.diff(later) <= 0).all())
    return falling and later[-1] <= 0.1 and later[-1] < np.max(steps) / 3


class HalpernSteps(Steps):
    """Steps that say once if they tend to 0.

    A formula or a list is judged at once. A function is judged when its values are needed, since
    it must not be called for others.
    """

    def __init__(self, beta: Step) -> None:
        super().__init__(beta)
        self._undecided = callable(beta)
        if samples := self.far_ahead():
            # So far ahead, a positive limit is reached to the last digit.
            has_positive_limit = len(samples) > 1 and samples[-1] == samples[-2] > 0
            if _vanish(samples) and not has_positive_limit:
                self._notify(f'halpern("1-({self.label})")')
        elif math.isfinite(self.count) and _vanish(self.values(int(self.count))):
            self._notify("1 − β for each step β")

    def values(self, count: int, exact: bool = False) -> Array:
        steps = super().values(count, exact)
        if self._undecided and _vanish(steps):
            self._notify("1 − β for each step β")
        return steps

    def _notify(self, other_spelling: str) -> None:
        self._undecided = False
        notify(
            "these Halpern steps tend to 0, so the iterates return to the anchor. Here the step "
            "weights the image: xⁿ = (1 − βₙ) x⁰ + βₙ T xⁿ⁻¹. If yours weight the anchor, as in "
            f"most papers, write {other_spelling}; for 1/(n+1) that is n/(n+1)"
        )
