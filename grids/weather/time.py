"""Time axes of any calendar, as seconds since 1970 on real days."""

import re
from dataclasses import dataclass
from datetime import date

import cftime
import numpy as np

from grids.errors import GridError
from grids.formats.cf import Header, Variable
from grids.grid import spread
from grids.weather.stores import Store

DAY_S = 86_400
MONTH_S = 30 * DAY_S  # stands for the step of monthly data
FIRST_YEAR, LAST_YEAR = 1700, 2260  # within what pandas can hold
MAX_STEPS = 10_000_000

_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_MINUTES = (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60, 120, 180, 240, 360, 480, 720, 1440)
_STEPS_S = 60 * np.array(_MINUTES)
_PREFERRED = ("valid_time", "Times", "TFLAG", "time")


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """`seconds` since 1970 in UTC, each with the `positions` of its values along `dimension`.

    A position is repeated or left out where a model's calendar lacks a real day or has one too many.
    `span_s` is the length of a step as the file's bounds state it, or 0.
    """

    dimension: str | None
    seconds: np.ndarray
    positions: np.ndarray
    calendar: str = "standard"
    span_s: int = 0


def find_time(header: Header, variable: Variable, label: str) -> Variable:
    """Return the variable that dates another."""
    found = []
    for other in header.variables.values():
        named = other.name in ("Times", "TFLAG")
        dated = other.kind == "M" or " since " in other.text("units").lower()
        dated |= other.kind == "O" and other.name in ("time", "valid_time")
        along = other.dimensions[:1] if named else other.dimensions
        if (named or dated) and len(along) <= 1 and set(along) <= set(variable.dimensions):
            preference = _PREFERRED.index(other.name) if other.name in _PREFERRED else len(_PREFERRED)
            is_reference = other.text("standard_name") == "forecast_reference_time"
            found.append((not along, is_reference, preference, along != (other.name,), other.name))
    if not found:
        raise GridError(
            f"{label}: {variable.name} has no dates. It needs one time coordinate with units such as "
            "'hours since 2022-01-01'."
        )
    return header.variables[min(found)[-1]]


def read_time(store: Store, header: Header, time: Variable) -> TimeAxis:
    """Decode CF times, WRF's `Times` or the I/O API's `TFLAG`."""
    where = f"{store.label}: {time.name}"
    count = time.shape[0] if time.shape else 1
    if not 0 < count <= MAX_STEPS:
        raise GridError(f"{where} has {count:,} steps. Give a file with 1 to {MAX_STEPS:,}.")
    if "climatology" in time.attributes:
        raise GridError(f"{where} is a long-term average and lacks real dates. Give weather of actual years.")
    dimension = time.dimensions[0] if time.dimensions else None
    try:
        if time.name == "TFLAG":
            return TimeAxis(dimension, _ioapi_seconds(store.read("TFLAG", np.s_[:, 0, :])), np.arange(count))
        if time.name == "Times" and time.kind in "SUO":
            return TimeAxis(dimension, _wrf_seconds(store.read("Times")), np.arange(count))
        return _cf_axis(store, header, time, dimension)
    except GridError:
        raise
    except (ValueError, OverflowError, TypeError, AttributeError, IndexError) as error:
        raise GridError(
            f"{where} cannot be read as dates ({error}). Check its values, units and calendar."
        ) from error


