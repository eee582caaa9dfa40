"""Where the cells of a file lie: on longitude and latitude, on a projection, or on a curved lattice."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pyproj

from grids.errors import GridError
from grids.formats.cf import (
    WRF_AXES,
    Header,
    Variable,
    crs_of,
    find_coordinates,
    find_mapping,
    horizontal_dimensions,
    in_metres,
    is_rectangular,
    metres_in,
    model_spheres,
)
from grids.formats.ioapi import grid_from_ioapi
from grids.formats.wrf import grid_from_wrf
from grids.grid import DEGREES, Grid, check_shape, widened
from grids.weather.domain import UNITED_STATES, Domain, curvilinear_domain
from grids.weather.grib import in_stored_order
from grids.weather.stores import Store

MAX_WEATHER_CELLS = 30_000_000
MAX_HOLE_CELLS = 10_000  # along one axis
LONE_CELL_DEGREES = 0.25  # a file of one point does not tell its size; this is ERA5's

_EQUATOR_KM = 40_000
_MODEL_KEYS = ("MAP_PROJ", "TRUELAT1", "TRUELAT2", "STAND_LON", "DX", "DY", "CEN_LAT", "CEN_LON")


@dataclass(frozen=True, eq=False)
class Layout:
    """`rows` and `columns` give the file's index for each row and column of the domain, or -1 for a hole."""

    domain: Domain
    y_dimension: str
    x_dimension: str
    rows: np.ndarray
    columns: np.ndarray

    @property
    def in_file(self) -> np.ndarray:
        """Whether the file has each cell, (rows, columns)."""
        return (self.rows >= 0)[:, None] & (self.columns >= 0)


def read_layout(store: Store, header: Header, variable: Variable, known: dict[str, Layout]) -> Layout:
    """Return a variable's layout. `known` is a memo, since most files of a set share one."""
    label = store.label
    if {"ROW", "COL"} <= set(variable.dimensions) and "GDTYP" in header.attributes:
        shape = _checked_shape(variable, ("ROW", "COL"), label)
        grid = grid_from_ioapi(header.attributes, label)
        if grid.shape != shape:
            raise GridError(
                f"{label}: NROWS and NCOLS do not match its arrays. Window it with an I/O API tool."
            )
        return known.setdefault(grid.fingerprint, _layout(grid, ("ROW", "COL")))

    axes = find_coordinates(header, variable.dimensions)
    dimensions = horizontal_dimensions(axes)
    if dimensions is None and set(WRF_AXES) <= set(variable.dimensions) and "MAP_PROJ" in header.attributes:
        grid = grid_from_wrf(header.attributes, _checked_shape(variable, WRF_AXES, label), label)
        return known.setdefault(grid.fingerprint, _layout(grid, WRF_AXES))
    if dimensions is None:
        raise GridError(
            f"{label}: {variable.name} lacks a grid. It needs longitude and latitude along two dimensions, "
            "or x and y with a grid_mapping. Regrid stations and unstructured meshes first."
        )
    _checked_shape(variable, dimensions, label)
    values = {
        role: _read_coordinate(store, axis, dimensions)
        for role, axis in axes.items()
        if set(axis.dimensions) & set(dimensions)
    }
    if "longitude" in values:
        values["longitude"] = in_stored_order(values["longitude"], variable)
    unit_m = metres_in(axes["x"].text("units")) if "x" in axes else None
    mapping = find_mapping(header, variable.text("grid_mapping"))
    if _has_origin_in_km(mapping, unit_m, values.get("latitude")):
        mapping, values = in_metres(mapping, 1000), {axis: values[axis] for axis in "xy" if axis in values}
    mapping = in_metres(mapping, unit_m)
    model = {key: header.attributes.get(key) for key in _MODEL_KEYS}
    digest = hashlib.sha256(repr((dimensions, mapping, unit_m, model)).encode())
    for array in values.values():
        digest.update(array.tobytes())
    key = digest.hexdigest()
    if key not in known:
        known[key] = _build(values, dimensions, mapping, unit_m, header.attributes, label)
    return known[key]


