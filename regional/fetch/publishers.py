"""What can be fetched, where its publisher keeps it, and about how large it is."""

from datetime import date
from functools import partial

from census.wording import listed, suggest
from regional.errors import InputError
from regional.fetch import narr
from regional.fetch.checks import census_fault, shapes_fault, weather_fault
from regional.fetch.downloads import Download

# As other projects report them. We know of no figure for 2007 and 2012, which take that of 2017.
CENSUS_BYTES = {2002: 47e6, 2007: 132e6, 2012: 132e6, 2017: 132e6, 2022: 309e6}
FIRST_COUNTY_YEAR = 2014


def nearest_census_year(year: int) -> int:
    """Return the Census of Agriculture that is closest in time."""
    return min(CENSUS_BYTES, key=lambda census_year: abs(census_year - year))


def census_download(year: int) -> Download:
    """The NASS bulk file of a census year."""
    if year not in CENSUS_BYTES:
        raise InputError(f"There is no census file for {year}. Choose from: {listed(list(CENSUS_BYTES))}.")
    name = f"qs.census{year}.txt.gz"
    address = f"https://www.nass.usda.gov/datasets/{name}"
    return Download(name, (address,), census_fault, f"the {year} census", CENSUS_BYTES[year])


def counties_download(year: int) -> Download:
    """The Census Bureau's county shapes at 1:500,000, as a zipped shapefile."""
    _check_year("county shapes", year, FIRST_COUNTY_YEAR)
    name = f"cb_{year}_us_county_500k.zip"
    address = f"https://www2.census.gov/geo/tiger/GENZ{year}/shp/{name}"
    return Download(name, (address,), shapes_fault, f"county shapes of {year}", 12e6)


def weather_downloads(year: int, provider: str = "narr", *, whole: bool = False) -> list[Download]:
    """The files that hold a year of temperature, humidity and wind. With `whole`, none is a subset."""
    if provider.lower() not in WEATHER_PROVIDERS:
        raise InputError(
            f"The weather source '{provider}' is not known. {suggest(provider, WEATHER_PROVIDERS)}"
        )
    first_year, downloads = WEATHER_PROVIDERS[provider.lower()]
    _check_year(f"{provider} weather", year, first_year)
    return [each.choices[-1] if whole else each for each in downloads(year)]


def _check_year(what: str, year: int, first: int) -> None:
    # A file of the running year would stay in the cache as it was on the day that it was fetched.
    if not first <= year < date.today().year:
        raise InputError(f"Cannot fetch {what} for {year}. Choose a year that has ended, from {first} on.")


def _narr(year: int) -> list[Download]:
    thredds, downloads = "https://psl.noaa.gov/thredds", []
    for stem in ("air.2m", "rhum.2m", "uwnd.10m", "vwnd.10m"):
        variable, path = stem.partition(".")[0], f"Datasets/NARR/monolevel/{stem}.{year}.nc"
        whole = Download(
            f"{stem}.{year}.nc",
            # The second has been seen to answer 403 while the first worked.
            (f"{thredds}/fileServer/{path}", f"https://downloads.psl.noaa.gov/{path}"),
            narr.whole_fault,
            f"NARR {year} for North America, before compression; a run with --states CONUS needs a quarter",
            narr.WHOLE_BYTES,
        )
        subset = Download(
            f"{stem}.{year}.us48.nc",
            (f"{thredds}/ncss/grid/{path}?{narr.subset_query(variable)}",),
            partial(narr.subset_fault, variable, year),
            f"NARR {year} for the contiguous US, before compression",
            narr.SUBSET_BYTES,
            prepare=partial(narr.lay_on_whole_grid, variable),
            whole=whole,
        )
        downloads.append(subset)
    return downloads


def _gridmet(year: int) -> list[Download]:
    return [
        Download(
            f"{variable}_{year}.nc",
            (
                f"https://www.northwestknowledge.net/metdata/data/{variable}_{year}.nc",
                f"http://thredds.northwestknowledge.net:8080/thredds/fileServer/MET/{variable}/{variable}_{year}.nc",
            ),
            weather_fault,
            f"gridMET {year}, before compression",
            585 * 1386 * 365 * 2,
        )
        for variable in ("tmmx", "tmmn", "rmax", "rmin", "vs")
    ]


def _era5(year: int) -> list[Download]:
    from regional.fetch.era5 import MONTH_BYTES, order_month

    data_set = "reanalysis-era5-single-levels"
    return [
        Download(
            f"era5_{year}_{month:02}.nc",
            (f"https://cds.climate.copernicus.eu/datasets/{data_set}",),
            weather_fault,
            f"ERA5 {year}, before compression",
            MONTH_BYTES,
            order=partial(order_month, data_set, year, month),
        )
        for month in range(1, 13)
    ]


# Each provider's first year, and its files for a year.
WEATHER_PROVIDERS = {"narr": (1979, _narr), "gridmet": (1979, _gridmet), "era5": (1940, _era5)}
