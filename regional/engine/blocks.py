"""The engine: from a block of days to each case's emissions in cells and counties."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from grids.weather import Weather
from regional.engine.allocation import Allocation
from regional.engine.cases import Case
from regional.engine.formula import Formula, Masses, with_pm_in_order
from regional.engine.rates import RateRows, SumsByWarming, add_by_key
from regional.models import guard_weather

# A gridded output: a pollutant, and an animal or else None for all animals.
Field = tuple[str, str | None]


@dataclass(frozen=True)
class Emitted:
    """One case's kg."""

    cells: Mapping[Field, np.ndarray]  # (cells in use, steps)
    counties: Masses  # (animals, counties, steps)

    def __add__(self, other: "Emitted") -> "Emitted":
        return Emitted(add_by_key(self.cells, other.cells), add_by_key(self.counties, other.counties))


@dataclass(frozen=True)
class Block:
    """The result of some days: emissions for each case, and the rates' sums for each amount of warming."""

    emitted: Sequence[Emitted]
    by_warming: SumsByWarming

    def __add__(self, other: "Block") -> "Block":
        emitted = [ours + theirs for ours, theirs in zip(self.emitted, other.emitted, strict=True)]
        return Block(emitted, add_by_key(self.by_warming, other.by_warming))


@dataclass(frozen=True)
class Outputs:
    """One case's formulas. Those for cells are keyed by the names of their groups."""

    warming_c: float
    cells: Mapping[tuple[str | None, ...], Formula]
    counties: Formula

    @classmethod
    def of(cls, case: Case, allocation: Allocation, animals: tuple[str, ...], by_animal: bool) -> "Outputs":
        animal = case.places.position("animal", animals)
        groupings: dict[tuple[str | None, ...], np.ndarray] = {(None,): np.zeros_like(animal)}
        if by_animal:
            groupings[animals] = animal
        cells = {
            names: Formula.of(case.places, allocation.to_cells, group, len(names), np.float32)
            for names, group in groupings.items()
        }
        counties = Formula.of(case.places, allocation.to_counties, animal, len(animals), np.float32)
        return cls(case.warming_c, cells, counties)

    def emit(self, rates: np.ndarray) -> Emitted:
        cells = {
            (pollutant, name): kg
            for names, formula in self.cells.items()
            for pollutant, groups in with_pm_in_order(formula.emit(rates)).items()
            for name, kg in zip(names, groups, strict=True)
        }
        return Emitted(cells, with_pm_in_order(self.counties.emit(rates)))


@dataclass(frozen=True)
class Engine:
    """All that a thread, or a worker of a cluster, needs to compute any block."""

    weather: Weather
    weather_cells: np.ndarray
    wind_exponent: float
    rate_rows: RateRows
    cases: Sequence[Outputs]
    daily: bool

    def compute(self, days: slice) -> Block:
        """Return each day's emissions or, for a longer step, their sum. Cases share a climate's rates."""
        weather = self.weather.read(days, self.weather_cells)
        by_day = (weather.temperature_c, weather.humidity_pct, weather.wind_m_s)
        temperature_c, humidity_pct, wind_m_s = (np.ascontiguousarray(each.T) for each in by_day)
        emitted: dict[int, Emitted] = {}
        by_warming = {}
        for warming_c in dict.fromkeys(case.warming_c for case in self.cases):
            conditions = guard_weather(
                temperature_c,
                humidity_pct,
                wind_m_s,
                self.weather.days[days].day_of_year.to_numpy(),
                wind_height_m=self.weather.wind_height_m,
                wind_exponent=self.wind_exponent,
                warming_c=warming_c,
            )
            rates, by_warming[warming_c] = self.rate_rows.evaluate(
                conditions, weather.filled, daily=self.daily
            )
            emitted |= {
                n: case.emit(rates) for n, case in enumerate(self.cases) if case.warming_c == warming_c
            }
        return Block([emitted[number] for number in sorted(emitted)], by_warming)
