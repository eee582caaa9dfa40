"""The commands that show and check the models: `afo models` and `validate`."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from regional.cli import terminal
from regional.paths import user_path

NAME_HELP = "A structure, VOC source, 2012 lagoon model, archetype or animal. Default: all."
HEADER = ("result", "verdict", "published", "ours", "ratio")


def models_command(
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


def validate_command() -> None:
    """Check the models against the reports' examples and sites."""
    from regional.validation import validate

    groups = validate()
    for title, checks in groups.items():
        terminal.show_table(title, HEADER, (check.cells() for check in checks), left=2)
        for note in dict.fromkeys(f"{check.name}: {check.note}" for check in checks if check.note):
            terminal.say(f"  * {note}")
    terminal.say()
    for title, checks in groups.items():
        counts = Counter(check.verdict for check in checks)
        terminal.say(
            f"{title}: {', '.join(f'{verdict} ({count})' for verdict, count in counts.most_common())}"
        )
    failed = [check.name for checks in groups.values() for check in checks if check.failed]
    if failed:
        terminal.say(f"\nThese should agree and do not: {'; '.join(failed)}.")
        raise typer.Exit(1)
    terminal.say("\nEvery result that should agree does.")
