"""Made-up files for the mirror, and short ways to fetch them."""

import gzip

import numpy as np
import xarray as xr

from regional.fetch.downloads import Batch
from regional.fetch.publishers import census_download, counties_download, weather_downloads

CENSUS_PATH = "/datasets/qs.census2022.txt.gz"
NARR = ["air.2m.2022.nc", "rhum.2m.2022.nc", "uwnd.10m.2022.nc", "vwnd.10m.2022.nc"]
SUBSETS, FILE_SERVER, DOWNLOADS = (
    f"{service}/Datasets/NARR/monolevel/" for service in ("/thredds/ncss/grid", "/thredds/fileServer", "")
)


def census(seed, size=400_000):
    return gzip.compress(b"SHORT_DESC\tVALUE\n" + np.random.default_rng(seed).bytes(size), 0, mtime=0)


CENSUS = census(0)


def netcdf(folder, kind="NETCDF4"):
    values = np.arange(32_000, dtype="float32").reshape(20, 40, 40)
    xr.Dataset({"air": (("time", "y", "x"), values)}).to_netcdf(folder / "made.nc", format=kind)
    return (folder / "made.nc").read_bytes()


def leftovers(downloads):
    return [path.name for path in downloads.iterdir() if path.suffix != ".lock"]


def fetch_census(year=2022):
    return Batch().obtain([census_download(year)])[0]


def fetch_counties(year):
    return Batch().obtain([counties_download(year)])[0]


def fetch_weather(*arguments, **keywords):
    return Batch().obtain(weather_downloads(*arguments, **keywords))
