"""Gridded weather of any provider, as daily temperature, humidity and wind."""

from grids.weather.opening import open_weather
from grids.weather.weather import DailyWeather, Weather

__all__ = ["DailyWeather", "Weather", "open_weather"]
