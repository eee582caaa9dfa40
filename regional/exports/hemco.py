"""COARDS files for HEMCO, the emissions component of GEOS-Chem, and the lines that load them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import netCDF4
import numpy as np
from scipy.sparse import csr_array

from grids.allocation.regrid import cell_outlines, overlap
from grids.formats.netcdf_thread import on_netcdf_thread
from grids.grid import DEGREES, METRES_PER_DEGREE, Grid
from regional.errors import InputError
from regional.exports.hours import SOLAR_PROFILE, open_hours
from regional.exports.selection import Selection
from regional.progress import progress
from regional.vocabulary import POLLUTANT_LABELS, POLLUTANTS

# Before 3.13, HEMCO misplaces mass in a model cell across a file's edge (geoschem/HEMCO, report 367).
# So the files end in zeros, as wide as GEOS-Chem's coarsest cell.
MARGIN_DEGREES = 5.0
FINEST_DEGREES = 1 / 32
SCALE_FACTOR_ID = 1987
OTHER_ENTRIES = (
    "Category 99 adds to other entries and turns none off. CEDS_NH3_AGR and the NEI's agricultural NH3 hold "
    "livestock already, and may hold fertiliser with it: where you mask them, add fertiliser again."
)
OTHER_DAYS = (
    "Simulate only days that you exported. Past the last exported day HEMCO repeats that day, and in "
    "other years it reuses these files, both without a warning. Keep the flag RF: with EF, the first hour "
    "holds all day."
)


@dataclass(frozen=True)
class Timing:
    unit: str  # of a pandas period
    file_date: str
    tokens: str
    refresh: str  # HEMCO's month/day/hour


TIMINGS = {
    "daily": Timing("D", "%Y%m%d", "$YYYY$MM$DD", "1-12/1-31/0-23"),
    "monthly": Timing("M", "%Y%m", "$YYYY$MM", "1-12/1/0"),
    "annual": Timing("Y", "%Y", "$YYYY", "1/1/0"),
}


def write(selection: Selection, folder: Path, weather: Sequence = ()) -> tuple[str, ...]:
    """Write a file for each step: a day's 24 hours, or the mean of a month or a year."""
    daily = selection.step_name == "daily"
    if weather and not daily:
        raise InputError(
            f"{selection.inventory.folder}: --weather gives the hours of each day, but the run is "
            f"{selection.step_name}. Rerun with --step daily, or drop --weather."
        )
    grid = _degree_grid(selection)
    to_flux = _to_flux(selection, grid)
    timing, partial = TIMINGS[selection.step_name], []
    with (
        open_hours(selection, weather, selection.steps) as hours,
        progress("HEMCO files", len(selection.steps)) as advance,
    ):
        for step in selection.steps:
            period = selection.starts[step].to_period(timing.unit)
            first, last = selection.first_and_last_day(range(step, step + 1))
            path = folder / f"hemco_{selection.label}_{period.strftime(timing.file_date)}.nc"
            if (first, last) != (period.start_time.date(), period.end_time.date()):
                partial.append(
                    f"{path.name} holds the mean of only {first} to {last}, but HEMCO applies it to all of "
                    f"{period}. Simulate no other days, or rerun with --step daily."
                )
            if daily:
                rates, note = hours.kg_per_second(step), hours.note
            else:
                rates = {name: selection.kg_per_second(name, step)[None] for name in POLLUTANTS}
                note = f"The mean of {first} to {last}."
            _write_file(path, [*selection.notes, note], period.start_time, rates, to_flux, grid)
            advance(1)
    (folder / f"hemco_{selection.label}.rc").write_text(_configuration(selection), "ascii", newline="\n")
    return *hours.warnings, *partial


def _degree_grid(selection: Selection) -> Grid:
    """HEMCO infers edges from centres, so cells must be even. Even degree cells are kept as they are."""
    original = selection.grid
    widths, heights = np.diff(original.x_edges), np.diff(original.y_edges)
    step = np.array([widths.mean(), heights.mean()])
    even = max(np.ptp(widths), np.ptp(heights)) < 1e-6
    if original.is_geographic and even and step.min() >= FINEST_DEGREES:
        corner = np.array([original.x_edges[0], original.y_edges[0]])
    else:
        # A power of two is exact in HEMCO's single precision.
        spacing = 2.0 ** np.round(np.log2(original.cell_size_m / METRES_PER_DEGREE))
        step, corner = np.full(2, max(spacing, FINEST_DEGREES)), np.zeros(2)
    south_west, north_east = _emitting_bounds(selection)
    # Edges are counted in cells from `corner`, as (x, y). The margin stops at the poles and the date line.
    low, high, lowest, highest = (
        ((np.array(degrees) - corner) / step).round(6)
        for degrees in (
            south_west - MARGIN_DEGREES,
            north_east + MARGIN_DEGREES,
            (min(south_west[0], -180), -90),
            (min(south_west[0], -180) + 360, 90),
        )
    )
    first, last = np.maximum(np.floor(low), np.ceil(lowest)), np.minimum(np.ceil(high), np.floor(highest))
    columns, rows = (last - first).astype(int).tolist()
    return Grid.regular("HEMCO", DEGREES, tuple(corner + first * step), tuple(step), (rows, columns))


