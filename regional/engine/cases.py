"""The baseline and each scenario as places: the half of the formula that does not depend on the day."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from regional.engine.allocation import Sites
from regional.engine.flows import with_tan, year_flow
from regional.engine.formula import Places
from regional.engine.rates import list_terms
from regional.engine.years import Stretch
from regional.herds.herd import Herd
from regional.models import Catalogue
from regional.nitrogen.tables import Heads, NitrogenTables
from regional.scenarios.changes import apply_scenario, diet_factor, remaining, spread_by
from regional.scenarios.rules import Scenario
from regional.vocabulary import BASELINE


@dataclass(frozen=True)
class Case:
    """One herd under one climate. Head in a county with no shape is in the herd, and has no places.

    `places` are animal places. With the flow, `heads` has what it needs to know of each row, and
    `usual_heads` the same before any measure. The measures are controls, diets and changes in spreading.
    """

    scenario: Scenario | None
    herd: Herd
    places: Places
    heads: Heads | None = None
    usual_heads: Heads | None = None

    @property
    def name(self) -> str:
        return self.scenario.name if self.scenario else BASELINE

    @property
    def warming_c(self) -> float:
        return self.scenario.warming_c if self.scenario else 0.0

    def places_in(self, stretch: Stretch) -> Places:
        """Return what the rates multiply: animal places for models, and kg of TAN for the flow's sources."""
        if self.heads is None:
            return self.places
        head, annual = self.herd.rows["head"].to_numpy(), stretch.annual[self.warming_c]
        return with_tan(self.places, self.heads, year_flow(self.places, head, self.heads, annual))

    def with_measures(self, measures: Scenario | None) -> "Case":
        """Return the same herd under these measures alone."""
        places, rows, heads = self.places, self.herd.rows, self.usual_heads
        terms, share = places.terms, np.ones(len(places.row))

        def scale(chosen: pd.Series, by_row: np.ndarray) -> None:
            lines = chosen.to_numpy()[places.term]
            share[lines] *= by_row[places.row[lines]]

        for (source, pollutant), left in remaining(measures, rows).items() if measures else ():
            scale((terms["source"] == source) & (terms["pollutant"] == pollutant), left)
        if measures and measures.diet:
            diet = diet_factor(measures, rows)
            # The flow's own sources follow the excretion. That would take their VOC along, so it is put back.
            scale(~terms["by_flow"] & (terms["pollutant"] == "nh3"), diet)
            scale(terms["by_flow"] & (terms["pollutant"] == "voc"), 1 / diet)
            if heads:
                heads = replace(
                    heads, excreta=replace(heads.excreta, nitrogen_kg=heads.excreta.nitrogen_kg * diet)
                )
        if measures and heads:
            heads = replace(heads, methods=spread_by(measures, rows, heads.methods))
        return replace(self, places=replace(places, remaining=share), heads=heads)


def make_cases(
    herd: Herd,
    scenarios: Sequence[Scenario],
    catalogue: Catalogue,
    sites: Sites,
    nitrogen: NitrogenTables | None = None,
) -> list[Case]:
    """Return the baseline, and then the scenarios in their order."""
    terms = list_terms(catalogue, nitrogen.sources if nitrogen else ())

    def case_of(own: Herd) -> Case:
        rows = own.rows
        heads = nitrogen.of_heads(rows["archetype"], sites.county[rows["site"]]) if nitrogen else None
        return Case(None, own, _places(own, catalogue, terms, sites), heads, heads)

    cases = [case_of(herd)]
    for scenario in scenarios:
        own = apply_scenario(scenario, herd, catalogue, np.flatnonzero(sites.inside))
        case = case_of(own) if scenario.herd or scenario.convert else cases[0]
        cases.append(replace(case, scenario=scenario, herd=own).with_measures(scenario))
    return cases


def _places(herd: Herd, catalogue: Catalogue, terms: pd.DataFrame, sites: Sites) -> Places:
    rows, modelled, by_flow = herd.rows, terms[~terms["by_flow"]], terms[terms["by_flow"]]
    per_head = catalogue.places_per_head(rows, herd.large_dairy_share)
    per_head @= _ones(modelled["emitter"], modelled.index, (len(catalogue.emitters), len(terms)))
    if len(by_flow):
        code, names = pd.factorize(rows["archetype"].astype(str))
        by_flow = by_flow[by_flow["archetype"].isin(names)]
        of_archetype = _ones(names.get_indexer(by_flow["archetype"]), by_flow.index, (len(names), len(terms)))
        per_head += of_archetype[code]
    lines = per_head.tocoo()
    site, head = (rows[name].to_numpy()[lines.row] for name in ("site", "head"))
    places = Places(terms, lines.col, lines.row, site.astype(np.int32), lines.data * head, np.ones(len(site)))
    places = places.where((site >= 0) & (head > 0))
    for stage, field in sites.fields.items():
        moved = terms.index.isin(by_flow.index[by_flow["stage"] == stage])[places.term]
        farm = places.site[moved]
        # The manure of the head inside the domain goes to the part of its fields that is inside.
        places.amount[moved] *= sites.inside[farm] / np.where(sites.inside > 0, sites.inside, 1)[field[farm]]
        places.site[moved] = field[farm]
    return places


def _ones(rows: Sequence[int], columns: Sequence[int], shape: tuple[int, int]) -> csr_array:
    return csr_array((np.ones(len(rows)), (rows, columns)), shape)
