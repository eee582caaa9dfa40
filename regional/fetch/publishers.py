"""What can be fetched, and where its publisher keeps it."""

from datetime import date
from functools import partial
from pathlib import Path

from census.wording import listed, suggest
from regional.errors import InputError
from regional.fetch.checks import census_fault, shapes_fault, weather_fault
from regional.fetch.downloads import Download, obtain

CENSUS_YEARS = (2002, 2007, 2012, 2017, 2022)
FIRST_COUNTY_YEAR = 2014


def nearest_census_year(year: int) -> int:
    """Return the Census of Agriculture that is closest in time."""
    return min(CENSUS_YEARS, key=lambda census_year: abs(census_year - year))


def fetch_census(year: int) -> Path:
    """Return the NASS bulk file of a census year."""
    if year not in CENSUS_YEARS:
        raise InputError(f"There is no census file for {year}. Choose from: {listed(CENSUS_YEARS)}.")
    name = f"qs.census{year}.txt.gz"
    return obtain([Download(name, (f"https://www.nass.usda.gov/datasets/{name}",), census_fault)])[0]


def fetch_counties(year: int) -> Path:
    """Return the Census Bureau's county shapes at 1:500,000, as a zipped shapefile."""
    _check_year("county shapes", year, FIRST_COUNTY_YEAR)
    name = f"cb_{year}_us_county_500k.zip"
    address = f"https://www2.census.gov/geo/tiger/GENZ{year}/shp/{name}"
    return obtain([Download(name, (address,), shapes_fault)])[0]


def fetch_weather(year: int, provider: str = "narr") -> list[Path]:
    """Return the files that hold a year of temperature, humidity and wind."""
    if provider.lower() not in WEATHER_PROVIDERS:
        raise InputError(
            f"The weather source '{provider}' is not known. {suggest(provider, WEATHER_PROVIDERS)}"
        )
    first_year, downloads = WEATHER_PROVIDERS[provider.lower()]
    _check_year(f"{provider} weather", year, first_year)
    return obtain(downloads(year))


def _check_year(what: str, year: int, first: int) -> None:
    # A file of the running year would stay in the cache as it was on the day that it was fetched.
    if not first <= year < date.today().year:
        raise InputError(f"Cannot fetch {what} for {year}. Choose a year that has ended, from {first} on.")


def _narr(year: int) -> list[Download]:
    # The first server has been seen to answer 403 while the second worked.
    servers = ("https://downloads.psl.noaa.gov", "https://psl.noaa.gov/thredds/fileServer")
    names = [f"{variable}.{year}.nc" for variable in ("air.2m", "rhum.2m", "uwnd.10m", "vwnd.10m")]
    return [
        Download(name, tuple(f"{server}/Datasets/NARR/monolevel/{name}" for server in servers), weather_fault)
        for name in names
    ]


def _gridmet(year: int) -> list[Download]:
    names = [f"{variable}_{year}.nc" for variable in ("tmmx", "tmmn", "rmax", "rmin", "vs")]
    folder = "https://www.northwestknowledge.net/metdata/data"
    return [Download(name, (f"{folder}/{name}",), weather_fault) for name in names]


def _era5(year: int) -> list[Download]:
    from regional.fetch.era5 import order_month

    data_set = "reanalysis-era5-single-levels"
    page = f"https://cds.climate.copernicus.eu/datasets/{data_set}"
    return [
        Download(
            f"era5_{year}_{month:02}.nc", (page,), weather_fault, partial(order_month, data_set, year, month)
        )
        for month in range(1, 13)
    ]


# Each provider's first year, and its files for a year.
WEATHER_PROVIDERS = {"narr": (1979, _narr), "gridmet": (1979, _gridmet), "era5": (1940, _era5)}
