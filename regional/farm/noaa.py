"""NOAA's Local Climatological Data (LCD) and Global Summary of the Day (GSOD)."""

from dataclasses import replace

import numpy as np
import pandas as pd

from census.errors import TableError
from census.tables.reader import TextTable
from regional.farm.columns import M_S_PER_KNOT, M_S_PER_MPH, VARIABLES
from regional.farm.days import by_date, count_days
from regional.farm.impossible import find_impossible
from regional.farm.readings import FROM_DAILY_MEANS, Station, daily_means, derived_humidity

_LCD_NAMES = {
    "temperature_c": "drybulbtemperature",
    "humidity_pct": "relativehumidity",
    "wind_m_s": "windspeed",
}
GSOD_MISSING = {"temp": 9999.9, "dewp": 9999.9, "wdsp": 999.9}


def read_lcd(table: TextTable, times: pd.Series) -> Station:
    """NOAA's own daily means, which EPA's examples use, and else those of the hourly rows."""
    metric, warnings = _lcd_is_metric(table)
    values, wrong = {}, []
    for prefix in ("dailyaverage", "hourly"):
        found = pd.DataFrame({name: _lcd_numbers(table, prefix + each) for name, each in _LCD_NAMES.items()})
        if not metric:
            found["temperature_c"] = _celsius(found["temperature_c"])
            found["wind_m_s"] *= M_S_PER_MPH
        wrong.append(find_impossible(table, found))
        values[prefix] = found.dropna(how="all").mask(wrong[-1])
    summaries, hourly = values.values()
    readings = hourly.groupby(pd.DatetimeIndex(times[hourly.index])).mean()
    stated = by_date(table, summaries, times[summaries.index].dt.normalize())
    daily = stated.combine_first(daily_means(readings))
    if averaged := (daily.notna() & stated.reindex(daily.index).isna()).any(axis="columns").sum():
        warnings += (
            f"{table.label}: hours stand in for a mean that is missing or suspect on {count_days(averaged)}.",
        )
    return Station(daily, readings, wrong[0] | wrong[1], warnings)


def _lcd_is_metric(table: TextTable) -> tuple[bool, tuple[str, ...]]:
    """No column states the units. Pressure tells them: about 30 inches, or 1,000 hPa."""
    for name in ("hourlystationpressure", "dailyaveragestationpressure", "hourlyaltimetersetting"):
        if (pressure := _lcd_numbers(table, name)).notna().any():
            return bool(pressure.median() > 100), ()
    if "station" not in table.rows:
        raise TableError(
            f"{table.label} has no pressure or STATION to tell its units by. Keep those columns."
        )
    metric = table.rows["station"].iloc[0][:1].isalpha()
    units = "version 2, in °C and m/s" if metric else "version 1, in °F and mph"
    return metric, (
        f"{table.label} has no pressure to tell its units by. By its station code it is {units}.",
    )


def _lcd_numbers(table: TextTable, column: str) -> pd.Series:
    """A value marked `s` is suspect, and counts as missing like `*` and `M`."""
    if column in table.rows:
        cleared = table.rows[column].str.replace(r"^(?:[-\d.,]*s|\*|M)$", "", regex=True)
        table = replace(table, rows=table.rows.assign(**{column: cleared}))
    return table.numbers(column, blank=True)


def read_gsod(table: TextTable, times: pd.Series) -> Station:
    temperature_f, dew_point_f, knots = (
        table.numbers(name, blank=True).replace(missing, np.nan) for name, missing in GSOD_MISSING.items()
    )
    temperature_c = _celsius(temperature_f)
    humidity_pct = derived_humidity(temperature_c, _celsius(dew_point_f))
    values = pd.DataFrame(
        dict(zip(VARIABLES, (temperature_c, humidity_pct, knots * M_S_PER_KNOT), strict=True))
    )
    wrong = find_impossible(table, values)
    daily = by_date(table, values.mask(wrong), times.dt.normalize())
    return Station(daily, daily[:0], wrong, (f"{table.label}: {FROM_DAILY_MEANS}",))


def _celsius(fahrenheit: pd.Series) -> pd.Series:
    return (fahrenheit - 32) / 1.8
