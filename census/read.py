"""Head by county, animal and farm size, from census files of any layout."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from census import cattle
from census.errors import TableError
from census.formats.detect import read_tallies
from census.formats.tallies import counts_all_head, merge
from census.geography.codes import OTHER_STATES, state_of_area
from census.geography.locating import Gazetteer
from census.geography.states import CODE_OF_STATE, STATE_OF_CODE
from census.tables.reader import Table
from census.withheld import caveats, placing
from census.withheld.filling import Filling, fill, large_dairy_share
from census.withheld.published import TOTAL, tabulate
from census.withheld.strata import REMAINDER, UNSIZED
from census.wording import listed

KM_PER_DEGREE = 111.2
SCALING_COLUMNS = ["state", "animal", "census", "total", "factor"]


@dataclass(frozen=True, eq=False)
class Census:
    """`head` has a row for each county, animal and size class that has animals, in that order.

    fips, state, animal
    farm_head_min, farm_head_max   the class: the maximum is NaN for an open top, and both for an unknown size
    head
    filled            the county's total is an estimate
    split_estimated   this row's head is an estimate
    derived           the head comes from the split of cattle or the formula for feedlots

    `large_dairy_share` is, by state, the share of cows on farms of 500+ that are on farms of 1,000+.
    `scaling` has a row for each `state` and `animal` that was scaled to a total of `totals_year`: the head
    before (`census`) and after (`total`), and the `factor`.
    """

    head: pd.DataFrame
    year: int | None = None
    files: tuple[Path, ...] = ()
    warnings: tuple[str, ...] = ()
    large_dairy_share: Mapping[str, float] = field(default_factory=dict)
    whole_scope: bool = False
    scaling: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=SCALING_COLUMNS))
    totals_year: int | None = None
    illustration: bool = False  # a column or a DataFrame's attrs mark a table as the built-in example

    def table(self) -> pd.DataFrame:
        """Return the table that `afo census` writes, which reads back as the same census."""
        table = self.head.drop(columns=["state"] if self.whole_scope else ["state", "derived"])
        table = table.astype({"farm_head_min": "Int64", "farm_head_max": "Int64"})
        if (table["head"] % 1 == 0).all():
            table["head"] = table["head"].astype(int)
        share = self.head["state"].map(dict(self.large_dairy_share)).where(self.head["animal"] == "dairy")
        table = table.assign(year=self.year, large_dairy_share=share)
        return table.assign(illustration=True) if self.illustration else table

    def summary(self) -> pd.DataFrame:
        """Return, by animal, the number of `counties`, the `head`, and its `filled_pct` and `derived_pct`."""
        head, animal = self.head["head"], self.head["animal"]
        sums = self.head.groupby("animal").agg(counties=("fips", "nunique"), head=("head", "sum"))
        for mark in ("filled", "derived"):
            sums[f"{mark}_pct"] = 100 * (head * self.head[mark]).groupby(animal).sum() / sums["head"]
        return sums


def read_census(
    tables: Sequence[Table],
    counties: gpd.GeoDataFrame,
    *,
    animals: Sequence[str],
    whole_scope: bool = False,
    year: int | None = None,
    near_year: int | None = None,
    earlier: Sequence[Table] = (),
    states: Sequence[str] = (),
    supplied: Collection[str] = (),
) -> Census:
    """Read `animals`, fill what is withheld, and recode to the vintage of `counties`.

    `tables` are files and DataFrames. Head in a county without a shape is kept. An `earlier` census informs
    the estimates. Of several years, `year` is taken or else the nearest to `near_year`. `states` narrows
    the result, after filling. The `whole_scope` has more of NASS's items, and splits cattle as `cattle` says.
    The `supplied` animals have head from elsewhere, so the census need not have them.
    """
    gazetteer = Gazetteer(counties)
    names = names_to_read(animals, whole_scope=whole_scope)
    parts, warnings = read_tallies(tables, names, gazetteer, whole_scope=whole_scope)
    tallies, year, notes = merge(parts, year, near_year)
    lumped = tallies["area"] == OTHER_STATES
    other_states = tallies[lumped & counts_all_head(tallies)]
    chosen = [int(CODE_OF_STATE[state]) for state in states]
    earlier_head = read_earlier(earlier, names, gazetteer, whole_scope)
    centres = centres_km(counties)
    by_animal: list[pd.DataFrame] = []
    given, shares = [], {}
    for animal in names:
        rows = _in_states_with_head(tallies[(tallies["animal"] == animal) & ~lumped], notes)
        given.append(pd.DataFrame({"area": rows["area"].unique(), "animal": animal}))
        prior, has_rows = None, not rows.empty
        if whole_scope and animal == cattle.FEEDLOT and by_animal:
            prior = cattle.feedlot_prior(pd.concat(by_animal), pd.concat(given))
            rows = cattle.with_unlisted_feedlots(rows, prior.index)
        if rows.empty:
            continue
        placing.refuse_both_vintages(animal, rows["area"].to_numpy())
        filling = fill(rows, centres, earlier_head.get(animal, pd.Series(dtype=float)), prior)
        by_animal.append(
            placing.place_remainders(_head_rows(filling, rows).assign(animal=animal), rows, counties)
        )
        if has_rows:
            others = other_states["value"][other_states["animal"] == animal]
            notes += caveats.filling_warnings(animal, filling, rows, others, chosen)
        if animal == "dairy":
            shares = large_dairy_share(filling, rows)
    if not by_animal:
        raise TableError(
            f"{listed(tallies['label'].unique(), 4)}: there is no head count for any county or state. "
            "Add the rows of inventory, beside any of operations or of the nation."
        )
    head = pd.concat(by_animal, ignore_index=True)
    if states:
        head = head[(head["area"] // 1000).isin(chosen)]
    head, moves = placing.to_vintage(head, centres.index.to_numpy())
    warnings += notes + moves + placing.remainder_warnings(head)
    if whole_scope:
        counted = pd.concat(given).assign(head=0.0, filled=False, split_estimated=False)
        counted, _ = placing.to_vintage(counted, centres.index.to_numpy())
        warnings += cattle.gap_warnings(head, counted, [name for name in animals if name not in supplied])
        head, notes = cattle.split(head, counted)
        head = head[head["animal"].isin(animals)]
        warnings += notes
    head = _tidy(head)
    warnings += placing.shapeless_warnings(head, counties["fips"]) + caveats.size_warnings(head)
    files = tuple(Path(table) for table in (*tables, *earlier) if not isinstance(table, pd.DataFrame))
    in_memory = any("illustration" in getattr(table, "attrs", ()) for table in tables)
    illustration = in_memory or bool(tallies["illustration"].any())
    return Census(head, year, files, tuple(warnings), shares, whole_scope, illustration=illustration)


def names_to_read(animals: Sequence[str], *, whole_scope: bool) -> Sequence[str]:
    """Return `animals` and, in the whole scope, all the counts of cattle that they rest on."""
    return (
        [*(name for name in animals if name not in cattle.CATTLE), *cattle.CATTLE] if whole_scope else animals
    )


def centres_km(counties: gpd.GeoDataFrame) -> pd.DataFrame:
    """Return x and y of the middle of each county's bounds, on a sinusoidal map, indexed by area."""
    west, south, east, north = shapely.bounds(counties.geometry.to_numpy()).T
    latitude = (south + north) / 2
    x = ((west + east) / 2 + 97) * np.cos(np.radians(latitude))
    return (
        pd.DataFrame({"x": x, "y": latitude}, index=counties["fips"].to_numpy().astype(int)) * KM_PER_DEGREE
    )


