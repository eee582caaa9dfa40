"""County codes across vintages, from the Census Bureau's list of substantial changes to counties.

An `area` is a number: a county's FIPS code, SS000 for a state, and 0 for the nation.
"""

import re

import pandas as pd

from census.geography.states import STATE_OF_CODE

# The same land under a new code.
RENAMED = {
    "02201": "02198",  # Prince of Wales-Outer Ketchikan to Prince of Wales-Hyder, 2008
    "02270": "02158",  # Wade Hampton to Kusilvak, 2015
    "12025": "12086",  # Dade to Miami-Dade, 1997
    "29193": "29186",  # Ste. Genevieve, 1979
    "46113": "46102",  # Shannon to Oglala Lakota, 2015
}
# Absorbed by a county that a table may list as well, so the two add up.
MERGED = {
    "30113": "30067",  # Yellowstone National Park into Park (and Gallatin), 1997
    "46131": "46071",  # Washabaugh into Jackson, 1983
    "51515": "51019",  # Bedford city, 2013
    "51560": "51005",  # Clifton Forge into Alleghany, 2001
    "51780": "51083",  # South Boston into Halifax, 1995
}
# Old code, new code, and the km2 that they share. From overlaying the Census Bureau's 2018 and 2022
# 1:20,000,000 county files in EPSG:5070 (Alaska: 3338). Slivers under 30 km2 come from simplified borders.
OVERLAPS = pd.DataFrame(
    [
        # Connecticut's counties and planning regions, 2022
        *[(9001, 9120, 385), (9001, 9140, 95), (9001, 9190, 1207)],
        *[(9003, 9110, 1701), (9003, 9140, 69), (9003, 9160, 169)],
        *[(9005, 9140, 286), (9005, 9160, 1933), (9005, 9190, 234)],
        *[(9007, 9130, 1016), (9009, 9140, 651), (9009, 9170, 960)],
        *[(9011, 9130, 184), (9011, 9150, 101), (9011, 9180, 1527)],
        *[(9013, 9110, 961), (9013, 9150, 69), (9015, 9150, 1258), (9015, 9180, 83)],
        # Valdez-Cordova, split into Chugach and Copper River in 2019
        *[(2261, 2063, 34940), (2261, 2066, 65188)],
    ],
    columns=["old", "new", "km2"],
)
OVERLAP_CODES = frozenset(f"{area:05d}" for area in (*OVERLAPS["old"], *OVERLAPS["new"]))
FORMER_NAMES = {
    "02010": "Aleutian Islands",
    "02270": "Wade Hampton",
    "12025": "Dade",
    "15009": "Maui & Kalawao",
    "46113": "Shannon",
    "51515": "Bedford city",
    "51560": "Clifton Forge city",
    "51780": "South Boston city",
}

# NASS's code, within a state, for counties that it does not list one by one.
OTHER_COUNTIES = 998
# The area of the row in which a survey lumps small states together, under the state code 98.
OTHER_STATES = 98_000

# Plain, as a spreadsheet's number, or behind the summary level of a Census Bureau GEO_ID.
_CODE = re.compile(r"(?:050\d{4}US)?(\d{4,5})(?:\.0+)?", re.ASCII)


def written_code(text: object) -> str | None:
    """Return the five characters of a county code in the vintage it was written in, or None."""
    match = _CODE.fullmatch(str(text).strip().lstrip("'"))
    code = match[1].zfill(5) if match else ""
    return code if code[:2] in STATE_OF_CODE else None


def county_code(text: object) -> str | None:
    """Return the five characters of a county's current code, or None for text that is no county code."""
    code = written_code(text)
    return code and RENAMED.get(code, MERGED.get(code, code))


def state_of_area(area: int) -> str:
    """Return the postal code of a state, or of a county's state."""
    return STATE_OF_CODE[f"{area // 1000:02d}"]


def area_name(area: int) -> str:
    """Name a county by its code, a state by its postal code, or the nation."""
    if area == 0:
        return "the US"
    if area == OTHER_STATES:
        return "other states"
    return f"county {area:05d} ({state_of_area(area)})" if area % 1000 else state_of_area(area)
