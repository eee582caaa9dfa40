"""A period of weather, read a block of days at a time."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from grids.errors import MAX_GAP_DAYS, GridError
from grids.grid import Grid
from grids.weather.derive import RESULTS, DerivedWeather
from grids.weather.gaps import bridge, check_gaps, narrowed, neighbours, span_text
from grids.weather.overlaps import check_overlaps
from grids.weather.screening import Impossible
from grids.weather.time import date_text, day_number
from grids.weather.usable import lasting_zeros, usable_cells
from grids.weather.values import Cells

_GAP_SEARCH_DAYS = 31  # how far a refused gap is followed, to name its dates
MOST_KEPT_BYTES = 64_000_000  # a national year at 0.25 degree


@dataclass(frozen=True)
class DailyWeather:
    """Float32 (days, cells), never NaN. `filled` counts values made from part of a day or other days."""

    temperature_c: np.ndarray
    humidity_pct: np.ndarray
    wind_m_s: np.ndarray
    filled: int
    impossible: Impossible = field(default_factory=Impossible)


@dataclass(frozen=True, eq=False)
class Weather:
    """Real UTC days of weather. It can be pickled, and read from several threads.

    `period` counts days since 1970. `files` are absolute, and a Zarr store is a folder.
    """

    derived: DerivedWeather
    period: range
    provider: str
    files: tuple[Path, ...]
    wind_height_m: float
    file_warnings: tuple[str, ...]
    period_warnings: tuple[str, ...] = ()
    illustration: bool = False  # a file has the global attribute of that name, as the built-in example does
    # By days and cells: the means that `read_known` made, until `read` asks for the same.
    _kept: dict[tuple[range, bytes], tuple[np.ndarray, int, Impossible]] = field(default_factory=dict)

    @property
    def grid(self) -> Grid:
        return self.derived.domain.grid

    @property
    def cell_size_m(self) -> float:
        return self.derived.domain.cell_size_m

    @property
    def step_hours(self) -> float:
        """The files' own step; 720 for monthly means."""
        return self.derived.step_s / 3600

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.file_warnings + self.period_warnings + self._usable[1]

    @cached_property
    def days(self) -> pd.DatetimeIndex:
        return pd.date_range(date_text(self.period[0]), periods=len(self.period), unit="ns")

    @cached_property
    def _usable(self) -> tuple[np.ndarray, tuple[str, ...]]:
        # A period as short as a gap cannot tell a gap from the sea.
        before, after = self._margins(self.period, MAX_GAP_DAYS if len(self.period) <= MAX_GAP_DAYS else 0)
        return usable_cells(self.derived, range(before.start, after.stop))

    def select(self, start: date | None = None, end: date | None = None) -> Weather:
        """Narrow the period, `end` included. Refuse dates that the files lack or disagree on."""
        derived = self.derived
        period = narrowed(self.period, start, end, derived.label)
        warnings = check_gaps(derived.series, derived.steps_per_day, derived.days, period)
        warnings += check_overlaps(derived.series.values(), derived.steps_per_day, period)
        selected = replace(self, period=period, period_warnings=warnings)
        selected._usable  # noqa: B018 (wrong units are refused now, before any work is done)
        return selected

    def whole_years(self) -> Weather:
        """Widen the period to all that the files hold of its calendar years, gaps included."""
        first, last = day_number(date(self.days[0].year, 1, 1)), day_number(date(self.days[-1].year, 12, 31))
        derived = self.derived
        period = range(max(first, derived.days.start), min(last + 1, derived.days.stop))
        check_overlaps(derived.series.values(), derived.steps_per_day, period)
        return replace(self, period=period)

    def locate(self, longitude: ArrayLike, latitude: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Return each point's weather cell, -1 if it has none, and whether it took a neighbouring cell."""
        return self.derived.domain.locate(longitude, latitude, self._usable[0])

    def read(self, days: slice, cells: np.ndarray) -> DailyWeather:
        """Return daily means for a slice of `days`, at cells from `locate`."""
        period, picked = self.period[days], Cells(cells)
        kept = self._kept.pop((period, picked.key), None)
        means, filled, impossible = kept or self._bridged(period, picked)
        if np.isnan(means).any():
            result, day, cell = np.argwhere(np.isnan(means))[0]
            raise self._long_gap(result, self.period[days][day], cells[cell])
        zeros = lasting_zeros(self.derived, means, self.period[days], cells)
        return DailyWeather(means[0], means[1], means[2], filled, replace(impossible, zeros=zeros))

    def read_known(self, days: slice, cells: np.ndarray) -> tuple[pd.DatetimeIndex, DailyWeather]:
        """Like `read`, but pass over the days of a long gap. Also return the dates that are left."""
        period, picked = self.period[days], Cells(cells)
        means, filled, impossible = found = self._bridged(period, picked)
        if (len(self._kept) + 1) * means.nbytes < MOST_KEPT_BYTES:
            self._kept[period, picked.key] = found
        known = ~np.isnan(means).any(axis=(0, 2))
        if not known.all() and 2 * impossible.count > means[0].size:
            impossible.check(means[0].size)  # this gap is no lack of weather, but a fault in it
        temperature_c, humidity_pct, wind_m_s = means if known.all() else means[:, known]
        return self.days[days][known], DailyWeather(temperature_c, humidity_pct, wind_m_s, filled, impossible)

    def read_hours(self, day: date, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return temperature in Celsius and wind in m/s, each (24, cells), for the UTC hours of a day.

        Longer steps are interpolated and shorter ones averaged. A missing step is filled from the same
        time of the days around it.
        """
        derived, number, picked = self.derived, day_number(day), Cells(cells)
        per_day = derived.steps_per_day
        if per_day == 1:
            raise GridError(f"{derived.label}: holds no hours, only days or months. Give hourly weather.")
        if number not in self.period:
            raise GridError(f"{derived.label}: holds no weather for {date_text(number)}. Give files that do.")
        if not picked.flat.size:
            return np.empty((24, 0), np.float32), np.empty((24, 0), np.float32)
        first = number * per_day
        screen = derived.screen(first - 1, first + per_day + 1, picked)
        steps = derived.steps(screen, ("temperature", "wind"))
        screen.found().check(picked.flat.size)
        hours = []
        for name, values in steps.items():
            if np.isnan(values[1:-1]).any():
                values[1:-1] = self._filled_steps(name, number, picked)
            values[[0, -1]] = np.where(np.isnan(values[[0, -1]]), values[[1, -2]], values[[0, -1]])
            series = derived.series[derived.recipes[name].needs[0]]
            hours.append(_on_hours(values, series.first_hour(derived.step_s)))
        return hours[0], hours[1]

    def close(self) -> None:
        self.derived.close()

    def __enter__(self) -> Weather:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _bridged(self, days: range, cells: Cells) -> tuple[np.ndarray, int, Impossible]:
        """Return (results, days, cells) with short gaps filled and long ones NaN, and what was amiss."""
        means, filled, impossible = self.derived.daily(days, cells)
        if np.isnan(means).any():
            before, after = self._margins(days, MAX_GAP_DAYS + 1)
            wide = [self.derived.daily(before, cells)[0], means, self.derived.daily(after, cells)[0]]
            bridged = [bridge(values, MAX_GAP_DAYS) for values in np.concatenate(wide, axis=1)]
            means = np.stack(bridged)[:, len(before) : len(before) + len(days)]
        return means, filled, impossible

    def _margins(self, days: range, reach: int) -> tuple[range, range]:
        """The days on either side, from all of the files, so that no choice of period alters a value."""
        whole = self.derived.days
        return range(max(days.start - reach, whole.start), days.start), range(
            days.stop, min(days.stop + reach, whole.stop)
        )

    def _filled_steps(self, name: str, day: int, cells: Cells) -> np.ndarray:
        per_day = self.derived.steps_per_day
        before, after = self._margins(range(day, day + 1), MAX_GAP_DAYS + 1)
        screen = self.derived.screen(before.start * per_day, after.stop * per_day, cells)
        wide = self.derived.steps(screen, (name,))[name]
        steps = bridge(wide.reshape(len(wide) // per_day, -1), MAX_GAP_DAYS)[len(before)].reshape(per_day, -1)
        steps = bridge(steps, per_day // 4)  # hours that every day lacks
        if np.isnan(steps).any():
            raise self._long_gap(RESULTS.index(name), day, cells.flat[np.isnan(steps).any(axis=0).argmax()])
        return steps

    def _long_gap(self, result: int, day: int, cell: int) -> GridError:
        before, after = self._margins(range(day, day + 1), _GAP_SEARCH_DAYS)
        values = self.derived.daily(range(before.start, after.stop), Cells(np.array([cell])))[0][result]
        values[len(before)] = np.nan
        known_before, known_after = (int(index[len(before), 0]) for index in neighbours(values))
        first, last = before.start + known_before + 1, before.start + known_after - 1
        if (found := self.derived.daily(range(first, last + 1), Cells(np.array([cell])))[2]).count:
            return GridError(
                f"{found.example}. No value there can be used from {span_text(first, last)}, and "
                f"only gaps of up to {MAX_GAP_DAYS} days are filled. {found.remedy}"
            )
        earlier = " or earlier" if first == before.start > self.derived.days.start else ""
        later = " or later" if last + 1 == after.stop < self.derived.days.stop else ""
        return GridError(
            f"{self.derived.names(RESULTS[result], day)} is missing from {date_text(first)}{earlier} to "
            f"{date_text(last)}{later} at {self.derived.domain.place(cell)}. Only gaps of up to "
            f"{MAX_GAP_DAYS} days are filled: give complete weather, or leave those dates out with --start "
            "and --end."
        )


def _on_hours(steps: np.ndarray, first_hour: int) -> np.ndarray:
    """Bring a day's steps, with one more on either side, to (24, cells)."""
    per_day = len(steps) - 2
    if per_day >= 24:
        return steps[1:-1].reshape(24, per_day // 24, -1).mean(axis=1)
    stamps = first_hour + 24 // per_day * np.arange(-1, per_day + 1)
    shares = [np.interp(np.arange(24), stamps, unit) for unit in np.eye(len(steps))]
    return np.array(shares, np.float32).T @ steps
