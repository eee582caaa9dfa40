"""Gridded weather of any provider, as daily temperature, humidity and wind."""

from grids.weather.daily import DailyWeather, Weather
from grids.weather.discover import Listing
from grids.weather.open import open_weather
from grids.weather.screening import Impossible

__all__ = ["DailyWeather", "Impossible", "Listing", "Weather", "open_weather"]
