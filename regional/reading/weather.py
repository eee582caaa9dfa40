"""Gridded weather, from the files, folders, patterns and datasets that a user gives."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from types import MappingProxyType

import xarray as xr

from grids.weather import Weather, open_weather
from regional.paths import cache_folder

GivenWeather = Path | str | xr.Dataset


def load_weather(
    given: Sequence[GivenWeather],
    *,
    variables: Mapping[str, str] = MappingProxyType({}),
    wind_height_m: float | None = None,
) -> Weather:
    """Find the files, and hand them to `open_weather`."""
    return open_weather(given, variables=variables, wind_height_m=wind_height_m, cache=cache_folder())
