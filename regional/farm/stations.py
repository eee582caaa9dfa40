"""Weather at one place, from a plain table or from NOAA's LCD and GSOD downloads."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from census.errors import TableError
from census.tables.reader import HeaderError, TextTable, read_table
from census.wording import listed
from grids.errors import MAX_DAYS
from regional.farm.days import by_date, count_days

# Past these a value is in another unit, or a code for "missing".
PLAUSIBLE = {"temperature_c": (-70, 60), "humidity_pct": (0, 105), "wind_m_s": (0, 75)}
VARIABLES = tuple(PLAUSIBLE)
# A day's mean needs a reading this close to each of its half hours.
NEAREST_READING = np.timedelta64(3, "h")

M_S_PER_MPH, M_S_PER_KNOT = 0.44704, 1852 / 3600
_LCD_NAMES = {
    "temperature_c": "drybulbtemperature",
    "humidity_pct": "relativehumidity",
    "wind_m_s": "windspeed",
}
_GSOD_MISSING = {"temp": 9999.9, "dewp": 9999.9, "wdsp": 999.9}


@dataclass(frozen=True)
class Station:
    """Both tables have VARIABLES as columns, NaN where missing, and are indexed by time.

    `daily` holds means. `readings` holds what was measured within days, and is empty for a daily file.
    """

    daily: pd.DataFrame
    readings: pd.DataFrame
    warnings: tuple[str, ...] = ()


def read_station(path: Path) -> Station:
    """Read a weather table in any of the three layouts, in °C, % and m/s."""
    try:
        table = read_table(path, lambda names: "date" in names and _layout(names) is not None)
    except HeaderError as error:
        raise HeaderError(
            f"{error} Weather has date, {', '.join(VARIABLES)}, or is a NOAA LCD or GSOD download."
        ) from error
    if "station" in table.rows and len(stations := table.rows["station"].unique()) > 1:
        raise TableError(f"{table.label} holds several stations: {listed(stations)}. Keep the rows of one.")
    times = table.dates("date")
    if (times.max() - times.min()).days >= MAX_DAYS:
        raise table.error(
            (times - times.median()).abs().idxmax(),
            f"with this date the weather is past the limit of {MAX_DAYS:,} days. Check it.",
        )
    return {"plain": _plain, "lcd": _lcd, "gsod": _gsod}[_layout(list(table.rows)) or ""](table, times)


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


def _layout(names: list[str]) -> str | None:
    if set(VARIABLES) & set(names):
        return "plain"
    if {"hourlydrybulbtemperature", "dailyaveragedrybulbtemperature"} & set(names):
        return "lcd"
    return "gsod" if set(_GSOD_MISSING) <= set(names) else None


def _plain(table: TextTable, times: pd.Series) -> Station:
    days = times.dt.normalize()
    within_days = times.nunique() > days.nunique()
    columns = {
        name: table.numbers(
            name,
            minimum=low,
            maximum=high,
            blank=within_days or name not in table.rows or table.rows[name].eq("").all(),
            percent=1 if name == "humidity_pct" else None,
        )
        for name, (low, high) in PLAUSIBLE.items()
    }
    if (humidity := columns["humidity_pct"]).max() <= 1.05:
        raise table.error(humidity.idxmax(), "humidity_pct is a fraction. Give percent: 86, not 0.86.")
    values = by_date(table, pd.DataFrame(columns), times if within_days else days)
    return Station(_daily_means(values), values) if within_days else Station(values, values[:0])


def _daily_means(readings: pd.DataFrame) -> pd.DataFrame:
    """Hours weigh the same, though stations report more often in bad weather."""
    hourly = readings.groupby(readings.index.floor("h")).mean()
    means = hourly.resample("D").mean()
    if means.empty:
        return means
    return means.mask(
        pd.DataFrame({n: np.isnan(at_half_hours(readings[n], means.index)[:, 0]) for n in means}, means.index)
    )


def _lcd(table: TextTable, times: pd.Series) -> Station:
    """NOAA's own daily means, which EPA's examples use, and else those of the hourly rows."""
    metric, warnings = _lcd_is_metric(table)
    values = {}
    for prefix in ("dailyaverage", "hourly"):
        found = pd.DataFrame({name: _lcd_numbers(table, prefix + each) for name, each in _LCD_NAMES.items()})
        if not metric:
            found["temperature_c"] = _celsius(found["temperature_c"])
            found["wind_m_s"] *= M_S_PER_MPH
        values[prefix] = _plausible(table, found).dropna(how="all")
    summaries, hourly = values.values()
    readings = hourly.groupby(pd.DatetimeIndex(times[hourly.index])).mean()
    stated = by_date(table, summaries, times[summaries.index].dt.normalize())
    daily = stated.combine_first(_daily_means(readings))
    if averaged := (daily.notna() & stated.reindex(daily.index).isna()).any(axis="columns").sum():
        warnings += (
            f"{table.label}: hours stand in for a mean that is missing or suspect on {count_days(averaged)}.",
        )
    return Station(daily, readings, warnings)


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


def _gsod(table: TextTable, times: pd.Series) -> Station:
    from grids.weather.derive import humidity_from_dew_point

    temperature_f, dew_point_f, knots = (
        table.numbers(name, blank=True).replace(missing, np.nan) for name, missing in _GSOD_MISSING.items()
    )
    temperature_c = _celsius(temperature_f)
    humidity_pct = humidity_from_dew_point(temperature_c.to_numpy(), _celsius(dew_point_f).to_numpy()).clip(
        max=100
    )
    values = pd.DataFrame(
        dict(zip(VARIABLES, (temperature_c, humidity_pct, knots * M_S_PER_KNOT), strict=True))
    )
    daily = by_date(table, _plausible(table, values), times.dt.normalize())
    note = f"{table.label}: humidity is derived from daily means, which makes it about 2 points low."
    return Station(daily, daily[:0], (note,))


def _celsius(fahrenheit: pd.Series) -> pd.Series:
    return (fahrenheit - 32) / 1.8


def _plausible(table: TextTable, values: pd.DataFrame) -> pd.DataFrame:
    for name, (low, high) in PLAUSIBLE.items():
        if (wrong := (values[name] < low) | (values[name] > high)).any():
            line = wrong.idxmax()
            raise table.error(
                line, f"it gives {name} {values.at[line, name]:.4g}. Check the value and its unit."
            )
    return values
