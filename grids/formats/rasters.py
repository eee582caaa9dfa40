"""Open rasters and NetCDF files without reading their values, and find their grids."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import netCDF4
import pyproj
import xarray as xr

from grids.errors import GridError
from grids.formats.cf import WRF_AXES, Data, grid_of
from grids.formats.files import NETCDF, format_of
from grids.formats.ioapi import grid_from_ioapi
from grids.formats.netcdf_thread import on_netcdf_thread
from grids.formats.truncation import check_complete
from grids.formats.wrf import grid_from_wrf
from grids.grid import Grid, check_shape

MAX_AXIS_VALUES = 12_000_000  # of a NetCDF file: room for the longest time axis beside the largest grid


@contextmanager
def opened(path: Path) -> Iterator[Data]:
    """Yield a NetCDF file as a Dataset, or any other raster as a DataArray. Read it on the NetCDF thread.

    GDAL is called there too, since a raster such as a VRT may lead it to NetCDF or HDF5.
    """
    data = _open_netcdf(path) if format_of(path) in NETCDF else _open_raster(path)
    try:
        yield data
    finally:
        on_netcdf_thread(data.close)()


@on_netcdf_thread
def _open_netcdf(path: Path) -> xr.Dataset:
    check_complete(path, str(path))
    try:
        sizes = _read_on_opening(path)
        if sum(sizes.values()) <= MAX_AXIS_VALUES:
            unread: dict = dict.fromkeys(
                ("decode_times", "decode_timedelta", "create_default_indexes"), False
            )
            return xr.open_dataset(path, engine="netcdf4", cache=False, **unread)
    except (OSError, ValueError) as error:
        raise GridError(f"{path} is damaged or cut short ({error}). Copy or download it again.") from error
    longest = max(sizes, key=sizes.__getitem__)
    raise GridError(
        f"{path}: {longest} has {sizes[longest]:,} values, and the limit for all axes and labels together is "
        f"{MAX_AXIS_VALUES:,}. Cut the file to your region and to one time."
    )


def _read_on_opening(path: Path) -> dict[str, int]:
    """Return the size of each variable that may be loaded whole: the axes, and any text."""
    with netCDF4.Dataset(path) as file:
        return {
            name: math.prod(variable.shape)
            for name, variable in file.variables.items()
            if name in file.dimensions or variable.dtype is str
        }


@on_netcdf_thread
def _open_raster(path: Path) -> xr.DataArray:
    """Open anything that GDAL reads as (band, y, x). No data is NaN."""
    import rasterio.errors
    import rioxarray

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)  # refused later
            with rasterio.open(path) as header:
                check_shape(str(path), *header.shape)
            raster = rioxarray.open_rasterio(path, mask_and_scale=True, cache=False)
    except rasterio.errors.RasterioError as error:
        raise GridError(
            f"{path} cannot be read as a raster ({error}). Give a GeoTIFF or a NetCDF file."
        ) from error
    if not isinstance(raster, xr.DataArray):
        raise GridError(f"{path} holds several rasters. Save the one that you mean as a GeoTIFF.")
    return raster


@on_netcdf_thread
def grid_of_data(data: Data, name: str) -> Grid:
    """Return the grid of I/O API, WRF or CF data, or of a raster from rioxarray."""
    if "GDTYP" in data.attrs:
        if data.attrs.get("FTYPE") == 2:
            raise GridError(f"{name} is a boundary file. Give a gridded file of the same domain.")
        return grid_from_ioapi(data.attrs, name)
    if "MAP_PROJ" in data.attrs and set(WRF_AXES) <= set(data.dims):
        known = data.variables if isinstance(data, xr.Dataset) else data.coords.variables
        found = [known[key] for key in ("XLONG", "XLAT", "XLONG_M", "XLAT_M") if key in known]
        corner = [float(variable[(0,) * variable.ndim]) for variable in found[:2]]
        shape = data.sizes[WRF_AXES[0]], data.sizes[WRF_AXES[1]]
        return grid_from_wrf(data.attrs, shape, name, (corner[0], corner[1]) if len(corner) == 2 else None)
    return grid_of(data, name)


@on_netcdf_thread
def grid_of_raster(raster: xr.DataArray, name: str) -> Grid:
    """Return the grid of a raster that GDAL opened."""
    if raster.rio.crs is None:
        raise GridError(f"{name} states no coordinate system. Assign one, as with gdal_translate -a_srs.")
    width, tilt, left, skew, height, top = raster.rio.transform()[:6]
    if tilt or skew:
        raise GridError(f"{name} is rotated. Turn it north up, as with gdalwarp.")
    rows, columns = raster.rio.shape
    crs = pyproj.CRS(raster.rio.crs.to_wkt(version="WKT2_2019"))
    origin = min(left, left + width * columns), min(top, top + height * rows)
    return Grid.regular(name, crs, origin, (abs(width), abs(height)), (rows, columns))
