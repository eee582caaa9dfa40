"""A farm's herds, as a regional run of the whole scope with one site and one weather cell."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from census.wording import listed, suggest
from grids.weather import DailyWeather
from regional.engine.allocation import Sites
from regional.engine.balance import Balance
from regional.engine.cases import Case, make_cases
from regional.engine.formula import Places
from regional.engine.ledger import Ledger, Year
from regional.engine.rates import RateRows, RateSums
from regional.engine.years import SiteSums, part_year_warnings, year_stretches
from regional.errors import InputError
from regional.farm.columns import VARIABLES
from regional.farm.emissions import Emission, guard_warning
from regional.farm.sources import Farm, variables_read
from regional.farm.weather import FarmWeather
from regional.herds.herd import Herd
from regional.models import Catalogue, load_catalogue, voc
from regional.nitrogen.alfam2 import Application
from regional.nitrogen.tables import NitrogenTables, load_nitrogen
from regional.scope import ALL, animal_named
from regional.vocabulary import POLLUTANTS


@dataclass(frozen=True)
class Herds:
    """`case` has a row for each herd of the farm file, in its order."""

    farm: Farm
    nitrogen: NitrogenTables
    case: Case

    @classmethod
    def of(cls, farm: Farm, models: Path | None, tables: Mapping[str, Path]) -> "Herds":
        """`tables` are the user's archetypes and nitrogen tables, by name."""
        own, (state, fips) = dict(tables), farm.file.location()
        catalogue = load_catalogue(models, own.pop("archetypes", None), scope=ALL)
        rows = _rows(farm, catalogue).assign(state=state, fips=fips, site=0)
        _refuse_counting_twice(farm, catalogue, rows)
        nitrogen = load_nitrogen(catalogue, rows[["fips", "state"]][:1], **own)
        herd = Herd(rows, np.empty((0, 2)), np.empty(0, int), {})
        (case,) = make_cases(herd, (), nitrogen.catalogue, Sites(np.zeros(1, int), np.ones(1), {}), nitrogen)
        return cls(farm, nitrogen, case)

    @property
    def kinds(self) -> set[str]:
        """The herds' structures and other sources."""
        return set(self.case.places.terms["source"].iloc[self.case.places.term])

    def weather_needed(self) -> set[str]:
        losses = self.case.places.terms["loss"].iloc[self.case.places.term].dropna()
        by_wind = ["wind_m_s"] if any(isinstance(loss.model, Application) for loss in losses) else []
        by_model = (variables_read(self.nitrogen.catalogue, kind) for kind in self.kinds)
        return {"temperature_c"}.union(by_wind, *by_model)

    def estimate(self, weather: FarmWeather) -> tuple[list[Emission], pd.DataFrame, list[str]]:
        """Return each source's daily kg, the table nitrogen.csv, and warnings."""
        case, nitrogen = self.case, self.nitrogen
        height_m, exponent = weather.wind_height_m, self.farm.file.wind_exponent
        rate_rows = RateRows.of(
            nitrogen.catalogue.emitters, case.places.terms, height_m, exponent, nitrogen.calendars
        )
        rates, sums = _rates(rate_rows, weather.daily)
        stretches = list(year_stretches(weather.daily.index, _year_sums(rate_rows, weather)))
        by_year = []
        for stretch in stretches:
            rate_row, weight = case.places_in(stretch).weights()
            by_year.append(weight[:, None] * rates[rate_row, 0, stretch.days])

        years = [Year(each, 0.0, rates[..., each.days].sum(axis=-1)) for each in stretches]
        # A balance goes by county, so each herd stands for one.
        rows = case.herd.rows.assign(county=case.herd.rows.index)
        balance = Balance.of(Ledger(rows, case.places, case.heads, years), nitrogen.calendars)
        kg = balance.table.set_index("county").loc[:, "excreted":]
        table = rows[["herd", "archetype", "animal", "head"]].join(kg, how="inner")
        warnings = [*nitrogen.catalogue.warnings, *nitrogen.warnings, *part_year_warnings(stretches)]
        warnings += [f"{self.farm.path}: {each}" for each in self._doubts(sums, balance)]
        return list(self._emissions(np.hstack(by_year))), table, warnings

    def _emissions(self, kg: np.ndarray) -> Iterator[Emission]:
        """`kg` is on (lines of the places, days). A herd's name goes before those of its sources."""
        places = self.case.places
        terms, pollutant = list(places.terms.itertuples()), places.position("pollutant", POLLUTANTS)
        source = pd.factorize(places.terms["source"])[0][places.term]
        for line in np.lexsort((pollutant, source, places.row)):
            term, name = terms[places.term[line]], self.farm.file.herd[places.row[line]].name
            yield Emission(
                f"{name}: {term.source}" if name else term.source, term.pollutant, kg[line], term.standing
            )

    def _doubts(self, sums: RateSums, balance: Balance) -> Iterator[str]:
        places, emitters = self.case.places, self.nitrogen.catalogue.emitters
        for term in places.terms.iloc[np.unique(places.term)].itertuples():
            if not term.by_flow and term.pollutant in emitters[term.emitter].size_held:
                yield (
                    f"in {term.source}, the archetype's size is outside a model's range. The nearest end is "
                    "used, and scaled."
                )
        yield from _guard_changes(places, sums)
        for herd in balance.herds.itertuples():
            if herd.beyond_tan > 0:
                yield (
                    f"the models of {herd.archetype} emit {herd.beyond_tan:,.1f} kg of N more than the "
                    "ammoniacal nitrogen that is there. The organic nitrogen pays for it."
                )
            if herd.soil < 0:
                yield (
                    f"the models of {herd.archetype} emit more nitrogen than the animals excrete, so "
                    "`soil` is below zero. Check the excretion rate and any models of your own."
                )
        if beside := dict.fromkeys(entry.source for entry in self.farm.file.structure):
            yield (
                f"the structures {listed(beside)} are added to the herds' own sources, and are not in the "
                "nitrogen balance. Check that the herds' archetypes do not have them already."
            )


