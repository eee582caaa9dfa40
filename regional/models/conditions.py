"""What a model is evaluated on: a structure's size, and the weather with its guards."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Values = Any  # A float, or an array that broadcasts against the weather.

# About what EPA monitored and tested, in °C, % and m/s.
WEATHER_LIMITS = {"temperature": (-25.0, 35.0), "humidity": (20.0, 100.0), "wind": (0.0, 11.2)}
M2_PER_FT2 = 0.3048**2
MODEL_WIND_HEIGHT_M = 2.5
WIND_EXPONENT = 1 / 7


@dataclass(frozen=True)
class Size:
    """The size of ONE structure. Each value is a float, an array by day, or None where no model needs it.

    A manure shed's `head` is that of the houses that fed it five days earlier. `live_weight_kg` is per head.
    """

    head: Values = None
    area_m2: Values = None
    live_weight_kg: Values = None


@dataclass(frozen=True)
class Conditions:
    """Weather arrays of one shape, whose last axis is time. `held` counts the values held to their limits."""

    temperature_c: Array
    humidity_pct: Array
    wind_m_s: Array
    day_of_year: Array
    held: Mapping[str, int]

    def outside_limits(self) -> dict[str, int]:
        """Count the values beyond WEATHER_LIMITS, by variable."""
        values = (self.temperature_c, self.humidity_pct, self.wind_m_s)
        return {name: _outside(each, name) for name, each in zip(WEATHER_LIMITS, values, strict=True)}


def wind_factor(wind_height_m: float, wind_exponent: float) -> float:
    """Return what brings wind to the models' height (EPA 2022 dairy, equation 23)."""
    return float((MODEL_WIND_HEIGHT_M / wind_height_m) ** wind_exponent)


def guard_weather(
    temperature_c: Array,
    humidity_pct: Array,
    wind_m_s: Array,
    day_of_year: Array,
    *,
    wind_height_m: float,
    wind_exponent: float,
    warming_c: float = 0,
) -> Conditions:
    """Add the warming, bring wind to 2.5 m, then hold each variable to its limits. Inputs are not changed."""
    given = weather_as_given(temperature_c, humidity_pct, wind_m_s, day_of_year)
    values = {
        "temperature": given.temperature_c + float(warming_c) if warming_c else given.temperature_c,
        "humidity": given.humidity_pct,
        "wind": given.wind_m_s * wind_factor(wind_height_m, wind_exponent),
    }
    held = {name: _outside(each, name) for name, each in values.items()}
    temperature, humidity, wind = (
        each.clip(*WEATHER_LIMITS[name]) if held[name] else each for name, each in values.items()
    )
    return Conditions(temperature, humidity, wind, given.day_of_year, held)


def weather_as_given(
    temperature_c: Values, humidity_pct: Values, wind_m_s: Values, day_of_year: Values
) -> Conditions:
    """Return the weather with no guard, as EPA's examples use it. float32 stays float32."""
    arrays = np.broadcast_arrays(*np.atleast_1d(temperature_c, humidity_pct, wind_m_s))
    dtype = np.result_type(*arrays, np.float32)
    temperature, humidity, wind = (each.astype(dtype, copy=False) for each in arrays)
    held = dict.fromkeys(WEATHER_LIMITS, 0)
    return Conditions(temperature, humidity, wind, np.atleast_1d(day_of_year), held)


def _outside(values: Array, name: str) -> int:
    low, high = WEATHER_LIMITS[name]
    return int(np.count_nonzero(values < low) + np.count_nonzero(values > high))
