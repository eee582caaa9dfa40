"""Compare runs with a base, and write the folder."""

from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from grids.filenames import as_text
from grids.formats.cf import grid_of
from grids.formats.netcdf_thread import on_netcdf_thread
from regional.comparison import page, writers
from regional.comparison.checks import cautions, require_comparable
from regional.comparison.difference import Comparison, difference
from regional.errors import InputError
from regional.output.inventory import Inventory, is_temporary, open_inventory, record_of
from regional.output.staging import holds_run, staged
from regional.paths import user_path
from regional.report.canvas import Canvas
from regional.vocabulary import POLLUTANTS

Run = Inventory | Path | str

MOST_RUNS = 100
MOST_CELLS_TIMES_RUNS = 200_000_000
# totals.nc holds float32, so a smaller change than this share of a cell is rounding.
FLOAT32_ROUNDING = 4e-7


def compare(base: Run, *others: Run, out: Path | str) -> pd.DataFrame:
    """Show what changes between runs, where, and why, as ``afo compare`` does.

    Parameters
    ----------
    base : path or Inventory
        The run to measure changes from. A run with scenarios, given alone, has each of them compared with
        its baseline. Given with others, it stands for its baseline.
    *others : path or Inventory
        The runs to compare with it. Each change is the other run less the base.
    out : path
        The folder to write the report, maps and tables into.

    Returns
    -------
    pandas.DataFrame
        The table ``summary.csv``, with the columns ``run``, ``pollutant``, ``base_kg``, ``other_kg`` and
        ``change_kg``. Its ``attrs["warnings"]`` tells where the runs differ in more than head, mix, weather
        and controls.

    Raises
    ------
    ValueError
        If the runs differ in scope, grid, states or the length of their period, or if ``out`` holds a run.
    """
    comparison = write_comparison([base, *others], user_path(out))
    summary = writers.summary(comparison.differences)
    summary.attrs["warnings"] = list(comparison.warnings)
    return summary


def write_comparison(given: Sequence[Run], out: Path) -> Comparison:
    """Compare the later runs with the first."""
    with ExitStack() as opened:
        runs = [
            run if isinstance(run, Inventory) else opened.enter_context(open_inventory(run)) for run in given
        ]
        if len(runs) == 1:
            runs += runs[0].scenarios.values()
        _check(runs, out)
        base, *others = runs
        base_label, *labels = _labels(runs)
        grid, counties = grid_of(base.totals), _counties(runs)
        animals = list(dict.fromkeys(animal for run in runs for animal in record_of(run).animals))
        differences = [
            difference(base, other, label, counties, animals)
            for other, label in zip(others, labels, strict=True)
        ]
        change_kg = _change_by_cell(base, others)
    warnings = [sentence for each in differences for sentence in cautions(record_of(base), each)]
    illustration = any(record_of(run).illustration for run in runs)
    comparison = Comparison(
        base_label, record_of(base), differences, counties, animals, warnings, illustration
    )
    with staged(out, "compare") as draft:
        writers.write_tables(draft, differences)
        writers.write_grid(draft / "difference.nc", comparison, grid, change_kg)
        writers.write_counties(draft / "difference.gpkg", comparison)
        page.write_page(draft, comparison, Canvas(counties, grid), change_kg)
    return comparison


def _check(runs: Sequence[Inventory], out: Path) -> None:
    base, *others = runs
    if not others:
        raise InputError(
            f"{base.folder} has no scenarios to compare it with. Name a second run: "
            "afo compare BASE_DIR OTHER_DIR --out DIR."
        )
    if holds_run(out):
        raise InputError(f"{out} holds a run, whose report a comparison would replace. Choose another --out.")
    cells = record_of(base).grid.rows * record_of(base).grid.columns
    most = max(1, min(MOST_RUNS, MOST_CELLS_TIMES_RUNS // cells))
    if len(others) > most:
        raise InputError(f"{len(others):,} runs are too many for this grid. Compare {most} at a time.")
    for other in others:
        require_comparable(base, other)


def _labels(runs: Sequence[Inventory]) -> list[str]:
    """A scenario's name or a plain run's folder. Repeats take the folder above, and then a number."""
    names = [
        run.name if record_of(run).scenario or is_temporary(run) else as_text(run.folder.resolve().name)
        for run in runs
    ]
    above = [
        name if is_temporary(run) else f"{as_text(run.folder.resolve().parent.name)}/{name}"
        for run, name in zip(runs, names, strict=True)
    ]
    counts = Counter(names)
    labels: list[str] = []
    for name, longer in zip(names, above, strict=True):
        stem = label = longer if counts[name] > above.count(longer) else name
        repeat = 1
        while label in labels:
            repeat += 1
            label = f"{stem} ({repeat})"
        labels.append(label)
    return labels


def _counties(runs: Sequence[Inventory]) -> gpd.GeoDataFrame:
    """Every county of any run, with its shape in the first run that has it."""
    columns = ["fips", "name", "state", "share_inside", "geometry"]
    counties = runs[0].counties[columns]
    for run in runs[1:]:
        if not run.factors.indexes["county"].isin(counties["fips"]).all():
            counties = pd.concat([counties, run.counties[columns]]).drop_duplicates("fips")
    return counties.sort_values("fips", ignore_index=True)


@on_netcdf_thread
def _change_by_cell(base: Inventory, others: Sequence[Inventory]) -> np.ndarray:
    """Return kg on (pollutants, others, rows, columns)."""
    change = np.empty((len(POLLUTANTS), len(others), *base.totals[POLLUTANTS[0]].shape[1:]), np.float32)
    for changes, pollutant in zip(change, POLLUTANTS, strict=True):
        before = base.totals[pollutant].to_numpy().sum(axis=0, dtype=float)
        for cells, other in zip(changes, others, strict=True):
            cells[:] = other.totals[pollutant].to_numpy().sum(axis=0, dtype=float) - before
            cells[np.abs(cells) < FLOAT32_ROUNDING * before] = 0
    return change
