"""A census, from the files, folders, patterns and tables that a user gives."""

from collections.abc import Sequence

import geopandas as gpd

from census.read import Census, read_census
from census.tables.reader import Table


def load_census(
    given: Sequence[Table],
    counties: gpd.GeoDataFrame,
    *,
    animals: Sequence[str],
    year: int | None = None,
    near_year: int | None = None,
    earlier: Sequence[Table] = (),
    states: Sequence[str] = (),
) -> Census:
    """Find the files, and hand them to `read_census`."""
    return read_census(
        given, counties, animals=animals, year=year, near_year=near_year, earlier=earlier, states=states
    )
