"""County codes across vintages, from the Census Bureau's list of substantial changes to counties."""

import re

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


def area_name(area: int) -> str:
    """Name an area: a county by its code, a state (SS000) by its postal code, or the nation (0)."""
    if area == 0:
        return "the US"
    state = STATE_OF_CODE[f"{area // 1000:02d}"]
    return f"county {area:05d} ({state})" if area % 1000 else state
