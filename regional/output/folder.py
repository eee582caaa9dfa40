"""Name each case's folder, and write the files that hold its totals over the period."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import pandas as pd
import xarray as xr

from grids.filenames import is_portable
from regional.errors import InputError
from regional.output.chunks import write_dataset, write_fields
from regional.output.csv_files import write_csv
from regional.output.gis import write_county_layer
from regional.output.record import Record
from regional.scenarios.rules import Scenario
from regional.vocabulary import BASELINE, POLLUTANTS

MAX_FOLDER_LENGTH = 50
WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)


@dataclass(frozen=True)
class Result:
    """One case in memory, but for its time series. The fields are named as `Inventory` names their files."""

    record: Record
    totals: xr.Dataset
    factors: xr.Dataset
    counties: gpd.GeoDataFrame
    sources: pd.DataFrame
    nitrogen: pd.DataFrame | None
    uncertainty: pd.DataFrame | None = None
    variance: pd.DataFrame | None = None


def write_result(folder: Path, result: Result) -> None:
    write_fields(folder / "totals.nc", result.totals, POLLUTANTS)
    write_dataset(folder / "factors.nc", result.factors)
    write_county_layer(folder / "counties.gpkg", result.counties)
    write_csv(result.sources, folder / "counties.csv")
    if result.uncertainty is not None and result.variance is not None:
        write_csv(result.uncertainty, folder / "uncertainty.csv")
        write_csv(result.variance, folder / "variance.csv")
    if result.nitrogen is not None:
        write_csv(result.nitrogen, folder / "nitrogen.csv")
    result.record.write(folder)


def folder_names(scenarios: Sequence[Scenario]) -> list[str]:
    """Return a plain folder name for each scenario: legal on every system, and distinct in any case."""
    for name, count in Counter(scenario.name for scenario in scenarios).items():
        if count > 1:
            raise InputError(f"{count} scenarios are named '{name:.60}'. Give each its own `name`.")
    folders, taken = [], {BASELINE}
    for scenario in scenarios:
        name = unicodedata.normalize("NFKC", scenario.name)
        if not is_portable(name):  # in this locale, so it loses its accents
            name = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        # A dot stays only between digits, so no name is a path, a hidden folder or one of a run's files.
        name = re.sub(r"(?:(?!(?<=\d)\.\d)[^\w -])+", "_", name)
        name = name[:MAX_FOLDER_LENGTH].strip("_-. ") or "scenario"
        name = f"scenario_{name}" if WINDOWS_DEVICE.match(name) else name
        folder, number = name, 1
        while (spelling := folder.upper().casefold()) in taken:
            number += 1
            folder = f"{name}_{number}"
        taken.add(spelling)
        folders.append(folder)
    return folders
