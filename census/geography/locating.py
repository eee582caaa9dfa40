"""Find the county that a code, a name or a point stands for, or say why there is none."""

import re
import unicodedata
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from census.geography.codes import (
    FORMER_NAMES,
    MERGED,
    OTHER_COUNTIES,
    OTHER_STATES,
    OVERLAP_CODES,
    RENAMED,
    county_code,
    written_code,
)
from census.geography.shapes import default_names
from census.geography.states import CODE_OF_STATE, STATE_NAMES, STATE_OF_CODE, state_code
from census.wording import suggest

NATION = ("US", "USA", "US TOTAL", "UNITED STATES", "TOTAL")
# The names and the two codes of a survey's row for the states that it does not list.
LUMPED = ("OTHER STATES", "ALL OTHER STATES", "OT", "98", "98.0")
# Independent cities have codes from 510 in these states, and may share a name with a county.
_WITH_CITIES = ("24", "29", "32", "51")
_KIND = re.compile(r" (county|co|parish|city and borough|borough|census area|municipality|planning region)$")

# About 2 km. Shapes are simplified, and a farm on a shore or a county line may fall just outside its own.
TOLERANCE_DEGREES = 0.02

MISSING = "have no coordinates"
SWAPPED = "seem to have latitude and longitude swapped"
WRONG_SIGN = "seem to have the wrong sign (US longitudes are negative)"
NOWHERE = "lie in no county"
WRONG_COUNTY = "lie outside their stated county"
FAULTS = (MISSING, SWAPPED, WRONG_SIGN, NOWHERE, WRONG_COUNTY)


def county_spelling(name: str) -> str:
    """Return one spelling for `St. Mary's County`, `ST MARYS` and `Saint Marys`."""
    words = unicodedata.normalize("NFKD", name).lower().replace("&", " and ").replace(".", " ").split()
    return re.sub(r"[^a-z0-9]", "", _KIND.sub("", re.sub(r"\bsaint", "st", " ".join(words))))


class AreaError(ValueError):
    """What is wrong with one row's place, and the remedy."""


class Gazetteer:
    """The counties that exist: those of the run, those of the default shapes, and former ones."""

    def __init__(self, counties: pd.DataFrame) -> None:
        self._given = dict(zip(counties["fips"].tolist(), counties["name"].tolist(), strict=True))

    def state(self, text: str) -> int:
        """Return a state's area from its name or either code, or that of the nation or the other states."""
        if text.upper().replace(".", "") in NATION:
            return 0
        if text.upper() in LUMPED:
            return OTHER_STATES
        postal = state_code(text)
        if postal is None:
            known = STATE_NAMES.values() if len(text) > 2 else STATE_NAMES
            raise AreaError(f"{text[:60]!r} is not a state. {suggest(text[:60], known)}")
        return int(CODE_OF_STATE[postal]) * 1000

    def coded(self, text: str) -> int:
        """Return the area of a five-digit code, which may have lost its leading zero."""
        code = written_code(text)
        if code is None:
            raise AreaError(f"{text[:60]!r} is not a FIPS code. Give the five digits of state and county.")
        code = RENAMED.get(code, code)
        special = int(code[2:]) in (0, OTHER_COUNTIES) or code in FORMER_NAMES or code in MERGED
        if not (code in self._given or special or code in OVERLAP_CODES or code in self._names):
            raise AreaError(
                f"there is no county {code} in {STATE_OF_CODE[code[:2]]}. "
                "Correct the code, or give --counties a file that has it."
            )
        return int(code)

    def named(self, state: int, name: str) -> int:
        """Return the area of a county's name within a state."""
        key, prefix = county_spelling(name), f"{state // 1000:02d}"
        if key in ("total", "statetotal"):
            return state
        if not state:
            raise AreaError(f"the county {name[:60]!r} has no state. Fill it in on every row.")
        if key in ("othercounties", "othercombinedcounties", "allothercounties"):
            return state + OTHER_COUNTIES
        code = self._codes.get((prefix, key))
        if code is None:
            known = [each for fips, each in self._names.items() if fips.startswith(prefix)]
            raise AreaError(
                f"there is no county {name[:60]!r} in {STATE_OF_CODE[prefix]}. {suggest(name[:60], known)}"
            )
        return int(RENAMED.get(code, code))

    @cached_property
    def _names(self) -> dict[str, str]:
        return default_names() | self._given

    @cached_property
    def _codes(self) -> dict[tuple[str, str], str]:
        codes, cities = {}, {}
        for code, name in (*FORMER_NAMES.items(), *self._given.items(), *default_names().items()):
            if code[:2] in _WITH_CITIES and code[2:] >= "510":
                bare = county_spelling(name).removesuffix("city")
                cities[code[:2], bare] = cities[code[:2], bare + "city"] = code
            else:
                codes[code[:2], county_spelling(name)] = code
        return cities | codes


def locate_points(points: pd.DataFrame, counties: gpd.GeoDataFrame) -> pd.DataFrame:
    """Return, for rows of longitude, latitude and `county` (a stated name or code, or ""):

    county     a position in `counties`, which is the stated one where the point is within tolerance of it
    fault      one of FAULTS, or ""
    unchecked  the stated county is none of `counties`
    """
    x, y = points["longitude"].to_numpy(), points["latitude"].to_numpy()
    missing = np.isnan(x) | np.isnan(y) | (x == 0) | (y == 0)
    tree = shapely.STRtree(counties.geometry.to_numpy())
    point, county = _near(tree, x, y, ~missing)

    spellings = {text: county_code(text) or county_spelling(text) for text in points["county"].unique()}
    stated = points["county"].map(spellings).to_numpy()
    names, codes = counties["name"].map(county_spelling).to_numpy(), counties["fips"].to_numpy()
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
