"""The share of a year's TAN that a source loses on a day: the day's part of the TAN, times what it loses."""

from dataclasses import dataclass

import numpy as np

from regional.models.conditions import Array, Conditions, Values
from regional.nitrogen.alfam2 import Application
from regional.nitrogen.calendar import DAILY

REFERENCE_C = 15.0
PER_DEGREE = 1.041  # Holos's, for cattle housing and pasture. Using it elsewhere is an assumption.


@dataclass(frozen=True)
class ByTemperature:
    """A share of the TAN that is lost at 15 °C, and grows with the temperature until all is lost."""

    at_15_c: float

    def share_lost(self, temperature_c: Values, wind_m_s: Values) -> Values:
        growth = float(np.log(PER_DEGREE))
        share = np.exp(temperature_c * growth)
        share *= self.at_15_c * PER_DEGREE**-REFERENCE_C
        return share if np.max(share, initial=0) <= 1 else np.minimum(share, 1)


@dataclass(frozen=True)
class Loss:
    """How a source loses TAN, and the calendar by which the year's TAN comes to it."""

    model: ByTemperature | Application
    calendar: str = DAILY

    def share_of_year(self, conditions: Conditions, timing: Array) -> Array:
        """`timing` is the calendar's share of each day, and broadcasts against the weather."""
        return self.model.share_lost(conditions.temperature_c, conditions.wind_m_s) * timing
