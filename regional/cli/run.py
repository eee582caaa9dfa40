"""`afo run`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from regional.cli.terminal import OUT_OPTION
from regional.errors import InputError


def _flag(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def command(
    context: typer.Context,
    settings: Annotated[
        Path | None, typer.Argument(metavar="[SETTINGS.toml]", help="Flags replace its keys.")
    ] = None,
    census: Annotated[
        list[str] | None, _flag("PATH", "Animal counts: file, folder or glob. Repeatable.")
    ] = None,
    weather: Annotated[
        list[str] | None, _flag("PATH", "Gridded weather: file, folder or glob. Repeatable.")
    ] = None,
    year: Annotated[int | None, _flag("Y", "The year to run. Inputs not given are downloaded.")] = None,
    out: Annotated[Path | None, OUT_OPTION] = None,
    grid: Annotated[
        str | None,
        typer.Option(
            "--grid",
            metavar="GRID",
            help="12US1, 12US2, 36US3, degrees, GRIDDESC_FILE:NAME or a file. Default: the weather's.",
        ),
    ] = None,
    states: Annotated[list[str] | None, _flag("WI,MN", "Only these states.")] = None,
    start: Annotated[str | None, _flag("DATE", "The first day, as YYYY-MM-DD.")] = None,
    end: Annotated[str | None, _flag("DATE", "The last day, included.")] = None,
    step: Annotated[
        str | None, _flag("daily|monthly|annual", "The output's time step. Default: daily.")
    ] = None,
    by_animal: Annotated[bool | None, typer.Option("--by-animal", help="Add a grid for each animal.")] = None,
    counties: Annotated[str | None, _flag("FILE", "County shapes, in any vector format.")] = None,
    facilities: Annotated[str | None, _flag("FILE", "Farm locations, which place a county's head.")] = None,
    surrogate: Annotated[
        str | None, _flag("FILE", "A raster or SMOKE surrogate, which places the rest.")
    ] = None,
    mix: Annotated[str | None, _flag("FILE", "Your archetype mix, by state or county.")] = None,
    models: Annotated[str | None, _flag("FILE", "Emission models to add or replace.")] = None,
    archetypes: Annotated[str | None, _flag("FILE", "Archetypes to add or replace.")] = None,
    scenario: Annotated[list[str] | None, _flag("FILE", "A scenario to run too. Repeatable.")] = None,
    uncertainty: Annotated[int | None, _flag("DRAWS", "Add 95 % intervals; 1000 draws is usual.")] = None,
    scheduler: Annotated[str | None, _flag("ADDRESS", "A Dask scheduler, or 'local' to start one.")] = None,
    census_year: Annotated[int | None, _flag("Y", "The census year, where files hold several.")] = None,
) -> None:
    """Compile an inventory from a census and gridded weather."""
    from regional.cli.summary import show_run
    from regional.pipeline.run import run_settings
    from regional.settings import load_settings

    flags = {key: value for key, value in context.params.items() if key != "settings" and value != ()}
    checked = load_settings(settings, flags)
    if checked.out is None:
        raise InputError("No output folder is given. Give --out DIR.")
    show_run(run_settings(checked), checked.out)
