"""Place the head that a state has beyond its listed counties."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from census.geography.codes import OTHER_COUNTIES
from census.geography.shapes import default_names, read_counties
from census.geography.vintages import OVERLAPS, share_out, to_vintage
from census.withheld.unknowns import REMAINDER


def place_remainders(head: pd.DataFrame, records: pd.DataFrame, counties: gpd.GeoDataFrame) -> pd.DataFrame:
    """Spread a hand-made state total's remainder over the unlisted counties. Any other goes to 998.

    `head` and `records` are one animal's. The result marks the rows that were `spread`.
    """
    remainder = head["area"] % 1000 == REMAINDER
    states = np.intersect1d(head["area"][remainder] - REMAINDER, records["area"][records["plain"]])
    parts = []
    if len(states):
        sizes = _county_sizes(counties, states)
        named = records[["area"]].drop_duplicates().assign(head=0.0, filled=False, split_estimated=False)
        sizes = sizes.drop(to_vintage(named, sizes.index.to_numpy())[0]["area"], errors="ignore")
        links = pd.DataFrame({"area": sizes.index // 1000 * 1000 + REMAINDER, "to": sizes.index})
        spread = head["area"].isin(links["area"])
        parts.append(share_out(head[spread], links.assign(weight=sizes.to_numpy())).assign(spread=True))
        head = head[~spread]
    area = head["area"].mask(remainder, head["area"] - REMAINDER + OTHER_COUNTIES)
    return pd.concat([head.assign(area=area, spread=False), *parts])


def _county_sizes(counties: gpd.GeoDataFrame, states: np.ndarray) -> pd.Series:
    """Return the relative land of every county of `states`, by area code.

    A county that `counties` lacks takes its default shape, or the others would get its head.
    """
    given, default = counties["fips"].to_numpy().astype(int), np.array(list(default_names()), int)
    replaced = OVERLAPS["old"][OVERLAPS["new"].isin(given)]
    lacking = np.setdiff1d(default[np.isin(default // 1000 * 1000, states)], np.r_[given, replaced])
    if len(lacking):
        others = read_counties(None)
        counties = pd.concat([counties, others[others["fips"].astype(int).isin(lacking)]])
    counties = counties[(counties["fips"].astype(int) // 1000 * 1000).isin(states)].sort_values("fips")
    shapes = counties.geometry.to_numpy()
    land = shapely.area(shapes) * np.cos(np.radians(shapely.bounds(shapes)[:, 1::2].mean(axis=1)))
    return pd.Series(land, counties["fips"].to_numpy().astype(int))
