"""Tallies from hand-made tables, long or wide, and from the table that `afo census` writes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from census.errors import TableError
from census.formats.animals import ALL_SIZES, HEAD, KNOWN_ANIMALS, Animals, spellings, wide_column
from census.formats.tallies import (
    CV,
    MOST_HEAD,
    find_columns,
    map_rows,
    read_counts,
    read_years,
    with_zeros_withheld,
)
from census.geography.codes import OTHER_STATES, area_name
from census.geography.locating import NATION, AreaError, Gazetteer
from census.tables.reader import TextTable, column_name
from census.wording import listed

# Our name for a column, and those that it may have, the most reliable first.
COLUMNS = {
    "fips": (
        *("fips", "county_fips", "fips_code", "geoid", "region_cd"),
        *("county_code", "county_ansi", "countyfp"),
    ),
    "state": (
        *("state", "state_name", "state_alpha", "st"),
        *("state_fips", "state_code", "state_ansi", "statefp"),
    ),
    "county": ("county", "county_name"),
    "animal": ("animal", "species", "animal_type"),
    "head": ("head", "head_count", "headcount", "inventory"),
    "cv": CV,
}
OTHER_COLUMNS = (
    "name",
    "year",
    "farm_head_min",
    "farm_head_max",
    "filled",
    "split_estimated",
    "illustration",
)
MOST_ANIMAL_COLUMNS = 500
TRUE, FALSE = ("true", "yes", "1", "wahr", "vrai"), ("false", "no", "0", "falsch", "faux")


def is_plain(names: Sequence[str], animals: Animals) -> bool:
    """Tell whether a header has a place, and either `animal` and `head` or a column for an animal."""
    ours = set(find_columns(names, COLUMNS))
    wide = any(wide_column(name, animals) for name in names)
    return bool(ours & {"fips", "state"}) and (ours >= {"animal", "head"} or wide)


def plain_tallies(table: TextTable, animals: Animals, gazetteer: Gazetteer) -> tuple[pd.DataFrame, list[str]]:
    """Return the table's tallies, and any warnings."""
    renaming = {name: ours for ours, name in find_columns(list(table.rows), COLUMNS).items()}
    table = replace(table, rows=table.rows.rename(columns=renaming))
    if {"animal", "derived"} <= set(table.rows):
        # `afo census --scope all` wrote it. As in NASS's files, the animals of another scope are passed over.
        table = table.where(~table.rows["animal"].isin(KNOWN_ANIMALS.keys() - animals.keys()))
    if table.rows.empty:
        return pd.DataFrame(), []
    shared = pd.DataFrame(
        {
            "area": map_rows(table, ["fips", "state", "county"], partial(_area, gazetteer)),
            "farms": False,
            "year": read_years(table),
            "plain": True,
            "illustration": _flags(table, "illustration"),
            "label": table.label,
            "line": table.rows.index,
        }
    )
    if "animal" in table.rows and "head" in table.rows:
        tallies = shared.assign(**_long(table, animals))
        return _with_totals(tallies) if "filled" in table.rows else tallies, []
    meanings = {name: wide_column(name, animals) for name in table.rows}
    if (count := sum(map(bool, meanings.values()))) > MOST_ANIMAL_COLUMNS:
        raise TableError(
            f"{table.label} has over {MOST_ANIMAL_COLUMNS} columns of animals. Give it a row for each, under "
            "`animal` and `head`."
        )
    parts, unread = [], []
    for name, meaning in meanings.items():
        if meaning:
            animal, (low, high) = meaning
            given = (table.rows[name] != "").to_numpy()
            value = read_counts(table.where(given), name)
            value = with_zeros_withheld(value, table.where(given)) if count == 1 else value
            parts.append(shared[given].assign(animal=animal, low=low, high=high, value=value))
        elif name.startswith("farm_head"):
            raise TableError(
                f"{table.label}: {name} needs one row for each animal, under `animal` and `head`."
            )
        elif not any(name in names for names in (*COLUMNS.values(), OTHER_COLUMNS)):
            unread.append(name)
    note = f"{table.label}: these columns name none of {listed(animals)}, and are left out: {listed(unread)}."
    return pd.concat(parts), [note] if unread else []


