"""The unknowns, and the bounds that the published counts set on each.

A stratum is the farms of one size class in one county. Its head is published, or else unknown.
"""

from dataclasses import dataclass, replace

import numpy as np

from census.withheld.published import TOTAL, Published

# Within a state, the made-up county that holds what its listed counties cannot.
REMAINDER = 999
# In a matrix of strata, the column of totals holds the head whose farm size is not known.
UNSIZED = TOTAL


@dataclass(frozen=True)
class Strata:
    """A state's head is the sum of its strata. Matrices are (counties or states, classes)."""

    counties: Published  # no classes overlap, and each state has a REMAINDER
    states: Published
    state_of: np.ndarray  # (counties,) row in `states`
    farms: np.ndarray  # NaN where not known
    least: np.ndarray
    most: np.ndarray
    state_least: np.ndarray  # bounds on the sum of a state's strata in one class
    state_most: np.ndarray

    @property
    def unknown(self) -> np.ndarray:
        """Which strata are left to estimate."""
        return self.least < self.most

    def by_state(self, matrix: np.ndarray) -> np.ndarray:
        """Sum the rows of counties to states."""
        return _by_state(matrix, self.state_of)


def lay_out(published: Published, *, nation_known: bool) -> Strata:
    """Return the strata of one animal."""
    state_areas = np.unique(published.areas[published.areas > 0] // 1000) * 1000
    areas = np.union1d(published.areas[published.areas % 1000 > 0], state_areas + REMAINDER)
    counties, states = published.select(areas).without_overlaps(), published.select(state_areas)
    state_of = np.searchsorted(state_areas, areas // 1000 * 1000)
    least, most = counties.bounds()
    farms = np.where(counties.listed, counties.farms, 0)
    _add_unsized(counties, farms, least, most)

    # A state's class binds only strata of the very same class.
    used = _by_state(most, state_of) > 0
    binding = (
        (used | states.without_overlaps().listed) & ~(used @ published.overlapping) & ~used[:, [UNSIZED]]
    )
    binding[:, TOTAL] = False
    state_least, state_most = _state_bounds(states, _by_state(farms, state_of))
    state_least, state_most = np.where(binding, state_least, 0), np.where(binding, state_most, np.inf)
    strata = Strata(counties, states, state_of, farms, least, most, state_least, state_most)
    return _with_remainders(strata, binding & states.listed, nation_known)


def _by_state(matrix: np.ndarray, state_of: np.ndarray) -> np.ndarray:
    return np.add.reduceat(matrix, np.flatnonzero(np.diff(state_of, prepend=-1)), dtype=float)


def _add_unsized(counties: Published, farms: np.ndarray, least: np.ndarray, most: np.ndarray) -> None:
    """Turn the column of totals into the head that a county's classes leave over."""
    total, spare_farms = counties.head[:, TOTAL], farms[:, TOTAL] - farms[:, 1:].sum(axis=1)
    classes_least, classes_most = least[:, 1:].sum(axis=1), most[:, 1:].sum(axis=1)
    no_other_stratum = (classes_least == classes_most) & (np.isnan(spare_farms) | (classes_most == 0))
    withheld = np.isnan(total) & (most[:, TOTAL] > 0) & no_other_stratum
    needed = counties.listed[:, TOTAL] & ((spare_farms > 0) | (total > classes_most + 1e-6) | withheld)
    farms[:, UNSIZED] = np.where(needed, np.where(spare_farms > 0, spare_farms, np.nan), 0)
    least[:, UNSIZED] = np.nan_to_num(farms[:, UNSIZED])
    most[:, UNSIZED] = np.where(needed, np.inf, 0)

    # A published total that leaves one stratum open gives its value.
    unknown = least < most
    left = (total - np.where(unknown, 0, least).sum(axis=1))[:, None]
    given = unknown & (unknown.sum(axis=1, keepdims=True) == 1) & (least <= left) & (left <= most)
    least[given] = most[given] = np.broadcast_to(left, given.shape)[given]


def _state_bounds(states: Published, county_farms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Bound each class by its own row, and by its parts, which states publish in finer steps."""
    least, most = states.bounds()
    least[np.isnan(states.head)] = 0
    most[np.isnan(states.head)] = np.inf
    parts = states.innermost()[:, :, None] & states.inside
    parts_least, parts_most, parts_farms = (
        np.where(parts, matrix[:, :, None], 0).sum(axis=1) for matrix in (*states.bounds(), states.farms)
    )
    complete = parts.any(axis=1) & (parts_farms == np.where(states.listed, states.farms, county_farms))
    from_parts = np.isnan(states.head)
    return np.where(from_parts, parts_least, least), np.where(from_parts & complete, parts_most, most)


def _with_remainders(strata: Strata, classes: np.ndarray, nation_known: bool) -> Strata:
    """Open the REMAINDER's strata in states whose counties fall short of their farms or head."""
    states, county_total = strata.states, strata.counties.head[:, TOTAL]
    room = strata.by_state(np.where(np.isnan(county_total), strata.most.sum(axis=1), county_total))
    farms, class_room = strata.by_state(strata.farms), strata.by_state(strata.most)
    farms[:, TOTAL] = farms.sum(axis=1)
    spare_farms = states.farms - farms
    total = states.head[:, TOTAL]
    closed = strata.by_state(np.isnan(county_total) & strata.unknown.any(axis=1)) == 0
    short = (spare_farms[:, TOTAL] > 0) | (np.fmax(total, strata.state_least.sum(axis=1)) > room + 1e-6)
    short |= states.listed[:, TOTAL] & np.isnan(total) & closed & nation_known
    opened = classes & (
        (spare_farms > 0) | (strata.state_least > class_room) | (short[:, None] & np.isnan(spare_farms))
    )
    most_in_classes = np.minimum(np.where(opened, np.inf, class_room), strata.state_most).sum(axis=1)
    opened[:, UNSIZED] = short & (~opened.any(axis=1) | (total > most_in_classes))

    rows = strata.counties.areas % 1000 == REMAINDER
    new_farms, least, most = strata.farms.copy(), strata.least.copy(), strata.most.copy()
    new_farms[rows] = np.where(opened, np.where(spare_farms > 0, spare_farms, np.nan), 0)
    least[rows] = np.nan_to_num(new_farms[rows]) * states.low
    most[rows] = np.where(opened, np.where(spare_farms > 0, spare_farms, np.inf) * states.high, 0)
    return replace(strata, farms=new_farms, least=least, most=most)
