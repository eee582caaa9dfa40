"""Grids as CF-NetCDF coordinates: written, and found in the headers of grids, rasters and weather."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pyproj
import xarray as xr

from grids.errors import MAX_CELLS, GridError
from grids.formats.netcdf_thread import on_netcdf_thread
from grids.grid import DEGREES, EARTH_RADIUS_M, Grid, check_shape, widened

# How files mark an axis: by standard name, by units, or by its own name.
_EAST = {"degrees_east", "degree_east", "degrees_e", "degree_e"}
_NORTH = {"degrees_north", "degree_north", "degrees_n", "degree_n"}
_MARKS = {
    "longitude": {"longitude", "lon", "xlong", "nav_lon", *_EAST},
    "latitude": {"latitude", "lat", "xlat", "nav_lat", *_NORTH},
    "x": {"projection_x_coordinate", "grid_longitude", "x", "rlon", "easting"},
    "y": {"projection_y_coordinate", "grid_latitude", "y", "rlat", "northing"},
}
_METRES = {"m": 1.0, "metre": 1.0, "meter": 1.0, "km": 1e3, "kilometre": 1e3, "kilometer": 1e3}
_GREENWICH = {"longitude_of_prime_meridian": 0.0, "prime_meridian_name": "Greenwich"}  # saves a slow search
_OFFSETS = ("false_easting", "false_northing")
_FIGURES = {"crs_wkt", "spatial_ref", "earth_radius", "semi_major_axis", "reference_ellipsoid_name"}
_MODEL_RADII_M = (6_371_200, 6_371_229, 6_370_000, 6_367_470, 6_371_000)  # NCEP's two, WRF's, WMO's, the mean

WRF_AXES = ("south_north", "west_east")

Data = xr.Dataset | xr.DataArray


@dataclass(frozen=True)
class Variable:
    """What a header says of one array. `chunks` is None where any part can be read alone."""

    name: str
    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    kind: str  # NumPy's letter for the type
    attributes: Mapping[str, Any]
    chunks: tuple[int, ...] | None

    def text(self, attribute: str) -> str:
        return str(self.attributes.get(attribute, "")).strip()

    def unpacked(self, stored: np.ndarray) -> np.ndarray:
        return stored * self.attributes.get("scale_factor", 1) + self.attributes.get("add_offset", 0)


@dataclass(frozen=True)
class Header:
    attributes: Mapping[str, Any]
    variables: Mapping[str, Variable]


# The bounds of a projected grid's latitudes and longitudes.
_CORNERS = {"lat": "lat_corners", "lon": "lon_corners"}


def dimensions(grid: Grid) -> tuple[str, str]:
    """Return the names of the row and column dimensions."""
    return ("lat", "lon") if grid.is_geographic else ("y", "x")


def field_attributes(grid: Grid) -> dict[str, str]:
    """Return the attributes that tie a variable to `grid_dataset`."""
    # As a coordinate, `crs` stays with a variable that xarray takes out of the file, for rioxarray to find.
    # CDO warns about that, and reads the file.
    return {"grid_mapping": "crs", "coordinates": "crs" if grid.is_geographic else "lat lon crs"}


def grid_dataset(grid: Grid) -> xr.Dataset:
    """Return the coordinates, their bounds, `crs` and `cell_area`, ready for variables to be added."""
    row, column = dimensions(grid)
    latitude = {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north"}
    longitude = {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east"}
    coordinates: dict[str, tuple] = {"crs": ((), np.int32(0), _mapping_attributes(grid))}
    if grid.is_geographic:
        along_y, along_x = latitude, longitude
        earth = f"On a sphere of radius {EARTH_RADIUS_M:.0f} m"
    else:
        units = "m" if grid.metres_per_unit == 1 else f"{grid.metres_per_unit!r} m"
        along_y, along_x = (
            {
                "standard_name": f"projection_{axis}_coordinate",
                "long_name": f"projected {axis}",
                "units": units,
            }
            for axis in "yx"
        )
        lon, lat = grid.centres()
        coordinates["lat"] = ((row, column), lat, latitude | {"bounds": _CORNERS["lat"]})
        coordinates["lon"] = ((row, column), lon, longitude | {"bounds": _CORNERS["lon"]})
        coordinates |= _corners(grid)
        earth = "On the projection's sphere or ellipsoid: the area on the map over the squared map factor"
    coordinates[row] = (row, grid.y, along_y | {"axis": "Y", "bounds": f"{row}_bnds"})
    coordinates[column] = (column, grid.x, along_x | {"axis": "X", "bounds": f"{column}_bnds"})
    area = {"standard_name": "cell_area", "long_name": "area on the ground", "units": "m2", "comment": earth}
    dataset = xr.Dataset(
        {
            f"{row}_bnds": ((row, "bnds"), np.column_stack([grid.y_edges[:-1], grid.y_edges[1:]])),
            f"{column}_bnds": ((column, "bnds"), np.column_stack([grid.x_edges[:-1], grid.x_edges[1:]])),
            "cell_area": ((row, column), grid.cell_area_m2(), area | field_attributes(grid)),
        },
        coordinates,
        {"Conventions": "CF-1.8"},
    )
    for variable in dataset.variables.values():
        variable.encoding["_FillValue"] = None  # CF forbids one on coordinates
    for axis in (row, column):
        dataset[f"{axis}_bnds"].encoding["coordinates"] = None
    return dataset


def _corners(grid: Grid) -> dict[str, tuple]:
    """Return each cell's corners, anticlockwise from the south-west. CDO needs them to remap by area."""
    # Single precision places a corner to a metre, which is too coarse for small cells.
    kind = np.float32 if grid.cell_size_m > 500 else np.float64
    rows, columns = grid.shape
    packing = {"zlib": True, "chunksizes": (min(rows, 16), columns, 4)}
    corners: dict[str, tuple] = {}
    nodes = grid.unproject(grid.x_edges, grid.y_edges[:, None])
    for axis, at in zip(("lon", "lat"), nodes, strict=True):
        values = np.stack([at[:-1, :-1], at[:-1, 1:], at[1:, 1:], at[1:, :-1]], axis=-1, dtype=kind)
        corners[_CORNERS[axis]] = ((*dimensions(grid), "corner"), values, {}, packing)
    return corners


