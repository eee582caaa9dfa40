"""The units and ranges of values, and what is derived from them."""

import numpy as np
import pytest
import xarray as xr

from grids.weather.derive import humidity_from_dew_point, humidity_from_mixing_ratio, humidity_from_specific
from grids.weather.quantities import QUANTITIES, unit_key
from tests.grids.weather.layouts import Truth, era5_dataset, on_degrees
from tests.grids.weather.reading import PLAIN, changed, plain, read, refusal

TRUTH = Truth(days=3)
MOIST = {
    "tas": PLAIN["tas"],
    "huss": ("specific", "1"),
    "ps": ("pressure", "Pa"),
    "sfcWind": PLAIN["sfcWind"],
}


def test_humidity_agrees_with_steam_tables():
    # Water's vapour pressure is 611.2 Pa at 0 C, 1,228 at 10 C, 2,339 at 20 C and 4,247 at 30 C.
    found = humidity_from_dew_point(np.array([20.0, 30, 30]), np.array([10.0, 20, 0]))
    np.testing.assert_allclose(found, [122_800 / 2339, 233_900 / 4247, 61_120 / 4247], rtol=3e-3)
    # Saturated air at 20 C and one atmosphere holds 14.7 g of vapour for each kg of dry air.
    assert humidity_from_mixing_ratio(20, 0.0147, 101_325) == pytest.approx(100, abs=0.4)
    assert humidity_from_specific(20, 0.0147 / 1.0147, 101_325) == pytest.approx(100, abs=0.4)


@pytest.mark.parametrize(
    ("quantity", "units", "value", "ours"),
    [
        *[("temperature", units, 293.15, 20) for units in ("K", "degK", "degrees_K", "Kelvin")],
        *[("temperature", units, 20, 20) for units in ("°C", "deg C", "degree_Celsius")],
        ("temperature", "degrees Fahrenheit", 68, 20),
        *[("wind", units, 5, 5) for units in ("m s**-1", "m s^-1", "M/S  ", "m.s-1", "meters per second")],
        ("wind", "km h-1", 18, 5),
        ("wind", "mph", 10, 4.4704),
        ("pressure", "millibars", 970, 97_000),
        ("specific_humidity", "kg kg**-1", 0.01, 0.01),
        ("specific_humidity", "g kg-1", 10, 0.01),
    ],
)
def test_spellings_of_units(quantity, units, value, ours):
    scale, offset = QUANTITIES[quantity].conversions[unit_key(units)]
    assert value * scale + offset == pytest.approx(ours)


@pytest.mark.parametrize(
    ("name", "function", "units", "said"),
    [
        ("tas", lambda v: v, "degC", "look like kelvin"),
        ("tas", lambda v: v - 273.15, "K", "look like Celsius"),
        ("tas", lambda v: v * 1.8 - 459.67, "degC", "look like Fahrenheit"),
        ("hurs", lambda v: v / 100, "%", "look like a fraction"),
        ("hurs", lambda v: v, "1", "look like percent"),
        ("ps", lambda v: v / 100, "Pa", "look like 'hPa'"),
        ("huss", lambda v: v * 1000, "kg/kg", "look like 'g/kg'"),
        ("huss", lambda v: v, "g/kg", "look like 'kg/kg'"),
        ("sfcWind", lambda v: -v, "m/s", "impossible for wind speed"),
        ("tas", lambda v: v, "", "states no units"),
        ("tas", lambda v: v, "m", "no unit of temperature"),
    ],
)
def test_wrong_units_are_named(name, function, units, said):
    dataset = on_degrees(TRUTH, PLAIN if name in PLAIN else MOIST)
    message = refusal(changed(dataset, name, function, units=units))
    assert name in message
    assert said in message


def test_swapped_temperature_and_dew_point_are_refused():
    swapped = era5_dataset(TRUTH).rename(t2m="d2m", d2m="t2m")
    assert "the dew point is far above the temperature" in refusal(swapped)


def test_slight_supersaturation_is_held_to_100():
    dataset = era5_dataset(TRUTH)
    dataset["d2m"] = (dataset.t2m + 0.3).assign_attrs(units="K")
    np.testing.assert_array_equal(read(dataset)[1][1], 100)


def test_stated_fill_that_packed_integers_cannot_hold_hides_no_zero(tmp_path):
    dataset = plain(TRUTH)
    calm = xr.zeros_like(dataset.sfcWind, "i2").assign_attrs(scale_factor=0.1, missing_value=1e20)
    np.testing.assert_array_equal(read(dataset.assign(sfcWind=calm))[1][2], 0)


def test_daily_components_and_daily_dew_point_are_warned_of():
    names = {"t2m": ("kelvin", "K"), "d2m": ("dew", "K"), "u10": ("u", "m/s"), "v10": ("v", "m/s")}
    means = changed(on_degrees(TRUTH, names, step_hours=24), "t2m", cell_methods="time: mean")
    humidity, wind = read(means)[0].warnings
    assert "2 points low" in humidity
    assert "u and v" in wind
    assert read(on_degrees(TRUTH, names))[0].warnings == ()


@pytest.mark.parametrize("hour", [0, 18])
def test_one_hour_a_day_is_warned_of(hour):
    weather, _ = read(era5_dataset(TRUTH).isel(valid_time=slice(hour, None, 24)))
    assert f"one value a day, at {hour:02}:00 UTC" in weather.warnings[-1]


def test_daily_values_are_means_unless_something_says_otherwise():
    assert "one value a day" not in " ".join(read(era5_dataset(TRUTH, 24))[0].warnings)
    instants = changed(plain(TRUTH), "tas", cell_methods="area: mean time: point")
    assert "one value a day" in read(instants)[0].warnings[-1]
