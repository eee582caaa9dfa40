"""What a run has to fetch, and whether NARR's subset is enough for it."""

from pathlib import Path

import geopandas as gpd

from grids.allocation.weights import area_weights
from grids.formats.definitions import parse_grid
from regional.errors import InputError
from regional.fetch import narr
from regional.fetch.downloads import Batch, Download
from regional.fetch.publishers import census_download, nearest_census_year, weather_downloads
from regional.settings import Settings


class RunDownloads:
    """The inputs that a run's settings do not give. Nothing is fetched before all of it is announced."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._batch = settings, Batch()
        self.warnings: list[str] = []

    def census(self, counties: gpd.GeoDataFrame) -> list[Path]:
        """Until the census is here, any of the run's `counties` may have animals."""
        settings = self._settings
        census = census_download(settings.census_year or nearest_census_year(settings.year or 0))
        self._batch.announce([census, *([] if settings.weather else self._weather_for(counties))])
        return self._batch.obtain([census])

    def weather(self, with_animals: gpd.GeoDataFrame) -> list[Path]:
        settings, wanted = self._settings, self._weather_for(with_animals)
        try:
            return self._batch.obtain(wanted)
        except InputError:
            # What `afo fetch weather` left must still serve a machine that is offline.
            if not (
                subsets := self._batch.held(weather_downloads(settings.year or 0, settings.weather_source))
            ):
                raise
        self.warnings.append(
            "The whole of NARR could not be downloaded, so the cached subset of the contiguous US is used, "
            "and animals beyond it are left out. To have them, first run: "
            f"afo fetch weather --year {settings.year} --whole"
        )
        return subsets

    def _weather_for(self, counties: gpd.GeoDataFrame) -> list[Download]:
        settings = self._settings
        assert settings.year
        whole = settings.weather_source == "narr" and _needs_whole(settings, counties)
        return weather_downloads(settings.year, settings.weather_source, whole=whole)


def _needs_whole(settings: Settings, counties: gpd.GeoDataFrame) -> bool:
    """Tell whether any of the counties reaches past the subset, and into the run's grid."""
    beyond = counties.geometry[area_weights(counties.geometry.to_numpy(), narr.served_area()).inside < 1]
    if settings.grid is None or beyond.empty:
        return not beyond.empty
    # A spacing in degrees gives a grid over every county, so one of them stands for all.
    grid = parse_grid(settings.grid, beyond.iloc[0].representative_point().buffer(0.5).bounds)
    return bool(area_weights(beyond.to_numpy(), grid).inside.any())
