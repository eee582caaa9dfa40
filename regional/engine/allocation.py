"""Where a run's sites lie: in which cells and counties, and under which weather.

A site is a county or a facility. A piece is the part of a site in one output cell and one weather cell.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from grids.allocation.pieces import Pieces
from regional.herds.herd import Herd


@dataclass(frozen=True)
class Zones:
    """Areas to sum emissions over, such as cells or counties, paired with the weather cells in them."""

    shares: csr_array  # (pairs, sites): the share of each site that lies in the pair
    zone: np.ndarray  # (pairs,)
    weather_cell: np.ndarray  # (pairs,)
    count: int
    weather_cells: int

    @classmethod
    def of(cls, zone: np.ndarray, count: int, weather_cell: np.ndarray, shares: csr_array) -> "Zones":
        """`zone` and `weather_cell` have one value, and `shares` one row, for each piece."""
        cells = int(weather_cell.max()) + 1
        pairs, pair = np.unique(zone.astype(np.int64) * cells + weather_cell, return_inverse=True)
        return cls(sum_by(pair, len(pairs), shares), pairs // cells, pairs % cells, count, cells)

    @classmethod
    def whole(cls, shares: csr_array) -> "Zones":
        """One zone, from the share of each site in each weather cell, on (weather cells, sites)."""
        cells = shares.shape[0]
        return cls(shares, np.zeros(cells, int), np.arange(cells), 1, cells)

    @property
    def sites(self) -> int:
        return self.shares.shape[1]


@dataclass(frozen=True)
class Allocation:
    """The pieces of the sites that have animals."""

    weather_cells: np.ndarray  # those in use, as the weather numbers them
    cells: np.ndarray  # the output cells in use
    counties: np.ndarray  # the sites that are counties in the domain, whole or in part
    inside: np.ndarray  # (sites,) the share inside the domain
    county: np.ndarray  # (sites,) the position in `counties`, or -1
    to_cells: Zones
    to_counties: Zones
    to_domain: Zones

    @classmethod
    def of(cls, pieces: Pieces, herd: Herd, counties: int) -> "Allocation":
        """The sites are so many `counties`, and then the herd's facilities."""
        site_county = np.concatenate([np.arange(counties), herd.point_county]).astype(int)
        sites = len(site_county)
        inside = np.bincount(pieces.site, pieces.share, sites)
        inside[inside > 1 - 1e-9] = 1
        in_domain = np.isin(np.arange(sites), site_county[inside > 0])
        county = np.where(in_domain, np.cumsum(in_domain) - 1, -1)[site_county]

        used = np.isin(pieces.site, herd.sites)
        site, share = pieces.site[used], pieces.share[used]
        weather_cells, weather_cell = np.unique(pieces.weather_cell[used], return_inverse=True)
        cells, cell = np.unique(pieces.cell[used], return_inverse=True)
        shares = csr_array((share, (np.arange(len(site)), site)), shape=(len(site), sites))
        return cls(
            weather_cells,
            cells,
            np.flatnonzero(in_domain),
            inside,
            county,
            Zones.of(cell, len(cells), weather_cell, shares),
            Zones.of(county[site], int(in_domain.sum()), weather_cell, shares),
            Zones.whole(sum_by(weather_cell, len(weather_cells), shares)),
        )

    def share_inside(self, site: np.ndarray) -> np.ndarray:
        """Return the share of these sites that is inside the domain. A county with no shape is site -1."""
        return np.append(self.inside, 0)[site]

    def mean_by_site(self, values: np.ndarray) -> np.ndarray:
        """Average (rows, weather cells) over the part of each site that is inside, as (rows, sites)."""
        return values @ self.to_domain.shares / np.where(self.inside > 0, self.inside, 1)


def sum_by(group: np.ndarray, groups: int, values: np.ndarray) -> np.ndarray:
    """Sum the rows of `values` into `groups` rows. A row whose group is -1 is left out."""
    rows = np.flatnonzero(group >= 0)
    return csr_array((np.ones(len(rows)), (group[rows], rows)), shape=(groups, len(group))) @ values