def _has_origin_in_km(mapping: dict, unit_m: float | None, latitude: np.ndarray | None) -> bool:
    """THREDDS's subset service may give a false origin in km beside axes in metres (netcdf-java issue 1375).

    Degrees that it works out from that mix lie at a pole. Sound ones place the cells without our help.
    """
    origin = [abs(mapping.get(key, 0)) for key in ("false_easting", "false_northing")]
    mixed = mapping.get("units") == "km" and unit_m == 1 and 0 < max(origin) < _EQUATOR_KM
    return mixed and (latitude is None or np.abs(latitude).min() > 85)


def _checked_shape(variable: Variable, dimensions: tuple[str, str], label: str) -> tuple[int, int]:
    rows, columns = (variable.shape[variable.dimensions.index(name)] for name in dimensions)
    if not 0 < rows * columns <= MAX_WEATHER_CELLS:
        raise GridError(
            f"{label}: {variable.name} has {rows:,} by {columns:,} cells, and from 1 to "
            f"{MAX_WEATHER_CELLS:,} can be read. Cut it to your region."
        )
    check_shape(label, rows, columns)
    return rows, columns


def _read_coordinate(store: Store, axis: Variable, dimensions: tuple[str, str]) -> np.ndarray:
    """Return (y,), (x,) or (y, x). WRF repeats its coordinates at every time, and a nest may move."""
    first, last = (
        tuple(slice(None) if name in dimensions else end for name in axis.dimensions) for end in (0, -1)
    )
    values = store.read(axis.name, first)
    if not (np.abs(values) < 1e30).all():
        raise GridError(f"{store.label}: {axis.name} has missing values. Every cell needs its coordinates.")
    if first != last and not np.allclose(values, store.read(axis.name, last), rtol=0, atol=1e-3):
        raise GridError(
            f"{store.label}: it lacks a fixed grid, since {axis.name} changes with time, as in a moving "
            "nest. Give a domain that stays in place."
        )
    values = widened(values) if values.ndim == 1 else values.astype(float)
    values = axis.unpacked(values)
    return values.T if tuple(n for n in axis.dimensions if n in dimensions) == dimensions[::-1] else values


def _build(
    values: Mapping[str, np.ndarray],
    dimensions: tuple[str, str],
    mapping: dict,
    unit_m: float | None,
    attributes: Mapping,
    label: str,
) -> Layout:
    longitude, latitude = values.get("longitude"), values.get("latitude")
    if longitude is None or latitude is None:
        for crs in _stated_projections(mapping, prefer_sphere=False):
            if crs.is_projected:
                return _on_projection(crs, values, unit_m, dimensions, label)
            if not crs.is_derived:
                return _on_degrees(values["x"], values["y"], dimensions, label)
            rotation = pyproj.Transformer.from_crs(crs, crs.source_crs, always_xy=True)
            longitude, latitude = rotation.transform(*np.meshgrid(values["x"], values["y"]))
    if longitude is None or latitude is None:
        raise GridError(
            f"{label}: x and y lack a projection. Add a CF grid_mapping, or longitude and latitude."
        )
    if np.abs(latitude).max() > 90.001 or np.abs(longitude).max() > 720:
        raise GridError(
            f"{label}: its latitude or longitude is not in degrees. Check that they are not swapped."
        )
    if longitude.ndim == 1:
        return _on_degrees(longitude, latitude, dimensions, label)
    if is_rectangular(longitude, latitude) and attributes.get("MAP_PROJ") != 3:
        return _on_degrees(longitude[0], latitude[:, 0], dimensions, label)
    # A stated projection is believed only if it puts the cells where the file's own degrees do.
    if "MAP_PROJ" in attributes and attributes["MAP_PROJ"] in (1, 2, 3):
        grid = grid_from_wrf(attributes, latitude.shape, label, (longitude[0, 0], latitude[0, 0]))
        if _agrees(layout := _layout(grid, dimensions), longitude, latitude):
            return layout
    if "x" in values and "y" in values:
        for crs in _stated_projections(mapping, prefer_sphere=True):
            if crs.is_projected:
                layout = _on_projection(crs, values, unit_m, dimensions, label)
                if _agrees(layout, longitude, latitude):
                    return layout
    rows, columns = map(np.arange, latitude.shape)
    return Layout(curvilinear_domain(longitude, latitude, label), *dimensions, rows, columns)


