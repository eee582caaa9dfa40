"""CMAQ's gridded emissions: one I/O API file a day, of 25 hourly UTC steps."""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd

from grids.formats.ioapi import griddesc_text, ioapi_attributes, ioapi_name
from grids.formats.netcdf_thread import on_netcdf_thread
from regional.errors import InputError
from regional.exports.hours import HOURS, open_hours
from regional.exports.selection import LINE_WIDTH, Selection
from regional.progress import progress

STEPS = HOURS + 1
NAME_WIDTH, DESCRIPTION_LINES = 16, 60
MISSING = -9999  # IMISS3: a surface file has no vertical grid


@dataclass(frozen=True)
class Species:
    name: str
    units: str
    per_kg: float
    description: str
    pollutant: str
    less: str | None = None

    def rate(self, kg_per_second: dict[str, np.ndarray]) -> np.ndarray:
        rate = kg_per_second[self.pollutant] - (kg_per_second[self.less] if self.less else 0)
        return (rate.clip(min=0) * self.per_kg).astype(np.float32)


SPECIES = (
    Species("NH3", "moles/s", 1000 / 17.031, "Ammonia, at 17.031 g/mol", "nh3"),
    Species("H2S", "moles/s", 1000 / 34.081, "Hydrogen sulfide, at 34.081 g/mol", "h2s"),
    Species("PMOTHR", "g/s", 1000, "PM2.5, not speciated", "pm25"),
    Species("PMC", "g/s", 1000, "PM10 less PM2.5", "pm10", less="pm25"),
    Species("VOC_INV", "g/s", 1000, "VOC, not speciated", "voc"),
)


def write(selection: Selection, folder: Path, weather: Sequence = ()) -> tuple[str, ...]:
    """Write the days and a GRIDDESC. A day's mass is 3,600 s times the sum of its first 24 steps.

    CMAQ interpolates between steps, which moves half of each midnight step into the day before.
    """
    (folder / "GRIDDESC").write_text(griddesc_text(selection.grid), encoding="ascii", newline="\n")
    _check_space(selection, folder)
    chosen, last = selection.steps, len(selection.starts) - 1
    needed = range(chosen.start, min(chosen.stop, last) + 1)
    with open_hours(selection, weather, needed) as hours, progress("CMAQ days", len(chosen)) as advance:
        today = _rates(hours.kg_per_second(chosen.start))
        for step in chosen:
            # The run's last day has no tomorrow, and closes with its own first hour.
            tomorrow = _rates(hours.kg_per_second(step + 1)) if step < last else today
            path = folder / f"cmaq_{selection.label}_{selection.starts[step]:%Y%m%d}.nc"
            _write_day(path, selection, step, hours.note, np.concatenate([today, tomorrow[:1]]))
            today = tomorrow
            advance(1)
        return hours.warnings


@on_netcdf_thread
def _write_day(path: Path, selection: Selection, step: int, note: str, rates: np.ndarray) -> None:
    with netCDF4.Dataset(path, "w", format="NETCDF3_64BIT_OFFSET") as file:
        _define(file, selection, selection.starts[step], note)
        _fill(file, selection, selection.starts[step], rates)


def _rates(kg_per_second: dict[str, np.ndarray]) -> np.ndarray:
    """Return (hour, species, cell) in each species' own unit."""
    return np.stack([species.rate(kg_per_second) for species in SPECIES], axis=1)


def _check_space(selection: Selection, folder: Path) -> None:
    """The format has no compression, so a year takes tens of gigabytes."""
    needed = len(selection.steps) * STEPS * len(SPECIES) * selection.grid.size * 4
    free = shutil.disk_usage(folder).free
    if needed > free:
        raise InputError(
            f"{len(selection.steps):,} CMAQ files need {needed / 1e6:,.0f} MB, and the disk of --out has "
            f"{free / 1e6:,.0f} MB free. Narrow the export with --start and --end, or choose another --out."
        )


def _define(file: netCDF4.Dataset, selection: Selection, day: pd.Timestamp, note: str) -> None:
    """Names, order, types and padding are those of the I/O API's own files. It pads with blanks."""
    rows, columns = selection.grid.shape
    file.set_fill_off()
    sizes = {"TSTEP": None, "DATE-TIME": 2, "LAY": 1, "VAR": len(SPECIES), "ROW": rows, "COL": columns}
    for name, size in sizes.items():
        file.createDimension(name, size)
    file.createVariable("TFLAG", "i4", ("TSTEP", "VAR", "DATE-TIME")).setncatts(
        {
            "units": "<YYYYDDD,HHMMSS>",
            "long_name": "TFLAG".ljust(NAME_WIDTH),
            "var_desc": "Timestep-valid flags:  (1) YYYYDDD or (2) HHMMSS".ljust(LINE_WIDTH),
        }
    )
    for species in SPECIES:
        file.createVariable(species.name, "f4", ("TSTEP", "LAY", "ROW", "COL")).setncatts(
            {
                "long_name": species.name.ljust(NAME_WIDTH),
                "units": species.units.ljust(NAME_WIDTH),
                "var_desc": species.description.ljust(LINE_WIDTH),
            }
        )
    file.setncatts(_attributes(selection, day, note))


def _attributes(selection: Selection, day: pd.Timestamp, note: str) -> dict[str, object]:
    grid = ioapi_attributes(selection.grid)
    now_date, now_time = _flags(datetime.now(UTC))
    counts = {
        **{"FTYPE": 1, "CDATE": now_date, "CTIME": now_time, "WDATE": now_date, "WTIME": now_time},
        **{"SDATE": _flags(day)[0], "STIME": 0, "TSTEP": 10000, "NTHIK": 1},
        **{"NCOLS": grid["NCOLS"], "NROWS": grid["NROWS"], "NLAYS": 1, "NVARS": len(SPECIES)},
    }
    description = "".join(line.ljust(LINE_WIDTH) for line in selection.header(note))
    return {
        "IOAPI_VERSION": "I/O API 3 layout, written by afo-regional".ljust(LINE_WIDTH),
        "EXEC_ID": "afo export".ljust(LINE_WIDTH),
        **{name: np.int32(count) for name, count in counts.items()},
        **grid,
        "VGTYP": np.int32(MISSING),
        "VGTOP": np.float32(0),
        "VGLVLS": np.zeros(2, np.float32),
        "GDNAM": ioapi_name(selection.grid).ljust(NAME_WIDTH),
        "UPNAM": "AFO".ljust(NAME_WIDTH),
        "VAR-LIST": "".join(species.name.ljust(NAME_WIDTH) for species in SPECIES),
        "FILEDESC": description.ljust(LINE_WIDTH * DESCRIPTION_LINES),
        "HISTORY": "",
    }


def _flags(time: datetime) -> tuple[int, int]:
    return int(f"{time:%Y%j}"), int(f"{time:%H%M%S}")


def _fill(file: netCDF4.Dataset, selection: Selection, day: pd.Timestamp, rates: np.ndarray) -> None:
    field = np.zeros(selection.grid.shape, np.float32)
    for hour, time in enumerate(pd.date_range(day, periods=STEPS, freq="h")):
        file["TFLAG"][hour] = [_flags(time)] * len(SPECIES)
        for species, rate in zip(SPECIES, rates[hour], strict=True):
            np.put(field, selection.cells, rate)
            file[species.name][hour, 0] = field
