"""One year's head by state and animal, from a plain table or from NASS's surveys."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from census.errors import TableError
from census.formats import nass, plain
from census.formats.animals import ALL_SIZES, KNOWN_ANIMALS, Animal, Animals, facts, look_up
from census.formats.detect import text_tables
from census.formats.periods import of_one_period
from census.formats.tallies import clash_error, joined, show
from census.geography.codes import OTHER_STATES
from census.geography.locating import Gazetteer
from census.tables.reader import Table, TextTable
from census.wording import listed

ALL_CATTLE = "all_cattle"
# The items that serve as totals, though a census does not read them.
SURVEY_ANIMALS = {
    ALL_CATTLE: Animal("CATTLE, INCL CALVES", aliases=("cattle_and_calves",)),
    "dairy_heifer": replace(facts("dairy_heifer"), nass_item="CATTLE, HEIFERS, GE 500 LBS, MILK REPLACEMENT"),
}
LAYOUTS = "Totals are a table with `state,animal,head`, or a NASS download of inventory by state."
KEY = ["animal", "area"]


@dataclass(frozen=True, eq=False)
class StateTotals:
    """`rows` are tallies of head, none withheld, with at most one for each state and animal."""

    rows: pd.DataFrame
    year: int | None
    warnings: list[str]


def read_state_totals(
    table: Table, names: Sequence[str], gazetteer: Gazetteer, *, whole_scope: bool, year: int | None
) -> StateTotals:
    """Return the totals of `names`, for `year` if there are several. Other known animals are passed over."""
    known, wanted = KNOWN_ANIMALS | SURVEY_ANIMALS, look_up(names, whole_scope=whole_scope)
    animals = wanted | known if whole_scope else known | wanted
    warnings: list[str] = []
    parts, labels = [], []
    for text in text_tables([table], animals, warnings, layouts=LAYOUTS, name="totals table"):
        labels.append(text.label)
        if len(part := _tallies(text, animals, gazetteer, warnings)):
            parts.append(part[part["animal"].isin(names) & ~part["area"].isin((0, OTHER_STATES))])
    label = listed(labels, 4) or str(table)
    if not any(part["value"].notna().any() for part in parts):
        raise TableError(f"{label} has no state's total of {listed(names, len(names))}. {LAYOUTS}")
    rows, chosen = _of_one_year(joined(parts).dropna(subset="value"), label, year, warnings)
    rows = of_one_period(rows, warnings).drop_duplicates([*KEY, "value"])
    if (clash := rows.duplicated(KEY, keep=False)).any():
        problem = f"{label} gives different totals for the same state and animal."
        raise clash_error(problem, rows[clash].sort_values(KEY))
    return StateTotals(rows, chosen, warnings)


def _tallies(table: TextTable, animals: Animals, gazetteer: Gazetteer, warnings: list[str]) -> pd.DataFrame:
    """Return the head of states, and perhaps of the nation."""
    is_nass = nass.is_nass(list(table.rows))
    if is_nass:
        for level in table.rows.filter(items=nass.COLUMNS["level"]):
            table = table.where(table.rows[level].str.upper() == "STATE")
        rows = pd.DataFrame() if table.rows.empty else nass.nass_tallies(table, animals, gazetteer)
    else:
        rows, notes = plain.plain_tallies(table, animals, gazetteer)
        warnings += notes
    if rows.empty:
        return rows
    whole = (rows["low"] == ALL_SIZES[0]) & (rows["high"] == ALL_SIZES[1]) & (rows["area"] % 1000 == 0)
    if not is_nass and not whole.all():
        raise table.error(
            rows["line"][~whole].iloc[0],
            "the row is for a county or a farm size. Give only whole states' totals, or use it as a census.",
        )
    return rows[whole & ~rows["farms"]].astype({"animal": str, "label": str})


def _of_one_year(
    rows: pd.DataFrame, label: str, year: int | None, warnings: list[str]
) -> tuple[pd.DataFrame, int | None]:
    years = np.setdiff1d(rows["year"], 0).tolist()
    if len(years) > 1 and year not in years:
        remedy = f"and none for {year}. Add them" if year else "and no year is chosen. Give --totals-year"
        raise TableError(
            f"{label} has totals for {listed(years)}, {remedy}, or keep the rows of one year.\n"
            + show(rows[rows["year"] > 0].drop_duplicates("year"))
        )
    chosen = years[0] if len(years) == 1 else year if years else None
    if year and chosen and chosen != year:
        warnings.append(f"{label}: the totals are for {chosen}, and are used for {year}.")
    return rows[rows["year"].isin((0, chosen))], chosen
