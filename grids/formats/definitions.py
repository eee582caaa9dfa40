"""Turn what a user gives for the output grid into a Grid."""

import math
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from grids.errors import MAX_CELLS, GridError
from grids.formats.files import first_text, is_text_raster
from grids.formats.ioapi import CELL_KEYS, LAMBERT, PROJECTION_KEYS, grid_from_ioapi, read_griddesc
from grids.formats.rasters import grid_of_data, grid_of_raster, opened
from grids.grid import DEGREES, Grid

MAX_SPACING_DEGREES = 10
MIN_CELL_M, MAX_EXTENT_M = 0.1, 100_000_000  # past these, the cell size is in another unit

# EPA's modelling platforms, in the order of PROJECTION_KEYS and CELL_KEYS.
_US_LAMBERT = (LAMBERT, 33, 45, -97, -97, 40)
_NAMED = {
    "12US1": (-2_556_000, -1_728_000, 12_000, 12_000, 459, 299),
    "12US2": (-2_412_000, -1_620_000, 12_000, 12_000, 396, 246),
    "36US3": (-2_952_000, -2_772_000, 36_000, 36_000, 172, 148),
}

# What stays of a global extent: west, south, east and north, around the 50 states and Puerto Rico.
_AMERICAS = (-180.0, 15.0, -60.0, 72.0)

Bounds = tuple[float, float, float, float]


def parse_grid(spec: str | float | Path | xr.Dataset | xr.DataArray, bounds_degrees: Bounds) -> Grid:
    """Return the grid for a name, a spacing in degrees, GRIDDESC_FILE:NAME, or a file or data to match.

    `bounds_degrees` (west, south, east, north) is what a spacing has to cover.
    """
    if isinstance(spec, xr.Dataset | xr.DataArray):
        grid = _shortly_named(grid_of_data(spec, "the given grid"), spec.attrs, "the given grid", "custom")
    elif isinstance(spec, Path):
        grid = _from_path(str(spec))
    else:
        grid = _from_text(str(spec).strip(), bounds_degrees)
    name = str(spec) if isinstance(spec, str | Path) else grid.name
    _check_size(name, *grid.shape)
    for edges in (grid.x_edges, grid.y_edges):
        sides_m = np.diff(edges) * grid.metres_per_unit
        if sides_m.max() < MIN_CELL_M or sides_m.sum() > MAX_EXTENT_M:
            raise GridError(
                f"The grid {name} has cells of {sides_m.max():.3g} m. A cell must be at least {MIN_CELL_M} "
                f"m, and the grid at most {MAX_EXTENT_M / 1000:,.0f} km across. Check the size and its unit."
            )
    return grid


def _from_text(text: str, bounds_degrees: Bounds) -> Grid:
    if (name := text.upper()) in _NAMED:
        return grid_from_ioapi(
            dict(zip(PROJECTION_KEYS + CELL_KEYS, _US_LAMBERT + _NAMED[name], strict=True)), name
        )
    try:
        spacing = float(text)
    except ValueError:
        return _from_path(text)
    return _from_spacing(spacing, bounds_degrees)


def _from_spacing(spacing: float, bounds_degrees: Bounds) -> Grid:
    if not 1e-6 < spacing <= MAX_SPACING_DEGREES:
        raise GridError(
            f"A grid spacing of {spacing:g} degrees cannot be used. Give degrees, above 0 and at most "
            f"{MAX_SPACING_DEGREES}, such as 0.1. For cells in kilometres, give a model grid such as 12US1."
        )
    west, south, east, north = bounds_degrees
    if east - west > 180:
        clipped = (
            max(west, _AMERICAS[0]),
            max(south, _AMERICAS[1]),
            min(east, _AMERICAS[2]),
            min(north, _AMERICAS[3]),
        )
        if clipped[0] < clipped[2] and clipped[1] < clipped[3]:
            west, south, east, north = clipped
    left, bottom = (math.floor(round(edge / spacing, 6)) for edge in (west, south))
    right, top = (math.ceil(round(edge / spacing, 6)) for edge in (east, north))
    name, shape = f"{spacing:g} degree", (max(top - bottom, 1), max(right - left, 1))
    _check_size(name, *shape)
    return Grid.regular(name, DEGREES, (left * spacing, bottom * spacing), (spacing, spacing), shape)


def grid_file(text: str) -> Path | None:
    """Return the file of a grid that is given as FILE or as FILE:NAME."""
    return _file(text) or _file(text.rpartition(":")[0])  # the last colon: a Windows path has one of its own


def _from_path(text: str) -> Grid:
    if path := _file(text):
        return _from_file(path)
    name = text.rpartition(":")[2]
    if not (path := grid_file(text)):
        raise GridError(
            f"The grid {text!r} is neither a known name nor a file. Give {', '.join(_NAMED)}, a spacing in "
            "degrees such as 0.1, GRIDDESC_FILE:NAME, or a raster or NetCDF file to match."
        )
    if first_text(path) is None:
        raise GridError(f"{path} is not a GRIDDESC file. To match its grid, leave out ':{name}'.")
    return read_griddesc(path, name.strip().strip("'\""))


def _file(text: str) -> Path | None:
    try:
        path = Path(os.path.expanduser(text))
        return path if path.is_file() else None
    except (OSError, RuntimeError):  # a name that is too long, or ~ before an unknown user
        return None


def _from_file(path: Path) -> Grid:
    start = first_text(path)
    if start is not None and not is_text_raster(start):
        return read_griddesc(path, None)
    with opened(path) as data:
        if isinstance(data, xr.Dataset):
            return _shortly_named(grid_of_data(data, str(path)), data.attrs, str(path), path.stem)
        return replace(grid_of_raster(data, str(path)), name=path.stem)


def _shortly_named(grid: Grid, attributes: dict, label: str, otherwise: str) -> Grid:
    """Replace `label`, which was for messages, by the name that the file gives or else by `otherwise`."""
    if grid.name != label:
        return grid
    return replace(grid, name=str(attributes.get("GDNAM", "")).strip().removesuffix("_CROSS") or otherwise)


def _check_size(name: str, rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        raise GridError(
            f"The grid {name} has {columns:,} columns by {rows:,} rows, over the limit of {MAX_CELLS:,} "
            "cells. Use larger cells or a smaller domain."
        )
