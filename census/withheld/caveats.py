"""What a user should know about the estimates."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from census.formats.animals import KNOWN_ANIMALS, facts
from census.formats.tallies import counts_all_head
from census.geography.codes import OTHER_COUNTIES, area_name
from census.withheld.filling import CONTIGUOUS_STATES, FIRST_TERRITORY, TOLERANCE_HEAD, Filling
from census.withheld.published import TOTAL
from census.withheld.strata import REMAINDER
from census.wording import listed

# A table with counties in this many states is meant to be the nation's.
NATIONWIDE_STATES = 40
# Assumed: counties fall far short below these shares of the same year's herd, and of another year's.
LEAST_SHARE, LEAST_SHARE_OF_OTHER_YEAR = 0.9, 0.75


def filling_warnings(
    animal: str, filling: Filling, tallies: pd.DataFrame, other_states: pd.Series, chosen: Sequence[int]
) -> list[str]:
    """Return the warnings about one animal in the states of the `chosen` codes, or in all if there are none.

    `other_states` is the head in any row of that name.
    """
    strata, head = filling.strata, filling.head
    counties, states = strata.counties, strata.states
    wanted = np.isin(states.areas // 1000, chosen) | (not chosen)
    inside = wanted[strata.state_of]
    notes = []
    if (unchecked := filling.unchecked & (inside & ~filling.from_prior)[:, None]).any():
        notes.append(_unchecked(animal, filling, unchecked, inside))
    if (by_prior := filling.unchecked.any(axis=1) & filling.from_prior & inside).any():
        notes.append(
            f"{by_prior.sum():,} withheld counties have no state total to meet. Their head is estimated at "
            f"{head[by_prior].sum():,.0f}, from their other cattle. Add the state totals."
        )
    missing = filling.nation - head[counties.areas < FIRST_TERRITORY].sum()
    # Head of no listed state may belong to a chosen one, unless each of those has its own count.
    open_ended = not chosen or not np.isin(chosen, states.areas // 1000).all()
    if zeros := _zeros_for_withheld(tallies, chosen):
        notes.append(zeros)
    if shortfall := _shortfall(animal, filling, tallies):
        notes.append(shortfall)
    elif missing >= 1 and open_ended:
        notes.append(
            f"{missing:,.0f} of the nation's {filling.nation:,.0f} head are in no listed state or county, "
            "and are left out."
        )
    if other_states.any(skipna=False) and open_ended and not missing < 1:
        amount = f"{other_states.sum():,.0f}" if other_states.notna().all() else "withheld"
        notes.append(
            f"the {amount} head of OTHER STATES belong to no one state, and are left out. To place them, add "
            "those states' own rows, which the census has."
        )
    estimated = strata.by_state(strata.unknown).any(axis=1)
    withheld = states.areas[np.isnan(states.head[:, TOTAL]) & estimated & wanted]
    if missing == 0 and len(withheld) and len(states.areas) < CONTIGUOUS_STATES:
        notes.append(
            f"what is left of the national total goes to {listed(map(area_name, withheld), 6)}, though only "
            f"{len(states.areas)} states are listed. Remove that total if other states have animals."
        )
    silent = states.listed[:, TOTAL] & np.isnan(states.head[:, TOTAL]) & ~estimated & wanted
    if silent.any():
        notes.append(
            f"the total of {listed(map(area_name, states.areas[silent]), 6)} is withheld, so any head "
            "outside the listed counties is missing. Add the national total and the other states'."
        )
    in_classes = np.nansum(states.without_overlaps().head[:, 1:], axis=1)
    if (short := ((beyond := in_classes - strata.by_state(head).sum(axis=1)) >= 1) & wanted).any():
        notes.append(
            f"the size classes of {listed(map(area_name, states.areas[short]), 6)} hold "
            f"{beyond[short].sum():,.0f} head more than the counties, and these are left out. "
            "Add or correct the state's total."
        )
    if (out_of_bounds := filling.out_of_bounds & inside).any():
        where = listed(map(area_name, counties.areas[out_of_bounds]), 4)
        notes.append(f"the head in {where} does not fit the count of farms by size. The head is kept.")
    smallest = counties.low[head.any(axis=0)].min(initial=np.inf)
    if 1 < smallest < np.inf and not counties.listed[:, TOTAL].any():
        notes.append(
            f"only farms of {smallest:,.0f} or more head are listed, so any smaller ones are missing."
        )
    return [f"{animal}: {note}" for note in notes]


def size_warnings(head: pd.DataFrame) -> list[str]:
    """Return the warning about head whose farm size is not known."""
    unknown = head["farm_head_min"].isna()
    parts = []
    for animal in (name for name in KNOWN_ANIMALS if facts(name).has_default_sizes):
        own = head["head"][head["animal"] == animal]
        if part := own[unknown].sum():
            amount = "all" if part == own.sum() else f"{part:,.0f} of"
            parts.append(f"{amount} {own.sum():,.0f} {animal}")
    note = (
        f"The census gives no farm size for {', '.join(parts)} head. Where the mix depends on size, "
        "the 2022 national shares of head by size choose their archetypes."
    )
    return [note] if parts else []


def _zeros_for_withheld(tallies: pd.DataFrame, chosen: Sequence[int]) -> str | None:
    """NASS leaves out a county that has no animals, so a 0 in a file without any mark was one."""
    rows = tallies[counts_all_head(tallies) & ~tallies["plain"] & (tallies["area"] % 1000 > 0)]
    zeros = rows[(rows["value"] == 0) & ((rows["area"] // 1000).isin(chosen) | (not chosen))]
    if zeros.empty or rows["value"].isna().any():
        return None
    return (
        f"counties with a head of 0: {len(zeros):,} ({listed(map(area_name, zeros['area']), 3)}), and none "
        "is marked as withheld. NASS writes no such zeros, so they are probably withheld counts, which often "
        "hold much of the herd. Keep the CV column as text, or write (D) for them."
    )


def _shortfall(animal: str, filling: Filling, tallies: pd.DataFrame) -> str | None:
    """Compare a nationwide table's counties with the nation's own row, or else with the 2022 census."""
    counties = filling.strata.counties
    real = counties.listed.any(axis=1) & (counties.areas % 1000 != OTHER_COUNTIES)
    # What a hand-made total leaves over is spread over real counties.
    real |= np.isin(counties.areas - REMAINDER, tallies["area"][tallies["plain"]])
    real &= counties.areas < FIRST_TERRITORY
    if len(np.unique(counties.areas[real] // 1000)) < NATIONWIDE_STATES:
        return None
    year, counts = tallies["year"].max(), tallies[~tallies["farms"]]
    own = not np.isnan(filling.nation)
    known = filling.nation if own else facts(animal).head_2022
    share = LEAST_SHARE if own or year == 2022 else LEAST_SHARE_OF_OTHER_YEAR
    withheld = counts["value"][counts["area"] % 1000 > 0].isna().any()
    # Every census withholds some counties, so one without any has lost them.
    if not (withheld or counts["plain"].any() or counts["survey"].any()):
        share = 1
    placed = filling.head[real].sum()
    if placed >= share * known - TOLERANCE_HEAD:
        return None
    cause = "" if withheld else " No county is marked as withheld: keep such rows, with (D) and not 0."
    return (
        f"the counties of the whole census hold {placed:,.0f} head, which falls short of the nation's "
        f"{known:,.0f}{'' if own else ' of 2022'} by {1 - placed / known:.1%}.{cause} Check that every "
        "county and state total is there, and that the counts are in head."
    )


def _unchecked(animal: str, filling: Filling, unchecked: np.ndarray, inside: np.ndarray) -> str:
    strata = filling.strata
    most = strata.most[unchecked].sum()
    limit = f"at most {most:,.0f}" if np.isfinite(most) else "may be far more"
    usual = ""
    if (percent := facts(animal).withheld_pct_2022) and np.isinf(most):
        published = filling.head[inside & ~unchecked.any(axis=1)].sum()
        lacking = published * 100 / (100 - percent) - filling.head[inside].sum()
        usual = f" Withheld counties held {percent} % of the nation's head in 2022"
        usual += f": at that rate, {lacking:,.0f} head are missing." if lacking >= 1 else "."
    return (
        f"{unchecked.any(axis=1).sum():,} withheld counties have no state total to meet. Their head is "
        f"estimated at {filling.head[unchecked].sum():,.0f}; it is at least "
        f"{strata.least[unchecked].sum():,.0f} and {limit}.{usual} Add the state totals."
    )
