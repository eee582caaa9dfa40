"""`afo census`: write head by county, animal and farm size, with withheld counts filled."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from regional.cli import terminal
from regional.errors import InputError
from regional.paths import user_path
from regional.scope import STRUCTURES

if TYPE_CHECKING:
    import pandas as pd


def command(
    paths: Annotated[list[str], typer.Argument(metavar="PATH...", help="Census files, folders or globs.")],
    out: Annotated[Path, typer.Option(metavar="FILE.csv", help="The table to write.")],
    year: Annotated[int | None, typer.Option(help="The year to take, where the files hold several.")] = None,
    counties: Annotated[
        Path | None, typer.Option(metavar="FILE", help="County shapes whose codes the table should use.")
    ] = None,
    earlier: Annotated[
        list[str] | None, typer.Option(metavar="PATH", help="An earlier census, to inform the estimates.")
    ] = None,
) -> None:
    """Turn census files into one table of head. Withheld counts are filled and marked."""
    from census.geography.shapes import read_counties
    from regional.reading.census import census_files, load_census

    animals = STRUCTURES.animals
    out, counties, earlier = user_path(out), counties and user_path(counties), earlier or []
    _check_output(out, [*census_files([*paths, *earlier], animals), *([counties] if counties else [])])
    census = load_census(paths, read_counties(counties), animals=animals, year=year, earlier=earlier)
    _write_whole(census.table(), out)
    terminal.warn(census.warnings)
    rows = [
        [row.Index, f"{row.counties:,}", f"{row.head:,.0f}", f"{row.filled_pct:.1f} %"]
        for row in census.summary().filter(animals, axis="index").itertuples()
    ]
    terminal.show_table(f"Census {census.year or ''}".strip(), ["animal", "counties", "head", "filled"], rows)
    terminal.say(f"\nWrote {out}")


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
