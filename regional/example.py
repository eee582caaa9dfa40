"""The built-in example: enough published figures to show the whole pipeline offline, and no more.

example_animals.csv has the national and state totals of USDA's 2022 Census of Agriculture, and each animal's
50 largest published counties. example_more_animals.csv has the state totals and the 50 largest counties of
seven more animals, from the same census after withheld counts were filled and the cattle were split, so many
of its figures are estimates. example_climate.csv has the 2017-2018 means of January, April, July and October
at 48 stations of NOAA's Integrated Surface Database (ISD-Lite).
"""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from census.cattle import HEIFER, OTHER
from grids.formats.netcdf_thread import on_netcdf_thread
from regional.data import DATA, EXAMPLES
from regional.output.csv_files import write_csv
from regional.output.staging import staged
from regional.scope import scope_named
from regional.vocabulary import ILLUSTRATION

_YEAR = 2022  # the census's; the weather is a smooth climate, and not that year's
_MONTHS = ("jan", "apr", "jul", "oct")
_LATITUDE = np.arange(24.25, 50, 0.5)
_LONGITUDE = np.arange(-124.75, -66.5, 0.5)
_VARIABLES = {  # column in the table: CF standard name, long name and units
    "temperature_c": ("air_temperature", "air temperature at 2 m", "degC"),
    "humidity_pct": ("relative_humidity", "relative humidity at 2 m", "%"),
    "wind_10m": ("wind_speed", "wind speed at 10 m", "m s-1"),
}


def example_inputs(scope: str = "structures") -> tuple[pd.DataFrame, xr.Dataset]:
    """Return the built-in example's census and weather, for ``run``. Their numbers only illustrate.

    Parameters
    ----------
    scope : {"structures", "all"}, optional
        The default, ``"structures"``, has four animals. ``"all"`` adds seven, and lacks goats and horses.

    Returns
    -------
    census : pandas.DataFrame
        The state totals of 2022, and each animal's 50 largest counties.
    weather : xarray.Dataset
        A year of daily weather at 0.5 degree, interpolated from the climate of 48 stations.

    Raises
    ------
    ValueError
        If the scope is not known.
    """
    census = _head("example_animals.csv")
    if scope_named(scope).follows_nitrogen:
        census = pd.concat([census, _head("example_more_animals.csv")], ignore_index=True)
        census["derived"] = census["animal"].isin((HEIFER, OTHER))
    census.attrs["illustration"] = ILLUSTRATION
    return census, _weather()


def save_example(out: Path) -> None:
    """Write the whole scope's census and weather as files, with scenarios, farms and tables to try on them.

    Both files are marked, so that a result made from either says that it is an illustration.
    """
    census, weather = example_inputs("all")
    packed = {name: {"zlib": True, "complevel": 1} for name in weather.data_vars}
    with staged(out, "example") as draft:
        for file in EXAMPLES.rglob("*.*"):  # copytree would make the folders as read-only as the package's
            (copy := draft / file.relative_to(EXAMPLES)).parent.mkdir(exist_ok=True)
            shutil.copyfile(file, copy)
        write_csv(census.assign(illustration=True), draft / "census.csv")
        on_netcdf_thread(weather.to_netcdf)(draft / "weather.nc", engine="netcdf4", encoding=packed)


def _head(name: str) -> pd.DataFrame:
    return pd.read_csv(DATA / name, dtype=str, keep_default_na=False)  # head may be (D)


def _weather() -> xr.Dataset:
    stations = pd.read_csv(DATA / "example_climate.csv")
    days = pd.date_range(f"{_YEAR}-01-01", f"{_YEAR}-12-31")
    over_space, through_year = _station_weights(stations), _month_weights(days)
    variables = {}
    for column, (name, long_name, units) in _VARIABLES.items():
        maps = over_space @ stations[[f"{month}_{column}" for month in _MONTHS]].to_numpy()
        values = np.tensordot(through_year.astype(np.float32), maps.astype(np.float32), axes=(1, 2))
        variables[name] = (
            ("time", "lat", "lon"),
            values,
            {"standard_name": name, "long_name": long_name, "units": units},
        )
    coordinates = {
        "time": days,
        "lat": ("lat", _LATITUDE, {"standard_name": "latitude", "units": "degrees_north"}),
        "lon": ("lon", _LONGITUDE, {"standard_name": "longitude", "units": "degrees_east"}),
    }
    title = "Mean climate of 48 stations, interpolated over space and through the year"
    return xr.Dataset(variables, coordinates, {"title": title, "illustration": ILLUSTRATION})


def _station_weights(stations: pd.DataFrame) -> np.ndarray:
    """Return (lat, lon, station) weights. The fourth power of distance keeps far stations out."""
    north = _LATITUDE[:, None, None] - stations["lat"].to_numpy()
    east = (_LONGITUDE[:, None] - stations["lon"].to_numpy()) * np.cos(np.radians(_LATITUDE))[:, None, None]
    weights = 1 / (north**2 + east**2 + 1e-6) ** 2
    return weights / weights.sum(axis=2, keepdims=True)


def _month_weights(days: pd.DatetimeIndex) -> np.ndarray:
    """Return (day, month) weights of the smoothest yearly wave through the middles of the four months."""
    angle = 2 * np.pi * ((days.day_of_year.to_numpy()[:, None] - 16) / len(days) - np.arange(4) / 4)
    return (1 + 2 * np.cos(angle) + np.cos(2 * angle)) / 4
