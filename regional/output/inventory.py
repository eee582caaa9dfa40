"""A run's folder, opened."""

import json
import shutil
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import geopandas as gpd
import pandas as pd
import xarray as xr

from regional.errors import InputError
from regional.output.staging import BASELINE, RECORD, recover, staged
from regional.paths import user_path

FORMAT_VERSION = 1
PARTS = "emissions"  # the folder that a cluster writes in place of emissions.nc
FILES = (
    *("emissions.nc", f"{PARTS}/part-*.nc", "totals.nc", "counties.nc", "factors.nc", "counties.gpkg"),
    *("counties.csv", "uncertainty.csv", "variance.csv", "report.html", "maps/*.png", RECORD),
)


def part_name(number: int) -> str:
    return f"part-{number:05}.nc"


class Inventory:
    """The result of a run. Each file is opened when first asked for.

    Get one from `run` or `open_inventory`. `record` is run.json. For a run with scenarios this is the
    baseline, and `scenarios` holds the others by name.
    """

    def __init__(self, folder: Path, record: dict[str, Any]) -> None:
        self.folder = folder
        self.record = record
        self.scenarios: dict[str, Inventory] = {}
        self._temporary: object = None  # keeps the folder of a run that was given no `out`

    @property
    def name(self) -> str:
        return str(self.record["name"])

    @cached_property
    def grid(self) -> xr.Dataset:
        """Each pollutant on (time, row, column) in kg m-2 s-1, with `cell_area` and `time_bnds`."""
        if not self.record["parts"]:
            return self._dataset("emissions.nc")
        parts = [self._dataset(f"{PARTS}/{part_name(number)}") for number in range(self.record["parts"])]
        try:
            lazy = [part.chunk({"time": 1}) for part in parts]
        except ImportError as error:
            raise InputError(
                f"{self.folder} was written by a cluster. Install afo-regional[distributed] to read it."
            ) from error
        whole = xr.concat(lazy, "time", data_vars="minimal", coords="minimal", compat="override")
        whole.set_close(lambda: _close(*parts))
        return whole

    @cached_property
    def totals(self) -> xr.Dataset:
        """Each pollutant on (animal, row, column): kg per cell over the period."""
        return self._dataset("totals.nc")

    @cached_property
    def county_series(self) -> xr.Dataset:
        """Each pollutant on (time, county, animal): kg per step."""
        return self._dataset("counties.nc")

    @cached_property
    def factors(self) -> xr.Dataset:
        """Head, places, rate per place and kg by county, and the domain's kg by step."""
        return self._dataset("factors.nc")

    @cached_property
    def counties(self) -> gpd.GeoDataFrame:
        """One row for each county: kg over the period by pollutant and animal, head, and shape."""
        return self._read("counties.gpkg", gpd.read_file, layer="counties")

    @cached_property
    def sources(self) -> pd.DataFrame:
        """fips, animal, source, pollutant and kg over the period."""
        return self._table("counties.csv")

    @cached_property
    def uncertainty(self) -> pd.DataFrame | None:
        """The 95 % intervals, if the run drew any."""
        return self._table("uncertainty.csv") if self.record["settings"]["uncertainty"] else None

    @cached_property
    def variance(self) -> pd.DataFrame | None:
        """Each input's share of the variance, if the run drew intervals."""
        return self._table("variance.csv") if self.record["settings"]["uncertainty"] else None

    def write(self, folder: Path | str) -> None:
        """Write the whole run folder, scenarios included."""
        folder = user_path(folder)
        if folder.resolve() in (self.folder.resolve(), self.scenarios and self.folder.resolve().parent):
            return
        if folder.resolve() == self.folder.resolve().parent and (folder / BASELINE / RECORD).exists():
            raise InputError(f"{folder} holds this run and its siblings, which would be lost. Name another.")
        with staged(folder, "run") as draft:
            for inventory in (self, *self.scenarios.values()):
                target = draft / inventory.folder.name if self.scenarios else draft
                inventory._check_unchanged()
                for file in (file for pattern in FILES for file in inventory.folder.glob(pattern)):
                    copy = target / file.relative_to(inventory.folder)
                    copy.parent.mkdir(parents=True, exist_ok=True)
                    shutil.copyfile(file, copy)

    def close(self) -> None:
        """Release the files. They are opened again if asked for."""
        opened = (vars(self).pop(name, None) for name in ("grid", "totals", "county_series", "factors"))
        _close(*opened, *self.scenarios.values())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        period = self.record["period"]
        return f"<Inventory {self.name!r}, {period['start']} to {period['end']}, in {self.folder}>"

    def _dataset(self, name: str) -> xr.Dataset:
        return self._read(name, xr.open_dataset, engine="netcdf4", cache=False)

    def _table(self, name: str) -> pd.DataFrame:
        return self._read(name, pd.read_csv, dtype={"fips": str, "area": str})

    def _read(self, name: str, reader: Any, **options: Any) -> Any:
        self._check_unchanged()
        try:
            return reader(self.folder / name, **options)
        except (OSError, RuntimeError, ValueError) as error:
            raise InputError(
                f"{self.folder / name} is missing or damaged ({error}). Restore it, or run again."
            ) from error

    def _check_unchanged(self) -> None:
        """Files open late, so a second run into the folder could pass its numbers off as this one's."""
        if _read_record(self.folder) != self.record:
            raise InputError(f"{self.folder} has been replaced by another run. Open it again.")


def open_inventory(folder: Path | str) -> Inventory:
    """Open a run's folder. One that holds scenarios opens as its baseline, with `scenarios` filled."""
    folder = user_path(folder).absolute()
    recover(folder)
    if (folder / RECORD).exists() or not (folder / BASELINE / RECORD).exists():
        return Inventory(folder, _read_record(folder))
    baseline = open_inventory(folder / BASELINE)
    scenarios = (open_inventory(folder / Path(name).name) for name in baseline.record["scenario_folders"])
    baseline.scenarios = {scenario.name: scenario for scenario in scenarios}
    return baseline


def _read_record(folder: Path) -> dict[str, Any]:
    path = folder / RECORD
    try:
        record = json.loads(path.read_text(encoding="utf-8-sig"))
        version = int(record["format_version"])
        if version <= FORMAT_VERSION:
            _ = [record[key] for key in ("name", "period", "grid", "settings", "head", "warnings")]
    except OSError as error:
        raise InputError(
            f"{folder} is not a finished run: it has no {RECORD}. Give the --out of `afo run`."
        ) from error
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged ({error}). Restore it, or run again.") from error
    if version > FORMAT_VERSION:
        raise InputError(f"{folder} has format {version}, from a newer afo-regional. Upgrade to open it.")
    return record


def _close(*things: Any) -> None:
    for thing in things:
        if thing is not None:
            thing.close()
