"""Move head from counties to the facilities in them."""

from typing import Literal

import numpy as np
import pandas as pd

from census.facilities import Facilities, left_out
from census.wording import listed
from regional.errors import InputError

FacilityHead = Literal["census", "list"]

PLACE = ["fips", "animal"]
# A list this far above a real census is in other units: North Carolina's pounds are 150 times its hogs.
MOST_TIMES_CENSUS = 30
REAL_CENSUS_HEAD = 100_000
MOST_TIMES_LISTED = 3  # a county with more head than this, for each one listed, is warned of
REMEDY = "Name a column of animals as `head` in facility_columns, and any live weight as `weight`."


def place(
    head: pd.DataFrame, facilities: Facilities, fips: pd.Index, facility_head: FacilityHead
) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    """Return the head by site, the facilities that got some, and warnings.

    `head` is the census's table with `site` and `stated`, which becomes a facility's own archetype or
    stays "". `fips` is the run's counties. Facility i is site len(fips) + i.
    """
    label, farms = facilities.label, facilities.table[facilities.table["fips"].isin(fips)]
    warnings = left_out(label, facilities.table.drop(farms.index), "lie outside the run's states")
    if facility_head == "list" and facilities.table["head"].isna().all():
        raise InputError(f"{label} gives weights but no head, which facility_head = 'list' needs. {REMEDY}")
    measure = "head" if facility_head == "list" else "weight"
    warnings += left_out(label, farms[~(farms[measure] > 0)], f"have no {measure}")
    farms = farms[farms[measure] > 0]
    replaced = _in(head, farms)
    uncounted = ~_in(farms, head)

    if facility_head == "list":
        warnings += _compare(label, farms, head[replaced])
        fate = "Their head is taken from the list"
    else:
        warnings += _partial_list(label, farms, head[replaced])
        fate = "They get no head"
    warnings += left_out(label, farms[uncounted], "lie where the census has none of their animal", fate)
    if facility_head == "census":
        farms = farms[~uncounted]
    farms = farms.assign(site=len(fips) + np.arange(len(farms)), stated=farms["archetype"])
    at_farms = _as_listed(farms) if facility_head == "list" else _scaled(farms, head[replaced])

    by_area = head[~replaced]
    for animal, rest in by_area[by_area["animal"].isin(facilities.table["animal"])].groupby("animal"):
        counties = rest["fips"].unique()
        warnings.append(
            f"{label}: counties with {animal} and no facility: {len(counties):,}, with "
            f"{rest['head'].sum():,.0f} head ({listed(counties, 6)}). They keep their census head, spread "
            "over the county."
        )
    return pd.concat([by_area, at_farms[by_area.columns]], ignore_index=True), farms, warnings


def _in(rows: pd.DataFrame, others: pd.DataFrame) -> np.ndarray:
    return pd.MultiIndex.from_frame(rows[PLACE]).isin(pd.MultiIndex.from_frame(others[PLACE]))


def _scaled(farms: pd.DataFrame, census: pd.DataFrame) -> pd.DataFrame:
    """Give each facility the same fraction of every size class, so the county's classes stay whole."""
    fraction = farms["weight"] / farms.groupby(PLACE)["weight"].transform("sum")
    takers = farms[[*PLACE, "site", "stated"]].assign(fraction=fraction)
    rows = census.drop(columns=["site", "stated"]).merge(takers, on=PLACE)
    return rows.assign(head=rows["head"] * rows["fraction"])


def _as_listed(farms: pd.DataFrame) -> pd.DataFrame:
    size = farms["head"].round().clip(1)
    return farms.assign(farm_head_min=size, farm_head_max=size, filled=False, derived=False)


def _partial_list(label: str, farms: pd.DataFrame, census: pd.DataFrame) -> list[str]:
    """Warn where a few listed farms take a county's whole herd. A list of weights alone cannot tell."""
    on_list = farms.groupby(PLACE)["head"].sum()
    times = census.groupby(PLACE)["head"].sum() / on_list[on_list > 0]
    times = times[times > MOST_TIMES_LISTED].sort_values(ascending=False)
    places = [f"{animal} in {fips} ({factor:,.0f} times)" for (fips, animal), factor in times.items()]
    note = (
        f"{label}: facilities take their county's whole census, which is over {MOST_TIMES_LISTED} times "
        f"their own head for {listed(places, 6)}. If the list lacks farms there, these are false hot spots."
    )
    return [note] if places else []


def _compare(label: str, farms: pd.DataFrame, census: pd.DataFrame) -> list[str]:
    """Say how far the list's head is from the census's, and refuse a column that cannot be head."""
    warnings, counted = [], census.groupby("animal")["head"].sum()
    for animal, own in farms.groupby("animal"):
        on_list, in_census = own["head"].sum(), counted.get(animal, 0.0)
        against = f"the list has {on_list:,.0f} head of {animal} where the census has {in_census:,.0f}"
        if in_census >= REAL_CENSUS_HEAD and on_list > MOST_TIMES_CENSUS * in_census:
            raise InputError(f"{label}: {against}, so its column cannot be head. {REMEDY}")
        change = f" ({on_list / in_census - 1:+.1%})" if in_census else ""
        warnings.append(
            f"{label}: {against}{change}. The list replaces the census in the counties where "
            f"it has this animal: {own['fips'].nunique():,}."
        )
    return warnings
