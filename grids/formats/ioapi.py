"""Grids as the I/O API describes them for CMAQ, MCIP and SMOKE: in headers and in GRIDDESC files."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from grids.errors import GridError
from grids.formats.files import read_text
from grids.grid import DEGREES, Grid

MODEL_EARTH_RADIUS_M = 6_370_000.0

LAT_LON, LAMBERT, POLAR, MERCATOR = 1, 2, 6, 7  # values of GDTYP
PROJECTION_KEYS = ("GDTYP", "P_ALP", "P_BET", "P_GAM", "XCENT", "YCENT")
CELL_KEYS = ("XORIG", "YORIG", "XCELL", "YCELL", "NCOLS", "NROWS")

MAX_GRIDDESC_BYTES = 10_000_000

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([de][+-]?\d+)?", re.IGNORECASE | re.ASCII)
_TOKEN = re.compile(r"""'[^']*'|"[^"]*"|!.*|[^\s,!]+""")

Line = tuple[int, list[str]]  # its number, and its values without quotes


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


def read_griddesc(path: Path, name: str | None) -> Grid:
    """Return the grid of this name, in any case. With no name, the file must hold just one grid.

    The file is a list of projections and then a list of grids, each ended by a blank name.
    """
    lines = _lines(read_text(path, MAX_GRIDDESC_BYTES))
    # The I/O API skips the first line, which is a blank name or a comment.
    rest = iter(lines[1:] if lines and not lines[0][1][0] else lines)
    # A grid's values are its projection's name, CELL_KEYS and NTHIK.
    projections, grids = _entries(rest, len(PROJECTION_KEYS)), _entries(rest, len(CELL_KEYS) + 2)
    if not grids:
        raise GridError(f"{path} holds no grid. Give a GRIDDESC, a raster or a NetCDF file.")
    found = _match(name, grids) if name else next(iter(grids)) if len(grids) == 1 else None
    if found is None:
        problem = f"has no grid named {name!r}" if name else "holds several grids"
        raise GridError(f"{path} {problem}. Write {path.name}:NAME, with one of: {', '.join(grids)}.")
    line, (wanted, *cells) = grids[found]
    projection = _match(wanted, projections)
    if projection is None:
        raise GridError(
            f"{path}, line {line}: the grid {found} uses the projection {wanted!r}, which the file does not "
            f"define. Add it, or use one of: {', '.join(projections)}."
        )
    attributes = _numbers(path, projections[projection], PROJECTION_KEYS)
    attributes |= _numbers(path, (line, cells), (*CELL_KEYS, "NTHIK"))
    return replace(grid_from_ioapi(attributes, f"{path}, line {line} ({found})"), name=found)


def _lines(text: str) -> list[Line]:
    tokens = (_TOKEN.findall(line) for line in text.splitlines())
    values = ([token.strip("'\"").strip() for token in line if token[0] != "!"] for line in tokens)
    return [(number, line) for number, line in enumerate(values, 1) if line]


def _entries(lines: Iterator[Line], count: int) -> dict[str, Line]:
    """Read names and their values up to a blank name. As in the I/O API, a name's first entry counts."""
    entries: dict[str, Line] = {}
    current: list[str] = []
    name = None
    for number, values in lines:
        # Fortran reads on over line ends until it has enough values.
        if name and len(current) < count and (not current or fortran_number(values[0]) is not None):
            entries.setdefault(name, (number, current))
            current += values
        elif not values[0]:
            break
        else:
            name, current = values[0], []
    return entries


def _match(name: str, entries: dict[str, Line]) -> str | None:
    return name if name in entries else next((key for key in entries if key.lower() == name.lower()), None)


def _numbers(path: Path, entry: Line, keys: tuple[str, ...]) -> dict[str, float | None]:
    line, values = entry
    if len(values) > len(keys) and fortran_number(values[len(keys)]) is not None:
        raise GridError(
            f"{path}, line {line}: too many numbers. Give {', '.join(keys)}, with a point before decimals "
            "and no commas between thousands."
        )
    numbers: dict[str, float | None] = {"NTHIK": 1}  # the boundary's thickness, which we do not use
    numbers |= zip(keys, map(fortran_number, values), strict=False)
    if missing := [key for key in keys if numbers.get(key) is None]:
        raise GridError(
            f"{path}, line {line}: {missing[0]} is missing or not a number. Give {', '.join(keys)}."
        )
    return numbers


def fortran_number(text: str) -> float | None:
    """Return the value of a number such as 12.D3, or None for anything else."""
    return float(text.lower().replace("d", "e")) if _NUMBER.fullmatch(text) else None
