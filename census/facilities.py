"""Lists of permitted farms, under their own column names and categories."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from types import MappingProxyType

import geopandas as gpd
import numpy as np
import pandas as pd

from census.errors import TableError
from census.geography.locating import FAULTS, locate_points
from census.permit_classes import BLANKS, MAX_HEAD, MAX_WEIGHT, NOT_HEAD, by_animal, rough_numbers
from census.tables.reader import HeaderError, Table, TextTable, column_name, read_table
from census.wording import listed, suggest

MAX_FACILITIES = 100_000

REQUIRED = ("latitude", "longitude", "animal", "head")
# `weight` and `county` are read only when mapped: columns of those names often mean something else.
COLUMNS = (*REQUIRED, "archetype", "weight", "county")
REMEDY = "facility_columns maps these to a list's own names."
NONE: Mapping[str, str] = MappingProxyType({})


@dataclass(frozen=True)
class Facilities:
    """The usable rows of a list.

    `table` is indexed by line: longitude, latitude, fips, state, animal, archetype ("" if not stated),
    head, and weight, which shares a county's census head among its facilities and is `head` unless the
    list gives another. One of the two may be NaN or zero. A line has a row for each of its animals.
    """

    table: pd.DataFrame
    label: str
    warnings: tuple[str, ...]

    def animals_with_head(self, states: Sequence[str]) -> set[str]:
        """Return the animals that the list counts in `states`, or anywhere if there are none."""
        rows = self.table[self.table["state"].isin(states)] if states else self.table
        return set(rows["animal"][rows["head"] > 0])


def read_facilities(
    given: Table | gpd.GeoDataFrame,
    counties: gpd.GeoDataFrame,
    *,
    animals: Sequence[str],
    archetypes: Mapping[str, str],
    columns: Mapping[str, str] = NONE,
    categories: Mapping[str, str] = NONE,
) -> Facilities:
    """Read a list, and report each row that cannot be used.

    `columns` maps our names to the list's, `categories` the list's kinds of animal, or its columns of them,
    to `animals`, and `archetypes` each archetype to its animal. `counties` must be all of them, not only a
    run's.
    """
    table, theirs = _read(given, columns, categories)
    label = table.label
    if "animal" in theirs:
        animal, warnings = _animals(table, theirs, animals, categories)
        table = table.where(animal != "")
        category = table.rows[theirs["animal"]].map(_category_spelling)
        rows = _head(table, theirs).assign(animal=animal, category=category)
    else:
        rows, warnings = by_animal(table, set(theirs.values()), animals, categories)
    rows = rows.join(_places(table, theirs))
    rows["archetype"] = _archetypes(table, theirs["archetype"], rows["animal"], archetypes)

    empty = ~((rows["head"] > 0) | (rows["weight"] > 0))
    reason = "have no animals" if "animal" in theirs else "have no animals in the columns that are read"
    warnings += left_out(label, rows[empty], reason)
    rows = rows[~empty]

    located = locate_points(rows, counties)
    for fault in FAULTS:
        warnings += left_out(label, rows[located["fault"] == fault], fault)
    usable = located["fault"] == ""
    unchecked = rows[usable & located["unchecked"]]
    warnings += left_out(label, unchecked, "state a county that is not known", "Their coordinates are used")
    place = counties[["fips", "state"]].iloc[located.loc[usable, "county"]]
    rows = rows[usable].assign(fips=place["fips"].array, state=place["state"].array)
    if rows.empty:
        raise TableError(f"{label} has no row that can be used. Correct these: {' '.join(warnings)}")

    # Lists repeat a farm for each permit, old and renewed.
    repeats = rows.duplicated(["longitude", "latitude", "category", "archetype", "head", "weight"])
    warnings += left_out(label, rows[repeats], "repeat an earlier row's coordinates, category and head")
    return Facilities(rows[~repeats].drop(columns=["county", "category"]), label, tuple(warnings))


def left_out(label: str, rows: pd.DataFrame, reason: str, fate: str = "They are left out") -> list[str]:
    """Return the warning, if there are any rows, with their count, head and lines."""
    if rows.empty:
        return []
    head = f", with {rows['head'].sum():,.0f} head" if rows["head"].sum() else ""
    numbers = rows.index.unique()
    lines = f"line{'s' if len(numbers) > 1 else ''} {listed(numbers)}"
    return [f"{label}: rows that {reason}: {len(numbers):,}{head} ({lines}). {fate}."]


def _read(
    given: Table | gpd.GeoDataFrame, columns: Mapping[str, str], categories: Mapping[str, str]
) -> tuple[TextTable, dict[str, str]]:
    """Return the table, and its column for each of ours. A list with columns of classes has no `animal`."""
    for ours in columns:
        if ours not in COLUMNS:
            remedy = f'Write ours = "theirs". {suggest(ours, COLUMNS)}'
            raise TableError(f"facility_columns: '{ours}' is not one of our columns. {remedy}")
    theirs = {ours: ours for ours in (*REQUIRED, "archetype")}
    theirs |= {ours: column_name(name) for ours, name in columns.items()}
    if NOT_HEAD.search(theirs["head"]):
        theirs.setdefault("weight", theirs["head"])
        del theirs["head"]
    if isinstance(given, gpd.GeoDataFrame) and given.active_geometry_name:
        given = _with_coordinates(given, theirs)
    optional = {"archetype", *(["head"] if "weight" in theirs else [])} - set(columns)
    try:
        table = read_table(
            given, [theirs[ours] for ours in theirs if ours not in optional], label="facilities"
        )
    except HeaderError as error:
        if {"animal", "head"} & set(columns):
            raise TableError(f"{error} {REMEDY}") from error
        theirs = {ours: name for ours, name in theirs.items() if ours not in ("animal", "head")}
        required = [name for ours, name in theirs.items() if ours not in optional]
        table = _read_classes(given, required, set(map(column_name, categories)), error)
        if "weight" in theirs:
            raise TableError(
                f"{table.label} has a column for each class of animal, so one weight cannot serve a whole "
                "row. Take `weight` out of facility_columns, and map the classes in facility_animals."
            ) from None
    if len(table.rows) > MAX_FACILITIES:
        raise TableError(f"{table.label} has over {MAX_FACILITIES:,} rows. Split it by state.")
    for close in get_close_matches("archetype", set(table.rows) - set(theirs.values()), n=1, cutoff=0.85):
        if theirs["archetype"] not in table.rows:
            raise TableError(f"{table.label} has the column '{close}'. Did you mean 'archetype'?")
    rows = table.rows.copy()
    for name in {theirs[ours] for ours in theirs if ours != "animal"}.intersection(rows):
        rows[name] = rows[name].mask(rows[name].str.lower().isin(BLANKS), "")
    return replace(table, rows=rows), theirs


def _read_classes(given: Table, required: list[str], mapped: set[str], first_error: HeaderError) -> TextTable:
    """Read a list that lacks `animal` or `head`, unless it has the one and so a slip in the other.

    Beside `mapped` columns of classes, `head` is their total.
    """
    try:
        table = read_table(given, required, label="facilities")
    except HeaderError as error:
        raise TableError(f"{error} {REMEDY}") from error
    if "animal" in table.rows or ("head" in table.rows and not mapped & set(table.rows)):
        raise TableError(f"{first_error} {REMEDY}")
    return table


def _with_coordinates(shapes: gpd.GeoDataFrame, theirs: Mapping[str, str]) -> pd.DataFrame:
    """The geometry takes the place of any columns of coordinates."""
    geometry = shapes.geometry if shapes.crs is None else shapes.geometry.to_crs("EPSG:4269")
    points = geometry.representative_point()
    coordinates = {theirs["longitude"]: points.x.to_numpy(), theirs["latitude"]: points.y.to_numpy()}
    kept = [name for name in shapes if name != geometry.name and column_name(name) not in coordinates]
    return pd.DataFrame(shapes[kept]).assign(**coordinates)


def _category_spelling(category: str) -> str:
    """Keep every sign: lists tell `Swine (> 55 pounds)` from `Swine (< 55 pounds)`."""
    return " ".join(unicodedata.normalize("NFKC", category).casefold().replace("–", "-").split())


def _animals(
    table: TextTable, theirs: Mapping[str, str], animals: Sequence[str], categories: Mapping[str, str]
) -> tuple[pd.Series, list[str]]:
    """Return each row's animal, or "" where its category is none of ours."""
    mapped = {_category_spelling(name): name for name in animals}
    for category, name in categories.items():
        if _category_spelling(name) not in map(_category_spelling, animals):
            raise TableError(
                f"facility_animals: '{name}' is not one of our animals. {suggest(name, animals)}"
            )
        mapped[_category_spelling(category)] = _category_spelling(name)
    written = table.rows[theirs["animal"]]
    animal = written.map(_category_spelling).map(mapped).fillna("")
    others = written[animal == ""]
    kinds = listed((f"'{kind:.60}' ({count:,})" for kind, count in others.value_counts().items()), 20)
    if len(others) == len(written):
        raise TableError(
            f"{table.label} has no row of {listed(animals)}. Map its categories in facility_animals: {kinds}."
        )
    for line, kind in others.drop_duplicates().items():
        if not categories and get_close_matches(_category_spelling(kind), animals, cutoff=0.75):
            raise table.error(line, f"'{kind}' is not an animal. {suggest(kind, animals)}")
    head = table.rows.reindex(index=others.index, columns=[theirs.get("head")]).iloc[:, 0].astype(str)
    fate = f"They are left out: {kinds}. facility_animals maps a category to an animal"
    warnings = left_out(table.label, rough_numbers(head).to_frame("head"), "are of no known animal", fate)
    present = set(written.map(_category_spelling))
    for category in categories:
        if _category_spelling(category) not in present:
            hint = suggest(category, written.unique())
            warnings.append(
                f"{table.label} has no category '{category}', which facility_animals names. {hint}"
            )
    return animal, warnings


