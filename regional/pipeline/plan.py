"""What a run works out before it goes through time, and what it keeps from that."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import geopandas as gpd
import numpy as np

from regional.engine.allocation import Allocation
from regional.engine.blocks import Engine, Outputs
from regional.engine.cases import Case, make_cases
from regional.engine.rates import RateRows, SumsByWarming
from regional.engine.steps import Span, Steps
from regional.engine.streaming import in_order
from regional.errors import InputError
from regional.output.folder import folder_names
from regional.output.layouts import file_attributes
from regional.output.record import Fingerprint
from regional.output.series import TimeSeries
from regional.pipeline.inputs import Inputs
from regional.vocabulary import BASELINE


@dataclass(frozen=True)
class Plan:
    inputs: Inputs
    cases: Sequence[Case]  # the baseline first
    folders: Sequence[str]  # one for each case; "" for a run without scenarios
    allocation: Allocation
    counties: gpd.GeoDataFrame  # those in the domain, with their `share_inside`
    series: TimeSeries

    @classmethod
    def of(cls, inputs: Inputs) -> "Plan":
        settings, catalogue = inputs.settings, inputs.catalogue
        folders = [BASELINE, *folder_names(inputs.scenarios)] if inputs.scenarios else [""]
        cases = make_cases(inputs.herd, inputs.scenarios, catalogue, np.unique(inputs.pieces.site))
        _require_animals_inside(inputs)
        allocation = Allocation.of(inputs.pieces, inputs.herd, len(inputs.counties))
        counties = inputs.counties.iloc[allocation.counties].reset_index(drop=True)
        counties["share_inside"] = allocation.inside[allocation.counties]
        series = TimeSeries(
            inputs.grid,
            allocation.cells,
            counties["fips"].tolist(),
            catalogue.animals,
            settings.by_animal,
            Steps.of(inputs.weather.days, settings.step),
            [file_attributes(case.name, inputs.illustration) for case in cases],
        )
        return cls(inputs, cases, folders, allocation, counties, series)

    def engine(self, pool: Executor | None = None) -> Engine:
        """Build the engine, which holds most of a run's memory for as long as it is kept."""
        settings, catalogue = self.inputs.settings, self.inputs.catalogue
        outputs = partial(
            Outputs.of, allocation=self.allocation, animals=catalogue.animals, by_animal=settings.by_animal
        )
        return Engine(
            self.inputs.weather,
            self.allocation.weather_cells,
            settings.wind_exponent,
            RateRows.of(catalogue.emitters, self.cases[0].places.terms),
            list(in_order(pool, outputs, self.cases)),
            self.series.steps.daily,
        )

    def spans(self) -> list[Span]:
        values_in_a_step = self.inputs.grid.size * len(self.series.fields) * len(self.cases)
        return self.series.steps.spans(len(self.allocation.weather_cells), values_in_a_step)


@dataclass(frozen=True)
class Streamed:
    """What is kept of the period once its steps are on disk."""

    by_warming: SumsByWarming
    sums_kg: np.ndarray  # (cases, pollutants, steps, animals)
    fingerprints: list[Fingerprint]
    parts: int = 0  # the number of files in place of emissions.nc


def _require_animals_inside(inputs: Inputs) -> None:
    if not np.isin(inputs.pieces.site, inputs.herd.sites).any():
        covered = (
            "longitudes {0:.1f} to {2:.1f} and latitudes {1:.1f} to {3:.1f}".format(*grid.bounds_degrees)
            for grid in (inputs.weather.grid, inputs.grid)
        )
        raise InputError(
            "No animals lie inside both the weather ({}) and the output grid ({}). "
            "Check --weather, --grid and --states.".format(*covered)
        )
