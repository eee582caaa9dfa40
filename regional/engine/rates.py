"""The half of the formula that does not depend on the census: kg per place, in each weather cell.

A term is one pollutant of one emitter, or of one source of the nitrogen flow. Each term that the weather
changes has a row of rates, which sources of the flow share if they lose alike. Row 0 is 1 kg a day, and
serves all other terms. A term's rate is its row times its `scale`.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from grids.weather import DailyWeather, Impossible
from regional.models import Catalogue, Conditions, Emitter, guard_weather, weather_as_given
from regional.models.structure import VOC_PER_NH3
from regional.nitrogen.calendar import Calendars
from regional.nitrogen.flow import NH3_PER_N
from regional.nitrogen.losses import Loss
from regional.nitrogen.tables import FlowSource

Key = TypeVar("Key")


def list_terms(catalogue: Catalogue, flow_sources: Sequence[FlowSource] = ()) -> pd.DataFrame:
    """Return key, animal, source, stage, pollutant, standing, scale and rate_row, and these:

    by_flow                   whether it is a source of the flow
    emitter                   its position in the catalogue, or -1 for a source of the flow
    archetype, method, loss   those of a source of the flow, or "", "" and None
    """
    any_weather = weather_as_given(1.0, 50.0, 1.0, 1)
    rows, rate_rows = list[tuple](), dict[object, int]()
    for position, emitter in enumerate(catalogue.emitters):
        rates = emitter.rates(any_weather).kg
        names = emitter.key, emitter.animal, emitter.source, catalogue.stage_of(emitter.source)
        for pollutant, standing in emitter.standing.items():
            varies = pollutant in emitter.varying
            scale = 1.0 if varies else float(rates[pollutant])
            row = rate_rows.setdefault((position, pollutant), len(rate_rows) + 1) if varies else 0
            rows.append((*names, pollutant, standing, scale, row, position, "", "", None))
    for each in flow_sources:
        names = f"{each.animal} {each.source}, {each.archetype}", each.animal, each.source, each.stage
        row = rate_rows.setdefault(each.loss, len(rate_rows) + 1)
        for pollutant in each.pollutants:
            scale = NH3_PER_N * (VOC_PER_NH3 if pollutant == "voc" else 1)
            rows.append(
                (*names, pollutant, each.standing, scale, row, -1, each.archetype, each.method, each.loss)
            )
    columns = ["key", "animal", "source", "stage", "pollutant", "standing", "scale", "rate_row"]
    terms = pd.DataFrame(rows, columns=[*columns, "emitter", "archetype", "method", "loss"])
    return terms.assign(by_flow=terms["emitter"] < 0)


@dataclass(frozen=True)
class RateSums:
    """Sums over days, under one climate."""

    rates: np.ndarray  # (rate rows, weather cells)
    held: Mapping[str, int]  # weather values that the guard held to their range, by variable
    filled: int  # missing weather values that were filled
    impossible: Impossible  # what was taken as missing
    # By guard and rate row: the days changed and the kg added per place, on (2, weather cells).
    changes: Mapping[tuple[str, int], np.ndarray]

    def __add__(self, other: "RateSums") -> "RateSums":
        return RateSums(
            np.add(self.rates, other.rates, dtype=np.float64),
            add_by_key(self.held, other.held),
            self.filled + other.filled,
            self.impossible + other.impossible,
            add_by_key(self.changes, other.changes),
        )


# By the warming, in °C.
SumsByWarming = Mapping[float, RateSums]


@dataclass(frozen=True)
class RateRows:
    """What the weather changes: emitters with the row of each such pollutant, and the flow's losses by row.

    `calendars` are those of the weather cells.
    """

    emitters: Sequence[tuple[Emitter, Mapping[str, int]]]
    losses: Mapping[int, Loss]
    count: int
    wind_height_m: float
    wind_exponent: float
    calendars: Calendars | None

    @classmethod
    def of(
        cls,
        emitters: Sequence[Emitter],
        terms: pd.DataFrame,
        wind_height_m: float,
        wind_exponent: float,
        calendars: Calendars | None,
    ) -> "RateRows":
        varying, by_flow = terms[(terms["rate_row"] > 0) & ~terms["by_flow"]], terms[terms["by_flow"]]
        rows = [
            (emitters[position], dict(zip(own["pollutant"], own["rate_row"].tolist(), strict=True)))
            for position, own in varying.groupby("emitter")
        ]
        losses = dict(zip(by_flow["rate_row"].tolist(), by_flow["loss"], strict=True))
        return cls(rows, losses, int(terms["rate_row"].max()) + 1, wind_height_m, wind_exponent, calendars)

    def nh3_only(self, rows: Iterable[int]) -> "RateRows":
        """Keep these rows of NH3. The sums of the others are then zero."""
        kept = set(rows)
        emitters = [
            (each.nh3_only(), {"nh3": own["nh3"]}) for each, own in self.emitters if own.get("nh3") in kept
        ]
        return replace(
            self, emitters=emitters, losses={n: each for n, each in self.losses.items() if n in kept}
        )

    def under(
        self,
        weather: DailyWeather,
        dates: pd.DatetimeIndex,
        warmings: Iterable[float],
        out: np.ndarray | None = None,
    ) -> Iterator[tuple[float, RateSums]]:
        """Yield each warming and its sums. `out` then has its rates, on (rate rows, weather cells, days)."""
        by_day = (weather.temperature_c, weather.humidity_pct, weather.wind_m_s)
        temperature_c, humidity_pct, wind_m_s = (np.ascontiguousarray(each.T) for each in by_day)
        timing = self.calendars.by_day(dates) if self.calendars else {}
        timing = {name: shares.astype(np.float32) for name, shares in timing.items()}
        for warming_c in dict.fromkeys(warmings):
            conditions = guard_weather(
                temperature_c,
                humidity_pct,
                wind_m_s,
                dates.day_of_year.to_numpy(),
                wind_height_m=self.wind_height_m,
                wind_exponent=self.wind_exponent,
                warming_c=warming_c,
            )
            yield warming_c, self._evaluate(conditions, timing, weather, out)

    def _evaluate(
        self,
        conditions: Conditions,
        timing: Mapping[str, np.ndarray],
        weather: DailyWeather,
        out: np.ndarray | None,
    ) -> RateSums:
        cells, days = conditions.temperature_c.shape
        each_day = np.ones(days, np.float32)  # a product with this sums over days faster than sum() does
        sums = np.zeros((self.count, cells), np.float32)

        def keep(row: int, values: np.ndarray) -> None:
            sums[row] = values @ each_day
            if out is not None:
                out[row] = values

        keep(0, np.ones((1, days), np.float32))
        changes = {}
        for emitter, rows in self.emitters:
            result = emitter.rates(conditions)
            for pollutant, row in rows.items():
                keep(row, result.kg[pollutant])
            for change in result.changes:
                if change.pollutant in rows:
                    changed = (change.added_kg != 0).astype(np.float32)
                    both = np.array([changed @ each_day, change.added_kg @ each_day], np.float64)
                    changes[change.guard, rows[change.pollutant]] = both
        for row, loss in self.losses.items():
            keep(row, loss.share_of_year(conditions, timing[loss.calendar]))
        return RateSums(sums, conditions.held, weather.filled, weather.impossible, changes)


def add_by_key(ours: Mapping[Key, Any], theirs: Mapping[Key, Any]) -> dict[Key, Any]:
    """Add what both have, and keep the rest."""
    return {**ours, **theirs, **{key: ours[key] + theirs[key] for key in ours if key in theirs}}
