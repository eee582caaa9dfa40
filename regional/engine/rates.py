"""The half of the formula that does not depend on the census: kg per place, in each weather cell.

A term is one pollutant of one emitter. Each term that the weather changes has a row of rates to itself.
Row 0 is 1 kg a day, and serves all other terms, each times its `scale`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from regional.models import Conditions, Emitter, weather_as_given

Key = TypeVar("Key")


def list_terms(emitters: Sequence[Emitter]) -> pd.DataFrame:
    """Return emitter (its position), key, animal, source, pollutant, standing, scale and rate_row."""
    any_weather = weather_as_given(1.0, 50.0, 1.0, 1)
    rows = []
    for position, emitter in enumerate(emitters):
        rates = emitter.rates(any_weather).kg
        for pollutant, standing in emitter.standing.items():
            varies = pollutant in emitter.varying
            scale = 1.0 if varies else float(rates[pollutant])
            rows.append(
                (position, emitter.key, emitter.animal, emitter.source, pollutant, standing, varies, scale)
            )
    columns = ["emitter", "key", "animal", "source", "pollutant", "standing", "varies", "scale"]
    terms = pd.DataFrame(rows, columns=columns)
    return terms.assign(rate_row=terms["varies"].cumsum() * terms.pop("varies"))


@dataclass(frozen=True)
class RateSums:
    """Sums over days, under one climate."""

    rates: np.ndarray  # (rate rows, weather cells)
    held: Mapping[str, int]  # weather values that the guard held to their range, by variable
    filled: int  # missing weather values that were filled
    # By guard and rate row: the days changed and the kg added per place, on (2, weather cells).
    changes: Mapping[tuple[str, int], np.ndarray]

    def __add__(self, other: "RateSums") -> "RateSums":
        return RateSums(
            np.add(self.rates, other.rates, dtype=np.float64),
            add_by_key(self.held, other.held),
            self.filled + other.filled,
            add_by_key(self.changes, other.changes),
        )


# By the warming, in °C.
SumsByWarming = Mapping[float, RateSums]


@dataclass(frozen=True)
class RateRows:
    """The emitters that the weather changes, each with the row of each such pollutant."""

    emitters: Sequence[tuple[Emitter, Mapping[str, int]]]
    count: int

    @classmethod
    def of(cls, emitters: Sequence[Emitter], terms: pd.DataFrame) -> "RateRows":
        varying = terms[terms["rate_row"] > 0]
        rows = [
            (emitters[position], dict(zip(own["pollutant"], own["rate_row"].tolist(), strict=True)))
            for position, own in varying.groupby("emitter")
        ]
        return cls(rows, len(varying) + 1)

    def evaluate(self, conditions: Conditions, filled: int, *, daily: bool) -> tuple[np.ndarray, RateSums]:
        """Return float32 rates on (rate rows, weather cells), by day if `daily`, and their sums."""
        cells, days = conditions.temperature_c.shape
        each_day = np.ones(days, np.float32)  # a product with this sums over days faster than sum() does
        sums = np.full((self.count, cells), days, np.float32)
        rates = np.empty((self.count, cells, days if daily else 0), np.float32)
        rates[0] = 1
        changes = {}
        for emitter, rows in self.emitters:
            result = emitter.rates(conditions)
            for pollutant, row in rows.items():
                sums[row] = result.kg[pollutant] @ each_day
                if daily:
                    rates[row] = result.kg[pollutant]
            for change in result.changes:
                if change.pollutant in rows:
                    changed = (change.added_kg != 0).astype(np.float32)
                    both = np.array([changed @ each_day, change.added_kg @ each_day], np.float64)
                    changes[change.guard, rows[change.pollutant]] = both
        return rates if daily else sums, RateSums(sums, conditions.held, filled, changes)


def add_by_key(ours: Mapping[Key, Any], theirs: Mapping[Key, Any]) -> dict[Key, Any]:
    """Add what both have, and keep the rest."""
    return {**ours, **theirs, **{key: ours[key] + theirs[key] for key in ours if key in theirs}}