def without_corners(dataset: xr.Dataset) -> xr.Dataset:
    """Take the corners out of an open file's dataset, in place, so that it still closes the file."""
    for axis, name in _CORNERS.items():
        if name in dataset.variables:
            del dataset[name]
            dataset[axis].attrs.pop("bounds", None)
    return dataset


def _mapping_attributes(grid: Grid) -> dict:
    mapping = grid.crs.to_cf()
    # pyproj leaves out these two, which CF requires.
    if mapping.get("grid_mapping_name") == "lambert_conformal_conic":
        mapping.setdefault("latitude_of_projection_origin", mapping["standard_parallel"])
    if mapping.get("grid_mapping_name") == "polar_stereographic" and "standard_parallel" in mapping:
        mapping.setdefault("latitude_of_projection_origin", np.copysign(90.0, mapping["standard_parallel"]))
    return mapping | {"long_name": "coordinate reference system", "grid_name": grid.name}


def header_of(data: Data) -> Header:
    """Describe xarray data without reading any value. Of a DataArray, only the coordinates count."""
    variables = {}
    for name, array in _variables(data).items():
        along = tuple(map(str, array.dims))
        # Decoding moves these from the attributes to the encoding.
        moved = {k: v for k, v in array.encoding.items() if k in ("coordinates", "grid_mapping", "bounds")}
        stored = array.encoding.get("preferred_chunks", {})
        chunks = None
        if array.chunks:
            chunks = tuple(max(sizes[0], 1) for sizes in array.chunks)
        elif stored and all(isinstance(size, int) for size in stored.values()):
            chunks = tuple(stored.get(dimension, 1) for dimension in along)
        variables[name] = Variable(name, along, array.shape, array.dtype.kind, moved | array.attrs, chunks)
    return Header(dict(data.attrs), variables)


