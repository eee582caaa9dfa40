"""The baseline and each scenario as places: the half of the formula that does not depend on time."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regional.herds.herd import Herd
from regional.inputs import Inputs
from regional.output.staging import BASELINE
from regional.running.placing import sum_by
from regional.scenarios.changes import Scenario, apply_scenario, folder_names, remaining


@dataclass(frozen=True)
class Case:
    """One herd under one climate. `folder` is "" for a run without scenarios."""

    folder: str
    scenario: Scenario | None
    herd: Herd
    terms: pd.DataFrame
    row_places: np.ndarray  # (rows, emitters)
    remaining: Mapping[tuple[str, str], np.ndarray]  # (rows,) for each controlled source and pollutant
    places: np.ndarray  # (sites, terms)
    controlled: np.ndarray  # (sites, terms): places times the share that controls leave

    @property
    def name(self) -> str:
        return self.scenario.name if self.scenario else BASELINE

    @property
    def warming_c(self) -> float:
        return self.scenario.warming_c if self.scenario else 0.0

    def loads(self, pollutant: str, animal: str | None = None) -> np.ndarray:
        """Return (sites, layers): what to multiply each layer of rates by, to get kg of `pollutant`."""
        wanted = self.terms["pollutant"].to_numpy() == pollutant
        if animal is not None:
            wanted &= self.terms["animal"].to_numpy() == animal
        layer = self.terms["layer"].to_numpy()
        scaled = self.controlled[:, wanted] * self.terms["scale"].to_numpy()[wanted]
        return sum_by(layer[wanted], layer.max() + 1, scaled.T).T


def make_cases(inputs: Inputs, terms: pd.DataFrame) -> list[Case]:
    """Return the baseline, and then the scenarios in their order."""
    cases = [_case(inputs, terms, BASELINE if inputs.scenarios else "", None)]
    for scenario, folder in zip(inputs.scenarios, folder_names(inputs.scenarios), strict=True):
        cases.append(_case(inputs, terms, folder, scenario))
    return cases


def _case(inputs: Inputs, terms: pd.DataFrame, folder: str, scenario: Scenario | None) -> Case:
    herd = inputs.herd
    if scenario:
        herd = apply_scenario(scenario, herd, inputs.catalogue, np.unique(inputs.pieces.site))
    left = remaining(scenario, herd.rows) if scenario else {}
    row_places = inputs.catalogue.places_per_head(herd.rows, inputs.census.large_dairy_share)
    row_places *= herd.rows["head"].to_numpy()[:, None]
    site, sites = herd.rows["site"].to_numpy(), len(inputs.counties) + len(herd.points)
    places = sum_by(site, sites, row_places)[:, terms["emitter"]]
    controlled = places.copy()
    for term, emitter, *pair in terms[["emitter", "source", "pollutant"]].itertuples():
        if (share := left.get((pair[0], pair[1]))) is not None:
            controlled[:, term] = sum_by(site, sites, row_places[:, emitter] * share)
    return Case(folder, scenario, herd, terms, row_places, left, places, controlled)
