"""Values that no weather has. A few are codes or faults, and count as missing. Many mean another unit."""

import numpy as np
import pandas as pd

from census.tables.reader import TextTable
from grids.errors import MAX_GAP_DAYS
from regional.farm.days import spans

POSSIBLE = {"temperature_c": (-70, 60), "humidity_pct": (0, 105), "wind_m_s": (0, 75)}
# In °F or km/h, only the peaks may pass the limit. Other values then come close to it, as real ones do not.
RARE_ABOVE = {"temperature_c": 50, "wind_m_s": 40}
MOST_MEDIAN = {"temperature_c": 35}  # and a winter in °F lies above this
MAX_SHARE = 0.1


def find_impossible(table: TextTable, values: pd.DataFrame) -> pd.DataFrame:
    """Mark the impossible ones among values by line, and refuse them if they are widespread."""
    wrong = pd.DataFrame({n: (values[n] < low) | (values[n] > high) for n, (low, high) in POSSIBLE.items()})
    for name, (low, high) in POSSIBLE.items():
        column, count = values[name], wrong[name].sum()
        close = column.between(RARE_ABOVE.get(name, np.inf), high).any()
        near = (column > high).any() and (close or column.median() > MOST_MEDIAN.get(name, np.inf))
        if near or count > MAX_SHARE * column.count():
            line = (column > high if near else wrong[name]).idxmax()
            limit = f"above {high}" if column[line] > high else f"below {low}"
            extent = "others come close" if near else f"{count:,} of {column.count():,} are impossible"
            raise table.error(
                line, f"{name} '{column[line]:g}' is {limit}, and {extent}. Check the values and their unit."
            )
    return wrong


def mended(
    daily: pd.DataFrame, wrong: pd.DataFrame, times: pd.Series, label: str
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Fill the days that the `wrong` values leave without a mean, and say so. `times` are by line."""
    warnings = []
    for name in wrong.columns[wrong.any()]:
        lines = wrong.index[wrong[name]]
        daily = daily.asfreq("D")
        missing, days = daily[name].isna(), pd.DatetimeIndex(times[lines]).normalize()
        gap = (~missing).cumsum()[missing]
        short = gap.map(gap.value_counts()) <= MAX_GAP_DAYS
        lost = gap.index[short & gap.isin(gap[gap.index.isin(days)])]
        filled = daily[name].interpolate(limit_area="inside")[lost].dropna()
        daily = daily.fillna({name: filled})
        warnings.append(
            f"{label}: impossible values of {name} are taken as missing: {len(lines):,}, from line "
            f"{lines[0]}. Check their unit."
            + (
                f" The days on either side fill {spans(pd.DatetimeIndex(filled.index))}."
                if len(filled)
                else ""
            )
        )
    return daily, tuple(warnings)
