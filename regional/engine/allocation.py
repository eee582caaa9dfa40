"""Where a run's sites lie: in which cells and counties, and under which weather.

A site is a county, a facility, or a county's fields or pastures.
A piece is the part of a site in one output cell and one weather cell.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from grids.allocation.pieces import Pieces
from regional.herds.herd import Herd

STRIP_CELLS = 16


@dataclass(frozen=True)
class Zones:
    """Areas to sum emissions over, such as cells or counties, paired with the weather cells in them."""

    shares: csr_array  # (pairs, sites): the share of each site that lies in the pair
    zone: np.ndarray  # (pairs,), ascending
    weather_cell: np.ndarray  # (pairs,)
    count: int
    weather_cells: int
    onward: csr_array | None = None  # (final zones, count): the share of each zone that goes to each of those

    @classmethod
    def of(cls, zone: np.ndarray, count: int, weather_cell: np.ndarray, shares: csr_array) -> "Zones":
        """`zone` and `weather_cell` have one value, and `shares` one row, for each piece."""
        cells = int(weather_cell.max()) + 1
        pairs, pair = np.unique(zone.astype(np.int64) * cells + weather_cell, return_inverse=True)
        return cls(sum_by(pair, len(pairs), shares), pairs // cells, pairs % cells, count, cells)

    @classmethod
    def of_any_size(
        cls, zone: np.ndarray, count: int, weather_cell: np.ndarray, shares: csr_array
    ) -> "Zones":
        """Do as `of`, for pieces of one site each, and zones that may be far finer than the weather.

        Pieces of one site under one weather cell emit alike. They are then one zone, which is shared onward.
        """
        cells, site = int(weather_cell.max()) + 1, shares.indices
        alike, own = np.unique(site.astype(np.int64) * cells + weather_cell, return_inverse=True)
        if count < 1.5 * len(alike):  # the second product would cost more than it saves
            return cls.of(zone, count, weather_cell, shares)
        each = np.arange(len(alike))
        whole = csr_array((np.ones(len(each)), (each, alike // cells)), (len(each), shares.shape[1]))
        onward = csr_array((shares.data.astype(np.float32), (zone, own)), (count, len(each)))
        return cls(whole, each, alike % cells, len(each), cells, onward)

    @property
    def starts(self) -> np.ndarray:
        """Each zone's first pair, and then the number of pairs."""
        return np.searchsorted(self.zone, np.arange(self.count + 1)).astype(np.int32)


@dataclass(frozen=True)
class Sites:
    """The run's counties, the herd's facilities, and the counties again for each stage with its own land."""

    county: np.ndarray  # each one's position in the run's counties
    inside: np.ndarray  # the share of each that is inside the domain
    fields: Mapping[str, np.ndarray]  # by stage out of doors: the site that gets each site's manure

    @classmethod
    def of(
        cls, pieces: Pieces, herd: Herd, counties: int, outdoors: Sequence[str], own_land: Sequence[str]
    ) -> "Sites":
        """`own_land` are those of the stages `outdoors` that have pieces of their own, in their order."""
        each = np.arange(counties)
        county = np.concatenate([each, herd.point_county, *[each] * len(own_land)]).astype(int)
        inside = np.bincount(pieces.site, pieces.share, len(county))
        inside[inside > 1 - 1e-9] = 1
        # Land that lies wholly outside the domain gives way to the county, and that to the site itself.
        fields = dict.fromkeys(outdoors, np.where(inside[county] > 0, county, np.arange(len(county))))
        for number, stage in enumerate(own_land):
            land = county + len(herd.points) + counties * (number + 1)
            fields[stage] = np.where(inside[land] > 0, land, fields[stage])
        return cls(county, inside, fields)


@dataclass(frozen=True)
class Allocation:
    """The pieces of the sites that have animals or their manure.

    A weather cell whose counties spread manure by different calendars is in use once for each such region.
    """

    weather_cells: np.ndarray  # those in use, as the weather numbers them
    regions: np.ndarray  # one for each of those
    cells: np.ndarray  # the output cells in use
    counties: np.ndarray  # the sites that are counties in the domain, whole or in part
    inside: np.ndarray  # (sites,) the share inside the domain
    county: np.ndarray  # (sites,) the position in `counties`, or -1
    to_cells: Zones
    to_counties: Zones
    to_strips: Zones  # of the domain, each small enough to be summed in float32
    to_weather: csr_array  # (weather cells, sites): the share of each site in each
    moved: np.ndarray  # the sites that take a neighbouring cell's weather, whole or in part

    @classmethod
    def of(cls, pieces: Pieces, sites: Sites, farms: np.ndarray, region: np.ndarray) -> "Allocation":
        """`farms` are the sites that have animals, and `region` has one value for each county."""
        inside, farms = sites.inside, farms[farms >= 0]
        in_domain = np.isin(np.arange(len(region)), sites.county[inside > 0])
        county = np.where(in_domain, np.cumsum(in_domain) - 1, -1)[sites.county]

        fields = (field[farms[inside[farms] > 0]] for field in sites.fields.values())
        used = np.isin(pieces.site, np.concatenate([farms, *fields]))
        site, share, regions = pieces.site[used], pieces.share[used], region.max() + 1
        pairs = pieces.weather_cell[used].astype(np.int64) * regions + region[sites.county[site]]
        weather_cells, weather_cell = np.unique(pairs, return_inverse=True)
        cells, cell = np.unique(pieces.cell[used], return_inverse=True)
        shares = csr_array((share, (np.arange(len(site)), site)), shape=(len(site), len(inside)))
        return cls(
            weather_cells // regions,
            weather_cells % regions,
            cells,
            np.flatnonzero(in_domain),
            inside,
            county,
            Zones.of_any_size(cell, len(cells), weather_cell, shares),
            Zones.of(county[site], int(in_domain.sum()), weather_cell, shares),
            Zones.of(
                weather_cell // STRIP_CELLS, len(weather_cells) // STRIP_CELLS + 1, weather_cell, shares
            ),
            sum_by(weather_cell, len(weather_cells), shares),
            np.intersect1d(site, pieces.moved),
        )

    def share_inside(self, site: np.ndarray) -> np.ndarray:
        """Return the share of these sites that is inside the domain. A county with no shape is site -1."""
        return np.append(self.inside, 0)[site]

    def mean_by_site(self, values: np.ndarray) -> np.ndarray:
        """Average (rows, weather cells) over the part of each site that is inside, as (rows, sites)."""
        means, used = np.zeros((len(values), len(self.inside))), values.any(axis=1)
        means[used] = values[used] @ self.to_weather / np.where(self.inside > 0, self.inside, 1)
        return means


def sum_by(group: np.ndarray, groups: int, values: np.ndarray) -> np.ndarray:
    """Sum the rows of `values` into `groups` rows. A row whose group is -1 is left out."""
    rows = np.flatnonzero(group >= 0)
    return csr_array((np.ones(len(rows)), (group[rows], rows)), shape=(groups, len(group))) @ values
