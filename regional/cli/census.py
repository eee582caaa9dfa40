"""`afo census`: write head by county, animal and farm size, with withheld counts filled."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from regional.cli import terminal
from regional.cli.terminal import flag
from regional.errors import InputError
from regional.paths import user_path
from regional.scope import SCOPES, STRUCTURES, scope_named
from regional.vocabulary import ILLUSTRATION

if TYPE_CHECKING:
    import pandas as pd

    from census.read import Census


def command(
    paths: Annotated[
        list[str],
        typer.Argument(metavar="PATH...", help="Census files, folders or globs, in any mix of layouts."),
    ],
    out: Annotated[
        Path, flag("FILE.csv", "The table to write, not an input. It is replaced only by a whole table.")
    ],
    scope: Annotated[
        str, typer.Option(metavar="|".join(SCOPES), help="The four animals of EPA's models, or all thirteen.")
    ] = STRUCTURES.name,
    year: Annotated[
        int | None,
        typer.Option(
            "--year",
            metavar="YEAR",
            help="The year to take, where the files hold several. An animal that only other years have is "
            "left out, with a warning. A run calls this census_year.",
        ),
    ] = None,
    counties: Annotated[Path | None, flag("FILE", "County shapes whose codes the table should use.")] = None,
    earlier: Annotated[
        list[str] | None,
        flag("PATH", "An earlier census, to inform the estimates. A run calls this earlier_census."),
    ] = None,
    totals: Annotated[Path | None, flag("FILE", "State totals to scale the counties to.")] = None,
    totals_year: Annotated[
        int | None, flag("YEAR", "The year to take from --totals, where that file holds several.")
    ] = None,
) -> None:
    """Turn census files into one table of head.

    The table is what a run would use, with withheld counts filled and marked. You can edit it and run on it.
    """
    from census.geography.shapes import read_counties
    from regional.reading.census import census_files, load_census

    chosen = scope_named(scope)
    if totals_year is not None and totals is None:
        raise InputError("--totals-year needs --totals. To choose the census's year, give --year.")
    animals, whole_scope = chosen.animals, chosen.follows_nitrogen
    out, counties, earlier = user_path(out), counties and user_path(counties), earlier or []
    files = census_files([*paths, *earlier], animals, whole_scope=whole_scope)
    _check_output(out, [*files, *(user_path(path) for path in (counties, totals) if path)])
    census = load_census(
        paths,
        read_counties(counties),
        animals=animals,
        whole_scope=whole_scope,
        year=year,
        totals_year=totals_year,
        earlier=earlier,
        totals=totals,
    )
    _write_whole(census.table(), out)
    terminal.warn(census.warnings)
    _show_summary(census, animals)
    terminal.say(f"\n{ILLUSTRATION}" if census.illustration else "")
    terminal.say(f"Wrote {out}")


def _show_summary(census: "Census", animals: tuple[str, ...]) -> None:
    summary = census.summary().filter(animals, axis="index")
    columns = {
        "counties": summary["counties"].map("{:,}".format),
        "head": summary["head"].map("{:,.0f}".format),
    }
    for mark in ("filled", "derived") if census.whole_scope else ("filled",):
        columns[mark] = summary[f"{mark}_pct"].map("{:.1f} %".format)
    rows = [list(row) for row in zip(summary.index, *columns.values(), strict=True)]
    title = f"Census {census.year or ''}".strip()
    if len(census.scaling):
        title += f", scaled to state totals{f' of {census.totals_year}' if census.totals_year else ''}"
    terminal.show_table(title, ["animal", *columns], rows)


def _check_output(out: Path, inputs: list[Path]) -> None:
    if out.is_dir() or out.suffix.lower() != ".csv":
        raise InputError(f"--out {out} is not the name of a CSV file. Give one such as head.csv.")
    if out.exists() and any(path.exists() and out.samefile(path) for path in inputs):
        raise InputError(
            f"--out {out} is one of the inputs. Write to another file, outside any input folder."
        )


def _write_whole(table: "pd.DataFrame", out: Path) -> None:
    from grids.storage import whole_file
    from regional.output.csv_files import write_csv

    with whole_file(out) as draft:
        try:
            out.parent.mkdir(parents=True, exist_ok=True)
            draft.touch()
        except OSError as error:
            raise InputError(f"{out} cannot be written: {error.strerror}. Choose another --out.") from error
        write_csv(table, draft)