def step_of(seconds: np.ndarray, label: str) -> int | None:
    """Return the step in seconds: a divisor of a day, or MONTH_S. A single time has none."""
    gaps = np.sort(np.diff(np.unique(seconds)))
    if not gaps.size:
        return None
    gap = gaps[gaps.size // 4]  # neither the holes nor a stray time
    if 27.5 * DAY_S <= gap <= 31.5 * DAY_S:
        return MONTH_S
    step = _STEPS_S[np.abs(np.log(_STEPS_S / gap)).argmin()]
    if abs(gap / step - 1) > 0.1:
        raise GridError(
            f"{label}: its times are {gap / 3600:g} hours apart, from {date_text(seconds.min() // DAY_S)} to "
            f"{date_text(seconds.max() // DAY_S)}. Give monthly or daily values, or a step that divides the "
            "day evenly, with no long gap."
        )
    return int(step)


def day_number(day: date) -> int:
    return day.toordinal() - date(1970, 1, 1).toordinal()


def date_text(day: int) -> str:
    """Write a count of days since 1970 as a date."""
    return str(np.datetime64(int(day), "D"))


def days_of_months(months: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return every day of the given datetime64[M], as days since 1970, and its position in `months`."""
    first = months.astype("M8[D]").astype(np.int64)
    lengths = (months + 1).astype("M8[D]").astype(np.int64) - first
    owner, day = spread(lengths)
    return first[owner] + day, owner


def _ioapi_seconds(flags: np.ndarray) -> np.ndarray:
    (year, day), clock = np.divmod(flags[:, 0].astype(np.int64), 1000), flags[:, 1].astype(np.int64)
    _check_years(year)
    first_day = (year - 1970).astype("M8[Y]").astype("M8[D]").astype(np.int64)
    return (first_day + day - 1) * DAY_S + clock // 10_000 * 3600 + clock // 100 % 100 * 60 + clock % 100


def _wrf_seconds(stamps: np.ndarray) -> np.ndarray:
    texts = [b"".join(row) for row in stamps] if stamps.ndim == 2 else np.atleast_1d(stamps)
    return _seconds(np.char.replace(np.array(texts).astype(str), "_", "T").astype("M8[s]"))


def _seconds(dates: np.ndarray) -> np.ndarray:
    if np.isnat(dates).any():
        raise ValueError("some are missing")
    _check_years(dates.astype("M8[Y]").astype(np.int64) + 1970)
    return (dates.astype("M8[ms]").astype(np.int64) + 500) // 1000


def _check_years(years: np.ndarray) -> None:
    if years.min() < FIRST_YEAR or years.max() > LAST_YEAR:
        raise ValueError(f"years {years.min()} to {years.max()} are not within {FIRST_YEAR} to {LAST_YEAR}")


def _cf_axis(store: Store, header: Header, time: Variable, dimension: str | None) -> TimeAxis:
    values = np.atleast_1d(store.read(time.name))
    if values.dtype.kind in "fiu":
        values = values.astype(float)
        if not (np.abs(values) < 1e30).all():
            raise ValueError("some are missing")
    stamps = _dates(values, time)
    span_s = 0
    bounds = header.variables.get(time.text("bounds"))
    if bounds and bounds.shape == (values.size, 2) and (bounds.kind in "MO") == (time.kind in "MO"):
        start, end = store.read(bounds.name).astype(values.dtype).T
        if ((start <= values) & (values <= end)).all():
            # Some models stamp a mean with the end of its period, which is the next day or month.
            stamps = _dates(start + (end - start) / 2, time)
            first, last = _dates(np.array([start[0], end[0]]), time)
            span_s = int(np.timedelta64(last - first, "s").astype(np.int64))
    if stamps.dtype.kind == "M":
        return TimeAxis(dimension, _seconds(stamps), np.arange(values.size), span_s=span_s)
    seconds, positions = _on_real_days(stamps)
    calendar = "standard" if stamps[0].calendar in _REAL_CALENDARS else stamps[0].calendar
    return TimeAxis(dimension, seconds, positions, calendar, span_s)


def _dates(values: np.ndarray, time: Variable) -> np.ndarray:
    """Return datetime64 for a real calendar, and cftime objects for a model's."""
    if values.dtype.kind == "M":
        return values
    if values.dtype.kind == "O":
        return values if isinstance(values[0], cftime.datetime) else values.astype("M8[s]")
    units, calendar = time.text("units"), time.text("calendar").lower() or "standard"
    if origin := re.match(r"months? since (\d+)-(\d+)", units.lower()):
        months = (int(origin[1]) - 1970) * 12 + int(origin[2]) - 1 + np.floor(values).astype(np.int64)
        return months.astype("M8[M]").astype("M8[s]")
    if calendar not in _REAL_CALENDARS:
        return cftime.num2date(values, units, calendar)
    if units.lower().startswith("nanosecond"):
        units, values = "micro" + units[len("nano") :], values / 1000
    # One date is decoded and the rest are counted from it, which is far faster.
    first, second = cftime.num2date([values[0], values[0] + 1], units, calendar)
    _check_years(np.array([first.year]))
    offsets_ms = ((values - values[0]) * (second - first).total_seconds() * 1000).clip(-1e17, 1e17)
    return np.datetime64(first.isoformat(), "ms") + offsets_ms.round().astype("m8[ms]")


def _on_real_days(dates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give each real day the model day of its date. A month of 30 days is stretched over the real one."""
    year, month, day, second = np.array(
        [
            (t.year, t.month, t.day, t.hour * 3600 + t.minute * 60 + t.second + round(t.microsecond / 1e6))
            for t in dates
        ]
    ).T
    _check_years(year)
    month = (year - 1970) * 12 + month - 1
    months = np.unique(month)
    real_days, owner = days_of_months(months.astype("M8[M]"))
    length = np.bincount(owner)[owner]
    model_day = np.arange(owner.size) - np.searchsorted(owner, owner)
    if dates[0].calendar == "360_day":
        if day.size == months.size and day.size > 1:  # monthly: the day of the stamp means nothing
            return month.astype("M8[M]").astype("M8[s]").astype(np.int64), np.arange(day.size)
        model_day = ((model_day + 0.5) * 30 / length).astype(int)
    elif dates[0].calendar == "noleap":
        model_day = np.where(length == 29, model_day.clip(max=27), model_day)
    key, wanted = month * 31 + day - 1, months[owner] * 31 + model_day
    order = np.argsort(key, kind="stable")
    start, end = (np.searchsorted(key[order], wanted, side) for side in ("left", "right"))
    real_day, rank = spread(end - start)
    positions = order[start[real_day] + rank]
    if not positions.size:
        raise ValueError("none falls on a real day")
    return real_days[real_day] * DAY_S + second[positions], positions
