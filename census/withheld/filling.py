"""Estimate withheld head, so that every published count is met."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from census.errors import TableError
from census.formats.tallies import show
from census.geography.codes import area_name, state_of_area
from census.geography.states import CODE_OF_STATE, TERRITORIES
from census.withheld import priors
from census.withheld.balancing import Unknowns, fit, fit_below, settle, whole_numbers
from census.withheld.published import TOTAL, Published, refuse_overlaps, tabulate
from census.withheld.strata import Strata, lay_out

CONTIGUOUS_STATES = 48
# The national totals leave the territories out.
FIRST_TERRITORY = min(int(CODE_OF_STATE[postal]) for postal in TERRITORIES) * 1000
# What counts may disagree by, since hand-made ones may be rounded.
TOLERANCE_HEAD = 0.5
# Counties' top class of dairies starts at the first. Only states publish the classes above it.
BIG_HEAD, LARGE_HEAD = 500, 1000
SHARE_DIGITS = 6


@dataclass(frozen=True)
class Filling:
    """One animal's head, (counties, classes) as in `strata`."""

    strata: Strata
    head: np.ndarray
    nation: float  # the published total, or NaN
    unchecked: np.ndarray  # (counties, classes): estimates that no published total holds in
    out_of_bounds: np.ndarray  # (counties,): the head cannot be on the farms that were counted
    from_prior: np.ndarray  # (counties,): the total is withheld, and the caller's prior estimates it


def fill(
    tallies: pd.DataFrame,
    centres_km: pd.DataFrame,
    earlier_head: pd.Series,
    prior: pd.DataFrame | None = None,
) -> Filling:
    """Fill one animal's tallies. `centres_km` (x, y) and an earlier census's totals are indexed by area.

    So is `prior`, which has the `expected` and the `most` head of counties, should they be withheld.
    Published totals and counts of farms outrank both.
    """
    published = tabulate(tallies)
    national_total = published.select(np.array([0])).head[0, TOTAL]
    plain = tallies["plain"][tallies["area"] == 0].any()
    nation = national_total if _covers_nation(published, national_total, plain=plain) else np.nan
    strata = lay_out(published, nation_known=not np.isnan(nation))
    refuse_overlaps(strata.counties, tallies)
    areas = strata.counties.areas
    guess = priors.first_guess(
        strata, centres_km.reindex(areas).to_numpy(), earlier_head.reindex(areas).to_numpy()
    )
    from_prior, room = np.zeros(len(areas), bool), np.full(len(areas), np.inf)
    if prior is not None:
        expected, most = prior.reindex(areas)[["expected", "most"]].to_numpy(float).T
        withheld = np.isnan(strata.counties.head[:, TOTAL]) & strata.unknown.any(axis=1)
        from_prior = withheld & ~np.isnan(expected)
        guess = priors.towards(strata, guess, np.where(from_prior, expected, np.nan))
        room[from_prior] = np.maximum(most - strata.least.sum(axis=1), 0)[from_prior]

    # A class that a state bounds without publishing is held at a bound once the fit has crossed it.
    held = np.where(strata.state_least == strata.state_most, strata.state_least, np.nan)
    while True:
        unknowns, owners = _unknowns(strata, held, nation)
        head = strata.least.copy()
        head[strata.unknown] = _solve(unknowns, guess[strata.unknown], np.nonzero(strata.unknown)[0], room)
        sums = strata.by_state(head)
        crossed = np.isnan(held) & ((sums < strata.state_least) | (sums > strata.state_most))
        if not crossed.any():
            break
        held[crossed] = np.clip(sums, strata.state_least, strata.state_most)[crossed]

    gaps = unknowns.gaps(head[strata.unknown])
    # Head that the nation has and no listed state can hold is in the states that are not listed.
    gaps[-1] = min(gaps[-1], 0)
    if (wrong := np.abs(gaps) > TOLERANCE_HEAD).any():
        raise _contradiction(tallies, owners[wrong.argmax()], gaps[wrong.argmax()])
    unchecked = np.zeros_like(strata.unknown)
    unchecked[strata.unknown] = (unknowns.groups[0] == 0) & (unknowns.groups[1] == 0)
    least, most = replace(strata.counties, head=np.full_like(head, np.nan)).bounds()
    outside = strata.counties.listed & (strata.counties.farms > 0) & ((head < least) | (head > most))
    return Filling(strata, head, national_total, unchecked, outside[:, 1:].any(axis=1), from_prior)


