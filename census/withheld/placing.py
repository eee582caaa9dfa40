"""Share head out by area among the counties that have shapes: a state's remainder, or another vintage's."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from census.errors import TableError
from census.geography.codes import MERGED, OTHER_COUNTIES, OVERLAPS
from census.geography.shapes import default_names, read_counties
from census.withheld.strata import REMAINDER
from census.wording import listed


def place_remainders(rows: pd.DataFrame, tallies: pd.DataFrame, counties: gpd.GeoDataFrame) -> pd.DataFrame:
    """Spread a hand-made state total's remainder over the unlisted counties. Any other goes to 998.

    `rows` and `tallies` are one animal's. The result marks the rows that were `spread`.
    """
    remainder = rows["area"] % 1000 == REMAINDER
    states = np.intersect1d(rows["area"][remainder] - REMAINDER, tallies["area"][tallies["plain"]])
    parts = []
    if len(states):
        land = _county_land(counties, states)
        named = tallies[["area"]].drop_duplicates().assign(head=0.0, filled=False, split_estimated=False)
        land = land.drop(to_vintage(named, land.index.to_numpy())[0]["area"], errors="ignore")
        links = pd.DataFrame({"area": land.index // 1000 * 1000 + REMAINDER, "to": land.index})
        spread = rows["area"].isin(links["area"])
        parts.append(_share_out(rows[spread], links.assign(weight=land.to_numpy())).assign(spread=True))
        rows = rows[~spread]
    area = rows["area"].mask(remainder, rows["area"] - REMAINDER + OTHER_COUNTIES)
    return pd.concat([rows.assign(area=area, spread=False), *parts])


def refuse_both_vintages(animal: str, areas: np.ndarray) -> None:
    """Refuse counts that cover the same land twice."""
    twice = OVERLAPS[np.isin(OVERLAPS["old"], areas) & np.isin(OVERLAPS["new"], areas)]
    if len(twice):
        old, new = twice.iloc[0, :2]
        raise TableError(
            f"The census counts {animal} in both {old:05d} and {new:05d}, which overlap. "
            "Keep the rows of the old counties or of the new ones."
        )


def to_vintage(rows: pd.DataFrame, shaped: np.ndarray) -> tuple[pd.DataFrame, list[str]]:
    """Recode `area` in rows of head to the counties in `shaped`. Rows may then repeat a county and class."""
    rows = rows.assign(area=rows["area"].replace({int(old): int(new) for old, new in MERGED.items()}))
    warnings = []
    for origin, target in (("old", "new"), ("new", "old")):
        states = OVERLAPS["old"] // 1000
        has = {side: states.isin(states[np.isin(OVERLAPS[side], shaped)]) for side in (origin, target)}
        links = OVERLAPS[has[target] & ~has[origin]]
        moving = np.isin(rows["area"], links[origin])
        if moving.any():
            codes = listed(f"{area:05d}" for area in np.unique(rows["area"][moving]))
            warnings.append(
                f"The county shapes are of another vintage: the head of {codes} is moved by area."
            )
            links = links.rename(columns={origin: "area", target: "to", "km2": "weight"})
            rows = pd.concat([rows[~moving], _share_out(rows[moving], links)], ignore_index=True)
    return rows, warnings


def _share_out(rows: pd.DataFrame, links: pd.DataFrame) -> pd.DataFrame:
    """Divide rows of head among the areas `to` of `links` (`area`, `to`, `weight`), and mark them estimated.

    Each row's parts are whole head, but for any fraction that the row had, and add up to it exactly.
    """
    running = links.groupby("area")["weight"].cumsum()
    links = links.assign(upto=running / running.groupby(links["area"]).transform("max"))
    parts = rows.assign(row=np.arange(len(rows))).merge(links, on="area").sort_values(["row", "upto"])
    upto = np.floor(parts["head"] * parts["upto"]).where(parts["upto"] < 1, parts["head"])
    shares = upto - upto.groupby(parts["row"]).shift(fill_value=0)
    return parts.assign(area=parts["to"], head=shares, filled=True, split_estimated=True)[rows.columns]


def remainder_warnings(rows: pd.DataFrame) -> list[str]:
    """Return the warning about the rows that are marked as `spread`."""
    sums = _sums(rows[rows["spread"]])
    note = (
        f"Head that is in a state's total but in no listed county is spread by area over the others: {sums}."
    )
    return [note] if sums else []


def shapeless_warnings(rows: pd.DataFrame, shaped: pd.Series) -> list[str]:
    """Return the warning about head that has no county shape."""
    lost = rows[~rows["fips"].isin(shaped)]
    if lost.empty:
        return []
    sums, codes = _sums(lost), lost["fips"].unique()
    meaning = " A code ending in 998 is head of a state that is in none of its listed counties."
    meaning += " Add the rows of its other counties, the withheld ones included."
    meaning *= any(code.endswith("998") for code in codes)
    return [f"There is no county shape for {listed(codes, 6)}, so a run leaves out {sums} head.{meaning}"]


def _sums(rows: pd.DataFrame) -> str:
    sums = rows.groupby("animal")["head"].sum()
    return ", ".join(f"{count:,.0f} {animal}" for animal, count in sums.items())


def _county_land(counties: gpd.GeoDataFrame, states: np.ndarray) -> pd.Series:
    """Return the relative land of every county of `states`, by area code.

    A county that `counties` lacks takes its default shape, or the others would get its head.
    """
    given, default = counties["fips"].to_numpy().astype(int), np.array(list(default_names()), int)
    replaced = OVERLAPS["old"][OVERLAPS["new"].isin(given)]
    lacking = np.setdiff1d(default[np.isin(default // 1000 * 1000, states)], np.r_[given, replaced])
    if len(lacking):
        others = read_counties(None)
        counties = pd.concat([counties, others[others["fips"].astype(int).isin(lacking)]])
    counties = counties[(counties["fips"].astype(int) // 1000 * 1000).isin(states)].sort_values("fips")
    shapes = counties.geometry.to_numpy()
    land = shapely.area(shapes) * np.cos(np.radians(shapely.bounds(shapes)[:, 1::2].mean(axis=1)))
    return pd.Series(land, counties["fips"].to_numpy().astype(int))
