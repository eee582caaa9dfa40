"""The rules for missing weather in time: which days count, which gaps are filled and which are refused."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from grids.errors import MAX_DAYS, MAX_GAP_DAYS, GridError
from grids.weather.time import date_text, day_number
from grids.weather.values import Series

LEAST_SHARE_OF_DAY = 0.75  # a day with fewer of its steps is missing


def daily_means(values: np.ndarray, steps_per_day: int) -> tuple[np.ndarray, np.ndarray | None]:
    """Average (steps, cells) to (days, cells), NaN for a missing day.

    Also return which days lack any of their steps, or None if all are whole.
    """
    by_day = values.reshape(-1, steps_per_day, values.shape[1])
    means = values if steps_per_day == 1 else by_day.sum(axis=1) / np.float32(steps_per_day)
    lacking = np.isnan(means)
    if not lacking.any():
        return means, None
    count = (~np.isnan(by_day)).sum(axis=1, dtype=np.float32)
    count[count < LEAST_SHARE_OF_DAY * steps_per_day] = np.nan
    return np.nansum(by_day, axis=1) / count, lacking


def neighbours(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return, for (times, cells), the last time with a value (or -1) and the next (or len(values))."""
    time, known = np.arange(len(values), dtype=np.int32)[:, None], ~np.isnan(values)
    before = np.maximum.accumulate(np.where(known, time, -1), axis=0)
    after = np.minimum.accumulate(np.where(known, time, len(values))[::-1], axis=0)[::-1]
    return before, after


def bridge(values: np.ndarray, longest: int) -> np.ndarray:
    """Fill runs of NaN in (times, cells) in place: linearly, or level at either end. Longer runs stay."""
    gappy = np.flatnonzero(np.isnan(values).any(axis=0))
    part = values[:, gappy]
    before, after = neighbours(part)
    time, cell = np.nonzero(np.isnan(part) & (after - before - 1 <= longest))
    before, after = before[time, cell], after[time, cell]
    last = len(values) - 1
    left, right = (
        part[np.where(before < 0, after.clip(max=last), before), cell],
        part[np.where(after > last, before, after), cell],
    )
    values[time, gappy[cell]] = left + (right - left) * ((time - before) / (after - before))
    return values


def runs(days: np.ndarray) -> list[tuple[int, int]]:
    """Return the first and last of each run of consecutive days."""
    pieces = np.split(days, np.flatnonzero(np.diff(days) > 1) + 1)
    return [(int(piece[0]), int(piece[-1])) for piece in pieces if piece.size]


def covered_days(
    series: Mapping[str, Series], steps_per_day: int, label: str
) -> tuple[range, tuple[str, ...]]:
    """Return the days that the files cover, judged from their time axes alone, and warnings.

    A short run of missing days at either end is dropped. A long one, where one variable stops well before
    the others, stays: it is refused like any gap unless the user's period leaves it out.
    """
    first = min(int(one.slots[0]) for one in series.values()) // steps_per_day
    last = max(int(one.slots[-1]) for one in series.values()) // steps_per_day
    days = range(first, last + 1)
    fewest = np.min([_steps_held(one, days, steps_per_day) for one in series.values()], axis=0)
    usable = np.flatnonzero(fewest >= LEAST_SHARE_OF_DAY * steps_per_day)
    if not usable.size:
        spans = "; ".join(
            f"{one.fields[0].variable.name} {span_text(*one.slots[[0, -1]] // steps_per_day)}"
            for one in series.values()
        )
        state = (
            f"at most {fewest.max()} of a day's {steps_per_day} steps" if fewest.any() else "no day in common"
        )
        raise GridError(
            f"{label}: lacks a whole day of weather, since its variables have {state} ({spans}). "
            "Give all hours of the same days for every variable."
        )
    lead, trail = (count if count <= MAX_GAP_DAYS else 0 for count in (usable[0], len(days) - 1 - usable[-1]))
    dropped = np.array([*days[:lead], *days[len(days) - trail :]])
    warnings = (f"Incomplete days at the ends of the weather are left out: {_listed(dropped)}.",)
    return days[lead : len(days) - trail], warnings if dropped.size else ()


def narrowed(days: range, start: date | None, end: date | None, label: str) -> range:
    """Return the days from `start` to `end`, both included."""
    first, last = day_number(start) if start else days[0], day_number(end) if end else days[-1]
    for day in (first, last):
        if day not in days:
            raise GridError(
                f"{label}: the weather covers {span_text(days[0], days[-1])}, but not {date_text(day)}. "
                "Change --start and --end, or give weather for those dates."
            )
    if last < first:
        raise GridError(
            f"The period ends on {date_text(last)}, before its start on {date_text(first)}. Swap them."
        )
    period = range(first, last + 1)
    if len(period) > MAX_DAYS:
        raise GridError(
            f"{label}: {len(period):,} days are more than the limit of {MAX_DAYS:,} for one run. "
            "Narrow the period with --start and --end."
        )
    return period


def check_gaps(series: Mapping[str, Series], per_day: int, whole: range, period: range) -> tuple[str, ...]:
    """Refuse long gaps that touch a `period` within the `whole` of the files, and warn of short ones."""
    first, last = period[0], period[-1]
    held = {name: _steps_held(one, whole, per_day) for name, one in series.items()}
    fewest, numbers = np.min(list(held.values()), axis=0), np.array(whole)
    is_missing = fewest < LEAST_SHARE_OF_DAY * per_day
    long = [
        (a, b) for a, b in runs(numbers[is_missing]) if b - a >= MAX_GAP_DAYS and a <= last and b >= first
    ]
    if long:
        start_at, stop_at = long[0][0] - whole.start, long[0][1] + 1 - whole.start
        name = min(held, key=lambda name: held[name][start_at:stop_at].sum())
        more = f" and in {len(long) - 1} more gaps, the last {span_text(*long[-1])}" if len(long) > 1 else ""
        raise GridError(
            f"{series[name].field_at(long[0][0] * per_day).name} has a gap: no whole day from "
            f"{span_text(*long[0])}{more}. Only gaps of up to {MAX_GAP_DAYS} days are filled: add the "
            "missing files, or leave those dates out with --start and --end."
        )
    inside = (numbers >= first) & (numbers <= last)
    notes = {
        "Days missing from the weather are interpolated from their neighbours": is_missing,
        "Days that lack some hours of weather take the mean of the rest": ~is_missing & (fewest < per_day),
    }
    return tuple(
        f"{note}: {_listed(numbers[which & inside])}."
        for note, which in notes.items()
        if (which & inside).any()
    )


def _steps_held(series: Series, days: range, steps_per_day: int) -> np.ndarray:
    return np.diff(np.searchsorted(series.slots, np.arange(days.start, days.stop + 1) * steps_per_day))


def span_text(first: int, last: int) -> str:
    return date_text(first) if first == last else f"{date_text(first)} to {date_text(last)}"


def _listed(days: np.ndarray) -> str:
    spans = [span_text(*run) for run in runs(days)]
    return f"{days.size:,} in all ({', '.join(spans[:4])}{' and more' if len(spans) > 4 else ''})"
