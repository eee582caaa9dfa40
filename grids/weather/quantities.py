"""The one vocabulary of weather: each quantity, its units and range, and how stored numbers become it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from grids.errors import LOWEST_DEW_POINT_C, GridError
from grids.formats.cf import Variable

# A spelling of a unit, as `unit_key` leaves it, and (scale, offset) to the quantity's own unit.
Conversions = Mapping[str, tuple[float, float]]

# What netCDF leaves where nothing was written.
_DEFAULT_FILLS = {"f4": 9.969209968386869e36, "f8": 9.969209968386869e36, "i2": -32767, "i4": -2147483647}
_SUSPECTS = {
    "c": "Celsius ('degC')",
    "k": "kelvin ('K')",
    "f": "Fahrenheit ('degF')",
    "%": "percent ('%')",
    "fraction": "a fraction ('1')",
    "kg/kg": "'kg/kg'",
    "g/kg": "'g/kg'",
    "pa": "'Pa'",
    "hpa": "'hPa'",
    "kpa": "'kPa'",
}


def _spelled(spellings: str, scale: float = 1.0, offset: float = 0.0) -> dict[str, tuple[float, float]]:
    return dict.fromkeys(spellings.split(), (scale, offset))


_CELSIUS = (
    _spelled("c celsius centigrade")
    | _spelled("k kelvin kelvins", offset=-273.15)
    | _spelled("f fahrenheit", 5 / 9, -160 / 9)
)
_PERCENT = _spelled("% percent percentage pct") | _spelled("1 fraction 0-1 (0-1)", 100)
_MASS_RATIO = _spelled("1 kg/kg g/g grams/grams") | _spelled("g/kg grams/kg 1e-3 0.001", 1e-3)
_PASCAL = (
    _spelled("pa pascal pascals")
    | _spelled("hpa mb mbar millibar millibars hectopascal hectopascals", 100)
    | _spelled("kpa", 1000)
)
_SPEED = (
    _spelled("m/s m/sec mps meter/second meters/second metre/second metres/second")
    | _spelled("km/h km/hr kph", 1 / 3.6)
    | _spelled("kt kts kn knot knots", 1852 / 3600)
    | _spelled("mph mi/h miles/hour", 0.44704)
    | _spelled("cm/s", 0.01)
)


@dataclass(frozen=True)
class Quantity:
    """Values outside `low`..`high` are impossible, and so is a step that is all below `least_peak`."""

    words: str
    unit: str
    conversions: Conversions
    low: float
    high: float
    standard_names: tuple[str, ...] = ()
    least_peak: float = -float("inf")
    dry_in_places: bool = False  # a few cells may truly lie below `least_peak`


# The ranges enclose the world records. Models report humidity over ice, which passes 100 % in hard frost,
# and packing leaves a calm a little below zero. No air is quite dry, so a humidity of zero marks a blank.
QUANTITIES = {
    "temperature": Quantity("temperature", "degC", _CELSIUS, -95, 60, ("air_temperature",)),
    "temperature_max": Quantity("maximum temperature", "degC", _CELSIUS, -95, 65),
    "temperature_min": Quantity("minimum temperature", "degC", _CELSIUS, -95, 60),
    "humidity": Quantity("relative humidity", "%", _PERCENT, 0.01, 160, ("relative_humidity",), 1.6),
    "humidity_max": Quantity("maximum relative humidity", "%", _PERCENT, 0.01, 160, (), 1.6),
    "humidity_min": Quantity("minimum relative humidity", "%", _PERCENT, -1, 160, (), 1.6, True),
    "dew_point": Quantity("dew point", "degC", _CELSIUS, LOWEST_DEW_POINT_C, 45, ("dew_point_temperature",)),
    "specific_humidity": Quantity(
        "specific humidity", "kg/kg", _MASS_RATIO, 1e-6, 0.06, ("specific_humidity",), 2.5e-5, True
    ),
    "mixing_ratio": Quantity(
        "mixing ratio", "kg/kg", _MASS_RATIO, 1e-6, 0.06, ("humidity_mixing_ratio",), 2.5e-5, True
    ),
    "pressure": Quantity(
        "surface pressure", "Pa", _PASCAL, 30_000, 115_000, ("surface_air_pressure", "air_pressure")
    ),
    "wind": Quantity("wind speed", "m/s", _SPEED, -0.1, 95, ("wind_speed",)),
    "wind_u": Quantity("eastward wind", "m/s", _SPEED, -95, 95, ("eastward_wind", "x_wind")),
    "wind_v": Quantity("northward wind", "m/s", _SPEED, -95, 95, ("northward_wind", "y_wind")),
}
WINDS = ("wind", "wind_u", "wind_v")


def unit_key(units: str) -> str:
    """Bring a unit to one spelling: `m s**-1` to `m/s`, `degrees_K` to `k`."""
    text = re.sub(r"\*\*|\^|°|º", "", units.lower().replace("_", " ")).strip()
    text = re.sub(r"^deg(rees?)?\.?", "", text).replace(" per ", "/")
    return re.sub(r"[ .*]?(s|kg|g|h|hr)-1$", r"/\1", text).replace(" ", "")


@dataclass(frozen=True)
class Decoder:
    """From stored numbers to a quantity's own unit, and what to say when they are impossible.

    `packing` is the scale and offset to the file's `units`, and `conversion` those from there to ours.
    """

    quantity: Quantity
    units: str
    packing: tuple[float, float]
    conversion: tuple[float, float]
    fills: tuple[float, ...]
    default_fill: bool
    unsigned: bool

    @classmethod
    def of(cls, variable: Variable, quantity: str, name: str) -> Decoder:
        known, units, attributes = QUANTITIES[quantity], variable.text("units"), variable.attributes
        if unit_key(units) not in known.conversions:
            state = f"is in '{units}', which is no unit of {known.words}" if units else "states no units"
            raise GridError(
                f"{name} {state}. Set its units attribute to what it holds, such as '{known.unit}'."
            )
        try:
            scale, offset, fill, missing = (
                np.asarray(attributes.get(key, default), dtype=float).ravel().tolist()
                for key, default in (
                    ("scale_factor", 1),
                    ("add_offset", 0),
                    ("_FillValue", ()),
                    ("missing_value", ()),
                )
            )
            packing = scale[0], offset[0]
        except (ValueError, IndexError) as error:
            raise GridError(
                f"{name} has a scale_factor, add_offset or missing_value that is not a number. Correct it."
            ) from error
        unsigned = variable.text("_Unsigned").lower() == "true"
        fills = tuple(value for value in fill + missing if not np.isnan(value))
        return cls(known, units, packing, known.conversions[unit_key(units)], fills, not fill, unsigned)

    def markers(self, dtype: np.dtype) -> np.ndarray:
        """Return the stored numbers that mean missing."""
        fills = [*self.fills, *([_DEFAULT_FILLS.get(dtype.str[1:], np.nan)] if self.default_fill else [])]
        if dtype.kind == "f":
            with np.errstate(over="ignore"):
                return np.array(fills).astype(dtype)
        reach = 2 ** min(8 * dtype.itemsize, 62)
        return np.array([fill for fill in fills if abs(fill) < reach], np.int64).astype(dtype)

    def decode(self, stored: np.ndarray) -> np.ndarray:
        """Return float32 values, NaN if missing. Overwrites `stored`."""
        markers = self.markers(stored.dtype)
        if self.unsigned and stored.dtype.kind == "i":
            unsigned = stored.dtype.str.replace("i", "u")
            stored, markers = stored.view(unsigned), markers.view(unsigned)
        if markers.size:
            low, high = _extremes(stored)
            markers = markers[(low <= markers) & (markers <= high)]  # usually none, which saves a pass
        missing = np.isin(stored, markers) if markers.size else None
        scale = self.conversion[0] * self.packing[0]
        offset = self.conversion[0] * self.packing[1] + self.conversion[1]
        with np.errstate(over="ignore"):
            values = stored.astype(np.float32, copy=False)
            if missing is not None:
                values[missing] = np.nan
            if scale != 1:
                values *= scale
        if offset:
            values += offset
        return values

    def is_zero(self, values: np.ndarray) -> np.ndarray:
        """Tell which values were zero in some unit, before any conversion and packing."""
        quantity = self.quantity
        step = abs(self.conversion[0] * self.packing[0]) if self.packing != (1, 0) else 0
        near = max(1e-6 * (quantity.high - quantity.low), 0.51 * step)
        zeros = {offset for _, offset in quantity.conversions.values()}
        return np.logical_or.reduce([np.abs(values - zero) <= near for zero in zeros])

    def stated(self, value: float) -> str:
        """Write one of our values as the file states it."""
        return f"{round((float(value) - self.conversion[1]) / self.conversion[0], 4):.5g} {self.units}"

    def remedy(self, values: np.ndarray) -> str:
        """Name a unit in which all these values would be possible, if there is one."""
        quantity = self.quantity
        if self.is_zero(values).all():
            return "Regridding and failed runs leave such zeros. Give weather that covers the place and time."
        low, high = ((float(end) - self.conversion[1]) / self.conversion[0] for end in _extremes(values))
        for unit, (scale, offset) in quantity.conversions.items():
            fits = (
                quantity.low <= low * scale + offset
                and quantity.least_peak <= high * scale + offset <= quantity.high
            )
            if fits and unit in _SUSPECTS:
                return f"The values look like {_SUSPECTS[unit]}: correct the variable's units attribute."
        return (
            "Correct the variable's units, or declare the value as its _FillValue if it marks missing data."
        )


def _extremes(values: np.ndarray) -> tuple:
    """Return the least and the greatest value that is not NaN."""
    return np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
