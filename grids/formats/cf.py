"""Grids as CF-NetCDF coordinates, written and read."""

from dataclasses import replace

import numpy as np
import pyproj
import xarray as xr

from grids.errors import GridError
from grids.grid import DEGREES, EARTH_RADIUS_M, Grid, widened

# How files mark an axis: by standard name, by units, or by its own name.
_LONGITUDE = {"longitude", "lon", "degrees_east", "degree_east", "degrees_e", "degree_e"}
_LATITUDE = {"latitude", "lat", "degrees_north", "degree_north", "degrees_n", "degree_n"}
_X = {"projection_x_coordinate", "x", "easting"}
_Y = {"projection_y_coordinate", "y", "northing"}
_METRES = {"m": 1.0, "metre": 1.0, "meter": 1.0, "km": 1e3, "kilometre": 1e3, "kilometer": 1e3}
_GREENWICH = {"longitude_of_prime_meridian": 0.0, "prime_meridian_name": "Greenwich"}  # saves a slow search
_OFFSETS = ("false_easting", "false_northing")
_FIGURES = {"crs_wkt", "spatial_ref", "earth_radius", "semi_major_axis", "reference_ellipsoid_name"}
_MODEL_RADII_M = (6_371_200, 6_371_229, 6_370_000, 6_367_470, 6_371_000)  # NCEP's two, WRF's, WMO's, the mean


def dimensions(grid: Grid) -> tuple[str, str]:
    """Return the names of the row and column dimensions."""
    return ("lat", "lon") if grid.is_geographic else ("y", "x")


def field_attributes(grid: Grid) -> dict[str, str]:
    """Return the attributes that tie a variable to `grid_dataset`."""
    # As a coordinate, `crs` stays with a variable that xarray takes out of the file, for rioxarray to find.
    return {"grid_mapping": "crs", "coordinates": "crs" if grid.is_geographic else "lat lon crs"}


def grid_dataset(grid: Grid) -> xr.Dataset:
    """Return the coordinates, their bounds, `crs` and `cell_area`, ready for variables to be added."""
    row, column = dimensions(grid)
    latitude = {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north"}
    longitude = {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east"}
    coordinates: dict[str, tuple] = {"crs": ((), np.int32(0), _grid_mapping(grid))}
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
        coordinates |= {"lat": ((row, column), lat, latitude), "lon": ((row, column), lon, longitude)}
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


def _grid_mapping(grid: Grid) -> dict:
    mapping = grid.crs.to_cf()
    # pyproj leaves out these two, which CF requires.
    if mapping.get("grid_mapping_name") == "lambert_conformal_conic":
        mapping.setdefault("latitude_of_projection_origin", mapping["standard_parallel"])
    if mapping.get("grid_mapping_name") == "polar_stereographic" and "standard_parallel" in mapping:
        mapping.setdefault("latitude_of_projection_origin", np.copysign(90.0, mapping["standard_parallel"]))
    return mapping | {"long_name": "coordinate reference system", "grid_name": grid.name}


def axes(dataset: xr.Dataset | xr.DataArray, name: str) -> tuple[xr.Variable, xr.Variable]:
    """Return the coordinates along columns and along rows, in the data's own order."""
    for marks in ((_LONGITUDE, _LATITUDE), (_X, _Y)):
        x, y = (_axis(dataset, mark) for mark in marks)
        if x is not None and y is not None and x.dims != y.dims:
            return x, y
    raise GridError(
        f"{name}: no grid found. It needs longitude and latitude axes, or x and y axes with a "
        "grid_mapping variable. Use a file that has them."
    )


def grid_of(dataset: xr.Dataset | xr.DataArray, name: str = "grid") -> Grid:
    """Return the grid of CF data. It is called `name`, unless `grid_dataset` stored another."""
    mapping, (x, y) = _mapping_of(dataset), axes(dataset, name)
    scale = 1.0
    if _axis(dataset, _LONGITUDE) is x:
        stated = crs_of(mapping, name) if "crs_wkt" in mapping else DEGREES
        crs = stated if stated.is_geographic else DEGREES
    elif mapping:
        unit_m = metres_in(str(x.attrs.get("units")))
        mapping = in_metres(mapping, unit_m)
        crs = crs_of(mapping | _earth(dataset, mapping, unit_m or 1, name), name)
        if crs.is_projected and unit_m:
            scale = unit_m / crs.axis_info[0].unit_conversion_factor
    else:
        raise GridError(
            f"{name} has x and y axes but states no coordinate system. Add a grid_mapping variable, "
            "as rioxarray's write_crs does."
        )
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


def _earth(dataset: xr.Dataset | xr.DataArray, mapping: dict, unit_m: float, name: str) -> dict:
    """Find the Earth that a mapping leaves unsaid, as NARR's does: the wrong one moves cells by 10 km."""
    longitude, latitude = _axis(dataset, _LONGITUDE, 2), _axis(dataset, _LATITUDE, 2)
    if not model_spheres(mapping) or longitude is None or latitude is None:
        return {}
    x, y = axes(dataset, name)
    corners = {x.dims[0]: [0, -1], y.dims[0]: [0, -1]}
    lon, lat = [part.isel(corners).transpose(*y.dims, *x.dims).values for part in (longitude, latitude)]
    metres = np.array(np.meshgrid(x.values[[0, -1]], y.values[[0, -1]])) * unit_m
    earths: list[dict] = [{}, *model_spheres(mapping)]
    return min(
        earths, key=lambda earth: np.abs(pyproj.Proj(crs_of(mapping | earth, name))(lon, lat) - metres).max()
    )


def _variables(dataset: xr.Dataset | xr.DataArray) -> dict:
    if isinstance(dataset, xr.Dataset):
        return dict(dataset.variables)
    return dict(dataset.coords.variables)


def _axis(dataset: xr.Dataset | xr.DataArray, marks: set[str], ndim: int = 1) -> xr.Variable | None:
    for name, variable in _variables(dataset).items():
        said = (name, variable.attrs.get("standard_name"), variable.attrs.get("units"))
        if variable.ndim == ndim and variable.dtype.kind in "fiu" and marks & {str(s).lower() for s in said}:
            return variable
    return None


def _mapping_of(dataset: xr.Dataset | xr.DataArray) -> dict:
    for variable in _variables(dataset).values():
        if {"grid_mapping_name", "crs_wkt", "spatial_ref"} & variable.attrs.keys():
            return dict(variable.attrs)
    return {}


def crs_of(mapping: dict, name: str) -> pyproj.CRS:
    try:
        return pyproj.CRS.from_cf(_GREENWICH | mapping)
    except (pyproj.exceptions.CRSError, KeyError, ValueError) as error:
        raise GridError(
            f"{name}: its grid mapping cannot be read ({error}). Complete it as the CF conventions ask."
        ) from error


def _stated_edges(dataset: xr.Dataset | xr.DataArray, axis: xr.Variable) -> np.ndarray | None:
    """Return ascending edges from the axis's bounds, if it has bounds that lie around its centres."""
    bounds = _variables(dataset).get(axis.attrs.get("bounds") or axis.encoding.get("bounds"))
    if bounds is None or bounds.shape != (axis.size, 2):
        return None
    order = np.argsort(axis.values)
    low, high = np.sort(widened(bounds.values)[order], axis=1).T
    around = (low <= widened(axis.values)[order]) & (widened(axis.values)[order] <= high)
    touching = np.abs(high[:-1] - low[1:]) < 1e-2 * (high - low)[1:]
    return np.append(low, high[-1]) if around.all() and touching.all() else None