def find_coordinates(header: Header, within: Sequence[str] | None = None) -> dict[str, Variable]:
    """Return what there is of "longitude", "latitude", "x" and "y", perhaps only `within` some dimensions."""
    candidates: dict[str, list[Variable]] = {role: [] for role in _MARKS}
    for one in header.variables.values():
        if one.kind in "fiu" and one.dimensions and (within is None or set(one.dimensions) <= set(within)):
            said = {text.lower() for text in (one.name, one.text("standard_name"), one.text("units"))}
            for role in ("x", "y") if said & {"grid_longitude", "grid_latitude"} else _MARKS:
                if said & _MARKS[role]:
                    candidates[role].append(one)

    def rank(role: str, one: Variable) -> tuple[int, bool]:
        """An axis comes first, and a name before units: WRF's CLAT has the units of XLAT."""
        return len(one.dimensions), one.name.lower() not in _MARKS[role] and one.dimensions != (one.name,)

    return {role: min(found, key=partial(rank, role)) for role, found in candidates.items() if found}


def horizontal_dimensions(coordinates: Mapping[str, Variable]) -> tuple[str, str] | None:
    """Return the dimensions of the rows and of the columns, or None if the coordinates make no grid."""
    latitude, longitude = coordinates.get("latitude"), coordinates.get("longitude")
    for y, x in ((latitude, longitude), (coordinates.get("y"), coordinates.get("x"))):
        if y and x and len(y.dimensions) == len(x.dimensions) == 1 and y.dimensions != x.dimensions:
            return y.dimensions[0], x.dimensions[0]
    if latitude and longitude and len(latitude.dimensions) > 1:
        if set(WRF_AXES) <= set(latitude.dimensions):
            return WRF_AXES
        if set(latitude.dimensions) == set(longitude.dimensions):
            return latitude.dimensions[-2], latitude.dimensions[-1]
    return None


def find_mapping(header: Header, name: str = "") -> dict:
    """Return the attributes of the grid mapping of this name, or else of the first that there is."""
    for variable in [header.variables[name]] if name in header.variables else header.variables.values():
        if {"grid_mapping_name", "crs_wkt", "spatial_ref"} & variable.attributes.keys():
            return dict(variable.attributes)
    return {}


def is_rectangular(longitude: np.ndarray, latitude: np.ndarray) -> bool:
    """Tell whether every row has the same longitudes and every column the same latitudes."""
    return bool(np.ptp(longitude, axis=0).max() < 1e-4 and np.ptp(latitude, axis=1).max() < 1e-4)


def axes(data: Data, name: str) -> tuple[xr.Variable, xr.Variable, bool]:
    """Return the coordinates along columns and rows in the data's order, and whether they are degrees."""
    header, variables = header_of(data), _variables(data)
    coordinates = find_coordinates(header)
    row, column = horizontal_dimensions(coordinates) or ("", "")
    if row:
        check_shape(name, data.sizes[row], data.sizes[column])
    longitude, latitude, x, y = (
        variables[coordinates[role].name] if role in coordinates else xr.Variable((), 0) for role in _MARKS
    )
    if (longitude.dims, latitude.dims) == ((column,), (row,)):
        return longitude, latitude, True
    has_x_and_y = (x.dims, y.dims) == ((column,), (row,))
    if has_x_and_y and find_mapping(header):
        return x, y, False
    if all({row, column} <= set(part.dims) and 0 < part.size <= MAX_CELLS for part in (longitude, latitude)):
        longitude, latitude = (
            part.transpose(row, column, ...)[(..., *[0] * (part.ndim - 2))] for part in (longitude, latitude)
        )
        if is_rectangular(longitude.values, latitude.values):
            return longitude[0], latitude[:, 0], True
    if has_x_and_y:
        raise GridError(
            f"{name} has x and y axes but states no coordinate system. Add a grid_mapping variable, "
            "as rioxarray's write_crs does."
        )
    raise GridError(
        f"{name}: no grid found. It needs longitude and latitude axes, or x and y axes with a "
        "grid_mapping variable. Use a file that has them."
    )


