"""Feedlot cattle, dairy heifers and other cattle, from the one item in which the census counts them all.

In each county, with `rest` for the census's CATTLE, (EXCL COWS):

    left         = max(rest - feedlot, 0)
    dairy_heifer = min(0.44 x dairy, left)
    other_cattle = left - dairy_heifer

Rows of head have `area`, `animal`, `head` and the marks of `read.Census`. `given` has the `area` and `animal`
of each count in the input, be it zero or withheld.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from census.formats.animals import ALL_SIZES, facts
from census.formats.tallies import OPTIONAL
from census.geography.codes import area_name, state_of_area
from census.wording import listed

REST, FEEDLOT, HEIFER, OTHER = "cattle_excl_cows", "feedlot", "dairy_heifer", "other_cattle"
COWS, PARTS = ("dairy", "beef"), (FEEDLOT, HEIFER, OTHER)
# In the order of filling: the estimate of feedlots rests on all the others.
CATTLE = (*COWS, REST, HEIFER, OTHER, FEEDLOT)

# Minnesota's replacement heifers for each milk cow, from EPA's State Inventory Tool.
HEIFERS_PER_MILK_COW = 0.44
# Of the cattle beyond the cows' own young stock, the share on feed, and that young stock for each beef cow.
# Both are fitted to the 1,237 counties whose cattle on feed the 2022 Census of Agriculture publishes.
SHARE_ON_FEED, YOUNG_PER_BEEF_COW = 0.75, 0.7


def feedlot_prior(head: pd.DataFrame, given: pd.DataFrame) -> pd.DataFrame:
    """Return the `expected` and the `most` cattle on feed, by area, in the counties that have a `rest`."""
    county = _by_county(head, "head", given)
    most = (county[REST] - county[HEIFER] - county[OTHER]).clip(lower=0)
    beyond = county[REST] - YOUNG_PER_BEEF_COW * county["beef"] - county["dairy"]
    return pd.DataFrame({"expected": (SHARE_ON_FEED * beyond).round().clip(0, most), "most": most})


def with_unlisted_feedlots(tallies: pd.DataFrame, areas: pd.Index) -> pd.DataFrame:
    """Add a withheld count to feedlot's tallies for each of `areas` that may have unlisted cattle on feed.

    A county that the item omits has none. The exceptions are an input without the item, and a state whose
    total has no counties, or is hand-made and has no withheld ones.
    """
    head = tallies[~tallies["farms"]]
    totals = head[head["area"] % 1000 == 0]
    counties = head[head["area"] % 1000 > 0]
    listed_states = counties["area"] // 1000 * 1000
    open_states = totals["area"][
        ~totals["area"].isin(listed_states)
        | (totals["plain"] & ~totals["area"].isin(listed_states[counties["value"].isna()]))
    ]
    unlisted = areas[
        ((areas // 1000 * 1000).isin(open_states) | tallies.empty) & ~areas.isin(tallies["area"])
    ]
    low, high = ALL_SIZES
    withheld = pd.DataFrame({"area": unlisted}).assign(
        animal=FEEDLOT, low=low, high=high, farms=False, value=np.nan, label="the census", line=0, **OPTIONAL
    )
    return pd.concat([tallies, withheld], ignore_index=True) if len(unlisted) else tallies


def split(head: pd.DataFrame, given: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Replace the rows of `rest` by heifers and other cattle, and return any warnings. Given head stands."""
    county, filled = _by_county(head, "head", given), _by_county(head, "filled", given) > 0
    own = {animal: _covered(county.index, given["area"][given["animal"] == animal]) for animal in PARTS[1:]}
    beyond = county[REST] - county[list(PARTS)].sum(axis=1)
    left, wanted = beyond.clip(lower=0), (HEIFERS_PER_MILK_COW * county["dairy"]).round()
    heifers = np.minimum(wanted, left).mask(own[HEIFER], 0)
    others = (left - heifers).mask(own[OTHER], 0)
    rests_on = {
        HEIFER: filled[REST] | filled["dairy"] | (filled[FEEDLOT] & (left < wanted)),
        OTHER: filled.drop(columns="beef").any(axis=1),
    }
    derived = [
        pd.DataFrame({"animal": animal, "head": count, "filled": rests_on[animal]})
        .assign(split_estimated=True, derived=True)
        .reset_index()
        for animal, count in ((HEIFER, heifers), (OTHER, others))
    ]
    warnings = []
    if (met := own[HEIFER] | own[OTHER]).any():
        unused = (left - heifers - others).sum()
        warnings.append(
            f"{listed(animal for animal in own if own[animal].any())}: the input gives both this and {REST}, "
            f"which includes it, in {_counties(county.index[met])}. The given head stands, and counts once."
            + (f" The {unused:,.0f} head of {REST} beyond it are left out." if unused >= 1 else "")
        )
    if (over := beyond <= -1).any():
        parts = listed(animal for animal in PARTS if county[animal][over].any())
        warnings.append(
            f"{parts}: there are {-beyond[over].sum():,.0f} head more than all {REST} in "
            f"{_counties(county.index[over])}. They are kept, and no heifers or other cattle are added there."
        )
    return pd.concat([head[head["animal"] != REST], *derived], ignore_index=True), warnings