def _emitting_bounds(selection: Selection) -> tuple[np.ndarray, np.ndarray]:
    """Return the south-west and north-east corners, in degrees, of the cells that emit."""
    if not selection.cells.size:
        return np.array(selection.grid.bounds_degrees[:2]), np.array(selection.grid.bounds_degrees[2:])
    outlines = np.array(cell_outlines(selection.grid, selection.cells))
    return outlines.min(axis=(1, 2)), outlines.max(axis=(1, 2))


def _to_flux(selection: Selection, grid: Grid) -> csr_array:
    """Return (cells of `grid`, selection.cells), which turns kg/s into kg/m2/s.

    Areas are on a sphere of 6,371 km, as in CDO. GEOS-Chem's is 7 m larger, which adds 2 parts in a million.
    """
    shares = overlap(selection.grid, grid, selection.cells)
    if not np.allclose(shares.sum(axis=0), 1, rtol=0, atol=1e-6):
        raise InputError(
            f"{selection.inventory.folder}: the grid {selection.grid.name} cannot be put on latitudes and "
            "longitudes without losing mass. Rerun with a spacing in degrees, such as --grid 0.25."
        )
    return csr_array(shares.multiply(1 / grid.cell_area_m2().reshape(-1, 1)))


@on_netcdf_thread
def _write_file(
    path: Path,
    notes: list[str],
    start: datetime,
    rates: dict[str, np.ndarray],
    to_flux: csr_array,
    grid: Grid,
) -> None:
    with netCDF4.Dataset(path, "w", format="NETCDF4_CLASSIC") as file:
        file.setncatts({"Conventions": "COARDS", "title": notes[0], "history": "afo export"})
        file.comment = "\n".join(notes[1:])
        _write_axes(file, grid, start, len(rates["nh3"]))
        for pollutant, kg_per_second in rates.items():
            _write_flux(file, pollutant, kg_per_second, to_flux, grid)


def _write_axes(file: netCDF4.Dataset, grid: Grid, start: datetime, hours: int) -> None:
    for name, values, long_name, units, axis in (
        ("time", np.arange(hours), "time", f"hours since {start:%Y-%m-%d} 00:00:00", "T"),
        ("lat", grid.y, "latitude", "degrees_north", "Y"),
        ("lon", grid.x, "longitude", "degrees_east", "X"),
    ):
        file.createDimension(name, None if name == "time" else len(values))
        file.createVariable(name, "f8", name).setncatts(
            {"long_name": long_name, "units": units, "axis": axis}
        )
        file[name][:] = values
    file["time"].calendar = "standard"


def _write_flux(
    file: netCDF4.Dataset, pollutant: str, kg_per_second: np.ndarray, to_flux: csr_array, grid: Grid
) -> None:
    # HEMCO reads an hour at a time. But hours that repeat take next to no room if a chunk holds them all.
    hours, (rows, columns) = len(kg_per_second), grid.shape
    repeats = hours > 1 and (kg_per_second == kg_per_second[0]).all()
    chunk = (hours, 1, columns) if repeats else (1, rows, columns)
    variable = file.createVariable(
        pollutant.upper(), "f4", ("time", "lat", "lon"), "zlib", complevel=1, chunksizes=chunk
    )
    variable.setncatts({"long_name": f"{POLLUTANT_LABELS[pollutant]} from livestock", "units": "kg/m2/s"})
    distinct = kg_per_second[:1] if repeats else kg_per_second
    flux = np.stack([(to_flux @ rate).astype(np.float32).reshape(rows, columns) for rate in distinct])
    variable[:] = np.broadcast_to(flux, (hours, rows, columns))


def _configuration(selection: Selection) -> str:
    """The lines cover the whole run, so that they serve every export of it into one folder."""
    timing = TIMINGS[selection.step_name]
    years = "-".join(dict.fromkeys(str(day.year) for day in selection.starts[[0, -1]]))
    files = f"$AFODIR/hemco_{selection.label}_{timing.tokens}.nc"
    reading = f"{years}/{timing.refresh} RF xy kg/m2/s"
    hourly = selection.step_name == "daily"
    others = [name.upper() for name in POLLUTANTS if name != "nh3"]
    lines = [
        *(f"# {line}" for line in selection.header(OTHER_ENTRIES, OTHER_DAYS)),
        "# In the settings of HEMCO_Config.rc, set AFODIR to the folder of this file.",
        "### BEGIN SECTION BASE EMISSIONS",
        f"0 AFO_NH3 {files} NH3 {reading} NH3 {'-' if hourly else SCALE_FACTOR_ID} 99 1",
        "# GEOS-Chem has no standard species for these. Name yours in place of SPECIES.",
        *(f"#0 AFO_{name} {files} {name} {reading} SPECIES - 99 1" for name in others),
        "### END SECTION BASE EMISSIONS ###",
    ]
    if not hourly:
        profile = "/".join(f"{factor:.5f}" for factor in np.divide(SOLAR_PROFILE, np.mean(SOLAR_PROFILE)))
        lines += [
            "### BEGIN SECTION SCALE FACTORS",
            f"{SCALE_FACTOR_ID} AFO_NH3_HOURS {profile} - - - xy 1 1",
            "### END SECTION SCALE FACTORS ###",
        ]
    return "\n".join([*lines, ""])