@on_netcdf_thread
def grid_of(dataset: Data, name: str = "grid") -> Grid:
    """Return the grid of CF data. It is called `name`, unless `grid_dataset` stored another."""
    mapping, (x, y, in_degrees) = find_mapping(header_of(dataset)), axes(dataset, name)
    scale = 1.0
    if in_degrees:
        stated = crs_of(mapping, name) if "crs_wkt" in mapping else DEGREES
        crs = stated if stated.is_geographic else DEGREES
    else:
        unit_m = metres_in(str(x.attrs.get("units")))
        mapping = in_metres(mapping, unit_m)
        crs = crs_of(mapping | _earth(dataset, x, y, mapping, unit_m or 1, name), name)
        if crs.is_projected and unit_m:
            scale = unit_m / crs.axis_info[0].unit_conversion_factor
    label = str(mapping.get("grid_name", name))
    centres = np.sort(widened(x.values)) * scale, np.sort(widened(y.values)) * scale
    x_edges, y_edges = _stated_edges(dataset, x), _stated_edges(dataset, y)
    if x_edges is None or y_edges is None:
        return Grid.from_centres(label, crs, *centres)
    y_edges = y_edges.clip(-90, 90) if crs.is_geographic else y_edges
    if crs.is_geographic and x.max() > 180 and min(x.size, y.size) > 1:
        return replace(Grid.from_centres(label, crs, *centres), y_edges=y_edges)
    return Grid(label, crs, x_edges * scale, y_edges * scale, centres)


def metres_in(units: str) -> float | None:
    """Return the length of a projected axis's unit, or None to take the projection's own."""
    return _METRES.get(units.lower().removesuffix("s"))


def in_metres(mapping: dict, unit_m: float | None) -> dict:
    """CF gives a false origin in the units of the axes, and pyproj takes it for metres."""
    return mapping | {key: mapping[key] * (unit_m or 1) for key in _OFFSETS if key in mapping}


def model_spheres(mapping: dict) -> list[dict]:
    """Return the spheres that a grid mapping may mean, if it leaves the Earth's size unsaid."""
    return [] if _FIGURES & mapping.keys() else [{"earth_radius": float(radius)} for radius in _MODEL_RADII_M]


def _earth(dataset: Data, x: xr.Variable, y: xr.Variable, mapping: dict, unit_m: float, name: str) -> dict:
    """Find the Earth that a mapping leaves unsaid, as NARR's does: the wrong one moves cells by 10 km."""
    found = find_coordinates(header_of(dataset), [str(x.dims[0]), str(y.dims[0])])
    degrees = [_variables(dataset)[found[role].name] for role in ("longitude", "latitude") if role in found]
    if not model_spheres(mapping) or [part.ndim for part in degrees] != [2, 2]:
        return {}
    corners = {x.dims[0]: [0, -1], y.dims[0]: [0, -1]}
    lon, lat = [part.isel(corners).transpose(*y.dims, *x.dims).values for part in degrees]
    metres = np.array(np.meshgrid(x.values[[0, -1]], y.values[[0, -1]])) * unit_m
    earths: list[dict] = [{}, *model_spheres(mapping)]
    return min(
        earths, key=lambda earth: np.abs(pyproj.Proj(crs_of(mapping | earth, name))(lon, lat) - metres).max()
    )


def _variables(data: Data) -> dict[str, xr.Variable]:
    found = data.variables if isinstance(data, xr.Dataset) else data.coords.variables
    return {str(name): variable for name, variable in found.items()}


def crs_of(mapping: dict, name: str) -> pyproj.CRS:
    try:
        return pyproj.CRS.from_cf(_GREENWICH | mapping)
    except (pyproj.exceptions.CRSError, KeyError, ValueError) as error:
        raise GridError(
            f"{name}: its grid mapping cannot be read ({error}). Complete it as the CF conventions ask."
        ) from error


def _stated_edges(dataset: Data, axis: xr.Variable) -> np.ndarray | None:
    """Return ascending edges from the axis's bounds, if it has bounds that lie around its centres."""
    bounds = _variables(dataset).get(str(axis.attrs.get("bounds") or axis.encoding.get("bounds")))
    if bounds is None or bounds.shape != (axis.size, 2):
        return None
    order = np.argsort(axis.values)
    low, high = np.sort(widened(bounds.values)[order], axis=1).T
    around = (low <= widened(axis.values)[order]) & (widened(axis.values)[order] <= high)
    touching = np.abs(high[:-1] - low[1:]) < 1e-2 * (high - low)[1:]
    return np.append(low, high[-1]) if around.all() and touching.all() else None
