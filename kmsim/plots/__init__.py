"""Figures. Each function draws on the matplotlib axes given, or on new ones, and returns them."""

from ._curves import rates, worst_cases
from ._explore import explore
from ._orbit import orbit
from ._saving import save
from ._tables import distances, plan
from ._tightness import tightness

__all__ = ["distances", "explore", "orbit", "plan", "rates", "save", "tightness", "worst_cases"]
