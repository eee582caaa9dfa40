"""A case's sums over the period: by cell, by county, and of what the guards changed."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from regional.engine.allocation import Allocation, sum_by
from regional.engine.formula import Formula, Masses, Places
from regional.engine.ledger import Ledger
from regional.engine.rates import RateSums
from regional.vocabulary import POLLUTANTS


def kg_by_cell(places: Places, allocation: Allocation, rates: np.ndarray, animals: tuple[str, ...]) -> Masses:
    """Return kg on (animals, cells in use, 1), from the rates' sums."""
    by_site = places.by_site(len(allocation.inside))
    return Formula.of(by_site, allocation.to_cells, "animal", animals).emit(rates)


@dataclass(frozen=True)
class CountyTotals:
    """Head on (counties, animals), and the rest on (counties, terms).

    `rate` is kg per animal place before any measure. For a source of the flow it is 0 without places.
    """

    terms: pd.DataFrame
    animals: tuple[str, ...]
    head: np.ndarray
    places: np.ndarray
    rate: np.ndarray
    kg: np.ndarray

    @classmethod
    def of(
        cls, ledger: Ledger, unmeasured: Ledger, allocation: Allocation, animals: tuple[str, ...]
    ) -> "CountyTotals":
        """`unmeasured` is the ledger of the same herd without its measures."""
        rows, terms, sites = ledger.rows, ledger.places.terms, len(allocation.inside)
        site, names = rows["site"].to_numpy(), pd.Index(animals)

        def by_county(by_site: np.ndarray) -> np.ndarray:
            return sum_by(allocation.county, len(allocation.counties), by_site)

        head = np.zeros((sites, len(animals)))
        np.add.at(head, (site, names.get_indexer(rows["animal"])), rows["head"].to_numpy())
        places = weight = ledger.by_term(ledger.places.amount, site, sites)
        # A term with no places takes the rate of where its animal is or, failing that, where any animal is.
        for other in (head[:, names.get_indexer(terms["animal"])], head.sum(axis=1, keepdims=True)):
            weight = np.where((by_county(weight) > 0)[allocation.county], weight, other)
        rates = ledger.rates.T[:, terms["rate_row"]] * terms["scale"].to_numpy()
        total_weight = by_county(weight)
        mean_rate = by_county(weight * rates) / np.where(total_weight > 0, total_weight, 1)
        county, places = rows["county"].to_numpy(), by_county(places)
        if (by_flow := terms["by_flow"].to_numpy()).any():
            before = unmeasured.by_term(unmeasured.kg, county, len(places))
            mean_rate[:, by_flow] = (before / np.where(places > 0, places, 1))[:, by_flow]
        kg = ledger.by_term(ledger.kg, county, len(places))
        return cls(terms, animals, by_county(head), places, mean_rate, kg)

    def kg_of(self, animal: str, pollutant: str) -> np.ndarray:
        own = (self.terms["animal"] == animal) & (self.terms["pollutant"] == pollutant)
        return self.kg[:, own.to_numpy()].sum(axis=1)


@dataclass(frozen=True)
class GuardTotals:
    """The formula on what guards added to the rates. It counts before controls."""

    terms: pd.DataFrame
    places: csr_array  # (terms, weather cells), and none for the flow's sources
    rate_sums: RateSums

    @classmethod
    def of(cls, places: Places, allocation: Allocation, rate_sums: RateSums) -> "GuardTotals":
        # Guards change only rates that vary, whose scale is 1. A constant factor of 0 still has places.
        terms = places.terms.assign(scale=np.where(places.terms["by_flow"], 0, 1))
        uncontrolled = replace(places, terms=terms, remaining=np.ones(len(places.term)))
        by_site = csr_array(uncontrolled.by_site(len(allocation.inside)).weights)
        return cls(terms, by_site @ allocation.to_weather.T, rate_sums)

    def weather_cells(self) -> np.ndarray:
        """Return the number in which each term has places."""
        return np.diff(self.places.indptr)

    def changes(self, guard: str) -> tuple[int, dict[str, float]]:
        """Return the days that a guard changed, over all terms and weather cells, and the kg added."""
        days, added_kg = 0, dict.fromkeys(POLLUTANTS, 0.0)
        for term, (row, pollutant) in enumerate(
            zip(self.terms["rate_row"], self.terms["pollutant"], strict=True)
        ):
            if (change := self.rate_sums.changes.get((guard, row))) is not None:
                own = self.places[[term]]
                days += int(change[0, own.indices].sum())
                added_kg[pollutant] += float(change[1, own.indices] @ own.data)
        return days, added_kg
