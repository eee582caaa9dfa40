"""`afo models`."""

from pathlib import Path
from typing import Annotated

import typer

from regional.cli import terminal
from regional.paths import user_path

NAME_HELP = "A structure, VOC source, 2012 lagoon model, archetype or animal. Default: all."


def command(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help=NAME_HELP)] = None,
    models: Annotated[Path | None, typer.Option(metavar="FILE", help="Your own table of models.")] = None,
    archetypes: Annotated[Path | None, typer.Option(metavar="FILE", help="Your own archetypes.")] = None,
) -> None:
    """Show each equation's units, range, standing and source."""
    from regional.models import load_catalogue
    from regional.models.describe import describe

    catalogue = load_catalogue(models and user_path(models), archetypes and user_path(archetypes))
    terminal.say(describe(catalogue, name))
    terminal.warn(catalogue.warnings)
