"""The engine: from a block of days to the rates' sums, and to each case's emissions on those days."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from math import prod
from typing import Any

import numpy as np

from grids.weather import Weather
from regional.engine.outputs import InCounties, OnGrid
from regional.engine.rates import RateRows, SumsByWarming
from regional.engine.steps import Steps


@dataclass(frozen=True)
class Series:
    """A time series of every case. `pack` makes the kg of some steps ready to be stored."""

    steps: Steps
    cases: Sequence[OnGrid | InCounties]
    pack: Callable[[Any, slice], Any]

    def packed(self, case: int, rates: np.ndarray, steps: slice) -> Any:
        return self.pack(self.cases[case].emit(rates), steps)


@dataclass(frozen=True)
class Block:
    """The result of some days. `packed` has each case of each daily series, by the series' name."""

    days: slice
    by_warming: SumsByWarming
    packed: Mapping[str, Sequence[Any]]


@dataclass(frozen=True)
class Engine:
    """All that a thread, or a worker of a cluster, needs to compute any block of one stretch."""

    weather: Weather
    weather_cells: np.ndarray
    rate_rows: RateRows
    warmings: Sequence[float]  # of each case
    daily: Mapping[str, Series]
    # Memory for rates that no block is using. To get it anew from the system costs as much as to fill it.
    _spare: list[np.ndarray] = field(default_factory=list)

    def compute(self, days: slice) -> Block:
        """Cases share a climate's rates."""
        weather, dates = self.weather.read(days, self.weather_cells), self.weather.days[days]
        by_warming, packed = {}, {name: [None] * len(self.warmings) for name in self.daily}
        with self._memory(len(dates) if self.daily else 0) as rates:
            out = rates if self.daily else None
            for warming_c, sums in self.rate_rows.under(weather, dates, self.warmings, out):
                by_warming[warming_c] = sums
                for case in (number for number, own in enumerate(self.warmings) if own == warming_c):
                    for name, series in self.daily.items():
                        packed[name][case] = series.packed(case, rates, days)
        return Block(days, by_warming, packed)

    @contextmanager
    def _memory(self, days: int) -> Iterator[np.ndarray]:
        """Lend an array for the rates of so many days."""
        shape = (self.rate_rows.count, len(self.weather_cells), days)
        try:
            memory = self._spare.pop()
        except IndexError:
            memory = np.empty(0, np.float32)
        if memory.size < prod(shape):
            memory = np.empty(prod(shape), np.float32)
        yield memory[: prod(shape)].reshape(shape)
        self._spare.append(memory)
