"""A farm's weather for a period with no gaps, from a station or from the cell of a grid."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import pyproj

from census.tables.reader import HeaderError
from census.wording import listed
from grids.formats.files import format_of, is_gridded
from regional.errors import InputError
from regional.farm.columns import USUAL_WIND_HEIGHT_M, VARIABLES, Place, why_unused
from regional.farm.days import spans
from regional.farm.farm_file import FarmFile
from regional.farm.readings import Station, at_half_hours
from regional.farm.stations import read_station
from regional.paths import find_files, top_level
from regional.vocabulary import ILLUSTRATION

if TYPE_CHECKING:
    from grids.weather import DailyWeather

MOST_DISTANCE_M = 50_000  # of a download from its farm, without a warning


@dataclass(frozen=True)
class FarmWeather:
    """`daily` has a row for each day and `readings` any within days, with VARIABLES as columns, unguarded.

    Only a variable that no model of the farm reads can be NaN in `daily`. For a farm with a herd, `years` is
    like `daily`, with all the days that the files have of the period's calendar years.
    """

    daily: pd.DataFrame
    years: pd.DataFrame
    readings: pd.DataFrame
    wind_height_m: float
    warnings: tuple[str, ...]

    def half_hourly(self) -> tuple[list[np.ndarray], int]:
        """Return VARIABLES on (48, days), and the number of days on which the daily mean had to stand in."""
        within = np.array([at_half_hours(self.readings[name], self.daily.index).T for name in VARIABLES])
        means = self.daily.to_numpy().T[:, None, :]
        lacking = np.isnan(within).any(axis=(0, 1))
        return list(np.where(lacking, means, within)), int(lacking.sum())


def read_weather(
    paths: Sequence[Path], farm: FarmFile, needed: Collection[str], start: date | None, end: date | None
) -> FarmWeather:
    """Return the weather from `start` to `end`, both included. The `needed` variables have every day."""
    if start and end and end < start:
        raise InputError(f"--end {end} is before --start {start}. Swap them.")
    # One table is read whatever lies in the subfolders beside it.
    own = [file for path in paths for file in top_level(path, _is_one_file)[0]]
    files = find_files(own or paths, _is_one_file)
    if _any_gridded(files) or (len(files) > 1 and _any_gridded(find_files(paths, _is_one_file))):
        return _from_grid(paths, farm, start, end)
    if len(files) > 1:
        raise InputError(f"--weather names several tables: {listed(files)}. Give one, with all the rows.")
    try:
        station = read_station(files[0])
    except HeaderError:  # it may be a note beside folders of gridded weather
        if not _any_gridded(find_files(paths, _is_one_file)):
            raise
        return _from_grid(paths, farm, start, end)
    days, notes = _period(station, list(needed), start, end, files[0])
    height_m = station.wind_height_m or farm.wind_height_m or USUAL_WIND_HEIGHT_M
    if farm.wind_height_m not in (None, height_m):
        raise InputError(
            f"{files[0]} has wind at {height_m:g} m, and the farm file says {farm.wind_height_m:g}. "
            "Remove wind_height_m from the farm file."
        )
    notes += _far_from(farm, station.place, files[0])
    years = station.daily[station.daily.index.year.isin(days.year)].dropna(subset=list(needed))
    daily = station.daily.reindex(days)
    return FarmWeather(daily, years, station.readings, height_m, station.warnings + notes)


def _far_from(farm: FarmFile, place: Place | None, path: Path) -> tuple[str, ...]:
    if place is None or farm.latitude is None or farm.longitude is None:
        return ()
    distance_m = pyproj.Geod(ellps="WGS84").inv(farm.longitude, farm.latitude, *place)[2]
    warning = (
        f"{path} is for latitude {place[1]:g}, longitude {place[0]:g}, which is {distance_m / 1000:,.0f} km "
        "from the farm. Check both places: longitudes in the US are negative."
    )
    return (warning,) if distance_m > MOST_DISTANCE_M else ()


def _is_one_file(path: Path) -> bool:
    return path.is_file() or format_of(path) == "zarr"


def _any_gridded(files: Sequence[Path]) -> bool:
    try:
        return any(map(is_gridded, files))
    except OSError as error:
        raise InputError(f"{error.filename} cannot be read: {error.strerror}. Check the path.") from error


def _period(
    station: Station, needed: list[str], start: date | None, end: date | None, path: Path
) -> tuple[pd.DatetimeIndex, tuple[str, ...]]:
    """Downloads often begin or end within a day, so incomplete days at the ends are left out."""
    daily = station.daily
    for name in needed:
        if daily[name].isna().all():
            remedy = why_unused(station.columns, name) or "Add it."
            raise InputError(f"{path} has no whole day of {name}, which this farm's models need. {remedy}")
    whole = daily.index[daily[needed].notna().all(axis="columns")]
    if whole.empty:
        raise InputError(f"{path} has no day with all of {', '.join(needed or VARIABLES)}. Add one.")
    first, last = whole[0].date(), whole[-1].date()
    for flag, day in (("--start", start), ("--end", end)):
        if day and not first <= day <= last:
            raise InputError(
                f"{flag} {day} is outside {path}, which has {first} to {last}. Choose a day in it."
            )
    days = pd.date_range(start or first, end or last, unit="s")
    if len(gaps := days.difference(whole)):
        lacking = [name for name in needed if daily[name].reindex(gaps).isna().any()]
        raise InputError(
            f"{path} lacks {', '.join(lacking) or 'a row'} on {spans(gaps)}. "
            "Add those days, or avoid them with --start and --end."
        )
    before, after = (daily.index < days[0]) & (not start), (daily.index > days[-1]) & (not end)
    dropped = daily.index[before | after]
    return days, (f"{path}: left out, as incomplete: {spans(dropped)}.",) if len(dropped) else ()


def _from_grid(paths: Sequence[Path], farm: FarmFile, start: date | None, end: date | None) -> FarmWeather:
    from regional.reading.weather import load_weather

    if farm.latitude is None or farm.longitude is None:
        raise InputError(f"{paths[0]} is gridded. Add latitude and longitude at the top of the farm file.")
    with load_weather(paths, wind_height_m=farm.wind_height_m) as opened:
        weather = opened.select(start, end)
        cells, moved = weather.locate(np.array([farm.longitude]), np.array([farm.latitude]))
        if cells[0] < 0:
            raise InputError(
                f"{paths[0]} has no weather at latitude {farm.latitude}, longitude {farm.longitude}. "
                "Check the farm file: longitudes in the US are negative."
            )
        values = weather.read(slice(0, len(weather.days)), cells)
        daily = years = _by_day(weather.days, values)
        if farm.herd:
            whole = weather.whole_years()
            years = _by_day(*whole.read_known(slice(0, len(whole.days)), cells))
        notes = [*([ILLUSTRATION] if weather.illustration else []), *weather.warnings]
        if moved[0]:
            notes.append(f"{paths[0]} has no values in the farm's cell. Those of the nearest cell are used.")
        notes += values.impossible.warnings(len(weather.days), "days")
        if values.filled:
            notes.append(f"{paths[0]}: {values.filled:,} missing values were filled.")
        return FarmWeather(daily, years, daily[:0], weather.wind_height_m, tuple(notes))


def _by_day(days: pd.DatetimeIndex, values: "DailyWeather") -> pd.DataFrame:
    return pd.DataFrame({name: getattr(values, name)[:, 0] for name in VARIABLES}, days, dtype=float)
