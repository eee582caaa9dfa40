"""What a weather column's name says: its variable, its height and its unit."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import pandas as pd

VARIABLES = ("temperature_c", "humidity_pct", "wind_m_s")
DEW_POINT = "dew_point_c"
M_S_PER_MPH, M_S_PER_KNOT = 0.44704, 1852 / 3600
USUAL_WIND_HEIGHT_M = 10.0
Place = tuple[float, float]  # longitude and latitude

_SPELLINGS = {
    "temperature_c": "(?:air_)?temp(?:erature)?",
    "humidity_pct": "(?:relative_?)?humidity|rh",
    "wind_m_s": "wind(?:_?speed)?",
    DEW_POINT: "dew_?point",
}
# Matches what `column_name` leaves. A degree sign that was saved in the wrong encoding leaves an â.
_NAME = re.compile(
    "(?:" + "|".join(f"(?P<{variable}>{spelling})" for variable, spelling in _SPELLINGS.items()) + ")"
    r"(?:_(?P<height>[1-9]\d{0,2})_?m(?!_s))?(?P<mean>_mean)?(?:_(?:â_|º|deg_?|degrees_)?(?P<unit>.+))?"
)
# The zero and the size of each unit, in ours. A name loses its % sign, and Open-Meteo writes mph as mp/h.
_DEGREES: dict[str, tuple[float, float]] = {
    "c": (0, 1),
    "celsius": (0, 1),
    "f": (32, 1 / 1.8),
    "fahrenheit": (32, 1 / 1.8),
    "k": (273.15, 1),
}
_UNITS: dict[str, dict[str, tuple[float, float]]] = {
    "temperature_c": _DEGREES,
    DEW_POINT: _DEGREES,
    "humidity_pct": dict.fromkeys(("", "pct", "percent"), (0, 1)),
    "wind_m_s": {
        **dict.fromkeys(("m_s", "ms"), (0, 1)),
        **dict.fromkeys(("km_h", "kmh", "kph"), (0, 1 / 3.6)),
        **dict.fromkeys(("mph", "mp_h"), (0, M_S_PER_MPH)),
        **dict.fromkeys(("kn", "kt", "knots"), (0, M_S_PER_KNOT)),
    },
}
_EXAMPLES = {
    "temperature_c": "temperature_2m (°C) or (°F)",
    "humidity_pct": "relative_humidity_2m (%)",
    "wind_m_s": "wind_speed_10m (km/h), (m/s), (mph) or (kn)",
}


@dataclass(frozen=True)
class Column:
    name: str
    variable: str
    height_m: float | None
    is_mean: bool
    unit: str  # all that follows in the name, so that nothing in it is passed over

    @property
    def usable(self) -> bool:
        near_ground = self.variable == "wind_m_s" or (self.height_m or 0) <= 2
        return near_ground and self.unit in _UNITS[self.variable]

    @property
    def zero_and_size(self) -> tuple[float, float]:
        return _UNITS[self.variable][self.unit]

    def converted(self, values: pd.Series) -> pd.Series:
        zero, size = self.zero_and_size
        return (values - zero) * size


def weather_columns(names: Iterable[str]) -> list[Column]:
    """Return the columns that are named after a variable. Ours come first, and then wind nearest 10 m."""
    columns = []
    for name in names:
        if found := _NAME.fullmatch(name):
            variable = next(each for each in _SPELLINGS if found[each])
            height_m = float(found["height"]) if found["height"] else None
            columns.append(Column(name, variable, height_m, bool(found["mean"]), found["unit"] or ""))
    return sorted(
        columns,
        key=lambda each: (
            each.name not in VARIABLES,
            abs(each.height_m - USUAL_WIND_HEIGHT_M) if each.height_m else 0,
        ),
    )


def first_usable(columns: Sequence[Column]) -> dict[str, Column]:
    """Return the first that serves for each variable."""
    return {each.variable: each for each in reversed(columns) if each.usable}


def why_unused(columns: Iterable[Column], variable: str) -> str:
    """Say why the column that seems to hold a variable does not serve, or nothing if there is none."""
    own = [each for each in columns if each.variable == variable]
    if not own or any(each.usable for each in own):
        return ""
    if extreme := next((each for each in own if re.match("max|min", each.unit)), None):
        return f"{extreme.name} is a day's extreme, and not its mean. Give hourly values, or daily means."
    return (
        f"{own[0].name} has no known unit, another height, or more in its name, such as a weather model's. "
        f"Name it like {_EXAMPLES[variable]}."
    )
