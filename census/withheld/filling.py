"""Estimate withheld head, so that every published count is met."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from census.errors import TableError
from census.formats.records import show
from census.geography.codes import area_name
from census.geography.states import CODE_OF_STATE, TERRITORIES
from census.withheld import priors
from census.withheld.balancing import Unknowns, fit, settle, whole_numbers
from census.withheld.published import TOTAL, Counts, refuse_overlaps, tabulate
from census.withheld.unknowns import Cells, lay_out

CONTIGUOUS_STATES = 48
# The national totals leave the territories out.
FIRST_TERRITORY = min(int(CODE_OF_STATE[postal]) for postal in TERRITORIES) * 1000
# What counts may disagree by, since hand-made ones may be rounded.
TOLERANCE_HEAD = 0.5


@dataclass(frozen=True)
class Filling:
    """One animal's head, (counties, classes) as in `cells`."""

    cells: Cells
    head: np.ndarray
    nation: float  # the published total, or NaN
    unchecked: np.ndarray  # (counties, classes): estimates that no published total holds in
    out_of_bounds: np.ndarray  # (counties,): the head cannot be on the farms that were counted


def fill(records: pd.DataFrame, centres_km: pd.DataFrame, earlier_head: pd.Series) -> Filling:
    """Fill one animal's records. `centres_km` (x, y) and an earlier census's totals are indexed by area."""
    counts = tabulate(records)
    published = counts.select(np.array([0])).head[0, TOTAL]
    plain = records["plain"][records["area"] == 0].any()
    nation = published if _covers_nation(counts, published, plain=plain) else np.nan
    cells = lay_out(counts, nation_known=not np.isnan(nation))
    refuse_overlaps(cells.counties, records)
    areas = cells.counties.areas
    guess = priors.first_guess(
        cells, centres_km.reindex(areas).to_numpy(), earlier_head.reindex(areas).to_numpy()
    )

    # A class that a state bounds without publishing is held at a bound once the fit has crossed it.
    held = np.where(cells.state_least == cells.state_most, cells.state_least, np.nan)
    while True:
        unknowns, owners = _unknowns(cells, held, nation)
        head = cells.least.copy()
        head[cells.unknown] = _solve(unknowns, guess[cells.unknown])
        sums = cells.by_state(head)
        crossed = np.isnan(held) & ((sums < cells.state_least) | (sums > cells.state_most))
        if not crossed.any():
            break
        held[crossed] = np.clip(sums, cells.state_least, cells.state_most)[crossed]

    gaps = unknowns.gaps(head[cells.unknown])
    # Head that the nation has and no listed state can hold is in the states that are not listed.
    gaps[-1] = min(gaps[-1], 0)
    if (wrong := np.abs(gaps) > TOLERANCE_HEAD).any():
        raise _contradiction(records, owners[wrong.argmax()], gaps[wrong.argmax()])
    unchecked = np.zeros_like(cells.unknown)
    unchecked[cells.unknown] = (unknowns.groups[0] == 0) & (unknowns.groups[1] == 0)
    least, most = replace(cells.counties, head=np.full_like(head, np.nan)).bounds()
    outside = cells.counties.listed & (cells.counties.farms > 0) & ((head < least) | (head > most))
    return Filling(cells, head, published, unchecked, outside[:, 1:].any(axis=1))


def _covers_nation(counts: Counts, nation: float, *, plain: bool) -> bool:
    """A download of a few states often has the nation's row, whose remainder is not theirs to take."""
    areas = counts.areas
    states = counts.select(np.unique(areas[(areas > 0) & (areas < FIRST_TERRITORY)] // 1000) * 1000)
    in_counties = np.bincount(areas // 1000, np.nan_to_num(counts.head[:, TOTAL]) * (areas % 1000 > 0))
    published = np.fmax(states.head[:, TOTAL], in_counties[states.areas // 1000]).sum()
    signs = states.listed[:, TOTAL].all(), published >= nation / 2
    return len(states.areas) >= CONTIGUOUS_STATES or published >= nation or (any if plain else all)(signs)


def _unknowns(cells: Cells, held: np.ndarray, nation: float) -> tuple[Unknowns, np.ndarray]:
    """Tie each cell to its county's total, and to the nearest published total above it.

    That is its state's class, else its state, else the nation, each less the totals below it.
    Also return the area of each total.
    """
    counties, states = cells.counties, cells.states
    state_total = states.head[:, TOTAL]
    in_nation = states.areas < FIRST_TERRITORY
    in_classes = np.nansum(held, axis=1)
    rest_of_nation = nation - np.where(np.isnan(state_total), in_classes, state_total)[in_nation].sum()
    totals = np.r_[np.nan, counties.head[:, TOTAL], held.ravel(), state_total - in_classes, rest_of_nation]
    owners = np.r_[0, counties.areas, states.areas.repeat(held.shape[1]), states.areas, 0]
    positions = np.where(np.isnan(totals), 0, np.arange(len(totals)))
    _, of_county, of_class, of_state, of_nation = np.split(
        positions, np.cumsum([1, len(counties.areas), held.size, len(states.areas)])
    )
    of_state = np.where(of_state > 0, of_state, of_nation * in_nation)
    above = np.where(np.isnan(held), of_state[:, None], of_class.reshape(held.shape))[cells.state_of]
    groups = np.broadcast_to(of_county[:, None], above.shape), above
    unknown = cells.unknown
    known = sum(np.bincount(group[~unknown], cells.least[~unknown], len(totals)) for group in groups)
    left = np.nan_to_num(totals - known)
    return Unknowns(
        cells.least[unknown], cells.most[unknown], (groups[0][unknown], above[unknown]), left
    ), owners


def _solve(unknowns: Unknowns, guess: np.ndarray) -> np.ndarray:
    values = fit(unknowns, guess)
    by_county, above = unknowns.groups
    values = whole_numbers(values, np.where(by_county > 0, by_county, above))
    values = settle(unknowns, np.clip(values, unknowns.least, unknowns.most))
    if (np.abs(unknowns.gaps(values)[:-1]) > TOLERANCE_HEAD).any():
        # Published head outranks the bounds that farm counts set.
        values = settle(
            replace(unknowns, least=np.zeros_like(values), most=np.full_like(values, np.inf)), values
        )
    return values


def _contradiction(records: pd.DataFrame, area: int, gap: float) -> TableError:
    rows = records[(records["area"] == area) & ~records["farms"]].sort_values(
        ["low", "high"], ascending=[True, False]
    )
    parts = "size classes" if area % 1000 else "counties or size classes" if area else "states"
    return TableError(
        f"The {records['animal'].iloc[0]} counts of {area_name(area)} cannot all be true: its {parts} add up "
        f"to {abs(gap):,.0f} head {'less' if gap > 0 else 'more'} than it has. "
        f"Correct or remove a row.\n{show(rows)}"
    )
