"""A census, from the files, folders, patterns and tables that a user gives.

A folder with census tables of its own is read without its subfolders, which often hold another year, an old
copy or a run's output. Any other folder is searched in depth, and each folder in it follows the same rule.
"""

import glob
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import pandas as pd

from census.formats.animals import Animals, look_up
from census.formats.detect import NOTES, holds_census
from census.read import Census, names_to_read, read_census
from census.tables.reader import Table
from census.totals import scale_to_totals
from census.wording import listed
from regional.errors import InputError
from regional.paths import find_files, top_level, user_path


def load_census(
    given: Sequence[Table],
    counties: gpd.GeoDataFrame,
    *,
    animals: Sequence[str],
    whole_scope: bool = False,
    year: int | None = None,
    near_year: int | None = None,
    earlier: Sequence[Table] = (),
    states: Sequence[str] = (),
    supplied: Collection[str] = (),
    totals: Table | None = None,
    totals_year: int | None = None,
) -> Census:
    """Find the files, read them with `read_census`, and warn of tables in subfolders that are left out.

    Of several census years, `year` is taken or else the nearest to `near_year`. The counties are scaled to
    any state `totals`.
    """
    tables: list[Table]
    tables, earlier_tables = (
        [
            *census_files(each, animals, whole_scope=whole_scope),
            *(table for table in each if isinstance(table, pd.DataFrame)),
        ]
        for each in (given, earlier)
    )
    if totals is not None and not isinstance(totals, pd.DataFrame):
        totals = user_path(totals)
        if totals not in map(user_path, _paths(given)):
            tables = _without(totals, tables)
    census = read_census(
        tables,
        counties,
        animals=animals,
        whole_scope=whole_scope,
        year=year,
        near_year=near_year,
        earlier=earlier_tables,
        states=states,
        supplied=supplied,
    )
    if totals is not None:
        census = scale_to_totals(
            census,
            totals,
            counties,
            animals=animals,
            whole_scope=whole_scope,
            year=totals_year,
            states=states,
        )
    taken = {file.resolve() for file in census.files}
    known = _known(animals, whole_scope)
    unread = [note for path in _paths([*given, *earlier]) for note in _unread_warnings(path, taken, known)]
    return replace(census, warnings=(*unread, *census.warnings))


def census_files(given: Sequence[Table], animals: Sequence[str], *, whole_scope: bool = False) -> list[Path]:
    """Return each file to read, once."""
    known = _known(animals, whole_scope)
    return find_files(file for path in _paths(given) for file in _files_to_read(path, known))


def _without(totals: Path, tables: list[Table]) -> list[Table]:
    """Leave out a file of totals that lies in the census's folder, where it would count as part of it."""
    others = [each for each in tables if not (isinstance(each, Path) and each.resolve() == totals.resolve())]
    return others or tables


def _known(animals: Sequence[str], whole_scope: bool) -> Animals:
    return look_up(names_to_read(animals, whole_scope=whole_scope), whole_scope=whole_scope)


def _paths(given: Sequence[Table]) -> list[Path | str]:
    return [each for each in given if not isinstance(each, pd.DataFrame)]


def _files_to_read(path: Path | str, animals: Animals) -> list[Path]:
    def counts_as_table(file: Path) -> bool:
        # A table under a misspelt header counts, so that it is refused and not passed over.
        return not NOTES.search(file.name) or holds_census(file, animals)

    own, subfolders = top_level(path)
    if (own and not subfolders) or any(map(counts_as_table, own)):
        return own
    files = find_files([path])
    with_tables = {file.parent for file in files if counts_as_table(file)}
    return [file for file in files if with_tables.isdisjoint(file.parent.parents)]


def _unread_warnings(path: Path | str, taken: set[Path], animals: Animals) -> list[str]:
    folders: list[Path] = []
    for file in _in_subfolders(path):
        if file.parent not in folders and file.resolve() not in taken and holds_census(file, animals):
            folders.append(file.parent)
    path = user_path(path)
    everything = Path(glob.escape(str(path)) if path.exists() else path, "**")
    note = (
        f"{path}: the census tables in these subfolders are not read: {listed(folders, 6)}. "
        f"To include one, give it as well. To read every file in every subfolder, add '{everything}'."
    )
    return [note] if folders else []


def _in_subfolders(path: Path | str) -> Iterator[Path]:
    for subfolder in top_level(path)[1]:
        # It may be empty, or closed to the user.
        with suppress(InputError):
            yield from find_files([subfolder])
