"""Read and check all that a run needs, so that what follows sees only clean tables and arrays."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import geopandas as gpd

from census.facilities import Facilities, read_facilities
from census.geography.shapes import read_counties
from census.read import Census
from census.tables.reader import Table
from census.wording import listed
from grids.allocation.pieces import Pieces, cut
from grids.allocation.surrogates import Surrogate, read_surrogate
from grids.formats.definitions import parse_grid
from grids.grid import Grid
from grids.weather import Weather
from regional.engine.outputs import Field
from regional.engine.steps import Steps
from regional.errors import InputError
from regional.herds.herd import Herd, build_herd
from regional.herds.mix import load_mix
from regional.models import Catalogue, load_catalogue
from regional.nitrogen.tables import NitrogenTables, load_nitrogen
from regional.paths import cache_folder
from regional.reading.census import load_census
from regional.reading.weather import load_weather
from regional.scenarios.reading import read_scenario
from regional.scenarios.rules import Scenario
from regional.scope import SCOPES
from regional.settings import NITROGEN_TABLES, Settings
from regional.vocabulary import FARM_STAGES, POLLUTANTS, STAGES

if TYPE_CHECKING:
    from regional.fetch.needs import RunDownloads

# The first two bound memory, and the others time and disk. Only the whole scope counts sources and animals,
# because the default scope must accept every size that release 1 did.
MAX_CELLS_TIMES_CASES = 50_000_000
MAX_CELLS_TIMES_SOURCES = 1_300_000_000  # at about 15 bytes each
MAX_CELL_STEPS = 100_000_000_000
MAX_OUTPUT_VALUES = 3_000_000_000_000


@dataclass(frozen=True)
class Inputs:
    """`counties` are those of the chosen states.

    `pieces` cut them, then the herd's facilities, and then the counties again for each of the settings'
    `land_classes`. `nitrogen` is None in a scope without the flow.
    """

    settings: Settings
    catalogue: Catalogue
    nitrogen: NitrogenTables | None
    scenarios: Sequence[Scenario]
    counties: gpd.GeoDataFrame
    census: Census
    herd: Herd
    weather: Weather
    grid: Grid
    pieces: Pieces
    warnings: Sequence[str]

    @property
    def fields(self) -> list[Field]:
        """The variables of the gridded series."""
        return _fields(self.settings, self.catalogue)

    @property
    def illustration(self) -> bool:
        """Whether any input is the built-in example."""
        return self.census.illustration or self.weather.illustration


@contextmanager
def read_inputs(settings: Settings) -> Iterator[Inputs]:
    """Check the small files first, so that a slip in one shows before any download."""
    catalogue = load_catalogue(
        settings.models, settings.archetypes, settings.lagoon_model, SCOPES[settings.scope]
    )
    all_counties = read_counties(settings.counties)
    counties = _in_states(all_counties, settings.states)
    nitrogen = facilities = None
    if catalogue.scope.follows_nitrogen:
        nitrogen = load_nitrogen(
            catalogue, counties, **{key: getattr(settings, key) for key in NITROGEN_TABLES}
        )
        catalogue = nitrogen.catalogue
    scenarios = [read_scenario(given, catalogue) for given in settings.scenario]
    mix = load_mix(settings.mix, catalogue)
    if settings.facilities is not None:
        facilities = read_facilities(
            settings.facilities,
            all_counties,
            animals=catalogue.animals,
            archetypes={name: archetype.animal for name, archetype in catalogue.archetypes.items()},
            columns=settings.facility_columns,
            categories=settings.facility_animals,
        )
    surrogate, *lands = _read_surrogates(settings)
    downloads = None if settings.census and settings.weather else _downloads(settings)
    tables = downloads.census(counties) if downloads and not settings.census else settings.census
    census = _read_census(settings, tables, all_counties, catalogue, facilities)
    herd = build_herd(census, counties, mix, catalogue, facilities, facility_head=settings.facility_head)
    with_animals = counties[counties["fips"].isin(herd.rows["fips"].unique())]
    files = downloads.weather(with_animals) if downloads and not settings.weather else settings.weather

    with _open_weather(settings, files) as whole:
        weather = whole.select(*_period(settings))
        grid = weather.grid
        if settings.grid is not None:
            grid = parse_grid(settings.grid, _bounds(weather.grid, counties if settings.states else None))
        _refuse_too_large(settings, catalogue, len(counties), grid, weather)
        shapes = counties.set_index("fips").geometry
        cut_at = partial(
            cut, shapes, grid=grid, weather=weather, cache=cache_folder(), with_animals=with_animals["fips"]
        )
        pieces = cut_at(herd.points, surrogate=surrogate)
        for number, land in enumerate(lands, start=1):
            own = cut_at(herd.points[:0], surrogate=land)
            pieces = pieces.followed_by(own, len(herd.points) + number * len(counties))
        parts = (settings, catalogue, nitrogen, census, facilities, herd, downloads, weather, pieces)
        warnings = [warning for part in parts if part is not None for warning in part.warnings]
        if settings.totals is not None and weather.days[0].year != weather.days[-1].year:
            warnings.append(
                f"One year's totals scale the whole period, from {weather.days[0].year} to "
                f"{weather.days[-1].year}. For each year's own totals, run it alone."
            )
        yield Inputs(
            settings, catalogue, nitrogen, scenarios, counties, census, herd, weather, grid, pieces, warnings
        )


def _in_states(counties: gpd.GeoDataFrame, states: Sequence[str]) -> gpd.GeoDataFrame:
    if missing := sorted(set(states).difference(counties["state"])):
        raise InputError(
            f"The county shapes have nothing in {listed(missing)}. Check --states and --counties."
        )
    return counties[counties["state"].isin(states)].reset_index(drop=True) if states else counties


def _read_surrogates(settings: Settings) -> list[Surrogate | None]:
    """Return the surrogate of the housing, and then that of each stage with its own classes."""
    given, code = settings.surrogate, settings.surrogate_code
    lands = []
    for stage, classes in settings.land_classes.items():
        land = read_surrogate(given, classes=classes, code=code)
        lands.append(replace(land, label=f"{land.label}, with {stage}_classes,"))
    # Classes for any stage show that the raster holds codes, which cannot serve as weights for the housing.
    if given is None or (lands and not settings.surrogate_classes):
        return [None, *lands]
    classes, is_weights = settings.surrogate_classes, settings.surrogate_is_weights
    return [read_surrogate(given, classes=classes, code=code, is_weights=is_weights), *lands]


def _downloads(settings: Settings) -> "RunDownloads":
    # A run that is given its files does not wait for the HTTP libraries to load.
    from regional.fetch.needs import RunDownloads

    return RunDownloads(settings)


def _read_census(
    settings: Settings,
    given: Sequence[Table],
    counties: gpd.GeoDataFrame,
    catalogue: Catalogue,
    facilities: Facilities | None,
) -> Census:
    supplies = settings.facility_head == "list"
    census = load_census(
        given,
        counties,
        animals=catalogue.animals,
        whole_scope=catalogue.scope.follows_nitrogen,
        year=settings.census_year,
        near_year=settings.year,
        earlier=settings.earlier_census,
        states=settings.states,
        supplied=facilities.animals_with_head(settings.states) if facilities and supplies else (),
        totals=settings.totals,
        totals_year=None if settings.totals is None else settings.totals_year or _first_year(settings),
    )
    if not census.head["head"].any():
        where = f" in {listed(settings.states)}" if settings.states else ""
        raise InputError(f"The census has no animals{where}. Check --census and --states.")
    return census


def _first_year(settings: Settings) -> int:
    """Return the year in which the period starts. The weather is opened only if nothing else tells."""
    if start := _period(settings)[0]:
        return start.year
    with _open_weather(settings, settings.weather) as weather:
        return int(weather.days[0].year)


def _open_weather(settings: Settings, given: Sequence[Path]) -> Weather:
    return load_weather(
        given,
        variables=settings.weather_variables,
        wind_height_m=settings.wind_height_m,
    )


def _fields(settings: Settings, catalogue: Catalogue) -> list[Field]:
    animals = (None, *catalogue.animals) if settings.by_animal else (None,)
    fields = [Field(pollutant, animal) for animal in animals for pollutant in POLLUTANTS]
    stages = STAGES if catalogue.scope.follows_nitrogen else FARM_STAGES
    return fields + [Field("nh3", stage=stage) for stage in stages if settings.by_stage]


def _refuse_too_large(
    settings: Settings, catalogue: Catalogue, counties: int, grid: Grid, weather: Weather
) -> None:
    cases, cells = 1 + len(settings.scenario), max(grid.size, weather.grid.size)
    whole_scope = catalogue.scope.follows_nitrogen
    sources = {
        (each.animal, source)
        for name, each in catalogue.archetypes.items()
        for source in (*each.sources, *catalogue.flow_sources.get(name, ()))
    }
    limit = MAX_CELLS_TIMES_SOURCES // len(sources) if whole_scope else MAX_CELLS_TIMES_CASES
    if cells * cases > limit:
        reason = f" for the animals' {len(sources)} sources" * whole_scope
        raise InputError(
            f"The cells times the baseline and scenarios come to {cells * cases:,}, past the limit of "
            f"{limit:,}{reason}. Run fewer scenarios at once, or choose a coarser --grid."
        )
    steps, county_steps = (len(Steps.of(weather.days, each).lengths) for each in settings.steps)
    if (values := grid.size * cases * steps) > MAX_CELL_STEPS:
        raise InputError(
            f"The output would have {values:,} values of each pollutant, past the limit of "
            f"{MAX_CELL_STEPS:,}. Choose a longer --step, a coarser --grid or a shorter period."
        )
    on_grid = grid.size * len(_fields(settings, catalogue)) * steps
    in_counties = counties * len(catalogue.animals) * len(POLLUTANTS) * county_steps
    if whole_scope and (values := (on_grid + in_counties) * cases) > MAX_OUTPUT_VALUES:
        remedy = "--step, a coarser --grid" if on_grid > in_counties else "--county-step"
        raise InputError(
            f"The output would have {values:,} values, past the limit of {MAX_OUTPUT_VALUES:,}. Choose a "
            f"longer {remedy} or a shorter period{', or drop --by-animal' * settings.by_animal}."
        )


def _period(settings: Settings) -> tuple[date | None, date | None]:
    if settings.year is None:
        return settings.start, settings.end
    return settings.start or date(settings.year, 1, 1), settings.end or date(settings.year, 12, 31)


def _bounds(weather_grid: Grid, counties: gpd.GeoDataFrame | None) -> tuple[float, float, float, float]:
    """West, south, east and north of a grid given by its spacing: the weather's, narrowed to the states'."""
    west, south, east, north = weather_grid.bounds_degrees
    if counties is not None:
        left, bottom, right, top = counties.total_bounds
        if left < east and right > west and bottom < north and top > south:
            return max(west, left), max(south, bottom), min(east, right), min(north, top)
    return west, south, east, north
