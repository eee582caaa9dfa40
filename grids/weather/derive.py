"""Make temperature, humidity and wind from what the files hold, at their own step, and average by day."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from grids.errors import MOST_DERIVED_HUMIDITY_PCT
from grids.formats.netcdf_thread import on_netcdf_thread
from grids.weather.domain import Domain
from grids.weather.gaps import daily_means
from grids.weather.screening import Impossible, Screen
from grids.weather.time import DAY_S
from grids.weather.values import Cells, Series

# The Magnus formula over water, e = A exp(B T / (C + T)), with the constants of Alduchov and Eskridge (1996).
MAGNUS_A_PA, MAGNUS_B, MAGNUS_C = 610.94, 17.625, 243.04
WATER_TO_AIR = 0.622  # the ratio of their molar masses

BATCH_VALUES = 400_000  # of one variable at once, unless a day holds more; larger batches were no faster


def humidity_from_dew_point(temperature_c: np.ndarray, dew_point_c: np.ndarray) -> np.ndarray:
    """Return relative humidity in %. The two exponents of the Magnus formula are taken as one."""
    exponent = dew_point_c - temperature_c
    exponent *= MAGNUS_B * MAGNUS_C
    exponent /= dew_point_c + MAGNUS_C
    exponent /= temperature_c + MAGNUS_C
    np.exp(exponent, out=exponent)
    exponent *= 100
    return exponent


def humidity_from_mixing_ratio(
    temperature_c: np.ndarray, mixing_ratio: np.ndarray, pressure_pa: np.ndarray
) -> np.ndarray:
    """Return relative humidity in %, from kg of vapour per kg of dry air."""
    vapour_pa = pressure_pa * mixing_ratio / (WATER_TO_AIR + mixing_ratio)
    return vapour_pa * (100 / MAGNUS_A_PA) * np.exp(-MAGNUS_B * temperature_c / (MAGNUS_C + temperature_c))


def humidity_from_specific(
    temperature_c: np.ndarray, specific_humidity: np.ndarray, pressure_pa: np.ndarray
) -> np.ndarray:
    """Return relative humidity in %, from kg of vapour per kg of moist air."""
    return humidity_from_mixing_ratio(temperature_c, specific_humidity / (1 - specific_humidity), pressure_pa)


def _speed(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    square = u * u  # several times faster than np.hypot
    square += v * v
    return np.sqrt(square, out=square)


def _midpoint(highest: np.ndarray, lowest: np.ndarray) -> np.ndarray:
    return (highest + lowest) / 2


def _as_given(values: np.ndarray) -> np.ndarray:
    return values


@dataclass(frozen=True)
class Recipe:
    """`formula` takes the quantities in `needs`, after the temperature if it `uses_temperature`.

    `daily_warning` is said when the files hold one value a day or fewer. A humidity whose daily mean
    passes `most_pct` shows that the variables do not belong together.
    """

    needs: tuple[str, ...]
    formula: Callable[..., np.ndarray] = _as_given
    uses_temperature: bool = False
    daily_warning: str = ""
    most_pct: float = 200


_FROM_MEANS = (
    "Relative humidity is derived from means of a day or longer, which makes it about 2 points low. "
    "Hourly weather avoids this."
)

# For each result, from best to worst.
RECIPES = {
    "temperature": (
        Recipe(("temperature",)),
        Recipe(
            ("temperature_max", "temperature_min"),
            _midpoint,
            daily_warning="Mean temperature is taken as halfway between the day's maximum and minimum.",
        ),
    ),
    "humidity": (
        Recipe(("humidity",)),
        Recipe(("dew_point",), humidity_from_dew_point, True, _FROM_MEANS, MOST_DERIVED_HUMIDITY_PCT),
        Recipe(("specific_humidity", "pressure"), humidity_from_specific, True, _FROM_MEANS),
        Recipe(("mixing_ratio", "pressure"), humidity_from_mixing_ratio, True, _FROM_MEANS),
        Recipe(
            ("humidity_max", "humidity_min"),
            _midpoint,
            daily_warning="Mean relative humidity is taken as halfway between the day's maximum and minimum.",
        ),
    ),
    "wind": (
        Recipe(("wind",)),
        Recipe(
            ("wind_u", "wind_v"),
            _speed,
            daily_warning="Wind speed is derived from u and v averaged over a day or longer, which gives "
            "only about three quarters of the mean speed. Give hourly weather or mean speed. If the files "
            "hold that under another name, say so under [weather_variables] in the settings.",
        ),
    ),
}
RESULTS = tuple(RECIPES)


@dataclass(frozen=True, eq=False)
class DerivedWeather:
    """All that the files hold, as temperature, humidity and wind. Missing values are still NaN here.

    `recipes` makes each of RESULTS from the quantities in `series`. `days` counts from 1970.
    """

    label: str
    domain: Domain
    step_s: int
    days: range
    recipes: Mapping[str, Recipe]
    series: Mapping[str, Series]

    @property
    def steps_per_day(self) -> int:
        return max(DAY_S // self.step_s, 1)

    def screen(self, start: int, stop: int, cells: Cells) -> Screen:
        return Screen(self.domain, cells, start, stop, self.steps_per_day)

    def steps(self, screen: Screen, results: Sequence[str] = RESULTS) -> dict[str, np.ndarray]:
        """Return (slots, cells) of each result, at the files' own step."""
        made: dict[str, np.ndarray] = {}
        for name in results:
            recipe = self.recipes[name]
            given = [made["temperature"]] if recipe.uses_temperature else []
            made[name] = recipe.formula(*given, *(screen.read(self.series[need]) for need in recipe.needs))
        if screen.where is not None:
            for values in made.values():  # beside a humidity of zero, 0 °C and a calm are blanks too
                values[screen.where & (values == 0)] = np.nan
        return made

    def daily(self, days: range, cells: Cells) -> tuple[np.ndarray, int, Impossible]:
        """Return float32 means (results, days, cells), how many lack any step, and what was impossible."""
        per_day, lacking, impossible = self.steps_per_day, 0, Impossible()
        means = np.empty((len(RESULTS), len(days), cells.flat.size), np.float32)
        if not means.size:
            return means, 0, impossible
        batch = max(1, BATCH_VALUES // (per_day * cells.flat.size))
        for at in range(0, len(days), batch):
            part = days[at : at + batch]
            screen = self.screen(part.start * per_day, part.stop * per_day, cells)
            steps = self.steps(screen)
            self._saturate(steps["temperature"], steps["humidity"], screen)
            impossible += screen.found()
            for result, values in enumerate(steps.values()):
                means[result, at : at + batch], incomplete = daily_means(values, per_day)
                lacking += 0 if incomplete is None else int(incomplete.sum())
        np.maximum(means[1:], 0, out=means[1:])  # packing leaves a calm a little below zero
        return means, lacking, impossible

    def names(self, result: str, day: int) -> str:
        """Name the files and variables behind a result on one day."""
        return " or ".join(
            self.series[need].field_at(day * self.steps_per_day).name for need in self.recipes[result].needs
        )

    @on_netcdf_thread
    def close(self) -> None:
        for series in self.series.values():
            series.slabs.kept.clear()
            for field in series.fields:
                field.store.close()

    def _saturate(self, temperature_c: np.ndarray, humidity_pct: np.ndarray, screen: Screen) -> None:
        """Hold humidity to 100 % in place. On a day far above that, either of the two may be wrong."""
        highest, most_pct = np.fmax.reduce(humidity_pct, axis=None), self.recipes["humidity"].most_pct
        if highest > most_pct:
            means = daily_means(humidity_pct, self.steps_per_day)[0].repeat(self.steps_per_day, axis=0)
            if (wrong := means > most_pct).any():
                step, cell, when_and_where = screen.locate(wrong)
                temperature, humidity = (self.names(name, screen.day(step)) for name in RESULTS[:2])
                screen.note(
                    wrong,
                    f"{humidity} gives a relative humidity of {means[step, cell]:.0f} % {when_and_where}: "
                    f"the dew point is far above the temperature ({temperature})",
                    "Check that the variables are not swapped, and their units.",
                )
                temperature_c[wrong] = humidity_pct[wrong] = np.nan
        if highest > 100:
            np.minimum(humidity_pct, 100, out=humidity_pct)
