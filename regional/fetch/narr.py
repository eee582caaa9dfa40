"""NARR for the contiguous US, as PSL's subset service (THREDDS NCSS) cuts it.

The reply cannot be used as it is. Its false origin is in km while x and y may be in metres, some versions
work out its latitude and longitude from that mix (netcdf-java issue 1375), and it states THREDDS's own
Earth. So it is placed by x and y, and laid on NARR's whole grid with no values outside the window. A run
then has the same cells whichever way each variable came.
"""

import calendar
import errno
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import cftime
import netCDF4
import numpy as np

from grids.formats.cf import crs_of, metres_in
from grids.formats.netcdf_thread import on_netcdf_thread
from grids.grid import Grid
from grids.storage import whole_file
from regional.fetch.checks import weather_fault

SHAPE, CELL_M = (277, 349), 32_463
MAPPING: dict[str, Any] = {
    "grid_mapping_name": "lambert_conformal_conic",
    "standard_parallel": [50.0, 50.0],
    "longitude_of_central_meridian": -107.0,
    "latitude_of_projection_origin": 50.0,
    "false_easting": 5632642.22547,
    "false_northing": 4612545.65137,
}
EARTH_RADIUS_M = 6_371_200.0
# The rows and columns that are kept: the contiguous states, with two cells to spare.
WINDOW = {"y": slice(57, 159), "x": slice(126, 270)}
# What is asked for. The service sends the rectangle around these corners, 109 by 196 cells.
BOX_DEGREES = {"west": -125.0, "south": 23.5, "east": -66.5, "north": 49.5}
WHOLE_BYTES, SUBSET_BYTES = 1.13e9, 0.25e9  # 2,920 steps of 4 bytes a cell

_DESCRIPTIONS = ("units", "calendar", "standard_name", "long_name", "level_desc", "dataset", "title")
_STEPS_AT_ONCE = 8


def subset_query(variable: str) -> str:
    options = {"time": "all", "addLatLon": "true", "accept": "netcdf4"}
    return urlencode({"var": variable, **BOX_DEGREES, **options})


def steps_in(year: int) -> int:
    return 8 * (365 + calendar.isleap(year))


def served_area() -> Grid:
    """The window less its rim, since a place may take the weather of the cell beside its own."""
    x, y = ((np.array([WINDOW[axis].start + 1, WINDOW[axis].stop - 1]) - 0.5) * CELL_M for axis in "xy")
    return Grid("NARR", crs_of(MAPPING | {"earth_radius": EARTH_RADIUS_M}, "NARR"), x, y)


def whole_fault(path: Path) -> str | None:
    """A subset that is saved under the whole file's name must not pass for it."""
    return weather_fault(path) or ("is a subset, not the whole file" if _is_subset(path) else None)


def subset_fault(variable: str, year: int, path: Path) -> str | None:
    """A subset has every step of the year, for all of the window."""
    return weather_fault(path) or _window_fault(variable, year, path)


@on_netcdf_thread
def _is_subset(path: Path) -> bool:
    try:
        with netCDF4.Dataset(path) as dataset:
            by_thredds = "Netcdf-Java" in str(getattr(dataset, "History", ""))
            shape = tuple(len(dataset.dimensions.get(axis, ())) for axis in "yx")
            return "window" in dataset.ncattrs() or (by_thredds and shape != SHAPE)
    except OSError:  # a zip
        return False


@on_netcdf_thread
def _window_fault(variable: str, year: int, path: Path) -> str | None:
    try:
        with netCDF4.Dataset(path) as dataset:
            field, time = dataset[variable], dataset["time"]
            origin = dataset[field.grid_mapping].false_easting
            is_narr = np.isclose([origin, origin * 1000], MAPPING["false_easting"]).any()
            (rows, _), (columns, _) = _placed(dataset, "y"), _placed(dataset, "x")
            if not (is_narr and rows and columns and field.dimensions == ("time", "y", "x")):
                return "does not cover the contiguous US on NARR's grid"
            if len(time) != steps_in(year) or cftime.num2date(time[0], time.units).year != year:
                return f"does not hold all of {year}"
            for step in range(0, len(time), _STEPS_AT_ONCE):
                field[step : step + _STEPS_AT_ONCE, rows, columns]
    except (OSError, RuntimeError, IndexError, AttributeError, ValueError):
        return f"is not a readable subset of NARR's {variable}"
    return None


