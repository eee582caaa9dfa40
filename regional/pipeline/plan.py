"""What a run works out before it goes through time."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import geopandas as gpd
import numpy as np

from regional.engine.allocation import Allocation, Sites
from regional.engine.blocks import Block, Engine, Series
from regional.engine.cases import Case, make_cases
from regional.engine.flows import before_field
from regional.engine.formula import SitePlaces
from regional.engine.outputs import InCounties, OnGrid
from regional.engine.rates import RateRows, SumsByWarming
from regional.engine.steps import Part, Steps, cut_days
from regional.engine.streaming import Store, in_order, stream
from regional.engine.years import FirstPass, SiteSums, Stretch
from regional.errors import InputError
from regional.output.folder import folder_names
from regional.output.layouts import file_attributes
from regional.output.series import COUNTIES, GRID, TimeSeries
from regional.pipeline.inputs import Inputs
from regional.vocabulary import BASELINE, FIELD_STAGES, POLLUTANTS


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
        steps, county_steps = (Steps.of(inputs.weather.days, each) for each in settings.steps)
        series = TimeSeries(
            inputs.grid,
            allocation.cells,
            counties["fips"].tolist(),
            catalogue.animals,
            inputs.fields,
            steps,
            county_steps,
            [file_attributes(case.name, catalogue.scope, inputs.illustration) for case in cases],
        )
        return cls(inputs, cases, folders, sites, allocation, rate_rows, counties, series)

    def stretches(
        self, sum_parts: Callable[[FirstPass, Sequence[Part]], Iterable[SiteSums]]
    ) -> list[Stretch]:
        """Return the whole period or, after a first pass over the weather, each of its years."""
        weather, terms = self.inputs.weather, self.cases[0].places.terms
        if self.inputs.nitrogen is None:
            return [Stretch(slice(0, len(weather.days)), weather.days)]
        rate_rows = self.rate_rows.nh3_only(terms.loc[before_field(terms), "rate_row"])
        cut_at = self.inputs.settings.steps
        first_pass = FirstPass(weather.whole_years(), self.allocation, rate_rows, self.warmings, cut_at)
        return list(first_pass.stretches(weather.days, partial(sum_parts, first_pass)))

    @property
    def warmings(self) -> list[float]:
        return [case.warming_c for case in self.cases]

    def parts(self, stretch: Stretch) -> list[Part]:
        cells, series = len(self.allocation.weather_cells), self.series
        on_grid = len(series.cells) * len(series.fields) * series.steps.daily
        in_counties = len(series.fips) * len(series.animals) * len(POLLUTANTS) * series.county_steps.daily
        # One case's results at a time, beside the packed ones of all.
        values_a_day = cells * self.rate_rows.count + (on_grid + in_counties) * (1 + len(self.cases))
        return cut_days(stretch.days, (series.steps, series.county_steps), cells, values_a_day)

    def engine(self, stretch: Stretch, pool: Executor) -> Engine:
        daily = self._series_in(stretch, pool, daily=True)
        return Engine(
            self.inputs.weather, self.allocation.weather_cells, self.rate_rows, self.warmings, daily
        )

    def stream(
        self, stretch: Stretch, blocks: Iterable[Block], stores: Mapping[str, Store], pool: Executor
    ) -> SumsByWarming:
        """Store both series of a stretch, from what its engine computes. Return the rates' sums."""
        return stream(blocks, self._series_in(stretch, pool, daily=False), self.warmings, stores, pool)

    def _series_in(self, stretch: Stretch, pool: Executor, *, daily: bool) -> dict[str, Series]:
        """Build the daily series, or the others. They hold most of a run's memory while they are kept."""
        allocation, series = self.allocation, self.series
        formulas: dict[str, Callable[[SitePlaces], OnGrid | InCounties]] = {
            GRID: partial(OnGrid.of, cells=allocation.to_cells, fields=series.fields),
            COUNTIES: partial(InCounties.of, allocation=allocation, animals=series.animals),
        }
        steps = {GRID: series.steps, COUNTIES: series.county_steps}
        pack: dict[str, Callable] = {GRID: series.pack_grid, COUNTIES: series.pack_counties}
        names = [name for name in steps if steps[name].daily == daily]

        def of_case(case: Case) -> dict[str, OnGrid | InCounties]:
            places = case.places_in(stretch).by_site(len(allocation.inside))
            return {name: formulas[name](places) for name in names}

        cases = list(in_order(pool, of_case, self.cases)) if names else []
        return {name: Series(steps[name], [case[name] for case in cases], pack[name]) for name in names}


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