def _places(table: TextTable, theirs: Mapping[str, str]) -> pd.DataFrame:
    rows = pd.DataFrame({name: table.numbers(theirs[name], blank=True) for name in ("longitude", "latitude")})
    rows["longitude"] -= np.where(rows["longitude"].between(180, 360), 360, 0)
    rows["county"] = table.rows[theirs["county"]] if "county" in theirs else ""
    return rows


def _head(table: TextTable, theirs: Mapping[str, str]) -> pd.DataFrame:
    rows = pd.DataFrame(index=table.rows.index)
    has_head = "head" in theirs
    rows["head"] = (
        table.numbers(theirs["head"], minimum=0, maximum=MAX_HEAD, blank=True) if has_head else np.nan
    )
    has_weight = "weight" in theirs
    rows["weight"] = (
        table.numbers(theirs["weight"], minimum=0, maximum=MAX_WEIGHT, blank=True)
        if has_weight
        else rows["head"]
    )
    return rows


def _archetypes(table: TextTable, column: str, animal: pd.Series, archetypes: Mapping[str, str]) -> pd.Series:
    """Return each row's stated archetype, or "". On a line with several animals it holds for its own."""
    stated = table.choices(column, archetypes, blank=True).reindex(animal.index)
    fits = stated.map(dict(archetypes)) == animal
    foreign = (stated != "") & (animal != "") & ~fits.groupby(level=0).transform("any")
    if foreign.any():
        line, name, kind = foreign.idxmax(), stated[foreign].iloc[0], animal[foreign].iloc[0]
        own = listed(each for each in archetypes if archetypes[each] == kind)
        raise table.error(line, f"'{name}' is not an archetype of {kind}. Choose from: {own}.")
    return stated.where(fits, "")
