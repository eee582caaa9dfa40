"""Grids as the I/O API describes them, for CMAQ, MCIP and SMOKE."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyproj

from grids.errors import GridError
from grids.grid import DEGREES, Grid

MODEL_EARTH_RADIUS_M = 6_370_000.0

LAT_LON, LAMBERT, POLAR, MERCATOR = 1, 2, 6, 7  # values of GDTYP
PROJECTION_KEYS = ("GDTYP", "P_ALP", "P_BET", "P_GAM", "XCENT", "YCENT")
CELL_KEYS = ("XORIG", "YORIG", "XCELL", "YCELL", "NCOLS", "NROWS")


def model_crs(name: str, **parameters: float | str) -> pyproj.CRS:
    """Return a projection, given by its PROJ parameters, of the sphere that WRF and CMAQ use."""
    try:
        crs = pyproj.CRS.from_dict({**parameters, "R": MODEL_EARTH_RADIUS_M, "units": "m"})
        pyproj.Proj(crs)
    except pyproj.exceptions.ProjError as error:
        raise GridError(
            f"{name}: its parallels and centre make no projection ({parameters}). Correct them."
        ) from error
    return crs


def header_numbers(attributes: Mapping, keys: tuple[str, ...], name: str) -> list[float]:
    """Return the named attributes, which must be finite numbers."""
    numbers = []
    for key in keys:
        try:
            number = float(str(np.ravel(attributes[key])[0]))  # through text, a float32 keeps its digits
        except (KeyError, IndexError, ValueError):
            number = np.nan
        if not np.isfinite(number):
            raise GridError(f"{name}: {key} is missing or not a number. Use a file with its whole header.")
        numbers.append(number)
    return numbers


def grid_from_ioapi(attributes: Mapping, name: str) -> Grid:
    """Return the grid that an I/O API header describes."""
    x, y, width, height, columns, rows = header_numbers(attributes, CELL_KEYS, name)
    if columns % 1 or rows % 1:
        raise GridError(f"{name}: NCOLS and NROWS are {columns:g} and {rows:g}. Give whole numbers.")
    return Grid.regular(name, _crs(attributes, name), (x, y), (width, height), (int(rows), int(columns)))


def _crs(attributes: Mapping, name: str) -> pyproj.CRS:
    kind, alpha, beta, gamma, longitude, latitude = header_numbers(attributes, PROJECTION_KEYS, name)
    parameters: dict[str, Any]
    if kind == LAT_LON:
        return DEGREES
    if kind == LAMBERT:
        parameters = {"proj": "lcc", "lat_1": alpha, "lat_2": beta, "lat_0": latitude, "lon_0": gamma}
    elif kind == POLAR:
        parameters = {"proj": "stere", "lat_0": 90 if alpha > 0 else -90, "lat_ts": beta, "lon_0": gamma}
    elif kind == MERCATOR:
        parameters = {"proj": "merc", "lat_ts": alpha, "lon_0": gamma}
    else:
        raise GridError(
            f"{name}: projection type {kind:g} is not supported. Use 1 (latitude-longitude), 2 (Lambert), "
            "6 (polar stereographic) or 7 (equatorial Mercator), or match a GeoTIFF of the grid."
        )
    # x and y count from (XCENT, YCENT), which need not lie on the central meridian.
    crs = model_crs(name, **parameters)
    x, y = np.round(pyproj.Proj(crs)(longitude, latitude), 6).tolist()
    if not np.isfinite([x, y]).all():
        raise GridError(f"{name}: the centre {longitude:g}, {latitude:g} is off the map. Correct it.")
    return model_crs(name, **parameters, x_0=-x, y_0=-y) if x or y else crs


def ioapi_attributes(grid: Grid) -> Mapping[str, Any]:
    """Return GDTYP to YCELL, NCOLS and NROWS, as int32 and float64 like the I/O API's own."""
    rows, columns = grid.shape
    width, height = (round(np.ptp(edges) / (edges.size - 1), 10) for edges in (grid.x_edges, grid.y_edges))
    values = (*_projection(grid), grid.x_edges[0], grid.y_edges[0], width, height, columns, rows)
    attributes = {
        key: np.int32(value) if key in ("GDTYP", "NCOLS", "NROWS") else np.float64(value)
        for key, value in zip(PROJECTION_KEYS + CELL_KEYS, values, strict=True)
    }
    if not grid_from_ioapi(attributes, grid.name).same_as(grid):
        raise _not_a_model_grid(grid, "its cells are uneven, or it is not in metres on a 6,370 km sphere")
    return attributes


def _projection(grid: Grid) -> tuple[float, ...]:
    if grid.is_geographic:
        return LAT_LON, 0, 0, 0, 0, 0
    mapping = grid.crs.to_cf()
    kind = mapping.get("grid_mapping_name")
    parallels = np.ravel(mapping.get("standard_parallel", 90)).round(8)
    longitude, latitude = (round(float(value), 8) for value in grid.unproject(0, 0))
    if kind == "lambert_conformal_conic":
        meridian = round(mapping["longitude_of_central_meridian"], 8)
        return LAMBERT, parallels.min(), parallels.max(), meridian, longitude, latitude
    if kind == "polar_stereographic":
        meridian = round(mapping["straight_vertical_longitude_from_pole"], 8)
        longitude = meridian if abs(latitude) == 90 else longitude
        return POLAR, np.sign(parallels[0]), parallels[0], meridian, longitude, latitude
    if kind == "mercator":
        meridian = round(mapping["longitude_of_projection_origin"], 8)
        return MERCATOR, parallels[0], 0, meridian, longitude, latitude
    raise _not_a_model_grid(grid, "its projection is not Lambert conformal, polar stereographic or Mercator")


def _not_a_model_grid(grid: Grid, reason: str) -> GridError:
    return GridError(
        f"The I/O API cannot describe the grid '{grid.name}': {reason}. "
        "Run on a model grid, such as --grid 12US1 or --grid GRIDDESC_FILE:NAME."
    )


def ioapi_name(grid: Grid) -> str:
    """Return the grid's name as GDNAM and GRIDDESC can hold it: up to 16 plain characters."""
    return re.sub(r"[^A-Za-z0-9_.-]+", "_", grid.name).strip("_")[:16] or "GRID"


def griddesc_text(grid: Grid) -> str:
    """Return a GRIDDESC file that holds this one grid, under `ioapi_name`."""
    attributes = ioapi_attributes(grid)
    projection, cells = (
        " ".join(str(attributes[key]) for key in keys) for keys in (PROJECTION_KEYS, CELL_KEYS)
    )
    return f"' '\n'PROJECTION'\n{projection}\n' '\n'{ioapi_name(grid)}'\n'PROJECTION' {cells} 1\n' '\n"
