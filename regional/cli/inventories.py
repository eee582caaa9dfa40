"""The commands that make a run or read one: `afo demo`, `example`, `run`, `compare` and `export`."""

from pathlib import Path
from typing import Annotated

import typer

from regional.cli import process, terminal
from regional.cli.terminal import flag
from regional.errors import InputError
from regional.vocabulary import ILLUSTRATION, POLLUTANT_LABELS

MOST_SHOWN = 12
SCOPE_HELP = "Four animals' housing and storage, or all livestock from excretion to soil."


def demo_command(
    out: terminal.Out = Path("demo"),
    scope: Annotated[str, typer.Option(metavar="structures|all", help=SCOPE_HELP)] = "structures",
) -> None:
    """Run the built-in example, offline. Its numbers only illustrate."""
    from regional import example_inputs, run
    from regional.cli.summary import show_run

    census, weather = example_inputs(scope)
    show_run(run(census=census, weather=weather, scope=scope, out=out), out)


def example_command(out: terminal.Out = Path("example")) -> None:
    """Save the built-in example as input files.

    The folder gets census.csv and weather.nc, which suit either scope, and scenarios, farms and tables of
    models to start from. A file that you have edited there is kept under another name.
    """
    from regional.example import save_example

    save_example(out)
    terminal.say(ILLUSTRATION)
    terminal.say(f"The files are in {out}. In that folder, try:")
    terminal.say("afo run --scope all --census census.csv --weather weather.nc --states WI --out wisconsin")


def run_command(
    context: typer.Context,
    settings: Annotated[
        Path | None, typer.Argument(metavar="[SETTINGS.toml]", help="Flags replace its keys.")
    ] = None,
    census: Annotated[
        list[str] | None, flag("PATH", "Animal counts: file, folder or glob. Repeatable.")
    ] = None,
    weather: Annotated[
        list[str] | None, flag("PATH", "Gridded weather: file, folder or glob. Repeatable.")
    ] = None,
    year: Annotated[int | None, flag("Y", "The year to run. Inputs not given are downloaded.")] = None,
    out: Annotated[Path | None, terminal.OUT_OPTION] = None,
    scope: Annotated[str | None, flag("structures|all", f"{SCOPE_HELP} Default: structures.")] = None,
    grid: Annotated[
        str | None,
        typer.Option(
            "--grid",
            metavar="GRID",
            help="12US1, 12US2, 36US3, degrees, GRIDDESC_FILE:NAME or a file. Default: the weather's.",
        ),
    ] = None,
    states: Annotated[
        list[str] | None, flag("WI,MN", "Only these states. CONUS is the contiguous ones.")
    ] = None,
    start: Annotated[str | None, flag("DATE", "The first day, as YYYY-MM-DD.")] = None,
    end: Annotated[str | None, flag("DATE", "The last day, included.")] = None,
    step: Annotated[
        str | None, flag("daily|monthly|annual", "The output's time step. Default: daily.")
    ] = None,
    county_step: Annotated[
        str | None, flag("daily|monthly|annual", "The step of counties.nc. Default: that of --step.")
    ] = None,
    by_animal: Annotated[bool | None, typer.Option("--by-animal", help="Add a grid for each animal.")] = None,
    by_stage: Annotated[
        bool | None, typer.Option("--by-stage", help="Add a grid of NH3 for each stage.")
    ] = None,
    totals: Annotated[str | None, flag("FILE", "A year's state totals, to scale the census to.")] = None,
    counties: Annotated[str | None, flag("FILE", "County shapes, in any vector format.")] = None,
    facilities: Annotated[str | None, flag("FILE", "Farm locations, which place a county's head.")] = None,
    surrogate: Annotated[
        str | None, flag("FILE", "A raster or SMOKE surrogate, which places the rest.")
    ] = None,
    mix: Annotated[str | None, flag("FILE", "Your archetype mix, by state or county.")] = None,
    models: Annotated[str | None, flag("FILE", "Emission models to add or replace.")] = None,
    archetypes: Annotated[str | None, flag("FILE", "Archetypes to add or replace.")] = None,
    excretion: Annotated[str | None, flag("FILE", "Your rates of nitrogen excretion.")] = None,
    pathways: Annotated[str | None, flag("FILE", "Your archetypes' losses and kinds of manure.")] = None,
    spreading: Annotated[str | None, flag("FILE", "Your shares of the methods of spreading.")] = None,
    calendar: Annotated[str | None, flag("FILE", "Your months of spreading.")] = None,
    scenario: Annotated[list[str] | None, flag("FILE", "A scenario to run too. Repeatable.")] = None,
    uncertainty: Annotated[int | None, flag("DRAWS", "Add 95 % intervals; 1000 draws is usual.")] = None,
    scheduler: Annotated[str | None, flag("ADDRESS", "A Dask scheduler, or 'local' to start one.")] = None,
    census_year: Annotated[int | None, flag("Y", "The census year, where files hold several.")] = None,
    totals_year: Annotated[
        int | None, flag("Y", "The year of the totals. Default: the period's first.")
    ] = None,
) -> None:
    """Compile an inventory from a census and gridded weather."""
    if owns_process := context.obj:
        process.hide_dask()
    from regional.cli.summary import show_run
    from regional.pipeline.run import run_settings
    from regional.settings import load_settings

    flags = {key: value for key, value in context.params.items() if key != "settings" and value != ()}
    checked = load_settings(settings, flags)
    if checked.out is None:
        raise InputError("No output folder is given. Give --out DIR.")
    if owns_process:
        process.end_imports(needs_dask=checked.scheduler is not None)
    show_run(run_settings(checked), checked.out)


def compare_command(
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
    from regional.cli.summary import plain, show_measures
    from regional.comparison.compare import write_comparison
    from regional.comparison.page import stage_table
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
            plain(rows),
        )
        if difference.record.scope.follows_nitrogen:
            stages = stage_table(difference)
            terminal.show_table("NH3 by stage, in tonnes", stages.header, plain(stages.rows))
        show_measures(difference.record)
        terminal.warn(f"{difference.label}: {each}" for each in comparison.own_warnings(difference))
    terminal.say()
    if comparison.illustration:
        terminal.say(ILLUSTRATION)
    terminal.say(f"The files are in {out}. Start with {out / 'report.html'}")


def export_command(
    run: Annotated[Path, typer.Argument(metavar="RUN_DIR", help="The folder that `afo run` wrote.")],
    format: Annotated[
        str, typer.Option("--format", metavar="NAME", help="ff10, ff10-daily, cmaq, hemco or geotiff.")
    ],
    out: terminal.Out,
    weather: Annotated[
        list[str] | None,
        typer.Option(metavar="PATH", help="Hourly weather, for the hours of NH3 in cmaq and hemco."),
    ] = None,
    start: Annotated[str | None, typer.Option(metavar="DATE", help="The first day, YYYY-MM-DD.")] = None,
    end: Annotated[str | None, typer.Option(metavar="DATE", help="The last day, included.")] = None,
) -> None:
    """Write a run as files for SMOKE, CMAQ, GEOS-Chem or a GIS."""
    from regional.exports.export import export

    files = export(run, format, out, weather=weather or (), start=start, end=end)
    for path in files[:MOST_SHOWN]:
        terminal.say(f"Wrote {path}")
    if len(files) > MOST_SHOWN:
        terminal.say(f"and {len(files) - MOST_SHOWN:,} more in {out}")
