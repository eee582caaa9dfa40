"""The baseline and each scenario as places: the half of the formula that does not depend on time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from regional.engine.formula import Places
from regional.engine.rates import list_terms
from regional.herds.herd import Herd
from regional.models import Catalogue
from regional.scenarios.changes import apply_scenario, remaining
from regional.scenarios.rules import Scenario
from regional.vocabulary import BASELINE


@dataclass(frozen=True)
class Case:
    """One herd under one climate. Head in a county with no shape is in the herd, and has no places."""

    scenario: Scenario | None
    herd: Herd
    places: Places

    @property
    def name(self) -> str:
        return self.scenario.name if self.scenario else BASELINE

    @property
    def warming_c(self) -> float:
        return self.scenario.warming_c if self.scenario else 0.0


def make_cases(
    herd: Herd, scenarios: Sequence[Scenario], catalogue: Catalogue, sites_inside: np.ndarray
) -> list[Case]:
    """Return the baseline, and then the scenarios in their order."""
    terms = list_terms(catalogue.emitters)
    cases = [Case(None, herd, _places(herd, catalogue, terms, {}))]
    for scenario in scenarios:
        changed = apply_scenario(scenario, herd, catalogue, sites_inside)
        left = remaining(scenario, changed.rows)
        cases.append(Case(scenario, changed, _places(changed, catalogue, terms, left)))
    return cases


def _places(
    herd: Herd, catalogue: Catalogue, terms: pd.DataFrame, left: Mapping[tuple[str, str], np.ndarray]
) -> Places:
    """`left` is the share that controls leave in each row, by source and pollutant."""
    terms_of_emitter = csr_array((np.ones(len(terms)), (terms["emitter"], terms.index)))
    per_head = (catalogue.places_per_head(herd.rows, herd.large_dairy_share) @ terms_of_emitter).tocoo()
    row, term = per_head.row, per_head.col
    share = np.ones(len(row))
    for (source, pollutant), by_row in left.items():
        controlled = ((terms["source"] == source) & (terms["pollutant"] == pollutant)).to_numpy()[term]
        share[controlled] = by_row[row[controlled]]
    site, head = (herd.rows[name].to_numpy()[row] for name in ("site", "head"))
    places = Places(terms, term, row, site.astype(np.int32), per_head.data * head, share)
    return places.where((site >= 0) & (head > 0))
