"""The share of big dairies' cows that are on farms of 1,000 or more, which only states publish."""

import numpy as np
import pandas as pd

from census.geography.states import STATE_OF_CODE
from census.withheld.filling import Filling

BIG_HEAD, LARGE_HEAD = 500, 1000
DIGITS = 6


def large_dairy_share(filling: Filling, records: pd.DataFrame) -> dict[str, float]:
    """Return, by state, the share of cows on farms of 500 or more that are on farms of 1,000 or more."""
    states = filling.cells.states
    big = filling.cells.by_state(filling.head)[:, states.low >= BIG_HEAD].sum(axis=1)
    parts = states.innermost() & (states.low >= BIG_HEAD)
    lower, upper = parts & (states.high < LARGE_HEAD), parts & (states.low >= LARGE_HEAD)
    least, most = states.bounds()
    # Where no county has sizes, the state's own classes say how many cows the big farms have.
    direct = np.where(states.listed & (states.low == BIG_HEAD) & np.isinf(states.high), states.head, 0).sum(
        axis=1
    )
    big = np.where(big > 0, big, direct)
    below = np.sqrt(least * np.where(lower, most, 0)).sum(axis=1)
    above = np.where(upper, least, 0).sum(axis=1), np.where(upper, most, 0).sum(axis=1)
    told = parts.any(axis=1) & (parts == (lower | upper)).all(axis=1) & (big > 0) & np.isfinite(below)
    shares = np.clip(big - below, *above)[told] / big[told]
    given = records.dropna(subset="large_dairy_share")
    pairs = zip(
        np.r_[states.areas[told], given["area"]], np.r_[shares, given["large_dairy_share"]], strict=True
    )
    return {
        STATE_OF_CODE[f"{area // 1000:02d}"]: round(min(float(share), 1.0), DIGITS)
        for area, share in pairs
        if area
    }
