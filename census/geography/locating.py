"""Find the county of each point, and say what is wrong with the points that have none."""

import re
import unicodedata

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from census.geography.codes import county_code

# About 2 km. Shapes are simplified, and a farm on a shore or a county line may fall just outside its own.
TOLERANCE_DEGREES = 0.02

MISSING = "have no coordinates"
SWAPPED = "seem to have latitude and longitude swapped"
WRONG_SIGN = "seem to have the wrong sign (US longitudes are negative)"
NOWHERE = "lie in no county"
WRONG_COUNTY = "lie outside their stated county"
FAULTS = (MISSING, SWAPPED, WRONG_SIGN, NOWHERE, WRONG_COUNTY)


def locate(points: pd.DataFrame, counties: gpd.GeoDataFrame) -> pd.DataFrame:
    """Return, for rows of longitude, latitude and `county` (a stated name or code, or ""):

    county     a position in `counties`, which is the stated one where the point is within tolerance of it
    fault      one of FAULTS, or ""
    unchecked  the stated county is none of `counties`
    """
    x, y = points["longitude"].to_numpy(), points["latitude"].to_numpy()
    missing = np.isnan(x) | np.isnan(y) | (x == 0) | (y == 0)
    tree = shapely.STRtree(counties.geometry.to_numpy())
    point, county = _near(tree, x, y, ~missing)

    stated = points["county"].map({text: _spelling(text) for text in points["county"].unique()}).to_numpy()
    names, codes = counties["name"].map(_spelling).to_numpy(), counties["fips"].to_numpy()
    agrees = (stated[point] == names[county]) | (stated[point] == codes[county])
    inside = shapely.intersects_xy(tree.geometries[county], x[point], y[point])
    order = np.lexsort((county, ~inside, ~agrees, point))
    best = order[np.unique(point[order], return_index=True)[1]]
    found, confirmed = np.full(len(points), -1), np.zeros(len(points), bool)
    found[point[best]], confirmed[point[best]] = county[best], agrees[best]
    checked = pd.Index(stated).isin([*names, *codes]) & (stated != "")

    lost = ~missing & (found < 0)

    def lands(*guesses: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        hits = np.concatenate([_near(tree, *guess, lost)[0] for guess in guesses])
        return np.isin(np.arange(len(points)), hits)

    swapped, flipped = lands((y, x), (-y, x)), lands((-x, y), (x, -y), (-x, -y))
    fault = np.select([missing, swapped, flipped, lost, checked & ~confirmed], FAULTS, "")
    columns = {"county": found, "fault": fault, "unchecked": ~checked & (stated != "")}
    return pd.DataFrame(columns, index=points.index)


def _near(
    tree: shapely.STRtree, x: np.ndarray, y: np.ndarray, wanted: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the pairs of a wanted point and a county within tolerance of it."""
    rows, reach = np.flatnonzero(wanted), TOLERANCE_DEGREES
    box, county = tree.query(shapely.box(x[rows] - reach, y[rows] - reach, x[rows] + reach, y[rows] + reach))
    point, shapes = rows[box], tree.geometries[county]
    shapely.prepare(shapes)
    close = shapely.dwithin(shapes, shapely.points(x[point], y[point]), reach)
    return point[close], county[close]


def _spelling(text: str) -> str:
    """A county's code, or its name without case, accents, punctuation or the word for county."""
    plain = re.sub(r"\bsaint", "st", unicodedata.normalize("NFKD", text).lower())
    return county_code(text) or re.sub(r" (county|parish|borough|co\.?)$|[^a-z0-9]", "", plain)
