"""Each case's result, once the period is on disk: its totals, its uncertainty and its record."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, Future
from dataclasses import replace
from functools import partial, reduce

import geopandas as gpd
import xarray as xr

from regional.engine.balance import Balance
from regional.engine.cases import Case
from regional.engine.ledger import Ledger, Year
from regional.engine.measures import cuts
from regional.engine.rates import add_by_key
from regional.engine.streaming import in_order
from regional.engine.totals import CountyTotals, kg_by_cell
from regional.output.folder import Result
from regional.output.record import FORMAT_VERSION, GridSummary, Measure, Period, Record, WeatherSummary
from regional.output.totals import (
    county_table,
    factors_dataset,
    nitrogen_table,
    sources_table,
    totals_dataset,
)
from regional.pipeline import accounting
from regional.pipeline.plan import Plan
from regional.pipeline.provenance import describe_settings
from regional.pipeline.streamed import Streamed
from regional.uncertainty.monte_carlo import Estimator
from regional.vocabulary import POLLUTANTS, __version__


def results(plan: Plan, streamed: Streamed, pool: Executor) -> Iterator[Result]:
    """Yield them in the order of the cases, with only a few in memory at once."""
    inputs, allocation, series = plan.inputs, plan.allocation, plan.series
    settings, animals = inputs.settings, inputs.catalogue.animals

    def years_of(case: Case) -> list[Year]:
        sums, warming_c = streamed.sums, case.warming_c
        return [Year(s, warming_c, allocation.mean_by_site(sums.rates(s, warming_c))) for s in sums.stretches]

    def ledger_of(case: Case, years: Sequence[Year]) -> Ledger:
        return Ledger.of(case, allocation.inside, allocation.county, years)

    baseline = ledger_of(plan.cases[0], years_of(plan.cases[0]))
    by_region = inputs.nitrogen.calendars if inputs.nitrogen else None
    calendars = by_region.of(by_region.region[plan.sites.county]) if by_region else None
    estimator = None
    if settings.uncertainty:
        of_run = plan.counties, inputs.catalogue.emitters, len(inputs.weather.days)
        estimator = pool.submit(
            Estimator, baseline, *of_run, settings.uncertainty, settings.spreads, calendars
        )

    def on_grid(number: int) -> xr.Dataset:
        case = plan.cases[number]
        by_stretch = (
            kg_by_cell(case.places_in(each), allocation, streamed.sums.rates(each, case.warming_c), animals)
            for each in streamed.sums.stretches
        )
        return totals_dataset(series, number, reduce(add_by_key, by_stretch))

    def result(begun: tuple[int, Future[xr.Dataset]]) -> tuple[Ledger, Result]:
        number, totals = begun
        case = plan.cases[number]
        ledger = unmeasured = ledger_of(case, years_of(case)) if number else baseline
        balance, measures = Balance.of(ledger, calendars) if calendars else None, None
        if calendars and case.scenario:
            unmeasured = ledger_of(case.with_measures(None), ledger.years)
            measures = [
                Measure(measure=name, cut_at_source_kg=at_source, net_cut_kg=net)
                for name, at_source, net in cuts(case, partial(ledger_of, years=ledger.years))
            ]
        by_county = CountyTotals.of(ledger, unmeasured, allocation, animals)
        counties = county_table(plan.counties, by_county)
        return ledger, Result(
            _record(plan, streamed, case, counties, balance, measures),
            totals.result(),
            factors_dataset(series, number, by_county, streamed.by_step[number]),
            counties,
            sources_table(series.fips, by_county),
            nitrogen_table(series.fips, balance) if balance else None,
        )

    begun = ((number, pool.submit(on_grid, number)) for number in range(len(plan.cases)))
    for ledger, own in in_order(pool, result, begun):
        # The draws take the whole pool, so they cannot be made from one of its threads.
        drawn = estimator.result().estimate(ledger, pool) if estimator else None
        yield replace(own, uncertainty=drawn.intervals, variance=drawn.variance) if drawn else own


def _record(
    plan: Plan,
    streamed: Streamed,
    case: Case,
    counties: gpd.GeoDataFrame,
    balance: Balance | None,
    measures: list[Measure] | None,
) -> Record:
    inputs, rate_sums = plan.inputs, streamed.sums.by_warming[case.warming_c]
    weather, animals, (rows, columns) = inputs.weather, inputs.catalogue.animals, inputs.grid.shape
    first, last = weather.days[0].date(), weather.days[-1].date()
    left_out = [*accounting.left_out(case.herd, plan.allocation), *accounting.weather_doubts(plan, rate_sums)]
    doubts = accounting.nitrogen_doubts(case, plan.sites, streamed.sums.stretches, balance) if balance else ()
    return Record(
        format_version=FORMAT_VERSION,
        version=__version__,
        name=case.name,
        illustration=inputs.illustration,
        period=Period(start=first, end=last, days=len(weather.days), step=inputs.settings.step),
        grid=GridSummary(name=inputs.grid.name, rows=rows, columns=columns),
        census_year=inputs.census.year,
        weather=WeatherSummary(
            source=weather.provider, step_hours=weather.step_hours, filled_values=rate_sums.filled
        ),
        settings=describe_settings(inputs.settings),
        scenario=case.scenario,
        inputs=streamed.fingerprints,
        warnings=list(dict.fromkeys([*inputs.warnings, *case.herd.warnings, *left_out, *doubts])),
        head=accounting.head(case.herd, plan.allocation, inputs.catalogue),
        guards=accounting.guards(inputs, case.places, plan.allocation, rate_sums, balance),
        totals_kg={
            animal: {name: counties[f"{animal}_{name}_kg"].sum() for name in POLLUTANTS} for animal in animals
        },
        scenario_folders=[] if case.scenario else list(plan.folders[1:]),
        parts=streamed.parts,
        scaled_to_totals=accounting.scaling(inputs),
        nitrogen_kg=balance.by_animal(animals) if balance else None,
        measures=measures,
    )
