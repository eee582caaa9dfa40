"""The commands that show and check the models: `afo models` and `validate`."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from regional.cli import terminal
from regional.paths import user_path

NAME_HELP = (
    "The name of a source, 2012 lagoon model, archetype, animal or manure, "
    "or one of the words flow, calendar and alfam2. Default: everything."
)
HEADER = ("result", "verdict", "published", "ours", "ratio")


def models_command(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help=NAME_HELP)] = None,
    models: Annotated[Path | None, typer.Option(metavar="FILE", help="Your own table of models.")] = None,
    archetypes: Annotated[Path | None, typer.Option(metavar="FILE", help="Your own archetypes.")] = None,
) -> None:
    """Show the emission models and where they come from.

    This prints each equation's units, range, standing and source, and the nitrogen's pathways.
    """
    from regional.errors import INPUT_ERRORS
    from regional.models import load_catalogue
    from regional.models.describe import Block, blocks, describe
    from regional.nitrogen.describe import whole_scope_blocks
    from regional.scope import SCOPES

    every, warnings, refusals, in_full = list[Block](), list[str](), {}, name is not None
    for scope in SCOPES.values():
        try:
            catalogue = load_catalogue(
                models and user_path(models), archetypes and user_path(archetypes), scope=scope
            )
        except INPUT_ERRORS as error:  # The user's tables may fit one scope only.
            refusals[scope.name] = error
            continue
        if scope.follows_nitrogen:
            every += whole_scope_blocks(catalogue, every, in_full=in_full)
            warnings += [f"With --scope all: {each}" for each in catalogue.warnings if each not in warnings]
        else:
            every += blocks(catalogue, in_full=in_full)
            warnings += catalogue.warnings
    if not every:
        raise next(iter(refusals.values()))
    terminal.say(describe(every, name))
    warnings += [
        f"--scope {scope} is not shown, since it refuses your tables: {why}"
        for scope, why in refusals.items()
    ]
    terminal.warn(warnings)


def validate_command() -> None:
    """Check the models against published results.

    These are worked examples and measurements. The exit code is 1 if one that should agree does not.
    """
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
