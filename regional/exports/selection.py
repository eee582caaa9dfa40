"""The steps of one run that an export covers, and what every format says about them."""

import re
import textwrap
import unicodedata
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
import xarray as xr

from grids.formats.cf import grid_of
from grids.formats.netcdf_thread import on_netcdf_thread
from grids.grid import Grid
from regional.errors import InputError
from regional.exports.sector import sector_notes
from regional.output.inventory import Inventory, record_of
from regional.output.record import Record
from regional.vocabulary import ILLUSTRATION, POLLUTANTS

DAY = pd.Timedelta(days=1)
LONGEST_LABEL = 40
LINE_WIDTH = 80  # of the I/O API's descriptions


@dataclass(frozen=True, eq=False)
class Selection:
    """`steps` are the chosen positions in `starts` and `stops`, which bound every step of the run in UTC.

    They are those of the grid or of the county series. `step_flag` is the flag of `afo run` that sets them.
    """

    inventory: Inventory
    starts: pd.DatetimeIndex
    stops: pd.DatetimeIndex
    steps: range
    step_name: str
    step_flag: str

    @property
    def record(self) -> Record:
        return record_of(self.inventory)

    @property
    def label(self) -> str:
        """The run's name, safe in any file name or header. It has no underscore: `_POINT` stops SMOKE."""
        letters = unicodedata.normalize("NFKD", self.inventory.name).encode("ascii", "ignore").decode()
        name = re.sub(r"[^a-z0-9]+", "-", letters.lower())[:LONGEST_LABEL].strip("-") or "scenario"
        return f"illustration-{name}" if self.record.illustration else name

    @property
    def notes(self) -> list[str]:
        """Sentences for a header, in ASCII."""
        record = self.record
        return [
            *([ILLUSTRATION] if record.illustration else []),
            f"Emissions of livestock {record.scope.stages}, from afo-regional {record.version}",
            f"Run: {self.label}",
            *sector_notes(record),
            record.scope.disclaimer,
        ]

    def header(self, *more: str) -> list[str]:
        """Return the notes, and `more`, in lines of at most LINE_WIDTH."""
        notes = (*self.notes, *more)
        return [line for note in notes for line in textwrap.wrap(note, LINE_WIDTH, break_on_hyphens=False)]

    def first_and_last_day(self, steps: range) -> tuple[date, date]:
        return self.starts[steps[0]].date(), (self.stops[steps[-1]] - DAY).date()

    def period_name(self, steps: range) -> str:
        """`2017` for a whole year, so that no shorter period can pass for one."""
        first, last = self.first_and_last_day(steps)
        whole = (first, last) == (date(first.year, 1, 1), date(first.year, 12, 31))
        return str(first.year) if whole else f"{first:%Y%m%d}-{last:%Y%m%d}"

    def file_stem(self, kind: str, steps: range) -> str:
        return f"{kind}_{self.label}_{self.period_name(steps)}"

    def seconds(self, step: int) -> float:
        return (self.stops[step] - self.starts[step]).total_seconds()

    def split(self, steps: range, unit: str) -> list[range]:
        """Cut steps into calendar years ("Y") or months ("M")."""
        periods = self.starts[steps.start : steps.stop].to_period(unit)
        cuts = [0, *(np.flatnonzero(periods[1:] != periods[:-1]) + 1), len(steps)]
        return [steps[start:stop] for start, stop in pairwise(cuts)]

    @cached_property
    def grid(self) -> Grid:
        return grid_of(self.inventory.grid)

    @cached_property
    def cells(self) -> np.ndarray:
        """The flat cells that emit anything at any time of the run."""
        return np.flatnonzero(sum(self.read(self.inventory.totals, name).any(axis=0) for name in POLLUTANTS))

    @cached_property
    def _area_m2(self) -> np.ndarray:
        return self.read(self.inventory.grid, "cell_area").ravel()[self.cells].astype(float)

    def kg_per_second(self, pollutant: str, step: int) -> np.ndarray:
        """Read the mean rate of each of `cells` in one step."""
        return self.read(self.inventory.grid, pollutant, step).ravel()[self.cells] * self._area_m2

    @on_netcdf_thread
    def read(self, dataset: xr.Dataset, name: str, part: int | slice = slice(None)) -> np.ndarray:
        """Load part of a variable of the run. Damage inside a file shows only now."""
        try:
            return dataset.variables[name][part].values
        except (OSError, RuntimeError) as error:
            file = dataset.encoding.get("source", self.inventory.folder)
            raise InputError(f"{file} is damaged in {name} ({error}). Restore it, or run again.") from error


def step_of(record: Record, *, by_county: bool) -> tuple[str, str]:
    """Return the step of the county series or of the grid, and the flag that sets it."""
    return (record.county_step, record.county_step_flag) if by_county else (record.period.step, "--step")


@on_netcdf_thread
def select(inventory: Inventory, start: date | None, end: date | None, *, by_county: bool) -> Selection:
    """Choose the steps from `start` to `end`, which is included. Neither may cut a step."""
    record, series = record_of(inventory), inventory.county_series if by_county else inventory.grid
    step, step_flag = step_of(record, by_county=by_county)
    starts, stops = (pd.DatetimeIndex(edge) for edge in series["time_bnds"].values.T)

    def position(flag: str, day: date, allowed: list[date]) -> int:
        if day in allowed:
            return allowed.index(day)
        if not record.period.start <= day <= record.period.end:
            raise InputError(
                f"{inventory.folder}: {flag} {day} is outside the run, which covers {record.period.start} to "
                f"{record.period.end}. Choose a day within it."
            )
        nearest = min(allowed, key=lambda each: abs(each - day))
        raise InputError(
            f"{inventory.folder}: {flag} {day} would cut one of the run's {step} steps. "
            f"Use {flag} {nearest}, or rerun with {step_flag} daily."
        )

    first_days, last_days = list(starts.date), list((stops - DAY).date)
    first = position("--start", start or first_days[0], first_days)
    last = position("--end", end or last_days[-1], last_days)
    return Selection(inventory, starts, stops, range(first, last + 1), step, step_flag)
