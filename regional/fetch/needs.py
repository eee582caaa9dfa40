"""What a run has to fetch, and whether NARR's subset is enough for it."""

from collections.abc import Sequence
from pathlib import Path

import geopandas as gpd

from census.wording import listed
from grids.allocation.weights import area_weights
from grids.formats.definitions import parse_grid
from grids.grid import Grid
from regional.fetch import narr
from regional.fetch.downloads import Batch, Download
from regional.fetch.publishers import census_download, nearest_census_year, weather_downloads
from regional.settings import Settings

NATIONAL_STATES = 48


class RunDownloads:
    """The inputs that a run's settings do not give. Nothing is fetched before all of it is announced."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._batch = settings, Batch()
        self._weather: list[Download] = []
        self._has_subset = False

    def census(self, counties: gpd.GeoDataFrame) -> list[Path]:
        """Until the census is here, any of the run's `counties` may have animals."""
        settings = self._settings
        census = census_download(settings.census_year or nearest_census_year(settings.year or 0))
        self._weather = [] if settings.weather else self._weather_for(counties)
        self._batch.announce([census, *self._weather])
        return self._batch.obtain([census])

    def weather(self, with_animals: gpd.GeoDataFrame) -> list[Path]:
        downloads = self._weather or self._weather_for(with_animals)
        paths = self._batch.obtain(downloads)
        self._has_subset = any(each.whole and each.path in paths for each in downloads)
        return paths

    def warnings(self, with_animals: gpd.GeoDataFrame, grid: Grid) -> Sequence[str]:
        """Name the states that the whole files would add to the run."""
        if not self._has_subset or not (states := _beyond_subset(with_animals, grid)):
            return []
        return [
            f"NARR was fetched for the contiguous US only, which leaves out {listed(states)}. For all that "
            f"NARR covers, first run: afo fetch weather --year {self._settings.year} --whole"
        ]

    def _weather_for(self, counties: gpd.GeoDataFrame) -> list[Download]:
        settings = self._settings
        assert settings.year
        whole = settings.weather_source == "narr" and _needs_whole(settings, counties)
        return weather_downloads(settings.year, settings.weather_source, whole=whole)


def _needs_whole(settings: Settings, counties: gpd.GeoDataFrame) -> bool:
    """A national run is of the contiguous US, unless it has a grid of its own that reaches further."""
    national = not settings.states and counties["state"].nunique() >= NATIONAL_STATES
    if settings.grid is None:
        return not national and bool(_beyond_subset(counties))
    west, south, east, north = narr.BOX_DEGREES.values() if national else counties.total_bounds
    return bool(_beyond_subset(counties, parse_grid(settings.grid, (west, south, east, north))))


def _beyond_subset(counties: gpd.GeoDataFrame, grid: Grid | None = None) -> list[str]:
    """Return the states of the counties that reach past the subset and into `grid`."""
    beyond = counties[area_weights(counties.geometry.to_numpy(), narr.served_area()).inside < 1]
    if grid is not None and len(beyond):
        beyond = beyond[area_weights(beyond.geometry.to_numpy(), grid).inside > 0]
    return sorted(beyond["state"].unique())
