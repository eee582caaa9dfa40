"""One date for each count, where NASS's surveys give several in a year."""

import numpy as np
import pandas as pd

from census.geography.codes import OTHER_COUNTIES, OTHER_STATES
from census.wording import listed

# The dates in the season of the census's 31 December, the nearest first. "" is a table without dates.
WINTER = ("", "END OF DEC", "FIRST OF JAN", "FIRST OF DEC")
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


def of_one_period(tallies: pd.DataFrame, warnings: list[str]) -> pd.DataFrame:
    """Keep each count of one year's tallies on its best date, and add to `warnings`. No count is lost.

    The best is one on which the animal's counties are counted, so that they fit their totals. Next comes the
    order of WINTER, and then the latest month. A total that is withheld gives way to one that is not.
    """
    periods = sorted(set(tallies["period"].unique()) - {""}, key=_rank)
    if len(periods) < 2 and set(periods) <= set(WINTER):
        return tallies
    animal, area, period = tallies["animal"], tallies["area"], tallies["period"].astype(str)
    dated = period != ""
    level = ((area > 0).astype(int) + (area % 1000 > 0)) * dated
    finest = level.groupby([animal, period]).transform("max") == level.groupby(animal).transform("max")
    withheld = tallies["value"].isna() & (area % 1000 == 0)
    rank = period.map({name: place for place, name in enumerate(periods)})
    rank += len(periods) * (~finest + 2 * withheld)
    count = [tallies[name] for name in ("animal", "area", "low", "high", "farms", "district")]
    taken = ~dated | (rank == rank.groupby(count).transform("min"))
    # A county of one date may be among the other counties of the next, so such a state keeps to one date.
    state = [animal, area // 1000]
    has_others = (taken & (area % 1000 == OTHER_COUNTIES)).groupby(state).transform("any")
    county = dated & (area % 1000 > 0)
    taken &= ~(county & has_others) | (rank == rank.where(county).groupby(state).transform("min"))
    # Which states are the others differs from date to date.
    named = area != OTHER_STATES
    taken &= named | (taken & named).groupby([animal, period]).transform("any")
    choices = []
    for name, own in period[taken & dated].groupby(animal):
        if period[dated & (animal == name)].nunique() > 1:
            choices.append(f"{name} on {' or '.join(own.unique())}")
        if other := [each for each in own.unique() if each not in WINTER]:
            warnings.append(
                f"{listed(tallies['label'][own.index].unique(), 3)}: {name} is counted on {listed(other)}, "
                "in another season than the census's."
            )
    if choices:
        labels = listed(tallies["label"][dated].unique(), 3)
        warnings.append(f"{labels}: of several dates, the counts are those of {listed(choices)}.")
    return tallies[taken]


def _rank(period: str) -> tuple[float, int, str]:
    month = MONTHS.index(period[-3:]) if period[-3:] in MONTHS else -1
    return WINTER.index(period) if period in WINTER else np.inf, -month, period
