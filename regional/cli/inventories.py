"""The commands that make a run or read one: `afo demo`, `example`, `run`, `compare` and `export`."""

from pathlib import Path
from typing import Annotated

import typer

from regional.cli import process, terminal
from regional.cli.terminal import flag
from regional.errors import InputError
from regional.vocabulary import ILLUSTRATION, POLLUTANT_LABELS

MOST_SHOWN = 12
SCOPE_HELP = (
    "'structures' is the housing and manure storage of milk cows, swine, layers and broilers. "
    "'all' is all livestock, from excretion to soil."
)
YEAR_HELP = (
    "The calendar year to run. Its weather and the nearest census are downloaded unless you give them: an "
    "estimated 1.3 GB for the contiguous US, with --states CONUS, or 4.8 GB with Alaska and Hawaii. "
    "No publisher's server has been tried."
)
GRID_HELP = (
    "12US1, 12US2, 36US3, a spacing in degrees, GRIDDESC_FILE:NAME, or a raster or NetCDF file to match. "
    "Default: the weather's grid."
)
COUNTY_STEP_HELP = "The time step of counties.nc, and so of FF10 exports. Default: that of --step."
OUTPUT = "What is written"
ANIMALS = "How many animals there are, and where"
TABLES = "Your own tables"
NITROGEN = "Your own tables of nitrogen, which need --scope all"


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
        Path | None,
        typer.Argument(metavar="[SETTINGS.toml]", help="A settings file. Its paths start at its own folder."),
    ] = None,
    census: Annotated[
        list[str] | None, flag("PATH", "Animal counts: a file, folder or glob. Repeatable.")
    ] = None,
    weather: Annotated[
        list[str] | None, flag("PATH", "Gridded weather: a file, folder or glob. Repeatable.")
    ] = None,
    year: Annotated[int | None, typer.Option("--year", metavar="YEAR", help=YEAR_HELP)] = None,
    out: Annotated[Path | None, terminal.OUT_OPTION] = None,
    scope: Annotated[str | None, flag("structures|all", f"{SCOPE_HELP} Default: structures.")] = None,
    states: Annotated[
        list[str] | None, flag("WI,MN", "Postal codes or names. CONUS is the contiguous US. Default: all.")
    ] = None,
    start: Annotated[
        str | None, flag("DATE", "The first day, as YYYY-MM-DD in UTC. Default: the year's or the weather's.")
    ] = None,
    end: Annotated[str | None, flag("DATE", "The last day, which is included.")] = None,
    scenario: Annotated[
        list[str] | None, flag("FILE", "A scenario to run beside the baseline. Repeatable.")
    ] = None,
    uncertainty: Annotated[int | None, flag("DRAWS", "Add 95 % intervals; 1000 draws is usual.")] = None,
    scheduler: Annotated[
        str | None, flag("ADDRESS", "Run on this Dask cluster. 'local' starts one on this machine.")
    ] = None,
    grid: Annotated[
        str | None, typer.Option("--grid", metavar="GRID", help=GRID_HELP, rich_help_panel=OUTPUT)
    ] = None,
    step: Annotated[
        str | None, flag("daily|monthly|annual", "The output's time step. Default: daily.", OUTPUT)
    ] = None,
    county_step: Annotated[str | None, flag("daily|monthly|annual", COUNTY_STEP_HELP, OUTPUT)] = None,
    by_animal: Annotated[
        bool | None,
        typer.Option("--by-animal", help="Add each animal's grids to emissions.nc.", rich_help_panel=OUTPUT),
    ] = None,
    by_stage: Annotated[
        bool | None,
        typer.Option(
            "--by-stage",
            help="Add grids of NH3 from housing and storage, and with --scope all, spreading and grazing.",
            rich_help_panel=OUTPUT,
        ),
    ] = None,
    census_year: Annotated[
        int | None,
        flag("YEAR", "The census to take of several, or to download. Default: nearest to --year.", ANIMALS),
    ] = None,
    totals: Annotated[
        str | None, flag("FILE", "State totals of head, to scale the census to.", ANIMALS)
    ] = None,
    totals_year: Annotated[
        int | None, flag("YEAR", "The year to take from --totals. Default: the period's first.", ANIMALS)
    ] = None,
    counties: Annotated[
        str | None, flag("FILE", "County shapes. Default: the Census Bureau's of 2016.", ANIMALS)
    ] = None,
    facilities: Annotated[
        str | None, flag("FILE", "Farm locations, at which a county's animals are placed.", ANIMALS)
    ] = None,
    surrogate: Annotated[
        str | None,
        flag("FILE", "A raster or SMOKE surrogate that places the other animals. Default: by area.", ANIMALS),
    ] = None,
    mix: Annotated[
        str | None, flag("FILE", "The share of each archetype, or kind of farm, by state or county.", TABLES)
    ] = None,
    models: Annotated[str | None, flag("FILE", "Emission models to add or replace.", TABLES)] = None,
    archetypes: Annotated[str | None, flag("FILE", "Archetypes to add or replace.", TABLES)] = None,
    excretion: Annotated[str | None, flag("FILE", "The nitrogen that an animal excretes.", NITROGEN)] = None,
    pathways: Annotated[str | None, flag("FILE", "Each archetype's losses and manure.", NITROGEN)] = None,
    spreading: Annotated[str | None, flag("FILE", "How manure is spread.", NITROGEN)] = None,
    calendar: Annotated[str | None, flag("FILE", "In which months manure is spread.", NITROGEN)] = None,
) -> None:
    """Compile an inventory from a census and gridded weather.

    Give --out, and either --census and --weather or a --year to download.

    Each flag is also a key of the settings file, with underscores for hyphens, and replaces the file's
    value. Some keys have no flag: in Python, help(regional.run) describes them all.
    """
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
        typer.Argument(
            metavar="[OTHER_DIR...]",
            help="Runs with the same scope, grid and states. Default: the base's scenarios.",
        ),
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
            ["", "base", "change", "of base", *(f"by {part.removesuffix('_kg')}" for part in PARTS)],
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
        str, flag("NAME", "ff10 or ff10-daily for SMOKE, cmaq, hemco for GEOS-Chem, or geotiff.")
    ],
    out: terminal.Out,
    weather: Annotated[
        list[str] | None,
        flag("PATH", "Hourly weather, for the hours of NH3 in cmaq and hemco. Default: a fixed profile."),
    ] = None,
    start: Annotated[str | None, flag("DATE", "The first day, as YYYY-MM-DD. Default: the run's.")] = None,
    end: Annotated[str | None, flag("DATE", "The last day, which is included.")] = None,
) -> None:
    """Write a run as files for SMOKE, CMAQ, GEOS-Chem or a GIS."""
    from regional.exports.export import export

    files = export(run, format, out, weather=weather or (), start=start, end=end)
    for path in files[:MOST_SHOWN]:
        terminal.say(f"Wrote {path}")
    if len(files) > MOST_SHOWN:
        terminal.say(f"and {len(files) - MOST_SHOWN:,} more in {out}")
