"""Weather at one place, from a plain table, Open-Meteo, or NOAA's LCD and GSOD downloads."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from census.errors import TableError
from census.tables.reader import HeaderError, TextTable, read_table
from census.wording import listed
from grids.errors import MAX_DAYS
from regional.farm.columns import VARIABLES, weather_columns
from regional.farm.impossible import mended
from regional.farm.named_units import read_open_meteo, read_plain
from regional.farm.noaa import GSOD_MISSING, read_gsod, read_lcd
from regional.farm.open_meteo import read_blocks
from regional.farm.readings import Station


def read_station(path: Path) -> Station:
    """Read a weather table in any of the layouts, in °C, % and m/s."""
    download, place = read_blocks(path)
    blocks = download or [_one_table(path)]
    table, times = blocks[0][0], pd.concat([times for _, times in blocks])
    for each, _ in blocks:
        if "station" in each.rows and len(stations := each.rows["station"].unique()) > 1:
            raise TableError(
                f"{each.label} holds several stations: {listed(stations)}. Keep the rows of one."
            )
    if (times.max() - times.min()).days >= MAX_DAYS:
        raise table.error(
            (times - times.median()).abs().idxmax(),
            f"with this date the weather is past the limit of {MAX_DAYS:,} days. Check it.",
        )
    layouts = {"plain": read_plain, "lcd": read_lcd, "gsod": read_gsod}
    station = (
        read_open_meteo(download) if download else layouts[_layout(list(table.rows)) or ""](table, times)
    )
    daily, notes = mended(station.daily, station.impossible, times, table.label)
    return replace(station, daily=daily, warnings=station.warnings + notes, place=place)


def _one_table(path: Path) -> tuple[TextTable, pd.Series]:
    try:
        table = read_table(path, lambda names: bool({"date", "time"} & set(names) and _layout(names)))
    except HeaderError as error:
        raise HeaderError(
            f"{error} Weather has date, {', '.join(VARIABLES)}, or is an Open-Meteo, LCD or GSOD download."
        ) from error
    return table, table.dates("date" if "date" in table.rows else "time")


def _layout(names: list[str]) -> str | None:
    if set(VARIABLES) & set(names):
        return "plain"
    if {"hourlydrybulbtemperature", "dailyaveragedrybulbtemperature"} & set(names):
        return "lcd"
    if set(GSOD_MISSING) <= set(names):
        return "gsod"
    return "plain" if any(each.unit or each.height_m for each in weather_columns(names)) else None
