"""Values by date: one for each, and how to say which are missing."""

from typing import TypeVar

import numpy as np
import pandas as pd

from census.tables.reader import TextTable
from census.wording import listed

ByLine = TypeVar("ByLine", pd.Series, pd.DataFrame)


def by_date(table: TextTable, values: ByLine, dates: pd.Series) -> ByLine:
    """Index a table's values by date, in order. A repeated row counts once, and a conflict is an error."""
    distinct = ~pd.concat([dates, values], axis="columns", ignore_index=True).duplicated()
    dates = dates[distinct]
    if (again := dates.duplicated()).any():
        line = again.idxmax()
        first = (dates == dates[line]).idxmax()
        raise table.error(line, f"{dates[line]:%Y-%m-%d} has other values on line {first}. Keep one row.")
    return values[distinct].set_axis(pd.DatetimeIndex(dates)).sort_index()


def spans(days: pd.DatetimeIndex) -> str:
    """List days in order, with consecutive ones as `first to last`."""
    runs = np.split(
        days.to_numpy("datetime64[D]"), np.flatnonzero(np.diff(days) > np.timedelta64(1, "D")) + 1
    )
    return listed((f"{run[0]} to {run[-1]}" if len(run) > 1 else run[0] for run in runs), most=6)


def count_days(days: int | np.integer) -> str:
    """Return `1 day` or `1,096 days`."""
    return f"{days:,} day{'' if days == 1 else 's'}"
