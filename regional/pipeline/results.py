"""Each case's result, once the period is on disk: its totals, its uncertainty and its record."""

from collections.abc import Iterator
from concurrent.futures import Executor

import geopandas as gpd

from regional.engine.cases import Case
from regional.engine.ledger import Ledger
from regional.engine.streaming import in_order
from regional.engine.totals import CountyTotals, kg_by_cell
from regional.output.folder import Result
from regional.output.record import FORMAT_VERSION, GridSummary, Period, Record, WeatherSummary
from regional.output.totals import county_table, factors_dataset, sources_table, totals_dataset
from regional.pipeline import accounting
from regional.pipeline.plan import Plan, Streamed
from regional.pipeline.provenance import describe_settings
from regional.uncertainty.monte_carlo import Estimator
from regional.vocabulary import POLLUTANTS, __version__


def results(plan: Plan, streamed: Streamed, pool: Executor) -> Iterator[Result]:
    """Yield them in the order of the cases, with only a few in memory at once."""
    inputs, allocation, series = plan.inputs, plan.allocation, plan.series
    settings, animals = inputs.settings, inputs.catalogue.animals

    def ledger_of(case: Case) -> Ledger:
        rates = allocation.mean_by_site(streamed.by_warming[case.warming_c].rates)
        return Ledger.of(case, allocation.inside, allocation.county, rates)

    baseline, estimator = ledger_of(plan.cases[0]), None
    if settings.uncertainty:
        emitters, days = inputs.catalogue.emitters, len(inputs.weather.days)
        estimator = Estimator(baseline, plan.counties, emitters, days, settings.uncertainty, settings.spreads)

    def result(number: int) -> Result:
        case = plan.cases[number]
        ledger = ledger_of(case) if number else baseline
        drawn = estimator.estimate(ledger) if estimator else None
        by_cell = kg_by_cell(case.places, allocation, streamed.by_warming[case.warming_c], animals)
        by_county = CountyTotals.of(ledger, allocation, animals)
        counties = county_table(plan.counties, by_county)
        return Result(
            _record(plan, streamed, case, counties),
            totals_dataset(series, number, by_cell),
            factors_dataset(series, number, by_county, streamed.sums_kg[number]),
            counties,
            sources_table(series.fips, by_county),
            drawn.intervals if drawn else None,
            drawn.variance if drawn else None,
        )

    return in_order(pool, result, range(len(plan.cases)))


def _record(plan: Plan, streamed: Streamed, case: Case, counties: gpd.GeoDataFrame) -> Record:
    inputs, rate_sums = plan.inputs, streamed.by_warming[case.warming_c]
    weather, animals, (rows, columns) = inputs.weather, inputs.catalogue.animals, inputs.grid.shape
    first, last = weather.days[0].date(), weather.days[-1].date()
    left_out = accounting.left_out(case.herd, plan.allocation, rate_sums)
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
        warnings=list(dict.fromkeys([*inputs.warnings, *case.herd.warnings, *left_out])),
        head=accounting.head(case.herd, plan.allocation, animals),
        guards=accounting.guards(inputs, case.places, plan.allocation, rate_sums),
        totals_kg={
            animal: {name: counties[f"{animal}_{name}_kg"].sum() for name in POLLUTANTS} for animal in animals
        },
        scenario_folders=[] if case.scenario else list(plan.folders[1:]),
        parts=streamed.parts,
    )
