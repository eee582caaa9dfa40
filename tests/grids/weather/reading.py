"""Short ways to read weather in tests."""

from pathlib import Path

import numpy as np
import pytest

from grids.errors import GridError
from grids.formats.files import is_weather_file
from grids.weather import Listing, open_weather
from regional.paths import find_files
from tests.grids.weather.layouts import on_degrees

# One place in each zone of the invented weather.
LONGITUDE, LATITUDE = np.array([-89.4, -89.8, -94.6, -96.2]), np.array([43.1, 44.9, 45.5, 43.1])
PLAIN = {"tas": ("kelvin", "K"), "hurs": ("humidity", "%"), "sfcWind": ("speed", "m s-1")}


def plain(truth, step_hours=24, **options):
    return on_degrees(truth, PLAIN, step_hours=step_hours, **options)


def at_places(weather, days=slice(None), longitude=LONGITUDE, latitude=LATITUDE):
    """Return (temperature, humidity, wind) as (3, days, places), and the count of filled values."""
    cells = weather.locate(longitude, latitude)[0]
    assert (cells >= 0).all()
    distinct, place = np.unique(cells, return_inverse=True)
    daily = weather.read(days, distinct)
    return np.stack([daily.temperature_c, daily.humidity_pct, daily.wind_m_s])[:, :, place], daily.filled


def listed(*given):
    """Find the files in folders and patterns, as a run does."""
    return [
        Listing(str(item), find_files([item], is_weather_file)) if isinstance(item, Path | str) else item
        for item in given
    ]


def read(*given, **options):
    """Return the weather of the whole period, and its values at the places."""
    with open_weather(listed(*given), **options).select(None, None) as weather:
        return weather, at_places(weather)[0]


def expected(truth):
    return np.stack(truth.daily(truth.times(24), LONGITUDE, LATITUDE))


def refusal(*given, **options):
    with pytest.raises(GridError) as caught:
        read(*given, **options)
    return str(caught.value)


def changed(dataset, name, function=lambda values: values, **attributes):
    return dataset.assign({name: function(dataset[name]).assign_attrs(dataset[name].attrs | attributes)})
