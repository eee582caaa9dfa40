"""Weather at one place: readings within days, and the daily means that they give."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from grids.errors import LOWEST_DEW_POINT_C, MOST_DERIVED_HUMIDITY_PCT
from regional.farm.columns import (
    Column,
    Place,
    first_usable,
)
from regional.farm.impossible import POSSIBLE

# A day's mean needs a reading this close to each of its half hours.
NEAREST_READING = np.timedelta64(3, "h")

FROM_DAILY_MEANS = "humidity is derived from daily means, which makes it about 2 points low."


@dataclass(frozen=True)
class Station:
    """Both tables have VARIABLES as columns, NaN where missing, and are indexed by time.

    `daily` holds means. `readings` holds what was measured within days, and is empty for a daily file.
    """

    daily: pd.DataFrame
    readings: pd.DataFrame
    impossible: pd.DataFrame  # by line: which values were taken as missing
    warnings: tuple[str, ...] = ()
    columns: Sequence[Column] = ()  # where their names tell the units
    place: Place | None = None  # where the file states it

    @property
    def wind_height_m(self) -> float | None:
        """As a column's name states it."""
        wind = first_usable(self.columns).get("wind_m_s")
        return wind.height_m if wind else None


def half_hours(days: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Return the start of each half hour of consecutive days."""
    return pd.date_range(days[0], periods=48 * len(days), freq="30min", unit="s")


def at_half_hours(readings: pd.Series, days: pd.DatetimeIndex) -> np.ndarray:
    """Interpolate to (days, 48). A day with a half hour far from any reading is all NaN."""
    known, wanted = readings.dropna(), half_hours(days).to_numpy()
    if known.empty:
        return np.full((len(days), 48), np.nan)
    times = known.index.to_numpy("datetime64[s]")
    nearest = times[pd.Index(times).get_indexer(pd.Index(wanted), method="nearest")]
    covered = (abs(nearest - wanted) <= NEAREST_READING).reshape(-1, 48).all(axis=1, keepdims=True)
    values = np.interp(wanted.astype(float), times.astype(float), known.to_numpy())
    return np.where(covered, values.reshape(-1, 48), np.nan)


def daily_means(readings: pd.DataFrame) -> pd.DataFrame:
    """Hours weigh the same, though stations report more often in bad weather."""
    hourly = readings.groupby(readings.index.floor("h")).mean()
    means = hourly.resample("D").mean()
    if means.empty:
        return means
    return means.mask(
        pd.DataFrame({n: np.isnan(at_half_hours(readings[n], means.index)[:, 0]) for n in means}, means.index)
    )


def derived_humidity(temperature_c: pd.Series, dew_point_c: pd.Series) -> pd.Series:
    """An impossible temperature or dew point gives an impossible humidity."""
    from grids.weather.derive import humidity_from_dew_point

    with np.errstate(all="ignore"):
        derived = humidity_from_dew_point(temperature_c.to_numpy(), dew_point_c.to_numpy())
    humidity = pd.Series(derived, temperature_c.index)
    absurd = (temperature_c > POSSIBLE["temperature_c"][1]) | (dew_point_c < LOWEST_DEW_POINT_C)
    return humidity.mask(humidity.between(100, MOST_DERIVED_HUMIDITY_PCT), 100).mask(absurd, np.inf)
