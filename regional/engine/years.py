"""The first pass over the weather, which sums each calendar year's losses for the nitrogen flow."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import groupby, pairwise
from operator import add

import numpy as np
import pandas as pd

from census.wording import listed
from grids.weather import Weather
from regional.engine.allocation import Allocation
from regional.engine.rates import RateRows, add_by_key
from regional.engine.steps import Part, Steps, cut_days
from regional.nitrogen.calendar import days_in_year
from regional.vocabulary import Step


@dataclass(frozen=True)
class Stretch:
    """Days through which the places hold: the whole period or, with the flow, its part of a calendar year.

    days     positions in the period, whose dates are `dates`
    annual   by warming: the rates' sums over the whole calendar year, on (rate rows, sites)
    known    the number of that year's days that the weather has
    """

    days: slice
    dates: pd.DatetimeIndex
    annual: Mapping[float, np.ndarray] = field(default_factory=dict)
    known: int = 0

    @property
    def year_length(self) -> int:
        return int(days_in_year(self.dates[:1])[0])

    @property
    def is_year(self) -> bool:
        return len(self.dates) == self.year_length


def part_year_warnings(stretches: Sequence[Stretch]) -> Iterator[str]:
    short = [each for each in stretches if each.known < each.year_length]
    if parts := [f"{each.known} of the {each.year_length} days of {each.dates[0].year}" for each in short]:
        yield (
            f"The weather has only {listed(parts)}. The year's losses in housing and storage are taken to "
            "be like those days', so the nitrogen left for spreading is biased. Give weather for whole "
            "years, and narrow the period with --start and --end."
        )


@dataclass(frozen=True)
class SiteSums:
    """The rates' sums over so many days, by warming, on (rate rows, sites)."""

    days: int
    by_warming: Mapping[float, np.ndarray]

    def __add__(self, other: "SiteSums") -> "SiteSums":
        return SiteSums(self.days + other.days, add_by_key(self.by_warming, other.by_warming))


def year_stretches(period: pd.DatetimeIndex, years: Iterable[SiteSums]) -> Iterator[Stretch]:
    """Cut the period into calendar years. `years` has the sums over all known days of each."""
    edges = Steps.of(period, "annual").edges.tolist()
    for (start, stop), sums in zip(pairwise(edges), years, strict=True):
        dates = period[start:stop]
        # Days that the files lack are taken to be like the mean of those that they have.
        scale = days_in_year(dates)[0] / max(sums.days, 1)
        annual = {warming: rates * scale for warming, rates in sums.by_warming.items()}
        yield Stretch(slice(start, stop), dates, annual, sums.days)


@dataclass(frozen=True)
class FirstPass:
    """`weather` holds all that the files have of the period's years, and `rate_rows` the losses to sum."""

    weather: Weather
    allocation: Allocation
    rate_rows: RateRows
    warmings: Sequence[float]
    steps: Sequence[Step]  # the run's, so that both passes cut the same blocks and can share their weather

    def stretches(
        self, period: pd.DatetimeIndex, each: Callable[[Sequence[Part]], Iterable[SiteSums]]
    ) -> Iterator[Stretch]:
        """`each` yields `compute` for some parts, in their order."""
        days, cells = self.weather.days, len(self.allocation.weather_cells)
        steps: list[Step] = ["annual", *self.steps]
        parts = cut_days(slice(0, len(days)), [Steps.of(days, step) for step in steps], cells, cells)
        years = [days[part[0].start].year for part in parts]
        by_year = groupby(zip(years, each(parts), strict=True), key=lambda pair: pair[0])
        return year_stretches(period, (reduce(add, (sums for _, sums in own)) for _, own in by_year))

    def compute(self, part: Part) -> SiteSums:
        return reduce(add, map(self._block, part))

    def _block(self, days: slice) -> SiteSums:
        dates, weather = self.weather.read_known(days, self.allocation.weather_cells)
        by_warming = self.rate_rows.under(weather, dates, self.warmings)
        return SiteSums(
            len(dates), {warming: self.allocation.mean_by_site(sums.rates) for warming, sums in by_warming}
        )
