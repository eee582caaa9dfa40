"""Tallies from NASS's three layouts: the bulk file, the Quick Stats web CSV, and the API's JSON or CSV."""

import json
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from census.errors import TableError
from census.formats.animals import Animals, data_items, size_class
from census.formats.tallies import (
    CV,
    MISSING,
    find_columns,
    map_rows,
    read_counts,
    read_years,
    with_zeros_withheld,
)
from census.geography.codes import OTHER_COUNTIES, OTHER_STATES
from census.geography.locating import AreaError, Gazetteer
from census.tables.delimited import check_size
from census.tables.reader import TextTable, column_name, read_table

# Our name for a column, then what the layouts call it, the most reliable first.
COLUMNS = {
    "item": ("short_desc", "data_item"),
    "category": ("domaincat_desc", "domain_category"),
    "level": ("agg_level_desc", "geo_level"),
    "program": ("source_desc", "program"),
    "state": ("state_fips_code", "state_ansi", "state_alpha", "state_name", "state"),
    "state_name": ("state_name", "state", "state_alpha"),
    "county_code": ("county_code", "county_ansi"),
    "county": ("county_name", "county"),
    "district": ("asd_code", "ag_district_code"),
    "year": ("year",),
    "period": ("reference_period_desc", "period"),
    "value": ("value",),
    "cv": CV,
}


def is_nass(names: Sequence[str]) -> bool:
    """Tell whether a header is one of NASS's."""
    return "value" in names and any(name in names for name in COLUMNS["item"])


def json_table(content: bytes, label: str) -> TextTable:
    """Return the rows of an API reply."""
    try:
        reply = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise TableError(f"{label} is not valid JSON ({error}). Download it again.") from error
    rows = reply.get("data") if isinstance(reply, dict) else reply
    if not (rows and isinstance(rows, list) and all(isinstance(row, dict) for row in rows)):
        raise TableError(f"{label} holds no Quick Stats rows, but {str(reply)[:100]}. Repeat the query.")
    check_size(len(rows), len(set().union(*rows)), label)
    return read_table(pd.DataFrame(rows), is_nass, label=label)


def nass_tallies(table: TextTable, animals: Animals, gazetteer: Gazetteer) -> pd.DataFrame:
    """Return the tallies of `animals` by nation, state and county, in total and by farm size."""
    table = _with_our_names(table)
    items = {column_name(item): meaning for item, meaning in data_items(animals).items()}

    def meaning(item: str, category: str, level: str) -> tuple[int, bool, float, float]:
        animal, farms = items.get(column_name(item), ("", False))
        sizes = size_class(animals[animal], category) if animal else None
        if sizes is None or level.upper() not in ("NATIONAL", "STATE", "COUNTY"):
            return -1, False, 0, 0
        return list(animals).index(animal), farms, *sizes

    meanings = map_rows(table, ["item", "category", "level"], meaning).reshape(-1, 4)
    wanted = meanings[:, 0] >= 0
    if not wanted.any():
        return pd.DataFrame()
    table = table.where(wanted)
    animal, farms, low, high = meanings[wanted].T
    place = ["level", "state", "state_name", "county_code", "county"]
    areas = map_rows(table, place, partial(_area, gazetteer))
    districts = map_rows(table, ["district"], lambda code: int(code) if code.isdecimal() else 0)
    return pd.DataFrame(
        {
            "animal": pd.Categorical.from_codes(animal.astype(int), list(animals)),
            "area": areas,
            "low": low,
            "high": high,
            "farms": farms.astype(bool),
            "value": with_zeros_withheld(read_counts(table, "value", nass=True), table),
            "year": read_years(table),
            "survey": map_rows(table, ["program"], lambda program: program.upper() == "SURVEY"),
            "period": map_rows(table, ["period"], str.upper),
            "district": np.where(areas % 1000 == OTHER_COUNTIES, districts, 0),
            "label": pd.Categorical.from_codes(np.zeros(len(areas), int), [table.label]),
            "line": table.rows.index,
        }
    )


def _with_our_names(table: TextTable) -> TextTable:
    found = find_columns(list(table.rows), COLUMNS)
    for needed in ("category", "level", "state"):
        if needed not in found:
            raise TableError(
                f"{table.label} has NASS's data items, but no column {' or '.join(COLUMNS[needed])}. "
                "Keep all the columns of the download."
            )
    rows = pd.DataFrame({ours: table.rows[name] for ours, name in found.items()})
    return replace(table, rows=rows, whole=None)


def _area(gazetteer: Gazetteer, level: str, *place: str) -> int:
    if level.upper() == "NATIONAL":
        return 0
    state, state_name, code, name = ("" if text.upper() in MISSING else text for text in place)
    # The web CSV has no code for "other states".
    area = gazetteer.state(state or state_name)
    if level.upper() == "STATE" or area == OTHER_STATES:
        return area
    digits = code.partition(".")[0]
    if digits.strip("0"):
        return gazetteer.coded(f"{area // 1000:02d}{digits.zfill(3)}")
    # The web CSV has no code for Alaska's areas, nor for "other counties".
    if not name:
        raise AreaError("the county has neither code nor name. Keep all the columns of the download.")
    return gazetteer.named(area, name)