def large_dairy_share(filling: Filling, tallies: pd.DataFrame) -> dict[str, float]:
    """Return, by state, the share of cows on farms of 500 or more that are on farms of 1,000 or more."""
    states = filling.strata.states
    big = filling.strata.by_state(filling.head)[:, states.low >= BIG_HEAD].sum(axis=1)
    parts = states.innermost() & (states.low >= BIG_HEAD)
    lower, upper = parts & (states.high < LARGE_HEAD), parts & (states.low >= LARGE_HEAD)
    least, most = states.bounds()
    # Where no county has sizes, the state's own classes say how many cows the big farms have.
    top = states.listed & (states.low == BIG_HEAD) & np.isinf(states.high)
    big = np.where(big > 0, big, np.where(top, states.head, 0).sum(axis=1))
    below = np.sqrt(least * np.where(lower, most, 0)).sum(axis=1)
    above = np.where(upper, least, 0).sum(axis=1), np.where(upper, most, 0).sum(axis=1)
    told = parts.any(axis=1) & (parts == (lower | upper)).all(axis=1) & (big > 0) & np.isfinite(below)
    shares = np.clip(big - below, *above)[told] / big[told]
    given = tallies.dropna(subset="large_dairy_share")
    pairs = zip(
        np.r_[states.areas[told], given["area"]], np.r_[shares, given["large_dairy_share"]], strict=True
    )
    return {state_of_area(area): round(min(float(share), 1.0), SHARE_DIGITS) for area, share in pairs if area}


def _covers_nation(published: Published, nation: float, *, plain: bool) -> bool:
    """A download of a few states often has the nation's row, whose remainder is not theirs to take."""
    areas = published.areas
    states = published.select(np.unique(areas[(areas > 0) & (areas < FIRST_TERRITORY)] // 1000) * 1000)
    in_counties = np.bincount(areas // 1000, np.nan_to_num(published.head[:, TOTAL]) * (areas % 1000 > 0))
    in_states = np.fmax(states.head[:, TOTAL], in_counties[states.areas // 1000]).sum()
    signs = states.listed[:, TOTAL].all(), in_states >= nation / 2
    return len(states.areas) >= CONTIGUOUS_STATES or in_states >= nation or (any if plain else all)(signs)


def _unknowns(strata: Strata, held: np.ndarray, nation: float) -> tuple[Unknowns, np.ndarray]:
    """Tie each stratum to its county's total, and to the nearest published total above it.

    That is its state's class, else its state, else the nation, each less the totals below it.
    Also return the area of each total.
    """
    counties, states = strata.counties, strata.states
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
    above = np.where(np.isnan(held), of_state[:, None], of_class.reshape(held.shape))[strata.state_of]
    groups = np.broadcast_to(of_county[:, None], above.shape), above
    unknown = strata.unknown
    known = sum(np.bincount(group[~unknown], strata.least[~unknown], len(totals)) for group in groups)
    left = np.nan_to_num(totals - known)
    return Unknowns(
        strata.least[unknown], strata.most[unknown], (groups[0][unknown], above[unknown]), left
    ), owners


def _solve(unknowns: Unknowns, guess: np.ndarray, county: np.ndarray, room: np.ndarray) -> np.ndarray:
    by_county, above = unknowns.groups
    if np.isfinite(room).any():
        values = fit_below(unknowns, guess, county, room)
    else:
        values = whole_numbers(fit(unknowns, guess), np.where(by_county > 0, by_county, above))
    values = settle(unknowns, np.clip(values, unknowns.least, unknowns.most))
    if (np.abs(unknowns.gaps(values)[:-1]) > TOLERANCE_HEAD).any():
        # Published head outranks the bounds that farm counts set.
        values = settle(
            replace(unknowns, least=np.zeros_like(values), most=np.full_like(values, np.inf)), values
        )
    return values


def _contradiction(tallies: pd.DataFrame, area: int, gap: float) -> TableError:
    rows = tallies[(tallies["area"] == area) & ~tallies["farms"]].sort_values(
        ["low", "high"], ascending=[True, False]
    )
    parts = "size classes" if area % 1000 else "counties or size classes" if area else "states"
    return TableError(
        f"The {tallies['animal'].iloc[0]} counts of {area_name(area)} cannot all be true: its {parts} add up "
        f"to {abs(gap):,.0f} head {'less' if gap > 0 else 'more'} than it has. "
        f"Correct the wrong count, or write (D) for it.\n{show(rows)}"
    )