def gap_warnings(head: pd.DataFrame, given: pd.DataFrame, animals: Sequence[str]) -> list[str]:
    """Return the warnings about what the input lacks. `head` is not yet split."""
    has = set(given["animal"])
    with_rest, with_young = _states(head, REST), _states(given, REST, HEIFER, OTHER)
    warnings = []
    if lacking := [name for name in animals if name not in has and not (name in PARTS and REST in has)]:
        items = dict.fromkeys(facts(REST if name in (HEIFER, OTHER) else name).nass_item for name in lacking)
        quoted = listed(f"'{item}'" for item in items if item)
        warnings.append(
            f"The census has no {listed(lacking, len(lacking))}, so the inventory lacks them."
            + (f" Add NASS's inventory of {quoted}, or rows of your own." if quoted else "")
        )
    if REST in has and not has.issuperset(COWS):
        warnings.append(
            "Without the cows in the census, too many other cattle are taken to be on feed or on pasture."
        )
    if with_young and (bare := _states(head, *COWS) - with_young):
        warnings.append(
            f"{listed(map(state_of_area, sorted(bare)))} have cows but no {REST}, so their heifers and other "
            "cattle are missing."
        )
    if with_rest and FEEDLOT not in has:
        estimate = head["head"][head["animal"] == FEEDLOT].sum()
        warnings.append(
            f"feedlot: the census has no cattle on feed, so all {estimate:,.0f} are estimated from each "
            f"county's other cattle. Add NASS's inventory of '{facts(FEEDLOT).nass_item}'."
        )
    # With the nation's total, any head that the listed states lack has a warning of its own.
    elif (bare := with_rest - _states(given, FEEDLOT)) and 0 not in _states(given, FEEDLOT):
        warnings.append(
            f"feedlot: the census lists no cattle on feed in {listed(map(state_of_area, sorted(bare)))}. "
            "Any that are there count as other_cattle."
        )
    return warnings


def _by_county(head: pd.DataFrame, column: str, given: pd.DataFrame) -> pd.DataFrame:
    """Return the sums of a column as (areas, CATTLE), for the counties that have a `rest`, be it zero."""
    areas = np.union1d(*(rows["area"][rows["animal"] == REST] for rows in (head, given))).astype(int)
    index = pd.Index(areas[areas % 1000 > 0], name="area")
    sums = head[column].astype(float).groupby([head["area"], head["animal"]]).sum()
    return sums.unstack(fill_value=0.0).reindex(index=index, columns=list(CATTLE), fill_value=0.0)


def _states(rows: pd.DataFrame, *animals: str) -> set[int]:
    return set(rows["area"][rows["animal"].isin(animals)] // 1000 * 1000)


def _covered(areas: pd.Index, given: pd.Series) -> np.ndarray:
    """Tell which counties are given, or lie in a state whose total is."""
    return areas.isin(given) | (areas // 1000 * 1000).isin(given)


def _counties(areas: pd.Index) -> str:
    return listed(map(area_name, areas), 4)
