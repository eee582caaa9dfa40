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
    kind: Annotated[Kind, typer.Argument(metavar="|".join(Kind), help="What to download.")],
    year: Annotated[
        int, typer.Option("--year", metavar="YEAR", help="The year. For the census, the nearest is taken.")
    ],
    provider: Annotated[
        str | None, typer.Option("--source", metavar="NAME", help="Weather: narr (default), gridmet or era5.")
    ] = None,
    whole: Annotated[
        bool, typer.Option("--whole", help="NARR for all of North America, not only the contiguous US.")
    ] = False,
) -> None:
    """Download the census, weather or county shapes.

    The files go into the cache, and their paths are printed. No publisher's server has been tried.
    """
    from regional.fetch import publishers
    from regional.fetch.downloads import Batch

    if provider is not None and kind != Kind.weather:
        raise InputError("--source chooses the weather. Leave it out for the census and the counties.")
    if whole and (kind != Kind.weather or (provider or "narr").lower() != "narr"):
        raise InputError("--whole is for NARR weather alone. Leave it out.")
    if kind == Kind.weather:
        downloads = publishers.weather_downloads(year, provider or "narr", whole=whole)
    elif kind == Kind.counties:
        downloads = [publishers.counties_download(year)]
    else:
        nearest = publishers.nearest_census_year(year)
        if nearest != year:
            terminal.warn([f"There is no census file for {year}. The nearest, {nearest}, is used."])
        downloads = [publishers.census_download(nearest)]
    for path in (paths := Batch().obtain(downloads)):
        terminal.say(str(path))
    if any(each.whole and each.path in paths for each in downloads):
        terminal.warn(["This NARR is of the contiguous US. A run with Alaska or Hawaii needs --whole."])