def _long(table: TextTable, animals: Animals) -> dict[str, np.ndarray | bool]:
    names = {column_name(each.nass_item + HEAD): name for name, each in animals.items() if each.nass_item}
    names |= spellings(animals)
    spelt = {text: names.get(column_name(text), text) for text in table.rows["animal"].unique()}
    table = replace(table, rows=table.rows.assign(animal=table.rows["animal"].map(spelt)))
    low, high = (
        table.numbers(name, minimum=0, maximum=MOST_HEAD, blank=True).fillna(default).to_numpy()
        for name, default in (("farm_head_min", 1), ("farm_head_max", np.inf))
    )
    low = np.maximum(low, 1)
    if (wrong := (low > high) | (low != np.floor(low)) | (high != np.floor(high))).any():
        raise table.error(
            table.rows.index[wrong.argmax()],
            "farm_head_min and farm_head_max must be whole numbers, the smaller first. Correct them.",
        )
    filled = _flags(table, "filled")
    return {
        "animal": _animal_names(table, animals),
        "low": low,
        "high": high,
        "value": with_zeros_withheld(read_counts(table, "head"), table),
        "filled": filled,
        "split_estimated": _flags(table, "split_estimated") if "split_estimated" in table.rows else filled,
        # Only a scope that splits cattle has this mark.
        "derived": _flags(table, "derived")
        if any(each.whole_scope_only for each in animals.values())
        else False,
        "large_dairy_share": table.numbers("large_dairy_share", minimum=0, maximum=1, blank=True).to_numpy(),
    }


def _animal_names(table: TextTable, animals: Animals) -> np.ndarray:
    try:
        return table.choices("animal", animals).to_numpy()
    except TableError as error:
        unread = {column_name(text) for text in table.rows["animal"].unique() if text not in animals}
        if unread.isdisjoint(spellings(KNOWN_ANIMALS)):
            raise
        raise TableError(f"{error} The table has animals of --scope all.") from None


def _with_totals(tallies: pd.DataFrame) -> pd.DataFrame:
    """In the table that `afo census` writes, a county's row without a size is one more part of its total."""
    county = ["animal", "area", "year"]
    unsized = (tallies["low"] == ALL_SIZES[0]) & (tallies["high"] == ALL_SIZES[1])
    counted = ~unsized & ~tallies.duplicated([*county, "low", "high"]) & (tallies["area"] % 1000 > 0)
    in_classes = tallies.assign(value=tallies["value"] * counted).groupby(county)["value"].transform("sum")
    return tallies.assign(value=tallies["value"] + in_classes * unsized)


def _flags(table: TextTable, column: str) -> np.ndarray:
    return table.choices(column, (*TRUE, *FALSE), blank=True).isin(TRUE).to_numpy()


def _area(gazetteer: Gazetteer, fips: str, state_text: str, county: str) -> int:
    if fips.upper() in NATION and state_text:
        fips = ""
    if fips.upper() in NATION:
        return 0
    if not fips and not state_text:
        raise AreaError("the row has neither a fips nor a state. Fill one in on every row.")
    state = gazetteer.state(state_text) if state_text else 0
    if state == OTHER_STATES:
        return state
    # A `county` column may hold codes as well as names.
    digits = (fips or county).partition(".")[0]
    if not fips and not digits.isdigit():
        return gazetteer.named(state, county) if county else state
    if state and len(digits) <= 3 and digits.isdigit():
        if not county and digits == f"{state // 1000:02d}":
            raise AreaError(f"fips {digits} may be the state or a county. Give five digits, or none.")
        return gazetteer.coded(f"{state // 1000:02d}{digits.zfill(3)}")
    area = gazetteer.coded(fips or county)
    if state and area // 1000 != state // 1000:
        raise AreaError(f"{area_name(area)} is not in {state_text}. Correct the code or the state.")
    return area
