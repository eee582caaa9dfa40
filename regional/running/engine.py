"""The arithmetic of a run, for one block of days:

    emission(cell, day) = sum over structures of places(structure, cell) x rate(structure, weather(cell, day))

`places` is a sparse matrix, built once. `rates` is an array with a row for each layer and weather cell,
and a column for each day. The sum over structures is their product, `places @ rates`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from scipy.sparse import csr_array

from grids.weather import DailyWeather, Weather
from regional.inputs import Inputs
from regional.models import Emitter, guard_weather
from regional.running.cases import Case
from regional.running.placing import Placing
from regional.vocabulary import PM_SIZES, POLLUTANTS

# An output: a pollutant, and an animal or else None for all animals.
Field = tuple[str, str | None]
Key = TypeVar("Key")


@dataclass(frozen=True)
class Tally:
    """Sums over days, under one climate."""

    rates: np.ndarray  # (layers, weather cells)
    held: Mapping[str, int]  # weather values that a guard held to its range, by variable
    filled: int  # missing weather values that were filled
    changes: Mapping[tuple[str, int], np.ndarray]  # by guard and layer: days changed, and kg added per place

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            np.add(self.rates, other.rates, dtype=np.float64),
            _add(self.held, other.held),
            self.filled + other.filled,
            _add(self.changes, other.changes),
        )


@dataclass(frozen=True)
class Emitted:
    """One case's kg, as (cells in use, steps) and (counties, steps)."""

    cells: Mapping[Field, np.ndarray]
    counties: Mapping[Field, np.ndarray]

    def __add__(self, other: "Emitted") -> "Emitted":
        return Emitted(_add(self.cells, other.cells), _add(self.counties, other.counties))


@dataclass(frozen=True)
class Block:
    """The result of some days: emissions for each case, and a tally for each amount of warming."""

    emitted: Sequence[Emitted]
    tallies: Mapping[float, Tally]

    def __add__(self, other: "Block") -> "Block":
        emitted = [ours + theirs for ours, theirs in zip(self.emitted, other.emitted, strict=True)]
        return Block(emitted, _add(self.tallies, other.tallies))


@dataclass(frozen=True)
class Places:
    """One case's matrices, each (cells in use or counties, layers x weather cells)."""

    warming_c: float
    cells: Mapping[Field, csr_array]
    counties: Mapping[Field, csr_array]

    @classmethod
    def of(cls, case: Case, placing: Placing, animals: Sequence[str], gridded: Sequence[Field]) -> "Places":
        each_animal: list[Field] = [(pollutant, animal) for pollutant in POLLUTANTS for animal in animals]
        return cls(
            case.warming_c,
            {field: placing.to_cells.matrix(case.loads(*field)) for field in gridded},
            {field: placing.to_counties.matrix(case.loads(*field)) for field in each_animal},
        )


@dataclass(frozen=True)
class Engine:
    """All that a thread, or a worker of a cluster, needs to compute any block."""

    weather: Weather
    weather_cells: np.ndarray
    wind_exponent: float
    emitters: Sequence[Emitter]
    layers: Mapping[tuple[int, str], int]  # by emitter and pollutant, for rates that vary
    places: Sequence[Places]
    daily: bool

    @classmethod
    def of(
        cls, inputs: Inputs, cases: Sequence[Case], placing: Placing, gridded: Sequence[Field]
    ) -> "Engine":
        settings, catalogue = inputs.settings, inputs.catalogue
        varying = cases[0].terms.query("layer > 0")
        return cls(
            inputs.weather,
            placing.weather_cells,
            settings.wind_exponent,
            catalogue.emitters,
            {(term.emitter, term.pollutant): term.layer for term in varying.itertuples()},
            [Places.of(case, placing, catalogue.animals, gridded) for case in cases],
            settings.step == "daily",
        )

    def compute(self, days: slice) -> Block:
        """Return each day's emissions or, for a longer step, their sum. Cases share a climate's rates."""
        weather = self.weather.read(days, self.weather_cells)
        emitted, tallies = {}, {}
        for warming_c in dict.fromkeys(places.warming_c for places in self.places):
            rates, tallies[warming_c] = self._rates(weather, days, warming_c)
            for case, places in enumerate(self.places):
                if places.warming_c == warming_c:
                    emitted[case] = Emitted(emit(places.cells, rates), emit(places.counties, rates))
        return Block([emitted[case] for case in sorted(emitted)], tallies)

    def _rates(self, weather: DailyWeather, days: slice, warming_c: float) -> tuple[np.ndarray, Tally]:
        """Return kg per place as (layers x weather cells, steps)."""
        by_cell = (weather.temperature_c.T, weather.humidity_pct.T, weather.wind_m_s.T)
        temperature_c, humidity_pct, wind_m_s = map(np.ascontiguousarray, by_cell)
        conditions = guard_weather(
            temperature_c,
            humidity_pct,
            wind_m_s,
            self.weather.days[days].day_of_year.to_numpy(),
            wind_height_m=self.weather.wind_height_m,
            wind_exponent=self.wind_exponent,
            warming_c=warming_c,
        )
        cells, count = temperature_c.shape
        each_day = np.ones(count, np.float32)  # a product with this sums over days faster than sum() does
        sums = np.full((len(self.layers) + 1, cells), count, np.float32)
        rates = np.empty((len(sums), cells, count if self.daily else 0), np.float32)
        rates[0] = 1
        changes = {}
        for position, emitter in enumerate(self.emitters):
            if not emitter.varying:
                continue
            result = emitter.rates(conditions)
            for pollutant in emitter.varying:
                layer = self.layers[position, pollutant]
                sums[layer] = result.kg[pollutant] @ each_day
                if self.daily:
                    rates[layer] = result.kg[pollutant]
            for change in result.changes:
                if change.pollutant in emitter.varying:
                    changed = (change.added_kg != 0).astype(np.float32)
                    key = change.guard, self.layers[position, change.pollutant]
                    changes[key] = np.array([changed @ each_day, change.added_kg @ each_day], np.float64)
        tally = Tally(sums, conditions.held, weather.filled, changes)
        return rates.reshape(-1, count) if self.daily else sums.reshape(-1, 1), tally


def emit(places: Mapping[Field, csr_array], rates: np.ndarray) -> dict[Field, np.ndarray]:
    """Multiply places by rates."""
    kg = {field: matrix @ rates for field, matrix in places.items()}
    for pollutant, animal in kg:
        if pollutant == "pm10":
            keep_pm_in_order(*(kg[size, animal] for size in PM_SIZES))
    return kg


def keep_pm_in_order(pm25: np.ndarray, pm10: np.ndarray, tsp: np.ndarray) -> None:
    """The rates are in order, but equal sums of them may round apart. Mend that in place."""
    np.minimum(pm25, pm10, out=pm25)
    np.maximum(tsp, pm10, out=tsp)


def _add(ours: Mapping[Key, Any], theirs: Mapping[Key, Any]) -> dict[Key, Any]:
    return {**ours, **theirs, **{key: ours[key] + theirs[key] for key in ours if key in theirs}}
