"""Gridded weather, from the files, folders, patterns and datasets that a user gives."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from types import MappingProxyType

import xarray as xr

from grids.formats.files import is_weather_file
from grids.weather import Listing, Weather, open_weather
from regional.paths import cache_folder, find_files

GivenWeather = Path | str | xr.Dataset


def load_weather(
    given: Sequence[GivenWeather],
    *,
    variables: Mapping[str, str] = MappingProxyType({}),
    wind_height_m: float | None = None,
) -> Weather:
    """Find the files, and hand them to `open_weather`."""
    found = [_listing(item) if isinstance(item, Path | str) else item for item in given]
    return open_weather(found, variables=variables, wind_height_m=wind_height_m, cache=cache_folder())


def _listing(path: Path | str) -> Listing:
    return Listing(str(path), find_files([path], is_weather_file, "NetCDF, GRIB or Zarr weather"))
