"""What the numbers of a time coordinate mean: CF's `UNIT since DATE`, or dates written as digits.

CF takes its grammar from UDUNITS. cftime reads only a part of it, and drops an hour or a zone that it does
not understand without a word, so it is given one spelling only.
"""

import re
import warnings

import cftime
import numpy as np
import pandas as pd

REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
FIRST_YEAR, LAST_YEAR = 1700, 2260  # within what pandas can hold

SINCE = re.compile(r"(.+?)(?:\s+(?:since|after|from|ref)\s+|\s*@\s*)(\S*\d.*|\w+ \d.*)", re.IGNORECASE)
_UNIT = re.compile(r"(\d+(?:\.\d*)?)?[\s*]*([a-z_]+)")
_SECONDS = {
    name: seconds
    for names, seconds in {
        "nanosecond nsec ns": 1e-9,
        "microsecond microsec usec us": 1e-6,
        "millisecond millisec msec ms": 1e-3,
        "second sec s": 1,
        "minute min": 60,
        "hour hr h": 3600,
        "day d": 86_400,
        "week": 7 * 86_400,
        "common_year": 365 * 86_400,
    }.items()
    for name in names.split()
}
_ORIGIN = re.compile(
    r"""
    (?:(?P<packed>\d{8})|(?P<year>\d{1,4})(?:[-/](?P<month>\d\d?)(?:[-/](?P<day>\d\d?))?)?)
    (?:(?:t|_|\s+)(?P<clock>\d\d?(?::\d\d?){0,2}|\d{4}|\d{6})(?P<fraction>\.\d*)?)?
    (?:\s*\(?(?:z|utc|gmt)\)?)?
    (?:(?:\s*(?P<sign>[-+])|\s+)(?P<hours>\d\d??)(?::?(?P<minutes>\d\d)|:0)?(?:\s*utc)?)?
    """,
    re.VERBOSE,
)


def counted_dates(values: np.ndarray, units: str, calendar: str) -> np.ndarray:
    """Return datetime64 for a real calendar, and cftime objects for a model's. Raise ValueError if unable."""
    parts = SINCE.fullmatch(units.lower())
    if not parts or not (unit := _UNIT.fullmatch(parts[1])):
        raise ValueError(f"'{units}' is no unit of time since a date")
    (year, month, day), after_midnight_s = _origin(parts[2])
    values = values * float(unit[1] or 1)
    in_months = unit[2] in ("month", "months")
    if in_months and calendar != "360_day":
        months = (year - 1970) * 12 + month - 1 + np.floor(values).astype(np.int64)
        return months.astype("M8[M]").astype("M8[s]")
    seconds = (values * (30 * 86_400) if in_months else length_s(values, unit[2])) + after_midnight_s
    since = f"seconds since {year:04}-{month:02}-{day:02}"
    if calendar not in REAL_CALENDARS:
        return cftime.num2date(seconds, since, calendar)
    # One date is decoded and the rest are counted from it, which is far faster.
    first = cftime.num2date(seconds[0], since, calendar)
    check_years(np.array([first.year]))
    offsets_ms = ((seconds - seconds[0]) * 1000).clip(-1e17, 1e17)
    return np.datetime64(first.isoformat(), "ms") + offsets_ms.round().astype("m8[ms]")


def written_dates(values: np.ndarray) -> np.ndarray | None:
    """Read 202207, 20220701, 20220701.5 or 2022070112 as datetime64. Return None for other numbers."""
    whole = values.astype(np.int64)
    layout = {6: "%Y%m", 8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M"}.get(len(str(whole[0])))
    if not layout or not FIRST_YEAR <= int(str(whole[0])[:4]) <= LAST_YEAR:
        return None
    dates = pd.to_datetime(whole.astype(str), format=layout, errors="coerce").to_numpy("M8[s]")
    fraction_s = (values - whole) * (86_400 if layout == "%Y%m%d" else 0)
    return None if np.isnat(dates).any() else dates + fraction_s.round().astype("m8[s]")


def length_s(values: np.ndarray, units: str) -> np.ndarray:
    """Return lengths of time, such as a forecast's steps, in seconds."""
    if values.dtype.kind == "m":
        return values / np.timedelta64(1, "s")
    if not (unit_s := _SECONDS.get(units.lower()) or _SECONDS.get(units.lower().removesuffix("s"))):
        raise ValueError(f"'{units}' is no unit of time")
    return values * float(unit_s)


def check_years(years: np.ndarray) -> None:
    if years.min() < FIRST_YEAR or years.max() > LAST_YEAR:
        raise ValueError(f"years {years.min()} to {years.max()} are not within {FIRST_YEAR} to {LAST_YEAR}")


def _origin(text: str) -> tuple[tuple[int, int, int], float]:
    """Return the year, month and day, and the seconds from that day's 00:00 UTC."""
    found = _ORIGIN.fullmatch(text.strip()) or _ORIGIN.fullmatch(_in_digits(text))
    if not found:
        raise ValueError(f"'{text}' is not a date such as 2022-01-31 06:00:00 -06:00")
    packed, clock = found["packed"], found["clock"] or ""
    date = (packed[:4], packed[4:6], packed[6:]) if packed else (found["year"], found["month"], found["day"])
    year, month, day = (int(part or 1) for part in date)
    parts = clock.split(":") if ":" in clock else re.findall(r"\d\d?", clock)
    seconds = sum(int(part) * unit_s for part, unit_s in zip(parts, (3600, 60, 1), strict=False))
    seconds += float(f"0{found['fraction'] or ''}") * 3600 / 60 ** max(len(parts) - 1, 0)
    zone_s = int(found["hours"] or 0) * 3600 + int(found["minutes"] or 0) * 60
    if not 1 <= month <= 12 or seconds > 86_400 or zone_s > 14 * 3600:
        raise ValueError(f"'{text}' has a month, an hour or a zone that does not exist")
    return (year, month, day), seconds + (zone_s if found["sign"] == "-" else -zone_s)


def _in_digits(text: str) -> str:
    """Respell a date that has a month's name, or AM or PM. One like 01-07-2022 stays, as it is ambiguous."""
    if not re.search(r"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|^\d{4}.*[ap]m$", text):
        return text
    try:
        with warnings.catch_warnings(action="error"):  # pandas only warns of a zone that it drops
            return pd.Timestamp(text).isoformat(" ")
    except (ValueError, Warning):
        return text
