"""Grids as WRF's global attributes describe them."""

from collections.abc import Mapping

import pyproj

from grids.errors import GridError
from grids.formats.ioapi import header_numbers, model_crs
from grids.grid import Grid

_KEYS = ("MAP_PROJ", "TRUELAT1", "TRUELAT2", "STAND_LON", "CEN_LON", "CEN_LAT", "DX", "DY")


def grid_from_wrf(
    attributes: Mapping, shape: tuple[int, int], name: str, corner: tuple[float, float] | None = None
) -> Grid:
    """Return the grid of WRF's mass points, for `shape` (south_north, west_east).

    `corner` is XLONG and XLAT of the south-west cell. It places a file that was cut from a larger domain,
    whose attributes still describe the whole; without it, such a file is refused.
    """
    kind, first, second, meridian, longitude, latitude, width, height = header_numbers(
        attributes, _KEYS, name
    )
    if kind == 1:
        origin = header_numbers({"MOAD_CEN_LAT": latitude, **attributes}, ("MOAD_CEN_LAT",), name)[0]
        second = first if abs(second) > 90 else second  # WRF's mark for a tangent cone
        crs = model_crs(name, proj="lcc", lat_1=first, lat_2=second, lat_0=origin, lon_0=meridian)
    elif kind == 2:
        crs = model_crs(name, proj="stere", lat_0=90 if first > 0 else -90, lat_ts=first, lon_0=meridian)
    elif kind == 3:
        crs = model_crs(name, proj="merc", lat_ts=first, lon_0=longitude)
    else:
        raise GridError(
            f"{name}: WRF's MAP_PROJ {kind:g} is not supported. Use a Lambert, polar stereographic or "
            "Mercator domain, or give a spacing in degrees."
        )
    rows, columns = shape
    project = pyproj.Proj(crs)
    x, y = project(longitude, latitude)
    x, y = x - width * columns / 2, y - height * rows / 2
    whole = [attributes.get(f"{axis}_GRID_DIMENSION") for axis in ("SOUTH-NORTH", "WEST-EAST")]
    if corner is not None:
        x, y = project(float(corner[0]), float(corner[1]))
        x, y = x - width / 2, y - height / 2
    elif None not in whole and whole != [rows + 1, columns + 1]:
        raise GridError(
            f"{name}: it was cut from a larger WRF domain. Keep XLAT and XLONG in it to place it."
        )
    return Grid.regular(name, crs, (_snapped(x, width), _snapped(y, height)), (width, height), shape)


def _snapped(origin_m: float, step_m: float) -> float:
    """Undo the error of WRF's single-precision degrees, where the origin is a count of half cells."""
    nearest = round(2 * origin_m / step_m, 0) * step_m / 2
    return nearest if abs(nearest - origin_m) < 5 else origin_m
