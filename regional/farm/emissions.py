"""What a farm's sources emit, by the evaluator of regional runs, and EPA's uncertainty of the totals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regional.farm.columns import VARIABLES
from regional.farm.days import count_days
from regional.farm.farm_file import FARM
from regional.farm.readings import half_hours
from regional.farm.sources import Source, named
from regional.farm.weather import FarmWeather
from regional.models import Conditions, GuardChange, guard_weather, lagoon_2012, weather_as_given
from regional.models.conditions import WEATHER_LIMITS
from regional.models.structure import VOC_PER_NH3
from regional.vocabulary import POLLUTANT_LABELS, POLLUTANTS

_GUARD_ACTIONS = {"negative": "was raised to zero", "pm_order": "was brought in line with PM10"}


@dataclass(frozen=True)
class Emission:
    """One pollutant of one entry, all of its structures together. `kg` is by day.

    `half_hour_kg` is on (days, 48), for a 2012 lagoon model. `uncertainty_kg` is NaN where EPA gives none.
    A source of a herd has only the first four.
    """

    name: str
    pollutant: str
    kg: np.ndarray
    standing: str
    source: Source | None = None
    uncertainty_kg: float = np.nan
    uncertainty_kind: str = ""
    half_hour_kg: np.ndarray | None = None


@dataclass(frozen=True)
class Evaluation:
    """A farm's weather, with the guards or as published."""

    weather: FarmWeather
    guards: bool
    wind_exponent: float

    def conditions(self, values: Sequence[np.ndarray] | None = None) -> Conditions:
        """Return the daily weather, or other `values` of VARIABLES on (..., days), as the models get it."""
        temperature, humidity, wind = values or self.weather.daily.to_numpy().T
        day_of_year = self.weather.daily.index.day_of_year.to_numpy()
        if not self.guards:
            return weather_as_given(temperature, humidity, wind, day_of_year)
        height_m, exponent = self.weather.wind_height_m, self.wind_exponent
        return guard_weather(
            temperature, humidity, wind, day_of_year, wind_height_m=height_m, wind_exponent=exponent
        )

    def weather_warnings(
        self, needed: Sequence[str], values: Sequence[np.ndarray] | None = None
    ) -> list[str]:
        """Say how often the `needed` variables pass what the models were fitted to."""
        conditions = self.conditions(values)
        counts = conditions.held if self.guards else conditions.outside_limits()
        action = "was held to" if self.guards else "is outside the fitted range of"
        count = "{:,} of the half hours".format if values else count_days
        return [
            f"{column} {action} {low:g} to {high:g} on {count(counts[name])}."
            for column, (name, (low, high)) in zip(VARIABLES, WEATHER_LIMITS.items(), strict=True)
            if column in needed and counts[name]
        ]

    def emissions(self, source: Source) -> tuple[list[Emission], list[str]]:
        """Return each pollutant of a source, and what the guards did or would have done."""
        structure, days = source.structure, len(self.weather.daily)
        with named(source.place):
            rates = structure.evaluate(self.conditions(), guards=self.guards, scale=source.count)
        kg = {name: np.broadcast_to(each, days) for name, each in rates.kg.items()}
        errors = {name: structure.random_error_kg(name, days, guards=self.guards) for name in kg}
        warnings, half_hour_kg = [], None
        if isinstance(lagoon := structure.models.get("nh3"), lagoon_2012.LagoonModel):
            values, days_at_mean = self.weather.half_hourly()
            hours = np.arange(lagoon_2012.HALF_HOURS)[:, None] / 2
            half_hour_kg = lagoon.kg_per_half_hour(
                structure.size, self.conditions(values), hours, self.guards
            ).T
            kg["nh3"] = half_hour_kg.sum(axis=1)
            errors["nh3"] = lagoon_2012.sum_interval(half_hour_kg)[1] - kg["nh3"].sum()
            if structure.voc_from_nh3:
                kg["voc"] = kg["nh3"] * VOC_PER_NH3
            warnings.append(
                "the 2012 lagoon models are superseded, and their hours may be shifted by twelve."
            )
            if days_at_mean:
                warnings.append(f"on {count_days(days_at_mean)} each half hour has the day's mean weather.")
            if days_at_mean < days:
                warnings += self.weather_warnings(VARIABLES, values)
        warnings += self._size_warnings(source)
        warnings += _changes(rates.changes) if self.guards else _unguarded(source, kg)
        emissions = [
            Emission(
                source.name,
                name,
                kg[name],
                structure.standing[name],
                source,
                np.nan if (error := errors[name]) is None else error * source.count**0.5,
                "" if error is None else structure.models[name].error_kind or "",
                half_hour_kg if name == "nh3" else None,
            )
            for name in POLLUTANTS
            if name in kg
        ]
        return emissions, [f"{source.place}: {warning}" for warning in warnings]

    def _size_warnings(self, source: Source) -> Iterator[str]:
        groups: dict[tuple[str, int], list[str]] = {}
        for pollutant, outside in source.structure.outside_range().items():
            model = source.structure.models[pollutant]
            if isinstance(model, lagoon_2012.LagoonModel):
                fitted = "the monitored lagoons"
            else:
                fitted = (
                    " to ".join(dict.fromkeys(f"{n:,.0f}" for n in (model.head_min, model.head_max)))
                    + " head"
                )
            groups.setdefault((fitted, int(np.sum(outside))), []).append(POLLUTANT_LABELS[pollutant])
        action = "The nearest end is used, and scaled." if self.guards else "The result is extrapolated."
        for (fitted, days), names in groups.items():
            which = ", ".join(names)
            yield f"on {count_days(days)} its size is outside the range for {which} ({fitted}). {action}"