def _rows(farm: Farm, catalogue: Catalogue) -> pd.DataFrame:
    for number, entry in enumerate(farm.file.herd, 1):
        if entry.archetype not in catalogue.archetypes:
            raise InputError(
                f"{farm.path}, herd entry {number}: There is no archetype '{entry.archetype}'. "
                + suggest(entry.archetype, catalogue.archetypes)
            )
    rows = pd.DataFrame(
        [
            (each.label, each.archetype, catalogue.archetypes[each.archetype].animal, each.head)
            for each in farm.file.herd
        ],
        columns=["herd", "archetype", "animal", "head"],
    )
    farm_head = rows.groupby("animal")["head"].transform("sum")
    return rows.assign(farm_head_min=farm_head, farm_head_max=farm_head)


def _refuse_counting_twice(farm: Farm, catalogue: Catalogue, rows: pd.DataFrame) -> None:
    """An archetype brings all its animal's housing and storage, so none of that may stand beside it."""
    herded = [each for each in catalogue.archetypes.values() if each.animal in set(rows["animal"])]
    animal_of = {kind: each.animal for each in herded for kind in each.sources}
    for animal in rows["animal"]:
        if animal_named(animal).voc == "district":
            animal_of |= dict.fromkeys([voc.ALL_PROCESSES, *voc.processes()], animal)
            if farm.file.voc_measures:
                raise InputError(
                    f"{farm.path}: voc_measures do not act on a herd, whose VOC goes by its county and size "
                    "as in a regional run. Remove that key."
                )
    for place, entry in farm.entries():
        if animal := animal_of.get(entry.kind):
            raise InputError(
                f"{place}: the herd of {animal} brings its own housing and storage, so this would count "
                "twice. Remove one of the two, or give the herd your own structures with --archetypes."
            )


def _rates(rate_rows: RateRows, daily: pd.DataFrame) -> tuple[np.ndarray, RateSums]:
    """Return rates on (rate rows, 1, days), and their sums."""
    temperature_c, humidity_pct, wind_m_s = (daily[[name]].to_numpy() for name in VARIABLES)
    weather = DailyWeather(temperature_c, humidity_pct, wind_m_s, 0)
    rates = np.empty((rate_rows.count, 1, len(daily)), np.float32)
    ((_, sums),) = rate_rows.under(weather, daily.index, [0.0], out=rates)
    return rates.astype(float), sums


def _year_sums(rate_rows: RateRows, weather: FarmWeather) -> Iterator[SiteSums]:
    for year in weather.daily.index.year.unique():
        known = weather.years[weather.years.index.year == year]
        yield SiteSums(len(known), {0.0: _rates(rate_rows, known)[0].sum(axis=-1)})


def _guard_changes(places: Places, sums: RateSums) -> Iterator[str]:
    rate_row, weight = places.weights()
    for (guard, row), ((days,), (added_kg,)) in sums.changes.items():
        if (lines := rate_row == row).any():
            term = places.terms.iloc[places.term[lines.argmax()]]
            change = guard_warning(guard, term["pollutant"], int(days), added_kg * weight[lines].sum())
            yield f"in {term['source']}, {change}"
