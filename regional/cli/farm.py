"""`afo farm`."""

from datetime import datetime
from math import isnan
from pathlib import Path
from typing import Annotated, Any

import typer

from regional.cli import terminal
from regional.paths import user_path


def _day(flag: str, help: str) -> Any:
    return typer.Option(flag, formats=["%Y-%m-%d"], metavar="DATE", help=help)


def command(
    farm: Annotated[Path, typer.Argument(metavar="FARM.toml", help="The farm's structures.")],
    weather: Annotated[
        list[Path],
        typer.Option("--weather", metavar="FILE", help="A table, a NOAA LCD or GSOD file, or gridded files."),
    ],
    out: terminal.Out,
    as_published: Annotated[
        bool, typer.Option("--as-published", help="EPA's raw arithmetic: no guards, and the wind as given.")
    ] = False,
    start: Annotated[datetime | None, _day("--start", "The first day. Default: the weather's.")] = None,
    end: Annotated[datetime | None, _day("--end", "The last day, which is included.")] = None,
    models: Annotated[
        Path | None, typer.Option("--models", metavar="FILE", help="Models to add or replace.")
    ] = None,
    measurements: Annotated[
        Path | None,
        typer.Option("--measurements", metavar="FILE", help="Daily measurements to score against."),
    ] = None,
) -> None:
    """Estimate one farm's emissions, with EPA's uncertainty."""
    from regional.farm.estimate import estimate_farm
    from regional.vocabulary import DISCLAIMER

    estimate = estimate_farm(
        user_path(farm),
        [user_path(path) for path in weather],
        as_published=as_published,
        start=start.date() if start else None,
        end=end.date() if end else None,
        models=models and user_path(models),
        measurements=measurements and user_path(measurements),
    )
    estimate.write(out)
    terminal.warn(estimate.warnings)
    terminal.say(estimate.summary)
    for title, name in (("Totals", "totals.csv"), ("Scores", "scores.csv")):
        if name in estimate.tables:
            table = estimate.tables[name].drop(columns=["uncertainty_kind", "standing"], errors="ignore")
            rows = ([_text(cell) for cell in row] for row in table.itertuples(index=False))
            terminal.show_table(title, list(table), rows, left=2)
    terminal.say(f"\n{DISCLAIMER}\nWrote {out}")


def _text(cell: object) -> str:
    if not isinstance(cell, float):
        return str(cell)
    return "" if isnan(cell) else f"{cell:,.1f}" if abs(cell) >= 100 else f"{cell:.3g}"