def _stated_projections(mapping: dict, *, prefer_sphere: bool) -> Iterator[pyproj.CRS]:
    earths: list[dict] = [*model_spheres(mapping), {}] if prefer_sphere else [{}]
    for earth in earths:
        try:
            yield crs_of(mapping | earth, "")
        except GridError:
            return


def _agrees(layout: Layout, longitude: np.ndarray, latitude: np.ndarray) -> bool:
    grid = layout.domain.grid
    rows, columns = (np.flatnonzero(index >= 0) for index in (layout.rows, layout.columns))
    rows, columns = (index[[0, index.size // 2, -1]] for index in (rows, columns))
    sample = np.ix_(layout.rows[rows], layout.columns[columns])
    x, y = grid.project(longitude[sample], latitude[sample])
    miss = np.hypot(x - grid.x[columns], y - grid.y[rows, None]) * grid.metres_per_unit
    return bool(miss.max() < 0.05 * grid.cell_size_m)


def _layout(grid: Grid, dimensions: tuple[str, str], *index: np.ndarray) -> Layout:
    """Without an `index` of rows and one of columns, the file is in the grid's own order."""
    rows, columns = index or map(np.arange, grid.shape)
    return Layout(Domain(replace(grid, name="weather")), *dimensions, rows, columns)


def _on_projection(
    crs: pyproj.CRS, values: Mapping, unit_m: float | None, dimensions: tuple[str, str], label: str
) -> Layout:
    scale = unit_m / crs.axis_info[0].unit_conversion_factor if unit_m else 1.0
    (x, columns), (y, rows) = (_ascending(values[axis] * scale, label) for axis in "xy")
    return _layout(Grid.from_centres(label, crs, x, y), dimensions, rows, columns)


def _on_degrees(
    longitude: np.ndarray, latitude: np.ndarray, dimensions: tuple[str, str], label: str
) -> Layout:
    (x, columns), (y, rows) = _ascending((longitude + 180) % 360 - 180, label), _ascending(latitude, label)
    if np.ptp(x) > 300:  # global, or across the date line
        west, south, east, north = UNITED_STATES
        half_x, half_y = np.median(np.diff(x)) / 2, np.median(np.diff(y)) / 2 if y.size > 1 else 0
        across, up = (x - half_x >= west) & (x - half_x < east), (y + half_y > south) & (y - half_y < north)
        if not (up.any() and (columns[across] >= 0).any()):
            raise GridError(f"{label}: it does not cover the United States. Give weather that does.")
        held = np.flatnonzero(across & (columns >= 0))
        x, columns, y, rows = x[held[0] : held[-1] + 1], columns[held[0] : held[-1] + 1], y[up], rows[up]
    if min(x.size, y.size) > 1:
        grid = Grid.from_centres(label, DEGREES, x, y)
    else:
        step = next((np.ptp(axis) / (axis.size - 1) for axis in (x, y) if axis.size > 1), LONE_CELL_DEGREES)
        grid = Grid.regular(
            label, DEGREES, (x[0] - step / 2, y[0] - step / 2), (step, step), (y.size, x.size)
        )
    return _layout(grid, dimensions, rows, columns)


def _ascending(values: np.ndarray, label: str) -> tuple[np.ndarray, np.ndarray]:
    """Return sorted centres and their index in the file. A hole gets cells of its own, with index -1."""
    centres, index = np.unique(values.round(8), return_index=True)
    if centres.size < 3:
        return centres, index
    gaps = np.diff(centres)
    ratio = gaps / np.sort(gaps)[(gaps.size - 1) // 2]
    is_hole = (ratio > 4) | ((ratio > 1.5) & (np.abs(ratio - ratio.round()) < 0.05))
    widths = np.where(is_hole, ratio.round(), 1)
    if widths.sum() - widths.size > MAX_HOLE_CELLS:
        raise GridError(f"{label}: its coordinates are scattered points, not a grid. Regrid it first.")
    place = np.append(0, widths.cumsum()).astype(int)
    filled = np.full(place[-1] + 1, -1)
    filled[place] = index
    return np.interp(np.arange(filled.size), place, centres), filled
