"""The data files of a comparison."""

from collections.abc import Sequence
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from grids.grid import Grid
from regional.comparison.difference import Comparison, Difference
from regional.output.chunks import write_fields
from regional.output.csv_files import write_csv
from regional.output.gis import write_county_layer
from regional.output.layouts import file_attributes, kg_per_cell
from regional.vocabulary import POLLUTANTS


def summary(differences: Sequence[Difference]) -> pd.DataFrame:
    """Return the rows of summary.csv."""
    table = pd.concat([each.by() for each in differences], ignore_index=True)
    return table[["run", "pollutant", "base_kg", "other_kg", "change_kg"]]


def write_tables(folder: Path, differences: Sequence[Difference]) -> None:
    """Write summary.csv, and the split for the whole and by state, animal, stage and source."""
    tables = {
        "split": [each.with_interval() for each in differences],
        "by_state": [each.with_interval("state") for each in differences],
        "by_animal": [each.with_interval("animal") for each in differences],
        "by_stage": [each.by("stage") for each in differences],
        "by_source": [each.by("animal", "source") for each in differences],
        "summary": [summary(differences)],
    }
    measures = [
        {"run": each.label, **dict(cut)} for each in differences for cut in each.record.measures or ()
    ]
    if measures:
        tables["measures"] = [pd.DataFrame(measures)]
    for name, parts in tables.items():
        write_csv(pd.concat(parts), folder / f"{name}.csv")


def write_grid(path: Path, comparison: Comparison, grid: Grid, change_kg: np.ndarray) -> None:
    """`change_kg` is (pollutants, others, rows, columns)."""
    others = [each.label for each in comparison.differences]
    dataset = kg_per_cell(grid, "run", others, change_kg, "in the cell over the period, less the base's")
    dataset.attrs = file_attributes(
        f"change from {comparison.base_label}", comparison.base_record.scope, comparison.illustration
    )
    dataset.attrs["history"] = "Written by afo compare"
    write_fields(path, dataset, POLLUTANTS)


def write_counties(path: Path, comparison: Comparison) -> None:
    """Write one row for each run and county."""
    counties = comparison.counties
    for number, each in enumerate(comparison.differences):
        columns = {}
        for pollutant, base, change in zip(
            POLLUTANTS, each.base_kg.sum(1), each.change_kg.sum(1), strict=True
        ):
            columns[f"{pollutant}_base_kg"] = base
            columns[f"{pollutant}_other_kg"] = np.maximum(base + change, 0)
            columns[f"{pollutant}_change_kg"] = change
        for position, animal in enumerate(comparison.animals):
            for pollutant, change in zip(POLLUTANTS, each.change_kg[:, position], strict=True):
                columns[f"{animal}_{pollutant}_change_kg"] = change
            columns[f"{animal}_change_head"] = each.change_head[position]
        table = pd.concat([counties[["fips", "name", "state"]], pd.DataFrame(columns)], axis=1)
        table.insert(0, "run", each.label)
        shapes = gpd.GeoDataFrame(table, geometry=counties.geometry)
        write_county_layer(path, shapes, append=number > 0)
