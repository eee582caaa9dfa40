"""Lists of permitted farms, under their own column names and categories."""

import re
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
from census.tables.reader import HeaderError, Table, TextTable, column_name, read_table
from census.wording import listed, suggest

MAX_FACILITIES = 100_000
# Several times the largest farm, which has under 10 million hens.
MAX_HEAD = 50_000_000

REQUIRED = ("latitude", "longitude", "animal", "head")
# `weight` and `county` are read only when mapped: columns of those names often mean something else.
COLUMNS = (*REQUIRED, "archetype", "weight", "county")
BLANKS = ("null", "na", "n/a", "#n/a", "nan", "none", "unknown", "-")
# Steady-state live weight, animal units and the like.
NOT_HEAD = re.compile(r"(^|_)(sslw|weight|lbs?|pounds|kg|aeu|au|animal_units?)(_|$)")
NONE: Mapping[str, str] = MappingProxyType({})


@dataclass(frozen=True)
class Facilities:
    """The usable rows of a list.

    `table` is indexed by line: longitude, latitude, fips, state, animal, archetype ("" if not stated),
    head, and weight, which shares a county's census head among its facilities and is `head` unless the
    list gives another. One of the two may be NaN or zero.
    """

    table: pd.DataFrame
    label: str
    warnings: tuple[str, ...]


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

    `columns` maps our names to the list's, `categories` the list's kinds of animal to `animals`, and
    `archetypes` each archetype to its animal. `counties` must be all of them, not only a run's.
    """
    table, theirs = _read(given, columns)
    label = table.label
    animal, warnings = _animals(table, theirs, animals, categories)
    table = table.where(animal != "")
    rows = _places_and_head(table, theirs).assign(
        animal=animal, category=table.rows[theirs["animal"]].map(_category_spelling)
    )
    rows["archetype"] = _archetypes(table, theirs["archetype"], rows["animal"], archetypes)

    empty = ~((rows["head"] > 0) | (rows["weight"] > 0))
    warnings += left_out(label, rows[empty], "have no animals")
    rows = rows[~empty]

    located = locate_points(rows, counties)
    for fault in FAULTS:
        warnings += left_out(label, rows[located["fault"] == fault], fault)
    usable = located["fault"] == ""
    unchecked = rows[usable & located["unchecked"]]
    warnings += left_out(label, unchecked, "state a county that is not known", "Their coordinates are used")
    place = counties[["fips", "state"]].iloc[located.loc[usable, "county"]].set_axis(rows.index[usable])
    rows = rows[usable].join(place)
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
    lines = f"line{'s' if len(rows) > 1 else ''} {listed(rows.index)}"
    return [f"{label}: rows that {reason}: {len(rows):,}{head} ({lines}). {fate}."]


def _read(given: Table | gpd.GeoDataFrame, columns: Mapping[str, str]) -> tuple[TextTable, dict[str, str]]:
    """Return the table, and its column for each of ours that it has."""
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
        raise TableError(f"{error} facility_columns maps these to a list's own names.") from error
    if len(table.rows) > MAX_FACILITIES:
        raise TableError(f"{table.label} has over {MAX_FACILITIES:,} rows. Split it by state.")
    for close in get_close_matches("archetype", set(table.rows) - set(theirs.values()), n=1, cutoff=0.85):
        if theirs["archetype"] not in table.rows:
            raise TableError(f"{table.label} has the column '{close}'. Did you mean 'archetype'?")
    rows = table.rows.copy()
    for name in {theirs[ours] for ours in theirs if ours != "animal"}.intersection(rows):
        rows[name] = rows[name].mask(rows[name].str.lower().isin(BLANKS), "")
    return replace(table, rows=rows), theirs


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
    # Only for the warning, so an entry that is no number is no reason to stop.
    head = table.rows.reindex(index=others.index, columns=[theirs.get("head")]).iloc[:, 0].astype(str)
    counted = pd.to_numeric(head.str.replace(r"[, ](?=\d{3}\b)", "", regex=True), errors="coerce")
    fate = f"They are left out: {kinds}. facility_animals maps a category to an animal"
    warnings = left_out(table.label, counted.to_frame("head"), "are of no known animal", fate)
    present = set(written.map(_category_spelling))
    for category in categories:
        if _category_spelling(category) not in present:
            hint = suggest(category, written.unique())
            warnings.append(
                f"{table.label} has no category '{category}', which facility_animals names. {hint}"
            )
    return animal, warnings


def _places_and_head(table: TextTable, theirs: Mapping[str, str]) -> pd.DataFrame:
    rows = pd.DataFrame({name: table.numbers(theirs[name], blank=True) for name in ("longitude", "latitude")})
    rows["longitude"] -= np.where(rows["longitude"].between(180, 360), 360, 0)
    has_head = "head" in theirs
    rows["head"] = (
        table.numbers(theirs["head"], minimum=0, maximum=MAX_HEAD, blank=True) if has_head else np.nan
    )
    has_weight = "weight" in theirs
    rows["weight"] = (
        table.numbers(theirs["weight"], minimum=0, maximum=1e15, blank=True) if has_weight else rows["head"]
    )
    rows["county"] = table.rows[theirs["county"]] if "county" in theirs else ""
    return rows


def _archetypes(table: TextTable, column: str, animal: pd.Series, archetypes: Mapping[str, str]) -> pd.Series:
    stated = table.choices(column, archetypes, blank=True)
    foreign = (stated != "") & (stated.map(dict(archetypes)) != animal)
    if foreign.any():
        line = foreign.idxmax()
        own = listed(name for name in archetypes if archetypes[name] == animal[line])
        raise table.error(
            line, f"'{stated[line]}' is not an archetype of {animal[line]}. Choose from: {own}."
        )
    return stated
