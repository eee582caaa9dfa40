"""First guesses at unknown strata, from the farm sizes that are published.

The constants were chosen with benchmarks/filling.py on seeds 100 to 123, which it does not report.
"""

import numpy as np

from census.withheld.balancing import Unknowns, fit
from census.withheld.published import TOTAL
from census.withheld.strata import UNSIZED, Strata

# A neighbour's weight is 1 / (1 + (distance / reach)²)², times the root of its farms. The share of farms
# that are commercial, which sets a size where there are no classes, changes faster than big farms' size.
TOP_REACH_KM, UNSIZED_REACH_KM = 80.0, 30.0
# The weight of the mean of all counties, which decides where there is no neighbour.
BACKGROUND_WEIGHT = 0.1
# Sizes are averaged as cube roots: logarithms let backyard flocks rule, and plain means one giant farm.
ROOT = 3
# Without classes, head grows faster than farms: commercial farms cluster, and backyard ones do not.
UNSIZED_POWER = 1.25
# Neighbours count only where this share of the counties in a class is published.
LEAST_KNOWN_SHARE = 0.4
# Assumed, and not fitted: how far an earlier count outweighs the neighbours.
EARLIER_WEIGHT = 0.75
# Fitting cannot move a value that starts on its bound.
MARGIN = 0.05


def first_guess(strata: Strata, centres_km: np.ndarray, earlier_head: np.ndarray) -> np.ndarray:
    """Return the head of every stratum, strictly inside its bounds where it is unknown.

    `centres_km` is (counties, 2) and `earlier_head` (counties,), both NaN where not known.
    """
    unknown = strata.unknown
    farms = np.where(strata.farms > 0, strata.farms, 1)
    guess = np.where(unknown, farms * _usual_sizes(strata), strata.least)
    for column in np.flatnonzero(np.isinf(strata.counties.high) & unknown.any(axis=0)):
        wanted, least = unknown[:, column], np.maximum(strata.least[:, column], 1)
        others = guess.sum(axis=1) - guess[:, column]
        head = np.where(wanted, strata.counties.head[:, TOTAL] - others, strata.least[:, column])
        known = ~np.isnan(head) & (strata.most[:, column] > 0)
        # The few layer counties that are published say less than the states' mean does.
        if known.sum() > LEAST_KNOWN_SHARE * (known | wanted).sum():
            power, reach_km = (UNSIZED_POWER, UNSIZED_REACH_KM) if column == UNSIZED else (1, TOP_REACH_KM)
            scale, places = farms[:, column] ** power, centres_km / reach_km
            sizes = (np.maximum(head, least) / scale)[known]
            nearby = _nearby_size(sizes, farms[known, column], places[known], places[wanted])
            guess[wanted, column] = np.where(known[wanted], head[wanted], nearby * scale[wanted])
        wanted = wanted & ~known
        now, before = (np.maximum(each, least)[wanted] for each in (guess[:, column], earlier_head - others))
        guess[wanted, column] = now * np.nan_to_num(before / now, nan=1) ** EARLIER_WEIGHT
    margin = MARGIN * np.minimum(strata.most - strata.least, np.maximum(strata.least, 1))
    return np.clip(guess, strata.least + margin, strata.most - margin)


def towards(strata: Strata, guess: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Return `guess`, moved within its bounds so that counties have their `expected` head, unless NaN."""
    moving = strata.unknown & ~np.isnan(expected)[:, None]
    least, most, county = strata.least[moving], strata.most[moving], np.nonzero(moving)[0] + 1
    left = np.r_[0, np.nan_to_num(expected) - np.where(moving, 0, strata.least).sum(axis=1)]
    moved = fit(Unknowns(least, most, (county, np.zeros_like(county)), left), guess[moving])
    # Where none are expected, the margin must round to none.
    margin = MARGIN * np.minimum(most - least, np.maximum(least, 0.001))
    guess = guess.copy()
    guess[moving] = np.clip(moved, least + margin, most - margin)
    return guess


def _usual_sizes(strata: Strata) -> np.ndarray:
    """Return each class's published head per farm, with one more farm in the middle of the class."""
    counties, states = strata.counties, strata.states
    head, farms = np.vstack([counties.head, states.head]), np.vstack([counties.farms, states.farms])
    known = ~np.isnan(head) & (farms > 0)
    middle = np.sqrt(counties.low * np.where(np.isinf(counties.high), 4 * counties.low, counties.high))
    return (head.sum(axis=0, where=known) + middle) / (farms.sum(axis=0, where=known) + 1)


def _nearby_size(sizes: np.ndarray, farms: np.ndarray, known: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Return the weighted mean of `sizes` round each wanted place. The places' unit is the reach."""
    roots = sizes ** (1 / ROOT)
    (known_x, known_y), (x, y) = known.T.astype(np.float32, order="C"), wanted.T.astype(np.float32, order="C")
    nearness = np.fmax(1 / (1 + (x[:, None] - known_x) ** 2 + (y[:, None] - known_y) ** 2) ** 2, 0)
    # Not a matrix product, whose last digits depend on the machine.
    sums, weights = (np.einsum("ij,j", nearness, each * np.sqrt(farms)) for each in (roots, 1))
    return ((sums + BACKGROUND_WEIGHT * roots.mean()) / (weights + BACKGROUND_WEIGHT)) ** ROOT
