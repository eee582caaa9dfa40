"""When in the year manure is spread."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
import pandas as pd

from census.tables.reader import Table
from regional.nitrogen.local import LocalTable, in_counties, read_local, require_everywhere
from regional.reading.tables import names

DAILY, STORED = "daily", "stored"
MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
MOST_CALENDARS = 10


@dataclass(frozen=True)
class Calendars:
    """Counties that have the same calendars form a region. The calendar `daily` is even, and is not listed.

    shares   (names, regions, 12): each month's share of the year
    region   one for each county, or for each of whatever places `of` chose
    """

    names: tuple[str, ...]
    shares: np.ndarray
    region: np.ndarray

    def of(self, region: np.ndarray) -> Self:
        """Return the calendars of other places, such as weather cells, from their regions."""
        return type(self)(self.names, self.shares, region)

    def by_day(self, dates: pd.DatetimeIndex) -> dict[str, np.ndarray]:
        """Return each calendar's share of its year on (places, dates), or on (1, dates) if all are alike.

        Each mid-month has its share over its days. Those are joined linearly around the year.
        """
        shares = np.empty((*self.shares.shape[:2], len(dates)))
        for year in dates.year.unique():
            whole, inside = self.shares @ _tents(year), dates.year == year
            shares[..., inside] = (whole / whole.sum(axis=2, keepdims=True))[
                ..., dates.day_of_year[inside] - 1
            ]
        by_place = shares[:, self.region] if shares.shape[1] > 1 else shares
        return {DAILY: 1 / days_in_year(dates)[None], **dict(zip(self.names, by_place, strict=True))}

    def share_in(self, dates: pd.DatetimeIndex, name: np.ndarray, place: np.ndarray) -> np.ndarray:
        """Return the dates' share of their year, for each calendar `name` at its `place`. No name has 0."""
        shares = np.zeros(len(name))
        for each, by_day in self.by_day(dates).items():
            shares[name == each] = np.broadcast_to(by_day.sum(axis=1), len(self.region))[place[name == each]]
        return shares


@lru_cache(4)
def _tents(year: int) -> np.ndarray:
    """Return what each day gets of a month's share, on (months, days)."""
    lengths = pd.period_range(f"{year:04}-01", periods=12, freq="M").days_in_month.to_numpy()
    middles, days = lengths.cumsum() - lengths / 2, np.arange(lengths.sum()) + 0.5
    return np.array([np.interp(days, middles, month, period=len(days)) for month in np.diag(1 / lengths)])


def days_in_year(dates: pd.DatetimeIndex) -> np.ndarray:
    return 365 + dates.is_leap_year


def load_calendars(given: Table | None, counties: pd.DataFrame) -> Calendars:
    """A user's twelve months for an area replace the built-in ones there."""
    tables = read_local("calendar", given, ("month", "share"), ("calendar",), counties)
    groups = pd.concat(map(_rows, tables)).groupby("calendar", sort=False)
    by_county = np.stack([in_counties(rows, range(12), counties) for _, rows in groups], axis=1)
    shares, region = np.unique(by_county, axis=0, return_inverse=True)
    return Calendars(tuple(name for name, _ in groups), shares.transpose(1, 0, 2), region.ravel())


def _rows(table: LocalTable) -> pd.DataFrame:
    text = table.text
    spellings = {
        spelling: number
        for number, name in enumerate(MONTHS, start=1)
        for spelling in (str(number), name, name[:3], f"{number:02}", f"{number}.0")
    }
    columns = {
        "calendar": names(text, "calendar", blank=True).replace("", STORED),
        "month": text.choices("month", [*spellings, "sept"]).replace("sept", "9").map(spellings),
        "share": text.numbers("share", minimum=0, percent=0.01),
    }
    for count, (line, name) in enumerate(columns["calendar"].drop_duplicates().items(), start=1):
        if name == DAILY:
            raise text.error(
                line, f"the calendar '{DAILY}' is even through the year. Give yours another name."
            )
        if count > MOST_CALENDARS:
            raise text.error(line, f"{name} passes the limit of {MOST_CALENDARS} calendars. Keep fewer.")
    rows = table.by_area(pd.DataFrame(columns), ["calendar", "month"])
    require_everywhere(table, rows, "calendar", [STORED])
    return table.shares(rows.assign(month=rows["month"] - 1), "calendar", "month", range(12))