def _placed(dataset: netCDF4.Dataset, axis: str) -> tuple[slice | None, float]:
    """Return where the window lies along an axis of the file, if it does, and the cell size in metres."""
    metres = np.asarray(dataset[axis][:], float) * (metres_in(getattr(dataset[axis], "units", "")) or 1)
    numbers = round(metres[0] / CELL_M) + np.arange(metres.size)
    start, stop = WINDOW[axis].start - numbers[0], WINDOW[axis].stop - numbers[0]
    if start < 0 or stop > metres.size or not np.allclose(metres / CELL_M, numbers, rtol=0, atol=0.02):
        return None, 0
    return slice(start, stop), round(metres[-1] / numbers[-1], 2)


@on_netcdf_thread
def lay_on_whole_grid(variable: str, path: Path) -> None:
    """Rewrite a subset that has no fault, unless that is done. Cells outside the window take no room."""
    with netCDF4.Dataset(path) as subset:
        if "window" in subset.ncattrs():
            return
    try:
        with whole_file(path) as draft, netCDF4.Dataset(path) as subset, netCDF4.Dataset(draft, "w") as laid:
            _copy(variable, subset, laid)
    except RuntimeError as error:
        raise OSError(errno.EIO, str(error)) from error


def _copy(variable: str, subset: netCDF4.Dataset, laid: netCDF4.Dataset) -> None:
    (rows, height_m), (columns, width_m) = _placed(subset, "y"), _placed(subset, "x")
    y, x = np.arange(SHAPE[0]) * height_m, np.arange(SHAPE[1]) * width_m
    longitude, latitude = served_area().unproject(*np.meshgrid(x, y))
    time = subset["time"]
    laid.setncatts(_described(subset) | {"window": "Values for the contiguous US only"})
    for name, values in (("time", time), ("y", y), ("x", x)):
        laid.createDimension(name, len(values))
    for name, dimensions, kind, values, attributes in (
        ("time", ("time",), "f8", time[:], _described(time)),
        ("y", ("y",), "f4", y, {"standard_name": "projection_y_coordinate", "units": "m"}),
        ("x", ("x",), "f4", x, {"standard_name": "projection_x_coordinate", "units": "m"}),
        ("lat", ("y", "x"), "f4", latitude, {"standard_name": "latitude", "units": "degrees_north"}),
        ("lon", ("y", "x"), "f4", longitude, {"standard_name": "longitude", "units": "degrees_east"}),
        ("Lambert_Conformal", (), "i4", 0, MAPPING),
    ):
        laid.createVariable(name, kind, dimensions).setncatts(attributes)
        laid[name][...] = values
    chunks = (min(_STEPS_AT_ONCE, len(time)), 54, 90)
    field = laid.createVariable(
        variable, "f4", ("time", "y", "x"), "zlib", complevel=1, chunksizes=chunks, fill_value=np.nan
    )
    field.setncatts(
        _described(subset[variable]) | {"grid_mapping": "Lambert_Conformal", "coordinates": "lat lon"}
    )
    for step in range(0, len(time), _STEPS_AT_ONCE):
        steps = slice(step, step + _STEPS_AT_ONCE)
        field[steps, WINDOW["y"], WINDOW["x"]] = subset[variable][steps, rows, columns]


def _described(source: netCDF4.Dataset | netCDF4.Variable) -> dict:
    return {key: source.getncattr(key) for key in _DESCRIPTIONS if key in source.ncattrs()}
