"""How head is taken to be spread over farm sizes, where the census does not say."""

from functools import cache

import numpy as np
import pandas as pd

from regional.data import read_rows

# Assumed. In an open top class, each sixteenfold step in size halves the head on larger farms.
# That puts 84 % of the cows on farms of 500 or more on farms of 1,000 or more.
TAIL_EXPONENT = 0.25


@cache
def default_shares() -> dict[str, list[tuple[float, float]]]:
    """Return each animal's (farm_head_min, share of head), for classes that adjoin and end in an open one."""
    classes: dict[str, list[tuple[float, float]]] = {}
    for row in read_rows("farm_size_shares"):
        classes.setdefault(row["animal"], []).append((float(row["farm_head_min"]), float(row["share"])))
    return classes


def share_from(animal: str, farm_head: np.ndarray) -> np.ndarray:
    """Return the share of head on farms of at least `farm_head`, which runs from 1 to infinity.

    Inside a closed class, head is even over the logarithm of size.
    """
    starts, shares = np.transpose(default_shares().get(animal, [(1, 1)]))
    closed = np.interp(np.log(farm_head), np.log(starts), shares[::-1].cumsum()[::-1])
    return closed * np.minimum(starts[-1] / farm_head, 1) ** TAIL_EXPONENT


def size_range(rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's smallest farm size and the first size past its class: 1 and infinity if unknown."""
    start = np.fmax(rows["farm_head_min"].to_numpy(float), 1)
    stop = np.nan_to_num(rows["farm_head_max"].to_numpy(float) + 1, nan=np.inf, posinf=np.inf)
    return start, np.maximum(stop, start + 1)


def size_label(start: float, stop: float) -> str:
    """Put a range from `size_range` into words."""
    if np.isfinite(stop):
        return f"{start:,.0f} to {stop - 1:,.0f} head"
    return f"{start:,.0f} head or more" if start > 1 else "any size"
