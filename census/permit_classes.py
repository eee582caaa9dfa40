"""Permit lists that have a column for each class of animal."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from census.errors import TableError
from census.formats.animals import KNOWN_ANIMALS, look_up, spellings
from census.tables.reader import TextTable, column_name
from census.wording import listed, suggest

# Several times the largest farm, which has under 10 million hens.
MAX_HEAD = 50_000_000
MAX_WEIGHT = 1e15
MOST_NAMED = 60
BLANKS = ("null", "na", "n/a", "#n/a", "nan", "none", "unknown", "-")
# Steady-state live weight, animal units and the like.
NOT_HEAD = re.compile(r"(^|_)(sslw|weight|lbs?|pounds|kg|aeus?|aus?|a_u|animal_?units?)(_|$)")

# The columns of Iowa DNR's list whose names settle the animal. ChickenLBr may be layers or broilers.
# Their meanings are taken from those names, and not from Iowa's documentation.
IOWA = {
    **dict.fromkeys(("swinegrfin", "swinewefin", "swinenurse"), "swine"),
    **dict.fromkeys(("swinegesbo", "swinesowlt", "swinegilti"), "swine"),
    **dict.fromkeys(("cattledahl", "cattledajr"), "dairy"),
    "cattledahf": "dairy_heifer",
    "cattlebefn": "feedlot",
    "turkeyfin": "turkey",
    "chickenpul": "pullet",
    "sheeplambs": "sheep",
}
_LIVESTOCK = re.compile(
    "swine|hog|pig|sow|boar|gilt|finish|nurser|cattle|cow|cal[fv]|heifer|steer|bull|beef|dairy|veal|feedlot"
    "|chick|layer|broiler|pullet|turkey|duck|poultry|sheep|lamb|goat|horse"
)
# In `Swine > 55 lbs`, the pounds bound the class and are not its unit.
_CLASS_LIMIT = re.compile(r"\d_?(lbs?|pounds|kg)")


def by_animal(
    table: TextTable, taken: Collection[str], animals: Sequence[str], categories: Mapping[str, str]
) -> tuple[pd.DataFrame, list[str]]:
    """Return `animal`, `head`, `weight` and `category` for each animal of each line, and any warnings.

    A line without animals has one empty row. `taken` are the columns that hold something else. `categories`
    maps a column to an animal, or to "" to pass it over.
    """
    mapped = _mapping(categories, animals)
    known = spellings(look_up(animals, whole_scope=True)) | IOWA
    found = {
        name: mapped.get(name, known.get(name.removesuffix("_head")))
        for name in table.rows
        if name not in taken
    }
    read = {name: animal for name, animal in found.items() if animal and animal in animals}
    unread = _unread(table, [name for name in found if name not in read and found[name] != ""])
    if not read:
        raise TableError(
            f"{table.label} has no columns 'animal' and 'head', and no column of {listed(animals)}. Map the "
            "first two in facility_columns, or each column of a class of animal in facility_animals. "
            + (unread or f"It has: {listed(table.rows.columns)}.")
        )
    entries = table.rows[list(read)]
    table = replace(table, rows=entries.mask(entries.map(str.lower).isin(BLANKS), ""))
    columns = {animal: [name for name in read if read[name] == animal] for animal in read.values()}
    in_units = {name for name in read if _is_weight(name, categories)}
    rows = pd.concat(_summed(table, animal, names, in_units) for animal, names in columns.items())
    empty = pd.DataFrame({"animal": "", "category": ""}, index=table.rows.index.difference(rows.index))

    meanings = "; ".join(f"{listed(names)} as {animal}" for animal, names in columns.items())
    notes = [] if read.keys() <= mapped.keys() else [f"{table.label}: these columns are read: {meanings}."]
    if unread:
        notes.append(
            f"{table.label}: some columns are not read as {listed(animals, len(animals))}, and are left out. "
            f'{unread} facility_animals maps a column to an animal, or to "" to pass it over.'
        )
    if fractional := rows["animal"][rows["head"] % 1 > 0].unique().tolist():
        notes.append(
            f"{table.label}: the head of {listed(fractional)} has fractions. If its columns are animal "
            "units, end their names in _au."
        )
    notes += [
        f"{table.label} has no column '{name}', which facility_animals names. {suggest(name, found)}"
        for name in categories
        if column_name(name) not in found
    ]
    return pd.concat([rows, empty]).sort_index(kind="stable"), notes


def _mapping(categories: Mapping[str, str], animals: Sequence[str]) -> dict[str, str]:
    """An animal of another scope is allowed, so that one mapping serves both."""
    for animal in categories.values():
        if animal and column_name(animal) not in (*animals, *KNOWN_ANIMALS):
            raise TableError(
                f"facility_animals: '{animal}' is not one of our animals. {suggest(animal, animals)}"
            )
    return {column_name(name): column_name(animal) for name, animal in categories.items()}


def _is_weight(name: str, categories: Mapping[str, str]) -> bool:
    """Only the name as the user wrote it shows the words of `SwineAU`."""
    written = next((each for each in categories if column_name(each) == name), name)
    words = column_name(re.sub("(?<=[a-z])(?=[A-Z])", "_", written))
    return bool(NOT_HEAD.search(_CLASS_LIMIT.sub("", words)) or re.search("[a-z]au$", words))


def _summed(table: TextTable, animal: str, names: list[str], in_units: set[str]) -> pd.DataFrame:
    """Add up one animal's classes, on the lines that have any."""
    weights = in_units.intersection(names)
    if 0 < len(weights) < len(names):
        raise TableError(
            f"{table.label}: of the columns of {animal}, {listed(sorted(weights))} hold a weight or animal "
            f"units, and {listed(name for name in names if name not in weights)} hold head. They cannot be "
            'added up: map one kind to "" in facility_animals.'
        )
    most = MAX_WEIGHT if weights else MAX_HEAD
    counts = pd.concat([table.numbers(name, minimum=0, maximum=most, blank=True) for name in names], axis=1)
    total = counts.sum(axis=1)
    for name in names:
        general = "total" in name or name.removesuffix("_head") in spellings(KNOWN_ANIMALS)
        given = (counts[name] > 0) & (total > counts[name])  # beside other classes
        if general and 2 * np.isclose(2 * counts[name], total, rtol=0.01)[given].sum() > given.sum():
            raise TableError(
                f"{table.label}: {name} is the sum of the other columns of {animal}, which would count "
                'twice. Map it to "" in facility_animals.'
            )
    # Two farms are one only if they agree in every class.
    category = [f"{animal} {row}" for row in counts.fillna(0).to_numpy().tolist()]
    rows = pd.DataFrame(
        {"animal": animal, "head": np.nan if weights else total, "weight": total, "category": category}
    )
    return rows[total > 0]


def _unread(table: TextTable, names: list[str]) -> str:
    """Return the sentences that name the columns with numbers, and count those named for livestock."""
    sums = {name: total for name in names if (total := rough_numbers(table.rows[name]).clip(lower=0).sum())}
    livestock = [f"{name} ({total:,.0f})" for name, total in sums.items() if _LIVESTOCK.search(name)]
    others = [name for name in sums if not _LIVESTOCK.search(name)]
    kinds = (("Named for animals, with their sums", livestock), ("Other columns of numbers", others))
    return " ".join(f"{kind}: {listed(each, MOST_NAMED)}." for kind, each in kinds if each)


def rough_numbers(texts: pd.Series) -> pd.Series:
    """Read numbers only for a warning, so that an entry that is none is NaN and no reason to stop."""
    return pd.to_numeric(texts.str.replace(r"[, ](?=\d{3}\b)", "", regex=True), errors="coerce")
