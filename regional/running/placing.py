"""Where a run's animal places are, as sparse matrices that turn rates into emissions.

A site is a county or a facility. A piece is the part of a site in one output cell and one weather cell.
Rates come as layers, each with one value for every weather cell. Layer 0 is 1 kg a day, and carries all
terms that do not depend on the weather; each other term has a layer of its own.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from grids.allocation.pieces import Pieces
from regional.models import Emitter, guard_weather


def list_terms(emitters: Sequence[Emitter]) -> pd.DataFrame:
    """One row for each emitter and pollutant, whose rate is `scale` times its `layer`."""
    one = np.ones((1, 1), np.float32)
    any_weather = guard_weather(one, 50 * one, one, np.ones(1, int), wind_height_m=10, wind_exponent=0)
    rows = []
    for position, emitter in enumerate(emitters):
        rates = emitter.rates(any_weather).kg
        for pollutant, standing in emitter.standing.items():
            varies = pollutant in emitter.varying
            scale = 1.0 if varies else float(rates[pollutant])
            rows.append(
                (position, emitter.key, emitter.animal, emitter.source, pollutant, standing, varies, scale)
            )
    columns = ["emitter", "key", "animal", "source", "pollutant", "standing", "varies", "scale"]
    terms = pd.DataFrame(rows, columns=columns)
    return terms.assign(layer=terms["varies"].cumsum() * terms.pop("varies"))


def sum_by(group: np.ndarray, groups: int, values: np.ndarray) -> np.ndarray:
    """Sum the rows of `values` into `groups` rows. A row whose group is -1 is left out."""
    rows = np.flatnonzero(group >= 0)
    return csr_array((np.ones(len(rows)), (group[rows], rows)), shape=(groups, len(group))) @ values


@dataclass(frozen=True)
class Target:
    """The rows of one output, cells or counties, each paired with the weather cells that reach it."""

    shares: csr_array  # (pairs, sites), the pairs sorted by row
    first_pair: np.ndarray  # (rows + 1,)
    weather_cell: np.ndarray  # (pairs,)
    weather_cells: int

    @classmethod
    def of(cls, row: np.ndarray, rows: int, weather_cell: np.ndarray, site_shares: csr_array) -> "Target":
        """`row` and `weather_cell` have one value, and `site_shares` one row, for each piece."""
        cells = int(weather_cell.max()) + 1
        pairs, pair = np.unique(row.astype(np.int64) * cells + weather_cell, return_inverse=True)
        first_pair = np.searchsorted(pairs // cells, np.arange(rows + 1))
        return cls(sum_by(pair, len(pairs), site_shares), first_pair, (pairs % cells).astype(np.int32), cells)

    def matrix(self, loads: np.ndarray) -> csr_array:
        """Spread (sites, layers) loads into a (rows, layers x weather cells) matrix."""
        layers = np.flatnonzero(loads.any(axis=0)).astype(np.int32)
        values = self.shares.astype(np.float32) @ loads[:, layers].astype(np.float32)
        columns = self.weather_cell[:, None] + layers * np.int32(self.weather_cells)
        starts = (self.first_pair * len(layers)).astype(np.int32)
        shape = (len(starts) - 1, loads.shape[1] * self.weather_cells)
        matrix = csr_array((values.ravel(), columns.ravel(), starts), shape=shape)
        matrix.eliminate_zeros()
        return matrix


@dataclass(frozen=True)
class Placing:
    """The pieces of the sites that have animals, indexed for the engine."""

    weather_cells: np.ndarray  # those in use, as the weather numbers them
    cells: np.ndarray  # the output cells in use
    counties: np.ndarray  # the sites that are counties in the domain, whole or in part
    inside: np.ndarray  # (sites,) the share inside the domain
    county: np.ndarray  # (sites,) the position in `counties`, or -1
    site_weather: csr_array  # (sites, weather cells) shares
    to_cells: Target
    to_counties: Target

    @classmethod
    def of(cls, pieces: Pieces, site_county: np.ndarray, has_animals: np.ndarray) -> "Placing":
        """`site_county` and `has_animals` have one value for each site."""
        sites = len(site_county)
        inside = np.bincount(pieces.site, pieces.share, sites)
        inside[inside > 1 - 1e-9] = 1
        in_domain = np.isin(np.arange(sites), site_county[inside > 0])
        county = np.where(in_domain, np.cumsum(in_domain) - 1, -1)[site_county]

        used = has_animals[pieces.site]
        site, share = pieces.site[used], pieces.share[used]
        weather_cells, weather_cell = np.unique(pieces.weather_cell[used], return_inverse=True)
        cells, cell = np.unique(pieces.cell[used], return_inverse=True)
        site_shares = csr_array((share, (np.arange(len(site)), site)), shape=(len(site), sites))
        return cls(
            weather_cells,
            cells,
            np.flatnonzero(in_domain),
            inside,
            county,
            csr_array((share, (site, weather_cell)), shape=(sites, len(weather_cells))),
            Target.of(cell, len(cells), weather_cell, site_shares),
            Target.of(county[site], int(in_domain.sum()), weather_cell, site_shares),
        )
