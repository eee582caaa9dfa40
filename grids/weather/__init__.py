"""Gridded weather of any provider, as daily temperature, humidity and wind."""

from grids.weather.daily import DailyWeather, Weather
from grids.weather.discover import Listing
from grids.weather.open import open_weather

__all__ = ["DailyWeather", "Listing", "Weather", "open_weather"]
