"""Time axes of any calendar, as seconds since 1970 on real days."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

import cftime
import numpy as np

from grids.errors import GridError
from grids.formats.cf import Header, Variable
from grids.grid import spread
from grids.weather.stores import Store
from grids.weather.time_units import (
    REAL_CALENDARS,
    SINCE,
    check_years,
    counted_dates,
    length_s,
    written_dates,
)

DAY_S = 86_400
MONTH_S = 30 * DAY_S  # stands for the step of monthly data
MAX_STEPS = 10_000_000

_MINUTES = (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60, 120, 180, 240, 360, 480, 720, 1440)
_STEPS_S = 60 * np.array(_MINUTES)
_PREFERRED = ("valid_time", "Times", "TFLAG", "time")


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """`seconds` since 1970 in UTC, each with the `positions` of its values along the `dimensions`.

    There are two for forecasts, their starts and their steps, and a position then counts through both.
    A position is repeated or left out where a model's calendar lacks a real day or has one too many.
    `span_s` is the length of a step as the file's bounds state it, or 0.
    """

    dimensions: tuple[str, ...]
    seconds: np.ndarray
    positions: np.ndarray
    calendar: str = "standard"
    span_s: int = 0
    has_wrong_bounds: bool = False  # they are named, but are gone or do not hold the times


def find_time(header: Header, variable: Variable, label: str) -> Variable:
    """Return the variable that dates another."""
    found = []
    for other in header.variables.values():
        named = other.name in ("Times", "TFLAG")
        dated = other.kind == "M" or (other.kind in "fiu" and bool(SINCE.fullmatch(other.text("units"))))
        dated |= other.kind == "O" and other.name in ("time", "valid_time")
        in_digits = not dated and other.kind in "fiu" and other.name.lower() in ("date", "time", "valid_time")
        along = other.dimensions[:1] if named else other.dimensions
        most = 2 if other.name == "valid_time" else 1
        if (named or dated or in_digits) and len(along) <= most and set(along) <= set(variable.dimensions):
            preference = _PREFERRED.index(other.name) if other.name in _PREFERRED else len(_PREFERRED)
            rank = (in_digits, not along, _is_start(other), preference, along != (other.name,))
            found.append((*rank, other.name))
    if not found:
        raise _no_dates(f"{label}: {variable.name}")
    return header.variables[min(found)[-1]]


def read_time(store: Store, header: Header, time: Variable) -> TimeAxis:
    """Decode CF times, WRF's `Times` or the I/O API's `TFLAG`."""
    where = f"{store.label}: {time.name}"
    in_text = time.name == "TFLAG" or (time.name == "Times" and time.kind in "SUO")
    step = header.variables.get("step") if _is_start(time) else None
    across = step.shape if step and step.dimensions != time.dimensions else ()
    count = math.prod(time.shape[:1] if in_text else time.shape + across)
    if not 0 < count <= MAX_STEPS:
        raise GridError(f"{where} has {count:,} steps. Give a file with 1 to {MAX_STEPS:,}.")
    if "climatology" in time.attributes:
        raise GridError(f"{where} is a long-term average and lacks real dates. Give weather of actual years.")
    try:
        if time.name == "TFLAG":
            seconds = _ioapi_seconds(store.read("TFLAG", np.s_[:, 0, :]))
            return TimeAxis(time.dimensions[:1], seconds, np.arange(count))
        if in_text:
            return TimeAxis(time.dimensions[:1], _wrf_seconds(store.read("Times")), np.arange(count))
        axis, shape = _cf_axis(store, header, time), time.shape + across
        if step:
            lead_s = length_s(_numbers(store, step), step.text("units")).round().astype(np.int64)
            seconds = (axis.seconds[:, None] + lead_s).ravel() if across else axis.seconds + lead_s
            axis = TimeAxis(time.dimensions + (step.dimensions if across else ()), seconds, np.arange(count))
        return _latest_forecasts(axis, shape) if len(shape) == 2 else axis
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
    check_years(year)
    first_day = (year - 1970).astype("M8[Y]").astype("M8[D]").astype(np.int64)
    return (first_day + day - 1) * DAY_S + clock // 10_000 * 3600 + clock // 100 % 100 * 60 + clock % 100


def _wrf_seconds(stamps: np.ndarray) -> np.ndarray:
    texts = [b"".join(row) for row in stamps] if stamps.ndim == 2 else np.atleast_1d(stamps)
    return _seconds(np.char.replace(np.array(texts).astype(str), "_", "T").astype("M8[s]"))


def _seconds(dates: np.ndarray) -> np.ndarray:
    if np.isnat(dates).any():
        raise ValueError("some are missing")
    check_years(dates.astype("M8[Y]").astype(np.int64) + 1970)
    return (dates.astype("M8[ms]").astype(np.int64) + 500) // 1000


def _no_dates(name: str) -> GridError:
    return GridError(
        f"{name} has no dates. It needs one time coordinate with units such as 'hours since 2022-01-01'."
    )


def _is_start(time: Variable) -> bool:
    return time.text("standard_name") == "forecast_reference_time"


def _latest_forecasts(axis: TimeAxis, shape: tuple[int, ...]) -> TimeAxis:
    """Of several forecasts for one time, keep that which started last."""
    by_start = axis.seconds.reshape(shape)
    if axis.dimensions[0] == "step":
        by_start, axis = by_start.T, replace(axis, dimensions=axis.dimensions[::-1])
    lead_s = (by_start - by_start.min(axis=1, keepdims=True)).ravel()
    order = np.argsort(lead_s, kind="stable")
    seconds, first = np.unique(by_start.ravel()[order], return_index=True)
    return replace(axis, seconds=seconds, positions=order[first])


def _cf_axis(store: Store, header: Header, time: Variable) -> TimeAxis:
    stamps, span_s = _dates(store, time, time), 0
    bounds, wrong = header.variables.get(time.text("bounds")), bool(time.text("bounds"))
    if bounds and bounds.shape in ((stamps.size, 2), (*time.shape, 2)):
        with suppress(ValueError, TypeError):  # which leaves a warning
            start, end = _dates(store, bounds, time).reshape(-1, 2).T
            if ((start <= stamps) & (stamps <= end)).all():
                # Some models stamp a mean with the end of its period, which is the next day or month.
                stamps, wrong = start + (end - start) / 2, False
                span_s = int(np.timedelta64(end[0] - start[0], "s").astype(np.int64))
    if stamps.dtype.kind == "M":
        return TimeAxis(time.dimensions, _seconds(stamps), np.arange(stamps.size), "standard", span_s, wrong)
    calendar = "standard" if stamps[0].calendar in REAL_CALENDARS else stamps[0].calendar
    return TimeAxis(time.dimensions, *_on_real_days(stamps), calendar, span_s, wrong)


def _numbers(store: Store, variable: Variable) -> np.ndarray:
    values = store.read(variable.name).ravel()
    if values.dtype.kind not in "fiu":
        return values
    if not (np.abs(values.astype(float)) < 1e30).all():
        raise ValueError("some are missing")
    return variable.unpacked(values.astype(float))


def _dates(store: Store, variable: Variable, time: Variable) -> np.ndarray:
    """Return the dates of `time` or its bounds: datetime64, or cftime objects for a model's calendar."""
    values, units = _numbers(store, variable), variable.text("units") or time.text("units")
    if values.dtype.kind == "M":
        return values
    if values.dtype.kind == "O":
        return values if isinstance(values[0], cftime.datetime) else values.astype("M8[s]")
    if SINCE.fullmatch(units):
        return counted_dates(values, units, time.text("calendar").lower() or "standard")
    if (dates := written_dates(values)) is None:
        raise _no_dates(f"{store.label}: {variable.name}")
    return dates


def _on_real_days(dates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give each real day the model day of its date. A month of 30 days is stretched over the real one."""
    year, month, day, second = np.array(
        [
            (t.year, t.month, t.day, t.hour * 3600 + t.minute * 60 + t.second + round(t.microsecond / 1e6))
            for t in dates
        ]
    ).T
    check_years(year)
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
