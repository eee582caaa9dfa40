"""`afo farm`."""

from datetime import datetime
from math import isnan
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from regional.cli import terminal
from regional.cli.terminal import flag
from regional.paths import user_path

if TYPE_CHECKING:
    import pandas as pd

HERD = "Your own tables, which need a [[herd]] in the farm file"


def _day(name: str, help: str) -> Any:
    return typer.Option(name, formats=["%Y-%m-%d"], metavar="DATE", help=help)


def command(
    farm: Annotated[Path, typer.Argument(metavar="FARM.toml", help="The farm's structures or herds.")],
    weather: Annotated[
        list[Path],
        flag("FILE", "A table, a NOAA LCD or GSOD file, or gridded files. Repeatable."),
    ],
    out: terminal.Out,
    as_published: Annotated[
        bool, typer.Option("--as-published", help="EPA's raw arithmetic: no guards, and the wind as given.")
    ] = False,
    start: Annotated[
        datetime | None, _day("--start", "The first day, as YYYY-MM-DD. Default: the weather's.")
    ] = None,
    end: Annotated[datetime | None, _day("--end", "The last day, which is included.")] = None,
    models: Annotated[Path | None, flag("FILE", "Models to add or replace.")] = None,
    measurements: Annotated[Path | None, flag("FILE", "Daily measurements to score against.")] = None,
    archetypes: Annotated[Path | None, flag("FILE", "Archetypes to add or replace.", HERD)] = None,
    excretion: Annotated[Path | None, flag("FILE", "The nitrogen that a head excretes.", HERD)] = None,
    pathways: Annotated[Path | None, flag("FILE", "Each archetype's losses and manure.", HERD)] = None,
    spreading: Annotated[Path | None, flag("FILE", "How manure is spread.", HERD)] = None,
    calendar: Annotated[Path | None, flag("FILE", "When manure is spread.", HERD)] = None,
) -> None:
    """Estimate one farm's emissions.

    Barns and lagoons come with EPA's uncertainty, and a herd with its nitrogen balance.
    """
    from regional.farm.estimate import estimate_farm

    tables = {
        "archetypes": archetypes,
        "excretion": excretion,
        "pathways": pathways,
        "spreading": spreading,
        "calendar": calendar,
    }
    estimate = estimate_farm(
        user_path(farm),
        [user_path(path) for path in weather],
        as_published=as_published,
        start=start.date() if start else None,
        end=end.date() if end else None,
        models=models and user_path(models),
        measurements=measurements and user_path(measurements),
        herd_tables={flag: user_path(path) for flag, path in tables.items() if path},
    )
    estimate.write(out)
    terminal.warn(estimate.warnings)
    terminal.say(estimate.summary)
    for title, name in (("Totals", "totals.csv"), ("Scores", "scores.csv")):
        if name in estimate.tables:
            table = estimate.tables[name].drop(columns=["uncertainty_kind", "standing"], errors="ignore")
            _show(title, table)
    if "nitrogen.csv" in estimate.tables:
        _show_balance(estimate.tables["nitrogen.csv"])
    terminal.say(f"\n{estimate.scope.disclaimer}\nWrote {out}")


def _show_balance(table: "pd.DataFrame") -> None:
    from regional.farm.farm_file import FARM

    names, kg = table[["herd", "animal"]], table.loc[:, "excreted":]
    in_all = names.join(kg).reset_index(drop=True)
    if len(table) > 1:
        in_all.loc[len(table)] = [FARM, "", *kg.sum()]
    _show("Nitrogen over the period, kg of N", in_all)
    _show("Nitrogen over the period, kg of N a head", names.join(kg.div(table["head"], axis=0)), digits=4)


def _show(title: str, table: "pd.DataFrame", digits: int = 3) -> None:
    rows = ([_text(cell, digits) for cell in row] for row in table.itertuples(index=False))
    terminal.show_table(title, list(table), rows, left=2)


def _text(cell: object, digits: int) -> str:
    if not isinstance(cell, float):
        return str(cell)
    return "" if isnan(cell) else f"{cell:,.1f}" if abs(cell) >= 100 else f"{cell:.{digits}g}"
