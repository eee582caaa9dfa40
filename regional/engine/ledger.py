"""A case's kg over the period, still traceable to each row of its herd.

County totals, the factors that a comparison reads, and uncertainty are all sums over its lines.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.sparse import eye_array

from regional.engine.allocation import Zones
from regional.engine.cases import Case
from regional.engine.formula import Formula, Places


@dataclass(frozen=True)
class Ledger:
    """What lies inside the domain. A row that lies partly inside has that part of its head and places.

    rows    those of the herd, and `county`, a position among the counties in the domain
    rates   (rate rows, sites): kg per place over the period
    kg      one value for each line of `places`, after controls
    """

    rows: pd.DataFrame
    places: Places
    rates: np.ndarray
    kg: np.ndarray

    @classmethod
    def of(cls, case: Case, inside: np.ndarray, county: np.ndarray, rates: np.ndarray) -> "Ledger":
        """`inside` is the share of each site that is inside the domain, and `county` its county."""
        site = case.herd.rows["site"].to_numpy()
        kept = (site >= 0) & (inside[site] > 0)
        rows = case.herd.rows[kept].reset_index(drop=True)
        rows = rows.assign(head=rows["head"] * inside[site[kept]], county=county[site[kept]])
        places = case.places.where(kept[case.places.row])
        places = replace(
            places, row=(kept.cumsum() - 1)[places.row], amount=places.amount * inside[places.site]
        )
        # Each line is a group of its own, and each site has its own mean weather.
        lines, sites = len(places.row), Zones.whole(eye_array(len(inside), format="csr"))
        kg = Formula.of(places, sites, np.arange(lines), lines).emit_by_group(rates)
        return cls(rows, places, rates, kg)

    def by_term(self, values: np.ndarray, group: np.ndarray, groups: int) -> np.ndarray:
        """Sum a value of each line into (groups, terms). `group` has a value for each row."""
        terms = len(self.places.terms)
        position = group[self.places.row].astype(np.int64) * terms + self.places.term
        return np.bincount(position, values, groups * terms).astype(float).reshape(groups, terms)