def read_earlier(
    tables: Sequence[Table], animals: Sequence[str], gazetteer: Gazetteer, whole_scope: bool
) -> dict[str, pd.Series]:
    """Return each animal's head by area, NaN where it was withheld, in the latest year of `tables`."""
    if not len(tables):
        return {}
    parts, _ = read_tallies(tables, animals, gazetteer, whole_scope=whole_scope)
    tallies, _, _ = merge(parts, max(part["year"].max() for part in parts) or None)
    head = {}
    for animal, rows in tallies.groupby("animal", observed=True):
        published = tabulate(rows).without_overlaps()
        classes = np.where(published.listed, published.head, 0)[:, 1:].sum(axis=1)
        totals = pd.Series(
            np.where(published.listed[:, TOTAL], published.head[:, TOTAL], classes), published.areas
        )
        head[animal] = totals.drop(rows["area"][rows["filled"]])
    return head


def _in_states_with_head(tallies: pd.DataFrame, warnings: list[str]) -> pd.DataFrame:
    """Drop states that have only farm counts: the file of their head was not given."""
    states = tallies["area"].to_numpy() // 1000
    with_head = np.isin(states, np.unique(states[~tallies["farms"].to_numpy()]))
    if len(bare := np.unique(states[~with_head & (states > 0)])):
        names = listed(map(state_of_area, bare * 1000), 6)
        warnings.append(
            f"{tallies['animal'].iloc[0]}: {names} have farm counts but no head, and are left out."
        )
    if len(tallies) and not states[with_head].any():
        if (~tallies["farms"]).any():
            warnings.append(
                f"{tallies['animal'].iloc[0]}: a national total alone cannot be placed, and is left out."
            )
        return tallies[:0]
    return tallies[with_head]


def _head_rows(filling: Filling, tallies: pd.DataFrame) -> pd.DataFrame:
    """Return the strata that hold head, with our marks and those that the input brought."""
    strata, counties = filling.strata, filling.strata.counties
    filled = np.isnan(counties.head[:, TOTAL]) & strata.unknown.any(axis=1)
    filled |= np.isin(counties.areas, tallies["area"][tallies["filled"]])
    derived = filling.from_prior | np.isin(counties.areas, tallies["area"][tallies["derived"]])
    derived |= np.isin(counties.areas - REMAINDER, tallies["area"][tallies["derived"]])
    estimated = strata.unknown
    if tallies["split_estimated"].any():
        marked = tabulate(tallies.assign(value=tallies["split_estimated"].astype(float)))
        estimated = estimated | (marked.select(counties.areas).head == 1)
    rows, columns = np.nonzero(filling.head)
    return pd.DataFrame(
        {
            "area": counties.areas[rows],
            "farm_head_min": np.where(columns == UNSIZED, np.nan, counties.low[columns]),
            "farm_head_max": np.where(np.isinf(counties.high), np.nan, counties.high)[columns],
            "head": filling.head[rows, columns],
            "filled": filled[rows],
            "split_estimated": estimated[rows, columns],
            "derived": derived[rows],
        }
    )


def _tidy(head: pd.DataFrame) -> pd.DataFrame:
    """Add up the rows that recoding brought together, and spell the areas."""
    key = ["area", "animal", "farm_head_min", "farm_head_max"]
    sums = {"head": "sum", "filled": "any", "split_estimated": "any", "derived": "any"}
    head = head[head["head"] > 0].groupby(key, dropna=False, as_index=False).agg(sums)
    head[["filled", "derived"]] = head.groupby(["area", "animal"])[["filled", "derived"]].transform("any")
    positions, areas = pd.factorize(head.pop("area"))
    fips = pd.Index([f"{area:05d}" for area in areas.tolist()], dtype=str)
    head.insert(0, "fips", fips[positions])
    head.insert(1, "state", fips.str[:2].map(STATE_OF_CODE)[positions])
    return head
