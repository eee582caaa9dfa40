"""`afo fetch`."""

from enum import StrEnum
from typing import Annotated

import typer

from regional.cli import terminal
from regional.errors import InputError


class Kind(StrEnum):
    census = "census"
    weather = "weather"
    counties = "counties"


def command(
    kind: Annotated[Kind, typer.Argument(help="What to download.")],
    year: Annotated[int, typer.Option("--year", metavar="Y", help="The census takes its nearest year.")],
    provider: Annotated[
        str | None, typer.Option("--source", metavar="NAME", help="Weather: narr (default), gridmet or era5.")
    ] = None,
) -> None:
    """Download the census, weather or county shapes.

    The files go into the cache, and their paths are printed.
    """
    from regional.fetch import publishers

    if provider is not None and kind != Kind.weather:
        raise InputError("--source chooses the weather. Leave it out for the census and the counties.")
    if kind == Kind.weather:
        paths = publishers.fetch_weather(year, provider or "narr")
    elif kind == Kind.counties:
        paths = [publishers.fetch_counties(year)]
    else:
        nearest = publishers.nearest_census_year(year)
        if nearest != year:
            terminal.warn([f"There is no census file for {year}. The nearest, {nearest}, is used."])
        paths = [publishers.fetch_census(nearest)]
    for path in paths:
        terminal.say(str(path))
