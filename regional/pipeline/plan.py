"""What a run works out before it goes through time."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import geopandas as gpd
import numpy as np

from regional.engine.allocation import Allocation, Sites
from regional.engine.blocks import Engine, Field, Outputs
from regional.engine.cases import Case, make_cases
from regional.engine.flows import before_field
from regional.engine.rates import RateRows
from regional.engine.steps import Span, Steps
from regional.engine.streaming import in_order
from regional.engine.years import FirstPass, SiteSums, Stretch
from regional.errors import InputError
from regional.output.folder import folder_names
from regional.output.layouts import file_attributes
from regional.output.series import TimeSeries
from regional.pipeline.inputs import Inputs
from regional.vocabulary import BASELINE, FARM_STAGES, FIELD_STAGES, POLLUTANTS, STAGES


@dataclass(frozen=True)
class Plan:
    inputs: Inputs
    cases: Sequence[Case]  # the baseline first
    folders: Sequence[str]  # one for each case; "" for a run without scenarios
    sites: Sites
    allocation: Allocation
    rate_rows: RateRows
    counties: gpd.GeoDataFrame  # those in the domain, with their `share_inside`
    series: TimeSeries

    @classmethod
    def of(cls, inputs: Inputs) -> "Plan":
        settings, catalogue = inputs.settings, inputs.catalogue
        folders = [BASELINE, *folder_names(inputs.scenarios)] if inputs.scenarios else [""]
        nitrogen, count = inputs.nitrogen, len(inputs.counties)
        outdoors = FIELD_STAGES if nitrogen else ()
        sites = Sites.of(inputs.pieces, inputs.herd, count, outdoors, list(settings.land_classes))
        cases = make_cases(inputs.herd, inputs.scenarios, catalogue, sites, nitrogen)
        _require_animals_inside(inputs)
        region = nitrogen.calendars.region if nitrogen else np.zeros(count, int)
        allocation = Allocation.of(inputs.pieces, sites, inputs.herd.sites, region)
        rate_rows = RateRows.of(
            catalogue.emitters,
            cases[0].places.terms,
            inputs.weather.wind_height_m,
            settings.wind_exponent,
            nitrogen.calendars.of(allocation.regions) if nitrogen else None,
        )
        counties = inputs.counties.iloc[allocation.counties].reset_index(drop=True)
        counties["share_inside"] = allocation.inside[allocation.counties]
        series = TimeSeries(
            inputs.grid,
            allocation.cells,
            counties["fips"].tolist(),
            catalogue.animals,
            _fields(inputs),
            Steps.of(inputs.weather.days, settings.step),
            [file_attributes(case.name, catalogue.scope, inputs.illustration) for case in cases],
        )
        return cls(inputs, cases, folders, sites, allocation, rate_rows, counties, series)

    def stretches(
        self, sum_months: Callable[[FirstPass, Sequence[Span]], Iterable[SiteSums]]
    ) -> list[Stretch]:
        """Return the whole period or, after a first pass over the weather, each of its years."""
        weather, terms = self.inputs.weather, self.cases[0].places.terms
        if self.inputs.nitrogen is None:
            return [Stretch(slice(0, len(weather.days)), weather.days)]
        rate_rows = self.rate_rows.nh3_only(terms.loc[before_field(terms), "rate_row"])
        warmings = [case.warming_c for case in self.cases]
        first_pass = FirstPass(weather.whole_years(), self.allocation, rate_rows, warmings)
        return list(first_pass.stretches(weather.days, partial(sum_months, first_pass)))

    def engine(self, stretch: Stretch, pool: Executor | None = None) -> Engine:
        """Build the engine, which holds most of a run's memory for as long as it is kept."""
        allocation, series = self.allocation, self.series

        def outputs(case: Case) -> Outputs:
            return Outputs.of(
                case.places_in(stretch), case.warming_c, allocation, series.animals, series.fields
            )

        cases = list(in_order(pool, outputs, self.cases))
        return Engine(
            self.inputs.weather, allocation.weather_cells, self.rate_rows, cases, series.steps.daily
        )

    def spans(self, stretch: Stretch) -> list[Span]:
        values_in_a_step = self.inputs.grid.size * len(self.series.fields) * len(self.cases)
        return self.series.steps.spans(len(self.allocation.weather_cells), values_in_a_step, stretch.days)


def _fields(inputs: Inputs) -> list[Field]:
    settings, catalogue = inputs.settings, inputs.catalogue
    animals = (None, *catalogue.animals) if settings.by_animal else (None,)
    fields = [Field(pollutant, animal) for animal in animals for pollutant in POLLUTANTS]
    stages = STAGES if inputs.nitrogen else FARM_STAGES
    return fields + [Field("nh3", stage=stage) for stage in stages if settings.by_stage]


def _require_animals_inside(inputs: Inputs) -> None:
    if (inputs.herd.sites < 0).all():
        raise InputError(
            "None of the census's head is in a county that has a shape. If it holds only state totals, add "
            "the counties to --census. To scale a census to those totals, give them as --totals."
        )
    if not np.isin(inputs.pieces.site, inputs.herd.sites).any():
        covered = (
            "longitudes {0:.1f} to {2:.1f} and latitudes {1:.1f} to {3:.1f}".format(*grid.bounds_degrees)
            for grid in (inputs.weather.grid, inputs.grid)
        )
        raise InputError(
            "No animals lie inside both the weather ({}) and the output grid ({}). "
            "Check --weather, --grid and --states.".format(*covered)
        )
