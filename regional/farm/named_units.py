"""Weather tables whose columns are named with their units: plain ones, and Open-Meteo's."""

from collections.abc import Sequence
from functools import reduce

import numpy as np
import pandas as pd

from census.errors import TableError
from census.tables.reader import TextTable
from regional.farm.columns import DEW_POINT, VARIABLES, Column, first_usable, weather_columns
from regional.farm.days import by_date
from regional.farm.impossible import find_impossible
from regional.farm.readings import FROM_DAILY_MEANS, Station, daily_means, derived_humidity


def read_plain(table: TextTable, times: pd.Series) -> Station:
    within_days = times.nunique() > times.dt.normalize().nunique()
    return _by_names(table, times, weather_columns(table.rows), within_days, blank=within_days)


def read_open_meteo(blocks: list[tuple[TextTable, pd.Series]]) -> Station:
    """Where its tables overlap, the first holds, which has the shortest step."""
    label = blocks[0][0].label
    columns = weather_columns(name for table, _ in blocks for name in table.rows)
    wind, parts = first_usable(columns).get("wind_m_s"), list[Station]()
    other_winds = [c for c in columns if wind and c.variable == wind.variable and c.height_m != wind.height_m]
    for table, times in blocks:
        own = [each for each in columns if each.name in table.rows and each not in other_winds]
        means, days = any(each.is_mean for each in own), times.dt.normalize()
        within_days = times.nunique() > days.nunique() or (not means and (times != days).any())
        # Weeks and months have tables of their own, and so has the present moment, in one row.
        if parts and times.drop_duplicates().sort_values().diff().min() > pd.Timedelta(days=2):
            continue
        if len(table.rows) > 1 or means or len(blocks) == 1:
            stamps = times.dt.round("D") if means and not within_days else times
            parts.append(_by_names(table, stamps, own, within_days, blank=True))
    if not parts:
        raise TableError(f"{label} has no hourly values or daily means. Download one of the two.")
    daily = reduce(pd.DataFrame.combine_first, [part.daily for part in parts])
    readings = reduce(pd.DataFrame.combine_first, [part.readings for part in parts])
    warnings = [warning for part in parts for warning in part.warnings]
    if wind and wind.name == "wind_m_s":
        warnings.append(
            f"{label} is from Open-Meteo, whose wind is in km/h unless you choose another unit. wind_m_s is "
            "read as m/s. If you renamed that column, give the file as it was downloaded."
        )
    return Station(daily, readings, pd.concat([part.impossible for part in parts]), tuple(warnings), columns)


def _by_names(
    table: TextTable, times: pd.Series, columns: Sequence[Column], within_days: bool, *, blank: bool
) -> Station:
    """Read the columns whose names state their units."""
    usable, warnings = first_usable(columns), []

    def read(variable: str) -> pd.Series:
        if (column := usable.get(variable)) is None:
            return pd.Series(np.nan, table.rows.index)
        may_lack = blank or column.name not in VARIABLES or table.rows[column.name].eq("").all()
        percent = 1 if variable == "humidity_pct" else None
        return column.converted(table.numbers(column.name, blank=bool(may_lack), percent=percent))

    values = pd.DataFrame({variable: read(variable) for variable in VARIABLES})
    if DEW_POINT in usable and "humidity_pct" not in usable:
        values["humidity_pct"] = derived_humidity(values["temperature_c"], read(DEW_POINT))
        warnings += [] if within_days else [f"{table.label}: {FROM_DAILY_MEANS}"]
    wrong = find_impossible(table, values)
    values = values.mask(wrong)
    if (humidity := values["humidity_pct"]).max() <= 1.05:
        raise table.error(humidity.idxmax(), "humidity_pct is a fraction. Give percent: 86, not 0.86.")
    values = by_date(table, values, times if within_days else times.dt.normalize())
    daily, readings = (daily_means(values), values) if within_days else (values, values[:0])
    return Station(daily, readings, wrong, tuple(warnings), columns)