def guard_warning(guard: str, pollutant: str, days: int | np.integer, added_kg: float) -> str:
    return (
        f"{POLLUTANT_LABELS[pollutant]} {_GUARD_ACTIONS[guard]} on {count_days(days)} ({added_kg:+,.4g} kg)."
    )


def _changes(changes: Sequence[GuardChange]) -> Iterator[str]:
    for each in changes:
        yield guard_warning(
            each.guard, each.pollutant, np.count_nonzero(each.added_kg), np.sum(each.added_kg)
        )


def _unguarded(source: Source, kg: dict[str, np.ndarray]) -> Iterator[str]:
    for pollutant, values in kg.items():
        if days := np.count_nonzero(values < 0):
            yield f"{POLLUTANT_LABELS[pollutant]} is negative on {count_days(days)}."
    if "head" in source.structure.needs:
        emitting = np.any([values != 0 for values in kg.values()], axis=0)
        if days := np.count_nonzero(emitting & (source.structure.size.head == 0)):
            yield f"it is empty on {count_days(days)}, on which the published models are not zero."


def daily_table(emissions: Sequence[Emission], days: pd.DatetimeIndex) -> pd.DataFrame:
    """Return date, source, pollutant, kg. Entries with one name are summed."""
    columns: dict[tuple[str, str], np.ndarray] = {}
    for each in emissions:
        key = (each.name, each.pollutant)
        columns[key] = columns.get(key, 0) + each.kg
    wide = pd.DataFrame(columns, index=days).rename_axis(index="date", columns=["source", "pollutant"])
    return wide.stack(["source", "pollutant"], future_stack=True).rename("kg").reset_index()


def totals_table(emissions: Sequence[Emission]) -> pd.DataFrame:
    """Return each source's and the farm's totals. Errors add in quadrature, and one unknown leaves none."""
    groups: dict[tuple[str, str], list[Emission]] = {}
    for each in emissions:
        groups.setdefault((each.name, each.pollutant), []).append(each)
    for pollutant in POLLUTANTS:
        if parts := [each for each in emissions if each.pollutant == pollutant]:
            groups[FARM, pollutant] = parts
    rows = []
    for (source, pollutant), parts in groups.items():
        uncertainty_kg = float(np.sqrt(sum(each.uncertainty_kg**2 for each in parts)))
        kinds = sorted({each.uncertainty_kind for each in parts}) if np.isfinite(uncertainty_kg) else []
        standings = sorted({each.standing for each in parts})
        kg = sum(each.kg.sum() for each in parts)
        rows.append((source, pollutant, kg, uncertainty_kg, " + ".join(kinds), " + ".join(standings)))
    return pd.DataFrame(
        rows, columns=["source", "pollutant", "kg", "uncertainty_kg", "uncertainty_kind", "standing"]
    )


def lagoon_tables(
    emissions: Sequence[Emission], days: pd.DatetimeIndex
) -> tuple[pd.DataFrame, pd.DataFrame] | None:
    """Return the 2012 lagoon models' NH3 by half hour and by day, with 95 % prediction intervals."""
    by_half_hour, by_day = [], []
    for each in emissions:
        if each.half_hour_kg is not None:
            kg = each.half_hour_kg.ravel()
            low, high = lagoon_2012.half_hour_interval(kg)
            columns = {"source": each.name, "kg": kg, "low_kg": low, "high_kg": high}
            by_half_hour.append(pd.DataFrame({"time": half_hours(days), **columns}))
            low, high = np.transpose([lagoon_2012.sum_interval(day) for day in each.half_hour_kg])
            by_day.append(
                pd.DataFrame({"date": days, **columns, "kg": each.kg, "low_kg": low, "high_kg": high})
            )
    return (pd.concat(by_half_hour), pd.concat(by_day)) if by_day else None
