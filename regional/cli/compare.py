"""afo compare"""

from pathlib import Path
from typing import Annotated

import typer

from regional.cli import terminal
from regional.vocabulary import ILLUSTRATION, POLLUTANT_LABELS


def command(
    base: Annotated[Path, typer.Argument(metavar="BASE_DIR", help="The run to measure changes from.")],
    out: terminal.Out,
    others: Annotated[
        list[Path] | None,
        typer.Argument(metavar="OTHER_DIR...", help="Runs on the same grid. Default: the base's scenarios."),
    ] = None,
) -> None:
    """Show what changes between runs, where, and why.

    Each change is split into the parts due to head, mix, weather and controls.
    """
    from regional.comparison.compare import write_comparison
    from regional.comparison.split import PARTS
    from regional.report.wording import percent, tonnes

    comparison = write_comparison([base, *(others or [])], out)
    terminal.warn(comparison.warnings)
    for difference in comparison.differences:
        rows = [
            [
                POLLUTANT_LABELS[row["pollutant"]],
                tonnes(row["base_kg"]),
                tonnes(row["change_kg"], signed=True),
                percent(row["change_kg"], row["base_kg"], signed=True),
                *(tonnes(row[part], signed=True) for part in PARTS),
            ]
            for row in difference.by().to_dict("records")
        ]
        terminal.show_table(
            f"{difference.label} against {comparison.base_label}, in tonnes",
            ["", "base", "change", "", *(part.removesuffix("_kg") for part in PARTS)],
            # The page's minus sign and dash are not in every terminal's encoding.
            [[cell.translate(str.maketrans("−–\N{NO-BREAK SPACE}", "-- ")) for cell in row] for row in rows],
        )
        terminal.warn(f"{difference.label}: {each}" for each in comparison.own_warnings(difference))
    terminal.say()
    if comparison.illustration:
        terminal.say(ILLUSTRATION)
    terminal.say(f"The files are in {out}. Start with {out / 'report.html'}")
