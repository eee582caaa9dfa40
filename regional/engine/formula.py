"""The one formula, for the days of a run, its totals, its guards, its uncertainty and its comparisons:

    emission(zone, step) = sum over structures of places(structure, zone) x rate(structure, weather, step)

Places do not depend on the day, so they become sparse matrices once. Rates do not depend on the census. They
are an array on (rate rows, weather cells, steps), and the sum over structures is a matrix product.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, vstack

from regional.engine.allocation import Zones
from regional.vocabulary import POLLUTANTS

# kg by pollutant, each on (groups, zones, steps).
Masses = Mapping[str, np.ndarray]


@dataclass(frozen=True)
class Places:
    """What rates multiply. The arrays have one line for each row of a herd and each term that it has."""

    terms: pd.DataFrame  # as `list_terms` gives them
    term: np.ndarray
    row: np.ndarray
    site: np.ndarray
    amount: np.ndarray  # in the unit that the term's rate is per: animal places, or kg of TAN
    remaining: np.ndarray  # the share of the emission that controls leave

    def where(self, chosen: np.ndarray) -> "Places":
        if chosen.dtype == bool and chosen.all():
            return self
        lines = ("term", "row", "site", "amount", "remaining")
        return replace(self, **{name: getattr(self, name)[chosen] for name in lines})

    def of_terms(self, chosen: ArrayLike) -> "Places":
        """Keep the lines of some terms. `chosen` has a value for each term."""
        return self.where(np.asarray(chosen)[self.term])

    def nh3(self) -> "Places":
        return self.of_terms(self.terms["pollutant"] == "nh3")

    def position(self, column: str, names: Sequence[str]) -> np.ndarray:
        """Return where in `names` each line's animal, pollutant or other `column` of its term stands."""
        return pd.Index(names).get_indexer(self.terms[column])[self.term]

    def emit_by_line(self, rates: np.ndarray) -> np.ndarray:
        """Multiply each line by the rate at its site. `rates` are on (rate rows, sites)."""
        rate_row, weight = self.weights()
        return weight * rates[rate_row, self.site]

    def weights(self) -> tuple[np.ndarray, np.ndarray]:
        """Return each line's row of rates, and what that row is multiplied by."""
        rate_row, scale = (self.terms[name].to_numpy()[self.term] for name in ("rate_row", "scale"))
        return rate_row, self.amount * self.remaining * scale

    def by_site(self, sites: int) -> "SitePlaces":
        """Add up the lines of each term at each site."""
        position, terms = self.term.astype(np.int64) * sites + self.site, len(self.terms)
        sums = np.bincount(position, self.amount * self.remaining, terms * sites).reshape(terms, sites)
        return SitePlaces(self.terms, sums * self.terms[["scale"]].to_numpy())


@dataclass(frozen=True)
class SitePlaces:
    """What each term's row of rates is multiplied by at each site, on (terms, sites)."""

    terms: pd.DataFrame
    weights: np.ndarray


@dataclass(frozen=True)
class Formula:
    """Each pollutant's places, as a float32 matrix on (groups x zones, rate rows x weather cells)."""

    matrices: Mapping[str, csr_array]
    groups: int
    onward: csr_array | None  # as the zones have it

    @classmethod
    def of(
        cls,
        places: SitePlaces,
        zones: Zones,
        by: str | None = None,
        groups: Sequence[str] = ("all",),
        pollutants: Sequence[str] = POLLUTANTS,
    ) -> "Formula":
        """Spread places from their sites over `zones`, in `groups` of the terms' column `by`, or in one."""
        terms, shares = places.terms, zones.shares.astype(np.float32)
        pollutant, rate_row = terms["pollutant"].to_numpy(), terms["rate_row"].to_numpy()
        group = pd.Index(groups).get_indexer(terms[by]) if by else np.zeros(len(terms))
        shape = (zones.count, (int(rate_row.max()) + 1) * zones.weather_cells)
        index = np.int32 if shape[1] < 2**31 else np.int64  # 32 bits save a third of the memory
        weather_cell, starts = zones.weather_cell.astype(index), zones.starts

        def matrix(chosen: np.ndarray) -> csr_array:
            if not chosen.any():
                return csr_array(shape, dtype=np.float32)
            rows, row = np.unique(rate_row[chosen].astype(index), return_inverse=True)
            by_row = np.eye(len(rows))[:, row] @ places.weights[chosen]
            spread = shares @ csr_array(by_row.T.astype(np.float32))  # (pairs, rows)
            columns = (rows * zones.weather_cells)[spread.indices] + weather_cell.repeat(
                np.diff(spread.indptr)
            )
            return csr_array((spread.data, columns, spread.indptr[starts]), shape)

        matrices = {
            name: vstack([matrix((pollutant == name) & (group == number)) for number in range(len(groups))])
            for name in pollutants
        }
        return cls(matrices, len(groups), zones.onward)

    def emit(self, rates: np.ndarray) -> Masses:
        """Multiply places by `rates`, which are on (rate rows, weather cells) and perhaps steps."""
        flat = rates.reshape(rates.shape[0] * rates.shape[1], -1).astype(np.float32, copy=False)

        def kg(matrix: csr_array) -> np.ndarray:
            by_group = (matrix @ flat).reshape(self.groups, -1, flat.shape[1])
            return by_group if self.onward is None else np.stack([self.onward @ each for each in by_group])

        return with_pm_in_order({name: kg(matrix) for name, matrix in self.matrices.items()})


def with_pm_in_order(kg: Masses) -> Masses:
    """The rates are in order, but equal sums of them may round apart. Mend that in place."""
    if "pm10" in kg:
        np.minimum(kg["pm25"], kg["pm10"], out=kg["pm25"])
        np.maximum(kg["tsp"], kg["pm10"], out=kg["tsp"])
    return kg
